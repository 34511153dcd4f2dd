"""Problem 1 as the paper solves it: sizes that need not be whole, a smooth discount, and SLSQP.

Nothing here asks the exact optimiser, so the two can be compared.
"""

import warnings
from dataclasses import dataclass

import numpy as np
import scipy  # its optimisers are slow to load, and do so on first use
from numpy.typing import ArrayLike

from analytic.binomial import cdf, consumer_needs, reaches
from analytic.cost import Prices
from analytic.pmf import Floats
from analytic.search import smallest
from configs.errors import InputError
from configs.study import Design, Study

_MAX_ITERATIONS = 200
_FIT_POINTS = 2000
_STEEPEST = 40.0  # at this rate one item earns the whole discount, to the precision of a float


@dataclass(frozen=True)
class SmoothDiscount:
    """A(1 − e^(−BM)), where A is the ``ceiling`` and B the ``rate``."""

    ceiling: float
    rate: float

    def at(self, pool: ArrayLike) -> Floats:
        return np.asarray(-self.ceiling * np.expm1(-self.rate * np.asarray(pool)))


@dataclass(frozen=True)
class Relaxation:
    """Where SLSQP stopped. ``cost`` is at the smooth discount, and ``message`` is the solver's own."""

    pool: float
    prosumers: float
    reserve: float
    cost: float
    discount: SmoothDiscount
    converged: bool
    message: str


def real_discount(study: Study, pools: ArrayLike) -> Floats:
    """Return the discount that the study's table gives pools of these sizes, up to N."""
    steps = {0: 0.0} | {size: share for size, share in study.cost.discounts if size <= study.consumers}
    return np.asarray(np.array(list(steps.values()))[np.searchsorted(list(steps), pools, side="right") - 1])


def fitted_span(study: Study) -> int:
    """Return the largest pool of the fit: twice the last discount step that a pool of N reaches."""
    return 2 * max([1, *(size for size, _ in study.cost.discounts if size <= study.consumers)])


def fit_discount(study: Study) -> SmoothDiscount:
    """Fit the smooth discount by least squares to the table's staircase, over evenly spaced pool sizes."""
    span = fitted_span(study)
    pools = np.unique(np.linspace(1, span, _FIT_POINTS).round())
    real = real_discount(study, pools)
    if not real.any():
        return SmoothDiscount(0.0, 0.0)

    def curve(terms: Floats) -> SmoothDiscount:
        return SmoothDiscount(float(terms[0]), float(np.exp(terms[1])))

    bounds = ([0, np.log(0.01 / span)], [1, np.log(_STEEPEST)])
    return curve(
        scipy.optimize.least_squares(
            lambda x: curve(x).at(pools) - real, [real.max(), np.log(4 / span)], bounds=bounds
        ).x
    )


def _quantile(trials: float, p: float, target: float) -> float:
    """Return where the incomplete-beta cdf reaches a target. It may be as low as −1, where the cdf starts."""
    if p == 0 or target == 0:
        return -1.0
    if p == 1 or target == 1:
        return trials
    return float(scipy.optimize.brentq(lambda items: cdf(items, trials, p) - target, -1, trials, disp=False))  # type: ignore[arg-type]


def relax(study: Study) -> Relaxation:
    """Minimise the smooth cost over continuous M, T and Q.

    Each QoS constraint is given to the solver as "items ≥ the cdf's quantile". That allows the same
    points as "cdf ≥ target", but keeps its slope where the cdf is flat, which is nearly everywhere for a
    large N. The cost is concave, so SLSQP starts from both ends, the smallest pool and a pool alone, and
    the cheaper answer that converged is kept.
    """
    if overall := [name for name in ("served", "days") if getattr(study.targets, name)]:
        raise InputError(
            f"--method slsqp solves the paper's problem, which has no targets.{overall[0]}. Use --method exact."
        )
    discount, item, prices = fit_discount(study), study.cost.item, Prices(study)
    prosumer, carbon = float(prices.prosumer), float(prices.item_carbon)
    premium = 0.0 if study.cost.reserve_item is None else study.cost.reserve_item - item
    normal = max(_quantile(study.consumers, study.normal_chance, study.targets.normal or 0), 0)
    surge = max(_quantile(study.consumers, study.surge_chance, study.targets.surge or 0), 0)
    # The solver sees sizes in units of the largest need, and costs in units of the dearer supply.
    unit, price = max(normal, surge, 1), max(item + max(premium, 0) + carbon, prosumer) or 1
    most = study.consumers / unit

    def cost(x: Floats) -> float:
        paid = 1 - discount.at(x[0] * unit)
        return float(item * paid * x[0] + prosumer * x[1] + premium * paid * x[2] + carbon * x[0]) / price

    def cost_slope(x: Floats) -> Floats:
        pool = x[0] * unit
        share = float(discount.at(pool))
        next_item = item * (1 - share - pool * discount.rate * (discount.ceiling - share))
        next_item += carbon - premium * x[2] * unit * discount.rate * (discount.ceiling - share)
        return np.array([next_item / price, prosumer / price, premium * (1 - share) / price])

    def reserve_for(prosumers: float) -> float:
        return _quantile(max(prosumers, 0) * unit, study.p_b, study.targets.reserve) / unit

    def slack(x: Floats) -> Floats:
        m, t, q = x
        return np.array([m - q + t - surge / unit, most - (m - q + t), m - q, t - q, q - reserve_for(t)])

    def slack_slope(x: Floats) -> Floats:
        step = 1e-5 * (x[1] + 1 / unit)
        low, high = max(x[1] - step, 0), x[1] + step
        rise = (reserve_for(high) - reserve_for(low)) / (high - low)
        return np.array([[1, 1, -1], [-1, -1, 1], [1, 0, -1], [0, 1, -1], [0, -rise, 1]])

    def solve(pool: float) -> Relaxation:
        gap = max(surge - pool, 0) / unit
        reserve = max(reserve_for(gap), 0)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Values in x were outside bounds")
            found = scipy.optimize.minimize(
                cost,
                np.array([pool / unit, min(gap + reserve, most), reserve]),
                jac=cost_slope,
                method="SLSQP",
                bounds=[(normal / unit, most), (0, most), (0, most)],
                constraints={"type": "ineq", "fun": slack, "jac": slack_slope},
                options={"maxiter": _MAX_ITERATIONS, "ftol": 1e-10},
            )
        x = np.clip(found.x, 0, most)
        m, t, q = (float(size) for size in x * unit)
        return Relaxation(m, t, q, cost(x) * unit * price, discount, bool(found.success), str(found.message))

    return min(map(solve, (normal, max(normal, surge))), key=lambda found: (not found.converged, found.cost))


def repair(study: Study, pool: float) -> Design:
    """Return a whole design that meets every target, from a relaxed pool size.

    The pool is rounded down and up, and each is raised as far as the normal target and its own reserve
    need. Prosumers and reserve are then the fewest that meet the other two targets, unless a larger
    reserve saves money. The cheaper of the two at the real discount is kept.
    """
    (normal, surge), prices = consumer_needs(study), Prices(study)

    def covers(reserve: int, size: int) -> bool:
        return reaches(reserve, max(surge - size, 0) + reserve, study.p_b, study.targets.reserve)

    def completed(rounded: int) -> Design:
        # A pool of N needs no prosumers, so both searches succeed.
        least = min(max(rounded, normal), study.consumers)
        size = smallest(lambda size: covers(size, size), least, study.consumers) or 0
        reserve = size if prices.reserving(size) < 0 else smallest(lambda q: covers(q, size), 0, size) or 0
        return Design(pool=size, prosumers=max(surge - size, 0) + reserve, reserve=reserve)

    return min(map(completed, (int(np.floor(pool)), int(np.ceil(pool)))), key=prices.total)
