"""The tables and charts of a study's uncertain worlds, which ``stress``, ``design --robust`` and ``plan`` share."""

from collections.abc import Sequence

from analytic.cost import planned_cost
from configs.study import Design, Study
from configs.uncertain import assumptions
from surgesim.results.base import flat
from surgesim.show.view import Chart, Rows, Table
from surgesim.words import goals, scheme
from surgesim.words import uncertain as words
from surgesim.words.labels import key_label
from surgesim.words.phrases import MISSING, horizon, money, percent_within, short_percent
from validation.uncertain.findings import Confident, DrawnWorld, Uncertain
from validation.uncertain.search import Offer


def prices(study: Study, offers: Sequence[Offer], priced: bool, confirmed: float | None = None) -> Table:
    """Return the design for each chance. The one for the ``confirmed`` chance is marked."""
    rows = []
    for each in offers:
        row = {"For a chance of": short_percent(each.confidence or 0)} | scheme.size_cells(each.design)
        if priced:
            row["Cost"] = MISSING if each.cost is None else money(each.cost, study.cost.currency)
        rows.append(row | {"Chance of holding": words.chance(each.holds)})
    chosen = next((place for place, each in enumerate(offers) if each.confidence == confirmed), None)
    title = f"What each chance costs {horizon(study.cost.years)}" if priced else "What each chance takes"
    return Table(title, rows, chosen=chosen)


def _importance(study: Study, found: Uncertain) -> Table:
    stated = {each.key: words.stated(study, each) for each in assumptions(study)}
    rows = [
        {
            "Assumption": key_label(each.key, study.items.name),
            "May be": stated[each.key],
            "By itself": percent_within(each.first, each.first_low, each.first_high, 0),
            "Itself or with others": percent_within(each.total, each.total_low, each.total_high, 0),
        }
        for each in found.importance
    ]
    return Table("The share of the doubt that each assumption causes", rows)


def _misses(study: Study, found: Uncertain) -> Table:
    rows = [
        {"Measure": goals.measure(study, goal), "Chance of missing its target": words.chance(share)}
        for goal, share in found.misses.items()
    ]
    return Table("Each target", rows, detail=True)


def tables(study: Study, found: Uncertain, priced: bool) -> list[Table]:
    """Return what ``stress`` shows, the most useful first."""
    matters = [_importance(study, found)] if found.importance[1:] else []
    every = prices(study, found.prices, priced), *matters, _misses(study, found)
    return [table for table in every if table.rows]


def _world_row(world: DrawnWorld) -> dict[str, object]:
    attained = flat((goal, each) for goal, each in world.attained.items() if each)
    verdict = {"holds": world.holds, "verdict": world.verdict}
    return {"world": world.number} | world.values | verdict | attained | {"broken_rule": world.broken_rule}


def records(found: Uncertain | Confident | None) -> dict[str, Rows]:
    if found is None:
        return {}
    tables = {"prices": [flat(each) for each in found.prices]}
    if isinstance(found, Confident):
        return tables
    worlds = list(map(_world_row, found.drawn))
    fullest = max(worlds, key=len)
    columns = dict.fromkeys(fullest)
    return {"worlds": [columns | row for row in worlds], "importance": list(map(dict, found.importance))} | tables


def chance_chart(study: Study, offers: Sequence[Offer], marked: dict[str, Offer]) -> list[Chart]:
    """Return the chance of holding against cost, if there are prices. ``marked`` has the designs to name."""
    from surgesim.show import uncertain_plots

    if not offers or any(each.cost is None for each in offers):
        return []
    caption = "The chance of meeting every target against cost, for the cheapest designs found. Bars are 95% intervals."
    return [Chart("chance", caption, uncertain_plots.chance_by_cost, study, offers, marked)]


def charts(study: Study, design: Design, found: Uncertain, priced: bool) -> list[Chart]:
    from surgesim.show import uncertain_plots

    on = "the two assumptions that matter most" if found.importance[1:] else "the uncertain assumption"
    lines = " Dashed lines are the rule's thresholds." if found.breaks_when else ""
    matters = "How much each assumption matters. A line holds the range of its importance with the others."
    own = Offer(design=design, cost=planned_cost(study, design), holds=found.holds, worlds=found.worlds)
    return [
        Chart("worlds", f"Each dot is a simulated world, on {on}.{lines}", uncertain_plots.worlds, study, found),
        Chart("importance", matters, uncertain_plots.importance, study, found.importance),
        *chance_chart(study, found.prices if priced else [], {"This design": own}),
    ]
