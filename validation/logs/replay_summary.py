"""Which days of a log a replay judges, and what it found over all of them."""

from datetime import date

import numpy as np
import pandas as pd

from simulator.chance.streams import Floats, Ints
from validation.logs.history import History
from validation.logs.replay import PoolOutcome, Replayed, replay_counts, replay_rentals
from validation.statistics.intervals import Record


class ReplayedDay(Record):
    day: date
    periods: int
    periods_met: int
    requests: int
    denied: int
    peak: int


class Replay(Record):
    pool: int
    requests: int
    denied: int
    peak: int
    periods: int
    periods_met: int
    smallest_pool: int
    by_day: list[ReplayedDay]
    by_pool: list[PoolOutcome]


def of_counts(counts: pd.Series, pool: int) -> Replay:
    """Replay the requests of each period, which are indexed by its start."""
    days = pd.DatetimeIndex(counts.index).tz_localize(None).normalize()
    return _summary(replay_counts(days, counts.to_numpy(), pool), pool)


def of_rentals(history: History, days: Ints, starts: Floats, seconds: Floats, pool: int) -> Replay:
    """Replay the rentals whose length is known. ``days`` holds each one's place in the history."""
    usable, daily = ~np.isnan(seconds), history.daily
    # A day whose every row was skipped says as little about the pool as an outage does.
    judged = (np.bincount(days[usable], minlength=len(daily)) > 0) | ((daily == 0) & ~history.outages).to_numpy()
    calendar, places = pd.DatetimeIndex(daily.index[judged]), (np.cumsum(judged) - 1)[days[usable]]
    begun, lengths = (values[usable].astype(np.int64) for values in (starts, seconds))
    return _summary(replay_rentals(calendar, places, begun, lengths, pool), pool)


def _summary(replayed: Replayed, pool: int) -> Replay:
    by_day = replayed.days
    return Replay(
        pool=pool,
        peak=int(by_day["peak"].max()),
        **{name: int(by_day[name].sum()) for name in ("requests", "denied", "periods", "periods_met")},
        smallest_pool=replayed.smallest_pool,
        by_day=[ReplayedDay.model_validate(day) for day in by_day.reset_index(names="day").to_dict("records")],
        by_pool=replayed.by_pool,
    )
