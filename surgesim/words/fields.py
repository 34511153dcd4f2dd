"""A sentence that names flags, reworded for a page that has fields."""

import re
from collections.abc import Mapping

FLAG = re.compile(r"(?<![\w-])--[a-z][a-z-]*")
_FLAG_OR_KEY = re.compile(rf"{FLAG.pattern}|(?<= )-o\b|\b[a-z]+\.[a-z_]+\b")
_CONDITION = re.compile(
    r"""--where (?P<quote>['"]?)(?P<column>(?:(?!\. |, )[^=])+?)(?P<test>!?=)(?P<value>.*?)(?P=quote)"""
    r"(?= matches no row|, since | --where|\.$|\. (?!.* matches no row))"
)
_EITHER_COMMAND = re.compile(r"plan --by (.+?) or replay --by \1")
_COMMAND = re.compile(r"\b(with|use|and|run) (replay|backtest)\b")


def has_fields(text: str, fields: Mapping[str, str]) -> bool:
    """Say whether a page has a field for every flag in a text. It has none for the length of a run."""
    return all(flag in fields for flag in FLAG.findall(text)) and not re.search(r"\brun\.[a-z]", text)


def conditions_in(text: str) -> list[tuple[str, str, str | None]]:
    """Return the column, test and value of each ``--where``. The value is None if the reader is to choose it."""
    found = _CONDITION.finditer(text)
    return [(each["column"], each["test"], None if each["value"] == "VALUE" else each["value"]) for each in found]


def condition_in_words(column: str, test: str, value: str) -> str:
    return f"{column} is {'not ' if test == '!=' else ''}{value or 'blank'}"


def _spelt_out(found: re.Match[str]) -> str:
    if found["value"] == "VALUE":
        return "--where"
    return f"--where ({condition_in_words(found['column'], found['test'], found['value'])})"


def in_fields(text: str, fields: Mapping[str, str]) -> str:
    """``fields`` has a label for each flag, and for any key of a study that a field stands for."""
    text = _EITHER_COMMAND.sub("--by", text)
    text = _CONDITION.sub(_spelt_out, text).replace(") --where (", ", and ")
    text = _COMMAND.sub(r"\1 the command “surgesim \2”", text)
    return _FLAG_OR_KEY.sub(lambda name: f"“{fields[name[0]]}”" if name[0] in fields else name[0], text)
