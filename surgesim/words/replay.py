"""A replay in a planner's words. ``unit`` names the log's periods, as in "days"."""

from surgesim.words.phrases import counted, listed, sentences, short_percent
from validation.demand.question import Target
from validation.planning.replay import Outcome, Replay

LOOKS_BACK = "This looks back, and allows for no growth. To look ahead, use surgesim plan."


def unit_of(period: str) -> str:
    return f"{period}s" if period.isalpha() else f"periods of {period}"


def _during(unit: str) -> str:
    return "on" if unit == "days" else "in"


def goal(target: Target, unit: str) -> str:
    share = short_percent(target.share)
    if target.kind == "served":
        return f"serve {share} of requests"
    unit = "days" if target.kind == "days" else unit
    return f"serve everyone {_during(unit)} {share} of {unit}"


def of_sites(shared: Replay, sites: list[Outcome], total: Outcome, item: str, unit: str) -> str:
    said = [
        f"Kept apart, the {counted(len(sites), 'site')} need {counted(total.smallest_pool, item)} in all to "
        f"{goal(shared.target, unit)} at each, and {total.peak:,} to cover their peaks.",
        f"If they could share, {shared.smallest_pool:,} would meet the target, and {shared.peak:,} cover the peak.",
    ]
    if short := sum(site.pool < site.smallest_pool for site in sites):
        said.append(f"With {shared.pool:,} each, {short:,} of them would have missed the target.")
    return sentences(*said)


def of_one(found: Replay, item: str, unit: str) -> str:
    pool, denied = counted(found.pool, item), f"{found.denied:,}"
    if found.prosumers:
        pool += f", with {found.prosumers:,} more borrowed on {counted(found.call_up_days, 'day')},"
    if served := found.served:
        fewest, most = (round(found.requests * (1 - share)) for share in (served.high, served.low))
        denied = f"on average {denied} ({fewest:,} to {most:,})"
    said = [
        f"{pool} would have turned away {denied} of {counted(found.requests, 'request')}, and served everyone "
        f"{_during(unit)} {found.periods_met:,} of {found.periods:,} {unit}."
    ]
    aim = goal(found.target, unit)
    if found.let_down is not None:
        said.append(f"Of those turned away, {found.let_down:,} had a booking and were let down.")
    if found.most_let_down is not None:
        aim += f" and let down at most {short_percent(found.most_let_down)} of accepted bookings"
    if found.pool == found.smallest_pool:
        said.append(f"That is the fewest that can {aim}.")
    else:
        enough = "enough" if found.pool > found.smallest_pool else "too few"
        said.append(f"That is {enough} to {aim}, which takes {found.smallest_pool:,}.")
    if found.waited is not None:
        said.append(
            f"{found.waited:,} waited, and the mean wait over all requests was {found.mean_wait_minutes:,.1f} minutes."
        )
    return sentences(*said)


def assumed(found: Replay, item: str, period: str | None, has_outages: bool, rules: list[str]) -> str:
    """``period`` is None for a log of rentals."""
    said = [f"Each request holds one {item} for one {period}."]
    if period is None:
        leaves = "leaves at once" if found.waited is None else "waits for a while, and then leaves"
        said = [f"Each rental holds one {item} from its start to its end. Someone who finds none free {leaves}."]
        if has_outages:
            said.append("Days that look like outages are left out.")
    if rules:
        said.append(f"These rules hold too: {listed(rules)}.")
    if found.served:
        said.append(
            f"They leave something to chance, so the counts are the means of {found.replications} runs, with a 95% "
            "interval in brackets. The days are those of the first run."
        )
    return sentences(*said, "A log shows only the demand that was served, so the true demand may be higher.")
