"""``plan``, ``backtest`` and ``fit`` share their days, their forecast and their record. The logs are synthetic."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import surgesim
from synthetic_logs import poisson_log

DAYS = np.arange(420)
FLAT = np.full(len(DAYS), 80.0)
LAST_MONTH, A_MONTH = DAYS >= 390, (DAYS >= 250) & (DAYS < 280)
MEANS = {
    "flat": FLAT,
    "closed for a month": np.where(A_MONTH, 0, FLAT),
    "just reopened after a trickle": np.where((DAYS >= 376) & (DAYS < 406), 3, FLAT),
    "still closed": np.where(LAST_MONTH, 0, FLAT),
    "growing": np.linspace(40, 160, len(DAYS)),
    "growing, and closed for a month": np.where(A_MONTH, 0, np.linspace(40, 160, len(DAYS))),
    "before its season": 80 + 40 * np.sin(2 * np.pi * (DAYS - 420) / 365),
}


def table(means):
    counts = np.random.default_rng(1).poisson(means)
    return pd.DataFrame({"date": pd.date_range("2022-01-03", periods=len(means)), "count": counts})


def days_left_out(log):
    """Return the dates that each of the three commands leaves out."""
    backtest = surgesim.backtest(log)
    every = {day.day for day in backtest.by_day}
    return (
        every - {day.day for day in surgesim.plan(log, horizon="28d").by_day},
        {day.day for day in backtest.by_day if day.status != "open"},
        every - {day.day for day in surgesim.fit(log).by_day if day.kind != "left out"},
    )


@pytest.mark.parametrize("name", MEANS)
def test_a_backtest_has_the_plan_s_forecast_and_record(name):
    log = table(MEANS[name])
    plan, backtest = surgesim.plan(log, days_met=0.98, horizon="28d"), surgesim.backtest(log)
    record = plan.track_record
    assert backtest.ahead.capacity.fitted == plan.design.pool
    assert backtest.pools.model_copy(update={"borrowing": None}) == record
    chosen = [(window.capacity.fitted, window.capacity.quantile) for window in backtest.windows]
    assert chosen == [(window.plan, window.trailing) for window in record.windows]
    for score, judged in ((backtest.methods.fitted, record.plan), (backtest.methods.quantile, record.trailing)):
        assert (score.qos, score.low, score.high) == (judged.days.estimate, judged.days.low, judged.days.high)
        assert score.pinball == judged.loss


@pytest.mark.parametrize("name", ["flat", "closed for a month", "just reopened after a trickle", "still closed"])
def test_a_closure_does_not_move_the_answer(name):
    truth = stats.poisson.ppf(0.98, 80)
    assert surgesim.backtest(table(MEANS[name])).ahead.capacity.fitted == pytest.approx(truth, rel=0.06)


def assert_designed_as_planned(study, log, horizon):
    """A design must be shown to hold, where a plan only aims to, so it may have an item or two more."""
    planned = surgesim.plan(log, days_met=0.98, horizon=horizon).design.pool
    designed = surgesim.design(study, robust=True).design
    assert 0 <= designed.pool - planned <= 2
    assert designed.prosumers == 0
    assert (study.demand.drift_days, study.cost.years) == (horizon, 1)


@pytest.mark.parametrize(
    "name", [name if "closed" in name else pytest.param(name, marks=pytest.mark.slow) for name in MEANS]
)
def test_a_design_for_the_fitted_study_is_the_plan(name):
    log = table(MEANS[name])
    assert_designed_as_planned(surgesim.fit(log).study, log, 28)


def test_a_design_says_how_long_its_allowance_lasts_and_gives_no_price():
    study = surgesim.fit(table(np.linspace(40, 80, 120))).study
    for robust in (False, True):
        said = str(surgesim.design(study, robust=robust))
        assert "for 28 days" in said
        assert "a year" not in said
        assert "£" not in said


def test_without_its_allowance_the_fitted_study_is_not_the_plan():
    log = table(MEANS["before its season"])
    with pytest.raises(AssertionError):
        assert_designed_as_planned(surgesim.load(surgesim.fit(log).study, {"demand.drift": 0}), log, 28)


@pytest.mark.slow
def test_a_study_with_months_is_the_plan_for_a_year():
    log = table(80 + 30 * np.sin(2 * np.pi * np.arange(800) / 365))
    fitted = surgesim.fit(log)
    assert fitted.study.demand.by_month
    assert "The study is for a year ahead" in fitted.finding()
    assert_designed_as_planned(fitted.study, log, 365)


def test_all_three_leave_out_the_same_days():
    means = np.full(330, 80.0)
    missing, outage, closure = np.r_[40:45], np.r_[100:103], np.r_[150:180, 300:330]
    means[outage], means[closure] = 0, 3
    log = table(means)
    dates = set(log["date"].dt.date[np.r_[missing, outage, closure]])
    assert days_left_out(log.drop(missing)) == (dates, dates, dates)


def test_an_export_that_stops_at_noon_has_a_partial_day():
    log = poisson_log(np.full(120, 60), 1)
    noon = log["start"].max().normalize() + pd.Timedelta("12h")
    assert days_left_out(log[log["start"] < noon]) == ({noon.date()},) * 3


def test_one_row_long_before_the_rest_changes_nothing():
    counts = np.random.default_rng(5).poisson(20, 200)
    clean = pd.DataFrame({"date": pd.date_range("2024-04-01", periods=200), "count": counts})
    early = pd.DataFrame({"date": pd.date_range(end="2024-03-31", periods=91), "count": [1] + [0] * 90})
    odd = pd.concat([early, clean], ignore_index=True)
    assert surgesim.plan(odd).design.pool == pytest.approx(surgesim.plan(clean).design.pool, abs=1)
    assert surgesim.backtest(odd).ahead.capacity.fitted == pytest.approx(stats.poisson.ppf(0.98, 20), abs=2)


def test_a_backtest_with_no_window_to_judge_says_so():
    closed = pd.DataFrame({"date": pd.date_range("2024-01-01", periods=130), "count": [30] * 90 + [0] * 40})
    found = surgesim.backtest(closed)
    assert (found.days, found.windows, found.tone()) == (0, [], "unsure")
    assert found.finding().startswith("Nothing could be tested")
    assert found.ahead.capacity.fitted == pytest.approx(30, rel=0.1)


def test_only_a_study_from_a_log_has_placeholder_prices(tmp_path):
    assert "£1,220,400" in surgesim.design(surgesim.load("car-sharing", {"name": "ours"})).finding()
    counts = np.random.default_rng(6).poisson(np.where(np.arange(200) % 23, 20, 60))
    pd.DataFrame({"date": pd.date_range("2024-01-01", periods=200), "count": counts}).to_csv(
        log := tmp_path / "car-club.csv", index=False
    )
    study = surgesim.fit(log).study
    assert "£" not in str(surgesim.design(study))
    half_priced = surgesim.design(surgesim.load(study, {"cost.item": 1500, "cost.years": 5}))
    assert "cost.call_up is still the placeholder" in " ".join(half_priced.warnings)
    assert "rise for 28 days, and no longer" in half_priced.finding()
