"""A log with a row for each rental."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import tzinfo

import numpy as np
import pandas as pd

from simulator.chance.streams import Ints
from surgesim.read.logs.rental_columns import choose_rental_columns
from surgesim.read.logs.rental_copies import find_duplicates
from surgesim.read.logs.rental_times import parse_rentals
from surgesim.read.tables.guesses import named_counts
from surgesim.read.tables.joined import Joined, join, refuse_mixed_offsets, stack
from surgesim.read.tables.statuses import cancelled
from surgesim.read.tables.table import Table
from surgesim.read.tables.times import drop_timeless, find_strays, zone_offsets
from surgesim.read.tables.users import identity, near_copies
from surgesim.read.values.cells import Column, Mask, each, is_missing, plain
from surgesim.read.values.clocks import DAY, HOUR
from surgesim.read.values.dates import Seconds, show_day
from surgesim.show.words import counted

_HALF_YEAR = 183 * DAY
_LIFETIME = 25 * 365 * DAY
_YEAR_2025 = 1_735_689_600


@dataclass(frozen=True)
class RentalLog:
    """Requests in order of start, ties in file order, and an account of how they were read.

    ``local`` is the start on the wall clock and ``start`` on a clock that never changes, both in seconds
    since 1970. ``seconds`` is the rental's length, or NaN for the rows counted in ``endless`` by reason.
    ``users`` are numbered from 0 in order of first request, with -1 for unknown.
    """

    local: Seconds
    start: Seconds
    seconds: Seconds
    users: Ints
    rows: int
    columns: dict[str, str]
    skipped: dict[str, int]
    endless: dict[str, int]
    duplicates: int
    warnings: list[str]


def read_rentals(
    tables: Sequence[Table],
    labels: Sequence[str],
    *,
    time: str | None,
    end: str | None,
    user: str | None,
    date_format: str | None,
    zone: tzinfo | None,
) -> RentalLog:
    """Read tables as one rental log. Raises InputError if they cannot be read, or could be read in two ways."""
    users: dict[str, int] = {}
    frames, names = [], []
    for table in tables:
        columns, frame = parse_rentals(table, choose_rental_columns(table, time, end, user), date_format, zone)
        frame = drop_timeless(table, columns.start[0], frame.assign(cancelled=cancelled(table)))
        frames.append(frame.assign(user=_number_users(columns.user, users) if columns.user else -1))
        names.append(columns.names())
        _state_guesses(table, names[-1], {"time": time, "end": end, "user": user})
    joined = join(tables, labels)
    for role in ("end", "user"):
        lacking = [label for label, found in zip(labels, names, strict=True) if role not in found]
        if 0 < len(lacking) < len(labels):
            joined.warnings.append(f"No {role} column was found in {', '.join(lacking)}, unlike the other files.")
    columns_read = {role: name for found in reversed(names) for role, name in found.items()}

    rows = _drop_strays(joined, stack(frames))
    stray_ends = _stray_ends(rows)
    example = show_day(rows["end"][stray_ends].iloc[0]) if stray_ends.any() else ""
    rows = rows.assign(end=rows["end"].mask(stray_ends), stray=stray_ends)
    rows = _on_one_clock(joined, _hold_last_days(joined, rows), zone)
    rows, duplicates = find_duplicates(joined, rows, all("user" in found for found in names))
    endless = _note_endless(joined, rows, example) if "end" in columns_read else {}
    _note_cancelled(joined, rows)
    if alike := near_copies(list(users)):
        joined.warnings.append(
            f"The {len(users):,} users would be {len(users) - alike:,} if letter case, spaces and leading zeros in "
            "their ids were ignored. If those are the same people, write each id one way."
        )

    order = np.argsort(rows["start"].to_numpy(), kind="stable")
    seconds, who = rows["seconds"].to_numpy()[order], rows["user"].to_numpy(np.int64)[order]
    who[who >= 0] = pd.factorize(who[who >= 0])[0]
    return RentalLog(
        local=rows["local"].to_numpy()[order],
        start=rows["start"].to_numpy()[order],
        seconds=np.where(seconds > 0, seconds, np.nan),
        users=who,
        rows=len(joined.cells),
        columns=columns_read,
        skipped=joined.skipped,
        endless=endless,
        duplicates=duplicates,
        warnings=joined.warnings,
    )


def _state_guesses(table: Table, names: dict[str, str], given: dict[str, str | None]) -> None:
    if guessed := [
        role for role in names if names[role].count("+") > (given[role] or "").count("+") or given[role] is None
    ]:
        found = ", ".join(f"the {'start' if role == 'time' else role} is in {names[role]}" for role in guessed)
        flags = ", ".join(f"--{role}" for role in guessed)
        table.warnings.append(f"Guessed that each row is one rental: {found}. Name other columns with {flags}.")
    if not (given["end"] or given["user"]) and (counts := named_counts(table, names.values())):
        table.warnings.append(
            f"Column {counts[0]} was not used, since each row is one request. If it counts requests, give --count."
        )


def _number_users(column: Column, numbers: dict[str, int]) -> pd.Series:
    """Replace ids by numbers, adding to those that earlier tables gave out."""

    def number(cell: object) -> int:
        return -1 if is_missing(plain(cell)) else numbers.setdefault(identity(cell), len(numbers))

    return pd.Series(each(column.cells, number, np.int64), index=column.cells.index)


def _another_age(local: Seconds) -> Mask:
    """Mark times decades from the median. Where two rows tie for that, the one nearer our own time is taken."""
    low, high = np.quantile(local, 0.5, method="lower"), np.quantile(local, 0.5, method="higher")
    return np.asarray(np.abs(local - min(low, high, key=lambda time: abs(time - _YEAR_2025))) > _LIFETIME)


def _far(local: Seconds) -> Mask:
    """Mark stray times: a few times, or any number on a few days, far from the rest."""
    days = local // DAY * DAY
    strays = find_strays(days) | _another_age(local)
    if np.ptp(local) > _HALF_YEAR and len(pd.unique(days)) < 8:
        strays |= find_strays(local)
    return strays


def _drop_strays(table: Joined, rows: pd.DataFrame) -> pd.DataFrame:
    stray = _far(rows["local"].to_numpy())
    if 2 * stray.sum() > len(rows):
        stray = _another_age(rows["local"].to_numpy())
    if not stray.any():
        return rows
    day = show_day(rows["local"][stray].iloc[0])
    table.skip(rows.index[stray], "stray date", f"{day} is far from the other dates.")
    return rows[~stray]


def _stray_ends(rows: pd.DataFrame) -> Mask:
    """Mark ends, such as 1970 or 2099 for a rental still open, far from every start and from the other ends."""
    starts, ends = rows["local"].to_numpy(), rows["end"].to_numpy()
    stray: Mask = (ends < starts.min() - _HALF_YEAR) | (ends > starts.max() + _LIFETIME)
    late = (ends > starts.max() + _HALF_YEAR) & ~stray
    if late.any():
        known = ~np.isnan(ends) & ~stray
        stray[known] = late[known] & _far(np.concatenate([starts, ends[known]]))[len(starts) :]
    return stray


def _hold_last_days(table: Joined, rows: pd.DataFrame) -> pd.DataFrame:
    """Read ends that are dates alone as the last day held, if any rental ends on the day that it starts."""
    same_day = int((rows["days"] & (rows["end"] == rows["local"])).sum())
    if not same_day:
        return rows
    table.warnings.append(
        f"Starts and ends are dates alone, and are the same day in {counted(same_day, 'row')}, so each end was read "
        "as the last day held. An item then serves one rental a day: export times of day if it can serve more."
    )
    return rows.assign(end=rows["end"] + DAY * rows["days"])


def _on_one_clock(table: Joined, rows: pd.DataFrame, zone: tzinfo | None) -> pd.DataFrame:
    """Add ``start`` and ``seconds``, which are exact across a change of the clocks if the offsets can be known."""
    local, end = rows["local"].to_numpy(), rows["end"].where(rows["length"].isna()).to_numpy()
    offsets, end_offsets = rows["offset"].to_numpy(), rows["end_offset"].to_numpy()
    if zone is None:
        refuse_mixed_offsets(table, rows["offset"])
        if (offsets == 0).all():
            table.warnings.append("The times are in UTC, and so are the days. Give --timezone for local days.")
        start, finish = local - np.nan_to_num(offsets), end - np.nan_to_num(end_offsets)
    else:
        start, second_start = _instants(local, offsets, zone)
        finish, second_finish = _instants(end, end_offsets, zone)
        doubtful = (start != second_start) | (np.abs(finish - second_finish) > 0)
        finish = np.where(finish > start, finish, np.where(end == local, finish, second_finish))
        if doubtful.any():
            table.warnings.append(
                f"A time in {counted(int(doubtful.sum()), 'row')} came twice or never in {zone}, as the clocks "
                f"changed, so it may be an hour out: {table.some(rows.index[doubtful])}."
            )
    seconds = np.where(np.isnan(end), rows["length"].mask(rows["stray"]), finish - start)
    return rows[["local", "user", "stray", "cancelled"]].assign(start=start, seconds=seconds)


def _instants(local: Seconds, offsets: Seconds, zone: tzinfo) -> tuple[Seconds, Seconds]:
    """Return wall-clock times in UTC by the offset before a change of the clocks, and by the one after it."""
    naive = np.isnan(offsets) & ~np.isnan(local)
    codes, quarters = pd.factorize(local[naive] // 900 * 900)  # Clocks change on a quarter of an hour.
    readings = []
    for first, shift in ((True, -3 * HOUR), (False, 3 * HOUR)):
        passes = np.full(len(quarters), first)
        found = zone_offsets(quarters, zone, passes)
        found = np.where(np.isnan(found), zone_offsets(quarters + shift, zone, passes), found)
        known = offsets.copy()
        known[naive] = np.nan_to_num(found)[codes]
        readings.append(local - known)
    return readings[0], readings[1]


def _note_cancelled(table: Joined, rows: pd.DataFrame) -> None:
    marked = rows.index[rows["cancelled"]]
    if len(marked):
        table.warnings.append(
            f"Kept {len(marked):,} of {counted(len(rows), 'row')} marked as cancelled, no-show or the like: "
            f"{table.some(marked)}. Each counts as a request. Remove them from the log if they held no item."
        )


def _note_endless(table: Joined, rows: pd.DataFrame, stray_example: str) -> dict[str, int]:
    """Count and name the rows that are requests but give no length."""
    reasons = {
        "no end": rows["seconds"].isna() & ~rows["stray"],
        "end not after start": rows["seconds"] <= 0,
        "stray end": rows["stray"],
    }
    for reason, marked in reasons.items():
        if marked.any():
            detail = f" {stray_example} is far from the other dates." if reason == "stray end" else ""
            table.warnings.append(
                f"No rental length in {counted(int(marked.sum()), 'row')} ({reason}): "
                f"{table.some(rows.index[marked])}.{detail} Such rows count as requests, but cannot be replayed."
            )
    return {reason: int(marked.sum()) for reason, marked in reasons.items() if marked.any()}
