"""A log that holds several sites: noticing them, and telling them apart."""

import re
from collections.abc import Sequence
from difflib import SequenceMatcher, get_close_matches
from itertools import combinations, islice

import numpy as np
import pandas as pd

from configs.errors import InputError
from surgesim.read.logs.options import Reading
from surgesim.read.tables.conditions import label
from surgesim.read.tables.joined import places
from surgesim.read.tables.table import Table
from surgesim.read.values.cells import Column, each, phrase
from surgesim.words import reading as said
from surgesim.words.notice import Notice

MAX_SITES = 1000
UNNAMED = "(blank)"
JOINT = " / "
"""What stands between the values of several columns in a site's name."""
_SHORT_FORMS = {"st": "street", "rd": "road", "ave": "avenue", "ln": "lane", "sq": "square", "stn": "station"}
_PARTS = {"north", "south", "east", "west", "upper", "lower", "rapid", "fast", "slow"}  # that tell two sites apart

# The likeliest come first. A station may be a site, but is as often one charger.
_SITE_NAMES = [
    re.compile(rf"\b(?:start)?(?:{names})(?:s|id|name|code|nr|no)?\b")
    for names in (
        r"site|location|depot|branch|garage|hub|campus|hotel|car ?park|parking lot|standort|filiale|lieu|emplacement|"
        r"agence|sede|sito|sitio|ubicaci[oó]n|sucursal|locatie|vestiging|lokasjon|sted|anlegg|plats",
        r"city|town|zone|area|region|district|facility|building|address|venue|stadt|ort|ville|ciudad|citt[aà]",
        r"station|stasjon|estaci[oó]n|esta[cç][aã]o|stazione|stacja|kiosk",
    )
]
_ANSWERS = {"yes", "no", "y", "n", "true", "false", "t", "f", "ja", "nein"}
_NOT_SITES = re.compile(
    r"\b(?:time ?zone|lat|latitude|lng|lon|long|longitude|type|mac|ip|e ?mail|end|to|return|home)\b"
)


def looks_like_site(name: str) -> int | None:
    """Return 0 for a name that surely says a place, more for one that may, and None for any other."""
    text = phrase(name)
    ranks = (rank for rank, pattern in enumerate(_SITE_NAMES) if pattern.search(text))
    return None if _NOT_SITES.search(text) else next(ranks, None)


def pooling_warning(tables: Sequence[Table], reading: Reading, taken: Sequence[str]) -> list[Notice]:
    """Warn that rentals were pooled if a column looks like a site, unless the user has chosen by one."""
    if reading.by or any(each.equal and looks_like_site(each.column) is not None for each in reading.where):
        return []
    values: dict[str, set[str]] = {}
    for table in tables:
        for name, cells in table.cells.items():
            if looks_like_site(str(name)) is not None and name not in taken:
                values.setdefault(str(name), set()).update(map(label, cells.unique()[: 2 * MAX_SITES]))
    sites = {name: len(found - {""}) for name, found in values.items() if _are_sites(name, found - {""})}
    if not sites:
        return []
    name = min(sites, key=lambda name: (looks_like_site(name), sites[name]))
    many = f"over {MAX_SITES:,}" if sites[name] > MAX_SITES else f"{sites[name]:,}"
    return [said.POOLED_SITES(column=name, sites=many, offer=offer(name, sites[name] <= MAX_SITES))]


def _are_sites(name: str, values: set[str]) -> bool:
    """Tell several sites from one, and from the answers to a question such as ``on_site``."""
    if values <= {"0", "1"}:
        return len(values) > 1 and any(pattern.fullmatch(phrase(name).replace(" ", "")) for pattern in _SITE_NAMES)
    return len(values) > 1 and not values <= _ANSWERS


def side_by_side_warning(tables: Sequence[Table], starts: pd.Series) -> list[Notice]:
    """Warn of files that cover the same days and have no column of sites, since each may be a site."""
    if len(tables) < 2 or any(looks_like_site(name) is not None for table in tables for name in table.overview.names):
        return []
    spans = starts.groupby(places(starts.index)).agg(["min", "max"])
    if (spans["max"] - spans["min"]).sum() <= 1.5 * (starts.max() - starts.min()):
        return []
    return [said.SIDE_BY_SIDE()]


def offer(column: str, few: bool = True) -> str:
    """Return the sentence that says how to take sites apart."""
    by, where = (text if re.fullmatch(r"[\w.=]+", text) else repr(text) for text in (column, f"{column}=VALUE"))
    return (said.SITES_APART if few else said.ONE_SITE).format(column=by, condition=where)


def site_name(cell: object) -> str:
    return (" ".join(cell.split()) if isinstance(cell, str) and label(cell) else label(cell)) or UNNAMED


class Sites:
    """Numbers the sites of a log's tables in order of appearance. ``names`` has each as it is first written."""

    def __init__(self) -> None:
        self.names: list[str] = []
        self._numbers: dict[str, int] = {}

    def number(self, table: Table, by: Sequence[str]) -> pd.Series | np.int16:
        """Number each combination of some columns. Raises InputError for a column of users, and for too many sites."""
        if not by:
            return np.int16(0)
        columns = [table.column(name, "--by") for name in by]
        for column in filter(Column.holds_ids, columns):
            raise InputError(
                f"{column.source}: --by {column.name} would put users' ids in the result. Name a column of sites."
            )

        def number(cell: object) -> int:
            if (text := label(cell)) not in self._numbers:
                if len(self.names) == MAX_SITES:
                    raise InputError(
                        f"{table.name}: column {' with '.join(column.name for column in columns)} has more than "
                        f"{MAX_SITES:,} values, which is the limit for --by. Name a column of sites, or choose some "
                        "with --where."
                    )
                self._numbers[text] = len(self.names)
                self.names.append(site_name(cell))
            return self._numbers[text]

        cells = columns[0].cells
        for column in columns[1:]:
            cells = pd.Series(each(cells, site_name, object) + JOINT + each(column.cells, site_name, object))
        return pd.Series(each(cells, number, np.int16), columns[0].cells.index)


def nearest(name: str, others: Sequence[str]) -> str:
    """Return a sentence with the nearest spelling, if any is near. It begins with a space."""
    spelt = {label(other): other for other in others}
    return "".join(f" The nearest spelling is {spelt[each]!r}." for each in get_close_matches(label(name), spelt, n=1))


def alike(names: Sequence[str]) -> list[tuple[str, str]]:
    """Return the first few pairs of names that may be one site's."""
    parts = {
        name: [re.findall(r"[^\W_]+", part.casefold().replace("&", " and ")) for part in name.split(JOINT)]
        for name in names
    }
    pairs = (
        (one, other)
        for one, other in combinations(names, 2)
        if len(parts[one]) == len(parts[other]) and all(map(_are_alike, parts[one], parts[other]))
    )
    return list(islice(pairs, 5))


def _are_alike(one: list[str], other: list[str]) -> bool:
    """Tell whether some words are others with a slip or a short form, or the start of a longer address."""
    shorter, longer = sorted((one, other), key=len)
    rest = longer[len(shorter) :]
    if "".join(one) == "".join(other):
        return True
    if rest and (len(shorter) < 2 or any(len(word) < 3 or not word.isalpha() or word in _PARTS for word in rest)):
        return False
    return bool(shorter) and all(map(_is_one_word, shorter, longer))


def _is_one_word(one: str, other: str) -> bool:
    short, long = sorted((one, other), key=len)
    if short == long or not (short + long).isalpha() or short[0] != long[0]:
        return short == long
    return _SHORT_FORMS.get(short) == long or (len(short) > 3 and SequenceMatcher(None, short, long).ratio() > 0.82)
