"""Figures of one design: its QoS and its cost."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from configs.study import SCENARIOS, Goal, Study
from surgesim.show import canvas, goals
from surgesim.show.sheet import Sheet
from surgesim.show.words import money


def against_targets(sheet: Sheet, study: Study, designs: Mapping[str, Any]) -> None:
    """Draw each goal on its own scale: the target, and what each design was promised and attained."""
    shown: list[Goal] = [*study.targets.overall, *(s for s in SCENARIOS if study.target(s) is not None)]
    grid = sheet.panels(len(shown), height=len(shown) * (1.0 + 0.3 * len(designs)) + 0.6 * (len(shown) < 3))
    for axes, goal in zip(grid, shown, strict=True):
        target = study.target(goal) or 0.0
        unit, scale = goals.time_unit(study, target) if goal == "wait" else ("", 1.0)
        axes.axvline(target * scale, label="Target", **canvas.TARGET)
        for row, run in enumerate(designs.values()):
            found = run.qos[goal] if goal in SCENARIOS else run.overall[goal]
            if goal in SCENARIOS:
                axes.plot(found.binomial, row, "D", color=canvas.VERMILION, mfc="none", ms=10, label="Binomial model")
            if found.estimate is not None:
                reach = scale * np.abs([[found.estimate - found.low], [found.high - found.estimate]])
                label = "Simulated, 95% interval"
                axes.errorbar(
                    found.estimate * scale, row, xerr=reach, fmt="o", color=canvas.BLUE, capsize=4, label=label
                )
        axes.set_yticks(range(len(designs)), list(designs))
        axes.tick_params(axis="y", length=0)
        axes.set_ylim(len(designs) - 0.4, -0.6)
        axes.set_title(goals.label(study, goal) + f" ({unit})" * bool(unit), loc="left", fontsize="medium")
        axes.margins(x=0.15)
        axes.xaxis.set_major_locator(MaxNLocator(5))
        if not unit:
            canvas.as_percent(axes.xaxis)
    grid[-1].set_xlabel(f"QoS (% of {goals.periods(study)} with every request met)")
    sheet.legend()


def cost_bars(sheet: Sheet, costs: Mapping[str, float], currency: str, horizon: str) -> None:
    """Compare the cost of several ways to supply the same consumers."""
    axes = sheet.single(f"Cost ({currency} {horizon})", "", height=1.2 + 0.55 * len(costs))
    bars = axes.barh(list(costs), list(costs.values()), color=[canvas.BLUE] + [canvas.SKY] * (len(costs) - 1))
    axes.bar_label(bars, [canvas.literal(money(cost, currency)) for cost in costs.values()], padding=4)
    axes.invert_yaxis()
    axes.margins(x=0.3)
    axes.grid(axis="y", visible=False)
    canvas.as_amount(axes.xaxis)
