"""Regression of log demand whose errors are sampling noise plus an AR(1) process.

Counts are linearised around a current mean, as for any generalised linear model. The AR(1) process has a
tridiagonal precision matrix, so each likelihood costs time in proportion to the days.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpttrf, dpttrs
from scipy.optimize import minimize

from simulator.arrivals.demand import Flags
from simulator.chance.streams import Floats

_RIDGE = 1e-3  # keeps a coefficient finite where there are no requests, or no days
_LOG_SPREAD = (-18.0, 4.0)
MAX_PERSISTENCE = 0.95
"""Anything slower counts as a move of the level."""


class Noise(NamedTuple):
    spread: float  # variance of a normal day's rate, over its mean squared
    persistence: float


NO_NOISE = Noise(0.0, 0.0)


class Solution(NamedTuple):
    coefficients: Floats
    covariance: Floats
    deviance: float  # −2 log likelihood, up to a constant
    restricted: float  # the same, allowing for the coefficients having been fitted


@dataclass(frozen=True)
class Working:
    """Linearised counts. A day that is left out has no precision."""

    response: Floats
    precision: Floats  # of the sampling noise
    loading: Floats  # how strongly the AR(1) process moves each day

    def on(self, days: Flags) -> "Working":
        """Leave out all other days."""
        return replace(self, precision=np.where(days, self.precision, 0))

    def _weighted(self, columns: Floats, noise: Noise) -> tuple[Floats, float]:
        """Return the inverse covariance times ``columns``, and the covariance's log determinant less a constant."""
        weighted = self.precision[:, None] * columns
        if noise.spread == 0:
            return weighted, 0.0
        days, kept = len(columns), noise.persistence
        scale, pull = 1 / (noise.spread * (1 - kept**2)), self.precision * self.loading
        diagonal = np.full(days, (1 + kept**2) * scale)
        diagonal[[0, -1]] = scale
        pivots, lower, _ = dpttrf(diagonal + pull * self.loading, np.full(days - 1, -kept * scale))
        latent, _ = dpttrs(pivots, lower, self.loading[:, None] * weighted)
        determinant = np.log(pivots).sum() - days * math.log(scale) - math.log(1 - kept**2)
        return weighted - pull[:, None] * latent, float(determinant)

    def solve(self, terms: Floats, noise: Noise) -> Solution:
        """Return the generalised least-squares fit."""
        columns = np.column_stack([terms, self.response])
        products = columns.T @ self._weighted(columns, noise)[0]
        information = products[:-1, :-1] + _RIDGE * np.eye(terms.shape[1])
        covariance = np.asarray(np.linalg.inv(information), np.float64)
        coefficients = covariance @ products[:-1, -1]
        deviance = self._deviance(self.response - terms @ coefficients, noise)
        return Solution(coefficients, covariance, deviance, deviance + float(np.linalg.slogdet(information)[1]))

    def _deviance(self, residuals: Floats, noise: Noise) -> float:
        weighted, determinant = self._weighted(residuals[:, None], noise)
        return float(residuals @ weighted[:, 0]) + determinant

    def noise(self, terms: Floats, start: Noise, *, persistent: bool = True, restricted: bool = False) -> Noise:
        """Return the likeliest noise, with coefficients held as fitted under ``start``, unless ``restricted``."""
        residuals = self.response - terms @ self.solve(terms, start).coefficients

        def misfit(point: Floats) -> float:
            noise = Noise(math.exp(point[0]), point[1])
            return self.solve(terms, noise).restricted if restricted else self._deviance(residuals, noise)

        # The likelihood is flat where the spread is far below the sampling noise, so never start there.
        visible = 0.2 / np.mean(self.precision[self.precision > 0])
        moments = np.average(residuals**2, weights=self.precision > 0) if start.spread == 0 else start.spread
        most = MAX_PERSISTENCE if persistent else 0.0
        first = [np.clip(math.log(max(moments, visible)), *_LOG_SPREAD), min(start.persistence, most)]
        days = len(residuals)
        best = minimize(
            lambda point: misfit(point) / days,
            first,
            method="SLSQP",
            bounds=[_LOG_SPREAD, (0, most)],
            options={"eps": 1e-5, "ftol": 1e-7},
        ).x
        return Noise(math.exp(best[0]), float(best[1]))

    def errors(self, terms: Floats, noise: Noise) -> tuple[float, float]:
        """Return the standard errors of the log of the spread and of the persistence, from the curvature."""
        step, free = 0.02, 2 if noise.persistence else 1

        def at(shift: Floats) -> float:
            moved = Noise(noise.spread * math.exp(shift[0]), noise.persistence + shift[1])
            return self.solve(terms, moved).restricted / 2

        moves = np.eye(2)[:free] * step
        curvature = np.array([[at(a + b) - at(a - b) - at(b - a) + at(-a - b) for a in moves] for b in moves])
        if np.linalg.eigvalsh(curvature).min() <= 0:
            return math.inf, math.inf
        errors = 2 * step * np.sqrt(np.diag(np.linalg.inv(curvature)))
        return float(errors[0]), float(errors[-1])
