"""One birth-and-death queue, of which Erlang B, C and A, Engset and M/M/c/K are cases. Time is in mean rentals."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import gammainc

from analytic.pmf import Floats

_NEGLIGIBLE = -60.0  # the logarithm of a state's chance, relative to the likeliest
_FARTHEST = 2.0**50


class Outcome(NamedTuple):
    """The shares of all requests that get no item and that join the line, and their mean wait."""

    lost: float
    waited: float
    wait: float


@dataclass(frozen=True)
class Queue:
    """Items, a first-come line with ``room`` places, and consumers who together offer ``load`` erlangs while idle.

    Rentals are exponential, which matters only if anyone waits. So is ``patience``, unless it is ``fixed``.
    """

    load: float
    items: int
    consumers: float = math.inf
    room: float = 0
    patience: float = math.inf
    fixed: bool = False

    def outcome(self) -> Outcome:
        """Return what happens to requests in the long run."""
        ample = self.load + 12 * math.sqrt(self.load) + 40  # so many are wanted less than once in 10²⁵ times
        if self.load == 0 or self.items >= min(self.consumers, ample):
            return Outcome(0.0, 0.0, 0.0)
        if self.patience == math.inf and self.room and not self.items:
            return Outcome(1.0, float(self.room >= self.consumers), math.inf)
        if self.consumers == self.room == self.patience == math.inf:
            return self._endless_line()
        present, chance = self._long_run()
        asking, line = chance * self._arrivals(present), np.maximum(present - self.items, 0)
        full = present >= self.items + self.room
        lost, asked = asking[full].sum() + chance @ self._giving_up(line), asking.sum()
        joined = asking[(present >= self.items) & ~full].sum()
        return Outcome(min(float(lost / asked), 1.0), float(joined / asked), float(chance @ line / asked))

    def _endless_line(self) -> Outcome:
        if self.load >= self.items:
            return Outcome(1 - self.items / self.load, 1.0, math.inf)
        blocked = erlang_b(self.load, self.items)
        waited = self.items * blocked / (self.items - self.load * (1 - blocked))
        return Outcome(0.0, waited, waited / (self.items - self.load))

    def _arrivals(self, present: Floats) -> Floats:
        return self.load * (1 - present / self.consumers)

    def _giving_up(self, line: Floats) -> Floats:
        """Return the rate at which people leave a line of each length without an item."""
        returns = self.items * self.patience if self.items else 0.0
        if not self.fixed or not 0 < returns < math.inf:
            return line / self.patience
        # This is c (P(n − 1, x) / P(n, x) − 1), where x items come back within one patience and P is the
        # regularised incomplete gamma function. Where P underflows, the start of its series stands in.
        rates, long = np.zeros(len(line)), line > max(returns - 12 * math.sqrt(returns) - 40, 0)
        n = line[long]
        tail, before = gammainc(n, returns), np.where(n > 1, gammainc(np.maximum(n - 1, 1), returns), 1.0)
        rate = np.where(tail > 1e-280, before / np.maximum(tail, 1e-280) - 1, n / returns - n / (n + 1))
        rates[long] = self.items * np.maximum(rate, 0)
        return rates

    def _steps(self, present: Floats) -> Floats:
        """Return the logarithm of each state's chance over that of the state below. It never rises."""
        leaving = np.minimum(present, self.items)
        if self.room:
            leaving = leaving + self._giving_up(present - leaving)
        return np.asarray(np.log(np.maximum(self._arrivals(present - 1), 1e-300)) - np.log(leaving))

    def _long_run(self) -> tuple[Floats, Floats]:
        """Return the numbers holding or waiting that are at all likely, and their chances."""
        most = min(self.items + self.room, self.consumers, _FARTHEST)
        low, high = 0.0, float(most)
        while high - low > 256:  # close in on the likeliest number
            probes = np.floor(np.linspace(low, high, 66))
            rising = int((self._steps(probes[1:-1]) > 0).sum())
            low, high = probes[rising], probes[rising + 1]
        reach = 32 + int(12 * math.sqrt(high))
        while True:
            present = np.arange(max(low - reach, 0), min(high + reach, most) + 1, dtype=float)
            logs = np.concatenate([[0.0], np.cumsum(self._steps(present[1:]))])
            logs -= logs.max()
            if (present[0] == 0 or logs[0] < _NEGLIGIBLE) and (present[-1] == most or logs[-1] < _NEGLIGIBLE):
                chance = np.exp(logs)
                return present, chance / chance.sum()
            reach *= 4


def erlang_b(load: float, items: int) -> float:
    """Return the share of Poisson requests that are turned away when nobody waits."""
    return Queue(load, items).outcome().lost


def engset(load_each: float, items: int, consumers: int) -> float:
    """Return the same for a finite community, in which each idle consumer offers ``load_each``."""
    return Queue(load_each * consumers, items, consumers).outcome().lost


def erlang_c(load: float, items: int) -> Outcome:
    """Return the outcome when everyone waits for as long as it takes."""
    return Queue(load, items, room=math.inf).outcome()


def erlang_a(load: float, items: int, patience: float) -> Outcome:
    """Return the outcome when patience is exponential, with this mean."""
    return Queue(load, items, room=math.inf, patience=patience).outcome()


def finite_room(load: float, items: int, room: int) -> Outcome:
    """Return the outcome of M/M/c/K, in which K is ``items + room``."""
    return Queue(load, items, room=room).outcome()
