"""What an operator is told about a study that waits, breaks down or follows a calendar."""

import pytest

import surgesim
from support import given, length

DEPOT = {
    "consumers": 5000,
    "periods_per_day": 24,
    "demand": {"p_normal": 0.001, "p_surge": 0.001, "arrival": "spread", "patience": "15min"},
    "surge": {"days_per_year": 0},
    "rental": {"duration": {"kind": "exponential", "mean": "2h"}},
    "late": {"probability": 0},
    "targets": {"served": 0.98},
}
CLUB = {
    "consumers": 300,
    "demand": {"p_normal": 0.05, "p_surge": 0.15},
    "surge": {"calendar": ["sat", "sun"]},
    "targets": {"days": 0.95},
    "cost": {"item": 5000, "call_up": 20},
}


def warned(result, words):
    return any(words in warning for warning in result.warnings)


def robust(study, settings):
    return surgesim.design(surgesim.load(study, settings), robust=True)


@pytest.mark.parametrize(
    ("key", "slip"), [("demand.growth", 15), ("demand.growth", 1.15), ("policy.forecast_error", 10)]
)
def test_a_percentage_without_its_sign_draws_a_warning(key, slip):
    for value in (slip, "15%"):
        result = surgesim.design(surgesim.load(CLUB, {"policy.call_up": "forecast", key: value}))
        assert warned(result, f"{key} = ") == (value == slip)


def test_a_calendar_of_surges_is_not_said_to_be_ignored():
    assert not surgesim.design(CLUB).warnings
    assert warned(surgesim.design(surgesim.load(CLUB, {"items.availability": 0.9})), "ignores items.availability.")


def test_a_binomial_design_is_not_offered_as_the_answer_to_a_queue():
    result = surgesim.design("car-club")
    assert "design --robust" in result.advice()
    assert "not modelled" in result.to_text(details=True)
    assert "at most 2 min" in result.to_text(details=True)
    assert surgesim.design(CLUB).finding().startswith("For 300 members, ")


def test_a_formula_is_named_once():
    result = surgesim.validate(surgesim.load(DEPOT, given(15, 0, 0) | length(20, 10)), details=True)
    assert str(result).count("Erlang A") == 1


def test_prosumers_are_not_blamed_where_none_is_ever_called_up():
    result = robust(DEPOT, length(200, 10))
    assert result.reasons == ["The binomial model ignores demand.arrival, demand.patience and rental.duration."]
    assert "never occurs" not in result.to_text(details=True)


def test_a_design_that_holds_by_making_people_wait_says_so():
    assert "The mean wait is" in robust(DEPOT, length(200, 10) | {"demand.patience": "8h"}).finding()


def test_a_weekly_calendar_needs_no_whole_years():
    settings = given(17, 0, 0) | length(60, 10) | {"surge.calendar": ["weekends"]}
    assert surgesim.validate(surgesim.load(DEPOT, settings)).overall.served.target == "met"


@pytest.mark.parametrize("days", [100, 365])
def test_a_run_of_part_of_a_calendar_draws_a_warning(days):
    study = surgesim.load(CLUB, length(days, 10) | {"surge.calendar": ["aug"]})
    assert warned(surgesim.validate(study), "multiple of 365") == (days == 100)
    one_test = surgesim.load(study, {"stress.factors": [{"key": "demand.growth"}]})
    assert warned(surgesim.stress(one_test), "multiple of 365") == (days == 100)


def test_a_design_that_short_runs_made_too_large_draws_a_warning():
    short, long = (robust(DEPOT, length(days, 10) | {"items.availability": 0.5}) for days in (60, 730))
    assert short.design.pool > 1.2 * long.design.pool
    assert (warned(short, "too short"), warned(long, "too short")) == (True, False)


def test_a_pool_that_is_all_reserve_draws_a_warning():
    result = robust(CLUB, length(730, 10) | {"cost.reserve_item": 1000})
    assert result.design.reserve == result.design.pool
    assert warned(result, "Check cost.reserve_item")


@pytest.mark.parametrize(("outage", "hidden"), [("10min", True), ("2d", False)])
def test_outages_that_pass_during_rentals_draw_a_warning(outage, hidden):
    study = surgesim.load(DEPOT, {"items.availability": 0.5, "items.outage": outage})
    assert warned(surgesim.design(study), "never cuts a rental short") == hidden
