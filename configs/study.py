"""The study: a community, its world, its targets and its prices.

Each key's description is also its comment in the files that ``surgesim init`` writes.
"""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from configs.penalty import Penalty
from configs.stress import Stress
from configs.values import (
    Amount,
    Correlation,
    Duration,
    Number,
    Probability,
    Proportion,
    Section,
    Whole,
    Word,
    average,
    declare,
)

FORMAT = 1
MAX_CONSUMERS = 100_000_000
MAX_REPLICATIONS = 100_000
DAYS_PER_YEAR = 365
MONTH_DAYS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)

Scenario = Literal["normal", "surge", "reserve"]
SCENARIOS: tuple[Scenario, ...] = ("normal", "surge", "reserve")

Items = Annotated[Whole, Field(ge=0, le=MAX_CONSUMERS)]


class Segment(Section):
    share: Annotated[Probability, Field(gt=0)]
    weight: Amount


class Demand(Section):
    p_normal: Probability = declare(..., "chance that a consumer asks in a period of a normal day")
    p_surge: Probability = declare(..., "the same on a surge day")
    drift: Annotated[Proportion, Field(ge=0, le=1000)] = declare(
        0.0, "allowance for a rise in demand: 0.2 raises both chances by a fifth"
    )
    correlation: Correlation = declare(0.0, "of two consumers' requests on one day")
    persistence: Correlation = declare(0.0, "how closely a day's demand follows the last; needs correlation")
    arrival: Annotated[Literal["start", "spread"], Word] = declare(
        "start", '"start" of the period, or "spread" through it'
    )
    retry: Probability = declare(0.0, "chance that a denied consumer asks again next period")
    segments: Annotated[tuple[Segment, ...], Field(min_length=1, max_length=100)] | None = declare(
        None, "heavy and light users", [{"share": 0.2, "weight": 3.0}, {"share": 0.8, "weight": 0.5}]
    )
    by_period: tuple[Amount, ...] | None = declare(None, "one weight for each period of the day", [1.0])
    by_weekday: Annotated[tuple[Amount, ...], Field(min_length=7, max_length=7)] | None = declare(
        None, "Monday first", [1, 1, 1, 1, 1, 2, 2]
    )
    by_month: Annotated[tuple[Amount, ...], Field(min_length=12, max_length=12)] | None = declare(
        None, "January first", [1, 1, 1, 1, 1, 1, 2, 2, 1, 1, 1, 1]
    )

    @property
    def normal_chance(self) -> float:
        """``p_normal`` with the allowance for drift."""
        return min(self.p_normal * (1 + self.drift), 1.0)

    @property
    def surge_chance(self) -> float:
        """``p_surge`` with the allowance for drift."""
        return min(self.p_surge * (1 + self.drift), 1.0)

    @field_validator("by_period", "by_weekday", "by_month")
    @classmethod
    def _has_weight(cls, profile: tuple[float, ...] | None) -> tuple[float, ...] | None:
        if profile is not None and not any(profile):
            raise ValueError("needs at least one weight above 0")
        return profile

    @field_validator("segments")
    @classmethod
    def _cover_everyone(cls, segments: tuple[Segment, ...] | None) -> tuple[Segment, ...] | None:
        if segments is not None:
            total = sum(segment.share for segment in segments)
            if abs(total - 1) > 0.0011:
                raise ValueError(f"the shares must add up to 1, not {total:g}")
            if not any(segment.weight for segment in segments):
                raise ValueError("needs at least one weight above 0")
        return segments


class Surge(Section):
    days_per_year: Number = declare(24.0, "surge days in a 365-day year", ge=0, le=DAYS_PER_YEAR)
    missed: Probability = declare(0.0, "chance that the operator fails to declare a surge day")
    mean_run_days: Annotated[Number, Field(ge=1, le=DAYS_PER_YEAR)] | None = declare(
        None, "surge days come in runs of this mean length", 3
    )

    @property
    def share(self) -> float:
        """The long-run share of days that are surge days."""
        return self.days_per_year / DAYS_PER_YEAR

    @model_validator(mode="after")
    def _runs_fit_the_year(self) -> Self:
        if self.mean_run_days is not None and self.share < 1:
            shortest = self.share / (1 - self.share)
            if self.mean_run_days < shortest:
                raise ValueError(
                    f"{self.days_per_year:g} surge days a year cannot come in runs of "
                    f"{self.mean_run_days:g}. Raise mean_run_days above {shortest:.2f}"
                )
        return self


class Rental(Section):
    duration: Duration = declare(1.0, 'periods; or { kind = "exponential", mean = 1.0 }')

    @field_validator("duration")
    @classmethod
    def _takes_time(cls, duration: Duration) -> Duration:
        if average(duration) == 0:
            raise ValueError("must be above 0")
        return duration


class Late(Section):
    probability: Probability = declare(0.01, "chance that a rental comes back late")
    duration: Duration = declare(0.0, "how late, in the same forms as rental.duration")
    correlation: Correlation = declare(0.0, "of two rentals' lateness on one day")


class Prosumers(Section):
    exposure: Annotated[Literal["offered", "lent"], Word] = declare(
        "offered", 'who risks a late return: all who "offered" an item, or only those who "lent" it'
    )
    participation: Probability = declare(1.0, "chance that a prosumer turns up on a declared day")
    p_need: Probability = declare(0.0, "chance that a prosumer needs an item in a surge period")


class Policy(Section):
    priority: Annotated[Literal["random", "denied-first"], Word] = declare(
        "random", 'order of simultaneous requests: "random" or "denied-first"'
    )


class Targets(Section):
    normal: Probability = declare(0.98, "share of normal periods in which every request is met")
    surge: Probability = declare(0.98, "the same for surge periods")
    reserve: Probability = declare(0.98, "share of declared surge periods in which every reserve draw is met")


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


class GivenDesign(Section):
    """The parts of a design that a study fixes."""

    pool: Items | None = declare(None, "M; left out, the minimum-cost design is used", 120)
    prosumers: Items | None = declare(None, "T", 216)
    reserve: Items | None = declare(None, "Q, a part of the pool", 6)

    @model_validator(mode="after")
    def _reserve_is_in_the_pool(self) -> Self:
        if self.pool is not None and self.reserve is not None and self.reserve > self.pool:
            raise ValueError(
                f"reserve = {self.reserve} is more than pool = {self.pool}, which it is a part of. "
                "Lower design.reserve or raise design.pool"
            )
        return self


Discount = tuple[Annotated[Whole, Field(ge=0)], Probability]
_CAR_DISCOUNTS = ((10, 0.03), (50, 0.05), (100, 0.10), (200, 0.15), (500, 0.20), (1000, 0.25))


class Cost(Section):
    currency: str = declare("GBP", "a label; nothing is converted", max_length=20)
    years: Number = declare(1.0, "the horizon of every cost", gt=0, le=1000)
    item: Amount = declare(6500.0, "one pool item over the whole horizon")
    call_up: Amount = declare(100.0, "paid to a prosumer")
    discounts: tuple[Discount, ...] = declare((), "[from quantity, discount on the whole pool]", max_length=1000)
    pay: Annotated[Literal["call-up", "use"], Word] = declare(
        "call-up", 'prosumers are paid for each declared day ("call-up") or each rental ("use")'
    )
    denial: Amount = declare(0.0, "cost of one denied request")

    @model_validator(mode="before")
    @classmethod
    def _default_price_list(cls, given: Any) -> Any:
        # The default discounts belong to the default price; a user's own price is never cut unasked.
        if isinstance(given, dict) and "item" not in given:
            return {"discounts": _CAR_DISCOUNTS} | given
        return given

    @field_validator("discounts")
    @classmethod
    def _one_for_each_quantity(cls, discounts: tuple[Discount, ...]) -> tuple[Discount, ...]:
        if len(dict(discounts)) < len(discounts):
            raise ValueError("list each quantity once")
        return tuple(sorted(discounts))


class Run(Section):
    seed: Whole = declare(1, "the same seed gives the same result", ge=0, lt=2**63)
    engine: Annotated[Literal["auto", "counts", "events", "simpy"], Word] = declare(
        "auto", 'the fastest that covers the study; or "counts", "events" or "simpy"'
    )
    days: Annotated[Whole, Field(ge=1, le=10**10)] | None = declare(
        None, "measured in each replication; left out, chosen to suit the engine", 3650
    )
    replications: Annotated[Whole, Field(ge=1, le=MAX_REPLICATIONS)] | None = declare(None, "independent runs", 32)
    warmup_days: Annotated[Whole, Field(ge=0, le=10**7)] | None = declare(None, "run before measuring", 30)
    precision: Annotated[Probability, Field(gt=0)] | None = declare(
        None, "run until every QoS interval's half-width is this small", 0.001
    )


class Study(Section):
    """Everything that a result depends on. Make one with ``surgesim.load``."""

    format: Whole = declare(FORMAT, "version of this file's layout", ge=1)
    name: str = declare("study", "shown in results", max_length=200)
    description: str | None = declare(None, "shown in results", "Where the figures come from", max_length=2000)
    consumers: Whole = declare(..., "N", ge=1, le=MAX_CONSUMERS)
    periods_per_day: Whole = declare(1, "1 for daily rentals, 12 for twelve hourly slots", ge=1, le=1440)
    demand: Demand
    surge: Surge = Surge()
    rental: Rental = Rental()
    late: Late = Late()
    prosumers: Prosumers = Prosumers()
    policy: Policy = Policy()
    targets: Targets = Targets()
    design: GivenDesign = GivenDesign()
    penalty: Penalty | None = None
    cost: Cost = Cost()
    run: Run = Run()
    stress: Stress = Stress()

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
