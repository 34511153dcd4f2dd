"""One reader for an operator's log: rentals or counts, in one file or several."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal, TypedDict, Unpack

import pandas as pd

from configs.errors import InputError
from surgesim.read.logs.counts import CountLog, counts_from
from surgesim.read.logs.histories import count_history, describe_outages, rental_history
from surgesim.read.logs.kinds import holds_rentals
from surgesim.read.logs.outages import runs
from surgesim.read.logs.rental_columns import RENTAL_WORDS
from surgesim.read.logs.rentals import RentalLog, read_rentals
from surgesim.read.tables.guesses import COUNT_WORDS, TIME_WORDS
from surgesim.read.tables.joined import read_tables
from surgesim.read.tables.table import Source, Table, source_name
from surgesim.read.tables.times import find_zone
from surgesim.show.words import counted, listed, skipped_rows
from validation.logs.history import History
from validation.statistics.intervals import Record

LogLike = Source | Sequence[Source]


class LogOptions(TypedDict, total=False):
    """How to read a log. Columns that are left out, or None, are guessed."""

    time: str | None
    end: str | None
    count: str | None
    user: str | None
    sheet: str | None
    date_format: str | None
    timezone: str | None


class Outage(Record):
    """Days in a row that look like a gap in the record."""

    first_day: date
    last_day: date


class LogSummary(Record):
    """What was read from a log. ``duplicates`` counts repeated rows that were kept; others are in ``skipped``."""

    name: str
    kind: Literal["counts", "rentals"] = "counts"
    rows: int
    first_day: date
    last_day: date
    period: str
    columns: dict[str, str]
    skipped: dict[str, int]
    duplicates: int = 0
    outages: list[Outage] = []  # noqa: RUF012
    warnings: list[str]

    def sentence(self) -> str:
        """Return the note that says what was read."""
        rentals = self.kind == "rentals"
        roles = {"time": "start"} if rentals else {}
        columns = listed([f"{roles.get(role, role)} from {name}" for role, name in self.columns.items()])
        days = sum((outage.last_day - outage.first_day).days + 1 for outage in self.outages)
        return (
            f"Read {counted(self.rows, 'row')}, {self.first_day} to {self.last_day}, one per "
            f"{'rental' if rentals else self.period}: {columns}.{skipped_rows(self.skipped)}"
            + (f" Duplicate rows kept: {self.duplicates:,}." if self.duplicates else "")
            + (f" Days that look like outages: {days:,}." if days else "")
        )


@dataclass(frozen=True)
class Log:
    """A log as it was read. ``rows`` is for replaying it, and ``history`` for everything else."""

    summary: LogSummary
    rows: CountLog | RentalLog
    _history: History | None

    @property
    def history(self) -> History:
        """The requests of each day. Raises InputError for counts of weeks or months."""
        if self._history is None:
            raise InputError(
                f"{self.summary.name} has one row per {self.summary.period}, which does not show each day's demand. "
                "Export counts per day or hour, or a row for each rental."
            )
        return self._history


def read_log(log: LogLike, **options: Unpack[LogOptions]) -> Log:
    """Read a rental log or a table of counts from files or DataFrames, which together make one log.

    Raises InputError for a log that cannot be read, or that could be read in two ways.
    """
    if unknown := sorted(options.keys() - LogOptions.__annotations__.keys()):
        raise TypeError(f"Unexpected argument {unknown[0]!r}. A log takes {listed(list(LogOptions.__annotations__))}.")
    time, end, count, user = options.get("time"), options.get("end"), options.get("count"), options.get("user")
    date_format, timezone = options.get("date_format"), options.get("timezone")
    if count is not None and (end is not None or user is not None):
        raise InputError("--count is for a table of counts, and --end and --user for a rental log. Leave one out.")
    zone = None if timezone is None else find_zone(timezone)
    sources = _sources(log)
    named = [part for name in (time, end, count, user) if name for part in (name, *name.split("+"))]
    usual = [*(() if time else TIME_WORDS | RENTAL_WORDS), *(() if count or end or user else COUNT_WORDS)]
    tables = read_tables(sources, options.get("sheet"), [*named, *usual])
    for table in tables:
        table.user = user
    labels = [
        f"table {place}" if len(sources) > 1 and not isinstance(source, str | os.PathLike) else source_name(source)
        for place, source in enumerate(sources, 1)
    ]

    rows: CountLog | RentalLog
    history: History | None
    if end is not None or user is not None or (count is None and _hold_rentals(tables, time, date_format)):
        rows = read_rentals(tables, labels, time=time, end=end, user=user, date_format=date_format, zone=zone)
        history = rental_history(rows)
        first, last = pd.DatetimeIndex(history.daily.index)[[0, -1]].date
    else:
        rows = counts_from(tables, labels, time=time, count=count, date_format=date_format, zone=zone)
        history, first, last = count_history(rows), rows.first_day, rows.last_day
    summary = LogSummary(
        name=listed(labels) if len(labels) < 3 else f"{labels[0]} and {len(labels) - 1} more",
        kind="rentals" if isinstance(rows, RentalLog) else "counts",
        rows=rows.rows,
        first_day=first,
        last_day=last,
        period="day" if isinstance(rows, RentalLog) else rows.period,
        columns=rows.columns,
        skipped=rows.skipped,
        duplicates=rows.duplicates if isinstance(rows, RentalLog) else 0,
        outages=[
            Outage(first_day=first + timedelta(int(begin)), last_day=first + timedelta(int(after) - 1))
            for begin, after in (runs(history.outages.to_numpy()) if history else ())
        ],
        warnings=[*rows.warnings, *(describe_outages(history) if history else ())],
    )
    return Log(summary, rows, history)


def _sources(log: LogLike) -> list[Source]:
    kinds = (str, os.PathLike, pd.DataFrame, pd.Series)
    sources = list(log) if isinstance(log, Sequence) and not isinstance(log, str | bytes) else [log]
    if not sources or not all(isinstance(source, kinds) for source in sources):
        raise InputError("A log must be a file's path, a DataFrame, or a list of one or more of them.")
    return sources


def _hold_rentals(tables: Sequence[Table], time: str | None, date_format: str | None) -> bool:
    kinds = {holds_rentals(table, time, date_format): table for table in reversed(tables)}
    if len(kinds) > 1:
        raise InputError(
            f"{kinds[True].name} has a row for each rental, but {kinds[False].name} seems to be a table of counts. "
            "Give files of one kind, or name the columns."
        )
    return True in kinds
