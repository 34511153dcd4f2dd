"""The house style of every figure. Nothing here touches pyplot or matplotlib's global settings."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.ticker import FuncFormatter, MaxNLocator

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY = "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9"
PALETTE = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY)
INK, GREY = "#222222", "#777777"
TARGET: dict[str, Any] = {"color": GREY, "linestyle": ":", "linewidth": 1.5}
SCENARIO: dict[str, dict[str, Any]] = {
    "normal": {"color": BLUE, "marker": "o", "label": "Normal"},
    "surge": {"color": VERMILION, "marker": "s", "label": "Surge"},
    "reserve": {"color": GREEN, "marker": "^", "label": "Reserve"},
}


def literal(text: str) -> str:
    """Keep a dollar sign from starting mathematics."""
    return text.replace("$", r"\$")


def as_percent(axis: Axis) -> None:
    axis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * share:.8g}%" if share < 1 + 1e-9 else ""))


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
