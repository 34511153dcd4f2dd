"""Legends above the panels of a user's figure, where they cover nothing."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.legend import Legend
from matplotlib.transforms import offset_copy

_STYLE: dict[str, Any] = {
    "loc": "lower left",
    "alignment": "left",
    "frameon": False,
    "borderpad": 0,
    "borderaxespad": 0,
    "columnspacing": 1,
    "labelspacing": 0.25,
    "handlelength": 1.6,
    "handletextpad": 0.4,
}
_SMALLER = 0.9
_SMALLEST = 2.0  # points


class Key(NamedTuple):
    """A legend that is still to be drawn. It explains some ``panels``, of which the first carries it."""

    panels: Sequence[Axes]
    handles: Sequence[Any]
    labels: Sequence[str]
    title: str | None


def _fitted(key: Key, width: float, points: float) -> Legend:
    """Return the legend with the most columns that fit a width. If even one does not, its type is smaller."""
    columns = len(key.labels)
    while True:
        style: dict[str, Any] = _STYLE | {"fontsize": points, "title_fontsize": points, "ncols": columns}
        legend = key.panels[0].legend(key.handles, key.labels, title=key.title, **style)
        excess = legend.get_window_extent().width / width
        if excess <= 1 or points < _SMALLEST:
            return legend
        if columns > 1:
            columns -= 1
        else:
            points *= min(1 / excess, _SMALLER)


def draw(key: Key, points: float) -> None:
    """Draw a legend above the top row of its panels, and above all that they hold.

    A layout would take a legend that is wider than its first panel for that panel's margin. So the legend is left out
    of the layout, and a blank above each panel keeps its height free.
    """
    first = key.panels[0]
    row = [axes for axes in key.panels if abs(axes.bbox.y1 - first.bbox.y1) < first.bbox.height / 2]
    to_points = 72 / first.figure.dpi
    lift = max((axes.get_tightbbox() or axes.bbox).y1 - axes.bbox.y1 for axes in row) * to_points + points / 2
    if earlier := first.get_legend():
        first.add_artist(earlier).set_clip_on(False)
    legend = _fitted(key, max(axes.bbox.x1 for axes in row) - first.bbox.x0, points)
    legend.set_bbox_to_anchor((0, 1), offset_copy(first.transAxes, first.get_figure(root=True), y=lift, units="points"))
    legend.set_in_layout(False)
    top = lift + legend.get_window_extent().height * to_points
    for axes in row:
        axes.annotate(" ", (0, 1), (0, top), xycoords="axes fraction", textcoords="offset points", va="top", size=1)
