"""The chance that the reserve meets every draw of a declared period."""

import math

import numpy as np
from scipy.special import betaincc

from analytic import pmf
from analytic.days import awaits_threshold, kinds_of_day, share_of_days
from analytic.periods import COVERED, MAX_TERMS, OUTAGES, Periods
from analytic.pmf import Pmf
from configs.assumptions import PRICING, uncovered
from configs.study import Design, Study

_COVERED = (COVERED - OUTAGES) | PRICING | {"demand.retry"}


def seasons(study: Study) -> list[tuple[float, float]]:
    """Return the share of declared days that have each chance of lateness, and that chance."""
    if study.late.by_month is None and study.late.on_surge == 1:
        return [(1.0, study.overrun)]
    found = [
        (share_of_days(study, surging) * float(days.shares.sum()), days.late)
        for surging in (False, True)
        for days in kinds_of_day(study, surging)
        if days.declared
    ]
    total = sum(share for share, _ in found)
    return [(share / total, late) for share, late in found] if total else [(1.0, study.overrun)]


def draw_chance(study: Study, late: float) -> float:
    """Return the chance that a prosumer who is exposed to lateness draws on the reserve."""
    return late + study.prosumers.p_need * (1 - late)


def reserve_qos(periods: Periods, design: Design) -> float | None:
    """Return the share of declared periods in which every draw is met, or None if no formula gives it."""
    study, owners = periods.study, periods.study.prosumers
    if uncovered(study, _COVERED) or awaits_threshold(study):
        return None
    if study.late.correlation:
        mixed = owners.exposure == "lent" or owners.participation < 1 or owners.p_need or study.late.by_month
        if mixed or study.late.on_surge != 1 or design.prosumers > MAX_TERMS:
            return None
        return float(pmf.binomial(design.prosumers, study.p_b, study.late.correlation).at_most(design.reserve))
    if owners.exposure == "lent":
        return _when_lent(periods, design)
    chances = ((share, owners.participation * draw_chance(study, late)) for share, late in seasons(study))
    return float(sum(share * pmf.binomial(design.prosumers, p).at_most(design.reserve) for share, p in chances))


def _when_lent(periods: Periods, design: Design) -> float | None:
    study, owners = periods.study, periods.study.prosumers
    normal, surge = periods.kinds(False) if study.calls_up_at_will else [], periods.kinds(True)
    if normal is None or surge is None or (owners.p_need and owners.participation < 1):
        return None
    declared = [
        (share, kind)
        for surging, kinds in ((False, normal), (True, surge))
        for kind in kinds
        if kind.declared and (share := share_of_days(study, surging) * kind.share)
    ] or [(kind.share, kind) for kind in surge]  # no day is declared, so say what a surge day would be like
    total = 0.0
    for share, kind in declared:
        if (covered := _covers(study, design, kind.requests, kind.late)) is None:
            return None
        total += share * covered
    return total / sum(share for share, _ in declared)


def _covers(study: Study, design: Design, requests: Pmf, late: float) -> float | None:
    owners, p_b, counts = study.prosumers, draw_chance(study, late), np.arange(design.prosumers + 2)
    present = pmf.binomial(design.prosumers, owners.participation)
    at_least = requests.at_least(design.pool - design.reserve + counts) * present.at_least(counts)
    at_least[0] = 1
    chance = -np.diff(at_least)
    lent = np.flatnonzero(chance > 1e-16)
    if not owners.p_need:
        risky = np.maximum(lent - design.reserve, 1)
        return float(chance[lent] @ np.where(lent > design.reserve, betaincc(design.reserve + 1, risky, p_b), 1.0))
    if len(lent) * (2000 + 24 * math.sqrt(design.prosumers)) > MAX_TERMS:
        return None
    draws = (pmf.binomial(n, p_b).plus(pmf.binomial(design.prosumers - n, owners.p_need)) for n in lent.tolist())
    return float(chance[lent] @ [total.at_most(design.reserve) for total in draws])
