"""Where the table is among a grid's cells: its header, its columns of values, and the rows that are not data."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from surgesim.read.files.grids import HEAD_ROWS, Grid
from surgesim.read.tables.table import Table
from surgesim.read.tables.users import is_record
from surgesim.read.values.cells import ADDRESS, TOTAL, Kind, Mask, each, key, kind, plain
from surgesim.read.values.dates import looks_like_date
from surgesim.read.values.numbers import decimal_mark
from surgesim.words import reading as said
from surgesim.words.notice import Notice


@dataclass(frozen=True)
class Layout:
    """A grid's header's row number (0 for none), and the positions of the columns that hold values."""

    grid: Grid
    header: int
    values: tuple[int, ...]
    hits: int  # names in the header that the caller hoped for
    notices: list[Notice] = field(default_factory=list)

    @property
    def labels(self) -> list[object]:
        return list(self.grid.cells.iloc[self.header - 1]) if self.header else [""] * self.grid.cells.shape[1]

    @cached_property
    def names(self) -> dict[int, str]:
        return dict(enumerate(_column_names(self.labels)))


def _kinds(cells: pd.DataFrame) -> list[list[Kind]]:
    return [[kind(cell) for cell in row] for row in cells.head(HEAD_ROWS).itertuples(index=False)]


def _positions(row: list[Kind], wanted: Kind) -> tuple[int, ...]:
    return tuple(position for position, found in enumerate(row) if found is wanted)


def value_columns(cells: pd.DataFrame) -> tuple[int, ...]:
    """Return the pattern of value cells that accounts for most of them, which is that of a data row."""
    patterns = Counter(_positions(row, Kind.VALUE) for row in reversed(_kinds(cells)))
    return max(patterns, key=lambda pattern: patterns[pattern] * len(pattern) ** 2, default=())


def find_layout(grid: Grid, expect: set[str]) -> Layout | None:
    """Find the first data row, and choose the header among the rows of text nearest above it."""
    kinds = _kinds(grid.cells)
    values = value_columns(grid.cells)
    if not values:
        return None
    first = next(number for number, row in enumerate(kinds) if _positions(row, Kind.VALUE) == values)

    def filled(number: int) -> int:
        return len(kinds[number]) - kinds[number].count(Kind.BLANK)

    def hits(number: int) -> int:
        return len(expect & {key(cell) for cell in grid.cells.iloc[number]})

    # A lone cell is a title unless it stands over the last column of values, as pandas writes a Series.
    above = [n for n in range(first) if filled(n) > 1 or kinds[n][values[-1]] is not Kind.BLANK]
    labels: list[int] = []
    for number in reversed(above):
        if Kind.VALUE not in kinds[number] or all(kinds[number][position] is Kind.TEXT for position in values):
            labels.append(number)
        elif labels:
            break
    # Column names may be numbers, such as years.
    labels += [n for n in above[-1:] if kinds[n][values[0]] is not Kind.VALUE and (hits(n) or not labels)]
    below = grid.cells.iloc[first : first + HEAD_ROWS]
    labels = [n for n in labels if not is_record(list(grid.cells.iloc[n]), below, values)]
    if not labels:
        return Layout(grid, 0, values, 0, [said.HEADLESS()])
    header = max(labels, key=lambda number: (hits(number), filled(number)))
    return Layout(grid, header + 1, values, hits(header))


def _column_names(labels: Iterable[object]) -> list[str]:
    """Name blank and repeated columns, and those headed by an e-mail address, after their position."""
    names = [
        ""
        if kind(label) is Kind.BLANK or ADDRESS.search(plain(label))
        else " ".join((plain(label) if isinstance(label, float) else str(label)).split())
        for label in labels
    ]
    uses = Counter(names)
    return [
        f"column {number}" if not name else f"{name} (column {number})" if uses[name] > 1 else name
        for number, name in enumerate(names, 1)
    ]


def tidy(
    name: str, cells: pd.DataFrame, labels: Sequence[object], values: tuple[int, ...], decimal: str | None
) -> Table:
    """Name the columns, and drop unnamed empty columns and the rows that are not data."""
    table = Table(name, cells)
    if (other := not_data(table, cells, values)).any():
        cells = cells[~other]
    used = [
        position
        for position, label in enumerate(labels)
        if kind(label) is not Kind.BLANK or any(map(kind, cells[position]))
    ]
    names = _column_names(labels)
    table.cells = cells[used].set_axis([names[position] for position in used], axis=1)
    table.text_rows = table.text_rows.reindex(columns=used).set_axis(table.names, axis=1)
    table.decimal = decimal_mark(table.cells.head(HEAD_ROWS).to_numpy().ravel()) or decimal
    return table


def starts_like_a_value(cells: pd.Series) -> Mask:
    """Mark, quickly, the cells that are numbers or times or that begin as one does."""
    if not (pd.api.types.is_object_dtype(cells) or pd.api.types.is_string_dtype(cells)):
        return np.array(cells.notna())
    starts = cells.to_numpy(object).astype("U2").view("U1").reshape(-1, 2)
    return np.asarray(np.char.isdigit(np.where(starts[:, 0] == "-", starts[:, 1], starts[:, 0])))


def not_data(table: Table, cells: pd.DataFrame, values: tuple[int, ...]) -> Mask:
    """Mark blank rows, totals, and rows of text such as units, notes and repeated headers. ``table`` notes them."""
    filled = [starts_like_a_value(cells[position]) for position in values]
    odd = np.asarray(~np.all(filled, axis=0)) if filled else np.zeros(len(cells), bool)
    if odd.sum() > HEAD_ROWS:  # so many rows lack a value that most must be data: those that have a date, at least
        for position, has_value in zip(values, filled, strict=True):
            if all(map(looks_like_date, cells[position][has_value].head(20))):
                odd &= ~has_value
    if not odd.any():
        return odd
    suspects = cells[odd]
    kinds = np.column_stack([each(suspects[position], kind, np.int8) for position in suspects])
    highest = kinds.max(axis=1)
    # A site may be called Total, so a total must also lack a value that data rows have.
    total = (highest == Kind.VALUE) & (kinds[:, list(values)] != Kind.VALUE).any(axis=1)
    label = suspects.to_numpy()[total, np.argmax(kinds[total] == Kind.TEXT, axis=1)]
    total[total] = each(pd.Series(label, dtype=object), lambda cell: bool(TOTAL.match(plain(cell))), bool)
    table.skip(suspects.index[total], "total")
    table.text_rows = suspects[highest == Kind.TEXT]
    table.skip(table.text_rows.index, "only text")
    odd[odd] = total | (highest != Kind.VALUE)
    return odd
