"""``[rental]`` and ``[late]``: how long an item is kept."""

from pydantic import field_validator

from configs.keys import Trait, declare
from configs.values import Correlation, Duration, Probability, Section, average


class Rental(Section):
    duration: Duration = declare(1.0, 'periods; or { kind = "exponential", mean = 1.0 }')

    @field_validator("duration")
    @classmethod
    def _takes_time(cls, duration: Duration) -> Duration:
        if average(duration) == 0:
            raise ValueError("must be above 0")
        return duration


class Late(Section):
    probability: Probability = declare(0.01, "chance that a rental comes back late", traits=Trait.AFRESH)
    duration: Duration = declare(
        0.0, "how late, in the same forms as rental.duration", idle=lambda study: not study.late_probability
    )
    correlation: Correlation = declare(0.0, "of two rentals' lateness on one day", traits=Trait.AFRESH)
