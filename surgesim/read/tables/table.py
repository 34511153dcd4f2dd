"""A user's table once its header and data rows are known."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from pydantic import JsonValue

from configs.errors import InputError, suggest
from surgesim.read.tables.users import user_columns
from surgesim.read.values.cells import ADDRESS, Column, Hints, key
from surgesim.words import reading as said
from surgesim.words.notice import Kind, Notice


@dataclass
class Table:
    """The data rows of a user's table, and a record of what was left out or assumed in reading them.

    ``cells`` is indexed by row number in the file, and its column names are unique. Cells are as the
    file gave them; ``parse_numbers`` and ``parse_times`` give them meaning. ``name`` begins messages.
    ``text_rows`` holds the rows left out as only text, for a caller whose data may be words.
    ``user`` is the column that was named as the users', if any.

    Of a long table, ``cells`` may hold only the columns that are needed. Then ``sample`` has some rows from all
    along it with every column, and ``look_up`` reads any rows whole.
    """

    name: str
    cells: pd.DataFrame
    decimal: str | None = None
    skipped: dict[str, int] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)
    text_rows: pd.DataFrame = field(default_factory=pd.DataFrame)
    user: str | None = None
    hints: Hints = field(default_factory=Hints)
    sample: pd.DataFrame | None = None
    look_up: Callable[[pd.Index], pd.DataFrame] | None = None

    @property
    def overview(self) -> "Table":
        """The table with every column, but perhaps not every row."""
        return self if self.sample is None else replace(self, cells=self.sample, sample=None, look_up=None)

    def with_constants(self, values: Mapping[str, str]) -> "Table":
        """Return the table with a column for each of these values, unless it has one of that name."""
        new = {name: value for name, value in values.items() if not self.overview.matches(name)}
        if not new:
            return self
        look_up = self.look_up
        return replace(
            self,
            cells=self.cells.assign(**new),
            sample=None if self.sample is None else self.sample.assign(**new),
            look_up=None if look_up is None else lambda rows: look_up(rows).assign(**new),
        )

    def whole_rows(self, rows: pd.Index) -> pd.DataFrame:
        """Return every cell of the rows with these numbers."""
        return self.look_up(rows) if self.look_up else self.cells.loc[rows]

    @property
    def names(self) -> list[str]:
        """The column names, in file order."""
        return list(self.cells.columns)

    def matches(self, name: str) -> list[str]:
        """Return the columns that ``name`` could mean, whatever their case and padding."""
        copies = [found for found in self.names if found.startswith(f"{name} (column ")]
        if name in self.names and not copies:
            return [name]
        return [found for found in self.names if key(name) in (key(found), key(found).split(" (column ")[0])]

    def column(self, name: str, option: str | None = None) -> Column:
        """Return the column called ``name``, or raise an InputError that mentions the flag ``option``."""
        flag = f" ({option})" if option else ""
        found = self.matches(name)
        if not found and ADDRESS.search(name):
            raise InputError(
                f"{self.name}: an e-mail address cannot name a column{flag}. {suggest('', self.overview.names)}"
            )
        if not found:
            raise InputError(f"{self.name} has no column {name!r}{flag}. {suggest(name, self.overview.names)}")
        if not all(self.cells[other].equals(self.cells[found[0]]) for other in found[1:]):
            raise InputError(
                f"{self.name} has {len(found)} columns called {name!r}{flag}. "
                f"Choose from {', '.join(map(repr, found))}."
            )
        private = [*user_columns(self.names), *(self.matches(self.user) if self.user else ())]
        users = [self.cells[other] for other in private]
        return Column(self.name, found[0], self.cells[found[0]], self.decimal, self.notices, users, self.hints)

    def some_names(self) -> str:
        """List the column names for a message."""
        names = self.overview.names
        return ", ".join(names[:30]) + (", ..." if len(names) > 30 else "")

    def row(self, number: int) -> str:
        """Return a row's number as a message gives it."""
        return str(number)

    def some(self, rows: pd.Index) -> str:
        """Name the first few of these rows."""
        first = ", ".join(map(self.row, np.sort(rows)[:3]))
        return f"row {first}{' and others' if len(rows) > 3 else ''}"

    def skip(self, rows: pd.Index, reason: str, detail: str = "") -> None:
        """Record that the rows with these numbers were left out."""
        if len(rows):
            self.skipped[reason] = self.skipped.get(reason, 0) + len(rows)
            self.note(said.LEFT_OUT, rows, reason=reason, detail=detail)

    def note(self, kind: Kind, rows: pd.Index, **facts: JsonValue) -> None:
        """Record a notice about the rows with these numbers."""
        self.notices.append(kind(count=len(rows), rows=self.some(rows), **facts))
