"""A user's own rules: the functions, the records that they are shown, and what they must return."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from configs.errors import InputError
from configs.keys import Trait


class Day(NamedTuple):
    """What ``Policy.call_up`` is shown of a day.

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
    """What ``Policy.reserve`` is shown at the start of a declared day.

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
    """What ``Policy.priority`` is shown of a request.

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


@dataclass(frozen=True, kw_only=True)
class Policy:
    """An operator's decisions, as plain Python functions. Any that is left out follows the study.

    Each answer must depend only on the record that the function is shown, since an engine may skip a question
    whose answer cannot matter. ``help(surgesim.Day)``, and the same for the other records, lists their fields.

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


DemandHook = Any
"""A function of a NumPy generator and a number of days, or else an array or Series, of multipliers."""

# A hook is in play like a key, under the name that messages give it.
DEMAND, CALL_UP, RESERVE, PRIORITY = (f"the {name} hook" for name in ("demand", "call_up", "reserve", "priority"))
_TRAITS = {DEMAND: Trait.AFRESH, CALL_UP: Trait.AFRESH}


@dataclass(frozen=True, eq=False)
class Hooks:
    """The hooks of one call."""

    demand: DemandHook = None
    policy: Policy = field(default_factory=Policy)
    lost: tuple[str, ...] = ()  # the names of those that an earlier result used, and could not save

    def replaced(self, demand: DemandHook, policy: Policy | None) -> "Hooks":
        """Return these hooks, with any of a command's two arguments in their place."""
        if policy is not None and not isinstance(policy, Policy):
            raise InputError("policy= takes a surgesim.Policy, as in surgesim.Policy(call_up=lambda day: day.surging).")
        return Hooks(self.demand if demand is None else demand, policy or self.policy, self.lost)

    @property
    def names(self) -> list[str]:
        return [name for name, given in ({"demand": self.demand} | vars(self.policy)).items() if given is not None]

    @property
    def decide_as_it_runs(self) -> bool:
        """Whether an engine must call Python as it goes. Demand and call-ups are settled before it starts."""
        return bool(self.policy.reserve or self.policy.priority)

    def in_play(self) -> Iterator[tuple[str, Trait]]:
        return ((key, _TRAITS.get(key, Trait.NONE)) for key in (f"the {name} hook" for name in self.names))
