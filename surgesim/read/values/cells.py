"""What a cell of a table holds, and the column that the number and date parsers work on."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from configs.errors import InputError
from surgesim.read.values.months import MONTHS, month_named
from surgesim.words import reading as said
from surgesim.words.notice import Notice

Mask = NDArray[np.bool_]

WEEKDAY = r"(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?"
CURRENCY = r"[£$€¥₹]|gbp|eur|usd|chf|nok|sek|dkk|kr\.?"
TOTAL = re.compile(
    r"(?:(?:grand|sub)[ -]?)?(?:totals?|totale|totaal|totalt|sum|summe|gesamt|average|mean|all)\b"
    r"|合計|合计|итого"
)
ADDRESS = re.compile(r"\S@[\w.-]*[^\W\d]")

_ENOUGH = 20  # rows, to do without one
_MONTH = "|".join(f"{month}|{month[:3]}" for month in MONTHS)
_VALUE = re.compile(
    rf"(?=.*\d)(?:[\d .,:/'’()+−–%年月日-]|{CURRENCY}|sept|{_MONTH}|{WEEKDAY}|[ap]\.?m|utc|gmt"
    r"|(?<=\d)(?:st|nd|rd|th|[tez]))++"
)
# A date that names its month in any language, with or without its time of day and zone.
_WORDY_DATE = re.compile(
    r"((?:[^\W\d_]+[ ,.]+){0,3}\d{1,4}(?:[ ,./-]*[^\W\d_]+){0,3}[ ,./-]+\d{2,4})"
    r"(?:(?:[ ,./-]+\d\d?)?(?: r\.)?,?(?: [^\W\d_]+){0,2}[ t]+\d\d?[:h]\d\d[\w :.+/()\[\]-]*| ?r\.?)?"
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
    if _VALUE.fullmatch(text):
        return Kind.VALUE
    date = _WORDY_DATE.fullmatch(text) if len(text) < 100 else None
    return Kind.VALUE if date and month_named(tuple(re.findall(r"[^\W\d_]+", date[1]))) is not None else Kind.TEXT


def key(name: object) -> str:
    """Return a column's or sheet's name without the case, padding and underscores that do not matter."""
    return " ".join(plain(name).replace("_", " ").split())


def phrase(name: str) -> str:
    """Return the words of a column's name in lower case, joined by spaces."""
    return " ".join(re.findall(r"[^\W\d_]+", plain(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name))))


def each(cells: pd.Series, function: Callable[[Any], Any], dtype: type) -> NDArray[Any]:
    """Return ``function`` of every cell, calling it once for each distinct value."""
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    return np.fromiter(map(function, distinct), dtype, len(distinct))[codes]


@dataclass(frozen=True)
class Hints:
    """What helps to read a column, from outside it.

    ``unit`` is that of durations which are bare numbers. ``orders`` is given a date whose day and month could be
    either way round, and returns the orders, "dmy" or "mdy", that the log's other dates of its shape prove.
    """

    unit: str | None = None
    orders: Callable[[str], set[str]] = lambda _: set()


@dataclass(frozen=True)
class Column:
    """One column of a table.

    ``cells`` is indexed by row number in the user's file. ``decimal`` is the decimal mark that the rest
    of the table uses, if it shows one. Parsers add what they assumed to ``notices``. ``users`` holds the
    table's columns of users' ids, which no message may quote.
    """

    source: str
    name: str
    cells: pd.Series
    decimal: str | None = None
    notices: list[Notice] = field(default_factory=list)
    users: Sequence[pd.Series] = ()
    hints: Hints = field(default_factory=Hints)

    def rows(self, where: Mask) -> "Column":
        """Return the cells marked in ``where`` as a column."""
        return replace(self, cells=self.cells[where])

    def is_id(self, cell: object) -> bool:
        """Tell whether a cell looks like an e-mail address, or is also in a column of users."""
        text = plain(cell)
        if is_missing(text):
            return False
        return bool(ADDRESS.search(text)) or any(text in map(plain, ids.unique()) for ids in self.users)

    def holds_ids(self) -> bool:
        """Tell whether this is a column of users, or holds e-mail addresses."""
        named = any(ids.name == self.name for ids in self.users)
        return named or any(ADDRESS.search(str(cell)) for cell in self.cells.unique()[:10_000])

    def _may_be_id(self, cell: object, row: int) -> bool:
        """Also suspect a word, or any cell of a row whose user is a date: an id may have slipped into this column."""
        text = plain(cell)
        word = kind(cell) is Kind.TEXT and not is_missing(text) and not re.search(r"\d:\d\d|\d \w+\.? \d", text)
        slipped = any(re.search(r"\d:\d\d|\d[-/.]\d+[-/.]\d", plain(ids.get(row))) for ids in self.users)
        return self.is_id(cell) or (bool(self.users) and word) or slipped

    def error(self, where: Mask | pd.Series, problem: str) -> InputError:
        """Return an error that quotes the first cell marked in ``where``, unless it may be a user's id."""
        position = int(np.argmax(where))
        cell, row = self.cells.iloc[position], self.cells.index[position]
        value = str(cell).strip()
        shown = repr(value if len(value) <= 60 else f"{value[:60]}...")
        if self._may_be_id(cell, row):
            shown = "the cell (not shown, as it may be a user's id)"
        return InputError(f"{self._place(row)}, column {self.name}: {shown} {problem}")

    def _place(self, row: int) -> str:
        return f"{self.source}, row {row}"

    def refuse(self, where: Mask | pd.Series, problem: str) -> None:
        """Raise ``error`` if any cell is marked in ``where``."""
        if where.any():
            raise self.error(where, problem)

    def excuse(self, where: Mask, problem: str) -> None:
        """Warn that the marked cells are read as blanks, if they are rare. Otherwise raise ``error``."""
        count = int(where.sum())
        if count > max(len(where) // 100, len(where) >= _ENOUGH):
            raise self.error(where, problem)
        if count:
            first = int(self.cells.index[where][0])
            self.notices.append(said.NO_SUCH_TIME(column=self.name, count=count, example=first))
