"""The measures over all days, each from the best formula that there is for the study's world."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

from analytic import bookings, durations
from analytic.approximate import QUEUEING, Approximation
from analytic.periods import COVERED, Periods, supplies
from analytic.queues import Outcome
from configs import weights
from configs.assumptions import PRICING, demand_depends_on_supply, relaxed_keys, uncovered
from configs.study import Design
from configs.values import MAX_DURATION, average

Measure = Literal["served", "days", "waited", "wait", "refused", "let_down", "priced_out"]

_POISSON_LOAD = 2.001e-4  # erlangs for each consumer
_POISSON_GAP = 0.005  # the most by which a finite community may change a measure, as a share of it


@dataclass(frozen=True)
class Formula:
    """A formula's value and name, and whether it is exact in the simulated world or only close."""

    value: float
    name: str
    exact: bool


def _of(outcome: Outcome, measure: Measure) -> float:
    return 1 - outcome.lost if measure == "served" else float(getattr(outcome, measure))


class Overall:
    """Chooses the formula."""

    def __init__(self, periods: Periods) -> None:
        self.study, self._periods = periods.study, periods

    def formula(self, design: Design, measure: Measure) -> Formula | None:
        """Return a measure's formula, or None if none is close."""
        # No formula knows that a buffer keeps the reserve back for longer.
        levers = {"demand.booked"} if design.reserve else {"demand.booked", "rental.buffer"}
        if uncovered(self.study, COVERED | QUEUEING | PRICING | levers):
            return None
        if measure == "priced_out":
            return self._priced_out()
        if measure in ("waited", "wait") and not self.study.demand.waits:
            return Formula(0.0, "Nobody waits", exact=True)
        if self.study.demand.booked:
            return self._booked(design, measure)
        if measure == "let_down":
            return Formula(0.0, "Nobody books", exact=True)
        if measure == "refused":
            served = self.formula(design, "served")
            return served and replace(served, value=1 - served.value)
        return self._by_periods(design, measure) or self._poisson(design, measure) or self._mixture(design, measure)

    def _priced_out(self) -> Formula | None:
        """It takes the segments to ask in proportion to their weights, as they do while nobody is busy."""
        study = self.study
        if not study.policy.surge_price:
            return Formula(0.0, "No surge price", exact=True)
        groups = weights.groups(study)
        alike = len({group.priced_out for group in groups}) == 1
        in_proportion = len({group.weight for group in groups}) == 1 and not demand_depends_on_supply(study)
        return Formula(weights.priced_out(study), "Share of values below the price", exact=alike or in_proportion)

    def _booked(self, design: Design, measure: Measure) -> Formula | None:
        """Refusals are those of the world on paper. All the rest is too, if no delay outlasts the buffer."""
        study, lateness = self.study, self.study.lateness
        if measure in ("served", "refused", "let_down") and (chain := bookings.one_period_late(study, design)):
            return Formula(float(getattr(chain, measure)), "Markov chain of late items", exact=True)
        as_booked = not (lateness.has_length and (study.overrun or design.prosumers))
        if as_booked and not design.prosumers and measure in ("let_down", "waited", "wait"):
            return Formula(0.0, "No delay outlasts the buffer", exact=True)
        if measure != "refused" and not (as_booked and measure in ("served", "days")):
            return None
        found = self._on_paper.formula(design, measure)
        # On paper a member is busy for a slot, and in life until they are back. Only a small community feels that.
        same_members = not (lateness.has_length or study.rental.buffer)
        large = study.normal_chance * (average(study.rental.duration) + study.rental.buffer) <= _POISSON_LOAD
        return found and replace(found, exact=found.exact and (same_members or large))

    @cached_property
    def _on_paper(self) -> "Overall":
        return Overall(Periods(bookings.on_paper(self.study)))

    @cached_property
    def _approximation(self) -> Approximation:
        return Approximation(self.study)

    def _by_periods(self, design: Design, measure: Measure) -> Formula | None:
        study, supply = self.study, supplies(self.study, design)
        value = self._periods.days_met(supply) if measure == "days" else self._periods.served(supply)
        if value is None:
            return None
        value = min(max(value, 0.0), 1.0)
        if measure == "days" and study.items.availability < 1 and study.periods_per_day > 1:
            return Formula(value, "Binomial, with outages in whole days", exact=False) if self._long_outages else None
        return Formula(value, "Binomial mixture" if relaxed_keys(study) else "Binomial", exact=True)

    @property
    def _long_outages(self) -> bool:
        return average(self.study.outage) >= self.study.periods_per_day

    def _poisson(self, design: Design, measure: Measure) -> Formula | None:
        """Return a textbook queue's value, if the community is so large that its size does not show."""
        study, demand, steady = self.study, self.study.demand, self._approximation.steady
        if measure == "days" or demand.arrival != "spread" or study.surge.share:
            return None
        harmless = {"policy.priority", "prosumers.exposure", "prosumers.participation", "surge.missed"}
        if uncovered(study, QUEUEING | harmless) or study.normal_chance * steady.hold > _POISSON_LOAD:
            return None
        forever = demand.patience == MAX_DURATION
        if forever and not demand.waiting_room and steady.load(study.normal_chance) >= design.pool:
            return None
        poisson, finite = (steady.outcome(study.normal_chance, design.pool, poisson=each) for each in (True, False))
        if not all(
            math.isclose(*pair, rel_tol=_POISSON_GAP, abs_tol=1e-7) for pair in zip(poisson, finite, strict=True)
        ):
            return None
        prompt = not study.lateness.mean_delay
        memoryless = durations.is_exponential(study.rental.duration) and prompt
        exact = not demand.waits or (memoryless and (forever or durations.is_exponential(demand.patience)))
        if not exact and not self._approximation.close:
            return None
        return Formula(_of(poisson, measure), steady.name(poisson=True), exact)

    def _mixture(self, design: Design, measure: Measure) -> Formula | None:
        model = self._approximation
        if not model.close or (measure == "days" and not (model.steady.afresh and self._long_outages)):
            return None
        name, over = model.steady.name(poisson=False), model.mixed_over
        if over:
            name += f", averaged over {', '.join(over[:-1])}{' and ' * (len(over) > 1)}{over[-1]}"
        value = max(float(getattr(model.estimate(design), measure)), 0.0)
        return Formula(value if measure == "wait" else min(value, 1.0), name, exact=False)
