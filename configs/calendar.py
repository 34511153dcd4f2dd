"""The simulated calendar, and lists of its days. Years have 365 days, and the first starts on a Monday."""

import re
from collections.abc import Iterable
from datetime import date
from functools import lru_cache
from typing import Annotated, Any, Literal, NamedTuple

from dateutil.easter import easter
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

EASTER_FORTNIGHT = (-6, 7)
"""What "easter" alone names, in days after Easter Sunday."""

_SIMULATED_EASTERS = [day for day in range(CYCLE_DAYS) if day % 7 == 6 and day % DAYS_PER_YEAR in range(82, 113, 5)]
"""Every fifth date from 24 March to 23 April, which spans Easter's range. Each is a Sunday in one year of the seven."""

_FURTHEST_FROM_EASTER = 80  # days, which stay within its year
_GROUPS = {"weekend": "sat..sun", "weekends": "sat..sun", "weekday": "mon..fri", "weekdays": "mon..fri"}
_FORMS = 'Write weekdays, months, dates or ranges, as in ["sat", "jul-aug", "12-20..01-03", "easter", "easter+1"]'
_MOST_ENTRIES = 400
_easter = lru_cache(maxsize=512)(easter)


class Stretch(NamedTuple):
    """Days in a row, counted from Monday, 1 January or Easter Sunday. They may run over the end of a week or year."""

    of: Literal["week", "year", "easter"]
    first: int
    last: int

    def days(self) -> list[int]:
        if self.of == "easter":
            return list(range(self.first, self.last + 1))
        length = 7 if self.of == "week" else DAYS_PER_YEAR
        return [(self.first + step) % length for step in range((self.last - self.first) % length + 1)]


def _word(word: str) -> Stretch:
    """Return the days of one weekday, month, date or day near Easter."""
    stem = word.removesuffix("s") if word.endswith("days") else word
    for number, name in enumerate(WEEKDAYS):
        if len(stem) >= 3 and name.startswith(stem):
            return Stretch("week", number, number)
    for number, name in enumerate(MONTHS):
        if len(word) >= 3 and name.startswith(word):
            return Stretch("year", sum(MONTH_DAYS[:number]), sum(MONTH_DAYS[: number + 1]) - 1)
    if parts := re.fullmatch(r"easter([+-]\d{1,9})?", word.replace(" ", "")):
        offset = int(parts[1] or 0)
        if abs(offset) > _FURTHEST_FROM_EASTER:
            raise ValueError(f'"{word}" is over {_FURTHEST_FROM_EASTER} days from Easter. Name a month or a date')
        return Stretch("easter", offset, offset)
    if re.fullmatch(r"\d{4}-\d\d-\d\d", word):
        raise ValueError(f'a calendar repeats every year, so write {word} as "{word[5:]}"')
    if not (parts := re.fullmatch(r"(\d\d?)-(\d\d?)", word)):
        raise ValueError(f'"{word}" is not a day. {_FORMS}')
    month, day = map(int, parts.groups())
    if not (1 <= month <= 12 and 1 <= day <= MONTH_DAYS[month - 1]):
        raise ValueError(f'"{word}" is not a date in a year of 365 days. The month comes first, as in "12-25"')
    place = sum(MONTH_DAYS[: month - 1]) + day - 1
    return Stretch("year", place, place)


def stretch(entry: str) -> Stretch:
    """Return the days that one entry of a calendar names. Raises ValueError."""
    if entry == "easter":
        return Stretch("easter", *EASTER_FORTNIGHT)
    # A hyphen makes a range only between two dates or before a name, since dates and offsets have their own.
    text = re.sub(r"^(\d\d?-\d\d?)\s*-\s*(?=\d\d?-)", r"\1..", _GROUPS.get(entry, entry))
    ends = re.split(r"\.\.|–|\bto\b|-(?=\s*[a-z])", text, maxsplit=1)
    if len(ends) == 2 and not all(ends):
        raise ValueError(f'"{entry}" lacks one end of its range. {_FORMS}')
    start, end = _word(ends[0].strip()), _word(ends[-1].strip())
    if start.of != end.of and "easter" in (start.of, end.of):
        raise ValueError(f'only one end of "{entry}" moves with Easter. Count both from it, as in "easter-2..easter+1"')
    if start.of != end.of:
        raise ValueError(f'"{entry}" runs from a weekday to a date, or the reverse. {_FORMS}')
    if start.of == "easter" and start.first > end.last:
        raise ValueError(f'"{entry}" runs backwards. Put the earlier day first')
    return Stretch(start.of, start.first, end.last)


def _named(entries: tuple[str, ...], days: Iterable[tuple[int, int]]) -> list[bool]:
    """Say whether any entry names each day, given as its place in the cycle and the days since its year's Easter."""
    named: dict[str, set[int]] = {"week": set(), "year": set(), "easter": set()}
    for each in map(stretch, entries):
        named[each.of].update(each.days())
    return [
        place % 7 in named["week"] or place % DAYS_PER_YEAR in named["year"] or since in named["easter"]
        for place, since in days
    ]


@lru_cache(maxsize=256)
def marked_days(entries: tuple[str, ...]) -> tuple[bool, ...]:
    """Say, for each day of the cycle, whether any entry names it."""
    return tuple(_named(entries, ((day, day - _SIMULATED_EASTERS[day // DAYS_PER_YEAR]) for day in range(CYCLE_DAYS))))


def place_in_cycle(day: date) -> int:
    """Return the day of the cycle that has a real day's weekday and date. 29 February goes with the 28th."""
    of_year = sum(MONTH_DAYS[: day.month - 1]) + min(day.day, MONTH_DAYS[day.month - 1]) - 1
    year = (day.weekday() - of_year) % 7  # each year starts one weekday later
    return of_year + DAYS_PER_YEAR * year


def named_days(entries: tuple[str, ...], dates: Iterable[date]) -> list[bool]:
    """Say whether any entry names each of some real dates. Each year has its real Easter."""
    return _named(entries, ((place_in_cycle(day), (day - _easter(day.year)).days) for day in dates))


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
