"""Car-sharing with uncertain keys, and its exact answers from the binomial distribution alone."""

from functools import cache

import numpy as np
from scipy.optimize import brentq
from scipy.stats import binom

from support import cars

RANGES = {"demand.p_surge": [0.25, 0.35], "late.probability": [0.005, 0.03]}
ONE_RISK = {"stress": {"factors": [{"key": "demand.p_surge", "levels": [0.4]}]}}
CHANCE = 0.15202
CHEAPEST = {0.5: 1_234_800, 0.9: 1_338_000, 0.99: 1_359_600}


def doubtful(*changes, ranges=RANGES):
    return cars(ONE_RISK, {"uncertain": ranges}, *changes)


@cache
def most_chance(items, askers):
    """The chance of asking up to which so many items serve 98% of days."""
    return 1.0 if items >= askers else brentq(lambda p: binom.cdf(items, askers, p) - 0.98, 1e-9, 1 - 1e-9)


def limits(pool, prosumers, reserve):
    return {
        "demand.p_normal": most_chance(pool, 1000),
        "demand.p_surge": most_chance(pool - reserve + prosumers, 1000),
        "late.probability": most_chance(reserve, prosumers),
    }


def exact_chance(pool, prosumers, reserve, ranges=RANGES):
    """Each target hangs on one key, so the chance is a product."""
    own = {"demand.p_normal": 0.1, "demand.p_surge": 0.3, "late.probability": 0.01}
    chance = 1.0
    for key, limit in limits(pool, prosumers, reserve).items():
        low, high = ranges.get(key, (own[key] - 1e-12, own[key]))
        chance *= np.clip((limit - low) / (high - low), 0, 1)
    return float(chance)
