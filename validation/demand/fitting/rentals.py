"""What only a rental log can tell: how long items are kept, and how many are out at once."""

from dataclasses import dataclass

import numpy as np

from configs.values import MAX_DURATION, Distribution
from simulator.chance.streams import Floats
from validation.demand.fitting.usable import Usable

# A hundred bins by share of rentals, finer among the longest.
_EDGES = np.concatenate([np.linspace(0, 0.95, 86), 1 - np.geomspace(0.05, 0.001, 15)[1:]])


@dataclass(frozen=True)
class Durations:
    duration: float | Distribution  # in periods
    longest: float  # what longer rentals were cut to
    cut: int
    periods: Floats  # of the rentals that were used


def _lengths(minutes: Floats, periods_per_day: int) -> Floats:
    periods = minutes * periods_per_day / 1440
    # By the day, an hour's leeway covers a change of the clocks.
    return np.maximum(np.ceil(periods - 1.01 / 24), 1) if periods_per_day == 1 else periods


def fit_durations(log: Usable) -> Durations | None:
    """Pool the last year's durations, or return None if the log has none."""
    minutes = np.empty(0) if log.rentals is None else log.since(365)["minutes"].dropna().to_numpy(float)
    if not len(minutes):
        return None
    lengths = np.sort(_lengths(minutes, log.periods_per_day))
    usual, rare = np.quantile(lengths, [0.95, 0.999], method="lower")
    longest = float(min(rare, 10 * usual, MAX_DURATION))
    cut, lengths = int(np.sum(lengths > longest)), np.minimum(lengths, longest)
    values, weights = np.unique(lengths, return_counts=True)
    if len(values) > len(_EDGES):
        starts = np.unique(np.searchsorted(lengths, lengths[(_EDGES * len(lengths)).astype(int)]))
        weights = np.diff(starts, append=len(lengths))
        values = np.add.reduceat(lengths, starts) / weights
    rounded = tuple(float(f"{value:.4g}") for value in values)
    pooled = Distribution(kind="empirical", values=rounded, weights=tuple(weights.tolist()))
    return Durations(pooled if len(rounded) > 1 else rounded[0], longest, cut, lengths)


def daily_peaks(log: Usable, durations: Durations | None) -> Floats:
    """Return the most items out at any rental's start, on each day. A rental with no end lasts the median time."""
    assert log.rentals is not None
    per_day, days = log.periods_per_day, len(log.dates)
    seconds = (log.rentals["start"] - log.dates[0]).dt.total_seconds().to_numpy()
    if per_day == 1:
        seconds = seconds // 86400 * 86400
    lengths = np.ones(len(seconds))
    if durations:
        lengths = np.minimum(_lengths(log.rentals["minutes"].to_numpy(float), per_day), durations.longest)
        lengths = np.nan_to_num(lengths, nan=float(np.median(durations.periods)))
    ends = np.sort(seconds + np.maximum(np.rint(lengths * 86400 / per_day), 1))
    out = np.arange(1, len(seconds) + 1) - np.searchsorted(ends, seconds, side="right")
    day, peaks = (seconds // 86400).astype(int), np.zeros(days)
    inside = (day >= 0) & (day < days)
    np.maximum.at(peaks, day[inside], out[inside].astype(float))
    return peaks
