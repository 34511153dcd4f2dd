"""The automatic warm-up forgets the empty start. Runs of a few days show any trace of it most clearly."""

import numpy as np
import pytest
from scipy import stats

from analytic.optimise import study_design
from simulator.memory import warmup_days
from simulator.replications import Options
from support import cars, given, length
from validation.evaluator import measure

SMALL = given(10, 0, 0) | {"consumers": 40, "surge.days_per_year": 0}
WORLDS = {
    "long rentals": {"rental.duration": 10, "demand.p_normal": 0.03},
    "long random rentals": {"rental.duration": {"kind": "exponential", "mean": 5}, "demand.p_normal": 0.05},
    "long lateness": {"late.duration": 15, "late.probability": 0.3, "demand.p_normal": 0.06},
    "a backlog of retries": {"demand.retry": 0.95, "demand.p_normal": 0.27},
    "a long line that fills slowly": given(2, 0, 0)
    | {"consumers": 1000, "demand.p_normal": 0.0024, "demand.patience": "forever", "demand.waiting_room": 30},
}


def denials(study, stage, warmup=None):
    study = study.model_copy(update={"run": study.run.model_copy(update={"warmup_days": warmup})})
    return measure(study, study_design(study), Options(workers=1), stage=stage).column("denied", "normal")


def errors_apart(ours, theirs):
    return (ours.mean() - theirs.mean()) / np.hypot(stats.sem(ours), stats.sem(theirs))


@pytest.mark.parametrize("name", WORLDS)
def test_the_automatic_warmup_is_enough_and_none_is_not(name):
    study = cars(SMALL, WORLDS[name], length(4, 600))
    settled = denials(study, 0, 5 * warmup_days(study) + 300)
    assert abs(errors_apart(denials(study, 1), settled)) < 4
    assert errors_apart(denials(study, 2, 0), settled) < -4
