"""From a run's tallies to QoS, fill rate and cost, each with its interval."""

import math
from dataclasses import dataclass
from functools import cached_property

from analytic.cost import Prices
from configs.calendar import DAYS_PER_YEAR
from configs.study import Design, Scenario, Study
from simulator import memory, tally
from simulator.chance.quantities import TICKS
from simulator.chance.streams import Floats
from simulator.plan import Plan
from simulator.replications import Tallies
from validation.statistics.intervals import ALPHA, Interval, Share


def occurs(study: Study, scenario: Scenario) -> bool:
    """Say whether the study's world has any period of this scenario."""
    if scenario == "normal":
        return study.surge.share < 1
    if scenario == "reserve" and study.hooks.policy.call_up:
        return True
    return study.surge.share > 0 and (scenario == "surge" or study.surge.missed < 1)


@dataclass(frozen=True)
class Measures:
    """One finished run of one design."""

    study: Study
    design: Design
    plan: Plan
    tallies: Tallies

    @cached_property
    def _counts(self) -> Floats:
        return self.tallies.counts

    def column(self, measure: int, scenario: Scenario | None = None) -> Floats:
        """Return one count for each replication."""
        return self._counts[:, measure + (tally.OFFSET[scenario] if scenario else 0)]

    def total(self, measure: int, scenario: Scenario | None = None) -> int:
        return int(self.column(measure, scenario).sum())

    def consumers(self, measure: int) -> Floats:
        """Return a count for normal and surge periods together."""
        return self.column(measure, "normal") + self.column(measure, "surge")

    def met(self, scenario: Scenario) -> Share:
        """Return the scenario's periods in which every request was met."""
        failed, periods = self.column(tally.FAILED, scenario), self.column(tally.PERIODS, scenario)
        return Share(periods - failed, periods, self._spell(scenario), memory.independent(self.study, scenario))

    def qos(self, scenario: Scenario, alpha: float = ALPHA) -> Interval | None:
        return self.met(scenario).interval(alpha)

    def fill_rate(self, scenario: Scenario) -> Interval | None:
        """Return the share of the scenario's requests that were met."""
        denied, requests = self.column(tally.DENIED, scenario), self.column(tally.REQUESTS, scenario)
        return Share(denied, requests, self._denials_in_a_spell(scenario)).complement().interval()

    def pool_use(self) -> Interval | None:
        """Return the share of the pool's time for which consumers held it."""
        item_periods = self.consumers(tally.PERIODS) * self.design.pool
        cluster = self.design.pool * self._spell("normal")
        return Share(self.column(tally.POOL_TICKS) / TICKS, item_periods, cluster).interval()

    def p_b(self) -> Interval | None:
        """Return the reserve draws for each prosumer in each declared surge period."""
        draws, periods = self.column(tally.REQUESTS, "reserve"), self.column(tally.PERIODS, "reserve")
        spread = math.sqrt(max(draws.sum() / max(periods.sum(), 1), 1))
        return Share(draws, periods * self.design.prosumers, self._spell("reserve") * spread).interval()

    def outlay(self, alpha: float = ALPHA) -> Interval:
        """Return the realised cost over ``cost.years``, before any income from penalties."""
        return self._priced(float(Prices(self.study).pool(self.design.pool)), self._cost_parts(), alpha)

    def penalties(self) -> Interval:
        """Return the income from penalties over ``cost.years``."""
        chances = self.consumers(tally.PERIODS) * self.study.consumers
        late = self.column(tally.FINED)
        spell = self._spell("normal") * max(late.sum() * self.study.consumers / chances.sum(), 1)
        return self._priced(0.0, [(self.study.fine, Share(late, chances, spell))], ALPHA)

    def cost(self) -> Interval:
        """Return the realised cost over ``cost.years``, less penalties."""
        paid, got = self.outlay(), self.penalties()
        return Interval(estimate=paid.estimate - got.estimate, low=paid.low - got.high, high=paid.high - got.low)

    def _priced(self, fixed: float, parts: list[tuple[float, Share]], alpha: float) -> Interval:
        """Add up the parts of an amount. So do their bounds, which errs wide."""
        estimate = low = high = fixed
        for price, share in parts:
            if price and (part := share.interval(alpha)):
                scale = price * share.trials.sum() / self.total(tally.DAYS) * DAYS_PER_YEAR * self.study.cost.years
                estimate += scale * part.estimate
                low, high = low + scale * part.low, high + scale * part.high
        return Interval(estimate=estimate, low=low, high=high)

    def _cost_parts(self) -> list[tuple[float, Share]]:
        """Return each thing that is paid for: its price, and how often it happened out of how often it could."""
        study, prosumers = self.study, self.design.prosumers
        chances = self.consumers(tally.PERIODS) * study.consumers
        spell = max(self._denials_in_a_spell("normal"), self._denials_in_a_spell("surge"))
        parts = [(study.cost.denial, Share(self.consumers(tally.DENIED), chances, spell))]
        if prosumers and occurs(study, "reserve"):
            call_ups = prosumers * min(memory.surge_run_days(study), self.plan.span.days)
            if study.cost.pay == "use":
                paid = Share(self.column(tally.LENT), chances, call_ups * study.periods_per_day)
            else:
                days = self.column(tally.DAYS)
                paid = Share(
                    self.column(tally.CALL_UPS), days * prosumers, call_ups, memory.independent_call_ups(study)
                )
            parts.append((study.cost.call_up, paid))
        return parts

    def _spell(self, scenario: Scenario) -> float:
        return memory.cluster_periods(self.study, scenario, self.plan.span.days)

    def _denials_in_a_spell(self, scenario: Scenario) -> float:
        """Return a generous guess: twice the mean shortfall seen, or the spread of a period's requests."""
        shortfall = self.total(tally.DENIED, scenario) / max(self.total(tally.FAILED, scenario), 1)
        requests = self.total(tally.REQUESTS, scenario) / max(self.total(tally.PERIODS, scenario), 1)
        return self._spell(scenario) * max(2 * shortfall, math.sqrt(requests), 1)
