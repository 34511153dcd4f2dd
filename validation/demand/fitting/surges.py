"""Is there a second, busier regime? A hidden Markov model, against single regimes that are skewed and persistent."""

import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import gammaln, log_ndtr, xlogy

from simulator.arrivals.demand import Flags
from simulator.chance.streams import Floats
from simulator.compiled.jit import kernel
from validation.demand.days import runs
from validation.demand.fitting.baseline import Baseline, Series

MIN_DAYS, MIN_RUNS = 56, 3
MAX_SHARE = 0.5
"""A regime that is more common than this is the ordinary one, and the other days are dips."""
_MAX_RUN, _STRETCH = 35.0, 42
_APART = 1.1  # the gap between the regimes' means, over the sum of their standard deviations
_PLAINLY_APART = 2.0  # the same, for surges too few to show that they recur
_BESIDE = 7  # normal days on each side of a run, which show that it was not a step
_IN_RUNS = 7.9  # the deviance that runs must gain over independent surge days

_Marginal = Callable[[Floats, Floats, Floats], tuple[Floats, Floats]]


@dataclass(frozen=True)
class Surges:
    ratio: float
    share: float
    run: float | None  # mean length, if surge days come in runs
    chances: Floats  # that each day was a surge day

    @property
    def runs(self) -> int:
        return len(runs(self.chances > 0.5))


@kernel
def _forward(steps: Floats, filtered: Floats) -> float:
    """Return the log likelihood. ``steps[t, i, j]`` is the chance of regime j and of day t's count, after regime i."""
    normal, surge, total = 0.5, 0.5, 0.0
    for day in range(len(steps)):
        step = steps[day]
        normal, surge = normal * step[0, 0] + surge * step[1, 0], normal * step[0, 1] + surge * step[1, 1]
        both = normal + surge
        normal, surge, total = normal / both, surge / both, total + math.log(both)
        filtered[day, 0], filtered[day, 1] = normal, surge
    return total


def _gamma(counts: Floats, mean: Floats, spread: Floats) -> tuple[Floats, Floats]:
    """Return the negative binomial's log chance of each count, and its normal score (the deviance residual)."""
    size = 1 / spread
    chance = gammaln(counts + size) - gammaln(size) - gammaln(counts + 1)
    chance += counts * np.log(mean / (mean + size)) - size * np.log1p(mean / size)
    deviance = xlogy(counts, counts / mean) - (counts + size) * np.log1p((counts - mean) / (mean + size))
    skew = (1 + 2 * spread * mean) / np.sqrt(mean + spread * mean**2)
    return chance, np.sign(counts - mean) * np.sqrt(2 * np.maximum(deviance, 0)) + np.minimum(skew / 6, 0.5)


def _lognormal(counts: Floats, mean: Floats, spread: Floats) -> tuple[Floats, Floats]:
    """Return the same for a lognormal that is rounded down, whose upper tail is longer."""
    width = np.sqrt(np.log1p((mean + spread * mean**2) / (mean + 0.5) ** 2))
    low, middle, high = ((np.log((counts + part) / (mean + 0.5)) / width + width / 2) for part in (1e-9, 0.5, 1.0))
    low, high = np.where(middle > 0, -high, low), np.where(middle > 0, -low, high)
    return log_ndtr(high) + np.log(1e-300 - np.expm1(log_ndtr(low) - log_ndtr(high))), middle


class _Model:
    """A point is the logs of the scale and the spread, the persistence, then the logs of ratio, share and run."""

    def __init__(self, series: Series, baseline: Baseline) -> None:
        self.seen = series.seen & (baseline.mean > 0)
        self.counts = np.where(self.seen, series.counts, 1.0)[:, None]
        self.mean = np.where(self.seen, baseline.mean, 1.0)[:, None]
        self.filtered = np.empty((len(self.seen), 2))

    def steps(self, point: Floats, marginal: _Marginal = _gamma) -> Floats:
        ratio, share = (math.exp(point[3]), math.exp(point[4])) if len(point) > 3 else (1.0, 0.0)
        lift = np.array([1, ratio] if share else [1])
        mean, spread = self.mean * math.exp(point[0]) * lift, math.exp(point[1]) / lift
        chance, score = marginal(self.counts, mean, spread)
        score, linked = np.clip(score, -8, 8), np.sqrt(spread * mean / (1 + spread * mean)) * self.seen[:, None]
        # Consecutive days are joined by a normal copula, weakened by the sampling noise.
        kept = point[2] * linked[:-1, :, None] * linked[1:, None, :]
        before, after = score[:-1, :, None], score[1:, None, :]
        logs = np.zeros((len(mean), 2, 2))
        logs[1:] = (after**2 - (after - kept * before) ** 2 / (1 - kept**2) - np.log1p(-(kept**2))) / 2
        logs += (chance * self.seen[:, None])[:, None, :]
        stays = 1 - math.exp(-point[5]) if len(point) > 5 else share
        starts = share / (1 - share) * (1 - stays)
        chances = np.exp(np.maximum(logs, -300))
        chances[0] *= [1 - share, share]  # any other start would count as one more run, and shorten the few there are
        chances[1:] *= [[1 - starts, starts], [1 - stays, stays]]
        return np.asarray(chances)

    def best(self, start: Sequence[float], marginal: _Marginal = _gamma) -> tuple[float, Floats]:
        """Return the least deviance near ``start``, and its point."""
        days = len(self.seen)
        bounds = [(-3, 1), (-12, 3), (0, 0.95), (0.02, 6), (-9, math.log(MAX_SHARE * 1.1)), (0, math.log(2 * _MAX_RUN))]
        with warnings.catch_warnings():  # an older SciPy warns when it clips its own rounding error
            warnings.filterwarnings("ignore", "Values in x were outside bounds")
            found = minimize(
                lambda point: -_forward(self.steps(point, marginal), self.filtered) / days,
                start,
                method="SLSQP",
                bounds=bounds[: len(start)],
                options={"eps": 1e-5, "ftol": 1e-6, "maxiter": 50},
            )
        return 2 * days * float(found.fun), found.x

    def chances(self, point: Floats) -> Floats:
        steps, later = self.steps(point), np.empty_like(self.filtered)
        _forward(steps, self.filtered)
        _forward(np.ascontiguousarray(steps[::-1].transpose(0, 2, 1)), later)
        both = self.filtered * np.vstack([later[::-1][1:], [1, 1]]) + 1e-300
        return np.asarray(both[:, 1] / both.sum(axis=1))

    def start(self, share: float) -> list[float]:
        """Return the point at which the busiest ``share`` of days, against their baseline, are the surges."""
        counts, mean = self.counts[self.seen, 0], self.mean[self.seen, 0]
        excess = (counts - mean) / np.sqrt(mean + 0.05 * mean**2)
        high = np.argsort(np.argsort(-excess)) < max(share * len(counts), 2)
        scale = max(counts[~high].sum() / mean[~high].sum(), 0.05)
        usual = scale * mean[~high]
        spread = max(np.sum((counts[~high] - usual) ** 2 - usual) / np.sum(usual**2), 0.2 / usual.mean())
        ratio = max(counts[high].sum() / mean[high].sum() / scale, 1.05)
        return [math.log(scale), math.log(spread), 0.3, math.log(ratio), math.log(share), 0.5]

    def two_regimes(self) -> tuple[float, Floats]:
        return min((self.best(self.start(share)) for share in (0.02, 0.12, 0.4)), key=lambda found: found[0])

    def one_regime(self, point: Floats) -> float:
        """Return the least deviance of a single regime, starting from one as wide as the two at ``point``."""
        spread, ratio, share = np.exp(point[[1, 3, 4]])
        overall = spread + share * (1 - share) * (ratio - 1) ** 2 / (1 + share * (ratio - 1)) ** 2
        plain = [point[0] + math.log1p(share * (ratio - 1)), math.log(overall), 0.3]
        return min(self.best(plain, marginal)[0] for marginal in (_gamma, _lognormal))


def misfit(series: Series, baseline: Baseline) -> float:
    """Return the days' least deviance around a baseline, with the Bayesian information penalty for both."""
    model = _Model(series, baseline)
    price, (deviance, point) = math.log(model.seen.sum()), model.two_regimes()
    terms = baseline.knots + (0 if baseline.months is None else 11)
    return min(deviance + 3 * price, model.one_regime(point)) + terms * price


def _returned(counts: Floats, surging: Flags, ratio: float) -> int:
    """Count the surge days in runs of up to about a month that stand above the normal days before and after them."""
    normal, days = counts[~surging], 0
    for start, stop in runs(surging):
        at = int(np.sum(~surging[:start]))
        if _BESIDE <= at <= len(normal) - _BESIDE and stop - start <= _MAX_RUN:
            beside = max(normal[at - _BESIDE : at].mean(), normal[at : at + _BESIDE].mean())
            if counts[start:stop].mean() > math.sqrt(ratio) * beside:
                days += int(stop - start)
    return days


def find_surges(series: Series, baseline: Baseline) -> Surges | None:
    """Return the busier regime, if the log clearly has one. Its share can be past ``MAX_SHARE``."""
    model = _Model(series, baseline)
    days = int(model.seen.sum())
    if days < MIN_DAYS:
        return None
    deviance, point = model.two_regimes()
    ratio, share, run = np.exp(point[3:])
    usual, spread = math.exp(point[0]) * np.quantile(model.mean[model.seen], 0.75), math.exp(point[1])
    apart = (ratio - 1) * usual / (math.sqrt(usual + spread * usual**2) * (1 + math.sqrt(ratio)))
    if run > _MAX_RUN or apart < _APART or model.one_regime(point) - deviance < 3 * math.log(days):
        return None
    alone, simpler = model.best(list(point[:5]))
    in_runs = alone - deviance > _IN_RUNS and run > 1 / (1 - share)
    point = point if in_runs else simpler
    chances = model.chances(point)  # their mean is the share: with few runs, the likeliest share falls short of it
    found = Surges(math.exp(point[3]), float(chances[model.seen].mean()), float(run) if in_runs else None, chances)
    # A step leaves days above the line too, but demand does not come back down from them.
    surging = found.chances[model.seen] > 0.5
    week = np.ones(7) if baseline.weekdays is None else baseline.weekdays
    counts = series.counts[model.seen] / week[series.dates.day_of_week[model.seen]]
    if 3 * _returned(counts, surging, found.ratio) <= surging.sum():
        return None
    stretch = np.convolve(found.chances, np.ones(min(_STRETCH, days // 4))).max()
    recur = found.runs >= MIN_RUNS and stretch < 0.8 * found.chances.sum()
    return found if recur or apart >= _PLAINLY_APART else None
