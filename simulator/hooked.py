"""A user's own functions at work in one replication. ``configs/hooks.py`` has what they are shown."""

import math
import operator
from collections.abc import Callable
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from configs.calendar import DAYS_PER_YEAR, MONTH_OF_DAY
from configs.errors import InputError
from configs.hooks import Day, DeclaredDay, Event, Hooks, Request
from simulator.arrivals import days, multipliers
from simulator.arrivals.days import DECLARED, SURGING
from simulator.arrivals.demand import segment_of
from simulator.chance.quantities import TICKS
from simulator.chance.streams import Keys
from simulator.world import Span, Supply, World


class _Wanted(NamedTuple):
    words: str
    test: Callable[[Any], bool]


def _is_count(answer: Any) -> bool:
    return isinstance(answer, Real) and not isinstance(answer, bool) and not answer < 0 and answer % 1 == 0


_YES_OR_NO = _Wanted("True or False", lambda said: isinstance(said, int | np.integer | np.bool_) and said in (0, 1))
_ITEMS = _Wanted("a whole number of items, 0 or more", _is_count)
_NUMBER = _Wanted("a number", lambda said: isinstance(said, Real | np.bool_) and not math.isnan(said))
_ANYTHING = _Wanted("", lambda _: True)


class Hooked:
    """``world`` holds the user's demand and a Policy's call-ups, which no design changes. An engine asks the rest."""

    def __init__(self, hooks: Hooks, world: World, supply: Supply, keys: Keys, span: Span) -> None:
        self._hooks, self._rules, self.has = hooks, hooks.for_a_replication(), hooks.has
        self._supply, self._warmup = supply, span.warmup
        self._first_date = days.first_date(keys)
        self.world = world._replace(given_from=-span.warmup)
        if hooks.demand is not None:
            self.world = self.world._replace(multipliers=multipliers.draw(hooks, keys, span))
        if self.has("call_up") or self.has("reserve") or self.has("lends"):
            self._ahead = days.outlook(self.world, keys, -span.warmup, span.total)
        if self.has("call_up") and not hooks.has_operator:
            declared = map(self._call_up, range(-span.warmup, span.total - span.warmup))
            self.world = self.world._replace(call_ups=np.fromiter(declared, np.bool_, span.total))

    def _day(self, number: int) -> Day:
        place = number + self._warmup
        date = self.world.dates.item(place) if len(self.world.dates) else self._first_date + number
        kind, month = self._ahead.kinds.item(place), MONTH_OF_DAY[date % DAYS_PER_YEAR]
        return Day(
            number, date % 7, month, bool(kind & SURGING), bool(kind & DECLARED), self._ahead.forecasts.item(place)
        )

    def _request(self, consumer: int, denials: int, ticks: int) -> Request:
        return Request(consumer, segment_of(self.world, consumer), denials, ticks / TICKS)

    def _ask(self, name: str, day: int, wanted: _Wanted, *shown: Any) -> Any:
        """Return a rule's answer. An Operator's fault is named with its method and the day."""
        rules, is_operator = self._rules, self._hooks.has_operator
        try:
            answer = getattr(rules, name)(*shown)
        except Exception as error:
            if not is_operator:
                raise
            fault = f"{type(error).__name__}: {error}"
            raise InputError(f"{type(rules).__name__}.{name} failed on simulated day {day}, with {fault}") from error
        if not wanted.test(answer):
            who = f"{type(rules).__name__}.{name}, on simulated day {day}," if is_operator else f"the {name} hook"
            raise InputError(f"{who} returned {answer!r} for {shown[-1]}. It must return {wanted.words}.")
        if not is_operator:
            self._hooks.note(name, shown[0], answer)
        return answer

    def _call_up(self, number: int) -> bool:
        return bool(self._ask("call_up", number, _YES_OR_NO, self._day(number)))

    def declares(self, number: int, planned: bool) -> bool:
        """Say whether a day that begins now is declared. A Policy's answer is in what was ``planned`` already."""
        return self._call_up(number) if self._hooks.has_operator and self.has("call_up") else planned

    def lends(self, number: int, prosumer: int) -> bool:
        if not self.has("lends"):
            return True
        return bool(self._ask("lends", number, _YES_OR_NO, prosumer, self._day(number)._replace(declared=True)))

    def reserve(self, number: int, present: int, past_periods: int, past_draws: int) -> int:
        """Return the reserve for a declared day."""
        day, supply = self._day(number), self._supply
        shown = DeclaredDay(*day[:4], day.forecast, supply.pool, supply.reserve, present, past_periods, past_draws)
        return min(operator.index(round(self._ask("reserve", number, _ITEMS, shown))), supply.pool)

    def priority(self, period: int, consumer: int, denials: int, ticks: int) -> float:
        """Return a request's rank among simultaneous ones."""
        day = period // self.world.periods_per_day
        return float(self._ask("priority", day, _NUMBER, self._request(consumer, denials, ticks)))

    def admit(self, period: int, consumer: int, denials: int, ticks: int) -> bool:
        if not self.has("admit"):
            return True
        day = period // self.world.periods_per_day
        return bool(self._ask("admit", day, _YES_OR_NO, self._request(consumer, denials, ticks)))

    def observing(self, trace: Callable[[Event], None] | None) -> Callable[[Event], None] | None:
        """Return a trace that also shows each event to an Operator."""

        def both(event: Event) -> None:
            if trace:
                trace(event)
            self._ask("observe", math.floor(event.time / self.world.periods_per_day), _ANYTHING, event)

        return both if self.has("observe") else trace
