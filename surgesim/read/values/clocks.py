"""Times of day and UTC offsets."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta, tzinfo
from functools import cache

import numpy as np
from numpy.typing import NDArray

from configs.errors import InputError

HOUR = 3600
DAY = 24 * HOUR

# Hours from UTC, unless the log's own zone has the same name.
_ZONES = {"z": 0, "utc": 0, "ut": 0, "gmt": 0, "bst": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3}
_ZONES |= {"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_NAMESAKES = ("cst", "bst")  # which are also the times of China and Bangladesh
_CLOCK = re.compile(
    r"(?P<hour>\d\d?)(?:[:.h](?P<minute>[0-5]\d)(?:[:.](?P<second>[0-5]\d|(?<=59.)60)(?:[.,]\d+)?)?)?"
    rf" ?(?:(?P<half>[ap])\.? ?m\.?|h|uhr|uur)? ?(?P<zone>{'|'.join(_ZONES)})?"
    r" ?(?:(?P<sign>[+-])(?P<hours>[01]?\d)(?::?(?P<minutes>[0-5]\d))?)?"
    r"(?: ?\([^()]*\)| ?\[[\w/+-]+\]|(?<=[+-]\d{4}) [a-z]{3,5})?"  # a zone's name after its offset says no more
)
_RANGE = re.compile(r"(\d\d?(?::\d\d)?) ?(?:[-–]|to) ?(\d\d?(?::\d\d)?)")


def read_clocks(texts: Sequence[str], zone: tzinfo | None = None) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return the seconds since midnight and the seconds ahead of UTC of distinct plain texts.

    The first is NaN for a text that is not a time of day, and the second for one with no offset.
    A range such as ``08:00-09:00`` gives its start. It looks like a time with an offset, but a column
    has at most two offsets and a range has a different end for each start.
    """
    ranges = [match for text in texts if (match := _RANGE.fullmatch(text))]
    if len({match[2] for match in ranges}) == len(ranges) > 1:
        starts = {match[0]: match[1] for match in ranges}
        texts = [starts.get(text, text) for text in texts]
    seconds, offsets = np.array([_read_clock(text, zone) for text in texts]).reshape(-1, 2).T
    return seconds, offsets


@cache
def _named_offset(name: str, zone: tzinfo | None) -> float:
    """Return the seconds ahead of UTC that a name such as CST stands for, in a log of some ``zone``."""
    usual = _ZONES[name] * HOUR
    seasons = [datetime(2024, month, 1, tzinfo=zone) for month in (1, 7)] if zone else []
    own = {f"{day:%Z}".lower(): (day.utcoffset() or timedelta()).total_seconds() for day in seasons}
    if own and name in _NAMESAKES and name not in own and min(abs(each - usual) for each in own.values()) > 3 * HOUR:
        raise InputError(
            f"The log's times say {name.upper()}, which names several zones and does not agree with --timezone {zone}. "
            "Give the zone that they are written in."
        )
    return own.get(name, usual)


def _read_clock(text: str, zone: tzinfo | None) -> tuple[float, float]:
    if not (match := _CLOCK.fullmatch(text)):
        return np.nan, np.nan
    hour, minute, second, hours, minutes = (
        int(match[part] or 0) for part in ("hour", "minute", "second", "hours", "minutes")
    )
    if match["half"] and hour <= 12:
        hour = hour % 12 + (12 if match["half"] == "p" else 0)
    seconds = hour * HOUR + minute * 60 + second
    if match["sign"]:
        offset = (hours * HOUR + minutes * 60) * (1.0 if match["sign"] == "+" else -1.0)
    else:
        offset = _named_offset(match["zone"], zone) if match["zone"] else np.nan
    return seconds if seconds <= DAY else np.nan, offset
