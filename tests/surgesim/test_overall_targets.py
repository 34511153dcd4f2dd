"""stress, curves, sweep and split, on studies whose targets are over all days."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import binom, poisson

import surgesim
from support import cars, given, length
from surgesim.words.phrases import counted
from validation.search import factors

NAME = "<b>$^$ bus"
LOSS = {
    "consumers": 100_000,
    "demand": {"p_normal": 1e-4, "p_surge": 1e-4, "arrival": "spread"},
    "surge": {"days_per_year": 0},
    "rental": {"duration": {"kind": "exponential", "mean": 1}},
    "late": {"probability": 0},
    "targets": {"served": 0.98},
    "run": {"days": 10_000, "replications": 16},
}
REQUESTS = 10 * 10_000 * 16
QUEUE = {"demand.patience": "forever", "targets.served": None, "targets.wait": 0.05}
CLUB = given(28, 20, 2) | length(365, 4) | {"items.name": NAME}


def erlang_b(items, load=10):
    return poisson.pmf(items, load) / poisson.cdf(items, load)


def erlang_c_wait(items, load=10):
    lost = erlang_b(items, load)
    return lost / (1 - load / items * (1 - lost)) / (items - load)


def loss_error(share):
    """Losses come in bunches, which makes their variance less than six times that of independent ones."""
    return math.sqrt(6 * share * (1 - share) / REQUESTS)


def stressed(study, *tried):
    return surgesim.stress(surgesim.load(study, {"stress.factors": list(tried)}))


def assert_shown_and_saved(result, folder):
    result.save(folder)
    assert surgesim.load_result(folder).to_dict() == result.to_dict()
    assert "<b>$" not in (folder / "report.html").read_text("utf-8")
    assert not result.to_frame().empty


def test_served_breaks_where_erlang_b_passes_its_target():
    (found,) = stressed(surgesim.load(LOSS, given(17, 0, 0)), {"key": "demand.growth"}).factors
    exact = brentq(lambda growth: erlang_b(17, 10 * (1 + growth)) - 0.02, 0, 1)
    slope = (erlang_b(17, 10 * (1.001 + exact)) - 0.02) / 0.001
    assert found.breaks == found.worst.weakest == "served"
    assert found.breaks_at == pytest.approx(exact, abs=4 * loss_error(0.02) / slope)
    lost = erlang_b(17, 11)
    assert found.worst.shortfall == pytest.approx(lost - 0.02, abs=4 * loss_error(lost))
    assert found.worst.strain == pytest.approx(lost / 0.02, abs=4 * loss_error(lost) / 0.02)
    assert found.worst.overall.served.target == "missed"


def test_the_wait_is_an_upper_limit():
    """Erlang C: 15 items give a mean wait of 0.020 at 10 erlangs, 0.034 at 10.6 and 0.106 at 12."""
    study = surgesim.load(LOSS, QUEUE | given(15, 0, 0))
    result = stressed(study, {"key": "demand.growth", "levels": [0.06, 0.2]})
    (found,) = result.factors
    assert [level.missed for level in found.levels] == [[], [], ["wait"]]
    assert erlang_c_wait(15, 10 * (1 + found.breaks_at)) == pytest.approx(0.05, rel=0.15)
    assert "Members wait too long if demand grows by" in result.finding()


def test_outages_break_a_design_where_the_mixture_does():
    def surge_qos(available):
        working = np.arange(121)
        return binom.pmf(working, 120, available) @ binom.cdf(working + 210, 1000, 0.3)

    (found,) = stressed(cars(length(3650, 10)), {"key": "items.availability"}).factors
    assert found.levels[0].overall is None
    for level in found.levels:
        exact = surge_qos(level.value)
        assert level.qos.surge.estimate == pytest.approx(exact, abs=4 * math.sqrt(exact * (1 - exact) / 2400))
    assert found.breaks


def test_a_factor_is_tried_only_where_it_can_act():
    def tried(study):
        return {axis.key for axis, _ in factors.axes(study)}

    plain, club = tried(cars()), tried(surgesim.load("car-club", CLUB))
    assert {"items.availability", "demand.growth", "late.by_month", "surge.missed"} <= plain
    assert {"items.outage", "demand.patience", "demand.waiting_room", "surge.days_per_year"} <= club - plain
    assert not {"surge.missed", "policy.forecast_error"} & club
    assert "policy.forecast_error" in tried(cars({"policy.call_up": "forecast", "policy.forecast_above": 200}))


@pytest.mark.slow
def test_times_are_stressed_in_their_own_units(tmp_path):
    result = stressed(
        surgesim.load("car-club", CLUB),
        {"key": "demand.patience", "range": ["20min", "10min"], "steps": 2},
        *({"key": key} for key in ("rental.duration", "items.outage", "demand.waiting_room", "items.availability")),
    )
    levels = {each.key: [level.value for level in each.levels] for each in result.factors}
    assert levels["demand.patience"] == pytest.approx([1 / 2, 1 / 3, 1 / 6])
    assert levels["items.outage"] == [32, 64, 128, 256]
    assert "20 min" in result.to_html()
    assert "16 days" in result.to_html()
    assert_shown_and_saved(result, tmp_path)


def test_the_served_curve_is_erlang_b(tmp_path):
    result = surgesim.curves(LOSS)
    served = result.overall["served"]
    assert (served.at_least, served.simulated) == (17, 17)
    for point in served.points:
        assert point.low <= 1 - erlang_b(point.items) <= point.high
        assert point.exact is None or point.exact == pytest.approx(1 - erlang_b(point.items))
    assert "17 items to serve 98% of requests" in result.finding()
    assert (result.costs, result.maps.surge, result.curves.normal) == ([], [], [])
    assert "Cost against target is left out" in " ".join(result.notes())
    assert_shown_and_saved(result, tmp_path)


@pytest.mark.slow
def test_the_wait_curve_is_erlang_c_even_from_a_design_that_is_overloaded():
    wait = surgesim.curves(surgesim.load(LOSS, QUEUE | given(5, 0, 0))).overall["wait"]
    assert erlang_c_wait(14) < 0.05 < erlang_c_wait(13)
    assert wait.at_least == 14 <= wait.simulated <= 15
    assert all(point.low <= erlang_c_wait(point.items) <= point.high for point in wait.points)


@pytest.mark.slow
def test_a_club_keeps_the_reserves_curve_and_its_own_word(tmp_path):
    result = surgesim.curves(surgesim.load("car-club", CLUB | length(365, 16)))
    assert [chart.name for chart in result.charts()] == ["service", "curves", "reserve-map"]
    assert f"{NAME}es to serve" in result.finding()
    assert_shown_and_saved(result, tmp_path)


def test_a_sweep_judges_targets_over_all_days(tmp_path):
    result = surgesim.sweep(LOSS, {"design.pool": [15, 17]}, tmp_path)
    assert [point.verdict for point in result.points] == ["missed", "met"]
    for pool, served in zip((15, 17), result.to_frame()["overall.served.estimate"], strict=True):
        assert served == pytest.approx(1 - erlang_b(pool), abs=4 * loss_error(erlang_b(pool)))
    assert "At worst, where design.pool = 15, 96." in result.finding()
    assert surgesim.sweep(LOSS, {"design.pool": [15, 17]}, tmp_path).points == result.points


@pytest.mark.parametrize("run", ["validate", "design"])
def test_a_sweep_may_vary_the_period(run, tmp_path):
    result = surgesim.sweep(surgesim.load("car-club", CLUB), {"period": ["1h", "30min", "9h"]}, run=run)
    assert result.points[2].error
    assert "Served" in str(result) or "Binomial served" in str(result)
    assert_shown_and_saved(result, tmp_path)


@pytest.mark.slow
def test_a_robust_sweep_reports_the_threshold_that_it_chose():
    study = surgesim.load("car-sharing", {"policy.call_up": "forecast"} | length(3650, 10))
    result = surgesim.sweep(study, {"consumers": [100]}, run="robust")
    assert 10 < result.points[0].forecast_above < 30  # between a normal day's requests and a surge day's
    assert "Lend above" in result.tables()[0].rows[0]
    assert "forecast_above" in result.to_frame()


@pytest.mark.parametrize("qos", ["binomial", "simulated"])
def test_split_says_what_it_cannot_honour(qos, tmp_path):
    result = surgesim.split(surgesim.load("car-club", CLUB | {"policy.reserve": "adaptive"}), qos=qos, method="aimd")
    said = " ".join(result.warnings)
    assert "does not aim at targets.served or targets.wait" in said
    assert '"adaptive" is set aside' in said
    assert ("Service over all days" in result.to_text(details=True)) == (qos == "simulated")
    assert_shown_and_saved(result, tmp_path)


def test_split_needs_surge_days_to_simulate():
    with pytest.raises(surgesim.InputError, match="has no surge day"):
        surgesim.split(cars({"surge.days_per_year": 0, "policy.call_up": ["sat"]}), qos="simulated")


def test_plurals():
    assert [counted(2, noun) for noun in ("bus", "battery", "day", "car")] == [
        "2 buses",
        "2 batteries",
        "2 days",
        "2 cars",
    ]
    assert counted(1, "bus") == "1 bus"
