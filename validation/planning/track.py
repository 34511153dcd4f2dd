"""A track record: plan from a log's past, again and again, and judge each plan on the days that followed."""

import datetime as dt
from collections.abc import Sequence

import numpy as np

from simulator.chance.streams import Ints
from validation.planning.borrowing import Option, best_borrowing, owning, pays
from validation.planning.brief import Brief, Target
from validation.planning.futures import can_foresee, futures_of
from validation.planning.level import YEAR
from validation.planning.needs import Needs
from validation.statistics.intervals import Interval, Record, Share

TRAILING_DAYS = 91
"""The operator's rule takes the smallest pool that met the target over this many days."""
EVERY = 28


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
    target: Target
    horizon_days: int
    plan: Judged
    trailing: Judged
    borrowing: Borrowed | None = None
    windows: list[PastPlan]


def days_needed(horizon: int) -> int:
    """Return the length of the shortest log that has a track record."""
    return min(max(TRAILING_DAYS, horizon), YEAR) + horizon


def track_record(needs: Needs, brief: Brief, borrow: bool = False) -> TrackRecord | None:
    """Return None if the log is too short. Pools are judged with nobody waiting, and closures are not judged."""
    past, horizon, target = needs.past, brief.horizon, brief.target
    judged = past.open_days(len(past))
    made = {
        origin: (known, futures_of(past, known, brief))
        for origin in range(days_needed(horizon) - horizon, len(past) - horizon + 1, EVERY)
        if (judged & (past.requests > 0))[origin : origin + horizon].any()
        and can_foresee(past, known := past.open_days(origin))
    }
    if not made:
        return None
    needs.need(*map(np.concatenate, zip(*(futures.on() for _, futures in made.values()), strict=True)))  # in one go
    windows, options, days = [], [], []
    for origin, (known, futures) in made.items():
        dates, recent = past.dates(origin, horizon), np.flatnonzero(known)[-TRAILING_DAYS:]
        days.append(np.flatnonzero(judged[origin : origin + horizon]))
        own, trailing, hindsight = (
            max(needs.pool_for(target, *each), 1)
            for each in (futures.on(), _as_logged(recent), _as_logged(origin + days[-1]))
        )
        windows.append(
            PastPlan(
                first_day=dates[0].item(), last_day=dates[-1].item(), plan=own, trailing=trailing, hindsight=hindsight
            )
        )
        option = best_borrowing(needs, futures, dates, own, brief) if borrow else None
        priced = option and option.cost(brief) is not None
        options.append(option if option and (not priced or pays(option, own, brief)) else owning(own, horizon))

    def judge(plans: Sequence[Option]) -> Judged:
        return _judged(needs, target, [origin + some for origin, some in zip(made, days, strict=True)], plans, days)

    plan = judge([owning(window.plan, horizon) for window in windows])
    borrowing = None
    if borrowed := sum(option.call_ups > 0 for option in options):
        costs = [option.cost(brief) for option in options]
        borrowing = Borrowed(
            **dict(judge(options)),
            windows=borrowed,
            mean_call_ups=float(np.mean([option.call_ups for option in options])),
            mean_cost=None if None in costs else sum(cost or 0 for cost in costs) / len(costs),
            mean_own_cost=None if brief.item_cost is None else brief.item_cost * plan.mean_pool,
        )
    trailed = judge([owning(window.trailing, horizon) for window in windows])
    return TrackRecord(
        target=target, horizon_days=horizon, plan=plan, trailing=trailed, borrowing=borrowing, windows=windows
    )


def _as_logged(days: Ints) -> tuple[Ints, Ints]:
    return np.zeros_like(days), days


def _judged(
    needs: Needs, target: Target, days: Sequence[Ints], plans: Sequence[Option], places: Sequence[Ints]
) -> Judged:
    """Windows are the intervals' replications. Where they overlap, each day is shared among those that hold it."""
    all_days = np.concatenate(days)
    capacity = np.concatenate([plan.capacity[some] for plan, some in zip(plans, places, strict=True)])
    window, overlap = np.repeat(np.arange(len(days)), list(map(len, days))), len(all_days) / len(np.unique(all_days))
    shares = {}
    for kind in ("days", "served"):
        misses, trials = needs.missed(kind, *_as_logged(all_days), capacity)
        spell = 7.0 if kind == "days" else max(3 * float(misses.max()), float(np.sqrt(trials.mean())), 1.0)
        met, tried = (np.bincount(window, each) / overlap for each in (trials - misses, trials))
        shares[kind] = Share(met, tried, cluster=spell).interval()
    short = needs.need(*_as_logged(all_days)) - capacity
    loss = float(np.mean(short * np.where(short > 0, target.share, target.share - 1)))
    return Judged.model_validate(
        shares | {"mean_pool": np.mean([plan.design.pool for plan in plans]), "loss": abs(loss)}
    )
