"""The level as a broken line on the log scale, with its corners where the log bends."""

from collections.abc import Iterator, Sequence

import numpy as np

from simulator.chance.streams import Floats
from validation.demand.fitting.regression import Working

_CORNERS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32)  # how many are tried
_PLACES = 120  # the most places at which one is tried
_MARGIN = 28  # usable days before the first corner and after the last, and on average between two


def line(days: int, corners: Sequence[float] | None) -> Floats:
    """Return a term for the line's height at each end and each corner, or one constant if ``corners`` is None."""
    if corners is None:
        return np.ones((days, 1))
    knots = [0, *sorted(corners), days - 1]
    return np.column_stack([np.interp(np.arange(days), knots, height) for height in np.eye(len(knots))])


def corner_sets(working: Working, others: Floats, spread: float) -> Iterator[list[float]]:
    """Yield ever more corners, each set placed for a close least-squares fit beside the ``others`` terms."""
    seen, days = np.flatnonzero(working.precision), len(working.response)
    places = seen[_MARGIN:-_MARGIN][:: -max(7, len(seen) // _PLACES)].astype(float)
    if not len(places):
        return
    root = np.sqrt(working.precision / (1 + spread * working.precision))[:, None]
    hinges = np.maximum(np.arange(days)[:, None] - places, 0) / days
    columns, fixed = root * np.column_stack([hinges, working.response]), root * np.hstack([line(days, []), others])
    columns -= fixed @ np.linalg.solve(fixed.T @ fixed + 1e-9 * np.eye(fixed.shape[1]), fixed.T @ columns)
    products = columns.T @ columns
    floor = 1e-9 * float(np.diag(products)[:-1].max())

    def best_beside(chosen: list[int]) -> int:
        held = np.linalg.solve(products[np.ix_(chosen, chosen)] + floor * np.eye(len(chosen)), products[chosen])
        left = np.diag(products) - np.sum(products[chosen] * held, axis=0)
        gains = (products[-1] - held[:, -1] @ products[chosen]) ** 2 / (np.maximum(left, 0) + floor)
        gains[chosen] = -1
        return int(np.argmax(gains[:-1]))

    chosen: list[int] = []
    for count in _CORNERS:
        if count > len(places) or (count + 1) * _MARGIN > len(seen):
            return
        while len(chosen) < count:
            chosen.append(best_beside(chosen))
        for _ in range(3 * count):  # move each in turn to its best place, given the rest
            chosen = [*chosen[1:], best_beside(chosen[1:])]
        yield list(places[chosen])
