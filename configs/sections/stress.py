"""The ``[stress]`` section: a user's own factors and combinations."""

import json
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from configs.keys import Trait, declare
from configs.values import Section, Whole

MAX_LEVELS = 50


def _plain(value: Any) -> Any:
    """Return a value as JSON holds it. Whether its key takes it is checked when it is tried."""
    try:
        return json.loads(json.dumps(value, allow_nan=False))
    except (TypeError, ValueError):
        raise ValueError("must be a finite number, a word, a list or a table") from None


Value = Annotated[Any, BeforeValidator(_plain)]


class Factor(Section):
    """One key to move. With neither ``levels`` nor ``range`` it gets its standard levels."""

    key: str
    levels: Annotated[tuple[Value, ...], Field(min_length=1, max_length=MAX_LEVELS)] | None = None
    range: Annotated[tuple[Value, ...], Field(min_length=2, max_length=2)] | None = None
    steps: Annotated[Whole, Field(ge=2, le=MAX_LEVELS)] | None = None

    @model_validator(mode="after")
    def _one_way_to_list_levels(self) -> Self:
        if self.levels and self.range:
            raise ValueError(f"give {self.key} either levels or a range, not both")
        if self.steps and not self.range:
            raise ValueError(f"give {self.key} a range for its steps, as in range = [0, 0.1]")
        return self


class Combination(Section):
    """Several keys moved at once."""

    name: Annotated[str, Field(min_length=1, max_length=200)]
    set: dict[str, Value]

    @field_validator("set")
    @classmethod
    def _dotted(cls, settings: dict[str, Any]) -> dict[str, Any]:
        # TOML reads an unquoted dotted key as a table, which must not replace its whole section.
        dotted: dict[str, Any] = {}
        for key, value in settings.items():
            nested = isinstance(value, dict) and "." not in key
            dotted |= {f"{key}.{name}": item for name, item in value.items()} if nested else {key: value}
        if not dotted:
            raise ValueError("needs at least one key")
        return dotted


class Stress(Section):
    factors: Annotated[tuple[Factor, ...], Field(max_length=50)] | None = declare(
        None, "keys to move one at a time", [{"key": "surge.missed", "range": [0, 0.1]}], traits=Trait.OUTSIDE_WORLD
    )
    combinations: Annotated[tuple[Combination, ...], Field(max_length=50)] | None = declare(
        None,
        "keys to move together",
        [{"name": "Snow", "set": {"demand.p_surge": 0.4, "late.probability": 0.1}}],
        traits=Trait.OUTSIDE_WORLD,
    )
    standard: bool | None = declare(
        None, "also run the standard tests, which your own otherwise replace", True, traits=Trait.OUTSIDE_WORLD
    )
