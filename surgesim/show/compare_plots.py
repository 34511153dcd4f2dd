"""The figure of ``compare``: a row for each case, and a panel for each measure."""

import textwrap
from collections.abc import Sequence
from typing import NamedTuple

from matplotlib.axes import Axes

from surgesim.show import canvas
from surgesim.show.sheet import Sheet
from validation.statistics.intervals import Interval

_ROW_OF_TITLES = 60  # letters, which the panels share
_NAME_WIDTH = 22
_PANEL_WIDTH = 1.5  # inches


class Panel(NamedTuple):
    """One measure, with a bar and its label for each case. ``most`` ends the scale, if panels are to share one."""

    name: str
    title: str
    bars: Sequence[Interval | None]
    labels: Sequence[str]
    most: float = 0.0
    colour: str = canvas.SKY


def side_by_side(sheet: Sheet, names: Sequence[str], panels: Sequence[Panel]) -> None:
    """Draw labelled bars, which need neither a legend nor ticks."""
    called = [panel.name for panel in panels]
    grid = sheet.panels(1, max(len(panels), 1), height=1.1 + 0.45 * len(names), names=called, width=_PANEL_WIDTH)
    for axes, panel in zip(grid, panels, strict=False):
        _draw(axes, panel)
        title = _wrapped(panel.title, min(_ROW_OF_TITLES // len(panels), _NAME_WIDTH), lines=4)
        axes.set_title(title, loc="left", fontsize="small", fontweight="bold", pad=0, linespacing=1)
    for axes in grid:
        axes.set(xticks=[], yticks=[], ylim=(len(names) - 0.5, -0.7))
        axes.spines[:].set_visible(False)
        axes.grid(visible=False)
    labels = [_wrapped(name.replace(",", ", ").replace("=", " = "), _NAME_WIDTH + 2, lines=2) for name in names]
    grid[0].set_yticks(range(len(names)), labels, fontsize="small")
    grid[0].tick_params(axis="y", length=0)


def _wrapped(text: str, width: int, lines: int) -> str:
    """A word or a number is cut in two only if it is twice as long as a line."""
    width = min(max([width, *map(len, text.split())]), 2 * width)
    return canvas.literal(textwrap.fill(text, width, max_lines=lines, placeholder="..."))


def _draw(axes: Axes, panel: Panel) -> None:
    """Each label is above the foot of its bar, on the side of 0 that has more room."""
    bars = [bar for bar in panel.bars if bar]
    low = min([0, *(bar.low for bar in bars)])
    high = max([panel.most, *(bar.high for bar in bars)])
    margin = 0.04 * (high - low) or 1
    axes.set_xlim(low - margin, high + margin)
    for row, (bar, label) in enumerate(zip(panel.bars, panel.labels, strict=True)):
        side = "right" if -low > high else "left"
        axes.text(0, row - 0.03, canvas.literal(label), ha=side, va="bottom", fontsize="small")
        if bar:
            axes.barh(row + 0.17, bar.estimate, 0.34, color=panel.colour)
            axes.plot([bar.low, bar.high], [row + 0.17] * 2, color=canvas.INK, linewidth=1.2, solid_capstyle="butt")
            axes.plot([0, 0], [row, row + 0.34], color=canvas.GREY, linewidth=1)
