"""A log's requests laid out on the calendar, with the gaps that look like outages."""

from datetime import date

import numpy as np
import pandas as pd

from surgesim.read.logs.counts import CountLog
from surgesim.read.logs.rentals import RentalLog
from surgesim.read.tables.times import to_stamps
from surgesim.read.values.clocks import DAY, HOUR
from surgesim.words import reading as said
from surgesim.words.notice import Notice
from validation.demand.days import find_outages, partial_days, runs
from validation.demand.history import History

_SHORTEST_GAP_HOURS = 3  # More than the clocks ever skip.


def _calendar(first: int, days: int) -> pd.DatetimeIndex:
    return pd.date_range(np.datetime64(first, "D"), periods=days, freq="D", name="day")


def rental_history(log: RentalLog, last_day: date | None = None) -> History:
    """Count a rental log's starts by day and hour. One site's calendar runs to the whole log's ``last_day``."""
    hours = np.floor(log.local / HOUR).astype(np.int32)
    first = int(hours.min()) // 24
    last = int(hours.max()) // 24 if last_day is None else int(np.datetime64(last_day, "D").astype(int))
    days = _calendar(first, last - first + 1)
    by_hour = np.bincount(hours - 24 * first, minlength=24 * len(days)).reshape(-1, 24).astype(float)
    daily = by_hour.sum(axis=1)
    return History(
        daily=pd.Series(daily, index=days, name="requests"),
        outages=pd.Series(find_outages(daily, 7), index=days),
        by_period=pd.DataFrame(by_hour, index=days),
        rentals=pd.DataFrame(
            {"start": to_stamps(log.local), "minutes": log.seconds / 60, "user": log.users} | log.marks,
            copy=False,
        ),
    )


def count_history(log: CountLog) -> History | None:
    """Add up a table of counts by day, or return None if its periods are longer than that."""
    if log.seconds > DAY:
        return None
    local = pd.DatetimeIndex(log.counts.index).tz_localize(None).to_numpy("datetime64[s]").astype(np.int64)
    first = int(local.min()) // DAY
    days = _calendar(first, int(local.max()) // DAY - first + 1)

    def totals(seconds: int) -> np.ndarray:
        slots, size = (local - first * DAY) // seconds, len(days) * (DAY // seconds)
        sums = np.bincount(slots, log.counts.to_numpy(float), size)
        return np.where(np.bincount(slots, minlength=size) > 0, sums, np.nan).reshape(len(days), -1)

    daily = totals(DAY)[:, 0]
    outages = find_outages(np.nan_to_num(daily), 7)
    by_period = None
    if log.seconds < DAY and DAY % log.seconds == 0:
        by_period = pd.DataFrame(totals(log.seconds), index=days)
        outages |= partial_days(by_period.to_numpy(float)) & ~np.isnan(daily)
    return History(pd.Series(daily, index=days, name="requests"), pd.Series(outages, index=days), by_period)


def describe_outages(history: History) -> list[Notice]:
    """Warn of the days that look like outages and, in a rental log, of shorter gaps."""
    notices = []
    marked, days = history.outages.to_numpy(), pd.DatetimeIndex(history.daily.index)
    if len(spells := runs(marked)):
        first, after = max(spells, key=lambda spell: spell[1] - spell[0])
        longest, day = int(after - first), str(days[first].date())
        notices.append(said.OUTAGES(gaps=len(spells), days=int(marked.sum()), longest=longest, day=day))
    if history.rentals is not None and history.by_period is not None:
        hourly = history.by_period.to_numpy().ravel()
        empty_days = np.repeat(history.daily.to_numpy() == 0, 24)
        gaps = [
            (after - first, first)
            for first, after in runs(find_outages(hourly, 7 * 24))
            if after - first >= _SHORTEST_GAP_HOURS and first > 0 and after < len(hourly)
            if not empty_days[first:after].any()
        ]
        if gaps:
            length, first = max(gaps)
            time = f"{days[0] + pd.Timedelta(hours=first):%Y-%m-%d %H:%M}"
            notices.append(said.SHORT_OUTAGES(gaps=len(gaps), longest=int(length), time=time))
    return notices
