"""Which column plays which role, when the user has not said."""

import re
from collections.abc import Callable, Collection

import numpy as np
import pandas as pd

from configs.errors import InputError
from surgesim.read.tables.table import Table
from surgesim.read.values.cells import Kind, each, is_missing, kind, phrase, plain
from surgesim.read.values.dates import looks_like_date
from surgesim.read.values.durations import names_duration


def vocabulary(words: str) -> frozenset[str]:
    return frozenset(words.split())


TIME_WORDS = vocabulary("date day dteday time datetime timestamp period start week month datum dato fecha")
COUNT_WORDS = vocabulary(
    "count counts cnt requests demand rentals bookings reservations trips rides hires sessions journeys "
    "loans orders anzahl antall aantal"
)
_HOUR_WORDS = vocabulary("hr hour time stunde uhrzeit heure hora")
_SITE_WORDS = vocabulary("site station location depot branch zone area region city garage hub type category")
_LABEL_WORDS = vocabulary("id ref uuid bike car vehicle item charger connector")
_OTHER_WORDS = vocabulary(
    "id no nr key code ref index instant zip kwh wh kw mwh energy power duration minutes mins min seconds "
    "hours hrs km miles distance price cost fee amount revenue gbp eur usd dollars temp temperature rate "
    "percent avg average mean cumulative year yr month weekday hr hour user customer session booking rental "
    "trip denied refused cancelled canceled failed late"
)
# These name a thing in "trip_id" but not in "trip_count".
_THING_WORDS = vocabulary("no nr user customer session booking rental trip hour hr")


def words(name: str) -> set[str]:
    """Return the words of a column's name, in lower case."""
    return set(phrase(name).split())


def sample(table: Table, name: str) -> list[object]:
    """Return about a hundred cells from all along a column, without the blank ones."""
    cells = table.cells[name]
    return [cell for cell in cells.iloc[:: 1 + len(cells) // 101].tolist() if not is_missing(plain(cell))]


def mostly(table: Table, name: str, test: Callable[[object], bool]) -> bool:
    """Tell whether most of a column's cells pass a test."""
    cells = sample(table, name)
    needed = len(cells) // 2 + 1
    passed = sum(map(test, cells[:needed]))
    return passed == needed or (passed > 0 and passed + sum(map(test, cells[needed:])) >= needed)


def varying(table: Table, names: list[str]) -> list[str]:
    """Drop the columns that hold one value throughout, unless all do."""
    if len(names) < 2:
        return names
    return [name for name in names if not is_constant(table, name)] or names


def is_constant(table: Table, name: str) -> bool:
    """Tell whether a column holds one value, blank cells aside."""
    if len(set(sample(table, name))) > 1:
        return False
    return len({text for text in map(plain, table.cells[name].unique()) if not is_missing(text)}) <= 1


def _is_level(table: Table, name: str) -> bool:
    """Tell whether numbers stay put as a fleet's size does: constant, or never 0 and seldom changed at any site."""
    if is_constant(table, name):
        return True
    cells, sites = table.cells[name], site_columns(table, [name])
    before = cells.groupby([table.cells[site] for site in sites], sort=False).shift() if sites else cells.shift()
    compared = before.notna() & cells.notna()
    seldom = 50 * (cells[compared] != before[compared]).sum() < compared.sum()
    return bool(seldom and not each(cells, lambda cell: plain(cell) == "0", bool).any())


def unclear(table: Table, problem: str, remedy: str) -> InputError:
    """Return the error for a guess that cannot be made."""
    return InputError(f"{table.name}: {problem}. {remedy}. The columns are {table.some_names()}.")


def _date_columns(table: Table) -> list[str]:
    """List the columns of dates. One of bare numbers must also have a name that says so."""
    return [
        name
        for name in table.names
        if mostly(table, name, looks_like_date)
        or (words(name) & TIME_WORDS and mostly(table, name, lambda cell: looks_like_date(cell, numbers=True)))
    ]


def hour_columns(table: Table, taken: Collection[str]) -> list[str]:
    """List the columns, other than ``taken``, that seem to hold an hour number or a time of day."""

    def fits(name: str) -> bool:
        form = r"[012]?\d(\D.*)?" if words(name) & _HOUR_WORDS else r"[012]?\d:\d\d.*"
        return mostly(table, name, lambda cell: bool(re.fullmatch(form, plain(cell))) and not looks_like_date(cell))

    return [name for name in table.names if name not in taken and fits(name)]


def site_columns(table: Table, taken: Collection[str]) -> list[str]:
    """List the columns, other than ``taken``, whose names say that they split demand by place or kind."""
    return [name for name in table.names if name not in taken and words(name) & _SITE_WORDS]


def guess_time(table: Table, taken: Collection[str]) -> str:
    """Return the ``--time`` of a table of counts: its dates, with an hour column if they repeat."""
    dates = [name for name in _date_columns(table) if name not in taken]
    if len(dates) > 1:
        dates = varying(table, [name for name in dates if words(name) <= TIME_WORDS | {"from"}] or dates)
    if len(dates) != 1:
        problem = f"{' and '.join(dates)} could each be the time" if dates else "no column holds dates"
        raise unclear(table, problem, "Name the column with --time")
    hours = hour_columns(table, [*taken, *dates])
    if len(hours) == 1 and table.cells[dates[0]].head(1000).duplicated().any():
        return f"{dates[0]}+{hours[0]}"
    return dates[0]


def label_columns(table: Table) -> list[str]:
    """List the columns whose names say that they hold a place, an item or an id, other than a row's number."""
    return [
        name
        for name in table.names
        if words(name) & (_SITE_WORDS | _LABEL_WORDS) and not _numbers_the_rows(table.cells[name])
    ]


def _numeric(table: Table, taken: Collection[str]) -> list[str]:
    others = {*taken, *_date_columns(table)}
    names = [name for name in table.names if name not in others]
    return [name for name in names if mostly(table, name, lambda cell: kind(cell) is Kind.VALUE)]


def named_counts(table: Table, taken: Collection[str]) -> list[str]:
    """List the columns of numbers whose names say that they count requests."""
    return [
        name
        for name in _numeric(table, taken)
        if words(name) & COUNT_WORDS and not words(name) & (_OTHER_WORDS - _THING_WORDS)
    ]


def _free(table: Table, taken: Collection[str]) -> list[str]:
    others = {*taken, *hour_columns(table, ()), *site_columns(table, ())}
    return [name for name in _numeric(table, others) if not _numbers_the_rows(table.cells[name])]


def possible_counts(table: Table, taken: Collection[str]) -> list[str]:
    """List the columns of numbers that are not named like an id or a measurement."""
    return [name for name in _free(table, taken) if not _measures(name)]


def _measures(name: str) -> bool:
    return bool(words(name) & _OTHER_WORDS) or names_duration(name)


def guess_count(table: Table, taken: Collection[str]) -> str:
    """Return the column whose name says that it counts requests, or else the only one that could.

    A column that stays put, such as the size of the fleet, never wins over one that varies.
    """
    named, free = named_counts(table, taken), _free(table, taken)
    rivals = list(dict.fromkeys([*named, *free]))
    level = [name for name in rivals if _is_level(table, name)] if named and len(rivals) > 1 else []
    if 0 < len(level) < len(rivals):
        passed_over = [name for name in named if name in level]
        named, free = ([name for name in names if name not in level] for names in (named, free))
        if not named and any(words(name) <= COUNT_WORDS for name in passed_over):
            raise unclear(table, f"{passed_over[0]} hardly varies, so it may not be demand", "Name the --count")
    if len(named) == 1:
        return named[0]
    if named:
        raise unclear(table, f"{' and '.join(named)} could each be the count", "Name one with --count")
    if len(free) == 1 and len(_date_columns(table)) <= 1 and not _measures(free[0]):
        return free[0]
    raise unclear(
        table,
        "no column is clearly a count of requests",
        "Name it with --count or, if each row is one rental, name its --end or --user",
    )


def _numbers_the_rows(cells: pd.Series) -> bool:
    head = pd.to_numeric(cells.head(100), errors="coerce").to_numpy(float, na_value=np.nan)
    return len(head) > 2 and bool((np.abs(np.diff(head)) == 1).all() and abs(head[-1] - head[0]) == len(head) - 1)
