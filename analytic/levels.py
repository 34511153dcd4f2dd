"""Quadrature over a day's own chance of asking, which correlation makes beta-distributed."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betainc, expit, logit

from analytic.pmf import Floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)
_PANELS = 40
_REACH = 60.0  # in log-odds; what lies beyond is placed at the edge


def day_levels(mean: float, correlation: float, breaks: ArrayLike = (), trials: int = 0) -> tuple[Floats, Floats]:
    """Return levels and their chances.

    The rule is Gauss-Legendre in the log-odds, where a beta density is always smooth. Its panels end at ``breaks``,
    where the integrand may jump, and are fine enough to follow a binomial distribution of so many ``trials``.
    """
    if correlation < 1e-20 or not 0 < mean < 1:
        return np.array([mean]), np.ones(1)
    size, centre = 1 / correlation - 1, logit(mean)
    a, b = mean * size, (1 - mean) * size

    def log_density(shift: Floats) -> Floats:
        return np.asarray(a * shift - size * np.log1p(mean * np.expm1(shift)))

    def edge(side: int) -> float:
        shifts = side * np.geomspace(min(1 / math.sqrt(max(a * (1 - mean), 1)), 1), _REACH, 200)
        return float(shifts[min((log_density(shifts) > -36).sum(), len(shifts) - 1)])

    low, high = edge(-1), edge(1)
    first, last = np.arcsin(np.sqrt(expit(centre + np.array([low, high]))))
    fine = np.sin(np.linspace(first, last, int((last - first) * math.sqrt(trials)) + 2)) ** 2
    wanted = logit(np.clip(np.append(fine, breaks), 0, 1)) - centre
    even = np.linspace(low, high, max(_PANELS, int(high - low)) + 1)
    edges = np.unique(np.append(even, np.clip(wanted, low, high)))
    half = np.diff(edges)[:, None] / 2
    shifts = (edges[:-1, None] + half * (1 + _NODES)).ravel()
    inner = (half * _WEIGHTS).ravel() * np.exp(log_density(shifts))
    below = betainc(a, b, expit(centre + low)) if low == -_REACH else 0.0
    above = betainc(b, a, expit(-centre - high)) if high == _REACH else 0.0
    chances = np.concatenate([[below], inner * max(1 - below - above, 0) / inner.sum(), [above]])
    return expit(centre + np.concatenate([[low], shifts, [high]])), chances
