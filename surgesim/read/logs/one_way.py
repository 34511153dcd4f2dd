"""Trips that end at another place than they began, so that items must also be where they are wanted."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from surgesim.read.tables.conditions import label
from surgesim.read.tables.table import Table
from surgesim.read.values.cells import is_missing, phrase
from surgesim.words import reading as said
from surgesim.words.notice import Notice

_OFTEN = 0.1  # of trips
_FROM = re.compile(
    r"\b(?:start(?:ing)?|from|origin|source|pick ?up|check ?out|depart(?:ure)?|rental|begin|"
    r"von|origen|retiro|d[eé]part)(?=\b|stat|loc)"
)
_TO = re.compile(
    r"\b(?:end(?:ing|e)?|to|dest(?:ination|ino)?|drop ?off|check ?in|return|arrival|stop|ziel|nach|arribo|arriv[eé]e)"
    r"(?=\b|stat|loc)"
)
_PLACE = re.compile(
    r"\b(?:station|stasjon|estaci[oó]n|stazione|kiosk|dock|terminal|hub|site|location|place|depot|branch|zone|standort)"
    r"|^(?:id|name)?$"
)
_NOT_PLACE = re.compile(r"\b(?:time|date|lat|latitude|lng|lon|long|longitude|type)\b")


def station_pair(table: Table, taken: Sequence[str]) -> list[str]:
    """Return the columns of where each trip began and where it ended, or nothing. ``taken`` hold its times."""
    names = [name for name in table.names if name not in taken]
    origins, goals = _places(names, _FROM), _places(names, _TO)
    for place, origin in origins.items():
        named = place or re.match("orig", phrase(origin))  # a bare "start" is seldom a place
        if named and goals.get(place, origin) != origin:
            return [origin, goals[place]]
    return []


def _places(names: Sequence[str], role: re.Pattern[str]) -> dict[str, str]:
    """Return the columns of places in a role, by the rest of their names."""
    rests = {" ".join(role.sub("", phrase(name)).split()): name for name in names if role.search(phrase(name))}
    return {rest: name for rest, name in rests.items() if _PLACE.search(rest) and not _NOT_PLACE.search(rest)}


def one_way_warning(tables: Sequence[Table], taken: Sequence[str]) -> list[Notice]:
    """Warn if trips often end at another station than they began."""
    pairs = [(table, pair) for table in tables if (pair := station_pair(table, taken))]
    moved = [_moved(table.cells[pair]) for table, pair in pairs]
    if sum(map(np.sum, moved)) <= _OFTEN * sum(map(len, moved)):
        return []
    start, end = pairs[0][1]
    return [said.ONE_WAY(start=start, end=end)]


def _moved(stations: pd.DataFrame) -> np.ndarray:
    """Mark, among the trips that name both stations, those for which they differ."""
    numbers: dict[str, int] = {}
    ends = []
    for _, cells in stations.items():
        codes, distinct = pd.factorize(cells, use_na_sentinel=False)
        own = [-1 if is_missing(text) else numbers.setdefault(text, len(numbers)) for text in map(label, distinct)]
        ends.append(np.array(own, np.int32)[codes])
    origin, goal = ends
    return np.asarray(origin != goal)[(origin >= 0) & (goal >= 0)]
