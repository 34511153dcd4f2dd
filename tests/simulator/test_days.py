"""The calendar: runs of surge days, persistent demand and profiles, read from the requests that engines are given."""

import numpy as np
import pytest
from scipy import stats

from simulator import world
from simulator.arrivals import demand
from simulator.arrivals.days import MISSED_DAY, NORMAL_DAY
from simulator.chance.streams import keys_for
from support import cars, near_share

MONTHS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
STEADY = {"surge.days_per_year": 0}


def periods(settings, days, replications=1):
    """Each period's kind of day and number of requests, a row for each replication."""
    setting, rows = world.build(cars(settings)), []
    for number in range(replications):
        batches = demand.batches(setting, keys_for(1, 0, number), world.Span(0, days, 0))
        rows.append(np.hstack([np.array([batch.kinds, np.diff(batch.ends, prepend=0)]) for batch in batches]))
    return np.swapaxes(rows, 0, 1)


def near_mean(values, exact):
    return np.all(abs(np.mean(values, axis=0) - exact) <= 4 * stats.sem(values, axis=0))


@pytest.mark.parametrize(("days_per_year", "run"), [(24, None), (24, 1), (24, 3), (200, 10)])
def test_surge_days_have_their_share_and_geometric_runs(days_per_year, run):
    settings = {"consumers": 1, "surge.days_per_year": days_per_year, "surge.missed": 0.25}
    kinds, _ = periods(settings | ({"surge.mean_run_days": run} if run else {}), 10_000, 100)
    surging, share = kinds != NORMAL_DAY, days_per_year / 365
    assert near_mean(surging.mean(axis=1), share)
    assert near_share((kinds == MISSED_DAY).sum(), surging.sum(), 0.25)
    edges = np.diff(surging.astype(int), prepend=0, append=0).ravel()
    lengths = np.flatnonzero(edges < 0) - np.flatnonzero(edges > 0)
    mean = run or 1 / (1 - share)
    assert near_mean(lengths, mean)
    assert near_share((lengths == 1).sum(), len(lengths), 1 / mean)


def test_the_first_day_is_already_in_the_long_run():
    settings = {"consumers": 200, "surge.days_per_year": 120, "surge.mean_run_days": 30, "demand.p_surge": 0.1}
    kinds, asked = periods(settings | {"demand.correlation": 0.05, "demand.persistence": 0.99}, 1, 1000)
    assert near_share((kinds != NORMAL_DAY).sum(), 1000, 120 / 365)
    assert near_share((asked > 30).sum(), 1000, stats.betabinom.sf(30, 200, 1.9, 17.1))


@pytest.mark.parametrize("persistence", [0, 0.5, 0.9])
@pytest.mark.parametrize("days_per_year", [0, 180])
def test_persistence_links_days_by_a_gaussian_copula(persistence, days_per_year):
    # A symmetric beta is above a half when its normal score is above 0, and so strong a correlation leaves
    # little to chance. Two scores with correlation r share a sign with chance 1/2 + arcsin(r)/π (Sheppard).
    settings = {"consumers": 15, "demand.p_normal": 0.5, "demand.p_surge": 0.5, "demand.correlation": 0.99}
    _, asked = periods(settings | {"demand.persistence": persistence, "surge.days_per_year": days_per_year}, 1000, 60)
    busy = asked > 7
    for lag in (1, 2, 5):
        assert near_mean((busy[:, lag:] == busy[:, :-lag]).mean(axis=1), 0.5 + np.arcsin(persistence**lag) / np.pi)


def test_the_periods_of_a_day_share_its_level():
    _, asked = periods(STEADY | {"consumers": 50, "periods_per_day": 2, "demand.correlation": 0.1}, 50_000)
    first, second = (asked[0] - 5).reshape(-1, 2).T
    assert near_mean(first * second, 50**2 * 0.1 * 0.1 * 0.9)
    assert near_mean((second[:-1] * first[1:])[::2], 0)


def test_each_period_has_its_weight_and_a_probability_stops_at_one():
    settings = {"consumers": 20, "demand.p_normal": 0.5, "periods_per_day": 4, "demand.by_period": [1, 0, 2, 5]}
    _, asked = periods(STEADY | settings, 20_000)
    assert near_mean(asked.reshape(-1, 4), [5, 0, 10, 20])


def test_each_weekday_has_its_weight_in_order():
    _, asked = periods(STEADY | {"consumers": 30, "demand.by_weekday": [0, 1, 2, 3, 4, 5, 6]}, 7 * 5000)
    weeks = asked.reshape(-1, 7)
    assert near_mean(np.roll(weeks, -weeks.sum(axis=0).argmin(), axis=1), np.arange(7))


def test_each_month_has_its_weight_and_its_days():
    weights = np.arange(12)
    _, asked = periods(STEADY | {"consumers": 500, "demand.by_month": weights.tolist()}, 365 * 40)
    years = asked.reshape(-1, 365)
    january = np.flatnonzero(years.sum(axis=0) == 0)
    assert len(january) == 31
    (first,) = [day for day in january if (day - 1) % 365 not in january]
    totals = np.add.reduceat(np.roll(years, -first, axis=1).sum(axis=0), np.cumsum(MONTHS) - MONTHS)
    for total, days, chance in zip(totals, MONTHS, 0.1 * weights / np.average(weights, weights=MONTHS), strict=True):
        assert near_share(total, 500 * 40 * days, chance)


def test_a_replication_starts_on_a_random_date():
    profiles = {"demand.by_weekday": [0, 0, 0, 0, 1, 1, 1], "demand.by_month": [0] * 6 + [1] * 6}
    _, asked = periods(STEADY | profiles | {"consumers": 1, "demand.p_normal": 1}, 1, 1000)
    assert near_share(asked.sum(), 1000, 3 / 7 * 184 / 365)


@pytest.mark.parametrize(
    ("mean", "correlation"), [(0.1, 9e-5), (0.999, 9e-7), (0.3, 1e-6), (0.1, 0.01), (0.1, 0.047), (0.99, 0.004)]
)
def test_the_table_of_levels_holds_the_beta_quantiles(mean, correlation):
    levels, size = world._levels(mean, correlation), 1 / correlation - 1
    scores = np.linspace(-world.SCORE_LIMIT, world.SCORE_LIMIT, len(levels))
    day = stats.beta(mean * size, (1 - mean) * size)
    exact = np.where(scores < 0, day.ppf(stats.norm.cdf(scores)), day.isf(stats.norm.sf(scores)))
    assert levels == pytest.approx(exact, rel=1e-11)


def test_nobody_asks_at_a_chance_that_is_not_a_number():
    setting = world.build(cars())._replace(by_period=np.array([np.nan]))
    assert [batch.ends[-1] for batch in demand.batches(setting, keys_for(1, 0, 0), world.Span(0, 50, 0))] == [0]
