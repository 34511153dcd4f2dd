"""The risks of a stress test, ranked and in plain words."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

from configs.explain import keys
from configs.loader import dotted
from configs.sections.targets import AT_MOST
from configs.study import Goal, Study
from configs.values import is_number
from surgesim.words import goals, risks
from surgesim.words.phrases import MISSING, capitalised, listed, percent_within, plural
from validation.search.factors import moved
from validation.search.stress import (
    Level,
    Outcome,
    Stressed,
    StressedCombination,
    StressedFactor,
    StressedQos,
    severity,
)
from validation.statistics.targets import Verdict, at_stake, worst

_WORST_FIRST = ("missed", "undecided", "met")


class Risk(NamedTuple):
    """A row of the ranking: something that could happen, and how the design then does."""

    name: str
    outcome: Outcome
    verdict: Verdict


def goals_in_play(study: Study, found: Stressed) -> list[Goal]:
    """Return the goals that could be missed, those over all days first."""
    stake = [goal for goal in at_stake(study) if goal != "reserve" or found.design.prosumers]
    return sorted(stake, key=lambda goal: goal not in study.targets.overall)


def verdict(outcome: Outcome) -> Verdict:
    return worst(each.target for each in outcome.by_goal().values())


def goal_missed(outcome: Outcome) -> Goal | None:
    """Return the weakest goal, unless another is shown to be missed and that is not."""
    return outcome.weakest if outcome.weakest in outcome.missed else next(iter(outcome.missed), outcome.weakest)


def _compared(goal: Goal, outcome: Outcome, other: Outcome) -> int:
    """Return 1 if a goal does clearly better in one outcome than in the other, -1 if clearly worse, and otherwise 0."""
    one, two = outcome.by_goal()[goal], other.by_goal()[goal]
    if one.low is None or one.high is None or two.low is None or two.high is None:
        return 0
    higher = (one.low > two.high) - (one.high < two.low)
    return -higher if goal in AT_MOST else higher


def _is_harmless(factor: StressedFactor, shown: Sequence[Goal]) -> bool:
    """Say whether the runs show a factor only to help, or to change nothing though every goal fails at times."""
    own, *others = factor.levels
    changes = {_compared(goal, level, own) for goal in shown for level in others}
    seen = {(goal, level.by_goal()[goal].estimate) for goal in shown for level in factor.levels}
    untouched = len(seen) == len(shown) and all(estimate not in (0, 1) for _, estimate in seen)
    return untouched or (1 in changes and -1 not in changes)


def factors(study: Study, found: Stressed) -> list[StressedFactor]:
    """Return the factors that are risks or were asked for: those that break the design, close calls, then the rest."""
    asked_for = {dotted(each.key) for each in study.stress.factors or ()}
    shown, breaking = goals_in_play(study, found), {each.key for each in broken(found)}
    kept = [each for each in found.factors if each.key in asked_for | breaking or not _is_harmless(each, shown)]
    return sorted(kept, key=lambda each: _WORST_FIRST.index(_of_factor(each)))


def broken(found: Stressed) -> list[StressedFactor]:
    """Return the factors that break a design which holds without them."""
    return [each for each in found.factors if each.breaks and not (found.baseline.missed or each.levels[0].missed)]


def _of_factor(factor: StressedFactor) -> Verdict:
    return "missed" if factor.breaks else worst(map(verdict, factor.levels[1:] or factor.levels))


def risk(name: str, outcome: Outcome) -> Risk:
    """Return a row. One that is undecided shows a goal that is, though another may have the lower estimate."""
    close = [goal for goal, found in outcome.by_goal().items() if found.target == "undecided"]
    if verdict(outcome) == "undecided" and outcome.weakest not in close:
        outcome = outcome.model_copy(update={"weakest": close[0]})
    return Risk(name, outcome, verdict(outcome))


def _distance(factor: StressedFactor, value: Any) -> float:
    own = factor.levels[0].value
    return float(abs(value - own)) if is_number(value) and is_number(own) else 0.0


def level_shown(factor: StressedFactor) -> Level:
    """Return the furthest level with the factor's verdict, unless a nearer one is clearly worse."""
    found, worst_seen = _of_factor(factor), factor.worst
    alike = [each for each in factor.levels if verdict(each) == found]
    if found != "met" and (goal := worst_seen.weakest):
        alike = [each for each in alike if _compared(goal, each, worst_seen) <= 0]
    return max(reversed(alike), key=lambda each: _distance(factor, each.value), default=worst_seen)


def _as_a_row(factor: StressedFactor, words: str) -> str:
    return words if words.startswith(factor.key) else capitalised(words)


def _at_its_worst(study: Study, factor: StressedFactor) -> Risk:
    level = level_shown(factor)
    return risk(_as_a_row(factor, risks.happening(study, factor, level.value)), level)


def ranking(study: Study, found: Stressed) -> list[Risk]:
    """Return each factor at the worst level that was tried."""
    return [_at_its_worst(study, each) for each in factors(study, found)]


def together(found: Stressed) -> list[Risk]:
    return [risk(f"Together: {each.name}", each) for each in found.combinations]


def most_harmful_first(study: Study, found: Stressed) -> list[Risk]:
    """Return the factors and the combinations in one order."""
    tried = [*ranking(study, found), *together(found)]
    return sorted(tried, key=lambda each: (_WORST_FIRST.index(each.verdict), -severity(each.outcome)))


def _failure(study: Study, goal: Goal | None) -> str:
    """Say what a missed target means."""
    items = plural(study.items.name)
    return {
        "reserve": "the reserve runs short",
        "surge": f"surge days run short of {items}",
        "normal": f"normal days run short of {items}",
        "days": f"too many days run short of {items}",
        "served": "too many members are turned away",
        "wait": "members wait too long",
        "let_down": "too many bookings are let down",
    }[goal or "served"]


def attained(study: Study, goal: Goal, figure: str) -> str:
    """Say what a figure is: "98% of surge days fully served"."""
    if goal == "wait":
        return f"a mean wait of {figure}"
    return f"{figure} of {goals.share_of(study, goal).replace(goals.NIGHTS, '')}"


def service(study: Study, outcome: Outcome) -> str:
    """Say how the weakest goal does."""
    if (goal := outcome.weakest) is None:
        return MISSING
    return attained(study, goal, goals.value_within(study, goal, outcome.by_goal()[goal], 1))


def requests_served(outcome: Outcome, goal: Goal | None) -> tuple[str, str] | None:
    """Name the requests behind a share of days or periods, and write the share of them that is served."""
    found = outcome.by_goal().get(goal) if goal else None
    if isinstance(found, StressedQos) and found.fill_rate is not None:
        whose = "lenders' requests" if goal == "reserve" else f"requests on {goal} days"
        return whose, percent_within(found.fill_rate, found.fill_rate_low, found.fill_rate_high, 1)
    if goal == "days" and outcome.overall:
        served = outcome.overall.served
        return "requests", percent_within(served.estimate, served.low, served.high, 1)
    return None


def is_vague(factor: StressedFactor) -> bool:
    """Say whether the run cannot tell a break from the study's own level, so that its estimate is mostly noise."""
    return factor.breaks_low is not None and factor.levels[0].value in (factor.breaks_low, factor.breaks_high)


def breaking_level(factor: StressedFactor) -> Any:
    """Return where a factor breaks the design. For a vague break, that is the nearest level that clearly does."""
    if not is_vague(factor):
        return factor.breaks_at
    sure = [factor.breaks_low, factor.breaks_high, *(each.value for each in factor.levels if each.missed)]
    return min((value for value in sure if _distance(factor, value)), key=partial(_distance, factor))


def _condition(study: Study, factor: StressedFactor) -> str:
    own = risks.now(study, factor)
    doubt = "perhaps sooner" if is_vague(factor) else risks.spread(study, factor)
    aside = "; ".join(filter(None, [doubt, own and f"now {own}"]))
    condition = risks.happening(study, factor, breaking_level(factor))
    return f"{condition} ({aside})" if aside else condition


def room(study: Study, found: Stressed, breaking: Sequence[StressedFactor]) -> list[tuple[str, str]]:
    """Return how far each assumption can go, and what happens there. The ``breaking`` factors come first."""
    rows = [(_as_a_row(each, _condition(study, each)), _failure(study, each.breaks)) for each in breaking]
    unbroken = [each for each in ranking(study, found) if each.verdict != "missed"]
    for each in (*unbroken, *together(found)):
        outcomes = {"met": "it still holds", "undecided": "too close to call"}
        rows.append((each.name, outcomes.get(each.verdict) or _failure(study, goal_missed(each.outcome))))
    return rows


def limits(study: Study, breaking: Sequence[StressedFactor]) -> str:
    """Say at what point factors break the design: "The reserve runs short if 1 in 900 lenders need a car"."""
    return " ".join(f"{capitalised(_failure(study, each.breaks))} if {_condition(study, each)}." for each in breaking)


def _at_one_level(study: Study, found: Stressed, key: str, value: Any) -> StressedFactor:
    """Return a key that only a combination moves as a factor, which can be put into words."""
    levels = [
        Level(value=each, **dict(found.baseline)) for each in (study.value(key) if key in keys() else None, value)
    ]
    unbroken = dict.fromkeys(("meaning", "breaks_at", "breaks_low", "breaks_high", "breaks"))
    return StressedFactor.model_validate({"key": key, "engine": "", "levels": levels} | unbroken)


def spelt_out(study: Study, found: Stressed, combination: StressedCombination) -> str:
    """Say what happens in a combination. A swing is a share of the demand that the other keys leave."""
    world = moved(study, combination.set)
    said = [
        risks.happening(world, _at_one_level(study, found, key, value), value) for key, value in combination.set.items()
    ]
    return f"{combination.name}: {listed(said)}."
