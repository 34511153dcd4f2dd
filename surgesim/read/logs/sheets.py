"""A workbook whose sheets follow one another, such as one for each month, is one log."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from surgesim.read.files.grids import RivalSheets
from surgesim.read.files.parts import Part
from surgesim.read.logs.rental_columns import date_columns
from surgesim.read.tables.reading import Wanted, table_from
from surgesim.read.tables.table import Table
from surgesim.read.values.cells import key

_CLOCK = re.compile(r"[T ]\d{1,2}[:.]\d\d.*")


def tables_in(part: Part | pd.DataFrame, wanted: Wanted) -> dict[str, Table]:
    """Return a file's one table under no title, or else the table of each sheet under that sheet's."""
    try:
        return {"": table_from(part, wanted)}
    except RivalSheets as rivals:
        tables = {title: table_from(part, replace(wanted, sheet=title)) for title in rivals.titles}
        if not _follow_one_another(list(tables.values())):
            raise
        return tables


def _follow_one_another(tables: Sequence[Table]) -> bool:
    """Sheets for the same days may be sites, copies or a total, so the user must choose among those."""
    if len({frozenset(map(key, table.names)) for table in tables}) > 1:
        return False
    days = [_days(table) for table in tables]
    sheets_with = Counter(day for some in days for day in some)
    return all(2 * sum(sheets_with[day] == 1 for day in some) > len(some) for some in days)


def _days(table: Table) -> set[str]:
    return {_CLOCK.sub("", str(cell)) for name in date_columns(table)[:1] for cell in table.cells[name].unique()}
