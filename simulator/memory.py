"""How long a world remembers: which periods are linked, and for how many days."""

import math

from configs import hooks, weights
from configs.assumptions import UNEVEN_DAYS, carry_over_key, demand_depends_on_supply, uncovered
from configs.study import Scenario, Study
from configs.values import average
from simulator.arrivals import multipliers
from simulator.chance.quantities import nearly_longest

_UNDERSTOOD = UNEVEN_DAYS | {"policy.priority"}
"""The keys whose effect ``independent`` knows. With any other in play, periods are taken to be linked."""
_SERVICE_ONLY = {"demand.retry", "demand.arrival", "rental.duration", "late.duration", hooks.DEMAND}


def _varies_by_date(study: Study) -> bool:
    return len({*weights.by_weekday(study), *weights.by_day_of_year(study)}) > 1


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


def independent_call_ups(study: Study) -> bool:
    """Say whether each day is declared independently of the others."""
    return not uncovered(study, _UNDERSTOOD - {"surge.mean_run_days"} | _SERVICE_ONLY)


def _settling_periods(study: Study, rental: float, overdue: float) -> float:
    """Return how long one request can affect others, given how long it is held."""
    if not demand_depends_on_supply(study):
        return 0.0
    retries = study.demand.retry / max(1 - study.demand.retry, 0.02)
    return rental + (overdue if study.late_probability > 0 else 0) + retries


def warmup_days(study: Study) -> int:
    """Return the days that an empty scheme needs to reach its long-run state."""
    longest = _settling_periods(study, nearly_longest(study.rental.duration), nearly_longest(study.late.duration))
    return math.ceil(10 * longest / study.periods_per_day)


def tail_days(study: Study) -> int:
    """Return the days after the last measured one in which its rentals can still fall due."""
    if carry_over_key(study) is None:
        return 0
    return math.ceil(nearly_longest(study.rental.duration) / study.periods_per_day)


def surge_run_days(study: Study) -> float:
    """Return how many surge days count as one independent observation of whether it surges."""
    run, share = study.surge.mean_run_days, study.surge.share
    return max(2 * run * (1 - share) - 1, 1.0) if run else 1.0


def memory_days(study: Study) -> float:
    """Return a generous estimate of the days over which failures cluster."""
    kept = study.demand.persistence if study.demand.correlation > 0 else 0.0
    settling = _settling_periods(study, average(study.rental.duration), average(study.late.duration))
    return (1 + kept) / (1 - kept) + 2 * settling / study.periods_per_day


def cluster_periods(study: Study, scenario: Scenario, days: int) -> float:
    """Return how many of a scenario's periods one bad spell could fail, in replications of ``days``."""
    if independent(study, scenario):
        return 1.0
    memory, share = memory_days(study), study.surge.share
    if study.demand.by_month and days % 365:
        memory += 90
    if study.hooks.demand is not None:
        memory = max(memory, multipliers.memory_days(study.hooks, days))
    memory = min(memory, days)
    if scenario == "normal":
        spell = 1 + (memory - 1) * (1 - share)
    else:
        spell = max(1 + (memory - 1) * share, min(memory, surge_run_days(study)))
    return spell * study.periods_per_day
