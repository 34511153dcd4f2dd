"""Figures of a stress test."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from configs.study import SCENARIOS, Study
from surgesim.show import canvas
from surgesim.show.sheet import Sheet
from surgesim.show.words import counted, setting, shortened
from validation.search.stress import Outcome, Stressed, StressedFactor

_NAMES = {
    "demand.correlation": "Correlation of requests",
    "demand.persistence": "Persistence from day to day",
    "demand.p_normal": "Chance to ask, normal day",
    "demand.p_surge": "Chance to ask, surge day",
    "demand.retry": "Chance to retry",
    "demand.segments": "Heavy and light users",
    "surge.missed": "Share of surges missed",
    "surge.mean_run_days": "Run of surges (days)",
    "late.probability": "Chance of a late return",
    "late.correlation": "Correlation of lateness",
    "late.duration": "Lateness (periods)",
    "rental.duration": "Rental length (periods)",
    "prosumers.participation": "Share of prosumers who come",
    "prosumers.p_need": "Prosumers' chance of own need",
    "penalty.base": "Chance late with no penalty",
    "penalty.enforcement": "Share of penalties collected",
}
_PEAKS = {"demand.by_weekday": "Weekend", "demand.by_month": "Summer", "demand.by_period": "Evening"}


def _name(factor: StressedFactor) -> str:
    if factor.key in _PEAKS and factor.meaning:
        return f"{_PEAKS[factor.key]} demand (times usual)"
    return _NAMES.get(factor.key, factor.key)


def _level(factor: StressedFactor, value: Any) -> str:
    if factor.key == "demand.segments":
        return counted(len(value or [1]), "group")
    return setting(value)


def weakest_qos(sheet: Sheet, study: Study, stressed: Stressed) -> None:
    """Draw the weakest scenario of the study's own world, of each factor's worst level, and of each combination."""
    rows: list[tuple[str, Outcome]] = [("The study's own world", stressed.baseline)]
    rows += [(f"{_name(each)}: {_level(each, each.worst.value)}", each.worst) for each in stressed.factors]
    rows += [(each.name, each) for each in stressed.combinations]
    axes = sheet.single("QoS of the weakest scenario (% of periods)", "", height=1.4 + 0.27 * len(rows))
    for row, (_, outcome) in enumerate(rows):
        if outcome.weakest is not None:
            qos, style = outcome.qos[outcome.weakest], canvas.SCENARIO[outcome.weakest]
            estimate, low, high = np.array([qos.estimate, qos.low, qos.high], float)
            axes.errorbar(estimate, row, xerr=[[estimate - low], [high - estimate]], linestyle="none", **style)
    for goal in {goal for name, goal in study.targets if name in SCENARIOS and goal is not None}:
        axes.axvline(goal, label="Target", **canvas.TARGET)
    axes.set_yticks(range(len(rows)), [canvas.literal(shortened(name, 44)) for name, _ in rows], fontsize="small")
    axes.set_ylim(len(rows) - 0.5, -0.5)
    axes.xaxis.set_major_locator(MaxNLocator(5))
    canvas.as_percent(axes.xaxis)
    sheet.legend(4)


def each_factor(sheet: Sheet, study: Study, factors: Sequence[StressedFactor]) -> None:
    """Draw one panel for each factor."""
    columns = min(len(factors), 2)
    rows = math.ceil(len(factors) / columns)
    grid = sheet.panels(rows, columns, height=1.2 + 1.75 * rows)
    for axes, factor in zip(grid, factors, strict=False):
        _draw_factor(axes, study, factor)
    for axes in grid[len(factors) :]:
        axes.set_axis_off()
    sheet.label_all(y="QoS (% of periods with every request met)")
    sheet.legend()


def _draw_factor(axes: Axes, study: Study, factor: StressedFactor) -> None:
    numeric = all(isinstance(level.value, int | float) for level in factor.levels)
    shown = sorted(factor.levels, key=lambda level: level.value) if numeric else factor.levels
    places = [level.value for level in shown] if numeric else list(range(len(shown)))
    for scenario in SCENARIOS:
        estimate, low, high = np.array([[q.estimate, q.low, q.high] for q in (x.qos[scenario] for x in shown)], float).T
        axes.plot(places, estimate, ms=4, **canvas.SCENARIO[scenario])
        axes.fill_between(places, low, high, color=canvas.SCENARIO[scenario]["color"], alpha=0.2, linewidth=0)
        axes.axhline(study.value(f"targets.{scenario}"), label="Target", **canvas.TARGET)
    if not numeric:
        axes.set_xticks(places, [canvas.literal(shortened(_level(factor, level.value), 12)) for level in shown])
        axes.margins(x=0.3)
    else:
        canvas.fit_x_axis(axes, places)
    if numeric and factor.breaks:
        axes.axvline(factor.breaks_at, color=canvas.INK, linewidth=0.8, linestyle="--", label="First missed")
    axes.set_xlabel(_name(factor), fontsize="small")
    axes.tick_params(labelsize="small")
    axes.yaxis.set_major_locator(MaxNLocator(4))
    canvas.as_percent(axes.yaxis)
