"""The worlds that every side simulates, and their answers in closed form."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from benchmarks.answers import Answers, Estimate, share

ENGSET_ALLOWANCE = 0.0002
"""How far surgesim's true fill rate may be from Engset's: its consumers ask at most once a period."""
QUEUE_ALLOWANCE = 0.001
"""The same for a queue, where a consumer who waits is silent for longer."""


@dataclass(frozen=True)
class Cars:
    """The car-sharing preset with a given design. A day is one period."""

    consumers: int = 1000
    pool: int = 120
    prosumers: int = 216
    reserve: int = 6
    correlation: float = 0.0
    persistence: float = 0.0

    p_normal = 0.1
    p_surge = 0.3
    p_late = 0.01
    surge_share = 24 / 365

    @property
    def surge_items(self) -> int:
        return self.pool - self.reserve + self.prosumers

    def beta_shapes(self, p: float) -> tuple[float, float]:
        """Return the shapes of the day's probability, which has mean p and variance ρp(1 − p)."""
        size = 1 / self.correlation - 1
        return p * size, (1 - p) * size

    def requests(self, p: float) -> Any:
        """Return the distribution of a period's requests."""
        if self.correlation:
            return stats.betabinom(self.consumers, *self.beta_shapes(p))
        return stats.binom(self.consumers, p)

    def sized_for(self, consumers: int) -> Self:
        """Return this world with so many consumers, and a design that meets about 98% of each scenario."""
        world = replace(self, consumers=consumers)
        pool, items = (int(world.requests(p).ppf(0.98)) for p in (self.p_normal, self.p_surge))
        reserve = int(stats.binom.ppf(0.98, items - pool, self.p_late))
        return replace(world, pool=pool, prosumers=items - pool + reserve, reserve=reserve)

    def exact(self) -> Answers:
        return {
            "normal QoS": Estimate(self.requests(self.p_normal).cdf(self.pool)),
            "surge QoS": Estimate(self.requests(self.p_surge).cdf(self.surge_items)),
            "reserve QoS": Estimate(stats.binom.cdf(self.reserve, self.prosumers, self.p_late)),
        }


def scheme_answers(days: int, surges: NDArray, normal: NDArray, surge: NDArray, reserve: NDArray) -> Answers:
    """Return the three QoS, from each replication's surge days and the days on which each scenario failed."""
    return {
        "normal QoS": share(np.c_[days - surges - normal, days - surges]),
        "surge QoS": share(np.c_[surges - surge, surges]),
        "reserve QoS": share(np.c_[surges - reserve, surges]),
    }


@dataclass(frozen=True)
class Chargers:
    """The charge-points preset as a loss system: no surges or lateness, and exponential stays of mean 1."""

    consumers: int = 1000
    pool: int = 10
    patience: float = 0.0

    p = 0.005
    periods_per_day = 12

    @property
    def load(self) -> float:
        """The requests in a period if no consumer held a charger."""
        return self.consumers * self.p

    def sized_for(self, consumers: int) -> Self:
        """Return this world with so many consumers, and the pool that keeps the fill rate closest."""
        target = self._engset()
        worlds = (replace(self, consumers=consumers, pool=pool) for pool in range(1, int(2 * consumers * self.p) + 10))
        return min(worlds, key=lambda world: abs(world._engset() - target))

    def engset(self) -> Answers:
        """Return the fill rate when only consumers who hold no charger ask."""
        return {"normal fill rate": Estimate(self._engset())}

    def once_a_period(self) -> Answers:
        """Return Engset's fill rate for consumers who ask at most once a period, as surgesim's do.

        A stay then costs a request only if it began in an earlier period, as 1 − 1/e of those under way did. That
        raises the load by 0.2%, which matters to a large pool.
        """
        return {"normal fill rate": Estimate(self._engset(1 - 1 / math.e))}

    def erlang_b(self) -> Answers:
        """Return the fill rate under Poisson arrivals at the same load."""
        busy = stats.poisson(self.load)
        return {"normal fill rate": Estimate(1 - busy.pmf(self.pool) / busy.cdf(self.pool))}

    def _engset(self, silenced: float = 1.0) -> float:
        lost = 1.0
        for chargers in range(1, self.pool + 1):
            offered = (self.consumers - silenced * chargers) * self.p * lost
            lost = offered / (chargers + offered)
        return 1 - lost


CARS = Cars()
CORRELATED_CARS = Cars(correlation=0.001, persistence=0.8)
CHARGERS = Chargers()
QUEUE = Chargers(pool=7, patience=0.5)
