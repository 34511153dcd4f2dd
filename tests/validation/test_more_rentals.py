"""The trial that would bound a penalty, tried on synthetic rentals."""

import math

import numpy as np
import pytest
from scipy import stats

from configs.sections.penalty import Penalty
from validation.penalties.more_rentals import more_rentals
from validation.penalties.response_fit import fit_response, recommend

SPARSE = [(0, 300, 45), (10, 300, 17), (20, 300, 7), (40, 300, 2)]
TWO_LEVELS = [(0, 2000, 300), (10, 2000, 120)]


def test_the_trial_has_its_power_as_a_likelihood_ratio_test_of_one_share():
    trial = more_rentals(fit_response(SPARSE, Penalty()), 0.01)

    def power(rentals):
        late = np.arange(rentals // 100)
        deviance = 2 * (stats.binom.logpmf(late, rentals, late / rentals) - stats.binom.logpmf(late, rentals, 0.01))
        return stats.binom.pmf(late[deviance > 3.8415], rentals, trial.late).sum()

    assert power(trial.rentals) > 0.88
    assert power(trial.rentals * 3 // 4) < 0.88


def test_no_trial_is_offered_for_a_target_below_the_fitted_floor():
    assert more_rentals(fit_response(TWO_LEVELS, Penalty()), 0.004) is None


@pytest.mark.slow
@pytest.mark.parametrize("seen", [SPARSE, TWO_LEVELS], ids=["few rentals", "two levels"])
def test_the_trial_sets_a_bound_nine_times_in_ten(seen):
    fit, random, trials = fit_response(seen, Penalty()), np.random.default_rng(1), 200
    assert recommend(fit, 0.01).high is None
    trial = more_rentals(fit, 0.01)

    def bounded(rentals):
        more = [(trial.penalty, rentals, late) for late in random.binomial(rentals, trial.late, trials)]
        found = {row: recommend(fit_response([*seen, row], Penalty()), 0.01).high is not None for row in set(more)}
        return np.mean([found[row] for row in more])

    error = math.sqrt(0.9 * 0.1 / trials)
    assert bounded(trial.rentals) > 0.9 - 4 * error
    assert bounded(trial.rentals // 4) < 0.9 - 4 * error
