"""A notice: something that a reader should know about an answer, as a record."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from string import Formatter
from typing import Any, Literal

from surgesim.words.fields import FLAG, has_fields, in_fields
from surgesim.words.phrases import a_few, counted, listed, sentences, short_percent
from validation.statistics.intervals import Record

Level = Literal["alert", "note", "told", "guess"]
"""An alert could change the decision, and a note is for the details. What is "told" is in the finding or the notes
already. Routine guesses share one line."""

_ROWS = re.compile(r"<([^<>]*)>")
_STYLES: dict[str, Callable[[Any], str]] = {
    "and": listed,
    "or": lambda words: listed(words, "or"),
    "few": a_few,
    "%": short_percent,
}


class Notice(Record):
    """``text`` is for the terminal, and ends with the ``remedy``. ``plain`` has no remedy and no row number."""

    kind: str
    text: str
    plain: str
    remedy: str = ""
    level: Level = "alert"
    facts: dict[str, Any] = {}  # noqa: RUF012

    def on_page(self, fields: Mapping[str, str]) -> str:
        """Word the remedy with the page's ``fields``, a label for each flag. Leave it out if one has no field."""
        text = self.text if has_fields(self.remedy, fields) else self.text.removesuffix(self.remedy).rstrip()
        return in_fields(text, fields)

    def of(self, place: str, aside: str = "") -> "Notice":
        """Return the notice as one that holds only in some place, such as a file. That is never routine."""
        found = f"{place}: {self.text.removesuffix(self.remedy).rstrip()}"
        plain = found if self.level == "guess" else f"{place}: {self.plain}"
        changes = {
            "text": sentences(found, aside, self.remedy),
            "plain": sentences(plain, aside),
            "level": "note" if self.level == "guess" else self.level,
            "facts": self.facts | {"place": place},
        }
        return self.model_copy(update=changes)


class _Template(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        if format_spec in _STYLES:
            return _STYLES[format_spec](value)
        if format_spec.startswith("#"):
            return counted(value, format_spec[1:])
        if format_spec.startswith("?"):
            return format_spec[1:] if value else ""
        if "|" in format_spec:
            one, several = format_spec.split("|")
            return one if (value if isinstance(value, int) else len(value)) == 1 else several
        return format(value, format_spec)


def worded(template: str, **facts: Any) -> str:
    """Fill a template, by the rules of ``Kind``."""
    return _Template().format(template, **facts).strip()


@dataclass(frozen=True)
class Kind:
    """A kind of notice. Calling it with its facts, which must suit JSON, gives a notice.

    ``says`` and ``remedy`` are templates for ``str.format``, with more styles:

    - ``{rows:#row}`` gives "3 rows", and ``{share:%}`` gives "98%";
    - ``{keys:and}``, ``{keys:or}`` and ``{keys:few}`` join a list;
    - ``{keys:is|are}`` agrees with a list or a number;
    - ``{unit:?, in {unit}}`` gives what follows the question mark, unless the fact is empty or zero.

    What ``says`` has in angle brackets, such as row numbers, is left out of a report. A routine ``guess`` gives the few
    words that stand for it in the line of guesses.
    """

    name: str
    says: str
    remedy: str = ""
    level: Level = "alert"
    guess: str = ""

    def __call__(self, **facts: Any) -> Notice:
        remedy = worded(self.remedy, **facts)
        said = worded(_ROWS.sub(r"\1", self.says), **facts)
        return Notice(
            kind=self.name,
            text=sentences(said, remedy),
            plain=worded(self.guess or _ROWS.sub("", self.says), **facts),
            remedy=remedy,
            level="guess" if self.guess else self.level,
            facts=facts,
        )


def passed_on(kind: str, sentences: Iterable[str], level: Level = "alert") -> list[Notice]:
    """Return the sentences that a layer below gives, as notices of one kind."""
    return [Notice(kind=kind, text=sentence, plain=sentence, level=level) for sentence in sentences]


def find(notices: Iterable[Notice], kind: Kind) -> Notice | None:
    """Return the first notice of a kind."""
    return next((notice for notice in notices if notice.kind == kind.name), None)


def distinct(notices: Iterable[Notice]) -> list[Notice]:
    return list({notice.text: notice for notice in notices}.values())


def guessed(notices: Iterable[Notice]) -> str:
    """Return one sentence that names every routine guess, or nothing if there was none."""
    guesses = dict.fromkeys(notice.plain for notice in notices if notice.level == "guess")
    return f"Guessed: {'; '.join(guesses)}." if guesses else ""


def to_correct(notices: Iterable[Notice]) -> str:
    """Return one sentence with the flags that correct the routine guesses, or nothing if there is none."""
    remedies = " ".join(notice.remedy for notice in notices if notice.level == "guess")
    flags = list(dict.fromkeys(FLAG.findall(remedies)))
    return f"To correct a guess, give {listed(flags, 'or')}." if flags else ""
