"""The quickest way through a long file: the columns that are needed, straight from the bytes.

It gives up at anything out of the ordinary, and the file is then read the general way.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from simulator.compiled.jit import helper, kernel
from surgesim.read.files.parts import Part
from surgesim.read.values.stamps import BLANK, MONTH_STARTS, OTHER, seconds_of

_QUOTE, _LF, _CR = b'"\n\r'
_FNV_START, _FNV_PRIME = np.uint64(0xCBF29CE484222325), np.uint64(0x100000001B3)


def scan(
    part: Part,
    separator: str,
    header: int,
    width: int,
    stamps: Sequence[int],
    texts: Sequence[int],
    advance: Callable[[float], None],
) -> dict[int, np.ndarray] | None:
    """Return a number for each cell below line ``header``, by its column's position; or None.

    In the columns of ``stamps`` that is its ISO timestamp in seconds, and in those of ``texts`` a hash of its bytes.
    """
    if not separator.isascii() or separator == " ":
        return None
    positions = [*stamps, *texts]
    places, found, line = np.full(width, -1), np.full((len(positions), part.lines + 1), BLANK), 0
    places[positions] = range(len(positions))
    for block in part.blocks():
        text = np.frombuffer(block if block.endswith(b"\n") else block + b"\n", np.uint8)
        _flag(text, ord(separator), flags := np.empty(len(text), bool))
        if (
            line := _read(
                text, np.flatnonzero(flags), ord(separator), places, len(stamps), header, line, found, MONTH_STARTS
            )
        ) < 0:
            return None
        advance(len(block))
    return dict(zip(positions, found[:, header:line], strict=True)) if line == part.lines else None


@kernel
def _read(
    text: Any, marks: Any, separator: int, places: Any, stamps: int, header: int, line: int, found: Any, months: Any
) -> int:
    """Read whole lines into ``found``, whose first columns are ``stamps``. Return the lines read so far, or −1.

    ``marks`` has the place of every separator, quote and line end.
    """
    start = column = quotes = 0
    for at in marks:
        byte = text[at]
        if byte == _QUOTE:
            if quotes % 2 == 0 and at > start and (quotes == 0 or text[at - 1] != _QUOTE):
                return -1
            quotes += 1
            continue
        if byte == separator and quotes % 2:
            continue
        if quotes % 2 or line >= found.shape[1] or (byte == _CR and text[at + 1] != _LF):
            return -1
        if byte == _CR:
            continue
        first, last = start, at - int(byte == _LF and at > start and text[at - 1] == _CR)
        if quotes:
            first, last = first + 1, last - 1
            if text[last] != _QUOTE:
                return -1
        if last > first and line >= header:
            if column >= len(places):
                return -1
            if places[column] >= stamps:
                found[places[column], line] = _hash(text, first, last)
            elif places[column] >= 0:
                found[places[column], line] = seconds = seconds_of(text[first:last], months)
                if seconds == OTHER:
                    return -1
        column, line = (0, line + 1) if byte == _LF else (column + 1, line)
        start, quotes = at + 1, 0
    return line


@kernel
def _flag(text: Any, separator: int, flags: Any) -> None:
    """Mark the bytes that shape a table. The processor does this many bytes at a time."""
    for at in range(len(text)):
        byte = text[at]
        flags[at] = (byte == np.uint8(separator)) | (byte == _QUOTE) | (byte == _LF) | (byte == _CR)


@helper
def _hash(text: Any, first: int, last: int) -> int:
    """Return 63 bits of the FNV-1a hash of some bytes."""
    state = _FNV_START
    for at in range(first, last):
        state = (state ^ np.uint64(text[np.uint64(at)])) * _FNV_PRIME
    return int(np.int64(state >> np.uint64(1)))
