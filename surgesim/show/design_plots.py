"""Figures of one design: its QoS and its cost."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from configs.study import SCENARIOS, Study
from surgesim.show import canvas
from surgesim.show.sheet import Sheet
from surgesim.show.words import money
from validation.statistics.findings import ByScenario


def qos_against_promise(sheet: Sheet, study: Study, designs: Mapping[str, ByScenario[Any]]) -> None:
    """Draw each scenario on its own scale: the target, and each design's promised and simulated QoS."""
    grid = sheet.panels(3, height=3.0 + 0.9 * len(designs))
    for axes, scenario in zip(grid, SCENARIOS, strict=True):
        axes.axvline(study.value(f"targets.{scenario}"), label="Target", **canvas.TARGET)
        for row, by_scenario in enumerate(designs.values()):
            qos = by_scenario[scenario]
            axes.plot(qos.binomial, row, "D", color=canvas.VERMILION, mfc="none", ms=10, label="Binomial model")
            if qos.estimate is not None:
                reach = [[qos.estimate - qos.low], [qos.high - qos.estimate]]
                label = "Simulated, 95% interval"
                axes.errorbar(qos.estimate, row, xerr=np.abs(reach), fmt="o", color=canvas.BLUE, capsize=4, label=label)
        axes.set_yticks(range(len(designs)), list(designs))
        axes.tick_params(axis="y", length=0)
        axes.set_ylim(len(designs) - 0.4, -0.6)
        axes.set_title(scenario.capitalize(), loc="left", fontsize="medium")
        axes.margins(x=0.15)
        axes.xaxis.set_major_locator(MaxNLocator(5))
        canvas.as_percent(axes.xaxis)
    grid[-1].set_xlabel("QoS (% of periods with every request met)")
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
