"""What a day's requests should be, from the level, the weekday and the month; and how they scatter around that."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d
from scipy.special import chdtrc

from configs.calendar import MONTH_DAYS
from simulator.arrivals.demand import Flags
from simulator.chance.streams import Floats
from validation.demand.fitting.regression import MAX_PERSISTENCE, NO_NOISE, Noise, Solution, Working
from validation.demand.fitting.usable import SIGNIFICANCE
from validation.demand.level import NEAR_DAYS, RECENT_DAYS, Levels

SEASON_DAYS = 700
"""The shortest log in which a season can be seen to repeat."""
_MOVING = 6.0  # the deviance that a moving level must gain, beyond the Bayesian information penalty
_WANDERING = 4.0  # and more for each height that a wandering one takes, which is twice Akaike's penalty
_LOWEST_LEVEL = 1e-3  # of the log's mean
_CORRELATED = 12.0  # the deviance that chance gains about 1 time in 1,000
_PERSISTENT = 7.9  # and 1 time in 400
_COMPARABLE_FACTOR = 3.0  # on the recent level
_FEWEST_COMPARABLE_DAYS = 91
_ANY_YEAR = pd.date_range("2001-01-01", "2001-12-31")
_REPEATS = 0.6  # correlation of each month with the same month a year later


@dataclass(frozen=True)
class Series:
    """Daily requests, and what is taken as known about them."""

    dates: pd.DatetimeIndex
    counts: Floats  # NaN on a day that is left out
    crowding: float  # binomial variance is mean × (1 − crowding × mean)
    surging: Floats  # each day's chance of having been a surge day
    ratio: float = 1.0  # of a surge day's mean to a normal day's

    @property
    def seen(self) -> Flags:
        return np.asarray(np.isfinite(self.counts))

    @property
    def lift(self) -> Floats:
        return 1 + (self.ratio - 1) * self.surging

    def sampling(self, mean: Floats) -> Floats:
        """Return the variance of the requests if consumers were independent."""
        return mean * np.maximum(1 - self.crowding * mean, 0.02)

    def working(self, mean: Floats, offset: Floats) -> Working:
        """Linearise around ``mean``. The response is the log of the requests over ``offset``."""
        response = np.where(self.seen, np.log(mean / offset) + self.counts / mean - 1, 0.0)
        # One correlation serves both regimes, and so moves a surge day's rate by a smaller share.
        return Working(response, np.where(self.seen, mean**2 / self.sampling(mean), 0), self.lift**-0.5)


@dataclass(frozen=True)
class Baseline:
    level: Floats  # requests on a normal day of weight 1
    knots: int  # heights that fix the level: 1 if it is constant, 2 if it grows at one rate, and more if it wanders
    weekdays: Floats | None
    months: Floats | None
    shape: Floats  # each day's weekday and month weights together
    noise: Noise
    level_error: float  # standard errors: of the log of the recent level,
    noise_errors: tuple[float, float]  # and as Working.errors gives them

    @property
    def moves(self) -> bool:
        return self.knots > 1

    @property
    def mean(self) -> Floats:
        """Return each day's expected requests if it is a normal one."""
        return self.level * self.shape

    @property
    def recent(self) -> float:
        return float(self.level[-RECENT_DAYS:].mean())

    def over_a_year(self) -> Floats:
        """Return the expected requests of each normal day of a year at the recent level."""
        means = np.full(len(_ANY_YEAR), self.recent)
        if self.weekdays is not None:
            means *= self.weekdays[_ANY_YEAR.day_of_week]
        if self.months is not None:
            means *= self.months[_ANY_YEAR.month - 1]
        return means


def comparable(level: Floats) -> Flags:
    """Mark the days whose level is near enough to the recent one to say how days scatter now."""
    return np.asarray(np.abs(np.log(level / level[-RECENT_DAYS:].mean())) < math.log(_COMPARABLE_FACTOR))


def _contrasts(groups: Floats, present: Flags) -> Floats:
    """Return terms for the differences between the groups that occur."""
    return np.asarray(groups[:, None] == np.unique(groups[present])[1:], float)


def _differ(solution: Solution, terms: int) -> bool:
    """Say whether the last ``terms`` coefficients differ from 0 by more than chance."""
    if not terms:
        return False
    effects = solution.coefficients[-terms:]
    return bool(chdtrc(terms, effects @ np.linalg.solve(solution.covariance[-terms:, -terms:], effects)) < SIGNIFICANCE)


def _weights(groups: Floats, effects: Floats, present: Flags, sizes: tuple[int, ...]) -> Floats:
    """Return each group's weight from each day's log effect. A group that never occurs is taken as average."""
    weights = np.full(len(sizes), np.exp(effects[present]).mean())
    weights[groups[present].astype(int)] = np.exp(effects[present])
    return np.asarray(weights / np.average(weights, weights=sizes))


def _pilot(series: Series, offset: Floats) -> Floats:
    """Return a rough mean that follows the log closely, so that every model is compared on the same data."""
    counts, weekday = np.nan_to_num(series.counts), series.dates.day_of_week.to_numpy()
    shape = series.seen * offset
    week = (np.bincount(weekday, counts, 7) + 1) / (np.bincount(weekday, shape, 7) + shape.sum() / counts.sum())
    shape, width = shape * week[weekday], min(max(10.0, 15 / np.nanmean(series.counts)), len(counts))
    local = (gaussian_filter1d(counts, width) + 1e-9) / (gaussian_filter1d(shape, width) + 1e-9)
    return np.asarray(np.maximum(local, 0.02) * week[weekday] * offset)


def _likeliest(working: Working, terms: Floats, start: Noise) -> tuple[Noise, Solution]:
    noise = working.noise(terms, start if start.spread else working.noise(terms, start))
    return noise, working.solve(terms, noise)


class _Form(NamedTuple):
    """A form of the level, as terms of the regression."""

    terms: Floats
    knots: int
    noise: Noise
    misfit: float


def _form_of_level(series: Series, mean: Floats, offset: Floats, others: Floats) -> _Form:
    """Take the forecast's own level, unless a constant or one rate of growth explains the days as well.

    Each is tried with its own persistence, so that spells are not taken for moves.
    """
    working = series.working(mean, offset)
    days, seen = len(offset), int(series.seen.sum())

    def tried(terms: Floats, knots: int, penalty: float, start: Noise) -> _Form:
        noise, solution = _likeliest(working, np.hstack([terms, others]), start)
        return _Form(terms, knots, noise, solution.deviance + penalty)

    level = (
        Levels(series.counts / offset * offset.mean(), series.seen).daily / offset.mean()
    )  # it weighs luck by counts
    level[-RECENT_DAYS:] = level[-RECENT_DAYS:].mean()  # only later days can tell a last quiet week from a fall
    terms = np.column_stack([np.ones(days), np.log(np.maximum(level, _LOWEST_LEVEL))])
    knots = max(round(seen / (2 * NEAR_DAYS + 1)), 3)
    moving = math.log(seen) + _MOVING
    constant = tried(np.ones((days, 1)), 1, 0.0, NO_NOISE)
    growing = tried(_line(days, 1), 2, moving, constant.noise)
    wandering = tried(terms, knots, moving + _WANDERING * knots, growing.noise)
    # Noise that is as persistent as it may be only stands in for a level that wanders.
    simple = [form for form in (constant, growing) if form.noise.persistence < MAX_PERSISTENCE - 1e-3]
    return min([*simple, wandering], key=lambda form: form.misfit)


def _line(days: int, pieces: int) -> Floats:
    """Return a term for a broken line's height at each end of its equal pieces."""
    knots = np.linspace(0, days - 1, pieces + 1)
    return np.column_stack([np.interp(np.arange(days), knots, height) for height in np.eye(len(knots))])


def _season(series: Series, working: Working, others: Floats) -> Floats | None:
    """Return the months' weights if they differ, and do so in the same way from year to year."""
    seen, days, month = series.seen, len(series.counts), series.dates.month.to_numpy() - 1
    if days < SEASON_DAYS or np.bincount(month[seen], minlength=12).min() < 20:
        return None
    slow, months = np.hstack([_line(days, min(round(days / 365), 30)), others]), _contrasts(month, seen)
    _, solution = _likeliest(working, np.hstack([slow, months]), NO_NOISE)
    rest = working.response - slow @ solution.coefficients[:-11]
    running = (series.dates.year.to_numpy() - series.dates[0].year) * 12 + month
    monthly = pd.Series(rest[seen]).groupby(running[seen]).mean().reindex(range(running[-1] + 1)).to_numpy()
    pairs = np.array([monthly[:-12], monthly[12:]])
    pairs = pairs[:, np.isfinite(pairs).all(axis=0)]
    if not _differ(solution, 11) or pairs.shape[1] < 9 or np.corrcoef(pairs)[0, 1] < _REPEATS:
        return None
    return _weights(month, months @ solution.coefficients[-11:], seen, MONTH_DAYS)


def _converged(series: Series, terms: Floats, mean: Floats, offset: Floats, noise: Noise) -> tuple[Working, Floats]:
    """Linearise again and again, until the mean is the fitted one."""
    for _ in range(25):
        fitted = terms @ series.working(mean, offset).solve(terms, noise).coefficients
        step = np.clip(np.maximum(fitted, -9) - np.log(mean / offset), -1.5, 1.5)
        mean = mean * np.exp(step)
        if np.abs(step[series.seen]).max() < 1e-4:
            break
    return series.working(mean, offset), mean


def _significant(working: Working, terms: Floats, start: Noise, typical: float) -> Noise:
    """Return the noise, without whichever parts chance could explain."""
    full = working.noise(terms, start, restricted=True)
    best = working.solve(terms, full).restricted
    kurtosis = 1 + 1 / (2 * typical)  # the variance of small counts is less sure than a normal likelihood takes it
    if working.solve(terms, NO_NOISE).restricted - best < _CORRELATED * kurtosis:
        return NO_NOISE
    fresh = working.noise(terms, full, persistent=False, restricted=True)
    return full if working.solve(terms, fresh).restricted - best > _PERSISTENT else fresh


def _idle_weekdays(series: Series) -> Flags:
    """Mark the weekdays that never have a request, though the others have plenty."""
    weekday, counts = series.dates.day_of_week.to_numpy(), np.nan_to_num(series.counts)
    return np.asarray((np.bincount(weekday, counts, 7) == 0) & (counts.sum() > 70) & (np.count_nonzero(counts) > 6))


def fit_baseline(series: Series) -> Baseline:
    """Fit the level, the profiles and the noise, keeping only what the log supports."""
    weekday = series.dates.day_of_week.to_numpy()
    month = series.dates.month.to_numpy() - 1
    closed = _idle_weekdays(series)
    series = replace(series, counts=np.where(closed[weekday], np.nan, series.counts))
    seen, days = series.seen, len(weekday)
    typical = float(np.nanmean(series.counts))
    offset = series.lift * typical
    week = _contrasts(weekday, seen)
    mean = _pilot(series, offset)
    months = _season(series, series.working(mean, offset), week)
    shape = np.ones(days) if months is None else months[month]
    if months is not None:
        offset = offset * shape
        mean = _pilot(series, offset)
    trend, knots, noise, _ = _form_of_level(series, mean, offset, week)
    terms = np.hstack([trend, week])
    working, mean = _converged(series, terms, mean, offset, noise)
    if not _differ(working.solve(terms, noise), week.shape[1]):
        week, terms = week[:, :0], trend
        working, mean = _converged(series, terms, mean, offset, noise)
    effects = week @ working.solve(terms, noise).coefficients[trend.shape[1] :]
    near = seen & comparable(mean / offset / np.exp(effects))
    if near.sum() < _FEWEST_COMPARABLE_DAYS:
        near = seen
    noise = _significant(working.on(near), terms, noise, mean[near].mean())
    working, mean = _converged(series, terms, mean, offset, noise)
    lately = working.on(near)

    solution = working.solve(terms, noise)
    effects = week @ solution.coefficients[trend.shape[1] :]
    weekdays = np.where(closed, 0, _weights(weekday, effects, seen, (1,) * 7))
    weekdays /= weekdays.mean()
    scale = float(np.mean(np.exp(effects[seen]) / weekdays[weekday[seen]]))
    level = typical * scale * np.exp(np.clip(trend @ solution.coefficients[: trend.shape[1]], -9, 9))
    slope = np.concatenate([trend[-RECENT_DAYS:].mean(axis=0), np.average(week, 0, seen * weekdays[weekday])])
    level_variance = slope @ solution.covariance @ slope
    if knots > 2:  # a level that wanders rests on the last weeks alone
        last_weeks = working.on(np.arange(days) >= days - RECENT_DAYS)
        level_variance = last_weeks.solve(np.ones((days, 1)), noise).covariance[0, 0]
    return Baseline(
        level=level,
        knots=knots,
        weekdays=weekdays if np.ptp(weekdays) > 1e-9 else None,
        months=months,
        shape=shape * weekdays[weekday],
        noise=noise,
        level_error=math.sqrt(level_variance),
        noise_errors=lately.errors(terms, noise) if noise.spread else (math.inf, math.inf),
    )
