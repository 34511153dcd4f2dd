"""A plan as a purchase order: what to add, where and when."""

from dataclasses import replace

from surgesim.show.view import Fact, Table
from surgesim.words import buying, times
from surgesim.words import plan as words
from surgesim.words.log_doubts import other_pools
from surgesim.words.phrases import MISSING, capitalised, counted, listed, percent, plural
from surgesim.words.plan import Told, priced
from validation.planning.answer import Answer, Expected

_FEW_SITES = 5
_DOUBTS = {
    "too short": "too few days: its peak",
    "closure": "closed lately",
    "short log": "untested",
    "fast growth": "fast growth",
}


def facts(plan: Told) -> list[Fact]:
    """Return what to add to what is owned, what that costs, and the service without it."""
    found = [Fact(counted(plan.add or 0, plan.item), f"to add to the {plan.have:,} that you have")]
    if not plan.add and (spare := buying.spare(plan)):
        found.append(Fact(f"{spare:,}", "to spare"))
    if cost := buying.cost_of_adding(plan):
        found.append(Fact(priced(plan, cost), f"for {times.span(plan.horizon_days)}"))
    for expected, said in ((plan.expected_now, "with nothing added"), (plan.expected_then, "with those added")):
        if expected:
            found.append(Fact(percent(expected.served.estimate, 1), f"of requests served {said}"))
    return found


def schedule(plan: Told) -> Table | None:
    """There is no table if everything is needed at once."""
    rows = [
        {"When": capitalised(buying.when(stage, plan.first_day)), "Add": f"{stage.add:,}", "Making": f"{stage.pool:,}"}
        for stage in plan.schedule
    ]
    return Table(f"The {plural(plan.item)} that keep the target in every quarter", rows) if len(rows) > 1 else None


def sites(plan: Told) -> Table:
    """Sites that need more come first, and columns that no site fills are left out."""
    in_order = sorted(plan.sites, key=lambda site: -(site.add or 0))
    rows = [{"Site": site.name} | _cells(plan, site) | {"Remarks": _remarks(plan, site)} for site in in_order]
    total = {capitalised(plural(plan.item)): f"{sum(site.design.pool for site in plan.sites):,}"}
    if (cost := words.cost_of_sites(plan)) is not None:
        total["Cost"] = priced(plan, cost)
    rows.append({"Site": "Total of the sites"} | (total if plan.have is None else _cells(plan, plan)))
    filled = [name for name in rows[0] if any(each.get(name) for each in rows)]
    rows = [{name: each.get(name, "") for name in filled} for each in rows]
    by = plan.by if isinstance(plan.by, str) else listed(plan.by or [])
    return Table(f"{capitalised(plural(plan.item))} by {by}", rows, chosen=len(plan.sites))


def on_one_screen(plan: Told) -> Table:
    """Return the table of sites. Many sites do without their service, so that more of them fit."""
    whole, are_few = sites(plan), len(plan.sites) <= _FEW_SITES
    rows = [{name: cell for name, cell in row.items() if are_few or "Served" not in name} for row in whole.rows]
    return replace(whole, rows=rows, leads=bool(plan.add))


def _cells(plan: Told, site: Answer) -> dict[str, str]:
    if site.have is None:
        sizes, borrows = site.pool_range, any(each.design.prosumers for each in plan.sites)
        spread = f"{sizes.low:,} to {sizes.high:,}" if sizes and sizes.low < sizes.high else ""
        return {
            capitalised(plural(plan.item)): f"{site.design.pool:,}",
            "Range if all are owned" if borrows else "Range": spread,
            "Requests served": _served(site.expected),
            "Cost": "" if site.cost is None else priced(plan, site.cost),
        }
    spare = buying.spare(plan) if site is plan else site.spare()
    stages = "" if plan.budget or site is plan else buying.in_stages(site.schedule, plan.first_day)
    return {
        "Have": f"{site.have:,}",
        "Need": f"{site.need:,}",
        "Add": f"{site.add:,}",
        "Spare": f"{spare:,}" if spare else "",
        "When": stages,
        "Served with nothing added": _served(site.expected_now),
        "Served after": _served(site.expected_then) if plan.budget else "",
        "Cost": priced(plan, cost) if (cost := sum(year.cost for year in site.years)) else "",
    }


def _served(expected: Expected | None) -> str:
    return buying.served(expected) if expected else MISSING


def _remarks(plan: Told, site: Answer) -> str:
    own = [doubt for doubt in site.doubts if doubt != "short log" or doubt not in plan.doubts]
    remarks = [_DOUBTS[doubt] for doubt in own if doubt in _DOUBTS] + other_pools(site)
    remarks += [f"often full at {site.hidden_demand.capacity:,}"] if site.hidden_demand else []
    if site.design.prosumers and site.borrowing and not plan.budget:
        remarks.append(f"borrows {site.design.prosumers:,} {times.call_up_days(site.borrowing.call_up)}")
    return ", ".join(remarks)
