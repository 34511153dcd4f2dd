"""Users' ids: which columns hold them, and how to keep them out of messages and column names."""

import re
from collections.abc import Sequence

import pandas as pd

from surgesim.read.values.cells import ADDRESS, Kind, is_missing, kind, phrase, plain
from surgesim.read.values.dates import looks_like_date

USER = re.compile(
    r"(?:(?:hashed|anon|anonymous|anonymi[sz]ed|id) )?"
    r"(?:user|customer|member|client|driver|rider|borrower|renter|patron|subscriber|account|person|employee|"
    r"card|rfid|e ?mail|bruker|kunden?|nutzer|benutzer|usuario|utilisateur|klant)"
    r"(?P<id> ?(?:id|no|nr|number|nummer|key|code|ref|hash|uuid))?(?: ?name| address)?"
)
_PLACEHOLDER = re.compile(r"pending|unknown|missing|open|ongoing|cancell?ed|tb[acd]")


def user_columns(names: Sequence[str]) -> list[str]:
    """List the columns that are named like a user's id."""
    return [name for name in names if USER.fullmatch(phrase(name.split(" (column ")[0]))]


def is_record(labels: Sequence[object], below: pd.DataFrame, values: Sequence[int]) -> bool:
    """Tell whether a would-be header is a row of data, even one that lacks its dates and numbers. It may hold an id.

    ``below`` holds the first rows under it, and ``values`` the positions of the columns of dates and numbers.
    """
    if any(looks_like_date(labels[at]) and any(map(looks_like_date, below.iloc[:3, at])) for at in values):
        return True
    over_values = [re.sub(r"(?<=[a-z])\.\d+$", "", plain(labels[position])) for position in values]
    wordy = [text for text in over_values if kind(text) is Kind.TEXT]
    if wordy and all(is_missing(text) or _PLACEHOLDER.fullmatch(text) for text in wordy):
        return True
    nameless = (len(values) > 1 and len(set(over_values)) == 1) or not wordy
    for position, label in enumerate(map(plain, labels)):
        if position in values or kind(label) is not Kind.TEXT:
            continue
        cells = [text for text in map(plain, below.iloc[:, position]) if text]
        alike = re.search(r"\d", label) and 2 * sum(_shape(cell) == _shape(label) for cell in cells) > len(cells)
        if ADDRESS.search(label) or alike or (nameless and label in cells):
            return True
    return False


def _shape(text: str) -> str:
    """Return what ids of one series share: ``user17`` and ``user4`` have one shape, and so have two hashes."""
    return re.sub(r"\d+", "0", re.sub(r"\b[\da-f]{4,}\b", "0", text))


def identity(cell: object) -> str:
    """Return what tells one user from another. Letter case counts in an id, but not in an e-mail address."""
    text = plain(cell)
    return cell.strip() if isinstance(cell, str) and not ADDRESS.search(text) else text


def near_copies(ids: Sequence[str]) -> int:
    """Count the ids that differ from an earlier one only in letter case, spaces or leading zeros."""
    return len(ids) - len({re.sub(r"\s+|(?<!\d)0+(?=\d)", "", plain(text)) for text in ids})
