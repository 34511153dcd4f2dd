"""What a fit says about itself: its warnings, and the comments in the study that it writes."""

from datetime import date
from itertools import groupby

from pydantic import BaseModel

from configs.study import Study
from surgesim.show.words import counted, listed
from validation.demand.fitting.baseline import SEASON_DAYS
from validation.demand.fitting.check import Beyond, Compared
from validation.demand.fitting.fitted import Fitted
from validation.demand.fitting.surges import MAX_SHARE, MIN_RUNS
from validation.demand.fitting.surges import MIN_DAYS as SURGE_DAYS
from validation.demand.fitting.usable import RECENT_DAYS
from validation.demand.fitting.users import ACTIVE_DAYS

STATISTICS = {
    "mean": "mean requests a day",
    "sd": "usual swing between days",
    "autocorrelation": "likeness of one day to the next",
    "quietest_day": "quietest day",
    "busy_day": "a busy day (1 in 50)",
    "busiest_day": "busiest day",
    "recent_mean": f"mean of the last {RECENT_DAYS} days",
    "recent_busiest_period": f"busiest period of the last {RECENT_DAYS} days",
    "recent_peak": f"most items out in the last {RECENT_DAYS} days",
    "surge_peak": "most items out on a surge day",
}
_BUSY = ("busy_day", "busiest_day", "recent_mean", "recent_busiest_period", "recent_peak", "surge_peak")
_UNSEEN = ("late.", "cost.", "prosumers.", "surge.missed", "demand.retry")
TOO_COMMON = (
    f"Days are either quiet or busy. Busy ones are not taken as surges, as they are over {MAX_SHARE:.0%} of days."
)


def rounded(value: float) -> str:
    """Write a number to three digits, or whole if it has more, and never with an exponent."""
    if abs(value) >= 100:
        return f"{value:,.0f}"
    places = max(2 - int(f"{value:.2e}".partition("e")[2]), 1)
    return f"{value:.{min(places, 14)}f}".rstrip("0").rstrip(".")


def mismatch(each: Compared) -> str:
    return f"{STATISTICS[each.name]} ({rounded(each.log)}, against {rounded(each.low)} to {rounded(each.high)})"


def far_busier(beyond: Beyond) -> str:
    return (
        f"The log's last year has {counted(beyond.days, 'day')} far busier than any in the simulation (up to "
        f"{beyond.log:,} requests, against {beyond.world:,})."
    )


def closed(since: date) -> str:
    return f"The log ends in a closure or an outage, from {since}, so the study describes the demand before it."


def fit_warnings(study: Study, found: Fitted) -> list[str]:
    """Return the warnings of a fit."""
    warnings, rentals = [], found.rentals
    days = sum(day.requests is not None for day in found.by_day)
    if found.closed_since:
        warnings.append(
            f"{closed(found.closed_since)} The log cannot say whether that demand will return: fit again after "
            f"{RECENT_DAYS} days of service."
        )
    if found.consumers_from == "stand-in":
        why = "The log does not say how many consumers there are"
        if rentals and rentals.active_users:
            why = (
                f"The log's {counted(rentals.active_users, 'active user')} cannot make its requests one item at a time"
            )
        warnings.append(
            f"{why}, so consumers = {study.consumers:,} is a stand-in. Only consumers × p_normal is known: do not "
            "change one without the other, and ignore the cost of ownership. If you know how many members there are, "
            "fit again with --consumers."
        )
    if days < ACTIVE_DAYS:
        unsought = f" Surges are not looked for in fewer than {SURGE_DAYS}." * (days < SURGE_DAYS)
        warnings.append(
            f"{counted(days, 'day')} are too few to show rare surges, persistence or drift, so a design from this "
            f"study may be too small.{unsought} Fit again with {ACTIVE_DAYS} days or more."
        )
    if rentals and rentals.mean_hours is None:
        unit = "a day" if study.periods_per_day == 1 else "an hour"
        warnings.append(f"No rental has an end, so each is taken to last {unit}. Name ends or durations with --end.")
    if found.check.beyond:
        warnings.append(
            f"{far_busier(found.check.beyond)} If such days can come again, a design from this study will be too small "
            "for them: raise demand.p_normal, or set demand.p_surge and surge.days_per_year."
        )
    kinds = (day.kind for day in found.by_day if day.kind in ("normal", "surge"))
    if 0 < (runs := sum(kind == "surge" for kind, _ in groupby(kinds))) < MIN_RUNS:
        warnings.append(
            f"The log has only {counted(runs, 'surge')}, so how often they come is a rough guess. Set "
            "surge.days_per_year if you know better, or to 0 if they will not come again."
        )
    if missed := [each for each in found.check.statistics if not each.matches]:
        small = any(each.name in _BUSY and each.log > each.high for each in missed)
        large = any(each.name == "surge_peak" and each.log < each.low for each in missed)
        warnings.append(
            f"The simulation does not match the log's {listed([mismatch(each) for each in missed])}."
            + " The log is busier than the simulation, so a design may be too small." * small
            + " The simulated surges hold more items than the log's, so a design may be too large." * large
        )
    for name, profile in (("weekdays", found.check.by_weekday), ("periods of the day", found.check.by_period)):
        if (off := sum(not each.matches for each in profile)) > max(len(profile) / 10, 1):
            worst = max(profile, key=lambda each: abs(each.log - each.median))
            gap = abs(worst.log - worst.median) / max(worst.log, worst.median)
            warnings.append(
                f"The simulation does not match the log on {off} of {len(profile)} {name}. The widest gap "
                f"({worst.name}) is {gap:.0%}."
            )
    return warnings


def _usual_comments(model: type[BaseModel], section: BaseModel, prefix: str = "") -> dict[str, str]:
    """Return the usual comment of each key."""
    usual = {}
    for name, field in model.model_fields.items():
        inner = getattr(section, name)
        if field.description is not None:
            usual[prefix + name] = field.description
        elif inner is not None:
            usual |= _usual_comments(type(inner), inner, f"{name}.")
    return usual


def _origins(study: Study, found: Fitted) -> dict[str, str]:
    """Return where each key that the fit sets came from."""
    said = {
        each.key: "fitted" + (f" (95%: {rounded(each.low)} to {rounded(each.high)})" if each.low and each.high else "")
        for each in found.estimates
    }
    said |= {each.key: "fitted" for each in found.estimates if each.low == 0}
    said |= dict.fromkeys(("periods_per_day", "demand.arrival"), "fitted to the form of the log")
    for key in ("correlation", "persistence", "segments", "by_period", "by_weekday", "by_month"):
        plain = not study.value(f"demand.{key}")
        said[f"demand.{key}"] = "fitted, and none beyond chance" if plain else said.get(f"demand.{key}", "fitted")
    if study.demand.by_month is None:
        short = len(found.by_day) < SEASON_DAYS
        said["demand.by_month"] = "not fitted, as that takes two years" if short else "fitted, and no season repeats"
    if study.periods_per_day == 1:
        said["demand.by_period"] = "not fitted, as the log goes by the day"
    if not (found.rentals and found.rentals.active_users) or found.consumers_from == "stand-in":
        said["demand.segments"] = "not fitted, as the log does not tell consumers apart"
    said.setdefault("surge.mean_run_days", "fitted, and no runs beyond chance")
    if not study.surge.share:
        said |= dict.fromkeys(("demand.p_surge", "surge.days_per_year", "surge.mean_run_days"), "fitted, and no surges")
    timed = found.rentals and found.rentals.mean_hours is not None
    said["rental.duration"] = "fitted, with any lateness" if timed else "placeholder, as the log has no ends"
    if study.targets.days:
        said["targets.days"] = "default, in days, as a share of hours would count empty nights as met"
    said["consumers"] = {
        "given": "given, not fitted",
        "users": f"fitted as the users of the last {ACTIVE_DAYS} days",
        "stand-in": "placeholder, as only consumers × p is known (fit again with --consumers)",
    }[found.consumers_from]
    return said


def key_comments(study: Study, found: Fitted) -> dict[str, str]:
    """Return a comment for each key, which starts with where its value came from."""
    usual, said = _usual_comments(Study, study), _origins(study, found)
    written = {
        key: f"{said.get(key, 'placeholder' if key.startswith(_UNSEEN) else 'default')}: {text}"
        for key, text in usual.items()
        if key not in ("format", "name", "description")
    }
    return written | {
        "late.probability": f"placeholder, as a log does not show what was due: {usual['late.probability']}",
        "demand.drift": f"fitted: allows for a rise in the level over the next {RECENT_DAYS} days; set it to 0 to "
        "size for the recent level alone",
    }
