"""``[rental]`` and ``[late]``: how long an item is kept."""

from configs.keys import Trait, Words, declare
from configs.values import ByMonth, Correlation, Duration, Lasting, Probability, Section


class Rental(Section):
    duration: Lasting = declare(
        1.0,
        'periods; or a time such as "90min"; or { kind = "exponential", mean = "2h" }',
        words=Words(called="the length of rentals", risk="rentals last {amount}"),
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
        words=Words(called="the length of overstays", feature="overstays", risk="late returns are {amount} overdue"),
    )
    correlation: Correlation = declare(
        0.0,
        "of two rentals' lateness on one day",
        traits=Trait.AFRESH,
        words=Words(
            called="the correlation of lateness",
            feature="late returns that come together",
            risk="lateness swings by {late_swing} from day to day",
            acts_on=("lateness",),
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
