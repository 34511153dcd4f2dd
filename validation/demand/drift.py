"""The next 28 days' demand as three parts: the recent level, its drift, and the spread of days around it.

Everything here sees only the series that it is given. docs/methods/backtest.md has the method.
"""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import ndtri

from simulator.chance.streams import Floats

WEEK = 7
HORIZON = 28
"""The days that one capacity must last, and the days that give the recent level."""
MAX_ALLOWANCE = 1000.0
"""The most that ``demand.drift`` takes."""

_SEASON = 91  # days that give a steady level
_SPREAD_DAYS = 182
_DRIFT_DAYS = 364
_HALF_LIFE = 56  # days after which evidence counts half as much
_UNLIKELY = 1e-4  # a run of zeros with a smaller chance than this is a gap in the record
_SHORTEST_GAP = 3
_TAIL = 5  # the busiest days, which set how fast the spread's tail falls beyond them
_SCORES = ndtri((np.arange(201) + 0.5) / 201)  # equally likely values of a standard normal


@dataclass(frozen=True)
class Outlook:
    """``capacity`` covers a day at ``level × (1 + allowance)``, and ``steady_capacity`` one at ``level``."""

    level: float
    allowance: float
    steady_capacity: int
    capacity: int


@dataclass(frozen=True)
class _Spread:
    """How days differ from their level, in units of ``scale``.

    ``residuals`` are in calendar order. ``ranked`` are the known ones in rising order, and ``shares`` the chance
    that a new day is no busier than each.
    """

    excess: float
    residuals: Floats
    ranked: Floats
    shares: Floats

    def scale(self, level: Floats | float) -> Floats:
        """Return the negative binomial's standard deviation: counting noise, and a part that grows with the level."""
        return np.asarray(np.sqrt(level + self.excess * np.square(level)))

    @property
    def _tail(self) -> float:
        top = self.ranked[-_TAIL - 1 :]
        return max(float(np.mean(top[1:] - top[0])) if len(top) > 1 else 0.0, 1e-9)

    def covers(self, levels: Floats | float, target: float) -> Floats:
        """Return the requests that a share ``target`` of days at each level stay within."""
        residual = np.interp(target, self.shares, self.ranked)
        residual += self._tail * max(math.log((1 - self.shares[-1]) / (1 - target)), 0.0)
        return np.asarray(levels + residual * self.scale(levels))

    def share_met(self, capacity: float, levels: Floats) -> float:
        """Return the share of days within ``capacity``, if each level is as likely. It inverts ``covers``."""
        residuals = (capacity - levels) / np.maximum(self.scale(levels), 1e-12)
        missed = 1 - np.interp(residuals, self.ranked, self.shares, left=0)
        return 1 - float(np.mean(missed * np.exp(-np.maximum(residuals - self.ranked[-1], 0) / self._tail)))


def _without_outages(days: Floats) -> Floats:
    """Blank each run of zeros that the days beside it make very unlikely. A closure is not zero demand."""
    days = days.copy()
    known = np.flatnonzero(~np.isnan(days))
    zero = days[known] == 0
    evidence = np.ones(len(known), bool)
    for start, stop in np.flatnonzero(np.diff(zero, prepend=False, append=False)).reshape(-1, 2):
        if stop - start < _SHORTEST_GAP:
            continue
        before = zero[:start][evidence[:start]][-HORIZON:]
        beside = np.concatenate([before, zero[stop : stop + HORIZON - len(before)]])
        if len(beside) and ((beside.sum() + 1) / (len(beside) + 2)) ** (stop - start) < _UNLIKELY:
            days[known[start:stop]] = np.nan
            evidence[start + _SHORTEST_GAP : stop] = False  # its first days stay, so gaps that recur become usual
    return days


def _recorded(daily: pd.Series) -> Floats:
    """Return the last year of weeks that hold a record. Only whole weeks are cut out, so weekdays stay in step."""
    days = daily.to_numpy(float, na_value=np.nan)
    known = np.flatnonzero(~np.isnan(days))[-2 * _DRIFT_DAYS :]
    if not len(known):
        return np.empty(0)
    days = _without_outages(days[known[0] : known[-1] + 1])
    days = days[: np.flatnonzero(~np.isnan(days))[-1] + 1]
    weeks = np.concatenate([np.full(-len(days) % WEEK, np.nan), days]).reshape(-1, WEEK)
    return np.asarray(weeks[~np.isnan(weeks).all(axis=1)].ravel()[-_DRIFT_DAYS:])


def _means(days: Floats, width: int) -> tuple[Floats, Floats]:
    """Return the mean of the known days in each run of ``width``, or NaN if none is, and their number."""
    counts = np.convolve(~np.isnan(days), np.ones(width), "valid")
    return np.convolve(np.nan_to_num(days), np.ones(width), "valid") / np.where(counts, counts, np.nan), counts


def _spread(days: Floats) -> _Spread:
    """Measure each day against the four weeks around it, or the nearest four whole weeks."""
    width = min(HORIZON, len(days))
    nearest = np.clip(np.arange(len(days)) - width // 2, 0, len(days) - width)[-_SPREAD_DAYS:]
    levels, counts = (each[nearest] for each in _means(days, width))
    # A day is part of its own level, which hides a little of its deviation.
    deviations = (days[-_SPREAD_DAYS:] - levels) * np.sqrt(counts / np.maximum(counts - 1, 1))
    busy = ~np.isnan(deviations) & (levels > 0)
    excess = max(float(np.sum(deviations[busy] ** 2 / levels[busy] - 1) / levels[busy].sum()), 0) if busy.any() else 0
    residuals = deviations / np.sqrt(np.maximum(levels + excess * levels**2, 1e-12))
    order = np.argsort(residuals, kind="stable")[: np.count_nonzero(~np.isnan(residuals))]
    weights = 0.5 ** ((len(residuals) - 1 - order) / _HALF_LIFE)
    # With equal weights the k-th of n days gets k / (n + 1), the chance that a new day is no busier.
    spare = float(weights @ weights / weights.sum())
    shares = (np.cumsum(weights) + (spare - weights) / 2) / (weights.sum() + spare)
    return _Spread(excess, residuals, residuals[order], shares)


def _noise(spread: _Spread) -> float:
    """Return the variance that one day's residual adds to a sum of weeks, in which a weekday profile cancels."""
    changes = spread.residuals[WEEK:] - spread.residuals[:-WEEK]
    return 1.0 if np.isnan(changes).all() else float(np.nanmean(changes**2)) / 2


def _drift(days: Floats, spread: _Spread) -> tuple[float, float]:
    """Return the mean and standard deviation of the coming change in the square root of the level.

    They come from how each past level differed from each of the four weeks after it, less what the spread of days
    explains. Either is 0 unless it stands out from that noise.
    """
    if len(days) < 2 * HORIZON:
        return 0.0, 0.0
    (levels, level_days), (weeks, week_days) = _means(days, HORIZON), _means(days, WEEK)
    pairs = [(np.arange(len(weeks) - lead), lead) for lead in range(HORIZON, 2 * HORIZON, WEEK)]
    before = np.concatenate([origins for origins, _ in pairs])
    after = np.concatenate([origins + lead for origins, lead in pairs])
    usable = (level_days[before] > 0) & (week_days[after] > 0)
    before, after = before[usable], after[usable]
    if not len(before):
        return 0.0, 0.0
    offset = 3 / 8 / WEEK  # Anscombe's, for a week's count
    errors = np.sqrt(weeks[after] + offset) - np.sqrt(levels[before] + offset)
    per_day = _noise(spread) * (1 + spread.excess * (weeks[after] + levels[before]) / 2) / 4
    noise = per_day * (1 / week_days[after] + 1 / level_days[before])
    weights = 0.5 ** ((after.max() - after) / _HALF_LIFE)
    weights /= weights.sum()
    span = 1 / float(weights @ weights) / len(pairs)  # the days of evidence, had they equal weight
    mean = float(weights @ errors)
    explained = float(weights @ noise) * (1 + math.sqrt(2 * WEEK / span))  # raised by one standard error
    variance = max(float(weights @ (errors - mean) ** 2) - explained, 0.0)
    # The errors of neighbouring levels cancel in the mean, so only the noise of the newest days is left in it.
    from_noise = float(weights @ per_day) * (2 / span) ** 2 * 2 * HORIZON / 3
    from_drift = variance * HORIZON / span
    doubt = from_noise + from_drift
    rise = mean - doubt / mean if mean > math.sqrt(doubt) else 0.0  # a fall is never counted on
    return rise, math.sqrt(variance + from_drift)


def _parts(daily: pd.Series) -> tuple[float, Floats, _Spread] | None:
    """Return the recent level, equally likely levels of the next 28 days, and the spread; None with no demand."""
    days = _recorded(daily)
    if not np.nansum(days[-_SEASON:]):
        return None
    spread = _spread(days)
    rise, deviation = _drift(days, spread)
    recent, season = float(np.nanmean(days[-HORIZON:])), float(np.nanmean(days[-_SEASON:]))
    noise = _noise(spread) * float(spread.scale(season)) ** 2 * (1 / HORIZON - 1 / _SEASON)
    steady = not rise and not deviation and (recent - season) ** 2 <= 4 * noise
    level = season if steady or recent == 0 else recent
    return level, np.maximum(math.sqrt(level) + rise + deviation * _SCORES, 0) ** 2, spread


def outlook(daily: pd.Series, target: float) -> Outlook:
    """Size for a share ``target`` of the 28 days after ``daily`` ends. A NaN is a day with no record."""
    if (parts := _parts(daily)) is None:
        return Outlook(0.0, 0.0, 0, 0)
    level, levels, spread = parts
    target = min(target, 1 - 1e-12)
    steady, each = float(spread.covers(level, target)), spread.covers(levels, target)
    raised, most = level, float(each.max())
    if most > steady + 1e-9 * level and spread.share_met(steady, levels) < target:
        needed = most
        if spread.share_met(most, levels) > target:
            needed = brentq(lambda capacity: spread.share_met(capacity, levels) - target, steady, most)
        raised = brentq(lambda level: float(spread.covers(level, target)) - needed, level, levels[each.argmax()])
    allowance = min(max(raised / level - 1, 0.0), MAX_ALLOWANCE)
    capacity = float(spread.covers(level * (1 + allowance), target))
    return Outlook(level, allowance, max(round(steady), 0), max(round(capacity), 0))


def recent_level(daily: pd.Series) -> float:
    """Return the mean requests a day at the log's end: of the last 28 days, or of 91 if the level is steady."""
    parts = _parts(daily)
    return parts[0] if parts else 0.0


def drift_allowance(daily: pd.Series, target: float) -> float:
    """Return the share by which to raise ``recent_level``, so that sizing for it holds for the next 28 days."""
    return outlook(daily, target).allowance
