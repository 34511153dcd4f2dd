"""Judge a run against its study's targets."""

from collections.abc import Collection, Iterable
from typing import Literal

from configs.sections.targets import AT_MOST
from configs.study import GOALS, SCENARIOS, Goal, Study
from validation.statistics.intervals import ALPHA, Interval
from validation.statistics.measures import Measures, occurs

FALSE_ALARM = 0.001
"""The chance that a sound design in the binomial world draws any ``differs`` or ``missed``."""
STRICT = FALSE_ALARM / 4  # shared by the three scenarios and the cost
ROUGH = 0.05
"""A run that cannot tell shares this far apart is too short to say much."""
CLEAR = 0.002
"""A short run settles a question only if the interval with this chance of missing does."""
_LEAST_ALLOWED = 1e-6  # stands in for a target that allows nothing

Verdict = Literal["met", "missed", "undecided"]


def at_stake(study: Study) -> list[Goal]:
    """Return the goals that occur in a study's world and have a target to miss."""
    possible = {"wait": study.demand.waits, "let_down": study.demand.booked}

    def can_be_missed(goal: Goal) -> bool:
        target = study.target(goal)
        return possible[goal] and target is not None if goal in AT_MOST else bool(target)

    return [goal for goal in GOALS if occurs(study, goal) and can_be_missed(goal)]


def allowed(study: Study, goal: Goal) -> float:
    """Return the share of failures, or the wait, that a target allows."""
    target = study.target(goal) or 0.0
    return max(target if goal in AT_MOST else 1 - target, _LEAST_ALLOWED)


def is_loose(study: Study, goal: Goal, margin: Interval | None) -> bool:
    """Say whether a run is so short that a design must fail far less than a target allows, to be shown to meet it."""
    return margin is not None and margin.estimate - margin.low > allowed(study, goal) / 2


def short_of(measures: Measures, goals: Iterable[Goal], alpha: float = ALPHA) -> list[Goal]:
    """Return the goals whose target the run does not show to be met."""
    return [goal for goal in goals if (margin := measures.margin(goal, alpha)) is None or margin.low < 0]


def is_clear(measures: Measures, goals: Collection[Goal]) -> bool:
    """Say whether one of these goals clearly misses its target, or all that have one clearly meet it."""
    margins = [measures.margin(goal, CLEAR) for goal in at_stake(measures.study) if goal in goals]
    one_missed = any(margin and margin.high < 0 for margin in margins)
    all_met = all(margin and margin.low >= 0 for margin in margins)
    return one_missed or all_met


def verdict(measures: Measures, goal: Goal) -> Verdict | None:
    """Judge a target; None if the study has none for this goal, or its scenario never occurs.

    ``met`` needs the 95% interval on the right side of it. ``missed`` raises an alarm, so it needs the strict one on
    the wrong side.
    """
    if not occurs(measures.study, goal) or measures.study.target(goal) is None:
        return None
    return against(0.0, measures.margin(goal), measures.margin(goal, STRICT))


def against(target: float, usual: Interval | None, strict: Interval | None) -> Verdict:
    """Judge a least value from a run's 95% interval and its strict one."""
    if usual and usual.low >= target:
        return "met"
    return "missed" if strict and strict.high < target else "undecided"


def from_interval(study: Study, goal: Goal, estimate: float | None, low: float | None, high: float | None) -> Verdict:
    """Judge a target where only the 95% interval was kept. Twice its reach stands in for the strict one."""
    target = study.target(goal) or 0.0
    if estimate is None or low is None or high is None:
        return "undecided"
    if goal in AT_MOST:
        target, estimate, low, high = -target, -estimate, -high, -low
    if low >= target:
        return "met"
    strict_high = 2 * high - estimate
    return "missed" if strict_high < target else "undecided"


def too_wide(low: float | None, high: float | None) -> bool:
    """Say whether a share was not seen at all, or so roughly that the run tells little about it."""
    return low is None or high is None or high - low > ROUGH


def worst(verdicts: Iterable[Verdict | None]) -> Verdict:
    """Return the worst of several goals' verdicts."""
    given = set(verdicts)
    if "missed" in given:
        return "missed"
    return "undecided" if "undecided" in given else "met"


def growth_needed(measures: Measures) -> float:
    """Return how many times longer the run must be to reach ``run.precision``; at most 1 if it has."""
    precision, growth = measures.study.run.precision, 0.0
    shares = [goal for goal in measures.study.targets.overall if goal != "wait"]
    for goal in (*SCENARIOS, *shares):
        if precision is None or not occurs(measures.study, goal) or measures.study.target(goal) is None:
            continue
        qos = measures.attained(goal)
        if qos is None:
            may_never_come = goal in ("served", "let_down") or (goal == "reserve" and measures.study.calls_up_at_will)
            growth = max(growth, 0.0 if may_never_come else 4.0)
            continue
        # With few failures the width falls as 1/n and the interval is lopsided; with many, as 1/√n.
        shorter_side = min(qos.estimate - qos.low, qos.high - qos.estimate)
        growth = max(growth, (qos.high - qos.low) / 2 / precision, min(shorter_side / precision, 1e9) ** 2)
    return min(growth, 1e18)
