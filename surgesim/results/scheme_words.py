"""A design and its service in a planner's words. The results of the commands that size or check a design share them."""

import re
from collections.abc import Iterable, Mapping, Sequence

from configs.assumptions import ignored_keys
from configs.study import SCENARIOS, Design, Goal, Scenario, Study
from surgesim.show import goals
from surgesim.show.view import Fact, Tone
from surgesim.show.words import MISSING, a_few, counted, listed, percent, percent_range, plural
from validation.statistics.measures import occurs
from validation.statistics.targets import Verdict, too_wide, worst

FORMULA_ONLY = "This is only the formula's answer"
IGNORES = "The binomial model ignores "
"""How the warning starts that lists the keys which the formula leaves out."""

_TONES: dict[Verdict, Tone] = {"met": "good", "missed": "bad", "undecided": "unsure"}
_FEATURES = {
    "demand.arrival": "arrivals at any time",
    "demand.by_month": "busy months",
    "demand.by_period": "busy times of day",
    "demand.by_weekday": "busy weekdays",
    "demand.correlation": "requests that come together",
    "demand.patience": "waiting",
    "demand.persistence": "busy days that come in runs",
    "demand.retry": "people who try again",
    "demand.segments": "heavy and light users",
    "demand.waiting_room": "waiting",
    "items.availability": "time out of service",
    "items.outage": "time out of service",
    "late.by_month": "lateness that changes by month",
    "late.correlation": "late returns that come together",
    "late.duration": "overstays",
    "policy.call_up": "the rule for when to borrow",
    "policy.forecast_above": "the rule for when to borrow",
    "policy.forecast_error": "forecast errors",
    "policy.reserve": "a reserve that changes",
    "prosumers.exposure": "which owners lend",
    "prosumers.participation": "owners who do not turn up",
    "rental.duration": "the length of rentals",
    "surge.calendar": "surges on set dates",
    "surge.missed": "surges that come unannounced",
}
_KEYS = {
    "consumers": "the number of consumers",
    "cost.call_up": "the price of a day's loan",
    "cost.item": "the price of each {item}",
    "demand.correlation": "the correlation of requests",
    "demand.growth": "growth",
    "demand.p_normal": "demand on normal days",
    "demand.p_surge": "demand on surge days",
    "demand.patience": "patience",
    "design.pool": "the number owned",
    "design.prosumers": "the number borrowed",
    "design.reserve": "the reserve",
    "items.availability": "the share in service",
    "late.probability": "the chance of a late return",
    "penalty.amount": "the late fee",
    "surge.days_per_year": "the number of surge days",
    "surge.missed": "the share of surges missed",
}


def key_name(study: Study, key: str) -> str:
    """Say what a key is, for a title. One that has no words of its own is named."""
    return _KEYS[key].format(item=study.items.name) if key in _KEYS else key


def items(study: Study) -> str:
    return plural(study.items.name)


def fleet(study: Study, design: Design) -> str:
    """Name a design: "120 cars (6 in reserve, plus 216 borrowed on busy days)"."""
    held = f"{design.reserve:,} in reserve" * bool(design.reserve)
    lent = f"plus {design.prosumers:,} borrowed on busy days" * bool(design.prosumers)
    more = ", ".join(filter(None, (held, lent)))
    return counted(design.pool, study.items.name) + f" ({more})" * bool(more)


def fleet_fact(study: Study, design: Design, lead: str = "to own") -> Fact:
    held = f", with {design.reserve:,} in reserve" * bool(design.reserve)
    lent = f"; {design.prosumers:,} more borrowed on busy days" * bool(design.prosumers)
    return Fact(counted(design.pool, study.items.name), f"{lead}{held}{lent}")


def size_cells(design: Design | None) -> dict[str, str]:
    headings = {"Own": "pool", "Borrow": "prosumers", "In reserve": "reserve"}
    return {heading: f"{getattr(design, part):,}" if design else MISSING for heading, part in headings.items()}


def features(keys: Iterable[str]) -> str:
    """Say what some keys add to a world. One that has no words of its own is named."""
    return a_few(list(dict.fromkeys(_FEATURES.get(key, key) for key in keys)), 5)


def left_out(study: Study, warnings: Iterable[str]) -> list[str]:
    """Return the keys that a formula's answer ignores. A saved study has no hooks, so they come from its warning."""
    said = " ".join(warning for warning in warnings if warning.startswith(IGNORES))
    return [*ignored_keys(study), *re.findall(r"the \w+ hook", said)]


def formula_note(ignored: Sequence[str] = ()) -> str:
    left_out = f" It leaves out {listed(ignored)}." * bool(ignored)
    return f"The formula is the binomial model, which takes every request as independent of the others.{left_out}"


def scenarios(study: Study, design: Design) -> list[Scenario]:
    """Return the scenarios that occur. With nothing borrowed, nobody ever draws on the reserve."""
    return [each for each in SCENARIOS if occurs(study, each) and (each != "reserve" or design.prosumers)]


def reserve_notes(study: Study, design: Design) -> list[str]:
    said = (
        f"On lending days, private owners lend their {items(study)} to the scheme. An owner is covered if the reserve "
        "has one for them when their own comes back late."
    )
    return [said] * ("reserve" in scenarios(study, design))


def tone(verdicts: Iterable[Verdict | None]) -> Tone:
    """Return the colour of the worst verdict, or none if nothing was judged."""
    given = [each for each in verdicts if each]
    return _TONES[worst(given)] if given else "plain"


def having(verdicts: Mapping[Goal, Verdict], verdict: Verdict) -> list[Goal]:
    return [goal for goal, found in verdicts.items() if found == verdict]


def targets_named(named: Sequence[Goal], last: str = "and") -> str:
    """Name some targets: "the targets for surge days and the reserve"."""
    topics = listed([goals.topic(goal) for goal in named], last)
    return f"the target{'s' * (len(named) > 1)} for {topics}"


def weakest(study: Study, found: Mapping[Goal, goals.Figure], verdicts: Mapping[Goal, Verdict]) -> Goal | None:
    """Return the goal to quote: the worst verdict, consumers before owners, and then the least room to spare."""

    def rank(goal: Goal) -> tuple[int, bool, bool, float]:
        spare = (found[goal].estimate or 0) - (study.target(goal) or 0)
        return ("missed", "undecided", "met").index(verdicts[goal]), goal == "reserve", goal == "wait", spare

    return min((goal for goal in verdicts if found[goal].estimate is not None), key=rank, default=None)


def service_fact(study: Study, goal: Goal, figure: goals.Figure) -> Fact:
    """Return a simulated figure to head a report, with its interval and any target."""
    asked = f"; the target is {goals.target(study, goal)}" * (study.target(goal) is not None)
    if goal == "wait":
        estimate, bracket, spread = goals.value_within(study, goal, figure).partition(" (")
        return Fact(estimate, f"mean wait{bracket}{spread}{asked}")
    wide = percent(figure.low, 2) != percent(figure.high, 2)
    spread = f" ({percent_range(figure.low, figure.high, 2)})" * wide
    return Fact(percent(figure.estimate, 2), f"of {goals.share_of(study, goal)}{spread}{asked}")


def too_short(found: Mapping[Goal, goals.Figure], verdicts: Mapping[Goal, Verdict]) -> bool:
    """Say whether a target is undecided for want of a longer run, and not for being a close thing."""
    return any(
        verdict == "undecided" and goal != "wait" and too_wide(found[goal].low, found[goal].high)
        for goal, verdict in verdicts.items()
    )


def longer_run(study: Study) -> str:
    run = study.run
    fixed = [key for key, value in (("run.days", run.days), ("run.replications", run.replications)) if value]
    return f"For a longer run, raise {listed(fixed, 'or')}." if fixed else "For a longer run, set run.precision."
