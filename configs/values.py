"""The kinds of value a study holds, read as people write them."""

import math
from decimal import Decimal, InvalidOperation
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    model_validator,
)

MAX_CONSUMERS = 100_000_000
MAX_DURATION = 10_000
"""The longest rental or delay, in periods. Longer draws from a distribution are cut to it."""


class Section(BaseModel):
    """An immutable table of a study file that refuses keys it does not know."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)


def _number(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number")
    return value


def _whole(value: Any) -> Any:
    # Left alone, pydantic would read "1.000" as 1, where much of Europe means a thousand.
    if isinstance(value, str) and "." in value:
        raise ValueError("must be a whole number, written without separators")
    return _number(value)


def _percentage(value: Any) -> Any:
    if isinstance(value, str) and value.strip().endswith("%"):
        try:
            return float(Decimal(value.strip()[:-1]) / 100)
        except InvalidOperation:
            raise ValueError('must be a number such as 0.125, or a percentage such as "12.5%"') from None
    return _number(value)


def _probability(value: float) -> float:
    if not 0 <= value <= 1:
        remedy = f'. For {value:g}%, write {value / 100:g} or "{value:g}%"' if 1 < value <= 100 else ""
        raise ValueError(f"must be between 0 and 1{remedy}")
    return value


def _word(value: Any) -> Any:
    return value.strip().lower().replace("_", "-").replace(" ", "-") if isinstance(value, str) else value


Word = BeforeValidator(_word)
Whole = Annotated[int, BeforeValidator(_whole)]
Number = Annotated[float, BeforeValidator(_number)]
Amount = Annotated[Number, Field(ge=0, le=1e15)]
Proportion = Annotated[float, BeforeValidator(_percentage)]
Probability = Annotated[Proportion, AfterValidator(_probability)]
Correlation = Annotated[Probability, Field(le=0.99)]

_PARAMETERS = {
    "exponential": ("mean",),
    "lognormal": ("mean", "sd"),
    "weibull": ("mean", "shape"),
    "empirical": ("values", "weights"),
}


class Distribution(Section):
    """A positive random quantity. ``sd`` left out equals the mean; ``weights`` left out are equal."""

    kind: Annotated[Literal["exponential", "lognormal", "weibull", "empirical"], Word]
    mean: Annotated[Amount, Field(gt=0)] | None = None
    sd: Annotated[Amount, Field(gt=0)] | None = None
    shape: Annotated[Number, Field(ge=0.1, le=100)] | None = None
    values: Annotated[tuple[Amount, ...], Field(min_length=1, max_length=100_000)] | None = None
    weights: tuple[Amount, ...] | None = None

    @model_validator(mode="after")
    def _has_its_parameters(self) -> Self:
        wanted = _PARAMETERS[self.kind]
        for name in ("mean", "sd", "shape", "values", "weights"):
            given = getattr(self, name) is not None
            if given and name not in wanted:
                raise ValueError(f"kind {self.kind} takes {' and '.join(wanted)}; remove {name}")
            if not given and name in wanted and name not in ("sd", "weights"):
                raise ValueError(f"kind {self.kind} needs {name}; add it")
        if (
            self.values
            and self.weights is not None
            and (len(self.weights) != len(self.values) or not any(self.weights))
        ):
            raise ValueError("give one weight for each value, and not all of them 0")
        return self

    @property
    def average(self) -> float:
        """The mean, whatever the kind."""
        if self.values is None:
            return self.mean or 0.0
        weights = self.weights or [1.0] * len(self.values)
        return sum(v * w for v, w in zip(self.values, weights, strict=True)) / sum(weights)

    @property
    def log_variance(self) -> float:
        """The variance of a lognormal quantity's logarithm."""
        return math.log1p(min(max((self.sd or self.average) / self.average, 1e-100), 1e100) ** 2)


def average(duration: float | Distribution) -> float:
    """Return the mean of a fixed or random duration, in periods."""
    return duration.average if isinstance(duration, Distribution) else duration


def _within_limit(duration: float | Distribution) -> float | Distribution:
    if average(duration) > MAX_DURATION:
        raise ValueError(f"must be at most {MAX_DURATION:,} periods on average")
    return duration


FIXED, RANDOM = "<fixed>", "<random>"
Duration = Annotated[
    Annotated[Amount, Tag(FIXED)] | Annotated[Distribution, Tag(RANDOM)],
    Discriminator(lambda value: RANDOM if isinstance(value, dict | Distribution) else FIXED),
    AfterValidator(_within_limit),
]
