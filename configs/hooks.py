"""A user's own rules: the functions, the records that they are shown, and what they must return."""

import copy
import inspect
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cached_property
from typing import Any, NamedTuple

from configs.errors import InputError
from configs.keys import Trait


class Day(NamedTuple):
    """What ``call_up`` and ``lends`` are shown of a day.

    Attributes:
        number: 0 is the first day measured; days of warm-up are negative.
        weekday: Monday is 0, and Sunday 6.
        month: January is 1.
        surging: Whether it is a surge day.
        declared: Whether the study's own rule calls up today.
        forecast: The requests expected in the day's busiest period.
    """

    number: int
    weekday: int
    month: int
    surging: bool
    declared: bool
    forecast: float


class DeclaredDay(NamedTuple):
    """What ``reserve`` is shown at the start of a declared day.

    Attributes:
        number: 0 is the first day measured; days of warm-up are negative.
        weekday: Monday is 0, and Sunday 6.
        month: January is 1.
        surging: Whether it is a surge day.
        forecast: The requests expected in the day's busiest period.
        pool: The design's pool.
        reserve: The design's reserve.
        prosumers: How many turned up today.
        past_periods: The declared periods so far, with those of the warm-up.
        past_draws: How often prosumers have asked for a reserve item so far.
    """

    number: int
    weekday: int
    month: int
    surging: bool
    forecast: float
    pool: int
    reserve: int
    prosumers: int
    past_periods: int
    past_draws: int


class Request(NamedTuple):
    """What ``priority`` and ``admit`` are shown of a request.

    Attributes:
        consumer: Who asks, numbered from 0.
        segment: Their place in ``demand.segments``, from 0.
        denials: How often they have been denied so far.
        duration: How long they would keep the item if they were not late, in periods.
    """

    consumer: int
    segment: int
    denials: int
    duration: float


class Event(NamedTuple):
    """One row of a trace, as ``Operator.observe`` is shown it.

    Attributes:
        time: When it happens, in periods. The warm-up is negative.
        day: The day that it counts toward, which for a return is the day on which the rental began.
        period: Likewise its period.
        event: Its kind, such as "day", "request", "rental", "denied", "priced_out", "late", "return" or "draw".
        consumer: The member whom it concerns, if any.
        prosumer: The lender whom it concerns, if any.
        item: The item's name, if any.
        detail: The kind of day, or the cause of a draw or a denial.
    """

    time: float
    day: int
    period: int
    event: str
    consumer: int | None
    prosumer: int | None
    item: str | None
    detail: str | None


@dataclass(frozen=True, kw_only=True)
class Policy:
    """An operator's decisions, as plain Python functions. Any that is left out follows the study.

    Each answer must depend only on the record that the function is shown, since an engine may skip a question
    whose answer cannot matter. For a rule with a memory, use ``Operator``. ``help(surgesim.Day)``, and the same for
    the other records, lists their fields.

    Args:
        call_up: Given a ``Day``, says whether prosumers are called up.
        reserve: Given a ``DeclaredDay``, returns how many pool items to hold back. More than the pool means all.
        priority: Given a ``Request``, returns a number. Of simultaneous requests the lowest goes first, and equals
            go in random order.

    Example:
        >>> import surgesim
        >>> weekends = surgesim.Policy(call_up=lambda day: day.weekday >= 5)
        >>> study = surgesim.load("car-sharing", {"run.days": 70, "run.replications": 10})
        >>> surgesim.simulate(study, policy=weekends, progress=False).hooks
        ['call_up']
    """

    call_up: Callable[[Day], Any] | None = None
    reserve: Callable[[DeclaredDay], int] | None = None
    priority: Callable[[Request], float] | None = None

    def __post_init__(self) -> None:
        for name, given in vars(self).items():
            if given is not None and not callable(given):
                raise InputError(f"Policy({name}=...) takes a function of one record, and was given {given!r}.")


class Operator:
    """An operator's rules with a memory. Define any of the methods in a subclass, and pass that as ``policy=``.

    Each replication gets a new instance, or a deep copy if you pass an instance, with its own copy of the class's
    attributes. Every question is asked, in order of time, on the ``simpy`` engine. A replication lasts a year unless
    ``run.days`` says otherwise.

    Example:
        >>> import surgesim
        >>> class RestsAfterLending(surgesim.Operator):
        ...     last = -100
        ...
        ...     def call_up(self, day):
        ...         if day.surging and day.number - self.last > 7:
        ...             self.last = day.number
        ...             return True
        ...         return False
        >>> study = surgesim.load("car-sharing", {"run.days": 30, "run.replications": 2})
        >>> surgesim.simulate(study, policy=RestsAfterLending, progress=False).hooks
        ['call_up']
    """

    def call_up(self, day: Day) -> bool:
        """Say, as a day begins, whether lenders are called up."""
        return day.declared

    def lends(self, prosumer: int, day: Day) -> bool:
        """Say whether a lender who would turn up on a lending day does. They are numbered from 0."""
        return True

    def reserve(self, day: DeclaredDay) -> int:
        """Return how many pool items to hold back on a lending day."""
        return day.reserve

    def priority(self, request: Request) -> float:
        """Return a number. Of simultaneous requests the lowest goes first, and equals go in random order."""
        return 0

    def admit(self, request: Request) -> bool:
        """Say whether a request may be served. One that may not counts as refused."""
        return True

    def observe(self, event: Event) -> None:
        """See an event of the trace as it happens."""


Rules = Policy | Operator | type[Operator]
DemandHook = Any
"""A function of a NumPy generator and a number of days, or else an array or Series, of multipliers."""

# A hook is in play like a key, under the name that messages give it.
DEMAND, CALL_UP, RESERVE, PRIORITY = (f"the {name} hook" for name in ("demand", "call_up", "reserve", "priority"))
_TRAITS = {DEMAND: Trait.AFRESH, CALL_UP: Trait.AFRESH}
_RULES = ("call_up", "reserve", "priority", "admit", "lends", "observe")
_ANSWERS_KEPT, _QUESTIONS_KEPT = 30, 10  # the second for each answer


def _checked(policy: object) -> Rules:
    """Return what was given as ``policy=``, or raise InputError."""
    kind = policy if isinstance(policy, type) else type(policy)
    if isinstance(policy, Policy):
        return policy
    if not issubclass(kind, Operator):
        raise InputError(
            "policy= takes a surgesim.Policy, as in surgesim.Policy(call_up=lambda day: day.surging), or a subclass "
            "of surgesim.Operator."
        )
    defined = _defined(kind)
    methods = {name: each for name, each in vars(kind).items() if inspect.isfunction(each)}
    called = {name for each in methods.values() for name in each.__code__.co_names}
    for name in methods.keys() - called - set(_RULES):
        for meant in get_close_matches(name.lower(), set(_RULES) - set(defined), 1, 0.85):
            raise InputError(f"{kind.__name__}.{name} is never asked. Did you mean {meant}? If not, rename it.")
    if not defined:
        raise InputError(f"{kind.__name__} has no rule. Define any of {', '.join(_RULES)}.")
    return policy if isinstance(policy, Operator) else kind


def _own_copies(operator: Operator) -> None:
    """Give an operator its own copy of what its class holds, or all replications would share a ``gone = set()``."""
    for name in dir(type(operator)):
        shared = inspect.getattr_static(operator, name)
        is_memory = not (name.startswith("__") or name in vars(operator) or hasattr(shared, "__get__"))
        if is_memory and not callable(shared):
            with suppress(Exception):  # an open file, say, stays shared
                setattr(operator, name, copy.deepcopy(shared))


def _defined(kind: type[Operator]) -> list[str]:
    return [name for name in _RULES if getattr(kind, name) is not getattr(Operator, name)]


@dataclass(frozen=True, eq=False)
class Hooks:
    """The hooks of one call."""

    demand: DemandHook = None
    policy: Rules = field(default_factory=Policy)
    lost: tuple[str, ...] = ()  # the names of those that an earlier result used, and could not save
    _asked: dict[tuple[str, Any], list[Any]] = field(default_factory=dict)  # some records, by rule and answer

    def replaced(self, demand: DemandHook, policy: Rules | None) -> "Hooks":
        """Return these hooks, with any of a command's two arguments in their place."""
        rules = self.policy if policy is None else _checked(policy)
        return Hooks(self.demand if demand is None else demand, rules, self.lost)

    @cached_property
    def names(self) -> list[str]:
        policy = self.policy
        if isinstance(policy, Policy):
            rules = [name for name, given in vars(policy).items() if given is not None]
        else:
            rules = _defined(policy if isinstance(policy, type) else type(policy))
        return rules if self.demand is None else ["demand", *rules]

    def has(self, name: str) -> bool:
        return name in self.names

    @property
    def has_operator(self) -> bool:
        return not isinstance(self.policy, Policy)

    @property
    def decide_as_it_runs(self) -> bool:
        """Whether an engine must call Python as it goes. Demand and a Policy's call-ups are settled before that."""
        return self.has_operator or self.has("reserve") or self.has("priority")

    def in_play(self) -> Iterator[tuple[str, Trait]]:
        for key in (f"the {name} hook" for name in self.names):
            yield key, _TRAITS.get(key, Trait.NONE)
        if self.has_operator:
            yield "the Operator", Trait.NONE

    def for_a_replication(self) -> Policy | Operator:
        """Return the rules, with nothing remembered."""
        policy = self.policy
        if isinstance(policy, Policy):
            return policy
        try:
            operator = policy() if isinstance(policy, type) else copy.deepcopy(policy)
        except Exception as error:
            name = policy.__name__ if isinstance(policy, type) else type(policy).__name__
            raise InputError(
                f"{name} could not be made afresh for a replication ({type(error).__name__}: {error}). Pass a class "
                "whose __init__ needs no argument, or an instance that can be copied."
            ) from error
        _own_copies(operator)
        return operator

    def note(self, name: str, shown: Any, answer: float) -> None:
        """Keep a few of a Policy's answers, to ask for them again."""
        records = self._asked.get((name, answer))
        if records is None and len(self._asked) < _ANSWERS_KEPT:
            records = self._asked[name, answer] = []
        if records is not None and len(records) < _QUESTIONS_KEPT:
            records.append(shown)

    def remembering(self) -> list[str]:
        """Return the functions of a Policy that answer differently when they are shown a record again.

        A copy is asked, where one can be made, so that a function which only keeps a log sees nothing twice.
        """
        if not self._asked:
            return []
        import cloudpickle

        policy = self.policy
        with suppress(Exception):
            policy = cloudpickle.loads(cloudpickle.dumps(policy))

        def differs(name: str, shown: Any, answer: float) -> bool:
            try:
                return bool(getattr(policy, name)(shown) != answer)
            except Exception:
                return True

        asked = [(name, shown, answer) for (name, answer), records in self._asked.items() for shown in records]
        return sorted({question[0] for question in asked if differs(*question)})
