"""Which columns of a table of returns hold what. A name alone never makes money, or a yes and no, a delay."""

import re
from collections.abc import Iterable

from surgesim.read.tables.guesses import hour_columns, mostly, sample, vocabulary, words
from surgesim.read.tables.table import Table
from surgesim.read.values.cells import CURRENCY, plain
from surgesim.read.values.dates import has_time_of_day, looks_like_date

DELAY_WORDS = vocabulary("delay delays late lateness overdue overstay overrun")
_PLAIN_WORDS = vocabulary("a at by in of on was how time length duration total return returned checkout rental end")
_MINUTES_IN = {
    "minutes?|mins?": 1,
    "seconds?|secs?|s": 1 / 60,
    "hours?|hrs?|h": 60,
    "days?|d": 1440,
    "weeks?|wks?": 10080,
}
_NOT_A_TIME = vocabulary(
    "penalty penalties fee fees fine fines surcharge cost price paid payment balance deposit owed refund revenue per "
    "dollars pounds euros kwh km miles"
)
_MONEY_UNLESS_TIMED = vocabulary("charge charged charges amount billed")
_PLANNED = vocabulary("planned scheduled booked booking expected reserved reservation agreed requested promised")
_ENDS = vocabulary("end ends ended return back until to finish dropoff off checkout checkin")
_STARTS = vocabulary("start starts started begin from pickup out")
_EARLIER = vocabulary("previous prev prior preceding")
_GAPS = vocabulary("gap delta turnaround")
_ITEMS = vocabulary("car vehicle item bike van charger plate registration asset tool equipment barcode")
_IDS = vocabulary("id ref no nr number rental booking reservation trip loan")
_KINDS_OF_ITEM = vocabulary("type model class category make size colour color")


def units(name: str) -> list[float]:
    """Return the minutes in each unit of time that a column's name gives."""
    return [size for unit, size in _MINUTES_IN.items() if any(re.fullmatch(unit, word) for word in words(name))]


def is_money(table: Table, name: str) -> bool:
    """Say whether a column holds money, or some other amount that is not a time."""
    said = words(name)
    named = said & _NOT_A_TIME or (said & _MONEY_UNLESS_TIMED and not units(name))
    named = named or {word for word in said if re.fullmatch(CURRENCY, word)}
    priced = any(re.search(CURRENCY, plain(cell)) for cell in sample(table, name) if re.search(r"\d", plain(cell)))
    return bool(named or priced or re.search("[£$€¥₹]", name))


def _is_date(table: Table, name: str) -> bool:
    def is_date(cell: object) -> bool:
        is_short_number = re.fullmatch(r"-?\d{1,4}([.,]\d*)?", plain(cell))
        return not is_short_number and looks_like_date(cell, numbers=True)

    return not is_money(table, name) and mostly(table, name, is_date)


def delays(table: Table) -> list[str]:
    """List the columns that are named like a delay, those with a unit alone if there are any."""
    named = [name for name in table.names if words(name) & DELAY_WORDS and not words(name) & _EARLIER]
    times = [name for name in named if not (is_money(table, name) or words(name) & _STARTS - {"out"})]
    return [name for name in times if units(name)] or times


def is_plainly_a_delay(name: str) -> bool:
    """Say whether a name has no word that could make it the delay of something else."""
    return not [word for word in words(name) - DELAY_WORDS - _PLAIN_WORDS if not units(word)]


def _time(table: Table, named: list[str]) -> str | None:
    """Return the one time that some columns give, as ``DATE`` or ``DATE+TIME``, if they give just one."""
    dates = [name for name in named if _is_date(table, name)]
    clocks = [name for name in hour_columns(table, dates) if name in named]
    if not dates and len(clocks) == 1:  # the day is then that of the whole row
        days = [name for name in table.names if _is_date(table, name)]
        return f"{days[0]}+{clocks[0]}" if len(days) == 1 else None
    if len(dates) != 1:
        return None
    has_clock = any(map(has_time_of_day, sample(table, dates[0])))
    return f"{dates[0]}+{clocks[0]}" if len(clocks) == 1 and not has_clock else dates[0]


def spare_clocks(table: Table, specs: Iterable[str]) -> list[str]:
    """List the columns that seem to hold a time of day, and are part of none of these times nor of a start."""
    used = {part for spec in specs for part in spec.split("+")}
    clocks = {*hour_columns(table, used), *(name for name in table.names if "time" in words(name) and not units(name))}
    others = [name for name in table.names if name in clocks - used and not words(name) & (_STARTS | _GAPS)]
    return [name for name in others if not _is_date(table, name)]


def _is_due(name: str) -> bool:
    said = words(name)
    return bool(said & {"due", "deadline"} or (said & _PLANNED and said & _ENDS))


def due(table: Table) -> str | None:
    return _time(table, [name for name in table.names if _is_due(name)])


def returned(table: Table) -> str | None:
    """A library checks a loan out at its start, and a car club at its end, so that word tells nothing."""
    others = [name for name in table.names if not (_is_due(name) or words(name) & _STARTS - {"out"})]
    for telling in ({"returned", "return", "actual"}, {"back", "dropoff", "ended", "end", "checkin", "in"}):
        if found := _time(table, [name for name in others if words(name) & telling]):
            return found
    return None


def start(table: Table) -> str | None:
    """Return when each rental was to start, or failing that when it did."""
    named = [name for name in table.names if words(name) & _STARTS and not _is_due(name)]
    return _time(table, [name for name in named if is_planned(name)]) or _time(table, named)


def is_planned(name: str) -> bool:
    return bool(words(name) & _PLANNED)


def _one(names: list[str]) -> str | None:
    return names[0] if len(names) == 1 else None


def gap(table: Table) -> str | None:
    """Return the column of the time from the last rental's due time to this one's start."""
    named = [name for name in table.names if words(name) & _GAPS and not is_money(table, name)]
    return _one([name for name in named if units(name) or "time" in words(name) or words(name) <= _GAPS - {"delta"}])


def previous(table: Table) -> str | None:
    """Return the column that names the rental before this one."""
    named = [name for name in table.names if words(name) & _EARLIER and words(name) & _IDS]
    return _one([name for name in named if not (units(name) or words(name) & (_GAPS | _ITEMS))])


def item(table: Table) -> str | None:
    """Of several columns that name the item, return the one that tells most apart."""
    named = [name for name in table.names if words(name) & _ITEMS and not words(name) & _KINDS_OF_ITEM]
    labels = [name for name in named if words(name) <= _ITEMS | _IDS | {"name", "code"}]
    return max(labels, key=lambda name: table.cells[name].nunique(), default=None)
