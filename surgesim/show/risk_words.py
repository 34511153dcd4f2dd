"""A factor of a stress test as something that could happen: "1 lender in 900 needs a car that day"."""

import math
from collections.abc import Callable
from typing import Any

from configs.study import Design, Study
from surgesim.show import factor_words, goals
from surgesim.show.words import counted, plural, setting
from validation.search.factors import DURATIONS
from validation.search.stress import StressedFactor

_RARE = 0.0099  # a smaller share is written as "1 in 900"
# Each share has a noun, and what one or several of them do.
_SHARES = {
    "prosumers.p_need": ("lender", "needs {an_item} that day", "need {an_item} that day"),
    "prosumers.participation": ("lender", "does not turn up", "do not turn up"),
    "late.probability": ("return", "is late", "are late"),
    "penalty.base": ("return", "would be late with no fee", "would be late with no fee"),
    "penalty.enforcement": ("late fee", "is not collected", "are not collected"),
    "surge.missed": ("busy day", "is not foreseen", "are not foreseen"),
    "items.availability": ("{item}", "is out of service", "are out of service"),
    "demand.retry": ("refused request", "is made again", "are made again"),
}
_SHARES_LEFT_OVER = ("prosumers.participation", "penalty.enforcement", "items.availability")
_RISES = {
    "demand.p_normal": "everyday demand is {amount}",
    "demand.p_surge": "demand on busy days is {amount}",
    "demand.by_weekday": "weekend demand is {amount}",
    "demand.by_month": "demand in July and August is {amount}",
    "demand.by_period": "demand late in the day is {amount}",
    "late.by_month": "lateness in July and August is {amount}",
}
_PERCENTS = {
    "demand.growth": "demand grows by {amount} a year",
    "demand.persistence": "{amount} of a day's rush carries on to the next",
    "policy.forecast_error": "forecasts are out by {amount}",
}
_SWINGS = {
    "demand.correlation": "demand swings by {amount} from day to day",
    "late.correlation": "lateness swings by {amount} from day to day",
}
_AS_THEY_ARE = {
    "consumers": "there are {amount} members",
    "penalty.amount": "the late fee is {amount}",
    "rental.duration": "rentals last {amount}",
    "late.duration": "late returns are {amount} overdue",
    "items.outage": "repairs take {amount}",
    "demand.patience": "people give up after {amount}",
    "demand.waiting_room": "the queue has room for {amount}",
    "surge.mean_run_days": "busy days come in runs of {amount}",
    "surge.days_per_year": "{amount} busy days a year come at random",
}


def design_in_words(design: Design, item: str) -> str:
    """Name a design: "120 cars (6 of them in reserve) and 216 lenders"."""
    held = f" ({design.reserve:,} of them in reserve)" * bool(design.reserve)
    return counted(design.pool, item) + held + f" and {counted(design.prosumers, 'lender')}" * bool(design.prosumers)


def goal_heading(study: Study, goal: str) -> str:
    return "Enough reserve" if goal == "reserve" else goals.label(study, goal)


def _rough(number: float, digits: int) -> str:
    return f"{number:,.0f}" if abs(number) >= 10**digits else f"{float(f'{number:.{digits}g}'):,.12g}"


def _percent(share: float, digits: int) -> str:
    return f"{_rough(100 * share, digits)}%"


def _share(share: float, digits: int) -> str:
    return f"1 in {_rough(float(f'{1 / share:.{digits}g}'), 2)}" if 0 < share < _RARE else _percent(share, digits)


def _rise(times: float, digits: int) -> str:
    if times >= 2:
        return f"{_rough(times, digits)} times as high"
    return f"{_percent(abs(times - 1), digits)} {'lower' if times < 1 else 'higher'}"


def _reading(study: Study, factor: StressedFactor) -> tuple[str, Callable[[float, int], str]]:
    """Return the wording of a factor, and how to write one of its numbers to some digits."""
    key, own = factor.key, factor.levels[0].value
    if key in _SHARES:
        return "", lambda value, digits: _share(1 - value if key in _SHARES_LEFT_OVER else value, digits)
    if key in _RISES and isinstance(own, int | float) and own:
        return _RISES[key], lambda value, digits: _rise(value / own, digits)
    if key in _PERCENTS:
        return _PERCENTS[key], _percent
    chance = study.demand.p_normal if key == "demand.correlation" else study.late_probability
    if key in _SWINGS and chance:  # the standard deviation of a day's chance, as a share of its mean
        return _SWINGS[key], lambda value, digits: _percent(math.sqrt(value * (1 - chance) / chance), digits)
    unit, scale = factor_words.clock(study, factor) or ("periods" * (key in DURATIONS), 1)

    def measured(value: float, digits: int) -> str:
        number = f"{value:,}" if isinstance(value, int) and scale == 1 else _rough(value * scale, digits + 1)
        return f"{number} {unit.removesuffix('s') if number == '1' and unit != 's' else unit}".strip()

    return _AS_THEY_ARE.get(key, "{key} is {amount}"), measured


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def amount(study: Study, factor: StressedFactor, value: Any) -> str:
    """Write a level as the sentence has it: "1 in 900", "5% higher" or "30 min"."""
    if not _is_number(value):
        return factor_words.short_level(study, factor, value)
    write = _reading(study, factor)[1]
    own = factor.levels[0].value
    same_as_now = _is_number(own) and value != own and write(value, 2) == write(own, 2)
    return write(value, 4 if same_as_now else 2)


def happening(study: Study, factor: StressedFactor, value: Any) -> str:
    """Complete "A target is missed if ..."."""
    item, said = study.items.name, amount(study, factor, value)
    if factor.key == "demand.segments" and value:
        keenest = max(value, key=lambda group: group["weight"])
        return f"{_percent(keenest['share'], 2)} of members ask {setting(keenest['weight'])} times as often"
    if not _is_number(value):
        return f"{factor.key} is {said}"
    if factor.key == "demand.patience" and not value:
        return "nobody is willing to wait"
    if factor.key == "demand.waiting_room" and not value:
        return "there is no room to queue"
    if factor.key not in _SHARES:
        return _reading(study, factor)[0].format(amount=said, key=factor.key)
    names = {"item": item, "an_item": f"{'an' if item[0].lower() in 'aeiou' else 'a'} {item}"}
    noun, one, many = (words.format(**names) for words in _SHARES[factor.key])
    return f"1 {noun} {said[2:]} {one}" if said.startswith("1 in") else f"{said} of {plural(noun)} {many}"


def now(study: Study, factor: StressedFactor) -> str:
    """Write the study's own level, unless that is none at all, or the sentence is relative to it."""
    own = factor.levels[0].value
    if factor.key in _RISES or not _is_number(own) or own == (factor.key in _SHARES_LEFT_OVER):
        return ""
    return amount(study, factor, own)


def spread(study: Study, factor: StressedFactor) -> str:
    """Write the 95% interval of the level at which a target is first missed, if its ends read differently."""
    if factor.breaks_low is None or factor.breaks_high is None:
        return ""
    low, high = (amount(study, factor, end) for end in (factor.breaks_low, factor.breaks_high))
    if low == high:
        return ""
    if factor.key in _SHARES:
        ends = sorted(abs((factor.key in _SHARES_LEFT_OVER) - end) for end in (factor.breaks_low, factor.breaks_high))
        write = _share if ends[0] > 0 and ends[1] < _RARE else _percent
        return " to ".join(write(end, 2) for end in ends)
    unit = high.partition(" ")[2]
    return f"{low.removesuffix(f' {unit}')} to {high}"
