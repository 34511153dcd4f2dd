"""``replay``: how a pool would have served real demand."""

from numbers import Integral
from time import perf_counter
from typing import Unpack

import numpy as np
import pandas as pd

from configs.errors import InputError
from surgesim.read.logs.counts import MAX_COUNT
from surgesim.read.logs.log import Log, LogLike, LogOptions, LogSummary, read_log
from surgesim.read.logs.rentals import RentalLog
from surgesim.read.values.clocks import DAY
from surgesim.results.base import provenance
from surgesim.results.replay import ReplayedDay, ReplayResult
from surgesim.show.words import counted, listed
from validation.logs.replay import Replayed, replay_counts, replay_rentals

_REMEDIES = {
    "no time": "Check --time, and fill it in or remove those rows.",
    "stray date": "Correct those dates, or remove those rows.",
    "no count": "Check --count. Write 0 where there was no demand, and remove the other rows.",
    "no end": "Check --end, and fill it in or remove those rows.",
    "end not after start": "Check --time and --end, and join a date with its time of day as DATE+TIME.",
    "stray end": "Correct those ends, or remove the rentals that are still open.",
}


def replay(log: LogLike, pool: int, **options: Unpack[LogOptions]) -> ReplayResult:
    """Serve a rental log, or a table of requests per day or hour, from a pool. Columns left unnamed are guessed."""
    started = perf_counter()
    if isinstance(pool, bool) or not isinstance(pool, Integral) or not 0 <= pool <= MAX_COUNT:
        raise InputError(f"--pool {pool} must be a whole number from 0 to {MAX_COUNT:,}.")
    read = read_log(log, **options)
    summary = read.summary
    if isinstance(read.rows, RentalLog):
        replayed = _replay_rentals(read, read.rows, int(pool))
        summary = summary.model_copy(update={"skipped": summary.skipped | read.rows.endless})
    else:
        _refuse_mostly_lost(summary, summary.skipped)
        days = pd.DatetimeIndex(read.rows.counts.index).tz_localize(None).normalize()
        replayed = replay_counts(days, read.rows.counts.to_numpy(), int(pool))
    by_day = replayed.days
    return ReplayResult(
        pool=int(pool),
        peak=int(by_day["peak"].max()),
        **{name: int(by_day[name].sum()) for name in ("requests", "denied", "periods", "periods_met")},
        smallest_pool=replayed.smallest_pool,
        log=summary,
        by_day=[ReplayedDay.model_validate(day) for day in by_day.reset_index(names="day").to_dict("records")],
        by_pool=replayed.by_pool,
        warnings=summary.warnings,
        provenance=provenance(started),
    )


def _refuse_mostly_lost(log: LogSummary, skipped: dict[str, int]) -> None:
    """Refuse to judge a pool by under half of a log. Totals, notes and copies of other rows are no loss."""
    lost = {reason: skipped[reason] for reason in _REMEDIES if reason in skipped}
    rows = log.rows - skipped.get("duplicate", 0)
    if 2 * sum(lost.values()) > rows:
        reasons = listed([f"{number:,} ({reason})" for reason, number in lost.items()])
        raise InputError(
            f"{log.name}: {sum(lost.values()):,} of {counted(rows, 'row')} cannot be replayed, which is too many to "
            f"judge a pool by the rest: {reasons}. {_REMEDIES[max(lost, key=lambda reason: lost[reason])]}"
        )


def _replay_rentals(read: Log, rows: RentalLog, pool: int) -> Replayed:
    name = read.summary.name
    if "end" not in rows.columns:
        raise InputError(
            f"{name}: replay needs to know when each rental ended, or how long it lasted. Name that column with --end."
        )
    _refuse_mostly_lost(read.summary, read.summary.skipped | rows.endless)
    usable = ~np.isnan(rows.seconds)
    daily = read.history.daily
    day = (rows.local[usable] // DAY - rows.local.min() // DAY).astype(np.int64)
    # A day whose every row was skipped says as little about the pool as an outage does.
    judged = (np.bincount(day, minlength=len(daily)) > 0) | ((daily == 0) & ~read.history.outages).to_numpy()
    starts, lengths = (values[usable].astype(np.int64) for values in (rows.start, rows.seconds))
    return replay_rentals(pd.DatetimeIndex(daily.index[judged]), (np.cumsum(judged) - 1)[day], starts, lengths, pool)
