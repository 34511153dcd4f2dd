"""``[prosumers]``: the owners who lend."""

from typing import Annotated, Literal

from configs.keys import Trait, declare
from configs.values import Probability, Section, Word


class Prosumers(Section):
    exposure: Annotated[Literal["offered", "lent"], Word] = declare(
        "offered",
        'who risks a late return: all who "offered" an item, or only those who "lent" it',
        traits=Trait.AFRESH,
    )
    participation: Probability = declare(1.0, "chance that a prosumer turns up on a declared day", traits=Trait.AFRESH)
    p_need: Probability = declare(0.0, "chance that a prosumer needs an item in a surge period", traits=Trait.AFRESH)
