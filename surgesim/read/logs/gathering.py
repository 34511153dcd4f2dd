"""The tables of a log: from its files, archives and DataFrames, with only the rows and columns that are needed."""

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path

import pandas as pd

from configs.errors import InputError
from surgesim.read.files import limits
from surgesim.read.files.grids import NoRows, NoValues
from surgesim.read.files.parts import Part, parts_at
from surgesim.read.files.paths import may_be_table, unread_folders
from surgesim.read.logs.bookings import Made, booking_columns, when_made
from surgesim.read.logs.kinds import holds_rentals
from surgesim.read.logs.one_way import station_pair
from surgesim.read.logs.options import Reading
from surgesim.read.logs.rental_columns import (
    RENTAL_WORDS,
    choose_rental_columns,
    date_columns,
    duration_columns,
    has_clock,
)
from surgesim.read.logs.sheets import tables_in
from surgesim.read.logs.sites import looks_like_site
from surgesim.read.tables.conditions import NOT_CHOSEN, choose_rows, in_words
from surgesim.read.tables.date_parts import with_parts_joined
from surgesim.read.tables.guesses import COUNT_WORDS, TIME_WORDS, named_counts, words
from surgesim.read.tables.reading import Source, Wanted, sheet_names, source_name
from surgesim.read.tables.statuses import status_columns
from surgesim.read.tables.table import Table
from surgesim.read.tables.users import user_columns
from surgesim.read.values.cells import Hints, key
from surgesim.read.values.dates import proven_orders, shape
from surgesim.words import reading as said
from surgesim.words.notice import Notice
from surgesim.words.phrases import a_few

LogLike = Source | Sequence[Source]


@dataclass(frozen=True)
class Gathered:
    """A log's ``tables``, each with a label that holds no folder.

    ``passed_over`` counts the rows of the files of which ``--where`` kept none, and ``chosen`` says in words
    which rows it kept. ``made`` is when a rental log was made, if that shows.
    """

    name: str
    tables: list[Table]
    labels: list[str]
    rentals: bool
    passed_over: int
    chosen: list[str]
    notices: list[Notice]
    made: Made | None


def gather(log: LogLike, reading: Reading, progress: Callable[[float], None]) -> Gathered:
    """Read every table. ``progress`` is told the share that has been read."""
    name, tables, labels, notices = unchosen(log, reading, progress)
    whole = tables
    tables, unmatched = choose_rows(tables, reading.where, name)
    passed_over = sum(table.skipped[NOT_CHOSEN] for table in tables if table.cells.empty)
    labels = [label for label, table in zip(labels, tables, strict=True) if len(table.cells)]
    tables = [with_parts_joined(table, reading.time, reading.end) for table in tables if len(table.cells)]
    try:  # a few chosen rows may not show the kind, and the others may not be readable
        rentals = _hold_rentals(
            [with_parts_joined(table, reading.time, reading.end) for table in whole] if reading.where else tables,
            reading,
        )
    except InputError:
        rentals = _hold_rentals(tables, reading)
    chosen, made = in_words(reading.where, whole[0]), when_made(whole, reading) if rentals else None
    return Gathered(name, tables, labels, rentals, passed_over, chosen, notices + unmatched, made)


def unchosen(
    log: LogLike, reading: Reading, progress: Callable[[float], None]
) -> tuple[str, list[Table], list[str], list[Notice]]:
    """Return the log's name, its tables with all their rows, their labels, and notices."""
    sources = _sources(log)
    names = [_label(source, place, len(sources)) for place, source in enumerate(sources)]
    name = a_few(names, 2)
    parts, strays = _parts(sources)
    size, done = sum(part.size for _, part in parts if isinstance(part, Part)) or 1, 0.0

    def advance(count: float) -> None:
        nonlocal done
        progress(min((done := done + count) / size, 1))

    named = [
        part
        for each in (reading.time, reading.end, reading.count, reading.user)
        if each
        for part in (each, *each.split("+"))
    ]
    usual = [
        *(() if reading.time else TIME_WORDS | RENTAL_WORDS),
        *(() if reading.count or reading.names_rentals else COUNT_WORDS),
    ]
    wanted = Wanted(
        reading.sheet, [*named, *usual], partial(_needed_columns, reading), bool(reading.date_format), advance
    )
    tables, labels, found, notices = _read(parts, strays, wanted, name)
    folders = (unread_folders(Path(source)) for source in sources if isinstance(source, str | os.PathLike))
    if unread := [folder for some in folders for folder in some]:
        notices.append(said.FOLDERS_UNREAD(folders=unread))

    orders = cache(partial(_proven_orders, list(tables)))
    hints = Hints(reading.duration_unit, lambda day: {order for form, order in orders() if form == shape(day)})
    tables = [replace(table, user=reading.user, hints=hints) for table in tables]
    if len(tables) > 1 and any(found) and (others := _other_tables(tables, labels, found, reading)):
        notices.append(said.OTHER_FILES(files=[labels[place] for place in others]))
        labels = [label for place, label in enumerate(labels) if place not in others]
        tables = [table for place, table in enumerate(tables) if place not in others]
    return name, tables, labels, notices


def sheets_of(log: LogLike) -> list[str]:
    """Name the sheets of any workbooks, and the lists of records in any JSON files."""
    parts = (part for _, part in _parts(_sources(log))[0] if isinstance(part, Part))
    return list(dict.fromkeys(name for part in parts for name in sheet_names(part)))


def _sources(log: LogLike) -> list[Source]:
    kinds = (str, os.PathLike, pd.DataFrame, pd.Series)
    sources = list(log) if isinstance(log, Sequence) and not isinstance(log, str | bytes) else [log]
    if not sources or not all(isinstance(source, kinds) for source in sources):
        raise InputError("A log must be a file's path, a DataFrame, or a list of one or more of them.")
    return sources


def _label(source: Source, place: int, sources: int) -> str:
    return f"table {place + 1}" if sources > 1 and not isinstance(source, str | os.PathLike) else source_name(source)


def _parts(sources: Sequence[Source]) -> tuple[list[tuple[int, Part | pd.DataFrame]], list[str]]:
    """Return each table with its source's place, and the names of stray files that hold none, such as pictures.

    The limit on rows holds for the sum of the tables, before any is parsed.
    """
    parts: list[tuple[int, Part | pd.DataFrame]] = []
    strays: list[str] = []
    rows, among_tables = 0, not all(map(_may_be_stray, sources))
    for place, source in enumerate(sources):
        own: Iterable[Part | pd.DataFrame] = (
            parts_at(Path(source)) if isinstance(source, str | os.PathLike) else [source]
        )
        if among_tables and _may_be_stray(source):
            try:
                own = [replace(part, found=True) for part in own if isinstance(part, Part)]
            except InputError:
                strays.append(source_name(source))
                continue
        for part in own:
            parts.append((place, part))
            rows += max(part.lines - 1, 0) if isinstance(part, Part) else len(part)
            if len(parts) > 1:
                limits.check_files("The log", len(parts))
                limits.check_rows(f"The log of {max(len(parts), len(sources))} files", rows)
    return parts, strays


def _may_be_stray(source: Source) -> bool:
    """Say whether a source is a file that a folder would not stand for."""
    if not isinstance(source, str | os.PathLike):
        return False
    return os.path.isfile(source) and bool(Path(source).suffix) and not may_be_table(Path(source_name(source)))


def _read(
    parts: Sequence[tuple[int, Part | pd.DataFrame]], strays: Sequence[str], wanted: Wanted, name: str
) -> tuple[list[Table], list[str], list[bool], list[Notice]]:
    """Return the tables that have rows, their labels, whether each was found rather than named, and notices."""
    tables: list[Table] = []
    labels, found = [], []
    empty: list[str] = []
    unread, notices = list(strays), []
    is_note = [isinstance(part, Part) and _may_be_note(part) for _, part in parts]
    has_sheets = [isinstance(part, Part) and part.form in ("workbook", "json") for _, part in parts]
    folders = pd.DataFrame([part.folders for _, part in parts if isinstance(part, Part)])
    varied = [name for name in folders.columns[folders.nunique() > 1] if not user_columns([name])]
    for (place, part), sheets, note in zip(parts, has_sheets, is_note, strict=True):
        label = _with_folders(part, varied) if isinstance(part, Part) else _label(part, place, len(parts))
        only_found = isinstance(part, Part) and part.found
        try:
            own = tables_in(part, wanted if sheets or not any(has_sheets) else replace(wanted, sheet=None))
        except InputError as error:
            no_table = (only_found and isinstance(error, NoValues)) or (note and not all(is_note))
            if len(parts) == 1 or not (no_table or isinstance(error, NoRows)):
                raise
            (empty if isinstance(error, NoRows) else unread).append(label)
            continue
        if len(parts) > 1 and not isinstance(part, Part):
            own[""].name = f"DataFrame {place + 1}"
        if len(own) > 1:
            notices.append(said.SHEETS(file=label, sheets=list(own)))
        tables += own.values()
        labels += [f"{label}, sheet {title}" if title else label for title in own]
        found += [only_found] * len(own)
        limits.check_rows(f"The log of {len(parts)} files", sum(len(table.cells) for table in tables))
    if not tables:
        raise InputError(f"{name}: none of the {len(parts)} files has any data rows. Export the log again.")
    if empty:
        notices.append(said.EMPTY_FILES(files=empty))
    if unread:
        notices.append(said.UNREAD_FILES(files=unread))
    return tables, labels, found, notices


def _with_folders(part: Part, names: Sequence[str]) -> str:
    """Return a label such as ``site=Quay/part-0.csv``, since the files in such folders tend to have one name."""
    return "".join(f"{name}={value}/" for name, value in part.folders.items() if name in names) + part.label


def _may_be_note(part: Part) -> bool:
    is_short_text = part.label.lower().endswith(".txt") and part.size < 20_000
    return part.found and (is_short_text or not may_be_table(Path(part.label)))


def _needed_columns(reading: Reading, sample: Table) -> list[str] | None:
    """Name the columns to read of a long table that is plainly a rental log. Any other is read whole."""
    sample = replace(sample, user=reading.user, hints=Hints(reading.duration_unit))
    if reading.count is not None or with_parts_joined(sample, reading.time, reading.end) is not sample:
        return None
    try:
        if not (reading.names_rentals or holds_rentals(sample, reading.time, reading.date_format, only_some_rows=True)):
            return None
    except InputError:
        return None
    columns = choose_rental_columns(sample, reading.time, reading.end, reading.user, reading.needs_ends)
    chosen = [column.name for column in columns.all()]
    named = [
        found
        for name in (*(each.column for each in reading.where), *reading.by)
        if name
        for found in sample.matches(name)
    ]
    in_doubt = columns.doubtful_start or columns.doubtful_end or not has_clock(sample, columns.start)
    witnesses = duration_columns(sample, chosen) if in_doubt else []
    sites = [name for name in sample.names if looks_like_site(name) is not None] + station_pair(sample, chosen)
    return [*chosen, *named, *witnesses, *sites, *status_columns(sample), *booking_columns(sample)]


def _proven_orders(tables: Sequence[Table]) -> set[tuple[str, str]]:
    columns = (table.cells[name] for table in tables for name in date_columns(table))
    return set().union(*(proven_orders(cells) for cells in columns if not pd.api.types.is_datetime64_any_dtype(cells)))


def _other_tables(tables: Sequence[Table], labels: Sequence[str], found: Sequence[bool], reading: Reading) -> list[int]:
    """Return the places of tables that came with the log and are something else, such as a list of stations."""

    def content(place: int) -> int:
        """Rank a table as one with no dates, with dates, or with starts and ends."""
        table = tables[place]
        try:
            whole = with_parts_joined(table.overview, reading.time, reading.end)
        except InputError:
            return 0
        try:
            columns = choose_rental_columns(whole, reading.time, reading.end, reading.user)
        except InputError:
            return min(len(date_columns(whole)), 2)
        if columns.doubtful_end and "stations" in words(labels[place]):  # such as the days of opening and closing
            return 1
        return 1 + bool(columns.end or columns.durations)

    names = [frozenset(map(key, table.overview.names)) for table in tables]
    if len(set(names)) == 1:
        return []
    by_size = sorted(range(len(tables)), key=lambda place: len(tables[place].cells))
    ranks = {columns: content(place) for columns, place in {names[place]: place for place in by_size}.items()}
    main = max(reversed(by_size), key=lambda place: ranks[names[place]] > 0)
    if reading.count is None and not named_counts(tables[main].overview, ()):  # readings of docks may outnumber trips
        main = max(reversed(by_size), key=lambda place: ranks[names[place]])
    return [
        place
        for place, columns in enumerate(names)
        if found[place] and ranks[columns] < ranks[names[main]] and 2 * len(columns & names[main]) < len(names[main])
    ]


def _hold_rentals(tables: Sequence[Table], reading: Reading) -> bool:
    if reading.names_rentals or reading.count is not None:
        return reading.names_rentals
    kinds: dict[bool, Table] = {}
    by_columns: dict[tuple[str, ...], bool] = {}
    for table in sorted(tables, key=lambda table: -len(table.cells)):  # a short month cannot show its kind
        if (columns := tuple(table.overview.names)) not in by_columns:
            by_columns[columns] = table.sample is not None or holds_rentals(table, reading.time, reading.date_format)
        kinds.setdefault(by_columns[columns], table)
    if len(kinds) > 1:
        raise InputError(
            f"{kinds[True].name} has a row for each rental, but {kinds[False].name} seems to be a table of counts. "
            "Give files of one kind, or name the columns."
        )
    return True in kinds
