"""The kinds of value a study holds, read as people write them."""

import math
from decimal import Decimal, InvalidOperation
from statistics import NormalDist
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    PlainSerializer,
    Tag,
    WrapValidator,
    model_validator,
)

from configs.units import Timed, has_unit, periods_in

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


def _has_weight(profile: tuple[float, ...]) -> tuple[float, ...]:
    if not any(profile):
        raise ValueError("needs at least one weight above 0")
    return profile


def _with_unit(value: Any, check: Any) -> Any:
    return Timed(check(periods_in(value)), value.strip()) if has_unit(value) else check(value)


def _as_written(value: Any) -> Any:
    return value.text if isinstance(value, Timed) else value


_UNIT = WrapValidator(_with_unit), PlainSerializer(_as_written)
Word = BeforeValidator(_word)
Whole = Annotated[int, BeforeValidator(_whole)]
Number = Annotated[float, BeforeValidator(_number)]
Amount = Annotated[Number, Field(ge=0, le=1e15)]
Proportion = Annotated[float, BeforeValidator(_percentage)]
Probability = Annotated[Proportion, AfterValidator(_probability)]
Correlation = Annotated[Probability, Field(le=0.99)]

Weights = Annotated[tuple[Amount, ...], AfterValidator(_has_weight)]
ByMonth = Annotated[tuple[Amount, ...], Field(min_length=12, max_length=12), AfterValidator(_has_weight)]
ByWeekday = Annotated[tuple[Amount, ...], Field(min_length=7, max_length=7), AfterValidator(_has_weight)]
Periods = Annotated[Amount, *_UNIT]
"""A length of time. However it is written, its value is in periods."""
_SomePeriods = Annotated[Amount, Field(gt=0), *_UNIT]

_PARAMETERS = {
    "exponential": ("mean",),
    "lognormal": ("mean", "sd"),
    "weibull": ("mean", "shape"),
    "empirical": ("values", "weights"),
}


class Distribution(Section):
    """A positive random quantity. ``sd`` left out equals the mean; ``weights`` left out are equal."""

    kind: Annotated[Literal["exponential", "lognormal", "weibull", "empirical"], Word]
    mean: _SomePeriods | None = None
    sd: _SomePeriods | None = None
    shape: Annotated[Number, Field(ge=0.1, le=100)] | None = None
    values: Annotated[tuple[Periods, ...], Field(min_length=1, max_length=100_000)] | None = None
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

    def with_mean(self, mean: float) -> dict[str, Any]:
        """Return the table of a distribution that has the same shape, and another mean."""
        scale, table = mean / self.average, self.model_dump(exclude_none=True)
        scaled = {name: getattr(self, name) * scale for name in ("mean", "sd") if name in table}
        return table | scaled | ({"values": [value * scale for value in self.values]} if self.values else {})

    @property
    def log_variance(self) -> float:
        """The variance of a lognormal quantity's logarithm."""
        return math.log1p(min(max((self.sd or self.average) / self.average, 1e-100), 1e100) ** 2)

    def share_above(self, amount: float) -> float:
        """Return the chance of more than an amount, for any kind but empirical."""
        ratio = amount / self.average
        if ratio == 0:
            return 1.0
        if self.kind == "lognormal":
            return math.erfc((math.log(ratio) + self.log_variance / 2) / math.sqrt(2 * self.log_variance)) / 2
        shape = self.shape or 1.0
        return math.exp(-math.exp(min(shape * (math.log(ratio) + math.lgamma(1 + 1 / shape)), 700)))

    def exceeded_by(self, share: float) -> float:
        """Return the amount that has this share above it, for any kind but empirical."""
        if share >= 1:
            return 0.0
        if self.kind == "lognormal":
            ratio = math.exp(-math.sqrt(self.log_variance) * NormalDist().inv_cdf(share) - self.log_variance / 2)
        else:
            shape = self.shape or 1.0
            ratio = math.pow(-math.log(share), 1 / shape) / math.gamma(1 + 1 / shape)
        return ratio * self.average


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def average(duration: float | Distribution) -> float:
    """Return the mean of a fixed or random duration, in periods."""
    return duration.average if isinstance(duration, Distribution) else duration


def share_below(worth: float | Distribution, amount: float) -> float:
    """Return the chance that a fixed or random quantity is less than an amount."""
    if not isinstance(worth, Distribution):
        return float(worth < amount)
    if worth.values is None:
        return 1 - worth.share_above(amount)
    weights = worth.weights or [1.0] * len(worth.values)
    return sum(weight for value, weight in zip(worth.values, weights, strict=True) if value < amount) / sum(weights)


def is_longer(time: float, than: float) -> bool:
    """Compare two times in periods. Those that differ only by rounding are equal, as they are in the engines."""
    return time > than + 5e-9


def _within_limit(duration: float | Distribution) -> float | Distribution:
    if average(duration) > MAX_DURATION:
        raise ValueError(f"must be at most {MAX_DURATION:,} periods on average")
    return duration


def _takes_time(duration: float | Distribution) -> float | Distribution:
    if average(duration) == 0:
        raise ValueError("must be above 0")
    return duration


def _is_money(worth: Distribution) -> Distribution:
    if any(isinstance(each, Timed) for each in (worth.mean, worth.sd, *(worth.values or ()))):
        raise ValueError("is an amount of money, so write it without a unit of time")
    return worth


def _or_forever(value: Any, check: Any) -> Any:
    forever = value == math.inf or (isinstance(value, str) and _word(value) in ("forever", "inf"))
    return Timed(MAX_DURATION, "forever") if forever else check(value)


FIXED, RANDOM = "<fixed>", "<random>"
_FIXED_OR_RANDOM = Discriminator(lambda value: RANDOM if isinstance(value, dict | Distribution) else FIXED)
Duration = Annotated[
    Annotated[Periods, Tag(FIXED)] | Annotated[Distribution, Tag(RANDOM)],
    _FIXED_OR_RANDOM,
    AfterValidator(_within_limit),
    PlainSerializer(_as_written),
]
Lasting = Annotated[Duration, AfterValidator(_takes_time)]
Patience = Annotated[Duration, WrapValidator(_or_forever)]
Worth = Annotated[
    Annotated[Amount, Tag(FIXED)] | Annotated[Distribution, AfterValidator(_is_money), Tag(RANDOM)], _FIXED_OR_RANDOM
]
"""An amount of money, fixed or random."""
