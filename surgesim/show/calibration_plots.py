"""Figures of p_b, the reserve and cost against a penalty or a grace period."""

from collections.abc import Mapping, Sequence

import numpy as np

from surgesim.show import canvas
from surgesim.show.sheet import Sheet
from validation.penalties.lateness import Assessed


def pb_reserve_and_cost(
    sheet: Sheet,
    places: Sequence[float],
    levels: Sequence[Assessed],
    label: str,
    cost_label: str,
    marked: Mapping[str, float],
    target: float | None = None,
) -> None:
    """Draw p_b, the reserve and the cost that follow from each place on one axis."""
    (top, middle, bottom) = sheet.panels(3, height=7.2, sharex=True)
    p_b, low, high = np.array([[level.p_b, level.low, level.high] for level in levels]).T
    reach = np.abs([p_b - low, high - p_b])
    top.errorbar(places, p_b, yerr=reach, fmt="o-", ms=4, color=canvas.BLUE, capsize=3, label="p_b, 95% interval")
    if target is not None:
        top.axhline(target, label="Target p_b", **canvas.TARGET)
    top.set(ylabel="p_b (% of prosumers)", ylim=(0, None))
    canvas.as_percent(top.yaxis)

    middle.plot(places, [level.design.reserve for level in levels], "^-", ms=5, color=canvas.GREEN)
    middle.set(ylabel="Reserve, Q (items)", ylim=(0, 1.1 * max(level.design.reserve for level in levels) + 0.5))
    canvas.as_count(middle.yaxis)

    planned = [level.cost.analytic for level in levels]
    bottom.plot(places, planned, "s-", ms=4, color=canvas.VERMILION, label="Planned cost")
    if any(level.cost.penalties for level in levels):
        net, low, high = np.array([[level.cost.estimate, level.cost.low, level.cost.high] for level in levels]).T
        bottom.plot(places, net, "--", color=canvas.PURPLE, label="Cost less penalties")
        bottom.fill_between(places, low, high, color=canvas.PURPLE, alpha=0.25, linewidth=0)
    bottom.set(xlabel=canvas.literal(label), ylabel=canvas.literal(cost_label))
    bottom.set_ylim(min(bottom.get_ylim()[0], 0), 1.1 * max(planned) or 1)  # from 0, so a small saving looks small
    canvas.as_amount(bottom.yaxis)
    for name, place in marked.items():
        for axes in (top, middle, bottom):
            axes.axvline(place, color=canvas.INK, linewidth=0.8, label=name)
    sheet.legend()


def lateness(sheet: Sheet, percentiles: Mapping[int, float]) -> None:
    """Draw how soon the late rentals came back."""
    axes = sheet.single("Minutes past the grace period (log scale)", "Late rentals back by then (%)", 3.2)
    axes.semilogx(list(percentiles.values()), [share / 100 for share in percentiles], "o-", color=canvas.BLUE)
    axes.set_ylim(0, 1.03)
    canvas.as_amount(axes.xaxis)
    axes.tick_params(axis="x", which="minor", labelbottom=False)
    canvas.as_percent(axes.yaxis)
