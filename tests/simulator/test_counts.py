"""``counts`` agrees with ``events`` in distribution, and refuses the worlds where it would not."""

from dataclasses import replace

import numpy as np
import pytest

import surgesim
from analytic.optimise import study_design
from simulator import tally
from simulator.counts import carried, fresh
from simulator.engines import choose
from simulator.replications import Options
from simulator.run_length import length_for
from support import cars, given, length
from surgesim import InputError
from validation.evaluator import measure, run_for

CROWDED = given(9, 6, 2) | {
    "consumers": 30,
    "demand.p_normal": 0.2,
    "demand.p_surge": 0.4,
    "surge.days_per_year": 150,
    "late.probability": 0.2,
}
SEGMENTS = {"demand.segments": [{"share": 0.2, "weight": 6}, {"share": 0.8, "weight": 1}]}
LENT = {"prosumers.exposure": "lent"}
CARRIED = {"rental.duration": 2, "late.duration": 2, "demand.p_normal": 0.1, "demand.p_surge": 0.25}
PROSUMERS = {"prosumers.participation": 0.7, "prosumers.p_need": 0.15}
PENALTY = {"penalty": {"amount": 20, "enforcement": 0.5, "base": 0.5, "floor": 0.05}}
DAYS = {
    "periods_per_day": 2,
    "demand.by_period": [1, 2],
    "demand.by_weekday": [1, 1, 1, 1, 0, 2, 3],
    "demand.by_month": [1] * 6 + [2] * 6,
    "demand.correlation": 0.05,
    "demand.persistence": 0.8,
    "late.correlation": 0.2,
    "surge.missed": 0.25,
    "surge.mean_run_days": 4,
}
LINKED = given(16, 14, 3) | {"consumers": 60, "demand.correlation": 0.01, "demand.persistence": 0.8}
WORLDS = {
    "binomial": {},
    "missed, lent and need": LENT | {"surge.missed": 0.3, "prosumers.p_need": 0.15, "periods_per_day": 2},
    "hourly": {"periods_per_day": 6, "surge.missed": 0.3, "demand.p_normal": 0.17},
    "need": {"prosumers.p_need": 0.15},
    "correlated": LINKED | {"surge.missed": 0.3},
    "correlated, lent, need and a penalty": LINKED | LENT | PENALTY | {"prosumers.p_need": 0.15},
    "runs": {"surge.mean_run_days": 5},
    "dates": {"surge.calendar": ["sat", "aug"], "surge.missed": 0.3, "late.by_month": [1] * 6 + [3] * 6},
    "calling up by calendar": {"policy.call_up": ["fri..sun"], "periods_per_day": 3},
    "calling up by forecast": {"policy": {"call_up": "forecast", "forecast_above": 8, "forecast_error": 0.3}},
    "segments": SEGMENTS,
    "participation and need": PROSUMERS,
    "participation, need and lent": PROSUMERS | LENT,
    "retries": {"demand.retry": 0.7},
    "long rentals": CARRIED | {"rental.duration": 3, "late.duration": 0},
    "long lateness": {"late.duration": 3},
    "both, lent": CARRIED | LENT,
    "both, and the whole pool in reserve": CARRIED | given(3, 12, 3),
    "need, and a delay that never happens": {"late.probability": 0, "late.duration": 2, "prosumers.p_need": 0.3},
    "a penalty": PENALTY,
    "a penalty, in runs of surges": PENALTY | LENT | {"surge.mean_run_days": 5},
    "a penalty, with carry-over": PENALTY | CARRIED,
    "everything without carry-over": DAYS | SEGMENTS | PROSUMERS | LENT | PENALTY,
    "everything with retries": DAYS | PROSUMERS | {"demand.retry": 0.5},
    "everything with carry-over": DAYS | CARRIED | {"demand.retry": 0.5},
}


def tallies(engine, *changes):
    study = cars(CROWDED, length(150, 100), {"run.engine": engine}, *changes)
    return measure(study, study_design(study), Options(workers=1)).tallies.counts


def differing(ours, theirs):
    """The counts whose means are over four standard errors apart. Replications share their days, so they pair."""
    found = []
    for name in tally.COUNTS.names:
        gaps = (ours[name] - theirs[name]).reshape(len(ours), -1)
        far = abs(gaps.mean(axis=0)) > 4 * gaps.std(axis=0, ddof=1) / len(gaps) ** 0.5
        found += [(name, scenario) for scenario in np.flatnonzero(far)]
    return found


@pytest.mark.parametrize("name", WORLDS)
def test_every_tally_agrees_with_events(name):
    expected = tallies("events", WORLDS[name])
    assert expected["failed"].any(axis=0).all()
    assert differing(tallies("counts", WORLDS[name]), expected) == []


@pytest.mark.parametrize("name", ["segments", "participation and need", "everything without carry-over"])
def test_both_general_paths_draw_the_same_numbers(name):
    study = cars(CROWDED, length(150, 10), WORLDS[name], LENT)  # offered items are drawn in one lot or in two
    design = study_design(study)
    afresh = length_for(study, choose(study, design))
    carrying = replace(afresh, engine=replace(afresh.engine, run=carried.run))
    assert afresh.engine.run is fresh.run
    assert np.array_equal(*(run_for(study, design, each, Options()).tallies.counts for each in (afresh, carrying)))


def test_the_comparison_sees_a_small_difference():
    found = differing(tallies("counts", CARRIED, {"late.probability": 0.22}), tallies("events", CARRIED))
    assert ("requests", tally.RESERVE) in found


@pytest.mark.parametrize(
    ("settings", "key"),
    [
        ({"demand.arrival": "spread"}, "demand.arrival"),
        ({"policy.priority": "denied-first"}, "policy.priority"),
        ({"rental.duration": 1.5}, "rental.duration"),
        ({"rental.duration": {"kind": "exponential", "mean": 1}}, "rental.duration"),
        ({"late.duration": 0.5}, "late.duration"),
        ({"late.duration": {"kind": "empirical", "values": [1, 2]}}, "late.duration"),
        (SEGMENTS | {"demand.retry": 0.1}, "demand.segments with demand.retry"),
        (SEGMENTS | {"rental.duration": 2}, "demand.segments with rental.duration"),
        ({"prosumers.participation": 0.9, "late.duration": 1}, "prosumers.participation with late.duration"),
        ({"prosumers.p_need": 0.1, "rental.duration": 2}, "prosumers.p_need with rental.duration"),
    ],
)
def test_other_worlds_are_refused_by_key_and_go_to_events(settings, key):
    study = cars(CROWDED, length(5, 1), settings)
    with pytest.raises(InputError, match=f"does not cover this study's {key},"):
        surgesim.simulate(study, engine="counts")
    assert surgesim.simulate(study).engine == "events"
