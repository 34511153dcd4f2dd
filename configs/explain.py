"""Turn the schema's complaints into one sentence that a user can act on."""

import json
import re
from collections.abc import Iterator
from difflib import get_close_matches
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from configs.errors import suggest
from configs.keys import Words, words_in
from configs.study import Study
from configs.values import FIXED, RANDOM

_RULES = {
    "greater_than": "must be above {gt}",
    "greater_than_equal": "must be at least {ge}",
    "less_than": "must be below {lt}",
    "less_than_equal": "must be at most {le}",
    "too_short": "needs at least {min_length} values",
    "string_too_short": "must not be empty",
    "too_long": "takes at most {max_length} values",
    "string_too_long": "takes at most {max_length} characters",
    "literal_error": "must be {expected}",
    "value_error": "{error}",
    "model_type": "must be a table of keys",
    "tuple_type": "must be a list in square brackets",
    "dict_type": "must be a table of keys",
    "bool": "must be true or false",
    "string_type": "must be text in quotes",
    "finite_number": "must be a finite number",
    "int": "must be a whole number, written without separators",
    "float": "must be a number, with a point for decimals and no separators",
}

_NOT_MODELLED = {
    "book(ing|ings|ed|_ahead)?|reservations?|advance|lead_time|no_?shows?|cancell?(ations?|ed)?": (
        "bookings, no-shows or cancellations: each request is for an item now"
    ),
    "one_?way|relocations?|rebalanc(e|ing)|destinations?|routes?": (
        "one-way trips or rebalancing: every item comes back to the one pool"
    ),
    "locations?|sites?|stations?|depots?|zones?|distances?": "locations: a study is one pool, so write one for each",
    "batter(y|ies)|state_of_charge|soc|kwh?|power|energy|mileage|fuel|(items|rental)[.]range": (
        "batteries, power or distance driven"
    ),
    "(vehicle|car|charger|item)s?[_.](types?|class(es)?|models?)|fleet_mix": (
        "different kinds of item: all in a pool are alike"
    ),
    "tariffs?|fares?|revenue|(rental|demand)[.](prices?|fees?)": (
        "what members pay for an ordinary rental, only policy.surge_price and late fees"
    ),
}
_MODELLED_OTHERWISE = {
    "turn_?around|cleaning|(re)?charg(e|ing)_time": "Add the time between two rentals to rental.duration.",
    "open(ing)?_(hours|times)": "Give the open hours by periods_per_day and period, or by demand.by_period.",
    "elasticity|(dynamic|surge)_pricing|dynamic_price|surge[.]price|willingness_to_pay": (
        "Give policy.surge_price, and what a request is worth as demand.value."
    ),
    "turned_away|turn_away|blocking": 'To turn away at most 2%, write targets.served = "98%".',
    "insurance|parking|depreciation|lease|leasing": "Include it in cost.item, one item's cost over cost.years.",
}
_OTHER_WORDS = (
    dict.fromkeys(("max_wait", "wait_time", "waiting", "abandonment"), "demand.patience")
    | dict.fromkeys(("queue", "queue_length", "max_queue"), "demand.waiting_room")
    | dict.fromkeys(("downtime", "uptime", "maintenance", "breakdowns"), "items.availability")
    | dict.fromkeys(("holidays", "dates"), "surge.calendar")
    | dict.fromkeys(("fleet", "fleet_size", "items.count", "items.number"), "design.pool")
    | dict.fromkeys(("cost.price", "items.price", "items.cost"), "cost.item")
    | {"members": "consumers", "demand.wait": "demand.patience", "targets.max_wait": "targets.wait"}
)


def explain(error: ValidationError) -> str:
    """Describe the first fault. An unknown key comes first, since a misspelling causes other faults."""
    fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    path = [part for part in fault["loc"] if part not in (FIXED, RANDOM)]
    key = ".".join(part for part in path if isinstance(part, str))
    if fault["type"] == "extra_forbidden":
        return unknown(key, fault["input"])
    entries = [part + 1 for part in path if isinstance(part, int)]
    place = f"{key} (entry {entries[0]})" if entries else key
    if fault["type"] == "missing":
        return f"{place} is {'incomplete' if path and isinstance(path[-1], int) else 'missing'}. " + (
            "Add it, or start from `surgesim init -o study.toml`."
        )
    if isinstance(fault["input"], dict) and fault["type"] == "value_error":
        return f"{place}: {broken_rule(fault)}." if place else f"{broken_rule(fault)}."
    value = json.dumps(fault["input"], default=str, ensure_ascii=False)
    return f"{place} = {value if len(value) <= 60 else value[:57] + '...'}: {broken_rule(fault)}."


def broken_rule(fault: ErrorDetails) -> str:
    """Say what a value must be."""
    template = _RULES.get(fault["type"]) or _RULES.get(fault["type"].partition("_")[0])
    limits = {
        name: f"{limit:,}".removesuffix(".0") if isinstance(limit, int | float) else limit
        for name, limit in fault.get("ctx", {}).items()
    }
    return template.format(**limits) if template else fault["msg"]


def unknown(key: str, value: Any) -> str:
    """Name a key that no study has, and offer the nearest that one does."""
    words = " ".join([key, *map(str, value if isinstance(value, dict) else ())]).lower()
    if subject := _mentioned(_NOT_MODELLED, words):
        return f"unknown key {key}: surgesim does not model {subject}. Remove the key."
    if advice := _mentioned(_MODELLED_OTHERWISE, words):
        return f"unknown key {key}. {advice}"
    parent, _, last = key.rpartition(".")
    if meant := _OTHER_WORDS.get(key) or _OTHER_WORDS.get(last):
        return f"unknown key {key}. Did you mean {meant}?"
    known = list(keys())
    siblings = {k.rpartition(".")[2]: k for k in known if k.rpartition(".")[0] == parent}
    elsewhere = [k for k in known if k.rpartition(".")[2] == last]
    if elsewhere:
        return f"unknown key {key}. Did you mean {' or '.join(elsewhere[:3])}?"
    nearest = [siblings[name] for name in get_close_matches(last, siblings, n=1)]
    if not nearest:
        everywhere = {k.rpartition(".")[2]: k for k in reversed(known)}
        nearest = [everywhere[name] for name in get_close_matches(last, everywhere, n=1, cutoff=0.75)]
    if not nearest:
        return f"unknown key {key}. {suggest(last, siblings)}"
    inner = f".{next(iter(value))}" if isinstance(value, dict) and len(value) == 1 else ""
    if nearest[0] + inner not in known:
        inner = ""
    return f"unknown key {key}{inner}. Did you mean {nearest[0]}{inner}?"


def _mentioned(answers: dict[str, str], words: str) -> str | None:
    """Return the answer for the first pattern that matches whole words."""
    found = (answer for pattern, answer in answers.items() if re.search(f"(?<![a-z])(?:{pattern})(?![a-z])", words))
    return next(found, None)


def keys(model: type[BaseModel] = Study, prefix: str = "") -> Iterator[str]:
    """Yield every dotted key that a study can hold, tables included."""
    for name, field in model.model_fields.items():
        yield prefix + name
        for table in tables_in(field.annotation):
            yield from keys(table, f"{prefix}{name}.")


def _home(key: str) -> tuple[type[BaseModel] | None, str]:
    """Return the table that a dotted key is in, if there is one, and its name there."""
    *sections, name = key.split(".")
    model: type[BaseModel] | None = Study
    for section in sections:
        field = model.model_fields.get(section) if model else None
        model = next(tables_in(field.annotation), None) if field else None
    return model, name


def field_of(key: str) -> FieldInfo:
    """Return the declaration of one of ``keys()``."""
    model, name = _home(key)
    assert model
    return model.model_fields[name]


def words_of(key: str) -> Words:
    """Return the words of a dotted key. Anything else has none."""
    model, name = _home(key)
    return words_in(model, name) if model else Words()


def tables_in(annotation: Any) -> Iterator[type[BaseModel]]:
    """Yield the kinds of table that a key's type can hold."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from tables_in(argument)
