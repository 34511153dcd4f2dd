"""``[rental]`` and ``[late]``: how long an item is kept."""

from configs.keys import Trait, declare
from configs.values import ByMonth, Correlation, Duration, Lasting, Probability, Section


class Rental(Section):
    duration: Lasting = declare(1.0, 'periods; or a time such as "90min"; or { kind = "exponential", mean = "2h" }')


class Late(Section):
    probability: Probability = declare(0.01, "chance that a rental comes back late", traits=Trait.AFRESH)
    duration: Duration = declare(
        0.0, "how late, in the same forms as rental.duration", idle=lambda study: not study.late_probability
    )
    correlation: Correlation = declare(0.0, "of two rentals' lateness on one day", traits=Trait.AFRESH)
    by_month: ByMonth | None = declare(
        None, "a season for lateness, January first", [1, 1, 1, 1, 1, 1, 2, 2, 1, 1, 1, 1], traits=Trait.AFRESH
    )
