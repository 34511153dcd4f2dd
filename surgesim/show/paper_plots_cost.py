"""The paper's figures of cost: 6, 8 and 9 for cars, and 12, 16 and 17 for charge points."""

import numpy as np
from matplotlib.ticker import LogLocator, NullFormatter

from configs.study import Study
from surgesim.show import canvas
from surgesim.show.sheet import Sheet
from surgesim.words.phrases import horizon
from validation.paper.figures import Lines


def _cost_label(study: Study, what: str = "Cost") -> str:
    return canvas.literal(f"{what} ({study.cost.currency} {horizon(study.cost.years)})")


def discount_fit(sheet: Sheet, study: Study, lines: tuple[Lines, Lines]) -> None:
    """Draw the real and the smooth discount, and the cost of a pool under each (figures 6 and 12)."""
    upper, lower = sheet.panels(2, height=5.8, names=("discount", "cost"), sharex=True)
    (pools, discounts), (_, costs) = lines
    lower.plot(pools, costs["No discount"], label="No discount", **canvas.TARGET)
    for label, colour, dashes in zip(discounts, canvas.PALETTE, ("-", "--"), strict=False):
        upper.plot(pools, discounts[label], dashes, color=colour, label=label)
        lower.plot(pools, costs[label], dashes, color=colour, label=label)
    upper.set_ylabel("Discount (% of the price)")
    lower.set(xlabel="Pool, M (items)", ylabel=_cost_label(study, "Pool cost"))
    canvas.as_percent(upper.yaxis)
    canvas.as_amount(lower.yaxis)
    canvas.as_count(lower.xaxis)
    sheet.legend()


def least_cost(sheet: Sheet, study: Study, lines: tuple[Lines, Lines]) -> None:
    """Draw the least cost against the target and against the population (figures 8 and 16)."""
    (by_target, total, each) = sheet.panels(3, height=8.4)
    targets, costs, (sizes, by_size) = lines[0].across, lines[0].heights["total"], lines[1]
    by_target.plot(targets, costs, color=canvas.BLUE)
    by_target.plot(1, costs[-1], "o", color=canvas.BLUE)
    by_target.annotate(
        "100%: an item each", (1, costs[-1]), (-8, 0), textcoords="offset points", ha="right", va="center"
    )
    by_target.set(
        xlabel="All three QoS targets (% of periods)", ylabel=_cost_label(study), xticks=np.linspace(0.8, 1, 5)
    )
    by_target.set(yscale="log", ylim=(0.8 * costs[0], 1.3 * costs[-1]))
    by_target.yaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), minor_formatter=NullFormatter())
    canvas.as_amount(by_target.yaxis)
    canvas.as_percent(by_target.xaxis)

    total.plot(sizes, by_size["total"], color=canvas.BLUE)
    each.plot(sizes, by_size["per consumer a year"], color=canvas.PURPLE)
    for axes, label in ((total, _cost_label(study)), (each, f"Cost ({study.cost.currency} a year)")):
        axes.set(xlabel="Members, N", ylabel=label)
        canvas.as_count(axes.xaxis)
    canvas.as_amount(total.yaxis)
    canvas.as_count(each.yaxis)
    titles = ("(a) 1,000 members", "(b) In total, at 98%", "(c) For each member, at 98%")
    for axes, title in zip((by_target, total, each), titles, strict=True):
        axes.set_title(title, loc="left", fontsize="medium")
