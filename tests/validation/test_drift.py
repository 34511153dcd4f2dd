"""The recent level and the allowance for drift, on synthetic logs whose truth is known."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from validation.demand.drift import MAX_ALLOWANCE, drift_allowance, outlook, recent_level

DAYS = np.arange(364)
LOGS = 60
STATIONARY = {
    "iid": lambda rng: rng.poisson(100, 364),
    "overdispersed": lambda rng: rng.negative_binomial(5, 5 / 105, 364),
    "weekdays only": lambda rng: rng.poisson(40 * (DAYS % 7 < 5)),
    "surges": lambda rng: rng.poisson(np.where(rng.random(364) < 24 / 365, 300, 100)),
    "very low": lambda rng: rng.poisson(0.3, 364),
    "huge": lambda rng: rng.poisson(1e9, 364),
}


def log(counts):
    return pd.Series(counts, pd.date_range("2023-01-02", periods=len(counts)), float)


def poisson(means, seed=1):
    return np.random.default_rng(seed).poisson(means).astype(float)


def close(values, exact, slack=0.0):
    return abs(np.mean(values) - exact) <= 4 * stats.sem(values) + slack


@pytest.mark.parametrize("world", STATIONARY)
def test_a_stationary_log_needs_next_to_no_allowance(world):
    rng = np.random.default_rng(1)
    allowances = [drift_allowance(log(STATIONARY[world](rng)), 0.98) for _ in range(LOGS)]
    assert np.median(allowances) < 0.005
    assert np.mean(allowances) < 0.02


@pytest.mark.parametrize("target", [0.5, 0.8, 0.9, 0.98, 0.995])
def test_the_true_chance_of_meeting_a_day_is_the_target(target):
    rng, truth = np.random.default_rng(2), stats.nbinom(20, 20 / 1020)
    met = [truth.cdf(outlook(log(truth.rvs(364, random_state=rng)), target).capacity) for _ in range(LOGS)]
    assert close(met, target, slack=0.1 * (1 - target))  # a rise is allowed for and a fall is not


def test_targets_beyond_the_busiest_day_still_raise_the_capacity():
    daily = log(poisson(np.full(364, 1000)))
    capacities = [outlook(daily, target).capacity for target in (0.99, 0.999, 0.9999, 0.99999)]
    assert capacities == sorted(set(capacities))
    assert stats.poisson.ppf(0.999, 1000) < capacities[-1] < 1300


def test_the_allowance_covers_steady_growth_and_the_spread_alone_does_not():
    means = (10 + np.arange(392) / 10) ** 2
    found = [outlook(log(poisson(means[:364], seed)), 0.98) for seed in range(20)]
    assert close([each.level for each in found], means[336:364].mean())
    assert np.mean([stats.poisson.cdf(each.capacity, means[364:]).mean() for each in found]) > 0.97
    assert np.mean([stats.poisson.cdf(each.steady_capacity, means[364:]).mean() for each in found]) < 0.5
    # The mean grows 13% from the last 28 days to the next, and 19% to the end of those.
    assert all(0.12 < each.allowance < 0.2 for each in found)


def test_the_allowance_gives_a_model_of_the_spread_the_same_capacity():
    """A study's own spread, here Poisson, at level × (1 + drift) should size as ``fitted`` does."""
    rng, ratios = np.random.default_rng(3), []
    for _ in range(20):
        daily = log(rng.poisson(100 * np.exp(np.cumsum(rng.normal(0.002, 0.012, 364)))))
        study = stats.poisson.ppf(0.98, recent_level(daily) * (1 + drift_allowance(daily, 0.98)))
        ratios.append(study / outlook(daily, 0.98).capacity)
    assert np.mean(ratios) == pytest.approx(1, abs=0.03)


def test_a_wandering_level_is_covered():
    rng, met, unallowed = np.random.default_rng(4), [], []
    for _ in range(150):
        means = 1000 * np.exp(np.cumsum(rng.normal(0, 0.02, 392)))
        found = outlook(log(rng.poisson(means[:364])), 0.9)
        met.append(stats.poisson.cdf(found.capacity, means[364:]).mean())
        unallowed.append(stats.poisson.cdf(found.steady_capacity, means[364:]).mean())
    assert close(met, 0.9)
    assert not close(unallowed, 0.9)


def test_a_fall_is_followed_but_not_counted_on():
    means = np.linspace(2000, 500, 364)
    found = outlook(log(poisson(means)), 0.98)
    assert abs(found.level - means[-28:].mean()) < 4 * math.sqrt(means[-28] / 28)
    assert found.capacity >= found.steady_capacity > found.level


@pytest.mark.parametrize("gap", [0, np.nan])
@pytest.mark.parametrize("days", [slice(0, 70), slice(280, 350), slice(329, 364)], ids=["first", "recent", "last"])
def test_a_gap_is_neither_a_fall_nor_drift(gap, days):
    counts = poisson(np.full(364, 100))
    counts[days] = gap
    found = outlook(log(counts), 0.98)
    assert abs(found.level - 100) < 4 * math.sqrt(100 / 28)
    assert found.allowance < 0.03


def test_zeros_count_where_they_are_usual_but_not_in_a_closure():
    assert recent_level(log(np.tile([70, 70, 70, 70, 70, 0, 0], 52))) == pytest.approx(50)
    assert recent_level(log(np.tile([91] + [0] * 12, 28))) == pytest.approx(7)
    assert recent_level(log([70] * 200 + [0, 0, 0, 70, 70, 70, 70] * 20)) == pytest.approx(40)
    assert outlook(log([100] * 200 + [0] * 91), 0.98).capacity == 100


def test_a_table_without_weekends_keeps_its_weekdays_in_step():
    found = outlook(log(np.tile([10, 20, 30, 40, 100, np.nan, np.nan], 52)), 0.9)
    assert (found.level, found.allowance) == (pytest.approx(40), 0)
    assert found.capacity == pytest.approx(100, abs=2)


@pytest.mark.parametrize("days", [1, 5, 30, 60, 1000])
@pytest.mark.parametrize("count", [0, 7, 10**12])
def test_constant_demand_needs_just_that(days, count):
    found = outlook(log([count] * days), 0.98)
    assert (found.level, found.allowance, found.capacity) == (count, pytest.approx(0, abs=1e-9), count)


RUNS = st.tuples(st.sampled_from([np.nan, 0, 0.05, 1, 30, 1e4, 1e12]), st.integers(1, 100))


@settings(max_examples=200)
@given(st.lists(RUNS, max_size=8), st.sampled_from([1e-6, 0.2, 0.5, 0.98, 1 - 1e-9, 1]))
def test_any_log_gives_an_allowance_that_a_study_takes(runs, target):
    means = np.array([mean for mean, days in runs for _ in range(days)], float)
    found = outlook(log(np.where(np.isnan(means), np.nan, poisson(np.nan_to_num(means)))), target)
    assert 0 <= found.allowance <= MAX_ALLOWANCE
    assert 0 <= found.steady_capacity <= found.capacity
    assert math.isfinite(found.level)
