"""The study: a community, its world, its targets and its prices."""

from typing import Any, Literal, Self

from pydantic import PrivateAttr, model_validator

from configs.hooks import Hooks
from configs.keys import Trait, declare
from configs.sections.cost import Cost
from configs.sections.demand import Demand
from configs.sections.design import GivenDesign
from configs.sections.penalty import Penalty
from configs.sections.policy import PolicySection
from configs.sections.prosumers import Prosumers
from configs.sections.rental import Late, Rental
from configs.sections.run import Run
from configs.sections.stress import Stress
from configs.sections.surge import Surge
from configs.sections.targets import Targets
from configs.values import MAX_CONSUMERS, Section, Whole

FORMAT = 1
_NO_HOOKS = Hooks()

Scenario = Literal["normal", "surge", "reserve"]
SCENARIOS: tuple[Scenario, ...] = ("normal", "surge", "reserve")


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


class Study(Section):
    """Everything that a result depends on. Make one with ``surgesim.load``."""

    format: Whole = declare(FORMAT, "version of this file's layout", ge=1, traits=Trait.OUTSIDE_WORLD)
    name: str = declare("study", "shown in results", max_length=200, traits=Trait.OUTSIDE_WORLD)
    description: str | None = declare(
        None, "shown in results", "Where the figures come from", max_length=2000, traits=Trait.OUTSIDE_WORLD
    )
    consumers: Whole = declare(..., "N", ge=1, le=MAX_CONSUMERS, traits=Trait.AFRESH)
    periods_per_day: Whole = declare(
        1, "1 for daily rentals, 12 for twelve hourly slots", ge=1, le=1440, traits=Trait.AFRESH
    )
    demand: Demand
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
    _hooks: Hooks | None = PrivateAttr(None)

    @model_validator(mode="after")
    def _profile_fits_the_day(self) -> Self:
        profile = self.demand.by_period
        if profile is not None and len(profile) != self.periods_per_day:
            raise ValueError(
                f"demand.by_period has {len(profile)} weights, but periods_per_day = "
                f"{self.periods_per_day}. Give one weight for each period"
            )
        return self

    @property
    def hooks(self) -> Hooks:
        """The user's own functions. They belong to one call, and are never saved."""
        return self._hooks or _NO_HOOKS

    def with_hooks(self, hooks: Hooks) -> Self:
        """Return this study with a user's own functions in place of its rules."""
        study = self.model_copy()
        study._hooks = hooks if hooks.names or hooks.lost else None
        return study

    @property
    def late_probability(self) -> float:
        """The chance that a rental is late: ``late.probability``, or what follows from the penalty."""
        return self.penalty.late_probability(self.penalty.amount) if self.penalty else self.late.probability

    @property
    def fine(self) -> float:
        """What a late return brings in, on average."""
        return self.penalty.amount * self.penalty.enforcement if self.penalty else 0.0

    @property
    def p_b(self) -> float:
        """The chance that a prosumer draws on the reserve in a surge period, in the binomial model."""
        late, need = self.late_probability, self.prosumers.p_need
        return late + need * (1 - late)

    def value(self, key: str) -> Any:
        """Return the value of a dotted key, such as ``"demand.p_surge"``."""
        value: Any = self
        for part in key.split("."):
            value = None if value is None else getattr(value, part)
        return value
