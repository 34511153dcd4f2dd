"""A record that carries notices, and how one opens that was saved with only the texts of its warnings.

This is the one place that reads a sentence back. Its patterns are those of release 0.1.0, and never follow a rewording.
"""

import re
from typing import Any

from pydantic import JsonValue, model_validator

from surgesim.words.fields import FLAG
from surgesim.words.notice import Level, Notice
from validation.statistics.intervals import Record

_GUESSES = {
    r"Guessed that each row is one rental: (.+)\. Name other columns with .+\.": (r"each row is one rental, and \1"),
    r"Guessed that (the \w+ is in .+)\. Name another column with .+\.": r"\1",
    r"Read the sheet (.+)\. Choose another with --sheet\.": r"the table is on the sheet \1",
    r"Read (\S+) in column .+ as (?:a short way to write|a spreadsheet's serial number for) (.+)\.": r"\1 means \2",
    r"Read dates such as (.+) in column .+ with the (\w+) first, as the log's other dates have it\.": (
        r"\1 has the \2 first"
    ),
    r"Read (\S+) in column .+ as (\d+)\.": r"\1 means \2",
    r"Read (.+) as the length of each rental(, in \w+)?\.": r"\1 is the length of each rental\2",
    r"Column (.+) runs to 24 and has no 0, so each value was read as the end of its period\.": (
        r"\1 is the end of each period"
    ),
    r"An hour comes twice on (.+), and was kept twice as a change of the clocks\. Give --timezone .+": (
        r"the clocks changed on \1"
    ),
    r"Took the column (.+) for the (\w+)\. Rename it if it is something else\.": r"the \2 is in \1",
    r"Added up the rows that have the same penalty\.": "rows with the same penalty belong together",
}
_ROWS = re.compile(r"(?::|,| in| at| from)? \(?\brows? \d+(?:(?:,| and) \d+)*(?: and others)?\)?")
_KINDS = {
    "pooled-sites": r"Column (?P<column>.+) seems to name (?P<sites>.+?) sites, but all rentals",
    "formula-ignores": r"(?:In [\d,]+ cases?: )?The binomial model ignores (?P<keys>.+?)\. Use ",
    "response-assumed": r"The response to a penalty is an assumption",
    "design-replaced": r"In the calibrated study, the cheapest design",
}


class Noticed(Record):
    """``warnings`` holds the texts of the ``notices``. Give either, and the other follows."""

    notices: list[Notice] = []  # noqa: RUF012
    warnings: list[str] = []  # noqa: RUF012

    @model_validator(mode="before")
    @classmethod
    def _with_both(cls, fields: Any) -> Any:
        if not isinstance(fields, dict):
            return fields
        given = fields.get("notices") or fields.get("warnings", [])
        notices = [from_text(each) if isinstance(each, str) else Notice.model_validate(each) for each in given]
        return fields | {"notices": notices, "warnings": [notice.text for notice in notices]}


def without_remedy(text: str) -> str:
    """Return a plan's assumption without the flags that a saved one may name."""
    return from_text(text).plain if FLAG.search(text) else text


def from_text(text: str) -> Notice:
    """Return the notice that a warning stood for."""
    first, *rest = re.split(r"(?<=\.) (?=[A-Z])", text)
    remedy = " ".join(sentence for sentence in rest if FLAG.search(sentence))
    plain = " ".join([first, *(sentence for sentence in rest if not FLAG.search(sentence))])
    plain = _ROWS.sub("", plain)
    for wording, briefly in _GUESSES.items():
        if found := re.fullmatch(wording, text):
            return Notice(kind="guess", text=text, plain=found.expand(briefly), remedy=remedy, level="guess")
    for kind, wording in _KINDS.items():
        if found := re.match(wording, text):
            facts: dict[str, JsonValue] = dict(found.groupdict())
            if "keys" in facts:
                facts["keys"] = list(re.split(", | and ", found["keys"]))
            level: Level = "alert" if kind == "pooled-sites" else "told"
            return Notice(kind=kind, text=text, plain=plain, remedy=remedy, level=level, facts=facts)
    return Notice(kind="warning", text=text, plain=plain, remedy=remedy)
