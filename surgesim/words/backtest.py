"""What a backtest says."""

from surgesim.words.notice import Kind, Notice
from surgesim.words.phrases import counted, percent, plural, sentences, short_percent
from surgesim.words.times import span
from validation.demand.backtest import HORIZON, Backtest
from validation.demand.track import TRAILING_DAYS, days_needed

TITLE = "Would plans from your past have held?"
METHODS = {"binomial": "Simple formula", "quantile": "Past days alone", "fitted": "surgesim"}
HOW_TESTED = (
    f"Every {HORIZON} days, a plan was made from the earlier days alone, and judged on the open days that followed. "
    "Brackets hold 95% intervals. A log shows only the demand that was served, so true demand may be higher."
)
NOTHING_TO_JUDGE = (
    f"Nothing could be tested: no {HORIZON} days of this log have requests both in them and in two open weeks before "
    "them. Give a longer log, or one with fewer gaps."
)
LOSS = "Loss weighs each shortage against spare capacity, as the target does. Lower is better."
POOLS_CHART = "The {items} that were planned beforehand, against what each day then needed."
CAPACITIES_CHART = (
    "Each day's requests, and the capacity that each method chose beforehand. "
    f"The shaded {HORIZON} days follow the log."
)
METHODS_CHART = "The share of days that each method met, with its 95% interval, and its loss."

NO_ENDS = Kind(
    "no-ends", "No pool could be tested, as that takes the ends or lengths of most rentals.", "Name them with --end."
)
UNTESTED_HORIZON = Kind(
    "untested-horizon",
    "No pool for {horizon} ahead could be tested: that takes {needed:,} days of log, with demand both before and after "
    "a plan.",
    "Give a shorter --horizon.",
)
ENDS_IN_CLOSURE = Kind(
    "ends-in-closure",
    "The log ends in a closure or an outage, from {since}, so the forecast takes demand to return to what it was.",
)
FEW_WINDOWS = Kind("few-windows", "The log holds only {windows:#window}, too few to rank the methods.")
FEW_DAYS = Kind("few-days", "{days:#day} {days:is|are} too few to show that a target of {target:%} holds.")
FEW_MEMBERS = Kind(
    "few-members",
    "The busiest day has {requests:,} requests, but the simple formula allows one a day for each of {members:#member}.",
    "Check --consumers, or leave it out.",
)

_RIVALS = {"binomial": "the simple formula", "quantile": "going by past days"}
_CLEARLY_LOWER = 0.95  # of the forecast's loss, before another method is offered in its place
_FEWEST_WINDOWS = 4
_FEWEST_MISSES = 2  # expected at the target; with fewer, a method that never misses shows little


def untested(horizon: int) -> Notice:
    return UNTESTED_HORIZON(horizon=span(horizon), needed=days_needed(horizon))


def doubts(found: Backtest) -> list[Notice]:
    """Say what makes the scores weaker evidence than they look."""
    notices = []
    if found.closed_since:
        notices.append(ENDS_IN_CLOSURE(since=str(found.closed_since)))
    if 0 < len(found.windows) < _FEWEST_WINDOWS:
        notices.append(FEW_WINDOWS(windows=len(found.windows)))
    elif 0 < found.days * (1 - found.target) < _FEWEST_MISSES:
        notices.append(FEW_DAYS(days=found.days, target=found.target))
    busiest = max(day.requests or 0 for day in found.by_day)
    if found.consumers and busiest > found.consumers:
        notices.append(FEW_MEMBERS(requests=busiest, members=found.consumers))
    return notices


def answer(tone: str, target: float) -> str:
    if tone == "unsure":
        return "Nearly: the target was missed, but by no more than chance could explain."
    share = short_percent(target)
    return f"Yes, the {share} target was reached." if tone == "good" else f"No, the {share} target was missed."


def of_requests(found: Backtest) -> str:
    methods = found.methods
    return (
        f"surgesim's forecast of requests a day was high enough on {methods.fitted.days_met:,} of "
        f"{counted(found.days, 'day')} ({percent(methods.fitted.qos, 1)}). The simple formula was enough on "
        f"{percent(methods.binomial.qos, 1)} of days, and going by past days alone on "
        f"{percent(methods.quantile.qos, 1)}. {advice(found)}"
    )


def advice(found: Backtest) -> str:
    size = f"{counted(found.ahead.capacity.fitted, 'request')} a day"
    falls_short = found.methods.fitted.high < found.target
    to_do = f"treat {size} as the least to provide for" if falls_short else f"provide for {size}"
    return sentences(f"For the {HORIZON} days from {found.ahead.first_day}, {to_do}.", _better_rival(found))


def _better_rival(found: Backtest) -> str:
    name, best = min(found.methods, key=lambda method: method[1].pinball)
    own_loss = found.methods.fitted.pinball
    if best.pinball >= own_loss:
        return ""
    if best.pinball > _CLEARLY_LOWER * own_loss:
        return f"On this log {_RIVALS[name]} did slightly better."
    return (
        f"But on this log {_RIVALS[name]} struck the better balance between shortage and spare capacity, and would "
        f"choose {getattr(found.ahead.capacity, name):,}."
    )


def only_requests(item: str) -> str:
    return f"These figures count requests a day, not {plural(item)} in use at once."


def requests_instead(found: Backtest) -> str:
    return f"Counting requests a day instead, {of_requests(found)}"


def methods(found: Backtest) -> str:
    model = f"has {counted(found.consumers, 'member')}" if found.consumers else "is its Poisson limit"
    return (
        f"Each forecast of requests a day starts after {TRAILING_DAYS} days of history. In the JSON, surgesim's is "
        f"called fitted, going by past days is quantile, and the simple formula is binomial, which here {model}. "
        f"Their loss is the pinball loss: {found.target:.10g} for each request over capacity and "
        f"{1 - found.target:.10g} for each place unused, averaged over days."
    )
