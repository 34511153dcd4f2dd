"""``[rental]`` and ``[late]``: how long an item is kept."""

from typing import Annotated

from pydantic import AfterValidator, Field

from configs.keys import Trait, Words, declare
from configs.values import ByMonth, Correlation, Duration, Lasting, Number, Periods, Probability, Section

MAX_BUFFER = 5000
"""In periods."""


def _within_limit(buffer: float) -> float:
    if buffer > MAX_BUFFER:
        raise ValueError(f"must be at most {MAX_BUFFER:,} periods")
    return buffer


class Rental(Section):
    duration: Lasting = declare(
        1.0,
        'periods; or a time such as "90min"; or { kind = "exponential", mean = "2h" }',
        words=Words(called="the length of rentals", risk="rentals last {amount}"),
    )
    buffer: Annotated[Periods, AfterValidator(_within_limit)] = declare(
        0.0,
        'nobody counts on an item until this long after it is due, such as "30min"',
        words=Words(called="the buffer", risk="the buffer is {amount}", risk_at_zero="there is no buffer"),
    )


class Late(Section):
    probability: Probability = declare(
        0.01,
        "chance that a rental comes back late",
        traits=Trait.AFRESH,
        words=Words(called="the chance of a late return", risk="{share} returns are late", acts_on=("lateness",)),
    )
    duration: Duration = declare(
        0.0,
        "how late, in the same forms as rental.duration",
        idle=lambda study: not study.late_probability,
        words=Words(
            called="the length of overstays",
            feature="overstays",
            risk="late returns are {amount} overdue",
            acts_on=("late returns",),
        ),
    )
    on_surge: Annotated[Number, Field(ge=0, le=1000)] = declare(
        1.0,
        "a late return is so many times as likely on surge days",
        traits=Trait.AFRESH | Trait.SAME_QOS,
        words=Words(
            called="the rise in lateness on surge days",
            risk="late returns are {amount} times as likely on surge days as on others",
            acts_on=("lateness", "surges"),
        ),
    )
    correlation: Correlation = declare(
        0.0,
        "of two rentals' lateness on one day",
        traits=Trait.AFRESH,
        words=Words(
            called="the correlation of lateness",
            feature="late returns that come together",
            risk="lateness swings by {late_swing} from day to day",
            acts_on=("lateness", "late returns"),
        ),
    )
    by_month: ByMonth | None = declare(
        None,
        "a season for lateness, January first",
        [1, 1, 1, 1, 1, 1, 2, 2, 1, 1, 1, 1],
        traits=Trait.AFRESH,
        words=Words(
            feature="lateness that changes by month", peak="lateness in July and August", acts_on=("lateness",)
        ),
    )
