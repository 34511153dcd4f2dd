"""All that one side of a split knows: its own QoS against its own share of the pool.

Chances are given as logarithms, since a split is often decided where both QoS round to 0 or to 1.
"""

import math
from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import scipy  # its optimisers are slow to load, and do so on first use
from scipy.special import betainc, betaincc, xlog1py, xlogy

from analytic.binomial import cdf
from analytic.search import smallest

_UNDERFLOW = 1e-200  # a smaller tail is worked out as a logarithm


def log(chance: float) -> float:
    """Return the logarithm of a chance, which may be 0."""
    return math.log(chance) if chance > 0 else -math.inf


def log_sum(first: float, second: float) -> float:
    """Add two chances that are given as logarithms."""
    large, small = max(first, second), min(first, second)
    return large if small == -math.inf else large + math.log1p(math.exp(small - large))


class Curve(ABC):
    """A QoS that never falls as the share grows. A split gives this side from ``least`` to ``most`` items."""

    least: int
    most: int

    @abstractmethod
    def qos(self, share: float) -> float:
        """Return the QoS, continued between whole shares."""

    @abstractmethod
    def slope(self, share: float) -> float:
        """Return the QoS that the last item of a share added, continued between whole shares."""

    @abstractmethod
    def log_tails(self, share: int) -> tuple[float, float]:
        """Return the logarithms of QoS and of 1 − QoS."""

    @abstractmethod
    def log_rise(self, low: int, high: int) -> float:
        """Return the logarithm of QoS(high) − QoS(low)."""

    @abstractmethod
    def bridge(self, share: int) -> tuple[int, int]:
        """Return the ends of the piece of the least concave majorant that spans ``share`` to ``share`` + 1."""


class BinomialCurve(Curve):
    """P(Bin(trials, p) ≤ share + extra), where ``extra`` items come from outside the pool."""

    def __init__(self, trials: int, p: float, extra: int, least: int, most: int) -> None:
        self.trials, self.p, self.extra, self.least, self.most = trials, p, extra, least, most

    def qos(self, share: float) -> float:
        return cdf(share + self.extra, self.trials, self.p)

    def slope(self, share: float) -> float:
        return math.exp(self._log_pmf(share + self.extra))

    def log_tails(self, share: int) -> tuple[float, float]:
        items, trials, p = share + self.extra, self.trials, self.p
        if items >= trials or p == 0:
            return 0.0, -math.inf
        if p == 1:
            return -math.inf, 0.0
        met, missed = betaincc(items + 1, trials - items, p), betainc(items + 1, trials - items, p)
        if missed < _UNDERFLOW:
            return 0.0, self._log_pmf(items + 1) + _log_tail_ratio(items + 1, trials, p / (1 - p))
        if met < _UNDERFLOW:
            return self._log_pmf(items) + _log_tail_ratio(trials - items, trials, (1 - p) / p), 0.0
        return math.log(met), math.log(missed)

    def log_rise(self, low: int, high: int) -> float:
        if high == low + 1:
            return self._log_pmf(high + self.extra)
        (met_low, missed_low), (met_high, missed_high) = self.log_tails(low), self.log_tails(high)
        large, small = (missed_low, missed_high) if missed_low < met_high else (met_high, met_low)
        return large + log(-math.expm1(small - large)) if large > small else -math.inf

    def bridge(self, share: int) -> tuple[int, int]:
        return (self.least, self._tangent) if share < self._tangent else (share, share + 1)

    @cached_property
    def _tangent(self) -> int:
        """The share at which a line from the curve's start touches it. The curve is concave from there on."""

        def bends_away(share: int) -> bool:
            return self.log_rise(share, share + 1) < self.log_rise(self.least, share) - math.log(share - self.least)

        return smallest(bends_away, self.least + 1, self.most) or self.most

    def _log_pmf(self, count: float) -> float:
        rest = self.trials - count
        if rest <= -1 or (rest < 0 and self.p == 1):
            return -math.inf
        ways = math.lgamma(self.trials + 1) - math.lgamma(count + 1) - math.lgamma(rest + 1)
        return ways + float(xlogy(count, self.p) + xlog1py(rest, -self.p))


def _log_tail_ratio(count: int, trials: int, odds: float) -> float:
    """Return log(P(X ≥ count) / P(X = count)) far above the mean, where each term is a smaller share of the last."""
    first = (trials - count) / (count + 1) * odds
    terms = min(math.ceil(40 / (1 - first)), trials - count)  # the rest add less than exp(−40)
    counts = np.arange(count, count + terms)
    return math.log1p(np.cumprod((trials - counts) / (counts + 1) * odds).sum())


class MeasuredCurve(Curve):
    """Straight lines through estimates at ascending ``shares``, with any dips from noise levelled out."""

    def __init__(self, shares: Sequence[int], estimates: Sequence[float]) -> None:
        self.shares = list(shares)
        self.least, self.most = self.shares[0], self.shares[-1]
        values = np.array(estimates, float)
        if (np.diff(values) < 0).any():  # the fit would blur exact ties by rounding
            values = scipy.optimize.isotonic_regression(values).x
        self._values: list[float] = values.tolist()

    def qos(self, share: float) -> float:
        after = bisect_right(self.shares, share)
        if after in (0, len(self.shares)):
            return self._values[max(after - 1, 0)]
        (left, right), (low, high) = self.shares[after - 1 : after + 1], self._values[after - 1 : after + 1]
        return low + (high - low) * (share - left) / (right - left)

    def slope(self, share: float) -> float:
        return self.qos(share) - self.qos(share - 1)

    def log_tails(self, share: int) -> tuple[float, float]:
        return log(self.qos(share)), log(1 - self.qos(share))

    def log_rise(self, low: int, high: int) -> float:
        return log(self.qos(high) - self.qos(low))

    def bridge(self, share: int) -> tuple[int, int]:
        after = bisect_right(self._corners, share)
        return self._corners[after - 1], self._corners[after]

    @cached_property
    def _corners(self) -> list[int]:
        """The shares at which the least concave majorant bends. Its slopes are the falling fit to the curve's."""
        widths = np.diff(self.shares)
        fit = scipy.optimize.isotonic_regression(np.diff(self._values) / widths, weights=widths, increasing=False)
        return [self.shares[start] for start in fit.blocks]
