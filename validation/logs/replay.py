"""How a pool, and pools of every other size, would have served logged demand."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import pandas as pd

from simulator import replayed
from simulator.chance.streams import Floats, Ints
from validation.statistics.intervals import Record

TARGET = 0.98
"""The QoS for which the smallest pool is given."""

_MOST_POINTS = 200


class PoolOutcome(Record):
    """What a pool of one size would have done."""

    pool: int
    periods_met: int
    denied: int


@dataclass(frozen=True)
class Replayed:
    """``days`` is indexed by day, with ``periods``, ``periods_met``, ``requests``, ``denied`` and ``peak``."""

    pool: int
    days: pd.DataFrame
    by_pool: list[PoolOutcome]
    smallest_pool: int


def replay_counts(days: pd.DatetimeIndex, asked: Ints, pool: int | None) -> Replayed:
    """Serve each period's requests afresh. ``days`` holds the day of each period. No ``pool`` means the smallest."""
    needs = np.sort(asked)
    smallest = _smallest(needs)
    pool = smallest if pool is None else pool
    periods = pd.DataFrame(
        {"periods": 1, "periods_met": asked <= pool, "requests": asked, "denied": np.maximum(asked - pool, 0)}
    ).groupby(days)
    sizes = _sizes(int(needs[-1]), pool, smallest)
    met = np.searchsorted(needs, sizes, "right")
    unmet_requests = needs.sum() - np.concatenate([[0], np.cumsum(needs)])[met]
    denied = unmet_requests - sizes * (len(needs) - met)
    return Replayed(pool, periods.sum().assign(peak=periods["requests"].max()), _outcomes(sizes, met, denied), smallest)


def replay_rentals(
    calendar: pd.DatetimeIndex, day: Ints, starts: Floats, lengths: Floats, pool: int | None
) -> Replayed:
    """Serve rentals in order of start. Times are in seconds, and ``day`` is each one's place in ``calendar``.

    A period is a day of the calendar, and is met if no request that starts in it is denied.
    """

    def most(values: Ints) -> Ints:
        by_day = np.zeros(len(calendar), values.dtype)
        np.maximum.at(by_day, day, values)
        return by_day

    needed, wanted = replayed.pools_needed(starts, lengths)
    needs = np.sort(most(needed))
    smallest = _smallest(needs)
    pool = smallest if pool is None else pool
    refused = np.bincount(day[needed > pool], minlength=len(calendar))
    days = pd.DataFrame(
        {
            "periods": 1,
            "periods_met": (refused == 0).astype(int),
            "requests": np.bincount(day, minlength=len(calendar)),
            "denied": refused,
            "peak": most(wanted),
        },
        index=calendar,
    )
    sizes = _sizes(int(needs[-1]), pool, smallest)
    served = np.cumsum(np.bincount(needed))[np.minimum(sizes, needs[-1])]
    return Replayed(
        pool, days, _outcomes(sizes, np.searchsorted(needs, sizes, "right"), len(starts) - served), smallest
    )


def _smallest(needs: Ints) -> int:
    """Return the smallest pool that meets the target, given the pool that each period needs, in order."""
    return int(needs[math.ceil(Fraction(str(TARGET)) * len(needs)) - 1])


def _sizes(peak: int, *marked: int) -> Ints:
    """Return every size up to the peak, or an even spread of them, and the sizes ``marked``."""
    spread = np.linspace(0, peak, min(peak, _MOST_POINTS) + 1).round().astype(np.int64)
    return np.union1d(spread, np.array(marked, np.int64))


def _outcomes(sizes: Ints, met: Ints, denied: Ints) -> list[PoolOutcome]:
    return [
        PoolOutcome(pool=size, periods_met=periods, denied=requests)
        for size, periods, requests in zip(sizes.tolist(), met.tolist(), denied.tolist(), strict=True)
    ]
