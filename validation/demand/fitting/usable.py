"""The part of a history that a fit can use: which days, and how they divide into periods."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import chdtrc

from configs.errors import InputError
from simulator.chance.streams import Floats
from validation.demand.closures import closures
from validation.demand.fitting.bursts import without_bursts
from validation.demand.history import History

Flags = NDArray[np.bool_]

MIN_DAYS, MIN_REQUESTS = 14, 20
RECENT_DAYS = 28
SIGNIFICANCE = 0.001
"""A key leaves its default only on evidence that chance would give this seldom."""
_PARTIAL = 0.1  # of a usual day's requests, in the periods that a day lacks
_CLOSED = 3  # days without service at a log's end that are worth a word


@dataclass(frozen=True)
class Usable:
    """Every day from the first usable one to the last."""

    dates: pd.DatetimeIndex
    counts: Floats  # NaN on a day that is left out
    periods: Floats  # a row for each day, and a column for each period
    rentals: pd.DataFrame | None
    left_out: dict[str, int]  # days, by reason
    in_bursts: int = 0  # very short rentals that were left out
    closed_since: date | None = None  # the first day of a closure in which the log ends

    @property
    def seen(self) -> Flags:
        return np.asarray(np.isfinite(self.counts))

    @property
    def periods_per_day(self) -> int:
        return int(self.periods.shape[1])

    @property
    def recent(self) -> Flags:
        """The last four weeks' usable days."""
        return self.seen & (np.arange(len(self.counts)) >= len(self.counts) - RECENT_DAYS)

    def since(self, days: int) -> pd.DataFrame:
        """Return the rentals that began since the first of the last ``days`` usable days."""
        assert self.rentals is not None
        return self.rentals[self.rentals["start"] >= self.dates[self.seen][-days:][0]]


def usable(history: History) -> Usable:
    """Leave out gaps, outages, closures, partial days and bursts. Raises InputError if too little remains."""
    history, in_bursts = without_bursts(history)
    counts = history.daily.to_numpy(float, copy=True)
    _refuse_long_periods(counts)
    by_day = history.by_period is None or (history.rentals is not None and _by_the_day(history.rentals))
    table = counts[:, None].copy() if history.by_period is None or by_day else history.by_period.to_numpy(float)
    reasons = {"not in the log": np.isnan(counts), "outage": history.outages.to_numpy(bool)}
    reasons["closure"] = closures(counts)
    if not by_day:
        reasons["partial"] = _partial(table, history.rentals is not None)
    left_out, gone = {}, np.zeros(len(counts), bool)
    for reason, days in reasons.items():
        if (days & ~gone).any():
            left_out[reason] = int((days & ~gone).sum())
        gone |= days
    counts[gone] = np.nan
    kept = np.flatnonzero(~gone)
    if len(kept) < MIN_DAYS or np.nansum(counts) < MIN_REQUESTS:
        raise InputError(
            f"this log is too short to fit: it has {np.nansum(counts):,.0f} requests on {len(kept):,} whole days, and "
            f"fit needs at least {MIN_REQUESTS} requests and {MIN_DAYS} days. Export a longer one; 91 days or more "
            "is best."
        )
    span = slice(kept[0], kept[-1] + 1)
    dates = pd.DatetimeIndex(history.daily.index)
    closed = dates[span.stop :][(reasons["outage"] | reasons["closure"])[span.stop :]]
    since = closed[0].date() if len(closed) >= _CLOSED else None
    return Usable(dates[span], counts[span], np.nan_to_num(table[span]), history.rentals, left_out, in_bursts, since)


def _refuse_long_periods(counts: Floats) -> None:
    gaps = np.diff(np.flatnonzero(np.isfinite(counts)))
    if len(gaps) and gaps.min() > 1 and np.median(gaps) >= 6:
        raise InputError(
            f"this log has one count about every {np.median(gaps):.0f} days, and weekly or monthly totals hide the "
            "busy days that a design must meet. Export counts for each day or hour, or the rentals themselves."
        )


def _by_the_day(rentals: pd.DataFrame) -> bool:
    """Say whether rentals plainly go by the day: they start at one time, or in one hour and last until then."""
    start, minutes = rentals["start"], rentals["minutes"].dropna()
    clock = (start.dt.hour * 60 + start.dt.minute).to_numpy()
    if not len(clock) or np.bincount(clock).max() >= 0.98 * len(clock):
        return True
    together = np.bincount(clock // 60).max() >= 0.95 * len(clock)
    return bool(together and len(minutes) and minutes.between(20 * 60, 24 * 60).mean() >= 0.95)


def _partial(table: Floats, rentals: bool) -> Flags:
    """Mark the days that lack periods in which a usual day has a tenth of its requests."""
    lacking = np.isnan(table)
    shares = np.nansum(table, axis=0) / max(np.nansum(table), 1)
    if rentals:  # an export starts and stops at any hour
        lacking[0] = np.cumsum(table[0]) == 0
        lacking[-1] |= np.cumsum(table[-1, ::-1])[::-1] == 0
    partial = lacking @ shares > _PARTIAL
    if partial.mean() > 0.25:  # so common that the table just leaves out its zeros
        partial[1:-1] = False
    return np.asarray(partial)


def period_shares(log: Usable) -> Floats | None:
    """Return each period's share of the last year's requests, or None if they differ by no more than chance."""
    table = log.periods[log.seen & (log.periods.sum(axis=1) > 0)][-365:]
    days, periods = table.shape
    if periods == 1:
        return None
    totals = table.sum(axis=0)
    shares = totals / totals.sum()
    expected = table.sum(axis=1)[:, None] * shares[shares > 0]
    scatter = np.sum((table[:, shares > 0] - expected) ** 2 / expected) / max((days - 1) * (expected.shape[1] - 1), 1)
    uneven = np.sum((totals - totals.mean()) ** 2) / totals.mean() / max(scatter, 1.0)
    return shares if chdtrc(periods - 1, uneven) < SIGNIFICANCE else None
