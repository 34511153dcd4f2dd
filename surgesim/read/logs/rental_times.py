"""When each rental of one table starts and ends."""

from dataclasses import replace

import numpy as np
import pandas as pd

from configs.errors import InputError
from simulator.chance.streams import Ints
from surgesim.read.logs.options import Reading
from surgesim.read.logs.rental_columns import RentalColumns, UnreadableEnd, duration_columns, reading_ends, says_end
from surgesim.read.tables.guesses import unclear
from surgesim.read.tables.joined import quietly
from surgesim.read.tables.table import Table
from surgesim.read.tables.times import parse_times
from surgesim.read.values.cells import Column
from surgesim.read.values.clocks import DAY, HOUR
from surgesim.read.values.dates import SWAPPED, Seconds, no_times, swap_days, whole_days
from surgesim.read.values.durations import agrees, parse_durations, unit_of
from surgesim.words import reading as said


def parse_rentals(table: Table, columns: RentalColumns, reading: Reading) -> tuple[RentalColumns, pd.DataFrame]:
    """Return one table's starts and ends on the wall clock, with their UTC offsets.

    ``length`` is NaN unless the table gives durations. ``days`` marks the starts and ends that are dates alone.
    """
    start = parse_times(*columns.start, date_format=reading.date_format, zone=reading.zone, periods=False)
    try:
        return _with_ends(table, columns, start, reading)
    except UnreadableEnd as error:
        if reading.needs_ends or reading.end is not None or columns.either_way:
            raise
        return _with_ends(table, columns.without_end(error), start, reading)


def _with_ends(
    table: Table, columns: RentalColumns, start: pd.DataFrame, reading: Reading
) -> tuple[RentalColumns, pd.DataFrame]:
    zone, nothing = reading.zone, no_times(len(start))
    end = pd.DataFrame({"local": nothing, "offset": nothing}, start.index, copy=False)
    if columns.end:
        with reading_ends():
            end = parse_times(*columns.end, date_format=reading.date_format, zone=zone, periods=False)
        if columns.end[0].name == columns.start[0].name:
            end = _past_midnight(table, columns.end[-1], start, end)
        backwards = end["local"] + (DAY if reading.end_day == "held" else 0) < start["local"]
        if backwards.sum() > (end["local"] > start["local"]).sum():
            if columns.either_way:
                columns, start, end = replace(columns, start=columns.end, end=columns.start), end, start
            elif backwards.sum() > 2:
                held = (
                    ", or give --end-day held if the ends are dates alone"
                    if _dates_alone(end["local"].to_numpy())
                    else ""
                )
                raise columns.end[0].error(
                    backwards, f"is before its start, like most rows. Check --time and --end{held}."
                )
        _refuse_swapped_ends(columns.end[0], start["local"].to_numpy(), end["local"].to_numpy())
        aware = [bool(times["offset"].notna().any()) for times in (start, end)]
        if zone is None and aware[0] != aware[1] and end["local"].notna().any():
            raise UnreadableEnd(
                f"{table.name}: only one of {columns.start[-1].name} and {columns.end[-1].name} gives UTC offsets. "
                "Give --timezone for the times that lack one."
            )
    _refuse_doubtful_columns(table, columns, (end["local"] - start["local"]).to_numpy())
    local, ends, lengths = start["local"].to_numpy(), end["local"].to_numpy(), nothing
    if columns.durations:
        with reading_ends():
            lengths = _read_lengths(table, columns.durations)
        ends = local + lengths
    elif reading.duration_unit and not columns.no_end:
        table.notices.append(said.UNIT_UNUSED())
    dated, ends_dated = _dates_alone(local), _dates_alone(ends)
    if dated and len(local) > 2:
        _note_missing_times(table, columns, ends - local, ends_dated)
    if columns.end and not dated:
        _note_rounding(table, columns, local, ends)
    days = np.zeros(len(local), bool)
    if columns.end and ends_dated and (dated or reading.end_day):
        days = ends == whole_days(ends) * DAY
    rows = {
        "local": local,
        "offset": start["offset"],
        "end": ends,
        "end_offset": end["offset"],
        "length": lengths,
        "days": days,
    }
    return columns, pd.DataFrame(rows, start.index, copy=False)


def _note_missing_times(table: Table, columns: RentalColumns, seconds: Seconds, ends_dated: bool) -> None:
    """Warn of starts that are dates alone, if the ends or a column of lengths show that the hour matters."""
    start = columns.start[0].name
    mostly_short = 2 * (seconds < DAY).sum() > np.isfinite(seconds).sum()
    if ends_dated:
        lengths = duration_columns(table, [column.name for column in columns.all()])
        mostly_short = any(_are_short(table.column(name), same_day=mostly_short) for name in lengths)
    if mostly_short:
        table.notices.append(said.NO_TIMES(column=start))
    elif not ends_dated:
        table.notices.append(said.NO_TIME_OF_DAY(column=start))


def _are_short(lengths: Column, same_day: bool) -> bool:
    """Tell whether most lengths are under a day. With no unit, that takes rentals that end on the ``same_day``."""
    try:
        seconds = parse_durations(quietly(lengths))
    except InputError:
        numbers = pd.to_numeric(lengths.cells, errors="coerce")
        return bool(same_day and numbers.isin([0, 1]).mean() < 0.5)  # which would count days
    return bool(2 * ((seconds > 0) & (seconds < DAY)).sum() > np.isfinite(seconds).sum())


def _note_rounding(table: Table, columns: RentalColumns, starts: Seconds, ends: Seconds) -> None:
    """Warn of times that were rounded to the hour, as some operators do for privacy. Short rentals then vanish."""
    starts, ends = (times[:: 1 + len(times) // 10_000] for times in (starts, ends))
    if (starts == ends).sum() > 2 and not (starts % HOUR > 0).any() and not (ends % HOUR > 0).any():
        found = duration_columns(table.overview, [column.name for column in columns.all()])
        table.notices.append(said.ROUNDED(exact=found[0] if found else ""))


def _dates_alone(local: Seconds) -> bool:
    """Tell whether times are dates alone, but for a rare one."""
    some = local[:: 1 + len(local) // 10_000]
    return bool(10 * (some % DAY > 0).sum() <= np.isfinite(some).sum())


def _read_lengths(table: Table, durations: list[Column]) -> Seconds:
    if len(durations) > 1:
        names = " and ".join(column.name for column in durations)
        raise unclear(table, f"{names} could each be the length of a rental", "Name one with --end")
    name = durations[0].name
    unit, lengths = unit_of(durations[0]), parse_durations(durations[0])
    table.notices.append(said.LENGTHS(column=name, unit=unit))
    return lengths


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
        table.notices.append(said.MAYBE_BOOKED(column=name))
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
        table.notices.append(said.OVERNIGHT(column=clock.name, count=int(overnight.sum())))
    return end.assign(local=end["local"] + DAY * overnight)


def _refuse_swapped_ends(column: Column, start: Seconds, end: Seconds) -> None:
    """Refuse swapped days and months by their effect on rentals that pass midnight, which shows in any row order."""
    apart = np.abs(whole_days(end) - whole_days(start))
    passing = np.flatnonzero((apart > 0) & (apart < 2 * 366))
    first: Ints = (start[passing] // DAY).astype(np.int64)
    last: Ints = (end[passing] // DAY).astype(np.int64)
    written, mended = ((nights > 0) & (nights < 7) for nights in (last - first, swap_days(last) - swap_days(first)))
    cured, spoilt = mended & ~written, written & ~mended
    # Leases of whole months also look cured, but they leave no rental of a night or two.
    if cured.sum() >= 3 and cured.sum() > 10 * spoilt.sum() and mended.mean() > 0.8 and written.any():
        raise column.error(np.isin(np.arange(len(start)), passing[cured]), SWAPPED)
