"""When each pool item is out of service. Its spells depend on nothing but its number, so designs share them."""

from typing import Any

import numpy as np

from simulator.arrivals.demand import Flags
from simulator.chance import streams
from simulator.chance.quantities import TICKS, draw
from simulator.chance.samplers import exponential
from simulator.chance.streams import Ints, Keys, uniform, word
from simulator.compiled.jit import helper, kernel
from simulator.world import World

_MOST_TRIES = 10_000


def first_spells(world: World, keys: Keys, pool: int) -> tuple[Flags, Ints]:
    """Return which items are out when a replication starts, and the ticks until each one's spell ends.

    Both come from the long-run distribution, so outages need no warm-up. Both are empty in a world without outages.
    """
    size = pool if world.has_outages else 0
    out, ticks = np.empty(size, bool), np.empty(size, np.int64)
    if size:
        _draw_first_spells(world, keys, out, ticks)
    return out, ticks


@kernel
def _draw_first_spells(world: World, keys: Keys, out: Flags, ticks: Ints) -> None:
    for item in range(len(out)):
        luck = word(word(keys[streams.OUTAGES], item), 0)
        out[item] = uniform(luck, 0) >= world.availability
        ticks[item] = _rest_of_outage(world, luck) if out[item] else _spell(world, word(luck, 1), False)


@helper
def _rest_of_outage(world: World, luck: Any) -> int:
    """A long outage is more likely to be under way than a short one, in proportion to its length."""
    rest = 0.0
    for attempt in range(1, _MOST_TRIES):
        length = draw(world.outage_duration, word(luck, 3 * attempt))
        rest = length * uniform(luck, 3 * attempt + 1)
        if uniform(luck, 3 * attempt + 2) * world.longest_outage < length:
            break
    return _ticks(rest)


@helper
def next_spell(world: World, keys: Keys, item: int, number: int, out: bool) -> int:
    """Return the ticks in an item's spell, where its first was number 0."""
    return _spell(world, word(word(keys[streams.OUTAGES], item), number), out)


@helper
def _spell(world: World, luck: Any, out: bool) -> int:
    return _ticks(draw(world.outage_duration, luck) if out else world.mean_service * exponential(luck))


@helper
def _ticks(periods: float) -> int:
    return max(int(min(periods * TICKS + 0.5, 2.0**60)), 1)
