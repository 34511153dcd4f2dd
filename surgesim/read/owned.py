"""A table of sites, and the items that each has now."""

from collections.abc import Mapping, Sequence
from difflib import get_close_matches

import pandas as pd

from configs.errors import InputError
from configs.values import MAX_CONSUMERS
from surgesim.read.logs.sites import JOINT, site_name
from surgesim.read.tables.conditions import label
from surgesim.read.tables.reading import Source, read_table
from surgesim.read.tables.table import Table
from surgesim.read.values.cells import TOTAL, Column, phrase
from surgesim.read.values.numbers import parse_numbers
from surgesim.words.phrases import a_few

Owned = Source | Mapping[str, int] | Mapping[tuple[str, ...], int]
_COUNTS = {"have", "count", "number", "items", "chargers", "cars", "bikes", "owned", "quantity", "pool", "capacity"}


def read_owned(source: Owned, by: Sequence[str], sites: Sequence[str]) -> dict[str, int]:
    """Return the items of each of a log's ``sites``. Raises InputError unless the table has just those."""
    if isinstance(source, Mapping):
        names = [JOINT.join(map(str, key)) if isinstance(key, tuple) else key for key in source]
        source = pd.DataFrame({"site": names, "have": list(source.values())})
    table = read_table(source, expect=by)
    places, count = _columns(table, by)
    numbers = parse_numbers(count, whole=True)
    count.refuse(~numbers.between(0, MAX_CONSUMERS) | (numbers % 1 > 0), "is no number of items. Write 0 for none.")
    known, owned = {label(site): site for site in sites}, {}
    for *cells, number in zip(*(place.cells for place in places), numbers, strict=True):
        name = JOINT.join(map(site_name, cells))
        if label(name) not in known and TOTAL.fullmatch(label(cells[0])):
            continue
        if label(name) not in known:
            raise InputError(
                f"{table.name}: --have names {name!r}, which the log lacks.{_nearest(name, sites)} Spell it as the log "
                "does, or remove its row."
            )
        if known[label(name)] in owned:
            raise InputError(f"{table.name}: --have names {name!r} twice. Add up its rows.")
        owned[known[label(name)]] = int(number)
    if lacking := [site for site in sites if site not in owned]:
        raise InputError(
            f"{table.name}: --have lacks {a_few(list(map(repr, lacking)))}, which the log has."
            f"{_nearest(lacking[0], list(owned))} Add a row for each, with 0 if it has no items, or leave it out of "
            "the log with --where."
        )
    return owned


def _nearest(name: str, others: Sequence[str]) -> str:
    return "".join(f" The nearest spelling is {each!r}." for each in get_close_matches(name, others, n=1))


def _columns(table: Table, by: Sequence[str]) -> tuple[list[Column], Column]:
    """Return the columns of sites, which are the log's or else the first, and the column of numbers."""
    has_them = all(table.matches(name) for name in by)
    places = [table.column(name) for name in (by if has_them else table.names[: min(len(by), len(table.names) - 1)])]
    rest = [name for name in table.names if name not in [place.name for place in places]]
    counts = [name for name in rest if _COUNTS & set(phrase(name).split())] or rest
    if not places or len(counts) != 1:
        raise InputError(
            f"{table.name}: --have needs a column of sites and one of numbers, and this has {table.some_names()}. "
            f"Call them {', '.join(by)} and have."
        )
    return places, table.column(counts[0])
