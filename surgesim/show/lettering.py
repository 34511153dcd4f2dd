"""Make a panel's text suit the size that the panel turns out to have."""

import textwrap
from collections.abc import Iterable
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.text import Text
from matplotlib.ticker import FixedFormatter, FixedLocator

_MOST_LINES = 3
_SMALLEST = 1.0  # points; matplotlib draws nothing smaller
_NARROW = 2.5  # inches
_NAMES_SHARE = 0.55  # of a figure's width, the most for the names of rows


def _titles(axes: Axes) -> list[Text]:
    """Return the titles, wherever they are aligned, and any other text that the panel holds itself."""
    return [each for each in axes.get_children() if isinstance(each, Text) and each not in axes.texts]


def _cap(texts: Iterable[Text], points: float) -> None:
    for text in texts:
        text.set_fontsize(min(float(text.get_fontsize()), points))


def _cap_ticks(axis: Axis, points: float) -> None:
    for which, ticks in (("major", axis.get_major_ticks(1)), ("minor", axis.get_minor_ticks(1))):
        axis.set_tick_params(which, labelsize=min(float(ticks[0].label1.get_fontsize()), points))  # type: ignore[arg-type]


def shrink(axes: Axes, points: float) -> None:
    """Make no text larger than so many points, and tick labels a little smaller."""
    _cap([*_titles(axes), axes.xaxis.label, axes.yaxis.label, *axes.texts], points)
    for axis in (axes.xaxis, axes.yaxis):
        _cap_ticks(axis, 0.9 * points)


def _wrap(text: Text, room: float) -> None:
    """Break a title or label into lines no longer than ``room``, in pixels. Too many lines get smaller type."""

    def length() -> float:
        box = text.get_window_extent()
        return box.height if text.get_rotation() else box.width

    words = " ".join(text.get_text().split())
    if length() > room:  # a unit reads best on a line of its own
        text.set_text(text.get_text() if "\n" in text.get_text() else words.replace(" (", "\n(", 1))
    while words and length() > room and float(text.get_fontsize()) > _SMALLEST:
        letters = max(map(len, text.get_text().splitlines()))
        lines = textwrap.wrap(words, max(min(int(letters * room / length()), letters - 1), 1), break_long_words=False)
        if len(lines) > _MOST_LINES or max(map(len, lines)) >= letters:
            text.set_fontsize(max(0.9 * float(text.get_fontsize()), _SMALLEST))
        else:
            text.set_text("\n".join(lines))


def _shown_ticks(axis: Axis) -> list[tuple[float, Text]]:
    """Return the places and labels of the major ticks that are drawn."""
    low, high = sorted(axis.get_view_interval())
    slack = 1e-9 * (high - low)
    ticks = zip(axis.get_majorticklocs(), axis.get_majorticklabels(), strict=False)
    return [(place, label) for place, label in ticks if low - slack <= place <= high + slack and label.get_text()]


def _touch(labels: Iterable[Text]) -> bool:
    return any(one.overlaps(other) for one, other in pairwise(label.get_window_extent() for label in labels))


def _thin(axis: Axis) -> None:
    """Drop the ticks whose labels would touch. Even steps stay even, and keep 100%, or else 0."""
    ticks = _shown_ticks(axis)[::-1]
    if len(ticks) < 2:
        return
    gap = axis.figure.dpi / 72 * float(ticks[0][1].get_fontsize()) / 4
    boxes = [label.get_window_extent().padded(gap, 0) for _, label in ticks]
    kept = [0]
    for number, box in enumerate(boxes):
        if not box.overlaps(boxes[kept[-1]]):
            kept.append(number)
    if len(kept) == len(ticks):
        return
    steps = np.diff([place for place, _ in ticks])
    if len(kept) > 1 and np.allclose(steps, steps[0], rtol=0.1, atol=0):
        step = np.diff(kept).max()
        zero = next((number for number, (place, _) in enumerate(ticks) if not place), 0)
        kept = list(range(0 if ticks[0][0] == 1 else zero % step, len(ticks), step))
    axis.set_major_locator(FixedLocator(sorted(ticks[number][0] for number in kept)))


def fit_rows(axes: Axes) -> None:
    """Every row of a list keeps its name. Where they would touch, each gets one line, in type as high as the row."""
    ticks = _shown_ticks(axes.yaxis)
    if axes.yaxis_inverted() and _touch([label for _, label in ticks]):
        axes.set_yticks([place for place, _ in ticks], [label.get_text().replace("\n", " ") for _, label in ticks])
        row = 72 * axes.bbox.height / axes.figure.dpi / float(np.ptp(axes.get_ylim()))
        names = axes.get_yticklabels()
        widest = max(name.get_window_extent().width for name in names) / axes.figure.bbox.width
        narrow = float(names[0].get_fontsize()) * _NAMES_SHARE / widest
        _cap_ticks(axes.yaxis, max(min(0.85 * row, narrow), _SMALLEST))


def _fit_targets(axes: Axes) -> None:
    """Give the targets that ``canvas.mark_targets`` labelled one narrow label, if they touch or the panel is narrow."""
    targets = axes.yaxis.get_minor_formatter()
    if not isinstance(targets, FixedFormatter) or not all(label.startswith("Target ") for label in targets.seq):
        return
    figures = [label.removeprefix("Target ") for label in targets.seq]
    if _touch(axes.yaxis.get_minorticklabels()):
        targets.seq = [""] * (len(figures) - 1) + [f"Targets\n{figures[0]} to\n{figures[-1]}"]
    elif len(figures) == 1 and axes.bbox.width < _NARROW * axes.figure.dpi:
        targets.seq = [f"Target\n{figures[0]}"]


def wrap(axes: Axes) -> None:
    """Keep the titles and labels within the panel's own width and height."""
    beside = axes.yaxis.get_tightbbox() or axes.bbox
    spare = max(min(axes.bbox.x0 - beside.x0, beside.x1 - axes.bbox.x1), 0)  # over the ticks on both sides
    for title in _titles(axes):
        _wrap(title, axes.bbox.width + spare)
    _wrap(axes.xaxis.label, axes.bbox.width + 2 * spare)
    _wrap(axes.yaxis.label, axes.bbox.height)
    _fit_targets(axes)


def space_ticks(axes: Axes) -> None:
    """Keep tick labels clear of each other. An axis that runs downward is a list of rows."""
    _thin(axes.xaxis)
    if axes.yaxis_inverted():
        fit_rows(axes)
    else:
        _thin(axes.yaxis)
