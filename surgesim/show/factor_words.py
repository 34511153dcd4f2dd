"""The factors of a stress test, and their levels, in a study's own words and units."""

from typing import Any

from configs.study import Study
from configs.units import Timed
from surgesim.show import goals
from surgesim.show.words import counted, plural, setting
from validation.search.factors import DURATIONS
from validation.search.stress import StressedFactor

_NAMES = {
    "demand.correlation": "Correlation of requests",
    "demand.persistence": "Persistence from day to day",
    "demand.p_normal": "Chance to ask, normal day",
    "demand.p_surge": "Chance to ask, surge day",
    "demand.retry": "Chance to retry",
    "demand.segments": "Heavy and light users",
    "surge.missed": "Share of surges missed",
    "surge.mean_run_days": "Run of surges (days)",
    "late.probability": "Chance of a late return",
    "late.correlation": "Correlation of lateness",
    "late.duration": "Lateness",
    "rental.duration": "Rental length",
    "prosumers.participation": "Share of lenders who come",
    "prosumers.p_need": "Lenders' chance of own need",
    "penalty.base": "Chance late with no penalty",
    "penalty.enforcement": "Share of penalties collected",
    "demand.growth": "Growth a year",
    "demand.patience": "Patience",
    "demand.waiting_room": "Places in the line",
    "items.outage": "Outage length",
    "policy.forecast_error": "Forecast error",
    "surge.days_per_year": "Random surge days a year",
}
_PEAKS = {
    "demand.by_weekday": "Weekend demand",
    "demand.by_month": "Summer demand",
    "demand.by_period": "Evening demand",
    "late.by_month": "Summer lateness",
}


def name(study: Study, factor: StressedFactor) -> str:
    if factor.key in _PEAKS and factor.meaning:
        return f"{_PEAKS[factor.key]} (times usual)"
    if factor.key == "items.availability":
        return f"Share of {plural(study.items.name)} in service"
    in_periods = factor.key in DURATIONS and not clock(study, factor)
    return _NAMES.get(factor.key, factor.key) + " (periods)" * in_periods


def clock(study: Study, factor: StressedFactor) -> tuple[str, float] | None:
    """Return the unit of a factor's levels and how many make a period, if they are times and the study has a clock."""
    if factor.key not in DURATIONS:
        return None
    if not (study.period or isinstance(study.value(factor.key), Timed) or study.periods_per_day >= 24):
        return ("days", 1) if study.periods_per_day == 1 else None
    times = [each.value for each in factor.levels if isinstance(each.value, int | float)]
    if not times:
        return None
    unit, scale = goals.time_unit(study, max(times))
    if unit == "days" or (factor.key == "items.outage" and min(times) >= study.periods_per_day):
        return "days", 1 / study.periods_per_day  # a study's day is all its periods, however few hours they cover
    return unit, scale


def level(study: Study, factor: StressedFactor, value: Any) -> str:
    """Write a level for a table or a sentence."""
    if factor.key == "demand.waiting_room" and value is None:
        return "no limit"
    if isinstance(value, int | float) and (unit := clock(study, factor)):
        number = setting(value * unit[1])
        return f"{number} {'day' if (number, unit[0]) == ('1', 'days') else unit[0]}"
    return setting(value)


def short_level(study: Study, factor: StressedFactor, value: Any) -> str:
    """Write a level for a figure."""
    return counted(len(value or [1]), "group") if factor.key == "demand.segments" else level(study, factor, value)
