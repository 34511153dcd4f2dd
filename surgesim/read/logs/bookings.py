"""When a log was made, as its times of booking show, and so which of its rows were yet to come."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from configs.errors import InputError
from surgesim.read.logs.options import Reading
from surgesim.read.tables.joined import quietly, stack
from surgesim.read.tables.table import Table
from surgesim.read.tables.times import parse_times
from surgesim.read.values.cells import Mask, phrase
from surgesim.read.values.clocks import DAY
from surgesim.read.values.dates import Seconds, no_times

YET_TO_COME = "yet to come"

# The whole name must fit, since "account created" and "booked until" say nothing of when the row was written.
_FILLER = r"(?:date|time|datetime|timestamp|ts|dt|utc|local|at|on|of|when|made|placed|row|record|rental|am|le|de|op)"
_WRITTEN = (
    r"(?:created?|creation|booked|booking|reserved|reservation|order(?:ed)?|requested|submitted|entered|inserted|"
    r"erstellt|angelegt|gebucht|buchungs|cr[eé][eé]e?|cr[eé]ation|r[eé]servation|creado|aangemaakt|geboekt|opprettet)"
)
_BOOKED = re.compile(rf"(?:{_FILLER} ?)*(?:{_WRITTEN} ?)+(?:(?:{_FILLER}|datum) ?)*")
_RECENT = 50  # times of booking, whose gaps show how long a pause may be


@dataclass(frozen=True)
class Made:
    """The ``latest`` time at which a row was booked, on the wall clock, and the ``column`` that says so."""

    column: str
    latest: float

    @property
    def midnight(self) -> float:
        """The end of that day."""
        return (self.latest // DAY + 1) * DAY


def booking_columns(table: Table) -> list[str]:
    """List the columns that are named like the time at which a row was created or booked."""
    return [name for name in table.names if _BOOKED.fullmatch(phrase(name))]


def when_made(tables: Sequence[Table], reading: Reading) -> Made | None:
    """Return when the log was made, if it shows. ``tables`` have all their rows, whatever ``--where`` says."""
    found = [(name, _times(table, name, reading)) for table in tables for name in booking_columns(table)]
    found = [(name, times[~np.isnan(times)]) for name, times in found if not np.isnan(times).all()]
    if not found:
        return None
    latest = _latest(np.concatenate([times for _, times in found]))
    return Made(next(name for name, times in found if latest in times), latest)


def yet_to_come(tables: Sequence[Table], starts: pd.Series, made: Made, reading: Reading) -> Mask:
    """Mark the rows that start after the day on which the log was made, if some start well after it.

    Most of them must have been booked by then. Otherwise the column was no longer kept, and the log went on.
    """
    later: Mask = starts.to_numpy() >= made.midnight
    if later.all() or starts.max() < made.midnight + DAY:
        return np.zeros(len(starts), bool)
    booked = stack([_booked_by(table, made.latest, reading) for table in tables])
    if 2 * booked["known"].loc[starts.index[later]].sum() <= later.sum():
        return np.zeros(len(starts), bool)
    return later


def _booked_by(table: Table, latest: float, reading: Reading) -> pd.DataFrame:
    known = np.zeros(len(table.cells), bool)
    for name in booking_columns(table):
        known |= _times(table, name, reading) <= latest
    return pd.DataFrame({"known": known}, table.cells.index)


def _times(table: Table, name: str, reading: Reading) -> Seconds:
    """Read a column as times, or as blanks if it holds none. It need not be in the format of the starts."""
    for date_format in dict.fromkeys([reading.date_format, None]):
        with suppress(InputError):
            times = parse_times(quietly(table.column(name)), date_format=date_format, zone=reading.zone)
            return np.asarray(times["local"], float)
    return no_times(len(table.cells))


def _latest(times: Seconds) -> float:
    """Return the latest time, but for a few strays that come after a far longer pause than any before them."""
    times = np.sort(times)
    few = min(max(3, len(times) // 1000), len(times) // 4)
    last_sure = len(times) - 1 - few
    usual_pause = np.diff(times[max(last_sure - _RECENT, 0) : last_sure + 1]).max(initial=DAY)
    breaks = np.flatnonzero(np.diff(times[last_sure:]) > 3 * usual_pause)
    return float(times[last_sure + breaks[0]] if len(breaks) else times[-1])
