"""What ``stress``, ``design --robust`` and ``plan`` report of a study's uncertain worlds."""

from typing import Any

from configs.errors import InputError
from configs.sections.targets import AT_MOST
from configs.study import Design, Goal, Study
from simulator.replications import Options
from validation.search.robust import refuse_the_unanswerable
from validation.statistics.intervals import Interval, Record
from validation.statistics.targets import Verdict
from validation.uncertain.importance import Basis, Importance, basis, importance
from validation.uncertain.judging import WORLDS, Bench, Judged
from validation.uncertain.rule import Rule, rule
from validation.uncertain.search import Offer, Search
from validation.uncertain.worlds import BrokenRule, sample


class Chance(Record):
    """``holds`` is among the ``worlds`` that were simulated. Those that break a rule between keys cannot be."""

    holds: Interval
    worlds: int
    undecided: int
    broken_rules: list[BrokenRule]


class DrawnWorld(Record):
    """``holds`` is the best guess, where the ``verdict`` is undecided. One that breaks a rule has neither."""

    number: int
    values: dict[str, Any]
    holds: bool | None = None
    verdict: Verdict | None = None
    attained: dict[Goal, Interval | None] = {}  # noqa: RUF012
    broken_rule: str | None = None


class Uncertain(Chance):
    """``basis`` is what the importance is for. ``misses`` has the chance of missing each target."""

    misses: dict[Goal, Interval]
    basis: Basis
    importance: list[Importance]
    breaks_when: Rule | None
    prices: list[Offer]
    drawn: list[DrawnWorld]


class Confident(Chance):
    """A design's chance on fresh worlds. Of the ``prices``, only that of its own ``confidence`` is confirmed."""

    confidence: float
    prices: list[Offer]
    binomial: Offer | None = None
    loosely_judged: list[Goal] = []  # noqa: RUF012
    missed_at_own_values: list[Goal] = []  # noqa: RUF012


def counts(judged: Judged) -> dict[str, Any]:
    """Return the fields of a ``Chance``."""
    return {
        "holds": judged.chance(),
        "worlds": len(judged.sample.worlds),
        "undecided": int(judged.undecided.sum()),
        "broken_rules": judged.sample.broken_rules(),
    }


def uncertain(study: Study, design: Design, options: Options) -> Uncertain:
    """Say how likely a design is to hold, why, and what a better chance would cost if that is quick to find."""
    options.step("Simulating each world", None)
    bench = Bench(sample(study, WORLDS), design)
    judged = bench.judge(design, options, bench.usual_worlds)
    return Uncertain(
        **counts(judged),
        misses={goal: _chance_of_missing(judged, goal) for goal in judged.goals},
        basis=basis(judged),
        importance=importance(study, judged),
        breaks_when=rule(judged.sample, ~judged.holds),
        prices=[] if bench.is_slow else _prices(study, options),
        drawn=_drawn(judged),
    )


def _chance_of_missing(judged: Judged, goal: Goal) -> Interval:
    surely, likely, maybe = (judged.share(judged.short_on(goal, edge)) for edge in ("high", "estimate", "low"))
    return Interval(estimate=likely.estimate, low=surely.low, high=maybe.high)


def _prices(study: Study, options: Options) -> list[Offer]:
    try:
        refuse_the_unanswerable(study)
    except InputError:
        return []
    return Search(study, options).prices


def _drawn(judged: Judged) -> list[DrawnWorld]:
    drawn = [
        DrawnWorld(number=each.number, values=each.values, broken_rule=each.rule) for each in judged.sample.unsound
    ]
    for place, (world, margins) in enumerate(zip(judged.sample.worlds, judged.margins, strict=True)):
        verdict: Verdict = "met" if judged.met[place] else "missed" if judged.missed[place] else "undecided"
        attained = {goal: margin and _attained(world.study, goal, margin) for goal, margin in margins.items()}
        holds = bool(judged.holds[place])
        drawn.append(
            DrawnWorld(number=world.number, values=world.values, holds=holds, verdict=verdict, attained=attained)
        )
    return sorted(drawn, key=lambda world: world.number)


def _attained(study: Study, goal: Goal, margin: Interval) -> Interval:
    target, sign = study.target(goal) or 0.0, -1 if goal in AT_MOST else 1
    low, high = sorted(target + sign * end for end in (margin.low, margin.high))
    return Interval(estimate=target + sign * margin.estimate, low=low, high=high)
