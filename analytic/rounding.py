"""Where requests arrive only as a period starts, an item that comes back within one is idle until the next."""

import math
from typing import NamedTuple

import numpy as np

from analytic import durations
from analytic.pmf import Floats
from configs.study import Study
from configs.values import average

_MANY_ITEMS = 0.1  # standard deviations of the items in use; so many more take a QoS of 98% to 97.5%
_MUCH_LONGER = 1.1


class Rounding(NamedTuple):
    """The mean periods for which a rental takes an item, and for which it holds one. ``keys`` are not whole."""

    away: float
    held: float
    keys: list[str]


def _held(lengths: Floats, patience: float) -> Floats:
    """Return the lengths in whole periods, but for those that end while someone may still be waiting."""
    whole = np.ceil(lengths - 1e-8)
    return np.where(lengths - whole + 1 > patience, whole, lengths)


def _is_whole(lengths: Floats) -> bool:
    return bool(np.allclose(lengths, np.round(lengths), rtol=0, atol=1e-8))


def rounding(study: Study) -> Rounding | None:
    """Return what whole periods do to a study's rentals, if that is enough to change its answer."""
    demand, lateness = study.demand, study.lateness
    if demand.arrival == "spread" or study.has_logged_rentals:
        return None
    lengths = durations.typical(study.rental.duration)
    shares, delays, _ = np.array([(1 - lateness.chance, 0, 0), *lateness.returns()]).T
    away = lengths[:, None] + delays
    held = _held(away, average(demand.patience) if demand.waits else 0.0)
    parts: dict[str, Floats | float] = {"rental.duration": lengths, "late.duration": delays[shares > 0]}
    found = [Rounding(float(away.mean(axis=0) @ shares), float(held.mean(axis=0) @ shares), _not_whole(parts))]
    if demand.booked:
        slots, parts = lengths + study.rental.buffer, {"rental.duration": lengths, "rental.buffer": study.rental.buffer}
        found.append(Rounding(float(slots.mean()), float(_held(slots, 0.0).mean()), _not_whole(parts)))
    worst = max(found, key=lambda each: each.held - each.away)
    requests = study.requests(max(study.normal_chance, study.surge_chance if study.surge.share else 0))
    idle, spread = requests * (worst.held - worst.away), math.sqrt(requests * worst.held)
    return worst if worst.keys and (idle > _MANY_ITEMS * spread or worst.held > _MUCH_LONGER * worst.away) else None


def _not_whole(parts: dict[str, Floats | float]) -> list[str]:
    return [key for key, lengths in parts.items() if not _is_whole(np.asarray(lengths))]
