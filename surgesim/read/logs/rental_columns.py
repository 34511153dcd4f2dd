"""Which columns of a rental log hold the start, the end and the user."""

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from configs.errors import InputError
from surgesim.read.tables.guesses import TIME_WORDS, hour_columns, is_constant, mostly, sample, unclear, varying, words
from surgesim.read.tables.table import Table
from surgesim.read.tables.times import time_columns
from surgesim.read.tables.users import USER
from surgesim.read.values.cells import Column, Kind, kind, phrase, plain
from surgesim.read.values.dates import has_time_of_day, looks_like_date
from surgesim.read.values.durations import is_span, named_unit, names_duration

RENTAL_WORDS = frozenset(
    f"{role}{suffix}" for role in ("start", "end", "user") for suffix in ("", " time", " date", " id", "ed at")
) | {"arrival", "departure"}

# Each pattern is matched against a name's words, joined by spaces.
_TAIL = r"(?: ?(?:date|time|datetime|timestamp|ts|dt|at|zeit|punkt|datum|tid|dato|tijd|ms|utc|local))*\b"
# What comes first in a compound word, such as tripstart. Not any word will do, because of weekend and lend.
_HEAD = r"(?:trip|ride|rental|session|hire|booking|reservation|charge|loan|journey|date|time|actual)"
_START = re.compile(
    r"\b(?:start(?:ed|s)?|begin|began|from|pick(?:ed)? ?up|plug(?:ged)? ?in|connect(?:ed|ion)?|unlock(?:ed)?|"
    rf"borrowed|rented|beginn|von|fra|d[eé]but|inicio|retiro|inizio|\w*(?:start|beginn?|anfang)|abhol\w*|abfahrt\w*|"
    rf"aanvang){_TAIL}"
)
_END = re.compile(
    r"\b(?:end(?:ed|s)?|stop(?:ped)?|finish(?:ed)?|to|until|return(?:ed)?|drop(?:ped)? ?off|plug(?:ged)? ?out|"
    rf"unplug(?:ged)?|disconnect(?:ed|ion)?|exit(?:ed)?|vacated?|ende|bis|til|slutt?|einde?|fin|fine|retour|"
    rf"\w*r(?:ü|ue?)ckgabe|\w*(?<!wochen)ende|\w+(?:slutt?|einde)|{_HEAD}(?:end|stop)){_TAIL}"
)
# Times in a rental's life at which no item changes hands.
_CLERICAL = re.compile(
    r"\b(?:creat|book(?:ed|ing)|reserv|order|updat|modif|export|birth|dob|paid|pay|invoic|bill|regist|sign(?:ed)? ?up|"
    r"join|cancel|due|expir|report|confirm|approv|submit|gebucht|buchung|erstell|angelegt|bestell|rechnung|ge[aä]ndert|"
    r"storn|r[eé]serv|cr[eé][eé]|creaci|cread|prenot|geboekt|aangemaakt|bestil|opprett|boka|bokn|skapad)"
)
# These say that an item changes hands, but not which way.
_HANDOVER = re.compile(r"\b(?:arriv|arribo|depart|ankunft|check|(?:in|out|back)\b)")
_CHARGING = re.compile(r"\b(?:charg|planned|booked|scheduled|expected|billed)")
_PLUGGED = re.compile(r"plug|connect")
_LENGTH = re.compile(r"\b(?:duration|length|elapsed|stay|total|dauer|dur[eé]e|varighet|charg(?:e|ing) time)")
_LABEL = re.compile(r"id\b|\b(?:no|nr|number|code|station|terminal|dock|zip|postcode|odometer|km|mileage|meter|wh)\b")
_WHEN = {"date", "day", "time", "hour", "hr", "of", "datum", "zeit", "uhrzeit", "dato", "tid", "fecha", "hora", "heure"}
_FLAGS = {"yes", "no", "y", "n", "true", "false", "member", "casual", "subscriber", "customer"}


class UnreadableEnd(InputError):
    """A fault that lies only in the ends, so that the starts can still be used."""


@contextmanager
def reading_ends() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise UnreadableEnd(str(error)) from None


@dataclass(frozen=True)
class RentalColumns:
    """``start`` and ``end`` each hold a date and perhaps a time of day; ``end`` is empty if there is none.

    With ``either_way`` their names do not say which is which, so the earlier one is the start.
    ``durations`` holds the columns that could stand for a missing end. ``doubtful_start`` marks a guess that is
    named like the time of booking, and ``doubtful_end`` one whose name says nothing. ``no_end`` says why a
    column of ends was left out.
    """

    start: list[Column]
    end: list[Column]
    user: Column | None
    either_way: bool = False
    durations: list[Column] = field(default_factory=list)
    doubtful_start: bool = False
    doubtful_end: bool = False
    no_end: str = ""

    def all(self) -> list[Column]:
        return [*self.start, *self.end, *self.durations, *([self.user] if self.user else [])]

    def without_end(self, why: object) -> "RentalColumns":
        return replace(self, end=[], durations=[], either_way=False, doubtful_end=False, no_end=str(why))

    def names(self) -> dict[str, str]:
        """Return the columns as ``--time``, ``--end`` and ``--user`` would name them."""
        roles = {"time": self.start, "end": self.end or self.durations, "user": [self.user] if self.user else []}
        return {role: "+".join(column.name for column in found) for role, found in roles.items() if found}


def _named(pattern: re.Pattern[str], names: Collection[str]) -> list[str]:
    return [name for name in names if pattern.search(phrase(name))]


def _without(names: Collection[str], others: Collection[str]) -> list[str]:
    return [name for name in names if name not in others]


def choose_rental_columns(
    table: Table, time: str | None, end: str | None, user: str | None, needs_ends: bool = True
) -> RentalColumns:
    """Return the columns that are named, and guess the others. Raises InputError where a guess is unclear."""
    try:
        found = _choose(table.overview, time, end, user, True)
    except UnreadableEnd as error:
        if needs_ends or end is not None:
            raise
        found = _choose(table.overview, time, end, user, False).without_end(error)

    def own(columns: list[Column]) -> list[Column]:
        return [table.column(column.name) for column in columns]

    who = found.user and table.column(found.user.name)
    return replace(found, start=own(found.start), end=own(found.end), durations=own(found.durations), user=who)


def _choose(table: Table, time: str | None, end: str | None, user: str | None, guess_end: bool) -> RentalColumns:
    who = table.column(user, "--user") if user is not None else _guess_user(table)
    start = [] if time is None else time_columns(table, time)
    finish = [] if end is None else time_columns(table, end, "--end")
    if who and any(column.name == who.name for column in (*start, *finish)):
        raise InputError(f"{table.name}: column {who.name} cannot hold both times and users. Name different columns.")
    taken = [column.name for column in (*start, *finish, *([who] if who else []))]
    all_clocks = _clocks(table)
    dates, clocks = _without(date_columns(table), taken), _without(all_clocks, taken)
    durations = finish if len(finish) == 1 and _holds_durations(table, finish[0].name, all_clocks) else []
    if durations and [column.name for column in start] != [durations[0].name]:
        finish, dates = [], _without(dates, _named(_END, dates))
    guessed_start = not start
    if len(start) == 1 and start[0].name in all_clocks:
        start = [table.column(_guess_start(table, _twins(start[0].name, dates) or dates, finish)), *start]
    first = start[0].name if start else _guess_start(table, dates, finish)
    last = finish[0].name if finish else None
    if guess_end and not (finish or durations):
        with reading_ends():
            last = _guess_end(table, _without(dates, [first]), first)
    either_way = bool(last) and not (start or finish or _named(_START, [first]) or _named(_END, [last or ""]))
    if len(start) < 2:
        start = _with_clock(table, first, clocks, _START, _END, last)
    clocks = _without(clocks, [column.name for column in start])
    if len(finish) == 1 and finish[0].name in all_clocks:
        twins = _twins(finish[0].name, dates)
        end_date = twins[0] if twins else _guess_end(table, _without(dates, [first]), first)
        finish = [table.column(end_date) if end_date else start[0], *finish]
    elif len(finish) < 2 and last:
        with reading_ends():
            finish = _with_clock(table, last, clocks, _END, _START, None)
    elif not (finish or durations) and len(closing := _named(_END, clocks)) == 1 and has_clock(table, start):
        finish = [start[0], table.column(closing[0])]
    if [column.name for column in start] == [column.name for column in finish]:
        raise InputError(f"{table.name}: --time and --end both name {start[-1].name}. Name different columns.")
    if not (finish or durations):
        found = duration_columns(table, [*taken, *(column.name for column in start)])
        durations = [table.column(name) for name in varying(table, _without(found, _named(_CHARGING, found)) or found)]
    started = _named(_START, [column.name for column in start])
    doubtful_start = guessed_start and bool(_named(_CLERICAL, [first])) and not started
    doubtful_end = end is None and last is not None and not any(says_end(column.name) for column in finish)
    return RentalColumns(start, finish, who, either_way, durations, doubtful_start, doubtful_end)


def says_end(name: str) -> bool:
    """Tell whether a column's name says that it may be when a rental ends."""
    return bool(_named(_END, [name]) or _named(_HANDOVER, [name]))


def duration_columns(table: Table, taken: Collection[str]) -> list[str]:
    """List the columns, other than ``taken``, that seem to hold each rental's length."""
    # Beside a column called Hour, one called Minutes is part of the time of day.
    clock_parts = {"min", "minutes", "sec", "seconds"} if {"hour", "hr"} & set(map(phrase, table.names)) else set()
    return [
        name
        for name in _without(table.names, taken)
        if names_duration(name)
        and phrase(name) not in clock_parts
        and mostly(table, name, lambda cell: is_span(cell) or (kind(cell) is Kind.VALUE and not looks_like_date(cell)))
    ]


def _is_number(cell: object) -> bool:
    return bool(re.fullmatch(r"-?[\d ]*[.,]?\d+", plain(cell)))


def _holds_durations(table: Table, name: str, clocks: list[str]) -> bool:
    """Tell whether the column that ``--end`` names holds lengths, rather than dates or times of day."""
    if name in duration_columns(table, ()) and not _named(_END, [name]):
        return True
    if table.hints.unit and mostly(table, name, _is_number):
        return not (_named(_END, [name]) and mostly(table, name, lambda cell: looks_like_date(cell, numbers=True)))
    dates = named_unit(name) is None
    if _named(_END, [name]) or (name in clocks and (dates or words(name) & {"hour", "hr"})):
        return False
    return mostly(
        table,
        name,
        lambda cell: is_span(cell) or (_is_number(cell) and not looks_like_date(cell, numbers=dates)),
    )


def date_columns(table: Table) -> list[str]:
    """List the columns of dates. Bare numbers need a name that says so, and that is not a station's or an id's."""
    written = [name for name in table.names if mostly(table, name, looks_like_date)]
    written = [name for name in written if not (names_duration(name) and mostly(table, name, is_span))]
    timely = {*_named(_START, table.names), *_named(_END, table.names)}
    timely |= {
        name
        for name in table.names
        if words(name) & (TIME_WORDS | {"arrival", "departure", "created", "requested", "at"})
    }
    return [
        name
        for name in table.names
        if name in written
        or (
            name in timely
            and len(written) < 2
            and not _named(_LABEL, [name])
            and not _named(_LENGTH, [name])
            and not names_duration(name)
            and mostly(table, name, lambda cell: looks_like_date(cell, numbers=True))
        )
    ]


def _is_amount_of_time(table: Table, name: str) -> bool:
    """Tell whether a column holds whole numbers under a name such as ``lead_time``, which says no moment."""
    others = words(name) - TIME_WORDS - {"of", "local", "utc"}
    if "time" not in words(name) or not others or others & {"hour", "hr", "slot"}:
        return False
    if _named(_START, [name]) or says_end(name):
        return False
    return mostly(table, name, lambda cell: bool(re.fullmatch(r"\d{1,3}(?:\.0)?", plain(cell))))


def _clocks(table: Table) -> list[str]:
    lengths = [name for name in table.names if names_duration(name) and not words(name) <= {"time", "hours", "hrs"}]
    lengths += _named(_LENGTH, table.names)
    lengths += [name for name in table.names if _is_amount_of_time(table, name)]
    clocks = hour_columns(table, lengths)
    # A spreadsheet may keep a time of day as part of a day, or on a date before 1900.
    disguised = r"0(?:[.,]\d+)?|(?:1899-12-3[01]|1900-01-0[01])[ t].*"
    return [
        name
        for name in table.names
        if name in clocks
        or (
            "time" in words(name)
            and name not in lengths
            and mostly(table, name, lambda cell: bool(re.fullmatch(disguised, plain(cell))))
        )
    ]


def _guess_start(table: Table, dates: list[str], end: list[Column]) -> str:
    dates = _without(dates, _clocks(table))
    open_ = _without(dates, _named(_END, dates))
    exits = any("exit" in words(name) for name in dates)  # without which an entry may be one in a ledger
    entries = [name for name in open_ if exits and "entry" in words(name)]
    named = _named(_START, open_) or entries or _without(open_, _named(_CLERICAL, open_)) or open_
    if handovers := _named(_HANDOVER, named):
        named = [name for name in named if name in handovers or not is_constant(table, name)]
    else:
        named = varying(table, named)
    if len(named) == 2 and len(open_) == len(dates) and not end and not _named(_START, named):
        return named[0]  # Such as arrival and departure, or a language that is not known here.
    if not named and len(end) == 2:
        return end[0].name
    return _only(table, named, "start", "--time")


def _guess_end(table: Table, dates: list[str], start: str) -> str | None:
    dates = _without(dates, [*_named(_START, dates), *_clocks(table)])
    named = _named(_END, dates)
    if not named:
        # Beside a full start, a plain column of days is more likely the day of that start.
        timed = has_clock(table, [table.column(start)])
        named = [
            name
            for name in _without(dates, _named(_CLERICAL, dates))
            if has_clock(table, [table.column(name)]) == timed and not words(name) <= TIME_WORDS
            if says_end(name) or not is_constant(table, name) or is_constant(table, start)
        ]
    return _only(table, named, "end", "--end") if named else None


def _only(table: Table, names: list[str], role: str, option: str) -> str:
    """Return the one candidate. Prefer a time of day, what happened to what was planned, and plugging to charging."""
    if len(names) > 1:
        if _named(_PLUGGED, names):
            names = [name for name in names if not words(name) & {"charge", "charging"}] or names
        names = [name for name in names if has_clock(table, [table.column(name)])] or names
        names = [name for name in names if not words(name) & {"planned", "scheduled", "expected", "due"}] or names
    if len(names) != 1:
        problem = f"{' and '.join(names)} could each be the {role}" if names else f"no column holds {role} dates"
        raise unclear(table, problem, f"Name the column with {option}")
    return names[0]


def has_clock(table: Table, columns: list[Column]) -> bool:
    """Tell whether there is a time of day. One rare row with a time among dates alone does not make it so."""
    cells = sample(table, columns[0].name)
    return len(columns) > 1 or 10 * sum(map(has_time_of_day, cells)) > len(cells)


def _twins(name: str, names: Collection[str]) -> list[str]:
    """List the names that are of the same event as one, as ``Vacated Time`` is for ``Vacated Date``."""
    event = words(name) - _WHEN
    return [other for other in names if event and words(other) - _WHEN == event]


def _with_clock(
    table: Table, date: str, clocks: list[str], role: re.Pattern[str], other: re.Pattern[str], rival: str | None
) -> list[Column]:
    """Return a column of dates and, unless it has times of day itself, the column that gives them."""
    found = [table.column(date)]
    if has_clock(table, found):
        return found
    twins = _twins(date, clocks)
    if not twins and words(date) - _WHEN:
        clocks = _without(clocks, [clock for name in date_columns(table) for clock in _twins(name, clocks)])
    clocks = _without(clocks, _named(other, clocks))
    own = words(date) - TIME_WORDS
    fitting = twins or _named(role, clocks) or [name for name in clocks if own & words(name)]
    if not fitting:
        following = table.names[table.names.index(date) + 1 :][:1]
        fitting = [name for name in following if name in clocks] or (clocks if rival is None else [])
    if len(fitting) > 1:
        fitting = [name for name in fitting if mostly(table, name, lambda cell: ":" in plain(cell))] or fitting
    if len(fitting) > 1:
        option = "--time" if role is _START else "--end"
        problem = f"{' and '.join(fitting)} could each be the time of day of {date}"
        raise unclear(table, problem, f"Name one, as in {option} '{date}+{fitting[0]}'")
    return [*found, *map(table.column, fitting)]


def _holds_flags(table: Table, name: str) -> bool:
    cells = sample(table, name)
    return 10 * sum(plain(cell) in _FLAGS for cell in cells) >= 9 * len(cells)


def _guess_user(table: Table) -> Column | None:
    matches = {name: match for name in table.names if (match := USER.fullmatch(phrase(name)))}
    names = [name for name in matches if sample(table, name) and not _holds_flags(table, name)]
    names = varying(table, names)
    names.sort(key=lambda name: (not matches[name]["id"], "user" not in phrase(name)))
    return table.column(names[0]) if names else None
