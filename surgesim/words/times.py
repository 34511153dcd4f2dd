"""Dates, lengths of time and calendars, as a planner says them."""

from collections.abc import Sequence
from datetime import date, timedelta

from configs.calendar import DAYS_PER_YEAR, EASTER_FORTNIGHT, MONTH_OF_DAY, MONTHS, WEEKDAYS, Stretch, stretch
from surgesim.words.phrases import counted, listed, plural


def day(when: date) -> str:
    return f"{when.day} {MONTHS[when.month - 1].title()} {when.year}"


def month(label: str) -> str:
    """Write 2025-03 as March 2025. A study's months have names already."""
    return f"{MONTHS[int(label[-2:]) - 1].title()} {label[:-3]}" if label[-1].isdigit() else label


def span(days: int) -> str:
    if days % DAYS_PER_YEAR:
        return counted(days, "day")
    return "a year" if days == DAYS_PER_YEAR else f"{days // DAYS_PER_YEAR} years"


def duration(seconds: float) -> str:
    size, unit = (3600, "hour") if seconds >= 7200 else (60, "minute") if seconds >= 60 else (1, "second")
    number = amount(seconds / size).removesuffix(".0")
    return f"{number} {unit if number == '1' else plural(unit)}"


def amount(value: float) -> str:
    return f"{value:,.0f}" if value >= 10 else f"{value:.2f}" if 0 < value < 0.95 else f"{value:.1f}"


def call_up_days(rule: Sequence[str] | str) -> str:
    if isinstance(rule, str):
        return "on the busiest days" if rule == "surge" else "on days that are forecast to be busy"
    months: set[int] = set()
    weekdays: set[int] = set()
    others = []
    for entry in rule:
        days = stretch(entry)
        if entry.startswith("week"):
            others.append(f"on {entry.removesuffix('s')}s")
        elif days.of == "week":
            weekdays.update(days.days())
        elif days.of == "easter":
            others.append(_near_easter(days))
        elif _date(days.first).day == _date(days.last + 1).day == 1:
            months.update(MONTH_OF_DAY[each] - 1 for each in days.days())
        else:
            others.append(_dates(days))
    named = ("in", _run_of(months, MONTHS)), ("on", _run_of(weekdays, [f"{name}s" for name in WEEKDAYS]))
    return " and ".join([f"{word} {listed(names)}" for word, names in named if names] + others)


def _run_of(chosen: set[int], names: Sequence[str]) -> list[str]:
    """Name some months or weekdays. Four or more in a row are written as "May to October"."""
    runs = ([(first + step) % len(names) for step in range(len(chosen))] for first in range(len(names)))
    run = next((run for run in runs if set(run) == chosen), [])
    said = [names[each].title() for each in run or sorted(chosen)]
    return [f"{said[0]} to {said[-1]}"] if len(run) > 3 else said


def _date(of_year: int) -> date:
    return date(2001, 1, 1) + timedelta(of_year)


def _dates(days: Stretch) -> str:
    """Write 12-20..01-03 as "from 20 December to 3 January"."""
    first, last = (day(_date(end)).removesuffix(" 2001") for end in (days.first, days.last))
    return f"on {first}" if first == last else f"from {first} to {last}"


def _near_easter(days: Stretch) -> str:
    """Write easter-2..easter+1 as "from 2 days before Easter to 1 day after"."""

    def said(offset: int, easter: str = " Easter") -> str:
        side = "before" if offset < 0 else "after"
        return f"{counted(abs(offset), 'day')} {side}{easter}" if offset else "Easter Sunday"

    if (days.first, days.last) == EASTER_FORTNIGHT:
        return "in the fortnight around Easter"
    if days.first == days.last:
        return said(days.first) if days.first else "on Easter Sunday"
    return f"from {said(days.first)} to {said(days.last, easter='')}"
