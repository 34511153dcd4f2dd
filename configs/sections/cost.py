"""``[cost]``: the price list."""

from typing import Annotated, Any, Literal

from pydantic import Field, field_validator, model_validator

from configs.keys import Trait, Words, declare
from configs.values import Amount, Number, Probability, Section, Whole, Word

Discount = tuple[Annotated[Whole, Field(ge=0)], Probability]
_CAR_DISCOUNTS = ((10, 0.03), (50, 0.05), (100, 0.10), (200, 0.15), (500, 0.20), (1000, 0.25))


class Carbon(Section):
    """Kilograms of CO₂e for a pool item over the horizon and for each call-up that is paid, and a tonne's price."""

    item: Amount = 0.0
    call_up: Amount = 0.0
    price: Amount = 0.0


class Cost(Section):
    currency: str = declare("GBP", "a label; nothing is converted", max_length=20, traits=Trait.OUTSIDE_WORLD)
    years: Number = declare(1.0, "the horizon of every cost", gt=0, le=1000, traits=Trait.PRICE)
    item: Amount = declare(
        6500.0,
        "one pool item over the whole horizon",
        traits=Trait.PRICE,
        words=Words(called="the price of each {item}"),
    )
    reserve_item: Amount | None = declare(
        None, "one item of the reserve; as item if left out", 5000, traits=Trait.PRICE
    )
    call_up: Amount = declare(
        100.0, "paid to a lender for a day", traits=Trait.PRICE, words=Words(called="the price of a day's loan")
    )
    retainer: Amount = declare(0.0, "paid to each lender over the whole horizon", traits=Trait.PRICE)
    discounts: tuple[Discount, ...] = declare(
        (), "[from quantity, discount on the whole pool]", max_length=1000, traits=Trait.PRICE
    )
    pay: Annotated[Literal["call-up", "use"], Word] = declare(
        "call-up", 'lenders are paid for each lending day ("call-up") or each rental ("use")', traits=Trait.PRICE
    )
    denial: Amount = declare(0.0, "cost of one denied request", traits=Trait.PRICE)
    carbon: Carbon | None = declare(
        None,
        "kg of CO2e for an item and for a call-up, and the price of a tonne",
        {"item": 1200, "call_up": 3, "price": 80},
        traits=Trait.PRICE,
    )

    @model_validator(mode="before")
    @classmethod
    def _default_price_list(cls, given: Any) -> Any:
        # The default discounts belong to the default price; a user's own price is never cut unasked.
        if isinstance(given, dict) and "item" not in given:
            return {"discounts": _CAR_DISCOUNTS} | given
        return given

    @field_validator("discounts")
    @classmethod
    def _one_for_each_quantity(cls, discounts: tuple[Discount, ...]) -> tuple[Discount, ...]:
        if len(dict(discounts)) < len(discounts):
            raise ValueError("list each quantity once")
        return tuple(sorted(discounts))
