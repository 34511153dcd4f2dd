"""The part of a history that a fit can use: which days, and how they divide into periods."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from configs.errors import InputError
from simulator.arrivals.demand import Flags
from simulator.chance.streams import Floats
from validation.demand.days import Status, left_out
from validation.demand.fitting.bursts import without_bursts
from validation.demand.history import History
from validation.demand.level import RECENT_DAYS
from validation.demand.past import Past, requests_of

MIN_DAYS, MIN_REQUESTS = 14, 20
SIGNIFICANCE = 0.001
"""A key leaves its default only on evidence that chance would give this seldom."""


@dataclass(frozen=True)
class Usable:
    """Every day from the first open one to the last. They are the ``span`` of the whole log's ``past``."""

    past: Past
    span: slice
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
    """Leave out bursts, and the days that are not open. Raises InputError if too little remains."""
    past = requests_of(history)
    status = past.status(len(past))
    history, in_bursts = without_bursts(history)
    daily = history.daily.to_numpy(float)
    _refuse_long_periods(daily)
    past = replace(past, periods=np.nan_to_num(daily)[:, None])
    counts = np.where(status == Status.OPEN, daily, np.nan)
    kept = np.flatnonzero(status == Status.OPEN)
    if len(kept) < MIN_DAYS or np.nansum(counts) < MIN_REQUESTS:
        raise InputError(
            f"this log is too short to fit: it has {np.nansum(counts):,.0f} requests on {len(kept):,} whole days, and "
            f"fit needs at least {MIN_REQUESTS} requests and {MIN_DAYS} days. Export a longer one; 91 days or more "
            "is best."
        )
    if history.by_period is None or (history.rentals is not None and _by_the_day(history.rentals)):
        periods = past.counts
    else:
        periods = np.nan_to_num(history.by_period.to_numpy(float))
    span = slice(kept[0], kept[-1] + 1)
    return Usable(
        past=past,
        span=span,
        dates=pd.DatetimeIndex(history.daily.index)[span],
        counts=counts[span],
        periods=periods[span],
        rentals=history.rentals,
        left_out=left_out(status),
        in_bursts=in_bursts,
        closed_since=past.closed_since(),
    )


def _refuse_long_periods(counts: Floats) -> None:
    gaps = np.diff(np.flatnonzero(np.isfinite(counts)))
    if len(gaps) and gaps.min() > 1 and np.median(gaps) >= 6:
        raise InputError(
            f"this log has one count about every {np.median(gaps):.0f} days, and weekly or monthly totals hide the "
            "surge days that a design must meet. Export counts for each day or hour, or the rentals themselves."
        )


def _by_the_day(rentals: pd.DataFrame) -> bool:
    """Say whether rentals plainly go by the day: they start at one time, or in one hour and last until then."""
    start, minutes = rentals["start"], rentals["minutes"].dropna()
    clock = (start.dt.hour * 60 + start.dt.minute).to_numpy()
    if not len(clock) or np.bincount(clock).max() >= 0.98 * len(clock):
        return True
    together = np.bincount(clock // 60).max() >= 0.95 * len(clock)
    return bool(together and len(minutes) and minutes.between(20 * 60, 24 * 60).mean() >= 0.95)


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
