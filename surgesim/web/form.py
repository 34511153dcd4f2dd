"""The page's fields: what each is called, and which argument and flag it stands for."""

import re
from collections.abc import Mapping
from itertools import takewhile
from typing import Any, NamedTuple

import surgesim
from configs.typed import plain_digits, share
from surgesim.words.phrases import short_percent
from surgesim.words.times import span

Typed = Mapping[str, Any]
"""What is in each field, as text. ``where`` has a list of conditions, and each site has a field ``have:NAME``."""


class Field(NamedTuple):
    """``name`` is that of its argument. It is a list if it has ``choices``, which the log may add to."""

    name: str
    label: str
    hint: str = ""
    example: str = ""
    choices: Mapping[str, str] | None = None
    suggestions: tuple[str, ...] = ()
    kind: str = "text"
    only: str = ""  # which of "study", "log" and "sites" it is for, if not all; "log" is one that is planned as one
    joins: int = 0  # how many more columns may be joined to this one, each from a list of its own

    @property
    def parts(self) -> list[str]:
        """The names of its lists."""
        return [self.name, *(f"{self.name}_{place + 2}" for place in range(self.joins))]


_GUESS = {"": "Let surgesim choose"}
COLUMNS = (
    Field("time", "Start or date", choices=_GUESS, kind="column", joins=4),
    Field("end", "End or length", "If there is a row for each rental.", choices=_GUESS, kind="column", joins=4),
    Field("count", "Number of requests", "If there is a row for each day or hour.", choices=_GUESS, kind="column"),
    Field("user", "Who rented", "Ids never reach a report.", choices=_GUESS, kind="column"),
)
BY = Field(
    "by",
    "Plan each site apart",
    "Choose the column of sites. Add another to tell kinds of item apart.",
    choices={"": "No, as one"},
    kind="column",
    joins=3,
)
ROWS = (
    BY,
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
HAVE = Field("have", "How many you have", "The plan then says what to add, and when.", kind="numeric", only="log study")
ADD = Field(
    "add",
    "How many to add",
    "Your budget. If empty, as many as the sites need.",
    kind="numeric",
    only="sites",
)
PRICES = (
    Field("item_cost", "Price of owning one", "For the whole time ahead.", kind="decimal"),
    Field("call_up_cost", "Price of borrowing one", "For a day, from a lender.", kind="decimal"),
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
    Field("prosumers", "Lenders", "Each lends one on the lending days."),
    Field("reserve", "In reserve", "Of those owned, for lenders whose item comes back late."),
)
RANGES = (
    Field("demand.drift", "Extra demand", "Such as 0% to 20%."),
    Field("items.availability", "Items in service", "Such as 90% to 100%."),
    Field("late.probability", "Late returns", "Such as 1% to 5%."),
    Field("prosumers.participation", "Lenders who turn up", "Such as 70% to 100%."),
)
"""Each is named as its key in a study."""
_READING = (*COLUMNS, *ROWS, *SPELLING)
_NEEDS = (*SERVICE, HAVE, ADD, *PRICES, *MORE)
LABELS = {field.name: field.label for field in (*_READING, *_NEEDS, *SIZES, *RANGES)}
LABELS["where"] = "Rows to keep"
_OTHER_NAMES = {"--served": "target", "--days-met": "target", "items.name": "item", "cost.currency": "currency"}
_OTHER_NAMES |= {"cost.item": "item_cost", "cost.call_up": "call_up_cost", "design.prosumers": "prosumers"}
_FIELDS = {name if "." in name else f"--{name.replace('_', '-')}": name for name in LABELS} | _OTHER_NAMES
FLAGS = {name: LABELS[field] for name, field in _FIELDS.items()} | {"-o": "Download the study"}
"""The label of what stands for each flag or key."""
_RANGE = re.compile(r"(\d+(?:[.,]\d+)?) *%? *(?:to|-|–|\.\.) *(\d+(?:[.,]\d+)?) *%?")
_MEASURES = {
    "served": "requests served",
    "days": "days fully served",
}
_MEASURES |= dict.fromkeys(("normal", "surge"), "days or time slots fully served, on each kind of day")


def field_for(name: str) -> str | None:
    """Return the field that stands for a flag, a key or an argument."""
    return name if name in LABELS else _FIELDS.get(name)


def _texts(typed: Typed, field: Field) -> list[str]:
    return list(takewhile(bool, (str(typed.get(part, "")).strip() for part in field.parts)))


def _filled(typed: Typed, *fields: Field) -> dict[str, Any]:
    texts = [(field, "+".join(_texts(typed, field))) for field in fields]
    return {field.name: _whole(text) if field.kind == "numeric" else text for field, text in texts if text}


def _whole(text: str) -> Any:
    """What is not a whole number is passed on as it is, to get the command's own message."""
    digits = plain_digits(text)
    return int(digits) if re.fullmatch(r"-?[0-9]{1,18}", digits) else text


def reading(typed: Typed) -> dict[str, Any]:
    given = _filled(typed, *_READING) | ({"where": typed["where"]} if typed.get("where") else {})
    if "by" in given:
        given["by"] = _texts(typed, BY)
    return given | ({"date_format": given["date_format"].strip("'\"")} if "date_format" in given else {})


def _planning(typed: Typed, kind: str, usual_target: str) -> dict[str, Any]:
    """A field that is not on show for this ``kind`` of demand is left out, whatever it holds."""
    given = _filled(typed, *(field for field in _NEEDS if not field.only or kind in field.only.split()))
    measure, target = given.pop("measure", None), given.pop("target", None)
    if measure or target:
        given["days_met" if measure == "days_met" else "served"] = target or usual_target
    return given


def _at_each_site(typed: Typed) -> dict[str, Any]:
    names = [name for name in typed if name.startswith("have:") and typed[name].strip()]
    return {name.removeprefix("have:"): _whole(typed[name]) for name in names}


def for_log(typed: Typed) -> dict[str, Any]:
    given = reading(typed)
    if "by" not in given:
        return given | _planning(typed, "log", "98%")
    return given | _planning(typed, "sites", "98%") | {"have": _at_each_site(typed) or None}


def _own_targets(study: "surgesim.Study") -> dict[str, float]:
    """Return the targets that "Target" stands for: the one over all days, or else those for each kind of day."""
    targets = {name: each for name in _MEASURES if (each := getattr(study.targets, name)) is not None}
    return next(({name: targets[name]} for name in ("served", "days") if name in targets), targets)


def _own_share(study: "surgesim.Study") -> str:
    return short_percent(next(iter(_own_targets(study).values()), 0.98))


def for_study(typed: Typed, study: "surgesim.Study") -> dict[str, Any]:
    given, settings = _planning(typed, "study", _own_share(study)), {}
    if "consumers" in given:
        settings["consumers"] = given.pop("consumers")
    if "served" in given and not typed.get("measure") and (own := _own_targets(study)):
        settings |= dict.fromkeys((f"targets.{name}" for name in own), share("--served", given.pop("served")))
    return given | ({"settings": settings} if settings else {})


def sizes(typed: Typed) -> dict[str, Any]:
    """Return the arguments of ``what_if``."""
    new_days = {"call_up": "best"} if typed.get("call_up") == "best" else {}
    return {name: _whole(text) for name, text in _filled(typed, *SIZES).items()} | new_days


def ranges(typed: Typed) -> dict[str, list[str]]:
    """Return the argument ``uncertain``. Every range is of percentages, whether or not it has their signs."""
    found = {}
    for key, text in _filled(typed, *RANGES).items():
        if not (ends := _RANGE.fullmatch(text)):
            raise surgesim.InputError(f"{key} {text!r} must be two percentages, such as 5% to 20%.")
        low, high = (float(end.replace(",", ".")) for end in ends.groups())
        if "%" not in text and max(low, high) <= 1:
            raise surgesim.InputError(f"{key} {text!r} needs its signs. Write it like 5% to 20%.")
        if max(low, high) > 100 and key != "demand.drift":
            raise surgesim.InputError(f"{key} {text!r} goes past 100%. Lower it.")
        found[key] = [f"{end:g}%" for end in sorted((low, high))]
    return found


def of_study(study: "surgesim.Study") -> dict[str, str]:
    """Return what the fields stand for while they are empty. A log's study does not know its members."""
    own = dict.fromkeys(("item_cost", "call_up_cost", "growth", "patience", "wait", "late"), "As in the study")
    own |= {"item": study.items.name, "horizon": span(round(365 * study.cost.years)), "currency": study.cost.currency}
    own["target"] = _own_share(study)
    if measure := next(iter(_own_targets(study)), None):
        own["measure"] = f"The study judges by {_MEASURES[measure]}."
    return own if study.log else own | {"consumers": str(study.consumers)}
