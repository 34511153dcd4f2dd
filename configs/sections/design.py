"""``[design]``: the sizes that a study fixes."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from configs.keys import Trait, Words, declare
from configs.values import MAX_CONSUMERS, Section, Whole

Size = Annotated[Whole, Field(ge=0, le=MAX_CONSUMERS)]


class GivenDesign(Section):
    """The parts of a design that a study fixes."""

    pool: Size | None = declare(
        None,
        "M; left out, the minimum-cost design is used",
        120,
        traits=Trait.OUTSIDE_WORLD,
        words=Words(called="the number owned"),
    )
    prosumers: Size | None = declare(
        None, "T, the lenders", 216, traits=Trait.OUTSIDE_WORLD, words=Words(called="the number of lenders")
    )
    reserve: Size | None = declare(
        None, "Q, a part of the pool", 6, traits=Trait.OUTSIDE_WORLD, words=Words(called="the reserve")
    )

    @model_validator(mode="after")
    def _reserve_is_in_the_pool(self) -> Self:
        if self.pool is not None and self.reserve is not None and self.reserve > self.pool:
            raise ValueError(
                f"reserve = {self.reserve} is more than pool = {self.pool}, which it is a part of. "
                "Lower design.reserve or raise design.pool"
            )
        return self
