"""What a user can say about how to read a log."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, tzinfo
from typing import Any, Literal, TypedDict

import numpy as np

from configs.errors import InputError
from surgesim.read.tables.conditions import Condition, conditions_from
from surgesim.read.tables.times import find_zone
from surgesim.read.values.cells import Mask, plain
from surgesim.read.values.clocks import DAY
from surgesim.read.values.dates import Seconds, read_day, show_day
from surgesim.read.values.durations import find_unit
from surgesim.words.phrases import listed


class LogOptions(TypedDict, total=False):
    """How to read a log. Columns that are left out, or None, are guessed."""

    time: str | None
    end: str | None
    count: str | None
    user: str | None
    sheet: str | None
    date_format: str | None
    timezone: str | None
    where: str | Sequence[str] | Mapping[str, Any] | None
    since: str | date | None
    until: str | date | None
    duration_unit: str | None
    end_day: Literal["free", "held"] | None


@dataclass(frozen=True)
class Reading:
    """The options, checked. Rows are kept from ``since`` and before ``before``, in wall-clock seconds since 1970.

    ``by`` has the columns of sites. Without ``needs_ends``, a guessed column of ends that cannot be read is left out.
    """

    time: str | None = None
    end: str | None = None
    count: str | None = None
    user: str | None = None
    sheet: str | None = None
    date_format: str | None = None
    zone: tzinfo | None = None
    where: Sequence[Condition] = ()
    since: float = -np.inf
    before: float = np.inf
    duration_unit: str | None = None
    end_day: str | None = None
    by: tuple[str, ...] = ()
    needs_ends: bool = True

    @property
    def names_rentals(self) -> bool:
        """Whether the options make this a rental log."""
        about_ends = self.count is None and bool(self.duration_unit or self.end_day)
        return self.end is not None or self.user is not None or about_ends

    def outside(self, name: str, local: Seconds) -> Mask:
        """Mark the times that ``--since`` and ``--until`` leave out. Raises InputError if that is all of them."""
        outside: Mask = (local < self.since) | (local >= self.before)
        if outside.all():
            flags = [flag for flag, edge in (("--since", self.since), ("--until", self.before)) if np.isfinite(edge)]
            raise InputError(
                f"{name} has no rows on the days chosen by {listed(flags)}. "
                f"Its rows run from {show_day(local.min())} to {show_day(local.max())}."
            )
        return outside


def columns_in(by: str | Sequence[str] | None) -> tuple[str, ...]:
    return (by,) if isinstance(by, str) else tuple(dict.fromkeys(by or ()))


def reading_from(options: LogOptions, by: str | Sequence[str] | None = None, needs_ends: bool = True) -> Reading:
    """Check the options, before any file is opened."""
    if unknown := sorted(options.keys() - LogOptions.__annotations__.keys()):
        raise TypeError(f"Unexpected argument {unknown[0]!r}. A log takes {listed(list(LogOptions.__annotations__))}.")
    timezone, unit, end_day = options.get("timezone"), options.get("duration_unit"), options.get("end_day")
    if end_day is not None and plain(end_day) not in ("free", "held"):
        raise InputError(f"--end-day {end_day!r} must be free or held: is the item free on the day that a rental ends?")
    reading = Reading(
        time=options.get("time"),
        end=options.get("end"),
        count=options.get("count"),
        user=options.get("user"),
        sheet=options.get("sheet"),
        date_format=options.get("date_format"),
        zone=None if timezone is None else find_zone(timezone),
        where=conditions_from(options.get("where")),
        since=_day("--since", options.get("since"), -np.inf),
        before=_day("--until", options.get("until"), np.inf) + DAY,
        duration_unit=None if unit is None else find_unit(unit),
        end_day=None if end_day is None else plain(end_day),
        by=columns_in(by),
        needs_ends=needs_ends,
    )
    if reading.count is not None and reading.names_rentals:
        raise InputError("--count is for a table of counts, and --end and --user for a rental log. Leave one out.")
    if reading.since >= reading.before:
        raise InputError(f"--since {options['since']} is after --until {options['until']}. Swap them.")
    return reading


def _day(flag: str, given: str | date | None, otherwise: float) -> float:
    if given is None:
        return otherwise
    if (seconds := read_day(str(given)[:10] if isinstance(given, date | np.datetime64) else str(given))) is None:
        raise InputError(f"{flag} {given!r} is not a whole date that reads only one way. Write it like 2024-05-31.")
    return seconds
