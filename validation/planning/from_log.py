"""A plan from a log: size for its futures, compare owning with borrowing, and say how far to trust it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from configs.errors import InputError
from configs.loader import change
from configs.study import Design, Study
from simulator.arrivals.demand import Flags
from simulator.chance.streams import Floats
from simulator.replications import Options
from validation.demand.futures import can_foresee
from validation.demand.hidden import with_hidden_demand
from validation.demand.needs import Needs, needs_of
from validation.demand.past import Past
from validation.demand.track import track_record
from validation.planning import one_pass
from validation.planning.answer import Doubt, Expected, Month, Need, OwnOnly, Planned, Range, Tried
from validation.planning.borrowing import Ways, on_calendar
from validation.planning.brief import Brief
from validation.planning.from_study import StudyPlanner
from validation.planning.judging import Priced, as_nearby, cost_of, nearby_designs, other_targets, owned
from validation.planning.one_pass import WEEKS, OnePass
from validation.planning.trial import Trial
from validation.statistics.intervals import Interval


def logged_needs(needs: Needs, known: Flags) -> list[Need]:
    days = np.flatnonzero(known)
    dates = needs.past.dates(0, len(known))[days]
    sizes = needs.need(np.zeros_like(days), days)
    return [Need(day=day, need=need) for day, need in zip(dates.tolist(), sizes.tolist(), strict=True)]


class LogPlanner:
    """``rules`` is a study of everything but the demand. ``brief`` agrees with it, and has only its real prices.

    The futures are a study's demand like any other, so the usual search can size for them. A plain question takes
    the quicker way of a trial.
    """

    def __init__(self, logged: Past, rules: Study, brief: Brief, options: Options) -> None:
        rules = change(rules, {"uncertain": None})  # the log's futures are its doubt
        self._logged, self._rules, self._brief, self._options = logged, rules, brief, options
        self._priced = Priced(brief.item_cost is not None, brief.call_up_cost is not None)
        past, self._hidden = logged, None
        if not brief.all_demand:
            past, self._hidden = with_hidden_demand(logged, brief.capacity, brief.seed)
        self._ahead = OnePass(needs_of(past, brief.seed), logged.open_days(len(logged)), brief)
        trial = Trial(self._ahead, rules, self._priced, options)
        is_plain = one_pass.covers_question(rules, self._priced.owning)
        self._sized = trial if is_plain else StudyPlanner(trial.world, self._priced, options)
        self._with_rules = self._sized.own / self._ahead.pool  # the items that stand for one of the one pass's

    def study(self) -> Study:
        return self._sized.study()

    def best_days(self, design: Design) -> Sequence[str]:
        """Return the fewest lending days on which a design meets the target, or else those on which it does best."""
        ahead = self._ahead
        ways = Ways(ahead.needs, ahead.futures, ahead.dates, replace(self._brief, call_up=None))
        pool, capacity = (round(size / self._with_rules) for size in (design.pool, design.surge_items))
        if (calendar := ways.fewest_days(pool, capacity)) is None:
            raise InputError("No months or weekdays stand out in this log. Name the days, as in call_up='sat,sun'.")
        return calendar

    def tried(self, design: Design, call_up: Sequence[str] | None = None) -> Tried:
        """Judge any design on the plan's own futures, and on its lending days unless others are given."""
        days = list(call_up) if call_up else self._lending_days()
        if days is None and (design.prosumers or design.reserve):
            raise InputError(
                "No months or weekdays stand out in this log, so there are no days to borrow on. Try no lenders and "
                "no reserve, or name the days with call_up."
            )
        return self._over_the_futures(self._sized.tried(design, call_up), days).model_copy(update={"call_up": days})

    def _lending_days(self) -> list[str] | str | None:
        rule = self._rules.policy.call_up
        if rule == "surge":
            return list(self._ahead.way.calendar) if self._ahead.way else None
        return rule if isinstance(rule, str) else list(rule)

    def _declared(self, days: list[str] | str | None, dates: np.ndarray) -> Flags:
        return on_calendar(tuple(days) if isinstance(days, list) else (), dates)

    def _over_the_futures(self, tried: Tried, days: list[str] | str | None) -> Tried:
        """Give each mean the range of 95% of the futures. They spread as they do in the one pass, for a like design."""
        design, means = tried.design, tried.expected
        items = np.where(self._declared(days, self._ahead.dates), design.surge_items, design.pool)
        capacity = np.rint(items / self._with_rules).astype(np.int64)
        served, days_met = (self._ahead.missed(kind, capacity)[1] for kind in ("served", "days"))
        expected = Expected(
            served=_met(means.served.estimate, served),
            days=_met(means.days.estimate, days_met),
            wait_minutes=means.wait_minutes and _spread(means.wait_minutes.estimate, served),
            let_down=means.let_down and _spread(means.let_down.estimate, served),
        )
        return tried.model_copy(update={"expected": expected})

    def _ruled(self, pool: int) -> int:
        return max(round(pool * self._with_rules), 1) if pool else 0

    def planned(self) -> Planned:
        brief, ahead, sized = self._brief, self._ahead, self._sized
        design, sizes = sized.design, ahead.pool_range()
        lending = self._lending_days() if design.prosumers else None
        nearby = {each: self._over_the_futures(sized.tried(each), lending) for each in nearby_designs(design)}
        borrowed = self._declared(lending, ahead.past.dates(0, len(ahead.past) + brief.horizon))
        logged = needs_of(self._logged, brief.seed) if self._hidden else ahead.needs
        self._options.step("Testing the method on the log's own past", None)
        record = track_record(logged, brief)
        return Planned(
            target=brief.target,
            horizon_days=brief.horizon,
            other_targets=other_targets(self._rules),
            has_rules=not one_pass.covers_world(self._rules, ahead.past.rentals is not None, prosumers=False),
            first_day=ahead.dates[0].item(),
            last_day=ahead.dates[-1].item(),
            design=design,
            cost=nearby[design].cost,
            cost_interval=sized.cost_interval if isinstance(sized, StudyPlanner) else None,
            own_only=OwnOnly(pool=sized.own, cost=cost_of(self._rules, owned(sized.own), None, self._priced)),
            borrowing=sized.borrowing,
            expected=nearby[design].expected,
            pool_range=Range(low=self._ruled(sizes.low), high=self._ruled(sizes.high)),
            doubts=self._doubts(untested=record is None),
            by_month=[Month(month=each.month, pool=self._ruled(each.pool)) for each in ahead.by_month()],
            nearby=list(map(as_nearby, nearby.values())),
            demand=ahead.demand(design.pool / self._with_rules, borrowed),
            track_record=record,
            hidden_demand=self._hidden,
            by_day=logged_needs(logged, ahead.known),
        )

    def _doubts(self, untested: bool) -> list[Doubt]:
        known = self._ahead.known
        doubts: dict[Doubt, bool] = {
            "closure": bool(known[-WEEKS:].mean() < 0.5 or not known[-7:].any()),
            "short log": untested,
            "fast growth": self._ahead.grows_fast(),
        }
        return [doubt for doubt, holds in doubts.items() if holds]


def _spread(mean: float, multiples: Floats) -> Interval:
    low, high = mean * np.quantile(multiples, [0.025, 0.975])
    return Interval(estimate=mean, low=min(low, mean), high=max(high, mean))


def _met(share: float, multiples: Floats) -> Interval:
    missed = _spread(1 - share, multiples)
    return Interval(estimate=share, low=min(max(1 - missed.high, 0), share), high=max(1 - missed.low, share))


def is_long_enough(past: Past) -> bool:
    return can_foresee(past, past.open_days(len(past)))


def peak_only(past: Past, brief: Brief) -> Planned:
    """Return, for a log with too few days, only the pool that its busiest day needed."""
    days = np.arange(len(past))
    pool = max(int(needs_of(past, brief.seed).need(np.zeros_like(days), days).max()), 1)
    cost = None if brief.item_cost is None else brief.item_cost * pool
    return Planned(
        target=brief.target,
        horizon_days=brief.horizon,
        design=owned(pool),
        cost=cost,
        own_only=OwnOnly(pool=pool, cost=cost),
        doubts=["too short"],
    )
