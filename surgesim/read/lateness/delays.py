"""A table of returns, with a row for each rental: how late each was, and which rental followed which."""

import re
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from configs.errors import InputError
from simulator.chance.streams import Floats, Ints
from surgesim.read.lateness import delay_columns as columns
from surgesim.read.tables.guesses import mostly, unclear, words
from surgesim.read.tables.reading import Source, read_table
from surgesim.read.tables.statuses import cancelled
from surgesim.read.tables.table import Table
from surgesim.read.tables.times import parse_times, time_columns
from surgesim.read.values.cells import Hints, each, is_missing, plain
from surgesim.read.values.clocks import DAY
from surgesim.read.values.dates import proven_orders, shape, whole_days
from surgesim.read.values.durations import is_span, parse_durations
from surgesim.read.values.numbers import parse_numbers
from surgesim.words import reading as said
from surgesim.words.notice import Notice

_WEEK = 7 * 1440
_MANY_COPIES = 0.25
_ON_TIME = re.compile(r"on[ -]?time|not late|early")
_TELLING = 3  # collisions that chance would give, from which a table with none must hold real pick-ups


@dataclass(frozen=True)
class DelayLog:
    """Minutes by which each rental came back after it was due; negative if it was early.

    Each rental that followed another has an entry in ``gaps``, the minutes from the other's due time to its own start,
    and in ``delays_before``. ``columns`` has the value of each flag that would name what was read.
    """

    minutes: Floats
    columns: dict[str, str]
    by_day: bool  # whether a rental was due on a day, and not at a time
    gaps: Floats
    delays_before: Floats
    following: list[str]  # the columns that those came from
    rows: int
    skipped: dict[str, int]
    notices: list[Notice]


class _Times(NamedTuple):
    """Seconds since 1970, which are in UTC if ``aware``."""

    seconds: Floats
    dates_alone: bool
    aware: bool


def read_delays(
    source: Source,
    delay: str | None = None,
    *,
    due: str | None = None,
    returned: str | None = None,
    sheet: str | None = None,
    date_format: str | None = None,
) -> DelayLog:
    """Read the column ``delay``, or the times ``due`` and ``returned``. What is left out is guessed.

    Raises InputError.
    """
    if delay and (due or returned):
        raise InputError("--delay names the delays, and --due with --returned works them out. Give one or the other.")
    named = [part for spec in (delay, due, returned) if spec for part in spec.split("+")]
    table = read_table(source, sheet=sheet, expect=named or {*columns.DELAY_WORDS, "due", "returned"})
    reader, by_day, guessed = _Reader(table, date_format), False, not (delay or (due and returned))
    if not delay:
        delay, due, returned = _guess(table, due, returned)
    if delay:
        minutes, read = reader.delays(delay), {"delay": table.column(delay).name}
    else:
        assert due
        assert returned
        (minutes, by_day), read = reader.between(due, returned), {"due": due, "returned": returned}
        _check_times(table, read, by_day and guessed)
    blank, index = np.isnan(minutes), table.cells.index
    unused = blank & cancelled(table)[0]
    table.skip(index[unused], "cancelled")
    usable = minutes[~blank]
    doubt = said.BLANKS_STILL_OUT if (usable <= 0).any() else said.BLANKS_ON_TIME
    table.skip(index[blank & ~unused], "no delay", doubt)
    if not len(usable):
        raise InputError(f"{table.name}: no row of {' and '.join(read.values())} gives a delay. Name other columns.")
    if far := int((np.abs(usable) > _WEEK).sum()) if not by_day else 0:
        table.notices.append(said.FAR_DELAYS(count=far, least=float(usable.min()), most=float(usable.max())))
    gaps, before, following = reader.followers(minutes, due or columns.due(table))
    return DelayLog(usable, read, by_day, gaps, before, following, len(index), table.skipped, table.notices)


def _check_times(table: Table, read: dict[str, str], guessed_days: bool) -> None:
    """Refuse to guess that dates stand alone beside a spare time of day, and note rows that stand twice."""
    if guessed_days and (clocks := columns.spare_clocks(table, read.values())):
        problem = f"{clocks[0]} may be the time of day of {' or of '.join(read.values())}"
        raise unclear(table, problem, f"Name both --due and --returned, joining two columns as in 'Date+{clocks[0]}'")
    if len(table.names) > 2 and (twice := table.cells.astype(str).duplicated()).mean() > _MANY_COPIES:
        table.note(said.RETURNS_TWICE, table.cells.index[twice])


def _guess(table: Table, due: str | None, returned: str | None) -> tuple[str | None, str | None, str | None]:
    """Prefer a plain delay that gives its unit, then two times, and then any delay."""
    named = [] if due or returned else columns.delays(table)
    times = {"due": due or columns.due(table), "returned": returned or columns.returned(table)}
    is_plain = len(named) == 1 and columns.is_plainly_a_delay(named[0])
    if len(named) == 1 and ((is_plain and columns.units(named[0])) or not all(times.values())):
        table.notices.append((said.GUESSED_COLUMN if is_plain else said.MAYBE_A_DELAY)(role="delay", column=named[0]))
        return named[0], None, None
    if all(times.values()):
        guessed = [role for role, given in (("due", due), ("returned", returned)) if not given]
        table.notices.extend(said.GUESSED_TIME(role=role, column=times[role]) for role in guessed)
        return None, times["due"], times["returned"]
    problem = f"{' and '.join(named)} could each be the delay" if named else "no column is named like a delay"
    if money := [name for name in table.names if words(name) & columns.DELAY_WORDS and columns.is_money(table, name)]:
        problem = problem if named else f"{money[0]} is not a time, and no other column is named like a delay"
    if due or returned:
        problem = f"no column is clearly the time when a rental was {'returned' if due else 'due'}"
    raise unclear(table, problem, "Name the column with --delay, or two times with --due and --returned")


def _share_a_date(one: str, other: str) -> bool:
    return one.partition("+")[0] == other.partition("+")[0]


class _Reader:
    def __init__(self, table: Table, date_format: str | None) -> None:
        self._table, self._date_format = table, date_format

        def orders(day: str) -> set[str]:
            proven = (found for name in table.names for found in proven_orders(table.cells[name]))
            return {order for form, order in proven if form == shape(day)}

        table.hints = Hints(orders=orders)

    def delays(self, name: str) -> Floats:
        table = self._table
        column = table.column(name, "--delay")
        if columns.is_money(table, column.name):
            raise InputError(
                f"{table.name}: column {column.name} is money or some other amount, not a delay. Name a column of "
                "minutes with --delay, or two times with --due and --returned."
            )
        minutes = self._minutes(column.name)
        if set(minutes[~np.isnan(minutes)]) == {0, 1} and not columns.units(column.name):
            raise InputError(
                f"{table.name}: column {column.name} holds only 0 and 1. Name a column of minutes with --delay."
            )
        return minutes

    def _minutes(self, name: str) -> Floats:
        """Read lengths of time. A bare number is in the unit that the column's name gives, or else in minutes."""
        table, units = self._table, columns.units(name)
        column = table.column(name)
        if (on_time := each(column.cells, lambda cell: bool(_ON_TIME.fullmatch(plain(cell))), bool)).any():
            column = replace(column, cells=column.cells.astype(object).mask(on_time, "0"))
        if mostly(table, name, is_span):
            return parse_durations(column) / 60
        unit = 1.0 if not units or 1 in units else min(units)
        if unit != 1:
            table.notices.append(said.TO_MINUTES(column=name))
        return np.asarray(parse_numbers(column).to_numpy(float) * unit)

    def _times(self, spec: str, flag: str) -> _Times:
        read = parse_times(*time_columns(self._table, spec, flag), date_format=self._date_format, periods=False)
        local, offsets = read["local"].to_numpy(), read["offset"].to_numpy()
        dates_alone = not (local % DAY > 0).any()
        if dates_alone or np.isnan(offsets).all():
            return _Times(local, dates_alone, aware=False)
        return _Times(local - offsets, dates_alone, aware=True)

    def between(self, due_spec: str, returned_spec: str) -> tuple[Floats, bool]:
        """Return the minutes from each due time to the return, and whether a date alone stood for its whole day."""
        table = self._table
        due, back = self._times(due_spec, "--due"), self._times(returned_spec, "--returned")
        if due_spec == returned_spec:
            raise InputError(f"{table.name}: {due_spec} cannot be both --due and --returned. Name two columns.")
        if back.dates_alone:
            table.notices.append(said.WHOLE_DAYS_LATE(column=returned_spec))
            return (whole_days(back.seconds) - whole_days(due.seconds)) * DAY / 60, True
        if due.dates_alone:
            wall_clock = parse_times(*time_columns(table, returned_spec), date_format=self._date_format, periods=False)
            table.notices.append(said.DUE_BY_DAY(column=due_spec))
            return np.asarray(wall_clock["local"].to_numpy() - due.seconds - DAY) / 60, True
        if due.aware != back.aware:
            raise InputError(
                f"{table.name}: only one of {due_spec} and {returned_spec} gives UTC offsets. Write both one way."
            )
        seconds = back.seconds - due.seconds
        if _share_a_date(due_spec, returned_spec):  # so take the nearest
            table.notices.append(said.NEAREST_DAY(column=returned_spec.partition("+")[2]))
            seconds = (seconds + DAY / 2) % DAY - DAY / 2
        return seconds / 60, False

    def followers(self, minutes: Floats, due: str | None) -> tuple[Floats, Floats, list[str]]:
        """Return the gap before each rental that followed another, the other's delay, and the columns that said so."""
        table, nothing = self._table, (np.empty(0), np.empty(0), list[str]())
        gap, start = columns.gap(table), columns.start(table)
        try:
            starts = self._times(start, "") if start else None
            earlier, link = self._earlier_rows(starts)
            if link and gap:
                gaps = self._minutes(gap)
            elif link and start and starts and due and not starts.dates_alone:
                gaps = (starts.seconds - self._due_after(starts, start, due)[earlier]) / 60
            else:
                return nothing
        except InputError as error:
            table.notices.append(said.NO_FOLLOWERS(why=str(error).removeprefix(table.name).lstrip(":, ")))
            return nothing
        known = (earlier >= 0) & (gaps >= 0) & ~np.isnan(minutes[earlier])
        gaps, before = gaps[known], minutes[earlier][known]
        if start and not (gap or columns.is_planned(start) or (before > gaps).any()):
            usable = np.sort(minutes[~np.isnan(minutes)])
            if np.sum(1 - np.searchsorted(usable, gaps, "right") / len(usable)) >= _TELLING:
                table.notices.append(said.REAL_PICK_UPS(column=start))
            return nothing
        return gaps, before, [link, gap or str(start)]

    def _due_after(self, starts: _Times, start: str, due: str) -> Floats:
        """Return the due times on the starts' own clock. Raises InputError if they cannot be."""
        dues = self._times(due, "--due")
        if dues.dates_alone:
            raise InputError(f"{due} has no times of day.")
        if dues.aware != starts.aware:
            raise InputError(f"only one of {start} and {due} gives UTC offsets.")
        overnight = _share_a_date(start, due) & (dues.seconds < starts.seconds)
        return np.asarray(np.where(overnight, dues.seconds + DAY, dues.seconds))

    def _earlier_rows(self, starts: _Times | None) -> tuple[Ints, str | None]:
        """Return the place of the rental before each one, or -1, and the column that names that rental or the item."""
        table = self._table
        if previous := columns.previous(table):
            named = self._texts(previous)
            others = (self._texts(name) for name in table.names if name != previous)
            ids = [own for own in others if own.dropna().is_unique]
            if ids and (best := max(ids, key=lambda own: named.dropna().isin(own).sum())).isin(named.dropna()).any():
                places = pd.Series(np.arange(len(best)), best)[best.notna().to_numpy()]
                return np.asarray(named.map(places).fillna(-1).to_numpy(int)), previous
        if starts is None or not (item := columns.item(table)):
            return np.full(len(table.cells), -1), None
        rows = pd.DataFrame({"item": self._texts(item), "start": starts.seconds, "place": np.arange(len(table.cells))})
        rows = rows[~cancelled(table)[0]].dropna().sort_values("start", kind="stable")
        earlier = rows.groupby("item")["place"].shift()
        return np.asarray(earlier.reindex(range(len(table.cells))).fillna(-1).to_numpy(int)), item

    def _texts(self, name: str) -> pd.Series:
        """Return a column of ids, so that 17, "17" and "17.0" are one."""

        def text(cell: object) -> str | None:
            return None if is_missing(written := plain(cell)) else written.removesuffix(".0")

        return pd.Series(each(self._table.cells[name], text, object), dtype=object)
