"""Targets that no design can meet. Each claim is proven, so None does not mean that a design exists."""

import math

from analytic import pmf
from analytic.call_ups import declared_in_the_world
from analytic.days import awaits_threshold
from analytic.exact import ClosedForms
from analytic.periods import COVERED, Periods, Supplies, Supply, supplies
from analytic.reserve import draw_chance, seasons
from analytic.search import smallest
from configs.assumptions import uncovered
from configs.study import Design, Goal, Study

_ROUNDING = 1e-9
_SHARE_OF = {
    "normal": "of normal periods can have every request met",
    "surge": "of surge periods can have every request met",
    "served": "of requests can be served",
    "days": "of days can have every request met",
    "reserve": "of lending periods can have enough reserve",
}


def impossible(study: Study) -> str | None:
    """Return why no design can meet the targets, and a remedy; or None if that is not proven."""
    if study.items.availability == 1:  # a pool of one item each never fails
        return None
    found = _shortfall(study, study.consumers)
    if found is None:
        return None
    return (
        f"{_out_of_reach(study, *found)}, even with one {study.items.name} for each member, because of outages. "
        "Lower the target or raise items.availability."
    )


def impossible_for(study: Study, pool: int) -> str | None:
    """Return the same for one pool, with any number of prosumers and any reserve."""
    found = _shortfall(study, pool)
    if found is None:
        return None
    outages, missed = study.items.availability < 1, study.policy.call_up == "surge" and study.surge.missed
    if found[0] == "reserve":
        cause = "since the lenders that the other targets need would draw on more than the pool has in service"
    elif not study.prosumers.participation:
        cause = "since no lender turns up"
    elif missed and found[0] != "normal":
        cause = "since lenders cannot help on missed surges or on other days without lending"
    else:
        cause = "since lenders cannot help on days without lending"
    remedies = ["Raise the pool"]
    if outages:
        remedies.append("raise items.availability")
    if missed and found[0] not in ("normal", "reserve"):
        remedies.append("lower surge.missed")
    remedy = ", ".join(remedies)
    return f"{_out_of_reach(study, *found)} with a pool of {pool:,}, {cause}. {remedy} or lower the target."


def _out_of_reach(study: Study, goal: Goal, ceiling: float) -> str:
    target = 100 * (study.target(goal) or 0)
    # Round up, to as many places as keep the ceiling below the target.
    shown = (math.ceil(100 * ceiling * 10**places) / 10**places for places in range(2, 10))
    most = next((each for each in shown if each < target), 100 * ceiling)
    return f"targets.{goal} is {target:.10g}%, but at most {most:.10g}% {_SHARE_OF[goal]}"


def _shortfall(study: Study, pool: int) -> tuple[Goal, float] | None:
    """Return a goal whose target is above the best that this pool can do, and that best."""
    if awaits_threshold(study):
        return None
    alone = Design(pool=pool, prosumers=0, reserve=0)
    if uncovered(study, COVERED):
        return _in_a_queue(study, alone)
    periods, best = Periods(study), supplies(study, alone)
    if study.prosumers.participation:  # enough prosumers then serve everyone on a declared day
        best[True] = Supply(best[True].pool, pmf.binomial(study.consumers, 1))
    return _missed(periods, best) or _in_the_reserve(periods, pool)


def _missed(periods: Periods, supply: Supplies) -> tuple[Goal, float] | None:
    study = periods.study
    ceilings: dict[Goal, float | None] = {
        "normal": periods.met(supply, False) if study.targets.normal and study.surge.share < 1 else None,
        "surge": periods.met(supply, True) if study.targets.surge and study.surge.share else None,
        "served": periods.served(supply) if study.targets.served else None,
        # Each period's chance rises with its supply, so a day does best if one supply lasts through it.
        "days": periods.days_met(supply) if study.targets.days else None,
    }
    for goal, ceiling in ceilings.items():
        if ceiling is not None and ceiling < (study.target(goal) or 0) - _ROUNDING:
            return goal, max(ceiling, 0.0)
    return None


def _in_the_reserve(periods: Periods, pool: int) -> tuple[Goal, float] | None:
    """Bound the reserve's QoS: the fewest prosumers that could do, against every item that is in service."""
    study, owners = periods.study, periods.study.prosumers
    if owners.exposure != "offered" or study.late.correlation or not declared_in_the_world(study):
        return None

    def could_do(prosumers: int) -> bool:
        return not _missed(periods, supplies(study, Design(pool=pool, prosumers=prosumers, reserve=0)))

    fewest = smallest(could_do, 0, study.consumers)
    fewest = study.consumers if fewest is None else fewest
    in_service = pmf.binomial(pool, study.items.availability)
    ceiling = sum(
        share * pmf.binomial(fewest, owners.participation * draw_chance(study, late)).within(in_service)
        for share, late in seasons(study)
    )
    return ("reserve", max(ceiling, 0.0)) if ceiling < study.targets.reserve - _ROUNDING else None


def _in_a_queue(study: Study, alone: Design) -> tuple[Goal, float] | None:
    """Bound ``served`` by a queueing formula, in a world where no day is declared and so prosumers change nothing."""
    forms = ClosedForms(study)
    served = forms.overall(alone, "served") if study.targets.served and forms.declared_days() == 0 else None
    if served is None or not served.exact:
        return None
    ceiling = served.value + 0.01 * (1 - served.value)  # allows for a finite community
    return ("served", ceiling) if ceiling < (study.targets.served or 0) - _ROUNDING else None
