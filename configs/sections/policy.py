"""``[policy]``: the operator's decisions."""

from typing import Annotated, Literal

from configs.keys import Trait, declare
from configs.values import Section, Word


class PolicySection(Section):
    priority: Annotated[Literal["random", "denied-first"], Word] = declare(
        "random", 'order of simultaneous requests: "random" or "denied-first"', traits=Trait.AFRESH | Trait.SAME_QOS
    )
