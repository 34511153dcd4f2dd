"""A user's own demand and decisions, against values worked out from the binomial distribution."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom

import surgesim
from support import cars, given, length, near, near_share
from surgesim import InputError, Policy

WEEKEND_SURGES = Policy(call_up=lambda day: day.surging and day.weekday >= 5)
SMALL = given(9, 6, 2) | {"consumers": 30, "demand.p_normal": 0.2, "demand.p_surge": 0.5, "late.probability": 0.2}
CROWDED = SMALL | length(60, 3) | {"surge.days_per_year": 150, "periods_per_day": 2, "rental.duration": 2}


def weather(rng, days):
    return rng.choice([0.8, 1.2], days)


def mixture(items, p):
    return (binom.cdf(items, 1000, 0.8 * p) + binom.cdf(items, 1000, 1.2 * p)) / 2


def fields(result, *left_out):
    return result.model_dump(exclude={"provenance", *left_out})


@pytest.mark.parametrize(("engine", "ran", "days"), [("auto", "counts", 20_000), ("events", "events", 1000)])
def test_a_demand_function_gives_the_mixture_of_two_binomials(engine, ran, days):
    result = surgesim.validate(cars(length(days, 32)), demand=weather, engine=engine)
    assert near(result.qos.normal, mixture(120, 0.1))
    assert near(result.qos.surge, mixture(330, 0.3))
    assert (result.engine, result.qos.normal.exact, result.hooks) == (ran, None, ["demand"])


@pytest.mark.parametrize("engine", ["auto", "events"])
def test_calling_up_only_at_weekends_gives_two_sevenths_of_the_surge_qos(engine):
    result = surgesim.validate(cars(length(3500, 32)), policy=WEEKEND_SURGES, engine=engine)
    assert near(result.qos.surge, 2 / 7 * binom.cdf(330, 1000, 0.3))
    assert near(result.qos.reserve, binom.cdf(6, 216, 0.01))
    assert (result.qos.surge.exact, result.cost.exact) == (None, None)


@pytest.mark.parametrize("engine", ["auto", "events"])
def test_a_declared_day_that_does_not_surge_counts_as_normal(engine):
    study = cars(length(700, 20), given(100, 20, 5), {"surge.days_per_year": 0})
    result = surgesim.validate(study, policy=Policy(call_up=lambda day: day.weekday == 0), engine=engine)
    assert near(result.qos.normal, (6 * binom.cdf(100, 1000, 0.1) + binom.cdf(115, 1000, 0.1)) / 7)
    assert (result.qos.surge.periods, result.qos.reserve.periods, result.qos.reserve.target) == (0, 2000, "met")


@pytest.mark.parametrize("engine", ["auto", "simpy"])
def test_a_reserve_hook_sets_what_is_held_back(engine):
    study = cars(SMALL, length(140, 10), {"surge.days_per_year": 365})
    result = surgesim.simulate(study, policy=Policy(reserve=lambda day: 3 * (day.weekday < 3)), engine=engine)
    assert near(result.qos.reserve, (3 * binom.cdf(3, 6, 0.2) + 4 * binom.cdf(0, 6, 0.2)) / 7, wide=3)
    assert near(result.qos.surge, (3 * binom.cdf(12, 30, 0.5) + 4 * binom.cdf(15, 30, 0.5)) / 7, wide=3)


def test_a_priority_hook_decides_who_is_served():
    halves = {"demand.segments": [{"share": 0.3, "weight": 1}, {"share": 0.7, "weight": 1}]}
    result = surgesim.simulate(cars(SMALL, halves, length(300, 2)), policy=Policy(priority=lambda r: r.consumer))
    denied = result.to_frame("consumers")["denied"]
    assert denied[:9].sum() == 0 < denied[29]  # there are always nine items
    by_segment = surgesim.simulate(result.study, policy=Policy(priority=lambda request: request.segment))
    assert by_segment.to_frame("consumers")["denied"][:9].sum() == 0
    assert by_segment.denied == result.denied


def test_hooks_that_restate_the_study_change_no_count():
    study = cars(CROWDED, {"policy.priority": "denied-first", "surge.missed": 0.2}, **{"run.engine": "events"})
    same = Policy(call_up=lambda day: day.declared, reserve=lambda day: day.reserve, priority=lambda r: -r.denials)
    plain, hooked = surgesim.simulate(study), surgesim.simulate(study, demand=[1], policy=same)
    assert plain.to_frame("consumers").equals(hooked.to_frame("consumers"))
    assert plain.qos.reserve.denied == hooked.qos.reserve.denied > 0


def test_both_engines_show_hooks_the_same_records_and_agree():
    def run(engine):
        shown = []
        policy = Policy(
            call_up=lambda day: day.forecast > 8 or day.month == 3,
            reserve=lambda day: shown.append(day) or day.past_draws % 5,
            priority=lambda request: (request.consumer + request.denials) % 3,
        )
        result = surgesim.simulate(cars(CROWDED, {"demand.retry": 0.5}), demand=weather, policy=policy, engine=engine)
        return shown, fields(result, "engine", "study")

    shown, found = run("events")
    assert (shown, found) == run("simpy")
    assert len({day.past_draws % 5 for day in shown}) == 5


def test_a_day_knows_its_place_in_the_calendar():
    shown = []
    profiles = {"demand.by_weekday": [0, 0, 7, 0, 0, 0, 0], "demand.by_month": [0, 1] + [0] * 10}
    study = cars(length(2555, 1), profiles, {"surge.days_per_year": 0, "demand.p_normal": 0.001})
    surgesim.simulate(study, policy=Policy(call_up=lambda day: shown.append(day) or False))
    assert [day.number for day in shown] == list(range(2555))
    busy = [(day.weekday, day.month, round(day.forecast, 6)) for day in shown if day.forecast]
    assert busy == [(2, 2, round(7 * 365 / 28, 6))] * 28


@pytest.mark.parametrize(
    "saturdays",
    [[0, 0, 0, 0, 0, 1, 0], pd.Series([0, 1, 0, 0, 0, 0, 0] * 2, pd.date_range("2024-03-01", periods=14))],
    ids=["from Monday", "dated"],
)
def test_a_series_keeps_its_weekdays(saturdays):
    shown, study = [], cars(length(70, 5), {"run.warmup_days": 3})
    surgesim.simulate(study, demand=saturdays, policy=Policy(call_up=lambda day: shown.append(day) or False))
    assert {day.weekday for day in shown if day.forecast} == {5}


def test_short_runs_sample_all_of_a_long_series():
    closed_at_the_end = np.repeat([2.0, 0.0], [6000, 2000])
    normal = surgesim.simulate(cars(length(1, 1000), {"surge.days_per_year": 0}), demand=closed_at_the_end).qos.normal
    assert near_share(normal.periods_met, 1000, 0.25)


@pytest.mark.slow
def test_intervals_cover_when_a_function_links_whole_replications():
    def rare_bad_year(rng, days):
        return np.full(days, 3.0 if rng.random() < 0.05 else 0.3)

    study = cars(length(200, 32), {"surge.days_per_year": 0})
    found = [surgesim.simulate(study, demand=rare_bad_year, seed=seed).qos.normal for seed in range(300)]
    assert np.mean([qos.low <= 0.95 <= qos.high for qos in found]) >= 0.93


def test_the_workers_change_nothing():
    one, two = (
        surgesim.simulate(cars(length(500, 7)), demand=weather, policy=WEEKEND_SURGES, workers=n) for n in (1, 3)
    )
    assert fields(one) == fields(two)


def test_curves_and_the_robust_search_use_the_hooks():
    need = next(items for items in range(1000) if mixture(items, 0.1) >= 0.98)
    curves = surgesim.curves(cars(length(20_000, 16)), demand=weather)
    assert curves.needed.normal.at_least <= need <= curves.needed.normal.simulated <= need + 1
    found = surgesim.design("car-sharing", robust=True, demand=weather)
    assert need <= found.design.pool <= need + 1
    assert mixture(found.design.surge_items, 0.3) >= 0.98 > mixture(found.design.surge_items - 3, 0.3)
    assert curves.hooks == found.hooks == surgesim.validate(found).hooks == ["demand"]


def test_a_result_says_that_hooks_were_used_and_warns_once_they_are_lost(tmp_path):
    result = surgesim.simulate(cars(length(70, 10)), demand=lambda rng, days: np.ones(days), policy=WEEKEND_SURGES)
    assert "used your own demand and call_up hooks" in str(result).replace("\n", " ") + " ".join(result.warnings)
    assert result.study == cars(length(70, 10))
    report = result.save(tmp_path)[-1].read_text(encoding="utf-8")
    assert "leaves out your hooks" in report
    assert "surgesim simulate study.toml" not in report
    for copy in (pickle.loads(pickle.dumps(result)), surgesim.load_result(tmp_path)):
        assert copy == result
        again = surgesim.simulate(copy, policy=WEEKEND_SURGES)
        assert again.hooks == ["call_up"]
        assert any("used your own demand hook, which was not saved" in warning for warning in again.warnings)
    assert pickle.loads(pickle.dumps(result.qos)) == result.qos
    with pytest.raises(InputError, match="cannot save hooks"):
        surgesim.sweep(result, {"consumers": [10]})


@pytest.mark.parametrize("target", [0.01, 1e-9], ids=["a penalty is found", "none is"])
def test_a_calibration_passes_its_hooks_on_and_still_pickles(target):
    first = surgesim.simulate(cars(length(70, 10)), demand=lambda rng, days: np.ones(days))
    result = surgesim.calibrate(first, levels=[0], target_pb=target)
    assert (result.calibrated is None) == (target < 0.01)
    assert surgesim.simulate(result).hooks == ["demand"]
    copy = pickle.loads(pickle.dumps(result))
    assert copy == result
    assert any("which was not saved" in warning for warning in surgesim.simulate(copy).warnings)


@pytest.mark.parametrize("command", [surgesim.design, surgesim.split])
def test_a_formula_passes_hooks_on_without_claiming_to_have_used_them(command):
    first = surgesim.simulate(cars(length(70, 10)), demand=weather)
    result = command(first)
    assert result.hooks == []
    assert ["ignores the demand hook" in warning for warning in result.warnings if "hook" in warning] == [True]
    assert surgesim.validate(result).hooks == surgesim.split(result, qos="simulated").hooks == ["demand"]


def test_a_sweep_of_a_dict_is_saved(tmp_path):
    surgesim.sweep({"consumers": 9, "demand": {"p_normal": 0, "p_surge": 0}}, "consumers=10", tmp_path, run="design")
    assert surgesim.load_result(tmp_path).points[0].design.pool == 0


@pytest.mark.parametrize("engine", ["events", "simpy"])
@pytest.mark.parametrize("name", ["call_up", "reserve", "priority"])
def test_an_error_in_a_hook_reaches_its_author(engine, name):
    with pytest.raises(ZeroDivisionError):
        surgesim.simulate(cars(CROWDED), policy=Policy(**{name: lambda _: 1 / 0}), engine=engine)
    with pytest.raises(InputError, match=f"the {name} hook returned None for"):
        surgesim.simulate(cars(CROWDED), policy=Policy(**{name: lambda _: None}), engine=engine)


@pytest.mark.parametrize(
    ("hooks", "message"),
    [
        ({"demand": lambda rng, days: [1, 1]}, "returned 2 multipliers for"),
        ({"demand": lambda rng, days: 1.2}, "a number for each day"),
        ({"demand": [1, -0.5]}, "holds -0.5"),
        ({"demand": pd.Series([1, None])}, "holds nan"),
        ({"demand": "busy"}, "a number for each day"),
        ({"demand": []}, "a number for each day"),
        ({"demand": pd.Series(1.0, pd.date_range("2024", periods=48, freq="h"))}, "consecutive days"),
        ({"policy": lambda day: True}, "takes a surgesim.Policy"),
        ({"policy": Policy(reserve=lambda day: -1)}, "a whole number of items"),
        ({"policy": Policy(reserve=lambda day: 1.5)}, "a whole number of items"),
        ({"policy": Policy(call_up=lambda day: 0.3)}, "True or False"),
        ({"policy": Policy(reserve=lambda day: 1), "engine": "counts"}, "does not cover this study's reserve hook"),
    ],
)
def test_a_bad_hook_is_named_with_its_remedy(hooks, message):
    with pytest.raises(InputError, match=message):
        surgesim.simulate(cars(SMALL, length(100, 2)), **hooks)


def test_hooks_are_not_ignored_by_the_formula():
    with pytest.raises(InputError, match="robust=True"):
        surgesim.design("car-sharing", demand=weather)
    with pytest.raises(InputError, match="takes a function"):
        Policy(reserve=5)


@pytest.mark.parametrize(
    "spell", [lambda days: days.date, lambda days: days.astype(str), lambda days: days.to_period()]
)
def test_a_series_keeps_its_weekdays_however_its_dates_are_held(spell):
    days = pd.date_range("2024-03-07", periods=28)
    study = surgesim.load("car-sharing", {"run.days": 70, "run.replications": 2})
    policy = surgesim.Policy(call_up=lambda day: day.weekday == 5)
    plain, other = (
        surgesim.simulate(study, demand=pd.Series(1 + (days.day_of_week == 5), index), policy=policy)
        for index in (days, spell(days))
    )
    assert other.qos == plain.qos
    assert plain.qos.normal.estimate > 0.9  # a doubled day that is not a Saturday would fail


@pytest.mark.parametrize(
    ("demand", "message"),
    [
        ([100, 120, 90], "divide them by their mean"),
        (pd.Series(pd.date_range("2024-01-01", periods=3)), "a number for each day"),
        (pd.Series([1, 1], pd.to_datetime(["2024-01-01", None])), "not a date"),
        (np.ma.array([1, 2], mask=[False, True]), "holds nan"),
        (np.ones((3, 2)), r"shape \(3, 2\)"),
        (lambda days: np.ones(days), r"\(rng, days\)"),
    ],
)
def test_demand_that_would_be_misread_is_refused(demand, message):
    with pytest.raises(surgesim.InputError, match=message):
        surgesim.simulate("car-sharing", demand=demand)
