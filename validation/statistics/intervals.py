"""Confidence intervals that hold when failures are rare or come in spells.

docs/methods/statistics.md has the method.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from pydantic import BaseModel, ConfigDict
from scipy.special import betainccinv, ndtri, stdtrit

from simulator.chance.streams import Floats

ALPHA = 0.05
"""The chance that a reported interval misses."""


class Record(BaseModel):
    """An immutable part of a result."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)


class Interval(Record):
    """A simulated figure and its 95% interval."""

    estimate: float
    low: float
    high: float


NOTHING = Interval(estimate=0, low=0, high=0)
"""What cannot happen in a world, however long the run."""
UNBOUNDED = 1000
"""A share of this many times the trials is so small that it spreads as a count with no upper limit does."""


@dataclass(frozen=True)
class Share:
    """Hits out of trials in each replication.

    ``cluster`` is how many hits one piece of bad luck can bring. If ``known``, such clusters are
    independent and no larger; otherwise the replications say how much the hits really bunch. The figure is the
    share times ``scale``.
    """

    hits: Floats
    trials: Floats
    cluster: float = 1.0
    known: bool = False
    scale: float = 1.0

    @classmethod
    def of_counts(cls, counts: Floats, trials: Floats, cluster: float, unit: float) -> "Share":
        """Return the mean of a count that each trial may add to many times. Each one counted is worth ``unit``."""
        return cls(counts, trials * UNBOUNDED, cluster, scale=unit * UNBOUNDED)

    def interval(self, alpha: float = ALPHA) -> Interval | None:
        """Return the share of hits, or None if there were no trials.

        This is the Clopper–Pearson interval at the effective sample size (Korn and Graubard), where each
        bound allows for one more cluster than was seen (Fay and Feuer).
        """
        hits, trials = float(self.hits.sum()), float(self.trials.sum())
        if trials == 0:
            return None
        hits = min(hits, trials)
        bunching = self._bunching(hits / trials, alpha)

        def upper(count: float) -> float:
            if count == trials:
                return 1.0
            size = (count * bunching + self.cluster**2) / (count + self.cluster)
            bound = betainccinv((count + self.cluster) / size, (trials - count) / size, alpha / 2)
            return max(float(bound), count / trials)

        share, low, high = hits / trials, 1 - upper(trials - hits), upper(hits)
        return Interval(estimate=share * self.scale, low=low * self.scale, high=high * self.scale)

    def complement(self) -> "Share":
        """Return the share of trials that were not hits."""
        return Share(self.trials - self.hits, self.trials, self.cluster, self.known)

    def _bunching(self, share: float, alpha: float) -> float:
        """Return the design effect: the variance of the hits over what independent trials would give."""
        replications = len(self.hits)
        if self.known or replications == 1 or not 0 < share < 1:
            return self.cluster
        variance = np.sum((self.hits - share * self.trials) ** 2) * replications / (replications - 1)
        variance *= (stdtrit(replications - 1, alpha / 2) / ndtri(alpha / 2)) ** 2
        effect = variance / (self.trials.sum() * share * (1 - share))
        return float(np.clip(effect, 1, max(self.trials.max(), 1)))


def binomial_interval(hits: int, trials: int) -> Interval:
    """Return the exact interval for independent trials. With none, it runs from 0 to 1."""
    found = Share(np.array([hits], float), np.array([trials], float), known=True).interval()
    return found or Interval(estimate=0, low=0, high=1)


def mean_interval(values: Sequence[float], least: float, most: float) -> Interval:
    """Return Student's interval for the mean of one value from each replication, within its known range."""
    mean, count = float(np.mean(values)), len(values)
    if count == 1:
        return Interval(estimate=mean, low=least, high=most)
    reach = -stdtrit(count - 1, ALPHA / 2) * float(np.std(values, ddof=1)) / math.sqrt(count)
    return Interval(estimate=mean, low=max(mean - reach, least), high=min(mean + reach, most))
