"""Worlds in which every period starts afresh: how many ask in one, and how many items there are for them."""

import math
from collections.abc import Iterator
from functools import cache, cached_property, reduce
from typing import NamedTuple

import numpy as np

from analytic import pmf
from analytic.days import CALENDARS, Days, awaits_threshold, kinds_of_day, share_of_days
from analytic.pmf import Floats, Pmf
from configs import weights
from configs.assumptions import PRICING, UNEVEN_DAYS, uncovered
from configs.study import Design, Study

MAX_TERMS = 20_000_000  # a longer sum is not worth the wait

OUTAGES = frozenset({"items.availability", "items.outage"})
COVERED = UNEVEN_DAYS | CALENDARS | OUTAGES | {"policy.priority"}
"""What these formulas cover, beyond the binomial model. They also cover ``PRICING``, which the others do not."""


class Kind(NamedTuple):
    """Periods of one kind of day. Their ``share`` is of the surge periods, or of the normal ones."""

    share: float
    declared: bool
    late: float
    requests: Pmf


class Supply(NamedTuple):
    """The pool items that consumers may hold at a period's start, and all the items that they may."""

    pool: Pmf
    total: Pmf


Supplies = dict[bool, Supply]
"""A design's supply, by whether the day is declared."""


def supplies(study: Study, design: Design) -> Supplies:
    """Return what a design offers on each kind of day."""
    in_service = pmf.binomial(design.pool, study.items.availability)
    kept = in_service.less(design.reserve)
    present = pmf.binomial(design.prosumers, study.prosumers.participation)
    return {False: Supply(in_service, in_service), True: Supply(kept, kept.plus(present))}


class Flows(NamedTuple):
    """Means for one period, over all days."""

    requests: float
    denied: float
    lent: float
    late: float


class Periods:
    """The requests of a study's periods. An answer is None if no formula covers the study in ``most_terms``."""

    def __init__(self, study: Study, most_terms: int = MAX_TERMS) -> None:
        self.study, self._most_terms = study, most_terms
        self._groups = weights.groups(study)
        self._hours, self._repeats = np.unique(weights.by_period(study), return_counts=True)
        self._at = cache(self._requests_at)
        self.kinds = cache(self._kinds)

    def met(self, supply: Supplies, surging: bool) -> float | None:
        """Return the share of surge periods, or of normal ones, in which every request is met."""
        if (kinds := self.kinds(surging)) is None:
            return None
        return sum(kind.share * kind.requests.within(supply[kind.declared].total) for kind in kinds)

    def flows(self, supply: Supplies) -> Flows | None:
        """Return how many ask, are denied, borrow from a prosumer and come back late."""
        total = np.zeros(4)
        for surging in (False, True):
            if (kinds := self.kinds(surging)) is None:
                return None
            for share, declared, late, requests in kinds:
                asked, (beyond_pool, denied) = requests.excess(0), map(requests.beyond, supply[declared])
                means = np.array([asked, denied, beyond_pool - denied, late * (asked - denied)])
                total += share_of_days(self.study, surging) * share * means
        return Flows(*total.tolist())

    def served(self, supply: Supplies) -> float | None:
        """Return the share of all requests that get an item."""
        flows = self.flows(supply)
        return None if flows is None else 1 - flows.denied / (flows.requests or 1)

    def days_met(self, supply: Supplies) -> float | None:
        """Return the share of days with no denial, if each day's supply lasts all day."""
        if self.study.periods_per_day == 1:
            normal, surge = self.met(supply, False), self.met(supply, True)
            return None if normal is None or surge is None else normal + self.study.surge.share * (surge - normal)
        if self._whole_days is None:
            return None
        return sum(share * worst.within(supply[declared].total) for share, declared, worst in self._whole_days)

    @cached_property
    def _whole_days(self) -> list[tuple[float, bool, Pmf]] | None:
        """Each kind of day's share, whether it is declared, and the most requests in any of its periods."""
        found = []
        for surging in (False, True):
            if (kinds := self._days(surging, spread=True)) is None:
                return None
            for days in kinds:
                worst = self._mixed(days.shares, (self._most_in_a_day(each, days.declared) for each in days.levels))
                found.append((share_of_days(self.study, surging) * float(days.shares.sum()), days.declared, worst))
        return found

    def _most_in_a_day(self, level: float, declared: bool) -> Pmf:
        hours = zip(self._hours, self._repeats, strict=True)
        return pmf.largest([(int(count), self._at(level * hour, declared)) for hour, count in hours])

    def _kinds(self, surging: bool) -> list[Kind] | None:
        study = self.study
        spread = study.policy.call_up == "forecast"
        if (kinds := self._days(surging, spread=spread)) is None:
            return None
        if study.demand.correlation and not spread:
            if study.consumers > self._most_terms:
                return None
            chance = study.surge_chance if surging else study.normal_chance
            requests = pmf.binomial(study.consumers, chance, study.demand.correlation)
            return [Kind(float(days.shares.sum()), days.declared, days.late, requests) for days in kinds]
        return [Kind(float(days.shares.sum()), days.declared, days.late, self._any_period(days)) for days in kinds]

    def _any_period(self, days: Days) -> Pmf:
        levels = np.outer(days.levels, self._hours).ravel()
        requests = (self._at(level, days.declared) for level in levels)
        return self._mixed(np.outer(days.shares, self._repeats).ravel(), requests)

    @staticmethod
    def _mixed(shares: Floats, parts: Iterator[Pmf]) -> Pmf:
        return pmf.mixture(list(zip(shares / shares.sum(), parts, strict=True)))

    def _days(self, surging: bool, *, spread: bool) -> list[Days] | None:
        study = self.study
        if uncovered(study, COVERED | PRICING) or awaits_threshold(study):
            return None
        segments = [group.weight for group in self._groups]
        profiles = (self._hours, weights.by_weekday(study), weights.by_day_of_year(study), segments)
        uneven = any(weight != 1 for profile in profiles for weight in profile)
        if study.demand.correlation and (uneven or study.policy.surge_price):
            return None
        kinds = kinds_of_day(study, surging, spread=spread, trials=study.consumers * study.periods_per_day)
        scales = len(np.unique(np.outer(np.concatenate([days.levels for days in kinds]), self._hours)))
        terms = scales * len(self._groups) * (1000 + 12 * math.sqrt(study.consumers))
        return kinds if terms <= self._most_terms else None

    def _requests_at(self, level: float, declared: bool) -> Pmf:
        def of(group: weights.Group) -> Pmf:
            willing = 1 - group.priced_out if declared else 1
            return pmf.binomial(group.size, min(level * group.weight, 1) * willing)

        return reduce(Pmf.plus, map(of, self._groups))
