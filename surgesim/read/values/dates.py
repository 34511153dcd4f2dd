"""Columns of dates, with or without a time of day. One order of day and month holds for a column."""

import re
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, tzinfo
from functools import lru_cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from configs.errors import InputError
from surgesim.read.values.bare_dates import SHORT, UNIX, spelt_out, unix_seconds
from surgesim.read.values.cells import WEEKDAY, Column, is_missing, plain
from surgesim.read.values.clocks import DAY, read_clocks
from surgesim.read.values.months import MONTHS, month_named
from surgesim.read.values.stamps import read_stamps
from surgesim.words import reading as said

Seconds = NDArray[np.float64]

YEAR_10000 = 253_402_300_800
_EPOCH = datetime(1970, 1, 1)
_EXCEL_EPOCH = 25569
_NOISE = re.compile(rf"\b{WEEKDAY}\b|(?<=\d)(?:st|nd|rd|th)\b|[年月日]")
_ISO_BASIC = re.compile(r"^([12]\d{3})(\d\d)(\d\d)[t ](\d\d)(\d\d)(\d\d)?")  # as in 20240131T150000Z
_YEAR_LAST = re.compile(
    r"^(\s*[A-Za-z]{3} +[A-Za-z]{3} +\d\d?) (\d\d:\d\d:\d\d(?: \S+)?) (\d{4})\s*$"
)  # as C writes it
_SERIAL = re.compile(r"[1-7]\d{4}(?:[.,]\d+)?")
_ISO = re.compile(r"\d{4}-\d\d-\d\d")
_CLOCK_START = re.compile(r"(?:,? +|(?<=\d)t)(?=\d\d?(?:[:h]\d\d| ?[ap]\.?m))|(?<=\d{4}) (?=\d\d?\.\d\d)")
_FRACTION = re.compile(r"(?<=:\d\d)[.,]\d+")
_LONG = 1000  # cells, below which the general parser is done before compiled code is loaded
_STAMPS_AT_ONCE = 1 << 15
_CHUNK = 1 << 19
_FORMAT_WORDS = {"yyyy": "%Y", "yy": "%y", "mmmm": "%B", "mmm": "%b", "mm": "%m", "dd": "%d"}
_FORMAT_WORDS |= {"m": "%m", "d": "%d"}

_NO_DATE = "is not a date in the column's form. Correct it, name another column, or give --date-format."
SWAPPED = (
    "seems to have its day and month swapped, like every date there whose day is 12 or less. "
    "Export the dates again or, if all are written year first, give --date-format '%Y-%d-%m'."
)


def has_time_of_day(cell: object) -> bool:
    """Tell whether a cell that holds a date also holds a time other than midnight."""
    day, clock = _split(plain(cell))
    seconds = _read_day(day, "ymd")
    return bool(read_clocks([clock])[0][0] > 0 or (np.isfinite(seconds) and seconds % DAY))


def looks_like_date(cell: object, *, numbers: bool = False) -> bool:
    """Tell whether a cell could be a date. A bare number counts only with ``numbers``."""
    return _is_date(plain(cell), numbers)


@lru_cache(maxsize=2**12)
def _is_date(text: str, numbers: bool) -> bool:
    day, _ = _split(text)
    if re.fullmatch(r"-?\d*[.,]?\d*", day) and not numbers:
        return False
    return bool(UNIX.fullmatch(day) or SHORT.fullmatch(day)) or any(
        np.isfinite(_read_day(day, order)) for order in ("dmy", "mdy", "ymd")
    )


def parse_dates(column: Column, date_format: str | None = None, zone: tzinfo | None = None) -> tuple[Seconds, Seconds]:
    """Return each cell's wall-clock time in seconds since 1970, and its seconds ahead of UTC.

    The first is NaN for a cell with no digits in it, and the second for one with no offset. A rare cell
    that is no date is read as a blank. Raises InputError for more, and where the order of day and month is in doubt.
    """
    cells = column.cells
    if isinstance(cells.dtype, pd.PeriodDtype):
        cells = cells.dt.start_time
    if any(isinstance(cell, str) and _YEAR_LAST.match(cell) for cell in cells.head(20)):
        column = replace(column, cells=cells.map(lambda cell: _YEAR_LAST.sub(r"\1 \3 \2", str(cell))))
    if date_format is None and (stamps := _as_stamps(cells)) is not None:
        local = to_seconds(stamps.dt.tz_localize(None) if stamps.dt.tz else stamps)
        offsets = local - to_seconds(stamps.dt.tz_convert(None)) if stamps.dt.tz else no_times(len(local))
    else:
        local, offsets = _parse_text(column, _strptime_format(date_format) if date_format else None, zone)
    _refuse_swapped(column, local, bool(re.match(r"\W*y+\W+d", date_format or "", re.IGNORECASE)))
    return local, offsets


def to_seconds(stamps: pd.Series) -> Seconds:
    """Return naive timestamps as whole seconds since 1970, with NaN for NaT. A fraction is dropped, as from text."""
    values = stamps.to_numpy()
    if stamps.dt.unit in ("us", "ns"):  # a time that was once a spreadsheet's number may fall just short
        values = values + np.timedelta64(400, "us")
    seconds: Seconds = values.astype("datetime64[s]", copy=False).view(np.int64).astype(float)
    seconds[np.isnat(values)] = np.nan
    return seconds


def no_times(rows: int) -> Seconds:
    """Return a column of NaN that takes no memory, and cannot be changed."""
    return np.broadcast_to(np.nan, rows)


def whole_days(local: Seconds) -> Seconds:
    """Return days since 1970. This is several times as fast as ``//``."""
    days = local / DAY
    return np.floor(days, out=days)


def _as_stamps(cells: pd.Series) -> pd.Series | None:
    """Return cells that are timestamps already, or a long column that is all in the form that can be read fast."""
    if pd.api.types.is_datetime64_any_dtype(cells):
        return cells
    if len(cells) < _LONG or not _ISO.match(str(cells.iloc[0])):
        return None
    stamps = np.empty(len(cells), "datetime64[s]")
    for first in range(0, len(cells), _STAMPS_AT_ONCE):
        chunk = cells.iloc[first : first + _STAMPS_AT_ONCE]
        try:
            stamps[first : first + _STAMPS_AT_ONCE], other = read_stamps(chunk)
        except UnicodeEncodeError:
            return None
        if chunk[other].notna().any():
            return None
    return pd.Series(stamps, cells.index, copy=False)


def _split(text: str) -> tuple[str, str]:
    """Split plain text into its date and its time of day."""
    text = _YEAR_LAST.sub(r"\1 \3 \2", text)
    text = _ISO_BASIC.sub(lambda parts: "{}-{}-{} {}:{}:{}".format(*parts.groups("00")), text)
    start = _CLOCK_START.search(text)
    return (text[: start.start()], text[start.end() :]) if start else (text, "0")


def _split_all(cells: pd.Series) -> tuple[dict[str, int], dict[str, int], NDArray[np.int32]]:
    """Return the distinct dates and the distinct times of day, numbered, and each cell's two numbers.

    Timestamps are nearly all different, but their parts before and after the first colon are not.
    """
    days: dict[str, int] = {}
    clocks: dict[str, int] = {}
    heads: dict[str, tuple[int, int]] = {}
    hours: dict[str, int] = {}
    tails: dict[str, int] = {}
    pairs: dict[int, int] = {}
    codes = np.empty((2, len(cells)), np.int32)
    for first in range(0, len(cells), _CHUNK):
        rows, distinct = pd.factorize(cells.iloc[first : first + _CHUNK], use_na_sentinel=False)
        texts = [cell if type(cell) is str else plain(cell) for cell in np.asarray(distinct, object)]
        cuts = [text.find(":") + 1 or len(text) for text in texts]
        before, starts = pd.factorize(np.array([text[:cut] for text, cut in zip(texts, cuts, strict=True)], object))
        if any(head.endswith(":") and not _CLOCK_START.search(plain(f"{head}00")) for head in starts[:100]):
            # The colon is not in a time of day that can be set apart, as in 31JAN2024:15:00.
            cuts, before, starts = list(map(len, texts)), np.arange(len(texts)), np.array(texts, object)
        rests = "\0".join([text[cut:].replace("\0", "") for text, cut in zip(texts, cuts, strict=True)])
        after, ends = pd.factorize(np.array(_FRACTION.sub("", rests).split("\0"), object))
        for head in starts:
            if head not in heads:
                day, hour = _split_head(head)
                heads[head] = days.setdefault(day, len(days)), hours.setdefault(hour, len(hours))
        day_codes, hour_codes = np.array([heads[head] for head in starts])[before].T
        tail_codes = np.array([tails.setdefault(tail, len(tails)) for tail in ends])[after]
        joined, found = pd.factorize(hour_codes << 32 | tail_codes)
        clock_codes = np.array([pairs.setdefault(pair, len(pairs)) for pair in found.tolist()])[joined]
        codes[:, first : first + _CHUNK] = day_codes[rows], clock_codes[rows]
    hour_texts, tail_texts = list(hours), [plain(tail) for tail in tails]
    whole = (hour_texts[pair >> 32] + tail_texts[pair & 0xFFFFFFFF] for pair in pairs)
    codes[1] = np.array([clocks.setdefault(clock, len(clocks)) for clock in whole], np.int32)[codes[1]]
    return days, clocks, codes


def _split_head(head: str) -> tuple[str, str]:
    """Split a cell, or its part up to the first colon, into its date and the beginning of its time of day."""
    if not head.endswith(":"):
        return _split(plain(head))
    day, clock = _split(plain(f"{head}00"))
    return (plain(head), clock) if clock == "0" else (day, clock[:-2])


def _parse_text(column: Column, date_format: str | None, zone: tzinfo | None) -> tuple[Seconds, Seconds]:
    """Parse each distinct date and each distinct time of day once, and add them."""
    days, clocks, (day_codes, clock_codes) = _split_all(column.cells)
    seconds, offsets = (found[clock_codes] for found in read_clocks(list(clocks), zone))
    if date_format:
        local = np.array([_read_formatted(day, date_format) for day in days])[day_codes]
        column.excuse(np.isinf(local), f"does not fit --date-format {date_format}. Correct one or the other.")
        local[np.isinf(local)] = np.nan
    else:
        texts = spelt_out(list(days))
        local = _infer_days(column, texts, day_codes)
        offsets[np.array([unix_seconds(text) is not None for text in texts])[day_codes]] = 0
    column.excuse(
        np.isnan(seconds) & ~np.isnan(local),
        "has a time of day that cannot be read. Write it like 14:30, 2:30 PM or 14:30:00+01:00.",
    )
    return local + seconds, offsets


def _infer_days(column: Column, days: list[str], codes: NDArray[np.int32]) -> Seconds:
    """Read the dates in the one order that fits them all."""
    readings = {order: np.array([_read_day(day, order) for day in days]) for order in ("dmy", "mdy", "ymd")}
    impossible = np.asarray(np.isinf(list(readings.values())).all(axis=0))
    column.excuse(impossible[codes], _NO_DATE)
    readings = {order: np.where(impossible, np.nan, values) for order, values in readings.items()}
    fitting = {order: values for order, values in readings.items() if not np.isinf(values).any()}
    if not fitting:
        nearest = min(readings.values(), key=lambda values: np.isinf(values).sum())
        raise column.error(np.isinf(nearest)[codes], _NO_DATE)
    best = next(iter(fitting.values()))
    known = ~np.isnan(best)
    # 31/01/24 also fits year-first, but days taken for years scatter the dates over decades.
    if "ymd" in fitting and known.any() and np.ptp(fitting["ymd"][known]) > 2 * np.ptp(best[known]):
        del fitting["ymd"]
    if {"dmy", "mdy"} <= set(fitting) and (unsure := known & (best != fitting["mdy"])).any():
        day = days[int(np.argmax(unsure))]
        if len(proven := column.hints.orders(day)) == 1:
            fitting = {order: fitting[order] for order in proven}
            (best,) = fitting.values()
            first = "day" if "dmy" in proven else "month"
            column.notices.append(said.DATE_ORDER(example=day, column=column.name, first=first))
    for order, values in fitting.items():
        if (doubtful := (known & (values != best))[codes]).any():
            position = codes[np.argmax(doubtful)]
            day = days[position]
            choices = [
                f"--date-format '{_example_format(day, choice)}' for {show_day(fitting[choice][position])}"
                for choice in (next(iter(fitting)), order)
            ]
            raise column.error(doubtful, f"can be read in two ways. Give {' or '.join(choices)}.")
    for form, meaning in (
        (_SERIAL, "a spreadsheet's serial number for"),
        (re.compile(r"00\d\d-.*"), "a short way to write"),
    ):
        read = (pair for pair in zip(days, best, strict=True) if not np.isnan(pair[1]))
        if found := next(((day, at) for day, at in read if form.fullmatch(day)), None):
            if column.is_id(found[0]):
                column.notices.append(said.DATE_OR_ID(column=column.name))
            else:
                column.notices.append(
                    said.ODD_DATE(example=found[0], column=column.name, how=meaning, day=show_day(found[1]))
                )
    return best[codes]


def shape(day: str) -> str:
    """Return what dates that one system wrote share: their marks, and the length of the year."""
    return re.sub(r"\b\d\d?\b", "0", re.sub(r"\d{4}", "y", day))


def proven_orders(cells: pd.Series) -> set[tuple[str, str]]:
    """Return the shape and the order of the dates in a column that can be read only day first or only month first."""
    proven = set()
    for day in _split_all(cells)[0]:
        fitting = [order for order in ("dmy", "mdy") if np.isfinite(_read_day(day, order))]
        proven |= {(shape(day), fitting[0])} if len(fitting) == 1 else set()
    return proven


def read_day(text: str) -> float | None:
    """Return the seconds since 1970 of a date that can be read in only one way."""
    if len(re.findall(r"[^\W\d_]+|\d+", text)) < 3 and not re.fullmatch(r"\d{8}", text):
        return None
    readings = {_read_day(plain(text), order) for order in ("dmy", "mdy")} - {np.inf}
    return reading if len(readings) == 1 and np.isfinite(reading := readings.pop()) else None


def show_day(seconds: float) -> str:
    """Return the day of a wall-clock time as ``31 January 2024``."""
    day = np.datetime64(int(min(seconds, YEAR_10000 - 1)), "s").item()
    return f"{day.day} {MONTHS[day.month - 1].title()} {day.year}"


def _example_format(day: str, order: str) -> str:
    parts = iter(order)
    year = "%Y" if re.search(r"\d{4}", day) else "%y"
    day = re.sub(r"\d+", lambda _: f"%{next(parts)}".replace("%y", year), day, count=3)
    return re.sub(rf"\b{WEEKDAY}\b", lambda name: "%A" if name[0].endswith("day") else "%a", day)


@lru_cache(maxsize=2**14)
def _read_day(text: str, order: str) -> float:
    """Return the seconds since 1970 of plain text: NaN if it has no digits, infinity if it is no date.

    ``order`` applies only where the text leaves it open, so not after a leading four-digit year.
    """
    if not re.search(r"\d", text) or is_missing(text) or re.fullmatch(r"0|0+[-/.]0+[-/.]0+", text):
        return np.nan
    if _SERIAL.fullmatch(text):
        return round((float(text.replace(",", ".")) - _EXCEL_EPOCH) * DAY / 5) * 5
    if unix := unix_seconds(text):
        return unix
    if compact := re.fullmatch(r"((?:19|20)\d\d)(\d\d)(\d\d)(\d\d)?(\d\d)?(\d\d)?", text):
        return _seconds(*(int(part or 0) for part in compact.groups()))
    parts = re.findall(r"[^\W\d_]+|\d+", _NOISE.sub(" ", text))
    numbers = [part for part in parts if part.isdecimal()]
    month_number = month_named(tuple(part for part in parts if not part.isdecimal()))
    if month_number is None or not numbers:
        return np.inf
    if month_number and len(numbers) < 3:
        numbers.insert(1, str(month_number))
        order = "dmy"
    elif month_number and not text.startswith("mar"):  # which is also a Tuesday
        return np.inf
    if len(numbers) == 2 and re.fullmatch(r"\d{4}-\d\d|[^\W\d]+\.?(?: de)?[ -]\d{4}", text):
        numbers.append("1")
    if len(numbers) != 3 or max(map(len, numbers)) > 4:
        return np.inf
    year, month, day = (numbers[("ymd" if len(numbers[0]) == 4 else order).index(part)] for part in "ymd")
    if len(year) not in (2, 4):
        return np.inf
    century = 0 if int(year) >= 100 else 2000 if int(year) < 69 else 1900
    return _seconds(century + int(year), int(month), int(day))


def _seconds(year: int, month: int, day: int, hour: int = 0, minute: int = 0, second: int = 0) -> float:
    try:
        return (datetime(year, month, day, hour, minute, second) - _EPOCH).total_seconds()
    except ValueError:
        return np.inf


def _strptime_format(date_format: str) -> str:
    """Check ``--date-format``, turning the spelling ``DD/MM/YYYY`` into ``%d/%m/%Y``."""
    result = date_format
    if "%" not in result:
        result = re.split(r"[ t]?h", result.lower())[0]
        result = re.sub("|".join(_FORMAT_WORDS), lambda word: _FORMAT_WORDS[word[0]], result)
    with suppress(ValueError, re.error):
        probe = datetime.fromisoformat("2024-03-01T00:00Z")
        if datetime.strptime(probe.strftime(result), result).date() == probe.date():
            return result
    raise InputError(f"--date-format {date_format!r} must place the year and month, like '%d/%m/%Y' or DD/MM/YYYY.")


def _read_formatted(text: str, date_format: str) -> float:
    """Read a date as ``_read_day`` does. A workbook's own dates come as ISO text, whatever the format."""
    for candidate in (date_format, re.split(r",?[ T]*%[HI]", date_format)[0]):
        with suppress(ValueError):
            stamp = datetime.strptime(text, candidate).replace(tzinfo=None)
            if stamp.year >= 100:
                return (stamp - _EPOCH).total_seconds()
    return _read_day(text, "ymd") if _ISO.fullmatch(text) or not re.search(r"[1-9]", text) else np.inf


def swap_days(numbers: NDArray[np.int64]) -> NDArray[np.int64]:
    """Exchange the day and the month of days since 1970, wherever the day is 12 or less."""
    months = numbers.astype("datetime64[D]").astype("datetime64[M]")
    day, month = numbers - months.astype("datetime64[D]").astype(np.int64), months.astype(np.int64) % 12
    swapped = (months.astype(np.int64) - month + day).astype("datetime64[M]").astype("datetime64[D]")
    return np.where(day < 12, swapped.astype(np.int64) + month, numbers)


def _refuse_swapped(column: Column, local: Seconds, put_back: bool) -> None:
    """Refuse dates whose day and month a spreadsheet exchanged wherever the day was 12 or less.

    One sign is a column that jumps about the calendar as written, and runs in order once they are put back.
    The other, which survives sorting, is a calendar full of holes that then close. Dates that the user has had
    ``put_back`` may jump, since the file may have been sorted while they were swapped.
    """
    days = pd.unique(whole_days(local))
    numbers = days[~np.isnan(days)].astype(np.int64)
    if len(numbers):
        numbers = numbers[np.abs(numbers - np.median(numbers)) < 10 * 365]  # One stray date would drown both signs.
    mended = swap_days(numbers)
    moved = mended != numbers
    if not moved.any() or (pd.DatetimeIndex(numbers.astype("datetime64[D]")).day <= 12).all():
        return
    steps = np.diff(numbers)
    in_order = (steps > 0).all() or (steps < 0).all()
    jumps = not (in_order or put_back) and 4 * np.abs(np.diff(mended)).sum() < np.abs(steps).sum()
    holes, holes_left = (int((np.diff(np.sort(days)) > 14).sum()) for days in (numbers, mended))
    if jumps or (holes >= 4 and 4 * holes_left < holes):
        raise column.error(local // DAY == numbers[np.argmax(moved)], SWAPPED)
