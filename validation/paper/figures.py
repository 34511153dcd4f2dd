"""The numbers behind the paper's figures. A ``Lines`` or a ``Maps`` names each of its curves or panels."""

from typing import NamedTuple

import numpy as np

from analytic import optimise
from analytic.binomial import cdf, items_needed
from analytic.cost import planned_cost
from analytic.pmf import Floats
from analytic.relaxed import SmoothDiscount, fit_discount, fitted_span, real_discount
from analytic.splitting.aimd import Goal
from configs.study import Study
from simulator.replications import Options
from validation.paper.printed import resized
from validation.search.best_split import Split, best_split

Maps = dict[str, Floats]
_CHANCES = (0.05, 0.10, 0.20)
_qos = np.vectorize(cdf, otypes=[float])


class Lines(NamedTuple):
    across: Floats
    heights: dict[str, Floats]


def normal_qos() -> tuple[Lines, Lines]:
    """Figure 2: normal QoS against the pool, for 100 consumers at several chances, and for several populations."""
    pools = np.array(range(46))
    by_chance = {f"p = {p:.2f}": _qos(pools, 100, p) for p in _CHANCES}
    return Lines(pools, by_chance), Lines(pools, {f"N = {n}": _qos(pools, n, 0.1) for n in (100, 200, 300)})


def pool_needed() -> Lines:
    """Figure 3: the smallest pool with a normal QoS of 99%, against the population."""
    sizes = range(10, 1001, 10)
    return Lines(
        np.array(sizes), {f"p = {p:.2f}": np.array([items_needed(n, p, 0.99) for n in sizes]) for p in _CHANCES}
    )


def surge_qos() -> Maps:
    """Figure 4: surge QoS by prosumers and pool, each from 0. A pool smaller than its reserve has none."""
    pools, prosumers = np.meshgrid(np.arange(51), np.arange(51))
    cases = {"a": (0.3, 100, 1), "b": (0.4, 100, 1), "c": (0.3, 150, 1), "d": (0.3, 100, 8)}
    return {
        f"({name}) p = {p}, N = {n}, Q = {q}": np.where(pools >= q, _qos(pools - q + prosumers, n, p), np.nan)
        for name, (p, n, q) in cases.items()
    }


def reserve_qos() -> Maps:
    """Figure 5: reserve QoS by prosumers and reserve, each from 0."""
    reserves, prosumers = np.meshgrid(np.arange(31), np.arange(101))
    cases = {"a": 0.05, "b": 0.15}
    return {f"({name}) {p:.0%} of returns are late": _qos(reserves, prosumers, p) for name, p in cases.items()}


def discounts(study: Study, fit: SmoothDiscount | None = None) -> tuple[Lines, Lines]:
    """Figures 6 and 12: the real and the smooth discount against the pool, and what the pool costs."""
    pools = np.unique(np.linspace(0, fitted_span(study), 2001).round())
    shares = {"Real discount": real_discount(study, pools), "Smooth fit": (fit or fit_discount(study)).at(pools)}
    costs = {name: study.cost.item * pools * (1 - share) for name, share in ({"No discount": 0.0} | shares).items()}
    return Lines(pools, shares), Lines(pools, costs)


def least_cost(study: Study) -> tuple[Lines, Lines]:
    """Figures 8 and 16: the least cost of 1,000 consumers against the target, and at 98% against the population."""

    def least(consumers: float, target: float) -> float:
        case = resized(study, int(consumers), float(target))
        return planned_cost(case, optimise.minimum_cost(case))

    targets = np.array([*np.linspace(0.8, 0.99, 39), 0.995, 0.999, 0.9999, 0.999999, 1.0])
    sizes = np.geomspace(1000, 50_000, 60).round()
    totals = np.array([least(size, 0.98) for size in sizes])
    by_size = Lines(sizes, {"total": totals, "per consumer a year": totals / sizes / study.cost.years})
    return Lines(targets, {"total": np.array([least(1000, target) for target in targets])}), by_size


def supply_costs(study: Study) -> dict[str, float]:
    """Figures 9 and 17: what surge sourcing, a pool alone and ownership cost 50,000 consumers."""
    large = resized(study, 50_000, 0.98)
    ways = {"Surge sourcing": optimise.minimum_cost, "Pool alone": optimise.pool_alone, "Ownership": optimise.ownership}
    return {name: planned_cost(large, choose(large)) for name, choose in ways.items()}


def aimd_run(study: Study, goal: Goal) -> Split:
    """Figures 10 and 11: self-tuning agents split the pool of a row of table 5."""
    return best_split(study, optimise.study_design(study), goal, "aimd", "binomial", {}, Options())[0]
