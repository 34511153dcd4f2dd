"""What a replication counts, and where each count stands in its row."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from simulator.arrivals.days import SURGING
from simulator.chance.streams import Floats, Ints
from simulator.compiled.jit import helper

# Each scenario has four counts, at its offset plus the measure. For the reserve, requests are draws.
NORMAL, SURGE, RESERVE = 0, 4, 8
PERIODS, FAILED, REQUESTS, DENIED = range(4)
ScenarioCounts = tuple[int, int, int, int]
OFFSET = {"normal": NORMAL, "surge": SURGE, "reserve": RESERVE}

DAYS = 12
CALL_UPS = 13  # prosumers who turned up, summed over declared days
LENT = 14  # rentals of prosumers' items
POOL_TICKS = 15  # time for which consumers held pool items
FINED = 16  # late rentals, if they bring in a penalty
FAILED_DAYS = 17  # on which a consumer's request was denied
WAITED = 18  # requests that joined the line
WAIT_TICKS = 19
RESERVE_MOVED = 20  # the day's reserve less the design's, summed over declared days
COLUMNS = 21

# The columns of the table that has a row for each consumer.
ASKED, REFUSED, LONGEST_RUN = range(3)


@dataclass
class Tally:
    """One replication's counts. They are floats, which are exact below 2^53 and cannot overflow."""

    counts: Floats
    consumers: Ints | None = None  # from the engines that know who asked


def new_tally() -> Tally:
    return Tally(np.zeros(COLUMNS))


@helper
def scenario_of(kind: int) -> int:
    """Return the offset that the consumers of a kind of day count toward."""
    return SURGE if kind & SURGING else NORMAL


@helper
def add(counts: Any, scenario: int, sums: ScenarioCounts) -> None:
    """Add to a scenario's four counts."""
    counts[scenario + PERIODS] += sums[0]
    counts[scenario + FAILED] += sums[1]
    counts[scenario + REQUESTS] += sums[2]
    counts[scenario + DENIED] += sums[3]


@helper
def add_period(counts: Any, scenario: int, requests: int, denied: int) -> None:
    """Count one whole period of a scenario."""
    add(counts, scenario, (1, int(denied > 0), requests, denied))


@helper
def days_over(requests: Any, periods_per_day: int, items: int) -> int:
    """Return on how many days some period has more requests than items. Few do, so only those periods divide."""
    days, counted_until = 0, 0
    for row in range(len(requests)):
        if requests[row] > items and row >= counted_until:
            days, counted_until = days + 1, row - row % periods_per_day + periods_per_day
    return days
