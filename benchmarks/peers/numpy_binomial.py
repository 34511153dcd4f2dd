"""The binomial world with NumPy's vectorised ``Generator.binomial``."""

import numpy as np

from benchmarks.answers import Outcome, share
from benchmarks.worlds import Cars

BLOCK = 100_000  # keeps the arrays in the cache
BLOCKS = 100


def run(world: Cars, seed: int) -> Outcome:
    """Draw each period's requests and each surge period's reserve draws, and count the periods met."""
    random = np.random.default_rng(seed)
    surges = random.binomial(BLOCK, world.surge_share, BLOCKS)
    scenarios = {
        "normal QoS": (world.consumers, world.p_normal, world.pool, BLOCK - surges),
        "surge QoS": (world.consumers, world.p_surge, world.surge_items, surges),
        "reserve QoS": (world.prosumers, world.p_late, world.reserve, surges),
    }
    answers = {
        name: share([(np.count_nonzero(random.binomial(trials, p, size) <= items), size) for size in sizes])
        for name, (trials, p, items, sizes) in scenarios.items()
    }
    return Outcome(BLOCK * BLOCKS, answers)
