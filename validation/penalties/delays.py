"""What a table of delays shows, and the lateness that it gives a study. A delay is physical, whatever is billed."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from analytic.response import least
from configs.lateness import points
from configs.loader import change
from configs.sections.penalty import Penalty
from configs.study import Study
from configs.values import MAX_DURATION, is_longer
from simulator.chance.streams import Floats
from validation.penalties.lateness import Assessed
from validation.statistics.intervals import Interval, Record, binomial_interval

USUAL_MINUTES = (0, 15, 30, 60, 120, 240)
"""The grace periods and the buffers at which a table is counted."""
_MOST_LENGTHS = 2000
PERCENTILES = (10, 25, 50, 75, 90, 99)


class Grace(Assessed):
    """So many rentals were ``late`` by more than a grace period, in minutes. The rest is the same at every grace."""

    grace: float
    late: int
    late_share: Interval


class Lateness(Record):
    """Minutes late, among the rentals that were."""

    mean: float
    percentiles: dict[int, float]


class Collisions(Record):
    """Of the rentals that followed another, a buffer would have ``displaced`` those with a shorter gap.

    So many of the rest found the item still out, where delays and gaps paired at random would give ``independent``.
    All are None if the table does not show which rental followed which.
    """

    collisions: int | None = None
    displaced: int | None = None
    independent: float | None = None


class Counted(Collisions):
    """So many rentals were ``late`` by more than a buffer of so many ``minutes``."""

    minutes: float
    late: int


def lateness(minutes: Floats, grace: float = 0.0) -> Lateness | None:
    past = minutes[minutes > grace] - grace
    if not len(past):
        return None
    return Lateness(mean=past.mean(), percentiles=dict(zip(PERCENTILES, np.percentile(past, PERCENTILES), strict=True)))


def counted(minutes: Floats, gaps: Floats, delays_before: Floats, buffers: Sequence[float]) -> list[Counted]:
    """Count a table at each buffer. ``gaps`` and ``delays_before`` are those of the rentals that followed another."""
    chance_of_collision = 1 - np.searchsorted(np.sort(minutes), gaps, "right") / len(minutes)

    def at(buffer: float) -> Counted:
        late, kept = int((minutes > buffer).sum()), gaps >= buffer
        if not len(gaps):
            return Counted(minutes=buffer, late=late)
        return Counted(
            minutes=buffer,
            late=late,
            collisions=int((delays_before > gaps)[kept].sum()),
            displaced=int((~kept).sum()),
            independent=float(chance_of_collision[kept].sum()),
        )

    return list(map(at, buffers))


def _as_duration(weights: dict[float, float]) -> dict[str, Any]:
    return {"kind": "empirical", "values": list(weights), "weights": list(weights.values())}


def as_they_happened(study: Study, minutes: Floats, period_minutes: float) -> Study:
    """Return the world in which rentals are as late as these. Very many lengths are pooled, which keeps their mean."""
    periods = np.minimum(np.sort(minutes[minutes > 0]) / period_minutes, MAX_DURATION)
    groups = np.split(periods, np.flatnonzero(np.diff(periods)) + 1)
    if len(groups) > _MOST_LENGTHS:
        groups = np.array_split(periods, _MOST_LENGTHS)
    weights: dict[float, float] = {}
    for group in filter(len, groups):
        length = max(round(float(group.mean()), 9), 1e-7)
        weights[length] = weights.get(length, 0) + len(group)
    settings = {
        "late.probability": len(periods) / len(minutes),
        "late.duration": _as_duration(weights) if weights else 0,
    }
    world = change(study, {"penalty": None} | settings)
    on_a_normal_day = world.late.probability / max(world.mean_rise_in_lateness, 1e-9)
    return change(world, {"late.probability": min(on_a_normal_day, 1.0)})


def responding(seen: Study, penalty: Penalty) -> Study:
    """Return a world with a response to late fees, in which the fee in force leaves the lateness of ``seen``.

    A delay that the fee deters must have tempted more members than were seen. If that would take more than everyone,
    more of them cannot help it than ``floor`` says.
    """
    late, hours = seen.late.probability, seen.period_seconds / 3600
    delays = points(seen.late.duration, [])
    undeterred = [penalty.undeterred(penalty.fee(delay, hours)) for delay, _ in delays]
    is_forgiven = [bool(penalty.grace) and not is_longer(delay, penalty.grace) for delay, _ in delays]

    def would_be(unavoidable: float) -> list[float]:
        """Those who heed the fee come back within the grace period, and so are among the short delays seen."""
        kept = [max(unavoidable + (1 - unavoidable) * each, 1e-12) for each in undeterred]
        shares = [late * chance / each for (_, chance), each in zip(delays, kept, strict=True)]
        forgiven = sum(share for share, short in zip(shares, is_forgiven, strict=True) if short)
        truly_short = max(1 - (sum(shares) - late) / forgiven, 0.0) if forgiven else 0.0
        return [share * truly_short if short else share for share, short in zip(shares, is_forgiven, strict=True)]

    def fits(unavoidable: float) -> bool:
        base = sum(would_be(unavoidable))
        return base <= 1 + 1e-9 and unavoidable * base >= min(penalty.floor, late) * (1 - 1e-12)

    unavoidable = least(fits, 1.0) or 0.0
    shares = would_be(unavoidable)
    base = min(float(f"{sum(shares):.12g}"), 1.0)
    settings: dict[str, Any] = {"penalty.base": base, "penalty.floor": min(float(f"{unavoidable * base:.6g}"), base)}
    if min(undeterred) < 1 and late:
        settings["late.duration"] = _as_duration(
            {delay: share for (delay, _), share in zip(delays, shares, strict=True)}
        )
    return change(seen, {"penalty": penalty, "late.probability": None} | settings)


def graces(found: Assessed, minutes: Floats, chosen: float, buffer_minutes: float) -> list[Grace]:
    """Count the chosen grace period and the usual ones. The interval of p_b now allows for the data too."""
    overrun = binomial_interval(int((minutes > buffer_minutes).sum()), len(minutes))
    # p_b never moves faster than that share does, so adding the two errors errs wide.
    low, high = found.low - (overrun.estimate - overrun.low), found.high + (overrun.high - overrun.estimate)
    widened: dict[str, Any] = dict(found) | {"low": max(low, 0), "high": min(high, 1)}

    def at(grace: float) -> Grace:
        late = int((minutes > grace).sum())
        return Grace(**widened, grace=grace, late=late, late_share=binomial_interval(late, len(minutes)))

    return list(map(at, sorted({*USUAL_MINUTES, chosen})))
