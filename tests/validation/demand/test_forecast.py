"""The forecast of requests a day, on synthetic logs whose truth is known."""

import math

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import stats

from validation.demand.backtest import window_after
from validation.demand.futures import can_foresee
from validation.demand.past import Past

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
    asked = np.nan_to_num(np.asarray(counts, float))
    return Past(19_359, asked, ~np.isnan(counts), periods=asked[:, None])


def poisson(means, seed=1):
    return np.random.default_rng(seed).poisson(means).astype(float)


def close(values, exact, slack=0.0):
    return abs(np.mean(values) - exact) <= 4 * stats.sem(values) + slack


@pytest.mark.slow
@pytest.mark.parametrize("world", STATIONARY)
def test_a_stationary_log_needs_next_to_no_allowance(world):
    rng = np.random.default_rng(1)
    found = [window_after(log(STATIONARY[world](rng)), 0.98) for _ in range(LOGS)]
    assert np.median([each.drift for each in found]) < 0.005
    capacities = np.array([(each.capacity.fitted, each.without_drift) for each in found])
    with_it, without = capacities.mean(axis=0)
    assert with_it < 1.02 * without + 0.1  # where demand is very low, one request is the least that can be added


@pytest.mark.slow
@pytest.mark.parametrize("target", [0.5, 0.8, 0.9, 0.98, 0.995])
def test_the_true_chance_of_meeting_a_day_is_the_target(target):
    rng, truth = np.random.default_rng(2), stats.nbinom(20, 20 / 1020)
    met = [truth.cdf(window_after(log(truth.rvs(364, random_state=rng)), target).capacity.fitted) for _ in range(LOGS)]
    assert close(met, target, slack=0.1 * (1 - target))  # a rise is allowed for and a fall is not


def test_targets_beyond_the_busiest_day_still_raise_the_capacity():
    daily = log(poisson(np.full(364, 1000)))
    capacities = [window_after(daily, target).capacity.fitted for target in (0.99, 0.999, 0.9999, 0.99999)]
    assert capacities == sorted(set(capacities))
    assert stats.poisson.ppf(0.999, 1000) < capacities[-1] < 1300


def test_the_allowance_covers_steady_growth_and_the_spread_alone_does_not():
    means = (10 + np.arange(328) / 10) ** 2
    found = [window_after(log(poisson(means[:300], seed)), 0.98) for seed in range(20)]
    assert close(
        [each.level for each in found], means[272:300].mean(), slack=20
    )  # 1%: the last days have no later ones
    assert np.mean([stats.poisson.cdf(each.capacity.fitted, means[300:]).mean() for each in found]) > 0.97
    assert np.mean([stats.poisson.cdf(each.without_drift, means[300:]).mean() for each in found]) < 0.5
    # The mean grows 15% from the last 28 days to the next, and 23% to the end of those. Doubt adds the rest.
    assert all(0.15 < each.drift < 0.33 for each in found)


def test_steady_growth_is_covered_when_the_log_is_just_a_year_long():
    means = (10 + np.arange(392) / 10) ** 2
    found = window_after(log(poisson(means[:364])), 0.98)
    assert stats.poisson.cdf(found.capacity.fitted, means[364:]).mean() > 0.97


def test_a_wandering_level_is_covered():
    rng, met, unallowed = np.random.default_rng(4), [], []
    for _ in range(150):
        means = 1000 * np.exp(np.cumsum(rng.normal(0, 0.02, 392)))
        found = window_after(log(rng.poisson(means[:364])), 0.9)
        met.append(stats.poisson.cdf(found.capacity.fitted, means[364:]).mean())
        unallowed.append(stats.poisson.cdf(found.without_drift, means[364:]).mean())
    assert close(met, 0.9)
    assert not close(unallowed, 0.9)


def test_a_fall_is_followed_but_not_counted_on():
    means = np.linspace(2000, 500, 364)
    found = window_after(log(poisson(means)), 0.98)
    assert (
        abs(found.level - means[-28:].mean()) < 4 * math.sqrt(means[-28] / 28) + 6
    )  # the last days have no later ones
    assert found.capacity.fitted >= found.without_drift > found.level


@pytest.mark.parametrize("gap", [0, np.nan])
@pytest.mark.parametrize("days", [slice(0, 70), slice(280, 350), slice(329, 364)], ids=["first", "recent", "last"])
def test_a_gap_is_neither_a_fall_nor_drift(gap, days):
    counts = poisson(np.full(364, 100))
    counts[days] = gap
    found = window_after(log(counts), 0.98)
    assert abs(found.level - 100) < 4 * math.sqrt(100 / 28)
    assert found.drift < 0.03


def test_zeros_count_where_they_are_usual_but_not_in_a_closure():
    assert window_after(log(np.tile([70, 70, 70, 70, 70, 0, 0], 52)), 0.98).level == pytest.approx(50)
    assert window_after(log(np.tile([91] + [0] * 12, 28)), 0.98).capacity.fitted == 91
    assert window_after(log([70] * 200 + [0, 0, 0, 70, 70, 70, 70] * 20), 0.98).level == pytest.approx(40, rel=0.03)
    assert window_after(log([100] * 200 + [0] * 91), 0.98).capacity.fitted == 100


def test_a_table_without_weekends_keeps_its_weekdays_in_step():
    found = window_after(log(np.tile([10, 20, 30, 40, 100, np.nan, np.nan], 52)), 0.9)
    assert (found.level, found.drift) == (pytest.approx(40), 0)
    assert found.capacity.fitted == pytest.approx(100, abs=2)


@pytest.mark.parametrize("count", [7, 10**12])
def test_constant_demand_needs_just_that_once_the_log_has_shown_it(count):
    found = window_after(log([count] * 364), 0.98)
    assert (found.level, found.drift, found.capacity.fitted) == (pytest.approx(count), 0, count)
    for days in (14, 30, 60):  # the forecast starts by assuming that a level moves 5% in four weeks
        short = window_after(log([count] * days), 0.98)
        assert (short.level, short.without_drift) == (pytest.approx(count), count)
        assert count < short.capacity.fitted < 1.15 * count


RUNS = st.tuples(st.sampled_from([np.nan, 0, 0.05, 1, 30, 1e4, 1e12]), st.integers(1, 100))


@settings(max_examples=100)
@given(st.lists(RUNS, min_size=1, max_size=8), st.sampled_from([1e-6, 0.2, 0.5, 0.98, 1 - 1e-9]))
def test_any_log_that_can_be_forecast_gives_finite_figures(runs, target):
    means = np.array([mean for mean, days in runs for _ in range(days)], float)
    past = log(np.where(np.isnan(means), np.nan, poisson(np.nan_to_num(means))))
    assume(can_foresee(past, past.open_days(len(past))))
    found = window_after(past, target)
    assert found.capacity.fitted >= 1
    assert found.without_drift >= 0
    assert math.isfinite(found.level)
    assert -1 < found.drift < math.inf
