"""The model of a log's days: baseline, dips and surges, each fitted in the light of the others."""

from dataclasses import dataclass, replace

import numpy as np

from simulator.streams import Floats
from validation.fitting.baseline import Baseline, Series, fit_baseline
from validation.fitting.surges import Surges, find_surges
from validation.fitting.usable import MIN_DAYS, MIN_REQUESTS, Flags, Usable

_DIP_SCORE, _DIP_DEPTH = 3.3, 0.75


@dataclass(frozen=True)
class Days:
    series: Series  # without the dips
    baseline: Baseline
    surges: Surges | None
    dips: Flags

    def variance(self, level: Floats | float) -> Floats:
        """Return the variance of each day's requests, had the level been ``level``."""
        normal = level * self.baseline.shape
        return (
            self.series.sampling(normal * self.series.lift) + self.baseline.noise.spread * normal**2 * self.series.lift
        )

    def at_recent_level(self, counts: Floats) -> Floats:
        """Move each day to the recent level, as many standard deviations from its mean as it was."""
        baseline = self.baseline
        if not baseline.moves:
            return counts
        shape = baseline.shape * self.series.lift
        stretch = np.sqrt((self.variance(baseline.recent) + 1e-12) / (self.variance(baseline.level) + 1e-12))
        return np.asarray(np.maximum(np.rint(baseline.recent * shape + (counts - baseline.level * shape) * stretch), 0))


def _dips(counts: Floats, days: Days) -> Flags:
    """Mark days far below the rest, such as storms and holidays. As scatter they would be mirrored into peaks."""
    mean = np.maximum(days.baseline.mean * days.series.lift, 1e-9)
    variance, judged = days.variance(days.baseline.level) + 1e-18, np.isfinite(counts) & (mean > 1e-9)
    scores = 3 * (np.cbrt(counts / mean) - 1) * mean / np.sqrt(variance)  # cube roots are close to normal
    low, centre, high = np.quantile(scores[judged], [0.25, 0.5, 0.75])
    # Dips stretch the lower quartile, and surges the upper one.
    scale = np.maximum(min(centre - low, high - centre) / 0.6745, np.sqrt(mean / variance))
    usual = mean * np.median((counts / mean)[judged])
    unlikely = usual - counts > _DIP_SCORE * np.sqrt(usual)
    dips = judged & unlikely & (scores < centre - _DIP_SCORE * scale) & (counts < _DIP_DEPTH * usual)
    rest = counts[np.isfinite(counts) & ~dips]
    return np.asarray(dips & (len(rest) >= MIN_DAYS and rest.sum() >= MIN_REQUESTS))


def fit_days(log: Usable, crowding: float) -> Days:
    """Fit the daily requests. Their binomial variance is mean × (1 − ``crowding`` × mean)."""
    none = np.zeros(len(log.counts))
    series = Series(log.dates, log.counts, crowding, none)
    days = Days(series, fit_baseline(series), None, none > 0)
    if not days.baseline.noise.spread:
        return days  # no more scatter than chance gives, so no dips or surges either
    for _ in range(2):
        dips = _dips(log.counts, days)
        series = replace(days.series, counts=np.where(dips, np.nan, log.counts))
        surges = find_surges(series, days.baseline)
        if surges is None and days.surges is None and (dips == days.dips).all():
            break
        series = replace(series, surging=surges.chances if surges else none, ratio=surges.ratio if surges else 1.0)
        days = Days(series, fit_baseline(series), surges, dips)
    return days
