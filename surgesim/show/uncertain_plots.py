"""Figures of a design in a study's uncertain worlds."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter

from configs.study import Study
from configs.uncertain import Choice, assumptions
from surgesim.show import canvas
from surgesim.show.sheet import Sheet
from surgesim.words import uncertain as words
from surgesim.words.labels import key_label
from surgesim.words.phrases import horizon, setting, shortened
from validation.uncertain.findings import DrawnWorld, Uncertain
from validation.uncertain.importance import Importance
from validation.uncertain.search import Offer

_VERDICTS = {"met": "Holds", "undecided": "Too close to call", "missed": "Fails"}
_GOLDEN = (5**0.5 - 1) / 2  # its multiples spread evenly


def _label(study: Study, key: str) -> str:
    return canvas.literal(textwrap.fill(key_label(key, study.items.name), 28))


def _spread(drawn: Sequence[DrawnWorld], step: float) -> Any:
    """Return a small shift for each world, so that those with one value do not hide each other."""
    return np.array([0.6 * (world.number * step % 1 - 0.5) for world in drawn])


def _along(axis: Axis, study: Study, key: str, drawn: Sequence[DrawnWorld], step: float) -> Any:
    """Label an axis for a key, and return where each world lies on it."""
    (assumption,) = (each for each in assumptions(study) if each.key == key)
    values = [world.values[key] for world in drawn]
    axis.set_label_text(_label(study, key))
    if isinstance(assumption, Choice):
        names = [canvas.literal(shortened(setting(each), 14)) for each in assumption.values]
        axis.set_ticks(range(len(names)), names)
        return np.array(list(map(assumption.values.index, values))) + _spread(drawn, step)
    sign, scale = words.unit(study, key)
    if sign == "%":
        axis.set_major_formatter(FuncFormatter(lambda share, _: f"{share:g}%"))
    elif sign:
        axis.set_label_text(f"{_label(study, key)} ({sign})")
    return np.array(values) * scale + (_spread(drawn, step) if assumption.whole else 0)


def worlds(sheet: Sheet, study: Study, found: Uncertain) -> None:
    """Draw each world in the colour of its verdict. With one key, the worlds are only spread upward."""
    drawn, keys = [world for world in found.drawn if world.verdict], [each.key for each in found.importance[:2]]
    axes = sheet.single("", "", height=4.4 if keys[1:] else 2.4)
    across = _along(axes.xaxis, study, keys[0], drawn, _GOLDEN)
    if keys[1:]:
        upward = _along(axes.yaxis, study, keys[1], drawn, 2**0.5)
    else:
        upward = _spread(drawn, 2**0.5)
        axes.set_yticks([])
    for verdict, label in _VERDICTS.items():
        if (chosen := np.array([world.verdict == verdict for world in drawn])).any():
            style: dict[str, Any] = canvas.VERDICT[verdict] | {"label": label}
            axes.plot(across[chosen], upward[chosen], linestyle="none", ms=4, markeredgewidth=0, **style)
    rules = dict(zip(keys, (axes.axvline, axes.axhline), strict=False))
    for each in found.breaks_when.conditions if found.breaks_when else ():
        if each.key in rules and each.relation in ("above", "below"):
            rules[each.key](each.value * words.unit(study, each.key)[1], color=canvas.INK, lw=0.9, linestyle="--")
    sheet.legend()


def importance(sheet: Sheet, study: Study, keys: Sequence[Importance]) -> None:
    axes = sheet.single("Share of the doubt", "", height=1.3 + 0.4 * len(keys))
    rows = range(len(keys))
    axes.barh(rows, [each.total for each in keys], 0.6, color=canvas.SKY, label="Itself or with others")
    axes.barh(rows, [each.first for each in keys], 0.3, color=canvas.BLUE, label="By itself")
    axes.hlines(rows, [each.total_low for each in keys], [each.total_high for each in keys], color=canvas.INK, lw=1.2)
    axes.set_yticks(rows, [_label(study, each.key) for each in keys])
    axes.set(xlim=(0, 1), ylim=(len(keys) - 0.4, -0.6))
    axes.grid(False, axis="y")
    canvas.as_percent(axes.xaxis)
    sheet.legend()


def chance_by_cost(sheet: Sheet, study: Study, offers: Sequence[Offer], marked: Mapping[str, Offer]) -> None:
    currency = f" ({study.cost.currency})" if study.cost.currency else ""
    axes = sheet.single(f"Cost {horizon(study.cost.years)}{currency}", "Chance of holding")
    series = {"Cheapest for its chance": offers} | {name: [each] for name, each in marked.items()}
    for (label, designs), color, marker in zip(series.items(), canvas.SERIES, "oDs", strict=False):
        chances = np.array([[each.holds.estimate, each.holds.low, each.holds.high] for each in designs]).T
        costs = [each.cost or 0 for each in designs]
        axes.plot(costs, chances[0], color=color, marker=marker, linestyle=":" if designs[1:] else "none", label=label)
        axes.vlines(costs, chances[1], chances[2], color=color, linewidth=1.2)
    axes.set_ylim(-0.04, 1.04)
    canvas.as_percent(axes.yaxis)
    canvas.as_amount(axes.xaxis)
    axes.locator_params(axis="x", nbins=5)
    sheet.legend()
