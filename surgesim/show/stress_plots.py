"""Figures of a stress test."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from configs.study import SCENARIOS, Goal, Study
from surgesim.show import canvas, factor_words, goals
from surgesim.show.sheet import Sheet
from surgesim.show.words import shortened
from validation.search.stress import Outcome, Stressed, StressedFactor, allowed

_STYLES: dict[str, dict[str, Any]] = canvas.SCENARIO | {
    "served": {"color": canvas.PURPLE, "marker": "D", "label": "Requests served"},
    "days": {"color": canvas.ORANGE, "marker": "v", "label": "Days fully served"},
    "wait": {"color": canvas.SKY, "marker": "P", "label": "Mean wait"},
}


def _figures(outcome: Outcome, goal: Goal) -> Any:
    found = outcome.by_goal().get(goal)
    return np.array([found.estimate, found.low, found.high] if found else [None] * 3, float)


def _rows(sheet: Sheet, study: Study, stressed: Stressed, label: str) -> tuple[Axes, list[Outcome]]:
    """Lay out a row for the study's own world, for each factor's worst level, and for each combination."""
    rows: list[tuple[str, Outcome]] = [("The study's own world", stressed.baseline)]
    for each in stressed.factors:
        level = factor_words.short_level(study, each, each.worst.value)
        rows.append((f"{factor_words.name(study, each)}: {level}", each.worst))
    rows += [(each.name, each) for each in stressed.combinations]
    axes = sheet.single(label, "", height=1.6 + 0.27 * len(rows))
    axes.set_yticks(range(len(rows)), [canvas.literal(shortened(name, 44)) for name, _ in rows], fontsize="small")
    axes.set_ylim(len(rows) - 0.5, -0.5)
    return axes, [outcome for _, outcome in rows]


def _mark(axes: Axes, row: int, goal: Goal, figures: Any) -> None:
    axes.errorbar(figures[0], row, xerr=np.abs(figures[1:, None] - figures[0]), linestyle="none", **_STYLES[goal])


def weakest_qos(sheet: Sheet, study: Study, stressed: Stressed) -> None:
    """Draw the weakest scenario of each world."""
    axes, outcomes = _rows(sheet, study, stressed, f"QoS of the weakest scenario\n(% of {goals.periods(study)})")
    for row, outcome in enumerate(outcomes):
        if outcome.weakest is not None:
            _mark(axes, row, outcome.weakest, _figures(outcome, outcome.weakest))
    for target in {target for target in map(study.target, SCENARIOS) if target is not None}:
        axes.axvline(target, label="Target", **canvas.TARGET)
    axes.xaxis.set_major_locator(MaxNLocator(5))
    canvas.as_percent(axes.xaxis)
    sheet.legend(4)


def strain(sheet: Sheet, study: Study, stressed: Stressed, shown: Sequence[Goal]) -> None:
    """Draw each world's failures and wait, as multiples of what their targets allow."""
    axes, outcomes = _rows(sheet, study, stressed, "Failures or wait\n(times what the target allows)")
    for goal in shown:
        for row, outcome in enumerate(outcomes):
            figures = _figures(outcome, goal)
            figures = figures if goal == "wait" else 1 - figures[[0, 2, 1]]
            _mark(axes, row, goal, figures / allowed(study, goal))
    axes.axvline(1, label="Target", **canvas.TARGET)
    if axes.get_xlim()[1] > 10:
        axes.set_xscale("symlog", linthresh=1)
    axes.set_xlim(left=0)
    axes.xaxis.set_major_formatter(FuncFormatter(lambda times, _: f"{times:g}"))
    sheet.legend(4)


def each_factor(sheet: Sheet, study: Study, factors: Sequence[StressedFactor], shown: Sequence[Goal]) -> None:
    """Draw one panel for each factor. The goals ``shown`` are all shares, or else the wait alone."""
    columns, waits = min(len(factors), 2), "wait" in shown
    rows = math.ceil(len(factors) / columns)
    grid = sheet.panels(rows, columns, height=1.2 + 1.75 * rows)
    unit, scale = goals.time_unit(study, study.targets.wait or 0) if waits else ("", 1.0)
    for axes, factor in zip(grid, factors, strict=False):
        _draw_factor(axes, study, factor, shown, scale)
        if not waits:
            canvas.as_percent(axes.yaxis)
    for axes in grid[len(factors) :]:
        axes.set_axis_off()
    bases = [name for goal, name in (("served", "requests"), ("days", "days")) if goal in shown]
    bases += [goals.periods(study)] * any(goal in SCENARIOS for goal in shown)
    shares = f"{'Service' if study.targets.overall else 'QoS'} (% of {' or '.join(dict.fromkeys(bases))})"
    sheet.label_all(y=f"Mean wait ({unit})" if waits else shares)
    sheet.legend()


def _draw_factor(axes: Axes, study: Study, factor: StressedFactor, shown: Sequence[Goal], scale: float) -> None:
    numeric = all(isinstance(level.value, int | float) for level in factor.levels)
    unit, pace = (factor_words.clock(study, factor) if numeric else None) or ("", 1)
    levels = sorted(factor.levels, key=lambda level: level.value) if numeric else factor.levels
    places = [level.value * pace for level in levels] if numeric else list(range(len(levels)))
    for goal in shown:
        estimate, low, high = scale * np.array([_figures(level, goal) for level in levels]).T
        axes.plot(places, estimate, ms=4, **_STYLES[goal])
        axes.fill_between(places, low, high, color=_STYLES[goal]["color"], alpha=0.2, linewidth=0)
        if (target := study.target(goal)) is not None:
            axes.axhline(target * scale, label="Target", **canvas.TARGET)
    if not numeric:
        names = [factor_words.short_level(study, factor, level.value) for level in levels]
        axes.set_xticks(places, [canvas.literal(shortened(name, 12)) for name in names])
        axes.margins(x=0.3 if len(places) < 4 else 0.1)
    else:
        canvas.fit_x_axis(axes, places)
    if numeric and factor.breaks:
        axes.axvline(factor.breaks_at * pace, color=canvas.INK, linewidth=0.8, linestyle="--", label="First missed")
    label = shortened(factor_words.name(study, factor), 40) + f" ({unit})" * bool(unit)
    axes.set_xlabel(canvas.literal(label), fontsize="small")
    axes.tick_params(labelsize="small")
    axes.yaxis.set_major_locator(MaxNLocator(4))
