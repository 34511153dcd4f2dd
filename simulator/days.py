"""The calendar: which days surge, and how busy and how late each day is."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from simulator import streams
from simulator.jit import helper
from simulator.samplers import normal
from simulator.streams import Floats, Keys, uniform, word
from simulator.world import SCORE_LIMIT, World

NORMAL_DAY, MISSED_DAY, DECLARED_DAY = range(3)
Kinds = NDArray[np.uint8]

_SURGING, _SCORE = range(2)


class Day(NamedTuple):
    kind: int
    level: float  # chance that a consumer of weight 1 asks in a period of weight 1
    late: float


def new_weather() -> Floats:
    """Return the state that links a day to the one before. NaN means that there was none."""
    return np.full(2, np.nan)


@helper
def _kind(world: World, keys: Keys, day: int, surge_chance: float) -> int:
    surging = uniform(keys[streams.SURGE], day) < surge_chance
    if world.missed == 0:
        return DECLARED_DAY * surging
    return surging * (MISSED_DAY if uniform(keys[streams.MISSED], day) < world.missed else DECLARED_DAY)


@helper
def draw_independent_kinds(world: World, keys: Keys, first_day: int, kinds: Kinds) -> None:
    """Fill ``kinds`` for a world whose surge days do not come in runs. The loop vectorises."""
    for i in range(len(kinds)):
        kinds[i] = _kind(world, keys, first_day + i, world.surge_share)


@helper
def draw_day(world: World, keys: Keys, weather: Floats, day: int) -> Day:
    """Draw the next day. The first one comes from the long-run distribution, so it needs no warm-up."""
    first = math.isnan(weather[_SURGING])
    after = world.surge_stays if weather[_SURGING] == 1 else world.surge_starts
    kind = _kind(world, keys, day, world.surge_share if first else after)
    weather[_SURGING] = kind != NORMAL_DAY

    if len(world.normal_levels) > 1 or len(world.surge_levels) > 1:
        news, kept = normal(word(keys[streams.LEVEL], day)), world.persistence
        weather[_SCORE] = news if first else kept * weather[_SCORE] + math.sqrt(1 - kept * kept) * news
    level = _at(world.normal_levels if kind == NORMAL_DAY else world.surge_levels, weather[_SCORE])
    cycle = len(world.by_day)
    if cycle > 1:
        # Each replication starts on a random date, so a run of any length is a fair sample of the year.
        level *= world.by_day[(day + int(uniform(keys[streams.CALENDAR], 0) * cycle)) % cycle]

    late = world.late_levels[0]
    if len(world.late_levels) > 1:
        late = _at(world.late_levels, normal(word(keys[streams.LATE_LEVEL], day)))
    return Day(kind, level, late)


@helper
def _at(levels: Floats, score: float) -> Any:
    steps = len(levels) - 1
    if steps == 0:
        return levels[0]
    place = min(max((score + SCORE_LIMIT) * (steps / (2 * SCORE_LIMIT)), 0.0), steps - 1e-9)
    below = int(place)
    return levels[below] + (place - below) * (levels[below + 1] - levels[below])
