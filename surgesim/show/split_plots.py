"""Figures of a split: the trade-off between the two QoS, and how the AIMD agents settle it."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, NullFormatter

from configs.study import Study
from surgesim.show import canvas
from surgesim.show.sheet import Sheet
from surgesim.words import goals
from surgesim.words.phrases import plural
from validation.search.best_split import Split
from validation.search.splitting import SplitPoint

_EXACT: dict[str, Any] = {"color": canvas.INK, "linewidth": 0.9, "linestyle": "--"}
_SURGE, _RESERVE = canvas.SCENARIO["surge"]["color"], canvas.SCENARIO["reserve"]["color"]
_FAINTEST = 1e-8  # of the largest gain, where the log scale is cut off


def tradeoff(sheet: Sheet, study: Study, result: Split) -> None:
    """Draw both QoS against the reserve, near the answer."""
    axes = sheet.single(goals.size_name(study, "reserve"), f"Fully served (% of {goals.periods(study)})", height=4.2)
    points = _near_the_answer(result)
    reserves = [point.reserve for point in points]
    for scenario, shares in (("surge", [p.surge for p in points]), ("reserve", [p.reserve_qos for p in points])):
        estimate, low, high = np.array([[share.estimate, share.low, share.high] for share in shares], float).T
        axes.plot(reserves, estimate, ms=4, markevery=max(len(points) // 15, 1), **canvas.SCENARIO[scenario])
        axes.fill_between(reserves, low, high, color=canvas.SCENARIO[scenario]["color"], alpha=0.2, linewidth=0)
    canvas.mark_targets(axes, "y", [target for target in (study.targets.surge, study.targets.reserve) if target])
    source = "in simulation" if result.simulation else "by the formula"
    axes.axvline(result.exact.reserve, label=f"Best {source}: {result.exact.reserve:,}", **_EXACT)
    if result.aimd:
        label = f"{result.method}: {result.design.reserve:,}"
        axes.axvline(result.design.reserve, color=canvas.SKY, linewidth=4, alpha=0.6, zorder=1, label=label)
    canvas.as_count(axes.xaxis)
    canvas.up_to_all(axes, "y")
    sheet.legend(2)


def _near_the_answer(result: Split) -> list[SplitPoint]:
    """Return the stretch round the answers in which the worse side is not far below its QoS at the exact one."""

    def worse(point: SplitPoint) -> float:
        return min(point.surge.estimate, point.reserve_qos.estimate)

    points, floor = result.tradeoff, max(min(6 * worse(result.exact) - 5, 0.9), worse(result.exact) / 2)
    best = points.index(result.exact)
    shown = [best - 2, best + 2]
    shown += [i for i, point in enumerate(points) if worse(point) >= floor or point.reserve == result.design.reserve]
    return points[max(min(shown), 0) : max(shown) + 1]


def convergence(sheet: Sheet, study: Study, result: Split) -> None:
    """Draw an AIMD run: each agent's share, and below them the two figures that the goal brings together."""
    if result.aimd is None:
        raise ValueError("Only an AIMD split has a run to draw.")
    (consumers, reserve, balance) = sheet.panels(3, height=6.6, names=("members", "reserve", "balance"), sharex=True)
    history, items = result.aimd.history, canvas.literal(plural(study.items.name))
    run = {name: np.array([getattr(step, name) for step in history]) for name in type(history[0]).model_fields}
    events, dots = run["event"], "o" if len(history) < 10 else ""
    for axes, side, colour, exact, label in (
        (consumers, "consumers", _SURGE, result.design.pool - result.exact.reserve, f"Members' share\nZ ({items})"),
        (reserve, "reserve", _RESERVE, result.exact.reserve, f"Reserve\nQ ({items})"),
    ):
        mean = run[f"mean_{side}"]
        axes.plot(events, run[side], color=colour, alpha=0.35, linewidth=0.8)
        axes.plot(events, mean, color=colour, marker=dots)
        axes.axhline(exact, label="Exact", **_EXACT)
        axes.set_title(f"Ends at {mean[-1]:,.1f}; exact {exact:,}", loc="right", fontsize="medium")
        axes.set_ylabel(label)
        canvas.as_count(axes.yaxis)
        axes.plot([], [], color=canvas.GREY, alpha=0.5, linewidth=0.8, label="Share")
        axes.plot([], [], color=canvas.GREY, label="Mean share")

    measure = "slope" if result.goal == "sum" else "qos"
    surge, own = run[f"surge_{measure}"], run[f"reserve_{measure}"]
    balance.plot(events, surge, color=_SURGE, marker=dots, label="Members")
    balance.plot(events, own, color=_RESERVE, marker=dots, linestyle="-.", label="Reserve")
    if result.goal == "sum":
        _as_gains(balance, study.items.name, max(surge.max(), own.max()))
    else:
        balance.set_ylabel(textwrap.fill(f"QoS (% of {goals.periods(study)})", 20))
        canvas.up_to_all(balance, "y")
    balance.set(xlabel="Capacity events", xscale="log", xlim=(0.9, max(1.1 * events[-1], 10)))
    balance.xaxis.set_major_formatter(FuncFormatter(lambda count, _: f"{count:,.0f}"))
    balance.xaxis.set_minor_formatter(NullFormatter())
    sheet.legend(3)


def _as_gains(axes: Axes, item: str, largest: float) -> None:
    axes.set_ylabel(canvas.literal(f"QoS from one {item}\n(percentage points)"))
    if largest > 1e-200:
        axes.set(yscale="log", ylim=(_FAINTEST * largest, 4 * largest))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda gain, _: f"{100 * gain:.3g}"))
