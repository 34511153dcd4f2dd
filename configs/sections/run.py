"""``[run]``: how a study is simulated."""

from typing import Annotated, Literal

from pydantic import Field

from configs.keys import Trait, declare
from configs.values import Probability, Section, Whole, Word

MAX_REPLICATIONS = 100_000


class Run(Section):
    seed: Whole = declare(1, "the same seed gives the same result", ge=0, lt=2**63, traits=Trait.OUTSIDE_WORLD)
    engine: Annotated[Literal["auto", "counts", "events", "simpy"], Word] = declare(
        "auto", 'the fastest that covers the study; or "counts", "events" or "simpy"', traits=Trait.OUTSIDE_WORLD
    )
    days: Annotated[Whole, Field(ge=1, le=10**10)] | None = declare(
        None, "measured in each replication; left out, chosen to suit the engine", 3650, traits=Trait.OUTSIDE_WORLD
    )
    replications: Annotated[Whole, Field(ge=1, le=MAX_REPLICATIONS)] | None = declare(
        None, "independent runs", 32, traits=Trait.OUTSIDE_WORLD
    )
    warmup_days: Annotated[Whole, Field(ge=0, le=10**7)] | None = declare(
        None, "run before measuring", 30, traits=Trait.OUTSIDE_WORLD
    )
    precision: Annotated[Probability, Field(gt=0)] | None = declare(
        None, "run until every QoS interval's half-width is this small", 0.001, traits=Trait.OUTSIDE_WORLD
    )
    judge: Annotated[Literal["both", "targets"], Word] = declare(
        "both",
        'validate fails on a missed target or a difference from the binomial model ("both"), or only on "targets"',
        traits=Trait.OUTSIDE_WORLD,
    )
