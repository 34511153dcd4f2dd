"""Targets and what was attained, in a study's own units: its periods, its clock and its word for an item."""

from typing import Protocol

from configs.study import SCENARIOS, Study
from configs.units import DAY_SECONDS
from surgesim.show.words import MISSING, capitalised, percent, percent_within, plural, short_percent, within

_LABELS = {
    "served": "Requests served",
    "days": "Days with every request served",
    "waited": "Requests that wait",
    "wait": "Mean wait",
}


class Figure(Protocol):
    @property
    def estimate(self) -> float | None: ...
    @property
    def low(self) -> float | None: ...
    @property
    def high(self) -> float | None: ...


def _clock_known(study: Study) -> bool:
    """A few periods a day may well be opening hours, so their length is not guessed."""
    return study.period is not None or not 1 < study.periods_per_day < 24


def periods(study: Study, scenario: str = "") -> str:
    """Return what a share of periods is a share of, such as "surge days" or "normal hours, nights included"."""
    seconds, kind = study.period_seconds, {"reserve": "declared"}.get(scenario, scenario)
    if study.periods_per_day == 1:
        name = "days"
    elif not _clock_known(study):
        name = f"periods ({study.periods_per_day} a day)"
    else:
        length = f"{seconds / 3600:g}-hour" if seconds % 3600 == 0 else f"{seconds / 60:.4g}-minute"
        name = "hours" if seconds == 3600 else f"{length} periods"
        name += " (nights included)" * (seconds * study.periods_per_day >= DAY_SECONDS * (1 - 1e-9))
    return f"{kind} {name}".strip()


def label(study: Study, goal: str) -> str:
    """Return a goal's name as a table's row or a chart's title."""
    return periods(study, goal).capitalize() if goal in SCENARIOS else _LABELS[goal]


def share_of(study: Study, goal: str) -> str:
    """Say what a goal's figure is a share of, to follow "98% of"."""
    if goal == "reserve":
        return f"lending {periods(study)} with every owner covered"
    if goal in SCENARIOS:
        return f"{periods(study, goal)} with every request met"
    return _LABELS[goal].lower()


def measure(study: Study, goal: str) -> str:
    """Return a goal's name in full, so that it needs no note."""
    return share_of(study, goal).capitalize()


def size_name(study: Study, goal: str) -> str:
    """Name the size that a goal's curve runs along."""
    which = {"surge": "on surge days, own and borrowed", "reserve": "in reserve"}.get(goal, "owned")
    return f"{capitalised(plural(study.items.name))} {which}"


def topic(goal: str) -> str:
    """Say what a target is about, to follow "the target for"."""
    named = {"served": "requests served", "days": "fully served days", "wait": "the mean wait"}
    return (named | {"reserve": "the reserve"}).get(goal) or f"{goal} days"


def time_unit(study: Study, periods: float) -> tuple[str, float]:
    """Return a unit that suits a time, and how many of it make a period."""
    if periods >= 2 * study.periods_per_day:  # a study's day is all its periods, however few hours they cover
        return "days", 1 / study.periods_per_day
    seconds = periods * study.period_seconds
    name, size = ("h", 3600) if seconds >= 7200 else ("s", 1) if 0 < seconds < 30 else ("min", 60)
    return name, study.period_seconds / size


def value(study: Study, goal: str, figure: float | None, places: int = 3) -> str:
    """Write a figure that has no interval."""
    if goal != "wait" or figure is None:
        return percent(figure, places)
    unit, scale = time_unit(study, figure)
    return f"{figure * scale:,.{places + 1}g} {unit}"


def value_within(study: Study, goal: str, figure: Figure, places: int = 3) -> str:
    """Write a simulated figure with its interval."""
    if goal != "wait" or figure.estimate is None or figure.low is None or figure.high is None:
        return percent_within(figure.estimate, figure.low, figure.high, places)
    unit, scale = time_unit(study, figure.high)
    return within(figure.estimate * scale, figure.low * scale, figure.high * scale, unit=unit)


def target(study: Study, goal: str) -> str:
    """Write a goal's target as the user would."""
    asked = getattr(study.targets, goal, None)
    if asked is None:
        return MISSING
    return f"at most {value(study, goal, asked)}" if goal == "wait" else short_percent(asked)


def delivered(study: Study, goal: str, figure: Figure, places: int = 2) -> str:
    """Say what a design does, to follow "it": "serves 97.1% (97.0 to 97.2%) of requests"."""
    found = value_within(study, goal, figure, places)
    if goal == "wait":
        return f"has a mean wait of {found}"
    if goal == "served":
        return f"serves {found} of requests"
    if goal == "reserve":
        return f"covers every owner on {found} of lending {periods(study)}"
    return f"meets every request on {found} of {'days' if goal == 'days' else periods(study, goal)}"
