"""How a track record reads, and the days that it leaves out, in ``plan``, ``backtest`` and ``fit``."""

from collections.abc import Mapping

from surgesim.words.phrases import counted, listed, percent, plural
from surgesim.words.times import amount, span
from validation.demand.question import Target
from validation.demand.track import TRAILING_DAYS, Judged, TrackRecord
from validation.statistics.intervals import Interval


def service(judged: Judged, target: Target) -> Interval:
    """Return the share that the target is about."""
    return judged.served if target.kind == "served" else judged.days


def achieved(judged: Judged, target: Target) -> str:
    share = percent(service(judged, target).estimate, 1)
    return f"served {share} of requests" if target.kind == "served" else f"met {share} of days"


def sentence(record: TrackRecord, item: str = "item", made: str = "made this way") -> str:
    plan, trailing, target = record.plan, record.trailing, record.target
    did = achieved(plan, target)
    if service(plan, target).high < target.share:
        did += ", which is short of the target,"
    verb = "served" if target.kind == "served" else "met"
    return (
        f"On this log's own past, {counted(len(record.windows), 'plan')} {made} for {span(record.horizon_days)} "
        f"ahead {did} with {amount(plan.mean_pool)} {plural(item)} on average. Owning what was enough over the last "
        f"{TRAILING_DAYS} days, a common rule of thumb, {verb} {percent(service(trailing, target).estimate, 1)} with "
        f"{amount(trailing.mean_pool)}."
    )


def borrowing(record: TrackRecord, item: str) -> str:
    if not (found := record.borrowing):
        return "No plan found days on which to borrow."
    said = (
        f"Plans that may borrow on their busiest days, as {found.windows:,} of them did, "
        f"{achieved(found, record.target)} with {amount(found.mean_pool)} {plural(item)} and "
        f"{amount(found.mean_call_ups)} one-day loans on average."
    )
    if found.mean_cost is None or found.mean_own_cost is None:
        return said
    return f"{said} They cost {amount(found.mean_cost)}, against {amount(found.mean_own_cost)} to own all."


def left_out(days: Mapping[str, int]) -> str:
    """Count the days that were left out, by their reason."""
    if not days:
        return ""
    return f"Days left out: {listed([f'{count:,} ({why})' for why, count in days.items()])}."
