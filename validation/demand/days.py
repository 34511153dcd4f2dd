"""Spells with no requests that the log's own rate and weekly pattern make too long to be chance."""

import numpy as np
from numpy.typing import NDArray

from simulator.arrivals.demand import Flags
from simulator.chance.streams import Floats
from validation.demand.closures import closures

_WEEKS = 6
_FALSE_ALARMS = 0.01  # The chance of marking any spell in a log that has no outage.


def runs(marked: Flags) -> NDArray[np.int64]:
    """Return a row for each run of marked places: its first place, and the one after its last."""
    return np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2)


def find_outages(counts: Floats, week: int) -> Flags:
    """Mark the improbable runs of zeros in consecutive periods, of which ``week`` make a week.

    A period is expected to be like the same period of the weeks before it or of those after it, whichever
    were quieter, so neither a closed weekend nor a slow launch is marked. Counts are taken as negative
    binomial, with the log's own spread.
    """
    spells = runs(counts == 0)
    lengths = spells[:, 1] - spells[:, 0]
    improbable = np.zeros(len(spells), bool)
    marked = np.zeros(len(counts), bool)
    # Outages hide their neighbours by lowering the rate, so each pass leaves out those found so far.
    for _ in range(3):
        marked[counts == 0] = np.repeat(improbable | (lengths >= week), lengths)
        before, after = _nearby_means(counts, ~marked, week)
        expected = np.nan_to_num(np.fmin(before, after))
        usual = np.nan_to_num((np.fmin(before, after) + np.fmax(before, after)) / 2)
        used = ~marked & (usual > 0)
        excess = ((counts - usual) ** 2 - usual)[used].sum() / max((usual[used] ** 2).sum(), 1)
        spread = max(excess, 1e-6)
        surprise = np.concatenate([[0], np.cumsum(np.log1p(spread * expected) / spread)])
        improbable = surprise[spells[:, 1]] - surprise[spells[:, 0]] > np.log(len(counts) / _FALSE_ALARMS)
    marked[counts == 0] = np.repeat(improbable, lengths)
    return marked


def not_open(daily: Floats) -> Flags:
    """Mark outages, closures, and any week or more of zeros that the days before it make unlikely."""
    closed = find_outages(daily, 7) | closures(daily)
    for first, after in runs(daily == 0):
        if after - first >= 7:
            before = daily[:first][~closed[:first]][-7 * _WEEKS :]
            closed[first:after] |= (((before == 0).sum() + 1) / (len(before) + 2)) ** (after - first) < 1e-4
    return closed


def _nearby_means(counts: Floats, known: Flags, week: int) -> tuple[Floats, Floats]:
    """Return each period's mean over the nearest known weeks before it and after it; NaN where there are none."""
    before, after = np.full((2, len(counts)), np.nan)
    for phase in range(min(week, len(counts))):
        usable = known[phase::week]
        sums = np.concatenate([[0], np.cumsum(counts[phase::week][usable])])
        through = np.cumsum(usable)
        earlier: NDArray[np.int64] = through - usable
        for means, low, high in (
            (before, np.maximum(earlier - _WEEKS, 0), earlier),
            (after, through, np.minimum(through + _WEEKS, len(sums) - 1)),
        ):
            means[phase::week] = (sums[high] - sums[low]) / np.where(high > low, high - low, np.nan)
    return before, after
