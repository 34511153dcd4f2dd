"""A factor of a stress test in a study's own units, and as something that could happen: "5% of returns are late".

Each key's wording is in its ``declare``. This writes the levels.
"""

import math
from collections.abc import Sequence
from functools import partial
from string import Formatter
from typing import Any

from configs.explain import words_of
from configs.study import Scenario, Study
from configs.units import Timed
from configs.values import is_number
from surgesim.words import goals, scheme
from surgesim.words.labels import key_in_words, key_label
from surgesim.words.phrases import a_few, capitalised, counted, money, setting
from validation.search import peaks
from validation.search.factors import DURATIONS, THE_MEAN
from validation.search.stress import StressedFactor

_RARE = 0.0099  # a smaller share is written as "1 in 900"
_SHARES = ("share", "rest")
_STYLES = (*_SHARES, "amount", "money", "percent", "rise", "demand_swing", "late_swing")


def name(study: Study, factor: StressedFactor) -> str:
    """Name a factor for an axis or a table."""
    words = words_of(factor.key)
    if words.peak and factor.meaning:
        return f"{capitalised(words.peak)} (times usual)"
    called = key_label(factor.key, study.items.name)
    return f"{called} (periods)" if factor.key in DURATIONS and not clock(study, factor) else called


def clock(study: Study, factor: StressedFactor) -> tuple[str, float] | None:
    """Return the unit of a factor's levels and how many make a period, if they are times and the study has a clock."""
    if factor.key not in DURATIONS:
        return None
    is_timed = study.period or study.has_logged_rentals or isinstance(study.value(factor.key), Timed)
    if not (is_timed or study.periods_per_day >= 24):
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


def _rough(number: float, digits: int) -> str:
    return f"{number:,.0f}" if abs(number) >= 10**digits else f"{float(f'{number:.{digits}g}'):,.12g}"


def rough_percent(share: float, digits: int = 2) -> str:
    return f"{_rough(100 * share, digits)}%"


def _share(share: float, digits: int) -> str:
    if 0 < share < _RARE:
        return f"1 in {_rough(float(f'{1 / share:.{digits}g}'), 3)}"
    return rough_percent(share, digits)


def _rise(times: float, digits: int) -> str:
    if times >= 2:
        return f"{_rough(times, digits)} times as high"
    return f"{rough_percent(abs(times - 1), digits)} {'lower' if times < 1 else 'higher'}"


def _measured(study: Study, factor: StressedFactor, value: float, digits: int) -> str:
    unit, scale = clock(study, factor) or ("periods" if factor.key in DURATIONS else "", 1)
    number = f"{value:,}" if isinstance(value, int) and scale == 1 else _rough(value * scale, max(digits, 3))
    if number == "1" and unit != "s":
        unit = unit.removesuffix("s")
    return f"{number} {unit}".strip()


def _wording(study: Study, factor: StressedFactor) -> tuple[str, str]:
    """Return a factor's sentence, and the style of its level. A level cannot be relative to nothing."""
    words = words_of(factor.key)
    template = f"{words.peak} is {{rise}}" if words.peak else words.risk
    bases = {"rise": factor.levels[0].value, "demand_swing": study.normal_chance, "late_swing": study.late_probability}
    for _, style, _, _ in Formatter().parse(template):
        if style in _STYLES and is_number(base := bases.get(style, 1)) and base:
            return template, style
    return "{key} is {amount}", "amount"


def _swing(correlation: float, chance: float) -> float:
    """Return the standard deviation of a day's chance, as a share of its mean."""
    return math.sqrt(correlation * (1 - chance) / chance) if chance else 0.0


def size(study: Study, factor: StressedFactor, value: float, days: Scenario = "surge") -> float:
    """Return the number that a sentence gives for a level, on one kind of day. With no surges, all days are normal."""
    own, (_, style) = factor.levels[0].value, _wording(study, factor)
    surge, lateness = days == "surge" and study.surge.share, study.lateness
    if style == "demand_swing":
        return _swing(value, study.surge_chance if surge else study.normal_chance)
    if style == "late_swing":
        return _swing(value, lateness.would_be if lateness.is_scheduled else lateness.chance)
    if style == "rise":
        return float(value / own)
    if factor.key == "demand.drift":  # beyond the study's own allowance
        return float((1 + value) / (1 + own) - 1)
    if factor.key == "surge.missed":  # those on the calendar are always foreseen
        return study.surge.model_copy(update={"missed": value}).missed_share
    if factor.key in ("late.probability", "penalty.base") and surge:
        return min(value * study.late.on_surge, 1.0)
    return 1 - value if style == "rest" else value


def _written(study: Study, factor: StressedFactor, number: float, digits: int) -> str:
    _, style = _wording(study, factor)
    if style in _SHARES:
        return _share(number, digits)
    if style == "rise":
        return _rise(number, digits)
    if style == "money":
        return money(round(number, 2), study.cost.currency)
    if style == "amount":
        return _measured(study, factor, number, digits)
    return rough_percent(number, digits)


def amount(study: Study, factor: StressedFactor, value: Any, days: Scenario = "surge") -> str:
    """Write a level as the sentence has it: "1 in 900", "5% higher" or "30 min". A tried one gets more digits."""
    if not is_number(value):
        return short_level(study, factor, value)

    def written(level: float, digits: int) -> str:
        return _written(study, factor, size(study, factor, level, days), digits)

    own = factor.levels[0].value
    digits = 3 if any(value == each.value for each in factor.levels) else 2
    same_as_now = is_number(own) and value != own and written(value, digits) == written(own, digits)
    return written(value, 4 if same_as_now else digits)


def _in_a_period(study: Study) -> str:
    if study.periods_per_day == 1:
        return "that day"
    return "in any one hour" if goals.periods(study).startswith("hours") else "in any one period"


def _heavy_users(segments: list[dict[str, Any]]) -> str:
    keenest = max(segments, key=lambda group: group["weight"])
    requests = keenest["share"] * keenest["weight"] / sum(group["share"] * group["weight"] for group in segments)
    return f"{rough_percent(keenest['share'])} of members make {rough_percent(requests)} of the requests"


def _qualified(study: Study, factor: StressedFactor, value: float) -> str:
    """Return what must follow a sentence for it to be true of this study."""
    said = " on average" if factor.meaning == THE_MEAN else ""
    if size(study, factor, value, "normal") != size(study, factor, value):
        said += f" on normal days and {amount(study, factor, value)} on surge days"
    if factor.key == "late.duration" and study.lateness.is_scheduled and study.fine:
        said += " before the late fee deters anyone"
    if factor.key in peaks.PEAKS and factor.meaning not in (None, peaks.meaning(factor.key)):  # an earlier release's
        said += " than at other times, with the mean unchanged"
    return said


def happening(study: Study, factor: StressedFactor, value: Any) -> str:
    """Complete "A target is missed if ..."."""
    if factor.key == "demand.segments" and isinstance(value, list):
        return _heavy_users(value)
    called, said = key_in_words(factor.key, study.items.name), amount(study, factor, value, "normal")
    if not is_number(value):
        return f"{called} is {said}"
    if not value and (at_zero := words_of(factor.key).risk_at_zero):
        return at_zero
    template, style = _wording(study, factor)
    if style in _SHARES and said.endswith("%"):
        said += " of"
    sentence = scheme.in_its_words(study, template, key=called, in_a_period=_in_a_period(study), **{style: said})
    return sentence + _qualified(study, factor, value)


def now(study: Study, factor: StressedFactor) -> str:
    """Write the study's own level, unless that is none at all, or the sentence is relative to it."""
    own, (_, style) = factor.levels[0].value, _wording(study, factor)
    return amount(study, factor, own) if style != "rise" and is_number(own) and size(study, factor, own) else ""


def spread(study: Study, factor: StressedFactor) -> str:
    """Write the 95% interval of the level at which a target is first missed, if its ends read differently."""
    if factor.breaks_low is None or factor.breaks_high is None:
        return ""
    (_, style), ends = _wording(study, factor), (factor.breaks_low, factor.breaks_high)
    low, high = (amount(study, factor, end) for end in sorted(ends, key=partial(size, study, factor)))
    if low == high:
        return ""
    if style in _SHARES and low.endswith("%") != high.endswith("%"):
        low, high = map(rough_percent, sorted(size(study, factor, end) for end in ends))
    if style in _SHARES:
        return f"{low} to {high}"
    unit = high.partition(" ")[2]
    return f"{low.removesuffix(f' {unit}')} to {high.removesuffix(' higher') if low.endswith(' higher') else high}"


def so_far(study: Study, factors: Sequence[StressedFactor]) -> str:
    """Say what an unfinished stress test has found."""
    if factors[0].levels[0].missed:
        return "The test is unfinished, but the design already misses a target as things stand."
    breaking = [name(study, factor).lower() for factor in factors if factor.breaks_at is not None]
    found = f"the design can be broken by {a_few(breaking)}" if breaking else "none has broken the design"
    return f"The test is unfinished. Of {counted(len(factors), 'risk')} tried so far, {found}."
