"""A log as the source of requests: the engines agree on it, and a sample of its futures is fair."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import surgesim
from configs import logged
from simulator.arrivals.real_days import measured_days
from simulator.chance.streams import keys_for
from simulator.world import Span
from synthetic_logs import FIRST, poisson_log

DATES = pd.date_range(FIRST, periods=70)
RATES = np.where(DATES.day_of_week >= 5, 16, 6)


@cache
def saved(kind):
    hours = pd.date_range(FIRST, periods=70 * 4, freq="6h")
    log = {
        "rentals": poisson_log(RATES, 1, hours=9),
        "days": pd.DataFrame({"date": DATES, "count": np.random.default_rng(2).poisson(RATES)}),
        "periods": pd.DataFrame({"time": hours, "count": np.random.default_rng(3).poisson(RATES.repeat(4) / 2)}),
    }[kind]
    return surgesim.plan(log, horizon="28d", settings={"policy.call_up": "weekends"}).to_study()


RULES = {
    "design": [{"pool": 4, "prosumers": 3, "reserve": 1}, {"pool": 3, "prosumers": 0, "reserve": 0}],
    "demand.patience": [0, 0.5, "forever"],
    "demand.waiting_room": [None, 2],
    "demand.retry": [0, 0.5],
    "demand.drift": [0, 0.4],
    "items.availability": [1, 0.8],
    "late.probability": [0, 0.3],
    "late.duration": [0, 0.7],
    "late.by_month": [None, list(range(1, 13))],
    "prosumers.participation": [1, 0.6],
    "prosumers.exposure": ["lent", "offered"],
    "policy.call_up": ["surge", ["fri"], "forecast"],
    "policy.forecast_above": [7],
    "policy.forecast_error": [0.2],
    "policy.reserve": ["fixed", "adaptive"],
}


@settings(max_examples=40)
@given(
    st.sampled_from(["rentals", "days", "periods"]),
    st.fixed_dictionaries({key: st.sampled_from(values) for key, values in RULES.items()}),
)
def test_simpy_and_events_agree_on_a_log_under_any_rules(kind, rules):
    study = surgesim.load(saved(kind), rules | {"run": {"days": 20, "replications": 2, "warmup_days": 3}})
    events, simpy = (surgesim.simulate(study, engine=name, progress=False).to_dict() for name in ("events", "simpy"))
    assert events["requests"] > 0
    assert [events[name] for name in ("qos", "overall", "cost")] == [simpy[name] for name in ("qos", "overall", "cost")]


@pytest.mark.parametrize("days", [5, 30, 400])
def test_a_run_of_any_length_takes_every_kind_of_day_in_its_true_share(days):
    log, span = saved("rentals").log.demand, Span(9, days, 2)
    picks = np.array([measured_days(log, keys_for(1, 0, number), span) for number in range(1500)])
    for values in (log.requests, log.dates % 7 == 3, np.arange(len(log.dates)) > 0.97 * len(log.dates)):
        means = values[picks].mean(axis=1)
        assert means.mean() == pytest.approx(values.mean(), abs=4 * means.std() / np.sqrt(len(means)) + 1e-9)
    assert (np.diff(log.dates[picks], axis=1) % 7 == 1).all()  # Monday is always followed by Tuesday


def test_the_demand_keys_scale_the_days_that_they_name():
    study = surgesim.load(saved("days"), {"design.pool": 500, "run.days": 7000, "run.replications": 4})
    assert study.surge.calendar == ("weekends",)

    def requests(changes):
        found = surgesim.simulate(surgesim.load(study, changes), progress=False)
        return found.requests / found.periods

    normal, surge = 5 / 7 * 6, 2 / 7 * 16
    usual = requests({})
    assert usual == pytest.approx(normal + surge, rel=0.1)
    assert requests({"consumers": 2 * study.consumers}) == pytest.approx(2 * usual, rel=0.01)
    busier_surges = requests({"demand.p_surge": 2 * study.demand.p_surge})
    assert busier_surges - usual == pytest.approx(2 / 7 * study.consumers * study.demand.p_surge, rel=0.02)


def test_a_hook_sees_the_real_dates():
    seen = set()
    policy = surgesim.Policy(call_up=lambda day: seen.add((day.month, day.weekday >= 5, day.surging)) or False)
    surgesim.simulate(surgesim.load(saved("rentals"), {"run.days": 70, "run.replications": 2}), policy=policy)
    assert seen == {(month, weekend, weekend) for month in (3, 4) for weekend in (False, True)}


def test_no_request_is_ignored_though_rentals_are_long_and_people_wait():
    study = surgesim.plan(poisson_log(np.full(300, 5), 4, hours=24 * 12), horizon="1y").to_study()
    study = surgesim.load(study, {"run.days": 3650, "run.replications": 4})
    crowded = surgesim.load(study, {"design.pool": 40, "demand.patience": "5d", "run.warmup_days": 0})
    roomy = surgesim.load(study, {"design.pool": 4000, "run.warmup_days": 0})
    assert surgesim.simulate(crowded).requests == surgesim.simulate(roomy).requests


@pytest.mark.parametrize(
    "fault",
    [
        lambda log: {"sources": log.sources + len(log.counts)},
        lambda log: {"dates": log.dates + 1000},
        lambda log: {"counts": log.counts + 1},
        lambda log: {"lengths": -log.lengths},
        lambda log: {"starts": log.starts + 86_400},
        lambda log: {"factors": log.factors * np.nan},
        lambda log: {"factors": log.factors[1:]},
        lambda log: {"counts": log.counts.ravel()},
        lambda log: {"normal_level": 0.0},
        lambda log: {"surge_calendar": ("never",)},
        lambda log: {"first_date": 10**12},
    ],
)
def test_days_that_compiled_code_could_not_trust_are_refused(fault):
    study = saved("rentals")
    text = logged.to_text(replace(study.log.demand, **fault(study.log.demand)))
    with pytest.raises(surgesim.InputError, match="is damaged"):
        surgesim.load(study, {"log.data": text})


@pytest.mark.parametrize("cut", [0, 1, 500, -40])
def test_a_file_that_was_cut_short_is_refused_briefly(cut):
    with pytest.raises(surgesim.InputError, match="is damaged") as refusal:
        surgesim.load(saved("days"), {"log.data": saved("days").log.data[:cut]})
    assert len(str(refusal.value)) < 200
