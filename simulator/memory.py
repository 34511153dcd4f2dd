"""How long a world remembers: which periods are linked, and for how many days."""

import math

from configs import hooks
from configs.assumptions import PRICING, UNEVEN_DAYS, carry_over_key, demand_depends_on_supply, uncovered
from configs.calendar import DAYS_PER_YEAR, weekly
from configs.study import Design, Scenario, Study
from configs.values import average
from simulator.adaptive import DAYS_TO_LEARN
from simulator.arrivals import multipliers
from simulator.chance.quantities import nearly_longest

_UNDERSTOOD = UNEVEN_DAYS | PRICING | {"policy.priority"}
"""The keys whose effect ``independent`` knows. With any other in play, periods are taken to be linked."""
_SERVICE_ONLY = {"demand.retry", "demand.arrival", "rental.duration", "late.duration", hooks.DEMAND}


def _varies_by_date(study: Study) -> bool:
    return any(len(set(profile or ())) > 1 for profile in (study.demand.by_weekday, study.demand.by_month))


def independent(study: Study, scenario: Scenario) -> bool:
    """Say whether a scenario's periods succeed or fail independently, so that exact intervals apply."""
    if uncovered(study, _UNDERSTOOD):
        return False
    hourly, partial = study.periods_per_day > 1, 0 < study.prosumers.participation < 1
    if scenario == "reserve":
        if hourly and (partial or study.late.correlation > 0):
            return False
        if study.prosumers.exposure == "offered":
            return True
    if _varies_by_date(study) or (study.demand.correlation > 0 and (hourly or study.demand.persistence > 0)):
        return False
    return not (scenario == "surge" and hourly and (partial or 0 < study.surge.missed < 1))


def independent_days(study: Study) -> bool:
    """Say whether whole days succeed or fail independently."""
    linked = study.demand.correlation > 0 and study.demand.persistence > 0
    return not (uncovered(study, _UNDERSTOOD - {"surge.mean_run_days"}) or _varies_by_date(study) or linked)


def seasonal(study: Study) -> bool:
    """Say whether the time of year may matter, so that a run should be whole years. Any run samples a log's fairly."""
    if study.log:
        return False
    dated = not (weekly(study.surge.calendar) and weekly(study.policy.calendar))
    return bool(study.demand.by_month or study.late.by_month or dated)


def cuts_seasons(study: Study, days: int) -> bool:
    """Say whether replications of so many days may each see a different mix of the seasons."""
    return seasonal(study) and days % DAYS_PER_YEAR != 0


def independent_call_ups(study: Study) -> bool:
    """Say whether each day is declared independently of the others."""
    return not uncovered(study, _UNDERSTOOD - {"surge.mean_run_days"} | _SERVICE_ONLY)


def _settling_periods(study: Study, rental: float, overdue: float) -> float:
    """Return how long one request can affect others, given how long it is held."""
    if not demand_depends_on_supply(study):
        return 0.0
    retries = study.demand.retry / max(1 - study.demand.retry, 0.02)
    return rental + max(overdue if study.lateness.would_be else 0, study.rental.buffer) + retries


def line_periods(study: Study, design: Design) -> float:
    """Return roughly how long a design's line remembers its length. That is long when the items are nearly all busy.

    It is the relaxation time of an M/M/c queue, unless patience, the waiting room or the community's size ends a long
    line sooner.
    """
    demand, share = study.demand, study.surge.share
    if not demand.waits:
        return 0.0
    held = average(study.rental_duration) + study.lateness.mean_delay
    chance = (1 - share) * study.normal_chance + share * study.surge_chance
    lent = share * (design.prosumers * study.prosumers.participation - design.reserve)
    items = max(design.pool * study.items.availability + lent, 1)
    slack = 1 - math.sqrt(study.requests(chance) * held / items)
    room = study.consumers if demand.waiting_room is None else demand.waiting_room
    limits = (held / items / max(slack, 1e-9) ** 2, held / items * (room + 1) ** 2, 1 / max(chance, 1e-9) + held)
    return min(*limits, 2 * average(demand.patience))


def declared_share(study: Study) -> float:
    """Return the share of days that are declared, or a guess at it where only a run can tell."""
    if study.policy.calendar:
        return study.days_a_year(study.policy.calendar) / DAYS_PER_YEAR
    return (
        max(study.surge.share, 0.05) if study.calls_up_at_will else study.surge.share * (1 - study.surge.missed_share)
    )


def warmup_days(study: Study, line: float = 0.0) -> int:
    """Return the days that an empty scheme needs to reach its long-run state. ``line`` is from ``line_periods``."""
    longest = _settling_periods(study, nearly_longest(study.rental_duration), nearly_longest(study.late.duration))
    days = (10 * longest + 5 * line) / study.periods_per_day
    if study.policy.reserve == "adaptive" and (declared := declared_share(study)):
        days = max(days, min(DAYS_TO_LEARN / declared, 5 * DAYS_PER_YEAR))
    return math.ceil(days)


def tail_days(study: Study) -> int:
    """Return the days after the last measured one in which its requests can still wait, or their rentals fall due."""
    if carry_over_key(study) is None:
        return 0
    rental = nearly_longest(study.rental_duration)
    wait = min(nearly_longest(study.demand.patience), 10 * rental) * study.demand.waits
    return math.ceil((rental + wait + study.rental.buffer) / study.periods_per_day)


def surge_run_days(study: Study) -> float:
    """Return how many surge days count as one independent observation of whether it surges."""
    run, share = study.surge.mean_run_days, study.surge.share
    return max(2 * run * (1 - share) - 1, 1.0) if run else 1.0


def memory_days(study: Study, line: float = 0.0) -> float:
    """Return a generous estimate of the days over which failures cluster."""
    kept = study.demand.persistence if study.demand.correlation > 0 else 0.0
    settling = _settling_periods(study, average(study.rental_duration), average(study.late.duration))
    settling += line + average(study.outage) * (study.items.availability < 1)
    days = (1 + kept) / (1 - kept) + 2 * settling / study.periods_per_day
    return max(days, study.log.demand.spell) if study.log else days


def cluster_periods(study: Study, scenario: Scenario, days: int, line: float = 0.0) -> float:
    """Return how many of a scenario's periods one bad spell could fail, in replications of ``days``."""
    if independent(study, scenario):
        return 1.0
    memory, share = memory_days(study, line), study.surge.share
    if cuts_seasons(study, days):
        memory += 90
    if study.hooks.demand is not None:
        memory = max(memory, multipliers.memory_days(study.hooks, days))
    memory = min(memory, days)
    if study.surge.calendar or study.policy.call_up != "surge":  # such days may well come together
        share = 0.0 if scenario == "normal" else 1.0
    if scenario == "normal":
        spell = 1 + (memory - 1) * (1 - share)
    else:
        spell = max(1 + (memory - 1) * share, min(memory, surge_run_days(study)))
    return spell * study.periods_per_day
