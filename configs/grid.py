"""A grid of settings: every combination of some keys' values."""

import math
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from typing import Any

from pydantic_core import to_jsonable_python

from configs.errors import InputError
from configs.explain import keys, unknown
from configs.loader import dotted, parse_value

MAX_POINTS = 100_000
Grid = dict[str, list[Any]]
Varied = Mapping[str, Iterable[Any]] | Sequence[str] | str

_EXAMPLE = "demand.p_surge=0.2,0.3,0.4"


def _values(text: str, flag: str) -> list[Any]:
    """Read TOML values between commas, or else bare words."""
    try:
        listed: list[Any] = tomllib.loads(f"values = [{text}]")["values"]
    except (RecursionError, ValueError):
        words = [word.strip() for word in text.split(",")]
        if any(len(word) > 1 and word[0] == "0" and word[1].isdigit() for word in words):
            raise InputError(f"{flag} {text} seems to hold a thousands mark. Write numbers as in 500,1000.") from None
        return [parse_value(word) for word in words if word]
    return listed


def _plain(key: str, values: Iterable[Any], flag: str) -> list[Any]:
    """Return distinct values as JSON holds them."""
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise InputError(f"{flag} {key} needs a list of values, as in {flag} {_EXAMPLE}.")
    distinct: dict[Any, Any] = {}
    for value in values:
        plain = to_jsonable_python(value, inf_nan_mode="strings", fallback=lambda other: other.tolist())
        if isinstance(plain, float) and not math.isfinite(plain):
            plain = str(plain)  # which the study then refuses by name
        distinct.setdefault(plain if isinstance(plain, int | float) else repr(plain), plain)
        if len(distinct) > MAX_POINTS:
            break
    return list(distinct.values())


def parse_grid(vary: Varied, flag: str = "--vary") -> Grid:
    """Read ``KEY=A,B,C`` strings, or a mapping of keys to values. Raises InputError, which names ``flag``."""
    if isinstance(vary, Mapping):
        given = list(vary.items())
    else:
        parts = (each.partition("=") for each in ([vary] if isinstance(vary, str) else vary))
        given = [(key, _values(text, flag)) for key, _, text in parts]
    if not given:
        raise InputError(f"a sweep needs a key to vary, as in {flag} {_EXAMPLE}.")
    grid: Grid = {}
    for name, values in given:
        key = dotted(name)
        if key not in keys():
            raise InputError(f"{flag}: {unknown(key, None)}")
        if clash := [other for other in grid if f"{key}.".startswith(f"{other}.") or other.startswith(f"{key}.")]:
            raise InputError(f"{flag} gives {clash[0]} twice. List all its values in one {flag}.")
        grid[key] = _plain(key, values, flag)
        if not grid[key]:
            raise InputError(f"{flag} {key} needs values, as in {flag} {_EXAMPLE}.")
    if (size := math.prod(map(len, grid.values()))) > MAX_POINTS:
        raise InputError(f"the grid has {size:,} points, and the limit is {MAX_POINTS:,}. Vary fewer keys or values.")
    return grid


def points(grid: Grid) -> list[dict[str, Any]]:
    """Return each point's settings. The last key moves fastest."""
    return [dict(zip(grid, values, strict=True)) for values in product(*grid.values())]
