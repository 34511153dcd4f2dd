"""The quickest way through a long file: only its columns of ISO timestamps, straight from the bytes.

It gives up at anything out of the ordinary, and the file is then read the general way.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from simulator.compiled.jit import helper, kernel
from surgesim.read.files.parts import Part

_NAT, _ODD = -(2**63), -(2**63) + 1
_QUOTE, _LF, _CR = b'"\n\r'
_FORM = np.frombuffer(b"0000-00-00 00:00:00.", np.uint8)
_MONTH_STARTS = np.arange("1000-01", "3000-02", dtype="datetime64[M]").astype("datetime64[D]").astype(np.int64)


def stamp_columns(
    part: Part, separator: str, header: int, width: int, positions: Sequence[int], advance: Callable[[float], None]
) -> list[np.ndarray] | None:
    """Return the timestamps, to the second, of each line below line ``header``; or None. A blank cell is NaT."""
    if not separator.isascii() or separator == " ":
        return None
    places, found, line = np.full(width, -1), np.full((len(positions), part.lines + 1), _NAT), 0
    places[list(positions)] = range(len(positions))
    for block in part.blocks():
        text = np.frombuffer(block if block.endswith(b"\n") else block + b"\n", np.uint8)
        if (line := _read(text, ord(separator), places, header, line, found, _MONTH_STARTS)) < 0:
            return None
        advance(len(block))
    return list(found[:, header:line].view("datetime64[s]")) if line == part.lines else None


@kernel
def _read(text: Any, separator: int, places: Any, header: int, line: int, found: Any, months: Any) -> int:
    """Read whole lines into ``found``. Return the lines read so far, or −1."""
    at = column = 0
    while at < len(text):
        first = last = at
        if text[at] == _QUOTE:
            first = at = at + 1
            while text[at] != _LF and (text[at] != _QUOTE or text[at + 1] == _QUOTE):
                at += 1 + (text[at] == _QUOTE)
            if text[at] == _LF:
                return -1
            last, at = at, at + 1
        else:
            byte = text[np.uint64(at)]
            while byte != separator and (byte > _QUOTE or (byte != _LF and byte != _CR and byte != _QUOTE)):
                at += 1
                byte = text[np.uint64(at)]
            last = at
        at += text[at] == _CR and text[at + 1] == _LF
        if (text[at] != separator and text[at] != _LF) or line >= found.shape[1]:
            return -1
        if last > first and line >= header:
            if column >= len(places):
                return -1
            if places[column] >= 0:
                found[places[column], line] = seconds = _seconds(text[first:last], months)
                if seconds == _ODD:
                    return -1
        column, line = (0, line + 1) if text[at] == _LF else (column + 1, line)
        at += 1
    return line


@helper
def _seconds(cell: Any, months: Any) -> int:
    """Read 2024-01-31 15:00, with any seconds and their fraction, which is dropped."""
    size = len(cell)
    if not (size == 16 or size == 19 or 20 < size < 30):
        return _ODD
    for i in range(size):
        mark = _FORM[i] if i < len(_FORM) else 48
        if not (48 <= cell[i] <= 57 if mark == 48 else cell[i] == mark or (i == 10 and cell[i] == 84)):
            return _ODD
    year, month, day = 100 * _two(cell, 0) + _two(cell, 2), _two(cell, 5), _two(cell, 8)
    hour, minute, second = _two(cell, 11), _two(cell, 14), _two(cell, 17) if size > 16 else 0
    if not (1000 <= year < 3000 and 1 <= month <= 12 and hour < 24 and minute < 60 and second < 60):
        return _ODD
    place = 12 * (year - 1000) + month - 1
    if not 1 <= day <= months[place + 1] - months[place]:
        return _ODD
    return int(months[place] + day - 1) * 86_400 + hour * 3600 + minute * 60 + second


@helper
def _two(cell: Any, at: int) -> int:
    return int(10 * (np.int64(cell[at]) - 48) + np.int64(cell[at + 1]) - 48)
