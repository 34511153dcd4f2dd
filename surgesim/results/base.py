"""What every result can do."""

import os
import platform
import time
from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import BaseModel

import surgesim
from configs.study import Study
from surgesim.show.words import horizon, money
from validation.statistics.intervals import Interval, Record

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from surgesim.show.canvas import Picture

RESULT_FORMAT = 1
Rows = list[dict[str, Any]]


def flat(fields: Iterable[tuple[str, Any]], prefix: str = "") -> dict[str, Any]:
    """Return a record as one row. An inner record's fields get dotted names, as in ``design.pool``."""
    row: dict[str, Any] = {}
    for name, value in fields:
        row |= flat(value, f"{prefix}{name}.") if isinstance(value, BaseModel) else {prefix + name: value}
    return row


@dataclass(frozen=True)
class Table:
    """A table for reading: every cell is finished text, and each row maps headings to cells."""

    title: str
    rows: list[dict[str, str]]
    detail: bool = False  # a report folds it away


@dataclass(frozen=True)
class Chart:
    name: str  # of its files
    caption: str
    figure: "Picture"


class Provenance(Record):
    """Where a result came from. Only this part can differ between two runs of one study."""

    versions: dict[str, str]
    seconds: float


@cache
def _versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("numba", "numpy", "pandas", "scipy", "simpy")}
    return {"surgesim": surgesim.__version__, "python": platform.python_version(), **libraries}


def provenance(started: float) -> Provenance:
    """Describe a result whose work began at ``started``, a reading of ``time.perf_counter``."""
    return Provenance(versions=_versions(), seconds=round(time.perf_counter() - started, 3))


class Result(Record):
    """The answer of one command. Its attributes are the fields of its JSON."""

    format: int = RESULT_FORMAT
    command: str
    warnings: list[str]
    provenance: Provenance

    @property
    def ok(self) -> bool:
        """False if the command found a ``differs`` or a ``missed``, and so exits with status 1."""
        return True

    @abstractmethod
    def finding(self) -> str:
        """Return the answer in a plain sentence or two."""

    @abstractmethod
    def subject(self) -> str:
        """Return the name of what was studied."""

    @abstractmethod
    def tables(self) -> list[Table]:
        """Return the tables that the terminal and the report show."""

    @abstractmethod
    def records(self) -> dict[str, Rows]:
        """Return the unrounded tables by name, the main one first."""

    @abstractmethod
    def charts(self) -> list[Chart]:
        """Draw the figures, the main one first."""

    def notes(self) -> list[str]:
        """Return what a reader needs to know to use the tables."""
        return []

    def flags(self) -> list[str]:
        """Return the flags that give this result again from its study."""
        return []

    def to_dict(self) -> dict[str, Any]:
        """Return what ``--json`` prints."""
        fields = self.model_dump(mode="json")
        last = {name: fields.pop(name) for name in ("warnings", "study", "provenance") if name in fields}
        return {"format": self.format, "command": self.command} | fields | last

    def to_frame(self, name: str | None = None) -> "pd.DataFrame":
        """Return the main table, or another that ``records`` names, as a DataFrame."""
        import pandas as pd

        records = self.records()
        return pd.DataFrame(records[name] if name else next(filter(None, records.values())))

    def plot(self) -> "Figure":
        """Return the main figure."""
        return self.charts()[0].figure

    def save(self, folder: str | os.PathLike[str], *, pdf: bool = False) -> list[Path]:
        """Write what ``--out`` does, and return the paths. No file is replaced unless surgesim wrote it."""
        from surgesim.write.folder import Folder
        from surgesim.write.saving import save

        return save(self, Folder(Path(folder)), pdf)

    def __str__(self) -> str:
        from surgesim.show.terminal import as_text

        return as_text(self)

    def _repr_html_(self) -> str:
        from surgesim.show.html import fragment

        return fragment(self)


class StudyResult(Result):
    """A result that holds the study it answers."""

    study: Study

    def subject(self) -> str:
        return self.study.name

    def money(self, amount: float) -> str:
        """Write an amount in the study's currency."""
        return money(amount, self.study.cost.currency)

    def money_within(self, amount: Interval) -> str:
        """Write a simulated amount with its interval."""
        return f"{self.money(amount.estimate)} ({self.money(amount.low)} to {self.money(amount.high)})"

    def horizon(self) -> str:
        return horizon(self.study.cost.years)
