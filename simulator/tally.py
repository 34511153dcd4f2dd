"""What a replication counts."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from simulator.arrivals.days import SURGING
from simulator.chance.streams import Ints
from simulator.compiled.jit import helper, record

NORMAL, SURGE, RESERVE = range(3)
SCENARIO = {"normal": NORMAL, "surge": SURGE, "reserve": RESERVE}
_EACH_SCENARIO = np.dtype((float, len(SCENARIO)))

COUNTS = record(
    periods=_EACH_SCENARIO,
    failed=_EACH_SCENARIO,  # periods in which a request was denied
    requests=_EACH_SCENARIO,  # for the reserve, these are draws
    denied=_EACH_SCENARIO,
    days=float,
    call_ups=float,  # prosumers who turned up, summed over declared days
    lent=float,  # rentals of prosumers' items
    pool_ticks=float,  # time for which consumers held pool items
    fined=float,  # late rentals, if they bring in a penalty
    failed_days=float,  # on which a consumer's request was denied
    waited=float,  # requests that joined the line
    wait_ticks=float,
    reserve_moved=float,  # the day's reserve less the design's, summed over declared days
    billed_ticks=float,  # the time for which late rentals were billed by the hour
    let_down=float,  # accepted bookings that got no item; they are among the denied
)
Counts = Any
"""An array of one such record, which compiled code can change in place."""
ScenarioCounts = tuple[int, int, int, int]
"""A scenario's periods, failed periods, requests and denials."""

KINDS = 4
"""Of day: one may be ``SURGING``, ``DECLARED``, both or neither."""
BY_SEGMENT = record(asked=float, denied=float, priced_out=float)
Segments = Any
"""Such records, with a row for each segment and a column for each kind of day. Most studies have no row."""

# The columns of the table that has a row for each consumer.
ASKED, REFUSED, LONGEST_RUN = range(3)


@dataclass
class Tally:
    """One replication's counts. They are floats, which are exact below 2^53 and cannot overflow."""

    counts: Counts
    consumers: Ints | None = None  # from the engines that know who asked
    segments: Segments | None = None  # likewise


def new_tally() -> Tally:
    return Tally(np.zeros(1, COUNTS))


def new_segments(number: int) -> Segments:
    return np.zeros((number, KINDS), BY_SEGMENT)


@helper
def scenario_of(kind: int) -> int:
    """Return the scenario that the consumers of a kind of day count toward."""
    return SURGE if kind & SURGING else NORMAL


@helper
def add(counts: Counts, scenario: int, sums: ScenarioCounts) -> None:
    """Add to a scenario's four counts."""
    counts[0].periods[scenario] += sums[0]
    counts[0].failed[scenario] += sums[1]
    counts[0].requests[scenario] += sums[2]
    counts[0].denied[scenario] += sums[3]


@helper
def add_period(counts: Counts, scenario: int, requests: int, denied: int) -> None:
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
