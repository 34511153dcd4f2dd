"""A plan as a page for a decision: its headline figures, its tables and its sections."""

from collections.abc import Mapping
from dataclasses import replace

from surgesim.results import purchase, track, uncertain
from surgesim.show.view import Chart, Fact, Section, Table
from surgesim.words import buying, times
from surgesim.words import plan as words
from surgesim.words.noticed import without_remedy
from surgesim.words.phrases import (
    capitalised,
    counted,
    listed,
    percent,
    percent_range,
    percent_within,
    plural,
    sentences,
)
from surgesim.words.plan import Told, priced
from surgesim.words.track import sentence as track_sentence
from surgesim.words.uncertain import chance, chance_fact, notes
from validation.planning.answer import Expected, Tried


def _cost_fact(plan: Told, cost: float, each: float | None, borrows: bool) -> Fact:
    prices = [] if each is None else [f"{priced(plan, each)} for each {plan.item}"]
    if borrows:
        prices.append(f"{priced(plan, plan.call_up_cost)} for a day's loan")
    at = f", at {listed(prices)}" if prices else ""
    return Fact(priced(plan, cost), f"for {times.span(plan.horizon_days)}{at}")


def _service_fact(plan: Told, expected: Expected) -> Fact:
    served, places = expected.served, words.places(plan)
    said = "of requests served"
    if percent(served.low, places) != percent(served.high, places):
        said += f" ({percent_range(served.low, served.high, places)})"
    if (lost := words.lost(plan, served.estimate)) is not None:
        said += (
            f"; about {words.roughly(lost)} turned away {words.per(plan)}"
            if lost >= 0.5
            else "; hardly any turned away"
        )
    return Fact(percent(served.estimate, places), said)


def facts(plan: Told, choice: Told | Tried) -> list[Fact]:
    """Return what to own, what it costs and what service it gives."""
    design, sizes = choice.design, plan.pool_range
    said = f"to own, and {design.prosumers:,} from lenders" if design.prosumers else "to own"
    if words.pooled_sites(plan):
        said += ", if all the sites can share them"
    elif plan.doubts and design == plan.design and not design.prosumers and sizes and sizes.low < sizes.high:
        said += f"; the need could be from {sizes.low:,} to {sizes.high:,}"
    found = [Fact(counted(design.pool, plan.item), said)]
    if choice.cost is not None:
        found.append(_cost_fact(plan, choice.cost, choice.item_cost, design.prosumers > 0))
    if holds := (choice.holds if isinstance(choice, Tried) else plan.uncertain and plan.uncertain.holds):
        found.append(chance_fact(holds))
    elif choice.expected:
        found.append(_service_fact(plan, choice.expected))
    return found


def facts_of_sites(plan: Told) -> list[Fact]:
    total = sum(site.design.pool for site in plan.sites)
    found = [Fact(counted(total, plan.item), f"to own, across {counted(len(plan.sites), 'site')}")]
    if (cost := words.cost_of_sites(plan)) is not None:
        borrows = any(site.design.prosumers for site in plan.sites)
        found.append(_cost_fact(plan, cost, plan.item_cost, borrows))
    return found


def record_falls_short(plan: Told) -> bool:
    if (past := plan.track_record) is None:
        return False
    met = past.plan.served if past.target.kind == "served" else past.plan.days
    return met.high < past.target.share


def record(plan: Told) -> str:
    if not plan.track_record:
        return ""
    return sentences(track_sentence(plan.track_record, plan.item), words.record_is_plain(plan))


def months(plan: Told) -> Table | None:
    """There is no table if every month is the same."""
    heading = capitalised(plural(plan.item))
    rows = [{"Month": times.month(each.month), heading: f"{each.pool:,}"} for each in plan.by_month]
    alike = len({each.pool for each in plan.by_month}) < 2
    return None if alike else Table("What each month would need alone", rows, detail=True)


def nearby(plan: Told) -> Table | None:
    items, places, rows = plural(plan.item), words.places(plan), []
    for each in plan.nearby:
        row = {capitalised(items): f"{each.pool:,} (the plan)" if each.pool == plan.design.pool else f"{each.pool:,}"}
        row |= {} if each.cost is None else {"Cost": priced(plan, each.cost)}
        row["Requests served"] = percent_within(**dict(each.served), places=places)
        if each.let_down:
            row["Bookings let down"] = percent_within(**dict(each.let_down))
        if not each.let_down or plan.target.kind != "served":
            row["Days with nobody turned away"] = percent_within(**dict(each.days), places=places)
        if wait := each.wait_minutes:
            row["Mean wait in minutes"] = (
                f"{wait.estimate:,.{places}f} ({wait.low:,.{places}f} to {wait.high:,.{places}f})"
            )
        if each.holds:
            row["Chance of holding"] = chance(each.holds)
        rows.append(row | ({"Target": each.verdict} if each.verdict else {}))
    chosen = next((place for place, each in enumerate(plan.nearby) if each.pool == plan.design.pool), None)
    return Table(f"With fewer or more {items}", rows, chosen=chosen) if rows else None


def chances(plan: Told) -> Table | None:
    if not (plan.uncertain and plan.study):
        return None
    return uncertain.prices(plan.study, plan.uncertain.prices, plan.cost is not None, plan.uncertain.confidence)


def notes_on_chances(plan: Told) -> list[str]:
    return notes(plan.study, plan.uncertain) if plan.uncertain and plan.study else []


def choices(plan: Told) -> Table | None:
    if not (borrowing := plan.borrowing):
        return None
    columns = (
        "Choice",
        f"{capitalised(plural(plan.item))} owned",
        "Of those, in reserve",
        "Lenders",
        "Lending days",
        "Cost",
    )
    sizes = (
        f"{size:,.0f}" for size in (borrowing.pool, borrowing.reserve, borrowing.prosumers, borrowing.call_up_days)
    )
    rows = (
        ("Own them all", f"{plan.own_only.pool:,}", "0", "0", "0", priced(plan, plan.own_only.cost)),
        (f"Borrow {words.busy_days(plan, borrowing.call_up)}", *sizes, priced(plan, borrowing.cost)),
    )
    return Table(
        "Own or borrow", [dict(zip(columns, row, strict=True)) for row in rows], chosen=int(plan.design.prosumers > 0)
    )


def sections(plan: Told, charts: Mapping[str, Chart], read: str) -> list[Section]:
    """Everything above the details can be read with no knowledge of surgesim. ``read`` says what the log held."""

    def section(title: str, *parts: str | list[str] | Table | Chart | None) -> Section:
        return Section(title, [part for part in parts if part])

    assumed = section("What this assumes", [without_remedy(each) for each in plan.assumptions])
    tested = record(plan) or words.no_record(plan)
    when_to_buy = section("When to buy", purchase.schedule(plan), buying.yearly_costs(plan))
    if plan.sites:
        return [
            section(
                "",
                replace(purchase.sites(plan), leads=True),
                sentences(buying.what_need_means(plan), words.brackets(plan)),
            ),
            section("What each site needs", charts["sites"]),
            when_to_buy,
            section("Own or borrow", words.sites_own_or_borrow(plan)),
            section("Track record, with all the sites together", tested, charts.get("track")),
            assumed,
            section("Details", read, words.if_shared(plan), charts["needs"]),
        ]
    own_or_not = choices(plan)
    past = track.table(plan.track_record) if plan.track_record else None
    needs = charts.get("needs") or (months(plan) and charts["months"])
    if plan.have is None:
        opening = [section("What to buy", words.what_to_buy(plan), needs), when_to_buy]
    else:
        opening = [when_to_buy, section("What is needed", buying.from_nothing(plan), words.the_reserve(plan), needs)]
    return [
        *opening,
        section("How likely it is to hold", chances(plan), charts.get("chance"), notes_on_chances(plan)),
        section("The service to expect", words.turned_away(plan), nearby(plan), words.brackets(plan)),
        section(
            "Own or borrow",
            words.own_or_borrow(plan),
            own_or_not and replace(own_or_not, title=""),
            words.cost_range(plan),
        ),
        section("Track record", tested, charts.get("track")),
        section("When to plan again", words.plan_again(plan)),
        assumed,
        section("Details", read, months(plan), past and replace(past, detail=True)),
    ]
