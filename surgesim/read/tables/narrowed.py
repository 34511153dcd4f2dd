"""A long table of which only the columns that are needed are read. A sample says which those are."""

import re
from collections.abc import Callable, Collection

import numpy as np
import pandas as pd

from surgesim.read.files.long_text import LongText, NotStamps
from surgesim.read.tables.layout import Layout, not_data, starts_like_a_value
from surgesim.read.tables.table import Table
from surgesim.read.values.cells import Kind, each, is_missing, kind, plain

_ISO = re.compile(r"[12]\d{3}-\d\d-\d\d[ T]\d\d:\d\d(:\d\d(\.\d{1,9})?)?")


def narrowed(
    text: LongText,
    layout: Layout,
    sample: Table,
    names: Collection[str],
    as_text: bool,
    advance: Callable[[float], None],
) -> Table:
    """Read the columns in ``names``. ``sample`` has every column, under the names that ``layout`` gives positions."""
    places = {name: position for position, name in layout.names.items() if name in sample.names}
    wanted = {position: name for name, position in places.items() if name in names}
    stamps = {at for at, name in wanted.items() if not as_text and _all_stamps(sample.cells[name])}
    while True:
        try:
            table = Table(sample.name, pd.DataFrame(), sample.decimal, notices=layout.notices.copy())
            cells = _data_rows(table, text, layout, list(wanted), stamps, advance)
            break
        except NotStamps as error:
            stamps.remove(error.position)
    table.cells, table.sample = cells.rename(columns=wanted), sample.cells
    table.look_up = lambda rows: text.rows(rows)[list(places.values())].set_axis(list(places), axis=1)
    return table


def _all_stamps(cells: pd.Series) -> bool:
    return any(map(_ISO.fullmatch, cells)) and all(_ISO.fullmatch(cell) or is_missing(plain(cell)) for cell in cells)


def _data_rows(
    table: Table,
    text: LongText,
    layout: Layout,
    positions: list[int],
    stamps: set[int],
    advance: Callable[[float], None],
) -> pd.DataFrame:
    """Read the columns. A row that lacks the first of their values may be no data, so it is looked at whole."""
    cells, odd = text.columns(positions, stamps, advance)
    first = cells[min(stamps or set(positions) & set(layout.values) or positions)]
    if first.name in stamps:
        doubtful = first.isna().to_numpy()
    else:
        doubtful = ~starts_like_a_value(first)
        doubtful[doubtful] = each(first[doubtful], kind, np.int8) != Kind.VALUE
    if doubtful.any():
        whole = text.rows(cells.index[doubtful])
        dropped = whole.index[not_data(table, whole, layout.values)]
        cells = cells.drop(dropped) if len(dropped) else cells
    for position, texts in odd.items():
        if not all(is_missing(plain(cell)) for cell in texts[texts.index.isin(cells.index)].unique()):
            raise NotStamps(position)
    return cells
