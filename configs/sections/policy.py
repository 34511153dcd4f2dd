"""``[policy]``: the operator's decisions."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from configs.calendar import read_calendar
from configs.keys import Trait, Words, declare
from configs.values import Amount, Proportion, Section, Word


def _rule_or_calendar(given: Any) -> Any:
    if isinstance(given, str) and given.strip().lower() in ("surge", "forecast"):
        return given.strip().lower()
    try:
        return read_calendar(given)
    except ValueError as error:
        raise ValueError(f'must be "surge", "forecast" or a calendar: {error}') from None


def _no_forecast(study: Any) -> bool:
    return bool(study.policy.call_up != "forecast")


class PolicySection(Section):
    priority: Annotated[Literal["random", "denied-first"], Word] = declare(
        "random", 'order of simultaneous requests: "random" or "denied-first"', traits=Trait.AFRESH | Trait.SAME_QOS
    )
    call_up: Annotated[Literal["surge", "forecast"] | tuple[str, ...], BeforeValidator(_rule_or_calendar)] = declare(
        "surge",
        'the lending days: "surge", "forecast", or a calendar such as ["sat", "sun"]',
        traits=Trait.AFRESH,
        words=Words(called="the rule for lending days"),
    )
    forecast_above: Amount | None = declare(
        None,
        "call up if more requests are forecast for the day's busiest period; left out, design --robust chooses",
        110,
        traits=Trait.AFRESH,
        idle=_no_forecast,
        words=Words(feature="the rule for lending days"),
    )
    forecast_error: Annotated[Proportion, Field(ge=0, le=10)] = declare(
        0.0,
        "standard deviation of the forecast, as a share of it",
        traits=Trait.AFRESH,
        idle=_no_forecast,
        words=Words(
            called="the forecast's error",
            feature="forecast errors",
            risk="forecasts are out by {percent}",
            acts_on=("lenders",),
        ),
    )
    reserve: Annotated[Literal["fixed", "adaptive"], Word] = declare(
        "fixed",
        '"fixed", or "adaptive" to reset it before each lending day from what has been seen',
        words=Words(feature="a reserve that changes"),
    )
    surge_price: Amount | None = declare(
        None,
        "paid for a rental that is asked for on a lending day; needs demand.value",
        75,
        traits=Trait.AFRESH,
        idle=lambda study: not study.policy.surge_price,
        words=Words(
            called="the surge price", risk="the surge price is {amount}", risk_at_zero="there is no surge price"
        ),
    )

    @property
    def calendar(self) -> tuple[str, ...] | None:
        """The days that are declared, if they are set in advance."""
        return None if isinstance(self.call_up, str) else self.call_up
