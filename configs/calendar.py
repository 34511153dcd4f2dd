"""The simulated calendar, and lists of its days. Years have 365 days, and the first starts on a Monday."""

import re
from collections.abc import Iterable
from datetime import date
from functools import lru_cache
from typing import Annotated, Any

from pydantic import BeforeValidator

DAYS_PER_YEAR = 365
MONTH_DAYS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
CYCLE_DAYS = 7 * DAYS_PER_YEAR
"""The days until weekday and date both repeat."""

MONTH_OF_DAY = tuple(month for month, days in enumerate(MONTH_DAYS, 1) for _ in range(days))
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)

_GROUPS = {"weekend": "sat..sun", "weekends": "sat..sun", "weekday": "mon..fri", "weekdays": "mon..fri"}
_FORMS = 'Write weekdays, months, dates as month-day, or ranges, as in ["sat", "aug", "12-25", "12-20..01-03"]'
_MOST_ENTRIES = 400


def _place(word: str) -> tuple[int, int, int]:
    """Return the days after which a weekday, month or date repeats, and its first and last day among them."""
    stem = word.removesuffix("s") if word.endswith("days") else word
    for number, name in enumerate(WEEKDAYS):
        if len(stem) >= 3 and name.startswith(stem):
            return 7, number, number
    for number, name in enumerate(MONTHS):
        if len(word) >= 3 and name.startswith(word):
            return DAYS_PER_YEAR, sum(MONTH_DAYS[:number]), sum(MONTH_DAYS[: number + 1]) - 1
    if re.fullmatch(r"\d{4}-\d\d-\d\d", word):
        raise ValueError(f'a calendar repeats every year, so write {word} as "{word[5:]}"')
    if not (parts := re.fullmatch(r"(\d\d?)-(\d\d?)", word)):
        raise ValueError(f'"{word}" is not a day. {_FORMS}')
    month, day = map(int, parts.groups())
    if not (1 <= month <= 12 and 1 <= day <= MONTH_DAYS[month - 1]):
        raise ValueError(f'"{word}" is not a date in a year of 365 days. The month comes first, as in "12-25"')
    place = sum(MONTH_DAYS[: month - 1]) + day - 1
    return DAYS_PER_YEAR, place, place


@lru_cache(maxsize=256)
def marked_days(entries: tuple[str, ...]) -> tuple[bool, ...]:
    """Say, for each day of the cycle, whether any entry names it."""
    named: dict[int, set[int]] = {7: set(), DAYS_PER_YEAR: set()}
    for entry in entries:
        start, dots, end = (part.strip() for part in _GROUPS.get(entry, entry).partition(".."))
        (cycle, first, _), (other, _, last) = _place(start), _place(end if dots else start)
        if cycle != other:
            raise ValueError(f'"{entry}" runs from a weekday to a date, or the reverse. {_FORMS}')
        named[cycle] |= {(first + step) % cycle for step in range((last - first) % cycle + 1)}
    return tuple(day % 7 in named[7] or day % DAYS_PER_YEAR in named[DAYS_PER_YEAR] for day in range(CYCLE_DAYS))


def place_in_cycle(day: date) -> int:
    """Return the day of the cycle that has a real day's weekday and date. 29 February goes with the 28th."""
    of_year = sum(MONTH_DAYS[: day.month - 1]) + min(day.day, MONTH_DAYS[day.month - 1]) - 1
    year = (day.weekday() - of_year) % 7  # each year starts one weekday later
    return of_year + DAYS_PER_YEAR * year


def named_days(entries: tuple[str, ...], dates: Iterable[date]) -> list[bool]:
    """Say whether any entry names each of some real dates."""
    marked = marked_days(entries)
    return [marked[place_in_cycle(day)] for day in dates]


@lru_cache(maxsize=256)
def days_a_year(entries: tuple[str, ...] | None) -> float:
    """Return how many days of an average year a calendar names."""
    return sum(marked_days(entries)) / 7 if entries else 0.0


@lru_cache(maxsize=256)
def weekly(entries: tuple[str, ...] | None) -> bool:
    """Say whether a calendar is the same in every week."""
    return not entries or marked_days(entries)[7:] == marked_days(entries)[:-7]


def read_calendar(given: Any) -> tuple[str, ...]:
    """Return a calendar's entries in one spelling. Raises ValueError."""
    listed = given.split(",") if isinstance(given, str) else given
    if not isinstance(listed, list | tuple) or not 0 < len(listed) <= _MOST_ENTRIES:
        raise ValueError(f"must list from 1 to {_MOST_ENTRIES} days. {_FORMS}")
    entries = tuple(str(entry).strip().lower() for entry in listed)
    marked_days(entries)
    return entries


Calendar = Annotated[tuple[str, ...], BeforeValidator(read_calendar)]
