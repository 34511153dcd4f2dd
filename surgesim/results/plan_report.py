"""A plan as a page for a decision: its headline figures, its tables and its sentences, free of jargon."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from configs.calendar import DAYS_PER_YEAR, MONTHS
from surgesim.read.logs.sites import pooled_sites
from surgesim.results import plan_words as words
from surgesim.results import track
from surgesim.show.view import Chart, Fact, Section, Table
from surgesim.show.words import (
    MISSING,
    a_few,
    capitalised,
    counted,
    listed,
    money,
    percent,
    percent_range,
    percent_within,
    plural,
    short_percent,
    without_flags,
)
from validation.planning.answer import Answer, Tried
from validation.planning.track import days_needed

if TYPE_CHECKING:
    from surgesim.results.plan import PlanResult

_DOUBTS = {"too short": "too few days: its peak", "closure": "closed lately", "short log": "untested"}
_WEEKS = 28  # days over which a sign to plan again is looked for


def priced(plan: "PlanResult", amount: float | None) -> str:
    return MISSING if amount is None else money(round(amount, 2), plan.currency)


def busy_days(plan: "PlanResult", rule: list[str] | str) -> str:
    """Say when private owners lend. A study that calls them up on surge days may say when those are."""
    surge = plan.study.surge if plan.study and rule == "surge" else None
    if surge and surge.calendar and not surge.random_share:
        return words.call_up_days(surge.calendar)
    if surge and not surge.calendar:
        return f"on the {DAYS_PER_YEAR * surge.random_share:,.0f} or so busiest days of the year"
    return words.call_up_days(rule)


def _places(plan: "PlanResult") -> int:
    return 1 if plan.log and plan.target.share < 0.995 else 2


def _roughly(number: float) -> str:
    return f"{round(float(f'{number:.2g}')):,}"


def _lost(plan: "PlanResult", served: float) -> float | None:
    """Return the requests that are turned away in a year, or over a shorter horizon."""
    mean = plan.demand.mean if plan.demand else None
    return None if mean is None else (1 - served) * mean * min(plan.horizon_days, DAYS_PER_YEAR)


def _per(plan: "PlanResult") -> str:
    return "a year" if plan.horizon_days >= DAYS_PER_YEAR else f"in {words.span(plan.horizon_days)}"


def _cost_fact(plan: "PlanResult", cost: float, each: float | None, borrows: bool) -> Fact:
    prices = [f"{priced(plan, each)} for each {plan.item}"] * (each is not None)
    prices += [f"{priced(plan, plan.call_up_cost)} for a day's loan"] * borrows
    return Fact(priced(plan, cost), f"for {words.span(plan.horizon_days)}" + f", at {listed(prices)}" * bool(prices))


def facts(plan: "PlanResult", choice: "PlanResult | Tried") -> list[Fact]:
    """Return what to own, what it costs and what service it gives."""
    design, cost, expected = choice.design, choice.cost, choice.expected
    lent = f", and {design.prosumers:,} to borrow on busy days" * bool(design.prosumers)
    sizes = plan.pool_range if plan.doubts and design == plan.design and not lent else None
    doubt = f"; the need could be from {sizes.low:,} to {sizes.high:,}" if sizes and sizes.low < sizes.high else ""
    shared = ", if all the sites can share them" * bool(pooled_sites(plan.warnings))
    found = [Fact(counted(design.pool, plan.item), f"to own{lent}{shared or doubt}")]
    if cost is not None:
        found.append(_cost_fact(plan, cost, choice.item_cost, design.prosumers > 0))
    if expected:
        served, lost, places = expected.served, _lost(plan, expected.served.estimate), _places(plan)
        spread = percent_range(served.low, served.high, places)
        said = (
            f"of requests served ({spread})"
            if percent(served.low, places) != percent(served.high, places)
            else "of requests served"
        )
        if lost is not None:
            said += f"; about {_roughly(lost)} turned away {_per(plan)}" if lost >= 0.5 else "; hardly any turned away"
        found.append(Fact(percent(served.estimate, places), said))
    return found


def facts_of_sites(plan: "PlanResult") -> list[Fact]:
    total, costs = sum(site.design.pool for site in plan.sites), [site.cost for site in plan.sites]
    found = [Fact(counted(total, plan.item), f"to own, across {counted(len(plan.sites), 'site')}")]
    if None not in costs:
        borrows = any(site.design.prosumers for site in plan.sites)
        found.append(_cost_fact(plan, sum(cost or 0 for cost in costs), plan.item_cost, borrows))
    return [*found, Fact(counted(plan.own_only.pool, plan.item), "would do if the sites could share them")]


def verdict(plan: "PlanResult", tried: Tried) -> str:
    """Say whether another design meets the target, and what it costs beside the plan."""
    short = {
        "wait": "People would wait longer than the target allows.",
        "reserve": f"Too few {plural(plan.item)} are held back for the owners whose own comes back late.",
    }
    target = f"the target, which is to {words.goal(plan.target)}"
    reached = tried.expected.served if plan.target.kind == "served" else tried.expected.days
    just = "only just " * (percent(reached.estimate, _places(plan)) == percent(plan.target.share, _places(plan)))
    said = list(dict.fromkeys(short.get(goal, f"This {just}misses {target}.") for goal in tried.missed))
    said = said or [f"This meets {target}." if tried.verdict == "met" else f"This is too close to call on {target}."]
    if plan.target.kind != "served":
        said.append(
            f"Nobody is turned away on {percent_within(**dict(tried.expected.days), places=_places(plan))} of days."
        )
    if wait := tried.expected.wait_minutes:
        low, high = (words.duration(60 * each) for each in (wait.low, wait.high))
        said.append(
            f"The mean wait is {words.duration(60 * wait.estimate)}" + f" ({low} to {high})" * (low != high) + "."
        )
    if tried.design.prosumers and tried.call_up:
        said.append(f"Private owners would lend {busy_days(plan, tried.call_up)}.")
    if tried.cost is None and plan.cost is not None:
        said.append("Its cost is not known without the price of a day's loan.")
    if tried.design == plan.design:
        said.append("It is the plan itself.")
    elif tried.cost is not None and plan.cost is not None and (more := round(tried.cost - plan.cost, 2)):
        said.append(f"It costs {priced(plan, abs(more))} {'more' if more > 0 else 'less'} than the plan.")
    return " ".join(said)


def own_or_borrow(plan: "PlanResult") -> str:
    borrowing, own = plan.borrowing, plan.own_only
    if plan.cost is None:
        return "No prices were given, so borrowing from private owners on busy days has not been compared with owning."
    if plan.design.prosumers and borrowing:
        return (
            f"Borrowing is cheaper: owning all {own.pool:,} would cost {priced(plan, own.cost)}. It stops paying if a "
            f"day's loan costs over {priced(plan, borrowing.break_even)}."
        )
    if borrowing and borrowing.break_even:
        return (
            f"Own them all, unless a day's loan from a private owner costs under {priced(plan, borrowing.break_even)}: "
            f"then own {borrowing.pool:,}, and borrow {borrowing.prosumers:,} {busy_days(plan, borrowing.call_up)}."
        )
    if plan.log:
        return "Own them all. Borrowing in the busier months or on the busier weekdays would not let you own fewer."
    return "Own them all: no way to borrow was found that would pay."


def turned_away(plan: "PlanResult") -> str:
    if not plan.expected or (lost := _lost(plan, plan.expected.served.estimate)) is None or lost < 0.5:
        return ""
    fewest, most = (
        _roughly(_lost(plan, share) or 0) for share in (plan.expected.served.high, plan.expected.served.low)
    )
    spread = f" It could be from {fewest} to {most}." * (fewest != most)
    asked = _roughly(_lost(plan, 0) or 0)
    return f"Expect about {_roughly(lost)} of {asked} requests {_per(plan)} to be turned away.{spread}"


def brackets(plan: "PlanResult") -> str:
    if plan.log:
        return "Demand is uncertain, so expect the real figure to lie within its brackets 19 times in 20."
    return "The figures in brackets are 95% intervals of the simulation."


def cost_range(plan: "PlanResult") -> str:
    paid = plan.cost_interval
    return (
        f"Owners are paid by use, so the cost lies between {priced(plan, paid.low)} and {priced(plan, paid.high)}."
        if paid
        else ""
    )


def record_falls_short(plan: "PlanResult") -> bool:
    past = plan.track_record
    return bool(
        past and (past.plan.served if past.target.kind == "served" else past.plan.days).high < past.target.share
    )


def record(plan: "PlanResult") -> str:
    if not plan.track_record:
        return ""
    blind = bool(plan.hidden_demand or (plan.expected and plan.expected.wait_minutes))
    return (
        track.sentence(plan.track_record, plan.item)
        + " That is the demand that was logged, with nobody waiting." * blind
    )


def _too_few_in_a_month(plan: "PlanResult") -> bool:
    return not plan.design.prosumers and any(month.pool > plan.design.pool for month in plan.by_month)


def hardest_month(plan: "PlanResult") -> str:
    rule = plan.borrowing.call_up if plan.borrowing and plan.design.prosumers else []
    if isinstance(rule, str) or set(rule) - {name[:3] for name in MONTHS}:  # any month may borrow on some days
        return ""
    alone = [month for month in plan.by_month if words.month(month.month)[:3].lower() not in rule]
    busiest = max(alone, key=lambda month: month.pool, default=None)
    if busiest is None or busiest.pool <= plan.design.pool:
        return ""
    return (
        f"The target is met over the whole time, not in every month: {words.month(busiest.month)} alone would need "
        f"{busiest.pool:,}."
    )


def plan_again(plan: "PlanResult") -> str:
    """Say how busy it is now, and what shows that it is time to plan again."""
    demand, target = plan.demand, plan.target
    if demand is None:
        return ""
    now, later = words.amount(demand.now), words.amount(demand.last_weeks)
    if plan.study and words.was_planned(plan.study) and not plan.log:
        return ""
    said = f"There are {now} requests a day now" + f", and {later} are expected by the end" * (now != later) + "."
    if demand.plan_again_above is None:
        return said
    if not plan.log:
        return f"{said} Those are averages over a year. Plan again if demand settles above {later}."
    when = " without borrowing" * bool(plan.design.prosumers)
    misses = f"have over {1 + round(2 * _WEEKS * target.allowed)} days with someone turned away"
    if target.kind == "served":
        misses = f"turn away over {short_percent(round(2 * target.allowed, 6))} of requests"
    misses += f" in a month that needs no more than {plan.design.pool:,}" * _too_few_in_a_month(plan)
    also = f", or {misses}" * (target.kind != "periods" and target.share > 0.6)
    most = words.amount(demand.plan_again_above)
    return f"{said} Plan again if any four weeks{when} average over {most} requests a day{also}."


def months(plan: "PlanResult") -> Table | None:
    """There is no table if every month is the same."""
    heading = capitalised(plural(plan.item))
    rows = [{"Month": words.month(each.month), heading: f"{each.pool:,}"} for each in plan.by_month]
    alike = len({each.pool for each in plan.by_month}) < 2
    return None if alike else Table("What each month would need alone", rows, detail=True)


def nearby(plan: "PlanResult") -> Table | None:
    items, places, rows = plural(plan.item), _places(plan), []
    for each in plan.nearby:
        row = {capitalised(items): f"{each.pool:,}{' (the plan)' * (each.pool == plan.design.pool)}"}
        row |= {} if each.cost is None else {"Cost": priced(plan, each.cost)}
        row["Requests served"] = percent_within(**dict(each.served), places=places)
        row["Days with nobody turned away"] = percent_within(**dict(each.days), places=places)
        if wait := each.wait_minutes:
            row["Mean wait in minutes"] = (
                f"{wait.estimate:,.{places}f} ({wait.low:,.{places}f} to {wait.high:,.{places}f})"
            )
        rows.append(row | ({"Target": each.verdict} if each.verdict else {}))
    chosen = next((place for place, each in enumerate(plan.nearby) if each.pool == plan.design.pool), None)
    return Table(f"With fewer or more {items}", rows, chosen=chosen) if rows else None


def choices(plan: "PlanResult") -> Table | None:
    if not (borrowing := plan.borrowing):
        return None
    columns = (
        "Choice",
        f"{capitalised(plural(plan.item))} owned",
        "Of those, held back",
        "Borrowed",
        "Days of borrowing",
        "Cost",
    )
    sizes = (
        f"{size:,.0f}" for size in (borrowing.pool, borrowing.reserve, borrowing.prosumers, borrowing.call_up_days)
    )
    rows = (
        ("Own them all", f"{plan.own_only.pool:,}", "0", "0", "0", priced(plan, plan.own_only.cost)),
        (f"Borrow {busy_days(plan, borrowing.call_up)}", *sizes, priced(plan, borrowing.cost)),
    )
    return Table(
        "Own or borrow", [dict(zip(columns, row, strict=True)) for row in rows], chosen=int(plan.design.prosumers > 0)
    )


def sites(plan: "PlanResult") -> Table:
    heading, borrows = capitalised(plural(plan.item)), any(each.design.prosumers for each in (*plan.sites, plan))

    def row(name: str, site: Answer) -> dict[str, str]:
        remarks = [
            _DOUBTS.get(doubt, doubt) for doubt in site.doubts if doubt != "short log" or doubt not in plan.doubts
        ]
        remarks += [f"often full at {site.hidden_demand.capacity:,}"] if site.hidden_demand else []
        if site.design.prosumers and site.borrowing:
            remarks.append(f"borrows {site.design.prosumers:,} {words.call_up_days(site.borrowing.call_up)}")
        sizes = site.pool_range
        spread = f"{sizes.low:,} to {sizes.high:,}" if sizes and sizes.low < sizes.high else ""
        return {
            "Site": name,
            heading: f"{site.design.pool:,}",
            "Range if all are owned" if borrows else "Range": spread,
            "Requests served": percent_within(**dict(site.expected.served), places=1) if site.expected else MISSING,
            **({} if site.cost is None else {"Cost": priced(plan, site.cost)}),
            "Remarks": ", ".join(remarks),
        }

    rows = [row(site.name, site) for site in plan.sites]
    total = {"Site": "Total of the sites", heading: f"{sum(site.design.pool for site in plan.sites):,}"}
    if None not in (costs := [site.cost for site in plan.sites]):
        total["Cost"] = priced(plan, sum(cost or 0 for cost in costs))
    rows += [total, row("If they could share", plan)]
    filled = [name for name in max(rows, key=len) if any(each.get(name) for each in rows)]
    rows = [{name: each.get(name, "") for name in filled} for each in rows]
    return Table(f"Each {plan.by} with its own {plural(plan.item)}", rows, chosen=len(plan.sites))


def _what_to_buy(plan: "PlanResult") -> str:
    design, sizes = plan.design, plan.pool_range
    said = [f"Own {counted(design.pool, plan.item)} in all, counting any that you have now."]
    if design.prosumers and plan.borrowing:
        owners = counted(design.prosumers, "private owner")
        said.append(f"Sign up {owners} to lend theirs {busy_days(plan, plan.borrowing.call_up)}.")
    if design.reserve:
        said.append(f"On those days, hold back {design.reserve:,} of yours for any owner whose own comes back late.")
    if sizes and not design.prosumers:
        said += [f"If demand turns out low, {sizes.low:,} would do."] * (sizes.low < design.pool)
        said += [f"If demand turns out high, it would take {sizes.high:,}."] * (sizes.high > design.pool)
    return " ".join(filter(None, [*said, hardest_month(plan)]))


def _sites_own_or_borrow(plan: "PlanResult") -> str:
    if plan.cost is None:
        return own_or_borrow(plan)
    if not (lenders := [site.name for site in plan.sites if site.design.prosumers]):
        return "Own them all: at these prices, borrowing does not pay at any site."
    own, cost = (sum(getattr(site.own_only, field) for site in plan.sites) for field in ("pool", "cost"))
    return f"Borrowing is cheaper at {a_few(lenders)}. Owning all {own:,} would cost {priced(plan, cost)}."


def _no_record(plan: "PlanResult") -> str:
    if not plan.log:
        return "This plan comes from a description of the scheme and not from a log, so it has no past to be tested on."
    return (
        f"The log is too short to test a plan for {words.span(plan.horizon_days)} on its own past, which takes "
        f"{days_needed(plan.horizon_days):,} days. Buy in stages, or plan for less time ahead."
    )


def sections(plan: "PlanResult", charts: Mapping[str, Chart], remedies: Sequence[str | list[str]]) -> list[Section]:
    """Everything above the details can be read with no knowledge of surgesim."""

    def section(title: str, *parts: str | list[str] | Table | Chart | None) -> Section:
        return Section(title, [part for part in parts if part])

    assumed = section("What this assumes", [without_flags(each) for each in plan.assumptions])
    read = plan.log.sentence() if plan.log else ""
    if plan.sites:
        return [
            section("What to buy", charts["sites"], sites(plan), brackets(plan)),
            section("Own or borrow", _sites_own_or_borrow(plan)),
            section("Track record, with all the sites together", record(plan) or _no_record(plan), charts.get("track")),
            assumed,
            section("Details", read, charts["needs"], *remedies),
        ]
    own_or_not, past = choices(plan), track.table(plan.track_record) if plan.track_record else None
    return [
        section("What to buy", _what_to_buy(plan), charts.get("needs") or (months(plan) and charts["months"])),
        section("The service to expect", turned_away(plan), nearby(plan), brackets(plan)),
        section("Own or borrow", own_or_borrow(plan), own_or_not and replace(own_or_not, title=""), cost_range(plan)),
        section("Track record", record(plan) or _no_record(plan), charts.get("track")),
        section("When to plan again", plan_again(plan)),
        assumed,
        section("Details", read, months(plan), past and replace(past, detail=True), *remedies),
    ]
