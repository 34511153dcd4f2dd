"""The model of a log's days: baseline, dips, odd days and surges, each fitted in the light of the others."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.stats import nbinom

from simulator.arrivals.demand import Flags
from simulator.chance.streams import Floats
from validation.demand.fitting.baseline import Baseline, Series, fit_baseline
from validation.demand.fitting.surges import MAX_SHARE, Surges, find_surges, misfit
from validation.demand.fitting.usable import MIN_DAYS, MIN_REQUESTS, SIGNIFICANCE, Usable
from validation.demand.level import RECENT_DAYS

_DIP_SCORE, _DIP_DEPTH = 3.3, 0.75
_MOST_DIPS = 2 / 3  # of one weekday's days, the most that can be dips
_QUIET = 2 / 3  # of the mean of the busiest kind of day
_ORDINARY_SIGMAS = 3.0  # standard deviations above that mean, within which a day is no news
_LEAST_NEWS = 0.2  # the least share of surge days that must be news
_MORE_PASSES = 4
_MOST_DIPS_IN_ALL = 0.25  # dips on more of the days than this are a quieter regime
_SLOW_LEVELS = ((91, 0.5), (183, 0.25))  # days and quantile: one follows steps, and one stays under crowded surges
_ADRIFT = 1.5  # a level that ends this many times above the last weeks has left the log behind
_SPIKE = 1.3  # a level that rises by this factor and falls back within weeks is following a surge


@dataclass(frozen=True)
class Days:
    series: Series  # without the dips and odd days
    baseline: Baseline
    surges: Surges | None
    dips: Flags
    odd: Flags
    too_common: bool = False  # a busier regime was found, but on most days

    @property
    def set_aside(self) -> Flags:
        return self.dips | self.odd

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
    unlikely = (usual - counts > _DIP_SCORE * np.sqrt(usual)) | ((counts == 0) & (np.exp(-usual) < SIGNIFICANCE))
    deep = counts < _DIP_DEPTH * usual / days.series.lift  # an ordinary day beside a surge is no dip
    dips = judged & unlikely & (scores < centre - _DIP_SCORE * scale) & deep
    # Where a few busy days lift a quiet weekday's mean, its ordinary days all look like dips.
    weekday = days.series.dates.day_of_week.to_numpy()
    usual_low = np.bincount(weekday, dips, 7) > _MOST_DIPS * np.bincount(weekday, judged, 7)
    return _if_enough_remain(counts, dips & ~usual_low[weekday])


def _if_enough_remain(counts: Floats, marked: Flags) -> Flags:
    rest = counts[np.isfinite(counts) & ~marked]
    return np.asarray(marked & (len(rest) >= MIN_DAYS and rest.sum() >= MIN_REQUESTS))


def _no_news(counts: Floats, days: Days) -> Flags:
    """Mark the days that should be quiet, and were no busier than a normal busy day."""
    baseline = days.baseline
    busy = np.maximum(baseline.level, baseline.recent) * baseline.shape.max()
    quiet = baseline.mean < _QUIET * busy
    most = busy + _ORDINARY_SIGMAS * np.sqrt(busy + baseline.noise.spread * busy**2)
    busy_days = np.isfinite(counts) & ~quiet
    if busy_days.any():  # the spread may be that of the very days that are being judged
        most = np.minimum(most, busy * (counts[busy_days] / baseline.mean[busy_days]).max())
    return np.asarray(quiet & (counts <= most))


def _odd(counts: Floats, days: Days) -> Flags:
    """Mark quiet days that were far above their usual, but no news: a working Sunday, say.

    As surges or as scatter, their ratio would multiply the busy days too. A day is not odd if it is explained by
    surges that other days show.
    """
    size, mean = 1 / max(days.baseline.noise.spread, 1e-9), days.baseline.mean * days.series.ratio
    unlikely = nbinom.sf(counts - 1, size, size / (size + mean)) < SIGNIFICANCE / 2
    return np.asarray(unlikely & _no_news(counts, days))


def _refitted(counts: Floats, days: Days) -> Days:
    """Find the dips, odd days and surges around a fit, and fit the baseline again without them."""
    dips = _dips(counts, days)
    odd = _if_enough_remain(np.where(dips, np.nan, counts), _odd(counts, days))
    series = replace(days.series, counts=np.where(dips | odd, np.nan, counts))
    surges = find_surges(series, days.baseline)
    if surges and surges.share <= MAX_SHARE:
        surging = series.seen & (surges.chances > 0.5)
        quiet = surging & _no_news(counts, days)
        if quiet.sum() > (1 - _LEAST_NEWS) * surging.sum():
            surges, odd = None, odd | _if_enough_remain(series.counts, quiet)
            series = replace(series, counts=np.where(odd, np.nan, series.counts))
    too_common = (
        surges.share > MAX_SHARE if surges else bool(dips.sum() > _MOST_DIPS_IN_ALL * np.isfinite(counts).sum())
    )
    surges = None if too_common else surges
    same = surges is None and days.surges is None and (dips == days.dips).all() and (odd == days.odd).all()
    return replace(days if same else _fitted(series, surges, dips, odd), too_common=too_common)


def _settled(counts: Floats, days: Days) -> Days:
    """Refit twice, or until a steady level lets go of a quiet spell at the log's end, a few days at a time."""
    first = _refitted(counts, days)
    days = later = first if first.baseline is days.baseline else _refitted(counts, first)
    for _ in range(_MORE_PASSES):
        if not (_dips(counts, later) & ~later.dips)[-RECENT_DAYS:].any():
            break
        later = _refitted(counts, later)
    return days if later.baseline.moves else later  # where the level moves anyway, the spell may be a real fall


def _fitted(series: Series, surges: Surges | None, dips: Flags, odd: Flags) -> Days:
    surging, ratio = (surges.chances, surges.ratio) if surges else (np.zeros(len(dips)), 1.0)
    series = replace(series, surging=surging, ratio=ratio)
    return Days(series, fit_baseline(series), surges, dips, odd)


def _rolling(values: Floats, window: int, quantile: float) -> Floats:
    rolled = pd.Series(values).rolling(window, center=True, min_periods=1).quantile(quantile)
    return np.asarray(rolled.ffill().bfill())


def _spike(baseline: Baseline) -> float:
    """Return the most that the level stands above the quarter around it, away from the log's ends."""
    above = baseline.level / _rolling(baseline.level, *_SLOW_LEVELS[0])
    return float(above[RECENT_DAYS:-RECENT_DAYS].max(initial=1.0))


def _from_slow_level(counts: Floats, days: Days, window: int, quantile: float) -> Days | None:
    """Fit again from a level that a month of busy days cannot lift. Return None unless that shows other surges."""
    week = np.ones(7) if days.baseline.weekdays is None else days.baseline.weekdays
    shape = week[days.series.dates.day_of_week]
    level = _rolling(counts / np.where(shape > 0.1, shape, np.nan), window, quantile)
    slow = replace(days.baseline, level=np.maximum(level, 0.1 * np.nanmean(counts)), shape=shape)
    surges = find_surges(days.series, slow)
    if surges is None or surges.share > MAX_SHARE or np.array_equal(surges.chances > 0.5, days.series.surging > 0.5):
        return None
    other = _settled(counts, _fitted(days.series, surges, days.dips, days.odd))
    return other if other.surges else None


def _overshoot(days: Days) -> Floats:
    """Return the fitted requests over the real ones, for the four weeks of fitted days around each day."""
    seen = days.series.seen
    fitted, real = (
        np.convolve(each[seen], np.ones(min(RECENT_DAYS, seen.sum())), "valid") + 1
        for each in (days.baseline.mean * days.series.lift, days.series.counts)
    )
    middles = np.flatnonzero(seen)[(seen.sum() - len(real)) // 2 :][: len(real)]
    return np.asarray(np.interp(np.arange(len(seen)), middles, fitted / real))


def _adrift(days: Days) -> bool:
    """Say whether a moving level ends far above the log, as it can where strong persistence excuses the gap."""
    return bool(days.baseline.moves and _overshoot(days)[-1] > _ADRIFT)


def _better(other: Days, days: Days) -> bool:
    """Say whether ``other`` is likelier on the same days, or has as a surge what ``days`` has as a spike of level."""
    if _spike(days.baseline) > _SPIKE * _spike(other.baseline):
        return True
    return misfit(other.series, other.baseline) < misfit(other.series, days.baseline)


def fit_days(log: Usable, crowding: float) -> Days:
    """Fit the daily requests. Their binomial variance is mean × (1 − ``crowding`` × mean)."""
    none = np.zeros(len(log.counts))
    days = _fitted(Series(log.dates, log.counts, crowding, none), None, none > 0, none > 0)
    # With no more scatter than chance gives, there are no dips or surges, unless a wandering level has followed them.
    if days.baseline.noise.spread or days.baseline.knots > 2:
        days = _settled(log.counts, days)
    for window, quantile in _SLOW_LEVELS:
        # A wandering level, months and persistence can each stand in for surges that last, and so hide them.
        if days.baseline.knots > 2 or days.baseline.months is not None or days.baseline.noise.spread:
            other = _from_slow_level(log.counts, days, window, quantile)
            days = other if other and not _adrift(other) and _better(other, days) else days
    if _adrift(days):
        return replace(days, baseline=replace(days.baseline, level=days.baseline.level / _overshoot(days)))
    return days
