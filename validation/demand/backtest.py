"""Size from a log's past, again and again, and judge each size on the days that followed."""

import datetime as dt
import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import pdtr

from analytic.binomial import items_needed
from analytic.search import smallest
from configs.errors import InputError
from simulator.chance.streams import Floats
from validation.demand.drift import HORIZON, WEEK, outlook
from validation.statistics.intervals import Record, Share

HISTORY = 91
"""The days before the first window, and the days that ``binomial`` and ``quantile`` look back on."""
METHODS = ("binomial", "quantile", "fitted")


class Capacities(Record):
    """The requests a day that each method would provide for."""

    binomial: int
    quantile: int
    fitted: int


class Window(Record):
    """What was chosen for 28 days, from the days before them.

    ``fitted`` sizes for ``level × (1 + drift)``. ``without_drift`` is what it would choose for ``level``.
    """

    first_day: dt.date
    last_day: dt.date
    capacity: Capacities
    level: float
    drift: float
    without_drift: int


class Score(Record):
    """How a method did. ``low`` and ``high`` bound a 95% interval for ``qos``."""

    qos: float
    low: float
    high: float
    days_met: int
    mean_capacity: float
    pinball: float


class Methods(Record):
    binomial: Score
    quantile: Score
    fitted: Score


class Day(Record):
    day: dt.date
    requests: int | None


class Backtest(Record):
    """``days`` is the number judged, and ``ahead`` the choice for the 28 days after the log."""

    target: float
    consumers: int | None
    days: int
    methods: Methods
    ahead: Window
    windows: list[Window]
    by_day: list[Day]


def binomial_capacity(mean: float, consumers: int | None, target: float) -> int:
    """Return the capacity for independent requests at a daily ``mean``: Poisson if ``consumers`` is unknown."""
    if consumers is not None:
        return items_needed(consumers, min(mean / consumers, 1.0), target)
    most = math.ceil(mean + 10 * math.sqrt(mean) + 40)  # beyond the quantile of any target below 1
    fewest = smallest(lambda items: bool(pdtr(items, mean) >= target), 0, most, round(mean))
    return most if fewest is None else fewest


def quantile_capacity(days: Floats, target: float) -> int:
    """Return the smallest capacity that would have met a share ``target`` of ``days``."""
    rank = max(math.ceil(target * len(days) - 1e-9), 1)  # 0.07 × 100 is a little over 7 in floating point
    return math.ceil(float(np.sort(days)[rank - 1]))


def choose(past: pd.Series, target: float, consumers: int | None) -> Window | None:
    """Choose for the 28 days after ``past``, or return None if its last 91 days hold no record."""
    recent = past.iloc[-HISTORY:].dropna().to_numpy(float)
    if not len(recent):
        return None
    fitted, today = outlook(past, target), past.index[-1].date()
    return Window(
        first_day=today + dt.timedelta(1),
        last_day=today + dt.timedelta(HORIZON),
        capacity=Capacities(
            binomial=binomial_capacity(float(recent.mean()), consumers, target),
            quantile=quantile_capacity(recent, target),
            fitted=fitted.capacity,
        ),
        level=fitted.level,
        drift=fitted.allowance,
        without_drift=fitted.steady_capacity,
    )


def score(requests: Floats, capacities: Sequence[int], target: float) -> Score:
    """Judge one capacity for each row of ``requests``, a window. A NaN is not judged.

    Windows are the interval's replications, so it widens as misses bunch within them, and each bound allows for
    one more bad week than was seen.
    """
    known = ~np.isnan(requests)
    capacity = np.broadcast_to(np.array(capacities, float)[:, None], requests.shape)
    met, judged = (requests <= capacity).sum(axis=1), known.sum(axis=1)
    qos = Share(met[judged > 0].astype(float), judged[judged > 0].astype(float), cluster=WEEK).interval()
    assert qos is not None
    short = (requests - capacity)[known]
    return Score(
        qos=qos.estimate,
        low=qos.low,
        high=qos.high,
        days_met=int(met.sum()),
        mean_capacity=float(capacity[known].mean()),
        pinball=float(np.abs(short * np.where(short > 0, target, 1 - target)).mean()),
    )


def backtested(daily: pd.Series, target: float, consumers: int | None = None) -> Backtest:
    """Run the three methods over the requests of consecutive days. Raises InputError if no day can be judged."""
    if len(daily) < HISTORY + HORIZON:
        raise InputError(
            f"The log covers {len(daily):,} day{'s' * (len(daily) != 1)}, and a backtest needs {HISTORY + HORIZON}: "
            f"{HISTORY} of history and {HORIZON} to judge. Give a longer log, or several files as one."
        )
    chosen = {
        start: window
        for start in range(HISTORY, len(daily) - HORIZON + 1, HORIZON)
        if (window := choose(daily.iloc[:start], target, consumers))
    }
    counts = daily.to_numpy(float, na_value=np.nan)
    requests = np.array([counts[start : start + HORIZON] for start in chosen])
    ahead = choose(daily, target, consumers)
    if np.isnan(requests).all() or ahead is None:
        raise InputError(
            f"The table lacks too many days: no whole window of {HORIZON} days has a count both in it and in the "
            f"{HISTORY} days before it. Give a table with fewer gaps, and write 0 for a day with no requests."
        )
    windows = list(chosen.values())
    scores = {name: score(requests, [getattr(each.capacity, name) for each in windows], target) for name in METHODS}
    return Backtest(
        target=target,
        consumers=consumers,
        days=int(np.count_nonzero(~np.isnan(requests))),
        methods=Methods(**scores),
        ahead=ahead,
        windows=windows,
        by_day=[
            Day(day=day, requests=None if math.isnan(count) else math.ceil(count))
            for day, count in zip(pd.DatetimeIndex(daily.index).date, counts, strict=True)
        ],
    )
