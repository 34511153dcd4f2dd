"""Figures of a stress test."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from configs.sections.targets import AT_MOST
from configs.study import SCENARIOS, Goal, Study
from surgesim.show import canvas
from surgesim.show.sheet import Sheet
from surgesim.words import goals, risks
from surgesim.words.phrases import shortened
from validation.search.stress import Outcome, StressedFactor
from validation.statistics.targets import Verdict, allowed

_STYLES: dict[str, dict[str, Any]] = {
    "normal": {"color": canvas.GREY, "marker": "o", "label": "Normal days"},
    "surge": {"color": canvas.BLUE, "marker": "s", "label": "Surge days"},
    "reserve": {"color": canvas.PURPLE, "marker": "^", "label": "Reserve"},
    "served": {"color": canvas.INK, "marker": "D", "label": "Requests served"},
    "days": {"color": canvas.SKY, "marker": "v", "label": "Days fully served"},
    "wait": {"color": canvas.SKY, "marker": "P", "label": "Mean wait"},
    "let_down": {"color": canvas.PURPLE, "marker": "X", "label": "Bookings let down"},
}


def _figures(outcome: Outcome, goal: Goal) -> Any:
    found = outcome.by_goal().get(goal)
    return np.array([found.estimate, found.low, found.high] if found else [None] * 3, float)


def ranking(sheet: Sheet, study: Study, rows: Sequence[tuple[str, Outcome, Verdict]]) -> None:
    """Draw a bar for each world's weakest goal, in the colour of its verdict.

    A bar is the service itself where all the goals share one target. Otherwise it is the strain on each one's own.
    The first row is the study's own world. If the others do not all fit, the last are left out.
    """
    given, rows = len(rows), rows[: sheet.rows_that_fit(len(rows))]
    weakest = {outcome.weakest for _, outcome, _ in rows if outcome.weakest}
    asked = {study.target(goal) or 0 for goal in weakest}
    alike = len(asked) == 1 and weakest.isdisjoint(AT_MOST) and (len(weakest) == 1 or weakest <= set(SCENARIOS))
    names = [textwrap.fill(name, 40, max_lines=2, placeholder="...") for name, _, _ in rows]
    label = "Failures or waiting, as a multiple\nof what the target allows"
    if alike:
        label = "Requests served" if "served" in weakest else f"Share of {goals.periods(study)} fully served"
        label = "Days fully served" if "days" in weakest else textwrap.fill(label, 36)
    if len(rows) < given:
        label += f" (the {len(rows) - 1} worst risks)"
    axes = sheet.single(label, "", height=1.5 + 0.38 * len(rows))
    axes.set_yticks(range(len(rows)), list(map(canvas.literal, names)))
    axes.set_ylim(len(rows) - 0.4, -0.6)
    axes.grid(False, axis="y")
    axes.tick_params(left=False)
    target = asked.pop() if alike else 1.0
    for row, (_, outcome, verdict) in enumerate(rows):
        if (goal := outcome.weakest) is None:
            continue
        figures = _figures(outcome, goal)
        if not alike:
            figures = (figures if goal in AT_MOST else 1 - figures[[0, 2, 1]]) / allowed(study, goal)
        style = canvas.VERDICT[verdict]
        axes.barh(row, figures[0] - target, 0.55, left=target, color=style["color"], alpha=0.35)
        axes.plot(figures[1:], [row, row], color=style["color"], linewidth=1.2)
        axes.plot(figures[0], row, linestyle="none", **style)
    if alike:
        canvas.mark_targets(axes, "x", [target])
        canvas.up_to_all(axes, "x")
    else:
        axes.axvline(target, label="Target", **canvas.TARGET)
        if axes.dataLim.x1 > 10:
            axes.set_xscale("symlog", linthresh=1, linscale=0.4)
            axes.set_xticks([0, *(times for times in (1, 3, 10, 30, 100, 1e3, 1e6) if times < axes.dataLim.x1)])
        else:
            axes.set_xticks(sorted({1, *range(0, math.ceil(axes.dataLim.x1) + 1, 1 + int(axes.dataLim.x1) // 6)}))
        axes.set_xlim(0, 1.1 * axes.dataLim.x1)
        axes.xaxis.set_major_formatter(FuncFormatter(lambda times, _: f"{times:g}×"))
    sheet.legend(4)


def each_factor(sheet: Sheet, study: Study, factors: Sequence[StressedFactor], shown: Sequence[Goal]) -> None:
    """Draw one panel for each factor. The goals ``shown`` are shares to reach, or else one that is a limit."""
    columns, waits = min(len(factors), 2), "wait" in shown
    rows = math.ceil(len(factors) / columns)
    grid = sheet.panels(rows, columns, height=1.2 + 1.75 * rows, names=[each.key for each in factors])
    unit, scale = goals.time_unit(study, study.targets.wait or 0) if waits else ("", 1.0)
    for axes, factor in zip(grid, factors, strict=False):
        _draw_factor(axes, study, factor, shown, scale)
        if "let_down" in shown:
            canvas.as_percent(axes.yaxis)
        elif not waits:
            canvas.up_to_all(axes, "y")
    for axes in grid[len(factors) :]:
        axes.set_axis_off()
    bases = [name for goal, name in (("served", "requests"), ("days", "days")) if goal in shown]
    bases += [goals.periods(study)] if any(goal in SCENARIOS for goal in shown) else []
    shares = f"Service (% of {' or '.join(dict.fromkeys(bases))})"
    limits = {"wait": f"Mean wait ({unit})", "let_down": "Let down (% of accepted bookings)"}
    sheet.label_all(y=limits.get(shown[0], shares))
    sheet.legend()


def _draw_factor(axes: Axes, study: Study, factor: StressedFactor, shown: Sequence[Goal], scale: float) -> None:
    numeric = all(isinstance(level.value, int | float) for level in factor.levels)
    unit, pace = (risks.clock(study, factor) if numeric else None) or ("", 1)
    levels = sorted(factor.levels, key=lambda level: level.value) if numeric else factor.levels
    places = [level.value * pace for level in levels] if numeric else list(range(len(levels)))
    for goal in shown:
        estimate, low, high = scale * np.array([_figures(level, goal) for level in levels]).T
        axes.plot(places, estimate, ms=4, **_STYLES[goal])
        axes.fill_between(places, low, high, color=_STYLES[goal]["color"], alpha=0.2, linewidth=0)
        if (target := study.target(goal)) is not None:
            axes.axhline(target * scale, label=f"Target, {goals.target(study, goal)}", **canvas.TARGET)
    if not numeric:
        names = [risks.short_level(study, factor, level.value) for level in levels]
        axes.set_xticks(places, [canvas.literal(shortened(name, 12)) for name in names])
        axes.margins(x=0.3 if len(places) < 4 else 0.1)
    else:
        canvas.fit_x_axis(axes, places)
    if numeric and factor.breaks:
        axes.axvline(factor.breaks_at * pace, color=canvas.INK, linewidth=0.8, linestyle="--", label="First missed")
    label = shortened(risks.name(study, factor), 48) + (f" ({unit})" if unit else "")
    axes.set_xlabel(canvas.literal(label), fontsize="small")
    axes.tick_params(labelsize="small")
    axes.yaxis.set_major_locator(MaxNLocator(4))
