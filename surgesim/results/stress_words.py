"""The risks of a stress test, ranked and in plain words."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any, NamedTuple

from configs.explain import keys
from configs.study import GOALS, Goal, Study
from configs.values import average
from surgesim.show import goals, risk_words
from surgesim.show.words import MISSING, capitalised, listed, plural
from validation.search.stress import Level, Outcome, Stressed, StressedCombination, StressedFactor
from validation.statistics.targets import Verdict, at_stake, worst

_OF_LENDERS = ("prosumers.p_need", "prosumers.participation", "surge.missed", "policy.forecast_error")
_OF_BUSY_DAYS = ("demand.p_surge", "surge.missed")
_OF_LATENESS = ("late.probability", "late.correlation", "late.by_month", "penalty.base", "penalty.enforcement")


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


def _idle_keys(study: Study, found: Stressed) -> set[str]:
    """Return the keys that cannot touch this design, such as those of lenders where there are none."""
    alone = not found.design.prosumers
    punctual = alone and not average(study.late.duration)
    idle = {*_OF_LENDERS * alone, *_OF_BUSY_DAYS * (not study.surge.share), *_OF_LATENESS * punctual}
    return idle - {each.key for each in study.stress.factors or ()}


def factors(study: Study, found: Stressed) -> list[StressedFactor]:
    """Return the factors that can touch the design: those that break it, then the close calls, then the rest."""
    idle = _idle_keys(study, found)
    kept = [each for each in found.factors if each.key not in idle or (each.breaks and not found.baseline.missed)]
    return sorted(kept, key=lambda each: ("missed", "undecided", "met").index(_of_factor(each)))


def combinations(study: Study, found: Stressed) -> list[StressedCombination]:
    idle, own = _idle_keys(study, found), {each.name for each in study.stress.combinations or ()}
    return [each for each in found.combinations if each.name in own or set(each.set) - idle]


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
    levels = [*[factor.worst] * (found != "met"), *factor.levels[::-1]]  # if all hold, the furthest says the most
    alike = [each for each in levels if verdict(each) == found] or [factor.worst]
    words = risk_words.happening(study, factor, alike[0].value)
    return risk(words if words.startswith(factor.key) else capitalised(words), alike[0])


def ranking(study: Study, found: Stressed) -> list[Risk]:
    """Return each factor at the worst level that was tried."""
    return [_at_its_worst(study, each) for each in factors(study, found)]


def together(study: Study, found: Stressed) -> list[Risk]:
    return [risk(f"Together: {each.name}", each) for each in combinations(study, found)]


def failure(study: Study, goal: Goal | None) -> str:
    """Say what a missed target means."""
    items = plural(study.items.name)
    return {
        "reserve": "the reserve falls short",
        "surge": f"busy days run short of {items}",
        "normal": f"ordinary days run short of {items}",
        "days": f"too many days run short of {items}",
        "served": "too many people are turned away",
        "wait": "people wait too long",
    }[goal or "served"]


def _covered(study: Study, goal: Goal) -> str:
    """Complete "98% of ..."."""
    if goal == "served":
        return "requests served"
    periods = goals.periods(study).removesuffix(" (nights included)")
    if goal == "reserve":
        return f"lending {periods} with enough reserve"
    return "days fully served" if goal == "days" else f"{'busy' if goal == 'surge' else 'ordinary'} {periods} served"


def service(study: Study, outcome: Outcome) -> str:
    """Say how the weakest goal does: "2.5% (2.4 to 2.6%) of busy days served"."""
    if (goal := outcome.weakest) is None:
        return MISSING
    figure = goals.value_within(study, goal, outcome.by_goal()[goal], 1)
    return f"a mean wait of {figure}" if goal == "wait" else f"{figure} of {_covered(study, goal)}"


def targets(study: Study, shown: list[Goal]) -> str:
    asked = [
        f"a mean wait of {goals.target(study, goal)}"
        if goal == "wait"
        else f"{goals.target(study, goal)} of {_covered(study, goal)}"
        for goal in GOALS
        if goal in shown
    ]
    return f"The target{'s are' if len(asked) > 1 else ' is'} {listed(asked)}." if asked else ""


def _condition(study: Study, factor: StressedFactor) -> str:
    asides = [risk_words.spread(study, factor), f"now {own}" if (own := risk_words.now(study, factor)) else ""]
    aside = f" ({'; '.join(filter(None, asides))})" * any(asides)
    return f"if {risk_words.happening(study, factor, factor.breaks_at)}{aside}"


def limits(study: Study, broken: Sequence[StressedFactor]) -> str:
    """Say at what point factors break the design: "The reserve falls short if 1 lender in 900 needs a car"."""
    return " ".join(
        f"{capitalised(failure(study, goal))} {listed([_condition(study, each) for each in alike], 'or')}."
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
    known, idle = {each.key: each for each in found.factors}, _idle_keys(study, found)
    acting = {key: value for key, value in combination.set.items() if key not in idle} or combination.set
    said = [
        risk_words.happening(study, known.get(key) or _at_one_level(study, found, key, value), value)
        for key, value in (combination.set if "late.duration" in acting else acting).items()
    ]
    return f"{combination.name}: {listed(said)}."
