"""Whether a table has a row for each rental or a row for each period."""

import numpy as np

from configs.errors import InputError
from surgesim.read.logs.periods import find_period
from surgesim.read.logs.rental_columns import choose_rental_columns, date_columns
from surgesim.read.tables.guesses import COUNT_WORDS, named_counts, possible_counts, sample, site_columns
from surgesim.read.tables.joined import quietly
from surgesim.read.tables.table import Table
from surgesim.read.tables.times import parse_times
from surgesim.read.values.cells import Column, key
from surgesim.read.values.clocks import DAY
from surgesim.read.values.dates import Seconds

_TRIAL_ROWS = 20_000


def holds_rentals(table: Table, time: str | None, date_format: str | None, only_some_rows: bool = False) -> bool:
    """Tell a rental log from a table of counts. A doubtful table goes to the reader of counts, which refuses it.

    With ``only_some_rows`` the spacing of the rows says nothing, so only a plain case is taken for rentals.
    """
    named, possible = named_counts(table, ()), possible_counts(table, ())
    try:
        columns = choose_rental_columns(table, time, None, None)
    except InputError:
        # Several columns of dates and no count make a rental log, whose reader says what is unclear.
        return not named and len(date_columns(table)) > 1 and not only_some_rows
    taken = [column.name for column in (*columns.start, *columns.end)]
    named, possible = ([name for name in names if name not in taken] for names in (named, possible))
    named += [name for name in table.names if key(name) in COUNT_WORDS and not sample(table, name)]
    ended = columns.end or (only_some_rows and columns.durations)
    if not named and ((columns.user and ended) or ((columns.user or ended) and not possible)):
        return True
    if named and not columns.end and not columns.user:
        return False
    starts = _trial(columns.start, date_format)
    if columns.durations and not (named or possible) and (starts % DAY > 0).any():
        return True
    usual = np.nan
    if columns.end:
        try:
            lengths = _trial(columns.end, date_format)[: len(starts)]
        except InputError:
            lengths = starts[:0]
        lengths = lengths - starts[: len(lengths)]
        lengths = lengths[~np.isnan(lengths)]
        if len(lengths):
            usual = np.median(lengths)
            alike = np.abs(lengths - usual) <= (3 * DAY if usual >= 27 * DAY else 0)
            if alike.mean() < 0.9:
                return True
    distinct, rows = np.unique(starts[~np.isnan(starts)], return_counts=True)
    if not len(distinct) or only_some_rows:
        return False
    period = find_period(distinct)
    if period is None or DAY % min(period.seconds, DAY):
        return bool(columns.end or not named)
    if 0 < 1.5 * usual < period.seconds and not named:  # A period would last until the next begins.
        return True
    phases = np.unique(distinct % min(period.seconds, DAY), return_counts=True)[1]
    if 2 * phases.max() <= len(distinct) and not named:
        return True
    # A table of counts has the same number of rows, one for each site, at nearly every time.
    uneven = np.bincount(rows).max() < 0.7 * len(rows)
    if columns.end:
        return bool(uneven and not (named and site_columns(table, taken)))
    if period.seconds < 300:  # Seconds or minutes are more likely the clock's precision than a period.
        return bool(not named and (uneven or np.median(np.diff(distinct)) > period.seconds))
    return bool(not named and uneven and (columns.user or not possible))


def _trial(columns: list[Column], date_format: str | None) -> Seconds:
    """Read the first rows' times, or all of them if the first leave the form of the dates in doubt."""
    try:
        times = parse_times(*(quietly(column, _TRIAL_ROWS) for column in columns), date_format=date_format)
    except InputError:
        times = parse_times(*map(quietly, columns), date_format=date_format)
    return np.asarray(times["local"], float)
