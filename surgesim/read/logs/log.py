"""One reader for an operator's log: rentals or counts, in one file or several."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from typing import Literal, Unpack

import pandas as pd

from configs.errors import InputError
from surgesim.read.files.paths import in_order
from surgesim.read.logs.counts import CountLog, counts_from
from surgesim.read.logs.gathering import LogLike, gather
from surgesim.read.logs.histories import count_history, describe_outages, rental_history
from surgesim.read.logs.options import LogOptions, reading_from
from surgesim.read.logs.rentals import RentalLog, read_rentals
from surgesim.read.tables.conditions import NOT_CHOSEN
from surgesim.words.notice import guessed, worded
from surgesim.words.noticed import Noticed
from surgesim.words.phrases import listed, sentences, skipped_rows
from surgesim.words.reading import READ, weighed
from validation.demand.days import runs
from validation.demand.history import History
from validation.statistics.intervals import Record

__all__ = ["Log", "LogLike", "LogOptions", "LogSummary", "Outage", "read_log"]


class Outage(Record):
    """Days in a row that look like a gap in the record."""

    first_day: date
    last_day: date


class LogSummary(Noticed):
    """What was read from a log. ``duplicates`` counts repeated rows that were kept; others are in ``skipped``."""

    name: str
    kind: Literal["counts", "rentals"] = "counts"
    rows: int
    first_day: date
    last_day: date
    period: str
    columns: dict[str, str]
    skipped: dict[str, int]
    chosen: list[str] = []  # noqa: RUF012
    duplicates: int = 0
    outages: list[Outage] = []  # noqa: RUF012

    def subject(self) -> str:
        """Return the log's name, with any choice of rows."""
        return f"{self.name}, where {listed(self.chosen)}" if self.chosen else self.name

    def alerts(self) -> list[str]:
        """Return the notices that are more than routine guesses."""
        return [notice.text for notice in self.notices if notice.level != "guess"]

    def sentence(self) -> str:
        """Return the note that says what was read, and names the routine guesses."""
        rentals, guesses = self.kind == "rentals", guessed(self.notices)
        roles = {"time": "start"} if rentals else {}
        columns = [f"{roles.get(role, role)} from {name}" for role, name in self.columns.items()]
        read = worded(
            READ,
            log=self,
            unit="rental" if rentals else self.period,
            columns=columns if self._has_named_columns() else [],
            skipped=skipped_rows(self.skipped),
            outages=sum((outage.last_day - outage.first_day).days + 1 for outage in self.outages),
        )
        return sentences(read, guesses)

    def _has_named_columns(self) -> bool:
        """Say whether the user named any column. The line of guesses names the others already."""
        guesses = [notice.facts for notice in self.notices if notice.level == "guess"]
        guessed_roles = {role for facts in guesses for role in facts.get("roles", [facts.get("role")])}
        return not guessed_roles >= self.columns.keys()


@dataclass(frozen=True)
class Log:
    """A log as it was read. ``rows`` is for replaying it, and ``history`` for everything else.

    ``sites`` holds the log of each site in order of name, if they were asked for.
    """

    summary: LogSummary
    rows: CountLog | RentalLog
    _history: History | None
    sites: dict[str, "Log"] = field(default_factory=dict)

    @property
    def has_days(self) -> bool:
        """Whether the log shows each day's demand, and so has a history."""
        return self._history is not None

    @property
    def history(self) -> History:
        """The requests of each day. Raises InputError for counts of weeks or months."""
        if self._history is None:
            raise InputError(
                f"{self.summary.name} has one row per {self.summary.period}, which does not show each day's demand. "
                "Export counts per day or hour, or a row for each rental."
            )
        return self._history


def read_log(
    log: LogLike,
    *,
    by: str | Sequence[str] | None = None,
    needs_ends: bool = True,
    progress: Callable[[float], None] = lambda _: None,
    **options: Unpack[LogOptions],
) -> Log:
    """Read a rental log or a table of counts from files or DataFrames, which together make one log.

    ``by`` names the columns of sites, and ``progress`` is told the share that is read. Without ``needs_ends``, ends
    that cannot be read are left out. Raises InputError for a log that cannot be read, or could be read in two ways.
    """
    reading = reading_from(options, by, needs_ends)
    found = gather(log, reading, progress)
    rows: CountLog | RentalLog
    if found.rentals:
        rows = read_rentals(found.tables, found.labels, reading, found.made)
    else:
        rows = counts_from(found.tables, found.labels, reading)
    found.tables.clear()
    skipped = dict(rows.skipped)
    if found.passed_over:
        skipped[NOT_CHOSEN] = skipped.get(NOT_CHOSEN, 0) + found.passed_over
    rows = replace(rows, rows=rows.rows + found.passed_over, skipped=skipped, notices=found.notices + rows.notices)
    whole = _described(found.name, rows, None)
    whole = replace(whole, summary=whole.summary.model_copy(update={"chosen": found.chosen}))
    names = sorted(rows.sites, key=in_order)
    return replace(whole, sites={name: _described(name, rows.sites[name], whole.summary.last_day) for name in names})


def _described(name: str, rows: CountLog | RentalLog, last_day: date | None) -> Log:
    history: History | None
    if isinstance(rows, RentalLog):
        history = rental_history(rows, last_day or rows.last_day)
        first, last = pd.DatetimeIndex(history.daily.index)[[0, -1]].date
    else:
        history, first, last = count_history(rows), rows.first_day, rows.last_day
    notices = [weighed(notice, rows.rows) for notice in rows.notices]
    if history and last_day is None:
        notices += describe_outages(history)
    summary = LogSummary(
        name=name,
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
        notices=notices,
    )
    return Log(summary, rows, history)
