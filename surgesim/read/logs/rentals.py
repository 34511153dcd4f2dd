"""A log with a row for each rental."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date, tzinfo

import numpy as np
import pandas as pd

from configs.errors import InputError
from simulator.chance.streams import Ints
from surgesim.read.logs.bookings import YET_TO_COME, Made, yet_to_come
from surgesim.read.logs.lengthless import note_cancelled, note_endless, note_gave_up, still_out
from surgesim.read.logs.nobody import Users, in_order
from surgesim.read.logs.one_way import one_way_warning
from surgesim.read.logs.options import Reading
from surgesim.read.logs.rental_columns import choose_rental_columns
from surgesim.read.logs.rental_copies import find_duplicates
from surgesim.read.logs.rental_times import parse_rentals
from surgesim.read.logs.sites import Sites, pooling_warning, side_by_side_warning
from surgesim.read.tables.conditions import NOT_CHOSEN
from surgesim.read.tables.guesses import named_counts
from surgesim.read.tables.joined import Joined, join, refuse_mixed_offsets, stack
from surgesim.read.tables.statuses import cancelled, gave_up
from surgesim.read.tables.table import Table
from surgesim.read.tables.times import drop_timeless, find_strays, to_stamps, zone_offsets
from surgesim.read.values.cells import Mask
from surgesim.read.values.clocks import DAY, HOUR
from surgesim.read.values.dates import Seconds, show_day, whole_days
from surgesim.words import reading as said
from surgesim.words.notice import Notice
from surgesim.words.phrases import capitalised

_HALF_YEAR = 183 * DAY
_LIFETIME = 25 * 365 * DAY
_YEAR_2025 = 1_735_689_600


@dataclass(frozen=True)
class RentalLog:
    """Requests in order of start, ties in file order, and an account of how they were read.

    ``local`` is the start on the wall clock and ``start`` on a clock that never changes, both in seconds
    since 1970. ``seconds`` is the rental's length, or NaN for the rows counted in ``endless`` by reason
    and for the people who gave up. ``marks`` has the flags of each request that ``History`` describes.
    ``last_day`` is the day that the log was made, if bookings run on after it.
    ``users`` are numbered from 0 in order of first request, with -1 for unknown. ``sites`` holds the log of
    each site, if they were asked for.
    """

    local: Seconds
    start: Seconds
    seconds: Seconds
    users: Ints
    marks: dict[str, Mask]
    rows: int
    columns: dict[str, str]
    skipped: dict[str, int]
    endless: dict[str, int]
    duplicates: int
    notices: list[Notice]
    sites: dict[str, "RentalLog"] = field(default_factory=dict)
    last_day: date | None = None


def read_rentals(tables: Sequence[Table], labels: Sequence[str], reading: Reading, made: Made | None) -> RentalLog:
    """Read tables as one rental log. Raises InputError if they cannot be read, or could be read in two ways."""
    users, sites = Users(), Sites()
    frames, names, called_off, went_without = [], [], [], []
    for table in tables:
        columns = choose_rental_columns(table, reading.time, reading.end, reading.user, reading.needs_ends)
        columns, frame = parse_rentals(table, columns, reading)
        frame["cancelled"], marks = cancelled(table)
        called_off += marks
        frame["gave_up"], marks = gave_up(table)
        went_without += marks
        frame["user"] = users.number(columns.user) if columns.user else np.int32(-1)
        if reading.by:
            table.user = columns.user.name if columns.user else None
        frame["site"] = sites.number(table, reading.by)
        frames.append(drop_timeless(table, columns.start[0], frame))
        names.append(columns.names())
        _state_guesses(table, names[-1], {"time": reading.time, "end": reading.end, "user": reading.user})
        if columns.no_end:
            why = columns.no_end.removeprefix(table.name).lstrip(",: ")
            table.notices.append(said.LENGTHS_UNREAD(why=capitalised(why)))
    joined = join(tables, labels)
    for role in ("end", "user"):
        lacking = [label for label, found in zip(labels, names, strict=True) if role not in found]
        if 0 < len(lacking) < len(labels):
            joined.notices.append(said.LACKING_COLUMN(role=role, files=lacking))
    columns_read = {role: name for found in reversed(names) for role, name in found.items()}
    all_rows = len(joined.cells) + joined.skipped.get(NOT_CHOSEN, 0)

    rows = stack(frames)
    del frames, frame, columns
    to_come = yet_to_come(tables, rows["local"], made, reading) if made else np.zeros(len(rows), bool)
    exported = made.latest if made and to_come.any() else _last_start(rows["local"].to_numpy())
    if (outside := reading.outside(joined.name, rows["local"].to_numpy())).any():
        joined.skipped[NOT_CHOSEN] = joined.skipped.get(NOT_CHOSEN, 0) + int(outside.sum())
        rows, to_come = rows[~outside], to_come[~outside]
    last_day = None
    if made and to_come.any():
        rows, last_day = _drop_bookings(joined, rows, to_come, made), to_stamps(np.array([made.latest])).date[0]
    rows = _drop_strays(joined, rows)
    rows["stray"] = stray_ends = _stray_ends(rows)
    example = show_day(rows["end"][stray_ends].iloc[0]) if stray_ends.any() else ""
    rows = rows.assign(end=rows["end"].mask(stray_ends)) if example else rows
    rows = _on_one_clock(joined, _hold_last_days(joined, rows, reading.end_day), reading.zone)
    rows, repeats = find_duplicates(joined, rows, all("user" in found for found in names))
    rows["still_out"] = still_out(rows, exported)
    rows["lacks_length"] = rows["gave_up"] | (rows["seconds"].isna() & ~rows["cancelled"])
    rows["suspect"] = rows["cancelled"]
    rows.loc[repeats, "suspect"] |= rows.loc[repeats, "local"] % HOUR > 0  # whole days and hours repeat by chance
    endless = note_endless(joined, rows, example) if "end" in columns_read else {}
    note_cancelled(joined, rows, called_off)
    note_gave_up(joined, rows, went_without)
    joined.notices += one_way_warning(tables, list(columns_read.values()))
    joined.notices += pooling_warning(tables, reading, list(columns_read.values()))
    joined.notices += side_by_side_warning(tables, rows["start"]) if not reading.by else []

    order = _by_start(rows["start"].to_numpy())
    same_clock = np.array_equal(rows["local"], rows["start"])
    start, seconds, who, site = (rows.pop(name).to_numpy()[order] for name in ("start", "seconds", "user", "site"))
    flags = {name: rows.pop(name).to_numpy()[order] for name in ("still_out", "gave_up", "lacks_length", "suspect")}
    seconds[(seconds <= 0) | flags["gave_up"]] = np.nan
    log = RentalLog(
        local=start if same_clock else rows["local"].to_numpy()[order],
        start=start,
        seconds=seconds,
        users=users.people(who, start, seconds, joined.notices),
        marks=flags,
        rows=all_rows,
        columns=columns_read,
        skipped=joined.skipped,
        endless=endless,
        duplicates=len(repeats),
        notices=joined.notices,
        last_day=last_day,
    )
    return replace(log, sites=_apart(log, site, sites.names)) if reading.by else log


def _by_start(start: Seconds) -> Ints:
    """Return the order of whole seconds, with ties as they come. It is several times as fast as a stable argsort."""
    keys: Ints = (start - start.min()).astype(np.int64)
    keys <<= 24  # there are fewer rows than this holds
    keys |= np.arange(len(keys), dtype=np.int32)
    keys.sort()
    keys &= (1 << 24) - 1
    return keys


def _apart(log: RentalLog, site: Ints, names: Sequence[str]) -> dict[str, RentalLog]:
    groups = np.split(np.argsort(site, kind="stable"), np.cumsum(np.bincount(site, minlength=len(names)))[:-1])
    return {
        name: RentalLog(
            log.local[own],
            log.start[own],
            log.seconds[own],
            in_order(log.users[own]),
            {mark: flags[own] for mark, flags in log.marks.items()},
            len(own),
            log.columns,
            {},
            {},
            0,
            [],
        )
        for name, own in zip(names, groups, strict=True)
        if len(own)
    }


def _state_guesses(table: Table, names: dict[str, str], given: dict[str, str | None]) -> None:
    if guessed := [
        role for role in names if names[role].count("+") > (given[role] or "").count("+") or given[role] is None
    ]:
        found = ", ".join(f"the {'start' if role == 'time' else role} is in {names[role]}" for role in guessed)
        flags = ", ".join(f"--{role}" for role in guessed)
        table.notices.append(said.GUESSED_RENTALS(roles=guessed, columns=found, flags=flags))
    if not (given["end"] or given["user"]) and (counts := named_counts(table.overview, names.values())):
        table.notices.append(said.COUNT_UNUSED(column=counts[0]))


def _another_age(local: Seconds) -> Mask:
    """Mark times decades from the median. Where two rows tie for that, the one nearer our own time is taken."""
    if np.ptp(local) <= _LIFETIME:
        return np.zeros(len(local), bool)
    low, high = np.quantile(local, 0.5, method="lower"), np.quantile(local, 0.5, method="higher")
    return np.asarray(np.abs(local - min(low, high, key=lambda time: abs(time - _YEAR_2025))) > _LIFETIME)


def _far(local: Seconds) -> Mask:
    """Mark stray times: a few times, or any number on a few days, far from the rest."""
    if np.ptp(local) <= _HALF_YEAR - DAY:
        return np.zeros(len(local), bool)
    days = whole_days(local)
    days *= DAY
    strays = find_strays(days) | _another_age(local)
    if len(pd.unique(days[:100_000])) < 8 and len(pd.unique(days)) < 8:
        strays |= find_strays(local)
    return strays


def _last_start(local: Seconds) -> float:
    """Return the last start that is no stray. Any of those is alone in the last half year."""
    if np.count_nonzero(local > local.max() - _HALF_YEAR) > max(3, len(local) // 100):
        return float(local.max())
    return float(local[~_far(local)].max(initial=local.min()))


def _drop_bookings(table: Joined, rows: pd.DataFrame, to_come: Mask, made: Made) -> pd.DataFrame:
    day, count = show_day(made.latest), int(to_come.sum())
    if to_come.all():
        raise InputError(
            f"{table.name}: the days chosen hold only bookings yet to come, since column {made.column} shows that the "
            f"log was made on {day}. Give an earlier --since."
        )
    table.skipped[YET_TO_COME] = count
    table.notices.append(said.YET_TO_COME(column=made.column, day=day, count=count))
    return rows[~to_come]


def _drop_strays(table: Joined, rows: pd.DataFrame) -> pd.DataFrame:
    stray = _far(rows["local"].to_numpy())
    if 2 * stray.sum() > len(rows):
        stray = _another_age(rows["local"].to_numpy())
    if not stray.any():
        return rows
    day = show_day(rows["local"][stray].iloc[0])
    table.skip(rows.index[stray], "stray date", said.STRAY_DAY.format(day=day))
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


def _hold_last_days(table: Joined, rows: pd.DataFrame, end_day: str | None) -> pd.DataFrame:
    """Read ends that are dates alone as the last day held, if the user says so or many are the day of their start."""
    dated, same_day = int(rows["days"].sum()), int((rows["days"] & (rows["end"] == rows["local"])).sum())
    if end_day and not dated:
        table.notices.append(said.END_DAY_UNUSED())
    held = end_day == "held" if end_day else 4 * same_day > dated and (same_day > 1 or 2 * same_day >= dated)
    if dated and not end_day:
        kind = said.END_DAY_HELD if held else said.END_DAY_FREE
        table.notices.append(kind(count=same_day))
    return rows.assign(end=rows["end"] + DAY * rows["days"]) if held else rows


def _on_one_clock(table: Joined, rows: pd.DataFrame, zone: tzinfo | None) -> pd.DataFrame:
    """Add ``start`` and ``seconds``, which are exact across a change of the clocks if the offsets can be known."""
    local, end, timed = rows["local"].to_numpy(), rows["end"].to_numpy(), rows["length"].notna().to_numpy()
    end = np.where(timed, np.nan, end) if timed.any() else end
    offsets, end_offsets = rows["offset"].to_numpy(), rows["end_offset"].to_numpy()
    if zone is None:
        refuse_mixed_offsets(table, rows["offset"])
        if (offsets == 0).all():
            table.notices.append(said.UTC())
        start, finish = local, end
        if not np.isnan(offsets[0]):
            start, finish = local - offsets, end - np.nan_to_num(end_offsets)
    else:
        start, second_start = _instants(local, offsets, zone)
        finish, second_finish = _instants(end, end_offsets, zone)
        doubtful = (start != second_start) | (np.abs(finish - second_finish) > 0)
        finish = np.where(finish > start, finish, np.where(end == local, finish, second_finish))
        if doubtful.any():
            table.note(said.CLOCKS_CHANGED, rows.index[doubtful], zone=str(zone))
    seconds = finish - start
    seconds[timed] = rows["length"][timed].mask(rows["stray"][timed])
    kept = {name: rows[name] for name in ("local", "user", "site", "stray", "cancelled", "gave_up")}
    return pd.DataFrame(kept | {"start": start, "seconds": seconds}, rows.index, copy=False)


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
