"""Lengths for the requests that a log gives none: rentals still out, lost ends, and people who gave up."""

import numpy as np

from simulator.arrivals.demand import Flags
from simulator.arrivals.logged import DAY
from simulator.chance.streams import Floats, Ints

_NEIGHBOURS = 100
_PART_OF_DAY = DAY // 6
_ROUNDS = 12
_OLDER_ROWS = 10_000  # that are enough to show how long rentals last


def completed(starts: Ints, lengths: Floats, maybe_out: Flags, rng: np.random.Generator) -> Floats:
    """Replace each NaN among ``lengths``. ``starts`` are in order, and the log was made at about the last of them."""
    lengths, luck = lengths.copy(), rng.random(len(starts))
    if maybe_out.any():
        rows = slice(max(int(np.argmax(maybe_out)) - _OLDER_ROWS, 0), None)
        lengths[maybe_out] = _of_recent(starts[-1] - starts[rows], lengths[rows], maybe_out[rows], rng)
    return _like_earlier(starts, lengths, luck) if np.isnan(lengths).any() else lengths


def _of_recent(ages: Ints, lengths: Floats, maybe_out: Flags, rng: np.random.Generator) -> Floats:
    """Draw a length for each rental that is still out, or NaN if it came back with its end lost as older ones were.

    The known lengths lack the longest, which are still out. So each round also draws from the last (stochastic EM).
    """
    lacking, older = np.isnan(lengths), int(np.argmax(maybe_out))
    share_lost = lacking[:older].sum() / max(older, 1)
    age = ages[maybe_out]
    drawn = age + 1.0
    for _ in range(_ROUNDS):
        ordered = np.sort(np.append(lengths[~lacking], drawn))
        shorter = np.searchsorted(ordered, age, "right")
        longer = len(ordered) - shorter
        which, luck = rng.random((2, len(age)))
        is_out = which * (longer + share_lost * shorter) < longer
        drawn = ordered[np.where(is_out, shorter + luck * longer, luck * shorter).astype(int)]
    return np.where(is_out, drawn, np.nan)


def _like_earlier(starts: Ints, lengths: Floats, luck: Floats) -> Floats:
    """Copy the length of a rental that began shortly before, at the same part of the day.

    A copy that starts later ends later. So whether it is out on some day never depends on an end after that day.
    """
    known, part = ~np.isnan(lengths), starts % DAY // _PART_OF_DAY
    for alike in (*(part == each for each in np.unique(part)), np.ones_like(known)):
        donors, lacking = np.flatnonzero(known & alike), np.flatnonzero(np.isnan(lengths) & alike)
        earlier = np.searchsorted(donors, lacking)
        lacking, earlier = lacking[earlier > 0], earlier[earlier > 0]
        back = (luck[lacking] * np.minimum(earlier, _NEIGHBOURS)).astype(int)
        lengths[lacking] = lengths[donors[earlier - 1 - back]]
    return np.where(np.isnan(lengths), lengths[known][0], lengths)
