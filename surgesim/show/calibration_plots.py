"""Figures of p_b, the reserve and cost against a penalty or a grace period."""

from collections.abc import Mapping, Sequence

import numpy as np

from surgesim.show import canvas
from surgesim.show.sheet import Sheet
from surgesim.words.phrases import capitalised, plural, short_percent
from validation.penalties.lateness import Assessed


def pb_reserve_and_cost(
    sheet: Sheet,
    places: Sequence[float],
    levels: Sequence[Assessed],
    label: str,
    cost_label: str,
    item: str,
    marked: Mapping[str, float],
    target: float | None = None,
) -> None:
    """Draw p_b, the reserve and the cost that follow from each place on one axis.

    A place at which no design was confirmed has only its p_b.
    """
    (top, middle, bottom) = sheet.panels(3, height=6.0, sharex=True)
    p_b, low, high = np.array([[level.p_b, level.low, level.high] for level in levels]).T
    reach = np.abs([p_b - low, high - p_b])
    top.errorbar(places, p_b, yerr=reach, fmt="o-", ms=4, color=canvas.BLUE, capsize=3, label="With its 95% interval")
    if target is not None:
        top.axhline(target, label=f"Aim: at most {short_percent(target)}", **canvas.TARGET)
    top.set_ylim(0, 1.15 * max(high.max(), target or 0) or 1)
    top.set(ylabel="Lenders who need\nthe reserve")
    canvas.as_percent(top.yaxis)

    sized = np.array([np.nan if level.unconfirmed else 1 for level in levels])
    reserve = sized * [level.design.reserve for level in levels]
    middle.plot(places, reserve, "^-", ms=5, color=canvas.BLUE)
    middle.set(
        ylabel=canvas.literal(f"{capitalised(plural(item))} in reserve"),
        ylim=(0, 1.1 * np.nan_to_num(reserve).max() + 0.5),
    )
    canvas.as_count(middle.yaxis)

    prices = sized * [level.price for level in levels]
    outlays = [level.outlay for level in levels]
    name = "Expected cost" if any(outlays) else "Cost"
    bottom.plot(places, prices, "s-", ms=4, color=canvas.INK, label=name)
    if any(outlays):
        low, high = np.array([[each.low, each.high] if each else [np.nan] * 2 for each in outlays]).T
        bottom.fill_between(places, low, high, color=canvas.INK, alpha=0.25, linewidth=0)
    if any(level.cost.penalties for level in levels):
        net, low, high = (
            sized * np.array([[level.cost.estimate, level.cost.low, level.cost.high] for level in levels]).T
        )
        bottom.plot(places, net, "--", color=canvas.PURPLE, label="Cost less fees")
        bottom.fill_between(places, low, high, color=canvas.PURPLE, alpha=0.25, linewidth=0)
    for place in np.array(places)[np.isnan(sized)]:
        for axes in (middle, bottom):
            axes.plot(place, 0, "x", color=canvas.INK, clip_on=False, label="No design confirmed")
    bottom.set(xlabel=canvas.literal(label), ylabel=canvas.literal(cost_label))
    # From 0, so that a small saving looks small.
    bottom.set_ylim(min(bottom.dataLim.y0 * 1.05, 0), 1.1 * np.nan_to_num(prices).max() or 1)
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
