"""Where a chart is drawn: on a figure of its own, or into a user's axes. Nothing here touches pyplot."""

import io
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase

from configs.errors import InputError
from surgesim.show.canvas import literal
from surgesim.words.phrases import counted


class Picture(Figure):
    """A figure that shows itself in a notebook."""

    def render(self, kind: str) -> bytes:
        """Return the figure as a png, svg or pdf file."""
        file = io.BytesIO()
        undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # a currency sign outside the font
            self.savefig(file, format=kind, dpi=160, metadata=undated)
        return file.getvalue()

    def _repr_png_(self) -> bytes:
        return self.render("png")


class Sheet:
    """Gives a chart its panels, on a narrow figure whose text can still be read on a phone."""

    figure: FigureBase
    _grid: Any  # of axes, by row and column

    def panels(self, rows: int = 1, columns: int = 1, height: float = 3.8, **shared: Any) -> list[Axes]:
        """Return the axes, row by row. ``height`` is in inches."""
        self.figure = Picture(figsize=(6.0, height), layout="constrained")
        self._grid = self.figure.subplots(rows, columns, squeeze=False, **shared)
        for axes in self._grid.flat:
            axes.spines[["top", "right"]].set_visible(False)
            axes.grid(color="#E6E6E6", linewidth=0.7)
            axes.set_axisbelow(True)
        return list(self._grid.flat)

    def single(self, x_label: str, y_label: str, height: float = 3.8) -> Axes:
        """Return one pair of labelled axes."""
        (axes,) = self.panels(height=height)
        axes.set(xlabel=literal(x_label), ylabel=literal(y_label))
        return axes

    def label_all(self, x: str = "", y: str = "") -> None:
        """Label an axis once for all the panels."""
        for text, label in ((x, self.figure.supxlabel), (y, self.figure.supylabel)):
            if text:
                label(text, fontsize="medium")

    def legend(self, columns: int = 3, title: str | None = None) -> None:
        """Put one legend above all the panels, where it hides no data."""
        self.figure.legend(*self._entries(), loc="outside upper center", ncols=columns, frameon=False, title=title)

    def _entries(self) -> tuple[list[Any], list[str]]:
        pairs = (zip(*axes.get_legend_handles_labels(), strict=True) for axes in self._grid.flat)
        entries = {label: handle for each in pairs for handle, label in each}
        return list(entries.values()), list(entries)


class UsersAxes(Sheet):
    """Draws in a user's axes and style, and leaves the rest of their figure alone."""

    def __init__(self, ax: Axes | Iterable[Axes]) -> None:
        self._given = list(np.ravel(np.array(list(ax) if isinstance(ax, Iterable) else [ax], object)))
        if not self._given or not all(isinstance(each, Axes) for each in self._given):
            raise InputError(f"ax must be a matplotlib Axes, or one for each panel, and not {ax!r}.")
        self.figure = self._given[0].figure

    def panels(self, rows: int = 1, columns: int = 1, height: float = 3.8, **shared: Any) -> list[Axes]:
        first, axes = self._given[0], self._given
        if len(axes) == 1 < rows * columns and (slot := first.get_subplotspec()):
            gaps = {} if self.figure.figure.get_layout_engine() else {"hspace": 0.8, "wspace": 0.4}
            cells, current = slot.subgridspec(rows, columns, **gaps), self.figure.gca()
            first.set_subplotspec(cells[0])
            axes = [first, *(self.figure.add_subplot(cells[place]) for place in range(1, rows * columns))]
            self.figure.sca(current)
        if len(axes) != rows * columns:
            raise InputError(
                f"This figure has {counted(rows * columns, 'panel')}, and ax holds {len(axes)}. Pass one Axes for "
                "each panel, or a single one from subplots(), which is divided."
            )
        for name in shared:
            for each in axes[1:]:
                if len(getattr(each, f"get_shared_{name[-1]}_axes")().get_siblings(each)) == 1:
                    getattr(each, name)(first)
        self._grid = np.array(axes, object).reshape(rows, columns)
        return axes

    def label_all(self, x: str = "", y: str = "") -> None:
        for axes in self._grid[-1] if x else ():
            axes.set_xlabel(x)
        if y:
            self._grid[len(self._grid) // 2, 0].set_ylabel(y)

    def legend(self, columns: int = 3, title: str | None = None) -> None:
        first = self._grid[0, 0]
        if earlier := first.get_legend():
            first.add_artist(earlier)
        first.legend(*self._entries(), loc="best", fontsize="x-small", title=title)
