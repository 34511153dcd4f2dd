"""What the approximations need to know of a duration's law."""

import math

import numpy as np
from scipy.special import ndtri

from analytic.pmf import Floats
from configs.values import Distribution

_POINTS = (np.arange(256) + 0.5) / 256


def is_exponential(duration: float | Distribution) -> bool:
    """Say whether a duration has no memory."""
    return isinstance(duration, Distribution) and (duration.kind == "exponential" or duration.shape == 1)


def typical(duration: float | Distribution) -> Floats:
    """Return equally likely lengths, in periods, that have the duration's own mean."""
    if not isinstance(duration, Distribution):
        return np.array([float(duration)])
    if duration.values is not None:
        order = np.argsort(duration.values)
        reached = np.cumsum(np.array(duration.weights or [1.0] * len(order))[order])
        lengths = np.array(duration.values, float)[order][np.searchsorted(reached, _POINTS * reached[-1])]
    elif duration.kind == "lognormal":
        lengths = np.exp(math.sqrt(duration.log_variance) * ndtri(_POINTS))
    else:
        lengths = (-np.log1p(-_POINTS)) ** (1 / (duration.shape or 1))
    return np.asarray(lengths * duration.average / (lengths.mean() or 1))


def variability(duration: float | Distribution) -> float:
    """Return about the variance over the squared mean: 0 for a fixed duration, and 1 for an exponential one."""
    lengths = typical(duration)
    return 1.0 if is_exponential(duration) else float(np.var(lengths / (lengths.mean() or 1)))
