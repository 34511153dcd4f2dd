"""The guess that a search starts from, and the targets that no search could meet."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import binom

from analytic.ceilings import impossible, impossible_for
from analytic.start import starting_design
from support import cars, sizes


def ten_erlangs(periods_an_hour, targets, *changes):
    world = {"consumers": 100_000, "periods_per_day": 24 * periods_an_hour, "surge.days_per_year": 0}
    world |= {"demand.p_normal": 1e-4 / periods_an_hour, "demand.arrival": "spread", "targets": targets}
    return cars(world, {"rental.duration": {"kind": "exponential", "mean": "1h"}}, *changes)


@pytest.mark.parametrize(
    ("study", "design"),
    [
        (cars(), (120, 216, 6)),
        (ten_erlangs(1, {"served": 0.98}), (17, 0, 0)),
        (ten_erlangs(12, {"served": 0.98}), (17, 0, 0)),
        (ten_erlangs(1, {"normal": 0.98}), (20, 0, 0)),
        (ten_erlangs(12, {"normal": 0.98}), (16, 0, 0)),
        (ten_erlangs(1, {"wait": 0.044}, {"demand.patience": "forever"}), (14, 0, 0)),
        (ten_erlangs(1, {"wait": 0.043}, {"demand.patience": "forever"}), (15, 0, 0)),
        (cars({"items.availability": 0.95, "surge.days_per_year": 0}), (127, 0, 0)),
        (cars({"surge.missed": 1e-9}), (120, 216, 6)),
    ],
)
def test_it_finds_known_designs(study, design):
    assert sizes(starting_design(study)) == design


def test_a_huge_scheme_is_sized_from_a_part_of_it():
    study = cars({"consumers": 10**8, "items.availability": 0.8, "surge.days_per_year": 0})
    assert 1.25e7 < starting_design(study).pool < 1.02 * 1.25e7


def test_pay_per_use_brings_in_prosumers_that_call_ups_would_not():
    dear = {"cost.call_up": 240}
    assert starting_design(cars(dear)).pool > starting_design(cars(dear, {"cost.pay": "use"})).pool


OPTIONS = {
    "consumers": [1, 7, 1000, 10**6],
    "periods_per_day": [1, 24],
    "demand.p_normal": [0, 1e-4, 0.1, 1],
    "demand.p_surge": [0, 0.3, 1],
    "demand.correlation": [0, 1e-9, 0.01, 0.99],
    "demand.arrival": ["start", "spread"],
    "demand.patience": [0, 0.5, "forever", {"kind": "weibull", "mean": 2, "shape": 0.5}],
    "demand.waiting_room": [0, 3],
    "demand.by_weekday": [[0, 1, 1, 1, 1, 2, 9]],
    "demand.retry": [0.5],
    "rental.duration": [1e-6, 3, {"kind": "empirical", "values": [0, 5]}, {"kind": "lognormal", "mean": 2}],
    "items.availability": [0.01, 0.95],
    "surge.days_per_year": [0, 365],
    "surge.missed": [0.1, 1],
    "late.probability": [0, 0.5, 1],
    "late.correlation": [0.1],
    "prosumers.participation": [0, 0.5],
    "policy": [{"call_up": "sat"}, {"call_up": "forecast"}, {"call_up": "forecast", "forecast_above": 3}],
    "targets": [{"served": 0.98}, {"days": 1}, {"wait": 0}, {"served": 0, "surge": 0.9}],
}


@settings(max_examples=60)
@given(st.fixed_dictionaries({}, optional={key: st.sampled_from(values) for key, values in OPTIONS.items()}))
def test_any_study_gets_a_valid_design(changes):
    study = cars(changes)
    pool, prosumers, reserve = sizes(starting_design(study))
    assert 0 <= reserve <= min(pool, prosumers)
    assert pool <= study.consumers


def test_outages_cap_what_one_item_each_can_serve():
    lone = {"consumers": 1, "items.availability": 0.9, "surge.days_per_year": 0}
    assert impossible(cars(lone, targets={"served": 0.9})) is None
    assert "targets.served is 91%, but at most 90" in impossible(cars(lone, targets={"served": 0.91}))
    assert impossible(cars(lone, {"policy.call_up": "mon..sat"}, targets={"served": 0.91})) is None
    assert impossible(cars(lone, {"demand.patience": "forever"}, targets={"served": 0.91})) is None
    assert impossible(cars(lone, {"policy.call_up": "forecast"}, targets={"served": 0.91})) is None


def test_outages_cap_the_reserve_if_prosumers_are_needed():
    lone = {"consumers": 1, "items.availability": 0.5, "surge.days_per_year": 365, "late.probability": 0.2}
    assert "targets.reserve is 98%, but at most 90" in impossible(cars(lone))
    assert impossible(cars(lone, {"targets.reserve": 0.9})) is None
    assert impossible(cars(lone, {"targets.surge": 0.85})) is None  # the pool alone fails 0.3 × 0.5 of the time


def test_a_pool_is_refused_only_where_prosumers_cannot_help():
    assert impossible_for(cars(), 120) is None
    assert "targets.normal" in impossible_for(cars(), 119)
    missed = cars({"surge.missed": 0.1})
    enough = int(binom.ppf(0.8, 1000, 0.3))  # 0.9 + 0.1 × 0.8 is the target
    assert impossible_for(missed, enough) is None
    assert "lower surge.missed" in impossible_for(missed, enough - 1)
    assert impossible(missed) is None


def test_a_pool_below_erlang_bs_is_refused():
    study = ten_erlangs(1, {"served": 0.98})
    assert "of requests can be served with a pool of 16" in impossible_for(study, 16)
    assert impossible_for(study, 17) is None
