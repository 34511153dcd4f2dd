"""``replay``: how a pool would have served real demand."""

from datetime import date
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
from surgesim.results.base import Chart, Result, Rows, Table, provenance
from surgesim.show.words import counted, listed, percent, short_percent
from validation.logs.replay import TARGET, PoolOutcome, Replayed, replay_counts, replay_rentals
from validation.statistics.intervals import Record

_REMEDIES = {
    "no time": "Check --time, and fill it in or remove those rows.",
    "stray date": "Correct those dates, or remove those rows.",
    "no count": "Check --count. Write 0 where there was no demand, and remove the other rows.",
    "no end": "Check --end, and fill it in or remove those rows.",
    "end not after start": "Check --time and --end, and join a date with its time of day as DATE+TIME.",
    "stray end": "Correct those ends, or remove the rentals that are still open.",
}


class ReplayedDay(Record):
    day: date
    periods: int
    periods_met: int
    requests: int
    denied: int
    peak: int


class ReplayResult(Result):
    """A pool against a log. These are counts of what happened, so they have no interval."""

    command: str = "replay"
    pool: int
    requests: int
    denied: int
    peak: int
    periods: int
    periods_met: int
    smallest_pool: int
    log: LogSummary
    by_day: list[ReplayedDay]
    by_pool: list[PoolOutcome]

    def subject(self) -> str:
        return self.log.name

    def _unit(self) -> str:
        return f"{self.log.period}s" if self.log.period.isalpha() else f"periods of {self.log.period}"

    def finding(self) -> str:
        return (
            f"A pool of {self.pool:,} would have met every request in {self.periods_met:,} of {self.periods:,} "
            f"{self._unit()} ({percent(self.periods_met / self.periods, 1)}), and denied {self.denied:,} of "
            f"{counted(self.requests, 'request')}. The smallest pool to meet {short_percent(TARGET)} of "
            f"{self._unit()} is {self.smallest_pool:,}."
        )

    def tables(self) -> list[Table]:
        measures = {
            "Periods": f"{self.periods:,}",
            "Periods met": f"{self.periods_met:,}",
            "QoS": percent(self.periods_met / self.periods, 2),
            "Requests": f"{self.requests:,}",
            "Denied": f"{self.denied:,}",
            "Fill rate": percent(self._fill_rate(self.denied), 2),
            "Most wanted at once": f"{self.peak:,}",
            f"Smallest pool for {short_percent(TARGET)} QoS": f"{self.smallest_pool:,}",
        }
        return [Table(f"A pool of {self.pool:,}", [{"Measure": k, "Value": v} for k, v in measures.items()])]

    def _fill_rate(self, denied: int) -> float | None:
        return 1 - denied / self.requests if self.requests else None

    def notes(self) -> list[str]:
        rule = "Each request holds an item for one period."
        if self.log.kind == "rentals":
            rule = (
                "Each rental holds an item from its start to its end, and a denied one is lost. A day is met if no "
                "rental that starts in it is denied."
                + (" Days that look like outages are left out." if self.log.outages else "")
            )
        return [
            self.log.sentence(),
            f"{rule} A log shows only the demand that was served, so the true demand may be higher.",
        ]

    def records(self) -> dict[str, Rows]:
        pools = [
            dict(size) | {"qos": size.periods_met / self.periods, "fill_rate": self._fill_rate(size.denied)}
            for size in self.by_pool
        ]
        return {"days": [dict(day) for day in self.by_day], "pools": pools}

    def charts(self) -> list[Chart]:
        from surgesim.show.replay_plots import demand_against_pool, qos_against_pool

        unit = self._unit() if self.log.period.isalpha() else "periods"
        curve = qos_against_pool(self.by_pool, self.periods, self.requests, self.pool, self.smallest_pool, unit)
        rentals = self.log.kind == "rentals"
        demand = demand_against_pool(
            [day.day for day in self.by_day],
            [day.peak for day in self.by_day],
            [day.denied for day in self.by_day],
            self.pool,
            "Most items wanted at once" if rentals else f"Most requests per {self.log.period}",
        )
        busiest = "moment" if rentals else "period"
        return [
            Chart("qos", "How pools of each size would have served the log.", curve),
            Chart("demand", f"The busiest {busiest} of each day in the log, against the pool.", demand),
        ]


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
