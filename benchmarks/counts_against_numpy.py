"""Periods a second on one core: the ``counts`` engine against vectorised NumPy on the same job.

The job is car-sharing with design (120, 216, 6). Both draw each day's kind, its requests and, on a
surge day, its reserve draws, and both count the periods met. Exits with status 1 if their QoS
disagrees, or if the ratio is below the floor.
"""

import math
import sys
import time
from collections.abc import Callable

import numpy as np

import surgesim

STUDY = surgesim.load("car-sharing", {"design": {"pool": 120, "prosumers": 216, "reserve": 6}})
PERIODS = 32_000_000
BLOCK = 100_000  # keeps NumPy's arrays in the cache
ROUNDS = 5
FLOOR = 8

Counts = list[tuple[int, int]]  # periods met and periods, for each scenario


def with_numpy() -> Counts:
    random, totals = np.random.default_rng(1), np.zeros((3, 2), np.int64)
    for _ in range(PERIODS // BLOCK):
        surges = np.count_nonzero(random.random(BLOCK) < 24 / 365)
        scenarios = ((1000, 0.1, BLOCK - surges, 120), (1000, 0.3, surges, 330), (216, 0.01, surges, 6))
        for row, (trials, p, periods, items) in enumerate(scenarios):
            totals[row] += np.count_nonzero(random.binomial(trials, p, periods) <= items), periods
    return [(met, periods) for met, periods in totals.tolist()]


def with_counts() -> Counts:
    study = surgesim.load(STUDY, {"run.days": PERIODS // 8, "run.replications": 8})
    result = surgesim.simulate(study, engine="counts", workers=1, progress=False)
    return [(qos.periods_met, qos.periods) for _, qos in result.qos.items()]


def agree(ours: Counts, theirs: Counts) -> bool:
    """Say whether each scenario's two estimates are within four standard errors."""
    for (met, periods), (other_met, other_periods) in zip(ours, theirs, strict=True):
        pooled = (met + other_met) / (periods + other_periods)
        error = math.sqrt(pooled * (1 - pooled) * (1 / periods + 1 / other_periods))
        if abs(met / periods - other_met / other_periods) > 4 * error:
            return False
    return True


def seconds(job: Callable[[], Counts]) -> float:
    started = time.perf_counter()
    job()
    return time.perf_counter() - started


def main() -> int:
    same = agree(with_counts(), with_numpy())  # this also compiles
    ours, theirs = np.min([(seconds(with_counts), seconds(with_numpy)) for _ in range(ROUNDS)], axis=0)
    print(f"NumPy   {theirs / PERIODS * 1e9:6.2f} ns a period")
    print(f"counts  {ours / PERIODS * 1e9:6.2f} ns a period")
    print(f"ratio   {theirs / ours:6.1f} (floor {FLOOR}); the answers {'agree' if same else 'DIFFER'}")
    return 0 if same and theirs / ours >= FLOOR else 1


if __name__ == "__main__":
    sys.exit(main())
