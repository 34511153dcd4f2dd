"""What to add to the items that are owned already: when, and where."""

from collections.abc import Sequence
from datetime import date

from configs.calendar import DAYS_PER_YEAR
from surgesim.words import plan as words
from surgesim.words import times
from surgesim.words.assumed import adds_later
from surgesim.words.notice import Kind
from surgesim.words.phrases import a_few, counted, listed, percent_within, plural, sentences
from surgesim.words.plan import Told, priced
from validation.planning.answer import Budget, Expected, Stage

ALIKE_SITES = Kind(
    "alike-sites",
    "{one!r} and {other!r} look like one site, but were planned as two, which takes more items.",
    "If they are one, write its name one way in the log.",
)
_MOST_STAGES, _MOST_SITES = 4, 3  # in a sentence


def served(expected: Expected) -> str:
    return percent_within(**dict(expected.served), places=1)


def when(stage: Stage, first_day: date | None) -> str:
    return "now" if stage.by is None or (first_day and stage.by <= first_day) else f"by {times.day(stage.by)}"


def in_stages(stages: Sequence[Stage], first_day: date | None) -> str:
    """Complete "Add ..."."""
    steps = [f"{stage.add:,} {when(stage, first_day)}" for stage in stages]
    if len(steps) > _MOST_STAGES:
        rest = sum(stage.add for stage in stages[2:])
        steps[2:] = [f"{rest:,} more in stages {when(stages[-1], first_day)}"]
    return listed(steps) if steps else ""


def cost_of_adding(plan: Told) -> float:
    return sum(year.cost for year in plan.years)


def spare(plan: Told) -> int:
    return sum(site.spare() for site in plan.sites) if plan.sites else plan.spare()


def to_add(plan: Told) -> str:
    """Return the answer for someone who has some items, or else nothing."""
    if plan.have is None:
        return ""
    have = f"You have {counted(plan.have, plan.item)}" + (
        f" at {counted(len(plan.sites), 'site')}" if plan.sites else ""
    )
    if plan.have and plan.expected_now:
        have += f", which will serve {served(plan.expected_now)} of requests {words.until(plan)}"
    closed = [site.name for site in plan.sites if "closure" in site.doubts]
    return sentences(
        f"{have}.",
        _other_service(plan),
        _placed(plan, plan.budget) if plan.budget else _scheduled(plan),
        _cost(plan),
        _beyond(plan.budget) if plan.budget else "",
        f"Some sites have {spare(plan):,} to spare, which you could move." if plan.add and spare(plan) else "",
        _over_the_whole_time(plan),
        f"The share that is served leaves out {a_few(closed)}, with no demand lately." if closed else "",
    )


def borrows(plan: Told) -> bool:
    """A budget borrows nothing, and nor does someone who has enough."""
    has_enough = not plan.sites and (plan.have or 0) >= plan.own_only.pool
    return bool(words.lenders(plan)) and not (plan.budget or has_enough)


def _other_service(plan: Told) -> str:
    if not (plan.have and (now := plan.expected_now)):
        return ""
    return sentences(
        f"The mean wait would be {times.duration(60 * now.wait_minutes.estimate)}." if now.wait_minutes else "",
        f"{words.let_downs(now.let_down)}." if now.let_down else "",
    )


def _cost(plan: Told) -> str:
    if not (cost := cost_of_adding(plan)):
        return ""
    if not plan.add:
        return f"The loans cost {priced(plan, cost)}."
    leased = f", if each {plan.item} is paid for only from when it is added" * adds_later(plan)
    return f"That costs {priced(plan, cost)}{' with the loans' * borrows(plan)}{leased}."


def _goal(plan: Told) -> str:
    has_quarters = words.is_from_a_log(plan) and plan.horizon_days > 1.5 * DAYS_PER_YEAR / 4
    goals = [words.goal(plan.target) + " at each site" * bool(plan.sites) + " in every quarter" * has_quarters]
    if plan.most_wait_minutes:
        goals.append(f"keep the mean wait within {times.duration(60 * plan.most_wait_minutes)}")
    return listed([*goals, *words.keeping_bookings(plan)])


def what_need_means(plan: Told) -> str:
    """Explain the table of sites. A budget may fall short of the need, which is then given."""
    if plan.have is None or not plan.sites:
        return ""
    short = sum(max((site.need or 0) - (site.have or 0) - (site.add or 0), 0) for site in plan.sites)
    return sentences(
        f"Need is what it takes to {_goal(plan)}.",
        f"The budget leaves the sites {short:,} short of that." if plan.budget and short else "",
    )


def from_nothing(plan: Told) -> str:
    """Say what the figures that follow a schedule are for."""
    borrowed = f", and {words.lenders(plan):,} from lenders" if words.lenders(plan) else ""
    return sentences(
        f"The rest of this plan is for {counted(plan.design.pool, plan.item)} owned throughout{borrowed}.",
        "Its costs are for all of those, as if you had none yet." if plan.have and plan.cost is not None else "",
    )


def _scheduled(plan: Told) -> str:
    goal, lenders = _goal(plan), ""
    if borrows(plan):
        days = f" {words.busy_days(plan, plan.borrowing.call_up)}" if plan.borrowing and not plan.sites else ""
        lenders = f", if you also borrow {words.lenders(plan):,} from lenders{days}"
    if not plan.schedule:
        return f"That is enough to {goal}{lenders}" + (f", with {spare(plan):,} to spare." if spare(plan) else ".")
    return f"To {goal}, add {in_stages(plan.schedule, plan.first_day)}, making {plan.schedule[-1].pool:,}{lenders}."


def _over_the_whole_time(plan: Told) -> str:
    if plan.sites or not plan.schedule or plan.schedule[-1].pool <= max(plan.design.pool, plan.have or 0):
        return ""
    pool = f"{plan.design.pool:,}" if plan.design.pool > (plan.have or 0) else "what you have"
    lenders = " with those lenders" * borrows(plan)
    return f"If the busiest quarters may fall short while the others make up for it, {pool} would do{lenders}."


def _placed(plan: Told, budget: Budget) -> str:
    assert plan.expected_then
    sites = sorted((site for site in plan.sites if site.add), key=lambda site: -(site.add or 0))
    places = "; ".join(f"{site.add:,} at {site.name}" for site in sites[:_MOST_SITES])
    return sentences(
        f"With {plan.add:,} more, they serve {_about(budget.serves)} more requests, or {served(plan.expected_then)}.",
        f"Put {places}{'; and the rest as in the table' if sites[_MOST_SITES:] else ''}.",
    )


def _about(requests: float) -> str:
    return f"about {words.roughly(requests)}" if requests >= 1.5 else "hardly any"


def _beyond(budget: Budget) -> str:
    if budget.idle:
        return f"Of those added, {budget.idle:,} would serve next to nobody."
    return f"One more would serve {_about(budget.next_serves)} more, at {budget.next_site}."


def yearly_costs(plan: Told) -> str:
    costs = [
        f"{priced(plan, year.cost)} in the year from {times.day(year.first_day)}"
        for year in plan.years
        if year.first_day
    ]
    if len(costs) < 2 or not plan.schedule:
        return ""
    what = "The budget" if plan.budget else f"Adding {plural(plan.item)} only as they are needed"
    return f"{what} costs {listed(costs)}{', with the loans' * borrows(plan)}."
