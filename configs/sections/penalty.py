"""The ``[penalty]`` section: lateness as a borrower's choice."""

from typing import Any, Self

from pydantic import field_validator, model_validator

from configs.keys import Trait, Words, declare
from configs.units import Timed
from configs.values import Amount, Distribution, Periods, Probability, Section, average, is_longer


def _no_delay(study: Any) -> bool:
    return not average(study.late.duration)


class Penalty(Section):
    amount: Amount = declare(
        0.0,
        "the late fee; with this section, late.probability is derived",
        traits=Trait.AFRESH,
        words=Words(
            called="the late fee", risk="the flat late fee is {money}", risk_at_zero="there is no flat late fee"
        ),
    )
    per_hour: Amount = declare(
        0.0,
        "added to the late fee for each hour past the grace period, by the minute",
        idle=_no_delay,
        words=Words(
            called="the late fee by the hour",
            risk="the late fee is {money} an hour",
            risk_at_zero="nothing is billed by the hour",
        ),
    )
    grace: Periods = declare(
        0.0,
        'a delay of up to this, such as "15min", is not billed',
        idle=_no_delay,
        words=Words(called="the grace period", risk="the grace period is {amount}"),
    )
    cap: Amount | None = declare(
        None,
        "the most that one late return is billed",
        100,
        traits=Trait.AFRESH,
        words=Words(called="the cap on a late fee", risk="late fees are capped at {money}"),
    )
    enforcement: Probability = declare(
        1.0,
        "chance that a late member is made to pay",
        traits=Trait.AFRESH,
        words=Words(
            called="the share of late fees collected", risk="{rest} late fees are not collected", acts_on=("lateness",)
        ),
    )
    base: Probability = declare(
        0.15,
        "chance of a late return with no late fee",
        traits=Trait.AFRESH,
        words=Words(
            called="lateness with no late fee",
            risk="{share} returns would be late with no late fee",
            acts_on=("lateness",),
        ),
    )
    floor: Probability = declare(
        0.005,
        "chance of a late return that no late fee prevents",
        traits=Trait.AFRESH,
        words=Words(called="lateness that no late fee prevents", risk="{share} returns are late whatever the fee"),
    )
    value: Distribution = declare(
        Distribution(kind="exponential", mean=10),
        'what keeping the item is worth to a tempted member; or "lognormal" with sd, "weibull" with shape',
        traits=Trait.AFRESH,
    )

    @field_validator("value")
    @classmethod
    def _is_smooth(cls, value: Distribution) -> Distribution:
        if value.kind == "empirical":
            raise ValueError("kind must be exponential, lognormal or weibull")
        if isinstance(value.mean, Timed) or isinstance(value.sd, Timed):
            raise ValueError("is an amount of money, so write it without a unit of time")
        return value

    @model_validator(mode="after")
    def _floor_is_below_base(self) -> Self:
        if self.floor > self.base:
            raise ValueError(
                f"floor = {self.floor:g} is above base = {self.base:g}, which includes it. "
                "Lower penalty.floor or raise penalty.base"
            )
        return self

    def fee(self, delay: float, hours_in_a_period: float) -> float:
        """Return the late fee for a delay, which is in periods."""
        if self.grace and not is_longer(delay, self.grace):
            return 0.0
        fee = self.amount + self.per_hour * (delay - self.grace) * hours_in_a_period
        return fee if self.cap is None else min(fee, self.cap)

    def undeterred(self, amount: float) -> float:
        """Return the share of tempted borrowers whose value is above the penalty that they expect to pay."""
        return self.value.share_above(amount * self.enforcement)

    def late_probability(self, amount: float) -> float:
        """Return the chance of a late return at a flat fee of ``amount``, with no grace period."""
        return self.floor + (self.base - self.floor) * self.undeterred(amount)
