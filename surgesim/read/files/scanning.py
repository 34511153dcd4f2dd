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
        if (line := _read(text, ord(separator), places, len(stamps), header, line, found, MONTH_STARTS)) < 0:
            return None
        advance(len(block))
    return dict(zip(positions, found[:, header:line], strict=True)) if line == part.lines else None


@kernel
def _read(text: Any, separator: int, places: Any, stamps: int, header: int, line: int, found: Any, months: Any) -> int:
    """Read whole lines into ``found``, whose first columns are ``stamps``. Return the lines read so far, or −1."""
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
            if places[column] >= stamps:
                found[places[column], line] = _hash(text, first, last)
            elif places[column] >= 0:
                found[places[column], line] = seconds = seconds_of(text[first:last], months)
                if seconds == OTHER:
                    return -1
        column, line = (0, line + 1) if text[at] == _LF else (column + 1, line)
        at += 1
    return line


@helper
def _hash(text: Any, first: int, last: int) -> int:
    """Return 63 bits of the FNV-1a hash of some bytes."""
    state = _FNV_START
    for at in range(first, last):
        state = (state ^ np.uint64(text[np.uint64(at)])) * _FNV_PRIME
    return int(np.int64(state >> np.uint64(1)))
