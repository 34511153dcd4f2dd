"""What a run found, and whether two findings agree."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

STANDARD_ERRORS = 4


class Estimate(NamedTuple):
    value: float
    error: float = 0.0  # the standard error, or 0 for a formula

    def __str__(self) -> str:
        return f"{self.value:.6f} ± {self.error:.6f}" if self.error else f"{self.value:.6f}"


Answers = dict[str, Estimate]


class Outcome(NamedTuple):
    work: float  # periods or requests simulated
    answers: Answers


def share(replications: ArrayLike) -> Estimate:
    """Estimate a share from one (hits, trials) row for each replication, with its error taken across them."""
    hits, trials = np.asarray(replications, float).T
    value = hits.sum() / trials.sum()
    return Estimate(value, np.std(hits - value * trials, ddof=1) * math.sqrt(len(hits)) / trials.sum())


def pooled(runs: Sequence[Answers]) -> Answers:
    """Average independent runs of the same length."""
    return {
        name: Estimate(
            sum(run[name].value for run in runs) / len(runs), math.hypot(*(run[name].error for run in runs)) / len(runs)
        )
        for name in runs[0]
    }


def disagreements(sides: str, found: Answers, expected: Answers, allowance: float = 0.0) -> list[str]:
    """Describe each expected answer that was not found within four standard errors, plus the allowance."""
    return [
        f"{sides}: {name} is {found[name]} against {other}"
        for name, other in expected.items()
        # Written with "not", so that NaN disagrees.
        if not abs(found[name].value - other.value)
        <= STANDARD_ERRORS * math.hypot(found[name].error, other.error) + allowance
    ]
