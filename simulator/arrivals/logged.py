"""Any of a log's days of rentals, in any order, each made busier or quieter by any factor.

A quieter day keeps each of its rentals by chance. A busier one gains rentals from the same weekday of the weeks before,
in proportion to its own, so a fine day stays a fine day. What a day gives depends only on the seed, its date and the
days up to it, and a larger factor only ever adds rentals.
"""

from typing import NamedTuple

import numpy as np

from simulator.chance import streams
from simulator.chance.streams import Floats, Ints, Keys, uniform, word
from simulator.compiled.jit import helper, kernel

DAY = 86_400
_DONOR_WEEKS = 10
_ROW_BITS = 28
_SHIFT = 600  # seconds, at most, by which an added rental moves, so that it never starts with its original


class LoggedDays(NamedTuple):
    """A log's rentals in order of start, in whole seconds. Day ``d`` has the rows from ``edges[d]`` on."""

    first_date: int  # days since 1970
    edges: Ints
    starts: Ints  # since that day's midnight
    lengths: Ints


class Rentals(NamedTuple):
    """Rentals, with starts in seconds from the first midnight. Each is there at any factor above its ``mark``."""

    starts: Ints
    lengths: Ints
    marks: Floats


def by_day(log: LoggedDays, keys: Keys, days: Ints, factors: Floats) -> Rentals:
    """Return the rentals of a run of days, each one of the log's ``days`` times a factor. A day's are in no order."""
    own = log.edges[days + 1] - log.edges[days]
    room = int((own + np.ceil(own * np.maximum(factors - 1, 0)) + 1).sum())
    drawn = Rentals(np.empty(room, np.int64), np.empty(room, np.int64), np.empty(room))
    size = _draw(log, keys, days, factors, drawn)
    return Rentals(drawn.starts[:size], drawn.lengths[:size], drawn.marks[:size])


def resampled(log: LoggedDays, keys: Keys, days: Ints, factors: Floats) -> Rentals:
    """Return the same in order of start. Ties stay in the log's order."""
    drawn = by_day(log, keys, days, factors)
    order = (drawn.starts << _ROW_BITS) + np.arange(len(drawn.starts))  # quicker than a stable argsort
    order.sort()
    order &= (1 << _ROW_BITS) - 1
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
