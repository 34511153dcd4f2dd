"""Dates, lengths of time and calendars, as a planner says them."""

import re
from collections.abc import Sequence
from datetime import date

from configs.calendar import DAYS_PER_YEAR, MONTHS, WEEKDAYS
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
    months = [name.title() for name in MONTHS if name[:3] in rule]
    others = [f"{name.title()}s" for name in WEEKDAYS if name[:3] in rule]
    dates = [_dates(entry) for entry in rule if entry not in {name[:3] for name in (*MONTHS, *WEEKDAYS)}]
    parts = [f"{word} {listed(names)}" for word, names in (("in", _run_of(months)), ("on", others)) if names]
    return " and ".join(parts + dates)


def _run_of(months: list[str]) -> list[str]:
    """Write four or more months in a row as "May to October"."""
    year = [name.title() for name in MONTHS] * 2
    runs = (year[first : first + len(months)] for first in range(len(MONTHS)))
    run = next((run for run in runs if set(run) == set(months)), [])
    return [f"{run[0]} to {run[-1]}"] if len(run) > 3 else months


def _dates(entry: str) -> str:
    """Write 12-20..01-03 as "from 20 December to 3 January"."""
    ends = [f"{int(day)} {MONTHS[int(month) - 1].title()}" for month, day in re.findall(r"(\d\d?)-(\d\d?)", entry)]
    return f"from {ends[0]} to {ends[1]}" if len(ends) == 2 else f"on {ends[0] if ends else entry}"
