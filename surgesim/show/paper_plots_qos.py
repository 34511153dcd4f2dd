"""The paper's figures 2 to 5: how the binomial QoS moves with each size."""

from collections.abc import Sequence

from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm

from surgesim.show import canvas
from surgesim.show.sheet import Sheet
from validation.paper.figures import Lines, Maps

_DASHES = ("-", "--", "-.")
_BANDS = (0, 0.1, 0.5, 0.9, 0.98, 0.99, 1)
_POOL = "Pool, M (items)"


def _draw_lines(axes: Axes, lines: Lines) -> None:
    for (label, curve), colour, dashes in zip(lines.heights.items(), canvas.SERIES, _DASHES, strict=False):
        axes.plot(lines.across, curve, dashes, color=colour, label=label)


def normal_qos(sheet: Sheet, by_chance: Lines, by_population: Lines) -> None:
    """Draw figure 2: normal QoS against the pool, for several chances and several populations."""
    upper, lower = sheet.panels(2, height=5.8, sharex=True)
    _draw_lines(upper, by_chance)
    _draw_lines(lower, by_population)
    for axes, title in ((upper, "(a) 100 members"), (lower, "(b) Each asks with chance p = 0.10")):
        axes.set_title(title, loc="left", fontsize="medium")
        axes.set_ylabel("Normal QoS (% of periods)")
        sheet.legend_of(axes, *axes.get_legend_handles_labels())
        canvas.as_percent(axes.yaxis)
    lower.set_xlabel(_POOL)


def pool_needed(sheet: Sheet, pools: Lines) -> None:
    """Draw figure 3: the smallest pool with a normal QoS of 99%, against the population."""
    axes = sheet.single("Members, N", "Smallest pool for 99% QoS (items)")
    _draw_lines(axes, pools)
    canvas.as_count(axes.xaxis)
    sheet.legend()


def _draw_maps(sheet: Sheet, grid: Sequence[Axes], maps: Maps, label: str) -> None:
    """Draw QoS over two sizes that start at 0. The colours come in bands, so that 98% stands apart from 90%."""
    colours = colormaps["cividis"]
    for axes, (title, qos) in zip(grid, maps.items(), strict=True):
        image = axes.imshow(
            qos, origin="lower", aspect="auto", cmap=colours, norm=BoundaryNorm(_BANDS, colours.N), interpolation="none"
        )
        axes.set_title(title, loc="left", fontsize="medium")
        axes.grid(visible=False)
        canvas.as_count(axes.xaxis)
    sheet.colour_bar(image, label)


def surge_qos(sheet: Sheet, maps: Maps) -> None:
    """Draw figure 4: surge QoS over the pool and the prosumers. A pool smaller than its reserve is left blank."""
    grid = sheet.panels(2, 2, height=6.2, sharex=True, sharey=True)
    _draw_maps(sheet, grid, maps, "Surge QoS (% of periods)")
    sheet.label_all(x=_POOL, y="Lenders, T")


def reserve_qos(sheet: Sheet, maps: Maps) -> None:
    """Draw figure 5: reserve QoS over the reserve and the prosumers."""
    grid = sheet.panels(1, 2, height=4.0, sharey=True)
    _draw_maps(sheet, grid, maps, "Reserve QoS (% of periods)")
    sheet.label_all(x="Reserve, Q (items)", y="Lenders, T")
