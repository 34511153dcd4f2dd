"""The risks of a stress test, ranked and in plain words."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any, NamedTuple

from configs.explain import keys, words_of
from configs.study import Goal, Study
from configs.values import average
from surgesim.words import goals, risks
from surgesim.words.phrases import MISSING, capitalised, listed, plural
from validation.search.stress import Level, Outcome, Stressed, StressedCombination, StressedFactor
from validation.statistics.targets import Verdict, at_stake, worst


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


def _is_idle(study: Study, found: Stressed, key: str) -> bool:
    """Say whether a key cannot touch this design, as those of lenders where there are none."""
    has = {
        "lenders": found.design.prosumers,
        "surges": study.surge.share,
        "lateness": found.design.prosumers or average(study.late.duration),
    }
    asked_for = any(each.key == key for each in study.stress.factors or ())
    return not asked_for and not all(has[part] for part in words_of(key).acts_on)


def factors(study: Study, found: Stressed) -> list[StressedFactor]:
    """Return the factors that can touch the design: those that break it, then the close calls, then the rest."""
    kept = [
        each
        for each in found.factors
        if not _is_idle(study, found, each.key) or (each.breaks and not found.baseline.missed)
    ]
    return sorted(kept, key=lambda each: ("missed", "undecided", "met").index(_of_factor(each)))


def _acting(study: Study, found: Stressed, combination: StressedCombination) -> dict[str, Any]:
    return {key: value for key, value in combination.set.items() if not _is_idle(study, found, key)}


def combinations(study: Study, found: Stressed) -> list[StressedCombination]:
    own = {each.name for each in study.stress.combinations or ()}
    return [each for each in found.combinations if each.name in own or _acting(study, found, each)]


def _of_factor(factor: StressedFactor) -> Verdict:
    return "missed" if factor.breaks else worst(map(verdict, factor.levels[1:] or factor.levels))


def risk(name: str, outcome: Outcome) -> Risk:
    """Return a row. One that is undecided shows a goal that is, though another may have the lower estimate."""
    close = [goal for goal, found in outcome.by_goal().items() if found.target == "undecided"]
    if verdict(outcome) == "undecided" and outcome.weakest not in close:
        outcome = outcome.model_copy(update={"weakest": close[0]})
    return Risk(name, outcome, verdict(outcome))


def _at_its_worst(study: Study, factor: StressedFactor) -> Risk:
    found = _of_factor(factor)
    levels = factor.levels[::-1]  # if all hold, the furthest says the most
    if found != "met":
        levels.insert(0, factor.worst)
    alike = [each for each in levels if verdict(each) == found] or [factor.worst]
    words = risks.happening(study, factor, alike[0].value)
    return risk(words if words.startswith(factor.key) else capitalised(words), alike[0])


def ranking(study: Study, found: Stressed) -> list[Risk]:
    """Return each factor at the worst level that was tried."""
    return [_at_its_worst(study, each) for each in factors(study, found)]


def together(study: Study, found: Stressed) -> list[Risk]:
    return [risk(f"Together: {each.name}", each) for each in combinations(study, found)]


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


def _condition(study: Study, factor: StressedFactor) -> str:
    own = risks.now(study, factor)
    aside = "; ".join(filter(None, [risks.spread(study, factor), own and f"now {own}"]))
    condition = f"if {risks.happening(study, factor, factor.breaks_at)}"
    return f"{condition} ({aside})" if aside else condition


def limits(study: Study, broken: Sequence[StressedFactor]) -> str:
    """Say at what point factors break the design: "The reserve runs short if 1 in 900 lenders need a car"."""
    return " ".join(
        f"{capitalised(_failure(study, goal))} {listed([_condition(study, each) for each in alike], 'or')}."
        for goal, alike in groupby(broken, key=lambda each: each.breaks)
    )


def _at_one_level(study: Study, found: Stressed, key: str, value: Any) -> StressedFactor:
    """Return a key that only a combination moves as a factor, which can be put into words."""
    levels = [
        Level(value=each, **dict(found.baseline)) for each in (study.value(key) if key in keys() else None, value)
    ]
    unbroken = dict.fromkeys(("meaning", "breaks_at", "breaks_low", "breaks_high", "breaks"))
    return StressedFactor.model_validate({"key": key, "engine": "", "levels": levels} | unbroken)


def spelt_out(study: Study, found: Stressed, combination: StressedCombination) -> str:
    """Say what happens in a combination."""
    known = {each.key: each for each in found.factors}
    acting = _acting(study, found, combination) or combination.set
    said = [
        risks.happening(study, known.get(key) or _at_one_level(study, found, key, value), value)
        for key, value in (combination.set if "late.duration" in acting else acting).items()
    ]
    return f"{combination.name}: {listed(said)}."
