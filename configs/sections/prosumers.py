"""``[prosumers]``: the lenders."""

from typing import Annotated, Literal

from configs.keys import Trait, Words, declare
from configs.values import Probability, Section, Word


class Prosumers(Section):
    exposure: Annotated[Literal["offered", "lent"], Word] = declare(
        "offered",
        'who risks a late return: all who "offered" an item, or only those who "lent" it',
        traits=Trait.AFRESH,
        words=Words(called="who risks a late return", feature="which lenders' {items} are used"),
    )
    participation: Probability = declare(
        1.0,
        "chance that a lender turns up on a lending day",
        traits=Trait.AFRESH,
        words=Words(
            called="the share of lenders who turn up",
            feature="lenders who do not turn up",
            risk="{rest} lenders do not turn up",
            acts_on=("lenders",),
        ),
    )
    p_need: Probability = declare(
        0.0,
        "chance that a lender needs an item in a surge period",
        traits=Trait.AFRESH,
        words=Words(
            called="lenders' own need", risk="{share} lenders need {an_item} {in_a_period}", acts_on=("lenders",)
        ),
    )
