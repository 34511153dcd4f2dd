"""Figures of a plan and of its track record."""

from collections.abc import Mapping, Sequence
from textwrap import fill

import numpy as np
from matplotlib.axes import Axes

from configs.calendar import named_days
from surgesim.show import canvas
from surgesim.show.sheet import Sheet
from surgesim.words.phrases import capitalised, shortened
from validation.demand.track import TrackRecord
from validation.planning.answer import Need, Planned, Range

_MOST_SITES = 30


def _logged(sheet: Sheet, days: Sequence[Need], items: str) -> Axes:
    axes = sheet.single("Date", f"{capitalised(items)} needed", height=3.8)
    dates = np.array([day.day for day in days], "datetime64[D]")
    axes.plot(dates, [day.need for day in days], ".", ms=4, mew=0, color=canvas.GREY, label="Each logged day")
    canvas.as_dates(axes.xaxis)
    canvas.as_count(axes.yaxis)
    return axes


def needs(sheet: Sheet, found: Planned, items: str) -> None:
    """Draw the logged needs, and after them each month's need and the plan."""
    assert found.first_day
    assert found.last_day
    axes, edges = _logged(sheet, found.by_day, items), np.array([found.first_day, found.last_day], "datetime64[D]")
    starts = np.array([month.month for month in found.by_month], "datetime64[M]").astype("datetime64[D]")
    pools = [month.pool for month in found.by_month]
    dates = np.append(np.maximum(starts, edges[0]), edges[1])
    axes.fill_between(
        dates, [*pools, pools[-1]], step="post", color=canvas.SKY, alpha=0.5, lw=0, label="Each month ahead"
    )
    axes.plot(edges, [found.design.pool] * 2, color=canvas.BLUE, lw=2, label=f"Own {found.design.pool:,}")
    if found.design.prosumers and found.borrowing and isinstance(found.borrowing.call_up, list):
        days = np.arange(edges[0], edges[1] + 1)
        named, month = np.array(named_days(tuple(found.borrowing.call_up), days.tolist())), days.astype("datetime64[M]")
        lends = np.isin(starts, month[named])
        height = np.full(lends.sum(), found.design.surge_items)
        label = "On lending days" if np.isin(month[~named], month[named]).any() else "With those borrowed"
        axes.hlines(height, dates[:-1][lends], dates[1:][lends], color=canvas.GREEN, lw=2, label=label)
    axes.set_ylim(bottom=0)
    sheet.legend(columns=2)


def months(sheet: Sheet, found: Planned, items: str) -> None:
    axes = sheet.single("Month", f"{capitalised(items)} needed")
    names, pools = [month.month[:3] for month in found.by_month], [month.pool for month in found.by_month]
    axes.bar(names, pools, color=canvas.SKY, label="With no borrowing")
    axes.axhline(found.design.pool, color=canvas.BLUE, lw=2, label=f"Own {found.design.pool:,}")
    canvas.as_count(axes.yaxis)
    sheet.legend()


def track(sheet: Sheet, record: TrackRecord, days: Sequence[Need], items: str) -> None:
    """Each pool is drawn from the day that it was chosen until the next was."""
    axes, windows = _logged(sheet, days, items), record.windows
    dates = np.array([*(window.first_day for window in windows), windows[-1].last_day], "datetime64[D]")
    for name, label, style in (
        ("trailing", "The rule of thumb", {"color": canvas.ORANGE, "linestyle": "--"}),
        ("plan", "This method", {"color": canvas.BLUE, "linestyle": "-"}),
    ):
        pools = [getattr(window, name) for window in windows]
        axes.step(dates, [*pools, pools[-1]], where="post", label=label, color=style["color"], ls=style["linestyle"])
    axes.set_ylim(bottom=0)
    sheet.legend()


def sites(sheet: Sheet, sizes: Mapping[str, tuple[int, Range | None]], items: str) -> None:
    """Draw the largest sites."""
    names = sorted(sizes, key=lambda name: -sizes[name][0])[:_MOST_SITES]
    axes = sheet.single(
        f"{capitalised(items)} needed", "", height=1.4 + (0.22 if max(map(len, names)) <= 40 else 0.34) * len(names)
    )
    for row, name in enumerate(names):
        pool, spread = sizes[name]
        axes.barh(row, pool, color=canvas.SKY)
        if spread:
            axes.plot([spread.low, spread.high], [row, row], color=canvas.INK, lw=1)
    axes.set_yticks(range(len(names)), [canvas.literal(fill(shortened(name, 80), 40)) for name in names])
    axes.set_ylim(len(names) - 0.5, -0.5)
    canvas.as_count(axes.xaxis)
