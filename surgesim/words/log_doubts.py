"""What a plan from a log is unsure of. A doubt that moves the pool by over a tenth comes before the answer."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta

from surgesim.words import times
from surgesim.words.notice import Kind
from surgesim.words.phrases import a_few, counted, listed, sentences
from validation.planning.answer import Answer, BusyDays, Change, OddDays, Planned, Strays, differs

OLD_LOG = Kind(
    "old-log",
    "The log ends on {day}, over two years ago, so this plan is for the time just after that, and not for today.",
    "To know what you need now, give a recent log.",
)


def before_the_answer(plan: Planned, item: str, logged_days: int, sites: Mapping[str, Answer]) -> str:
    """A plan for several ``sites`` gives their own doubts, and not those of one shared pool."""
    logged_days -= sum(abs(rows.days_apart) + (rows.last_day - rows.first_day).days for rows in plan.strays)
    said = {
        "closure": "The log ends in a closure, so this plan takes demand to return to what it was before.",
        "short log": (
            f"The log covers {counted(logged_days, 'day')}, too few to test a plan for {times.span(plan.horizon_days)}."
        ),
        "fast growth": "Demand is growing too fast to foresee, so state its growth if you know it.",
    }
    if plan.change and plan.change.may_be_bookings and not sites:
        del said["closure"]
    doubts, sizes = [said[name] for name in plan.doubts if name in said], plan.pool_range
    if sites:
        return sentences(_of_sites(sites), *doubts)
    # The range is for the whole time, and a schedule may have to pass it in some quarter.
    if doubts and sizes and sizes.low < sizes.high and (plan.have is None or (plan.need or 0) <= sizes.high):
        need = "With no borrowing, the need" if plan.design.prosumers else "The need"
        doubts.append(f"{need} could be anywhere from {sizes.low:,} to {counted(sizes.high, item)}, or beyond.")
    change = _change(plan, plan.change, item) if plan.change else ""
    odd = _odd_days(plan, plan.odd_days, item) if plan.odd_days and "odd days" in plan.doubts else ""
    busy = _busy_days(plan, plan.busy_days, item) if plan.busy_days else ""
    return sentences(change, odd, busy, *doubts)


def after_the_answer(plan: Planned, item: str, sites: Mapping[str, Answer]) -> str:
    """Name what was left out, though it hardly matters."""
    is_slight = "odd days" not in plan.doubts and not sites
    return sentences(
        _odd_days(plan, plan.odd_days, item) if plan.odd_days and is_slight else "", *map(_strays, plan.strays)
    )


def other_pools(plan: Answer) -> list[str]:
    """Return in a few words each other reading that moves the pool."""
    pools = {}
    if plan.change:
        pools["if its recent change lasts"] = plan.change.if_it_lasts
        pools["if its recent change does not last"] = plan.change.without_it
    if plan.odd_days:
        pools["if its one-off days come again"] = plan.odd_days.if_again
    if plan.busy_days:
        pools["without its few busiest days"] = plan.busy_days.without_them
    return [f"{pool:,} {when}" for when, pool in pools.items() if differs(pool, plan.own_only.pool)]


def _of_sites(sites: Mapping[str, Answer]) -> str:
    unsure = [(name, others) for name, site in sites.items() if (others := other_pools(site))]
    said = [f"{name} would need {listed(others, 'or')}." for name, others in unsure[:2]]
    return sentences(
        *said, f"The table has such doubts for {counted(len(unsure) - 2, 'more site')}." if unsure[2:] else ""
    )


def _strays(rows: Strays) -> str:
    when = f"on {times.day(rows.first_day)}"
    if rows.first_day < rows.last_day:
        when = f"from {times.day(rows.first_day)} to {times.day(rows.last_day)}"
    side = "before" if rows.days_apart < 0 else "after"
    return (
        f"The plan leaves out {counted(rows.requests, 'stray request')} {when}, "
        f"{counted(abs(rows.days_apart), 'day')} {side} the rest of the log."
    )


def _items(plan: Planned, pool: int, item: str) -> str:
    return counted(pool, item) + (" with no borrowing" if plan.design.prosumers else "")


def _days(days: Sequence[date]) -> str:
    """Name each run of days by its ends."""
    firsts = [day for day in days if day - timedelta(1) not in days]
    lasts = [day for day in days if day + timedelta(1) not in days]
    runs = [" to ".join(dict.fromkeys(map(times.day, ends))) for ends in zip(firsts, lasts, strict=True)]
    return a_few(runs, 4)


def _odd_days(plan: Planned, odd: OddDays, item: str) -> str:
    own, several = plan.own_only.pool, len(odd.days) > 1
    why = f"{'up to ' * several}{times.amount(odd.requests)} requests where about {times.amount(odd.usual)} is usual"
    if odd.long_rentals and odd.requests < 2 * odd.usual:
        why = f"{counted(odd.long_rentals, 'rental')} that lasted far longer than the others"
    again = f"If that came again, you would need {_items(plan, odd.if_again, item)}, not {own:,}"
    if odd.if_again <= own:
        again = "If that came again, the plan would still meet its target"
    return (
        f"The plan leaves out {_days(odd.days)} as {'one-offs' if several else 'a one-off'}, with {why}. {again}; "
        f"serving everyone at that peak took {odd.need:,}."
    )


def _busy_days(plan: Planned, busy: BusyDays, item: str) -> str:
    return (
        f"The plan expects more days like the log's {len(busy.days):,} busiest: {_days(busy.days)}. If those were "
        f"one-offs, you need only {_items(plan, busy.without_them, item)}."
    )


def _change(plan: Planned, change: Change, item: str) -> str:
    own, move = plan.own_only.pool, "rise" if change.requests > change.expected else "fall"
    said = [
        f"Since {times.day(change.since)} there have been {times.amount(change.requests)} requests a day, where the "
        f"days before pointed to {times.amount(change.expected)}."
    ]
    bookings = ", or the last rows are only the bookings made so far" if change.may_be_bookings else ""
    for pool, case in ((change.if_it_lasts, f"that {move} lasts"), (change.without_it, f"demand goes back{bookings}")):
        plan_is_for_it = f"The number below holds if {case}."
        said.append(f"If {case}, you need {_items(plan, pool, item)}." if differs(pool, own) else plan_is_for_it)
    return sentences(*said)
