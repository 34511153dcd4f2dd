"""A plan in a planner's words."""

from datetime import timedelta

from configs.calendar import DAYS_PER_YEAR, MONTH_OF_DAY, MONTHS, marked_days
from configs.loader import preset_names
from configs.study import Study
from surgesim.words import log_doubts, times, uncertain
from surgesim.words.assumed import stands_for_a_log
from surgesim.words.full_site import often_full
from surgesim.words.notice import Kind, find
from surgesim.words.noticed import Noticed
from surgesim.words.phrases import (
    MISSING,
    a_few,
    counted,
    listed,
    money,
    percent,
    percent_within,
    plural,
    sentences,
    short_percent,
)
from surgesim.words.reading import POOLED_SITES
from validation.demand.question import Target
from validation.demand.track import days_needed
from validation.planning.answer import Answer, Budget, Planned, Tried
from validation.planning.borrowing import TOO_CLOSE
from validation.planning.watch import expected_over
from validation.statistics.intervals import Interval

FROM_A_PLAN = Kind(
    "from-a-plan",
    "This study was written by a plan. It has one level of demand, the most that the plan allowed for, and none of the "
    "log's doubts, so its figures are not a forecast. For a decision, plan from the log itself.",
)
SCALED_LOG = Kind(
    "scaled-log",
    "The study's keys make its log's days busier or quieter, so this is sized for those days as they stand. It has "
    "none of the first plan's doubts, and its brackets do not show how uncertain demand is.",
)
LOW_TARGET = Kind(
    "low-target",
    "The target lets {rest:%} be missed. If you meant that at most {share:%} may be, the target is {rest:%}.",
)
PAST_CAPACITY = Kind(
    "past-capacity",
    "The log has {peak:,} {items} in use at once, more than the {capacity:,} that the site is said to have had. That "
    "size was not used for the months in which the log often passes it.",
    "Check --capacity.",
)
_WEEKS_WATCHED = 13
TO_CHECK_LATER = "To check the plan in a few months, save it with --out FOLDER, and run replay NEW_LOG --plan FOLDER."


class Site(Answer):
    name: str


class Told(Planned, Noticed):
    """A plan, with all that it takes to put it into words."""

    item: str
    currency: str
    most_wait_minutes: float | None = None
    most_let_down: float | None = None
    item_cost: float | None = None
    call_up_cost: float | None = None
    assumptions: list[str]
    rules: list[str] = []  # noqa: RUF012
    by: str | list[str] | None = None
    budget: Budget | None = None
    sites: list[Site] = []  # noqa: RUF012
    study: Study | None = None


def is_from_a_log(plan: Told) -> bool:
    return plan.first_day is not None


def is_from_an_old_plan(plan: Told) -> bool:
    return bool(plan.study and stands_for_a_log(plan.study) and not is_from_a_log(plan))


def pooled_sites(plan: Told) -> str | None:
    """Return how many sites the plan takes as one, if the log seems to have several."""
    notice = find(plan.notices, POOLED_SITES)
    return str(notice.facts["sites"]) if notice else None


def priced(plan: Told, amount: float | None) -> str:
    return MISSING if amount is None else money(round(amount, 2), plan.currency)


def places(plan: Told) -> int:
    """Return the decimals that a share of this plan deserves."""
    return 1 if is_from_a_log(plan) and plan.target.share < 0.995 else 2


def roughly(number: float) -> str:
    return f"{round(float(f'{number:.2g}')):,}"


def goal(target: Target) -> str:
    """Complete "You need 12 cars to ..."."""
    share = short_percent(target.share)
    return {
        "served": f"serve {share} of requests",
        "days": f"meet every request on {share} of days",
        "periods": f"meet every request in {share} of time slots",
    }[target.kind]


def busy_days(plan: Told, rule: list[str] | str) -> str:
    """Say when lenders lend. A study that calls them up on surge days may say when those are."""
    surge = plan.study.surge if plan.study and rule == "surge" else None
    if surge and surge.calendar and not surge.random_share:
        return times.call_up_days(surge.calendar)
    if surge and not surge.calendar:
        return f"on the {DAYS_PER_YEAR * surge.random_share:,.0f} or so busiest days of the year"
    return times.call_up_days(rule)


def lost(plan: Told, served: float) -> float | None:
    """Return the requests that are turned away in a year, or over a shorter horizon."""
    mean = plan.demand.mean if plan.demand else None
    return None if mean is None else (1 - served) * mean * min(plan.horizon_days, DAYS_PER_YEAR)


def per(plan: Told) -> str:
    return "a year" if plan.horizon_days >= DAYS_PER_YEAR else f"in {times.span(plan.horizon_days)}"


def until(plan: Told) -> str:
    return f"until {times.day(plan.last_day)}" if plan.last_day else f"for {times.span(plan.horizon_days)}"


def finding(plan: Told, logged_days: int, to_add: str) -> str:
    """Return any doubt, and then the answer. That is what ``to_add``, if some items are owned already."""
    sites = {site.name: site for site in plan.sites}
    doubts = log_doubts.before_the_answer(plan, plan.item, logged_days, sites)
    answer = ([to_add] if to_add else _for_sites(plan)) if plan.sites else _for_one(plan, to_add)
    return sentences(doubts, *answer, log_doubts.after_the_answer(plan, plan.item, sites))


def cost_of_sites(plan: Told) -> float | None:
    costs = [site.cost for site in plan.sites if site.cost is not None]
    return sum(costs) if len(costs) == len(plan.sites) else None


def lenders(plan: Told) -> int:
    return sum(site.design.prosumers for site in plan.sites) if plan.sites else plan.design.prosumers


def if_shared(plan: Told) -> str:
    if not plan.sites:
        return ""
    return f"If the sites could share their {plural(plan.item)}, {plan.own_only.pool:,} would do with no borrowing."


def _for_sites(plan: Told) -> list[str]:
    total = sum(site.design.pool for site in plan.sites)
    borrowed = f", and {lenders(plan):,} more from lenders on their lending days," if lenders(plan) else ""
    said = [
        f"The {counted(len(plan.sites), 'site')} need {counted(total, plan.item)} in all{borrowed} to "
        f"{goal(plan.target)} at each {until(plan)}."
    ]
    if (cost := cost_of_sites(plan)) is not None:
        said.append(f"That costs {priced(plan, cost)}.")
    if closed := {site.name: site.design.pool for site in plan.sites if "closure" in site.doubts}:
        said.append(
            f"The total includes {sum(closed.values()):,} for {counted(len(closed), 'site')} with no demand lately: "
            f"{a_few(list(closed))}. Leave out any that has closed or been renamed."
        )
    return said


def _other_target(name: str, share: float) -> str:
    if name == "days":
        return goal(Target(kind="days", share=share))
    return f"meet every request {short_percent(share)} of the time on {name} days"


def let_downs(share: Interval) -> str:
    return f"Of the bookings that are accepted, {percent_within(**dict(share), places=3)} would be let down"


def keeping_bookings(plan: Told) -> list[str]:
    """Return any further goal, for let-downs."""
    most = plan.most_let_down
    return [] if most is None else [f"let down at most {short_percent(most)} of accepted bookings"]


def _for_one(plan: Told, to_add: str) -> list[str]:
    design, borrowing = plan.design, plan.borrowing
    need = f"You need {counted(design.pool, plan.item)}"
    if design.prosumers and borrowing:
        need += f", and {design.prosumers:,} more from lenders {busy_days(plan, borrowing.call_up)},"
    said = [to_add or f"{need} to {listed([goal(plan.target), *keeping_bookings(plan)])} {until(plan)}."]
    if others := [_other_target(name, share) for name, share in plan.other_targets.items()]:
        said.append(f"They must also {listed(others)}.")
    if found := plan.uncertain:
        likely = f"Given the uncertain ranges, this plan is at least {short_percent(found.confidence)} likely to do so."
        said.append(f"{likely} {uncertain.how_sure(found)}")
    if plan.expected and not to_add and (wait := plan.expected.wait_minutes):
        most = plan.most_wait_minutes
        limit = f", within the {times.duration(60 * most)} allowed" if most else ""
        said.append(f"The mean wait would be {times.duration(60 * wait.estimate)}{limit}.")
    if plan.expected and not to_add and (let_down := plan.expected.let_down):
        said.append(f"{let_downs(let_down)}.")
    if plan.hidden_demand:
        said.append(f"{often_full(plan.hidden_demand, plan.item)} The plan allows for that.")
    if plan.cost is not None and not to_add:
        said += [f"That costs {priced(plan, plan.cost)}.", own_or_borrow(plan)]
    if sites := pooled_sites(plan):
        said.append(
            f"All that holds only if the log's {sites} sites can share them. If they cannot, plan each site apart, as "
            "they will need more."
        )
    if plan.study and not is_from_a_log(plan) and plan.study.name in preset_names():
        said.append("The demand and prices are those of an example, so put in your own before you buy.")
    return said


def verdict(plan: Told, tried: Tried) -> str:
    """Say whether another design meets the target, and what it costs beside the plan."""
    target, decimals = f"the target, which is to {goal(plan.target)}", places(plan)
    reached = tried.expected.served if plan.target.kind == "served" else tried.expected.days
    narrowly = percent(reached.estimate, decimals) == percent(plan.target.share, decimals)
    misses = f"This only just misses {target}." if narrowly else f"This misses {target}."
    short = {
        "wait": "People would wait longer than the target allows.",
        "let_down": "More bookings would be let down than the target allows.",
        "reserve": f"The reserve has too few {plural(plan.item)} for the lenders whose own comes back late.",
    }
    said = list(dict.fromkeys(short.get(each, misses) for each in tried.missed))
    if not said:
        said.append(f"This meets {target}." if tried.verdict == "met" else f"This is too close to call on {target}.")
    if plan.uncertain and tried.holds:
        asked = short_percent(plan.uncertain.confidence)
        said = [f"Its chance of meeting every target is {uncertain.chance(tried.holds)}, where {asked} was asked for."]
    if plan.target.kind != "served":
        said.append(f"Nobody is turned away on {percent_within(**dict(tried.expected.days), places=decimals)} of days.")
    if wait := tried.expected.wait_minutes:
        mean, low, high = (times.duration(60 * each) for each in (wait.estimate, wait.low, wait.high))
        said.append(f"The mean wait is {mean}." if low == high else f"The mean wait is {mean} ({low} to {high}).")
    if let_down := tried.expected.let_down:
        said.append(f"{let_downs(let_down)}.")
    if tried.design.prosumers and tried.call_up:
        said.append(f"Lenders would lend {busy_days(plan, tried.call_up)}.")
    if tried.cost is None and plan.cost is not None:
        said.append("Its cost is not known without the price of a day's loan.")
    same_days = not (plan.design.prosumers and plan.borrowing) or tried.call_up == plan.borrowing.call_up
    if tried.design == plan.design and same_days:
        said.append("It is the plan itself.")
    elif tried.cost is not None and plan.cost is not None and (more := round(tried.cost - plan.cost, 2)):
        said.append(f"It costs {priced(plan, abs(more))} {'more' if more > 0 else 'less'} than the plan.")
    return sentences(*said)


def own_or_borrow(plan: Told) -> str:
    borrowing, own = plan.borrowing, plan.own_only
    if plan.cost is None:
        return "No prices were given, so borrowing from lenders has not been compared with owning."
    if (plan.have or 0) >= own.pool:
        return "What you have meets the target over the whole time, with no borrowing."
    if borrowing and borrowing.cost is not None and own.cost and 0 < 1 - borrowing.cost / own.cost < TOO_CLOSE:
        return (
            f"Whether to borrow is too close to call: owning {borrowing.pool:,} and borrowing {borrowing.prosumers:,} "
            f"{busy_days(plan, borrowing.call_up)} costs {priced(plan, borrowing.cost)}, and owning all {own.pool:,} "
            f"costs {priced(plan, own.cost)}."
        )
    if plan.design.prosumers and borrowing:
        owning = f"all {own.pool:,} would" if is_from_a_log(plan) else f"all would take about {own.pool:,}, and"
        return (
            f"Borrowing is cheaper: owning {owning} cost {priced(plan, own.cost)}. That stays so while a "
            f"day's loan costs under {priced(plan, borrowing.break_even)}."
        )
    if borrowing and borrowing.break_even:
        days = busy_days(plan, borrowing.call_up)
        return (
            f"Own them all. If a day's loan from a lender costs under {priced(plan, borrowing.break_even)}, it is "
            f"cheaper to own {borrowing.pool:,} and borrow {borrowing.prosumers:,} {days}."
        )
    if is_from_a_log(plan) and not plan.have:
        return "Own them all: no months or weekdays stand out enough in this log for borrowing to let you own fewer."
    return "Own them all: no way to borrow was found that would pay."


def sites_own_or_borrow(plan: Told) -> str:
    if plan.cost is None:
        return own_or_borrow(plan)
    if plan.call_up_cost is None:
        return "No price was given for a day's loan, so borrowing from lenders has not been compared with owning."
    if not (borrowers := [site.name for site in plan.sites if site.design.prosumers]):
        return "Own them all: at these prices, borrowing does not clearly pay at any site."
    own = sum(site.own_only.pool for site in plan.sites)
    cost = sum(site.own_only.cost or 0 for site in plan.sites)
    return f"Borrowing is cheaper at {a_few(borrowers)}. Owning all {own:,} would cost {priced(plan, cost)}."


def what_to_buy(plan: Told) -> str:
    design, sizes = plan.design, plan.pool_range
    said = [f"Own {counted(design.pool, plan.item)} in all, counting any that you have now."]
    if design.prosumers and plan.borrowing:
        lenders = counted(design.prosumers, "lender")
        said.append(f"Sign up {lenders}, to lend their own {busy_days(plan, plan.borrowing.call_up)}.")
    said.append(the_reserve(plan))
    if sizes and not design.prosumers and sizes.low < design.pool:
        said.append(f"If demand turns out low, {sizes.low:,} would do.")
    if sizes and not design.prosumers and sizes.high > design.pool:
        said.append(f"If demand turns out high, it would take {sizes.high:,}.")
    return sentences(*said, hardest_month(plan))


def the_reserve(plan: Told) -> str:
    if not plan.design.reserve:
        return ""
    return (
        f"On lending days, keep {plan.design.reserve:,} of yours in reserve, for any lender whose own comes back late."
    )


def turned_away(plan: Told) -> str:
    if not plan.expected or (usual := lost(plan, plan.expected.served.estimate)) is None or usual < 0.5:
        return ""
    served = plan.expected.served
    fewest, most, asked = (roughly(lost(plan, share) or 0) for share in (served.high, served.low, 0))
    spread = "" if fewest == most else f"It could be from {fewest} to {most}."
    return sentences(f"Expect about {roughly(usual)} of {asked} requests {per(plan)} to be turned away.", spread)


def brackets(plan: Told) -> str:
    if is_from_a_log(plan):
        return "Demand is uncertain, so expect the real figure to lie within its brackets 19 times in 20."
    own_values = "The service is at the study's own values." if plan.uncertain else ""
    return sentences(own_values, "The figures in brackets are 95% intervals of the simulation.")


def cost_range(plan: Told) -> str:
    if (paid := plan.cost_interval) is None:
        return ""
    return f"Lenders are paid by use, so the cost lies between {priced(plan, paid.low)} and {priced(plan, paid.high)}."


def no_record(plan: Told) -> str:
    if not is_from_a_log(plan):
        return "This plan comes from a description of the scheme and not from a log, so it has no past to be tested on."
    return (
        f"The log is too short to test a plan for {times.span(plan.horizon_days)} on its own past, which takes "
        f"{days_needed(plan.horizon_days):,} days. Add items only as they are needed, or plan for less time ahead."
    )


def record_is_plain(plan: Told) -> str:
    """Say what a track record leaves out that the plan has."""
    waits = plan.expected and plan.expected.wait_minutes
    if plan.hidden_demand or waits or plan.has_rules:
        return "That is for the demand that was logged, with nobody waiting and no other rule."
    return ""


def hardest_month(plan: Told) -> str:
    rule = plan.borrowing.call_up if plan.borrowing and plan.design.prosumers else []
    if isinstance(rule, str):
        return ""
    lending = set(zip(MONTH_OF_DAY * 7, marked_days(tuple(rule)), strict=True))
    if len(lending) > len(MONTHS):  # some month borrows on only some of its days
        return ""

    def items_in(month: str) -> int:
        number = MONTHS.index(times.month(month).split()[0].lower()) + 1
        return plan.design.surge_items if (number, True) in lending else plan.design.pool

    hardest = max(plan.by_month, key=lambda each: each.pool - items_in(each.month), default=None)
    if hardest is None or hardest.pool <= items_in(hardest.month):
        return ""
    return (
        f"The target is met over the whole time, not in every month: {times.month(hardest.month)} alone would need "
        f"{counted(hardest.pool, plan.item)}, and has {items_in(hardest.month):,}."
    )


def plan_again(plan: Told) -> str:
    """Say how busy it is now, and what shows that it is time to plan again."""
    demand = plan.demand
    if demand is None or is_from_an_old_plan(plan):
        return ""
    now, later = times.amount(demand.now), times.amount(demand.last_weeks)
    by_the_end = "" if now == later else f", and {later} are expected by the end"
    said = f"There are {now} requests a day now{by_the_end}."
    if demand.plan_again_above is None:
        return said
    if not is_from_a_log(plan):
        return f"{said} Plan again if their average over a year settles above {later}."
    when = " without borrowing" if plan.design.prosumers else ""
    signs = [f"over {times.amount(demand.plan_again_above)} in any four weeks{when}"]
    if weeks := plan.weeks[:_WEEKS_WATCHED]:
        last = times.day(weeks[-1].first_day + timedelta(6))
        signs.insert(0, f"over {times.amount(expected_over(weeks).high)} from the plan's start to {last}")
    return f"{said} Plan again if the requests a day average {', or '.join(signs)}."
