"""Who asks for what, drawn apart from any design that serves it.

Requests are drawn for every consumer, whether or not they hold an item; an engine drops those of
consumers who do. Everything about a request depends only on its period and its consumer, so the SimPy
world and the ``events`` engine see the same requests, as do any two designs.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from simulator.arrivals.days import Calendar, day_on, new_calendar
from simulator.chance import streams
from simulator.chance.quantities import EXPONENTIAL, TICKS, draw, draw_ticks, to_ticks
from simulator.chance.samplers import exponential
from simulator.chance.streams import Floats, Ints, Keys, fill_words, uniform, word
from simulator.compiled.jit import helper, kernel, kernel_and_helper, outlined, record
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
Flags = NDArray[np.bool_]


class Batch(NamedTuple):
    """Consecutive periods and their requests."""

    first_period: int
    kinds: Ints
    late: Floats
    ends: Ints  # where each period's requests end
    requests: Requests


class _Work(NamedTuple):
    trials: Keys  # these two by period
    rentals: Keys
    keys: Keys  # these two by request
    askers: Ints
    chances: Floats  # those seen lately, each with its mean gap
    gaps: Floats


def new_requests(size: int) -> Requests:
    return np.empty(size, REQUEST)


def empty_batch(first_period: int, size: int = 64) -> Batch:
    """Return normal periods in which nobody asks."""
    return Batch(first_period, np.zeros(size, np.int64), np.zeros(size), np.zeros(size, np.int64), new_requests(0))


def periods(world: World, keys: Keys, span: Span) -> Iterator[tuple[int, int, float, Requests]]:
    """Yield each period's number, its kind of day, its chance of lateness and its requests."""
    for batch in batches(world, keys, span):
        for i, (start, end) in enumerate(pairwise([0, *batch.ends])):
            yield batch.first_period + i, batch.kinds.item(i), batch.late.item(i), batch.requests[start:end]


def batches(world: World, keys: Keys, span: Span) -> Iterator[Batch]:
    """Yield a replication's periods in order. Each batch overwrites the one before."""
    room = empty_batch(0, _BATCH)._replace(requests=new_requests(4 * _BATCH + world.consumers))
    calendar, size = new_calendar(world), len(room.requests)
    (trials, rentals), (chances, gaps) = np.empty((2, _BATCH), np.uint64), np.zeros((2, 256))
    work = _Work(trials, rentals, np.empty(size, np.uint64), np.empty(size, np.int64), chances, gaps)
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


@kernel
def _fill(world: World, keys: Keys, calendar: Calendar, first: int, most: int, room: Batch, work: _Work) -> int:
    """Draw up to ``most`` periods into ``room``, and return how many fitted."""
    return _fill_periods(pointer_to(world), keys, calendar, first, most, room, work)


@helper
def _fill_periods(world: World, keys: Keys, calendar: Calendar, first: int, most: int, room: Batch, work: _Work) -> int:
    date, slot = divmod(first, world.periods_per_day)
    rows = drawn = 0
    fill_words(keys[streams.REQUESTS], first, work.trials[:most])
    fill_words(keys[streams.RENTALS], first, work.rentals[:most])
    while drawn < most and rows + world.consumers <= len(room.requests):
        day = day_on(world, keys, calendar, date)
        while drawn < most and rows + world.consumers <= len(room.requests) and slot < world.periods_per_day:
            at, end, position = np.uint64(drawn), 0, 0
            for segment in range(len(world.segment_sizes)):
                p, known = (
                    day.level * world.by_period[np.uint64(slot)] * world.segment_weights[segment],
                    np.uint64(slot + 16 * segment & 255),
                )
                begin, end = end, end + world.segment_sizes[segment]
                if p >= 1e-300:
                    if work.chances[known] != p:
                        work.chances[known], work.gaps[known] = p, _mean_gap(p)
                    added = _draw_askers(
                        work.trials[at], position, work.gaps[known], begin, end, work.rentals[at], work, rows
                    )
                    rows, position = rows + added, position + added + 1
            room.kinds[at], room.late[at], room.ends[at] = day.kind, day.late, rows
            drawn, slot = drawn + 1, slot + 1
        date, slot = date + 1, 0
    _describe(world, room.late[:drawn], room.ends, work.keys, work.askers, room.requests[:rows])
    return drawn


@helper
def _draw_askers(
    trials: Any, position: int, gap: float, consumer: int, end: int, key: Any, work: _Work, first: int
) -> int:
    """Run one Bernoulli trial for each consumer. The failures between two successes are one geometric draw."""
    rows = np.uint64(0)
    while True:
        consumer += int(min(exponential(word(trials, position + np.int64(rows))) * gap, 1e15))
        if consumer >= end:
            return int(np.int64(rows))
        work.keys[np.uint64(first) + rows], work.askers[np.uint64(first) + rows] = key, consumer
        rows, consumer = rows + np.uint64(1), consumer + 1


@helper
def _mean_gap(p: float) -> float:
    """Return −1 / log(1 − p), for small p from its series, whose next term is lost in rounding."""
    if p < 0.02:
        return 1 / p - (
            1 / 2 + p * (1 / 12 + p * (1 / 24 + p * (19 / 720 + p * (3 / 160 + p * (863 / 60480 + p / 88)))))
        )
    return -1 / math.log1p(-p) if p < 1 else 0.0


@outlined
def _describe(world: World, late: Floats, ends: Ints, keys: Keys, askers: Ints, requests: Requests) -> None:
    """Write the rows of some periods, a column at a time. ``keys`` come as those of their periods, and are used up."""
    for row in range(len(requests)):
        keys[row] = word(keys[row], askers[row])
    for row in range(len(requests)):
        askers[row] |= np.int64(np.int32(uniform(keys[row], 1) * TICKS)) << 32
    for row in range(len(requests)):
        request = requests[row]
        request.consumer, request.position, request.overdue = askers[row] & (2**32 - 1), askers[row] >> 32, ON_TIME
    if world.late_levels[-1] > 0 or world.temptation > 0:
        same = len(world.late_levels) == 1 and len(world.late_by_day) == 0  # which spares a loop for each period
        first = 0
        for period in range(min(len(late), 1) if same else len(late)):
            for row in range(first, len(requests) if same else ends[period]):
                requests[np.uint64(row)].overdue = overdue(world, keys[np.uint64(row)], late[period])
            first = ends[period]
    for row in range(len(requests)):
        keys[row] = word(keys[row], 2)
    duration = world.rental_duration
    if duration[0] == EXPONENTIAL:  # the commonest random kind gets a loop with no other in it
        mean = duration[1]
        for row in range(len(requests)):
            requests[row].duration = max(to_ticks(mean * exponential(keys[row])), 1)
    else:
        for row in range(len(requests)):
            requests[row].duration = max(draw_ticks(duration, keys[row]), 1)


@helper
def overdue(world: World, own: Any, late: float) -> int:
    """Return how many ticks late a rental would be, or ON_TIME. ``own`` is the key of its stream."""
    luck = uniform(own, 3)
    if luck >= max(late, world.temptation):
        return ON_TIME
    if world.unavoidable <= luck < world.temptation and draw(world.private_value, word(own, 5)) < world.fine:
        return ON_TIME  # tempted, but not by enough
    return draw_ticks(world.late_duration, word(own, 4))


@helper
def patience(world: World, keys: Keys, period: int, consumer: int) -> int:
    """Return the ticks for which a request would wait. Few need it, so it is drawn only when asked for."""
    return draw_ticks(world.patience, word(word(word(keys[streams.RENTALS], period), consumer), 6))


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
    _describe(world, np.array([late]), np.array([rows]), own, askers, requests[:rows])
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
        needs[prosumer] = uniform(need, prosumer) < world.p_need
