"""Whether lateness falls as the penalty rises, judged from the counts alone."""

import numpy as np
from scipy.special import ndtri, xlogy

from simulator.chance.streams import Floats
from validation.statistics.intervals import ALPHA

_CLEAR_RISE = 0.005
"""The chance that a falling curve is taken for one that rises somewhere."""


def _excess(rentals: Floats, late: Floats, other_rentals: Floats, other_late: Floats) -> Floats:
    """Return by how many standard errors the first share is above the other: a G-test with Yates's correction."""
    share = (late + other_late) / (rentals + other_rentals)
    surplus = np.maximum(late - rentals * share - 0.5, 0)
    expected = np.array([size * part for size in (rentals, other_rentals) for part in (share, 1 - share)])
    seen = np.maximum(expected + np.array([surplus, -surplus, -surplus, surplus]), 0)
    return np.asarray(np.sqrt(np.maximum(2 * xlogy(seen, seen / np.maximum(expected, 1e-300)).sum(axis=0), 0)))


def falls(rentals: Floats, late: Floats) -> bool:
    """Tell whether the levels below some cut are significantly later than those above.

    Trying every cut raises the bar, unless there is also a trend over all levels (Cochran and Armitage, on ranks).
    """
    below, late_below = rentals.cumsum()[:-1], late.cumsum()[:-1]
    scores = _excess(below, late_below, rentals.sum() - below, late.sum() - late_below)
    ranks = rentals.cumsum() - rentals / 2 - rentals.sum() / 2
    share = late.sum() / rentals.sum()
    trend = ranks @ late < ndtri(ALPHA / 2) * np.sqrt(share * (1 - share) * (rentals @ ranks**2))
    return bool(scores.max() > -ndtri(ALPHA / 2 / (1 if trend else len(scores))))


def clearest_rise(rentals: Floats, late: Floats) -> tuple[int, int] | None:
    """Return the two levels between which lateness most clearly rose, or None if it did not.

    A large sample makes any ripple significant, so a rise must also pass the share at the lowest penalty,
    or undo a quarter of the range of shares.
    """
    lower, higher = np.triu_indices(len(rentals), 1)
    shares = late / rentals
    matters = (shares[higher] > shares[0]) | (shares[higher] - shares[lower] >= np.ptp(shares) / 4)
    scores = _excess(rentals[higher], late[higher], rentals[lower], late[lower]) * matters
    pair = scores.argmax()
    alpha = _CLEAR_RISE if falls(rentals, late) else ALPHA / 2
    return (int(lower[pair]), int(higher[pair])) if scores[pair] > -ndtri(alpha / len(scores)) else None
