"""Coverage over many seeds. With 1,000, the floor of 93% is three standard errors below 95%."""

import numpy as np
import pytest
from scipy import stats

import surgesim
from analytic.exact import ClosedForms
from analytic.optimise import study_design
from configs.study import SCENARIOS
from simulator.replications import Options
from support import cars, given, length, near
from validation.evaluator import measure
from validation.statistics.intervals import Interval, Share, mean_interval
from validation.statistics.verdicts import validated

SEEDS = 1000


def runs(study):
    design = study_design(study)
    for seed in range(SEEDS):
        seeded = study.model_copy(update={"run": study.run.model_copy(update={"seed": seed})})
        yield measure(seeded, design, Options(workers=1))


def covers(interval, exact):
    return interval.low <= exact <= interval.high


def fill_rate(items, trials, p):
    asked = np.arange(trials + 1)
    return stats.binom.pmf(asked, trials, p) @ np.minimum(asked, items) / (trials * p)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("design", "days", "replications"),
    [((120, 216, 6), 3650, 8), ((120, 216, 6), 730, 1), ((135, 228, 9), 2000, 4), ((150, 240, 12), 1000, 2)],
    ids=["usual", "one short run", "about one failure", "failures almost never seen"],
)
def test_intervals_cover_the_exact_values(design, days, replications):
    m, t, q = design
    terms = dict(zip(SCENARIOS, [(m, 1000, 0.1), (m - q + t, 1000, 0.3), (q, t, 0.01)], strict=True))
    exact = [*(stats.binom.cdf(*terms[s]) for s in SCENARIOS), *(fill_rate(*terms[s]) for s in SCENARIOS)]
    exact += [5850 * m + 2400 * t]
    covered = [
        list(map(covers, [*map(run.qos, SCENARIOS), *map(run.fill_rate, SCENARIOS), run.cost()], exact))
        for run in runs(cars(given(*design), length(days, replications)))
    ]
    assert np.mean(covered, axis=0).min() >= 0.93


@pytest.mark.slow
def test_intervals_cover_under_persistent_demand_where_binomial_ones_do_not():
    exact = {"normal": 0.932300, "surge": 0.930165}
    covered, naive = [], []
    for run in runs(cars({"demand.correlation": 0.001, "demand.persistence": 0.95}, length(365, 10))):
        covered.append([covers(run.qos(scenario), qos) for scenario, qos in exact.items()])
        unlinked = Share(run.column("failed", "normal"), run.column("periods", "normal"), known=True)
        naive.append(covers(unlinked.complement().interval(), exact["normal"]))
    assert np.mean(covered, axis=0).min() >= 0.93
    assert np.mean(naive) < 0.8


HOURLY = given(9, 6, 1) | {"consumers": 30, "periods_per_day": 24, "demand.p_normal": 0.2, "demand.p_surge": 0.3}
HOURLY |= {"surge.days_per_year": 180, "late.probability": 0.2}
LINKED = {
    "hourly, correlated": ({"demand.correlation": 0.1}, ["normal", "surge"]),
    "hourly, correlated, lent": ({"demand.correlation": 0.3, "prosumers.exposure": "lent"}, ["reserve"]),
    "hourly, correlated lateness": ({"late.correlation": 0.3}, ["reserve"]),
    "hourly, missed surges": ({"surge.missed": 0.3, "demand.p_surge": 0.35}, ["surge"]),
    "hourly, some turn up": ({"prosumers.participation": 0.5, "late.probability": 0.5}, ["surge", "reserve"]),
    "daily, persistent": ({"periods_per_day": 1, "demand.correlation": 0.3, "demand.persistence": 0.95}, ["normal"]),
}


@pytest.mark.parametrize("name", LINKED)
@pytest.mark.slow
def test_intervals_cover_where_one_cause_fails_many_periods(name):
    """Taking these periods for independent gives intervals that cover far less than 95% of the time."""
    settings, scenarios = LINKED[name]
    study, seeds = cars(HOURLY, settings, length(60, 10)), 200
    results = [surgesim.simulate(study, seed=seed, workers=1, progress=False) for seed in range(seeds)]
    for scenario in scenarios:
        exact = ClosedForms(study).qos(results[0].design, scenario)
        covered = sum(covers(result.qos[scenario], exact) for result in results)
        assert covered >= stats.binom.ppf(stats.norm.cdf(-4), seeds, 0.95), scenario


def test_near_refuses_a_wide_interval_and_gives_it_no_more_room():
    def judged(estimate, reach):
        found = Interval(estimate=estimate, low=estimate - reach, high=estimate + reach)
        return {near(found, 0.5, error=0.005), near(found, 0.5, trials=10_000)}

    assert judged(0.519, 0.01) == {True}
    assert judged(0.521, 0.015) == judged(0.5, 0.03) == {False}


@pytest.mark.slow
def test_false_alarms_are_rare_even_when_the_target_is_barely_met():
    barely = {
        "targets.normal": stats.binom.cdf(120, 1000, 0.1),
        "targets.surge": stats.binom.cdf(330, 1000, 0.3),
        "targets.reserve": stats.binom.cdf(6, 216, 0.01),
    }
    alarms = 0
    for run in runs(cars(barely, length(20_000, 2))):
        found = validated(run)
        words = {found.cost.model} | {word for _, qos in found.qos.items() for word in (qos.model, qos.target)}
        alarms += bool(words & {"differs", "missed"})
    assert alarms <= stats.binom.ppf(0.9999, SEEDS, 0.001)


@pytest.mark.parametrize(("hits", "trials"), [(0, 50), (1, 50), (49, 50), (50, 50), (17_000, 10**6)])
def test_independent_trials_get_the_clopper_pearson_interval(hits, trials):
    found = Share(np.array([hits]), np.array([trials]), known=True).interval()
    assert (found.low, found.high) == pytest.approx(tuple(stats.binomtest(hits, trials).proportion_ci()), abs=1e-9)


def test_the_mean_interval_is_students():
    values = [3.0, 5.0, 4.0, 9.0]
    found = mean_interval(values, 0, 100)
    assert (found.low, found.high) == pytest.approx(tuple(stats.ttest_1samp(values, 0).confidence_interval()))
