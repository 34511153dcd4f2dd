"""Requests whose length the log does not give, and why."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from surgesim.read.tables.joined import Joined
from surgesim.words import reading as said

CANCELLED = "cancelled, with no end"
GAVE_UP = "gave up"


def note_cancelled(table: Joined, rows: pd.DataFrame, marks: Sequence[tuple[str, str]]) -> None:
    marked = rows.index[rows["cancelled"]]
    if len(marked):
        table.note(said.CANCELLED_KEPT, marked, total=len(rows), flags=_ways_out(marks))


def note_gave_up(table: Joined, rows: pd.DataFrame, marks: Sequence[tuple[str, str]]) -> None:
    """Name the people who went without."""
    marked = rows.index[rows["gave_up"]]
    if len(marked):
        column = marks[0][0]
        values = dict.fromkeys(repr(value) for name, value in marks if name == column)
        table.note(said.GAVE_UP, marked, total=len(rows), column=column, values=list(values), flags=_ways_out(marks))


def _ways_out(marks: Sequence[tuple[str, str]]) -> str:
    return " ".join(f'--where "{name}!={value}"' for name, value in list(dict.fromkeys(marks))[:6])


def still_out(rows: pd.DataFrame, exported: float) -> pd.Series:
    """Mark the rentals with no end, or one such as 2099, that may have been out when the log was ``exported``."""
    endless = rows["seconds"].isna() & ~rows["cancelled"] & ~rows["gave_up"]
    if not endless.any():
        return endless
    return endless & (exported - rows["local"] <= _longest_likely(rows["seconds"][~rows["gave_up"]]))


def note_endless(table: Joined, rows: pd.DataFrame, stray_example: str) -> dict[str, int]:
    """Count and name the rentals that give no length."""
    rented = ~rows["gave_up"]
    blank = rows["seconds"].isna() & ~rows["stray"] & rented
    reasons = {
        "no end": blank & ~rows["cancelled"],
        CANCELLED: blank & rows["cancelled"],
        "end not after start": (rows["seconds"] <= 0) & rented,
        "stray end": rows["stray"] & rented,
    }
    counts = {reason: int(marked.sum()) for reason, marked in reasons.items() if marked.any()}
    if (out := reasons["no end"] & rows["still_out"]).any():
        reasons["no end"] &= ~out
        table.note(said.STILL_OUT, rows.index[out])
    for reason, marked in reasons.items():
        if marked.any():
            detail = said.STRAY_DAY.format(day=stray_example) if reason == "stray end" else ""
            so = said.OF_UNKNOWN_LENGTH if rows["lacks_length"][marked].all() else said.HOLDS_NO_ITEM
            table.note(said.NO_LENGTH, rows.index[marked], reason=reason, detail=detail, so=so)
    return counts


def _longest_likely(seconds: pd.Series) -> float:
    """Return how long a rental may last. The longest on record may be a fault, and longer ones have yet to end."""
    known = seconds[seconds > 0]
    return 2 * float(np.quantile(known, 0.99)) if len(known) else -np.inf
