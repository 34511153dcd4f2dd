"""What a cell of a table holds, and the column that the number and date parsers work on."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from configs.errors import InputError

Mask = NDArray[np.bool_]

MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
WEEKDAY = r"(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?"
CURRENCY = r"[£$€¥₹]|gbp|eur|usd|chf|nok|sek|dkk|kr\.?"
TOTAL = re.compile(
    r"(?:(?:grand|sub)[ -]?)?(?:totals?|totale|totaal|totalt|sum|summe|gesamt|average|mean|all)\b"
    r"|合計|合计|итого"
)

_MONTH = "|".join(f"{month}|{month[:3]}" for month in MONTHS)
_VALUE = re.compile(
    rf"(?=.*\d)(?:[\d .,:/'’()+−–%年月日-]|{CURRENCY}|sept|{_MONTH}|{WEEKDAY}|[ap]\.?m|utc|gmt"
    r"|(?<=\d)(?:st|nd|rd|th|[tez]))++"
)
_MISSING = re.compile(r"|n/?a|n\.a\.|na[nt]|<na>|null|none|\\n|[-–—.?]|--|#n/a|#[a-z/0]+[!?]")


class Kind(IntEnum):
    """What a cell looks like. A ``VALUE`` is a number, a date or a time."""

    BLANK = 0
    TEXT = 1
    VALUE = 2


def plain(cell: object) -> str:
    """Return a cell as trimmed lower-case text, with ordinary spaces and digits."""
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    return unicodedata.normalize("NFKC", str(cell)).strip().lower()


def is_missing(text: str) -> bool:
    """Tell whether plain text is empty, a word such as ``n/a``, or a spreadsheet error."""
    return _MISSING.fullmatch(text) is not None


def kind(cell: object) -> Kind:
    """Classify a cell by its look alone."""
    text = plain(cell)
    if not text or (not isinstance(cell, str) and is_missing(text)):
        return Kind.BLANK
    return Kind.VALUE if _VALUE.fullmatch(text) else Kind.TEXT


def key(name: object) -> str:
    """Return a column's or sheet's name without the case, padding and underscores that do not matter."""
    return " ".join(plain(name).replace("_", " ").split())


def each(cells: pd.Series, function: Callable[[Any], Any], dtype: type) -> NDArray[Any]:
    """Return ``function`` of every cell, calling it once for each distinct value."""
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    return np.fromiter(map(function, distinct), dtype, len(distinct))[codes]


@dataclass(frozen=True)
class Column:
    """One column of a table.

    ``cells`` is indexed by row number in the user's file. ``decimal`` is the decimal mark that the rest
    of the table uses, if it shows one. Parsers add what they assumed to ``warnings``.
    """

    source: str
    name: str
    cells: pd.Series
    decimal: str | None = None
    warnings: list[str] = field(default_factory=list)

    def error(self, where: Mask | pd.Series, problem: str) -> InputError:
        """Return an error that quotes the first cell marked in ``where``, followed by ``problem``."""
        position = int(np.argmax(where))
        value = str(self.cells.iloc[position]).strip()
        shown = value if len(value) <= 60 else f"{value[:60]}..."
        return InputError(f"{self.source}, row {self.cells.index[position]}, column {self.name}: {shown!r} {problem}")

    def refuse(self, where: Mask | pd.Series, problem: str) -> None:
        """Raise ``error`` if any cell is marked in ``where``."""
        if where.any():
            raise self.error(where, problem)
