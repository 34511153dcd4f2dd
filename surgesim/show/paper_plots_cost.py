"""The paper's figures of cost: 6, 8 and 9 for cars, and 12, 16 and 17 for charge points."""

import numpy as np
from matplotlib.ticker import LogLocator, NullFormatter

from analytic import optimise
from analytic.cost import planned_cost
from analytic.relaxed import SmoothDiscount, fitted_span, real_discount
from configs.study import Study
from surgesim.show import canvas
from surgesim.show.canvas import Picture
from surgesim.show.plots import cost_bars
from surgesim.show.words import horizon
from validation.paper.printed import resized

_TARGETS = (*np.linspace(0.8, 0.99, 39), 0.995, 0.999, 0.9999, 0.999999, 1.0)


def _cost_label(study: Study, what: str = "Cost") -> str:
    return canvas.literal(f"{what} ({study.cost.currency} {horizon(study.cost.years)})")


def _least_cost(study: Study) -> float:
    return planned_cost(study, optimise.minimum_cost(study))


def discount_fit(study: Study, fit: SmoothDiscount) -> Picture:
    """Draw the real and the smooth discount, and the cost of a pool under each (figures 6 and 12)."""
    figure, (upper, lower) = canvas.panels(2, height=5.8, sharex=True)
    pools = np.unique(np.linspace(0, fitted_span(study), 2001).round())
    full_price = study.cost.item * pools
    lower.plot(pools, full_price, label="No discount", **canvas.TARGET)
    for label, discount, colour, dashes in (
        ("Real discount", real_discount(study, pools), canvas.BLUE, "-"),
        ("Smooth fit", fit.at(pools), canvas.VERMILION, "--"),
    ):
        upper.plot(pools, discount, dashes, color=colour, label=label)
        lower.plot(pools, full_price * (1 - discount), dashes, color=colour, label=label)
    upper.set_ylabel("Discount (% of the price)")
    lower.set(xlabel="Pool, M (items)", ylabel=_cost_label(study, "Pool cost"))
    canvas.as_percent(upper.yaxis)
    canvas.as_amount(lower.yaxis)
    canvas.as_count(lower.xaxis)
    canvas.legend(figure)
    return figure


def least_cost(study: Study) -> Picture:
    """Draw the least cost against the target and against the population (figures 8 and 16)."""
    figure, (by_target, total, each) = canvas.panels(3, height=8.4)
    costs = [_least_cost(resized(study, 1000, float(target))) for target in _TARGETS]
    by_target.plot(_TARGETS, costs, color=canvas.BLUE)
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

    sizes = np.geomspace(1000, 50_000, 60).round()
    totals = np.array([_least_cost(resized(study, int(size), 0.98)) for size in sizes])
    total.plot(sizes, totals, color=canvas.BLUE)
    each.plot(sizes, totals / sizes / study.cost.years, color=canvas.VERMILION)
    for axes, label in ((total, _cost_label(study)), (each, f"Cost ({study.cost.currency} a year)")):
        axes.set(xlabel="Consumers, N", ylabel=label)
        canvas.as_count(axes.xaxis)
    canvas.as_amount(total.yaxis)
    canvas.as_count(each.yaxis)
    titles = ("(a) 1,000 consumers, log scale", "(b) In total, at 98%", "(c) For each consumer, at 98%")
    for axes, title in zip((by_target, total, each), titles, strict=True):
        axes.set_title(title, loc="left", fontsize="medium")
    return figure


def three_ways(study: Study) -> Picture:
    """Draw what surge sourcing, a pool alone and ownership cost 50,000 consumers (figures 9 and 17)."""
    large = resized(study, 50_000, 0.98)
    ways = {"Surge sourcing": optimise.minimum_cost, "Pool alone": optimise.pool_alone, "Ownership": optimise.ownership}
    costs = {name: planned_cost(large, choose(large)) for name, choose in ways.items()}
    return cost_bars(costs, study.cost.currency, horizon(study.cost.years))
