"""Figures of a backtest."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from surgesim.show import canvas
from surgesim.show.sheet import Sheet
from validation.demand.backtest import Backtest

_STYLES: dict[str, dict[str, Any]] = {
    "binomial": {"color": canvas.FORMULA, "linestyle": (0, (1, 1)), "linewidth": 1.8},
    "quantile": {"color": canvas.PURPLE, "linestyle": (0, (3, 1)), "linewidth": 1.5},
    "fitted": {"color": canvas.BLUE, "linestyle": "-", "linewidth": 1.8},
}


def capacities(sheet: Sheet, found: Backtest, names: Mapping[str, str]) -> None:
    """Draw each method's capacities over the daily requests, and mark the days that ``fitted`` missed."""
    axes = sheet.single("Date", "Requests a day", height=4.2)
    first = np.datetime64(found.by_day[0].day)
    requests = np.array([day.requests for day in found.by_day], float)
    days = first + np.arange((found.ahead.last_day - found.by_day[0].day).days + 1)
    axes.plot(days[: len(requests)], requests, ".", ms=5, color=canvas.GREY, mew=0, clip_on=False, label="Requests")
    chosen = {name: np.full(len(days), np.nan) for name in _STYLES}
    for window in (*found.windows, found.ahead):
        within = (days >= np.datetime64(window.first_day)) & (days <= np.datetime64(window.last_day))
        for name, capacity in window.capacity:
            chosen[name][within] = capacity
    for name, style in _STYLES.items():
        axes.plot(days, chosen[name], drawstyle="steps-mid", label=names[name], **style)
    missed = np.flatnonzero(requests > chosen["fitted"][: len(requests)])
    if len(missed):
        axes.plot(days[missed], requests[missed], "x", ms=5, color=canvas.VERMILION, label="Above the forecast")
    axes.axvspan(days[len(requests)], days[-1], color=canvas.SKY, alpha=0.2, linewidth=0, label="After the log")
    axes.set_ylim(0, max(axes.get_ylim()[1], 1))
    canvas.as_dates(axes.xaxis)
    canvas.as_count(axes.yaxis)
    sheet.legend()


def scores(sheet: Sheet, found: Backtest, names: Mapping[str, str]) -> None:
    """Draw each method's QoS against the target, and below that its loss."""
    (met, loss) = sheet.panels(2, height=4.0, names=("service", "loss"))
    for row, (name, score) in enumerate(found.methods):
        colour = _STYLES[name]["color"]
        met.errorbar(score.qos, row, xerr=[[score.qos - score.low], [score.high - score.qos]], fmt="o", color=colour)
        loss.barh(row, score.pinball, height=0.55, color=colour)
    canvas.mark_targets(met, "x", [found.target])
    met.set_xlabel("Days with nobody turned away")
    canvas.up_to_all(met, "x")
    loss.set_xlabel("Loss (lower is better)")
    loss.set_xlim(left=0)
    canvas.as_amount(loss.xaxis)
    for axes in (met, loss):
        axes.set_yticks(range(len(_STYLES)), [names[name] for name, _ in found.methods])
        axes.set_ylim(len(_STYLES) - 0.5, -0.5)
