"""Targets and what was attained, in a study's own units: its periods, its clock and its word for an item."""

from typing import Protocol

from configs.sections.targets import AT_MOST
from configs.study import SCENARIOS, Goal, Study
from configs.units import DAY_SECONDS
from surgesim.words.phrases import MISSING, capitalised, percent, percent_within, plural, short_percent, within

NIGHTS = " (nights included)"
_LABELS = {
    "served": "Requests served",
    "days": "Days fully served",
    "waited": "Requests that wait",
    "wait": "Mean wait",
    "refused": "Bookings refused",
    "let_down": "Accepted bookings let down",
}


_SHARES = {
    "served": "requests are served",
    "refused": "bookings are refused",
    "let_down": "accepted bookings are let down",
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
    seconds, kind = study.period_seconds, {"reserve": "lending"}.get(scenario, scenario)
    if study.periods_per_day == 1:
        name = "days"
    elif not _clock_known(study):
        name = f"periods ({study.periods_per_day} a day)"
    else:
        length = f"{seconds / 3600:g}-hour" if seconds % 3600 == 0 else f"{seconds / 60:.4g}-minute"
        name = "hours" if seconds == 3600 else f"{length} periods"
        if seconds * study.periods_per_day >= DAY_SECONDS * (1 - 1e-9):
            name += NIGHTS
    return f"{kind} {name}".strip()


def priced_days(study: Study) -> str:
    """Name the days that have the surge price."""
    return "lending days" if study.calls_up_at_will or study.surge.missed else "surge days"


def label(study: Study, goal: str) -> str:
    """Return a goal's name as a table's row or a chart's title."""
    if goal == "reserve":
        return "Enough reserve"
    if goal == "priced_out":
        return f"Priced out on {priced_days(study)}"
    return periods(study, goal).capitalize() if goal in SCENARIOS else _LABELS[goal]


def share_of(study: Study, goal: str) -> str:
    """Say what a goal's figure is a share of, to follow "98% of"."""
    if goal == "reserve":
        return f"lending {periods(study)} with enough reserve"
    if goal in SCENARIOS:
        return f"{periods(study, goal)} fully served"
    return label(study, goal).lower()


def measure(study: Study, goal: str) -> str:
    """Return a goal's name in full, so that it needs no note."""
    return share_of(study, goal).capitalize()


def size_name(study: Study, goal: str) -> str:
    """Name the size that a goal's curve runs along."""
    which = {"surge": "on surge days, own and lent", "reserve": "in reserve"}.get(goal, "owned")
    return f"{capitalised(plural(study.items.name))} {which}"


def topic(goal: str) -> str:
    """Say what a target is about, to follow "the target for"."""
    named = {"served": "requests served", "days": "fully served days", "wait": "the mean wait", "let_down": "let-downs"}
    return (named | {"reserve": "the reserve"}).get(goal) or f"{goal} days"


def time_unit(study: Study, periods: float) -> tuple[str, float]:
    """Return a unit that suits a time, and how many of it make a period."""
    if periods >= 2 * study.periods_per_day:  # a study's day is all its periods, however few hours they cover
        return "days", 1 / study.periods_per_day
    seconds = periods * study.period_seconds
    name, size = ("h", 3600) if seconds >= 7200 else ("s", 1) if 0 < seconds < 30 else ("min", 60)
    return name, study.period_seconds / size


def _decimals(goal: str, usual: int) -> int:
    """Return the decimals for a goal's share. Let-downs are rare, so they get one more."""
    return min(usual + 1, 3) if goal == "let_down" else usual


def value(study: Study, goal: str, figure: float | None, places: int = 3) -> str:
    """Write a figure that has no interval."""
    if goal != "wait" or figure is None:
        return percent(figure, places)
    unit, scale = time_unit(study, figure)
    return f"{figure * scale:,.{places + 1}g} {unit}"


def value_within(study: Study, goal: str, figure: Figure, places: int = 3) -> str:
    """Write a simulated figure with its interval."""
    if goal != "wait" or figure.estimate is None or figure.low is None or figure.high is None:
        return percent_within(figure.estimate, figure.low, figure.high, _decimals(goal, places))
    unit, scale = time_unit(study, figure.high)
    return within(figure.estimate * scale, figure.low * scale, figure.high * scale, unit=unit)


def target(study: Study, goal: str) -> str:
    """Write a goal's target as the user would."""
    asked = getattr(study.targets, goal, None)
    if asked is None:
        return MISSING
    written = value(study, goal, asked) if goal == "wait" else short_percent(asked)
    return f"at most {written}" if goal in AT_MOST else written


def how_often(study: Study, goal: str, figure: Figure, places: int = 2) -> str:
    """Say how often a goal fails, whose figure is the share of periods that do not: "on 3% of surge days"."""
    estimate, high, low = (None if share is None else 1 - share for share in (figure.estimate, figure.low, figure.high))
    by_day = goal == "days" or study.periods_per_day == 1
    return f"{'on' if by_day else 'in'} {percent_within(estimate, low, high, places)} of {_counted_in(study, goal)}"


def _counted_in(study: Study, goal: str) -> str:
    return "days" if goal == "days" else periods(study, goal)


def outcome(study: Study, goal: str, figure: Figure, places: int = 2) -> str:
    """Say what happens, as a clause: "someone is turned away on 97.4% (97.3 to 97.5%) of surge days"."""
    if goal == "wait":
        return f"the mean wait is {value_within(study, goal, figure, places)}"
    if goal == "let_down" and figure.estimate is None:
        return "no booking is accepted"
    if goal in _SHARES:
        return f"{value_within(study, goal, figure, places)} of {_SHARES[goal]}"
    failure = "the reserve runs short" if goal == "reserve" else "someone is turned away"
    return f"{failure} {how_often(study, goal, figure, places)}"


def allowed(study: Study, goal: Goal) -> str:
    """Give a goal's target in the terms of its ``outcome``."""
    if goal in (*AT_MOST, "served"):
        return f"The target is {target(study, goal)}."
    share = round(1 - (study.target(goal) or 0), 12)
    return f"The target allows {short_percent(share)} of {_counted_in(study, goal).partition(' (')[0]}."


def shortfall(study: Study, goal: Goal, figure: Figure) -> str:
    """Say how a target is missed. A day fails for one refusal, so the share of its requests served is given too."""
    said = capitalised(outcome(study, goal, figure, 1))
    served = [getattr(figure, name, None) for name in ("fill_rate", "fill_rate_low", "fill_rate_high")]
    if goal in ("normal", "surge") and served[0] is not None:
        said += f", and {percent_within(served[0], served[1], served[2], 1)} of all requests on {goal} days are served"
    return f"{said}. {allowed(study, goal)}"
