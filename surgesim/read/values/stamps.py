"""The one fast way to read timestamps: from their bytes, in the form 2024-01-31 15:00, with any seconds.

It gives what the general parser in ``dates.py`` gives, and leaves every other form to it.
"""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from simulator.compiled.jit import helper, kernel

BLANK = -(2**63)  # which is NaT
OTHER = BLANK + 1
CELL_BYTES = "S32"  # a longer cell is cut, and is then still too long for a timestamp

_LOWEST = np.frombuffer(b"0000-00-00 00:00:00.000000000", np.uint8)
_RANGE = np.frombuffer(b"9999-99-99T99:99:99.999999999", np.uint8) - _LOWEST
_ZERO, _SPACE, _T = b"0 T"
_FIRST_YEAR, _LAST_YEAR = 1000, 2999
_MONTHS = np.arange(f"{_FIRST_YEAR}-01", f"{_LAST_YEAR + 1}-02", dtype="datetime64[M]")
MONTH_STARTS = _MONTHS.astype("datetime64[D]").astype(np.int64)


def read_stamps(cells: pd.Series) -> tuple[NDArray[np.datetime64], NDArray[np.bool_]]:
    """Return the timestamp or NaT of each cell of bytes or ASCII text, and mark those that hold something else."""
    texts = np.ascontiguousarray(cells.to_numpy(), CELL_BYTES)
    seconds = np.empty(len(texts), np.int64)
    rows = texts.view(np.uint8).reshape(len(texts), texts.itemsize)
    rows.flags.writeable = False  # as some already are, and each kind would be compiled
    _read_rows(rows, np.strings.str_len(texts), MONTH_STARTS, seconds)
    other = seconds == OTHER
    seconds[other] = BLANK
    return seconds.view("datetime64[s]"), other


@kernel
def _read_rows(rows: Any, sizes: Any, month_starts: Any, seconds: Any) -> None:
    for row in range(len(rows)):
        seconds[row] = seconds_of(rows[row, : sizes[row]], month_starts)


@helper
def seconds_of(cell: Any, month_starts: Any) -> int:
    """Return a cell's seconds since 1970, ``BLANK`` or ``OTHER``. A fraction of a second is dropped."""
    if len(cell) == 0:
        return BLANK
    if not _has_the_form(cell):
        return OTHER
    year = 100 * _two_digits(cell, 0) + _two_digits(cell, 2)
    month, day = _two_digits(cell, 5), _two_digits(cell, 8)
    hour, minute = _two_digits(cell, 11), _two_digits(cell, 14)
    second = _two_digits(cell, 17) if len(cell) > 16 else 0
    if not (_FIRST_YEAR <= year <= _LAST_YEAR and 1 <= month <= 12 and hour < 24 and minute < 60 and second < 60):
        return OTHER
    place = 12 * (year - _FIRST_YEAR) + month - 1
    if not 1 <= day <= month_starts[place + 1] - month_starts[place]:
        return OTHER
    return int(month_starts[place] + day - 1) * 86_400 + hour * 3600 + minute * 60 + second


@helper
def _has_the_form(cell: Any) -> bool:
    size = len(cell)
    if not (size == 16 or size == 19 or 20 < size < 30):  # to the minute, the second, or a fraction of it
        return False
    fits = cell[10] == _SPACE or cell[10] == _T
    for place in range(size):
        fits &= np.uint8(cell[place] - _LOWEST[place]) <= _RANGE[place]
    return bool(fits)


@helper
def _two_digits(cell: Any, at: int) -> int:
    return int(10 * (np.int64(cell[at]) - _ZERO) + np.int64(cell[at + 1]) - _ZERO)
