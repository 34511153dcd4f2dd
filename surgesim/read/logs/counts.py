"""A table of requests per day, hour or other regular period."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date, tzinfo

import numpy as np
import pandas as pd

from configs.errors import InputError
from surgesim.read.logs.options import Reading
from surgesim.read.logs.periods import Period, describe_gaps, find_period
from surgesim.read.logs.sites import Sites, offer
from surgesim.read.tables.conditions import NOT_CHOSEN
from surgesim.read.tables.guesses import guess_count, guess_time, hour_columns, site_columns
from surgesim.read.tables.joined import Joined, identities, join, refuse_mixed_offsets, stack
from surgesim.read.tables.table import Table
from surgesim.read.tables.times import drop_timeless, find_strays, parse_times, time_columns, to_stamps, zone_offsets
from surgesim.read.values.cells import TOTAL, Column, each, plain
from surgesim.read.values.clocks import DAY, HOUR
from surgesim.read.values.dates import show_day
from surgesim.read.values.numbers import parse_numbers
from surgesim.words import reading as said
from surgesim.words.notice import Notice

# The sum of the longest table then fits in 64 bits.
MAX_COUNT = 10**11


@dataclass(frozen=True)
class CountLog:
    """Requests per period, and an account of how they were read.

    ``counts`` has one entry for each period in the table, in time order; missing periods are absent.
    Its index is naive, and repeats the hour in which the clocks went back, unless periods are shorter
    than a day and a time zone or UTC offsets were given. ``rows`` counts the data rows, used or not.
    ``seconds`` is the length of the period. ``sites`` holds the counts of each site, if they were asked for.
    """

    counts: pd.Series
    period: str
    seconds: int
    rows: int
    first_day: date
    last_day: date
    columns: dict[str, str]
    skipped: dict[str, int]
    notices: list[Notice]
    sites: dict[str, "CountLog"] = field(default_factory=dict)


def counts_from(tables: Sequence[Table], labels: Sequence[str], reading: Reading) -> CountLog:
    """Read tables as one table of counts. Each has its own columns, decimal mark and form of date."""
    guesses: list[str] = []
    try:
        return _counts_from(tables, labels, reading, guesses)
    except _NotCounts as error:
        if reading.count is not None:
            raise
        raise InputError(
            f"{error} This was only guessed to be a table of counts, from column {guesses[0]}. If each row is one "
            "rental, name the column of its end or its length with --end."
        ) from None


class _NotCounts(InputError):
    """A fault that a rental log would show, if it were taken for a table of counts."""


def _counts_from(tables: Sequence[Table], labels: Sequence[str], reading: Reading, guesses: list[str]) -> CountLog:
    zone, named = reading.zone, Sites()
    frames, roles = [], []
    for part in tables:
        when, how_many = _choose_columns(part, reading.time, reading.count, reading.by)
        guesses.append(how_many.name)
        rows = parse_times(*when, date_format=reading.date_format, zone=zone).assign(count=_parse_counts(how_many))
        rows["site"] = named.number(part, reading.by)
        frames.append(_drop_unusable(part, when[0], how_many, rows))
        roles.append([how_many.name, *(column.name for column in when)])
    table = join(tables, labels, [[*names, names[-1]] for names in roles])
    how_many, *when = map(table.column, roles[0])
    rows = stack(frames)
    all_rows = len(table.cells) + table.skipped.get(NOT_CHOSEN, 0)
    if (outside := reading.outside(table.name, rows["local"].to_numpy())).any():
        table.skipped[NOT_CHOSEN] = table.skipped.get(NOT_CHOSEN, 0) + int(outside.sum())
        rows = rows[~outside]
    by = [table.column(name).name for name in reading.by]
    sites = list(dict.fromkeys([*by, *site_columns(table, roles[0])]))
    if len(tables) > 1:
        _refuse_mixed_periods(table, frames)
        rows = _drop_overlap(table, rows, sites, zone)
    rows = _drop_strays(table, rows)
    period = _regular_period(when[-1], rows)
    if period.seconds >= DAY:
        rows = rows.assign(local=rows["local"] // DAY * DAY, offset=np.nan)
    aware = period.seconds < DAY and (zone is not None or rows["offset"].notna().any())
    if period.seconds < DAY and rows["offset"].isna().all():
        rows = _place_clock_changes(table, when[-1], rows, sites, zone)
    rows = rows.assign(instant=rows["local"] - rows["offset"].fillna(0))
    apart = _one_for_each_site(table, when, how_many, rows, sites, period, len(by))

    def added_up(rows: pd.DataFrame) -> tuple[pd.DataFrame, CountLog]:
        rows = rows.groupby("instant").agg({"local": "first", "count": "sum"}).reset_index()
        local, instants = rows["local"].to_numpy(), rows["instant"].to_numpy()
        index = to_stamps(instants).tz_localize("UTC").tz_convert(zone or "UTC") if aware else to_stamps(local)
        first, last = to_stamps(np.array([local.min(), local.max()])).date
        counts = pd.Series(rows["count"].to_numpy(np.int64), index=index.rename("time"), name="requests")
        columns = {"time": "+".join(column.name for column in when), "count": how_many.name}
        return rows, CountLog(counts, period.name, period.seconds, len(rows), first, last, columns, {}, [])

    rows, log = added_up(apart)
    local = rows["local"].to_numpy()
    if gaps := describe_gaps(period, rows["instant"].to_numpy() if aware and period.seconds <= HOUR else local, local):
        table.notices.append(gaps)
    each_site = {named.names[int(str(site))]: added_up(own)[1] for site, own in apart.groupby("site")} if by else {}
    return replace(log, rows=all_rows, skipped=table.skipped, notices=table.notices, sites=each_site)


def _choose_columns(
    table: Table, time: str | None, count: str | None, by: Sequence[str]
) -> tuple[list[Column], Column]:
    when = [] if time is None else time_columns(table, time)
    if count is None:
        count = guess_count(
            table, [*(column.name for column in when), *(found for name in by for found in table.matches(name))]
        )
        table.notices.append(said.GUESSED_COLUMN(role="count", column=count))
    how_many = table.column(count, "--count")
    if not when:
        time = guess_time(table, [how_many.name])
        table.notices.append(said.GUESSED_COLUMN(role="time", column=time))
        when = time_columns(table, time)
    if any(column.name == how_many.name for column in when):
        raise InputError(f"{table.name}: --time and --count both name {how_many.name}. Name different columns.")
    return when, how_many


def _parse_counts(column: Column) -> pd.Series:
    counts = parse_numbers(column, whole=True)
    column.refuse(counts < 0, "is negative. Correct it, or leave it blank if the count is unknown.")
    column.refuse(counts > MAX_COUNT, f"is over the limit of {MAX_COUNT:,} requests a period. Check --count.")
    return counts


def _marked(column: Column, rows: pd.Index) -> np.ndarray:
    return column.cells.index.isin(rows)


def _drop_unusable(table: Table, when: Column, how_many: Column, rows: pd.DataFrame) -> pd.DataFrame:
    rows = drop_timeless(table, when, rows)
    table.skip(rows.index[rows["count"].isna()], "no count")
    rows = rows[rows["count"].notna()]
    if rows.empty:
        raise InputError(f"{table.name}: column {how_many.name} holds no counts. Name another with --count.")
    return rows


def _refuse_mixed_periods(table: Joined, frames: Sequence[pd.DataFrame]) -> None:
    """Refuse days beside hours, say. A table of a few rows cannot show its period."""
    periods = {
        period.name: source
        for source, frame in zip(table.sources, frames, strict=True)
        if frame["local"].nunique() > 2 and (period := find_period(frame["local"].to_numpy()))
    }
    if len(periods) > 1:
        (one, first), (other, second) = list(periods.items())[:2]
        raise InputError(f"{first} has one row per {one}, and {second} one per {other}. Give files of one period.")


def _drop_overlap(table: Joined, rows: pd.DataFrame, sites: list[str], zone: tzinfo | None) -> pd.DataFrame:
    """Drop the rows that an earlier table holds too, with the same count."""
    if zone is None:
        refuse_mixed_offsets(table, rows["offset"])
    elif rows["offset"].isna().any():
        rows = rows.assign(offset=np.nan)  # All are on the zone's wall clock by now.
    values = rows[["count"]].assign(time=rows["local"] - rows["offset"].fillna(0))
    copies = identities(table, values, sites).duplicated().to_numpy()
    table.skip(rows.index[copies], "duplicate", "An earlier file has the same counts.")
    return rows.drop(rows.index[copies])


def _drop_strays(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    stray = find_strays(rows["local"].to_numpy())
    if stray.any():
        day = show_day(rows["local"][stray].iloc[0])
        table.skip(rows.index[stray], "stray date", said.STRAY_DAY.format(day=day))
    return rows[~stray]


def _regular_period(when: Column, rows: pd.DataFrame) -> Period:
    period = find_period(rows["local"].to_numpy())
    if period is None:
        raise InputError(
            f"{when.source}: the times in column {when.name} follow no regular period. "
            "If each row is one rental, leave out --count and name its --end or --user."
        )
    phase = rows["local"] % min(period.seconds, DAY)
    # A daily table may be stamped at any time of day, so long as each day has only one.
    daily = period.seconds >= DAY and rows["local"].nunique() == (rows["local"] // DAY).nunique()
    if not daily and phase.nunique() > 1:
        raise when.error(
            _marked(when, rows.index[phase != phase.mode()[0]]),
            f"is out of step with the other rows, whose period is {period.name!r}. "
            "Correct it or, if the times are in UTC, give --timezone.",
        )
    return period


def _place_clock_changes(
    table: Table, when: Column, rows: pd.DataFrame, sites: list[str], zone: tzinfo | None
) -> pd.DataFrame:
    """Give wall-clock times the offsets that keep apart the two passes of an hour that came twice."""
    local = rows["local"]
    again = pd.Series(False, index=rows.index)
    if not local.is_unique:
        keys = table.cells.loc[rows.index, sites].assign(**{" time": local})
        again = keys.duplicated(keep="last" if local.iloc[0] > local.iloc[-1] else "first")
    if zone is not None:
        rows = rows.assign(offset=zone_offsets(local.to_numpy(), zone, ~again.to_numpy()))
        jumped = rows["offset"].isna()
        if (wrong := jumped & (rows["count"] > 0)).any():
            raise when.error(
                _marked(when, rows.index[wrong]),
                f"never came in {zone}, where the clocks went forward. Correct it, or leave out --timezone.",
            )
        table.skip(rows.index[jumped], "clocks went forward")
        return rows[~jumped]

    # Most clocks go back in the small hours of one Sunday in April, October or November.
    repeats = local[again]
    stamps = to_stamps(repeats)
    likely = (stamps.day_of_week == 6) & stamps.month.isin([4, 10, 11]) & stamps.hour.isin([1, 2, 3])
    hours = stamps.floor("h").unique()
    repeats = repeats[likely & ~stamps.normalize().isin(hours.normalize()[hours.normalize().duplicated()])]
    if repeats.empty:
        return rows
    table.notices.append(said.REPEATED_HOUR(day=show_day(repeats.iloc[0])))
    # Half a second sorts the second pass after the first without meeting any other time.
    return rows.assign(offset=np.where(rows.index.isin(repeats.index), -0.5, 0))


def _one_for_each_site(
    table: Joined, when: list[Column], how_many: Column, rows: pd.DataFrame, sites: list[str], period: Period, by: int
) -> pd.DataFrame:
    """Return one row a period for each site: copies are dropped, and other repeats refused."""
    if rows["instant"].is_unique:
        return rows
    cells = table.cells.loc[rows.index].assign(**{" time": rows["instant"]})
    copies = cells.duplicated()
    # Where most rows are copies, they are more likely single rentals than a table pasted twice.
    if 2 * copies.sum() <= len(rows):
        table.skip(rows.index[copies], "duplicate")
        rows, cells = rows[~copies], cells[~copies]
    if rows["instant"].is_unique:
        return rows

    clashes = cells.duplicated([" time", *sites])
    if clashes.any():
        hours = hour_columns(table, [when[0].name, how_many.name]) if len(when) == 1 else []
        remedy = (
            f"If {hours[0]} holds the hour, give --time '{when[0].name}+{hours[0]}'."
            if hours and period.seconds >= DAY
            else "Keep one row for each period, adding up rows that are parts of it"
            + (", or give --timezone if the clocks went back." if period.seconds < DAY else ".")
        )
        first = rows.index[rows["instant"] == rows["instant"][clashes].iloc[0]][0]
        problem = f"is the same time as row {table.row(first)}. {remedy}"
        raise _NotCounts(str(when[0].error(_marked(when[0], rows.index[clashes]), problem)))
    for site in map(table.column, sites):
        site.refuse(
            each(site.cells, lambda cell: bool(TOTAL.fullmatch(plain(cell).removesuffix(" sites"))), bool),
            "seems to be the sum of other rows. Leave such rows out with --where, or keep only those.",
        )
    sizes = rows.groupby("instant").size()
    partial = int((sizes < sizes.max()).sum())
    if len(sites) > by or partial:
        table.notices.append(said.ADDED_SITES(columns=sites, absent=partial, offer="" if by else offer(sites[0])))
    return rows
