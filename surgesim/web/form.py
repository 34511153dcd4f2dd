"""The page's fields: what each is called, and which argument and flag it stands for."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import surgesim

Typed = Mapping[str, Any]
"""What is in each field, as text. ``where`` has a list of conditions."""


class Field(NamedTuple):
    """``name`` is that of its argument. It is a list if it has ``choices``, which the log may add to."""

    name: str
    label: str
    hint: str = ""
    example: str = ""
    choices: Mapping[str, str] | None = None
    suggestions: tuple[str, ...] = ()
    kind: str = "text"
    only: str = ""  # "log" or "study", if it is not for both


_GUESS = {"": "Let surgesim choose"}
COLUMNS = (
    Field("time", "Start or date", choices=_GUESS, kind="column"),
    Field("end", "End or length", "If there is a row for each rental.", choices=_GUESS, kind="column"),
    Field("count", "Number of requests", "If there is a row for each day or hour.", choices=_GUESS, kind="column"),
    Field("user", "Who rented", "Ids never reach a report.", choices=_GUESS, kind="column"),
)
ROWS = (
    Field("by", "Plan each site apart", "Choose the column of sites.", choices={"": "No, as one"}, kind="column"),
    Field("since", "From this day", kind="date"),
    Field("until", "Up to this day", kind="date"),
)
SPELLING = (
    Field("sheet", "Sheet", choices=_GUESS),
    Field(
        "date_format",
        "How dates are written",
        "%d/%m/%Y has the day first, and %m/%d/%Y the month.",
        suggestions=("%d/%m/%Y", "%m/%d/%Y", "%d/%m/%y", "%m/%d/%y"),
    ),
    Field("timezone", "Time zone", "Such as Europe/London."),
    Field(
        "duration_unit",
        "Lengths are in",
        choices=_GUESS | {"s": "Seconds", "min": "Minutes", "h": "Hours", "d": "Days"},
    ),
    Field(
        "end_day",
        "On a rental's last day",
        choices=_GUESS | {"free": "The item is free", "held": "It is still held"},
    ),
)
SERVICE = (
    Field(
        "item", "What is one called?", "Such as charger, car or bike.", "item", suggestions=("charger", "car", "bike")
    ),
    Field("consumers", "Members", "How many people share them.", kind="numeric", only="study"),
    Field(
        "measure",
        "Judge service by",
        choices={"": "As in the study", "served": "Requests served", "days_met": "Days fully served"},
    ),
    Field("target", "Target", "98% allows 2% to be missed.", "98%"),
    Field(
        "horizon",
        "How far ahead",
        "Such as 28 days, 6 months or 2 years.",
        "1 year",
        suggestions=("28 days", "6 months", "1 year", "2 years"),
    ),
)
PRICES = (
    Field("item_cost", "Price of owning one", "For the whole time ahead.", kind="decimal"),
    Field("call_up_cost", "Price of borrowing one", "For a day, from a private owner.", kind="decimal"),
    Field("currency", "Currency", "Such as GBP, EUR or USD.", suggestions=("GBP", "EUR", "USD")),
)
MORE = (
    Field("growth", "Growth of demand in a year", "Such as 15%. If empty, it grows as it has."),
    Field("patience", "How long people will wait", "Such as 30min."),
    Field("wait", "Longest mean wait", "Such as 5min."),
    Field("capacity", "How many the site had", "Only if it was often full.", kind="numeric", only="log"),
    Field("late", "Borrowed items that come back late", "Such as 1%."),
)
SIZES = (
    Field("pool", "Own", "The pool."),
    Field("prosumers", "Borrow on busy days", "From private owners, or prosumers."),
    Field("reserve", "Hold back on those days", "The reserve, for owners whose item is late."),
)
_READING = (*COLUMNS, *ROWS, *SPELLING)
_LABELS = {field.name: field.label for field in (*_READING, *SERVICE, *PRICES, *MORE, *SIZES)} | {
    "where": "Rows to keep"
}
NAMES = frozenset(_LABELS)
_OTHER_NAMES = {"served": "target", "days_met": "target", "items.name": "item", "cost.currency": "currency"}
_OTHER_NAMES |= {"cost.item": "item_cost", "cost.call_up": "call_up_cost"}


def _filled(typed: Typed, *fields: Field) -> dict[str, Any]:
    return {field.name: text for field in fields if (text := str(typed.get(field.name, "")).strip())}


def _whole(text: str) -> Any:
    """What is not a whole number is passed on as it is, to get the command's own message."""
    return int(text) if re.fullmatch(r"-?[0-9]{1,18}", text) else text


def reading(typed: Typed) -> dict[str, Any]:
    given = _filled(typed, *_READING) | ({"where": typed["where"]} if typed.get("where") else {})
    return given | ({"date_format": given["date_format"].strip("'\"")} if "date_format" in given else {})


def _planning(typed: Typed) -> dict[str, Any]:
    given = _filled(typed, *SERVICE, *PRICES, *MORE)
    measure, target = given.pop("measure", None), given.pop("target", None)
    if measure or target:
        given["days_met" if measure == "days_met" else "served"] = target or "98%"
    return given


def for_log(typed: Typed) -> dict[str, Any]:
    given = reading(typed) | _planning(typed)
    given.pop("consumers", None)
    return given | ({"capacity": _whole(given["capacity"])} if "capacity" in given else {})


def for_study(typed: Typed) -> dict[str, Any]:
    given = _planning(typed)
    given.pop("capacity", None)
    members = given.pop("consumers", None)
    return given | ({} if members is None else {"settings": {"consumers": _whole(members)}})


def sizes(typed: Typed) -> dict[str, Any]:
    return {name: _whole(text) for name, text in _filled(typed, *SIZES).items()}


def of_study(study: "surgesim.Study") -> dict[str, str]:
    """Return what the fields stand for while they are empty."""
    years = f"{study.cost.years:g} year{'s' * (study.cost.years != 1)}"
    own = {
        "item": study.items.name,
        "consumers": str(study.consumers),
        "horizon": years,
        "currency": study.cost.currency,
    }
    return (
        dict.fromkeys(("target", "item_cost", "call_up_cost", "growth", "patience", "wait", "late"), "As in the study")
        | own
    )


def beside_its_field(message: str, otherwise: str | None = None) -> dict[str, Any]:
    """Return a message, the first field that it names, any choices for that, and what its other flags are."""
    named = re.findall(
        r"(?<![\w-])--[a-z][a-z-]*|^(?:pool|prosumers|reserve)\b|\b(?:items|cost)\.\w+|\bconsumers\b", message
    )
    fields = {word: _OTHER_NAMES.get(name := word.removeprefix("--").replace("-", "_"), name) for word in named}
    fields = {word: name for word, name in fields.items() if name in NAMES}
    return {
        "message": message,
        "choices": re.findall(r"--date-format '([^']+)' for ([\w -]+?)(?= or |\.$)", message),
        "field": next(iter(fields.values()), otherwise),
        "hint": " ".join(
            f"Here {word} is “{_LABELS[name]}”." for word, name in [*fields.items()][1:] if word[0] == "-"
        ),
    }
