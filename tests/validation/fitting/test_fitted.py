"""Fits to synthetic logs, which are made here with plain NumPy from worlds whose numbers are known."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

import surgesim
from configs.errors import InputError
from configs.sections.demand import Demand
from configs.study import Study
from simulator.replications import Options
from validation.demand.fitting.check import check
from validation.demand.fitting.days import fit_days
from validation.demand.fitting.fitted import fitted
from validation.demand.fitting.regression import Noise, Working
from validation.demand.fitting.usable import usable
from validation.demand.history import History

BLANK = Study(consumers=1, demand=Demand(p_normal=0, p_surge=0))
WEEK = np.array([1.1, 1.1, 1.1, 1.1, 1.2, 0.8, 0.6])
HOURS = np.array([1, 1, 1, 1, 1, 2, 5, 12, 16, 9, 5, 5, 6, 5, 5, 7, 12, 15, 10, 6, 4, 3, 2, 1]) / 135 * 24
MONTHS = 1 - 0.4 * np.cos(np.arange(12) * np.pi / 6)


def calendar(days):
    return pd.date_range("2018-01-01", periods=days)  # a Monday


def counts(values, outages=(), by_period=None, rentals=None):
    daily = pd.Series(np.asarray(values, float), calendar(len(values)))
    table = None if by_period is None else pd.DataFrame(np.asarray(by_period, float), daily.index)
    return History(daily, pd.Series(np.isin(np.arange(len(daily)), outages), daily.index), table, rentals)


def scores(rng, days, persistence):
    news = rng.normal(size=days + 200)
    return signal.lfilter([math.sqrt(1 - persistence**2)], [1, -persistence], news)[200:]


def chances(rng, p, correlation, persistence):
    size = 1 / correlation - 1
    return stats.beta.ppf(stats.norm.cdf(scores(rng, len(p), persistence)), p * size, (1 - p) * size)


def surge_days(rng, days, share, run):
    surging = np.zeros(days, bool)
    for day, luck in enumerate(rng.random(days)):
        surging[day] = luck < (1 - 1 / run if day and surging[day - 1] else share / (1 - share) / run)
    return surging


def surging_log(seed, days=2920, growth=1.0):
    """N = 2,000; p = 0.1 and 0.25 at the end; 30 surge days a year in runs of 3; correlation 0.002; persistence 0.6."""
    rng = np.random.default_rng(seed)
    surging = surge_days(rng, days, 30 / 365, 3)
    daily = chances(rng, np.where(surging, 0.25, 0.1), 0.002, 0.6) * np.resize(WEEK, days)
    return rng.binomial(2000, daily * growth ** np.linspace(-1, 0, days)), surging


def rentals(starts, minutes, users, days):
    """A history of rentals that start so many hours into the calendar."""
    order = np.argsort(starts)
    table = np.bincount(starts.astype(int), minlength=24 * days).reshape(days, 24)
    start = calendar(1)[0] + pd.to_timedelta(np.floor(starts[order] * 3600), "s")
    rows = pd.DataFrame({"start": start, "minutes": minutes[order], "user": users[order]})
    return counts(table.sum(axis=1), by_period=table, rentals=rows)


def rental_log(seed, weights, p=0.02, days=364, correlation=0.0):
    """Hourly trials by consumers who do not ask while they hold an item, for a lognormal 4 hours (sd 3)."""
    rng, back, rows = np.random.default_rng(seed), np.zeros(len(weights)), []
    daily = chances(rng, np.full(days, p), correlation, 0) if correlation else np.full(days, p)
    width = math.sqrt(math.log1p(9 / 16))
    for hour in range(24 * days):
        who = np.flatnonzero(rng.random(len(weights)) < daily[hour // 24] * HOURS[hour % 24] * weights)
        at = hour + rng.random(len(who))
        who, at = who[back[who] <= at], at[back[who] <= at]
        hours = rng.lognormal(math.log(4) - width**2 / 2, width, len(who))
        back[who] = at + hours
        rows.append([at, 60 * hours, who])
    starts, minutes, users = np.hstack(rows)
    return rentals(starts, minutes, users.astype(int), days)


def fit(history, consumers=None):
    return fitted(history, BLANK, consumers, Options(1))


def days_of(values, crowding=0.0):
    return fit_days(usable(counts(values)), crowding)


def assert_recovered(found, truth):
    """Each true value is within four standard errors, judged from its interval, and the interval is of use."""
    estimates = {each.key: each for each in found.estimates}
    for key, value in truth.items():
        each = estimates[key]
        assert abs(each.estimate - value) <= 4 * (each.high - each.low) / 3.92, each
        assert each.high - each.low < 0.7 * value, each


SURGING = {
    "demand.p_normal": 0.1,
    "demand.p_surge": 0.25,
    "demand.correlation": 0.002,
    "demand.persistence": 0.6,
    "surge.days_per_year": 30,
    "surge.mean_run_days": 3,
}


def test_the_banded_likelihood_is_the_dense_one():
    rng, days, noise = np.random.default_rng(1), 40, Noise(0.3, 0.7)
    response, precision, loading = rng.normal(size=days), rng.uniform(1, 5, days), rng.uniform(0.5, 1, days)
    precision[[3, 4, 20]] = 0
    terms, seen = np.column_stack([np.ones(days), np.arange(days)]), precision > 0
    lags = np.abs(np.subtract.outer(np.arange(days), np.arange(days)))
    dense = (0.3 * 0.7**lags * np.outer(loading, loading))[seen][:, seen] + np.diag(1 / precision[seen])
    weighted = np.linalg.solve(dense, terms[seen]).T
    coefficients = np.linalg.solve(weighted @ terms[seen], weighted @ response[seen])
    deviance = -2 * stats.multivariate_normal(terms[seen] @ coefficients, dense).logpdf(response[seen])
    solution = Working(response, precision, loading).solve(terms, noise)
    assert solution.coefficients == pytest.approx(coefficients, rel=1e-3)
    assert solution.deviance == pytest.approx(deviance + np.log(precision[seen] / (2 * np.pi)).sum(), abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("growth", [1, 3])
def test_a_world_with_surges_in_runs_is_recovered(growth):
    values, surging = surging_log(1, growth=growth)
    study, found = fit(counts(values), 2000)
    assert_recovered(found, SURGING)
    assert found.level_moves == (growth > 1)
    assert study.demand.by_weekday == pytest.approx(WEEK, abs=0.03)
    assert study.demand.by_month is None
    assert np.mean([day.kind == "surge" for day in found.by_day] == surging) > 0.99
    assert found.iid.variance_ratio > 10
    assert found.iid.qos < 0.9


def test_independent_surges_are_not_put_in_runs():
    rng = np.random.default_rng(2)
    study, found = fit(counts(rng.binomial(1000, np.where(rng.random(1460) < 24 / 365, 0.3, 0.1))), 1000)
    assert_recovered(found, {"demand.p_normal": 0.1, "demand.p_surge": 0.3, "surge.days_per_year": 24})
    assert (study.surge.mean_run_days, study.demand.correlation, study.demand.by_weekday) == (None, 0, None)


@pytest.mark.parametrize(("consumers", "p", "days"), [(1000, 0.1, 365), (50, 0.01, 200), (40, 0.7, 60)])
def test_iid_logs_show_nothing(consumers, p, days):
    alarms = 0
    for seed in range(10):
        found = days_of(np.random.default_rng(seed).binomial(consumers, p, days), 1 / consumers)
        baseline = found.baseline
        alarms += bool(found.surges or baseline.noise.spread or baseline.moves or baseline.weekdays is not None)
    assert alarms == 0


def test_an_iid_log_gives_the_binomial_world():
    study, found = fit(counts(np.random.default_rng(3).binomial(1000, 0.1, 1000)), 1000)
    assert_recovered(found, {"demand.p_normal": 0.1})
    assert study.demand == Demand(
        p_normal=study.demand.p_normal, p_surge=study.demand.p_normal, drift=study.demand.drift, drift_days=28
    )
    assert study.demand.drift < 0.05
    assert study.surge.days_per_year == 0
    assert found.iid.variance_ratio == pytest.approx(1, abs=4 * math.sqrt(2 / 1000))
    assert found.iid.qos == pytest.approx(0.98, abs=4 * math.sqrt(0.02 / 1000))


@pytest.mark.slow
def test_persistence_is_neither_a_trend_nor_a_surge():
    rng = np.random.default_rng(0)
    study, found = fit(counts(rng.binomial(1000, chances(rng, np.full(1460, 0.1), 0.01, 0.85))), 1000)
    assert_recovered(found, {"demand.p_normal": 0.1, "demand.correlation": 0.01, "demand.persistence": 0.85})
    assert (found.level_moves, study.surge.days_per_year, study.demand.by_month) == (False, 0, None)


@pytest.mark.parametrize("share", [0.05, 0.3])
def test_rainy_days_do_not_make_the_others_a_surge(share):
    rng = np.random.default_rng(4)
    rainy = rng.random(730) < share
    found = days_of(rng.poisson(np.where(rainy, 150, 500)))
    assert found.surges is None
    assert not (found.dips & ~rainy).any()
    assert found.baseline.recent == pytest.approx(500, rel=0.01)


def test_a_long_upper_tail_is_not_a_surge():
    rng = np.random.default_rng(5)
    assert days_of(rng.poisson(200 * np.exp(0.5 * scores(rng, 600, 0.5)))).surges is None


def test_a_late_step_up_is_not_a_surge():
    assert days_of(np.random.default_rng(13).poisson(np.repeat([100, 200], [300, 20]))).surges is None


@pytest.mark.parametrize(("days", "starts", "length"), [(730, [200, 565], 14), (250, [100], 30)])
def test_a_festival_is_a_surge_and_not_a_spike_of_the_level(days, starts, length):
    surging = np.isin(np.arange(days), np.add.outer(starts, np.arange(length)))
    found = days_of(np.random.default_rng(14).binomial(1000, np.where(surging, 0.3, 0.1)), 1 / 1000)
    assert np.array_equal(found.series.surging > 0.5, surging)
    assert found.surges.ratio == pytest.approx(3, rel=4 / math.sqrt(300 * surging.sum()))
    assert found.baseline.level == pytest.approx(100, abs=4 * math.sqrt(90 / (~surging).sum()))
    assert found.surges.share == pytest.approx(surging.mean(), rel=0.01)
    assert found.baseline.months is None
    assert not found.dips.any()


def test_surges_in_long_runs_may_fill_a_third_of_the_days():
    rng = np.random.default_rng(15)
    surging = surge_days(rng, 300, 1 / 3, 7)
    found = days_of(rng.poisson(np.where(surging, 300, 100)))
    assert np.array_equal(found.series.surging > 0.5, surging)
    assert not found.baseline.moves


def test_the_days_beside_holidays_are_not_surges():
    level = np.repeat([100, 30, 100, 30, 100, 30], [100, 14, 86, 42, 108, 15])
    assert days_of(np.random.default_rng(1).poisson(level)).surges is None


def test_recent_dips_are_not_drift():
    study, found = fit(counts(np.random.default_rng(16).binomial(1000, np.repeat([0.1, 0.03], [722, 8]))), 1000)
    assert (found.left_out, found.level_moves) == ({"dip": 8}, False)
    assert study.demand.drift < 0.05  # as for an iid log


def test_growth_is_not_correlation():
    level = 50 * 4 ** np.linspace(0, 1, 500)
    study, found = fit(counts(np.random.default_rng(6).binomial(5000, level / 5000)), 5000)
    assert_recovered(found, {"demand.p_normal": level[-28:].mean() / 5000})
    assert (study.demand.correlation, study.surge.days_per_year) == (0, 0)
    assert 0.05 < study.demand.drift < 0.3  # the level rises by 8% in 28 days


def test_a_season_counts_once_and_only_if_it_repeats():
    values = np.random.default_rng(7).poisson(400 * MONTHS[calendar(1095).month - 1])
    study, found = fit(counts(values))
    assert study.demand.by_month == pytest.approx(MONTHS, abs=0.03)
    assert found.level == pytest.approx(400, rel=0.01)
    assert (study.demand.correlation, found.level_moves) == (0, False)
    assert (found.allowance_days, study.cost.years) == (365, 1)
    assert study.demand.drift < 0.15  # a whole year's doubt; the season again would add 0.4
    study, found = fit(counts(values[:365]))
    assert study.demand.by_month is None
    assert found.level == pytest.approx(400 * MONTHS[-1], rel=0.1)


def test_a_rental_log_gives_the_chances_and_not_the_rates():
    history = rental_log(8, np.repeat([3.0, 0.5], [40, 160]))
    study, found = fit(history)
    demand, duration = study.demand, study.rental.duration
    assert history.daily.mean() / 200 / 24 < 0.018  # what a fit that ignored held items would find
    assert demand.p_normal == pytest.approx(0.02, rel=0.03)
    assert (study.consumers, found.consumers_from, study.periods_per_day, demand.arrival) == (
        200,
        "users",
        24,
        "spread",
    )
    assert [each.share for each in demand.segments] == pytest.approx([0.2, 0.8], abs=0.02)
    assert [each.weight for each in demand.segments] == pytest.approx([3, 0.5], rel=0.08)
    assert np.all(np.abs(demand.by_period - HOURS) < 4.5 * np.sqrt(HOURS * 24 / history.daily.sum()))
    assert len(duration.values) <= 100
    assert duration.average == pytest.approx(4, abs=4 * 3 / math.sqrt(history.daily.sum()))
    assert (demand.correlation, study.surge.days_per_year) == (0, 0)
    assert sum(not each.matches for each in found.check.statistics + found.check.by_period) <= 2

    ample = {"design": {"pool": 200, "prosumers": 0, "reserve": 0}, "run.days": 364, "run.replications": 4}
    run = surgesim.simulate(surgesim.load(study, ample | {"demand.drift": 0}))
    assert run.requests / 4 == pytest.approx(history.daily.sum(), rel=4 / math.sqrt(history.daily.sum()))


def test_like_users_have_no_segments_and_their_correlation_is_recovered():
    study, found = fit(rental_log(9, np.ones(150), p=0.04, correlation=0.004))
    assert study.demand.segments is None
    assert_recovered(found, {"demand.p_normal": 0.04, "demand.correlation": 0.004})


def plain_rentals(days=60, each=20, users=50, minutes=90.0):
    rng = np.random.default_rng(10)
    starts = rng.uniform(0, 24 * days, days * each)
    return starts, np.full(len(starts), minutes), rng.integers(users, size=len(starts)), days


def test_one_absurd_duration_is_cut():
    starts, minutes, users, days = plain_rentals()
    minutes[5] = 5e7
    study, found = fit(rentals(starts, minutes, users, days))
    assert (study.rental.duration, found.rentals.cut) == (1.5, 1)


@pytest.mark.parametrize(("minutes", "duration"), [(1440.0, 1), (np.nan, 1), (2880.0, 2)])
def test_rentals_by_the_day_keep_daily_periods(minutes, duration):
    starts, minutes, users, days = plain_rentals(users=500, minutes=minutes)
    study, _ = fit(rentals(starts // 24 * 24, minutes, users, days))
    assert (study.periods_per_day, study.demand.arrival, study.rental.duration) == (1, "start", duration)


def test_a_shared_account_is_not_taken_for_one_consumer():
    study, found = fit(rentals(*plain_rentals(users=2)))
    assert found.consumers_from == "stand-in"
    assert study.consumers * study.demand.p_normal * 24 == pytest.approx(20, rel=0.06)


def test_members_who_never_ask_are_a_segment():
    study, _ = fit(rentals(*plain_rentals()), 200)
    assert [(each.share, each.weight) for each in study.demand.segments] == [(0.25, 4), (0.75, 0)]


def test_hourly_counts_give_a_profile_without_outages_or_partial_days():
    table = np.random.default_rng(11).binomial(500, 0.05 * HOURS, (100, 24)).astype(float)
    table[0, :15] = table[-1, 9:] = np.nan
    table[40:50] = 0
    study, found = fit(counts(np.nansum(table, axis=1), range(40, 50), table), 500)
    assert found.left_out == {"outage": 10, "partial": 2}
    assert_recovered(found, {"demand.p_normal": 0.05})
    assert study.demand.by_period == pytest.approx(HOURS, abs=4 * math.sqrt(HOURS.max() / 25 / 88))
    assert (study.periods_per_day, study.demand.arrival, study.demand.correlation) == (24, "start", 0)


def test_the_check_catches_a_world_without_its_surges():
    history = counts(surging_log(12, 400)[0])
    study, found = fit(history, 2000)
    assert sum(not each.matches for each in found.check.statistics) <= 1
    log, wrong = usable(history), surgesim.load(study, {"surge.days_per_year": 0, "demand.drift": 0})
    checked = check(wrong, log, fit_days(log, 1 / 2000), log.counts, log.seen, Options(1))
    assert {"sd", "busy_day", "busiest_day"} <= {each.name for each in checked.statistics if not each.matches}


@pytest.mark.parametrize(
    ("values", "consumers", "level"),
    [
        ([7] * 100, None, 7),
        ([7] * 100, 7, 7),
        ([2] * 14, None, 2),
        ([1, 0, 0, 0, 0] * 40, None, 0.2),
        ([30] * 60 + [0] * 40 + [30] * 100, None, 30),
        ([0] * 150 + [30] * 100, None, 30),
        ([70, 70, 70, 70, 70, 0, 0] * 10, None, 50),
        ([700, 0, 0, 0, 0, 0, 0] * 20, None, 100),
    ],
)
def test_degenerate_logs_give_their_plain_level(values, consumers, level):
    study, _ = fit(counts(values), consumers)
    assert study.consumers * study.demand.p_normal == pytest.approx(level, rel=0.1)
    assert study.surge.days_per_year == 0


@pytest.mark.parametrize(
    ("history", "consumers", "message"),
    [
        (counts([50] * 13), None, "too short.*14 days"),
        (counts([0] * 100), None, "too short.*0 requests"),
        (counts([50, *[np.nan] * 6] * 30), None, "weekly or monthly"),
        (counts([500] * 100 + [2] * 120), None, "no recent level"),
        (counts([50] * 99 + [80]), 79, "too few.*80 requests at once"),
        (rentals(*plain_rentals()), 30, "too few.*50 users"),
        (rentals(*plain_rentals()), 6_000_000, "past the limit"),
    ],
)
def test_what_cannot_be_fitted_is_refused(history, consumers, message):
    with pytest.raises(InputError, match=message):
        fit(history, consumers)
