"""What every result can do."""

import os
import platform
import time
from abc import abstractmethod
from collections.abc import Iterable, Mapping
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from pydantic import BaseModel, Field, PrivateAttr

import surgesim
from configs.errors import InputError, suggest
from configs.hooks import Hooks
from configs.loader import change
from configs.study import Study
from configs.writer import to_toml
from surgesim.show import html, terminal
from surgesim.show.view import Chart, Rows, Section, Table, chart_named
from surgesim.words.answer import Answer, StudyAnswer
from surgesim.words.first import REMEMBERS
from surgesim.words.phrases import counted, shortened
from surgesim.words.scheme import USED_HOOKS
from surgesim.write import saving
from surgesim.write.folder import Folder
from validation.statistics.intervals import Record

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

RESULT_FORMAT = 1


def flat(fields: Iterable[tuple[str, Any]], prefix: str = "") -> dict[str, Any]:
    """Return a record as one row. An inner record's fields get dotted names, as in ``design.pool``."""
    row: dict[str, Any] = {}
    for name, value in fields:
        if isinstance(value, BaseModel):
            row |= flat(value, f"{prefix}{name}.")
        elif name != "by_replication":  # which is a table of its own
            row[prefix + name] = value
    return row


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


class Result(Answer):
    """The answer of one command. Its attributes are the fields of its JSON, and it can be pickled and copied.

    Every result has a ``command``, its ``notices``, their texts as ``warnings``, and its ``provenance``. ``print``
    shows what the command does: the first screen, or all of it if the command was given ``details=True``.

    Example:
        >>> surgesim.design("car-sharing")
        <DesignResult of 'car-sharing': pool 120, prosumers 216, reserve 6>
    """

    format: int = RESULT_FORMAT
    provenance: Provenance
    details: bool = Field(default=False, exclude=True)
    brief: ClassVar[bool] = True  # every result leads with its finding
    _lead_chart: ClassVar[str] = ""  # the one that a report keeps beside the answer, if not the first

    @abstractmethod
    def tables(self) -> list[Table]:
        """Return the tables that the terminal and the report show, each with a ``title`` and ``rows`` of text.

        Example:
            >>> surgesim.design("car-sharing").tables()[0].rows[0]["Cost"]
            '£1,220,400'
        """

    @abstractmethod
    def records(self) -> dict[str, Rows]:
        """Return the unrounded tables by name, the main one first. Each is a list of rows.

        Example:
            >>> surgesim.design("car-sharing").records()["designs"][0]["pool"]
            120
        """

    @abstractmethod
    def charts(self) -> list[Chart]:
        """Return the figures, the main one first, each with a ``name``, a ``caption`` and a matplotlib ``figure``.

        Example:
            >>> [chart.name for chart in surgesim.design("car-sharing", method="slsqp").charts()]
            ['cost', 'discount']
        """

    def first_screen(self) -> list[Table | str]:
        """Return the tables and sentences that the terminal prints after the finding and the alerts, if they fit.

        Example:
            >>> surgesim.design("car-sharing").first_screen()[0].title
            'Cost a year'
        """
        return [table for table in self.tables() if not table.detail]

    def sections(self) -> list[Section]:
        """Return the body of the report. Each section has a ``title``, and ``parts`` that are text, tables or charts.

        Example:
            >>> surgesim.design("car-sharing").sections()[-1].title
            'Details'
        """
        charts = sorted(self.charts(), key=lambda chart: chart.name != self._lead_chart)
        tables, explanations = self.tables(), self._explanations()
        main, details = ([table for table in tables if table.detail == folded] for folded in (False, True))
        notes = [note for note in self.notes() if note not in explanations]
        return [
            Section("", [*main[:1], *charts[:1], *main[1:], *explanations]),
            Section("Details", [*charts[1:], *details, notes]),
        ]

    def to_text(self, *, details: bool = False) -> str:
        """Return what the command prints.

        Args:
            details: Whether to give every table, note and warning, and not only the first screen.

        Example:
            >>> "Service to expect" in surgesim.design("car-sharing").to_text(details=True)
            True
        """
        return terminal.as_text(self, details)

    def to_html(self, *, whole: bool = True, fields: Mapping[str, str] | None = None) -> str:
        """Return the report, which needs no other file.

        Args:
            whole: False gives only its body, to put in a page of your own.
            fields: The label of that page's field for each flag, such as "--timezone". Warnings then give remedies.

        Example:
            >>> surgesim.design("car-sharing").to_html()[:15]
            '<!DOCTYPE html>'
        """
        figures = {chart.name: chart.figure.render("svg") for chart in self.charts()}
        study = getattr(self, "study", None)
        if whole:
            return html.report(self, figures, study and to_toml(study, with_log=False), None)
        return html.body(self, figures, fields)

    def flags(self) -> list[str]:
        """Return the flags that give this result again from its study.

        Example:
            >>> surgesim.design("car-sharing", method="slsqp").flags()
            ['--method', 'slsqp']
        """
        return []

    def to_dict(self) -> dict[str, Any]:
        """Return what ``--json`` prints.

        Example:
            >>> surgesim.design("car-sharing").to_dict()["design"]
            {'pool': 120, 'prosumers': 216, 'reserve': 6}
        """
        fields = self.model_dump(mode="json")
        last = {name: fields.pop(name) for name in ("notices", "warnings", "study", "provenance") if name in fields}
        return {"format": self.format, "command": self.command} | fields | last

    def to_frame(self, name: str | None = None) -> "pd.DataFrame":
        """Return one of the unrounded tables as a DataFrame.

        Args:
            name: A key of ``records()``; the main table if left out.

        Raises:
            InputError: If there is no such table.

        Example:
            >>> surgesim.design("car-sharing").to_frame("qos").columns.tolist()
            ['scenario', 'binomial']
        """
        import pandas as pd

        records = self.records()
        if name and name not in records:
            raise InputError(f"This result has no table {name!r}. {suggest(str(name), records)}")
        return pd.DataFrame(records[name] if name else next(filter(None, records.values())))

    def plot(self, name: str | None = None, *, ax: "Axes | Iterable[Axes] | None" = None) -> "Figure":
        """Draw one of the figures, or one panel. pyplot is never used.

        Args:
            name: The name of one of ``charts()``; the main figure if left out. Or one of a figure's ``panels``, to
                draw alone: "surge", or "curves/surge" to say which figure's.
            ax: Axes to draw into, one for each panel of the figure. A single Axes is divided, and becomes the first.

        Returns:
            A new matplotlib figure, or the one that holds ``ax``.

        Raises:
            InputError: If there is no such figure or panel, or ``ax`` does not suit it.

        Example:
            >>> from matplotlib.figure import Figure
            >>> figure = Figure()
            >>> left, right = figure.subplots(1, 2)
            >>> surgesim.design("car-sharing").plot(ax=right) is figure
            True
        """
        if name is None:
            return self.charts()[0].plot(ax)
        if not isinstance(name, str):
            raise InputError(f"This result has no figure {name!r}. Pass axes as plot(ax=...).")
        chart, panel = chart_named(self.charts(), name)
        return chart.plot(ax, panel)

    def save(self, folder: str | os.PathLike[str], *, pdf: bool = False) -> list[Path]:
        """Write what ``--out`` does. No file is replaced unless surgesim wrote it.

        Args:
            folder: Where to write. It is made if it does not exist.
            pdf: Whether to save the figures as PDF too.

        Returns:
            The paths written. The report is the last.

        Raises:
            InputError: If the folder cannot be written.

        Example:
            >>> surgesim.design("car-sharing").save("sized")[-1].name
            'report.html'
        """
        return saving.save(self, Folder(Path(folder)), pdf)

    def to_study(self) -> Study:
        """Return the study with what this result found, which is what a command takes when given the result.

        Raises:
            InputError: If the result holds no study.

        Example:
            >>> surgesim.design("car-sharing").to_study().design.pool
            120
        """
        raise InputError(f"A result of {self.command} holds no study. To make one from a log, use fit.")

    def _gist(self) -> str:
        """Return the answer in a few words, for the repr."""
        return str(getattr(self, "design", ""))

    def __repr__(self) -> str:
        parts = [self._gist()]
        if not self.ok:
            parts.append("not ok")
        if self.warnings:
            parts.append(counted(len(self.warnings), "warning"))
        return f"<{type(self).__name__} of {shortened(self.subject(), 40)!r}: {'; '.join(filter(None, parts))}>"

    def __str__(self) -> str:
        return self.to_text(details=self.details)

    def _repr_html_(self) -> str:
        return html.fragment(self)

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and dict(self, details=None) == dict(other, details=None)


class StudyResult(StudyAnswer, Result):
    """A result that holds the study it answers."""

    _hooks: Hooks | None = PrivateAttr(None)  # the functions themselves, for the next command

    def model_post_init(self, _: Any, /) -> None:
        """Move any hooks out of each study, which must be fit to save, and say that they were used."""
        names = self.study.hooks.names
        self._hooks = self.study.hooks if names else None
        if names and self._simulated():
            notices = [*self.notices, USED_HOOKS(hooks=names)]
            if remembering := self.study.hooks.remembering():
                notices.append(REMEMBERS(hooks=remembering))
            vars(self).update(hooks=names, notices=notices, warnings=[notice.text for notice in notices])
        vars(self).update({name: value.with_hooks(Hooks()) for name, value in self if isinstance(value, Study)})

    def _simulated(self) -> bool:
        """Say whether the answer was simulated. A formula only passes hooks on to the next command."""
        return True

    def __getstate__(self) -> dict[Any, Any]:
        state = super().__getstate__()  # a lambda cannot be pickled
        return state | {"__pydantic_private__": state["__pydantic_private__"] | {"_hooks": None}}

    def to_study(self) -> Study:
        return self.study.with_hooks(self._hooks or Hooks(lost=tuple(self.hooks)))


class ChosenDesign(StudyResult):
    """A result whose command chose a design. The design goes with it into the next command."""

    def to_study(self) -> Study:
        return change(super().to_study(), {"design": dict(self)["design"]})
