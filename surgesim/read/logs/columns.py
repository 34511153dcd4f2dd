"""A log's columns, with enough of their values to choose among them."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from surgesim.read.files.paths import in_order
from surgesim.read.tables.conditions import label
from surgesim.read.tables.table import Table
from surgesim.words.phrases import shortened
from validation.statistics.intervals import Record

_MOST_VALUES, _MOST_COLUMNS, _LONGEST_VALUE = 300, 500, 200


class ColumnPreview(Record):
    """``values`` is empty if there are too many to list, and so is ``example`` if they may be users' ids.

    A long log is judged by a sample, and then ``values`` may not be ``complete``.
    """

    name: str
    example: str
    values: list[str]
    complete: bool


def columns_of(tables: Sequence[Table], user: str | None) -> list[ColumnPreview]:
    views = [replace(table.overview, user=user) for table in tables]
    names = list(dict.fromkeys(name for view in views for name in view.names))[:_MOST_COLUMNS]
    whole = all(table.sample is None for table in tables)
    return [_column(name, [view for view in views if name in view.names], whole) for name in names]


def _column(name: str, tables: Sequence[Table], whole: bool) -> ColumnPreview:
    if any(table.column(name).holds_ids() for table in tables):
        return ColumnPreview(name=name, example="", values=[], complete=False)
    cells = pd.concat(pd.Series(table.cells[name].unique()[: 2 * _MOST_VALUES], dtype=object) for table in tables)
    values = {label(cell): cell.strip() if isinstance(cell, str) else label(cell) for cell in cells if label(cell)}
    few = len(values) <= _MOST_VALUES and all(len(value) <= _LONGEST_VALUE for value in values.values())
    return ColumnPreview(
        name=name,
        example=shortened(next(iter(values.values()), ""), 24),
        values=sorted(values.values(), key=in_order) if few else [],
        complete=few and whole,
    )
