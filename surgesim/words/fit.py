"""What a fit says."""

from itertools import groupby

from configs.study import Study
from surgesim.words import track
from surgesim.words.notice import Kind, Notice
from surgesim.words.phrases import counted, listed, percent, sentences, short_percent
from surgesim.words.times import span
from validation.demand.fitting.ceiling import CEILING
from validation.demand.fitting.check import Check, Compared, day_target
from validation.demand.fitting.fitted import Fitted
from validation.demand.fitting.surges import MAX_SHARE, MIN_RUNS
from validation.demand.fitting.surges import MIN_DAYS as SURGE_DAYS
from validation.demand.fitting.users import ACTIVE_DAYS
from validation.demand.level import RECENT_DAYS

TITLE = "What your demand looks like"
LIMITS = (
    "A log cannot tell lateness or costs: put your own in the study. It also shows only the demand that was served."
)
LOG_CHART = "Requests on each day, and the fitted level of a normal day."
CHECK_CHART = "The log's statistics, against the whole range of {logs} logs simulated from the fitted study."
PROFILES_CHART = "When requests come, against the whole range of {logs} logs simulated from the fitted study."
STATISTICS = {
    "mean": "mean requests a day",
    "sd": "usual swing between days",
    "autocorrelation": "likeness of one day to the next",
    "quietest_day": "quietest day",
    "busy_day": "busiest day in 50",
    "busiest_day": "busiest day",
    "recent_mean": f"mean of the last {RECENT_DAYS} days",
    "recent_busiest_period": f"busiest period of the last {RECENT_DAYS} days",
    "recent_peak": f"most items out in the last {RECENT_DAYS} days",
    "surge_peak": "most items out on a surge day",
}
_BUSY = ("busy_day", "busiest_day", "recent_mean", "recent_busiest_period", "recent_peak", "surge_peak")

ENDS_IN_CLOSURE = Kind(
    "ends-in-closure",
    "The log ends in a closure or an outage, from {since}, so the study describes the demand before it. The log cannot "
    "say whether that demand will return.",
    f"Fit again after {RECENT_DAYS} days of service.",
)
STAND_IN = Kind(
    "stand-in-members",
    "{why}, so the study's {members:,} are a stand-in. Only consumers × p_normal is known: change neither alone, and "
    "ignore the cost of ownership.",
    "If you know the number of members, give --consumers.",
)
SHORT_LOG = Kind(
    "short-log",
    "{days:#day} are too few to show rare surge days, busy spells or growth, so a design from this study may be too "
    "small.{surges_need:? Surge days are not looked for in fewer than {surges_need}.}",
    f"Fit again with {ACTIVE_DAYS} days or more.",
)
NO_ENDS = Kind(
    "no-ends", "No rental has an end, so each is taken to last {length}.", "Name ends or lengths with --end."
)
FAR_BUSIER_DAYS = Kind(
    "far-busier-days",
    "The log's last year has {days:#day} far busier than any in the simulation (up to {log:,} requests, against "
    "{world:,}). If such days can come again, a design from this study will be too small for them.",
    "Raise demand.p_normal, or set demand.p_surge and surge.days_per_year.",
)
FEW_SURGES = Kind(
    "few-surges",
    "The log has only {surges:#surge}, so how often they come is a rough guess.",
    "Set surge.days_per_year if you know better, or to 0 if they will not come again.",
)
MISMATCH = Kind(
    "mismatch",
    "The simulation does not match the log's {statistics:and}."
    "{too_small:? The log is busier than the simulation, so a design may be too small.}"
    "{too_large:? The simulated surge days hold more items than the log's, so a design may be too large.}",
)
NO_RANGES = Kind("no-ranges", "No fitted key has an interval, so the study has no [uncertain] table.")
PROFILE_MISMATCH = Kind(
    "profile-mismatch",
    "The simulation does not match the log on {differ} of {compared} {parts}. The widest gap ({widest}) is {gap:.0%}.",
)


def rounded(value: float) -> str:
    """Write a number to three digits, or whole if it has more, and never with an exponent."""
    if abs(value) >= 100:
        return f"{value:,.0f}"
    places = max(2 - int(f"{value:.2e}".partition("e")[2]), 1)
    return f"{value:.{min(places, 14)}f}".rstrip("0").rstrip(".")


def finding(study: Study, found: Fitted) -> str:
    check = found.check
    matched = sum(each.matches for each in check.statistics)
    closure = far_busier = ""
    if found.closed_since:
        closure = ENDS_IN_CLOSURE(since=str(found.closed_since)).plain
    if check.beyond:
        far_busier = FAR_BUSIER_DAYS(**dict(check.beyond)).plain
    return sentences(
        closure,
        _level(study, found),
        _surges(study, found),
        _allowance(study, found),
        _ranges(study),
        f"A simulation of this demand matches the log on {matched} of {len(check.statistics)} checks.",
        far_busier,
    )


def _level(study: Study, found: Fitted) -> str:
    state = "has moved, and is now" if found.level_moves else "is steady at"
    seasons = ", over the seasons" if study.demand.by_month else ""
    return f"Demand {state} {rounded(found.level)} requests on a normal day{seasons}."


def _surges(study: Study, found: Fitted) -> str:
    demand, surge = study.demand, study.surge
    if surge.share:
        runs = f", in runs of {rounded(surge.mean_run_days)} days" if surge.mean_run_days else ""
        times = rounded(demand.p_surge / demand.p_normal)
        return f"It is {times} times that on {rounded(surge.days_per_year)} surge days a year{runs}."
    if found.surges_too_common:
        return f"Days are either quiet or busy. Busy ones are not surge days, as they are over {MAX_SHARE:.0%} of days."
    return "No surge days stand out."


def _allowance(study: Study, found: Fitted) -> str:
    lasts = span(found.allowance_days)
    if not study.demand.drift:
        return f"The study is for {lasts} ahead, and adds nothing for a rise."
    return f"The study is for {lasts} ahead, and adds {percent(study.demand.drift, 1)} in case demand rises."


def _ranges(study: Study) -> str:
    return f"Its [uncertain] table has the doubt about {listed(list(study.uncertain))}." if study.uncertain else ""


def simple_formula(study: Study, found: Fitted) -> str:
    iid = found.iid
    plans = f"A simple formula plans for {counted(iid.capacity, 'request')} a day"
    if iid.qos >= day_target(study):
        return f"{plans}, which is enough on {percent(iid.qos, 1)} of days."
    return f"{plans}, which is too few on {percent(1 - iid.qos, 1)} of days."


def notes(study: Study, found: Fitted) -> list[str]:
    """Say what the fit did to the log, and what it chose for the study."""
    said, rentals = [], found.rentals
    if found.left_out:
        said.append(track.left_out(found.left_out))
    if "dip" in found.left_out:
        said.append("A dip is an open day far below the rest. The forecast counts it, but the simulation has none.")
    if "odd" in found.left_out:
        said.append("An odd day should have been quiet, and was at most as busy as a normal day can be.")
    if rentals and rentals.in_bursts:
        bursts = counted(rentals.in_bursts, "rental")
        said.append(f"Left out {bursts} of next to no length that came in bursts, as failed sessions do.")
    if found.swings_kept < 1:
        said.append(
            f"The swings from day to day were narrowed to {percent(found.swings_kept, 0)} of those fitted, which "
            f"would have given days over {CEILING} times as busy as any in the log."
        )
    if rentals and rentals.cut and rentals.longest_hours:
        longest = rounded(rentals.longest_hours)
        said.append(f"Durations were cut to {longest} hours, which shortened {counted(rentals.cut, 'rental')}.")
    if study.demand.drift:
        said.append("To size for the recent level alone, set demand.drift to 0.")
    if study.targets.days:
        said.append(f"The study's target is that every request is met on {short_percent(study.targets.days)} of days.")
    said.append(f"The check covers {counted(found.check.days, 'day')}, with nothing added for a rise.")
    return said


def doubts(study: Study, found: Fitted) -> list[Notice]:
    """Return the notices of a fit. Those that could make a design too small come first."""
    notices, rentals = [], found.rentals
    if found.closed_since:
        notices.append(ENDS_IN_CLOSURE(since=str(found.closed_since)))
    if rentals and rentals.mean_hours is None:
        notices.append(NO_ENDS(length="a day" if study.periods_per_day == 1 else "an hour"))
    days = sum(day.requests is not None for day in found.by_day)
    if days < ACTIVE_DAYS:
        notices.append(SHORT_LOG(days=days, surges_need=SURGE_DAYS if days < SURGE_DAYS else None))
    if found.check.beyond:
        notices.append(FAR_BUSIER_DAYS(**dict(found.check.beyond)))
    kinds = (day.kind for day in found.by_day if day.kind in ("normal", "surge"))
    surges = sum(kind == "surge" for kind, _ in groupby(kinds))
    if 0 < surges < MIN_RUNS:
        notices.append(FEW_SURGES(surges=surges))
    notices += _mismatches(found.check)
    if found.consumers_from == "stand-in":
        why = "The log does not say how many members there are"
        if rentals and rentals.active_users:
            why = f"The log's {counted(rentals.active_users, 'member')} cannot make its requests one item at a time"
        notices.append(STAND_IN(why=why, members=study.consumers))
    return notices


def _mismatches(check: Check) -> list[Notice]:
    notices = []
    if missed := [each for each in check.statistics if not each.matches]:
        too_small = any(each.name in _BUSY and each.log > each.high for each in missed)
        too_large = any(each.name == "surge_peak" and each.log < each.low for each in missed)
        notices.append(MISMATCH(statistics=list(map(_against, missed)), too_small=too_small, too_large=too_large))
    for parts, profile in (("weekdays", check.by_weekday), ("periods of the day", check.by_period)):
        differ = sum(not each.matches for each in profile)
        if differ > max(len(profile) / 10, 1):
            widest = max(profile, key=lambda each: abs(each.log - each.median))
            gap = abs(widest.log - widest.median) / max(widest.log, widest.median)
            notices.append(
                PROFILE_MISMATCH(differ=differ, compared=len(profile), parts=parts, widest=widest.name, gap=gap)
            )
    return notices


def _against(each: Compared) -> str:
    return f"{STATISTICS[each.name]} ({rounded(each.log)}, against {rounded(each.low)} to {rounded(each.high)})"
