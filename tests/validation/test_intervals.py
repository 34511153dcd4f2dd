"""Coverage over 1,000 seeds. The floor of 93% is three standard errors below 95%."""

import numpy as np
import pytest
from scipy import stats

from analytic.optimise import study_design
from configs.study import SCENARIOS
from simulator import tally
from simulator.replications import Options
from support import cars, given, length
from validation.statistics.intervals import Share, mean_interval
from validation.statistics.running import measure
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


def test_intervals_cover_under_persistent_demand_where_binomial_ones_do_not():
    exact = {"normal": 0.932300, "surge": 0.930165}
    covered, naive = [], []
    for run in runs(cars({"demand.correlation": 0.001, "demand.persistence": 0.95}, length(365, 10))):
        covered.append([covers(run.qos(scenario), qos) for scenario, qos in exact.items()])
        unlinked = Share(run.column(tally.FAILED, "normal"), run.column(tally.PERIODS, "normal"), known=True)
        naive.append(covers(unlinked.complement().interval(), exact["normal"]))
    assert np.mean(covered, axis=0).min() >= 0.93
    assert np.mean(naive) < 0.8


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
