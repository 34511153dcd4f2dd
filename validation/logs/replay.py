"""How a pool, and pools of every other size, would have served logged demand."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from datetime import date
from functools import cache

import numpy as np
import pandas as pd

from analytic.search import smallest
from configs.calendar import named_days
from simulator import replayed, tally
from simulator.arrivals.days import DECLARED
from simulator.arrivals.demand import Flags
from simulator.arrivals.logged import DAY
from simulator.chance.streams import Floats, Ints, keys_for
from simulator.world import Supply
from validation.logs.history import History
from validation.planning.brief import Target
from validation.planning.trial import world_of
from validation.statistics.intervals import Record

USUAL_TARGET = Target(kind="periods", share=0.98)


class PoolOutcome(Record):
    """What a pool of one size would have done."""

    pool: int
    periods_met: int
    denied: int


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
    """``smallest_pool`` meets ``target``, with the same prosumers, reserve and patience."""

    target: Target = USUAL_TARGET
    prosumers: int = 0
    reserve: int = 0
    call_up_days: int = 0
    waited: int | None = None
    mean_wait_minutes: float | None = None
    by_day: list[ReplayedDay]
    by_pool: list[PoolOutcome]


@dataclass(frozen=True)
class Rules:
    """``patience`` is in seconds, and ``call_up`` is the calendar of the days on which prosumers lend."""

    target: Target = USUAL_TARGET
    patience: float = 0.0
    prosumers: int = 0
    reserve: int = 0
    call_up: tuple[str, ...] | None = None


class _Served(ABC):
    """Each period has its day's place in ``calendar``, its ``requests``, and the most items wanted at once."""

    calendar: pd.DatetimeIndex
    day: Ints
    requests: Ints
    peaks: Ints
    points = 200  # on the curve of pools

    @abstractmethod
    def denied(self, pool: int) -> Ints:
        """Return the requests denied in each period."""

    def waits(self, pool: int) -> dict[str, float]:
        return {}


class _Counts(_Served):
    def __init__(self, counts: pd.Series, rules: Rules) -> None:
        day, calendar = pd.factorize(pd.DatetimeIndex(counts.index).tz_localize(None).normalize(), sort=True)
        self.day, self.calendar, self._rules = day, pd.DatetimeIndex(calendar), rules
        self.requests = self.peaks = counts.to_numpy()
        self._declared = _declared(rules, self.calendar)[day]

    def denied(self, pool: int) -> Ints:
        lending = max(pool - self._rules.reserve, 0) + self._rules.prosumers
        return np.asarray(np.maximum(self.requests - np.where(self._declared, lending, pool), 0))


class _Rentals(_Served):
    """A period is a day. Each rental's lowest free item says which pools deny it, so one pass answers them all."""

    def __init__(self, history: History, starts: Floats, seconds: Floats) -> None:
        assert history.rentals is not None
        daily, local = history.daily, history.rentals["start"].to_numpy("datetime64[s]")
        self._local = (local - daily.index[0].to_datetime64().astype("datetime64[s]")).view(np.int64)
        if not (usable := ~np.isnan(seconds)).all():
            self._local, starts, seconds = self._local[usable], starts[usable], seconds[usable]
        days, self._seconds = (self._local // DAY).astype(np.int32), seconds
        # A day whose every row was skipped says as little about the pool as an outage does.
        judged = (np.bincount(days, minlength=len(daily)) > 0) | ((daily == 0) & ~history.outages).to_numpy()
        self.calendar, self._places = (
            pd.DatetimeIndex(daily.index[judged]),
            (np.cumsum(judged, dtype=np.int32) - 1)[days],
        )
        self.day, self.requests = np.arange(len(self.calendar)), np.bincount(self._places, minlength=len(self.calendar))
        needed, wanted = replayed.pools_needed(starts, seconds)
        self.peaks = np.zeros(len(self.day), np.int32)
        np.maximum.at(self.peaks, self._places, wanted)
        self._width = int(needed.max()) + 1
        self._ranked = self._places * np.int64(self._width) + needed
        self._ranked.sort()

    def denied(self, pool: int) -> Ints:
        served = np.searchsorted(self._ranked, self.day * self._width + min(pool, self._width - 1), "right")
        return np.asarray(np.cumsum(self.requests) - served)


class _WithRules(_Rentals):
    """Where people wait or borrow, each pool takes a run of the ``events`` engine. Nothing is left to chance."""

    points = 12

    def __init__(self, history: History, starts: Floats, seconds: Floats, rules: Rules) -> None:
        super().__init__(history, starts, seconds)
        self._rules, self._order = rules, np.argsort(self._local, kind="stable")
        self._kinds = DECLARED * _declared(rules, pd.DatetimeIndex(history.daily.index)).astype(np.int64)
        self._run = cache(self._run_once)

    def _run_once(self, pool: int) -> tuple[Ints, Floats]:
        rules, starts, lengths = self._rules, self._local[self._order], self._seconds[self._order].astype(np.int64)
        supply = Supply(
            min(pool, len(starts) + rules.reserve), min(rules.prosumers, len(starts)), min(rules.reserve, pool)
        )
        run = replayed.served(
            world_of(rules.patience, 0), supply, keys_for(0, 0, 0), starts, lengths, self._kinds, True
        )
        assert run.consumers is not None
        refused = self._order[run.consumers[:, tally.REFUSED] > 0]
        return np.bincount(self._places[refused], minlength=len(self.day)), run.counts

    def denied(self, pool: int) -> Ints:
        return self._run(pool)[0]

    def waits(self, pool: int) -> dict[str, float]:
        counts = self._run(pool)[1]
        mean = counts[tally.WAIT_TICKS] / 60_000 / self.requests.sum()
        return {"waited": int(counts[tally.WAITED]), "mean_wait_minutes": mean} if self._rules.patience else {}


def _declared(rules: Rules, days: pd.DatetimeIndex) -> Flags:
    return np.array(named_days(rules.call_up, days.date)) if rules.call_up else np.zeros(len(days), bool)


def of_counts(counts: pd.Series, pool: int | None, rules: Rules) -> Replay:
    """Serve each period's requests afresh. They are indexed by its start. No ``pool`` means the smallest that does."""
    return _summary(_Counts(counts, rules), pool, rules)


def of_rentals(history: History, starts: Floats, seconds: Floats, pool: int | None, rules: Rules) -> Replay:
    """Replay the rentals whose length is known. ``starts`` are on a clock that never changes."""
    plain = not (rules.patience or rules.call_up)
    return _summary(
        _Rentals(history, starts, seconds) if plain else _WithRules(history, starts, seconds, rules), pool, rules
    )


def _summary(log: _Served, pool: int | None, rules: Rules) -> Replay:
    def holds(size: int) -> bool:
        denied, kind = log.denied(size), rules.target.kind
        if kind == "served":
            return bool(denied.sum() <= rules.target.allowed * log.requests.sum())
        return bool(np.mean((np.bincount(log.day, denied) if kind == "days" else denied) > 0) <= rules.target.allowed)

    peak = int(log.peaks.max())
    most = peak + rules.reserve
    fewest = smallest(holds, rules.reserve, most, int(np.quantile(log.peaks, 0.9)))
    fewest = most if fewest is None else fewest
    pool = fewest if pool is None else pool
    denied = log.denied(pool)
    periods = {"periods": 1, "periods_met": denied == 0, "requests": log.requests, "denied": denied, "peak": log.peaks}
    by_day = pd.DataFrame(periods).groupby(log.calendar[log.day]).agg(dict.fromkeys(periods, "sum") | {"peak": "max"})
    sizes = np.union1d(
        np.linspace(rules.reserve, most, min(peak, log.points) + 1).round().astype(np.int64), [pool, fewest]
    )
    curve = ((size, log.denied(size)) for size in sizes.tolist())
    return Replay.model_validate(
        {name: int(by_day[name].sum()) for name in ("requests", "denied", "periods", "periods_met")}
        | log.waits(pool)
        | {
            "pool": pool,
            "peak": peak,
            "smallest_pool": fewest,
            "target": rules.target,
            "prosumers": rules.prosumers,
            "reserve": rules.reserve,
            "call_up_days": int(_declared(rules, log.calendar).sum()),
            "by_day": by_day.reset_index(names="day").to_dict("records"),
            "by_pool": [
                PoolOutcome(pool=size, periods_met=int((lost == 0).sum()), denied=int(lost.sum()))
                for size, lost in curve
            ],
        }
    )
