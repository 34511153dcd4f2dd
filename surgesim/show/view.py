"""What the terminal, the notebook and the report need of a result. They know nothing else about it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec, Protocol, cast

from surgesim.words.answer import Fact as Fact
from surgesim.words.answer import Tone as Tone
from surgesim.words.notice import Notice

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

    def plot(self, ax: "Axes | Iterable[Axes] | None" = None) -> "Figure":
        """Draw on a new figure or into ``ax``, and return the whole figure."""
        from surgesim.show.sheet import Sheet, UsersAxes

        sheet = Sheet() if ax is None else UsersAxes(ax)
        self._draw(sheet)
        return cast("Figure", sheet.figure.figure)  # a subfigure's is the whole


@dataclass(frozen=True)
class Section:
    """A part of a report. Each of its ``parts`` is a paragraph, a list of points, a table or a chart."""

    title: str
    parts: Sequence[str | list[str] | Table | Chart]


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
