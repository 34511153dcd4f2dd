"""Calls from compiled code back to a user's Python policy."""

from functools import partial
from typing import NamedTuple

from simulator.arrivals.demand import Requests
from simulator.compiled import callback
from simulator.compiled.jit import helper
from simulator.events.state import State
from simulator.hooked import Hooked

_RESERVE, _ORDER = range(2)


class Callbacks(NamedTuple):
    sets_reserve: bool
    sets_priority: bool
    address: int


@helper
def set_reserve(state: State, present: int) -> None:
    callback.call(state.hooks.address, _RESERVE, present)


@helper
def put_in_order(state: State, requests: Requests) -> None:
    for row in range(len(requests)):  # where Python can see them
        state.merged[row] = requests[row]
    callback.call(state.hooks.address, _ORDER, len(requests))


class Answers:
    """The Python side. An exception cannot pass through compiled code, so it is kept until the kernel returns."""

    state: State

    def __init__(self, hooked: Hooked | None, spread: bool) -> None:
        self._hooked = hooked
        self._error: BaseException | None = None
        reserve, priority = (hooked.has("reserve"), hooked.has("priority")) if hooked else (False, False)
        self._callback = callback.Callback(self._answer) if hooked else None
        address = callback.address_of(self._callback)
        self.callbacks = Callbacks(reserve, priority and not spread, address)

    def _answer(self, question: int, number: int) -> None:
        if self._hooked and not self._error:
            try:
                (self._reserve if question == _RESERVE else self._order)(self._hooked, number)
            except BaseException as error:
                self._error = error

    def _reserve(self, hooked: Hooked, present: int) -> None:
        now = self.state.now[0]
        day = int(now.period) // self.state.world.periods_per_day
        now.reserve = hooked.reserve(day, present, int(now.declared_periods), int(now.draws))

    def _order(self, hooked: Hooked, size: int) -> None:
        requests, order = self.state.merged[:size], self.state.order[:size]
        who = requests["consumer"]
        shown = who.tolist(), self.state.consumers["denials"][who].tolist(), requests["duration"].tolist()
        ranks = list(map(partial(hooked.priority, int(self.state.now[0].period)), *shown))
        order[:] = sorted(order.tolist(), key=ranks.__getitem__)

    def raise_any_error(self) -> None:
        if self._error:
            raise self._error
