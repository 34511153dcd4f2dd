"""How a key is declared: its meaning, its neutral value, its traits and its words.

A key is *in play* while it is away from its neutral value. A trait is a promise that lets a faster or more exact
path be taken, so a key with none gets the most careful treatment. ``configs/assumptions.py`` reads them.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import Flag
from functools import cache
from typing import Any, Literal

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
class Words:
    """How results speak of a key. One with no words is named as it is written. ``{item}`` is the study's word."""

    called: str = ""
    """Its name in a title or on an axis: "demand on surge days"."""
    feature: str = ""
    """What it adds to a world, to follow "the formula leaves out". That is what it is ``called``, if left out."""
    risk: str = ""
    """A level as something that could happen. The placeholder says how the level is written.

    ``{amount}`` is the level itself, ``{percent}`` a percentage, and ``{rise}`` "5% higher" than the study's own.
    ``{share}`` is "5% of" or "1 in 900", and ``{rest}`` is that for one less the level. ``{demand_swing}`` and
    ``{late_swing}`` turn a correlation into the swing that it gives to a day's demand or lateness. ``{money}`` is in
    the study's currency. ``{in_a_period}`` is no level, but "that day" or "in any one hour".
    """
    risk_at_zero: str = ""
    peak: str = ""
    """What a stress test raises, if the key is a profile: "weekend demand"."""
    acts_on: tuple[Literal["lenders", "surges", "lateness", "late returns"], ...] = ()
    """It is no standard risk for a design that lacks one of these. "lateness" is whatever a late return would upset."""


@dataclass(frozen=True)
class Key:
    neutral: Any
    traits: Trait = Trait.NONE
    idle: Callable[[Any], bool] | None = None
    words: Words | None = None


def declare(
    default: Any,
    meaning: str,
    example: Any = None,
    *,
    traits: Trait = Trait.NONE,
    idle: Callable[[Any], bool] | None = None,
    words: Words | None = None,
    **limits: Any,
) -> Any:
    """Declare a key.

    Args:
        default: Also its neutral value, with which the world is as if the key did not exist.
        meaning: Its comment in the files that ``surgesim init`` writes.
        example: What a written file shows, commented out, while the key is unset.
        traits: What may be assumed while it is in play.
        idle: Says whether the rest of a study leaves the key with nothing to act on.
        words: How results speak of it.
        limits: Pydantic's constraints, such as ``ge=0``.
    """
    field = Field(default, description=meaning, examples=[example], **limits)
    field.metadata.append(Key(default, traits, idle, words))
    return field


@cache
def _declared(model: type[BaseModel]) -> dict[str, Key]:
    """Return a table's keys. One that was added without ``declare`` has no traits."""
    return {
        name: next((each for each in field.metadata if isinstance(each, Key)), Key(field.default))
        for name, field in model.model_fields.items()
    }


def words_in(model: type[BaseModel], name: str) -> Words:
    """Return the words of one of a table's keys."""
    key = _declared(model).get(name)
    return key.words if key and key.words else Words()


def in_play(table: BaseModel, study: BaseModel, prefix: str = "") -> Iterator[tuple[str, Trait]]:
    """Yield each dotted key of a table that is in play, with its traits."""
    for name, key in _declared(type(table)).items():
        value = getattr(table, name)
        if isinstance(value, BaseModel) and not prefix:
            yield from in_play(value, study, f"{name}.")
        elif key.traits is not Trait.OUTSIDE_WORLD and value != key.neutral and not (key.idle and key.idle(study)):
            yield prefix + name, key.traits
