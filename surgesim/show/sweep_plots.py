"""Figures of a sweep."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from configs.grid import Grid
from surgesim.show import canvas
from surgesim.show.sheet import Sheet
from surgesim.words.labels import key_label
from surgesim.words.phrases import setting, shortened

_MOST_KEYS = 6
_MOST_POINTS = 2000  # more are drawn as an image, to keep the file small
_VERDICTS: dict[str | None, dict[str, Any]] = {
    "met": canvas.VERDICT["met"] | {"label": "Every target met"},
    "undecided": canvas.VERDICT["undecided"],
    "missed": canvas.VERDICT["missed"] | {"label": "A target missed"},
    None: {"color": canvas.INK, "marker": "o", "label": "The formula's design"},
}


class Mark(NamedTuple):
    """One point of a grid. A figure that was not simulated has no room between ``low`` and ``high``."""

    settings: Mapping[str, Any]
    verdict: str | None
    height: float | None
    low: float | None
    high: float | None


def against_each_key(
    sheet: Sheet,
    vary: Grid,
    marks: list[Mark],
    label: str,
    targets: Collection[float] = (),
    shares: bool = False,
    unit: str = "",
    rare: bool = False,
) -> None:
    """Draw a panel for each key that has several values. The marks are ``shares``, times in a ``unit``, or amounts.

    An axis of shares ends at 100%, unless they are ``rare``.
    """
    keys = ([key for key, values in vary.items() if len(values) > 1] or list(vary))[:_MOST_KEYS]
    for axes, key in zip(sheet.panels(len(keys), height=1.0 + 2.9 * len(keys), names=keys), keys, strict=True):
        _draw_key(sheet, axes, key, vary, marks)
        canvas.mark_targets(axes, "y", targets, unit)
        axes.set_ylabel(canvas.literal(label), fontsize="small")
        if rare:
            canvas.as_percent(axes.yaxis)
        elif shares:
            canvas.up_to_all(axes, "y")
        else:
            canvas.as_amount(axes.yaxis)
    if marks:
        sheet.legend(4)


def _draw_key(sheet: Sheet, axes: Axes, key: str, vary: Grid, points: list[Mark]) -> None:
    values, others = vary[key], [name for name in vary if name != key and len(vary[name]) > 1]
    heights = np.array([(point.height, point.low, point.high) for point in points], float).reshape(-1, 3)
    numeric = all(isinstance(value, int | float) for value in values)
    places = np.array([p.settings[key] if numeric else values.index(p.settings[key]) for p in points], float)
    lines, many = defaultdict(list), len(points) > _MOST_POINTS
    for row in np.argsort(places, kind="stable"):
        line = "; ".join(setting(points[row].settings[name]) for name in others)
        lines[line].append((places[row], heights[row, 0]))
    if 1 < len(lines) <= len(canvas.SERIES):
        drawn = [
            axes.plot(*zip(*line, strict=True), color=colour)[0]
            for line, colour in zip(lines.values(), canvas.SERIES, strict=False)
        ]
        names = [canvas.literal(shortened(name, 24)) for name in lines]
        sheet.legend_of(axes, drawn, names, "; ".join(map(key_label, others)))
    else:
        axes.add_collection(LineCollection(list(lines.values()), colors="#BBBBBB", linewidths=0.8, rasterized=many))
    verdicts = np.array([point.verdict for point in points], object)
    for verdict, style in _VERDICTS.items():
        if (rows := verdicts == verdict).any():
            axes.vlines(places[rows], heights[rows, 1], heights[rows, 2], color=style["color"], rasterized=many)
            axes.plot(places[rows], heights[rows, 0], linestyle="none", ms=7, rasterized=many, **style)
    if numeric:
        canvas.fit_x_axis(axes, ticks := sorted(set(places)))
        if len(ticks) > 1 and axes.get_xscale() == "linear" and np.diff(ticks).min() > np.ptp(ticks) / 8:
            axes.set_xticks(ticks)
    else:
        shown = range(0, len(values), len(values) // 8 + 1)
        axes.set_xticks(shown, [canvas.literal(shortened(setting(values[i]), 60 // len(shown))) for i in shown])
        axes.set_xlim(-0.5, len(values) - 0.5)
    axes.set_xlabel(key_label(key))
