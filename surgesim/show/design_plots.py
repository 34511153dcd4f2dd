"""Figures of one design: its QoS and its cost."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.ticker import MaxNLocator

from configs.sections.targets import AT_MOST
from configs.study import Goal, Study
from surgesim.show import canvas
from surgesim.show.sheet import Sheet
from surgesim.words import goals
from surgesim.words.phrases import money


class Attained(NamedTuple):
    """What one design did on one goal, and what the formula promised for it."""

    figure: goals.Figure
    verdict: str | None
    promised: float | None


def against_targets(
    sheet: Sheet, study: Study, shown: Sequence[Goal], designs: Mapping[str, Mapping[Goal, Attained]]
) -> None:
    """Draw each goal on its own scale: the target, and what each design was promised and attained."""
    grid = sheet.panels(len(shown), height=0.5 + len(shown) * (0.95 + 0.3 * len(designs)), names=shown)
    for axes, goal in zip(grid, shown, strict=True):
        target = study.target(goal)
        unit, scale = goals.time_unit(study, target or 0) if goal == "wait" else ("", 1.0)
        canvas.mark_targets(axes, "x", [] if target is None else [target * scale], unit)
        for row, attained in enumerate(designs.values()):
            if goal not in attained:
                continue
            found, verdict, promised = attained[goal]
            if found.estimate is None or found.low is None or found.high is None:
                axes.text(0.02, row, "Not seen in this run", transform=axes.get_yaxis_transform(), va="center")
                continue
            if promised is not None:
                axes.plot(promised, row, "D", color=canvas.FORMULA, mfc="none", ms=10, label="Promised by formula")
            reach = scale * np.abs([[found.estimate - found.low], [found.high - found.estimate]])
            style = canvas.VERDICT.get(verdict or "", {"color": canvas.BLUE, "marker": "o", "label": "Simulated"})
            axes.errorbar(found.estimate * scale, row, xerr=reach, linestyle="none", ms=7, capsize=4, **style)
        axes.set_yticks(range(len(designs)), list(designs))
        axes.tick_params(axis="y", length=0)
        axes.grid(axis="y", visible=False)
        axes.spines["left"].set_visible(False)
        axes.set_ylim(len(designs) - 0.4, -0.6)
        canvas.head(axes, goals.measure(study, goal) + (f" ({unit})" if unit else ""))
        axes.margins(x=0.15)
        if goal in AT_MOST:
            axes.set_xlim(left=0)
            axes.xaxis.set_major_locator(MaxNLocator(5))
        else:
            canvas.up_to_all(axes, "x")
        if not unit:
            canvas.as_percent(axes.xaxis)
    sheet.legend()


def _bars(sheet: Sheet, label: str, amounts: Mapping[str, float], write: Callable[[float], str]) -> None:
    axes = sheet.single(label, "", height=1.2 + 0.55 * len(amounts))
    colours = [canvas.SKY if place else canvas.BLUE for place in range(len(amounts))]
    bars = axes.barh(list(amounts), list(amounts.values()), color=colours)
    axes.bar_label(bars, [canvas.literal(write(amount)) for amount in amounts.values()], padding=4)
    axes.invert_yaxis()
    axes.margins(x=0.3)
    axes.grid(axis="y", visible=False)
    canvas.as_amount(axes.xaxis)


def cost_bars(sheet: Sheet, costs: Mapping[str, float], currency: str, horizon: str) -> None:
    """Compare the cost of several ways to supply the same members."""
    _bars(sheet, f"Cost ({currency} {horizon})", costs, lambda cost: money(cost, currency))


def pool_bars(sheet: Sheet, pools: Mapping[str, float], label: str) -> None:
    """Compare what there is to own in each way, where no price is known."""
    _bars(sheet, label, pools, "{:,}".format)
