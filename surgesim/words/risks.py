"""A factor of a stress test in a study's own units, and as something that could happen: "5% of returns are late".

Each key's wording is in its ``declare``. This writes the levels.
"""

import math
from string import Formatter
from typing import Any

from configs.explain import words_of
from configs.study import Study
from configs.units import Timed
from surgesim.words import goals, scheme
from surgesim.words.phrases import capitalised, counted, setting
from validation.search.factors import DURATIONS
from validation.search.stress import StressedFactor

_RARE = 0.0099  # a smaller share is written as "1 in 900"
_SHARES = ("share", "rest")
_STYLES = (*_SHARES, "amount", "percent", "rise", "demand_swing", "late_swing")


def name(study: Study, factor: StressedFactor) -> str:
    """Name a factor for an axis or a table."""
    words = words_of(factor.key)
    if words.peak and factor.meaning:
        return f"{capitalised(words.peak)} (times usual)"
    called = capitalised(scheme.key_name(study, factor.key).removeprefix("the ")) if words.called else factor.key
    return f"{called} (periods)" if factor.key in DURATIONS and not clock(study, factor) else called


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


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _rough(number: float, digits: int) -> str:
    return f"{number:,.0f}" if abs(number) >= 10**digits else f"{float(f'{number:.{digits}g}'):,.12g}"


def rough_percent(share: float, digits: int = 2) -> str:
    return f"{_rough(100 * share, digits)}%"


def _share(share: float, digits: int) -> str:
    if 0 < share < _RARE:
        return f"1 in {_rough(float(f'{1 / share:.{digits}g}'), 2)}"
    return rough_percent(share, digits)


def _rise(times: float, digits: int) -> str:
    if times >= 2:
        return f"{_rough(times, digits)} times as high"
    return f"{rough_percent(abs(times - 1), digits)} {'lower' if times < 1 else 'higher'}"


def _measured(study: Study, factor: StressedFactor, value: float, digits: int) -> str:
    unit, scale = clock(study, factor) or ("periods" if factor.key in DURATIONS else "", 1)
    number = f"{value:,}" if isinstance(value, int) and scale == 1 else _rough(value * scale, digits + 1)
    if number == "1" and unit != "s":
        unit = unit.removesuffix("s")
    return f"{number} {unit}".strip()


def _base(study: Study, factor: StressedFactor, style: str) -> Any:
    """Return what a level in this style is relative to."""
    bases = {
        "rise": factor.levels[0].value,
        "demand_swing": study.demand.p_normal,
        "late_swing": study.late_probability,
    }
    return bases.get(style, 1)


def _wording(study: Study, factor: StressedFactor) -> tuple[str, str]:
    """Return a factor's sentence, and the style of its level."""
    words = words_of(factor.key)
    template = f"{words.peak} is {{rise}}" if words.peak else words.risk
    for _, style, _, _ in Formatter().parse(template):
        if style in _STYLES and _is_number(base := _base(study, factor, style)) and base:
            return template, style
    return "{key} is {amount}", "amount"


def _written(study: Study, factor: StressedFactor, value: float, digits: int) -> str:
    _, style = _wording(study, factor)
    base = _base(study, factor, style)
    if style in _SHARES:
        return _share(1 - value if style == "rest" else value, digits)
    if style == "rise":
        return _rise(value / base, digits)
    if style == "percent":
        return rough_percent(value, digits)
    if style == "amount":
        return _measured(study, factor, value, digits)
    swing = math.sqrt(value * (1 - base) / base)  # the standard deviation of a day's chance, as a share of its mean
    return rough_percent(swing, digits)


def amount(study: Study, factor: StressedFactor, value: Any) -> str:
    """Write a level as the sentence has it: "1 in 900", "5% higher" or "30 min"."""
    if not _is_number(value):
        return short_level(study, factor, value)
    own, brief = factor.levels[0].value, _written(study, factor, value, 2)
    same_as_now = _is_number(own) and value != own and brief == _written(study, factor, own, 2)
    return _written(study, factor, value, 4) if same_as_now else brief


def happening(study: Study, factor: StressedFactor, value: Any) -> str:
    """Complete "A target is missed if ..."."""
    said = amount(study, factor, value)
    if factor.key == "demand.segments" and value:
        keenest = max(value, key=lambda group: group["weight"])
        return f"{rough_percent(keenest['share'])} of members ask {setting(keenest['weight'])} times as often"
    if not _is_number(value):
        return f"{factor.key} is {said}"
    if not value and (at_zero := words_of(factor.key).risk_at_zero):
        return at_zero
    template, style = _wording(study, factor)
    if style in _SHARES and said.endswith("%"):
        said += " of"
    return scheme.in_its_words(study, template, key=factor.key, **{style: said})


def now(study: Study, factor: StressedFactor) -> str:
    """Write the study's own level, unless that is none at all, or the sentence is relative to it."""
    own, (_, style) = factor.levels[0].value, _wording(study, factor)
    none_at_all = 1 if style == "rest" else 0
    return "" if style == "rise" or not _is_number(own) or own == none_at_all else amount(study, factor, own)


def spread(study: Study, factor: StressedFactor) -> str:
    """Write the 95% interval of the level at which a target is first missed, if its ends read differently."""
    if factor.breaks_low is None or factor.breaks_high is None:
        return ""
    ends, (_, style) = (factor.breaks_low, factor.breaks_high), _wording(study, factor)
    low, high = (amount(study, factor, end) for end in ends)
    if low == high:
        return ""
    if style in _SHARES:
        shares = sorted(1 - end if style == "rest" else end for end in ends)
        write = _share if shares[0] > 0 and shares[1] < _RARE else rough_percent
        return " to ".join(write(share, 2) for share in shares)
    unit = high.partition(" ")[2]
    return f"{low.removesuffix(f' {unit}')} to {high}"
