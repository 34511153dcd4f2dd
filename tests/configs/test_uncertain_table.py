"""The ``[uncertain]`` table: what it reads, and what it refuses by name."""

import numpy as np
import pytest
from scipy import stats

import surgesim
from configs.uncertain import Choice, Range, around, assumptions, from_flag, setting
from support import exponential

TABLE = """
consumers = 1000
periods_per_day = 24
demand = { p_normal = 0.1, p_surge = 0.3 }

[uncertain]
"Demand.P-Surge" = [0.25, "35%"]
late.probability = { low = "0.5%", likely = "1%", high = "3%" }
"late.duration" = ["30min", "2h"]
consumers = [900, 1100]
"prosumers.exposure" = { values = ["offered", "lent"] }
"""
READ = [
    Range("demand.p_surge", 0.25, 0.35),
    Range("late.probability", 0.005, 0.03, likely=0.01),
    Range("late.duration", 0.5, 2.0),
    Range("consumers", 900, 1100, whole=True),
    Choice("prosumers.exposure", ("offered", "lent")),
]
SHARES = (np.arange(3000) + 0.5) / 3000


@pytest.fixture
def study(tmp_path):
    (tmp_path / "doubts.toml").write_text(TABLE)
    return surgesim.load(tmp_path / "doubts.toml")


def test_each_form_is_read_in_its_keys_own_units(study):
    assert assumptions(study) == READ


def test_a_written_study_opens_with_the_same_table(study, tmp_path):
    surgesim.init(study, tmp_path / "again.toml")
    assert surgesim.load(tmp_path / "again.toml") == study


@pytest.mark.parametrize(
    "settings",
    [
        {"uncertain": {"late.probability": [0, 0.1]}},
        {"uncertain": {"late": {"probability": [0, 0.1]}}},
        ["uncertain.late.probability=[0, 0.1]"],
        ['uncertain."late.probability"=[0, 0.1]'],
        {"uncertain": dict([from_flag("late.probability=0..10%")])},
    ],
)
def test_a_setting_replaces_one_keys_entry_and_keeps_the_rest(study, settings):
    assert assumptions(surgesim.load(study, settings)) == [READ[0], Range("late.probability", 0, 0.1), *READ[2:]]


def test_none_removes_an_entry_or_the_table(study):
    assert assumptions(surgesim.load(study, {"uncertain.demand.p_surge": None})) == READ[1:]
    assert surgesim.load(study, {"uncertain": None}).uncertain is None


@pytest.mark.parametrize(
    ("assumption", "law"),
    [(READ[0], stats.uniform(0.25, 0.1)), (READ[1], stats.triang(0.2, 0.005, 0.025))],
)
def test_values_follow_their_law(assumption, law):
    assert [assumption.at(share) for share in SHARES] == pytest.approx(law.ppf(SHARES))


def test_whole_numbers_and_listed_values_are_equally_likely():
    for assumption in (Range("demand.waiting_room", 2, 4, whole=True), Choice("consumers", (2, 3, 4))):
        assert np.bincount([assumption.at(share) for share in SHARES]).tolist() == [0, 0, 1000, 1000, 1000]


@pytest.mark.parametrize("mean", [4, "96h", "4d"])
def test_a_number_or_a_time_moves_the_mean_of_a_distribution_and_keeps_its_shape(mean):
    study = surgesim.load("car-sharing", {"rental.duration": {"kind": "lognormal", "mean": 2, "sd": 1}})
    assert setting(study, "rental.duration", mean) == {"kind": "lognormal", "mean": 4, "sd": 2}


def test_none_and_forever_are_no_means():
    study = surgesim.load("car-sharing", {"demand.patience": exponential(1)})
    assert [setting(study, "demand.patience", each) for each in (0, "0h", "forever")] == [0, "0h", "forever"]


def test_a_listed_worth_is_a_mean_too():
    study = surgesim.load("car-sharing", {"penalty.amount": 40, "uncertain.penalty.value": {"values": [5, 20]}})
    assert setting(study, "penalty.value", 20) == {"kind": "exponential", "mean": 20}


def test_the_entry_for_an_interval_has_95_percent_of_its_chance_there():
    entry = around(0.3, 0.28, 0.32)
    law = stats.triang(0.5, entry["low"], entry["high"] - entry["low"])
    assert law.cdf(0.32) - law.cdf(0.28) == pytest.approx(0.95, abs=0.002)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"demand.p_surge": [0.35, 0.25]}, "range of demand.p_surge is reversed"),
        ({"late.probability": [0.5, "3%"]}, "late.probability is a bare number.*Write the % or the unit on both"),
        ({"late.duration": [1, "3furlongs"]}, 'late.duration = "3furlongs": "furlongs" is not a unit'),
        ({"demand.p_surge": [0.25, 35]}, 'demand.p_surge = 35: must be between 0 and 1.*"35%"'),
        ({"demand.correlation": [0, 1]}, "demand.correlation = 1: must be at most 0.99"),
        ({"demand.p_surge": {"low": 0.2, "likely": 0.4, "high": 0.3}}, "likely value of demand.p_surge"),
        ({"demand.psurge": [0.2, 0.3]}, "unknown key demand.psurge. Did you mean demand.p_surge"),
        ({"demand.p_surge": 0.3}, r"demand.p_surge must be \[low, high\]"),
        ({"demand.p_surge": [0.2, 0.3, 0.4]}, r"demand.p_surge must be \[low, high\]"),
        ({"demand.p_surge": {"min": 0.2, "max": 0.3}}, r"demand.p_surge must be \[low, high\]"),
        ({"demand.p_surge": {"values": []}}, "demand.p_surge needs a list of 1 to 50 values"),
        ({"prosumers.exposure": {"values": ["offered", "lost"]}}, 'prosumers.exposure = "lost"'),
        ({"prosumers.exposure": ["offered", "lent"]}, "prosumers.exposure has no range.*values"),
        ({"design.pool": [100, 120]}, "design.pool is a choice of yours"),
        ({"penalty.base": [0.1, 0.2]}, "penalty.base needs penalty to be a table"),
        ({"rental.duration": [1, 2], "rental.duration.mean": [1, 2]}, "is a part of rental.duration"),
        ({f"key{n}": [0, 1] for n in range(21)}, "21 keys, and the limit is 20"),
    ],
)
def test_a_bad_entry_is_refused_by_name(table, message):
    with pytest.raises(surgesim.InputError, match=message):
        surgesim.load("car-sharing", {"rental.duration": exponential(1), "uncertain": table})


def test_lateness_that_a_late_fee_decides_cannot_be_given_a_range():
    with pytest.raises(surgesim.InputError, match=r"late\.probability has no effect.*penalty\.base"):
        surgesim.load("charger-deposit", {"uncertain": {"late.probability": [0, 0.1]}})


@pytest.mark.parametrize("flag", ["demand.p_surge", "demand.p_surge=0.25-0.35", "a=1..", "a=1...2", "a=1..2..3..4"])
def test_a_flag_with_no_range_is_refused(flag):
    with pytest.raises(surgesim.InputError, match=r"as in demand\.p_surge=0\.25\.\.0\.35"):
        from_flag(flag)
