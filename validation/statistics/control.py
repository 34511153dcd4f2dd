"""A mean that is sharpened by a control variate."""

import math

from scipy.special import stdtrit

from simulator.chance.streams import Floats
from validation.statistics.intervals import ALPHA, Interval


def controlled(values: Floats, control: Floats, control_mean: float) -> Interval:
    """Return the mean of one value from each replication, corrected by a control whose true mean is known.

    This is the regression estimator of Lavenberg and Welch (1981), with Student's interval.
    """
    count, off = len(values), control - control.mean()
    if count < 3:
        return Interval(estimate=float(values.mean()), low=float(values.min()), high=float(values.max()))
    spread = float(off @ off)
    slope = float(off @ values) / spread if spread else 0.0
    luck = float(control.mean()) - control_mean
    estimate = float(values.mean()) - slope * luck
    residuals = values - values.mean() - slope * off
    leverage = 1 / count + (luck**2 / spread if spread else 0.0)
    reach = -stdtrit(count - 2, ALPHA / 2) * math.sqrt(residuals @ residuals / (count - 2) * leverage)
    return Interval(estimate=estimate, low=estimate - reach, high=estimate + reach)
