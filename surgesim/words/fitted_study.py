"""The comments in a study that ``fit`` writes. Each starts with where the key's value came from."""

from pydantic import BaseModel

from configs.study import Study
from surgesim.words.fit import rounded
from surgesim.words.times import span
from validation.demand.fitting.baseline import SEASON_DAYS
from validation.demand.fitting.fitted import Fitted
from validation.demand.fitting.users import ACTIVE_DAYS

_UNSEEN = ("late.", "cost.", "prosumers.", "surge.missed", "demand.retry")
_MEMBERS = {
    "given": "given, not fitted",
    "users": f"fitted as the users of the last {ACTIVE_DAYS} days",
    "stand-in": "placeholder, as only consumers × p is known (fit again with --consumers)",
}


def key_comments(study: Study, found: Fitted) -> dict[str, str]:
    """Return a comment for each key."""
    origins = _origins(study, found)
    comments = {}
    for key, meaning in _usual_comments(Study, study).items():
        if key not in ("format", "name", "description"):
            origin = origins.get(key, "placeholder" if key.startswith(_UNSEEN) else "default")
            comments[key] = f"{origin}: {meaning}"
    lasts = span(found.allowance_days)
    comments["demand.drift"] = (
        f"fitted: allows for a rise in the level for {lasts}; set it to 0 to size for the recent level alone"
    )
    comments["demand.drift_days"] = "fitted: how long that allowance lasts; to look further ahead, give demand.growth"
    if study.uncertain:
        comments["uncertain"] = "fitted: each triangle has 95% of its chance within the estimate's interval"
    return comments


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
    said = dict.fromkeys(("periods_per_day", "demand.arrival"), "fitted to the form of the log")
    for name in ("correlation", "persistence", "segments", "by_period", "by_weekday"):
        key = f"demand.{name}"
        said[key] = "fitted" if study.value(key) else "fitted, and none beyond chance"
    said["surge.mean_run_days"] = "fitted, and no runs beyond chance"
    for each in found.estimates:
        if each.low and each.high:
            said[each.key] = f"fitted (95%: {rounded(each.low)} to {rounded(each.high)})"
        elif each.estimate:
            said[each.key] = "fitted"
    if study.demand.by_month:
        said["demand.by_month"] = "fitted"
    elif len(found.by_day) < SEASON_DAYS:
        said["demand.by_month"] = "not fitted, as that takes two years"
    else:
        said["demand.by_month"] = "fitted, and no season repeats"
    if study.periods_per_day == 1:
        said["demand.by_period"] = "not fitted, as the log goes by the day"
    if not (found.rentals and found.rentals.active_users) or found.consumers_from == "stand-in":
        said["demand.segments"] = "not fitted, as the log does not tell members apart"
    if not study.surge.share:
        said |= dict.fromkeys(("demand.p_surge", "surge.days_per_year", "surge.mean_run_days"), "fitted, and no surges")
    has_ends = found.rentals and found.rentals.mean_hours is not None
    said["rental.duration"] = "fitted, with any lateness" if has_ends else "placeholder, as the log has no ends"
    said["late.probability"] = "placeholder, as a log does not show what was due"
    if study.targets.days:
        said["targets.days"] = "default, in days, as a share of hours would count empty nights as met"
    said["consumers"] = _MEMBERS[found.consumers_from]
    return said
