"""Numbers, shares, prices and lengths of time as people type them. What could mean two things is asked about."""

import math
import re
from decimal import Decimal
from typing import Any

from configs.errors import InputError

_CURRENCIES = {"£": "GBP", "€": "EUR", "$": "$", "¥": "¥", "₹": "₹"}
_CURRENCY = rf"[{''.join(_CURRENCIES)}]|[A-Z]{{3}}"
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([,. '’])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?")
_POINT_OR_THOUSANDS = re.compile(r"[1-9]\d{0,2}\.\d{3}")
_COUNTS = ["one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten", "eleven", "twelve"]
_IN_DIGITS = {"half an?": 0.5, "an?": 1} | {word: place + 1 for place, word in enumerate(_COUNTS)}


def plain_digits(text: str) -> str:
    """Return "1,500" as "1500", and "1.500,5" as "1500.5". One point alone always comes before decimals."""
    text = " ".join(text.split())
    if (grouped := _GROUPED.fullmatch(text)) and not _POINT_OR_THOUSANDS.fullmatch(text.lstrip("+-")):
        return grouped[1].replace(grouped[2], "") + (f".{grouped[3]}" if grouped[3] else "")
    return text.replace(",", ".") if re.fullmatch(r"[+-]?(\d+,\d{1,2}|0,\d+)", text) else text


def _finite(flag: str, given: Any, digits: str, example: str, per: int = 1) -> float:
    try:
        found = float(Decimal(digits) / per)
    except (ArithmeticError, ValueError):
        found = math.nan
    if not math.isfinite(found):
        raise InputError(f"{flag} {given!r} must be a number such as {example}.")
    return found


def fraction(flag: str, given: Any, example: str, percent_from: float) -> float:
    """Read 0.15 or "15%". A bare number above ``percent_from`` is too large to be anything but a percentage."""
    text = str(given).strip()
    digits = re.sub(r"^([+-]?\d+),(\d+)$", r"\1.\2", text.removesuffix("%").strip())
    is_percent = text.endswith("%") or abs(_finite(flag, given, digits, example)) > percent_from
    return _finite(flag, given, digits, example, 100 if is_percent else 1)


def share(flag: str, given: Any, *, may_be_zero: bool = False) -> float:
    """Read 0.98, "98%" or 98."""
    found = fraction(flag, given, "98% or 0.98", percent_from=1)
    if not (0 < found < 1 or (may_be_zero and found == 0)):
        if may_be_zero and str(given).strip() == "1":
            raise InputError(f"{flag} 1 would be all of them. Give {flag} '1%' for one in a hundred.")
        raise InputError(f"{flag} {given} must be above 0 and below 100%. Use a share such as 98%.")
    return found


def price(flag: str, given: Any) -> tuple[float, str | None]:
    """Read 1500, "1,500" or "£1500". Return the amount, and the currency if it names one."""
    parts = re.fullmatch(rf"({_CURRENCY})?\s*(.*?)\s*({_CURRENCY})?", str(given).strip(), re.DOTALL)
    assert parts
    before, digits, after = parts.groups()
    if isinstance(given, str) and _POINT_OR_THOUSANDS.fullmatch(digits):
        small = f"{digits}0" if digits[-1] != "0" else f"{float(digits):g}"
        large, small = (given.strip().replace(digits, each) for each in (digits.replace(".", ""), small))
        raise InputError(f"{flag} {given!r} can be read in two ways. Give '{large}' or '{small}'.")
    amount = _finite(flag, given, plain_digits(digits), "1500")
    if not 0 <= amount <= 1e15:
        raise InputError(f"{flag} {given} must be from 0 to 10¹⁵.")
    named = after or before
    return amount, _CURRENCIES.get(named, named)


def time_in_digits(given: Any) -> str:
    """Return "a year" as "1 year", "half an hour" as "0.5 hour", and "1,5 years" as "1.5 years"."""
    text = " ".join(str(given).lower().split())
    for words, count in _IN_DIGITS.items():
        text = re.sub(rf"^{words} ", f"{count} ", text)
    return re.sub(r"\d[\d,]*\d", lambda digits: plain_digits(digits[0]), text)
