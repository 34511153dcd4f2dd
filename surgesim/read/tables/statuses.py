"""Rows that a table marks as rentals that never took place."""

import re

import numpy as np

from surgesim.read.tables.table import Table
from surgesim.read.values.cells import Mask, phrase, plain

_STATUS = re.compile(r"\b(?:state|outcome|estado|stato|statut|[eé]tat)\b|status\b")
_UNUSED = re.compile(
    r"(?<!not )(?<!non )\b(?:cancel|no ?show|not shown|void|abort|reject|declin|refus|denied|fail|deleted|"
    r"storn|annul|anulad|geannuleerd|kansell|avbest|avbok)"
)
_FLAG = re.compile(r"(?:is |was )?(?:cancell?ed|no ?show|storniert)")
_YES = {"yes", "y", "true", "1", "x", "ja"}


def status_columns(table: Table) -> list[str]:
    """List the columns of states, and those of yes and no that are named like a cancellation."""
    return [name for name in table.names if _STATUS.search(phrase(name)) or _FLAG.fullmatch(phrase(name))]


def cancelled(table: Table) -> tuple[Mask, list[str]]:
    """Mark the rows that are cancelled, no-shows or the like. Also return the conditions that would leave them out."""
    found, conditions = np.zeros(len(table.cells), bool), []
    for name in status_columns(table):
        cells, flag = table.cells[name], _FLAG.fullmatch(phrase(name))
        values = [
            cell for cell in cells.unique() if (plain(cell) in _YES if flag else _UNUSED.search(phrase(str(cell))))
        ]
        if (marked := cells.isin(values).to_numpy())[~found].any():
            found |= marked
            conditions += [f"{name}!={plain(value)}" for value in values]
    return found, conditions
