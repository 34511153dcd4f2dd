import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import surgesim
from support import cars, length, near, sizes
from validation.statistics.intervals import Interval

SHORT = length(2000, 10)
NO_DEPOSIT = {"late.probability": 0.15}


def near_p_b(level, exact, trials=None):
    """A run whose length is left open sees about a million draws."""
    return near(Interval(estimate=level.p_b, low=level.low, high=level.high), exact, trials=trials or 1e6 / exact)


def error_of_penalty(mean_value, trials=1e8, lent=1.0):
    """The standard error of a p_b of 1%, over the slope of p_b at the penalty that gives it."""
    return math.sqrt(0.01 * 0.99 / trials) * mean_value / (0.01 - 0.005 * lent)


def late(amount, enforcement=1.0):
    return 0.005 + 0.145 * math.exp(-amount * enforcement / 10)


@pytest.mark.parametrize(("enforcement", "exact"), [(1, 10 * math.log(29)), (0.5, 20 * math.log(29))])
def test_the_penalty_for_one_percent(enforcement, exact):
    result = surgesim.calibrate(cars({"penalty.enforcement": enforcement}), levels=[20, 0])
    needed = result.penalty_for_target
    assert near(needed, exact, error=error_of_penalty(10 / enforcement))
    assert 0 < needed.high - needed.low < 0.01 * exact
    assert [level.penalty for level in result.levels] == [0, 20]
    assert all(near_p_b(level, late(level.penalty, enforcement)) for level in result.levels)
    assert sizes(result.at_target.design) == (120, 216, 6)
    for level in result.levels:
        assert level.design.reserve == stats.binom.ppf(0.98, level.design.prosumers, level.p_b)
    assert "If members respond as assumed" in result.finding()
    assert not any(level.confirmed for level in result.levels)  # the binomial optimum needs no search here
    assert result.calibrated.run.judge == "both"


@pytest.mark.parametrize(
    ("settings", "target", "reason"),
    [
        ({}, 0.004, "0.5% of returns are late whatever the late fee"),
        ({"penalty.enforcement": 0}, 0.01, "never enforced"),
        ({"prosumers.p_need": 0.02}, 0.01, "own need"),
    ],
)
def test_a_target_out_of_reach_gets_its_reason(settings, target, reason):
    result = surgesim.calibrate(cars(settings, SHORT, {"penalty.base": 0.15}), target_pb=target)
    assert result.penalty_for_target is None
    assert "out of reach" in result.finding()
    assert reason in result.finding()


def test_a_target_that_is_met_already_needs_no_penalty():
    result = surgesim.calibrate(cars(SHORT, NO_DEPOSIT), target_pb=0.2)
    assert result.penalty_for_target.estimate == 0
    assert "no late fee is needed" in result.finding()


@pytest.mark.parametrize("engine", ["counts", pytest.param("events", marks=pytest.mark.slow)])
def test_only_lent_items_are_at_risk(engine):
    asked = np.arange(1001)
    lent = stats.binom.pmf(asked, 1000, 0.3) @ np.clip(asked - 114, 0, 216) / 216
    assert round(lent, 3) == 0.861
    result = surgesim.calibrate(
        cars(NO_DEPOSIT, {"prosumers.exposure": "lent"}, length(1000, 16)), levels=[0, 10], engine=engine
    )
    trials = 216 * 8000  # half the days surge
    assert all(near_p_b(level, lent * late(level.penalty), trials) for level in result.levels)
    assert not any(near_p_b(level, late(level.penalty), trials) for level in result.levels)
    needed = 10 * math.log(0.145 / (0.01 / lent - 0.005))
    assert near(result.penalty_for_target, needed, error=error_of_penalty(10, trials, lent))


def test_a_deposit_saves_little_if_overstays_take_no_time_and_the_report_says_so(cli, tmp_path):
    settings = ["--set", "consumers=5000", "--set", "late.duration=0"]
    done = cli("calibrate", "charger-deposit", *settings, "--levels", "0,33.67", "--json", "--out", ".")
    assert [level["cost"]["analytic"] for level in done.json["levels"]] == [1_037_952, 1_001_952]
    report = (tmp_path / "report.html").read_text("utf-8")
    assert "a saving of only 3.5%" in report
    assert "Late returns take no time in this study, so the saving counts only the reserve." in report


def test_fitted_values_are_written_to_a_study_that_reaches_the_target(cli, tmp_path):
    rows = "".join(f"£{amount};1.000.000;{round(1e6 * late(amount / 2))}\n" for amount in (0, 10, 30, 60, 120))
    (tmp_path / "synthetic.csv").write_text(f"Penalty;Rentals;Late\n{rows}", "utf-8")
    short = ["--set", "run.days=20000", "--set", "run.replications=10"]
    result = cli("calibrate", "car-sharing", *short, "--data", "synthetic.csv", "-o", "new.toml", "--json").json
    needed = result["penalty_for_target"]
    # The data add the error of the fitted curve there, which their information matrix gives.
    amounts, exact = np.array([0, 10, 30, 60, 120, 20 * math.log(29)]), 20 * math.log(29)
    kept = np.exp(-amounts / 20)
    slopes, chances = np.array([kept, 1 - kept, amounts * kept]), 0.005 + 0.145 * kept
    information = (slopes * 1e6 / (chances * (1 - chances)))[:, :-1] @ slopes[:, :-1].T
    fitted = math.sqrt(slopes[:, -1] @ np.linalg.solve(information, slopes[:, -1])) * 20 / 0.005
    assert near(Interval(**needed), exact, error=math.hypot(fitted, error_of_penalty(20, 216 * 100_000)))
    assert not any("assumption" in warning for warning in result["warnings"])
    written = surgesim.load("new.toml")
    assert written.penalty.value.mean == pytest.approx(20, rel=0.01)
    assert 0 <= written.penalty.amount - needed["estimate"] <= 0.01
    assert written.p_b == pytest.approx(0.01, rel=0.02)


def test_a_fine_that_backfires_gets_no_recommendation(cli, shared_data, tmp_path):
    flags = ["--set", "run.days=500", "--data", shared_data / "daycare-fine.csv", "-o", "new.toml", "--json"]
    result = cli("calibrate", "car-sharing", *flags).json
    assert result["penalty_for_target"] is None
    assert any("rose" in warning for warning in result["warnings"])
    assert [level["late_probability"] for level in result["levels"]] == [192 / 4040, 1184 / 12120]
    assert not (tmp_path / "new.toml").exists()


def test_delays_set_the_curve_through_the_penalty_in_force():
    synthetic = pd.DataFrame({"delay": [0] * 95 + [10] * 5})
    result = surgesim.calibrate(cars({"penalty.amount": 10}, length(100, 4)), delays=synthetic, levels=[10])
    assert result.levels[0].late_probability == pytest.approx(0.05)


def test_a_result_from_tables_is_reported_and_repeats(cli, tmp_path, browser):
    (tmp_path / "a.csv").write_text("penalty,rentals,late\n0,1000,150\n10,1000,60\n20,1000,25\n40,1000,8\n")
    (tmp_path / "b.csv").write_text("rental,=delay\n1,-4\n2,20\n3,95\n4,\n")
    flags = ["--set", "run.days=20", "--set", "run.replications=4", "--data", "a.csv", "--delays", "b.csv"]
    assert cli("calibrate", "charge-points", *flags, "--delay", "=delay", "--out", "out").status == 0
    page, saved = browser.inspect(tmp_path / "out/report.html"), surgesim.load_result("out")
    assert (page.faults, page.images) == ([], 5)
    again = cli("calibrate", "out/study.toml", *saved.flags(), "--json").json
    assert again | {"provenance": None} == saved.to_dict() | {"provenance": None}


@pytest.mark.slow
def test_workers_change_nothing():
    one, three = (surgesim.calibrate(cars(SHORT, {"late.duration": 1}), levels=[0], workers=n) for n in (1, 3))
    assert (one.levels, one.penalty_for_target) == (three.levels, three.penalty_for_target)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--levels", "0,-5"], "-5 must be a late fee of 0 or more"),
        (["--levels", "0,ten"], "ten must be a late fee"),
        (["--levels", "0,1,000"], "thousands mark"),
        (["--levels", ",".join(map(str, range(51)))], "1 to 50"),
        (["--target-pb", "5"], "at most 1"),
        (["--target-pb", "nan"], "at most 1"),
        (["--grace", "60"], "--delays FILE"),
        (["--delays", "t.csv", "--grace", "-1"], "0 or more"),
        (["--delays", "t.csv", "--delay", "dealy"], "has no column"),
        (["--delays", "t.csv"], "only 0 and 1"),
        (["--data", "t.csv", "-o", "t.csv", "--force"], "never replaced"),
        (["-o", "t.csv"], "--force"),
        (["--set", "surge.days_per_year=0"], "no surge day with lending"),
        (["--set", "design.prosumers=0"], "no lenders"),
    ],
)
def test_bad_input_is_named(cli, tmp_path, flags, message):
    (tmp_path / "t.csv").write_text("id,late\n7,0\n8,1\n")
    done = cli("calibrate", "car-sharing", *flags)
    assert done.status == 2
    assert message in done.err


def test_no_study_is_written_when_nothing_was_calibrated(tmp_path):
    result = surgesim.calibrate(cars(SHORT, NO_DEPOSIT), levels=[0], target_pb=0.004, output=tmp_path / "new.toml")
    assert list(tmp_path.iterdir()) == []
    assert "was not written" in result.warnings[-1]
