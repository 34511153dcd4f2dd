"""A plan's parts in a planner's words."""

import re
from collections.abc import Sequence
from datetime import date

from configs.calendar import DAYS_PER_YEAR, MONTHS, WEEKDAYS
from configs.study import Study
from configs.values import MAX_DURATION, average
from surgesim.show.words import counted, listed, money, percent, plural, short_percent
from validation.planning.answer import Answer, Planned
from validation.planning.brief import RESERVE_TARGET, Brief, Target
from validation.planning.hidden import HiddenDemand
from validation.planning.track import Judged

PLANNED_FROM = "Planned from"


def was_planned(study: Study) -> bool:
    return (study.description or "").startswith(PLANNED_FROM)


def day(when: date) -> str:
    return f"{when.day} {MONTHS[when.month - 1].title()} {when.year}"


def month(label: str) -> str:
    """Write 2025-03 as March 2025. A study's months have names already."""
    return f"{MONTHS[int(label[-2:]) - 1].title()} {label[:-3]}" if label[-1].isdigit() else label


def span(days: int) -> str:
    if days % DAYS_PER_YEAR:
        return counted(days, "day")
    return "a year" if days == DAYS_PER_YEAR else f"{days // DAYS_PER_YEAR} years"


def duration(seconds: float) -> str:
    size, unit = (3600, "hour") if seconds >= 7200 else (60, "minute") if seconds >= 60 else (1, "second")
    number = amount(seconds / size).removesuffix(".0")
    return f"{number} {unit if number == '1' else plural(unit)}"


def amount(value: float) -> str:
    return f"{value:,.0f}" if value >= 10 else f"{value:.2f}" if 0 < value < 0.95 else f"{value:.1f}"


def goal(target: Target) -> str:
    """Complete "You need 12 cars to ..."."""
    if target.kind == "served":
        return f"serve {short_percent(target.share)} of requests"
    share = short_percent(target.share)
    return (
        f"meet every request on {share} of days"
        if target.kind == "days"
        else f"meet every request in {share} of time slots"
    )


def achieved(judged: Judged, target: Target) -> str:
    if target.kind == "served":
        return f"served {percent(judged.served.estimate, 1)} of requests"
    return f"met {percent(judged.days.estimate, 1)} of days"


def call_up_days(rule: Sequence[str] | str) -> str:
    if isinstance(rule, str):
        return "on the busiest days" if rule == "surge" else "on days that are forecast to be busy"
    months = [name.title() for name in MONTHS if name[:3] in rule]
    others = [f"{name.title()}s" for name in WEEKDAYS if name[:3] in rule]
    dates = [_dates(entry) for entry in rule if entry not in {name[:3] for name in (*MONTHS, *WEEKDAYS)}]
    parts = [f"{word} {listed(names)}" for word, names in (("in", _run_of(months)), ("on", others)) if names]
    return " and ".join(parts + dates)


def _run_of(months: list[str]) -> list[str]:
    """Write four or more months in a row as "May to October"."""
    year = [name.title() for name in MONTHS] * 2
    runs = (year[first : first + len(months)] for first in range(len(MONTHS)))
    run = next((run for run in runs if set(run) == set(months)), [])
    return [f"{run[0]} to {run[-1]}"] if len(run) > 3 else months


def _dates(entry: str) -> str:
    """Write 12-20..01-03 as "from 20 December to 3 January"."""
    ends = [f"{int(day)} {MONTHS[int(month) - 1].title()}" for month, day in re.findall(r"(\d\d?)-(\d\d?)", entry)]
    return f"from {ends[0]} to {ends[1]}" if len(ends) == 2 else f"on {ends[0] if ends else entry}"


def often_full(hidden: HiddenDemand, item: str = "item") -> str:
    return (
        f"The site was often full at {counted(hidden.capacity, item)}, and turned away about "
        f"{percent(hidden.share, 0 if hidden.share > 0.02 else 1)} "
        "of its demand, which the log does not show."
    )


def hidden_warning(hidden: HiddenDemand | None) -> list[str]:
    """Return what ``replay``, ``fit`` and ``backtest`` say, since they take the log as it is."""
    return (
        [f"{often_full(hidden)} These figures leave that out, so they are too low. plan allows for it."]
        if hidden
        else []
    )


def doubt(found: Answer, horizon: int, logged: int, item: str) -> str:
    """Return what must be said before the answer, if anything."""
    said = {
        "closure": "The log ends in a closure, so this plan takes demand to return to what it was before",
        "short log": f"The log covers {counted(logged, 'day')}, too few to test a plan for {span(horizon)}",
        "fast growth": "Demand is growing too fast to foresee, so state its growth if you know it",
    }
    if not (sentences := [f"{said[name]}." for name in found.doubts if name in said]):
        return ""
    if (sizes := found.pool_range) and sizes.low < sizes.high:
        need = "With no borrowing, the need" if found.design.prosumers else "The need"
        sentences.append(f"{need} could be anywhere from {sizes.low:,} to {counted(sizes.high, item)}, or beyond.")
    return " ".join(sentences)


def assumptions_of_log(found: Planned, brief: Brief, item: str, rentals: bool) -> list[str]:
    """List all that the plan takes for granted and the log cannot tell."""
    assert found.demand
    assert found.first_day
    items, seen = plural(item), found.demand
    said = [
        f"The plan starts on {day(found.first_day)}, the day after the log ends.",
        f"Demand changes by {short_percent(brief.growth)} a year, as you stated, and may wander as it has in the log."
        if brief.growth is not None
        else "Demand goes on growing as it has, and may wander as it has. A falling trend is not carried on. "
        "To state the growth yourself, give --growth.",
        "Last year's season comes again."
        if seen.seasonal
        else "The log is under a year long, so a busy season in the months that it lacks is not allowed for.",
        "Nothing happens that the log has no precedent for, such as a new price or a new rival. Closures are left out.",
        f"Any of the {items} can serve any request, and none is ever out of service."
        + " Each request holds one for its whole period." * (not rentals),
    ]
    if not brief.patience:
        said.append(
            f"Someone who finds no {item} free leaves at once." + " To let them wait, give --patience." * rentals
        )
    else:
        limit = "as long as it takes" if brief.patience == float("inf") else f"up to {duration(brief.patience)}"
        said.append(f"Someone who finds no {item} free waits {limit}, first come first served.")
    if found.hidden_demand:
        said.append("People kept arriving at their usual rate while the site was full, and did not come back later.")
    else:
        said.append(
            "A site that is full logs only those whom it serves. Except where this plan says that a site was often "
            "full, no clear sign of that was found, and the log is taken to show all the demand. If you know that it "
            "was, give its size with --capacity."
        )
    if found.borrowing:
        said.append(
            f"Every private owner who is asked lends for the whole day, and {short_percent(brief.late)} of lent "
            f"{items} come back late. Enough are held back to give those owners another on "
            f"{short_percent(RESERVE_TARGET)} of such days. To change the share that is late, give --late."
        )
    if brief.item_cost is None:
        said.append("No prices were given. With --item-cost and --call-up-cost, borrowing is compared with owning.")
    else:
        said.append(
            f"The price of one {item} covers the whole {span(brief.horizon).removeprefix('a ')}, with no discount."
        )
    return said


def assumptions_of_study(study: Study, priced: bool, call_up_priced: bool) -> list[str]:
    item, demand, cost = study.items.name, study.demand, study.cost
    said = [f"Demand and supply are as the study describes them. {study.description or ''}".strip()]
    if not was_planned(study):
        said.append(f"{counted(study.consumers, 'member')} share the {plural(item)}.")
    if demand.growth:
        said.append(f"Demand grows by {short_percent(demand.growth)} a year, and service is judged at the end.")
    if study.periods_per_day > 1 and not study.targets.overall:
        said.append(
            f"A day has {study.periods_per_day:,} time slots, and one is missed if anybody is turned away in it."
        )
    if demand.waits:
        waits = duration(average(demand.patience) * study.period_seconds)
        limit = "as long as it takes" if average(demand.patience) >= MAX_DURATION else f"for up to about {waits}"
        said.append(f"Someone who finds no {item} free waits {limit}.")
    if study.items.availability < 1:
        said.append(f"Each {item} is out of service for {percent(1 - study.items.availability, 1)} of the time.")
    if study.late_probability:
        said.append(f"{percent(study.late_probability, 1)} of {plural(item)} come back late.")
    if priced:
        discount = ", or less if enough are bought" * bool(cost.discounts)
        loan = f" A day's loan costs {money(cost.call_up, cost.currency)}." * call_up_priced
        said.append(f"One {item} costs {money(cost.item, cost.currency)}{discount}.{loan}")
    if not priced:
        said.append(
            "The study has no real prices, so no cost is given and nothing is borrowed. Set cost.item and "
            "cost.call_up, or give --item-cost and --call-up-cost."
        )
    elif not call_up_priced:
        said.append("The study has no real price for a day's loan, so nothing is borrowed. Give --call-up-cost.")
    return said


def study_comments(brief: Brief) -> dict[str, str]:
    """Return comments for the keys of a written study that a reader might take for more than they are."""
    level = "planned: the one level of demand that the plan's design just serves, with growth and its doubt included"
    comments = {"demand.p_normal": level, "demand.p_surge": "the same on a surge day"}
    if brief.item_cost is None:
        comments["cost.item"] = "placeholder: one pool item over the whole horizon"
    if brief.call_up_cost is None:
        comments["cost.call_up"] = "placeholder: paid to a prosumer"
    return comments
