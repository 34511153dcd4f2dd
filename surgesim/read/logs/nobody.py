"""Users' ids as numbers, without the ids that stand for nobody."""

import re

import numpy as np
import pandas as pd

from simulator.chance.streams import Ints
from surgesim.read.tables.users import identity, near_copies
from surgesim.read.values.cells import Column, each, is_missing, plain
from surgesim.read.values.dates import Seconds
from surgesim.words import reading as said
from surgesim.words.notice import Notice

_NOBODY = re.compile(
    r"[(<\[]?(?:unknown|unidentified|unregistered|undefined|unassigned|anon|anonymous|guest|visitor|casual|walk[ -]?in|"
    r"ad[ -]?hoc|nobody|missing|redacted|deleted|no (?:user|id|card)|not (?:known|set|available|given|registered)|"
    r"unbekannt|gast|anonym|inconnu|anonyme|invit[eé]|desconocido|an[oóô]nimo|invitado|sconosciuto|ospite|desconhecido|"
    r"onbekend|anoniem|ukjent|ukendt|okänd|gjest|gäst|nieznany)(?:[ _-]?(?:user|customer|driver))?[)>\]]?|"
    r"-1(?:\.0)?|0{2,}[0-]*"
)
_SUSPECTS = 50  # the busiest ids, which are checked for holding many items at once


class Users:
    """Numbers the users of a log's tables, with -1 for a blank."""

    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}

    def number(self, column: Column) -> pd.Series:
        def number(cell: object) -> int:
            return -1 if is_missing(plain(cell)) else self._numbers.setdefault(identity(cell), len(self._numbers))

        return pd.Series(each(column.cells, number, np.int32), index=column.cells.index)

    def people(self, who: Ints, start: Seconds, seconds: Seconds, notices: list[Notice]) -> Ints:
        """Blank the ids that are not one person, and number the rest by first request. ``start`` is in order."""
        if not self._numbers:
            return np.broadcast_to(np.int64(-1), len(who))
        ids = list(self._numbers)
        uses = np.bincount(who + 1, minlength=len(ids) + 1)[1:]
        heavy = uses >= 3 * np.median(uses[uses > 0]) if uses.any() else uses > 0
        named = [place for place, text in enumerate(ids) if uses[place] and _NOBODY.fullmatch(text.lower())]
        for tail in ("", ".0"):
            if (zero := self._numbers.get(f"0{tail}")) is not None and uses[zero]:  # ids may also be counted from 0
                stands_out = heavy[zero] and uses[zero] == uses.max()
                if stands_out or f"1{tail}" not in self._numbers:
                    named.append(zero)
        longest = np.nanquantile(seconds, 0.95) if np.isfinite(seconds).any() else 0  # a rental left open is no crowd
        crowds = [
            place
            for place in np.argsort(-uses, kind="stable")[:_SUSPECTS].tolist()
            if place not in named
            and _is_crowd(start[own := who == place], np.minimum(seconds[own], longest), heavy[place])
        ]
        if named:
            notices.append(said.NOBODY(ids=[repr(ids[place]) for place in named], count=int(uses[named].sum())))
        if crowds:
            notices.append(said.CROWDS(ids=len(crowds), count=int(uses[crowds].sum())))
        nobody = {*named, *crowds}
        if alike := near_copies(ids := [text for place, text in enumerate(ids) if place not in nobody]):
            notices.append(said.NEAR_IDS(users=len(ids), fewer=len(ids) - alike))
        return in_order(np.where(np.isin(who, list(nobody)), -1, who))


def in_order(who: Ints) -> Ints:
    """Number the known users from 0, by their first request."""
    numbers = np.full(len(who), -1, np.int64)
    numbers[who >= 0] = pd.factorize(who[who >= 0])[0]
    return numbers


def _is_crowd(start: Seconds, seconds: Seconds, heavy: bool) -> bool:
    """A family may take three or four items together, so that counts only against an id far busier than the rest."""
    start, seconds = start[seconds > 0], seconds[seconds > 0]
    held = np.arange(1, len(start) + 1) - np.searchsorted(np.sort(start + seconds), start, "right")
    crowded = int((held >= (3 if heavy else 5)).sum())
    return crowded >= 5 and (20 * crowded >= len(start) or held.max() >= 10)
