"""Real days as a source of arrivals: any of a log's days, in any order, each made busier or quieter by any factor.

A quieter day keeps each of its rentals by chance. A busier one gains rentals from the same weekday of the weeks before,
in proportion to its own, so a fine day stays a fine day. What a day gives depends only on the seed, its date and the
days up to it, and a larger factor only ever adds rentals.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from simulator.arrivals.demand import Batch, Requests, new_requests, overdue
from simulator.chance import streams
from simulator.chance.quantities import TICKS
from simulator.chance.streams import Floats, Ints, Keys, uniform, word
from simulator.compiled.jit import helper, kernel
from simulator.world import World

DAY = 86_400
_DONOR_WEEKS = 10
_SHIFT = 600  # seconds, at most, by which an added rental moves, so that it never starts with its original
_BATCH_DAYS = 16


class LoggedDays(NamedTuple):
    """A log's rentals in order of start, in whole seconds. Day ``d`` has the rows from ``edges[d]`` on."""

    first_date: int  # days since 1970
    edges: Ints
    starts: Ints  # since that day's midnight
    lengths: Ints


class Rentals(NamedTuple):
    """Rentals in order of start, in seconds from the first midnight. Each is there at any factor above its ``mark``."""

    starts: Ints
    lengths: Ints
    marks: Floats


def resampled(log: LoggedDays, keys: Keys, days: Ints, factors: Floats) -> Rentals:
    """Return the rentals of a run of days, each of which is one of the log's ``days`` times a factor."""
    own = np.diff(log.edges)[days]
    size = int((own + np.ceil(own * np.maximum(factors - 1, 0)) + 1).sum())
    drawn = Rentals(np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size))
    size = _draw(log, keys, days, factors, drawn)
    order = (drawn.starts[:size] << 28) + np.arange(size)  # ties stay in the log's order
    order.sort()
    order &= (1 << 28) - 1
    return Rentals(drawn.starts[order], drawn.lengths[order], drawn.marks[order])


@kernel
def _draw(log: LoggedDays, keys: Keys, days: Ints, factors: Floats, drawn: Rentals) -> int:
    size = 0
    for place in range(len(days)):
        day = days[place]
        first, own = log.edges[day], log.edges[day + 1] - log.edges[day]
        key = word(keys[streams.LOGGED], log.first_date + day)
        for number in range(int(own * max(factors[place], 1.0)) + (own > 0)):
            luck = word(key, number)
            mark = uniform(luck, 0) if number < own else (number + uniform(key, -1)) / own
            if mark < factors[place]:
                row = first + number if number < own else _donor(log, day, uniform(luck, 1))
                start = log.starts[row]
                if number >= own and start % 900:  # times that are booked on the quarter hour stay there
                    start = min(max(start + int((2 * uniform(luck, 2) - 1) * _SHIFT), 0), DAY - 1)
                drawn.starts[size], drawn.lengths[size] = place * DAY + start, log.lengths[row]
                drawn.marks[size] = mark
                size += 1
    return size


@helper
def _donor(log: LoggedDays, day: int, luck: float) -> int:
    """Pick a row from this day and the same weekday in the weeks before it."""
    earliest, rows = day - 7 * min(day // 7, _DONOR_WEEKS), 0
    for other in range(earliest, day + 1, 7):
        rows += log.edges[other + 1] - log.edges[other]
    pick = int(luck * rows)
    for other in range(earliest, day, 7):
        if pick < log.edges[other + 1] - log.edges[other]:
            return int(log.edges[other] + pick)
        pick -= log.edges[other + 1] - log.edges[other]
    return int(log.edges[day] + pick)


def batches(world: World, keys: Keys, starts: Ints, lengths: Ints, kinds: Ints) -> Iterator[Batch]:
    """Yield rentals for an engine, with a period for each day. Consumers take the rows in turn, going round."""
    edges, late = np.searchsorted(starts, DAY * np.arange(len(kinds) + 1)), world.late_levels[0]
    for first in range(0, len(kinds), _BATCH_DAYS):
        ends = edges[first + 1 : first + 1 + _BATCH_DAYS]
        low, high = edges[first], ends[-1]
        requests = new_requests(high - low)
        requests["consumer"] = np.arange(low, high) % world.consumers
        requests["position"] = starts[low:high] % DAY * (TICKS // DAY)
        requests["duration"] = lengths[low:high] * (TICKS // DAY)
        _draw_lateness(world, keys, low, late, requests)
        yield Batch(first, kinds[first : first + len(ends)], np.full(len(ends), late), ends - low, requests)


@kernel
def _draw_lateness(world: World, keys: Keys, first: int, late: float, requests: Requests) -> None:
    for row in range(len(requests)):
        requests[row].overdue = overdue(world, word(keys[streams.RENTALS], first + row), late)
