import math

import pytest
from scipy import stats

import surgesim
from analytic.response import penalty_for
from support import cars, given, length, near_by_spread, near_share

LOG_SD = math.sqrt(math.log(1 + 1.5**2))
VALUES = {
    "exponential": ({"mean": 10}, stats.expon(scale=10)),
    "lognormal": ({"mean": 10, "sd": 15}, stats.lognorm(LOG_SD, scale=10 / math.exp(LOG_SD**2 / 2))),
    "weibull": ({"mean": 10, "shape": 2.5}, stats.weibull_min(2.5, scale=10 / math.gamma(1.4))),
}
SMALL = given(40, 20, 20) | {"consumers": 40, "demand.p_normal": 0.3, "surge.days_per_year": 180}


def penalised(kind, amount=16, **more):
    value = {"kind": kind} | VALUES[kind][0]
    return {"penalty": {"amount": amount, "enforcement": 0.5, "base": 0.4, "floor": 0.05, "value": value} | more}


@pytest.mark.parametrize("kind", VALUES)
@pytest.mark.parametrize(("engine", "days"), [("counts", 20_000), ("events", 5000), ("simpy", 100)])
def test_each_engine_follows_the_rule_and_collects_the_penalties(kind, engine, days):
    late = 0.05 + 0.35 * VALUES[kind][1].sf(8)
    result = surgesim.simulate(cars(SMALL, penalised(kind), length(days, 10)), engine=engine)
    reserve, income = result.qos.reserve, 8 * late * 12 * 365
    assert near_share(reserve.requests, 20 * reserve.periods, late)
    assert not near_share(reserve.requests, 20 * reserve.periods, 0.05 + 0.35 * VALUES[kind][1].sf(16))
    assert near_by_spread(result, "cost.penalties", income)
    assert near_by_spread(result, "cost", result.cost.analytic - income)


@pytest.mark.parametrize("kind", VALUES)
def test_the_formula_and_its_inverse_match_scipy(kind):
    response, law = cars(penalised(kind)).penalty, VALUES[kind][1]
    for amount in (0, 0.01, 7, 60, 1e15):
        assert response.late_probability(amount) == pytest.approx(0.05 + 0.35 * law.sf(amount / 2))
    assert penalty_for(response, 0.06) == pytest.approx(2 * law.isf(0.01 / 0.35))
    assert (penalty_for(response, 0.4), penalty_for(response, 0.05)) == (0, None)


def test_income_is_in_the_exact_cost_and_does_not_fail_a_validation():
    result = surgesim.validate(cars({"penalty.amount": 40}))
    assert result.ok
    assert result.cost.high < result.cost.analytic
    assert near_by_spread(result, "cost", result.cost.exact)


@pytest.mark.parametrize("call_up", [0, 100])
def test_net_cost_is_lowest_with_the_least_outlay_and_the_most_income(call_up):
    study = cars(SMALL, penalised("exponential"), length(365, 10), {"cost.call_up": call_up})
    net = surgesim.simulate(study).cost
    paid, got = surgesim.simulate(surgesim.load(study, {"penalty.amount": 0})).cost, net.penalties
    assert got.low < got.estimate < got.high
    assert (net.low, net.estimate, net.high) == pytest.approx(
        (paid.low - got.high, paid.estimate - got.estimate, paid.high - got.low), rel=1e-12
    )


def test_the_penalty_replaces_late_probability_and_says_so():
    result = surgesim.design(cars({"penalty.value.mean": 20, "late.probability": 0.5}))
    assert result.design == surgesim.design(cars({"late.probability": 0.15})).design
    assert any("late.probability has no effect" in warning for warning in result.warnings)


def test_stress_moves_the_penalty_instead():
    result = surgesim.stress(cars({"penalty.amount": 35}, length(500, 4)))
    moved = {factor.key for factor in result.factors}
    assert "penalty.enforcement" in moved
    assert "late.probability" not in moved
    with pytest.raises(surgesim.InputError, match="Set a penalty key"):
        surgesim.stress(cars({"penalty.amount": 35, "stress.factors": [{"key": "late.probability", "levels": [0.1]}]}))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"penalty.amount": -1}, "at least 0"),
        ({"penalty.floor": 0.2}, "above base"),
        ({"penalty.value": {"kind": "empirical", "values": [1]}}, "exponential, lognormal or weibull"),
    ],
)
def test_a_bad_penalty_is_named(settings, message):
    with pytest.raises(surgesim.InputError, match=message):
        cars(settings)
