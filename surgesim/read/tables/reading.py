"""One reader for every table: a text file, a sheet, JSON records, Parquet or a DataFrame."""

import os
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from configs.errors import InputError, suggest
from surgesim.read.files import limits, records
from surgesim.read.files.grids import HEAD_ROWS, Grid, NoRows, NoValues, RivalSheets, read_delimited, read_sheets
from surgesim.read.files.long_text import LongText
from surgesim.read.files.parts import Part, parts_at
from surgesim.read.files.slips import too_many_cells
from surgesim.read.tables.layout import Layout, find_layout, tidy, value_columns
from surgesim.read.tables.narrowed import narrowed
from surgesim.read.tables.table import Table
from surgesim.read.tables.users import is_record
from surgesim.read.values.cells import Kind, each, key, kind
from surgesim.words import reading as said

Source = str | os.PathLike[str] | pd.DataFrame

LONG_BYTES = 8 * 10**6
"""Longer text is judged by a sample, and only the columns that are needed are read."""
_HEAD_LINES = 2 * HEAD_ROWS


@dataclass(frozen=True)
class Wanted:
    """What a caller can tell the reader.

    ``expect`` lists column names that it hopes for, which help to choose the sheet and the header row. ``columns``
    is shown a sample of a long table, and names the columns to read, or gives None for all. With ``as_text`` their
    timestamps are left as they are written. ``advance`` is told of the bytes read.
    """

    sheet: str | None = None
    expect: Collection[str] = ()
    columns: Callable[[Table], Collection[str] | None] = lambda _: None
    as_text: bool = False
    advance: Callable[[float], None] = lambda _: None


def source_name(source: Source) -> str:
    """Return what a result calls a table. The folder is left out, since results get shared."""
    return (Path(source).name or Path(source).resolve().name) if isinstance(source, str | os.PathLike) else "table"


def read_table(source: Source, *, sheet: str | None = None, expect: Collection[str] = ()) -> Table:
    """Read a file that holds one table, or take a DataFrame. Raises InputError if there is no table, or several."""
    if isinstance(source, pd.DataFrame | pd.Series):
        return table_from(pd.DataFrame(source), Wanted())
    part, *others = parts_at(Path(source))
    if others:
        raise InputError(f"{source} holds {len(others) + 1} files, such as {part.label}. Name one file with one table.")
    return table_from(part, Wanted(sheet, expect))


def sheet_names(part: Part) -> list[str]:
    """Return what ``--sheet`` may name."""
    if part.form == "json":
        return [path for path in records.json_tables(part.name, b"".join(part.blocks()).decode())[0] if path]
    return [grid.sheet for grid in read_sheets(part, None) if grid.sheet] if part.form == "workbook" else []


def table_from(source: Part | pd.DataFrame, wanted: Wanted) -> Table:
    """Read one table. Rows of a DataFrame, JSON or Parquet are numbered from 1. Raises NoRows if it has none."""
    if isinstance(source, Part):
        table = _from_part(source, wanted).with_constants(source.folders)
    else:
        table = _from_frame("The DataFrame", pd.DataFrame(source))
    if table.cells.empty:
        raise NoRows(f"{table.name} has no data rows. Export the table again.")
    return table


def _from_part(part: Part, wanted: Wanted) -> Table:
    expect = {key(name) for name in wanted.expect}
    if wanted.sheet is not None and part.form in ("text", "parquet"):
        raise InputError(f"{part.name} is a {part.form} file, so it has no sheet {wanted.sheet!r}. Leave out --sheet.")
    if part.form == "workbook":
        return _from_grids(part.name, read_sheets(part, wanted.sheet), wanted.sheet, expect)[0]
    if part.form == "parquet":
        with part.open() as file:
            return _from_frame(part.name, records.parquet_table(part.name, file))
    if part.form == "text" and part.size > LONG_BYTES and (table := _from_long_text(part, wanted, expect)):
        return table
    text = b"".join(part.blocks()).decode()
    if part.form == "json":
        table = _from_json(part.name, text, wanted.sheet, expect)
    else:
        table = _from_grids(part.name, [read_delimited(text, part.name)], None, expect)[0]
    wanted.advance(part.size)
    return table


def _from_long_text(part: Part, wanted: Wanted, expect: set[str]) -> Table | None:
    """Return None if the whole table must be read after all."""
    head = next(part.blocks()).split(b"\n", _HEAD_LINES)[:-1]
    while head and sum(line.count(b'"') for line in head) % 2:  # do not end inside a quoted cell
        head.pop()
    later = [line for line in part.sample if line.count(b'"') % 2 == 0]
    for lines in (head + later, head):
        try:
            grid = read_delimited(b"\n".join([*lines, b""]).decode(), part.name)
            sample, layout = _from_grids(part.name, [grid], None, expect)
        except InputError:
            continue
        if not (names := wanted.columns(replace(sample, notices=[]).with_constants(part.folders))):
            break
        assert grid.separator
        width = grid.widths[layout.header - 1] if layout.header else grid.cells.shape[1]
        text = LongText(part, grid.separator, layout.header or int(sample.cells.index[0]) - 1, width)
        return narrowed(text, layout, sample, names, wanted.as_text, wanted.advance)
    return None


def _from_json(name: str, text: str, sheet: str | None, expect: set[str]) -> Table:
    frames, details = records.json_tables(name, text)
    if sheet is not None:
        if not (named := {path: frame for path, frame in frames.items() if key(path) == key(sheet)}):
            raise InputError(f"{name} has no records under {sheet!r} (--sheet). {suggest(sheet, list(frames))}")
        frames = named
    ranks = {
        path: (
            path not in details,
            len(expect & set(map(key, frame.columns))),
            len(value_columns(frame)) > 1,
            len(frame) > 1,
        )
        for path, frame in frames.items()
    }
    path, *rivals = (path for path, rank in ranks.items() if rank == max(ranks.values()))
    if rivals:
        raise InputError(f"{name} has records under {', '.join(map(repr, [path, *rivals]))}. Choose one with --sheet.")
    if not value_columns(frames[path]):
        raise NoRows(f"{name} has no data rows: no records with numbers or dates were found. Export it again.")
    table = _from_frame(name, frames[path])
    if frames[path].columns[0] == "column 1":
        table.notices.append(said.HEADLESS())
    if len(frames) > 1:
        others = [repr(other) for other in frames if other != path]
        where = f"under {path!r}" if path else "at the top"
        table.notices.append(said.RECORDS(where=where, others=others))
    return table


def _from_frame(name: str, frame: pd.DataFrame) -> Table:
    limits.check_rows(name, len(frame))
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
    labels, values = list(frame.columns), value_columns(cells)
    headless = bool(values) and is_record(labels, cells.head(HEAD_ROWS), values)
    table = tidy(name, cells, [""] * len(labels) if headless else labels, values, None)
    if headless:
        table.notices.append(said.NO_HEADER())
    return table


def _from_grids(name: str, grids: list[Grid], sheet: str | None, expect: set[str]) -> tuple[Table, Layout]:
    layouts = [layout for grid in grids if (layout := find_layout(grid, expect))]
    if not layouts:
        problem = f"{name} has no data rows: no numbers or dates were found. Export the table again."
        raise NoRows(problem) if max((len(grid.cells) for grid in grids), default=0) < 10 else NoValues(problem)
    rank = max((layout.hits, len(layout.values) > 1) for layout in layouts)
    layout, *rivals = (layout for layout in layouts if (layout.hits, len(layout.values) > 1) == rank)
    if rivals:
        titles = [str(rival.grid.sheet) for rival in (layout, *rivals)]
        error = RivalSheets(f"{name} has tables on the sheets {', '.join(map(repr, titles))}. Choose one with --sheet.")
        error.titles = titles
        raise error

    grid, header = layout.grid, layout.header
    name = f"{name}, sheet {grid.sheet}" if len(grids) > 1 or sheet else name
    body = grid.cells.iloc[header:]
    if header and grid.widths:
        for position in body.columns[grid.widths[header - 1] :]:
            if (filled := each(body[position], kind, int) != Kind.BLANK).any():
                raise too_many_cells(name, body.index[filled][0])
    table = tidy(name, body, layout.labels, layout.values, "." if grid.separator == "," else None)
    table.notices += layout.notices
    if len(grids) > 1:
        table.notices.append(said.SHEET(sheet=grid.sheet))
    return table, layout
