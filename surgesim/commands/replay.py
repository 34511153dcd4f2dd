"""``replay``: how a pool would have served real demand."""

from numbers import Integral
from time import perf_counter
from typing import Unpack

from configs.errors import InputError
from surgesim.read.logs.counts import MAX_COUNT
from surgesim.read.logs.log import LogLike, LogOptions, LogSummary, read_log
from surgesim.read.logs.rentals import RentalLog
from surgesim.read.values.clocks import DAY
from surgesim.results.base import provenance
from surgesim.results.replay import ReplayResult
from surgesim.show.words import counted, listed
from validation.logs import replay_summary

_REMEDIES = {
    "no time": "Check --time, and fill it in or remove those rows.",
    "stray date": "Correct those dates, or remove those rows.",
    "no count": "Check --count. Write 0 where there was no demand, and remove the other rows.",
    "no end": "Check --end, and fill it in or remove those rows.",
    "end not after start": "Check --time and --end, and join a date with its time of day as DATE+TIME.",
    "stray end": "Correct those ends, or remove the rentals that are still open.",
}


def replay(log: LogLike, pool: int, **options: Unpack[LogOptions]) -> ReplayResult:
    """Serve the demand of a log from a pool.

    Args:
        log: A CSV, TSV or xlsx file, a DataFrame, or a list of them, with a row for each rental or each period.
        pool: The number of items.
        **options: How to read the log. The columns ``time`` (the start or the date), ``end`` (or the duration),
            ``count`` and ``user`` are guessed if left out. So are a workbook's ``sheet`` and the ``date_format``, as
            in "%d/%m/%Y". ``timezone`` is the log's, as in "Europe/Oslo".

    Returns:
        The ``requests`` and how many were ``denied``, the ``periods`` and ``periods_met``, the ``peak`` wanted at
        once, and the ``smallest_pool`` that meets 98% of periods; and the same ``by_day`` and ``by_pool``.

    Raises:
        InputError: If the log cannot be read or could be read in two ways, or its rentals have no ends.

    Example:
        >>> import pandas as pd, surgesim
        >>> log = pd.DataFrame({"date": pd.date_range("2024-01-01", periods=4), "count": [3, 7, 4, 6]})
        >>> result = surgesim.replay(log, 5)
        >>> result.denied, result.periods_met, result.smallest_pool
        (3, 2, 7)
    """
    started = perf_counter()
    if isinstance(pool, bool) or not isinstance(pool, Integral) or not 0 <= pool <= MAX_COUNT:
        raise InputError(f"--pool {pool} must be a whole number from 0 to {MAX_COUNT:,}.")
    read = read_log(log, **options)
    summary, rows = read.summary, read.rows
    if isinstance(rows, RentalLog):
        if "end" not in rows.columns:
            raise InputError(
                f"{summary.name}: replay needs to know when each rental ended, or how long it lasted. Name that "
                "column with --end."
            )
        summary = summary.model_copy(update={"skipped": summary.skipped | rows.endless})
        _refuse_mostly_lost(summary)
        days = (rows.local // DAY - rows.local.min() // DAY).astype("int64")
        found = replay_summary.of_rentals(read.history, days, rows.start, rows.seconds, int(pool))
    else:
        _refuse_mostly_lost(summary)
        found = replay_summary.of_counts(rows.counts, int(pool))
    return ReplayResult(**dict(found), log=summary, warnings=summary.warnings, provenance=provenance(started))


def _refuse_mostly_lost(log: LogSummary) -> None:
    """Refuse to judge a pool by under half of a log. Totals, notes and copies of other rows are no loss."""
    lost = {reason: log.skipped[reason] for reason in _REMEDIES if reason in log.skipped}
    rows = log.rows - log.skipped.get("duplicate", 0)
    if 2 * sum(lost.values()) > rows:
        reasons = listed([f"{number:,} ({reason})" for reason, number in lost.items()])
        raise InputError(
            f"{log.name}: {sum(lost.values()):,} of {counted(rows, 'row')} cannot be replayed, which is too many to "
            f"judge a pool by the rest: {reasons}. {_REMEDIES[max(lost, key=lambda reason: lost[reason])]}"
        )
