"""When each row of a table happened: joined date and time columns, time zones and stray dates."""

import re
from datetime import timedelta, tzinfo
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from configs.errors import InputError, suggest
from surgesim.read.tables.table import Table
from surgesim.read.values.cells import Column, Mask, each, is_missing, plain
from surgesim.read.values.clocks import DAY, HOUR, read_clocks
from surgesim.read.values.dates import YEAR_10000, Seconds, parse_dates, to_seconds, whole_days
from surgesim.words import reading as said


def find_zone(name: str) -> ZoneInfo:
    """Return the time zone that ``--timezone`` names, in any letter case."""
    zones = {zone.lower(): zone for zone in available_timezones()}
    wanted = name.strip().lower().replace(" ", "_")
    if wanted in zones:
        return ZoneInfo(zones[wanted])
    nearest = suggest(name, [zone for zone in zones.values() if wanted in zone.lower()] or zones.values())
    hint = nearest if nearest.endswith("?") else "Give a name such as Europe/London."
    raise InputError(f"--timezone {name!r} is not a time zone. {hint}")


def time_columns(table: Table, spec: str, option: str = "--time") -> list[Column]:
    """Return the one column that ``spec`` names, or the date and the time of day that it joins with ``+``."""
    parts = [part.strip() for part in spec.split("+")]
    splits = [[spec], *(["+".join(parts[:cut]), "+".join(parts[cut:])] for cut in range(len(parts) - 1, 0, -1))]
    names = next((names for names in splits if all(map(table.matches, names))), parts)
    if len(names) > 2:
        raise InputError(
            f"{option} {spec!r} joins {len(names)} columns. Give DATE+TIME, or YEAR+MONTH+DAY+HOUR+MINUTE."
        )
    return [table.column(name, option) for name in names]


def parse_times(
    date: Column,
    clock: Column | None = None,
    *,
    date_format: str | None = None,
    zone: tzinfo | None = None,
    periods: bool = True,
) -> pd.DataFrame:
    """Return, by row number, ``local`` (wall-clock seconds since 1970) and ``offset`` (seconds ahead of UTC).

    ``local`` is NaN for a row with no time. ``offset`` is NaN unless the file gives offsets, and such times
    are moved to ``zone`` if there is one. ``clock`` holds hour numbers or times of day for ``date``. With
    ``periods`` they label periods, which may be numbered by their ends; otherwise 24:00 is the next midnight.
    """
    local, offsets = parse_dates(date, date_format, zone)
    if clock is not None:
        seconds, offsets = _parse_clocks(clock, periods, zone)
        days = whole_days(local) * DAY
        local, offsets = _join(clock, days, seconds, offsets, zone) if periods else (days + seconds, offsets)
    date.refuse(local >= YEAR_10000, "is after the year 9999. Correct it.")
    known = ~np.isnan(local)
    if (known & ~np.isnan(offsets)).any():
        (clock or date).refuse(
            known & np.isnan(offsets), "has no UTC offset, unlike other rows. Write them all one way."
        )
        if zone is not None:
            local, offsets = _in_zone(local - offsets, zone)
    return pd.DataFrame({"local": local, "offset": offsets}, index=date.cells.index, copy=False)


def drop_timeless(table: Table, date: Column, rows: pd.DataFrame) -> pd.DataFrame:
    """Leave out the rows with no ``local`` time. Raises InputError if they are most of the rows."""
    timeless = rows["local"].isna()
    if 2 * timeless.sum() > len(rows):
        raise date.error(timeless, "gives no time, like most rows. Check --time, and fill it in on every row.")
    table.skip(rows.index[timeless], "no time")
    return rows[~timeless] if timeless.any() else rows


def to_stamps(seconds: Seconds | pd.Series) -> pd.DatetimeIndex:
    """Return seconds since 1970 as naive timestamps."""
    return pd.DatetimeIndex(np.asarray(seconds).astype("datetime64[s]"))


def zone_offsets(local: Seconds, zone: tzinfo, first: Mask) -> Seconds:
    """Return how far wall-clock times are ahead of UTC, or NaN for those that the clocks jumped over.

    ``first`` marks those to place in the first pass of an hour that came twice.
    """
    stamps = to_stamps(local).tz_localize(zone, ambiguous=first, nonexistent="NaT")
    return local - to_seconds(pd.Series(stamps.tz_convert(None)))


def find_strays(local: Seconds) -> Mask:
    """Mark the few times, such as one in 1970, that lie more than half a year from the rest."""
    distinct = np.sort(pd.unique(local))
    gaps = np.diff(distinct)
    if not len(gaps):
        return np.zeros(len(local), bool)
    apart = gaps > max(183 * DAY, 20 * np.quantile(gaps, 0.5, method="lower"))
    groups = np.concatenate([[0], np.cumsum(apart)])
    sizes = np.bincount(groups)
    small = sizes <= min(max(3, len(distinct) // 1000), int(sizes.max()) // 2)
    return np.isin(local, distinct[small[groups]]) if small.any() else np.zeros(len(local), bool)


def _in_zone(utc: Seconds, zone: tzinfo) -> tuple[Seconds, Seconds]:
    convertible = np.minimum(utc, YEAR_10000 - 2 * DAY)  # pandas 2 overflows if the zone is already in the year 10000
    in_zone = to_stamps(convertible).tz_localize("UTC").tz_convert(zone)
    offsets = to_seconds(pd.Series(in_zone.tz_localize(None))) - convertible
    return utc + offsets, offsets


def _clock_text(cell: object) -> str:
    """Return a time of day as text, also where a spreadsheet keeps it as a duration or part of a day."""
    text = plain(cell)
    if re.fullmatch(r"\d(\.\d+)?e[+-]\d\d?", text):
        text = plain(float(text))
    if isinstance(cell, timedelta):
        seconds = round(cell.total_seconds())
    elif re.fullmatch(r"0[.,](\d|\d{3,}|[27]5)", text):
        seconds = round(float(text.replace(",", ".")) * DAY)
    else:
        return re.sub(r"^\d{4}-\d\d-\d\d[ t]|(?<=\d)[.,]0$", "", text)
    return f"{seconds // HOUR}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def _parse_clocks(clock: Column, periods: bool, zone: tzinfo | None) -> tuple[Seconds, Seconds]:
    """Return seconds since midnight and UTC offsets. Hours numbered from 1 to 24 are moved to their start."""
    codes, distinct = pd.factorize(each(clock.cells, _clock_text, object))
    texts = list(distinct)
    seconds, offsets = read_clocks(texts, zone)
    if periods:
        seconds[distinct == "25"] = 25 * HOUR
    missing = np.array([is_missing(text) for text in texts])
    clock.excuse(
        (np.isnan(seconds) & ~missing)[codes],
        "is not an hour from 0 to 23 or a time such as 14:30. Correct it, or name another column.",
    )
    if periods and (seconds >= DAY).any() and np.nanmin(seconds) > 0:
        step = np.diff(np.unique(seconds[~missing]), prepend=0).min()
        seconds -= step
        clock.notices.append(said.ENDS_OF_PERIODS(column=clock.name))
    return seconds[codes], offsets[codes]


def _join(
    clock: Column, days: Seconds, seconds: Seconds, offsets: Seconds, zone: tzinfo | None
) -> tuple[Seconds, Seconds]:
    """Add times of day to dates. A 25th hour shows that they are hours elapsed since midnight."""
    extra = seconds >= DAY
    if not extra.any():
        return days + seconds, offsets
    if zone is None:
        raise clock.error(extra, "is a 25th hour. Correct it or, if the clocks went back, give --timezone.")
    midnights = days - zone_offsets(days, zone, np.ones(len(days), bool))
    local, offsets = _in_zone(midnights + seconds, zone)
    clock.refuse(local >= days + DAY, f"is past the end of that day in {zone}. Correct it, or check --timezone.")
    return local, offsets
