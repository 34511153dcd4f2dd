"""Times of day and UTC offsets."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

HOUR = 3600
DAY = 24 * HOUR

# Hours from UTC. These names only ever separate summer from winter within one file.
_ZONES = {"z": 0, "utc": 0, "ut": 0, "gmt": 0, "bst": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3}
_ZONES |= {"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_CLOCK = re.compile(
    r"(?P<hour>\d\d?)(?:[:.h](?P<minute>[0-5]\d)(?:[:.](?P<second>[0-5]\d)(?:[.,]\d+)?)?)?"
    rf" ?(?:(?P<half>[ap])\.? ?m\.?|h|uhr|uur)? ?(?P<zone>{'|'.join(_ZONES)})?"
    r" ?(?:(?P<sign>[+-])(?P<hours>[01]?\d)(?::?(?P<minutes>[0-5]\d))?)?"
    r"(?: ?\([^()]*\)| ?\[[\w/+-]+\]|(?<=[+-]\d{4}) [a-z]{3,5})?"  # a zone's name after its offset says no more
)
_RANGE = re.compile(r"(\d\d?(?::\d\d)?) ?(?:[-–]|to) ?(\d\d?(?::\d\d)?)")


def read_clocks(texts: Sequence[str]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return the seconds since midnight and the seconds ahead of UTC of distinct plain texts.

    The first is NaN for a text that is not a time of day, and the second for one with no offset.
    A range such as ``08:00-09:00`` gives its start. It looks like a time with an offset, but a column
    has at most two offsets and a range has a different end for each start.
    """
    ranges = [match for text in texts if (match := _RANGE.fullmatch(text))]
    if len({match[2] for match in ranges}) == len(ranges) > 1:
        starts = {match[0]: match[1] for match in ranges}
        texts = [starts.get(text, text) for text in texts]
    seconds, offsets = np.array([_read_clock(text) for text in texts]).reshape(-1, 2).T
    return seconds, offsets


def _read_clock(text: str) -> tuple[float, float]:
    if not (match := _CLOCK.fullmatch(text)):
        return np.nan, np.nan
    hour, minute, second, hours, minutes = (
        int(match[part] or 0) for part in ("hour", "minute", "second", "hours", "minutes")
    )
    if match["half"] and hour <= 12:
        hour = hour % 12 + (12 if match["half"] == "p" else 0)
    seconds = hour * HOUR + minute * 60 + second
    offset = _ZONES.get(match["zone"], np.nan) * HOUR
    if match["sign"]:
        offset = (hours * HOUR + minutes * 60) * (1 if match["sign"] == "+" else -1)
    return seconds if seconds <= DAY else np.nan, offset
