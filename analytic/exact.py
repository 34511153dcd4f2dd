"""Closed forms for worlds beyond the binomial model. Each answer is None where there is none."""

from functools import cached_property

from analytic.approximate import QUEUEING
from analytic.call_ups import declared_in_the_world
from analytic.cost import Prices
from analytic.days import awaits_threshold
from analytic.overall import Formula, Measure, Overall
from analytic.periods import COVERED, MAX_TERMS, Periods, supplies
from analytic.reserve import reserve_qos
from configs.assumptions import PRICING, uncovered
from configs.calendar import DAYS_PER_YEAR
from configs.study import Design, Scenario, Study

__all__ = ["ClosedForms", "Formula", "Measure"]

# What the count of declared days covers, and then the cost.
_CALL_UPS = COVERED | QUEUEING | PRICING | {"demand.retry", "demand.booked", "rental.buffer"}
_PRICES = {"cost.years", "cost.item", "cost.call_up", "cost.discounts", "cost.pay", "cost.denial"}
_PRICES |= {"cost.reserve_item", "cost.retainer", "cost.carbon"}


class ClosedForms:
    """What is known about a study's own world, for any design. No sum runs to more than ``most_terms``."""

    def __init__(self, study: Study, most_terms: int = MAX_TERMS) -> None:
        self.study = study
        self._periods = Periods(study, most_terms)
        self._overall = Overall(self._periods)

    def qos(self, design: Design, scenario: Scenario) -> float | None:
        """Return the chance that every request of one of the scenario's periods is met."""
        if scenario == "reserve":
            exact = reserve_qos(self._periods, design)
        else:
            exact = self._periods.met(supplies(self.study, design), scenario == "surge")
        return None if exact is None else min(max(float(exact), 0.0), 1.0)

    def overall(self, design: Design, measure: Measure) -> Formula | None:
        """Return a measure over all days, from a formula that is exact or close. A wait is in periods."""
        return self._overall.formula(design, measure)

    def declared_days(self) -> float | None:
        """Return the expected declared days a year."""
        return self._declared_days

    def cost(self, design: Design) -> float | None:
        """Return the expected realised cost over ``cost.years``."""
        study, cost, declared = self.study, self.study.cost, self.declared_days()
        if declared is None or uncovered(study, _CALL_UPS | _PRICES, prices=True):
            return None
        paid_for, others = design.prosumers * study.prosumers.participation * declared, 0.0
        if cost.pay == "use" or cost.denial or study.fine:
            flows, periods = self._periods.flows(supplies(study, design)), study.periods_per_day * DAYS_PER_YEAR
            if flows is None or (
                study.fine and study.late.correlation and (study.late.by_month or study.late.on_surge > 1)
            ):
                return None
            others = (cost.denial * flows.denied - study.fine * flows.late * study.mean_of_final_demand) * periods
            paid_for = flows.lent * periods if cost.pay == "use" else paid_for
        prices = self._prices
        return float(prices.fixed(design)) + (float(prices.call_up) * paid_for + others) * cost.years

    @cached_property
    def _declared_days(self) -> float | None:
        if uncovered(self.study, _CALL_UPS) or awaits_threshold(self.study):
            return None
        return declared_in_the_world(self.study)

    @cached_property
    def _prices(self) -> Prices:
        return Prices(self.study)
