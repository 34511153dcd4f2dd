"""``replay``: how a pool would have served real demand."""

import os
from datetime import date, datetime
from numbers import Integral
from pathlib import Path
from time import perf_counter

import numpy as np
import pandas as pd

from configs.errors import InputError
from surgesim.files.counts import MAX_COUNT, read_counts
from surgesim.results import Chart, Result, Rows, Table, provenance
from surgesim.show.words import counted, listed, percent
from validation.intervals import Record


class LogSummary(Record):
    """What was read from a log."""

    name: str
    rows: int
    first_day: date
    last_day: date
    period: str
    columns: dict[str, str]
    skipped: dict[str, int]
    warnings: list[str]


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
    log: LogSummary
    by_day: list[ReplayedDay]

    def subject(self) -> str:
        return self.log.name

    def finding(self) -> str:
        unit = f"{self.log.period}s" if self.log.period.isalpha() else f"periods of {self.log.period}"
        return (
            f"A pool of {self.pool:,} would have met every request in {self.periods_met:,} of {self.periods:,} "
            f"{unit} ({percent(self.periods_met / self.periods, 1)}), and denied {self.denied:,} of "
            f"{counted(self.requests, 'request')}."
        )

    def tables(self) -> list[Table]:
        measures = {
            "Periods": f"{self.periods:,}",
            "Periods met": f"{self.periods_met:,}",
            "QoS": percent(self.periods_met / self.periods, 2),
            "Requests": f"{self.requests:,}",
            "Denied": f"{self.denied:,}",
            "Fill rate": percent(1 - self.denied / self.requests if self.requests else None, 2),
            "Most wanted at once": f"{self.peak:,}",
        }
        return [Table(f"A pool of {self.pool:,}", [{"Measure": k, "Value": v} for k, v in measures.items()])]

    def notes(self) -> list[str]:
        log = self.log
        columns = listed([f"{role} from {name}" for role, name in log.columns.items()])
        skipped = listed([f"{rows:,} ({reason})" for reason, rows in log.skipped.items()])
        return [
            f"Read {counted(log.rows, 'row')}, {log.first_day} to {log.last_day}, one per {log.period}: {columns}."
            + (f" Rows skipped: {skipped}." if skipped else ""),
            "Each request holds an item for one period. A log shows only the demand that was served, so the "
            "true demand may be higher.",
        ]

    def records(self) -> dict[str, Rows]:
        return {"days": [dict(day) for day in self.by_day]}

    def charts(self) -> list[Chart]:
        from surgesim.show.plots import demand_against_pool

        days = [datetime.combine(day.day, datetime.min.time()) for day in self.by_day]
        figure = demand_against_pool(days, [day.peak for day in self.by_day], self.pool, self.log.period)
        return [Chart("demand", "The busiest period of each day in the log, against the pool.", figure)]


def replay(
    log: str | os.PathLike[str] | pd.DataFrame,
    pool: int,
    *,
    time: str | None = None,
    count: str | None = None,
    sheet: str | None = None,
    date_format: str | None = None,
    timezone: str | None = None,
) -> ReplayResult:
    """Serve a table of requests per day or hour from a pool. Columns left unnamed are guessed."""
    started = perf_counter()
    if isinstance(pool, bool) or not isinstance(pool, Integral) or not 0 <= pool <= MAX_COUNT:
        raise InputError(f"--pool {pool} must be a whole number from 0 to {MAX_COUNT:,}.")
    source = Path(log) if isinstance(log, str | os.PathLike) else log
    read = read_counts(source, time=time, count=count, sheet=sheet, date_format=date_format, timezone=timezone)
    asked = read.counts.to_numpy()
    periods = pd.DataFrame(
        {"periods": 1, "periods_met": asked <= pool, "requests": asked, "denied": np.maximum(asked - pool, 0)}
    )
    by_day = periods.groupby(pd.DatetimeIndex(read.counts.index).tz_localize(None).normalize())
    days = by_day.sum().assign(peak=by_day["requests"].max()).reset_index(names="day")
    return ReplayResult(
        pool=int(pool),
        peak=int(asked.max()),
        **{str(name): int(total) for name, total in periods.sum().items()},
        by_day=[ReplayedDay.model_validate(day) for day in days.to_dict("records")],
        log=LogSummary(
            name=source.name if isinstance(source, Path) else "table",
            **{name: getattr(read, name) for name in LogSummary.model_fields if name != "name"},
        ),
        warnings=read.warnings,
        provenance=provenance(started),
    )
