"""The adaptive reserve, against the best fixed one and one that knows the season, both found by enumeration."""

import numpy as np
import pytest
from scipy.stats import binom

import surgesim
from support import cars, given, length

ADAPTIVE = {"policy.reserve": "adaptive"}
EVERY_DAY = {"surge.days_per_year": 365, "late.probability": 0.03}
SEASONS = {"demand.by_month": [1] * 6 + [0.9] * 6, "late.by_month": [1] * 6 + [9] * 6}
HALVES = np.array([181, 184]) / 365


def by_reserve(pool, prosumers, asking, late):
    """The mean of surge and reserve QoS, for each reserve."""
    reserves = np.arange(pool + 1)
    return (binom.cdf(pool - reserves + prosumers, 1000, asking) + binom.cdf(reserves, prosumers, late)) / 2


def mean_qos(study):
    """Its estimate and the lower end of its interval."""
    qos = surgesim.simulate(surgesim.load(study, length(3650, 16))).qos
    return (qos.surge.estimate + qos.reserve.estimate) / 2, (qos.surge.low + qos.reserve.low) / 2


def test_it_follows_the_seasons():
    demand, late = (np.array(weights) / (HALVES @ weights) for weights in ([1, 0.9], [1, 9]))
    halves = np.array([by_reserve(120, 230, 0.3 * busy, 0.03 * slow) for busy, slow in zip(demand, late, strict=True)])
    fixed, knowing = (HALVES @ halves).max(), HALVES @ halves.max(axis=1)
    assert (round(fixed, 4), round(knowing, 4)) == (0.9579, 0.9931)

    study = cars(given(120, 230, 19), EVERY_DAY, SEASONS)
    assert mean_qos(study)[0] == pytest.approx(fixed, abs=4 * np.sqrt(0.08 / 58_400) / 2)
    estimate, low = mean_qos(surgesim.load(study, ADAPTIVE))
    assert low > 0.98
    assert estimate < knowing


@pytest.mark.slow
@pytest.mark.parametrize(
    ("design", "late"), [((120, 230, 19), 0.03), ((120, 216, 6), 0.01), ((120, 216, 40), 0.01), ((120, 205, 0), 0.05)]
)
def test_it_loses_little_in_a_steady_world_wherever_it_starts(design, late):
    best = by_reserve(*design[:2], 0.3, late).max()
    estimate, _ = mean_qos(cars(given(*design), EVERY_DAY, ADAPTIVE, {"late.probability": late}))
    assert estimate > best - 0.003


def test_it_reports_the_reserve_that_it_held():
    result = surgesim.simulate(cars(given(120, 216, 40), EVERY_DAY, ADAPTIVE, length(730, 10)))
    assert result.mean_reserve.estimate == pytest.approx(by_reserve(120, 216, 0.3, 0.03).argmax(), abs=1)
    assert surgesim.simulate(cars(length(10, 2))).mean_reserve is None
