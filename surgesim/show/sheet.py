"""Where a chart is drawn: on a figure of its own, or into a user's axes. Nothing here touches pyplot."""

import io
import math
import warnings
from collections.abc import Callable, Iterable, Sequence
from itertools import product
from statistics import fmean
from string import ascii_lowercase
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure, FigureBase
from matplotlib.transforms import offset_copy

from configs.errors import InputError
from surgesim.show import canvas, legends, lettering, placing
from surgesim.show.canvas import literal
from surgesim.words.phrases import counted

_FULL_SIZE, _SMALL, _TITLE_HEIGHT = 10.0, 4.0, 14.0  # points
_ROW, _AROUND_ROWS = 8.5, 75.0  # points for a row of a list, and for its legend and axis
_FEWEST_ROWS = 4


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
    """Gives a chart its panels, on a narrow figure whose text can still be read on a phone.

    Given the name of ``only`` one panel, it lets the chart draw the others on a figure that nobody sees.
    """

    figure: FigureBase
    _shown: list[Axes]
    _siblings: list[Axes]  # the chart's panels, shown or not

    def __init__(self, only: str | None = None) -> None:
        self._only = only

    def panels(
        self,
        rows: int = 1,
        columns: int = 1,
        height: float = 3.8,
        names: Sequence[str] = (),
        width: float = placing.AMPLE_WIDTH,
        **shared: Any,
    ) -> list[Axes]:
        """Return the axes, row by row. With no ``names`` they are called a, b and so on, as their titles must say.

        ``height`` is the figure's, in inches. A panel that is given less than ``width`` gets smaller type.
        """
        if self._only is None:
            self._siblings = self._shown = self._make(rows, columns, width, height, shared)
            return self._shown
        self._shown = self._make(1, 1, width, min(height / rows + 1, height), {})
        self._siblings = list(Figure().subplots(rows, columns, squeeze=False).flat)
        self._siblings[panel_names(rows * columns, names).index(self._only)] = self._shown[0]
        _share(self._shown[0], self._siblings, shared)
        return self._siblings

    def _make(self, rows: int, columns: int, width: float, height: float, shared: dict[str, Any]) -> list[Axes]:
        self.figure = Picture(figsize=(6.0, height), layout="constrained")
        grid = list(self.figure.subplots(rows, columns, squeeze=False, **shared).flat)
        for axes in grid:
            axes.spines[["top", "right"]].set_visible(False)
            axes.grid(color="#E6E6E6", linewidth=0.7)
            axes.set_axisbelow(True)
        return grid

    def rows_that_fit(self, wanted: int) -> int:
        """Return how many rows of a list can be named in type that can be read."""
        return wanted

    def single(self, x_label: str, y_label: str, height: float = 3.8) -> Axes:
        """Return one pair of labelled axes."""
        (axes,) = self.panels(height=height)
        axes.set(xlabel=literal(x_label), ylabel=literal(y_label))
        return axes

    def label_all(self, x: str = "", y: str = "") -> None:
        """Label an axis once for all the panels."""
        if len(self._shown) == 1:
            self._label_each(x, y)
            return
        for text, label in ((x, self.figure.supxlabel), (y, self.figure.supylabel)):
            if text:
                label(text, fontsize="medium")

    def _label_each(self, x: str, y: str) -> None:
        """Label the panels of the last row, and the middle one of the first column."""
        for axes in self._in_last_row() if x else ():
            axes.set_xlabel(x)
        if y:
            left = min(axes.get_position().x0 for axes in self._shown)
            column = [axes for axes in self._shown if math.isclose(axes.get_position().x0, left)]
            column[len(column) // 2].set_ylabel(y)

    def legend(self, columns: int = 3, title: str | None = None) -> None:
        """Put one legend above all the panels, where it hides no data."""
        handles, labels = self._entries()
        if labels:
            self.figure.legend(handles, labels, loc="outside upper center", ncols=columns, frameon=False, title=title)

    def legend_of(self, axes: Axes, handles: Sequence[Any], labels: Sequence[str], title: str | None = None) -> None:
        """Put a legend above one panel, for what only that one shows."""
        legend = axes.legend(
            handles,
            labels,
            title=title,
            loc="lower left",
            ncols=6 if max(map(len, labels)) < 7 else 3,
            fontsize="small",
            title_fontsize="small",
            frameon=False,
        )
        lift = _TITLE_HEIGHT if axes.get_title("left") else 0
        legend.set_bbox_to_anchor(
            (0, 1), offset_copy(axes.transAxes, axes.get_figure(root=True), y=lift, units="points")
        )

    def colour_bar(self, colours: ScalarMappable, label: str, ticks: Sequence[float] | None = None) -> None:
        """Put a scale of shares beside the panels."""
        scale = ScalarMappable(colours.norm, colours.cmap)  # since their panel may not be shown
        bar = self.figure.colorbar(scale, ticks=ticks, label=label, **self._beside())
        canvas.as_percent(bar.ax.yaxis)
        canvas.name_scale(bar.ax.yaxis)

    def _beside(self) -> dict[str, Any]:
        return {"ax": self._shown}

    def finish(self) -> None:
        """Do what every chart needs once it is drawn."""
        for axes in self._in_last_row():
            sharing = (each.get_xlabel() for each in self._siblings if axes.get_shared_x_axes().joined(axes, each))
            axes.xaxis.label.set_text(axes.get_xlabel() or max(sharing, default=""))
        for axes in self._shown:
            if axes.get_xlabel() or axes in self._in_last_row():
                canvas.name_scale(axes.xaxis)
            canvas.name_scale(axes.yaxis)

    def _in_last_row(self) -> list[Axes]:
        """Return the panels that have no other below them."""
        boxes = {axes: axes.get_position() for axes in self._shown if axes.axison}
        return [
            axes
            for axes, box in boxes.items()
            if not any(other.y0 < box.y0 and other.x0 < box.x1 and box.x0 < other.x1 for other in boxes.values())
        ]

    def _entries(self) -> tuple[list[Any], list[str]]:
        pairs = (zip(*axes.get_legend_handles_labels(), strict=True) for axes in self._shown)
        entries = {label: handle for each in pairs for handle, label in each}
        return list(entries.values()), list(entries)


def panel_names(count: int, given: Sequence[str]) -> list[str]:
    return list(given or ascii_lowercase[:count])


def _share(first: Axes, panels: Sequence[Axes], shared: Iterable[str]) -> None:
    """Make panels share the axes that ``sharex`` and ``sharey`` name, but leave any that the user has shared."""
    for name in shared:
        for each in panels:
            if each is not first and len(getattr(each, f"get_shared_{name[-1]}_axes")().get_siblings(each)) == 1:
                getattr(each, name)(first)


class Named(Exception):
    """Stops a chart once it has named its panels."""


class NamesOnly(Sheet):
    def panels(
        self,
        rows: int = 1,
        columns: int = 1,
        height: float = 3.8,
        names: Sequence[str] = (),
        width: float = placing.AMPLE_WIDTH,
        **shared: Any,
    ) -> list[Axes]:
        raise Named(*(panel_names(rows * columns, names) if names or rows * columns > 1 else ()))


class UsersAxes(Sheet):
    """Draws in a user's axes and style, fits the text to their size, and leaves the rest of their figure alone."""

    def __init__(self, ax: Axes | Iterable[Axes], only: str | None = None) -> None:
        super().__init__(only)
        given = list(np.ravel(np.array(list(ax) if isinstance(ax, Iterable) else [ax], object)))
        if not given or not all(isinstance(each, Axes) for each in given):
            raise InputError(f"ax must be a matplotlib Axes, or one for each panel, and not {ax!r}.")
        self.figure = given[0].figure
        self._places = [placing.Place.of(each) for each in given]
        self._keys: list[legends.Key] = []
        self._bars: list[Axes] = []

    def _make(self, rows: int, columns: int, width: float, height: float, shared: dict[str, Any]) -> list[Axes]:
        count, first = rows * columns, self._places[0]
        if len(self._places) == 1 < count and first.slot:
            first.divide(count, columns, width, height / rows)
        grid = [axes for place in self._places for axes in place.panels]
        if len(grid) != count:
            raise InputError(
                f"This figure has {counted(count, 'panel')}, and ax holds {len(grid)}. Pass one Axes for "
                "each panel, or a single one from subplots(), which is divided."
            )
        scale = fmean(place.scale(len(place.panels), place.columns, width, height / rows) for place in self._places)
        self._points = max(scale * _FULL_SIZE, _SMALL) if scale < 1 else math.inf
        _share(grid[0], grid, shared)
        return grid

    def rows_that_fit(self, wanted: int) -> int:
        points = 72 * self._places[0].room.height / self.figure.figure.dpi - _AROUND_ROWS
        return min(wanted, max(int(points / _ROW), _FEWEST_ROWS))

    def label_all(self, x: str = "", y: str = "") -> None:
        self._label_each(x, y)

    def legend(self, columns: int = 3, title: str | None = None) -> None:
        self._keys.append(legends.Key(self._shown, *self._entries(), title))

    def legend_of(self, axes: Axes, handles: Sequence[Any], labels: Sequence[str], title: str | None = None) -> None:
        if axes in self._shown:
            self._keys.append(legends.Key([axes], handles, labels, title))

    def _beside(self) -> dict[str, Any]:
        self._bars.append(self._shown[-1].inset_axes((1.04, 0, 0.04, 1)))
        return {"cax": self._bars[-1]}

    def finish(self) -> None:
        """Text decides how large the panels can be, and they decide how it is broken. So this goes to and fro."""
        super().finish()
        lettered = [axes for axes in (*self._shown, *self._bars) if axes.axison]
        for axes in lettered:
            lettering.shrink(axes, self._points)
        for bar in self._bars:  # a layout would take a long label here for a margin
            lettering.wrap(bar)

        def fit(*steps: Callable[[Axes], None]) -> None:
            placing.arrange(self._places)
            for bar in self._bars:
                bar.get_tightbbox()  # which makes it follow its panel
            for step, axes in product(steps, lettered):
                step(axes)

        fit(lettering.wrap, lettering.fit_rows)
        fit(lettering.wrap)
        for key in self._keys:
            if key.labels:
                legends.draw(key, 0.85 * min(self._points, rcParams["font.size"]))
        for _ in range(2):
            fit(lettering.wrap, lettering.space_ticks)
        fit()
