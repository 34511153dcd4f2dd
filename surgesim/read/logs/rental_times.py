"""When each rental of one table starts and ends."""

from dataclasses import replace
from datetime import tzinfo

import numpy as np
import pandas as pd

from configs.errors import InputError
from simulator.chance.streams import Ints
from surgesim.read.logs.rental_columns import RentalColumns, duration_columns, says_end
from surgesim.read.tables.guesses import unclear
from surgesim.read.tables.table import Table
from surgesim.read.tables.times import parse_times
from surgesim.read.values.cells import Column
from surgesim.read.values.clocks import DAY
from surgesim.read.values.dates import SWAPPED, Seconds, swap_days
from surgesim.read.values.durations import agrees, named_unit, parse_durations
from surgesim.show.words import counted


def parse_rentals(
    table: Table, columns: RentalColumns, date_format: str | None, zone: tzinfo | None
) -> tuple[RentalColumns, pd.DataFrame]:
    """Return one table's starts and ends on the wall clock, with their UTC offsets.

    ``length`` is NaN unless the table gives durations. ``days`` says that it gives starts and ends as dates alone.
    """
    start = parse_times(*columns.start, date_format=date_format, zone=zone, periods=False)
    end = start * np.nan
    if columns.end:
        end = parse_times(*columns.end, date_format=date_format, zone=zone, periods=False)
        if columns.end[0].name == columns.start[0].name:
            end = _past_midnight(table, columns.end[-1], start, end)
        backwards = end["local"] < start["local"]
        if backwards.sum() > (end["local"] > start["local"]).sum():
            if columns.either_way:
                columns, start, end = replace(columns, start=columns.end, end=columns.start), end, start
            elif backwards.sum() > 2:
                raise columns.end[0].error(backwards, "is before its start, like most rows. Check --time and --end.")
        _refuse_swapped_ends(columns.end[0], start["local"].to_numpy(), end["local"].to_numpy())
        aware = [bool(times["offset"].notna().any()) for times in (start, end)]
        if zone is None and aware[0] != aware[1] and end["local"].notna().any():
            raise InputError(
                f"{table.name}: only one of {columns.start[-1].name} and {columns.end[-1].name} gives UTC offsets. "
                "Give --timezone for the times that lack one."
            )
    _refuse_doubtful_columns(table, columns, (end["local"] - start["local"]).to_numpy())
    rows = start.assign(end=end["local"], end_offset=end["offset"], length=np.nan)
    if columns.durations:
        lengths = _read_lengths(table, columns.durations)
        rows = rows.assign(end=rows["local"] + lengths, length=lengths)
    dated, ends_dated = (not (rows[name] % DAY > 0).any() for name in ("local", "end"))
    if dated and not ends_dated and len(rows) > 2:
        table.warnings.append(
            f"Column {columns.start[0].name} has no time of day, so every rental was taken to start at midnight, "
            "which overstates how many overlap. Join it with its time of day, as in --time DATE+TIME."
        )
    return columns, rows.assign(days=bool(columns.end) and dated and ends_dated)


def _read_lengths(table: Table, durations: list[Column]) -> Seconds:
    if len(durations) > 1:
        names = " and ".join(column.name for column in durations)
        raise unclear(table, f"{names} could each be the length of a rental", "Name one with --end")
    name = durations[0].name
    unit = named_unit(name)
    table.warnings.append(f"Read {name} as the length of each rental{f', in {unit}' if unit else ''}.")
    return parse_durations(durations[0])


def _refuse_doubtful_columns(table: Table, columns: RentalColumns, seconds: Seconds) -> None:
    """Ask about a start or an end that its name does not vouch for, unless the table's durations settle it."""
    if not (columns.doubtful_start or columns.doubtful_end):
        return
    some = np.arange(len(seconds)) % (1 + len(seconds) // 1000) == 0
    durations = duration_columns(table, [column.name for column in (*columns.start, *columns.end)])
    if any(agrees(table.column(name).rows(some), seconds[some]) for name in durations):
        return
    if columns.doubtful_start:
        name = columns.start[0].name
        problem = f"{name} may be when a rental was booked or recorded, rather than when it started"
        if durations or columns.doubtful_end:
            raise unclear(table, problem, f"Name the start with --time, as in --time '{name}' if it is that")
        table.warnings.append(f"Column {problem}. If so, rentals seem longer than they were; export their starts.")
    if durations:
        problem = (
            f"the time from {columns.start[0].name} to {columns.end[0].name} does not match {durations[0]}, "
            "so they may not be the start and the end"
        )
        raise unclear(table, problem, "Name the start with --time, and the end or the duration with --end")


def _past_midnight(table: Table, clock: Column, start: pd.DataFrame, end: pd.DataFrame) -> pd.DataFrame:
    """Move to the next day the ends that have no date of their own and come before their start."""
    overnight = end["local"] - end["offset"].fillna(0) < start["local"] - start["offset"].fillna(0)
    if 2 * overnight.sum() > max(len(overnight), 4) and not says_end(clock.name):
        raise clock.error(
            overnight,
            "is earlier in the day than its start, like most rows, so it may be a duration. "
            'Rename the column "Duration" if it is, or "End time" if it is not.',
        )
    if overnight.any():
        table.warnings.append(
            f"Column {clock.name} has no date, so in {counted(int(overnight.sum()), 'row')} where it is before "
            "the start it was read as the next day."
        )
    return end.assign(local=end["local"] + DAY * overnight)


def _refuse_swapped_ends(column: Column, start: Seconds, end: Seconds) -> None:
    """Refuse swapped days and months by their effect on rentals that pass midnight, which shows in any row order."""
    apart = np.abs(end // DAY - start // DAY)
    passing = np.flatnonzero((apart > 0) & (apart < 2 * 366))
    first: Ints = (start[passing] // DAY).astype(np.int64)
    last: Ints = (end[passing] // DAY).astype(np.int64)
    written, mended = ((nights > 0) & (nights < 7) for nights in (last - first, swap_days(last) - swap_days(first)))
    cured, spoilt = mended & ~written, written & ~mended
    # Leases of whole months also look cured, but they leave no rental of a night or two.
    if cured.sum() >= 3 and cured.sum() > 10 * spoilt.sum() and mended.mean() > 0.8 and written.any():
        raise column.error(np.isin(np.arange(len(start)), passing[cured]), SWAPPED)
