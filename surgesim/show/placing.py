"""Place panels in a user's figure, so that their labels stay on it and clear of its other axes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.gridspec import SubplotSpec
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.transforms import Bbox

AMPLE_WIDTH, _AMPLE_HEIGHT = 3.0, 2.4  # inches for a panel and its labels, in type of full size
_MARGIN = 0.03  # inches
_SLACK = 1.08  # text is a little wider at some resolutions than at others
_LEAST_SHARE = 0.2  # of its place, which a panel keeps however large its labels are


def _room(axes: Axes) -> Bbox:
    """Return the pixels that an axes may fill: to the figure's edge, or half-way to whatever else is on it."""
    figure, own = axes.figure, axes.get_window_extent().frozen()
    left, bottom, right, top = figure.bbox.extents
    for each in (*figure.axes, *figure.texts):
        other = filled = each.get_window_extent()
        if isinstance(each, Axes) and each.has_data():  # its labels may reach past half-way
            filled = each.get_tightbbox() or other
        abreast, stacked = other.y0 < own.y1 and own.y0 < other.y1, other.x0 < own.x1 and own.x0 < other.x1
        if abreast and other.x1 <= own.x0:
            left = max(left, (other.x1 + own.x0) / 2, min(filled.x1, own.x0))
        if abreast and other.x0 >= own.x1:
            right = min(right, (other.x0 + own.x1) / 2, max(filled.x0, own.x1))
        if stacked and other.y1 <= own.y0:
            bottom = max(bottom, (other.y1 + own.y0) / 2, min(filled.y1, own.y0))
        if stacked and other.y0 >= own.y1:
            top = min(top, (other.y0 + own.y1) / 2, max(filled.y0, own.y1))
    return Bbox.from_extents(left, bottom, right, top)


@dataclass
class Place:
    """Where one of a user's axes was, and the panels that it now holds, row by row."""

    slot: SubplotSpec | None
    box: Bbox
    room: Bbox
    panels: list[Axes]
    columns: int = 1

    @classmethod
    def of(cls, axes: Axes) -> "Place":
        return cls(axes.get_subplotspec(), axes.get_window_extent().frozen(), _room(axes), [axes])

    @property
    def rows(self) -> int:
        return math.ceil(len(self.panels) / self.columns)

    def scale(self, count: int, columns: int, width: float, height: float) -> float:
        """Return the share of its full size that type can have, for panels that would like so many inches."""
        dpi, rows = self.panels[0].figure.dpi, math.ceil(count / columns)
        across, down = self.room.width / dpi / columns, self.room.height / dpi / rows
        return float(min(across / width, down / min(height, _AMPLE_HEIGHT), 1))

    def divide(self, count: int, columns: int, width: float, height: float) -> None:
        """Make so many panels, in the chart's own ``columns`` unless others give them more room."""
        assert self.slot
        first = self.panels[0]
        figure, current = first.figure, first.figure.gca()

        def merit(columns: int) -> float:
            filled = count / (columns * math.ceil(count / columns))
            return filled * self.scale(count, columns, width, height)

        self.columns = max((columns, *range(1, count + 1)), key=merit)
        cells = self.slot.subgridspec(math.ceil(count / self.columns), self.columns)
        first.set_subplotspec(cells[0])
        self.panels += [figure.add_subplot(cells[number]) for number in range(1, count)]
        figure.sca(current)

    def make_way(self, overhangs: dict[Axes, np.ndarray]) -> None:
        """Shrink and part the panels, until what overhangs each one's left, bottom, right and top has room."""
        if self.slot is None:
            return
        needs = np.zeros((self.rows * self.columns, 4))
        needs[: len(self.panels)] = [overhangs[axes] for axes in self.panels]
        left, bottom, right, top = needs.reshape(self.rows, self.columns, 4).transpose(2, 0, 1)
        free = np.abs(np.subtract(self.box.extents, self.room.extents))
        widths, wspace = _shares(self.box.width, left.max(axis=0), right.max(axis=0), free[0], free[2])
        heights, hspace = _shares(self.box.height, top.max(axis=1), bottom.max(axis=1), free[3], free[1])
        frame = self.slot.subgridspec(3, 3, width_ratios=widths, height_ratios=heights, wspace=0, hspace=0)
        cells = frame[1, 1].subgridspec(self.rows, self.columns, wspace=wspace, hspace=hspace)
        for number, axes in enumerate(self.panels):
            axes.set_subplotspec(cells[number])


def _shares(
    length: float, before: np.ndarray, after: np.ndarray, free_before: float, free_after: float
) -> tuple[list[float], float]:
    """Divide a length into a margin, the panels and a margin. Also return the gap, as a share of one panel."""
    first, last = max(before[0] - free_before, 0), max(after[-1] - free_after, 0)
    inner = max(length - first - last, _LEAST_SHARE * length)
    gap, count = (after[:-1] + before[1:]).max(initial=0), len(before)
    panel = max(inner - gap * (count - 1), _LEAST_SHARE * inner) / count
    return [first, inner, last], gap / panel


def _overhangs(panels: Sequence[Axes]) -> dict[Axes, np.ndarray]:
    """Return how far labels reach past each side of each panel. Panels that line up on a side get the same."""
    edges = np.array([axes.bbox.extents for axes in panels])
    reach = np.array([(axes.get_tightbbox(for_layout_only=True) or axes.bbox).extents for axes in panels])
    own = _SLACK * np.abs(reach - edges) + _MARGIN * panels[0].figure.dpi
    lined_up = np.abs(edges[:, None] - edges) < 1
    return dict(zip(panels, (own * lined_up).max(axis=1), strict=True))


def arrange(places: Sequence[Place]) -> None:
    """Move the panels to where they will be drawn. A figure with constrained layout does that itself."""
    figure = places[0].panels[0].get_figure(root=True)
    assert figure
    engine = figure.get_layout_engine()
    if isinstance(engine, ConstrainedLayoutEngine):
        engine.execute(figure)
        return
    overhangs = _overhangs([axes for place in places for axes in place.panels])
    for place in places:
        place.make_way(overhangs)
