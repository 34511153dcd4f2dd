"""A fit invents no busy days, and takes no closure for low demand. Logs are synthetic unless from ``shared_data``."""

from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import surgesim
from benchmarks.rolling_fits import cut, judge
from simulator.replications import Options
from surgesim.read.logs.log import read_log
from validation.demand.fitting.check import check
from validation.demand.fitting.days import fit_days
from validation.demand.fitting.rentals import daily_peaks, fit_durations
from validation.demand.fitting.usable import usable

MONDAY = pd.Timestamp("2022-01-03")


def workplace(days, weekday=25, weekend=0.5):
    return np.resize(np.array([weekday] * 5 + [weekend] * 2, float), days)


def table(means):
    counts = np.random.default_rng(1).poisson(means)
    return pd.DataFrame({"date": pd.date_range(MONDAY, periods=len(means)), "count": counts})


def sessions(means, failed=(), seconds=60):
    """Sessions of 1 to 5 hours that start from 07:00 to 19:00, and 150 of ``seconds`` on each ``failed`` day."""
    rng = np.random.default_rng(2)
    real = np.repeat(np.arange(len(means)), rng.poisson(means))
    days = np.concatenate([real, np.repeat(failed, 150)])
    lengths = np.concatenate([rng.integers(3600, 18_000, len(real)), np.full(len(days) - len(real), seconds)])
    start = MONDAY + pd.to_timedelta(days * 86_400 + rng.integers(7 * 3600, 19 * 3600, len(days)), "s")
    return pd.DataFrame({"start": start, "end": start + pd.to_timedelta(lengths, "s")})


def history(log):
    return read_log(log, needs_ends=False).history


def test_two_busy_sundays_are_no_surge():
    log = Path(__file__).parents[2] / "inputs" / "busy-weekend.csv"
    result = surgesim.fit(log)
    assert result.study.surge.days_per_year == 0
    assert {12, 15} <= {day.requests for day in result.by_day if day.kind == "odd"}
    assert "An odd day" in " ".join(result.notes())
    assert judge(history(log)).requests_with_drift * 38 <= 80


def test_busy_days_before_a_launch_are_no_surge():
    means = 100 * np.minimum(np.exp((np.arange(300) - 210) / 43), 1)
    means[[10, 33, 50, 71, 90]] = 60
    judged = judge(history(table(means)))
    assert not judged.surges
    assert judged.requests < 1.5


def test_a_weekend_event_is_a_surge_of_its_own_height_and_not_of_its_ratio():
    means = workplace(300, 100, 4)
    means[[40, 96, 152, 208, 264]] = 250  # Saturdays
    judged = judge(history(table(means)))
    assert judged.surges
    assert 0.8 < judged.requests < 1.3


def test_surges_that_also_fall_on_quiet_days_keep_their_height_and_their_days():
    surging = np.arange(360) % 30 >= 27
    study = surgesim.fit(table(workplace(360, 100, 20) * np.where(surging, 3, 1))).study
    assert study.demand.p_surge / study.demand.p_normal == pytest.approx(3, rel=0.06)
    assert study.surge.days_per_year == pytest.approx(36.5, rel=0.06)


def test_holidays_at_a_small_workplace_are_no_surge():
    means = workplace(300, 10, 0.2)
    means[np.arange(14, 300, 21)] = 0
    judged = judge(history(table(means)))
    assert not judged.surges
    assert judged.requests_with_drift < 1.5


def test_scatter_that_is_all_downward_is_not_mirrored_into_peaks():
    result = surgesim.fit(table(500 * np.random.default_rng(3).uniform(0.05, 1, 150)))
    assert result.swings_kept < 1
    assert "narrowed" in " ".join(result.notes())
    busiest = next(each for each in result.check.statistics if each.name == "busiest_day")
    assert 0.9 * busiest.log < busiest.median < 1.6 * busiest.log


@pytest.mark.parametrize("seconds", [0, 60, 600])
def test_bursts_of_failed_sessions_are_no_surge(seconds):
    log = history(sessions(np.full(140, 20), [20, 21, 55, 90, 120], seconds))
    assert usable(log).in_bursts == pytest.approx(750, rel=0.03)
    judged = judge(log)
    assert not judged.surges
    assert judged.items_with_drift < 1.5


def test_short_sessions_on_every_day_are_kept():
    assert usable(history(sessions(np.full(60, 100), np.arange(60)))).in_bursts == 0


def test_sessions_whose_ends_were_lost_are_kept():
    log = sessions(np.full(140, 20))
    log.loc[log["start"].dt.month == 3, "end"] = pd.NaT
    assert usable(history(log)).in_bursts == 0


@pytest.mark.slow
def test_the_check_counts_the_items_in_use_on_surge_days():
    log = sessions(np.where(np.arange(140) % 20 == 10, 80, 20))
    result = surgesim.fit(log)
    assert next(each for each in result.check.statistics if each.name == "surge_peak").matches
    # So rare that most simulated logs have no surge, which brings their busiest day within range.
    wrong = {"demand.p_surge": 20 * result.study.demand.p_normal, "surge.days_per_year": 1, "demand.drift": 0}
    days = usable(history(log))
    peaks = daily_peaks(days, fit_durations(days))
    checked = check(surgesim.load(result.study, wrong), days, fit_days(days, 0), peaks, days.seen, Options(1))
    found = next(each for each in checked.statistics if each.name == "surge_peak")
    assert found.log == peaks.max() < found.low


@pytest.mark.parametrize("trickle", [0, 0.04])
@pytest.mark.parametrize(("first", "after"), [(98, 140), (140, 203), (168, 210)])
def test_a_closure_is_not_low_demand(first, after, trickle):
    means = workplace(210, 70, 0)
    means[first:after] *= trickle
    result = surgesim.fit(table(means))
    assert result.level == pytest.approx(50, rel=0.05)
    assert result.study.demand.drift < 0.1
    assert result.study.surge.days_per_year == 0
    assert ("ends in a closure" in result.finding()) == (after == 210)
    if after == 210:
        assert abs((pd.Timestamp(result.closed_since) - MONDAY).days - first) <= 2  # a weekend may go either way
        assert any("cannot say whether that demand will return" in each for each in result.warnings)


@pytest.mark.parametrize("means", [np.repeat([100, 30], [150, 60]), np.repeat([10, 200, 10], [100, 21, 60])])
def test_a_fall_is_no_closure(means):
    assert usable(history(table(means))).left_out == {}


def test_a_log_finer_than_a_day_gets_a_target_in_days(tmp_path):
    result = surgesim.fit(sessions(np.full(30, 20)), tmp_path / "study.toml")
    targets = surgesim.load(tmp_path / "study.toml").targets
    assert (targets.days, targets.normal, targets.surge) == (0.98, None, None)
    assert "every request is met on 98% of days" in result.to_text(details=True)
    assert "a day cover 98% of days" in result.facts()[1].words
    by_day = surgesim.fit(table(np.full(30, 20))).study.targets
    assert (by_day.days, by_day.normal) == (None, 0.98)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "until"),
    [
        ("Washington, casual", date(2011, 5, 20)),
        ("Washington, casual", date(2012, 6, 15)),
        ("Washington, casual", date(2012, 11, 2)),
        ("Workplace", date(2015, 6, 1)),
        ("Perth", date(2018, 3, 14)),
    ],
)
def test_no_world_of_a_real_log_is_twice_as_busy(shared_data, name, until):
    judged = judge(cut(shared_data, name, until))
    assert max(judged.requests, judged.items) <= 2
