"""The track record of the forecast on requests a day, beside those of two simple rules."""

import datetime as dt
import math

import numpy as np
from scipy.special import pdtr

from analytic.binomial import items_needed
from analytic.search import smallest
from configs.errors import InputError
from simulator.arrivals.demand import Flags
from validation.demand.days import Status, left_out
from validation.demand.futures import Futures, can_foresee, futures_of
from validation.demand.level import recent_level
from validation.demand.needs import Needs, needs_of
from validation.demand.past import Past
from validation.demand.question import Question, Target
from validation.demand.track import (
    TRAILING_DAYS,
    Origin,
    days_needed,
    judge,
    origins_of,
    planned_pool,
    trailing_days,
    trailing_pool,
)
from validation.statistics.intervals import Record

HORIZON = 28
"""The days that one capacity must last."""
METHODS = ("binomial", "quantile", "fitted")


class Capacities(Record):
    """The requests a day that each method would provide for."""

    binomial: int
    quantile: int
    fitted: int


class Window(Record):
    """What was chosen for 28 days, from the days before them.

    ``fitted`` sizes for ``level × (1 + drift)``, so a fall that it foresees is a ``drift`` below 0. ``without_drift``
    is what it would choose for ``level``.
    """

    first_day: dt.date
    last_day: dt.date
    capacity: Capacities
    level: float
    drift: float
    without_drift: int


class Score(Record):
    """How a method did. ``low`` and ``high`` bound a 95% interval for ``qos``, the share of days met.

    ``mean_capacity`` and the ``pinball`` loss are means over the days judged, in requests a day.
    """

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
    status: str = Status.OPEN.value


class Backtest(Record):
    """``days`` is the number judged, and ``ahead`` the choice for the 28 days after the log."""

    target: float
    consumers: int | None
    days: int
    methods: Methods
    ahead: Window
    windows: list[Window]
    by_day: list[Day]
    left_out: dict[str, int] = {}  # noqa: RUF012
    closed_since: dt.date | None = None


def binomial_capacity(mean: float, consumers: int | None, target: float) -> int:
    """Return the capacity for independent requests at a daily ``mean``: Poisson if ``consumers`` is unknown."""
    if consumers is not None:
        return items_needed(consumers, min(mean / consumers, 1.0), target)
    most = math.ceil(mean + 10 * math.sqrt(mean) + 40)  # beyond the quantile of any target below 1
    fewest = smallest(lambda items: bool(pdtr(items, mean) >= target), 0, most, round(mean))
    return most if fewest is None else fewest


def backtested(past: Past, share: float, consumers: int | None = None) -> Backtest:
    """Run the three methods over a table of daily requests. Raises InputError if it is too short.

    With too few open days there are no windows, and the scores say nothing.
    """
    question = Question(Target(kind="days", share=share), HORIZON)
    target = question.target
    if len(past) < days_needed(HORIZON):
        raise InputError(
            f"A backtest needs {days_needed(HORIZON)} days, and the log covers {len(past):,}. That is {TRAILING_DAYS} "
            f"of history and {HORIZON} to judge. Give a longer log, or several files as one."
        )
    status = past.status(len(past))
    to_judge = status[TRAILING_DAYS:][: (len(past) - TRAILING_DAYS) // HORIZON * HORIZON]
    if (to_judge == Status.MISSING).all():
        raise InputError(
            f"The log lacks too many days: it has none of those that follow its first {TRAILING_DAYS}. Give a longer "
            "log, or one with fewer gaps. In a table, write 0 for a day with no requests."
        )
    origins = origins_of(past, question)
    needs = needs_of(past, question.seed)
    windows = [_window(needs, target, origin.known, origin.futures, consumers) for origin in origins]
    scores = {}
    for method in METHODS:
        scores[method] = _score(origins, needs, target, [getattr(window.capacity, method) for window in windows])
    return Backtest(
        target=share,
        consumers=consumers,
        days=sum(len(origin.judged) for origin in origins),
        methods=Methods(**scores),
        ahead=window_after(past, share, consumers),
        windows=windows,
        by_day=[
            Day(day=day, requests=None if why == Status.MISSING else math.ceil(requests), status=why)
            for day, requests, why in zip(past.dates(0, len(past)).tolist(), past.asked, status.tolist(), strict=True)
        ],
        left_out=left_out(status),
        closed_since=past.closed_since(),
    )


def window_after(past: Past, share: float, consumers: int | None = None) -> Window:
    """Choose for the days that follow a table of daily requests."""
    question = Question(Target(kind="days", share=share), HORIZON)
    known = past.open_days(len(past))
    if not can_foresee(past, known):  # all that such a log shows is its busiest day
        most, dates = math.ceil(past.requests.max()), past.dates(len(past), HORIZON)
        return Window(
            first_day=dates[0].item(),
            last_day=dates[-1].item(),
            capacity=Capacities(binomial=most, quantile=most, fitted=most),
            level=float(past.requests[-HORIZON:].mean()),
            drift=0.0,
            without_drift=most,
        )
    return _window(needs_of(past, question.seed), question.target, known, futures_of(past, known, question), consumers)


def _window(needs: Needs, target: Target, known: Flags, futures: Futures, consumers: int | None) -> Window:
    """Choose for the days that follow ``known``."""
    dates = needs.past.dates(len(known), HORIZON)
    mean = float(needs.past.requests[trailing_days(known)].mean())
    open_weekdays = len(np.unique(np.flatnonzero(known) % 7))
    levels = futures.outlook.past * 7 / open_weekdays  # a weekday that a table always lacks is not one of no demand
    level = recent_level(levels, known)
    fitted = planned_pool(needs, target, futures)
    _, days = futures.on()
    at_level = level * needs.past.requests[days] / levels[days]
    steady = float(np.quantile(at_level, target.share, method="inverted_cdf"))
    return Window(
        first_day=dates[0].item(),
        last_day=dates[-1].item(),
        capacity=Capacities(
            binomial=binomial_capacity(mean, consumers, target.share),
            quantile=trailing_pool(needs, target, known),
            fitted=fitted,
        ),
        level=level,
        drift=0.0 if round(steady) in (0, fitted) else fitted / steady - 1,
        without_drift=round(steady),
    )


def _score(origins: list[Origin], needs: Needs, target: Target, capacities: list[int]) -> Score:
    if not origins:
        return Score(qos=1, low=0, high=1, days_met=0, mean_capacity=0, pinball=0)
    judged = judge(origins, needs, target, capacities)
    days = [len(origin.judged) for origin in origins]
    return Score(
        qos=judged.days.estimate,
        low=judged.days.low,
        high=judged.days.high,
        days_met=round(judged.days.estimate * sum(days)),
        mean_capacity=float(np.average(capacities, weights=days)),
        pinball=judged.loss,
    )
