"""The chance that a day's forecast is above the threshold for calling up."""

import math

import numpy as np
from scipy.special import ndtr

from analytic.pmf import Floats
from configs import weights
from configs.study import Study

_ROUNDING = 1e-12


class Forecast:
    """A study's forecast rule. A level is a day's own chance, with its weekday's and month's weights."""

    def __init__(self, study: Study, threshold: float) -> None:
        self._sizes, segment_weights = np.array(weights.segments(study)).T
        self._busiest = segment_weights * max(weights.by_period(study))
        self._threshold = threshold * (1 + _ROUNDING)
        self._spread = math.sqrt(math.log1p(study.policy.forecast_error**2))

    def _expected(self, levels: Floats) -> Floats:
        return np.asarray(np.minimum(np.outer(levels, self._busiest), 1) @ self._sizes)

    def declared(self, levels: Floats) -> Floats:
        """Return the chance that a day of each level is declared."""
        expected = self._expected(levels)
        if not self._spread or not self._threshold:
            return (expected > self._threshold).astype(float)
        with np.errstate(divide="ignore"):
            return np.asarray(ndtr((np.log(expected) - math.log(self._threshold)) / self._spread - self._spread / 2))

    def breaks(self) -> Floats:
        """Return levels between which that chance is smooth."""
        corners = np.append(0.0, np.sort(1 / self._busiest[self._busiest > 0]))
        errors = np.exp(self._spread * (np.arange(-7, 8) + self._spread / 2))
        return np.append(corners, np.interp(self._threshold * errors, self._expected(corners), corners))
