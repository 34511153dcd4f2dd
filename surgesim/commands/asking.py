"""Targets, times and prices as a user gives them to ``plan``, ``replay`` and ``backtest``."""

import math
import re
from collections.abc import Mapping, Sequence
from datetime import timedelta
from numbers import Integral
from typing import Any

from pydantic import ValidationError

from configs.calendar import DAYS_PER_YEAR, read_calendar
from configs.errors import InputError
from configs.loader import KEEP, dotted, single_keys
from configs.sections.items import Items
from configs.study import Study
from configs.typed import fraction, price, share, time_in_digits
from configs.uncertain import from_flag, is_a_price
from configs.units import seconds_in
from surgesim.words.phrases import listed, money, singular
from validation.demand.question import Target
from validation.uncertain.confirmed import MOST_CONFIDENCE, USUAL_CONFIDENCE

Share = float | str
Price = float | str
Time = str | timedelta
Doubts = Mapping[str, Any] | Sequence[str] | str

_MOST_YEARS = 10
_MOST_GROWTH = 10
_DAYS = {"d(ays?)?": 1, "w(ks?|eeks?)?": 7, "m(os?|onths?)?": DAYS_PER_YEAR / 12, "y(rs?|ears?)?": DAYS_PER_YEAR}


def confidence(given: Share | None, study: Study) -> float:
    """Read the chance with which a design must hold in a study's uncertain worlds."""
    if given is None:
        return USUAL_CONFIDENCE
    if not study.uncertain:
        raise InputError(
            "--confidence needs assumptions that are in doubt. Give the study an [uncertain] table, or add a range as "
            "in --uncertain demand.p_surge=0.25..0.35."
        )
    if (chance := share("--confidence", given)) > MOST_CONFIDENCE:
        raise InputError(f"--confidence {given} would take too many worlds to show. The most is {MOST_CONFIDENCE:.1%}.")
    return chance


def doubts(given: Doubts | None) -> dict[str, Any]:
    """Return the settings that add some ranges to a study's ``[uncertain]`` table."""
    if given is None:
        return {}
    if isinstance(given, Mapping):
        entries = list(given.items())
    else:
        entries = list(map(from_flag, [given] if isinstance(given, str) else map(str, given)))
    settings: dict[str, Any] = {}
    for key, entry in entries:
        if (name := f"uncertain.{dotted(key)}") in settings:
            raise InputError(f"--uncertain gives {dotted(key)} twice. Remove one.")
        settings[name] = entry
    return settings


def refuse_the_overridden(study: Study, settings: Mapping[str, Any]) -> None:
    """Refuse a value for a key whose range in the study would replace it, unless the range comes with the value."""
    given = dict(single_keys(settings, "--set"))
    for key in study.uncertain or ():
        values = [given.get(key), given.get(f"{key}.mean")]
        is_set = any(value not in (None, KEEP) and not isinstance(value, Mapping) for value in values)
        if is_set and f"uncertain.{key}" not in given and not is_a_price(key):
            raise InputError(
                f"{study.name}: you gave {key} a value, but its range in [uncertain] would override that. Remove the "
                "range from the study, or leave out the value."
            )


def target(served: Share | None, days_met: Share | None) -> Target | None:
    if served is not None and days_met is not None:
        raise InputError("--served and --days-met are two kinds of target. Give one of them.")
    if served is not None:
        return Target(kind="served", share=share("--served", served))
    return None if days_met is None else Target(kind="days", share=share("--days-met", days_met))


def growth(given: Share | None) -> float | None:
    if given is None:
        return None
    number = fraction("--growth", given, "15% or 0.15", percent_from=_MOST_GROWTH)
    if number != fraction("--growth", given, "15% or 0.15", percent_from=1):
        larger = f" or '{100 * number:g}%'" if number > 0 else ""
        raise InputError(f"--growth {given} needs its sign. Give '{number:g}%'{larger}.")
    if not -1 < number <= _MOST_GROWTH:
        raise InputError(f"--growth {given} must be above -100% and at most 1,000% a year.")
    return number


def horizon(given: Time | int) -> int:
    """Return the days in "28d", "6 months", "a year", a timedelta or a whole number."""
    days = math.nan
    if isinstance(given, timedelta):
        days = given / timedelta(1)
    elif isinstance(given, Integral) and not isinstance(given, bool):
        days = int(given)
    elif match := re.fullmatch(r"(\d{1,6}\.?\d*|\.\d+) *([a-z]+)", time_in_digits(given)):
        days = float(match[1]) * next((size for unit, size in _DAYS.items() if re.fullmatch(unit, match[2])), math.nan)
    if math.isnan(days):
        raise InputError(f"--horizon {given!r} must be a time with its unit, such as 28d, 6m or 2y.")
    if not 1 <= days <= _MOST_YEARS * DAYS_PER_YEAR:
        raise InputError(f"--horizon {given} must be from 1 day to {_MOST_YEARS} years.")
    return round(days)


def seconds(flag: str, given: Time | None, *, may_be_forever: bool = False) -> float | None:
    """Read "30min" or a timedelta."""
    if given is None or isinstance(given, timedelta):
        return None if given is None else max(given.total_seconds(), 0)
    if (text := time_in_digits(given)) == "0" or (may_be_forever and text == "forever"):
        return 0.0 if text == "0" else math.inf
    try:
        return seconds_in(text)
    except ValueError:
        raise InputError(f"{flag} {given!r} must be a time with its unit, such as 90s, 30min or 2h.") from None


def whole(flag: str, given: Any, least: int, most: int) -> int | None:
    if given is not None and (
        isinstance(given, bool) or not isinstance(given, Integral) or not least <= int(given) <= most
    ):
        raise InputError(f"{flag} {given!r} must be a whole number from {least} to {most:,}.")
    return None if given is None else int(given)


def item(given: str | None) -> str:
    """Return the word for one item, even if it was given for several."""
    try:
        return singular((Items() if given is None else Items(name=given)).name)
    except ValidationError:
        raise InputError(f"--item {given!r} must be a word of 1 to 40 letters, such as charger.") from None


def prices(item_cost: Price | None, call_up_cost: Price | None) -> tuple[float | None, float | None]:
    owning = None if item_cost is None else price("--item-cost", item_cost)[0]
    return owning, None if call_up_cost is None else price("--call-up-cost", call_up_cost)[0]


def _currency(given: Mapping[str, Any]) -> str | None:
    """Return the currency that was given, or else the one in which a price was written."""
    written = (price(name, given[name])[1] for name in ("item_cost", "call_up_cost") if name in given)
    named = [each for each in (given.get("currency"), *written) if each]
    if len({money(0, str(each).upper()) for each in named if each != "$"}) > 1:  # many currencies have that sign
        raise InputError(f"The prices are in {listed(list(dict.fromkeys(named)))}. Give all in one --currency.")
    return named[0] if named else given.get("currency")


def calendar(flag: str, given: str | Sequence[str]) -> tuple[str, ...]:
    """Read "sat,sun" or a list of days."""
    try:
        return read_calendar(given if isinstance(given, str) else ",".join(map(str, given)))
    except (ValueError, TypeError) as error:
        raise InputError(f"{flag} {given!r}: {error}.") from None


def rules(**flags: Any) -> dict[str, Any]:
    """Return the keys of a study that some flags stand for. A flag that is None was not given."""
    given = {name: value for name, value in flags.items() if value is not None}
    keys: dict[str, Any] = {}
    if goal := target(given.get("served"), given.get("days_met")):
        keys["targets"] = dict.fromkeys(("served", "days", "normal", "surge")) | {goal.kind: goal.share}
    if (wait := seconds("--wait", given.get("wait"))) is not None:
        if not wait:
            raise InputError("--wait 0 would allow no waiting at all. Leave out --wait and --patience for that.")
        keys["targets.wait"] = f"{wait:f}s"
    if (patience := seconds("--patience", given.get("patience"), may_be_forever=True)) is not None:
        keys["demand.patience"] = "forever" if patience == math.inf else f"{patience:f}s"
    if "late" in given:
        keys["late.probability"] = share("--late", given["late"], may_be_zero=True)
    if "item" in given:
        keys["items.name"] = item(given["item"])
    item_cost, call_up_cost = prices(given.get("item_cost"), given.get("call_up_cost"))
    if item_cost is not None:
        keys |= {"cost.item": item_cost, "cost.discounts": ()}
    plain = {"cost.call_up": call_up_cost, "cost.currency": _currency(given), "run.seed": given.get("seed")}
    return keys | {key: value for key, value in plain.items() if value is not None}
