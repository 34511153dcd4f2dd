"""Columns that say how long each rental lasted. A unit is never guessed."""

import re
from contextlib import suppress
from datetime import datetime, timedelta
from itertools import product

import numpy as np
import pandas as pd

from configs.errors import InputError
from surgesim.read.values.cells import Column, Kind, each, is_missing, kind, phrase, plain
from surgesim.read.values.clocks import DAY, HOUR
from surgesim.read.values.dates import Seconds
from surgesim.read.values.numbers import parse_numbers

# Each unit's seconds, its plurals, and the forms that are a unit only at the end of a name or after a number.
_UNITS = {
    "milliseconds": (0.001, "milliseconds|millis", "ms"),
    "seconds": (1, "seconds|secs|sekunden|sekunder|secondes|segundos", "second|sec|sek|s"),
    "minutes": (60, "minutes|mins|minuten|minutter|minuter|minutos|minuti", "minute|min"),
    "hours": (HOUR, "hours|hrs|stunden|heures|horas|timmar", "hour|hr|std|h"),
    "days": (DAY, "days|nights|tagen?|jours|d[ií]as|dager|dagar|dagen", "day|d"),
    "weeks": (7 * DAY, "weeks|wochen", "week|wk"),
}
_PLURALS = "|".join(plural for _, plural, _ in _UNITS.values())
_DURATION = re.compile(
    r"duration|dauer\b|duur\b|\b(?:length|elapsed|stay|dur|dur[eé]e|duraci[oó]n|durata|varighet|varaktighet)\b|"
    r"\b(?:total|travel|charg(?:e|ing)) time\b"
)
_FILLER = r"(?:rental|rented|trip|ride|session|hire|loan|booking|usage|used|parking|total|time|in|of|number)"
_UNIT_ALONE = re.compile(rf"(?:{_FILLER} )*(?:{_PLURALS}|min|sec)(?: {_FILLER})*|(?:{_FILLER} )+time (?:h|s)")
_OTHER = re.compile(
    r"\b(?:late|delay|overdue|overstay|idle|wait\w*|lead|avg|average|mean|median|max\w*|minimum|limit|"
    r"km|miles?|met(?:er|re)s|ft|feet|cm|fee|cost|price)\b|^min |\blength m$"
)
_CLOCK = re.compile(r"(?:(\d+) ?(?:days?,?|d) ?|(\d+)[.:](?=\d\d:\d\d:))?(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?")
_AS_DATE = re.compile(r"(?:1899-12-31|1900-\d\d-\d\d)(?:[ t][\d:.]+)?")  # as Excel shows a day or more
_PART = re.compile(r"(\d+(?:\.\d+)?) ?([a-z]+)[ ,]*")
_GIVE_UNIT = "Give --duration-unit s, min, h or d, or name the column that holds the end with --end."
_LONGEST = 200 * 365 * DAY  # Far enough to be a stray end, and still a date.


def names_duration(name: str) -> bool:
    """Tell whether a name, such as ``Duration``, ``Mietdauer`` or ``trip_minutes``, may be a rental's length."""
    text = phrase(name)
    return bool((_DURATION.search(text) or _UNIT_ALONE.fullmatch(text)) and not _OTHER.search(text))


def named_unit(name: str) -> str | None:
    """Return the one unit of time that a column's name gives."""
    found = [
        unit
        for unit, (_, plural, short) in _UNITS.items()
        if re.search(rf"\b(?:{plural})\b|\b(?:{short})$", phrase(name))
    ]
    return found[0] if len(found) == 1 and not re.search(r"[a-z]:[a-z]", plain(name)) else None


def find_unit(given: str) -> str:
    """Return the unit that ``--duration-unit`` names."""
    for unit, (_, plural, short) in _UNITS.items():
        if re.fullmatch(f"{plural}|{short}|{unit[:-1]}", plain(given)):
            return unit
    raise InputError(f"--duration-unit {given!r} is not a unit of time. Use ms, s, min, h, d or weeks.")


def unit_of(column: Column) -> str | None:
    """Return the unit of a column's bare numbers: the one that the user gave, or else the one in its name."""
    return column.hints.unit or named_unit(column.name)


def is_span(cell: object) -> bool:
    """Tell whether a cell is a length of time that gives its own unit, such as ``1:30`` or ``1h 30m``."""
    return bool(np.isfinite(_read_span(cell)))


def parse_durations(column: Column) -> Seconds:
    """Return lengths in whole seconds, with NaN for blank cells. Raises InputError if the unit is in doubt."""
    cells, unit = column.cells, unit_of(column)
    if pd.api.types.is_timedelta64_dtype(cells):
        seconds = cells.dt.total_seconds().to_numpy(float)
    else:
        seconds = np.full(len(cells), np.inf)
        if not pd.api.types.is_any_real_numeric_dtype(cells):
            seconds = _read_spans(column, unit)
        if (bare := np.isinf(seconds)).any():
            rest = column.rows(bare)
            rest.refuse(
                each(rest.cells, lambda cell: ":" in plain(cell) or _is_word(cell), bool),
                "is not a length of time such as 90, 1:30 or 1h 30m. Correct it, or name another column with --end.",
            )
            numbers = parse_numbers(rest).to_numpy()
            if unit is None:
                rest.refuse(np.abs(numbers) > 0, f"is a duration whose unit cannot be told. {_GIVE_UNIT}")
            seconds[bare] = numbers * (_UNITS[unit][0] if unit else 0)
    return np.asarray(np.clip(seconds, -_LONGEST, _LONGEST).round())


def agrees(column: Column, seconds: Seconds) -> bool:
    """Tell whether a column of durations matches most of these lengths, in any unit if it gives none."""
    unit = unit_of(column)
    spans = each(column.cells, _read_span, float)
    texts = pd.Series(each(column.cells, plain, object), dtype=object)
    readings = [pd.to_numeric(texts.str.replace(",", mark), errors="coerce").to_numpy(float) for mark in (".", "")]
    for numbers, size in product(readings, [_UNITS[unit][0]] if unit else [1, 60, HOUR, DAY]):
        lengths = np.where(np.isfinite(spans), spans, numbers * size)
        rounding = np.where(numbers % 1 == 0, size if unit else 0, 0)
        gaps = np.abs(lengths - seconds)
        if 2 * (gaps <= np.maximum(rounding, 120) + 0.05 * lengths).sum() > np.isfinite(gaps).sum():
            return True
    return False


def _is_word(cell: object) -> bool:
    return kind(cell) is Kind.TEXT and not is_missing(plain(cell))


def _read_spans(column: Column, unit: str | None) -> Seconds:
    """Read the cells that give their own unit. Two parts are hours and minutes, unless the name says otherwise."""
    seconds: Seconds = each(column.cells, _read_span, float)
    minutes_first = re.search(r"(?<![:a-z])(?:mm?|min):s", plain(column.name))
    if minutes_first or unit in ("minutes", "seconds"):
        short = each(column.cells, lambda cell: bool(re.fullmatch(r"-?\d+:\d\d", plain(cell))), bool)
        if not minutes_first:
            column.refuse(short, 'could be h:mm or mm:ss. Rename the column, as in "Duration (h:mm)".')
        seconds[short] /= 60
    return seconds


def _read_span(cell: object) -> float:
    """Return the seconds in a cell that gives its own unit, and infinity for any other."""
    if isinstance(cell, timedelta):
        return cell.total_seconds()
    text = plain(cell)
    sign, text = (-1, text[1:]) if text.startswith("-") else (1, text)
    if clock := _CLOCK.fullmatch(text.replace("+", "")):
        days, hours, minutes = int(clock[1] or clock[2] or 0), int(clock[3]), int(clock[4])
        rest = hours * HOUR + minutes * 60 + float((clock[5] or "0").replace(",", "."))
        return sign * days * DAY + (rest if clock[1] else sign * rest)  # Python writes -1 day, 23:00:00.
    if _AS_DATE.fullmatch(text):
        with suppress(ValueError):
            since = datetime.fromisoformat(text) - datetime(1899, 12, 31)
            return since.total_seconds() + DAY * (since.days >= 60)  # Excel has a 29 February 1900.
    iso = re.fullmatch(r"p(?:0+y)?(?:0+m)?(\d+w)?([\d.]+d)?(?:t([\d.hms]+))?", text)
    text = "".join(iso.groups("")).replace("w", "wk") if iso else text
    parts = _PART.findall(text)
    if not parts or _PART.sub("", text):
        return np.inf
    total = 0.0
    for number, word in parts:
        # A lone m may be months or metres.
        word = "min" if word == "m" and (iso or len(parts) > 1) else word
        sizes = [size for size, plural, short in _UNITS.values() if re.fullmatch(f"{plural}|{short}", word)]
        total += float(number) * sizes[0] if sizes else np.inf
    return sign * total if np.isfinite(total) else np.inf
