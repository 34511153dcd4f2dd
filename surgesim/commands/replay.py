"""``replay``: how a pool would have served real demand."""

from numbers import Integral
from time import perf_counter
from typing import Unpack

import numpy as np

from configs.errors import InputError
from surgesim.read.logs.counts import MAX_COUNT
from surgesim.read.logs.log import Log, LogLike, LogOptions, LogSummary, read_log
from surgesim.read.logs.rentals import CANCELLED, RentalLog
from surgesim.read.tables.conditions import NOT_CHOSEN
from surgesim.results.base import provenance
from surgesim.results.replay import ReplayResult, Site
from surgesim.show.progress import reading_progress, showing_progress
from surgesim.show.words import counted, listed
from validation.logs.replay_summary import Outcome, Replay, of_counts, of_rentals

_REMEDIES = {
    "no time": "Check --time, and fill it in or remove those rows.",
    "stray date": "Correct those dates, or remove those rows.",
    "no count": "Check --count. Write 0 where there was no demand, and remove the other rows.",
    "no end": "Check --end, and fill it in or remove those rows.",
    "end not after start": "Check --time and --end, and join a date with its time of day as DATE+TIME.",
    "stray end": "Correct those ends, or remove the rentals that are still open.",
}


def replay(
    log: LogLike,
    pool: int | None = None,
    *,
    by: str | None = None,
    progress: bool = True,
    **options: Unpack[LogOptions],
) -> ReplayResult:
    """Serve the demand of a log from a pool.

    Args:
        log: A file, archive, folder or DataFrame, or a list of them, with a row for each rental or each period.
        pool: The number of items; the smallest that meets 98% of periods if left out.
        by: A column of sites. Each is then also replayed alone, with a pool of its own.
        progress: Whether a long run shows its progress on standard error.
        **options: How to read the log. The columns ``time`` (the start or the date), ``end`` (or the duration),
            ``count`` and ``user`` are guessed if left out. So are a workbook's ``sheet`` and the ``date_format``, as
            in "%d/%m/%Y". ``timezone`` is the log's, as in "Europe/Oslo". ``where`` chooses rows, as in
            "status!=cancelled" or {"site": "Quay"}, and ``since`` and ``until`` choose days. ``duration_unit`` is that
            of bare numbers. ``end_day`` says whether an item is "free" or "held" on an end that is a date alone.

    Returns:
        The ``requests`` and how many were ``denied``, the ``periods`` and ``periods_met``, the ``peak`` wanted at
        once, and the ``smallest_pool`` that meets 98% of periods; and the same ``by_day`` and ``by_pool``.
        With ``by``, also the ``sites`` and their ``sites_total``.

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
    if pool is not None and (isinstance(pool, bool) or not isinstance(pool, Integral) or not 0 <= pool <= MAX_COUNT):
        raise InputError(f"--pool {pool} must be a whole number from 0 to {MAX_COUNT:,}.")
    size = None if pool is None else int(pool)
    with showing_progress(None, progress, open_ended=True) as running:
        read = read_log(log, by=by, progress=reading_progress(running), **options)
        summary, rows = read.summary, read.rows
        if isinstance(rows, RentalLog):
            if "end" not in rows.columns:
                raise InputError(
                    f"{summary.name}: replay needs to know when each rental ended, or how long it lasted. Name that "
                    "column with --end."
                )
            summary = summary.model_copy(update={"skipped": summary.skipped | rows.endless})
        _refuse_mostly_lost(summary)
        found = _replayed(read, size)
        sites = [
            Site(name=name, **_replayed(site, size).model_dump(include=set(Outcome.model_fields)))
            for name, site in read.sites.items()
            if not isinstance(site.rows, RentalLog) or np.isfinite(site.rows.seconds).any()
        ]
    return ReplayResult(
        **dict(found),
        by=by,
        sites=sites,
        sites_total=Outcome(**{name: sum(getattr(site, name) for site in sites) for name in Outcome.model_fields})
        if sites
        else None,
        log=summary,
        warnings=summary.warnings,
        provenance=provenance(started),
    )


def _replayed(log: Log, pool: int | None) -> Replay:
    if isinstance(log.rows, RentalLog):
        return of_rentals(log.history, log.rows.start, log.rows.seconds, pool)
    return of_counts(log.rows.counts, pool)


def _refuse_mostly_lost(log: LogSummary) -> None:
    """Refuse to judge a pool by under half of a log. Notes, copies and rows that were not wanted are no loss."""
    lost = {reason: log.skipped[reason] for reason in _REMEDIES if reason in log.skipped}
    rows = log.rows - sum(log.skipped.get(reason, 0) for reason in ("duplicate", NOT_CHOSEN, CANCELLED))
    if not rows:
        raise InputError(f"{log.name}: every row is cancelled and has no end, so there is nothing to replay.")
    if 2 * sum(lost.values()) > rows:
        reasons = listed([f"{number:,} ({reason})" for reason, number in lost.items()])
        raise InputError(
            f"{log.name}: {sum(lost.values()):,} of {counted(rows, 'row')} cannot be replayed, which is too many to "
            f"judge a pool by the rest: {reasons}. {_REMEDIES[max(lost, key=lambda reason: lost[reason])]}"
        )
