"""A command's messages on the page: with fields in place of flags, and a button for each way out."""

import re
from typing import Any, NamedTuple

from surgesim.web import form
from surgesim.words.fields import FLAG, condition_in_words, conditions_in, in_fields
from surgesim.words.notice import Notice

_NAMED = re.compile(rf"{FLAG.pattern}|^(?:pool|prosumers|reserve)\b|\b[a-z]+\.\w+|\bconsumers\b")
_OFFERED = re.compile(r"\b(?:[Gg]ive|or|as in) (--[a-z-]+) ('[^']+'|free|held)(?: for (\d[\w -]+?)(?= or |\.$))?")
_READINGS = re.compile(r"\. Give '([^']+)'(?: or '([^']+)')?\.$")  # of the value that a message is about


class Choice(NamedTuple):
    """A button that puts a ``value`` in a field. With no value it only leads there. A filter's has three parts."""

    value: str | tuple[str, str, str | None] | None
    words: str
    field: str


def _fields_in(text: str) -> list[str]:
    return list(dict.fromkeys(field for name in _NAMED.findall(text) if (field := form.field_for(name))))


def _values_in(text: str) -> list[Choice]:
    found = []
    for flag, quoted, meaning in _OFFERED.findall(text):
        if (field := form.field_for(flag)) and field != "where":
            value = quoted.strip("'")
            found.append(Choice(value, f"It is {meaning}" if meaning else f"Use {value}", field))
    return found


def _remedies_in(remedy: str) -> list[Choice]:
    found = _values_in(remedy)
    for column, test, value in conditions_in(remedy):
        words = (
            f"Choose one {column}"
            if value is None
            else f"Keep only rows where {condition_in_words(column, test, value)}"
        )
        found.append(Choice((column, test, value), words, "where"))
    others = [field for field in _fields_in(remedy) if all(field != each.field for each in found)]
    return [*(Choice(None, f"Go to “{form.LABELS[field]}”", field) for field in others), *found]


def problem(message: str, otherwise: str | None = None) -> dict[str, Any]:
    """Return an error, with the first field that it names and any values that it offers."""
    field = next(iter(_fields_in(message)), otherwise)
    choices = _values_in(message)
    if field and (readings := _READINGS.search(message)):
        choices += [Choice(value, f"Use {value}", field) for value in readings.groups() if value]
    return {"message": in_fields(message, form.FLAGS), "choices": choices, "field": field}


def warnings(notices: list[Notice]) -> dict[str, Any]:
    """Return all but the routine guesses, and for each the buttons that mend it."""
    shown = [notice for notice in notices if notice.level != "guess"]
    return {
        "warnings": [notice.on_page(form.FLAGS) for notice in shown],
        "remedies": [_remedies_in(notice.remedy) for notice in shown],
    }
