"""Lengths of time that are written with a unit, such as "30min"."""

import re
from contextvars import ContextVar
from typing import Any, NamedTuple, Self

DAY_SECONDS = 86_400
_SECONDS = (
    dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1)
    | dict.fromkeys(("min", "mins", "minute", "minutes"), 60)
    | dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600)
)
_DAYS = dict.fromkeys(("d", "day", "days"), 1) | dict.fromkeys(("w", "wk", "week", "weeks"), 7)
_PART = r"\s*(\d+\.?\d*|\.\d+)\s*([a-z]+)\s*"
_UNITS = 'Use s, min, h, d or w, as in "30min", "1.5h" or "1h30min"'


class Pace(NamedTuple):
    """How a study's periods relate to the clock. A day is all of a day's periods, however few hours they cover."""

    period_seconds: float = DAY_SECONDS
    periods_per_day: int = 1


PACE: ContextVar[Pace] = ContextVar("pace", default=Pace())  # noqa: B039
"""That of the study being read."""


class Timed(float):
    """A number of periods that remembers how it was written, so that it is saved that way and follows the period."""

    text: str

    def __new__(cls, periods: float, text: str = "") -> Self:
        timed = super().__new__(cls, periods)
        timed.text = text
        return timed


def has_unit(value: Any) -> bool:
    """Say whether a value is text that is not a bare number."""
    if not isinstance(value, str):
        return False
    try:
        float(value)
    except ValueError:
        return True
    return False


def days_and_seconds(text: str) -> tuple[float, float]:
    """Return the whole of a length of time in two parts. Raises ValueError."""
    if len(text) > 40 or not re.fullmatch(f"(?:{_PART})+", text.lower()):
        raise ValueError(f"must be a number of periods, or a time with a point for decimals. {_UNITS}")
    days = seconds = 0.0
    for number, unit in re.findall(_PART, text.lower()):
        if unit not in _SECONDS and unit not in _DAYS:
            raise ValueError(f'"{unit}" is not a unit{" that is clear" * (unit == "m")}. {_UNITS}')
        days, seconds = days + float(number) * _DAYS.get(unit, 0), seconds + float(number) * _SECONDS.get(unit, 0)
    return days, seconds


def seconds_in(text: str) -> float:
    days, seconds = days_and_seconds(text)
    return days * DAY_SECONDS + seconds


def periods_in(text: str) -> float:
    """Return a length of time in the periods of the study being read."""
    (days, seconds), pace = days_and_seconds(text), PACE.get()
    return days * pace.periods_per_day + seconds / pace.period_seconds
