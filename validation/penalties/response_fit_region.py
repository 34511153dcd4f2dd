"""The response curves that a table of late returns allows: the best one, and the 95% likelihood region.

A curve is four numbers on the last axis of an array: floor, base, the logarithm of the penalty that sets
its scale, and the logarithm of its steepness (a Weibull's shape, or one over a lognormal's sigma).

The likelihood has plateaus and long ridges, on which a local optimiser stops early. It is concave in floor
and base, however, so those are solved for on a grid of the other two, and an optimiser only polishes.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.optimize import minimize
from scipy.special import ndtr, ndtri, xlogy

from simulator.chance.streams import Floats

FLOOR, BASE, SCALE, STEEPNESS = range(4)
STEEPNESS_RANGE = {"exponential": (1.0, 1.0), "weibull": (0.2, 20.0), "lognormal": (1 / 3, 20.0)}
_TINY = 1e-14


@dataclass(frozen=True)
class Likelihood:
    """Binomial counts, as (penalty, rentals, late) in ascending order, under one kind of private value."""

    totals: tuple[tuple[float, int, int], ...]
    kind: str

    @cached_property
    def columns(self) -> Floats:
        return np.array(self.totals, float).T

    @cached_property
    def bounds(self) -> Floats:
        """The least and the greatest curve. The scale runs far past the penalties observed."""
        logs = np.log(self.columns[0][self.columns[0] > 0])
        gentlest, steepest = np.log(STEEPNESS_RANGE[self.kind])
        return np.array([[0, 0, logs[0] - 5, gentlest], [1, 1, logs[-1] + 7, steepest]])

    @cached_property
    def _saturated(self) -> float:
        _, rentals, late = self.columns
        return float(np.sum(xlogy(late, late / rentals) + xlogy(rentals - late, 1 - late / rentals)))

    def undeterred(self, curves: Floats, penalties: Floats) -> Floats:
        logs = np.log(np.maximum(penalties, 1e-300))
        score = np.exp(curves[..., STEEPNESS, None]) * (logs - curves[..., SCALE, None])
        return np.asarray(ndtr(-score) if self.kind == "lognormal" else np.exp(-np.exp(np.clip(score, -60, 5))))

    def late(self, curves: Floats, penalties: Floats) -> Floats:
        """Return each curve's chance of a late return at each penalty."""
        return _mix(curves[..., FLOOR], curves[..., BASE], self.undeterred(curves, penalties))

    def log_penalty(self, curves: Floats, late: float) -> Floats:
        """Return the logarithm of the penalty that gives ``late``, on curves that pass through it."""
        drop = np.maximum(curves[..., BASE] - curves[..., FLOOR], _TINY)
        share = np.clip((late - curves[..., FLOOR]) / drop, _TINY, 1 - _TINY)
        score = -ndtri(share) if self.kind == "lognormal" else np.log(-np.log(share))
        return np.asarray(curves[..., SCALE] + score / np.exp(curves[..., STEEPNESS]))

    def deviance_of(self, chances: Floats) -> Floats:
        """Return twice the log-likelihood that these chances of lateness lose against the observed shares."""
        _, rentals, late = self.columns
        chances = np.minimum(np.maximum(chances, _TINY), 1 - _TINY)
        return np.asarray(2 * (self._saturated - np.log(chances) @ late - np.log1p(-chances) @ (rentals - late)))

    def deviance(self, curves: Floats) -> Floats:
        return self.deviance_of(self.late(curves, self.columns[0]))


def _mix(floor: Floats, base: Floats, undeterred: Floats) -> Floats:
    return floor[..., None] + (base - floor)[..., None] * undeterred


def _information(data: Likelihood, undeterred: Floats, chances: Floats, prior: float) -> tuple[Floats, ...]:
    """Return each level's weight, and Fisher's information on floor and base, kept finite by ``prior`` rentals."""
    rentals = data.columns[1]
    chances = (chances * rentals + prior) / (rentals + 2 * prior)
    weights, deterred = rentals / (chances * (1 - chances)), 1 - undeterred
    sums = (
        np.einsum("...i,...i", weights * a, b) for a, b in ((deterred,) * 2, (deterred, undeterred), (undeterred,) * 2)
    )
    return weights, *sums


def _solve_ends(data: Likelihood, curves: Floats, held_floor: float | None) -> Floats:
    """Set each curve's floor and base to their best by reweighted least squares, and return the deviances."""
    penalties, rentals, late = data.columns
    undeterred, shares = data.undeterred(curves, penalties), late / rentals
    chances = (late + 0.5) / (rentals + 1)
    for step in range(5):
        weights, ff, fb, bb = _information(data, undeterred, chances, 1e-3)
        ff, bb = ff * (1 + 1e-12) + 1e-9, bb * (1 + 1e-12) + 1e-9
        to_floor, to_base = (weights * (1 - undeterred)) @ shares, (weights * undeterred) @ shares
        floor = ((to_floor * bb - to_base * fb) / (ff * bb - fb * fb)).clip(0, shares.max())
        if held_floor is not None:
            floor = np.full_like(floor, held_floor)
        base = ((to_base - fb * floor) / bb).clip(floor, 1)
        if held_floor is None:
            floor = ((to_floor - fb * base) / ff).clip(0, base)
        fitted = _mix(floor, base, undeterred)
        chances = 0.7 * fitted + 0.3 * chances if step else 0.9 * fitted + 0.1 * chances
    curves[..., FLOOR], curves[..., BASE] = floor, base
    return data.deviance_of(fitted)


def _narrowed(grid: Floats, deviances: Floats, reach: float) -> tuple[Floats, Floats]:
    """Return, for each row, the grid points that bracket those within ``reach`` of its best."""
    near = deviances <= deviances.min(axis=1, keepdims=True) + reach
    rows, last = np.arange(len(grid)), grid.shape[1] - 1
    before, after = near.argmax(axis=1) - 1, last - near[:, ::-1].argmax(axis=1) + 1
    return grid[rows, np.maximum(before, 0)], grid[rows, np.minimum(after, last)]


def _scan_scales(data: Likelihood, steepness: Floats, reach: float, held_floor: float | None) -> tuple[Floats, Floats]:
    """Return a row of curves for each steepness, closed in on the scales that fit, and their deviances."""
    low, high = (np.full(len(steepness), end) for end in data.bounds[:, SCALE])
    for points in (49, *[21] * 12):
        curves = np.zeros((len(steepness), points, 4))
        curves[..., SCALE], curves[..., STEEPNESS] = np.linspace(low, high, points, axis=1), steepness[:, None]
        deviances = _solve_ends(data, curves, held_floor)
        width = high - low
        low, high = _narrowed(curves[..., SCALE], deviances, reach)
        if (high - low > 0.45 * width).all():
            break
    return curves, deviances


@lru_cache(maxsize=4)
def _scan(data: Likelihood, reach: float) -> tuple[Floats, Floats]:
    """Return a grid of curves that spans those within ``reach`` of the best, and their deviances."""
    low, high = data.bounds[:, STEEPNESS]
    for _ in range(12):
        steepness = np.linspace(low, high, 13 if high > low else 1)
        curves, deviances = _scan_scales(data, steepness, reach, None)
        width = high - low
        (low,), (high,) = _narrowed(steepness[None], deviances.min(axis=1)[None], reach)
        if high - low >= 0.45 * width:
            break
    return _with_rims(data, curves, deviances, deviances.min() + reach)


def _with_rims(data: Likelihood, curves: Floats, deviances: Floats, limit: float) -> tuple[Floats, Floats]:
    """Flatten a grid, and add curves that close in on each place where one of its rows crosses ``limit``."""
    found, losses = [curves.reshape(-1, 4)], [deviances.ravel()]
    for _ in range(2):
        row, point = np.nonzero(np.diff(deviances <= limit, axis=1))
        curves = np.linspace(curves[row, point], curves[row, point + 1], 6, axis=1)
        deviances = _solve_ends(data, curves, None)
        found.append(curves[:, 1:-1].reshape(-1, 4))
        losses.append(deviances[:, 1:-1].ravel())
    return np.vstack(found), np.concatenate(losses)


def _polish(
    objective: Callable[[Floats], Floats],
    start: Floats,
    units: Floats,
    bounds: Floats,
    slack: Callable[[Floats], Floats] | None = None,
) -> Floats:
    """Minimise from ``start``, in steps measured in ``units``, keeping ``slack`` from going negative."""
    free = bounds[1] > bounds[0]
    axes = np.diag(units)[free]
    nudges = 1e-5 * np.vstack([np.eye(len(axes)), -np.eye(len(axes))])

    def with_slope(function: Callable[[Floats], Floats]) -> dict[str, Callable[[Floats], Floats]]:
        def slope(step: Floats) -> Floats:
            values = function(start + (step + nudges) @ axes)
            return np.asarray((values[: len(axes)] - values[len(axes) :]) / 2e-5)

        return {"fun": lambda step: function(start + step @ axes), "jac": slope}

    steps: list[Floats] = []
    found = minimize(
        x0=np.zeros(len(axes)),
        method="SLSQP",
        bounds=((bounds - start) / units).T[free],
        constraints=[{"type": "ineq", **with_slope(slack)}] if slack else [],
        options={"ftol": 1e-7, "maxiter": 60},
        callback=steps.append,
        **with_slope(objective),
    )
    # The optimiser may wander off at a cliff, so the answer is the best allowed point on its way.
    tried = np.clip(start + np.array([*steps, found.x]) @ axes, *bounds)
    allowed = tried[:, FLOOR] <= tried[:, BASE]
    if slack:
        allowed &= slack(tried) > -1e-4
    tried = np.vstack([start, tried[allowed]])
    return np.asarray(tried[objective(tried).argmin()])


def best_curve(data: Likelihood, reach: float, floor: float | None = None, steepness: float | None = None) -> Floats:
    """Return the curve of greatest likelihood, with ``floor`` and ``steepness`` held if they are given.

    Where curves tie, as when all the fall comes before the first penalty, a faint pull picks an ordinary one.
    """
    bounds = data.bounds.copy()
    if floor is not None:
        bounds[:, FLOOR] = floor
    if steepness is None:
        curves, deviances = _scan(data, reach)
    else:
        bounds[:, STEEPNESS] = np.clip(math.log(steepness), *bounds[:, STEEPNESS])
        (curves,), (deviances,) = _scan_scales(data, bounds[:1, STEEPNESS], reach, floor)
    typical = math.log(data.totals[-1][0])

    def objective(curves: Floats) -> Floats:
        return data.deviance(curves) + 1e-3 * ((curves[..., SCALE] - typical) ** 2 + curves[..., STEEPNESS] ** 2)

    start = curves[objective(curves).argmin()]
    near = curves[deviances <= deviances.min() + reach]
    least = 1 / data.columns[1].sum()
    return _polish(objective, start, np.clip(near.std(axis=0), least, [0.02, 0.02, 0.5, 0.5]), bounds)


@dataclass(frozen=True)
class Region:
    """The curves whose deviance is at most ``limit``, which is ``reach`` above the least.

    ``edge`` holds the best curve, and then a sample of those at the limit.
    """

    data: Likelihood
    limit: float
    reach: float
    edge: Floats

    def least(self, objective: Callable[[Floats], Floats], starts: Floats) -> Floats:
        """Return the curve of the region on which ``objective`` is least, searching from the best of ``starts``."""
        values = objective(starts)
        units, spread = np.maximum(self.edge.std(axis=0), 1e-12), max(float(values.std()), 1e-12)
        curve: Floats = starts[values.argmin()]
        # The second, shorter steps get further where the first overshot.
        for stride in (1, 0.1):
            curve = _polish(
                lambda curves: objective(curves) / spread,
                curve,
                stride * units,
                self.data.bounds,
                lambda curves: (self.limit - self.data.deviance(curves)) / self.reach,
            )
        return curve


@lru_cache(maxsize=4)
def likelihood_region(data: Likelihood, reach: float) -> Region:
    """Return the curves whose deviance is within ``reach`` of the least."""
    best = best_curve(data, reach)
    curves, deviances = _scan(data, reach)
    limit = min(float(data.deviance(best)), float(deviances.min())) + reach
    centres = np.vstack([best, curves[deviances <= limit]])[:, None]

    # From each curve, move floor and base along rays until the limit is met. The rays are spread evenly
    # round the ellipse of Fisher's information.
    undeterred = data.undeterred(centres, data.columns[0])
    _, ff, fb, bb = _information(data, undeterred, data.late(centres, data.columns[0]), 1.0)
    ff, bb = ff + reach, bb + reach
    angles = np.linspace(0, 2 * np.pi, 16, endpoint=False)
    floor_step = np.cos(angles) / np.sqrt(ff - fb * fb / bb)
    base_step = np.sin(angles) / np.sqrt(bb) - floor_step * fb / bb

    def ends(distance: Floats) -> tuple[Floats, Floats]:
        base = (centres[..., BASE] + distance * base_step).clip(0, 1)
        return (centres[..., FLOOR] + distance * floor_step).clip(0, base), base

    distance = np.zeros_like(floor_step)
    for stride in 2 * math.sqrt(reach) / 2.0 ** np.arange(8):
        further = distance + stride
        inside = data.deviance_of(_mix(*ends(further), undeterred)) <= limit
        distance = np.where(inside, further, distance)
    edge = np.repeat(centres, len(angles), axis=1)
    edge[..., FLOOR], edge[..., BASE] = ends(distance)
    return Region(data, limit, reach, np.vstack([best, edge.reshape(-1, 4)]))
