"""A user's own functions at work in one replication. ``configs/hooks.py`` has what they are shown."""

import math
import operator
from numbers import Real
from typing import Any

import numpy as np

from configs.calendar import DAYS_PER_YEAR, MONTH_OF_DAY
from configs.errors import InputError
from configs.hooks import Day, DeclaredDay, Hooks, Request
from simulator.arrivals import days, multipliers
from simulator.arrivals.days import DECLARED, SURGING
from simulator.chance.quantities import TICKS
from simulator.chance.streams import Keys
from simulator.world import Span, Supply, World


class Hooked:
    """``world`` holds the user's demand and call-ups, which no design can change. An engine asks for the rest."""

    def __init__(self, hooks: Hooks, world: World, supply: Supply, keys: Keys, span: Span) -> None:
        self.policy, self._supply, self._warmup = hooks.policy, supply, span.warmup
        self._first_date, self._segment_ends = days.first_date(keys), np.cumsum(world.segment_sizes)
        self.world = world._replace(given_from=-span.warmup)
        if hooks.demand is not None:
            self.world = self.world._replace(multipliers=multipliers.draw(hooks, keys, span))
        if self.policy.call_up or self.policy.reserve:
            self._ahead = days.outlook(self.world, keys, -span.warmup, span.total)
        if self.policy.call_up:
            declared = map(self._call_up, range(-span.warmup, span.total - span.warmup))
            self.world = self.world._replace(call_ups=np.fromiter(declared, np.bool_, span.total))

    def _about(self, number: int) -> tuple[tuple[int, int, int, bool], bool, float]:
        """Return the fields that every day has, whether the study declares the day, and its forecast."""
        place = number + self._warmup
        date = self.world.dates.item(place) if len(self.world.dates) else self._first_date + number
        kind = self._ahead.kinds.item(place)
        fields = number, date % 7, MONTH_OF_DAY[date % DAYS_PER_YEAR], bool(kind & SURGING)
        return fields, bool(kind & DECLARED), self._ahead.forecasts.item(place)

    def _call_up(self, number: int) -> bool:
        assert self.policy.call_up
        fields, declared, forecast = self._about(number)
        answer = self.policy.call_up(day := Day(*fields, declared, forecast))
        if not isinstance(answer, int | np.integer | np.bool_) or answer not in (0, 1):
            raise _wrong("call_up", day, answer, "True or False")
        return bool(answer)

    def reserve(self, number: int, present: int, past_periods: int, past_draws: int) -> int:
        """Return the reserve for a declared day."""
        assert self.policy.reserve
        (fields, _, forecast), supply = self._about(number), self._supply
        day = DeclaredDay(*fields, forecast, supply.pool, supply.reserve, present, past_periods, past_draws)
        answer = self.policy.reserve(day)
        if not isinstance(answer, Real) or isinstance(answer, bool) or answer < 0 or answer % 1 != 0:
            raise _wrong("reserve", day, answer, "a whole number of items, 0 or more")
        return min(operator.index(round(answer)), supply.pool)

    def priority(self, consumer: int, denials: int, ticks: int) -> float:
        """Return a request's rank among simultaneous ones."""
        assert self.policy.priority
        segment = int(self._segment_ends.searchsorted(consumer, "right"))
        answer: Any = self.policy.priority(request := Request(consumer, segment, denials, ticks / TICKS))
        if not isinstance(answer, Real | np.bool_) or math.isnan(answer):
            raise _wrong("priority", request, answer, "a number")
        return float(answer)


def _wrong(name: str, shown: object, answer: object, wanted: str) -> InputError:
    return InputError(f"the {name} hook returned {answer!r} for {shown}. It must return {wanted}.")
