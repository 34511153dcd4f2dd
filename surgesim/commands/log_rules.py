"""The world around a log: a study of every key but those that describe the demand."""

from collections.abc import Mapping
from typing import Any

from configs import loader
from configs.assumptions import PRICING
from configs.errors import InputError
from configs.sections.log import describes_demand
from configs.study import Study
from configs.units import Timed
from configs.writer import inline
from surgesim.read.logs.log import Log
from surgesim.read.logs.rentals import RentalLog
from surgesim.studies import Settings, changes_in
from validation.search.factors import DURATIONS

_NO_DEMAND = {"consumers": 1, "demand.p_normal": 0, "demand.p_surge": 0, "surge.days_per_year": 0}
_TIMES = (*DURATIONS, "targets.wait")  # a period would be a day
_REMEDIES = {
    "demand.growth": "To state the growth, give plan --growth.",
    "surge.calendar": "To name the days on which lenders lend, set policy.call_up.",
}
_SCALES = {"consumers", "demand.p_normal", "demand.p_surge", "demand.drift", "demand.by_weekday", "demand.by_month"}
_SCALE_IT = "To make the log's days busier or quieter, save a plan with plan -o, and set the key on that study."


def rules_for(
    log: Log | None, defaults: Mapping[str, Any], settings: Settings | None, flags: Mapping[str, Any]
) -> Study:
    """Return the rules that ``--set`` and the flags give. Without the ``log``, it only checks them."""
    changes = changes_in(settings)
    rentals = log is not None and isinstance(log.rows, RentalLog)
    keys = [key for key, value in loader.single_keys(changes, "--set") if value is not loader.KEEP]
    for key in keys:
        if ".".join(key.split(".")[:2]) in PRICING:
            raise InputError(
                f"--set {key} would change who asks, and here every logged request counts. To try a surge price, "
                "save a plan with plan -o, and give that study to compare or simulate."
            )
        if key.partition(".")[0] == "uncertain":
            raise InputError(
                f"--set {key} is for a study, and a log takes no ranges. Save a plan with plan -o FILE, and give the "
                "range to plan or stress with that file."
            )
        if describes_demand(key, rentals):
            remedy = _REMEDIES.get(key, _SCALE_IT if key in _SCALES else "Leave it out.")
            raise InputError(f"--set {key} describes the demand, which comes from the log. {remedy}")
    own: dict[str, Any] = {"prosumers.exposure": "lent"} if rentals else {}
    if log and not rentals and log.has_days and log.history.by_period is not None:
        own["periods_per_day"] = log.history.by_period.shape[1]
    rules = loader.from_table({}, "--set", _NO_DEMAND | own | dict(defaults) | changes | dict(flags))
    for key in keys:
        if rentals and key in _TIMES and _is_bare(value := rules.value(key)):
            raise InputError(f"--set {key}={value:g} has no unit. Give one, as in {value:g}min or {value:g}d.")
    if log and not rentals and rules.demand.waits and "demand.arrival" not in keys:
        raise InputError(
            "a table of counts does not say when each request came, so waiting cannot be simulated. Leave out "
            "--patience and --wait, or give a row for each rental, or say when they come with --set demand.arrival."
        )
    return rules


def _is_bare(time: object) -> bool:
    return isinstance(time, float) and time > 0 and not isinstance(time, Timed)


def targets_given(rules: Study) -> list[str]:
    """Return the consumers' targets that a user gave."""
    given = rules.targets.model_fields_set - {"reserve"}
    return [goal for goal in sorted(given) if getattr(rules.targets, goal) is not None]


def sets_lateness(settings: Settings | None) -> bool:
    keys = dict(loader.single_keys(changes_in(settings), "--set"))
    return any(key.startswith(("late.", "penalty")) for key in keys)


def rules_in_words(settings: Settings | None) -> list[str]:
    """Return each setting as it would stand in a study."""
    keys = loader.single_keys(changes_in(settings), "--set")
    return [f"{key} = {inline(value)}" for key, value in keys if value is not None and value is not loader.KEEP]
