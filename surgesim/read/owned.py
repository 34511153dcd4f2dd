"""A table of sites, and the items that each has now."""

import re
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches

from configs.errors import InputError
from configs.typed import plain_digits
from configs.values import MAX_CONSUMERS
from surgesim.read.logs.sites import JOINT, site_name
from surgesim.read.tables.conditions import label
from surgesim.read.tables.reading import Source, read_table
from surgesim.read.tables.table import Table
from surgesim.read.values.cells import TOTAL, Column, phrase
from surgesim.read.values.numbers import parse_numbers
from surgesim.words.phrases import a_few, shortened

Owned = Source | Mapping[str, int] | Mapping[tuple[str, ...], int]
_COUNTS = {"have", "count", "number", "items", "chargers", "cars", "bikes", "owned", "quantity", "pool", "capacity"}
_NO_NUMBER = "is no number of items. Write digits, with 0 for none."


def read_owned(source: Owned, by: Sequence[str], sites: Sequence[str]) -> dict[str, int]:
    """Return the items of each of a log's ``sites``. Raises InputError unless the table has just those."""
    if isinstance(source, Mapping):
        return _matched("--have", [_entry(site, number) for site, number in source.items()], [], sites)
    table = read_table(source, expect=[*by, *_COUNTS])
    places, count = _columns(table, by)
    numbers = parse_numbers(count, whole=True)
    count.refuse(~numbers.between(0, MAX_CONSUMERS), _NO_NUMBER)
    names = [place.name for place in places]
    rows = list(zip(map(_name, table.cells[names].itertuples(index=False)), map(int, numbers), strict=True))
    # A row with no number is read as a note, or as the header if it comes first.
    wordy = [names, *table.text_rows[names].itertuples(index=False)]
    return _matched(f"{table.name}: --have", rows, list(map(_name, wordy)), sites)


def _name(cells: Iterable[object]) -> str:
    return JOINT.join(map(site_name, cells))


def _entry(site: object, number: object) -> tuple[str, int]:
    name = _name(site if isinstance(site, tuple) else [site])
    digits = plain_digits(str(number)).removesuffix(".0")
    if not re.fullmatch(r"[0-9]{1,18}", digits) or int(digits) > MAX_CONSUMERS:
        raise InputError(f"--have for {name!r}: {shortened(str(number), 60)!r} {_NO_NUMBER}")
    return name, int(digits)


def _matched(source: str, rows: list[tuple[str, int]], unnumbered: list[str], sites: Sequence[str]) -> dict[str, int]:
    """Return the ``rows`` under the log's own names for its sites. ``source`` begins messages."""
    known, owned = {label(site): site for site in sites}, {}
    for name, number in rows:
        if label(name) not in known and TOTAL.fullmatch(label(name.partition(JOINT)[0])):
            continue
        if label(name) not in known:
            raise InputError(
                f"{source} names {name!r}, which the log lacks.{_nearest(name, sites)} Spell it as the log does, or "
                "remove its row."
            )
        if known[label(name)] in owned:
            raise InputError(f"{source} names {name!r} twice. Add up its rows.")
        owned[known[label(name)]] = number
    lacking = [site for site in sites if site not in owned]
    if blank := [site for site in lacking if label(site) in map(label, unnumbered)]:
        raise InputError(f"{source} has no number for {a_few(list(map(repr, blank)))}. Write digits, with 0 for none.")
    if lacking:
        raise InputError(
            f"{source} lacks {a_few(list(map(repr, lacking)))}, which the log has."
            f"{_nearest(lacking[0], [*owned, *unnumbered[1:]])} Add a row for each, with 0 if it has no items, or "
            "leave it out of the log with --where."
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
