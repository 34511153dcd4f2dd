"""The correlated, persistent world in NumPy and SciPy, the fastest version found.

``lfilter`` makes the AR(1) scores, in blocks that fit the cache. A score is rounded to one of 512 levels, and
each level has an alias table of its binomial, so a period's requests cost half a random word and two look-ups.
The rounding adds 0.005% to the scores' variance, and the tables are built outside the timing. Both favour this side.

Slower: ``betaincinv`` for each day; a tabulated beta quantile, interpolated or indexed directly, followed by
``Generator.binomial``; and the same with days sorted by level, so that NumPy reuses its set-up.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import signal, stats

from benchmarks.answers import Outcome, share
from benchmarks.worlds import Cars

BLOCK = 32_768
BLOCKS = 16  # in a replication
REPLICATIONS = 32

LEVELS = 512
SCORE_LIMIT = 6
WIDTH = 256  # counts in a level's table; the top 8 bits of a 32-bit word choose one
SHARE_BITS = 24

Ints = NDArray[np.int64]


class Model:
    """The tables have a row for each level of a normal day, then of a surge day, then one for the reserve."""

    def __init__(self, world: Cars) -> None:
        self.world = world
        quantiles = stats.norm.cdf(((np.arange(LEVELS) + 0.5) / LEVELS * 2 - 1) * SCORE_LIMIT)
        self.stride = world.consumers + 1  # a surge day's count is stored this much higher, for one bincount
        rows = [
            _alias_row(world.consumers, level, kind * self.stride)
            for kind, p in enumerate((world.p_normal, world.p_surge))
            for level in stats.beta.ppf(quantiles, *world.beta_shapes(p))
        ]
        rows.append(_alias_row(world.prosumers, world.p_late, 0))
        self.limits = np.concatenate([limits for limits, _ in rows]).astype(np.uint32)
        self.counts = np.concatenate([counts for _, counts in rows]).astype(np.int16)

    def run(self, seed: int) -> Outcome:
        random, world = np.random.Generator(np.random.SFC64(seed)), self.world
        tallies = np.array([self._replicate(random) for _ in range(REPLICATIONS)])
        asked, answers = np.arange(self.stride), {}
        for row, (name, items) in enumerate(
            (("normal", world.pool), ("surge", world.surge_items), ("reserve", world.reserve))
        ):
            periods = tallies[:, row]
            answers[f"{name} QoS"] = share(np.c_[periods @ (asked <= items), periods.sum(axis=1)])
            answers[f"{name} fill rate"] = share(np.c_[periods @ np.minimum(asked, items), periods @ asked])
        return Outcome(REPLICATIONS * BLOCKS * BLOCK, answers)

    def _replicate(self, random: np.random.Generator) -> Ints:
        """Return how many periods of each scenario had each number of requests."""
        kept, scale = self.world.persistence, LEVELS / (2 * SCORE_LIMIT)
        gain, state = scale * math.sqrt(1 - kept * kept), [scale * kept * random.standard_normal()]
        consumers, reserve = np.zeros(2 * self.stride, np.int64), np.zeros(self.stride, np.int64)
        gaps = int(1.3 * BLOCK * self.world.surge_share)  # ten standard deviations more than a block needs
        for _ in range(BLOCKS):
            scores, state = signal.lfilter([gain], [1, -kept], random.standard_normal(BLOCK), zi=state)
            scores += LEVELS / 2
            rows = scores.clip(0, LEVELS - 1, out=scores).astype(np.int64)
            surges = random.geometric(self.world.surge_share, gaps).cumsum() - 1
            surges = surges[: surges.searchsorted(BLOCK)]
            rows[surges] += LEVELS
            consumers += np.bincount(self._draw(random, rows), minlength=len(consumers))
            reserve += np.bincount(self._draw(random, np.full(len(surges), 2 * LEVELS)), minlength=len(reserve))
        return np.vstack([consumers.reshape(2, -1), reserve])

    def _draw(self, random: np.random.Generator, cells: Ints) -> NDArray[np.int16]:
        """Draw one count from each of these rows, overwriting them."""
        words = random.bit_generator.random_raw(len(cells) // 2 + 1).view(np.uint32)[: len(cells)]
        cells *= WIDTH
        cells += words >> SHARE_BITS
        aliased = words >= self.limits.take(cells)
        cells *= 2
        cells += aliased
        return self.counts.take(cells)


def _alias_row(trials: int, p: float, offset: int) -> tuple[Ints, Ints]:
    """Return each column's limit, and its own count followed by its alias, by Vose's method."""
    counts = max(round(trials * p) - WIDTH // 2, 0) + np.arange(WIDTH)
    mass = stats.binom.pmf(counts, trials, p)
    mass, alias = (mass * WIDTH / mass.sum()).tolist(), np.arange(WIDTH)
    light, heavy = [i for i in range(WIDTH) if mass[i] < 1], [i for i in range(WIDTH) if mass[i] >= 1]
    while light and heavy:
        column = light.pop()
        alias[column] = heavy[-1]
        mass[heavy[-1]] -= 1 - mass[column]
        if mass[heavy[-1]] < 1:
            light.append(heavy.pop())
    shares = np.minimum(np.round(np.array(mass) * 2**SHARE_BITS), 2**SHARE_BITS - 1).astype(np.int64)
    return (np.arange(WIDTH) << SHARE_BITS) + shares, np.c_[counts, counts[alias]].ravel() + offset
