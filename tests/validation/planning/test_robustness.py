"""What no one row or day may do to a plan, and what luck may do to that of a flat log."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import surgesim
from synthetic_logs import erlang_b, poisson_log
from validation.demand import peaks

REAL = ["Workplace", "Norway", "Perth", "Caltech", "Leeds", "Jersey City"]


@pytest.fixture
def real_log(shared_data, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[3])
    from benchmarks import plans

    return cache(lambda name: plans.demand_of(shared_data, name).table)


def changed(log, how, place, days):
    row = log.iloc[[round(place * (len(log) - 1))]]
    elsewhere = row + pd.Timedelta(days=days)
    if how == "busy day":
        day = log[log["start"].dt.date == row["start"].dt.date.item()]
        return pd.concat([log, *(day + pd.Timedelta(seconds=61 * copy) for copy in range(1, 10))])
    rest = log if how == "add" else log.drop(row.index)
    return rest if how == "remove" else pd.concat([rest, elsewhere])


def is_close(log, other, horizon):
    pool, moved = (surgesim.plan(each, horizon=horizon).design.pool for each in (log, other))
    return abs(moved - pool) <= max(pool / 10, 1)


@pytest.mark.slow
@pytest.mark.parametrize("name", REAL)
@settings(max_examples=16, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.sampled_from(["add", "remove", "move", "busy day"]),
    st.sampled_from([0, 0.999, 1]) | st.floats(0, 1),
    st.integers(-400, 400),
    st.sampled_from([28, 365]),
)
def test_one_row_or_day_hardly_moves_a_plan(real_log, name, how, place, days, horizon):
    log = real_log(name)
    assert is_close(log, changed(log, how, place, days), horizon)


def test_that_check_notices_a_plan_that_keeps_odd_days(monkeypatch):
    log = poisson_log(np.full(120, 60), 1)
    busier = changed(log, "busy day", 0.9, 0)
    assert is_close(log, busier, 28)
    monkeypatch.setattr(peaks, "_ODD", np.inf)
    assert not is_close(log, busier, 28)


FLAT = [(rate, hours, 800) for rate in (0.3, 2, 20) for hours in (2, 168, 720)] + [(600, 2, 120), (12, 168, 120)]


@pytest.mark.slow
@pytest.mark.parametrize(("rate", "hours", "days"), FLAT)
def test_flat_logs_get_about_erlangs_pool(rate, hours, days):
    load = rate * hours / 24
    exact = next(pool for pool in range(int(0.9 * load), 10**6) if erlang_b(pool, load) <= 0.02)
    pools = [surgesim.plan(poisson_log(np.full(days, rate), seed, hours)).design.pool for seed in range(20)]
    assert exact <= np.median(pools) <= 1.15 * exact or abs(np.median(pools) - exact) <= 1
    if rate * days >= 1400:
        assert 0.94 * exact - 1 <= min(pools) <= max(pools) <= 1.2 * exact + 1
