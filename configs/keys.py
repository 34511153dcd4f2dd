"""How a key is declared: its meaning, its neutral value and its traits.

A key is *in play* while it is away from its neutral value. A trait is a promise that lets a faster or more exact
path be taken, so a key with none gets the most careful treatment. ``configs/assumptions.py`` reads them.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import Flag
from functools import cache
from typing import Any

from pydantic import BaseModel, Field


class Trait(Flag):
    NONE = 0
    BACK_IN_TIME = 1
    """Rentals still start with their period, and items are back by its end."""
    AFRESH = 2 | BACK_IN_TIME
    """Nothing that was served earlier changes how many ask, or what is left to serve them."""
    SAME_QOS = 4
    """On its own it leaves each scenario's QoS as it is."""
    PRICE = 8 | AFRESH | SAME_QOS
    """It changes what things cost, and not what happens."""
    OUTSIDE_WORLD = 16 | PRICE
    """It changes neither: a name, a target, a size or a setting of the run."""


@dataclass(frozen=True)
class Key:
    neutral: Any
    traits: Trait = Trait.NONE
    idle: Callable[[Any], bool] | None = None


def declare(
    default: Any,
    meaning: str,
    example: Any = None,
    *,
    traits: Trait = Trait.NONE,
    idle: Callable[[Any], bool] | None = None,
    **limits: Any,
) -> Any:
    """Declare a key.

    Args:
        default: Also its neutral value, with which the world is as if the key did not exist.
        meaning: Its comment in the files that ``surgesim init`` writes.
        example: What a written file shows, commented out, while the key is unset.
        traits: What may be assumed while it is in play.
        idle: Says whether the rest of a study leaves the key with nothing to act on.
        limits: Pydantic's constraints, such as ``ge=0``.
    """
    field = Field(default, description=meaning, examples=[example], **limits)
    field.metadata.append(Key(default, traits, idle))
    return field


@cache
def _declared(model: type[BaseModel]) -> dict[str, Key]:
    """Return a table's keys. One that was added without ``declare`` has no traits."""
    return {
        name: next((each for each in field.metadata if isinstance(each, Key)), Key(field.default))
        for name, field in model.model_fields.items()
    }


def in_play(table: BaseModel, study: BaseModel, prefix: str = "") -> Iterator[tuple[str, Trait]]:
    """Yield each dotted key of a table that is in play, with its traits."""
    for name, key in _declared(type(table)).items():
        value = getattr(table, name)
        if isinstance(value, BaseModel) and not prefix:
            yield from in_play(value, study, f"{name}.")
        elif key.traits is not Trait.OUTSIDE_WORLD and value != key.neutral and not (key.idle and key.idle(study)):
            yield prefix + name, key.traits
