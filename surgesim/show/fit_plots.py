"""Figures of a fit: the log, and the check of the fitted world."""

import textwrap
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from surgesim.show import canvas
from surgesim.show.sheet import Sheet
from validation.demand.fitting.check import Check, Compared
from validation.demand.fitting.fitted import Fitted

_KINDS = {
    "normal": ("Normal day", canvas.SKY, "o"),
    "surge": ("Surge day", canvas.VERMILION, "s"),
    "dip": ("Dip", canvas.ORANGE, "v"),
    "odd": ("Odd day", canvas.BLUE, "^"),
}


def history(sheet: Sheet, found: Fitted) -> None:
    """Draw each day's requests by its kind, and the level."""
    axes = sheet.single("Date", "Requests a day")
    dates = np.array([day.day for day in found.by_day], "datetime64[D]")
    requests = np.array([day.requests for day in found.by_day], float)
    kinds, size = np.array([day.kind for day in found.by_day]), 3.5 if len(dates) < 500 else 2.2
    for kind, (label, colour, marker) in _KINDS.items():
        if (days := kinds == kind).any():
            axes.plot(
                dates[days], requests[days], marker, color=colour, ms=size + (kind != "normal"), mew=0, label=label
            )
    if (days := kinds == "left out").any():
        axes.plot(dates[days], np.zeros(days.sum()), "|", color=canvas.GREY, clip_on=False, label="Left out")
    axes.plot(dates, [day.level for day in found.by_day], color=canvas.INK, linewidth=1.5, label="Level")
    axes.set_ylim(0, 1.08 * max(np.nanmax(requests), 1))
    canvas.as_dates(axes.xaxis)
    canvas.as_count(axes.yaxis)
    sheet.legend(3 if len(set(kinds)) > 3 else 4)


def statistics(sheet: Sheet, check: Check, names: Mapping[str, str]) -> None:
    """Draw each statistic on a scale of its own."""
    measured = [each.name for each in check.statistics]
    grid = sheet.panels(len(measured), height=0.9 + 0.55 * len(measured), names=measured)
    for axes, each in zip(grid, check.statistics, strict=True):
        axes.plot([each.low, each.high], [0, 0], color=canvas.SKY, lw=9, solid_capstyle="butt", label="Simulated range")
        axes.plot(each.median, 0, "|", color=canvas.BLUE, ms=13, mew=2, label="Simulated median")
        marker, colour, label = ("o", canvas.INK, "Log") if each.matches else ("X", canvas.VERMILION, "Log, outside it")
        axes.plot(each.log, 0, marker, color=colour, ms=8, label=label)
        axes.set_yticks([0], [textwrap.fill(names[each.name].capitalize(), 22)], fontsize="small")
        axes.tick_params(left=False, labelsize="small")
        axes.spines["left"].set_visible(False)
        axes.grid(False)
        axes.margins(x=0.1)
        axes.xaxis.set_major_locator(MaxNLocator(5))
        canvas.as_amount(axes.xaxis)
    sheet.label_all(x="Requests (the likeness is a correlation)")
    sheet.legend(2)


def _draw_profile(axes: Axes, profile: Sequence[Compared]) -> None:
    places, step = np.arange(len(profile)), max(len(profile) // 6, 1)
    log, median, low, high = np.array([[each.log, each.median, each.low, each.high] for each in profile]).T
    axes.fill_between(places, low, high, color=canvas.SKY, alpha=0.5, linewidth=0, label="Simulated range")
    axes.plot(places, median, color=canvas.BLUE, linewidth=1, label="Simulated median")
    axes.plot(places, log, "o", color=canvas.INK, ms=4 if len(profile) < 50 else 2, label="Log")
    axes.set_xticks(places[::step], [each.name for each in profile[::step]])
    axes.set_ylim(0, 1.1 * max(high.max(), log.max(), 1e-9))


def profiles(sheet: Sheet, check: Check) -> None:
    """Draw the requests of each weekday, and of each period if a day has several."""
    names = ("weekday", "period") if check.by_period else ("weekday",)
    grid = sheet.panels(len(names), height=1.4 + 2 * len(names), names=names)
    _draw_profile(grid[0], check.by_weekday)
    grid[0].set(xlabel="Weekday", ylabel="Requests a day")
    canvas.as_amount(grid[0].yaxis)
    if check.by_period:
        _draw_profile(grid[1], check.by_period)
        grid[1].set(xlabel="Start of the period", ylabel="Share of the day's requests")
        canvas.as_percent(grid[1].yaxis)
    sheet.legend()
