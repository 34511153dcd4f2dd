"""Which days of a log a replay judges, and what it found over all of them."""

from datetime import date

import numpy as np
import pandas as pd

from simulator.chance.streams import Floats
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


class Outcome(Record):
    pool: int
    requests: int
    denied: int
    peak: int
    periods: int
    periods_met: int
    smallest_pool: int


class Replay(Outcome):
    by_day: list[ReplayedDay]
    by_pool: list[PoolOutcome]


def of_counts(counts: pd.Series, pool: int | None) -> Replay:
    """Replay the requests of each period, which are indexed by its start."""
    days = pd.DatetimeIndex(counts.index).tz_localize(None).normalize()
    return _summary(replay_counts(days, counts.to_numpy(), pool))


def of_rentals(history: History, starts: Floats, seconds: Floats, pool: int | None) -> Replay:
    """Replay the rentals whose length is known. ``starts`` are on a clock that never changes."""
    assert history.rentals is not None
    daily = history.daily
    days = (
        history.rentals["start"].to_numpy("datetime64[D]") - daily.index[0].to_datetime64().astype("datetime64[D]")
    ).astype(np.int32)
    if not (usable := ~np.isnan(seconds)).all():
        days, starts, seconds = days[usable], starts[usable], seconds[usable]
    # A day whose every row was skipped says as little about the pool as an outage does.
    judged = (np.bincount(days, minlength=len(daily)) > 0) | ((daily == 0) & ~history.outages).to_numpy()
    places = (np.cumsum(judged, dtype=np.int32) - 1)[days]
    return _summary(replay_rentals(pd.DatetimeIndex(daily.index[judged]), places, starts, seconds, pool))


def _summary(replayed: Replayed) -> Replay:
    by_day = replayed.days
    return Replay(
        pool=replayed.pool,
        peak=int(by_day["peak"].max()),
        **{name: int(by_day[name].sum()) for name in ("requests", "denied", "periods", "periods_met")},
        smallest_pool=replayed.smallest_pool,
        by_day=[ReplayedDay.model_validate(day) for day in by_day.reset_index(names="day").to_dict("records")],
        by_pool=replayed.by_pool,
    )
