"""Judge a run against its study's targets."""

from collections.abc import Iterable
from typing import Literal

from configs.study import GOALS, Goal, Study
from validation.statistics.intervals import Interval
from validation.statistics.measures import Measures, occurs

FALSE_ALARM = 0.001
"""The chance that a sound design in the binomial world draws any ``differs`` or ``missed``."""
STRICT = FALSE_ALARM / 4  # shared by the three scenarios and the cost
ROUGH = 0.05
"""A run that cannot tell shares this far apart is too short to say much."""

Verdict = Literal["met", "missed", "undecided"]


def at_stake(study: Study) -> list[Goal]:
    """Return the goals that occur in a study's world and have a target to miss."""
    waits = study.demand.waits and study.targets.wait is not None
    return [goal for goal in GOALS if occurs(study, goal) and (waits if goal == "wait" else study.target(goal))]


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
    if goal == "wait":
        target, estimate, low, high = -target, -estimate, -high, -low
    return "met" if low >= target else "missed" if 2 * high - estimate < target else "undecided"


def too_wide(low: float | None, high: float | None) -> bool:
    """Say whether a share was not seen at all, or so roughly that the run tells little about it."""
    return low is None or high is None or high - low > ROUGH


def worst(verdicts: Iterable[Verdict | None]) -> Verdict:
    """Return the worst of several goals' verdicts."""
    given = set(verdicts)
    return "missed" if "missed" in given else "undecided" if "undecided" in given else "met"
