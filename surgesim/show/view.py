"""What the terminal, the notebook and the report need of a result. They know nothing else about it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec, Protocol, cast

from configs.errors import InputError
from surgesim.words.answer import Fact as Fact
from surgesim.words.answer import Tone as Tone
from surgesim.words.notice import Notice
from surgesim.words.phrases import listed

if TYPE_CHECKING:  # matplotlib takes a while to load, so that waits until something is drawn
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from surgesim.show.sheet import Picture, Sheet

Rows = list[dict[str, Any]]
CELL_TONES: dict[str, Tone] = {
    "agrees": "good",
    "met": "good",
    "differs": "bad",
    "missed": "bad",
    "undecided": "unsure",
    "too short to tell": "unsure",
}
"""The cells that are shown in colour."""
_Data = ParamSpec("_Data")


@dataclass(frozen=True)
class Table:
    """A table for reading: every cell is finished text, and each row maps headings to cells."""

    title: str
    rows: list[dict[str, str]]
    detail: bool = False  # a report folds it away
    chosen: int | None = None  # the row that a report marks as the recommended one
    leads: bool = False  # it is the answer itself, and so comes before any warning


class Chart:
    """A figure that is drawn when it is asked for, by ``draw(sheet, *data)``. ``name`` is that of its files."""

    def __init__(
        self,
        name: str,
        caption: str,
        draw: "Callable[Concatenate[Sheet, _Data], None]",
        *data: _Data.args,
        **options: _Data.kwargs,
    ) -> None:
        self.name, self.caption = name, caption
        self._draw: Callable[[Sheet], None] = lambda sheet: draw(sheet, *data, **options)

    def __repr__(self) -> str:
        return f"<Chart {self.name!r}: {self.caption}>"

    @cached_property
    def figure(self) -> "Picture":
        return cast("Picture", self.plot())

    @cached_property
    def panels(self) -> list[str]:
        """The names of the panels that can be drawn alone."""
        from surgesim.show.sheet import Named, NamesOnly

        try:
            self._draw(NamesOnly())
        except Named as named:
            return list(named.args)
        return []

    def plot(self, ax: "Axes | Iterable[Axes] | None" = None, panel: str | None = None) -> "Figure":
        """Draw it, or one of its ``panels``, on a new figure or into ``ax``. Return the whole figure."""
        from surgesim.show.sheet import Sheet, UsersAxes

        if panel is not None and panel not in self.panels:
            remedy = f"Choose from {', '.join(self.panels)}." if self.panels else "It is not divided."
            raise InputError(f"The figure {self.name!r} has no panel {panel!r}. {remedy}")
        sheet = Sheet(panel) if ax is None else UsersAxes(ax, panel)
        self._draw(sheet)
        sheet.finish()
        return cast("Figure", sheet.figure.figure)  # a subfigure's is the whole


def chart_named(charts: Sequence[Chart], name: str) -> tuple[Chart, str | None]:
    """Find a chart, a "chart/panel", or a panel of the first chart that has one of that name. Raises InputError."""
    for chart in charts:
        if name == chart.name or name.startswith(f"{chart.name}/"):
            return chart, name.partition("/")[2] or None
    for chart in charts:
        if name in chart.panels:
            return chart, name
    names = [each for chart in charts for each in (chart.name, *chart.panels)]
    nearest = "".join(f"Did you mean {each}? " for each in get_close_matches(name, names, n=1))
    each_chart = [
        f"{chart.name} (panels {', '.join(chart.panels)})" if chart.panels else chart.name for chart in charts
    ]
    raise InputError(f"This result has no figure or panel {name!r}. {nearest}It has {listed(each_chart) or 'none'}.")


@dataclass(frozen=True)
class Section:
    """A part of a report. Each of its ``parts`` is a paragraph, a list of points, a table or a chart."""

    title: str
    parts: Sequence[str | list[str] | Table | Chart]

    @property
    def leads(self) -> bool:
        return any(isinstance(part, Table) and part.leads for part in self.parts)


class View(Protocol):
    """``surgesim.Result`` says what each of these means."""

    @property
    def command(self) -> str: ...
    @property
    def notices(self) -> list[Notice]: ...
    def subject(self) -> str: ...
    def title(self) -> str: ...
    def tone(self) -> Tone: ...
    def facts(self) -> list[Fact]: ...
    def finding(self) -> str: ...
    def caveat(self) -> str: ...
    def advice(self) -> str: ...
    def hints(self) -> list[str]: ...
    def alerts(self) -> list[str]: ...
    def first_screen(self) -> list[Table | str]: ...
    def sections(self) -> list[Section]: ...
    def notes(self) -> list[str]: ...
    def flags(self) -> list[str]: ...
    def tables(self) -> list[Table]: ...
    def records(self) -> dict[str, Rows]: ...
    def charts(self) -> list[Chart]: ...
    def to_dict(self) -> dict[str, Any]: ...


def warned(result: View) -> list[Notice]:
    """Return the notices that are shown as warnings: no routine guess, and none that the finding already gives."""
    alerts = result.alerts()
    return [notice for notice in result.notices if notice.text in alerts]
