"""Rows of delimited text that a parser takes without complaint, though a stray quote or cell has spoilt them."""

import csv
import re
from collections.abc import Iterable

from configs.errors import InputError
from surgesim.read.values.cells import kind
from surgesim.read.values.dates import looks_like_date

_TOO_MANY = 'Put quotes round values that hold the separator, such as "1,184", or name the extra column.'


def too_many_cells(name: str, row: int) -> InputError:
    """Return the error for a row that is longer than its header."""
    return InputError(f"{name}, row {row} has more cells than the header. {_TOO_MANY}")


def refuse_slips(name: str, lines: Iterable[str], separator: str, header: int, width: int) -> None:
    """Refuse a row, below row ``header``, that has over ``width`` cells or whose quotes take in other rows."""
    csv.field_size_limit(max(csv.field_size_limit(), 2**31 - 1))
    rows, lines_read = csv.reader(lines, delimiter=separator, skipinitialspace=True), 0
    for number, cells in enumerate(rows, 1):
        lines_before, lines_read = lines_read, rows.line_num
        if number <= header:
            continue
        if lines_read > lines_before + 1 and _swallowed(cells, separator, width):
            raise InputError(
                f"{name}, row {number} opens a quote that takes in the rows below it. Close or remove that quote."
            )
        if any(map(kind, cells[width:])):
            raise too_many_cells(name, number)


def _swallowed(cells: list[str], separator: str, width: int) -> bool:
    """Tell rows within quotes from a note of several lines: they have dates, and the cells of a whole row more."""
    quoted = [cell for cell in cells if "\n" in cell]
    pieces = [piece for cell in quoted for piece in re.split(f"[\n{re.escape(separator)}]", cell)]
    separators = len(cells) - 1 + sum(cell.count(separator) for cell in quoted)
    dated = any(looks_like_date(piece, numbers=len(piece) > 7) for piece in pieces)
    return dated and separators >= 2 * (width - 1)
