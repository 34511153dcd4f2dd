"""A log as the source of requests: as it happened, or as a fair sample of its futures.

The study's calendar still decides each day's kind, its lateness and its level. The log then says who comes, in
proportion to that level. So every key of the world applies to a log as it does to chances.
"""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from configs.logged import LoggedDemand
from configs.study import Study
from simulator.arrivals import demand, logged
from simulator.arrivals.days import outlook
from simulator.arrivals.logged import DAY
from simulator.chance import streams
from simulator.chance.quantities import FIXED, TICKS, longest_of
from simulator.chance.streams import Floats, Ints, Keys, keys_for
from simulator.world import Span, World

_BATCH = 32_768  # requests or periods
_LONGEST_WAIT = 30  # days, for which a consumer is kept from asking again
_RETRYING = 20  # periods, likewise
_FEW_CONSUMERS = 200_000


class RealDays:
    """The days that one replication serves, warm-up and tail included."""

    def __init__(self, log: LoggedDemand, keys: Keys, span: Span) -> None:
        self.log, self._keys, self._span = log, keys, span
        self._days = np.arange(span.total) if log.as_it_happened else _sample(log, keys, span)
        self._sources = log.sources[self._days]
        self._factors_per_level = log.factors[self._days] / log.levels[self._days]

    def dated(self, world: World, study: Study) -> World:
        """Return the world with these days' dates, what the study's calendars say of them, and what a forecast sees."""
        log, dates = self.log, self.log.dates[self._days]
        calendars = study.surge.calendar, study.policy.calendar
        surging, declared = (log.named(each)[dates] if each else np.empty(0, bool) for each in calendars)
        return world._replace(
            dates=log.places[dates],
            surge_calendar=surging,
            call_up_calendar=declared,
            busiest=log.counts.max(axis=1)[self._sources] * self._factors_per_level,
            given_from=-self._span.warmup,
        )

    def peopled(self, world: World) -> World:
        """Return the world with enough consumers to take the requests in turn, so that none is ignored.

        In the log as it happened, each request has a consumer of its own, who keeps its outcome.
        """
        self._ahead = outlook(world, self._keys, -self._span.warmup, self._span.total)
        self._factors = self._factors_per_level * world.segment_sizes.sum() * self._ahead.levels
        if self.log.as_it_happened:
            self._factors = np.ones(len(self._days))
        own = np.diff(self.log.edges)[self._sources]
        self._requests = np.ceil(own * self._factors * world.by_period.max()).astype(np.int64)
        if self.log.as_it_happened:
            consumers = int(own.sum())
        else:
            consumers = _enough_consumers(self.log, world, self._requests + world.periods_per_day)
        unlimited = world.waiting_room >= world.consumers
        return world._replace(consumers=consumers, waiting_room=consumers if unlimited else world.waiting_room)

    def batches(self, world: World, keys: Keys, span: Span) -> Iterator[demand.Batch]:
        """Yield the periods in order. ``peopled`` must have made the world."""
        each_day, consumer = world.periods_per_day, 0
        work = np.cumsum(self._requests + each_day) // _BATCH
        for first, end in pairwise([0, *(np.flatnonzero(np.diff(work)) + 1).tolist(), span.total]):
            days = slice(first, end)
            rentals = self._rentals(days) if self.log.has_rentals else None
            if rentals is None:
                counts = self.log.counts[self._sources[days]] * self._factors[days, None] * world.by_period
                ends = np.cumsum(np.rint(counts).astype(np.int64))
            else:
                ends = np.searchsorted(rentals.starts, DAY * np.arange(1, end - first + 1))
            batch = demand.Batch(
                first_period=(first - span.warmup) * each_day,
                kinds=self._ahead.kinds[days].astype(np.int64).repeat(each_day),
                late=self._ahead.late[days].repeat(each_day),
                ends=ends,
                requests=demand.new_requests(ends[-1]),
            )
            if rentals is None:
                demand.describe(world, keys, batch, consumer)
            else:
                demand.describe(world._replace(rental_duration=np.array([FIXED, 1.0])), keys, batch, consumer)
                batch.requests["position"] = rentals.starts % DAY * (TICKS // DAY)
                batch.requests["duration"] = rentals.lengths * (TICKS // DAY)
            consumer = (consumer + int(ends[-1])) % world.consumers
            yield batch

    def _rentals(self, days: slice) -> logged.Rentals:
        log = self.log
        rows = logged.LoggedDays(log.first_date, log.edges, log.starts, log.lengths)
        return logged.by_day(rows, keys_for(log.seed, 0, 0), self._sources[days], self._factors[days])


def measured_days(log: LoggedDemand, keys: Keys, span: Span) -> Ints:
    """Return which of the days to serve a replication measures."""
    return _sample(log, keys, span)[span.warmup : span.warmup + span.days]


def _sample(log: LoggedDemand, keys: Keys, span: Span) -> Ints:
    """Return a systematic sample of the days to serve, in which each is equally likely.

    It takes spells at even steps from the quietest to the busiest, or the other way. So a run of any length is a fair
    sample, and what carries over into a spell comes from one that was about as busy.
    """
    total, spell = len(log.sources), log.spell
    offset, direction, phase = np.random.default_rng(keys[streams.LOGGED]).random(3)
    numbers = np.arange(-span.warmup, span.days + span.tail) + int(phase * spell)  # day 0 falls anywhere in a spell
    measured = numbers[span.warmup : span.warmup + span.days]
    lengths = np.bincount(measured // spell)
    places = (np.cumsum(lengths) - offset * lengths) / span.days
    if direction < 0.5:
        places = 1 - places
    chosen = np.minimum((places * total).astype(np.int64), total - 1)
    into_its_spell = (log.dates[chosen] - len(log.counts)) % spell
    starts = (chosen - into_its_spell)[np.clip(numbers // spell, 0, len(chosen) - 1)]
    return np.asarray((starts + numbers % spell) % total)


def _enough_consumers(log: LoggedDemand, world: World, requests: Ints) -> int:
    """Return as many as ask while one of them can be busy. A rental of freak length costs a few ignored requests."""

    def asking_within(days: float) -> int:
        so_far = np.append(0, np.cumsum(requests))
        reach = min(math.ceil(days) + 2, len(requests))
        return int((so_far[reach:] - so_far[:-reach]).max())

    def days_of(quantity: Floats) -> float:
        return 2 * longest_of(quantity) / world.periods_per_day

    usual = days_of(world.rental_duration) + days_of(world.late_duration)
    if world.waiting_room:
        usual += min(days_of(world.patience), _LONGEST_WAIT)
    if world.retry:
        usual += _RETRYING / world.periods_per_day
    return max(asking_within(usual), min(asking_within(usual + log.longest), _FEW_CONSUMERS))
