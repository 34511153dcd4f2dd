"""How much simulation a search spends on each close call."""

import math

from configs.calendar import DAYS_PER_YEAR
from configs.errors import InputError
from configs.study import Design, Goal, Study
from simulator import memory
from simulator.engines import choose
from validation.statistics.findings import part_years
from validation.statistics.measures import occurs
from validation.statistics.targets import allowed, at_stake

_LEAST_SECONDS = 0.05  # of work in a close call
_USUAL_SECONDS = 0.5  # the most, unless the targets or run.precision need more
_MOST_SECONDS = 60  # for a close call that can show a target to be met at all
_FOR_EVER = DAYS_PER_YEAR * 10**6
_WAITING = 0.05  # a guess at the share of requests that wait long


def _trials(study: Study, goal: Goal, line: float) -> tuple[float, float]:
    """Return a goal's trials on an average day, and how many of them count as one independent trial."""
    per_day, share = study.periods_per_day, study.surge.share
    if goal == "normal" or goal == "surge" or goal == "reserve":
        shares = {"normal": 1 - share, "surge": share, "reserve": memory.declared_share(study)}
        return shares[goal] * per_day, math.sqrt(memory.cluster_periods(study, goal, _FOR_EVER, line))
    spell = memory.cluster_periods(study, "normal" if occurs(study, "normal") else "surge", _FOR_EVER, line)
    if goal == "days":
        return 1.0, max(spell / per_day, 1.0)
    requests = study.requests((1 - share) * study.normal_chance + share * study.surge_chance)
    return requests * per_day or math.inf, 2 * spell * max(math.sqrt(requests), 1)


def _days_for(study: Study, line: float, precision: float | None, part: float) -> float:
    """Return the days that bring each half-width to ``precision``, or to a ``part`` of the failures allowed."""
    days = 1.0
    for goal in at_stake(study):
        target = 1 - (_WAITING if goal == "wait" else allowed(study, goal))
        half_width = precision or part * (1 - target)
        needed = 4 * max(target, 0.5) * (1 - target) / half_width**2
        daily, bunching = _trials(study, goal, line)
        days = max(days, needed * bunching / daily)
    return days


def least_effort(study: Study, design: Design) -> float:
    """Return the nominal seconds of a run that can show the targets to be met at all."""
    engine = choose(study, design)
    return engine.seconds_per_day * _days_for(study, engine.line_periods, None, 1 / 2)


def effort(study: Study, design: Design) -> float:
    """Return the nominal seconds for a close call near a design. Raises InputError if that is too long."""
    engine, precision = choose(study, design), study.run.precision
    wanted = engine.seconds_per_day * _days_for(study, engine.line_periods, precision, 1 / 60)
    if not precision:
        wanted = min(wanted, _USUAL_SECONDS)
    if study.log and not precision:  # its days are sampled evenly, so a run as long as its futures leaves little doubt
        wanted = min(wanted, engine.seconds_per_day * len(study.log.demand.sources))
    seconds = max(wanted, least_effort(study, design), _LEAST_SECONDS)
    if seconds > _MOST_SECONDS and study.run.days is None:
        remedy = "Raise run.precision" if precision else "Lower the targets"
        raise InputError(
            f"each close call of this search would take about {seconds:,.0f} seconds on one core, and the limit is "
            f"{_MOST_SECONDS}. {remedy}, or set run.days and run.replications."
        )
    return seconds


def longer_runs(study: Study) -> str:
    """Say how to get longer runs. It names only the settings that the study has."""
    own_rules = "Your own rules may put the targets out of reach; simulate shows what they do. Or else: "
    return own_rules + _longer_runs(study) if set(study.hooks.names) - {"demand"} else _longer_runs(study)


def _longer_runs(study: Study) -> str:
    given = [f"run.{key}" for key in ("days", "replications") if getattr(study.run, key) is not None]
    if given:
        remedy = f"Raise {' or '.join(given)}, or leave {'them' if len(given) > 1 else 'it'} out."
        return " ".join([remedy, *part_years(study)])
    return f"Lower the targets, or {'lower' if study.run.precision else 'set'} run.precision to get longer runs."
