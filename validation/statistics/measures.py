"""From a run's tallies to QoS, fill rate and cost, each with its interval."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, get_args

import numpy as np

from analytic.cost import Prices
from configs.calendar import DAYS_PER_YEAR
from configs.sections.targets import AT_MOST
from configs.study import SCENARIOS, Design, Goal, Scenario, Study
from configs.values import MAX_DURATION, average
from simulator import memory, tally
from simulator.arrivals.days import DECLARED
from simulator.chance.quantities import TICKS
from simulator.chance.streams import Floats
from simulator.replications import Tallies
from simulator.run_length import RunLength
from simulator.world import tariff
from validation.statistics.intervals import ALPHA, NOTHING, UNBOUNDED, Interval, Share

Name = Literal["served", "days", "waited", "wait", "refused", "let_down", "priced_out"]
NAMES: tuple[Name, ...] = get_args(Name)
"""The measures over all days."""


def occurs(study: Study, scenario: Goal) -> bool:
    """Say whether the study's world has any period of this scenario. The goals over all days always apply."""
    if scenario == "normal":
        return study.surge.share < 1
    if scenario not in SCENARIOS or (scenario == "reserve" and study.calls_up_at_will):
        return True
    return study.surge.share > 0 and (scenario == "surge" or study.surge.missed_share < 1)


@dataclass(frozen=True)
class Measures:
    """One finished run of one design."""

    study: Study
    design: Design
    length: RunLength
    tallies: Tallies
    _shares: dict[Goal | Name, Share | None] = field(default_factory=dict, init=False, repr=False, compare=False)
    _spells: dict[Scenario, float] = field(default_factory=dict, init=False, repr=False, compare=False)

    @cached_property
    def _counts(self) -> tally.Counts:
        return self.tallies.counts[:, 0]

    def column(self, name: str, scenario: Scenario | None = None) -> Floats:
        """Return one of ``tally.COUNTS`` for each replication."""
        counts: Floats = self._counts[name]
        return counts[:, tally.SCENARIO[scenario]] if scenario else counts

    def total(self, name: str, scenario: Scenario | None = None) -> int:
        return int(self.column(name, scenario).sum())

    def consumers(self, name: str) -> Floats:
        """Return a count for normal and surge periods together."""
        return self.column(name, "normal") + self.column(name, "surge")

    def met(self, scenario: Scenario) -> Share:
        """Return the scenario's periods in which every request was met."""
        failed, periods = self.column("failed", scenario), self.column("periods", scenario)
        return Share(periods - failed, periods, self._spell(scenario), memory.independent(self.study, scenario))

    def qos(self, scenario: Scenario, alpha: float = ALPHA) -> Interval | None:
        return self.met(scenario).interval(alpha)

    def attained(self, goal: Goal | Name, alpha: float = ALPHA) -> Interval | None:
        """Return a figure, such as one that a target is about. It is None if the run saw nothing to measure."""
        share = self.share(goal)
        return share.interval(alpha) if share else NOTHING

    def share(self, goal: Goal | Name) -> Share | None:
        """Return what a figure is made of, or None if it is 0 in this world. ``wait`` is a mean, in periods."""
        if goal not in self._shares:
            self._shares[goal] = self._count(goal)
        return self._shares[goal]

    def _count(self, goal: Goal | Name) -> Share | None:
        if goal in SCENARIOS:
            return self.met(goal)
        return {
            "served": self._served,
            "days": self._days_met,
            "waited": self._waited,
            "wait": self._wait,
            "refused": self._refused,
            "let_down": self._let_down,
            "priced_out": self._priced_out,
        }[goal]()

    def margin(self, goal: Goal, alpha: float = ALPHA) -> Interval | None:
        """Return by how much the run beats the study's target for a goal. It is below 0 for a miss."""
        target, found = self.study.target(goal), self.attained(goal, alpha)
        assert target is not None
        if goal == "reserve" and not self.design.prosumers:
            found = Interval(estimate=1, low=1, high=1)  # nobody can draw, however few declared days the run saw
        if goal in ("served", "wait", "let_down") and not (self.study.normal_chance or self.study.surge_chance):
            return NOTHING
        if found is None:
            return None
        if goal in AT_MOST:
            return Interval(estimate=target - found.estimate, low=target - found.high, high=target - found.low)
        return Interval(estimate=found.estimate - target, low=found.low - target, high=found.high - target)

    def refusals(self) -> Floats:
        """Return each replication's requests that were turned away with no promise of an item."""
        return self.consumers("denied") - self.column("let_down")

    def _served(self) -> Share:
        return Share(self.consumers("denied"), self.consumers("requests"), self.denials_at_once()).complement()

    def _days_met(self) -> Share:
        days, known = self.column("days"), memory.independent_days(self.study)
        spell = 1.0 if known else self._longest_spell() / self.study.periods_per_day
        return Share(days - self.column("failed_days"), days, max(spell, 1.0), known)

    def _refused(self) -> Share:
        return Share(self.refusals(), self.consumers("requests"), self.denials_at_once())

    def _let_down(self) -> Share | None:
        """Return the share of accepted bookings that got no item."""
        study = self.study
        waits_it_out = study.demand.waiting_room is None and study.demand.patience == MAX_DURATION
        as_booked = not (self.design.prosumers or (study.lateness.has_length and study.overrun))
        if (waits_it_out or as_booked or not study.demand.booked) and not self.total("let_down"):
            return None  # and no longer run would find any
        accepted = self.consumers("requests") - self.refusals()
        return Share(self.column("let_down"), accepted, self.denials_at_once())

    def _waited(self) -> Share | None:
        """Return the share of requests that joined the line."""
        if not self.study.demand.waits:
            return None
        return Share(self.column("waited"), self.consumers("requests"), self._waits_at_once())

    def _wait(self) -> Share | None:
        """The time waited is counted in typical waits, so that few waits give a wide and lopsided interval."""
        study, waits = self.study, self.column("wait_ticks") / TICKS
        if not study.demand.waits:
            return None
        unseen = min(average(study.demand.patience), average(study.rental_duration))
        typical = waits.sum() / self.total("waited") if waits.any() else unseen
        spell = 2 * self._waits_at_once()  # whose waits are longer than most
        return Share.of_counts(waits / typical, self.consumers("requests"), spell, typical)

    def _priced_out(self) -> Share | None:
        """Return the share of the requests that would have been made on declared days."""
        if not self.study.policy.surge_price:
            return None
        priced_out = self.of_segments("priced_out", DECLARED)
        return Share(priced_out, priced_out + self.of_segments("asked", DECLARED))

    def of_segments(self, name: str, kind: int = 0, segment: int | None = None) -> Floats:
        """Return one of ``tally.BY_SEGMENT`` for each replication, on the days of a kind, or on all days."""
        counts = np.array(self.tallies.segments)[name]
        days = np.arange(tally.KINDS) & kind == kind
        each = counts[:, :, days].sum(axis=2)
        return np.asarray(each.sum(axis=1) if segment is None else each[:, segment])

    def declared_days(self) -> Interval:
        """Return the days a year on which prosumers were called up."""
        study, days = self.study, self.column("days")
        if not occurs(study, "reserve"):
            return NOTHING
        declared = self.column("periods", "reserve") / study.periods_per_day
        found = Share(declared, days, self._call_up_run(), memory.independent_call_ups(study), DAYS_PER_YEAR).interval()
        assert found
        return found

    def requests_a_day(self) -> float:
        return float(self.consumers("requests").sum()) / self.total("days")

    def lent_a_day(self) -> float:
        """Return the rentals of prosumers' items on an average day."""
        return self.total("lent") / self.total("days")

    def mean_reserve(self) -> Interval | None:
        """Return the mean reserve on declared days, if it can change."""
        study, declared = self.study, self.column("periods", "reserve") / self.study.periods_per_day
        if study.policy.reserve == "fixed" and not study.hooks.has("reserve"):
            return None
        held = self.column("reserve_moved") + declared * self.design.reserve
        return Share(held, declared * self.design.pool, scale=self.design.pool).interval()

    def emissions(self) -> Interval | None:
        """Return the kilograms of CO₂e over ``cost.years``, if the study gives any."""
        if (carbon := self.study.cost.carbon) is None:
            return None
        return self._priced(carbon.item * self.design.pool, self._paid_call_ups(carbon.call_up), ALPHA)

    def fill_rate(self, scenario: Scenario) -> Interval | None:
        """Return the share of the scenario's requests that were met."""
        denied, requests = self.column("denied", scenario), self.column("requests", scenario)
        return Share(denied, requests, self._denials_in_a_spell(scenario)).complement().interval()

    def pool_use(self) -> Interval | None:
        """Return the share of the pool's time for which consumers held it."""
        item_periods = self.consumers("periods") * self.design.pool
        cluster = self.design.pool * self._spell("normal")
        return Share(self.column("pool_ticks") / TICKS, item_periods, cluster).interval()

    def p_b(self) -> Interval | None:
        """Return the reserve draws for each prosumer in each declared surge period."""
        draws, periods = self.column("requests", "reserve"), self.column("periods", "reserve")
        spread = math.sqrt(max(draws.sum() / max(periods.sum(), 1), 1))
        return Share(draws, periods * self.design.prosumers, self._spell("reserve") * spread).interval()

    def outlay(self, alpha: float = ALPHA) -> Interval:
        """Return the realised cost over ``cost.years``, before any income from penalties."""
        return self._priced(float(Prices(self.study).fixed(self.design)), self._cost_parts(), alpha)

    def penalties(self) -> Interval:
        """Return the income from penalties over ``cost.years``. A run has the final demand, and earlier years less."""
        return self._priced(0.0, [self._fees()], ALPHA)

    def _fees(self) -> tuple[float, Share]:
        study, prices, fined = self.study, tariff(self.study), self.column("fined")
        chances = self.consumers("periods") * study.consumers
        spell = self._spell("normal") * max(fined.sum() * study.consumers / chances.sum(), 1)
        typical = prices.fine
        if prices.fine_per_tick:  # so count the income in typical fees
            income = prices.fine * fined + prices.fine_per_tick * self.column("billed_ticks")
            typical = income.sum() / fined.sum() if fined.any() else study.fine
            fined, chances = income / (typical or 1), chances * UNBOUNDED
        return typical * study.mean_of_final_demand, Share(fined, chances, spell)

    def cost(self) -> Interval:
        """Return the realised cost over ``cost.years``, less penalties."""
        paid, got = self.outlay(), self.penalties()
        return Interval(estimate=paid.estimate - got.estimate, low=paid.low - got.high, high=paid.high - got.low)

    def costs(self) -> Share:
        """Return the same in each replication, for one trial each. A cluster is what the run may have missed."""
        fee, fined = self._fees()
        parts = [*self._cost_parts(), (-fee, fined)]
        to_horizon = DAYS_PER_YEAR * self.study.cost.years / self.length.span.days
        running = np.sum([price * share.hits for price, share in parts], axis=0) * to_horizon
        costs = float(Prices(self.study).fixed(self.design)) + running
        unseen = [price * share.cluster for price, share in parts if not share.hits.any()]
        cluster = max([self.study.cost.denial * self.denials_at_once(), *unseen])
        return Share(costs, np.ones(len(costs)), cluster * to_horizon)

    def _priced(self, fixed: float, parts: list[tuple[float, Share]], alpha: float) -> Interval:
        """Add up the parts of an amount. So do their bounds, which errs wide."""
        estimate = low = high = fixed
        for price, share in parts:
            if price and (part := share.interval(alpha)):
                scale = price * share.trials.sum() / self.total("days") * DAYS_PER_YEAR * self.study.cost.years
                estimate += scale * part.estimate
                low, high = low + scale * part.low, high + scale * part.high
        return Interval(estimate=estimate, low=low, high=high)

    def _cost_parts(self) -> list[tuple[float, Share]]:
        """Return each thing that is paid for: its price, and how often it happened out of how often it could."""
        chances = self.consumers("periods") * self.study.consumers
        spell = max(self._denials_in_a_spell("normal"), self._denials_in_a_spell("surge"))
        denials = (self.study.cost.denial, Share(self.consumers("denied"), chances, spell))
        return [denials, *self._paid_call_ups(float(Prices(self.study).call_up))]

    def _paid_call_ups(self, price: float) -> list[tuple[float, Share]]:
        study, prosumers = self.study, self.design.prosumers
        if not prosumers or not occurs(study, "reserve"):
            return []
        call_ups = prosumers * self._call_up_run()
        if study.cost.pay == "use":
            chances = self.consumers("periods") * study.consumers
            return [(price, Share(self.column("lent"), chances, call_ups * study.periods_per_day))]
        chances = self.column("days") * prosumers
        return [(price, Share(self.column("call_ups"), chances, call_ups, memory.independent_call_ups(study)))]

    def _call_up_run(self) -> float:
        return min(memory.surge_run_days(self.study), self.length.span.days)

    def _spell(self, scenario: Scenario) -> float:
        if scenario not in self._spells:
            days, line = self.length.span.days, self.length.engine.line_periods
            self._spells[scenario] = memory.cluster_periods(self.study, scenario, days, line)
        return self._spells[scenario]

    def _consumer_scenarios(self) -> list[Scenario]:
        return [scenario for scenario in SCENARIOS[:2] if occurs(self.study, scenario)]

    def _longest_spell(self) -> float:
        return max(map(self._spell, self._consumer_scenarios()))

    def denials_at_once(self) -> float:
        return max(map(self._denials_in_a_spell, self._consumer_scenarios()))

    def _waits_at_once(self) -> float:
        """Return a generous guess at how many one bad spell makes wait."""
        requests = self.consumers("requests").sum() / self.consumers("periods").sum()
        waiting = self.total("waited") / self.consumers("periods").sum()
        return self._longest_spell() * max(min(requests, math.sqrt(requests)), waiting) + 1

    def _denials_in_a_spell(self, scenario: Scenario) -> float:
        """Return a generous guess: twice the mean shortfall seen, or the spread of a period's requests."""
        shortfall = self.total("denied", scenario) / max(self.total("failed", scenario), 1)
        requests = self.total("requests", scenario) / max(self.total("periods", scenario), 1)
        return self._spell(scenario) * max(2 * shortfall, math.sqrt(requests), 1)
