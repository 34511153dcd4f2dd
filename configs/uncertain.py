"""``[uncertain]``: the keys whose values are in doubt, and what each of them may be."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any

from pydantic import TypeAdapter, ValidationError

from configs.errors import InputError
from configs.explain import broken_rule, field_of, keys, unknown
from configs.study import Study
from configs.units import Timed
from configs.values import MAX_DURATION, Distribution, Section, is_number

MAX_KEYS = 20
MAX_VALUES = 50
_PARTS = frozenset({"low", "likely", "high", "values"})
_NOT_ASSUMED = ("design", "run", "stress", "uncertain", "log", "name", "description", "format")
_FORMS = "[low, high], { low = ..., likely = ..., high = ... } or { values = [...] }"


@dataclass(frozen=True)
class Range:
    """Any number from ``low`` to ``high``: all equally likely, or triangular about a ``likely`` one."""

    key: str
    low: float
    high: float
    likely: float | None = None
    whole: bool = False

    def at(self, share: float) -> float:
        """Return the value that has this share of the chance below it."""
        low, high = (self.low - 0.5, self.high + 0.5) if self.whole else (self.low, self.high)
        width = high - low
        if self.likely is None:
            value = low + share * width
        elif share * width < self.likely - low:
            value = low + math.sqrt(share * width * (self.likely - low))
        else:
            value = high - math.sqrt((1 - share) * width * (high - self.likely))
        return min(max(round(value) if self.whole else value, self.low), self.high)

    def rounded(self, value: float) -> float:
        """Return a value with only the digits that tell a hundred or more parts of the range apart."""
        width = self.high - self.low
        return value if self.whole or not width else round(value, 2 - math.floor(math.log10(width * (1 + 1e-9))))


@dataclass(frozen=True)
class Choice:
    """One of some equally likely values, as the study wrote them."""

    key: str
    values: tuple[Any, ...]

    def at(self, share: float) -> Any:
        return self.values[int(share * len(self.values))]


Assumption = Range | Choice


def by_dotted_key(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Yield each entry under its whole key. TOML reads a dotted key that has no quotes as a table in a table."""
    for name, entry in table.items():
        key = prefix + str(name).replace('"', "")
        if isinstance(entry, Mapping) and _PARTS.isdisjoint(entry):
            yield from by_dotted_key(entry, f"{key}.")
        else:
            yield key, entry


def from_flag(flag: str) -> tuple[str, Any]:
    """Read ``KEY=LOW..HIGH`` or ``KEY=LOW..LIKELY..HIGH`` as a key and its entry in the table."""
    key, _, text = flag.partition("=")
    ends = [_as_number(end.strip()) for end in text.split("..")]
    if len(ends) not in (2, 3) or "" in ends or "..." in text:
        raise InputError(f"--uncertain {flag} needs a key and a range, as in demand.p_surge=0.25..0.35.")
    return key, ends if len(ends) == 2 else dict(zip(("low", "likely", "high"), ends, strict=True))


def _as_number(text: str) -> Any:
    try:
        return json.loads(text)
    except ValueError:
        return text


def around(estimate: float, low: float, high: float, least: float = 0.0, most: float = 1.0) -> dict[str, float]:
    """Return the entry for a 95% interval: a triangle that has 95% of its chance there, within a key's bounds."""
    ends = (estimate + (end - estimate) / (1 - math.sqrt(0.05)) for end in (low, estimate, high))
    written = (min(max(float(f"{end:.4g}"), least), most) for end in ends)
    return dict(zip(("low", "likely", "high"), written, strict=True))


def assumptions(study: Study) -> list[Assumption]:
    """Read a study's table. Raises InputError, which names the key."""
    table = study.uncertain or {}
    if len(table) > MAX_KEYS:
        raise InputError(f"[uncertain] has {len(table)} keys, and the limit is {MAX_KEYS}. Keep those most in doubt.")
    try:
        return [_assumption(study, key, entry) for key, entry in table.items()]
    except InputError as error:
        raise InputError(f"in [uncertain], {error}") from None


def _assumption(study: Study, key: str, entry: Any) -> Assumption:
    table = key.rpartition(".")[0]
    if key not in _known_keys():
        is_a_part = "." in table and table in _known_keys()  # such as a misspelt "low"
        raise InputError(f"{table} must be {_FORMS}." if is_a_part else unknown(key, None))
    if key.partition(".")[0] in _NOT_ASSUMED:
        raise InputError(f"{key} is a choice of yours, and no assumption about the world. Remove it.")
    if wider := next((other for other in study.uncertain or () if key.startswith(f"{other}.")), None):
        raise InputError(f"{key} is a part of {wider}, which is uncertain too. Remove one.")
    if key == "late.probability" and study.penalty:
        raise InputError(f"{key} has no effect, since [penalty] decides lateness. Give penalty.base a range instead.")
    if table and not isinstance(study.value(table), Section):
        raise InputError(f"{key} needs {table} to be a table of keys in the study. Give it one, or remove {key}.")
    parts = set(entry) if isinstance(entry, dict) else None
    if parts == {"values"}:
        return _choice(study, key, entry["values"])
    if isinstance(entry, list) and len(entry) == 2:
        return _range(study, key, entry)
    if parts in ({"low", "high"}, {"low", "likely", "high"}):
        return _range(study, key, [entry[part] for part in ("low", "likely", "high") if part in entry])
    raise InputError(f"{key} must be {_FORMS}.")


def _choice(study: Study, key: str, values: Any) -> Choice:
    if not isinstance(values, list) or not 1 <= len(values) <= MAX_VALUES:
        raise InputError(f"{key} needs a list of 1 to {MAX_VALUES} values, in square brackets.")
    for value in values:
        _read(study, key, value)
    return Choice(key, tuple(values))


def _range(study: Study, key: str, written: list[Any]) -> Range:
    ends = [_read(study, key, each) for each in written]
    if not all(map(is_number, ends)):
        raise InputError(f"{key} has no range, since it is not a number. List what it may be, as {{ values = [...] }}.")
    if ends[0] > ends[-1] and is_number(written[0]) and isinstance(written[-1], str):
        raise InputError(
            f"the low end of {key} is a bare number, and {written[0]} is above {written[-1]}. Write the % or the unit "
            "on both ends."
        )
    if ends[0] > ends[-1]:
        raise InputError(f"the range of {key} is reversed: {written[0]} is above {written[-1]}. Put the lower first.")
    if ends != sorted(ends):
        raise InputError(f"the likely value of {key}, {written[1]}, must be from {written[0]} to {written[2]}.")
    whole = isinstance(ends[0], int)
    low, *likely, high = ends if whole else map(float, ends)
    return Range(key, low, high, likely[0] if likely else None, whole)


def _read(study: Study, key: str, value: Any) -> Any:
    """Check a value against its key's own bounds. Whether it suits the other keys is for each world to tell."""
    is_a_mean = key == "penalty.value" and not isinstance(value, dict)  # which is never a fixed amount
    try:
        with study.at_its_pace():
            return _reader(f"{key}.mean" if is_a_mean else key).validate_python(value)
    except ValidationError as error:
        shown = json.dumps(value, ensure_ascii=False)[:60]
        raise InputError(f"{key} = {shown}: {broken_rule(error.errors()[0])}.") from None


@cache
def _known_keys() -> frozenset[str]:
    return frozenset(keys())


@cache
def _reader(key: str) -> TypeAdapter[Any]:
    field = field_of(key)
    checked: Any = Annotated[field.annotation, field]
    return TypeAdapter(checked)


def is_a_price(key: str) -> bool:
    """Say whether a key changes only what a design costs. The horizon also sets how far demand grows."""
    return key.startswith("cost.") and key != "cost.years"


def setting(study: Study, key: str, value: Any) -> Any:
    """Return what to set a key to. A number or a time stands for the mean of a distribution, whose shape stays."""
    own = study.value(key) if key in _known_keys() else None
    if not (isinstance(own, Distribution) and own.average):
        return value
    mean = _read(study, key, value) if isinstance(value, str) else value
    is_forever = isinstance(mean, Timed) and mean >= MAX_DURATION
    return own.with_mean(mean) if is_number(mean) and mean and not is_forever else value
