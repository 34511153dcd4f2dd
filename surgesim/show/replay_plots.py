"""Figures of how a pool would have served a log."""

import numpy as np

from surgesim.show import canvas
from surgesim.show.sheet import Sheet
from surgesim.words.phrases import capitalised, counted, plural
from validation.planning.replay import Replay


def qos_against_pool(sheet: Sheet, found: Replay, unit: str, item: str) -> None:
    """Draw the share of periods met and of requests served, for pools up to the one that denies nothing."""
    axes = sheet.single(capitalised(plural(item)), "Service", height=4.2)
    outcomes, pool, smallest = found.by_pool, found.pool, found.smallest_pool
    peak = next((outcome.pool for outcome in outcomes if not outcome.denied), outcomes[-1].pool)
    shown = [outcome for outcome in outcomes if outcome.pool <= 2 * max(peak, smallest, 1)]  # not a vast pool
    sizes = [outcome.pool for outcome in shown]
    qos = {outcome.pool: outcome.periods_met / found.periods for outcome in shown}
    marker = "." if len(sizes) <= 40 else ""
    axes.plot(
        sizes,
        list(qos.values()),
        marker=marker,
        color=canvas.BLUE,
        label=f"{capitalised(unit)} with nobody turned away",
    )
    if found.requests:
        served = [1 - outcome.denied / found.requests for outcome in shown]
        axes.plot(sizes, served, "--", color=canvas.PURPLE, label="Requests served")
    canvas.mark_targets(axes, "y", [found.target.share])
    label = f"Fewest for the target: {smallest:,}"
    lost = next(outcome.denied for outcome in outcomes if outcome.pool == smallest)
    met = 1 - lost / max(found.requests, 1) if found.target.kind == "served" else qos[smallest]
    axes.plot(smallest, met, "D", color=canvas.INK, mfc="none", ms=10, label=label)
    if pool in qos and pool != smallest:
        axes.axvline(pool, color=canvas.INK, linewidth=0.8, label=canvas.literal(counted(pool, item)))
    canvas.as_count(axes.xaxis)
    canvas.up_to_all(axes, "y")
    sheet.legend(columns=2)


def demand_against_pool(sheet: Sheet, found: Replay, measure: str, item: str) -> None:
    """Draw each day's peak, marking the days on which a pool would have denied a request."""
    axes = sheet.single("Date", measure)
    when = np.array([day.day for day in found.by_day], "datetime64[D]")
    asked, denied = np.array([(day.peak, day.denied) for day in found.by_day]).T
    for short, colour, marker, label in (
        (False, canvas.BLUE, ".", "Everyone served"),
        (True, canvas.VERMILION, "x", "Some turned away"),
    ):
        rows = (denied > 0) == short
        axes.plot(when[rows], asked[rows], marker, color=colour, ms=4, label=label, rasterized=len(asked) > 2000)
    axes.axhline(found.pool, label=canvas.literal(counted(found.pool, item)), **canvas.TARGET)
    axes.set_ylim(bottom=0)
    if len(when) < 4:
        axes.set_xlim(when[0] - np.timedelta64(2, "D"), when[-1] + np.timedelta64(2, "D"))
    canvas.as_dates(axes.xaxis, fewest_ticks=2)
    canvas.as_count(axes.yaxis)
    sheet.legend()
