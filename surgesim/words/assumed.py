"""What a plan takes for granted, and the comments in the study that it writes."""

from collections.abc import Sequence

from configs.assumptions import keys_in_play
from configs.prices import PLANNED_FROM, is_from_a_log
from configs.sections.log import describes_demand
from configs.study import Study
from configs.values import MAX_DURATION, Distribution, average
from configs.writer import inline
from surgesim.words.phrases import counted, listed, money, percent, plural, sentences, short_percent
from surgesim.words.times import call_up_days, day, duration, span
from validation.planning.answer import Answer, Planned
from validation.planning.brief import Brief
from validation.planning.judging import Priced

TO_CHANGE_THEM = (
    "To change what is assumed, give --growth, --patience, --capacity, --late, or --set for any other rule."
)
TO_CHANGE_A_KEY = "To change a key, give --set. To give prices, --item-cost and --call-up-cost."
_WORDED = {"demand.patience", "items.availability", "late.probability", "prosumers.participation", "policy.call_up"}
_WORDED |= {"prosumers.exposure", "cost.item", "cost.call_up", "cost.years", "cost.discounts"}


def stands_for_a_log(study: Study) -> bool:
    """Say whether a study was written by a plan of release 0.1.0, which kept only a fit of the log."""
    return study.log is None and (study.description or "").startswith(PLANNED_FROM)


def adds_later(found: Planned) -> bool:
    return any(stage.by and found.first_day and stage.by > found.first_day for stage in found.schedule)


def of_log(found: Planned, rules: Study, brief: Brief, rentals: bool, sites: Sequence[Answer] = ()) -> list[str]:
    """List all that the plan takes for granted and the log cannot tell."""
    assert found.demand
    assert found.first_day
    item = rules.items.name
    if brief.growth is None:
        growth = "Demand goes on growing as it has, and may wander as it has. A falling trend is not carried on."
    else:
        growth = f"Demand changes by {short_percent(brief.growth)} a year, as you stated, and may wander as it has."
    season = "Last year's season comes again."
    if not found.demand.seasonal:
        season = "The log is under a year long, so a busy season in the months that it lacks is not allowed for."
    holding = "" if rentals or rules.rental.duration != 1 else "Each request holds one for its whole period."
    alike = f"Any of the {plural(item)} can serve any request."
    if sites:
        alike = f"Each {item} can serve any request at its own site, and nobody who is turned away tries another site."
    said = [
        f"The plan starts on {day(found.first_day)}, the day after the log ends.",
        growth,
        season,
        "Nothing happens that the log has no precedent for, such as a new price or a new rival. Closures are left out.",
        sentences(alike, _outages(rules), holding),
        _waiting(rules),
        _full_site(found, brief),
        f"Lenders can lend only {call_up_days(brief.call_up)}, as you stated." if brief.call_up else "",
        _lenders(rules) if found.borrowing or any(site.design.prosumers for site in sites) else "",
        _other_keys(rules, rentals),
    ]
    if brief.item_cost is None:
        said.append("No prices were given, so borrowing is not compared with owning.")
    else:
        discount = "less any discount" if rules.cost.discounts else "with no discount"
        said.append(f"The price of one {item} covers the whole {span(brief.horizon).removeprefix('a ')}, {discount}.")
        if adds_later(found):
            said.append("One that is added later costs only its share of that price, as if it were leased.")
    return list(filter(None, said))


def _outages(study: Study) -> str:
    if study.items.availability == 1:
        return "None is ever out of service."
    return f"Each {study.items.name} is out of service for {percent(1 - study.items.availability, 1)} of the time."


def _waiting(study: Study) -> str:
    patience, someone = study.demand.patience, f"Someone who finds no {study.items.name} free"
    if study.demand.booked:
        someone = f"Someone who has booked and finds no {study.items.name} free"
    if not study.demand.waits:
        return f"{someone} leaves at once."
    longest = duration(average(patience) * study.period_seconds)
    limit = f"up to {longest} on average" if isinstance(patience, Distribution) else f"up to {longest}"
    if average(patience) >= MAX_DURATION:
        limit = "as long as it takes"
    return f"{someone} waits {limit}, first come first served."


def _full_site(found: Planned, brief: Brief) -> str:
    if brief.all_demand:
        return "The study's days show all the demand, with any that the first plan found a full site to have hidden."
    if found.hidden_demand:
        return "People kept arriving at their usual rate while the site was full, and did not come back later."
    return (
        "A site that is full logs only those whom it serves. Except where this plan says that a site was often full, "
        "no clear sign of that was found, and the log is taken to show all the demand."
    )


def _lenders(study: Study) -> str:
    turn_out = study.prosumers.participation
    who = (
        "Every lender who is asked lends" if turn_out == 1 else f"{short_percent(turn_out)} of those who are asked lend"
    )
    when = "on {} of lending days" if study.periods_per_day == 1 else "in {} of the time slots of lending days"
    return (
        f"{who} for the whole day, and {short_percent(round(study.late_probability, 4))} of lent "
        f"{plural(study.items.name)} come back late. The reserve gives those lenders another "
        f"{when.format(short_percent(study.targets.reserve))}."
    )


def _other_keys(rules: Study, rentals: bool) -> str:
    """Name the rules that have no sentence of their own."""
    settings = _settings(rules, rentals, _WORDED)
    return f"These rules hold too: {listed(settings)}." if settings else ""


def for_a_replay(rules: Study, rentals: bool) -> list[str]:
    """Return the rules under which a plan's items serve, as ``--set`` takes them. A log holds its own lateness."""
    settings = _settings(rules, rentals, {"late.probability", "prosumers.exposure", "policy.call_up"})
    return [setting for setting in settings if not setting.startswith("cost.")]


def _settings(rules: Study, rentals: bool, left_out: set[str]) -> list[str]:
    keys = [key for key in keys_in_play(rules) if key not in left_out and not describes_demand(key, rentals)]
    return [f"{key} = {inline(_as_written(rules, key))}" for key in keys]


def _as_written(study: Study, key: str) -> object:
    section, _, name = key.partition(".")
    return getattr(study, section).model_dump(exclude_none=True)[name]


def of_study(study: Study, priced: Priced) -> list[str]:
    item, demand, cost = study.items.name, study.demand, study.cost
    said = [sentences("Demand and supply are as the study describes them.", study.description)]
    if not is_from_a_log(study):
        said.append(f"{counted(study.consumers, 'member')} share the {plural(item)}.")
    if demand.growth:
        said.append(f"Demand grows by {short_percent(demand.growth)} a year, and service is judged at the end.")
    if study.periods_per_day > 1 and not study.targets.overall:
        said.append(
            f"A day has {study.periods_per_day:,} time slots, and one is missed if anybody is turned away in it."
        )
    if demand.waits:
        said.append(_waiting(study))
    if demand.booked:
        said.append(f"Members book. Any {item} may serve any booking, and they are taken in the order of their starts.")
    if study.items.availability < 1:
        said.append(_outages(study))
    if study.late_probability:
        said.append(f"{percent(study.late_probability, 1)} of {plural(item)} come back late.")
    if not priced.owning:
        return [*said, "The study has no real prices, so no cost is given and nothing is borrowed."]
    discount = ", or less if enough are bought" if cost.discounts else ""
    loan = "The study has no real price for a day's loan, so nothing is borrowed."
    if priced.borrowing:
        loan = f"A day's loan costs {money(cost.call_up, cost.currency)}."
    return [*said, f"One {item} costs {money(cost.item, cost.currency)}{discount}. {loan}"]


def comments(priced: Priced, rentals: bool) -> dict[str, str]:
    """Return comments for the keys of a log's study that a reader might take for more than they are."""
    wanted = "in use at the busiest moment of" if rentals else "asked for in a period of"
    said = {
        "consumers": "a stand-in, for the binomial formula; doubling it doubles the log's demand",
        "demand.p_normal": f"consumers × p is the mean number {wanted} a normal day; a change scales the log's days",
        "demand.p_surge": "the same on a surge day",
    }
    if rentals:
        said |= dict.fromkeys(("rental.duration", "demand.arrival"), "no effect: the log has each rental's own")
    if not priced.owning:
        said["cost.item"] = "placeholder: one pool item over the whole horizon"
    if not priced.borrowing:
        said["cost.call_up"] = "placeholder: paid to a lender"
    return said
