"""``[demand]``: who asks for an item, and when."""

from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from configs.keys import Trait, Words, declare
from configs.values import (
    MAX_CONSUMERS,
    Amount,
    ByMonth,
    ByWeekday,
    Correlation,
    Patience,
    Probability,
    Proportion,
    Section,
    Weights,
    Whole,
    Word,
    Worth,
    average,
)


class Segment(Section):
    name: Annotated[str, Field(min_length=1, max_length=40)] | None = None
    share: Annotated[Probability, Field(gt=0)]
    weight: Amount = 1.0
    value: Worth | None = None


def _all_ask_alike(study: Any) -> bool:
    return len({segment.weight for segment in study.demand.segments}) == 1


def _no_line(study: Any) -> bool:
    return not study.demand.waits


class Demand(Section):
    p_normal: Probability = declare(
        ...,
        "chance that a member asks in a period of a normal day",
        traits=Trait.AFRESH,
        words=Words(called="demand on normal days", risk="demand on normal days is {rise}"),
    )
    p_surge: Probability = declare(
        ...,
        "the same on a surge day",
        traits=Trait.AFRESH,
        words=Words(called="demand on surge days", risk="demand on surge days is {rise}", acts_on=("surges",)),
    )
    drift: Annotated[Proportion, Field(ge=0, le=1000)] = declare(
        0.0,
        "allowance for a rise in demand: 0.2 raises both chances by a fifth",
        traits=Trait.AFRESH,
        words=Words(called="extra demand on all days", risk="all days have {percent} more demand"),
    )
    drift_days: Annotated[Whole, Field(ge=1)] | None = declare(
        None, "the days for which that allowance is enough, which results then say", 28, traits=Trait.OUTSIDE_WORLD
    )
    growth: Annotated[Proportion, Field(ge=0, le=1000)] = declare(
        0.0,
        "a year; targets must hold at the end of cost.years",
        traits=Trait.AFRESH,
        words=Words(called="growth a year", risk="demand grows by {percent} a year"),
    )
    correlation: Correlation = declare(
        0.0,
        "of two members' requests on one day",
        traits=Trait.AFRESH,
        words=Words(
            called="the correlation of requests",
            feature="requests that come together",
            risk="demand swings by {demand_swing} from day to day",
        ),
    )
    persistence: Correlation = declare(
        0.0,
        "how closely a day's demand follows the last; needs correlation",
        traits=Trait.AFRESH | Trait.SAME_QOS,
        idle=lambda study: not study.demand.correlation,
        words=Words(
            called="persistence from day to day",
            feature="high demand that lasts for days",
            risk="{percent} of a day's rush carries on to the next",
        ),
    )
    arrival: Annotated[Literal["start", "spread"], Word] = declare(
        "start", '"start" of the period, or "spread" through it', words=Words(feature="arrivals at any time")
    )
    booked: bool = declare(
        False, "whether a request is a booking, which is accepted or refused when made", words=Words(feature="bookings")
    )
    patience: Patience = declare(
        0.0,
        'how long a member waits for an item, in the same forms as rental.duration; or "forever"',
        idle=_no_line,
        words=Words(
            called="patience",
            feature="waiting",
            risk="members give up after {amount}",
            risk_at_zero="nobody is willing to wait",
        ),
    )
    waiting_room: Annotated[Whole, Field(ge=0, le=MAX_CONSUMERS)] | None = declare(
        None,
        "the most who wait at once; no limit if left out",
        4,
        idle=_no_line,
        words=Words(
            called="the places in the line",
            feature="waiting",
            risk="the line has room for {amount}",
            risk_at_zero="there is no room to wait",
        ),
    )
    retry: Probability = declare(
        0.0,
        "chance that a member who is turned away asks again next period",
        traits=Trait.BACK_IN_TIME,
        words=Words(
            called="the chance to try again",
            feature="members who try again",
            risk="{share} refused requests are made again",
        ),
    )
    value: Worth | None = declare(
        None,
        "what a request is worth to a member, who does not ask at a higher policy.surge_price",
        {"kind": "exponential", "mean": 80},
        traits=Trait.AFRESH,
        idle=lambda study: not study.policy.surge_price,
        words=Words(called="what a request is worth", feature="the surge price"),
    )
    segments: Annotated[tuple[Segment, ...], Field(min_length=1, max_length=100)] | None = declare(
        None,
        "groups of members, such as heavy and light users; each may have a name and its own value",
        [{"share": 0.2, "weight": 3.0}, {"share": 0.8, "weight": 0.5}],
        traits=Trait.AFRESH,
        idle=_all_ask_alike,
        words=Words(called="heavy and light users"),
    )
    by_period: Weights | None = declare(
        None,
        "one weight for each period of the day",
        [1.0],
        traits=Trait.AFRESH,
        words=Words(feature="rush hours", peak="demand late in the day"),
    )
    by_weekday: ByWeekday | None = declare(
        None,
        "Monday first",
        [1, 1, 1, 1, 1, 2, 2],
        traits=Trait.AFRESH,
        words=Words(feature="a weekly pattern", peak="weekend demand"),
    )
    by_month: ByMonth | None = declare(
        None,
        "January first",
        [1, 1, 1, 1, 1, 1, 2, 2, 1, 1, 1, 1],
        traits=Trait.AFRESH,
        words=Words(feature="seasons", peak="demand in July and August"),
    )

    @property
    def waits(self) -> bool:
        """Whether anyone ever waits in line."""
        return average(self.patience) > 0 and self.waiting_room != 0

    @property
    def normal_chance(self) -> float:
        """``p_normal`` with the allowance for drift, but before any growth."""
        return min(self.p_normal * (1 + self.drift), 1.0)

    @property
    def surge_chance(self) -> float:
        """``p_surge`` with the allowance for drift, but before any growth."""
        return min(self.p_surge * (1 + self.drift), 1.0)

    @field_validator("segments")
    @classmethod
    def _cover_everyone(cls, segments: tuple[Segment, ...] | None) -> tuple[Segment, ...] | None:
        if segments is not None:
            total = sum(segment.share for segment in segments)
            if abs(total - 1) > 0.0011:
                raise ValueError(f"the shares must add up to 1, not {total:g}")
            if not any(segment.weight for segment in segments):
                raise ValueError("needs at least one weight above 0")
            names = [segment.name for segment in segments if segment.name]
            if len(set(names)) < len(names):
                raise ValueError("give each segment a name of its own")
        return segments
