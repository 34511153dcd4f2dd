"""Numbers and lists as a planner would write them."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from configs.calendar import DAYS_PER_YEAR

if TYPE_CHECKING:
    from validation.statistics.intervals import Interval

MISSING = "-"
_SIGNS = {"GBP": "£", "EUR": "€", "USD": "$", "£": "£", "€": "€", "$": "$"}


def percent(share: float | None, places: int = 3) -> str:
    """Write a share as a percentage. Only a certainty reads 100%."""
    if share is None:
        return MISSING
    if 1 - 0.005 / 10**places <= share < 1 - 1e-12:
        return f">{100 - 1 / 10**places:.{places}f}%"
    return f"{share:.{places}%}"


def short_percent(share: float) -> str:
    """Write a share that the user chose, such as a target, with no padding."""
    return f"{100 * share:.10g}%"


def percent_range(low: float | None, high: float | None, places: int = 3) -> str:
    return MISSING if low is None else f"{percent(low, places).removesuffix('%')} to {percent(high, places)}"


def percent_within(estimate: float | None, low: float | None, high: float | None, places: int = 3) -> str:
    """Write a simulated share with its interval, unless both ends of that read the same."""
    if estimate is None or percent(low, places) == percent(high, places):
        return percent(estimate, places)
    return f"{percent(estimate, places)} ({percent_range(low, high, places)})"


def within(estimate: float, low: float, high: float, *, unit: str = "") -> str:
    """Write a number and its interval, to as many places as the interval's width warrants. It may have none."""
    unit = f" {unit}" if unit else ""
    if high <= low or math.isclose(low, high, abs_tol=1e-12):
        return f"{estimate:,.2f}".rstrip("0").removesuffix(".") + unit
    places = min(max(-math.floor(math.log10((high - low) / 2)), 0), 12)
    return f"{estimate:,.{places}f}{unit} ({low:,.{places}f} to {high:,.{places}f})"


def setting(value: Any, exact: bool = False) -> str:
    """Write a key's value briefly, and a small number without an exponent. ``exact`` keeps a number's every digit."""
    if exact:
        return repr(value).removesuffix(".0")
    if isinstance(value, dict):
        return "/".join(setting(item) for item in value.values() if item is not None)
    if isinstance(value, list | tuple):
        return shortened(", ".join(map(setting, value)), 40)
    if isinstance(value, float):
        return f"{Decimal(f'{value:.6g}'):f}"
    return "none" if value is None else str(value)


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 3] + "..."


def money(amount: float, currency: str) -> str:
    digits = f"{abs(amount):,.2f}" if abs(amount) < 1000 and amount % 1 else f"{abs(amount):,.0f}"
    sign, minus = _SIGNS.get(currency.upper()), "-" if amount < 0 else ""
    return f"{minus}{sign}{digits}" if sign else f"{minus}{digits} {currency}".strip()


def money_within(amount: "Interval", currency: str) -> str:
    """Write a simulated amount with its interval, if that has any width."""
    estimate, low, high = (money(each, currency) for each in (amount.estimate, amount.low, amount.high))
    return estimate if low == high else f"{estimate} ({low} to {high})"


def lasting(years: float) -> str:
    """Write a length of time: "28 days", "a year" or "10 years"."""
    if years >= 1:
        return "a year" if years == 1 else f"{years:g} years"
    days = round(years * DAYS_PER_YEAR, 1)
    return "a day" if days == 1 else f"{days:g} days"


def horizon(years: float) -> str:
    """Write the time that a cost covers, to follow the amount."""
    if years == 1:
        return lasting(years)
    return f"{'over' if years > 1 else 'for'} {lasting(years)}"


def listed(words: Sequence[str], last: str = "and") -> str:
    """Join words as a sentence does."""
    return f"{', '.join(words[:-1])} {last} {words[-1]}" if len(words) > 1 else "".join(words)


def sentences(*said: str | None) -> str:
    """Join the sentences that there are."""
    return " ".join(filter(None, said))


def a_few(words: Sequence[str], most: int = 3) -> str:
    """Join words, or give the first of them and the number of the rest. Semicolons part words that hold commas."""
    shown = words if len(words) <= most else [*words[: most - 1], f"{len(words) - most + 1:,} more"]
    if len(shown) > 1 and any(", " in word for word in shown):
        return f"{'; '.join(shown[:-1])}; and {shown[-1]}"
    return listed(shown)


def plural(noun: str) -> str:
    """Return a regular English plural: cars, buses, batteries."""
    if re.search("(s|x|z|ch|sh)$", noun):
        return f"{noun}es"
    return f"{noun[:-1]}ies" if re.search("[^aeiou ]y$", noun) else f"{noun}s"


def singular(noun: str) -> str:
    """Undo a regular English plural, and leave any other word as it is."""
    if re.search(r"(ss|us|\b(gas|lens|canvas|atlas|chassis|series|.))$", noun, re.IGNORECASE):
        return noun
    return re.sub(r"(?:(?<=ss)|(?<=x)|(?<=ch)|(?<=sh)|(?<=bus))es$|s$", "", re.sub(r"(?<=\w[^aeiou])ies$", "y", noun))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun if number == 1 else plural(noun)}"


def size_cells(sizes: Iterable[tuple[str, int]]) -> dict[str, str]:
    """Return a table's cell for each size in a record, such as a design."""
    return {name.capitalize(): f"{size:,}" for name, size in sizes}


def skipped_rows(skipped: Mapping[str, int]) -> str:
    """Return a sentence to follow another, or nothing if no row was skipped."""
    return f" Rows skipped: {listed([f'{rows:,} ({why})' for why, rows in skipped.items()])}." if skipped else ""


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
