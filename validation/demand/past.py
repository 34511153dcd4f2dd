"""A log's demand, in the form that forecasting needs."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from simulator.arrivals.demand import Flags
from simulator.arrivals.logged import DAY, LoggedDays
from simulator.chance.streams import Floats, Ints
from validation.demand.days import Status, before_the_start, partial_days, statuses
from validation.demand.history import History
from validation.demand.lengths import completed

_BUSY_HOURS = 3
_FAR_LONGER = 4  # times as long as nine rentals in ten
_FEWEST_CLOSED_DAYS = 3  # at a log's end, that are worth a word
_FIRST_DAYS = 28  # whose rentals tell how long a log takes to fill


@dataclass(frozen=True)
class Past:
    """A log has either ``rentals`` of known length, or ``periods``: the counts of each day's equal parts.

    ``asked`` holds each day's requests, usable or not, and ``recorded`` marks the days whose record is whole.
    """

    first_date: int  # days since 1970
    asked: Floats
    recorded: Flags
    rentals: LoggedDays | None = None
    periods: Floats | None = None

    def __len__(self) -> int:
        return len(self.asked)

    @cached_property
    def requests(self) -> Floats:
        """The requests of each day that hold an item."""
        return np.diff(self.rentals.edges).astype(float) if self.rentals else self.counts.sum(axis=1)

    @property
    def counts(self) -> Floats:
        assert self.periods is not None
        return self.periods

    @cached_property
    def busiest(self) -> Floats:
        """The requests of each day, or of its busiest period in a table."""
        return self.requests if self.rentals else self.counts.max(axis=1)

    def long_rentals(self, until: int) -> Floats:
        """Count each day's rentals that had lasted far longer than the others by ``until``, and at least a day."""
        if not self.rentals or not (rows := self.rentals.edges[until]):
            return np.zeros(until)
        so_far = np.minimum(self.rentals.lengths[:rows], until * DAY - self.starts[:rows])
        is_long = so_far > max(_FAR_LONGER * np.quantile(so_far[:: rows // 10_000 + 1], 0.9), DAY)
        return np.bincount(self.starts[:rows][is_long] // DAY, minlength=until).astype(float)

    def carried_from(self, marked: Flags) -> Flags:
        """Mark the days that begin with more than one of a marked day's rentals still out."""
        carried = np.zeros_like(marked)
        for day in np.flatnonzero(marked) if self.rentals else ():
            assert self.rentals
            rows = slice(*self.rentals.edges[day : day + 2])
            ends = np.sort(np.append(self.starts[rows] + self.rentals.lengths[rows], 0))
            carried[day + 1 : ends[-2] // DAY + 1] = True
        return carried

    @cached_property
    def starts(self) -> Ints:
        """Each rental's start, in seconds from the log's first midnight."""
        assert self.rentals
        return np.repeat(DAY * np.arange(len(self)), np.diff(self.rentals.edges)) + self.rentals.starts

    @cached_property
    def sizes(self) -> Floats:
        """How busy each day was: the mean items in use in its three busiest hours, or periods of a table.

        That grows in step with demand, like the number of requests, but also follows the length and timing of rentals.
        """
        if self.rentals:
            hours = self._item_seconds(self.starts) - self._item_seconds(self.starts + self.rentals.lengths)
            parts = hours.reshape(-1, 24) / 3600
        else:
            parts = self.counts
        return np.asarray(np.sort(parts, axis=1)[:, -_BUSY_HOURS:].mean(axis=1))

    def _item_seconds(self, times: Ints) -> Floats:
        """Return for each hour the seconds of it that come after each of ``times``, added up."""
        hour, second = np.divmod(np.minimum(times, DAY * len(self)), 3600)
        size = 24 * len(self) + 1
        whole_hours = 3600 * np.cumsum(np.bincount(hour, minlength=size))
        seconds_before = np.bincount(hour, second, size)
        return np.asarray(whole_hours - seconds_before)[:-1]

    def status(self, until: int) -> NDArray[np.str_]:
        """Return the ``Status`` of each day before ``until``, judging by those days alone."""
        return statuses(self.asked[:until], self.recorded[:until] & (np.arange(until) >= self.days_to_fill(until)))

    def days_to_fill(self, until: int) -> int:
        """Return the first days of a log of long rentals, which lack those that began before it."""
        if not self.rentals:
            return 0
        start = before_the_start(self.asked[:until])
        rows = slice(*self.rentals.edges[[start, min(start + _FIRST_DAYS, until)]])
        so_far = np.minimum(self.rentals.lengths[rows], until * DAY - self.starts[rows])
        days = int(np.quantile(so_far, 0.9, method="lower")) // DAY if len(so_far) else 0
        return start + days if days > 2 else 0

    def first(self, days: int) -> "Past":
        """Return only the first days."""
        past = replace(self, asked=self.asked[:days], recorded=self.recorded[:days])
        if not self.rentals:
            return replace(past, periods=self.counts[:days])
        rows = self.rentals.edges[days]
        return replace(
            past, rentals=logged_days(self.first_date, days, self.starts[:rows], self.rentals.lengths[:rows])
        )

    def to_last_rental(self) -> "Past":
        """Return a site's rentals as a log of its own, which would end with the last of them."""
        return self.first(int(np.flatnonzero(self.asked).max(initial=0)) + 1) if self.rentals else self

    def without_late_strays(self) -> "Past":
        """Return the log without a few rows long after the rest, and the empty days that lead up to them."""
        late = before_the_start(self.asked[::-1]) if self.asked[-1] else 0
        return self.first(len(self) - late) if late else self

    def open_days(self, until: int) -> Flags:
        """Mark the days before ``until`` that are not gaps or closures, judging by those days alone."""
        return np.asarray(self.status(until) == Status.OPEN)

    def closed_since(self) -> date | None:
        """Return the first day of any closure or outage in which the log ends."""
        status = self.status(len(self))
        last_open = np.flatnonzero(status == Status.OPEN).max(initial=-1)
        closed = np.flatnonzero(np.isin(status, [Status.OUTAGE, Status.CLOSURE]))
        closed = closed[closed > last_open]
        return self.dates(int(closed[0]), 1)[0].item() if len(closed) >= _FEWEST_CLOSED_DAYS else None

    def dates(self, first: int, days: int) -> np.ndarray:
        """Return the dates of some days, counted from the log's first."""
        return np.arange(self.first_date + first, self.first_date + first + days).astype("datetime64[D]")


def logged_days(first_date: int, days: int, starts: Ints, lengths: Ints) -> LoggedDays:
    """``starts`` are in seconds from the first midnight, and nearly in order."""
    if (np.diff(starts) < 0).any():
        order = np.argsort(starts, kind="stable")
        starts, lengths = starts[order], lengths[order]
    return LoggedDays(first_date, np.searchsorted(starts, DAY * np.arange(days + 1)), starts % DAY, lengths)


def requests_of(history: History) -> Past:
    """Return a log as a table of the requests of each day, whatever else it shows."""
    first = pd.DatetimeIndex(history.daily.index)[0].to_datetime64()
    daily = history.daily.to_numpy(float, na_value=np.nan)
    asked = np.nan_to_num(daily)
    recorded = ~np.isnan(daily)
    if history.by_period is not None:
        periods = history.by_period.to_numpy(float, copy=True)
        if history.rentals is not None:  # an export starts and stops at any hour
            periods[0, np.cumsum(periods[0]) == 0] = np.nan
            periods[-1, np.cumsum(periods[-1, ::-1])[::-1] == 0] = np.nan
        recorded &= ~(partial_days(periods) & (asked > 0))
    return Past(int(first.astype("datetime64[D]").astype(int)), asked, recorded, periods=asked[:, None])


def past_of(history: History) -> Past:
    """Return what a log shows of the items in use. Requests of unknown length hold none."""
    past = requests_of(history)
    if history.rentals is not None:
        return _with_rentals(past, history.rentals, 60 * history.rentals["minutes"].to_numpy())
    if history.by_period is None:
        return past
    return replace(past, periods=np.nan_to_num(history.by_period.to_numpy(float)))


def demand_of(history: History, seed: int) -> Past:
    """Return what a plan must serve. Requests of unknown length are as long as the others."""
    rows = history.rentals
    if rows is None or not rows["minutes"].notna().any() or not rows["lacks_length"].any():
        return past_of(history)
    rows = rows[rows["minutes"].notna() | rows["lacks_length"]]
    starts, seconds = rows["start"].to_numpy("datetime64[s]").view(np.int64), 60 * rows["minutes"].to_numpy()
    lengths = completed(starts, seconds, rows["still_out"].to_numpy(), np.random.default_rng(seed))
    return _with_rentals(requests_of(history), rows, lengths)


def _with_rentals(past: Past, rows: pd.DataFrame, seconds: Floats) -> Past:
    has_end = ~np.isnan(seconds)
    starts = rows["start"].to_numpy("datetime64[s]").view(np.int64)[has_end] - past.first_date * DAY
    lengths = np.maximum(np.rint(seconds[has_end]), 1).astype(np.int64)
    rentals = logged_days(past.first_date, len(past), starts, lengths)
    recorded = past.recorded & (2 * np.diff(rentals.edges) >= past.asked)
    return Past(past.first_date, past.asked, recorded, rentals)
