"""Size for a log's futures quickly, where the question is plain: one target over all days, and two prices.

The one pass answers wherever it covers the world. Elsewhere it proposes designs, and short runs of an engine judge
them. A short run sees only a sample of the futures, but the one pass knows how lucky that sample was. So it serves as
a control variate, and the run is nearly as good as one through every future.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from analytic.binomial import items_needed
from analytic.search import smallest
from configs import loader
from configs.errors import InputError
from configs.study import Design, Goal, Study
from simulator.arrivals.real_days import measured_days
from simulator.chance.quantities import TICKS
from simulator.chance.streams import Floats, Ints, keys_for
from simulator.engines import choose
from simulator.replications import Options, unwatched
from simulator.run_length import RunLength, length_for
from validation.demand.futures import STEPS
from validation.evaluator import Case, Evaluator
from validation.planning import one_pass
from validation.planning.answer import Borrowing, Expected, Tried
from validation.planning.borrowing import on_calendar
from validation.planning.judging import Priced, borrowing_of, cost_of, owned, price_of_one
from validation.planning.one_pass import OnePass
from validation.planning.saved import with_futures
from validation.statistics.control import controlled
from validation.statistics.intervals import Interval
from validation.statistics.targets import Verdict, worst

_SECONDS = 0.09  # nominal, for each design
_REPLICATIONS = 12
_RIVALS = 3
_AMPLE = 20  # times the one pass's pool: if so many items do not meet the target under the rules, none will


class _Outcome(NamedTuple):
    """How a design does over all the futures. Each interval is that of the simulation, if there was one."""

    denied: Interval  # as a share of requests
    failed_days: Interval
    wait: Interval  # in periods
    reserve_holds: bool
    let_down: Interval | None = None  # as a share of accepted bookings


def _exactly(value: float) -> Interval:
    return Interval(estimate=value, low=value, high=value)


def _verdict(missed: Interval, allowed: float) -> Verdict:
    if missed.high <= allowed:
        return "met"
    return "missed" if missed.estimate > allowed else "undecided"


class Trial:
    """``rules`` is a study of everything but the demand. Nothing is sized or run until it is asked for."""

    def __init__(self, ahead: OnePass, rules: Study, priced: Priced, options: Options) -> None:
        self._ahead, self._rules, self._priced, self._options = ahead, rules, priced, options
        self._target = ahead.brief.target
        self._evaluator = Evaluator(replace(options, progress=None, step=unwatched))  # it outlives any progress bar
        self._outcome = cache(self._outcome_once)
        self._control = cache(self._control_once)

    @cached_property
    def world(self) -> Study:
        """The study that holds the futures. Its surge days are the lending days."""
        ahead = self._ahead
        calendar = ahead.way.calendar if ahead.way else ahead.brief.call_up or ()
        world = with_futures(self._rules, ahead.needs, ahead.futures, ahead.brief, calendar)
        if calendar and world.policy.call_up == "surge":
            return loader.change(world, {"policy.call_up": calendar})
        return world

    def _is_covered(self, lends: bool) -> bool:
        rentals = self._ahead.past.rentals is not None
        return one_pass.covers_world(self._rules, rentals, lends) and not self._ahead.has_long_rentals

    def _world_for(self, design: Design, call_up: tuple[str, ...] | None) -> Study:
        """A pool alone that the one pass covers needs no study of the futures."""
        if not _lends(design) and self._is_covered(lends=False):
            return self._rules
        return loader.change(self.world, {"policy.call_up": call_up}) if call_up else self.world

    @cached_property
    def own(self) -> int:
        """The smallest pool that holds alone."""
        guess = self._ahead.pool
        if self._is_covered(lends=False):
            return guess
        self._options.step("Searching for the smallest pool that holds", None)
        most = _AMPLE * (guess + 1)
        if (pool := smallest(lambda pool: self._serves(owned(pool)), 1, most, guess)) is None:
            raise InputError(f"under these rules even {most:,} items would miss the target. Check them, or ease it.")
        return pool

    @cached_property
    def _borrowed(self) -> Design | None:
        """The cheapest design that borrows, if one pays; or else one that would pay if loans were cheaper."""
        way = self._ahead.way if self._priced.owning else None
        if way is None or not self._rules.prosumers.participation:
            return None
        self._options.step("Searching for the cheapest way to borrow", None)
        step, scale = max(self.own // 50, 1), self.own / self._ahead.pool
        fewest = self._ahead.brief.have or 1
        tried: dict[int, Design | None] = {}

        def holding(pool: int, like: Design) -> Design | None:
            if fewest <= pool < self.own and pool not in tried:
                tried[pool] = self._enlarged_until_it_holds(pool, like)
            return tried.get(pool)

        # Costs are lumpy where pools are small, so the one pass's runners-up get a trial too.
        rivals = [each.design for each in self._ahead.ways if each.calendar == way.calendar]
        for each in rivals[: _RIVALS if step == 1 else 1]:
            proposed = Design(**{name: round(size * scale) for name, size in each})
            holding(min(max(proposed.pool, fewest), self.own - 1), proposed)
        while tried and not any(tried.values()) and max(tried) + step < self.own:
            holding(max(tried) + step, proposed)
        best = None
        while (leader := min(filter(None, tried.values()), key=self._rank, default=None)) not in (None, best):
            assert leader
            best = leader
            if not self._pays(best):
                break
            holding(best.pool - step, best)
            holding(best.pool + step, best)
        return best

    def _enlarged_until_it_holds(self, pool: int, like: Design) -> Design | None:
        """Return a pool with the fewest prosumers and the least reserve that hold, if any do. ``like`` is a guess."""

        def design(lent: int, reserve: int) -> Design:
            return Design(pool=pool, prosumers=lent + reserve, reserve=reserve)

        def least_reserve(lent: int, guess: int) -> int | None:
            return _fewest(lambda size: self._outcome(design(lent, size), None).reserve_holds, 0, pool, guess)

        def fewest_lent(reserve: int, low: int, guess: int) -> int | None:
            most = math.ceil((3 * self.own + 20) / self._rules.prosumers.participation)
            return _fewest(lambda size: self._serves(design(size, reserve)), low, most, guess)

        lent = fewest_lent(min(like.reserve, pool), 1, like.surge_items - pool)
        while lent is not None and (reserve := least_reserve(lent, like.reserve)) is not None:
            if self._serves(design(lent, reserve)):
                return design(lent, reserve)
            lent = fewest_lent(reserve, lent + 1, lent + 1)
        return None

    def _borrowing(self, design: Design) -> Borrowing | None:
        return borrowing_of(self.world, design, None, self.own, self._priced)

    def _pays(self, design: Design) -> bool:
        way = self._borrowing(design)
        return bool(way and way.cost is not None and (way.break_even or 0) > self._rules.cost.call_up)

    def _rank(self, design: Design) -> tuple[bool, float]:
        """A design that pays beats one that does not. Then the cheaper wins, or the one that is nearer to paying."""
        if (way := self._borrowing(design)) is None:
            return True, math.inf
        return (False, way.cost or 0) if self._pays(design) else (True, -(way.break_even or 0))

    @property
    def borrowing(self) -> Borrowing | None:
        return self._borrowing(self._borrowed) if self._borrowed else None

    @cached_property
    def design(self) -> Design:
        return self._borrowed if self._borrowed and self._pays(self._borrowed) else owned(self.own)

    def study(self) -> Study:
        return loader.change(self.world, {"design": self.design, "run.judge": "targets"})

    def _verdicts(self, outcome: _Outcome) -> dict[Goal, Verdict]:
        """Judge the consumers' targets."""
        served = self._target.kind == "served"
        goal: Goal = "served" if served else "days"
        verdicts = {goal: _verdict(outcome.denied if served else outcome.failed_days, self._target.allowed)}
        if (wait := self._rules.targets.wait) is not None:
            verdicts["wait"] = _verdict(outcome.wait, wait)
        if outcome.let_down and (most := self._rules.targets.let_down) is not None:
            verdicts["let_down"] = _verdict(outcome.let_down, most)
        return verdicts

    def _serves(self, design: Design) -> bool:
        return worst(self._verdicts(self._outcome(design, None)).values()) == "met"

    def tried(self, design: Design, call_up: Sequence[str] | None = None) -> Tried:
        """Judge any design, on the plan's lending days unless others are given."""
        days = tuple(call_up) if call_up else None
        outcome, world = self._outcome(design, days), self._world_for(design, days)
        verdicts = self._verdicts(outcome)
        verdicts["reserve"] = "met" if outcome.reserve_holds else "missed"
        minutes = _scaled(outcome.wait, world.period_seconds / 60) if world.demand.waits else None
        served, days_met = _rest(outcome.denied), _rest(outcome.failed_days)
        return Tried(
            design=design,
            cost=cost_of(world, design, None, self._priced),
            item_cost=price_of_one(world, design.pool, self._priced),
            expected=Expected(served=served, days=days_met, wait_minutes=minutes, let_down=outcome.let_down),
            verdict=worst(verdicts.values()),
            missed=[goal for goal, said in verdicts.items() if said == "missed"],
            call_up=None,
        )

    def _outcome_once(self, design: Design, call_up: tuple[str, ...] | None) -> _Outcome:
        world, ahead = self._world_for(design, call_up), self._ahead
        if not self._is_covered(_lends(design)):
            return self._simulated(Case(world, design))
        capacity = np.where(on_calendar(world.policy.calendar or (), ahead.dates), design.surge_items, design.pool)
        denied, failed_days = (_exactly(ahead.missed(kind, capacity)[0]) for kind in ("served", "days"))
        needed = items_needed(design.prosumers, world.p_b, world.targets.reserve)
        return _Outcome(denied, failed_days, _exactly(0.0), reserve_holds=design.reserve >= needed)

    @cached_property
    def _length(self) -> RunLength:
        """One length for every design, so that all share their luck. It need be no longer than the futures are."""
        world = loader.change(self.world, {"run.replications": self.world.run.replications or _REPLICATIONS})
        engine = choose(world, owned(self._ahead.pool))
        return length_for(world, engine, min(_SECONDS, engine.seconds_per_day * self._ahead.futures.counted.sum()))

    def _simulated(self, case: Case) -> _Outcome:
        run, control = self._evaluator.run_for(case, self._length), self._control(_lends(case.design))
        requests = controlled(run.consumers("requests"), *control["requests"]).estimate or 1.0
        reserve = run.margin("reserve") if case.design.prosumers else None
        accepted = max(requests - controlled(run.refusals(), *control["served"]).estimate, 1.0)
        let_down = _scaled(controlled(run.column("let_down"), *control["served"]), 1 / accepted, most=1)
        return _Outcome(
            let_down=let_down if case.study.demand.booked else None,
            denied=_scaled(controlled(run.consumers("denied"), *control["served"]), 1 / requests, most=1),
            failed_days=_scaled(controlled(run.column("failed_days"), *control["days"]), 1 / run.length.span.days, 1),
            wait=_scaled(controlled(run.column("wait_ticks"), *control["served"]), 1 / TICKS / requests),
            reserve_holds=reserve is None or reserve.estimate >= 0,
        )

    def _control_once(self, lends: bool) -> dict[str, tuple[Floats, float]]:
        """Return what the one pass counts for its own design in each replication's days, and the mean of that."""
        assert self.world.log
        ahead, log, length = self._ahead, self.world.log.demand, self._length
        capacity: Ints | int = ahead.pool
        if lends and ahead.way:
            capacity = ahead.way.capacity[log.dates - len(ahead.past)]
        steps = np.rint(STEPS * np.log2(log.factors)).astype(np.int64)
        denied, requests = ahead.needs.missed("served", steps, log.sources, capacity)
        failed, _ = ahead.needs.missed("days", steps, log.sources, capacity)
        keys = [keys_for(self.world.run.seed, 0, number) for number in range(length.replications)]
        days = np.array([measured_days(log, each, length.span) for each in keys])
        counts = {"served": denied, "days": failed, "requests": requests}
        return {name: (each[days].sum(axis=1), each.mean() * length.span.days) for name, each in counts.items()}


def _fewest(holds: Callable[[int], bool], low: int, high: int, guess: int) -> int | None:
    """Return the smallest size that holds. If the guess does not, look at the largest first, so that None is quick."""
    guess = min(max(guess, low), high)
    return smallest(holds, low, high, guess) if low <= high and (holds(guess) or holds(high)) else None


def _lends(design: Design) -> bool:
    return bool(design.prosumers or design.reserve)


def _scaled(interval: Interval, factor: float, most: float = math.inf) -> Interval:
    return Interval(**{name: min(max(value * factor, 0.0), most) for name, value in interval})


def _rest(share: Interval) -> Interval:
    return Interval(estimate=1 - share.estimate, low=1 - share.high, high=1 - share.low)
