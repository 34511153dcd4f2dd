"""Closed forms for worlds beyond the binomial model. Each answer is None where there is none."""

import math
from functools import cached_property, reduce
from typing import Any

import numpy as np
from scipy.special import betaincc

from analytic import pmf
from analytic.cost import Prices
from analytic.pmf import Pmf
from configs import weights
from configs.assumptions import UNEVEN_DAYS, uncovered
from configs.calendar import DAYS_PER_YEAR
from configs.study import Design, Scenario, Study

_MAX_TERMS = 20_000_000  # a longer sum is not worth the wait

# What the formulas cover, beyond the binomial model.
_REQUESTS = UNEVEN_DAYS | {"policy.priority"}
_RESERVE = _REQUESTS | {"demand.retry"}
_PRICES = {"cost.years", "cost.item", "cost.call_up", "cost.discounts", "cost.pay", "cost.denial"}
_CALL_UPS = _RESERVE | {"demand.arrival", "rental.duration", "late.duration"}


class ClosedForms:
    """What is known exactly about a study's own world, for any design."""

    def __init__(self, study: Study) -> None:
        self.study = study

    def qos(self, design: Design, scenario: Scenario) -> float | None:
        """Return the chance that every request of one of the scenario's periods is met."""
        exact = {"normal": self._normal_qos, "surge": self._surge_qos, "reserve": self._reserve_qos}[scenario](design)
        return None if exact is None else min(max(float(exact), 0.0), 1.0)

    def cost(self, design: Design) -> float | None:
        """Return the expected realised cost over ``cost.years``."""
        study, prices = self.study, self.study.cost
        if uncovered(study, _CALL_UPS | _PRICES, prices=True):
            return None
        share, missed = study.surge.share, study.surge.missed
        paid_for = design.prosumers * study.prosumers.participation
        denied = rentals = 0.0
        if prices.pay == "use" or prices.denial or study.fine:
            if self._normal is None or self._surge is None:
                return None
            present, kept = self._present(design), design.pool - design.reserve
            unserved = present.mass @ self._surge.excess(kept + present.values)
            surge_denied = missed * self._surge.excess(design.pool) + (1 - missed) * unserved
            denied = (1 - share) * self._normal.excess(design.pool) + share * surge_denied
            rentals = (1 - share) * self._normal.excess(0) + share * self._surge.excess(0) - denied
            if prices.pay == "use":
                paid_for = (self._surge.excess(kept) - unserved) * study.periods_per_day
        each_period = prices.denial * denied - study.fine * study.late_probability * rentals
        daily = prices.call_up * paid_for * share * (1 - missed) + each_period * study.periods_per_day
        return float(Prices(study).pool(design.pool)) + float(daily) * DAYS_PER_YEAR * prices.years

    @cached_property
    def _normal(self) -> Pmf | None:
        return _requests(self.study, self.study.normal_chance)

    @cached_property
    def _surge(self) -> Pmf | None:
        return _requests(self.study, self.study.surge_chance)

    def _present(self, design: Design) -> Pmf:
        return pmf.binomial(design.prosumers, self.study.prosumers.participation)

    def _normal_qos(self, design: Design) -> Any:
        return None if self._normal is None else self._normal.at_most(design.pool)

    def _surge_qos(self, design: Design) -> Any:
        if self._surge is None:
            return None
        present, missed = self._present(design), self.study.surge.missed
        declared = present.mass @ self._surge.at_most(design.pool - design.reserve + present.values)
        return missed * self._surge.at_most(design.pool) + (1 - missed) * declared

    def _reserve_qos(self, design: Design) -> Any:
        study, owners = self.study, self.study.prosumers
        if uncovered(study, _RESERVE):
            return None
        if study.late.correlation:
            if owners.exposure == "lent" or owners.participation < 1 or owners.p_need or design.prosumers > _MAX_TERMS:
                return None
            return pmf.binomial(design.prosumers, study.p_b, study.late.correlation).at_most(design.reserve)
        if owners.exposure == "offered":
            return pmf.binomial(design.prosumers, owners.participation * study.p_b).at_most(design.reserve)
        if self._surge is None or (owners.p_need and owners.participation < 1):
            return None
        counts = np.arange(design.prosumers + 2)
        at_least = self._surge.at_least(design.pool - design.reserve + counts) * self._present(design).at_least(counts)
        at_least[0] = 1
        chance = -np.diff(at_least)
        lent = np.flatnonzero(chance > 1e-16)
        if not owners.p_need:
            risky = np.maximum(lent - design.reserve, 1)
            covered = np.where(lent > design.reserve, betaincc(design.reserve + 1, risky, study.p_b), 1.0)
            return chance[lent] @ covered
        if len(lent) * (2000 + 24 * math.sqrt(design.prosumers)) > _MAX_TERMS:
            return None
        draws = (
            pmf.binomial(n, study.p_b).plus(pmf.binomial(design.prosumers - n, owners.p_need)) for n in lent.tolist()
        )
        return chance[lent] @ [total.at_most(design.reserve) for total in draws]


def _requests(study: Study, p: float) -> Pmf | None:
    """Return the distribution of requests in a period picked at random from days of probability ``p``."""
    if uncovered(study, _REQUESTS):
        return None
    segments = weights.segments(study)
    profile = np.outer(np.outer(weights.by_period(study), weights.by_weekday(study)), weights.by_day_of_year(study))
    scales, periods = np.unique(profile, return_counts=True)
    if study.demand.correlation:
        uniform = len(scales) == 1 and all(weight == 1 for _, weight in segments)
        small = study.consumers <= _MAX_TERMS
        return pmf.binomial(study.consumers, p, study.demand.correlation) if uniform and small else None
    if len(scales) * len(segments) * (1000 + 12 * math.sqrt(study.consumers)) > _MAX_TERMS:
        return None

    def at(scale: float) -> Pmf:
        return reduce(Pmf.plus, (pmf.binomial(size, min(p * scale * weight, 1)) for size, weight in segments))

    return pmf.mixture([(count / profile.size, at(scale)) for scale, count in zip(scales, periods, strict=True)])
