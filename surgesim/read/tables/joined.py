"""Several tables as one, whose messages still name the file and the row."""

import os
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from configs.errors import InputError
from surgesim.read.tables import grids
from surgesim.read.tables.table import Source, Table, read_table
from surgesim.read.text import reading
from surgesim.read.values.cells import Column, each, key, plain

# A joined row's number is its table's place times this, plus its number in that table.
_STRIDE = 10**9


def read_tables(sources: Sequence[Source], sheet: str | None, expect: Collection[str]) -> list[Table]:
    """Read each source. The limit on rows holds for their sum, and is checked before any is parsed."""
    given = [Path(source) if isinstance(source, str | os.PathLike) else source for source in sources]
    if len(given) == 1:
        return [read_table(given[0], sheet=sheet, expect=expect)]
    name, sizes = f"The log of {len(given)} files", []
    for source in given:
        sizes.append(_lines(source) if isinstance(source, Path) else len(source))
        grids.check_size(name, sum(size or 0 for size in sizes))
    tables = []
    for place, source in enumerate(given):
        # --sheet is for the workbooks among the files, if there are any.
        wanted = sheet if sizes[place] is None or None not in sizes else None
        tables.append(read_table(source, sheet=wanted, expect=expect))
        if not isinstance(source, Path):
            tables[-1].name = f"DataFrame {place + 1}"
        grids.check_size(name, sum(len(table.cells) for table in tables))
    return tables


def _lines(path: Path) -> int | None:
    """Count the lines below a text file's first. A workbook's rows are not known until it is opened."""
    if not path.is_file() or path.stat().st_size > grids.MAX_BYTES:
        return 0  # The reader says what is wrong with it.
    lines = 0
    with reading(path), path.open("rb") as file:
        if file.peek(4).startswith(grids.WORKBOOK_MARKS):
            return None
        while lines <= grids.MAX_ROWS + 1 and (block := file.read(1 << 24)):
            lines += block.count(b"\n") or block.count(b"\r")
    return max(lines - 1, 0)


@dataclass(frozen=True)
class _JoinedColumn(Column):
    sources: Sequence[str] = ()

    def _place(self, row: int) -> str:
        place, row = divmod(int(row), _STRIDE)
        return f"{self.sources[place]}, row {row}"


@dataclass
class Joined(Table):
    """The rows of one table or several. ``sources`` names them, and ``labels`` does so without their folders."""

    sources: list[str] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)

    def column(self, name: str, option: str | None = None) -> Column:
        found = super().column(name, option)
        return _JoinedColumn(self.name, found.name, found.cells, self.decimal, self.warnings, found.users, self.sources)

    def row(self, number: int) -> str:
        """Return ``5``, or ``5 of b.csv`` if there are several tables."""
        place, row = divmod(int(number), _STRIDE)
        return f"{row} of {self.labels[place]}" if len(self.labels) > 1 else str(row)


def stack(frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Put each table's rows, indexed by row number, under those of the table before."""
    if len(frames) == 1:
        return frames[0]
    return pd.concat([frame.set_axis(frame.index + place * _STRIDE) for place, frame in enumerate(frames)])


def places(rows: pd.Index) -> np.ndarray:
    """Return which table each joined row came from, counting from 0."""
    return np.asarray(rows // _STRIDE)


def join(tables: Sequence[Table], labels: Sequence[str], roles: Sequence[Sequence[str]] = ()) -> Joined:
    """Join tables on the columns that all have, whatever their order and case, under the first one's names.

    ``roles`` lists for each table the columns that stand for each other even if their names differ.
    """
    first = tables[0]
    frames = []
    for table, own in zip(tables, roles or [()] * len(tables), strict=True):
        names = {key(name): name for name in table.names}
        pairs = {name: name if name in table.names else names.get(key(name)) for name in first.names}
        pairs |= dict(zip(roles[0], own, strict=False)) if roles else {}
        kept = {name: found for name, found in pairs.items() if found}
        frames.append(table.cells[list(kept.values())].set_axis(list(kept), axis=1))
    shared = [name for name in first.names if all(name in frame for frame in frames)]
    said = Counter(warning for table in tables for warning in set(table.warnings))
    warnings = [
        warning
        if said[warning] == len(tables) and (len(tables) == 1 or "Left out" not in warning)
        else f"{label}: {warning}"
        for table, label in zip(tables, labels, strict=True)
        for warning in table.warnings
    ]
    return Joined(
        name=first.name if len(tables) == 1 else f"The log of {len(tables)} files",
        cells=stack([frame[shared] for frame in frames]),
        decimal=first.decimal,
        skipped=dict(sum((Counter(table.skipped) for table in tables), Counter[str]())),
        warnings=list(dict.fromkeys(warnings)),
        sources=[table.name for table in tables],
        labels=list(labels),
    )


def first_copies(table: Joined, values: pd.DataFrame, columns: Sequence[str]) -> np.ndarray:
    """Return for each row the place of the first table that holds it, which is its own unless it is a copy.

    Rows are compared by their parsed ``values`` and their cells in ``columns``. A table that holds a row
    twice where an earlier table holds it once has one copy and one row of its own.
    """
    own = places(values.index)
    first = own.copy()
    suspects = values.duplicated(keep=False).to_numpy()
    if suspects.any():
        values = values[suspects]
        texts = {f" {name}": each(table.cells[name].loc[values.index], plain, object) for name in columns}
        keys = values.assign(**texts)
        same = keys.groupby(list(keys.columns), dropna=False, sort=False).ngroup().to_numpy()
        found = pd.Series(own[suspects])
        turn = found.groupby([same, own[suspects]], sort=False).cumcount().to_numpy()
        first[suspects] = found.groupby([same, turn], sort=False).transform("min")
    return first


def refuse_mixed_offsets(table: Joined, offsets: pd.Series) -> None:
    """Refuse tables of which only some give UTC offsets, since their times cannot be put in order."""
    known = offsets.notna().to_numpy()
    if known.any() and not known.all():
        aware, naive = (table.sources[places(offsets.index)[np.argmax(rows)]] for rows in (known, ~known))
        raise InputError(
            f"{aware} gives UTC offsets and {naive} does not. Give --timezone for the times that lack one."
        )


def quietly(column: Column, rows: int | None = None) -> Column:
    """Return a column, or its first rows, for a trial reading whose warnings are thrown away."""
    return replace(column, cells=column.cells.iloc[:rows], warnings=[])
