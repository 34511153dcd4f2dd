"""Figures of p_b, the reserve and cost against a late fee and a buffer, and of a table of delays."""

from collections.abc import Mapping, Sequence
from itertools import cycle

import numpy as np
from matplotlib.ticker import LogLocator, NullLocator

from surgesim.show import canvas
from surgesim.show.sheet import Sheet
from surgesim.words.delays import buffer
from surgesim.words.phrases import capitalised, plural, short_percent
from validation.penalties.calibration import Curve, PenaltyLevel
from validation.penalties.lateness import Assessed
from validation.penalties.levers import Measure
from validation.statistics.intervals import Interval


def pb_reserve_and_cost(
    sheet: Sheet,
    places: Sequence[float],
    levels: Sequence[Assessed],
    label: str,
    cost_label: str,
    item: str,
    marked: Mapping[str, float],
    target: float,
    aim: Measure,
) -> None:
    """Draw p_b, the reserve and the cost that follow from each place on one axis.

    A place at which no design was confirmed has only its p_b. Where the ``aim`` is for let-downs, those and the pool
    are drawn instead.
    """
    names = (aim, "reserve" if aim == "p_b" else "pool", "cost")
    (top, middle, bottom) = sheet.panels(3, height=6.0, names=names, sharex=True)
    p_b, low, high = np.array([[level.p_b, level.low, level.high] for level in levels]).T
    if aim == "let_down":
        shares = filter(None, (level.let_down for level in levels))
        p_b, low, high = np.array([[each.estimate, each.low, each.high] for each in shares]).T
    reach = np.abs([p_b - low, high - p_b])
    top.errorbar(places, p_b, yerr=reach, fmt="o-", ms=4, color=canvas.BLUE, capsize=3, label="With its 95% interval")
    top.axhline(target, label=f"Aim: at most {short_percent(target)}", **canvas.TARGET)
    top.set_ylim(0, 1.15 * max(high.max(), target) or 1)
    top.set(ylabel="Lenders who need\nthe reserve" if aim == "p_b" else "Accepted bookings\nlet down")
    canvas.as_percent(top.yaxis)

    sized = np.array([np.nan if level.unconfirmed else 1 for level in levels])
    reserve = sized * [level.design.reserve if aim == "p_b" else level.design.pool for level in levels]
    middle.plot(places, reserve, "^-", ms=5, color=canvas.BLUE)
    middle.set(
        ylabel=canvas.literal(f"{capitalised(plural(item))} {'in reserve' if aim == 'p_b' else 'owned'}"),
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


def fee_and_buffer(
    sheet: Sheet, curves: Sequence[Curve], label: str, target: float | None, best: PenaltyLevel | None
) -> None:
    """Draw a curve against the late fee for each buffer. With no ``target``, nobody lends."""
    what = "Rentals later than the buffer" if target is None else "Lenders who need the reserve"
    axes = sheet.single(label, what, 4.4)
    highest = max(max(curve.shares) for curve in curves) or 1e-3
    lowest = min([share for curve in curves for share in curve.shares if share > 0] + [target or highest])
    bottom = max(lowest, (target or highest) / 100) / 1.5
    for curve, colour, dashes in zip(curves, canvas.SERIES, cycle(("-", "--", "-.")), strict=False):
        name = capitalised(buffer(curve.minutes).removeprefix("a "))
        if max(curve.shares) < bottom:
            name += " (below the scale)"
        axes.plot(curve.penalties, np.maximum(curve.shares, bottom / 10), dashes, color=colour, label=name)
        if best and best.minutes == curve.minutes:
            height = np.interp(best.penalty, curve.penalties, curve.shares)
            axes.plot(best.penalty, max(height, bottom), "k*", ms=11, label="Recommended", clip_on=False, zorder=4)
    if target is not None:
        axes.axhline(target, label=f"Aim: at most {short_percent(target)}", **canvas.TARGET)
    axes.set(yscale="log", ylim=(bottom, min(1.5 * max(highest, target or 0), 1)), xlim=(0, curves[0].penalties[-1]))
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 3)))
    axes.yaxis.set_minor_locator(NullLocator())
    canvas.as_percent(axes.yaxis)
    sheet.legend(2)


def billed(sheet: Sheet, graces: Sequence[float], shares: Sequence[Interval], chosen: float) -> None:
    """Draw the share of rentals that are later than each grace period."""
    axes = sheet.single("Grace period (minutes)", "Rentals billed", 3.2)
    share, low, high = np.array([[each.estimate, each.low, each.high] for each in shares]).T
    reach = np.abs([share - low, high - share])
    axes.errorbar(
        graces, share, yerr=reach, fmt="o-", ms=4, color=canvas.BLUE, capsize=3, label="With its 95% interval"
    )
    axes.axvline(chosen, color=canvas.INK, linewidth=0.8, label="Grace chosen")
    axes.set_ylim(0, None)
    canvas.as_percent(axes.yaxis)
    sheet.legend()


def lateness(sheet: Sheet, percentiles: Mapping[int, float]) -> None:
    """Draw how soon the late rentals came back."""
    axes = sheet.single("Minutes late", "Late rentals back by then (%)", 3.2)
    axes.semilogx(list(percentiles.values()), [share / 100 for share in percentiles], "o-", color=canvas.BLUE)
    axes.set_ylim(0, 1.03)
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
    canvas.as_amount(axes.xaxis)
    axes.tick_params(axis="x", which="minor", labelbottom=False)
    canvas.as_percent(axes.yaxis)
