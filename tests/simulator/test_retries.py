"""Retries against the Markov chain of how many were denied in the last period."""

import numpy as np
import pytest
from scipy import stats

import surgesim
from support import cars, given, length, near_by_spread

CONSUMERS, POOL, P = 12, 4, 0.3


def long_run_requests(retry):
    counts = np.arange(CONSUMERS + 1)
    # A denied consumer who does not retry may still ask as usual.
    asked = np.array(
        [
            np.convolve(
                stats.binom.pmf(counts, denied, retry + (1 - retry) * P), stats.binom.pmf(counts, CONSUMERS - denied, P)
            )[: CONSUMERS + 1]
            for denied in np.maximum(counts - POOL, 0)
        ]
    )
    return np.linalg.matrix_power(asked, 4096)[0]


@pytest.mark.parametrize(("engine", "days"), [("counts", 10_000), ("events", 10_000), ("simpy", 60)])
@pytest.mark.parametrize("retry", [0.4, 1])
def test_qos_with_retries(engine, days, retry):
    settings = {"consumers": CONSUMERS, "demand.p_normal": P, "demand.retry": retry, "surge.days_per_year": 0}
    study = cars(settings, given(POOL, 0, 0), length(days, 40), {"run.warmup_days": 15})
    result = surgesim.simulate(study, engine=engine)
    wide = 4 if engine == "simpy" else 2  # one more bad spell than was seen is much of a short run
    assert near_by_spread(result, "qos.normal", long_run_requests(retry)[: POOL + 1].sum(), wide=wide)
