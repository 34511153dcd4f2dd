"""Figures of QoS against capacity, and of cost against target."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import BoundaryNorm
from matplotlib.ticker import FixedLocator, NullLocator
from scipy.special import ndtri

from configs.sections.targets import AT_MOST, Overall
from configs.study import SCENARIOS, Design, Goal, Scenario, Study
from surgesim.show import canvas
from surgesim.show.sheet import Sheet
from surgesim.words import goals
from surgesim.words.labels import key_label
from surgesim.words.phrases import shortened
from validation.search.curves import Cell, CostPoint, Curves, Point
from validation.search.service_curves import ServiceCurve, ServicePoint

_TICKS = (0, 0.5, 0.8, 0.9, 0.95, 0.98, 0.99, 0.995, 0.999, 0.9999, 0.99999, 0.999999)
_DASHES = ("-", "--", "-.", ":")


class Series(NamedTuple):
    """The curves at one value of a key, and the study that has that value."""

    name: str
    study: Study
    curves: Mapping[Goal, Sequence[Point] | Sequence[ServicePoint]]


def _stretch(axes: Axes, axis: Axis, low: float, high: float) -> None:
    """Give each tenfold fall in failures the same room, so that 98% and 99% can be told apart."""
    edge = (1 - high) / 2  # which puts 100% one step past ``high``, and not at infinity
    scale = (lambda qos: -np.log(np.maximum(1 - qos + edge, edge / 9)), lambda far: 1 + edge - np.exp(-far))
    name = "x" if axis is axes.xaxis else "y"
    getattr(axes, f"set_{name}scale")("function", functions=scale)
    axes.set(**{f"{name}lim": (low, 1 + edge / 5)})
    crowded = np.log((1 - low) / (1 - high)) > 5
    ticks = [tick for tick in _TICKS if tick <= high and not (crowded and tick in (0.8, 0.95, 0.98, 0.995))]
    axis.set_major_locator(FixedLocator([*ticks, 1]))
    axis.set_minor_locator(NullLocator())
    canvas.as_percent(axis)


def _service_axes(axes: Axes, study: Study, goal: Goal, targets: Sequence[float], unit: str = "") -> None:
    """Finish a panel of service against a number of items. A wait has a ``unit``."""
    canvas.head(axes, goals.measure(study, goal) + (f" ({unit})" if unit else ""))
    axes.set_xlabel(_size_label(study, goal))
    if unit:
        canvas.mark_targets(axes, "y", targets, unit)
        axes.set_ylim(0, None)
    elif goal in AT_MOST:
        canvas.as_percent(axes.yaxis)
        canvas.mark_targets(axes, "y", targets)
        axes.set_ylim(0, None)
    else:
        _stretch(axes, axes.yaxis, 0, max([0.999, *(min(target, _TICKS[-1]) for target in targets)]))
        canvas.mark_targets(axes, "y", targets)
    canvas.as_count(axes.xaxis)


def _columns(points: Sequence[Any], *names: str) -> Any:
    return np.array([[getattr(point, name) for name in names] for point in points], float).T


def _size_label(study: Study, goal: Goal) -> str:
    return canvas.literal(goals.size_name(study, goal))


def _band(axes: Axes, items: Any, estimate: Any, low: Any, high: Any) -> None:
    axes.plot(items, estimate, color=canvas.BLUE, marker="o" if len(items) <= 45 else "", ms=3, label="Simulated")
    axes.fill_between(items, low, high, color=canvas.BLUE, alpha=0.25, linewidth=0, label="95% band")


def against_pool(sheet: Sheet, study: Study, own: Design, curves: Mapping[Overall, ServiceCurve]) -> None:
    """Draw each measure over all days with its band, its formula, and the fewest items that meet its target."""
    grid = sheet.panels(len(curves), height=0.8 + 2.6 * len(curves), names=list(curves))
    for axes, (goal, curve) in zip(grid, curves.items(), strict=True):
        (items,), target = _columns(curve.points, "items"), study.target(goal)
        figures = _columns(curve.points, "estimate", "low", "high", "exact", "approximate")
        unit, scale = goals.time_unit(study, target or np.nan_to_num(figures[0]).max()) if goal == "wait" else ("", 1)
        estimate, low, high, exact, approximate = figures * scale
        _band(axes, items, estimate, low, high)
        formula = np.where(np.isnan(exact), approximate, exact)
        if not np.isnan(formula).all():
            label = "Exact formula" if np.isnan(approximate).all() else "Approximation"
            axes.plot(items, formula, "--" if label[0] == "E" else "-.", color=canvas.FORMULA, label=label, zorder=3)
        if curve.simulated is not None:
            green = canvas.VERDICT["met"]["color"]
            axes.axvline(curve.simulated, color=green, linewidth=1.2, label="Fewest shown to meet it")
        axes.axvline(own.pool, color=canvas.INK, linewidth=0.8, label="This design")
        _service_axes(axes, study, goal, [] if target is None else [target * scale], unit)
    sheet.legend()


def compared(sheet: Sheet, study: Study, key: str, shown: Sequence[Goal], series: Sequence[Series]) -> None:
    """Draw a panel for each goal, with a curve and its band for each value of a key."""
    grid = sheet.panels(len(shown), height=1.0 + 2.6 * len(shown), names=shown)
    for axes, goal in zip(grid, shown, strict=True):
        unit, per_period, targets = "", 1.0, []
        if goal == "wait":
            unit, per_period = goals.time_unit(study, max(each.study.target(goal) or 0 for each in series))
        for each, colour, dashes in zip(series, canvas.SERIES, cycle(_DASHES), strict=False):
            if goal not in each.curves:
                continue
            scale = per_period * each.study.period_seconds / study.period_seconds if unit else 1.0
            (items,) = _columns(each.curves[goal], "items")
            estimate, low, high = scale * _columns(each.curves[goal], "estimate", "low", "high")
            axes.plot(items, estimate, dashes, color=colour, label=canvas.literal(shortened(each.name, 24).lstrip("_")))
            axes.fill_between(items, low, high, color=colour, alpha=0.2, linewidth=0)
            targets.append((each.study.target(goal) or 0) * scale)
        _service_axes(axes, study, goal, targets, unit)
    sheet.legend(
        len(series) if max(len(each.name) for each in series) < 8 else 2,
        title=canvas.literal(key_label(key, study.items.name)),
    )


def against_items(sheet: Sheet, study: Study, found: Curves, own_items: Mapping[Scenario, int]) -> None:
    """Draw each scenario's simulated curve and band over the binomial curve."""
    grid = sheet.panels(len(own_items), height=0.6 + 2.6 * len(own_items), names=list(own_items))
    for axes, scenario in zip(grid, own_items, strict=True):
        points = found.curves[scenario]
        items, promised, estimate, low, high = _columns(points, "items", "binomial", "estimate", "low", "high")
        axes.plot(items, promised, "--", color=canvas.FORMULA, label="The formula", zorder=3)
        _band(axes, items, estimate, low, high)
        axes.axvline(own_items[scenario], color=canvas.INK, linewidth=0.8, label="This design")
        _service_axes(axes, study, scenario, [study.value(f"targets.{scenario}")])
    sheet.legend(4)


def heat_map(sheet: Sheet, study: Study, own: Design, scenario: Scenario, cells: Sequence[Cell]) -> None:
    """Draw simulated QoS over prosumers and the pool or the reserve, with the edges of the target."""
    across = "pool" if scenario == "surge" else "reserve"
    axes = sheet.single("", "Lenders", 4.6)
    axes.set_xlabel(_size_label(study, "normal" if scenario == "surge" else scenario))
    xs, ys = (np.unique(sizes) for sizes in _columns([cell.design for cell in cells], across, "prosumers"))
    estimate, promised = _columns(cells, "estimate", "binomial").reshape(2, len(ys), len(xs))
    goal = study.value(f"targets.{scenario}")
    levels = sorted({0, 0.5, 0.8, 0.9, 0.95, 0.99, 0.999, 1, goal})
    mesh = axes.pcolormesh(
        _edges(xs), _edges(ys), estimate, cmap="cividis", norm=BoundaryNorm(levels, 256, clip=True), rasterized=True
    )
    sheet.colour_bar(mesh, goals.measure(study, scenario), levels)
    for values, colour, style, label in (
        (estimate, "black", "solid", "Target, simulated"),
        (promised, canvas.SKY, "dashed", "Target, by the formula"),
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
    axes = sheet.single(f"Weakest service (% of {goals.periods(study)})", f"Cost ({study.cost.currency} {horizon})")
    goal, cost, estimate, low, high = _columns(points, "target", "cost", "estimate", "low", "high")
    axes.plot(goal, cost, "D--", color=canvas.FORMULA, mfc="none", label="Target of the design")
    reach = np.abs([estimate - low, high - estimate])
    axes.errorbar(estimate, cost, xerr=reach, fmt="o-", color=canvas.BLUE, capsize=3, label="Delivered, 95% interval")
    _stretch(axes, axes.xaxis, max(np.nanmin([*goal, *low]) - 0.05, 0), min(max(goal), _TICKS[-1]))
    canvas.mark_targets(axes, "x", {target for each in SCENARIOS if (target := study.target(each))})
    axes.tick_params(axis="x", labelsize="small")
    canvas.as_amount(axes.yaxis)
    sheet.legend()
