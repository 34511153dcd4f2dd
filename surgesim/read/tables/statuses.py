"""Rows that a table marks as rentals that never took place."""

import re

import numpy as np

from surgesim.read.tables.table import Table
from surgesim.read.values.cells import Mask, each, phrase, plain

_STATUS = re.compile(r"\b(?:state|outcome|estado|stato|statut|[eé]tat)\b|status\b")
_UNUSED = re.compile(
    r"(?<!not )(?<!non )\b(?:cancel|no ?show|not shown|void|abort|reject|declin|refus|denied|fail|deleted|"
    r"storn|annul|anulad|geannuleerd|kansell|avbest|avbok)"
)
_FLAG = re.compile(r"(?:is |was )?(?:cancell?ed|no ?show|storniert)")
_YES = {"yes", "y", "true", "1", "x", "ja"}


def cancelled(table: Table) -> Mask:
    """Mark the rows that are cancelled, no-shows or the like, by a column of states or of yes and no."""
    found = np.zeros(len(table.cells), bool)
    for name in table.names:
        if _STATUS.search(phrase(name)):
            found |= each(table.cells[name], lambda cell: bool(_UNUSED.search(phrase(str(cell)))), bool)
        elif _FLAG.fullmatch(phrase(name)):
            found |= each(table.cells[name], lambda cell: plain(cell) in _YES, bool)
    return found
