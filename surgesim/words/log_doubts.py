"""What a plan from a log is unsure of. A doubt that moves the pool by over a tenth comes before the answer."""

from datetime import date, timedelta

from surgesim.words import times
from surgesim.words.notice import Kind
from surgesim.words.phrases import counted, listed, sentences
from validation.planning.answer import Change, OddDays, Planned, Strays, differs

OLD_LOG = Kind(
    "old-log",
    "The log ends on {day}, over two years ago, so this plan is for the time just after that, and not for today.",
    "To know what you need now, give a recent log.",
)


def before_the_answer(plan: Planned, item: str, logged_days: int, with_range: bool) -> str:
    logged_days -= sum(abs(rows.days_apart) + (rows.last_day - rows.first_day).days for rows in plan.strays)
    said = {
        "closure": "The log ends in a closure, so this plan takes demand to return to what it was before.",
        "short log": (
            f"The log covers {counted(logged_days, 'day')}, too few to test a plan for {times.span(plan.horizon_days)}."
        ),
        "fast growth": "Demand is growing too fast to foresee, so state its growth if you know it.",
    }
    if plan.change and plan.change.thins_out:
        del said["closure"]
    doubts, sizes = [said[name] for name in plan.doubts if name in said], plan.pool_range
    if doubts and with_range and sizes and sizes.low < sizes.high:
        need = "With no borrowing, the need" if plan.design.prosumers else "The need"
        doubts.append(f"{need} could be anywhere from {sizes.low:,} to {counted(sizes.high, item)}, or beyond.")
    change = _change(plan, plan.change, item) if plan.change else ""
    odd = _odd_days(plan, plan.odd_days, item) if plan.odd_days and "odd days" in plan.doubts else ""
    return sentences(change, odd, *doubts)


def after_the_answer(plan: Planned, item: str) -> str:
    """Name what was left out, though it hardly matters."""
    odd = _odd_days(plan, plan.odd_days, item) if plan.odd_days and "odd days" not in plan.doubts else ""
    return sentences(odd, *map(_strays, plan.strays))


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


def _odd_days(plan: Planned, odd: OddDays, item: str) -> str:
    days, own = listed([times.day(day) for day in odd.days]), plan.own_only.pool
    busy = f"{times.amount(odd.requests)} requests where about {times.amount(odd.usual)} is usual"
    left_out, again = f"{days} is left out as a one-off, with {busy}.", "If such a day came again"
    if len(odd.days) > 1:
        left_out, again = f"{days} are left out as one-offs, with up to {busy}.", "If such days came again"
    target = f"the target would take {_items(plan, odd.if_again, item)}, not {own:,}"
    if odd.if_again <= own:
        target = "the plan would still meet its target"
    return f"{left_out} {again}, {target}. To turn nobody away then took {odd.need:,}."


def _change(plan: Planned, change: Change, item: str) -> str:
    own, since = plan.own_only.pool, times.day(change.since)
    said = [
        f"Since {since} there have been {times.amount(change.requests)} requests a day, where "
        f"{times.amount(change.expected)} were expected."
    ]
    without = _items(plan, change.without_it, item)
    if change.thins_out:
        return (
            f"{said[0]} If those are only the bookings made so far, or the site is closed for a time, you need "
            f"{without}: leave out the days after {_day_before(change.since)}. If demand has really fallen, read on."
        )
    if not differs(change.if_it_lasts, own):
        said.append("This plan takes that to last.")
    else:
        said.append(f"If that lasts, you need {_items(plan, change.if_it_lasts, item)}.")
    if not differs(change.without_it, own):
        said.append("This plan takes it to pass.")
    else:
        said.append(f"If it passes, you need {without}.")
    return sentences(*said)


def _day_before(day: date) -> str:
    return times.day(day - timedelta(1))
