"""Which columns of a rental log hold the start, the end and the user."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from configs.errors import InputError
from surgesim.files.cells import Column, plain
from surgesim.files.dates import has_time_of_day, looks_like_date
from surgesim.files.guesses import TIME_WORDS, hour_columns, mostly, phrase, sample, unclear, words
from surgesim.files.tables import Table
from surgesim.files.times import time_columns

RENTAL_WORDS = frozenset(
    f"{role}{suffix}" for role in ("start", "end", "user") for suffix in ("", " time", " date", " id", "ed at")
) | {"arrival", "departure"}

# Each pattern is matched against a name's words, joined by spaces.
_TAIL = r"(?: ?(?:date|time|datetime|timestamp|ts|dt|at|zeit|datum|tid|dato|tijd))*\b"
_START = re.compile(
    r"\b(?:start(?:ed|s)?|begin|began|from|pick(?:ed)? ?up|plug(?:ged)? ?in|connect(?:ed|ion)?|unlock(?:ed)?|"
    rf"borrowed|rented|beginn|von|fra|d[eé]but|inicio|retiro|inizio){_TAIL}"
)
_END = re.compile(
    r"\b(?:end(?:ed|s)?|stop(?:ped)?|finish(?:ed)?|to|until|return(?:ed)?|drop(?:ped)? ?off|plug(?:ged)? ?out|"
    rf"unplug(?:ged)?|disconnect(?:ed|ion)?|ende|bis|til|slutt?|einde?|fin|fine|retour|r[uü]ckgabe){_TAIL}"
)
# Times in a rental's life at which no item changes hands.
_CLERICAL = re.compile(
    r"\b(?:creat|book(?:ed|ing)|reserv|order|updat|modif|export|birth|dob|paid|pay|invoic|bill|regist|sign|join|"
    r"cancel|due|expir|report)"
)
_LENGTH = re.compile(r"\b(?:duration|length|elapsed|stay|total|dauer|dur[eé]e|varighet|charg(?:e|ing) time)")
_LABEL = re.compile(r"id\b|\b(?:no|nr|number|code|station|terminal|dock|zip|postcode|odometer|km|mileage|meter|wh)\b")
_USER = re.compile(
    r"(?:(?:hashed|anon|anonymous|anonymi[sz]ed|id) )?"
    r"(?:user|customer|member|client|driver|rider|borrower|renter|patron|subscriber|account|person|employee|"
    r"card|rfid|e ?mail|bruker|kunden?|nutzer|benutzer|usuario|utilisateur|klant)"
    r"(?P<id> ?(?:id|no|nr|number|nummer|key|code|ref|hash|uuid))?(?: ?name| address)?"
)
_FLAGS = {"yes", "no", "y", "n", "true", "false", "member", "casual", "subscriber", "customer"}


@dataclass(frozen=True)
class RentalColumns:
    """``start`` and ``end`` each hold a date and perhaps a time of day; ``end`` is empty if there is none.

    With ``either_way`` their names do not say which is which, so the earlier one is the start.
    """

    start: list[Column]
    end: list[Column]
    user: Column | None
    either_way: bool = False

    def names(self) -> dict[str, str]:
        """Return the columns as ``--time``, ``--end`` and ``--user`` would name them."""
        roles = {"time": self.start, "end": self.end, "user": [self.user] if self.user else []}
        return {role: "+".join(column.name for column in found) for role, found in roles.items() if found}


def _named(pattern: re.Pattern[str], names: Collection[str]) -> list[str]:
    return [name for name in names if pattern.search(phrase(name))]


def _without(names: Collection[str], others: Collection[str]) -> list[str]:
    return [name for name in names if name not in others]


def choose_rental_columns(table: Table, time: str | None, end: str | None, user: str | None) -> RentalColumns:
    """Return the columns that are named, and guess the others. Raises InputError where a guess is unclear."""
    who = table.column(user, "--user") if user is not None else _guess_user(table)
    start = [] if time is None else time_columns(table, time)
    finish = [] if end is None else time_columns(table, end, "--end")
    if who and any(column.name == who.name for column in (*start, *finish)):
        raise InputError(f"{table.name}: column {who.name} cannot hold both times and users. Name different columns.")
    taken = [column.name for column in (*start, *finish, *([who] if who else []))]
    all_clocks = _clocks(table)
    dates, clocks = _without(date_columns(table), taken), _without(all_clocks, taken)
    if len(start) == 1 and start[0].name in all_clocks:
        start = [table.column(_guess_start(table, dates, finish)), *start]
    first = start[0].name if start else _guess_start(table, dates, finish)
    last = finish[0].name if finish else _guess_end(table, _without(dates, [first]), first)
    either_way = bool(last) and not (start or finish or _named(_START, [first]) or _named(_END, [last or ""]))
    if len(start) < 2:
        start = _with_clock(table, first, clocks, _START, _END, last)
    clocks = _without(clocks, [column.name for column in start])
    if len(finish) == 1 and finish[0].name in all_clocks:
        end_date = _guess_end(table, _without(dates, [first]), first)
        finish = [table.column(end_date) if end_date else start[0], *finish]
    elif len(finish) < 2 and last:
        finish = _with_clock(table, last, clocks, _END, _START, None)
    elif not finish and len(closing := _named(_END, clocks)) == 1 and _has_clock(table, start):
        finish = [start[0], table.column(closing[0])]
    if [column.name for column in start] == [column.name for column in finish]:
        raise InputError(f"{table.name}: --time and --end both name {start[-1].name}. Name different columns.")
    return RentalColumns(start, finish, who, either_way)


def date_columns(table: Table) -> list[str]:
    """List the columns of dates. Bare numbers need a name that says so, and that is not a station's or an id's."""
    written = [name for name in table.names if mostly(table, name, looks_like_date)]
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
            and mostly(table, name, lambda cell: looks_like_date(cell, numbers=True))
        )
    ]


def _clocks(table: Table) -> list[str]:
    clocks = hour_columns(table, _named(_LENGTH, table.names))
    # A spreadsheet may keep a time of day as part of a day, or on a date before 1900.
    disguised = r"0(?:[.,]\d+)?|(?:1899-12-3[01]|1900-01-0[01])[ t].*"
    return [
        name
        for name in table.names
        if name in clocks
        or ("time" in words(name) and mostly(table, name, lambda cell: bool(re.fullmatch(disguised, plain(cell)))))
    ]


def _guess_start(table: Table, dates: list[str], end: list[Column]) -> str:
    dates = _without(dates, _clocks(table))
    open_ = _without(dates, _named(_END, dates))
    named = _named(_START, open_) or _without(open_, _named(_CLERICAL, open_)) or open_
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
        timed = _has_clock(table, [table.column(start)])
        named = [
            name
            for name in _without(dates, _named(_CLERICAL, dates))
            if _has_clock(table, [table.column(name)]) == timed and not words(name) <= TIME_WORDS
        ]
    return _only(table, named, "end", "--end") if named else None


def _only(table: Table, names: list[str], role: str, option: str) -> str:
    """Return the one candidate, preferring one with a time of day, and what happened to what was planned."""
    if len(names) > 1:
        names = [name for name in names if any(map(has_time_of_day, sample(table, name)))] or names
        names = [name for name in names if not words(name) & {"planned", "scheduled", "expected", "due"}] or names
    if len(names) != 1:
        problem = f"{' and '.join(names)} could each be the {role}" if names else f"no column holds {role} dates"
        raise unclear(table, problem, f"Name the column with {option}")
    return names[0]


def _has_clock(table: Table, columns: list[Column]) -> bool:
    return len(columns) > 1 or any(map(has_time_of_day, sample(table, columns[0].name)))


def _with_clock(
    table: Table, date: str, clocks: list[str], role: re.Pattern[str], other: re.Pattern[str], rival: str | None
) -> list[Column]:
    """Return a column of dates and, unless it has times of day itself, the column that gives them."""
    found = [table.column(date)]
    if _has_clock(table, found):
        return found
    clocks = _without(clocks, _named(other, clocks))
    own = words(date) - TIME_WORDS
    fitting = _named(role, clocks) or [name for name in clocks if own & words(name)]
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


def _guess_user(table: Table) -> Column | None:
    matches = {name: match for name in table.names if (match := _USER.fullmatch(phrase(name)))}
    names = [name for name in matches if not {plain(cell) for cell in sample(table, name)} <= _FLAGS]
    names.sort(key=lambda name: (not matches[name]["id"], "user" not in phrase(name)))
    return table.column(names[0]) if names else None
