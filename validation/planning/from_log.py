"""A plan from a log: size for its futures, compare owning with borrowing, and say how far to trust it."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from configs.errors import InputError
from configs.loader import change
from configs.study import Design, Study
from simulator.arrivals.demand import Flags
from simulator.chance.streams import Floats, Ints
from simulator.replications import Options
from validation.demand.futures import can_foresee
from validation.demand.hidden import with_hidden_demand
from validation.demand.needs import Needs, needs_of
from validation.demand.past import Past
from validation.demand.track import track_record
from validation.planning import one_pass, readings, stages
from validation.planning.answer import (
    BusyDays,
    Change,
    Doubt,
    Expected,
    Month,
    Need,
    OddDays,
    OwnOnly,
    Planned,
    Range,
    Stage,
    Tried,
    differs,
)
from validation.planning.borrowing import Ways, is_worth_it, on_calendar
from validation.planning.brief import Brief
from validation.planning.from_study import StudyPlanner
from validation.planning.judging import Priced, as_nearby, cost_of, nearby_designs, other_targets, owned
from validation.planning.one_pass import WEEKS, OnePass
from validation.planning.trial import Trial
from validation.planning.watch import weeks_of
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
        self._strays, logged = readings.strays(logged), logged.without_late_strays()
        self._logged, self._rules, self._brief, self._options = logged, rules, brief, options
        self._priced = Priced(brief.item_cost is not None, brief.call_up_cost is not None)
        past, self._hidden = logged, None
        if not brief.all_demand:
            past, self._hidden = with_hidden_demand(
                logged, brief.capacity or _size_if_reached(logged, brief), brief.seed
            )
        self._ahead = OnePass(needs_of(past, brief.seed), logged.open_days(len(logged)), brief)
        trial = Trial(self._ahead, rules, self._priced, options)
        is_plain = one_pass.covers_question(rules, self._priced.owning)
        self._sized = trial if is_plain else StudyPlanner(trial.world, self._priced, options)
        self._with_rules = self._sized.own / self._ahead.pool  # the items that stand for one of the one pass's
        self._own_cost = cost_of(rules, owned(self._sized.own), None, self._priced)

    @cached_property
    def _design(self) -> Design:
        """The cheapest design, unless it borrows for no need, or to save next to nothing."""
        way = self._sized.borrowing
        has_enough = (self._brief.have or 0) >= self.own
        is_needless = has_enough or (way and not is_worth_it(way.cost, self._own_cost))
        return owned(self.own) if is_needless else self._sized.design

    @property
    def own(self) -> int:
        """The smallest pool that holds alone."""
        return self._sized.own

    def study(self) -> Study:
        """Return the plan as a study. Lending days that it does not use are left open for the next plan."""
        days = {} if self._design.prosumers else {"policy.call_up": self._rules.policy.call_up}
        return change(self._sized.study(), {"design": self._design} | days)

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
        capacity = self._unruled(items)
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
        design, sizes = self._design, ahead.pool_range()
        lending = self._lending_days() if design.prosumers else None
        nearby = {each: self._over_the_futures(sized.tried(each), lending) for each in nearby_designs(design)}
        borrowed = self._declared(lending, ahead.past.dates(0, len(ahead.past) + brief.horizon))
        logged = needs_of(self._logged, brief.seed) if self._hidden else ahead.needs
        odd_days, busy_days, recent_change = self._odd_days(), self._busy_days(), self._change()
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
            cost_interval=sized.cost_interval if isinstance(sized, StudyPlanner) and design.prosumers else None,
            own_only=OwnOnly(pool=sized.own, cost=self._own_cost),
            borrowing=sized.borrowing,
            expected=nearby[design].expected,
            pool_range=Range(low=self._ruled(sizes.low), high=self._ruled(sizes.high)),
            doubts=self._doubts(record is None, odd_days, busy_days, recent_change),
            by_month=[Month(month=each.month, pool=self._ruled(each.pool)) for each in ahead.by_month()],
            nearby=list(map(as_nearby, nearby.values())),
            demand=ahead.demand(design.pool / self._with_rules, borrowed),
            track_record=record,
            hidden_demand=self._hidden,
            by_day=logged_needs(logged, ahead.known),
            strays=self._strays,
            odd_days=odd_days,
            busy_days=busy_days,
            change=recent_change,
            **self._purchase(nearby[design], borrowed[len(ahead.past) :]),
        )

    def _purchase(self, plan: Tried, lending: Flags) -> dict[str, Any]:
        """Return what to add and when, and what each week should then bring."""
        ahead, design, have = self._ahead, plan.design, self._brief.have
        borrowed = lending * (design.surge_items - design.pool)
        pools = stages.quarterly_pools(ahead, self._unruled(borrowed), design.pool)
        schedule = stages.stages_of(pools, ahead.dates, have or 0)
        added = stages.added_by(ahead.dates, schedule)
        owning = design.pool if have is None else have + added
        loans = (plan.cost or 0) - design.pool * (plan.item_cost or 0)
        found = {
            "need": pools.max(),
            "schedule": schedule,
            "years": stages.years_of(added, ahead.dates[0].item(), plan.item_cost, loans),
            "weeks": weeks_of(ahead, self._unruled(owning + borrowed)),
        }
        if have is None:
            return found
        add = sum(stage.add for stage in schedule)
        return found | {"have": have, "add": add, "expected_now": self.tried(owned(have)).expected}

    def with_more(self, items: int) -> dict[str, Any]:
        """Return the fields of a plan that adds just so many items at its start, and borrows none."""
        dates, pool = self._ahead.dates, (self._brief.have or 0) + items
        first_day, tried = dates[0].item(), self.tried(owned(pool))
        return {
            "add": items,
            "schedule": [Stage(by=first_day, add=items, pool=pool)] if items else [],
            "years": stages.years_of(np.full(len(dates), items), first_day, tried.item_cost),
            "weeks": weeks_of(self._ahead, self._unruled(np.full(len(dates), pool))),
            "expected_then": tried.expected,
        }

    def denied_with_more(self, most: int) -> list[float]:
        """Return the requests that are turned away with 0, 1, 2... more items, until that is none."""
        needs, days, denied = self._ahead.needs, self._ahead.futures.on(), [np.inf]
        while len(denied) <= most + 1 and denied[-1]:
            size = ((self._brief.have or 0) + len(denied) - 1) / self._with_rules
            either_side = [needs.denied(*days, int(size) + more).mean() for more in (0, 1)]
            denied.append(self._brief.horizon * float(np.interp(size % 1, [0, 1], either_side)))
        return denied[1:]

    def _unruled(self, items: Ints) -> Ints:
        return np.rint(items / self._with_rules).astype(np.int64)

    def _odd_days(self) -> OddDays | None:
        odd = readings.odd_days(self._ahead)
        return odd and odd.model_copy(update={"need": self._ruled(odd.need), "if_again": self._ruled(odd.if_again)})

    def _busy_days(self) -> BusyDays | None:
        """Return the frequent peaks, if the pool depends on them."""
        found = readings.busy_days(self._ahead)
        if found is None or not differs(pool := self._ruled(found.without_them), self.own):
            return None
        return found.model_copy(update={"without_them": pool})

    def _change(self) -> Change | None:
        """Return a recent change, if the pool depends on whether it lasts."""
        if (found := readings.recent_change(self._ahead)) is None:
            return None
        pools = {"if_it_lasts": self._ruled(found.if_it_lasts), "without_it": self._ruled(found.without_it)}
        return (
            found.model_copy(update=pools) if any(differs(pool, self._sized.own) for pool in pools.values()) else None
        )

    def _doubts(
        self, untested: bool, odd_days: OddDays | None, busy_days: BusyDays | None, recent_change: Change | None
    ) -> list[Doubt]:
        doubts: dict[Doubt, bool] = {
            "closure": ends_closed(self._ahead.known),
            "short log": untested,
            "fast growth": self._ahead.futures.outlook.grows_fast,
            "odd days": bool(odd_days and differs(odd_days.if_again, self._sized.own)),
            "frequent peaks": busy_days is not None,
            "recent change": recent_change is not None,
        }
        return [doubt for doubt, holds in doubts.items() if holds]


def _size_if_reached(past: Past, brief: Brief) -> int | None:
    """Return the items that a site has, if they are just the most that its log shows at once."""
    return brief.have if brief.have and brief.have == _peak(past, brief) else None


def _peak(past: Past, brief: Brief) -> int:
    days = np.arange(len(past))
    return max(int(needs_of(past, brief.seed).need(np.zeros_like(days), days).max()), 1)


def _spread(mean: float, multiples: Floats) -> Interval:
    low, high = mean * np.quantile(multiples, [0.025, 0.975])
    return Interval(estimate=mean, low=min(low, mean), high=max(high, mean))


def _met(share: float, multiples: Floats) -> Interval:
    missed = _spread(1 - share, multiples)
    return Interval(estimate=share, low=min(max(1 - missed.high, 0), share), high=max(1 - missed.low, share))


def ends_closed(known: Flags) -> bool:
    return bool(known[-WEEKS // 2 :].mean() < 0.5 or not known[-7:].any())


def is_long_enough(past: Past) -> bool:
    past = past.without_late_strays()
    return can_foresee(past, past.open_days(len(past)))


def peak_only(past: Past, brief: Brief) -> Planned:
    """Return, for a log with too few days, only the pool that its busiest day needed."""
    pool = _peak(past, brief)
    cost = None if brief.item_cost is None else brief.item_cost * pool
    return Planned(
        target=brief.target,
        horizon_days=brief.horizon,
        design=owned(pool),
        cost=cost,
        own_only=OwnOnly(pool=pool, cost=cost),
        doubts=["too short"],
        **stages.at_once(pool, brief.have, brief.horizon, brief.item_cost),
    )
