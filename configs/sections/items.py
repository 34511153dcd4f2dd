"""``[items]``: what is shared, and how often it is out of service."""

from typing import Annotated

from pydantic import Field

from configs.keys import Trait, Words, declare
from configs.values import Lasting, Probability, Section


class Items(Section):
    name: str = declare(
        "item", 'the word that results use, such as "car"', min_length=1, max_length=40, traits=Trait.OUTSIDE_WORLD
    )
    availability: Annotated[Probability, Field(gt=0)] = declare(
        1.0,
        "share of the time for which each pool item is in service",
        words=Words(
            called="the share in service", feature="time out of service", risk="{rest} {items} are out of service"
        ),
    )
    outage: Lasting | None = declare(
        None,
        "how long an outage lasts; one day if left out",
        "2d",
        idle=lambda study: study.items.availability == 1,
        words=Words(
            called="the length of an outage",
            feature="time out of service",
            risk="as many {items} are out of service, but a repair takes {amount}",
        ),
    )
