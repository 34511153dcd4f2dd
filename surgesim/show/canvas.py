"""The house style of every figure. Nothing here touches pyplot or matplotlib's global settings."""

from collections.abc import Iterable, Sequence
from typing import Any, Literal

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.ticker import FixedFormatter, FixedLocator, FuncFormatter, MaxNLocator

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY = "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9"
PALETTE = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY)
INK, GREY = "#222222", "#777777"
TARGET: dict[str, Any] = {"color": GREY, "linestyle": ":", "linewidth": 1.5}
FORMULA = "#555555"
SERIES = (BLUE, PURPLE, INK, SKY, "#8C6D31", GREY)
"""Colours that only tell lines apart. Green, amber and red are kept for verdicts."""
VERDICT: dict[str, dict[str, Any]] = {
    "met": {"color": "#007A59", "marker": "o", "label": "Target met"},
    "undecided": {"color": ORANGE, "marker": "s", "label": "Undecided"},
    "missed": {"color": "#B3261E", "marker": "X", "label": "Target missed"},
}
SCENARIO: dict[str, dict[str, Any]] = {
    "surge": {"color": BLUE, "marker": "s", "label": "Members, on surge days"},
    "reserve": {"color": PURPLE, "marker": "^", "label": "Lenders, from the reserve"},
}
_MOST_TARGET_LABELS = 3
_SCALES = {"log": "log scale", "symlog": "roughly log scale"}


def literal(text: str) -> str:
    """Keep a dollar sign from starting mathematics."""
    return text.replace("$", r"\$")


def head(axes: Axes, title: str) -> None:
    """Title a panel, so that it is not taken for a label of the panel above."""
    axes.set_title(title, loc="left", fontsize="medium", fontweight="bold", pad=8)


def name_scale(axis: Axis) -> None:
    """Make the label of an axis say so, if equal steps along it are not equal amounts."""
    label = axis.label.get_text()
    if axis.get_scale() == "linear" or "scale" in label.lower():
        return
    scale = _SCALES.get(axis.get_scale(), "stretched scale")
    said = f"{label[:-1]}, {scale})" if label.endswith(")") else f"{label} ({scale})"
    axis.label.set_text(said if label else scale.capitalize())


def as_percent(axis: Axis) -> None:
    axis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * share:.8g}%" if share < 1 + 1e-9 else ""))


def up_to_all(axes: Axes, name: Literal["x", "y"]) -> None:
    """End an axis of service, once it is drawn on, at a tick for 100%."""
    low = min(max(getattr(axes, f"get_{name}lim")()[0], 0), 1 - 1e-4)
    room = 0.04 * (1 - low)
    axes.set(**{f"{name}lim": (low - room, 1 + room)})
    axis = getattr(axes, f"{name}axis")
    ticks = MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(low, 1)
    axis.set_major_locator(FixedLocator([round(tick, 12) for tick in ticks if 0 <= tick < 1 - 1e-9] + [1]))
    as_percent(axis)


def mark_targets(axes: Axes, name: Literal["x", "y"], targets: Iterable[float], unit: str = "") -> None:
    """Rule a line at each target, and label it on the axis, clear of the other ticks. With no unit it is a share."""
    places, axis = sorted(set(targets)), getattr(axes, f"{name}axis")
    for place in places:
        (axes.axvline if name == "x" else axes.axhline)(place, **TARGET)
    if len(places) > _MOST_TARGET_LABELS:
        places = [places[0], places[-1]]
    figures = [f"{place:,.4g} {unit}" if unit else f"{100 * place:.8g}%" for place in places]
    labels = [f"\nTarget {figure}" if name == "x" else f"Target {figure}" for figure in figures]
    axis.remove_overlapping_locs = False
    axis.set_minor_locator(FixedLocator(places))
    axis.set_minor_formatter(FixedFormatter(labels))
    side = {"pad": 8} if name == "x" else {"labelleft": False, "labelright": True, "labelsize": "small"}
    axes.tick_params(axis=name, which="minor", length=0, **side)


def as_count(axis: Axis) -> None:
    axis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    axis.set_major_formatter(FuncFormatter(lambda count, _: f"{count:,.0f}"))


def as_dates(axis: Axis, fewest_ticks: int = 3) -> None:
    locator = AutoDateLocator(minticks=fewest_ticks, maxticks=7)  # type: ignore[no-untyped-call]
    axis.set_major_locator(locator)
    axis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]


def as_amount(axis: Axis) -> None:
    """Label large amounts briefly, as 250k or 1.2M."""

    def brief(amount: float, _: Any) -> str:
        for suffix, size in (("bn", 1e9), ("M", 1e6), ("k", 1e3)):
            if abs(amount) >= size:
                return f"{amount / size:.6g}{suffix}"
        return f"{amount:.6g}"

    axis.set_major_formatter(FuncFormatter(brief))


def fit_x_axis(axes: Axes, places: Sequence[float]) -> None:
    """Suit the x axis to some ascending values: logarithmic, with room for 0, if they span a factor of 100."""
    positive = [place for place in places if place > 0]
    if positive and positive[-1] >= 100 * positive[0]:
        axes.set_xscale("symlog", linthresh=positive[0])
        axes.set_xlim(places[0] - positive[0] / 5, places[-1] * 1.5)
    else:
        axes.xaxis.set_major_locator(MaxNLocator(4, integer=all(place % 1 == 0 for place in places)))
