"""Figures of QoS against capacity, and of cost against target."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import BoundaryNorm
from matplotlib.ticker import FixedLocator, NullLocator
from scipy.special import ndtri

from configs.sections.targets import Overall
from configs.study import Design, Scenario, Study
from surgesim.show import canvas, goals
from surgesim.show.sheet import Sheet
from surgesim.show.words import plural
from validation.search.curves import Cell, CostPoint, Curves
from validation.search.service_curves import ServiceCurve

_SIZES = {"normal": "Pool, M", "surge": "Surge supply, M − Q + T", "reserve": "Reserve, Q"}
_TICKS = (0, 0.5, 0.8, 0.9, 0.95, 0.98, 0.99, 0.995, 0.999, 0.9999, 0.99999, 0.999999)


def _stretch(axes: Axes, axis: Axis, low: float, high: float) -> None:
    """Give each tenfold fall in failures the same room, so that 98% and 99% can be told apart."""
    edge = (1 - high) / 3
    scale = (lambda qos: -np.log(np.maximum(1 - qos, edge)), lambda stretched: 1 - np.exp(-stretched))
    name = "x" if axis is axes.xaxis else "y"
    getattr(axes, f"set_{name}scale")("function", functions=scale)
    axes.set(**{f"{name}lim": (low, 1 - 1.01 * edge * 2)})
    crowded = np.log((1 - low) / (1 - high)) > 6
    axis.set_major_locator(FixedLocator([t for t in _TICKS if not (crowded and t in (0.8, 0.95, 0.995))]))
    axis.set_minor_locator(NullLocator())
    canvas.as_percent(axis)


def _columns(points: Sequence[Any], *names: str) -> Any:
    return np.array([[getattr(point, name) for name in names] for point in points], float).T


def _size_label(study: Study, scenario: Scenario) -> str:
    return canvas.literal(f"{_SIZES[scenario]} ({plural(study.items.name)})")


def _band(axes: Axes, items: Any, estimate: Any, low: Any, high: Any) -> None:
    axes.plot(items, estimate, color=canvas.BLUE, marker="o" if len(items) <= 45 else "", ms=3, label="Simulated")
    axes.fill_between(items, low, high, color=canvas.BLUE, alpha=0.25, linewidth=0, label="95% band")


def against_pool(sheet: Sheet, study: Study, own: Design, curves: Mapping[Overall, ServiceCurve]) -> None:
    """Draw each measure over all days with its band, its formula, and the fewest items that meet its target."""
    grid = sheet.panels(len(curves), height=0.8 + 2.4 * len(curves), sharex=True)
    for axes, (goal, curve) in zip(grid, curves.items(), strict=True):
        (items,), target = _columns(curve.points, "items"), study.target(goal)
        figures = _columns(curve.points, "estimate", "low", "high", "exact", "approximate")
        unit, scale = goals.time_unit(study, target or np.nan_to_num(figures[0]).max()) if goal == "wait" else ("", 1)
        estimate, low, high, exact, approximate = figures * scale
        _band(axes, items, estimate, low, high)
        formula = np.where(np.isnan(exact), approximate, exact)
        if not np.isnan(formula).all():
            label = "Exact formula" if np.isnan(approximate).all() else "Approximation"
            axes.plot(items, formula, "--" if label[0] == "E" else "-.", color=canvas.VERMILION, label=label, zorder=3)
        if target is not None:
            axes.axhline(target * scale, label="Target", **canvas.TARGET)
        if curve.simulated is not None:
            axes.axvline(curve.simulated, color=canvas.GREEN, linewidth=1.2, label="Fewest shown to meet it")
        axes.axvline(own.pool, color=canvas.INK, linewidth=0.8, label="This design")
        if goal == "wait":
            axes.set(ylabel=f"Mean wait ({unit})", ylim=(0, None))
        else:
            axes.set_ylabel("Served (% of requests)" if goal == "served" else "Fully served (% of days)")
            _stretch(axes, axes.yaxis, 0, max(0.9999, min(target or 0, _TICKS[-1])))
        canvas.as_count(axes.xaxis)
    grid[-1].set_xlabel(_size_label(study, "normal"))
    sheet.legend()


def against_items(sheet: Sheet, study: Study, found: Curves, own_items: Mapping[Scenario, int]) -> None:
    """Draw each scenario's simulated curve and band over the binomial curve."""
    grid = sheet.panels(len(own_items), height=0.8 + 2.4 * len(own_items))
    for axes, scenario in zip(grid, own_items, strict=True):
        points = found.curves[scenario]
        items, promised, estimate, low, high = _columns(points, "items", "binomial", "estimate", "low", "high")
        goal = study.value(f"targets.{scenario}")
        axes.plot(items, promised, "--", color=canvas.VERMILION, label="Binomial model", zorder=3)
        _band(axes, items, estimate, low, high)
        axes.axhline(goal, label="Target", **canvas.TARGET)
        axes.axvline(own_items[scenario], color=canvas.INK, linewidth=0.8, label="This design")
        axes.set(
            xlabel=_size_label(study, scenario), ylabel=f"{scenario.capitalize()} QoS\n(% of {goals.periods(study)})"
        )
        _stretch(axes, axes.yaxis, 0, max(0.9999, min(goal, _TICKS[-1])))
        canvas.as_count(axes.xaxis)
    sheet.legend()


def heat_map(sheet: Sheet, study: Study, own: Design, scenario: Scenario, cells: Sequence[Cell]) -> None:
    """Draw simulated QoS over prosumers and the pool or the reserve, with the edges of the target."""
    across = "pool" if scenario == "surge" else "reserve"
    axes = sheet.single("", "Prosumers, T (people)", 4.6)
    axes.set_xlabel(_size_label(study, "normal" if scenario == "surge" else scenario))
    xs, ys = (np.unique(sizes) for sizes in _columns([cell.design for cell in cells], across, "prosumers"))
    estimate, promised = _columns(cells, "estimate", "binomial").reshape(2, len(ys), len(xs))
    goal = study.value(f"targets.{scenario}")
    levels = sorted({0, 0.5, 0.8, 0.9, 0.95, 0.99, 0.999, 1, goal})
    mesh = axes.pcolormesh(
        _edges(xs), _edges(ys), estimate, cmap="cividis", norm=BoundaryNorm(levels, 256, clip=True), rasterized=True
    )
    bar = sheet.figure.colorbar(
        mesh, ax=axes, ticks=levels, label=f"Simulated {scenario} QoS (% of {goals.periods(study)})"
    )
    canvas.as_percent(bar.ax.yaxis)
    for values, colour, style, label in (
        (estimate, "black", "solid", "Target, simulated"),
        (promised, canvas.VERMILION, "dashed", "Target, binomial"),
    ):
        if min(values.shape) > 1 and 1e-8 < goal < 1 - 1e-8 and (values < goal).any() and (values > goal).any():
            scores = ndtri(np.clip(values, 1e-9, 1 - 1e-9))  # nearly linear in capacity, so they interpolate well
            axes.contour(xs, ys, scores, [ndtri(goal)], colors=colour, linestyles=style, linewidths=1.8)
            axes.plot([], [], color=colour, linestyle=style, label=label)
    axes.plot(getattr(own, across), own.prosumers, "*", color="white", mec="black", ms=14, label="This design")
    axes.grid(visible=False)
    canvas.as_count(axes.xaxis)
    canvas.as_count(axes.yaxis)
    sheet.legend()


def _edges(centres: Any) -> Any:
    step = centres[1] - centres[0] if len(centres) > 1 else 1
    return np.append(centres, centres[-1] + step) - step / 2


def cost_against_target(sheet: Sheet, study: Study, points: Sequence[CostPoint], horizon: str) -> None:
    """Draw each binomial design's cost against its target, and against what it delivers."""
    axes = sheet.single(f"QoS (% of {goals.periods(study)})", f"Cost ({study.cost.currency} {horizon})")
    goal, cost, estimate, low, high = _columns(points, "target", "cost", "estimate", "low", "high")
    axes.plot(goal, cost, "D--", color=canvas.VERMILION, mfc="none", label="Target of the design")
    reach = np.abs([estimate - low, high - estimate])
    axes.errorbar(estimate, cost, xerr=reach, fmt="o-", color=canvas.BLUE, capsize=3, label="Delivered, 95% interval")
    _stretch(axes, axes.xaxis, max(np.nanmin([*goal, *low]) - 0.05, 0), min(max(goal), _TICKS[-1]))
    axes.tick_params(axis="x", labelsize="small")
    canvas.as_amount(axes.yaxis)
    sheet.legend()
