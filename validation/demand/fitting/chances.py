"""From the rates in a log to the chances in a study.

A consumer who holds an item does not ask. Where rentals outlast their period, the chances are therefore higher than
the rates, and most of all for heavy users and busy hours. Short simulations find by how much.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from configs import loader
from configs.calendar import MONTH_DAYS
from configs.study import Study
from configs.values import average
from simulator.chance.streams import Floats
from validation.demand.fitting.synthetic import Simulated, SyntheticLogs

_STAGE = 1
_ROUNDS = 8
_REQUESTS, _A_DAY = 200_000, 100  # in one round, and on one of its days
_LONG_ENOUGH = 700  # days, to measure a variance
_MOST_BUSY = 0.8  # the share of the time for which a segment's consumers can be made to hold an item
_PROBE = 0.05  # the spread at which the damping of day-to-day swings is measured


def rounded(number: float, digits: int = 4) -> float:
    return float(f"{number:.{digits}g}")


@dataclass(frozen=True)
class Chances:
    """What one consumer does in a period."""

    normal: float
    ratio: float  # of a surge day to a normal one
    spread: float  # variance of a normal day's chance, over its mean squared
    sizes: Floats
    weights: Floats
    periods: Floats | None
    weekdays: Floats | None
    months: Floats | None

    def correlation(self) -> float:
        """Return the correlation of two consumers' requests that gives this spread."""
        return min(self.spread * self.normal / max(1 - self.normal, 1e-9), 0.99)

    def applied(self, study: Study) -> Study:
        """Return the study with these chances."""

        def profile(weights: Floats | None) -> list[float] | None:
            return None if weights is None else [rounded(each) for each in weights / weights.mean()]

        weights = self.weights / np.average(self.weights, weights=self.sizes)
        segments = [
            {"share": rounded(size / self.sizes.sum(), 6), "weight": rounded(weight)}
            for size, weight in zip(self.sizes, weights, strict=True)
        ]
        demand: dict[str, Any] = {
            "p_normal": rounded(min(self.normal, 1)),
            "p_surge": rounded(min(self.normal * self.ratio, 1)),
            "correlation": rounded(self.correlation()),
            "segments": segments if len(segments) > 1 else None,
            "by_period": profile(self.periods),
            "by_weekday": profile(self.weekdays),
            "by_month": profile(self.months),
        }
        return loader.change(study, {f"demand.{key}": value for key, value in demand.items()})


def _corrected(weights: Floats | None, wanted: Floats | None, got: Floats, sizes: Any = None) -> Floats | None:
    """Return weights of mean 1, moved toward those that give the ``wanted`` shares."""
    if weights is None or wanted is None or not got.any() or np.isnan(got).any():
        return weights
    wanted, got = wanted / np.average(wanted, weights=sizes), got / np.average(got, weights=sizes)
    moved = weights * np.clip(np.divide(wanted, got, out=np.ones_like(got), where=got > 0), 0.5, 2)
    return np.asarray(moved / np.average(moved, weights=sizes))


def _settled(before: Chances, after: Chances) -> bool:
    pairs = [(getattr(before, name), getattr(after, name)) for name in ("ratio", "weights", "periods", "weekdays")]
    return all(np.allclose(old, new, rtol=0.02, atol=0.02) for old, new in pairs if old is not None)


class _Trial:
    """A smaller community than the study's, if that is large, run for whole weeks."""

    def __init__(self, study: Study, rates: Chances) -> None:
        each = rates.normal * study.periods_per_day
        least = 20 * study.consumers / rates.sizes.min()
        self.consumers = min(study.consumers, math.ceil(max(_A_DAY / each, least)))
        self.level = each * self.consumers
        days = 7 * round(np.clip(_REQUESTS / self.level, 56, 10_000) / 7)
        self.dates, self.study = pd.date_range("2001-01-01", periods=days), study
        self.weekday, self.month = self.dates.day_of_week.to_numpy(), self.dates.month.to_numpy() - 1
        self.shape = np.ones(days)
        for weights, group in ((rates.weekdays, self.weekday), (rates.months, self.month)):
            self.shape = self.shape * (1 if weights is None else weights[group])

    def run(self, chances: Chances) -> Simulated:
        study = loader.change(chances.applied(self.study), {"consumers": self.consumers})
        return SyntheticLogs(study, self.dates, _STAGE).draw(0)

    def reached(self, log: Simulated, days: Any) -> float:
        """Return the requests on some days, as a multiple of those wanted on normal ones."""
        return float(max(log.periods[days].sum(), 1) / max(self.level * self.shape[days].sum(), 1))

    def by(self, log: Simulated, group: Any, size: int, wanted: Floats | None) -> Floats:
        """Return the weight that each group of days has in a simulated log; NaN for one that has no day."""
        normal = ~log.surging
        expected = np.bincount(group[normal], self.shape[normal], size)
        got = np.bincount(group[normal], log.periods[normal].sum(axis=1), size) / np.maximum(expected, 1e-9)
        return np.where(np.bincount(group[normal], minlength=size) > 0, got * (1 if wanted is None else wanted), np.nan)

    def scatter(self, log: Simulated) -> tuple[float, Floats]:
        """Return the squared deviations of the normal days' requests, and their means."""
        normal = ~log.surging
        means = self.level * self.reached(log, normal) * self.shape[normal]
        return float(np.sum((log.periods[normal].sum(axis=1) - means) ** 2)), means


def corrected(study: Study, rates: Chances) -> tuple[Chances, float | None] | None:
    """Return the chances that give these rates, or None if the study's consumers are too few to reach them.

    With them comes the variance of a day's requests, over their mean, that this world has without correlation.
    It is None if a short run cannot measure it.
    """
    held = max(average(study.rental.duration) - (study.demand.arrival == "start"), 1e-9)
    if rates.normal * held >= 1:
        return None
    wanted = np.minimum(rates.weights, max(_MOST_BUSY / (rates.normal * held), 1))
    weights = wanted / np.maximum(1 - rates.normal * held * wanted, 1 - _MOST_BUSY)
    mean = float(np.average(weights, weights=rates.sizes))
    chances = replace(rates, normal=min(rates.normal * mean, 1), weights=weights / mean, spread=0.0)
    trial = _Trial(study, rates)
    for _ in range(_ROUNDS):
        before, log = chances, trial.run(chances)
        reached = trial.reached(log, ~log.surging)
        surge = trial.reached(log, log.surging) / reached if log.surging.sum() >= 10 else rates.ratio
        segments = _corrected(chances.weights, wanted, log.segments / rates.sizes, rates.sizes)
        chances = replace(
            chances,
            normal=min(chances.normal / reached, 1),
            ratio=max(chances.ratio * rates.ratio / surge, rates.ratio),
            weights=chances.weights if segments is None else segments,
            periods=_corrected(chances.periods, rates.periods, log.periods.sum(axis=0)),
            weekdays=_corrected(chances.weekdays, rates.weekdays, trial.by(log, trial.weekday, 7, rates.weekdays)),
            months=_corrected(chances.months, rates.months, trial.by(log, trial.month, 12, rates.months), MONTH_DAYS),
        )
        if abs(reached - 1) < 0.004 and _settled(before, chances):
            break
    if reached < 0.9:
        return None
    if len(trial.dates) < _LONG_ENOUGH:
        return replace(chances, spread=rates.spread), None
    # Holding an item also evens out the days: both their sampling noise and their swings.
    (steady, means), gain = trial.scatter(log), 1.0
    if rates.spread:
        probe = max(rates.spread, _PROBE)
        swinging, _ = trial.scatter(trial.run(replace(chances, spread=probe)))
        gain = float(np.clip((swinging - steady) / (means @ means) / probe, 0.1, 1))
    return replace(chances, spread=rates.spread / gain), steady / float(means.sum())
