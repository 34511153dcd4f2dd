"""A track record: plan from a log's past, again and again, and judge each plan on the days that followed."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from simulator.arrivals.demand import Flags
from simulator.chance.streams import Floats, Ints
from validation.demand.futures import Futures, can_foresee, futures_of
from validation.demand.level import YEAR
from validation.demand.needs import Needs
from validation.demand.past import Past
from validation.demand.question import Question, Target
from validation.statistics.intervals import Interval, Record, Share

TRAILING_DAYS = 91
"""The operator's rule takes the smallest pool that met the target over this many days."""
EVERY = 28
"""Days from one past plan to the next."""

_BAD_WEEK = 7.0


class Judged(Record):
    """``loss`` is the pinball loss of the pools against each day's need, at the target's share."""

    days: Interval
    served: Interval
    mean_pool: float
    loss: float


class Borrowed(Judged):
    """How plans that may borrow did. They did so in ``windows`` of them, and owned everything in the rest."""

    windows: int
    mean_call_ups: float
    mean_cost: float | None
    mean_own_cost: float | None


class PastPlan(Record):
    """The pools that the plan and the trailing rule chose, and the smallest that hindsight allows."""

    first_day: dt.date
    last_day: dt.date
    plan: int
    trailing: int
    hindsight: int


class TrackRecord(Record):
    """How the ``plan`` and the ``trailing`` rule did on a log's past. ``borrowing`` is None if no plan borrowed."""

    target: Target
    horizon_days: int
    plan: Judged
    trailing: Judged
    borrowing: Borrowed | None = None
    windows: list[PastPlan]


def days_needed(horizon: int) -> int:
    """Return the length of the shortest log that has a track record."""
    return min(max(TRAILING_DAYS, horizon), YEAR) + horizon


@dataclass(frozen=True)
class Origin:
    """A day of the log from which a plan is made.

    ``known`` marks the days before it that were open, as far as could be told then. ``judged`` holds the open days of
    the horizon, counted from ``day``.
    """

    day: int
    known: Flags
    futures: Futures
    judged: Ints


def origins_of(past: Past, question: Question) -> list[Origin]:
    """Return every day from which a plan can be both made and judged."""
    horizon = question.horizon
    is_open = past.open_days(len(past))
    has_demand = is_open & (past.requests > 0)
    origins = []
    for day in range(days_needed(horizon) - horizon, len(past) - horizon + 1, EVERY):
        ahead = slice(day, day + horizon)
        if not has_demand[ahead].any():
            continue
        known = past.open_days(day)
        if can_foresee(past, known):
            origins.append(Origin(day, known, futures_of(past, known, question), np.flatnonzero(is_open[ahead])))
    return origins


def track_record(needs: Needs, question: Question) -> TrackRecord | None:
    """Return None if the log is too short. Pools are judged with nobody waiting, and closures are not judged."""
    origins = origins_of(needs.past, question)
    return record_from(origins, needs, question) if origins else None


def record_from(origins: Sequence[Origin], needs: Needs, question: Question) -> TrackRecord:
    """Choose a pool at each origin, by the forecast and by the trailing rule, and judge both."""
    steps, days = zip(*(origin.futures.on() for origin in origins), strict=True)
    needs.need(np.concatenate(steps), np.concatenate(days))  # simulates every window's days in one go
    windows = [_past_plan(origin, needs, question) for origin in origins]
    return TrackRecord(
        target=question.target,
        horizon_days=question.horizon,
        plan=judge(origins, needs, question.target, [window.plan for window in windows]),
        trailing=judge(origins, needs, question.target, [window.trailing for window in windows]),
        windows=windows,
    )


def _past_plan(origin: Origin, needs: Needs, question: Question) -> PastPlan:
    dates = needs.past.dates(origin.day, question.horizon)
    target = question.target
    return PastPlan(
        first_day=dates[0].item(),
        last_day=dates[-1].item(),
        plan=planned_pool(needs, target, origin.futures),
        trailing=trailing_pool(needs, target, origin.known),
        hindsight=max(needs.pool_for(target, *as_logged(origin.day + origin.judged)), 1),
    )


def planned_pool(needs: Needs, target: Target, futures: Futures) -> int:
    return max(needs.pool_for(target, *futures.on()), 1)


def trailing_pool(needs: Needs, target: Target, known: Flags) -> int:
    return max(needs.pool_for(target, *as_logged(trailing_days(known))), 1)


def trailing_days(known: Flags) -> Ints:
    """Return the days on which the operator's rule looks back."""
    return np.flatnonzero(known)[-TRAILING_DAYS:]


def as_logged(days: Ints) -> tuple[Ints, Ints]:
    """Return the steps and the sources of some days, neither busier nor quieter than they were."""
    return np.zeros_like(days), days


def judge(
    origins: Sequence[Origin], needs: Needs, target: Target, pools: Sequence[int], capacities: Sequence[Ints] = ()
) -> Judged:
    """Judge the pool that was owned from each origin. With ``capacities``, each day of a horizon has its own size.

    Windows are the intervals' replications. Where they overlap, each day is shared among those that hold it.
    """
    lengths = [len(origin.judged) for origin in origins]
    days = np.concatenate([origin.day + origin.judged for origin in origins])
    if capacities:
        capacity = np.concatenate([sizes[origin.judged] for origin, sizes in zip(origins, capacities, strict=True)])
    else:
        capacity = np.repeat(pools, lengths)
    window = np.repeat(np.arange(len(origins)), lengths)
    overlap = len(days) / len(np.unique(days))

    def share_met(misses: Floats, trials: Floats, bad_spell: float) -> Interval | None:
        met = np.bincount(window, trials - misses) / overlap
        tried = np.bincount(window, trials) / overlap
        return Share(met, tried, cluster=bad_spell).interval()

    denied, requests = needs.missed("served", *as_logged(days), capacity)
    bad_spell = max(3 * float(denied.max()), float(np.sqrt(requests.mean())), 1.0)
    short = needs.need(*as_logged(days)) - capacity
    losses = short * np.where(short > 0, target.share, target.share - 1)
    return Judged.model_validate(
        {
            "days": share_met(*needs.missed("days", *as_logged(days), capacity), _BAD_WEEK),
            "served": share_met(denied, requests, bad_spell),
            "mean_pool": np.mean(pools),
            "loss": abs(float(losses.mean())),
        }
    )
