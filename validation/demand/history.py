"""Demand as a log recorded it, whatever the file looked like."""

from dataclasses import dataclass, replace

import pandas as pd


@dataclass(frozen=True)
class History:
    """Times are on the local clock, with no zone.

    ``daily`` holds the requests of every day from the first to the last. A day is NaN if a table of counts lacks
    it, and 0 if a rental log has no row for it. ``outages`` marks, on the same index, the days that look like a
    gap in the record. That is judged from the whole log, so a backtest must not use it.

    ``by_period`` has the same index and a column for each equal part of the day: each hour for a rental log, and
    each of a table's own periods if they are shorter than a day. A period that a table lacks is NaN.

    ``rentals`` has a row for each request of a rental log, in order of start: ``start``, ``minutes`` (NaN without
    a usable end) and ``user`` (numbered from 0, or -1 if unknown). A request that ``lacks_length`` held or wanted an
    item for an unknown time, and may be ``still_out`` or one that ``gave_up``. Any other with no ``minutes`` held none.
    A ``suspect`` one is marked as cancelled, or repeats another.
    """

    daily: pd.Series
    outages: pd.Series
    by_period: pd.DataFrame | None = None
    rentals: pd.DataFrame | None = None

    def without_suspects(self) -> "History":
        assert self.rentals is not None
        kept = self.rentals[~self.rentals["suspect"]]
        daily = kept.groupby(kept["start"].dt.normalize()).size().reindex(self.daily.index, fill_value=0)
        return replace(self, daily=daily, rentals=kept)

    def with_every_length(self) -> "History":
        """Return the log in which rows that held no item, unless they are suspect, lack a length instead."""
        assert self.rentals is not None
        empty = self.rentals["minutes"].isna() & ~self.rentals["suspect"]
        return replace(self, rentals=self.rentals.assign(lacks_length=self.rentals["lacks_length"] | empty))

    def last(self, days: int) -> "History":
        """Return only the last days."""
        rentals = self.rentals
        if rentals is not None and days < len(self.daily):
            rentals = rentals[rentals["start"] >= self.daily.index[-days]]
        by_period = None if self.by_period is None else self.by_period.iloc[-days:]
        return History(self.daily.iloc[-days:], self.outages.iloc[-days:], by_period, rentals)
