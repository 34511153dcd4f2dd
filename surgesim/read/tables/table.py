"""One reader for every table: finds the header and the data rows in a file, a sheet or a DataFrame."""

import os
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from configs.errors import InputError, suggest
from surgesim.read.tables.grids import HEAD_ROWS, Grid, check_size, read_grids, too_many_cells
from surgesim.read.tables.users import is_record, user_columns
from surgesim.read.values.cells import ADDRESS, TOTAL, Column, Kind, Mask, each, key, kind, plain
from surgesim.read.values.numbers import decimal_mark
from surgesim.show.words import counted

Source = str | os.PathLike[str] | pd.DataFrame


def source_name(source: Source) -> str:
    """Return what a result calls a table. The folder is left out, since results get shared."""
    return Path(source).name if isinstance(source, str | os.PathLike) else "table"


@dataclass
class Table:
    """The data rows of a user's table, and a record of what was left out or assumed in reading them.

    ``cells`` is indexed by row number in the file, and its column names are unique. Cells are as the
    file gave them; ``parse_numbers`` and ``parse_times`` give them meaning. ``name`` begins messages.
    ``text_rows`` holds the rows left out as only text, for a caller whose data may be words.
    ``user`` is the column that was named as the users', if any.
    """

    name: str
    cells: pd.DataFrame
    decimal: str | None = None
    skipped: dict[str, int] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    text_rows: pd.DataFrame = field(default_factory=pd.DataFrame)
    user: str | None = None

    @property
    def names(self) -> list[str]:
        """The column names, in file order."""
        return list(self.cells.columns)

    def matches(self, name: str) -> list[str]:
        """Return the columns that ``name`` could mean, whatever their case and padding."""
        copies = [found for found in self.names if found.startswith(f"{name} (column ")]
        if name in self.names and not copies:
            return [name]
        return [found for found in self.names if key(name) in (key(found), key(found).split(" (column ")[0])]

    def column(self, name: str, option: str | None = None) -> Column:
        """Return the column called ``name``, or raise an InputError that mentions the flag ``option``."""
        flag = f" ({option})" if option else ""
        found = self.matches(name)
        if not found and ADDRESS.search(name):
            raise InputError(f"{self.name}: an e-mail address cannot name a column{flag}. {suggest('', self.names)}")
        if not found:
            raise InputError(f"{self.name} has no column {name!r}{flag}. {suggest(name, self.names)}")
        if not all(self.cells[other].equals(self.cells[found[0]]) for other in found[1:]):
            raise InputError(
                f"{self.name} has {len(found)} columns called {name!r}{flag}. "
                f"Choose from {', '.join(map(repr, found))}."
            )
        private = [*user_columns(self.names), *(self.matches(self.user) if self.user else ())]
        users = [self.cells[other] for other in private]
        return Column(self.name, found[0], self.cells[found[0]], self.decimal, self.warnings, users)

    def some_names(self) -> str:
        """List the column names for a message."""
        return ", ".join(self.names[:30]) + (", ..." if len(self.names) > 30 else "")

    def row(self, number: int) -> str:
        """Return a row's number as a message gives it."""
        return str(number)

    def some(self, rows: pd.Index) -> str:
        """Name the first few of these rows."""
        first = ", ".join(map(self.row, np.sort(rows)[:3]))
        return f"row {first}{' and others' if len(rows) > 3 else ''}"

    def skip(self, rows: pd.Index, reason: str, detail: str = "") -> None:
        """Record that the rows with these numbers were left out."""
        if len(rows):
            self.skipped[reason] = self.skipped.get(reason, 0) + len(rows)
            text = f"Left out {counted(len(rows), 'row')} ({reason}): {self.some(rows)}. {detail}"
            self.warnings.append(text.rstrip())


@dataclass(frozen=True)
class _Layout:
    """Where a grid's table is: its header's row number (0 for none) and the columns that hold values."""

    grid: Grid
    header: int
    values: tuple[int, ...]
    hits: int


def read_table(source: Source, *, sheet: str | None = None, expect: Collection[str] = ()) -> Table:
    """Read a CSV, TSV or workbook file, or take a DataFrame, whose rows are then numbered from 1.

    ``expect`` lists column names that the caller hopes for. They only help to choose the sheet and the
    header row. Raises InputError if there is no table, or if several sheets could hold it.
    """
    if isinstance(source, pd.DataFrame | pd.Series):
        table = _from_frame(pd.DataFrame(source))
    else:
        table = _from_file(Path(source), sheet, {key(name) for name in expect})
    if table.cells.empty:
        raise InputError(f"{table.name} has no data rows. Export the table again.")
    return table


def _from_frame(frame: pd.DataFrame) -> Table:
    check_size("The DataFrame", len(frame))
    index = frame.index
    if any(index.names) or not pd.api.types.is_numeric_dtype(index):
        if any(name in frame.columns for name in index.names):
            frame = frame.reset_index(drop=True)
        else:
            frame = frame.reset_index(allow_duplicates=True)
    cells = frame.set_axis(pd.RangeIndex(1, len(frame) + 1)).set_axis(range(frame.shape[1]), axis=1)
    for position in cells.columns[cells.dtypes == np.dtype(object)]:
        if not all(map(pd.api.types.is_hashable, cells[position])):
            cells[position] = cells[position].map(str)
    labels, values = list(frame.columns), _value_columns(_kinds(cells))
    headless = bool(values) and is_record(labels, cells.head(HEAD_ROWS), values)
    table = _tidy("The DataFrame", cells, [""] * len(labels) if headless else labels, values, None)
    if headless:
        table.warnings.append(
            "The column names look like a row of data, which was left out, so the columns are called column 1, "
            "column 2 and so on. Read the file with header=None."
        )
    return table


def _from_file(path: Path, sheet: str | None, expect: set[str]) -> Table:
    grids = read_grids(path, sheet)
    layouts = [layout for grid in grids if (layout := _find_layout(grid, expect))]
    if not layouts:
        raise InputError(f"{path} has no data rows: no numbers or dates were found. Export the table again.")
    rank = max((layout.hits, len(layout.values) > 1) for layout in layouts)
    layout, *rivals = (layout for layout in layouts if (layout.hits, len(layout.values) > 1) == rank)
    if rivals:
        titles = ", ".join(repr(rival.grid.sheet) for rival in (layout, *rivals))
        raise InputError(f"{path} has tables on the sheets {titles}. Choose one with --sheet.")

    grid, header = layout.grid, layout.header
    name = f"{path}, sheet {grid.sheet}" if len(grids) > 1 or sheet else str(path)
    body = grid.cells.iloc[header:]
    if header and grid.widths:
        for position in body.columns[grid.widths[header - 1] :]:
            if (filled := each(body[position], kind, int) != Kind.BLANK).any():
                raise too_many_cells(name, body.index[filled][0])
    labels = list(grid.cells.iloc[header - 1]) if header else [""] * body.shape[1]
    table = _tidy(name, body, labels, layout.values, "." if grid.separator == "," else None)
    if not header:
        table.warnings.append("The table has no header, so its columns are called column 1, column 2 and so on.")
    if len(grids) > 1:
        table.warnings.append(f"Read the sheet {grid.sheet!r}. Choose another with --sheet.")
    return table


def _kinds(cells: pd.DataFrame) -> list[list[Kind]]:
    return [[kind(cell) for cell in row] for row in cells.head(HEAD_ROWS).itertuples(index=False)]


def _positions(row: list[Kind], wanted: Kind) -> tuple[int, ...]:
    return tuple(position for position, found in enumerate(row) if found is wanted)


def _value_columns(kinds: list[list[Kind]]) -> tuple[int, ...]:
    """Return the pattern of value cells that accounts for most of them, which is that of a data row."""
    patterns = Counter(_positions(row, Kind.VALUE) for row in reversed(kinds))
    return max(patterns, key=lambda pattern: patterns[pattern] * len(pattern) ** 2, default=())


def _find_layout(grid: Grid, expect: set[str]) -> _Layout | None:
    """Find the first data row, and choose the header among the rows of text nearest above it."""
    kinds = _kinds(grid.cells)
    values = _value_columns(kinds)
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
        if Kind.VALUE not in kinds[number]:
            labels.append(number)
        elif labels:
            break
    # Column names may be numbers, such as years.
    labels += [n for n in above[-1:] if kinds[n][values[0]] is not Kind.VALUE and (hits(n) or not labels)]
    below = grid.cells.iloc[first : first + HEAD_ROWS]
    labels = [n for n in labels if not is_record(list(grid.cells.iloc[n]), below, values)]
    if not labels:
        return _Layout(grid, 0, values, 0)
    header = max(labels, key=lambda number: (hits(number), filled(number)))
    return _Layout(grid, header + 1, values, hits(header))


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


def _tidy(
    name: str, cells: pd.DataFrame, labels: Sequence[object], values: tuple[int, ...], decimal: str | None
) -> Table:
    """Name the columns, and drop unnamed empty columns and the rows that are not data."""
    table = Table(name, cells)
    cells = cells[~_not_data(table, values)]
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


def _not_data(table: Table, values: tuple[int, ...]) -> Mask:
    """Mark blank rows, totals, and rows of text such as units, notes and repeated headers."""
    cells = table.cells
    odd = np.zeros(len(cells), bool)
    for position in values:
        column = cells[position]
        if pd.api.types.is_object_dtype(column) or pd.api.types.is_string_dtype(column):
            odd |= ~np.char.isdigit(column.to_numpy(object).astype("U1"))
        else:
            odd |= column.isna().to_numpy()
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
