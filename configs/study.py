"""The study: a community, its world, its targets and its prices."""

import math
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import Any, Literal, Self

from pydantic import PrivateAttr, field_validator, model_validator

from configs import units
from configs.calendar import days_a_year
from configs.hooks import Hooks
from configs.keys import Trait, Words, declare
from configs.lateness import Lateness
from configs.sections.cost import Cost
from configs.sections.demand import Demand
from configs.sections.design import GivenDesign
from configs.sections.items import Items
from configs.sections.log import Log
from configs.sections.penalty import Penalty
from configs.sections.policy import PolicySection
from configs.sections.prosumers import Prosumers
from configs.sections.rental import Late, Rental
from configs.sections.run import Run
from configs.sections.stress import Stress, Value
from configs.sections.surge import Surge
from configs.sections.targets import OVERALL, Overall, Targets
from configs.values import MAX_CONSUMERS, Distribution, Section, Whole

FORMAT = 1
_NO_HOOKS = Hooks()

Scenario = Literal["normal", "surge", "reserve"]
SCENARIOS: tuple[Scenario, ...] = ("normal", "surge", "reserve")
Goal = Scenario | Overall
GOALS: tuple[Goal, ...] = (*SCENARIOS, *OVERALL)
"""Everything that can have a target."""


class Design(Section):
    """A whole design: M, T and Q."""

    pool: int
    prosumers: int
    reserve: int

    @property
    def surge_items(self) -> int:
        """What consumers can use on a declared day when every prosumer turns up: M − Q + T."""
        return self.pool - self.reserve + self.prosumers

    def __str__(self) -> str:
        return f"pool {self.pool:,}, prosumers {self.prosumers:,}, reserve {self.reserve:,}"


def _pace(period: str | None, periods_per_day: int) -> units.Pace:
    return units.Pace(units.seconds_in(period) if period else units.DAY_SECONDS / periods_per_day, periods_per_day)


@contextmanager
def _reading_at(pace: units.Pace) -> Iterator[None]:
    token = units.PACE.set(pace)
    try:
        yield
    finally:
        units.PACE.reset(token)


class Study(Section):
    """Everything that a result depends on. Make one with ``surgesim.load``."""

    format: Whole = declare(FORMAT, "version of this file's layout", ge=1, traits=Trait.OUTSIDE_WORLD)
    name: str = declare("study", "shown in results", max_length=200, traits=Trait.OUTSIDE_WORLD)
    description: str | None = declare(
        None, "shown in results", "Where the figures come from", max_length=2000, traits=Trait.OUTSIDE_WORLD
    )
    consumers: Whole = declare(
        ...,
        "N, the members",
        ge=1,
        le=MAX_CONSUMERS,
        traits=Trait.AFRESH,
        words=Words(called="the number of members", risk="there are {amount} members"),
    )
    periods_per_day: Whole = declare(
        1, "1 for daily rentals, 12 for twelve hourly slots", ge=1, le=1440, traits=Trait.AFRESH
    )
    period: str | None = declare(
        None, "a period's length; a day divided by periods_per_day if left out", "1h", traits=Trait.OUTSIDE_WORLD
    )
    demand: Demand
    items: Items = Items()
    surge: Surge = Surge()
    rental: Rental = Rental()
    late: Late = Late()
    prosumers: Prosumers = Prosumers()
    policy: PolicySection = PolicySection()
    targets: Targets = Targets()
    design: GivenDesign = GivenDesign()
    penalty: Penalty | None = None
    cost: Cost = Cost()
    run: Run = Run()
    stress: Stress = Stress()
    uncertain: dict[str, Value] | None = declare(
        None,
        "keys whose values are in doubt; stress gives the chance that the design holds",
        {"demand.p_surge": [0.25, 0.35]},
        traits=Trait.OUTSIDE_WORLD,
    )
    log: Log | None = None
    _hooks: Hooks | None = PrivateAttr(None)

    @model_validator(mode="wrap")
    @classmethod
    def _read_units_at_its_own_pace(cls, given: Any, check: Any) -> Any:
        pace = units.Pace()
        with suppress(AttributeError, TypeError, ValueError, ArithmeticError):  # the keys' own checks name the fault
            pace = _pace(given.get("period"), int(given.get("periods_per_day", 1)))
        with _reading_at(pace if pace.period_seconds > 0 else units.Pace()):
            return check(given)

    def at_its_pace(self) -> AbstractContextManager[None]:
        """Return a context in which a time such as "30min" is read in this study's periods."""
        return _reading_at(_pace(self.period, self.periods_per_day))

    @field_validator("period")
    @classmethod
    def _is_a_time(cls, period: str | None) -> str | None:
        if period is not None and not (units.has_unit(period) and units.seconds_in(period) > 0):
            raise ValueError('must be a time above 0, with its unit, as in "1h" or "5min"')
        return period

    @model_validator(mode="after")
    def _periods_fit_the_day(self) -> Self:
        if self.period_seconds * self.periods_per_day > units.DAY_SECONDS * (1 + 1e-9):
            raise ValueError(
                f"periods_per_day = {self.periods_per_day} periods of {self.period} are more than a day. Lower either"
            )
        return self

    @model_validator(mode="after")
    def _profile_fits_the_day(self) -> Self:
        profile = self.demand.by_period
        if profile is not None and len(profile) != self.periods_per_day:
            raise ValueError(
                f"demand.by_period has {len(profile)} weights, but periods_per_day = "
                f"{self.periods_per_day}. Give one weight for each period"
            )
        return self

    @model_validator(mode="after")
    def _log_fits_the_day(self) -> Self:
        if self.log is None:
            return self
        periods = self.log.demand.counts.shape[1]
        if self.periods_per_day != periods or self.period_seconds != units.DAY_SECONDS / periods:
            raise ValueError(f"the days in [log] need periods_per_day = {periods}, and no period. Change those back")
        return self

    @model_validator(mode="after")
    def _price_has_values(self) -> Self:
        if self.policy.surge_price and not self.has_values:
            segments = "" if self.log else ", or a value for every segment"
            raise ValueError(
                "policy.surge_price needs what a request is worth, to tell who is priced out. Give demand.value, such "
                f'as {{kind="exponential",mean=80}}{segments}'
            )
        return self

    @property
    def has_values(self) -> bool:
        """Whether it is known what every request is worth. A log's have no segment."""
        segments = None if self.log else self.demand.segments
        if segments and all(segment.value is not None for segment in segments):
            return True
        return self.demand.value is not None

    @property
    def hooks(self) -> Hooks:
        """The user's own functions. They belong to one call, and are never saved."""
        return (self.__pydantic_private__ or {}).get("_hooks") or _NO_HOOKS  # a search asks often, and _hooks is slow

    def with_hooks(self, hooks: Hooks) -> Self:
        """Return this study with a user's own functions in place of its rules."""
        study = self.model_copy()
        study._hooks = hooks if hooks.names or hooks.lost else None
        return study

    @property
    def period_seconds(self) -> float:
        return _pace(self.period, self.periods_per_day).period_seconds

    @property
    def normal_chance(self) -> float:
        """The chance of asking in a normal period, with any drift, and with growth to the end of the horizon."""
        return min(self.demand.normal_chance * self._grown, 1.0)

    @property
    def surge_chance(self) -> float:
        """The same in a surge period."""
        return min(self.demand.surge_chance * self._grown, 1.0)

    @property
    def _grown(self) -> float:
        return math.exp(min(math.log1p(self.demand.growth) * self.cost.years, 700))

    @property
    def mean_of_final_demand(self) -> float:
        """The mean demand over the horizon, as a share of that at its end."""
        return (1 - 1 / self._grown) / math.log(self._grown) if self._grown > 1 else 1.0

    def requests(self, chance: float) -> float:
        """Return the requests that are expected in a period in which consumers have this chance of asking."""
        asking = self.consumers * chance
        return asking * self.log.demand.requests_per_level if self.log else asking

    @property
    def rental_duration(self) -> float | Distribution:
        """How long a rental lasts, in periods. A log of rentals has its own lengths."""
        return self.log.demand.duration if self.has_logged_rentals and self.log else self.rental.duration

    @property
    def has_logged_rentals(self) -> bool:
        return self.log is not None and self.log.demand.has_rentals

    def days_a_year(self, calendar: tuple[str, ...] | None) -> float:
        """Return how many days in 365 a calendar names. The days ahead of a log have real dates."""
        return self.log.demand.days_a_year(calendar) if self.log else days_a_year(calendar)

    @property
    def outage(self) -> float | Distribution:
        """How long an outage lasts, in periods."""
        return self.items.outage or float(self.periods_per_day)

    @property
    def calls_up_at_will(self) -> bool:
        """Whether a day may be declared that does not surge."""
        return self.policy.call_up != "surge" or self.hooks.has("call_up")

    def target(self, goal: Goal) -> float | None:
        """Return a target, or None if the study has none for this goal."""
        value: float | None = getattr(self.targets, goal)
        return value

    @property
    def _would_be_late(self) -> float:
        return self.penalty.base if self.penalty else self.late.probability

    @property
    def lateness(self) -> Lateness:
        """How late rentals come back on a normal day, and what they are billed."""
        return Lateness(self._would_be_late, self.late.duration, self.penalty, self.period_seconds / 3600)

    @property
    def late_probability(self) -> float:
        """The chance that a rental is late: ``late.probability``, or what follows from the penalty."""
        return self.lateness.chance if self.penalty else self.late.probability

    @property
    def late_on_surge(self) -> float:
        """``late.on_surge``, or less if that would make more than everyone late."""
        would_be = self._would_be_late
        return 1 / would_be if would_be * self.late.on_surge > 1 else self.late.on_surge

    @property
    def mean_rise_in_lateness(self) -> float:
        """The lateness of all requests, as a multiple of a normal day's."""
        surge, normal = self.surge.share * self.surge_chance, (1 - self.surge.share) * self.normal_chance
        return 1 + (self.late_on_surge - 1) * surge / (normal + surge or 1)

    @property
    def overrun(self) -> float:
        """The chance that a rental of a normal day is still out when its buffer ends."""
        return self.lateness.beyond(self.rental.buffer) if self.rental.buffer else self.late_probability

    @property
    def fine(self) -> float:
        """What a late return brings in, on average."""
        return self.lateness.mean_fee * self.penalty.enforcement if self.penalty else 0.0

    @property
    def p_b(self) -> float:
        """The chance that a prosumer draws on the reserve in a surge period, in the binomial model."""
        late, need = min(self.overrun * self.late_on_surge, 1.0), self.prosumers.p_need
        return late + need * (1 - late)

    def value(self, key: str) -> Any:
        """Return the value of a dotted key, such as ``"demand.p_surge"``."""
        value: Any = self
        for part in key.split("."):
            value = getattr(value, part) if isinstance(value, Section) else None
        return value
