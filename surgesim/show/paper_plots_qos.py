"""The paper's figures 2 to 5: how the binomial QoS moves with each size."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from analytic.binomial import cdf, items_needed
from surgesim.show import canvas
from surgesim.show.canvas import Picture

_CHANCES = (0.05, 0.10, 0.20)
_DASHES = ("-", "--", "-.")
_BANDS = (0, 0.1, 0.5, 0.9, 0.98, 0.99, 1)
_POOL = "Pool, M (items)"
_qos = np.vectorize(cdf, otypes=[float])


def _lines(axes: Axes, across: ArrayLike, curves: dict[str, ArrayLike]) -> None:
    for (label, curve), colour, dashes in zip(curves.items(), canvas.PALETTE, _DASHES, strict=False):
        axes.plot(across, curve, dashes, color=colour, label=label)


def normal_qos() -> Picture:
    """Draw figure 2: normal QoS against the pool, for several chances and several populations."""
    figure, (upper, lower) = canvas.panels(2, height=5.8, sharex=True)
    pools = np.arange(46)
    _lines(upper, pools, {f"p = {p:.2f}": _qos(pools, 100, p) for p in _CHANCES})
    _lines(lower, pools, {f"N = {n}": _qos(pools, n, 0.1) for n in (100, 200, 300)})
    for axes, title in ((upper, "(a) 100 consumers"), (lower, "(b) Each asks with chance p = 0.10")):
        axes.set_title(title, loc="left", fontsize="medium")
        axes.set_ylabel("Normal QoS (% of periods)")
        axes.legend(loc="lower right", frameon=False)
        canvas.as_percent(axes.yaxis)
    lower.set_xlabel(_POOL)
    return figure


def pool_needed() -> Picture:
    """Draw figure 3: the smallest pool with a normal QoS of 99%, against the population."""
    figure, axes = canvas.single("Consumers, N", "Smallest pool for 99% QoS (items)")
    sizes = range(10, 1001, 10)
    _lines(axes, sizes, {f"p = {p:.2f}": [items_needed(n, p, 0.99) for n in sizes] for p in _CHANCES})
    canvas.as_count(axes.xaxis)
    canvas.legend(figure)
    return figure


def _maps(figure: Figure, grid: Sequence[Axes], maps: dict[str, ArrayLike], label: str) -> None:
    """Draw QoS over two sizes that start at 0. The colours come in bands, so that 98% stands apart from 90%."""
    colours = colormaps["cividis"]
    for axes, (title, qos) in zip(grid, maps.items(), strict=True):
        image = axes.imshow(
            qos, origin="lower", aspect="auto", cmap=colours, norm=BoundaryNorm(_BANDS, colours.N), interpolation="none"
        )
        axes.set_title(title, loc="left", fontsize="medium")
        axes.grid(visible=False)
        canvas.as_count(axes.xaxis)
    bar = figure.colorbar(image, ax=list(grid), location="top", label=label, aspect=35)
    canvas.as_percent(bar.ax.xaxis)


def surge_qos() -> Picture:
    """Draw figure 4: surge QoS over the pool and the prosumers. A pool smaller than its reserve is left blank."""
    figure, grid = canvas.panels(2, 2, height=6.2, sharex=True, sharey=True)
    pools, prosumers = np.meshgrid(np.arange(51), np.arange(51))
    cases = {"a": (0.3, 100, 1), "b": (0.4, 100, 1), "c": (0.3, 150, 1), "d": (0.3, 100, 8)}
    maps: dict[str, ArrayLike] = {
        f"({name}) p = {p}, N = {n}, Q = {q}": np.where(pools >= q, _qos(pools - q + prosumers, n, p), np.nan)
        for name, (p, n, q) in cases.items()
    }
    _maps(figure, grid, maps, "Surge QoS (% of periods with every request met)")
    figure.supxlabel(_POOL, fontsize="medium")
    figure.supylabel("Prosumers, T", fontsize="medium")
    return figure


def reserve_qos() -> Picture:
    """Draw figure 5: reserve QoS over the reserve and the prosumers."""
    figure, grid = canvas.panels(1, 2, height=4.0, sharey=True)
    reserves, prosumers = np.meshgrid(np.arange(31), np.arange(101))
    maps: dict[str, ArrayLike] = {
        f"({name}) {p:.0%} of returns are late": _qos(reserves, prosumers, p) for name, p in (("a", 0.05), ("b", 0.15))
    }
    _maps(figure, grid, maps, "Reserve QoS (% of periods with every draw met)")
    figure.supxlabel("Reserve, Q (items)", fontsize="medium")
    grid[0].set_ylabel("Prosumers, T")
    return figure
