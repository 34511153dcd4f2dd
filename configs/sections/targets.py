"""``[targets]``: the service that a design must give."""

from configs.keys import Trait, declare
from configs.values import Probability, Section


class Targets(Section):
    normal: Probability = declare(
        0.98, "share of normal periods in which every request is met", traits=Trait.OUTSIDE_WORLD
    )
    surge: Probability = declare(0.98, "the same for surge periods", traits=Trait.OUTSIDE_WORLD)
    reserve: Probability = declare(
        0.98, "share of declared surge periods in which every reserve draw is met", traits=Trait.OUTSIDE_WORLD
    )
