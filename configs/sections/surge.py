"""``[surge]``: which days are busy."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from configs.calendar import DAYS_PER_YEAR
from configs.keys import Trait, declare
from configs.values import Number, Probability, Section


class Surge(Section):
    days_per_year: Number = declare(24.0, "surge days in a 365-day year", ge=0, le=DAYS_PER_YEAR, traits=Trait.AFRESH)
    missed: Probability = declare(0.0, "chance that the operator fails to declare a surge day", traits=Trait.AFRESH)
    mean_run_days: Annotated[Number, Field(ge=1, le=DAYS_PER_YEAR)] | None = declare(
        None, "surge days come in runs of this mean length", 3, traits=Trait.AFRESH | Trait.SAME_QOS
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
