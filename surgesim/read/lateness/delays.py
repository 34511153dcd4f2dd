"""A table of return delays, with a row for each rental."""

import re
from dataclasses import dataclass

import numpy as np

from configs.errors import InputError
from simulator.chance.streams import Floats
from surgesim.read.tables.guesses import unclear, words
from surgesim.read.tables.reading import Source, read_table
from surgesim.read.tables.statuses import cancelled
from surgesim.read.tables.table import Table
from surgesim.read.values.numbers import parse_numbers
from surgesim.words import reading as said
from surgesim.words.notice import Notice

_DELAY_WORDS = {"delay", "delays", "late", "lateness", "overdue", "overstay"}
_MINUTES_IN = {"minutes?|mins?": 1, "seconds?|secs?": 1 / 60, "hours?|hrs?": 60, "days?": 1440}
_WEEK = 7 * 1440


@dataclass(frozen=True)
class DelayLog:
    """Minutes by which each rental came back after it was due; negative if it was early."""

    minutes: Floats
    column: str
    rows: int
    skipped: dict[str, int]
    notices: list[Notice]


def read_delays(source: Source, delay: str | None = None, *, sheet: str | None = None) -> DelayLog:
    """Read the column ``delay``, or the one whose name says that it holds delays. Raises InputError."""
    table = read_table(source, sheet=sheet, expect=[delay] if delay else _DELAY_WORDS)
    column = table.column(delay or _guess(table), "--delay")
    minutes = parse_numbers(column) * _minutes_in_unit(table, column.name)
    blank = minutes.isna().to_numpy()
    unused = blank & cancelled(table)[0]
    table.skip(minutes.index[unused], "cancelled")
    table.skip(minutes.index[blank & ~unused], "no delay")
    usable = minutes[~blank].to_numpy(float)
    if not len(usable):
        raise InputError(f"{table.name}: column {column.name} holds no delays. Name another with --delay.")
    if set(usable) == {0, 1} and not _units(column.name):
        raise InputError(
            f"{table.name}: column {column.name} holds only 0 and 1. Name a column of minutes with --delay."
        )
    if far := int((np.abs(usable) > _WEEK).sum()):
        table.notices.append(said.FAR_DELAYS(count=far, least=float(usable.min()), most=float(usable.max())))
    return DelayLog(usable, column.name, len(table.cells), table.skipped, table.notices)


def _guess(table: Table) -> str:
    named = [name for name in table.names if words(name) & _DELAY_WORDS]
    if len(named) != 1:
        problem = f"{' and '.join(named)} could each be the delay" if named else "no column is named like a delay"
        raise unclear(table, problem, "Name the column with --delay")
    table.notices.append(said.GUESSED_COLUMN(role="delay", column=named[0]))
    return named[0]


def _units(name: str) -> list[float]:
    return [size for unit, size in _MINUTES_IN.items() if any(re.fullmatch(unit, word) for word in words(name))]


def _minutes_in_unit(table: Table, name: str) -> float:
    """Return the minutes in the unit that a column's name gives. With none, it is a minute."""
    units = _units(name)
    if not units or 1 in units:
        return 1.0
    table.notices.append(said.TO_MINUTES(column=name))
    return min(units)
