"""Bursts of very short rentals, such as failed sessions that are tried again and again.

A study draws every duration from one distribution, so each of them would be simulated as a rental of full length.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.stats import binom

from simulator.chance.streams import Floats
from validation.demand.history import History

_SHORT = 0.2  # of the mean duration
_AROUND = 183  # days that give the usual share of short rentals
_UNLIKELY = 1e-4
_TIMES = 2.0  # a burst has at least this many times the usual short rentals to each other one


def _excess(doubtful: Floats, others: Floats) -> Floats:
    """Return each day's doubtful rentals beyond the usual number, or 0 where chance could explain them."""

    def around(values: Floats) -> "pd.api.typing.Rolling[pd.Series[float]]":
        return pd.Series(values).rolling(_AROUND, center=True, min_periods=1)

    total = doubtful + others
    share = np.nan_to_num(around(doubtful / np.where(total > 0, total, np.nan)).median().to_numpy())
    for _ in range(3):  # from the median day, which bursts cannot move, to all the days without one
        usual = others * share / np.maximum(1 - share, 1e-9)
        burst = (binom.sf(doubtful - 1, total, share) < _UNLIKELY) & (doubtful > _TIMES * usual + 2)
        share = (around(doubtful * ~burst).sum().to_numpy() + 0.5) / (around(total * ~burst).sum().to_numpy() + 1)
    return np.asarray(np.where(burst, np.rint(doubtful - usual), 0))


def _spread_over(rows: NDArray[np.bool_], day: NDArray[np.int64], excess: Floats) -> NDArray[np.bool_]:
    """Mark ``excess`` of each day's ``rows``, at even steps through them."""
    places, chosen = np.flatnonzero(rows), np.zeros(len(rows), bool)
    for each in np.flatnonzero(excess):
        own = places[day[places] == each]
        chosen[own[np.linspace(0, len(own), int(excess[each]), endpoint=False).astype(int)]] = True
    return chosen


def without_bursts(history: History) -> tuple[History, int]:
    """Thin each day's burst to the usual share of short rentals. Return the history, and the rentals taken out."""
    rentals = history.rentals
    if rentals is None or history.by_period is None or rentals["minutes"].isna().all():
        return history, 0
    minutes, days = rentals["minutes"].to_numpy(float), len(history.daily)
    day = (rentals["start"] - history.daily.index[0]).dt.days.to_numpy(np.int64)
    # Days count alike, so that the bursts do not set the length by which they are judged.
    typical = pd.Series(np.minimum(minutes, np.nanquantile(minutes, 0.99))).groupby(day).mean().median()
    short, endless = minutes < _SHORT * typical, np.isnan(minutes)
    shorts, unknown, full = (
        np.bincount(day[rows], minlength=days).astype(float) for rows in (short, endless, ~short & ~endless)
    )
    # A session that ends as it starts has no length. So has one whose end was lost, but that one is in place of a
    # timed rental, so only those on top of a usual day count.
    usual = pd.Series(full + shorts).groupby(np.arange(days) % 7).transform(_nearby).to_numpy()
    timed = full + shorts
    on_top = np.where((full > 0) & (timed >= usual / 2), np.maximum(unknown + timed - usual, 0), 0)
    gone = _spread_over(short, day, _excess(shorts, full))
    gone |= _spread_over(endless, day, np.minimum(_excess(unknown, timed), np.rint(on_top)))
    if not gone.any():
        return history, 0
    taken = np.zeros(history.by_period.shape)
    np.add.at(taken, (day[gone], rentals["start"].dt.hour.to_numpy()[gone]), 1)
    daily, by_period = history.daily - taken.sum(axis=1), history.by_period - taken
    return replace(history, daily=daily, by_period=by_period, rentals=rentals[~gone]), int(gone.sum())


def _nearby(same_weekday: pd.Series) -> pd.Series:
    return same_weekday.rolling(13, center=True, min_periods=1).median()
