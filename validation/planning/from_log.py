"""A plan from a log: size for its futures, compare owning with borrowing, and say how far to trust it."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from analytic.binomial import items_needed
from configs.errors import InputError
from configs.study import Design, Goal
from simulator.arrivals.demand import Flags
from simulator.chance.streams import Floats, Ints
from simulator.replications import Watcher, unwatched
from validation.planning.answer import (
    Borrowing,
    Demand,
    Doubt,
    Expected,
    Month,
    Nearby,
    Need,
    OwnOnly,
    Planned,
    Range,
    Tried,
)
from validation.planning.borrowing import Option, best_borrowing, on_calendar, owning, pays, ways_to_borrow
from validation.planning.brief import RESERVE_TARGET, Brief
from validation.planning.futures import MOST_STEPS, STEPS, can_foresee, futures_of
from validation.planning.hidden import with_hidden_demand
from validation.planning.level import YEAR
from validation.planning.needs import Needs, needs_of
from validation.planning.past import Past
from validation.planning.track import track_record
from validation.planning.trial import Trial
from validation.statistics.intervals import Interval

_WEEKS = 28  # days over which a level is quoted
_LUCK = 2.5  # standard deviations of four weeks' requests, which a year seldom passes by chance
_FASTEST = 4  # times, in a year or over a longer horizon, at the top of a range
_FAST = 1.5  # times the present level, by the horizon's end


def logged_needs(needs: Needs, known: Flags) -> list[Need]:
    days = np.flatnonzero(known)
    pairs = zip(needs.past.dates(0, len(known))[days].tolist(), needs.need(0 * days, days).tolist(), strict=True)
    return [Need(day=day, need=need) for day, need in pairs]


class Planner:
    """``own`` is the pool that holds alone, and ``chosen`` the cheaper of that and ``borrowing``."""

    def __init__(self, logged: Past, brief: Brief) -> None:
        self.brief, self.logged, self.known = brief, logged, logged.open_days(len(logged))
        self.past, self.hidden = with_hidden_demand(logged, brief.capacity, brief.seed)
        self.needs, self.futures = needs_of(self.past, brief.seed), futures_of(self.past, self.known, brief)
        if np.mean(self.futures.steps == MOST_STEPS) > 0.05:
            raise InputError(
                f"demand would grow to over {2 ** (MOST_STEPS // STEPS)} times what the log shows, so its days say "
                "little about then. Use a shorter --horizon, or state a lower --growth."
            )
        self.dates = logged.dates(len(logged), brief.horizon)
        self.own = self._unwaited = max(self.needs.pool_for(brief.target, *self.futures.on()), 1)
        self.borrowing = None
        if brief.item_cost is not None:
            self.borrowing = best_borrowing(self.needs, self.futures, self.dates, self.own, brief)
        self._trial = None
        if self.past.rentals and (brief.patience or self.borrowing):
            self._trial = Trial(self.needs, self.futures, brief, self.own)
            self.own = self._trial.smallest_pool() if brief.patience else self.own
            self.borrowing = self.borrowing and self._trial.mended(self.borrowing, self.own)
        cheaper = self.borrowing if self.borrowing and pays(self.borrowing, self.own, brief) else None
        self.chosen = cheaper or owning(self.own, brief.horizon)

    def _with_waiting(self, pool: float) -> int:
        """Return the pool that does, where people wait, what ``pool`` does where they do not."""
        return max(round(pool * self.own / self._unwaited), 1)

    def expected(self, option: Option) -> Expected:
        """The futures give the spread. Where people wait or borrow, the engine's trial gives the mean."""
        futures, found = self.futures, {}
        outcome = self._trial.outcome(option) if self._trial and (self.brief.patience or option.call_ups) else None
        capacity = np.rint(option.capacity * self._unwaited / self.own).astype(np.int64)
        for kind in ("days", "served"):
            misses, trials = (
                (each * futures.counted).sum(axis=1)
                for each in self.needs.missed(kind, futures.steps, futures.sources, capacity)
            )
            mean = float(misses.sum() / max(trials.sum(), 1))
            shape = misses[trials > 0] / trials[trials > 0] / mean if mean else np.ones(1)
            missed = _spread(outcome.missed[kind] if outcome else mean, shape)
            found[kind] = Interval(estimate=1 - missed.estimate, low=max(1 - missed.high, 0), high=1 - missed.low)
        wait = _spread(outcome.wait / 60, shape) if outcome and self.brief.patience else None
        return Expected(served=found["served"], days=found["days"], wait_minutes=wait)

    def nearby(self) -> list[Nearby]:
        """One item fewer and one more, or a like step for a large pool."""
        design, step = self.chosen.design, max(round(self.chosen.design.pool / 50), 1)
        pools = [
            pool for pool in (design.pool - step, design.pool, design.pool + step) if pool >= max(design.reserve, 1)
        ]
        options = (Option(design.model_copy(update={"pool": pool}), (), self.chosen.declared) for pool in pools)
        return [
            Nearby(pool=each.design.pool, cost=each.cost, verdict=each.verdict, **dict(each.expected))
            for each in map(self._judged, options)
        ]

    @cached_property
    def _ways(self) -> list[Option]:
        return ways_to_borrow(self.needs, self.futures, self.dates, self._unwaited, self.brief)

    def _lending(self, pool: int) -> Option | None:
        """Return the fewest days to borrow on that leave this pool enough for the others, or else the nearest."""
        if self.borrowing and pool == self.borrowing.design.pool:
            return self.borrowing
        return min(
            self._ways,
            key=lambda way: (max(self._with_waiting(way.design.pool), pool), way.declared.sum()),
            default=None,
        )

    def tried(self, design: Design) -> Tried:
        """Judge any design on the plan's own futures."""
        brief, lending = self.brief, self._lending(design.pool)
        if lending is None and (design.prosumers or design.reserve):
            raise InputError(
                "No months or weekdays stand out in this log, so there are no days to borrow on. Try no prosumers and "
                "no reserve."
            )
        option = replace(lending if lending and design.prosumers else owning(design.pool, brief.horizon), design=design)
        if design.prosumers and self.past.rentals and not self._trial:
            self._trial = Trial(self.needs, self.futures, brief, self._unwaited)
        return self._judged(option).model_copy(update={"call_up": list(lending.calendar) if lending else None})

    def _judged(self, option: Option) -> Tried:
        brief, design, expected = self.brief, option.design, self.expected(option)
        goal: Goal = "served" if brief.target.kind == "served" else "days"
        short: dict[Goal, bool] = {
            goal: 1 - getattr(expected, goal).estimate > brief.target.allowed,
            "wait": bool(brief.wait and expected.wait_minutes and 60 * expected.wait_minutes.estimate > brief.wait),
            "reserve": self._trial.outcome(option).reserve_met < RESERVE_TARGET
            if design.prosumers and self._trial
            else design.reserve < items_needed(design.prosumers, brief.late, RESERVE_TARGET),
        }
        missed = [name for name, falls_short in short.items() if falls_short]
        return Tried(
            design=design,
            cost=option.cost(brief),
            item_cost=brief.item_cost,
            expected=expected,
            verdict="missed" if missed else "met",
            missed=missed,
            call_up=list(option.calendar) or None,
        )

    def by_month(self) -> list[Month]:
        months = self.dates.astype("datetime64[M]")
        return [
            Month(
                month=str(month),
                pool=self._with_waiting(self.needs.pool_for(self.brief.target, *self.futures.on(months == month))),
            )
            for month in np.unique(months)
        ]

    def pool_range(self) -> Range:
        """Size for the futures around the tenth from the bottom, and from the top."""
        place = (np.arange(len(self.futures.steps))[:, None] + 0.5) / len(self.futures.steps)
        low, high = (
            self._with_waiting(self.needs.pool_for(self.brief.target, *self.futures.on(np.abs(place - share) < 0.05)))
            for share in (0.1, 0.9)
        )
        if self._grows_fast():  # it may stop, or go on compounding
            levels = self.futures.outlook.past
            days = YEAR if self.futures.outlook.seasonal else min(len(levels) - 1, YEAR // 2)
            rate = np.log(levels[-1] / max(levels[-1 - min(days, len(levels) - 1)], 1e-9) + 1e-9) / days
            yearly = np.expm1(YEAR * np.clip(rate, 0, np.log(_FASTEST) / max(self.brief.horizon, YEAR)))
            stopped, going = (
                self._with_waiting(
                    self.needs.pool_for(self.brief.target, *futures_of(self.past, self.known, brief).on())
                )
                for brief in (replace(self.brief, growth=0.0), replace(self.brief, growth=yearly))
            )
            low, high = min(low, stopped), max(high, going)
        return Range(low=min(low, self.own), high=max(high, self.own))

    def demand(self) -> Demand:
        recent, last = (
            np.flatnonzero(self.known)[-_WEEKS:],
            np.arange(self.brief.horizon) >= self.brief.horizon - _WEEKS,
        )
        most = self._most_requests()
        return Demand(
            now=float(self.past.requests[recent].mean()),
            mean=float(self.needs.denied(*self.futures.on(), 0).mean()),
            last_weeks=float(self.needs.denied(*self.futures.on(last), 0).mean()),
            plan_again_above=most and max(most, self._foreseen_requests()),
            seasonal=self.futures.outlook.seasonal,
        )

    def _foreseen_requests(self) -> float:
        """Return the requests a day that the plan expects in its busiest four weeks with no call-up, luck included."""
        futures = self.futures
        busier = np.arange(len(futures.steps))[:, None] >= len(futures.steps) // 2  # the futures that set the pool
        counted = futures.counted & busier & ~self.chosen.declared
        requests = (self.needs.denied(futures.steps, futures.sources, 0) * counted).sum(axis=0)
        requests, days = (np.convolve(each, np.ones(_WEEKS), "valid") for each in (requests, counted.sum(axis=0)))
        mean = float((requests / np.maximum(days, 1))[days >= days.max() / 2].max())
        return mean + _LUCK * float(np.sqrt(mean / _WEEKS))

    def _most_requests(self) -> float | None:
        """Return the requests a day at which the pool alone just meets the target, on days like the busiest lately."""
        days = np.flatnonzero(self.known & ~on_calendar(self.chosen.calendar, self.past.dates(0, len(self.past))))[
            -YEAR:
        ]
        if not len(days):
            return None
        levels, target = self.futures.outlook.past[days], self.brief.target
        days = days[levels >= np.sort(levels)[-3 * _WEEKS :][0]]
        levels, pool = self.futures.outlook.past[days] + 1e-9, self.chosen.design.pool * self._unwaited / self.own
        even = np.rint(STEPS * np.log2(levels.max() / levels)).clip(max=2 * STEPS).astype(np.int64)
        guess = round(STEPS * np.log2(pool / max(self.needs.pool_for(target, even, days), 1)))
        steps = (even + np.arange(min(guess, 0) * 2 - 3, max(guess, 0) * 5 // 4 + 4)[:, None]).clip(
            -MOST_STEPS, MOST_STEPS
        )
        days = np.broadcast_to(days, steps.shape)
        misses, trials = self.needs.missed(target.kind, steps, days, round(pool))
        shares = np.maximum.accumulate(misses.sum(axis=1) / np.maximum(trials.sum(axis=1), 1))
        return float(np.interp(target.allowed, shares, self.needs.denied(steps, days, 0).mean(axis=1)))

    def planned(self, step: Watcher = unwatched) -> Planned:
        brief, option, demand = self.brief, self.borrowing, self.demand()
        logged = needs_of(self.logged, brief.seed) if self.hidden else self.needs
        step("Testing the method on the log's own past", None)
        record = track_record(logged, brief)
        return Planned(
            target=brief.target,
            horizon_days=brief.horizon,
            first_day=self.dates[0].item(),
            last_day=self.dates[-1].item(),
            design=self.chosen.design,
            cost=self.chosen.cost(brief),
            own_only=OwnOnly(pool=self.own, cost=owning(self.own, 0).cost(brief)),
            borrowing=None
            if option is None
            else Borrowing(
                **dict(option.design),
                cost=option.cost(brief),
                call_up=list(option.calendar),
                call_up_days=int(option.declared.sum()),
                break_even=option.break_even(self.own) * (brief.item_cost or 0),
            ),
            expected=self.expected(self.chosen),
            pool_range=self.pool_range(),
            doubts=self._doubts(record is None),
            by_month=self.by_month(),
            nearby=self.nearby(),
            demand=demand,
            track_record=record,
            hidden_demand=self.hidden,
            by_day=logged_needs(logged, self.known),
        )

    def _grows_fast(self) -> bool:
        outlook, horizon = self.futures.outlook, self.brief.horizon
        if outlook.seasonal:  # compare like dates
            rise = (outlook.centre[-YEAR:] ** 2).mean() / max(outlook.past[-YEAR:][:horizon].mean(), 1e-9)
            rise **= min(horizon / YEAR, 1)
        else:
            rise = outlook.centre[-1] ** 2 / max(outlook.centre[0] ** 2, 1e-9)
        return bool(self.brief.growth is None and rise > _FAST)

    def _doubts(self, untested: bool) -> list[Doubt]:
        doubts: dict[Doubt, bool] = {
            "closure": bool(self.known[-_WEEKS:].mean() < 0.5 or not self.known[-7:].any()),
            "short log": untested,
            "fast growth": self._grows_fast(),
        }
        return [doubt for doubt, holds in doubts.items() if holds]


def _spread(mean: float, shape: Floats) -> Interval:
    low, high = mean * np.quantile(shape, [0.025, 0.975])
    return Interval(estimate=mean, low=min(low, mean), high=max(high, mean))


def planned_from(past: Past, brief: Brief, step: Watcher = unwatched) -> tuple[Planned, Planner | None]:
    """A log with too few days gets only the pool that its busiest day needed, and the doubt ``too short``."""
    if can_foresee(past, past.open_days(len(past))):
        step("Sizing for the days ahead", None)
        planner = Planner(past, brief)
        return planner.planned(step), planner
    days: Ints = np.arange(len(past))
    peak = owning(max(int(needs_of(past, brief.seed).need(0 * days, days).max()), 1), 0)
    own = OwnOnly(pool=peak.design.pool, cost=peak.cost(brief))
    found = Planned(
        target=brief.target,
        horizon_days=brief.horizon,
        design=peak.design,
        cost=own.cost,
        own_only=own,
        doubts=["too short"],
    )
    return found, None
