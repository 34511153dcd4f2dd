"""The ``fit`` command: its files, its words and its result. The logs made here are synthetic."""

import json

import numpy as np
import pandas as pd
import pytest

import surgesim
from surgesim.commands.fit import FitResult, fit


def daily(days=365):
    rng = np.random.default_rng(1)
    surging = np.arange(days) % 40 >= 37
    counts = rng.binomial(1000, np.where(surging, 0.3, 0.1))
    return pd.DataFrame({"date": pd.date_range("2024-01-01", periods=days), "count": counts})


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fit")
    daily().to_csv(folder / "cars.csv", index=False)
    return fit(folder / "cars.csv", folder / "cars.toml"), folder


def test_the_written_study_is_the_result_s_and_says_where_each_key_came_from(written):
    result, folder = written
    assert surgesim.load(folder / "cars.toml") == result.study
    text = (folder / "cars.toml").read_text(encoding="utf-8")
    said = {line.split()[0]: line.partition(" # ")[2] for line in text.splitlines() if " = " in line and line[0] != "#"}
    assert all(said[key].startswith("fitted (95%") for key in ("p_normal", "p_surge", "days_per_year"))
    assert all(said[key].startswith("placeholder") for key in ("consumers", "probability", "item", "call_up"))
    assert "for 28 days; set it to 0" in said["drift"]
    assert said["drift_days"].startswith("fitted")
    assert (result.study.demand.drift_days, result.study.cost.years) == (28, 1)
    assert {key for key, why in said.items() if not why.startswith(("fitted", "placeholder", "default"))} == {
        "format",
        "description",
    }
    assert 'name = "' in text.partition("[")[0]


def test_without_consumers_only_the_product_is_claimed(written):
    result, _ = written
    assert result.study.consumers * result.study.demand.p_normal == pytest.approx(100, abs=4 * (90 / 338) ** 0.5)
    assert any("Only consumers × p_normal is known" in warning for warning in result.warnings)
    assert any("cannot tell lateness" in note for note in result.notes())


def test_the_result_opens_whole_and_draws_itself(written):
    result, _ = written
    opened = FitResult.model_validate(json.loads(json.dumps(result.to_dict(), allow_nan=False)))
    assert opened == result
    assert opened.to_dict()["log"]["rows"] == 365
    assert str(opened) == str(result)
    log, *others = opened.charts()
    drawn = {line.get_label(): len(line.get_xdata()) for line in log.figure.axes[0].lines}
    assert drawn == {"Normal day": 338, "Surge day": 27, "Level": 365}
    assert [chart.name for chart in others] == ["check", "profiles"]


def test_the_answer_comes_first_and_the_rest_on_request(written):
    brief, whole = written[0], fit(daily(30), details=True)
    assert str(brief).splitlines()[1] == brief.finding()
    assert sum(len(line) // 100 + 1 for line in str(brief).splitlines()) <= 24
    assert ["demand.p_normal" in str(result) for result in (brief, whole)] == [False, True]
    assert [notice.facts["days"] for notice in whole.notices if notice.kind == "short-log"] == [30]


def test_an_output_needs_force_and_an_input_is_never_replaced(written, tmp_path):
    log, output = written[1] / "cars.csv", tmp_path / "mine.toml"
    output.write_text("mine")
    with pytest.raises(surgesim.InputError, match="--force"):
        fit(log, output)
    assert output.read_text() == "mine"
    for given in (log, [log]):
        with pytest.raises(surgesim.InputError, match="never replaced"):
            fit(given, log, force=True)
    short = fit(daily(30), output, force=True, consumers=1000)
    assert surgesim.load(output).consumers == 1000
    assert any("30 days are too few" in warning for warning in short.warnings)
    assert "No surge days stand out" in short.finding()


def test_the_seed_decides_the_result_and_the_workers_do_not():
    one, two, other = (fit(daily(30), seed=seed, workers=workers) for seed, workers in ((5, 1), (5, 2), (6, 2)))
    assert one.to_dict() | {"provenance": None} == two.to_dict() | {"provenance": None}
    assert one.check != other.check


def test_days_far_busier_than_the_world_are_named_whatever_the_fit_made_of_them(written):
    counts = np.random.default_rng(3).poisson(np.repeat([300, 100], [60, 90]))
    result = fit(daily(150).assign(count=counts))
    said = f"60 days far busier than any in the simulation (up to {counts.max()} requests"
    assert said in result.finding()
    assert any(said in each for each in result.warnings)
    assert written[0].check.beyond is None


def test_a_lone_surge_is_fitted_with_a_warning():
    result = fit(daily(75))
    assert result.study.surge.days_per_year == pytest.approx(3 / 75 * 365, rel=0.2)
    assert any("only 1 surge," in each for each in result.warnings)


def test_a_busier_regime_on_most_days_is_not_passed_over_in_silence():
    rng = np.random.default_rng(4)
    result = fit(daily(200).assign(count=rng.poisson(np.where(rng.permutation(200) < 106, 300, 100))))
    assert result.study.surge.days_per_year == 0
    assert "are over 50% of days" in result.finding()


def test_a_world_that_does_not_match_says_so():
    result = fit(daily(100).assign(count=50))
    assert any("does not match the log's usual swing between days (0, against" in each for each in result.warnings)


@pytest.mark.parametrize("consumers", [0, -3, 2.5, True, "many", 10**9])
def test_consumers_must_be_a_whole_number_in_range(consumers):
    with pytest.raises(surgesim.InputError, match="--consumers"):
        fit(daily(), consumers=consumers)


@pytest.mark.parametrize("step", ["7D", "MS"])
def test_weekly_and_monthly_counts_are_refused(step):
    with pytest.raises(surgesim.InputError, match="each day"):
        fit(pd.DataFrame({"date": pd.date_range("2020-01-01", periods=40, freq=step), "count": 500}))


def test_no_user_s_id_reaches_the_result_or_the_study(tmp_path):
    rng = np.random.default_rng(2)
    start = pd.Timestamp("2024-01-01") + pd.to_timedelta(rng.integers(40 * 1440, size=800), "min")
    users = [f"secret-{number}" for number in rng.integers(60, size=800)]
    result = fit(
        pd.DataFrame({"start": start, "end": start + pd.Timedelta("50min"), "user": users}), tmp_path / "s.toml"
    )
    assert result.study.consumers == 60
    assert "secret" not in json.dumps(result.to_dict()) + str(result) + (tmp_path / "s.toml").read_text("utf-8")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "peak"), [("washington-bikes-daily", 8714), ("norway-charging", 35), ("workplace-charging", 19)]
)
def test_a_real_log_leads_to_a_design_near_its_peak(shared_data, name, peak):
    study = fit(shared_data / f"{name}.csv").study
    assert study.surge.days_per_year == 0
    brief = {} if study.periods_per_day == 1 else {"run.days": 1500, "run.replications": 8}
    found = surgesim.design(surgesim.load(study, brief), robust=True).design
    assert 0.8 * peak < found.pool < 1.5 * peak
    assert surgesim.validate(surgesim.load(study, brief | {"design": dict(found), "run.judge": "targets"})).ok
