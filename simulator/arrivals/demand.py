"""Who asks for what, drawn apart from any design that serves it.

Requests are drawn for every consumer, whether or not they hold an item; an engine drops those of
consumers who do. Everything about a request depends only on its period and its consumer, so the SimPy
world and the ``events`` engine see the same requests, as do any two designs.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from simulator import policies
from simulator.arrivals.days import Calendar, day_on, new_calendar
from simulator.chance import streams
from simulator.chance.quantities import FIXED, TICKS, draw, draw_ticks, fill_draws, to_ticks
from simulator.chance.samplers import exponential
from simulator.chance.streams import Floats, Ints, Keys, below, fill_each, fill_words, top, uniform, word
from simulator.compiled.jit import helper, kernel, kernel_and_helper, kernel_of_many_loops, outlined, record
from simulator.compiled.pointer import pointer_to
from simulator.world import Span, World

REQUEST = record(
    consumer=np.int64,
    position=np.int64,  # its tick within the period if arrivals are spread, and otherwise its random place
    duration=np.int64,  # in ticks
    overdue=np.int64,  # how many ticks late it would be, or ON_TIME
)
Requests = Any
ON_TIME = -1

_BATCH = 16384
_BLOCK = 2048  # requests that are described together, and meanwhile stay in the cache
Flags = NDArray[np.bool_]


class Batch(NamedTuple):
    """Consecutive periods and their requests."""

    first_period: int
    kinds: Ints
    late: Floats
    ends: Ints  # where each period's requests end
    requests: Requests


Source = Callable[[World, Keys, Span], Iterator[Batch]]
"""Where a replication's requests come from: ``batches`` for a study's chances, or ``RealDays.batches`` for a log."""


class _Columns(NamedTuple):
    """Requests in the making, a row for each."""

    keys: Keys  # those of their periods
    askers: Ints
    words: Keys  # these two are room to work in
    draws: Floats


class _Work(NamedTuple):
    trials: Keys  # these two by period
    rentals: Keys
    columns: _Columns
    chances: Floats  # those seen lately, each with its mean gap
    gaps: Floats


def new_requests(size: int) -> Requests:
    return np.empty(size, REQUEST)


def empty_batch(first_period: int, size: int = 64) -> Batch:
    """Return normal periods in which nobody asks."""
    return Batch(first_period, np.zeros(size, np.int64), np.zeros(size), np.zeros(size, np.int64), new_requests(0))


def periods(drawn: Iterable[Batch]) -> Iterator[tuple[int, int, float, Requests]]:
    """Yield each period's number, its kind of day, its chance of lateness and its requests."""
    for batch in drawn:
        for i, (start, end) in enumerate(pairwise([0, *batch.ends])):
            yield batch.first_period + i, batch.kinds.item(i), batch.late.item(i), batch.requests[start:end]


def batches(world: World, keys: Keys, span: Span) -> Iterator[Batch]:
    """Yield a replication's periods in order. Each batch overwrites the one before."""
    room = empty_batch(0, _BATCH)._replace(requests=new_requests(4 * _BATCH + _BLOCK + world.consumers))
    calendar, size = new_calendar(world), _BLOCK + world.consumers
    (trials, rentals), (chances, gaps) = np.empty((2, _BATCH), np.uint64), np.zeros((2, 256))
    columns = _Columns(np.empty(size, np.uint64), np.empty(size, np.int64), np.empty(size, np.uint64), np.empty(size))
    work = _Work(trials, rentals, columns, chances, gaps)
    period, end = -span.warmup * world.periods_per_day, (span.days + span.tail) * world.periods_per_day
    while period < end:
        drawn = _fill(world, keys, calendar, period, min(end - period, _BATCH), room, work)
        yield Batch(period, room.kinds[:drawn], room.late[:drawn], room.ends[:drawn], room.requests)
        period += drawn


def kept(drawn: Iterator[Batch]) -> list[Batch]:
    """Return copies of some batches, which can then be served to one design after another."""
    return [
        Batch(
            each.first_period,
            each.kinds.copy(),
            each.late.copy(),
            each.ends.copy(),
            each.requests[: each.ends[-1]].view(np.uint8).copy().view(REQUEST),  # numpy copies records field by field
        )
        for each in drawn
    ]


@kernel_of_many_loops
def _fill(world: World, keys: Keys, calendar: Calendar, first: int, most: int, room: Batch, work: _Work) -> int:
    """Draw up to ``most`` periods into ``room``, and return how many fitted."""
    return _fill_periods(pointer_to(world), keys, calendar, first, most, room, work)


@helper
def _fill_periods(world: World, keys: Keys, calendar: Calendar, first: int, most: int, room: Batch, work: _Work) -> int:
    date, slot = divmod(first, world.periods_per_day)
    rows = drawn = 0
    fill_words(keys[streams.REQUESTS], first, work.trials[:most])
    fill_words(keys[streams.RENTALS], first, work.rentals[:most])
    while drawn < most and rows + len(work.columns.keys) <= len(room.requests):
        before, found = drawn, 0
        while drawn < most and found < _BLOCK:
            day, until = day_on(world, keys, calendar, date), min(most, drawn + world.periods_per_day - slot)
            while drawn < until and found < _BLOCK:
                at = np.uint64(drawn)
                found = _draw_period(world, day.level, slot, work.trials[at], work.rentals[at], work, found)
                room.kinds[at], room.late[at], room.ends[at] = day.kind, day.late, rows + found
                drawn, slot = drawn + 1, slot + 1
            if slot == world.periods_per_day:
                date, slot = date + 1, 0
        requests = room.requests[rows : rows + found]
        _describe(world, room.late[before:drawn], room.ends[before:], rows, work.columns, requests)
        rows += found
    return drawn


@helper
def _draw_period(world: World, level: float, slot: int, trials: Any, key: Any, work: _Work, first: int) -> int:
    """List a period's askers from row ``first`` on, and return where they end.

    Each consumer has one Bernoulli trial. The failures between two successes are one geometric draw.
    """
    row, position, end = np.uint64(first), 0, 0
    for segment in range(len(world.segment_sizes)):
        p = level * world.by_period[np.uint64(slot)] * world.segment_weights[segment]
        consumer, end, known = end, end + world.segment_sizes[segment], np.uint64(slot + 16 * segment & 255)
        if not p >= 1e-300:  # nor does anyone ask at a chance of NaN
            continue
        if work.chances[known] != p:
            work.chances[known], work.gaps[known] = p, _mean_gap(p)
        gap = work.gaps[known]
        while True:
            consumer, position = consumer + int(min(exponential(word(trials, position)) * gap, 1e15)), position + 1
            if consumer >= end:
                break
            work.columns.keys[row], work.columns.askers[row] = key, consumer
            row, consumer = row + np.uint64(1), consumer + 1
    return int(np.int64(row))


@helper
def _mean_gap(p: float) -> float:
    """Return −1 / log(1 − p), for small p from its series, whose next term is lost in rounding."""
    if p < 0.02:
        return 1 / p - (
            1 / 2 + p * (1 / 12 + p * (1 / 24 + p * (19 / 720 + p * (3 / 160 + p * (863 / 60480 + p / 88)))))
        )
    return -1 / math.log1p(-p) if p < 1 else 0.0


@outlined
def _describe(world: World, late: Floats, ends: Ints, start: int, columns: _Columns, requests: Requests) -> None:
    """Write the rows of some periods, a column at a time. Their ``ends`` count from ``start``."""
    keys, askers, words, draws = columns.keys, columns.askers, columns.words[: len(requests)], columns.draws
    for row in range(len(requests)):
        keys[row] = word(keys[row], askers[row])
    for row in range(len(requests)):
        askers[row] |= np.int64(np.int32(uniform(keys[row], 1) * TICKS)) << 32
    if world.rental_duration[0] != FIXED:
        fill_each(keys, 2, words)
    fill_draws(world.rental_duration, words, draws)
    for row in range(len(requests)):
        request = requests[row]
        request.consumer, request.position = askers[row] & (2**32 - 1), askers[row] >> 32
        request.duration, request.overdue = max(to_ticks(draws[row]), 1), ON_TIME
    if not world.late_levels[-1] > 0:
        return
    # One chance of lateness spares a loop for each period.
    same = len(world.late_levels) == 1 and len(world.late_by_day) == 0 and world.late_on_surge == 1
    fill_each(keys, 3, words)
    first = 0
    for period in range(min(len(late), 1) if same else len(late)):
        end = len(requests) if same else ends[period] - start
        most = below(late[period] * world.tempted)
        for row in range(first, end):
            if top(words[np.uint64(row)]) < most:
                requests[row].overdue = overdue(world, keys[row], late[period])
        first = end


@kernel
def describe(world: World, keys: Keys, batch: Batch, first_consumer: int) -> None:
    """Draw a batch's requests, given how many each period has. Consumers take them in turn, going round."""
    size = len(batch.requests)
    columns = _Columns(np.empty(size, np.uint64), np.empty(size, np.int64), np.empty(size, np.uint64), np.empty(size))
    row, consumer = 0, first_consumer
    for period in range(len(batch.ends)):
        key = word(keys[streams.RENTALS], batch.first_period + period)
        while row < batch.ends[period]:
            columns.keys[row], columns.askers[row] = key, consumer
            consumer = consumer + 1 if consumer + 1 < world.consumers else 0
            row += 1
    _describe(world, batch.late, batch.ends, 0, columns, batch.requests)


@helper
def overdue(world: World, own: Any, late: float) -> int:
    """Return how many ticks late a rental would be, or ON_TIME. ``own`` is the key of its stream."""
    luck = uniform(own, 3)
    if luck >= late * world.tempted:
        return ON_TIME
    delay = draw_ticks(world.late_duration, word(own, 4))
    if luck >= late * world.unavoidable and draw(world.private_value, word(own, 5)) < policies.fine(world, delay):
        return world.grace if world.grace else ON_TIME  # tempted, but not by enough
    return delay


@helper
def patience(world: World, keys: Keys, period: int, consumer: int) -> int:
    """Return the ticks for which a request would wait. Few need it, so it is drawn only when asked for."""
    return draw_ticks(world.patience, word(word(word(keys[streams.RENTALS], period), consumer), 6))


@helper
def segment_of(world: World, consumer: int) -> int:
    """Return a consumer's segment. A log may have more consumers than its one segment."""
    segment, end = 0, world.segment_sizes[0]
    while end <= consumer and segment + 1 < len(world.segment_sizes):
        segment += 1
        end += world.segment_sizes[segment]
    return segment


@helper
def worth_less_than_the_price(world: World, keys: Keys, period: int, consumer: int) -> bool:
    """Say whether a request is. The draw is its value's rank, so a higher price stops all that a lower one does."""
    rank = uniform(word(word(keys[streams.RENTALS], period), consumer), 7)
    return bool(rank < world.priced_out[segment_of(world, consumer)])


@kernel
def draw_retries(world: World, keys: Keys, period: int, late: float, denied: Ints, requests: Requests) -> int:
    """Write the requests of those ``denied`` last period who try again, and return how many do."""
    own, askers = np.empty(len(denied), np.uint64), np.empty(len(denied), np.int64)
    retries, rentals = word(keys[streams.RETRY], period), word(keys[streams.RENTALS], period)
    rows = 0
    for consumer in denied:
        if uniform(retries, consumer) < world.retry:
            own[rows], askers[rows] = rentals, consumer
            rows += 1
    columns = _Columns(own, askers, np.empty(rows, np.uint64), np.empty(rows))
    _describe(world, np.array([late]), np.array([rows]), 0, columns, requests[:rows])
    return rows


@kernel_and_helper
def draw_turn_out(world: World, keys: Keys, day: int, present: Flags) -> None:
    """Mark the prosumers who turn up on a declared day."""
    today = word(keys[streams.TURN_UP], day)
    for prosumer in range(len(present)):
        present[prosumer] = uniform(today, prosumer) < world.participation


@kernel_and_helper
def draw_mishaps(world: World, keys: Keys, period: int, late: float, lateness: Ints, needs: Flags) -> None:
    """Draw, for each prosumer, how late their item would be if it is not lent, and their own need."""
    unlent, need = word(keys[streams.UNLENT], period), word(keys[streams.NEED], period)
    for prosumer in range(len(needs)):
        lateness[prosumer] = overdue(world, word(unlent, prosumer), late) if world.offered else ON_TIME
        needs[prosumer] = world.p_need > 0 and uniform(need, prosumer) < world.p_need
