"""An answer that whole periods drive says so first."""

import pandas as pd
import pytest

import surgesim
from support import cars, given, length

SMALL = {"consumers": 40} | given(8, 12, 1) | length(400, 10)
JUST_OVER = {"rental.duration": 1.001}
ONE_RISK = {"stress.factors": [{"key": "surge.missed", "levels": [0.1]}]}
COMMANDS = {
    "simulate": surgesim.simulate,
    "validate": surgesim.validate,
    "robust": lambda study: surgesim.design(study, robust=True),
    "plan": surgesim.plan,
    "stress": lambda study: surgesim.stress(surgesim.load(study, ONE_RISK)),
    "curves": surgesim.curves,
    "split": lambda study: surgesim.split(study, qos="simulated"),
    "calibrate": lambda study: surgesim.calibrate(study, levels=[0]),
}


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_says_so_first(command):
    result = COMMANDS[command](cars(SMALL, JUST_OVER, {"targets": dict.fromkeys(("normal", "surge", "reserve"), 0.8)}))
    assert "ounding drives this answer" in result.finding().split(". ")[0]
    assert "taken for 1.001 days on average is lost for 2. " in result.finding()
    assert 'set demand.arrival = "spread". If not, check rental.duration' in result.finding()


def test_a_sweep_says_in_how_many_cases(tmp_path):
    result = surgesim.sweep(cars(SMALL), {"rental.duration": [1, 1.001, 2]}, tmp_path)
    assert result.finding().startswith("In 1 case: Rounding drives this answer.")


def test_it_is_as_the_sentence_says():
    just_over, two = (surgesim.simulate(cars(SMALL, {"rental.duration": each}), engine="events") for each in (1.001, 2))
    assert (just_over.requests, just_over.qos.normal.denied) == pytest.approx(
        (two.requests, two.qos.normal.denied), rel=0.01
    )


@pytest.mark.parametrize(
    ("settings", "keys"),
    [
        ({"late.probability": 0.15, "late.duration": "10min"}, ["late.duration"]),
        ({"demand.booked": True, "rental.buffer": "30min"}, ["rental.buffer"]),
        ({"rental.duration": 0.5}, ["rental.duration"]),
        ({"rental.duration": 2, "late.duration": 1}, None),
        (JUST_OVER | {"demand.arrival": "spread"}, None),
        (JUST_OVER | {"demand.patience": "1h"}, None),  # those who wait take the item as it comes back
        ({"late.probability": 0.0001, "late.duration": "10min"}, None),
        ({"rental.buffer": "30min"}, None),
    ],
)
def test_only_rounding_that_matters_is_named(settings, keys):
    result = surgesim.simulate(cars(settings, length(10, 2)))
    assert next((each.facts["keys"] for each in result.notices if each.kind == "rounded-up"), None) == keys


def test_a_log_of_rentals_has_its_own_times_and_is_not_rounded():
    starts = pd.date_range("2024-01-01", periods=400, freq="5h")
    synthetic = pd.DataFrame({"start": starts, "end": starts + pd.Timedelta(hours=2)})
    rules = {"demand.booked": True, "rental.buffer": "30min", "late.probability": 0.2, "late.duration": "40min"}
    for result in (
        surgesim.replay(synthetic, 2, settings=rules),
        surgesim.plan(synthetic, horizon="28d", settings=rules),
    ):
        assert not any("only as a" in warning for warning in result.warnings)


def test_a_buffer_that_holds_the_reserve_for_a_whole_period_is_named():
    study = cars({"late.probability": 0, "prosumers.p_need": 0.02, "rental.buffer": "1min"}, length(10, 2))
    assert "the buffer" in surgesim.design(study).finding()
    result = surgesim.simulate(study)
    assert "is lost to members for a whole period" in result.alerts()[0]
    assert result.overall.days.formula is None


def test_the_formula_rounds_nothing():
    assert "Rounding" not in surgesim.design(cars(JUST_OVER)).finding()
