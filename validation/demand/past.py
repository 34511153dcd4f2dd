"""A log's demand, in the form that planning needs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from simulator.arrivals.demand import Flags
from simulator.arrivals.logged import DAY, LoggedDays
from simulator.chance.streams import Floats, Ints
from validation.demand.days import not_open
from validation.demand.history import History

_BUSY_HOURS = 3
_FIRST_DAYS = 28  # whose rentals tell how long a log takes to fill


@dataclass(frozen=True)
class Past:
    """A log has either ``rentals`` of known length, or ``periods``: the counts of each day's equal parts.

    ``asked`` holds each day's requests, usable or not, and ``recorded`` marks the days of which anything can be said.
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
        return np.asarray(3600 * np.cumsum(np.bincount(hour, minlength=size)) - np.bincount(hour, second, size))[:-1]

    def open_days(self, until: int) -> Flags:
        """Mark the days before ``until`` that are not gaps or closures, judging by those days alone."""
        return np.asarray(self.recorded[:until] & ~not_open(self.asked[:until]))

    def dates(self, first: int, days: int) -> np.ndarray:
        """Return the dates of some days, counted from the log's first."""
        return np.arange(self.first_date + first, self.first_date + first + days).astype("datetime64[D]")


def logged_days(first_date: int, days: int, starts: Ints, lengths: Ints) -> LoggedDays:
    """``starts`` are in seconds from the first midnight, and nearly in order."""
    if (np.diff(starts) < 0).any():
        order = np.argsort(starts, kind="stable")
        starts, lengths = starts[order], lengths[order]
    return LoggedDays(first_date, np.searchsorted(starts, DAY * np.arange(days + 1)), starts % DAY, lengths)


def past_of(history: History) -> Past:
    first = int(pd.DatetimeIndex(history.daily.index)[0].to_datetime64().astype("datetime64[D]").astype(int))
    daily = history.daily.to_numpy(float, na_value=np.nan)
    asked = np.nan_to_num(daily)
    if history.rentals is None:
        periods = asked[:, None] if history.by_period is None else np.nan_to_num(history.by_period.to_numpy(float))
        partial = history.outages.to_numpy() & (asked > 0)
        return Past(first, asked, ~np.isnan(daily) & ~partial, periods=periods)
    minutes = history.rentals["minutes"].to_numpy()
    usable = ~np.isnan(minutes)
    starts = history.rentals["start"].to_numpy("datetime64[s]").view(np.int64)[usable] - first * DAY
    rentals = logged_days(first, len(daily), starts, np.maximum(np.rint(60 * minutes[usable]), 1).astype(np.int64))
    recorded = 2 * np.diff(rentals.edges) >= asked
    recorded[: days_to_fill(rentals)] = False
    return Past(first, asked, recorded, rentals)


def days_to_fill(rentals: LoggedDays) -> int:
    """Return the first days of a log of long rentals. They lack those that began before it, and so look like growth."""
    early = rentals.lengths[: rentals.edges[: _FIRST_DAYS + 1][-1]]
    days = int(np.quantile(early, 0.9, method="lower")) // DAY if len(early) else 0
    return days if days > 2 else 0
