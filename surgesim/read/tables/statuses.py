"""Rows that a table marks as rentals that never took place, or as people who went without."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from surgesim.read.tables.table import Table
from surgesim.read.values.cells import Mask, phrase, plain

_STATUS = re.compile(r"\b(?:state|outcome|result|disposition|ergebnis|estado|stato|statut|[eé]tat)\b|status\b")
_CALLED_OFF = r"cancel|no ?show|not shown|void|fail|refund|deleted|storn|annul|anulad|geannuleerd|kansell|avbest|avbok"
_UNUSED = re.compile(rf"(?<!not )(?<!non )\b(?:{_CALLED_OFF}|abort|reject|declin|refus|denied)")
_WENT_WITHOUT = re.compile(
    r"(?<!not )(?<!non )\b(?:abandon\w*|(?:gave|given?) ?up|turn(?:ed)? ?away|walk(?:ed)? ?away|hung ?up|"
    r"bau?lk(?:ed)?|renege[ds]?|un(?:served|met|answered)|not (?:served|answered)|left (?:the )?queue|"
    r"(?:no \w+|none) (?:free|available|left)|no (?:free|available) \w+|no (?:availability|capacity)|"
    r"sold ?out|out of stock|fully booked|aufgegeben|abgewiesen)\b"
)
_FLAG = re.compile(
    r"(?:is |was )?(?:cancell?ed|no ?show|storniert|refunded|abandoned|gave ?up|turned ?away|bau?lked|reneged)"
)
_YES = {"yes", "y", "true", "1", "x", "ja"}


class Marked(NamedTuple):
    """Some ``rows`` of a table, and each column and value that marks them."""

    rows: Mask
    marks: list[tuple[str, str]]


def status_columns(table: Table) -> list[str]:
    """List the columns of states, and those of yes and no that are named like one."""
    return [name for name in table.names if _STATUS.search(phrase(name)) or _FLAG.fullmatch(phrase(name))]


def cancelled(table: Table) -> Marked:
    """Mark the rows that are cancelled, failed, refunded or the like."""
    return _marked(table, lambda state: bool(_UNUSED.search(state)) and not _went_without(state))


def gave_up(table: Table) -> Marked:
    """Mark the people who wanted an item and left without one."""
    return _marked(table, _went_without)


def _went_without(state: str) -> bool:
    return bool(_WENT_WITHOUT.search(state)) and not re.search(rf"\b(?:{_CALLED_OFF})", state)


def _marked(table: Table, is_meant: Callable[[str], bool]) -> Marked:
    found, marks = np.zeros(len(table.cells), bool), []
    for name in status_columns(table):
        cells = table.cells[name]
        if _FLAG.fullmatch(phrase(name)):
            values = [cell for cell in cells.unique() if plain(cell) in _YES and is_meant(phrase(name))]
        else:
            values = [cell for cell in cells.unique() if is_meant(phrase(str(cell)))]
        if (marked := cells.isin(values).to_numpy())[~found].any():
            found |= marked
            marks += [(name, plain(value)) for value in values]
    return Marked(found, marks)
