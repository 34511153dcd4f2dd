"""A quick guess at the cheapest design in a study's own world, from which a search by simulation can start."""

import math
from fractions import Fraction
from functools import cache, cached_property

from analytic import pmf
from analytic.approximate import Approximation
from analytic.binomial import cdf
from analytic.bookings import on_paper
from analytic.call_ups import declared_in_the_world
from analytic.cost import Prices
from analytic.exact import ClosedForms
from analytic.optimise import minimum_cost
from analytic.periods import Periods, supplies
from analytic.reserve import draw_chance, seasons
from analytic.search import smallest
from analytic.steady import Steady
from configs.assumptions import relaxed_keys
from configs.study import Design, Goal, Study

_QUICK_TERMS = 1_000_000
_SUPPLY_POINTS = 8
_MOST_ITEMS = 20_000  # a scheme that needs more is sized as several of this size
_NEAR_ENOUGH = 50  # the search for a pool ends within one part in this many of its range


class _Guess:
    """Judges designs by the exact formulas where they are quick, and otherwise by the approximation."""

    def __init__(self, study: Study) -> None:
        self.study, self._periods, self._seasons = study, Periods(study, _QUICK_TERMS), seasons(study)
        occurs = {"normal": study.surge.share < 1, "surge": study.surge.share > 0}
        goals: tuple[Goal, ...] = ("normal", "surge", "served", "days", "wait")
        self._goals = [goal for goal in goals if study.target(goal) is not None and occurs.get(goal, True)]
        self.prices, self._forms, self._prosumers = Prices(study), ClosedForms(study, _QUICK_TERMS), 0
        self.reserve_for = cache(self._reserve_for)

    @cached_property
    def _approximation(self) -> Approximation:
        return Approximation(on_paper(self.study), _SUPPLY_POINTS)

    def cost(self, design: Design) -> float:
        """Return the expected cost if a formula gives it, and otherwise the planned one."""
        expected = self._forms.cost(design)
        return float(self.prices.total(design)) if expected is None else expected

    def serves(self, pool: int, prosumers: int = 0, reserve: int = 0) -> bool:
        """Say whether a design seems to meet the consumers' targets."""
        design = Design(pool=pool, prosumers=prosumers, reserve=reserve)
        supply, estimate = supplies(self.study, design), None
        for goal in self._goals:
            if goal in ("normal", "surge"):
                value = self._periods.met(supply, goal == "surge")
            else:
                value = {"served": self._periods.served, "days": self._periods.days_met}.get(goal, lambda _: None)(
                    supply
                )
            if value is None:
                estimate = estimate or self._approximation.estimate(design)
                value = getattr(estimate, goal)
            if (value - (self.study.target(goal) or 0)) * (-1 if goal == "wait" else 1) < -1e-12:
                return False
        return True

    def _reserve_for(self, prosumers: int) -> int:
        study = self.study
        chances = [(share, study.prosumers.participation * draw_chance(study, late)) for share, late in self._seasons]
        mean = sum(share * chance for share, chance in chances)
        linked = study.late.correlation and prosumers <= _QUICK_TERMS // 10
        draws = pmf.binomial(prosumers, mean, study.late.correlation) if linked else None

        def covers(reserve: int) -> bool:
            met = draws.at_most(reserve) if draws else sum(share * cdf(reserve, prosumers, p) for share, p in chances)
            return bool(met >= study.targets.reserve - 1e-12)

        return smallest(covers, 0, prosumers, round(prosumers * mean)) or 0

    def completed(self, pool: int, most: int) -> Design | None:
        """Return a pool with the fewest prosumers that seem to do, up to ``most``, and their reserve."""

        def enough(prosumers: int) -> bool:
            return self.serves(pool, prosumers, min(self.reserve_for(prosumers), pool))

        prosumers = smallest(enough, 0, most, self._prosumers) if enough(most) else None
        if prosumers is None or self.reserve_for(prosumers) > pool:
            return None
        self._prosumers = prosumers
        return Design(pool=pool, prosumers=prosumers, reserve=self.reserve_for(prosumers))


def starting_design(study: Study) -> Design:
    """Return the cheapest design that the formulas expect to meet the targets.

    Rules that no formula knows, such as hooks, are left out. If nothing seems to do, it is the binomial optimum.
    """
    plain = minimum_cost(study)
    if not relaxed_keys(study) and study.surge.share and study.cost.pay != "use":
        return plain
    busiest = max(study.normal_chance, study.surge_chance * bool(study.surge.share)) * max(Steady(study).hold, 1)
    parts = math.ceil(study.consumers * min(busiest, 1) / _MOST_ITEMS)
    if parts < 2:
        return _best_guess(study, plain) or plain
    part = _one_part(study, parts)
    if (found := _best_guess(part, minimum_cost(part))) is None:
        return plain
    pool = min(found.pool * parts, study.consumers)
    return Design(pool=pool, prosumers=found.prosumers * parts, reserve=min(found.reserve * parts, pool))


def _one_part(study: Study, parts: int) -> Study:
    """Return the study for an equal part of its community."""
    threshold, room = study.policy.forecast_above, study.demand.waiting_room
    discounts = {math.ceil(Fraction(size, parts)): share for size, share in study.cost.discounts}
    changes = {
        "consumers": math.ceil(study.consumers / parts),
        "demand": study.demand.model_copy(update={"waiting_room": room and math.ceil(room / parts)}),
        "policy": study.policy.model_copy(update={"forecast_above": threshold and threshold / parts}),
        "cost": study.cost.model_copy(update={"discounts": tuple(discounts.items())}),
    }
    return study.model_copy(update=changes)


def _best_guess(study: Study, plain: Design) -> Design | None:
    guess, everyone = _Guess(study), study.consumers
    alone = smallest(guess.serves, 0, everyone, plain.surge_items)
    found = [] if alone is None else [Design(pool=guess.prices.cheapest_pool(alone, everyone), prosumers=0, reserve=0)]
    if declared_in_the_world(study) and study.prosumers.participation:
        found += _hybrids(guess, everyone if alone is None else alone, plain.pool)
    return min(found, key=lambda design: (guess.cost(design), design.pool), default=None)


def _hybrids(guess: _Guess, largest: int, near: int) -> list[Design]:
    """Return designs with prosumers: the smallest pool, those on discount steps, and the best in between."""
    study = guess.study
    most = int(min((2 * largest + 10) / study.prosumers.participation / max(1 - study.p_b, 0.1), 10 * study.consumers))
    low = smallest(lambda pool: guess.serves(pool, most), 0, largest, near)
    if low is None:
        return []
    tried: dict[int, Design | None] = {}

    @cache
    def cost(pool: int) -> float:
        design = tried[pool] = guess.completed(pool, most)
        return math.inf if design is None else guess.cost(design)

    steps = [start for start, _ in guess.prices.bands(low, largest)]
    best, stride = min([*steps[:4], largest], key=cost), (largest - low + 1) // 2
    while stride > (largest - low) // _NEAR_ENOUGH:
        best = min((pool for pool in (best, best - stride, best + stride) if low <= pool <= largest), key=cost)
        stride = (stride + 1) // 2 if stride > 1 else 0
    return [design for design in tried.values() if design]
