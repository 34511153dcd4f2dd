"""What any pool turns away on any of a log's days, made busier or quieter. One simulated pass answers every pool."""

from abc import ABC, abstractmethod

import numpy as np

from analytic.search import smallest
from configs.errors import InputError
from simulator import replayed
from simulator.arrivals.logged import DAY, resampled
from simulator.chance.streams import Floats, Ints, keys_for
from validation.demand.futures import MOST_STEPS, Futures, factor
from validation.demand.past import Past
from validation.demand.question import Target

_PIECE = 91  # days that are simulated together
_MOST_RENTALS = 30_000_000  # in one piece


class Needs(ABC):
    """Each method takes days of the log, and for each the step of its factor."""

    def __init__(self, past: Past) -> None:
        self.past = past

    @abstractmethod
    def need(self, steps: Ints, days: Ints) -> Ints:
        """Return the smallest pool that turns nobody away."""

    @abstractmethod
    def denied(self, steps: Ints, days: Ints, pool: Ints | int) -> Floats:
        """Return the requests that a pool turns away. A pool of 0 gives all the requests."""

    def missed(self, kind: str, steps: Ints, days: Ints, pool: Ints | int) -> tuple[Floats, Floats]:
        """Return each day's misses and its trials, in the terms of a kind of target."""
        if kind == "served":
            return self.denied(steps, days, pool), self.denied(steps, days, 0)
        return (self.need(steps, days) > pool).astype(float), np.ones(days.shape)

    def pool_for(self, target: Target, steps: Ints, days: Ints) -> int:
        """Return the smallest pool that meets a target over these days together."""
        needs = self.need(steps, days)
        if not len(needs):
            return 0
        if target.kind != "served":
            place = len(needs) - 1 - int(target.allowed * len(needs))
            return int(np.partition(needs, place)[max(place, 0)])
        allowed = target.allowed * self.denied(steps, days, 0).sum()
        most = int(needs.max())

        def holds(pool: int) -> bool:
            return bool(self.denied(steps, days, pool).sum() <= allowed)

        pool = smallest(holds, 0, most, int(np.median(needs)))
        return most if pool is None else pool

    def pools_for(self, target: Target, futures: Futures) -> Ints:
        """Return the smallest pool that meets a target in each future alone."""

        def missed(pools: Ints) -> tuple[Floats, Floats]:
            misses, trials = self.missed(target.kind, futures.steps, futures.sources, pools[:, None])
            return np.sum(misses * futures.counted, axis=1), np.sum(trials * futures.counted, axis=1)

        enough = np.max(self.need(futures.steps, futures.sources) * futures.counted, axis=1).clip(min=1)
        too_few = np.zeros_like(enough)
        while (enough - too_few > 1).any():
            middle = (too_few + enough + 1) // 2
            misses, trials = missed(middle)
            holds = misses <= target.allowed * trials
            too_few, enough = np.where(holds, too_few, middle), np.where(holds, middle, enough)
        return np.asarray(enough)


def needs_of(past: Past, seed: int) -> Needs:
    return _OfRentals(past, seed) if past.rentals else _OfCounts(past)


class _OfCounts(Needs):
    """Each request holds an item for its period."""

    def __init__(self, past: Past) -> None:
        super().__init__(past)
        ordered = np.sort(past.counts, axis=1)
        self._busiest = ordered[:, -1]
        self._values = np.unique(ordered)
        # A period's key rises with its day and then its count, so one search finds a day's periods above any count.
        ranks = np.searchsorted(self._values, ordered)
        self._keys = (np.arange(len(past))[:, None] * len(self._values) + ranks).ravel()
        self._sums = np.append(0, np.cumsum(ordered))

    def need(self, steps: Ints, days: Ints) -> Ints:
        return np.asarray(np.rint(factor(steps) * self._busiest[days]), np.int64)

    def denied(self, steps: Ints, days: Ints, pool: Ints | int) -> Floats:
        times = factor(steps)
        least_rank = np.searchsorted(self._values, (pool + 0.5) / times)
        first_over = np.searchsorted(self._keys, days * len(self._values) + least_rank)
        day_end = (days + 1) * self.past.counts.shape[1]
        asked = times * (self._sums[day_end] - self._sums[first_over])
        return np.asarray(asked - pool * (day_end - first_over))


class _OfRentals(Needs):
    """A piece of the log is simulated at a factor when one of its days is first asked for."""

    def __init__(self, past: Past, seed: int) -> None:
        super().__init__(past)
        assert past.rentals
        self._log, self._keys = past.rentals, keys_for(seed, 0, 0)
        self._needs, self._places = np.full((2, 2 * MOST_STEPS + 1, len(past)), -1)  # a negative step wraps round
        self._lost = np.empty(0, np.int32)
        self._out_until = np.maximum.accumulate(past.starts + past.rentals.lengths)

    def need(self, steps: Ints, days: Ints) -> Ints:
        needs = self._needs[steps, days]
        lacking = needs < 0
        if not lacking.any():
            return np.asarray(needs)
        pieces = days // _PIECE
        for piece in np.unique(pieces[lacking]):
            self._simulate(int(piece) * _PIECE, np.unique(steps[lacking & (pieces == piece)]))
        return np.asarray(self._needs[steps, days])

    def denied(self, steps: Ints, days: Ints, pool: Ints | int) -> Floats:
        within = np.minimum(self.need(steps, days), pool)
        return np.asarray(self._lost[self._places[steps, days] + within], float)

    def _simulate(self, first: int, steps: Ints) -> None:
        """Begin on the day of the earliest rental that is still out when the piece begins."""
        row = np.searchsorted(self._out_until, first * DAY, "right")
        begin = min(int(np.searchsorted(self._log.edges, row, "right")) - 1, first)
        days = np.arange(begin, min(first + _PIECE, len(self.past)))
        factors = factor(steps)
        if self.past.requests[days].sum() * factors[-1] > _MOST_RENTALS:
            raise InputError(
                f"This plan would simulate over {_MOST_RENTALS:,} rentals in {_PIECE} days, which is the limit. Use a "
                "shorter --horizon or a lower --growth, or plan one site with --where."
            )
        rentals = resampled(self._log, self._keys, days, np.full(len(days), factors[-1]))
        lost = [self._lost]
        for step, found in zip(steps, replayed.losses(rentals, len(days), factors), strict=True):
            self._needs[step, first : days[-1] + 1] = found.needs[first - begin :]
            self._places[step, first : days[-1] + 1] = found.places[first - begin :] + sum(map(len, lost))
            lost.append(found.lost)
        self._lost = np.concatenate(lost)
