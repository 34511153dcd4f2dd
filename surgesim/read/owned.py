"""A table of sites, and the items that each has now."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from configs.errors import InputError
from configs.typed import plain_digits
from configs.values import MAX_CONSUMERS
from surgesim.read.logs.sites import JOINT, UNNAMED, nearest, site_name
from surgesim.read.tables.conditions import label
from surgesim.read.tables.reading import Source, read_table
from surgesim.read.tables.table import Table
from surgesim.read.values.cells import TOTAL, Column, Kind, each, kind, phrase
from surgesim.read.values.numbers import parse_numbers
from surgesim.words.phrases import a_few, shortened

Owned = Source | Mapping[str, int] | Mapping[tuple[str, ...], int]
_COUNTS = {"have", "count", "number", "items", "chargers", "cars", "bikes", "owned", "quantity", "pool", "capacity"}
_COUNTS |= {"sockets", "points", "connectors", "stations", "vehicles", "installed", "existing", "total"}
_FILLERS = {"no", "of", "we", "now", "current", "charge", "charging"}
_NOT_COUNTS = {"id", "code", "ref", "kw", "kwh", "cost", "price"}
_NO_NUMBER = "is no number of items. Write digits, with 0 for none."


def read_owned(source: Owned, by: Sequence[str], sites: Sequence[str]) -> dict[str, int]:
    """Return the items of each of a log's ``sites``. Raises InputError unless the table has just those."""
    if isinstance(source, Mapping):
        return _matched("--have", [_entry(site, number) for site, number in source.items()], [], sites)
    if isinstance(source, list | tuple):
        raise InputError("--have takes one table of sites and their items: a file, a DataFrame or a dict.")
    table = read_table(source, expect=[*by, *_COUNTS])
    places, count = _columns(table, by)
    count.refuse(each(count.cells, kind, int) != Kind.VALUE, _NO_NUMBER)
    numbers = parse_numbers(count, whole=True)
    count.refuse(~numbers.between(0, MAX_CONSUMERS), _NO_NUMBER)
    names = [place.name for place in places]
    rows = list(zip(map(_name, table.cells[names].itertuples(index=False)), map(int, numbers), strict=True))
    if len(rows) > 2 and rows[-1][1] == sum(number for _, number in rows[:-1]):
        last = label(places[0].cells.iloc[-1])
        if not last or (TOTAL.match(last) and label(rows[-1][0]) not in map(label, sites)):
            rows.pop()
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
    loosely = Counter(map(_loose, sites))
    retyped = {_loose(site): site for site in sites if loosely[_loose(site)] == 1}
    for name, number in rows:
        site = known.get(label(name)) or retyped.get(_loose(name))
        if site is None and TOTAL.fullmatch(label(name.partition(JOINT)[0])):
            continue
        if site is None:
            raise InputError(
                f"{source} names {name!r}, which the log lacks.{nearest(name, sites)} Spell it as the log does, or "
                "remove its row."
            )
        if site in owned:
            raise InputError(f"{source} names {name!r} twice. Add up its rows.")
        owned[site] = number
    lacking, wordy = [site for site in sites if site not in owned], set(map(_loose, unnumbered))
    if blank := [site for site in sites if _loose(site) in wordy and (site != UNNAMED or site in lacking)]:
        raise InputError(f"{source} has no number for {a_few(list(map(repr, blank)))}. Write digits, with 0 for none.")
    if lacking:
        raise InputError(
            f"{source} lacks {a_few(list(map(repr, lacking)))}, which the log has."
            f"{nearest(lacking[0], [*owned, *unnumbered[1:]])} Add a row for each, with 0 if it has no items, or "
            "leave it out of the log with --where."
        )
    return owned


def _loose(name: str) -> str:
    """Return a name without what a spreadsheet changes: the kind of apostrophe or dash, and a number's first zeros."""
    return re.sub(r"\b0+(?=\d)", "", label(name).translate(str.maketrans("‘’–—", "''--")))


def _columns(table: Table, by: Sequence[str]) -> tuple[list[Column], Column]:
    """Return the columns of sites, which are the log's or else the first, and the column of numbers."""
    has_them = all(table.matches(name) for name in by)
    places = [table.column(name) for name in (by if has_them else table.names[: min(len(by), len(table.names) - 1)])]
    rest = {name: set(phrase(name).split()) for name in table.names if name not in [place.name for place in places]}
    plain = [name for name, words in rest.items() if words & _COUNTS and words <= _COUNTS | _FILLERS]
    numeric = [name for name in rest if Kind.VALUE in map(kind, table.cells[name]) and not rest[name] & _NOT_COUNTS]
    counts = [name for name in plain if "have" in rest[name]] or plain or numeric
    if not places or len(counts) != 1:
        raise InputError(
            f"{table.name}: --have needs a column of sites and one of numbers, and this has {table.some_names()}. "
            f"Call them {', '.join(by)} and have."
        )
    return places, table.column(counts[0])
