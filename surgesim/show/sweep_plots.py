"""Figures of a sweep."""

from collections import defaultdict
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from surgesim.show import canvas
from surgesim.show.canvas import Picture
from surgesim.show.words import setting, shortened

if TYPE_CHECKING:
    from surgesim.results.sweep import Point, SweepResult

_MOST_KEYS = 6
_MOST_POINTS = 2000  # more are drawn as an image, to keep the file small
_VERDICTS: dict[str | None, dict[str, Any]] = {
    "met": {"color": canvas.INK, "marker": "o", "label": "Targets met"},
    "undecided": {"color": canvas.GREY, "marker": "s", "label": "Undecided"},
    "missed": {"color": canvas.INK, "marker": "x", "label": "A target missed"},
    None: {"color": canvas.INK, "marker": "o", "label": "Binomial design"},
}


def against_each_key(result: "SweepResult", label: str, *, cost: bool) -> Picture:
    """Draw every point's cost or lowest QoS, in a panel for each key that has several values."""
    keys = ([key for key, values in result.vary.items() if len(values) > 1] or list(result.vary))[:_MOST_KEYS]
    figure, grid = canvas.panels(len(keys), height=1.0 + 2.9 * len(keys))
    points = [point for point in result.points if (point.cost if cost else point.lowest)]
    for axes, key in zip(grid, keys, strict=True):
        _draw(axes, key, result.vary[key], points, np.array([_heights(point, cost) for point in points]).reshape(-1, 3))
        for goal in () if cost else {qos.target_qos for point in points if (qos := point.lowest)}:
            axes.axhline(goal, label="Target", **canvas.TARGET)
        axes.set_ylabel(canvas.literal(label), fontsize="small")
        (canvas.as_amount if cost else canvas.as_percent)(axes.yaxis)
    if points:
        canvas.legend(figure, 4)
    return figure


def _heights(point: "Point", cost: bool) -> list[float | None]:
    if cost or not (qos := point.lowest):
        return [point.cost.analytic if point.cost else None] * 3
    return [qos.estimate, qos.low, qos.high]


def _draw(axes: Axes, key: str, values: list[Any], points: list["Point"], heights: Any) -> None:
    numeric = all(isinstance(value, int | float) for value in values)
    places = np.array([p.settings[key] if numeric else values.index(p.settings[key]) for p in points], float)
    lines, many = defaultdict(list), len(points) > _MOST_POINTS
    for row in np.argsort(places, kind="stable"):
        others = ", ".join(f"{name} = {setting(v)}" for name, v in points[row].settings.items() if name != key)
        lines[others].append((places[row], heights[row, 0]))
    if 1 < len(lines) <= len(canvas.PALETTE):
        drawn = [
            axes.plot(*zip(*line, strict=True), color=colour)[0]
            for line, colour in zip(lines.values(), canvas.PALETTE, strict=False)
        ]
        names = [canvas.literal(shortened(name, 40)) for name in lines]
        axes.legend(drawn, names, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, fontsize="small", frameon=False)
    else:
        axes.add_collection(LineCollection(list(lines.values()), colors="#BBBBBB", linewidths=0.8, rasterized=many))
    verdicts = np.array([point.verdict for point in points], object)
    for verdict, style in _VERDICTS.items():
        if (rows := verdicts == verdict).any():
            axes.vlines(places[rows], heights[rows, 1], heights[rows, 2], color=style["color"], rasterized=many)
            axes.plot(places[rows], heights[rows, 0], linestyle="none", ms=5, rasterized=many, **style)
    if numeric:
        canvas.spread_out(axes, sorted(set(places)))
    else:
        shown = range(0, len(values), len(values) // 8 + 1)
        axes.set_xticks(shown, [canvas.literal(shortened(setting(values[i]), 60 // len(shown))) for i in shown])
        axes.set_xlim(-0.5, len(values) - 0.5)
    axes.set_xlabel(key)
