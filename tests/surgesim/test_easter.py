"""On real dates, every command means the same days by "easter": those around that year's real one."""

from datetime import date, timedelta
from functools import cache

import numpy as np
import pandas as pd
import pytest

import surgesim
from configs.calendar import named_days

# From published tables.
SUNDAYS = [date(2019, 4, 21), date(2020, 4, 12), date(2021, 4, 4), date(2022, 4, 17), date(2023, 4, 9)]
SUNDAYS += [date(2024, 3, 31), date(2025, 4, 20), date(2026, 4, 5)]
LOGGED = pd.date_range("2019-01-01", "2026-02-28").date


def around_easter(first, last):
    return {sunday + timedelta(offset) for sunday in SUNDAYS for offset in range(first, last + 1)}


def counts(days):
    return pd.DataFrame({"date": days, "count": 10})


@pytest.mark.parametrize(
    ("entry", "first", "last"),
    [("easter", -6, 7), ("easter-2..easter+1", -2, 1), ("easter+0", 0, 0), ("easter-47", -47, -47)],
)
def test_each_real_year_has_its_own_easter(entry, first, last):
    days = pd.date_range("2019-01-01", "2026-12-31").date
    assert set(days[named_days((entry,), days)]) == around_easter(first, last)


@pytest.mark.parametrize("rules", [{}, {"patience": "1min"}], ids=["in one pass", "by an engine"])
def test_replay_borrows_around_each_real_easter(rules):
    starts = pd.to_datetime(LOGGED).repeat(2) + pd.to_timedelta(np.tile([9, 10], len(LOGGED)), "h")
    log = pd.DataFrame({"start": starts, "end": starts + pd.Timedelta("3h")})
    found = surgesim.replay(log, 1, prosumers=1, reserve=0, call_up="easter", **rules)
    assert {day.day for day in found.by_day if not day.denied} == around_easter(-6, 7) & set(LOGGED)
    assert found.call_up_days == 7 * 14


@cache
def planned():
    """Its days ahead are the four weeks from 1 March 2024, which end on the Thursday before Easter."""
    log = counts(pd.date_range("2023-11-01", "2024-02-29"))
    return surgesim.plan(log, horizon="28d", settings={"policy.call_up": "easter"})


@pytest.mark.parametrize(("calendar", "days"), [("easter", 4), ("easter-47..easter-28", 3), ("easter+0", 0)])
def test_what_if_borrows_on_the_real_days_ahead(calendar, days):
    tried = planned().what_if(pool=1, prosumers=100, reserve=0, call_up=calendar)
    assert tried.expected.days.estimate == pytest.approx(days / 28)


@pytest.mark.parametrize("engine", ["events", "simpy"])
@pytest.mark.parametrize("key", ["surge.calendar", "policy.call_up"])
def test_a_saved_plan_is_simulated_with_the_real_easter(tmp_path, engine, key):
    planned().write_study(tmp_path / "plan.toml")
    neither = {"surge.calendar": None, "policy.call_up": "surge", "run": {"days": 287, "replications": 2}}
    study = surgesim.load(tmp_path / "plan.toml", neither | {key: "easter"})
    seen = set()

    def as_planned(day):
        seen.add((day.month, day.weekday, day.declared))
        return day.declared

    surgesim.simulate(study, engine=engine, policy=surgesim.Policy(call_up=as_planned), progress=False)
    assert {(month, weekday) for month, weekday, declared in seen if declared} == {(3, 0), (3, 1), (3, 2), (3, 3)}

    def days_met(calendar):
        lending = surgesim.load(study, {key: calendar, "design": {"pool": 1, "prosumers": 100, "reserve": 0}})
        return surgesim.simulate(lending, engine=engine, progress=False).overall.days.estimate

    assert days_met("easter") == days_met("03-25..03-28") == pytest.approx(4 / 28, abs=0.02)
