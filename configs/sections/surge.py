"""``[surge]``: which days are busy."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from configs.calendar import DAYS_PER_YEAR, Calendar, days_a_year
from configs.keys import Trait, Words, declare
from configs.values import Number, Probability, Section


class Surge(Section):
    calendar: Calendar | None = declare(
        None,
        "days that always surge, and are never missed",
        ["aug", "12-20..01-03"],
        traits=Trait.AFRESH,
        words=Words(feature="surges on set dates"),
    )
    days_per_year: Number = declare(
        24.0,
        "surge days that fall at random in a 365-day year, beyond any calendar",
        ge=0,
        le=DAYS_PER_YEAR,
        traits=Trait.AFRESH,
        words=Words(called="the number of surge days", risk="{amount} surge days a year come at random"),
    )
    missed: Probability = declare(
        0.0,
        "chance that the operator fails to declare a random surge day",
        traits=Trait.AFRESH,
        idle=lambda study: study.policy.call_up != "surge",
        words=Words(
            called="the share of surges missed",
            feature="surges that come unannounced",
            risk="{share} surge days are not foreseen",
            acts_on=("lenders", "surges"),
        ),
    )
    mean_run_days: Annotated[Number, Field(ge=1, le=DAYS_PER_YEAR)] | None = declare(
        None,
        "random surge days come in runs of this mean length",
        3,
        traits=Trait.AFRESH | Trait.SAME_QOS,
        words=Words(called="the days in a run of surges", risk="random surge days come in runs of {amount} on average"),
    )

    @property
    def days(self) -> float:
        """All the surge days of an average year."""
        return min(days_a_year(self.calendar) + self.days_per_year, DAYS_PER_YEAR)

    @property
    def share(self) -> float:
        """The long-run share of days that are surge days."""
        return self.days / DAYS_PER_YEAR

    @property
    def random_share(self) -> float:
        """The chance that a day outside the calendar surges."""
        return min(self.days_per_year / (DAYS_PER_YEAR - days_a_year(self.calendar)), 1) if self.days_per_year else 0.0

    @property
    def missed_share(self) -> float:
        """The share of all surge days that are missed, if surges are what the operator calls up for."""
        return self.missed * (self.days_per_year / self.days if self.calendar else 1)

    @model_validator(mode="after")
    def _fits_the_year(self) -> Self:
        if self.calendar and "days_per_year" not in self.model_fields_set:
            vars(self)["days_per_year"] = 0.0
        if self.days_per_year > (left := DAYS_PER_YEAR - days_a_year(self.calendar)):
            raise ValueError(
                f"the calendar leaves {left:.4g} days a year, too few for {self.days_per_year:g} further surge days. "
                "Lower days_per_year"
            )
        if self.mean_run_days is not None and self.random_share < 1:
            shortest = self.random_share / (1 - self.random_share)
            if self.mean_run_days < shortest:
                raise ValueError(
                    f"{self.days_per_year:g} surge days a year cannot come in runs of "
                    f"{self.mean_run_days:g}. Raise mean_run_days above {shortest:.2f}"
                )
        return self
