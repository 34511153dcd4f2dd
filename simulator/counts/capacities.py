"""Many capacities from one run of ``counts``, where demand does not depend on what was served."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from simulator.arrivals.days import DECLARED_SURGE, MISSED_DAY, NORMAL_DAY
from simulator.chance.streams import Floats, Ints, Keys
from simulator.counts.fresh import blocks
from simulator.tally import Tally
from simulator.world import Span, Supply, World


class Capacities(NamedTuple):
    """The capacities to try on each kind of demand, ascending."""

    normal: Ints
    missed: Ints
    declared: Ints  # for the requests left once every prosumer who turned up has lent
    draws: Ints

    def read(self, counts: Floats, kind: str, capacity: int) -> tuple[Floats, Floats]:
        """Return the periods that one capacity met, and the periods seen, in each replication's ``counts``."""
        first = sum(len(each) + 1 for each in self[: self._fields.index(kind)])
        tried = getattr(self, kind)
        bins = counts[:, first : first + len(tried) + 1]
        return bins[:, : np.searchsorted(tried, capacity) + 1].sum(axis=1), bins.sum(axis=1)


def run(capacities: Capacities, world: World, supply: Supply, keys: Keys, span: Span, result: Tally) -> Iterator[float]:
    """Count the periods that first fit within each capacity, yielding the days done at each step."""
    result.counts = np.zeros(sum(len(tried) + 1 for tried in capacities))
    for block in blocks(world, supply, keys, span):
        declared = np.flatnonzero(block.kinds == DECLARED_SURGE)
        demands = (
            block.asked.compress(block.kinds == NORMAL_DAY),
            block.asked.compress(block.kinds == MISSED_DAY),
            block.asked[declared] - block.present[declared],
            block.draws[declared],
        )
        result.counts += np.concatenate(
            [
                np.bincount(np.searchsorted(tried, demand), minlength=len(tried) + 1)
                for tried, demand in zip(capacities, demands, strict=True)
            ]
        )
        yield len(block.kinds) / world.periods_per_day
    yield span.warmup + span.tail
