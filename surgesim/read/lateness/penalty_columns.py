"""Which columns of a table of late returns hold the penalty, the rentals and the lateness."""

import re

import numpy as np
import pandas as pd

from configs.errors import InputError
from surgesim.read.tables.table import Table
from surgesim.read.values.cells import Column, key
from surgesim.words import reading as said

# A column plays a role if its name has one of the role's words, and otherwise only words that may go with them.
_NAMES = {
    "penalty": "penalty penalties fine fines deposit fee surcharge charge",
    "rentals": "rentals bookings reservations trips rides hires sessions loans returns pickups total count n",
    "late": "late lates overdue delayed overstay overstays overstayed",
}
_COUNTING = "number num no nr of n count total all"
_EXTRAS = {
    "penalty": "late lateness overdue overstay return returns amount level size value security in "
    "gbp eur usd chf nok sek dkk kr pounds euros dollars",
    "rentals": f"{_COUNTING} rental booking trip observed",
    "late": f"{_COUNTING} {_NAMES['rentals']} is was were returned return rental flag yes y true false or on time",
}
_NOT_A_COUNT = re.compile(
    r"%|\b(?:percent(?:age)?|pct|share|rate|ratio|fraction|proportion|probability"
    r"|mins?|minutes?|h|hrs?|hours?|secs?|seconds?|days?|000s?|thousands?)\b"
)
ANSWERS = {
    **dict.fromkeys(("yes", "y", "true", "t", "late", "overdue", "delayed"), 1.0),
    **dict.fromkeys(("no", "n", "false", "f", "on time", "ontime", "in time", "not late", "early"), 0.0),
}
UNIT = r"[(\[](.*?)[)\]]"
FORMS = "Give the columns penalty, rentals and late, or penalty and late (yes or no) with one row for each rental."


def likely_names() -> list[str]:
    """List headings that tell the header from a row of yes and no. A cell may say "late", but not "penalty"."""
    units = ("", "?", " amount", *(f" ({unit})" for unit in ("£", "$", "€", "gbp", "usd", "eur")))
    words = " ".join(_NAMES.values()).split()
    return [f"{start}{word}{unit}" for start in ("", "late ", "is ", "was ") for word in words for unit in units]


def spaced(name: str) -> str:
    return key(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.sub(r" \(column \d+\)$", "", name)))


def _plays(role: str, name: str) -> bool:
    text = spaced(name).replace("pick-up", "pickup")
    if role == "penalty":
        text = re.sub(rf"{UNIT}|(?:per|for) (?:late )?(?:rental|return)", " ", text)
    elif _NOT_A_COUNT.search(text):
        return False
    words, names = set(re.findall(r"[^\W\d_]+", text)), set(_NAMES[role].split())
    return bool(words & names) and words <= names | set(_EXTRAS[role].split())


def choose_penalty_columns(table: Table) -> dict[str, Column]:
    columns = {}
    for role in _NAMES:
        found = [name for name in table.names if _plays(role, name)]
        if role == "late" and not found:
            found = [name for name in table.names if _says_late(table.cells[name])]
        rivals = found
        found = [name for name in found if role in re.findall(r"[a-z]+", spaced(name))] or found
        found = [name for name in found if spaced(name) == role] or found
        if not all(table.cells[name].equals(table.cells[found[0]]) for name in found[1:]):
            raise InputError(
                f"{table.name}: {' and '.join(map(repr, found))} could each be the {role} column. "
                f"Call the right one {role}, and no other."
            )
        if found:
            columns[role] = table.column(found[0])
            if others := [name for name in rivals if name not in found]:
                table.notices.append(said.RIVAL_COLUMNS(role=role, column=found[0], others=others))
            elif re.fullmatch(r"(?:fee|charge|total|count|n)\W*", spaced(found[0])):
                table.notices.append(said.VAGUE_COLUMN(role=role, column=found[0]))
        elif role != "rentals":
            raise _no_column(table, role)
    return columns


def _says_late(cells: pd.Series) -> bool:
    """Tell whether a column such as ``status`` holds "late" and "on time"."""
    words = set(map(answer_text, cells.unique()[:20]))
    return "late" in words and any(ANSWERS.get(word) == 0 for word in words)


def _no_column(table: Table, role: str) -> InputError:
    for name in table.names if role == "late" else ():
        if re.search(r"late|delay|overdue", key(name)) and _NOT_A_COUNT.search(spaced(name)):
            return table.column(name).error(
                np.ones(len(table.cells), bool),
                "is a share or a length of time, to judge by the heading. Give the number of late rentals, or "
                "yes or no for each rental. For delays in minutes, use --delays.",
            )
    return InputError(f"{table.name} has no {role} column among {table.some_names()}. {FORMS}")


def answer_text(cell: object) -> str:
    return key(cell).replace("-", " ")
