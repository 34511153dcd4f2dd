import math

import pytest
from scipy.stats import binom

import surgesim
from simulator import world
from support import MINIMUM_COST, cars, given, length, near, targets


def error_of_cost(result):
    """In the binomial world only the number of surge days varies, and each costs a call-up of every prosumer."""
    share, price = result.study.surge.share, result.study.cost
    if_always = price.call_up * result.design.prosumers * 365 * price.years
    return if_always * math.sqrt(share * (1 - share) / (result.days * result.replications))


@pytest.mark.parametrize(("preset", "consumers", "target", "design", "cost", "qos"), MINIMUM_COST[:16])
def test_counts_agrees_with_the_papers_designs(preset, consumers, target, design, cost, qos):
    result = surgesim.validate(surgesim.load(preset, {"consumers": consumers} | targets(target)), engine="counts")
    assert result.ok
    for (_, found), exact in zip(result.qos.items(), qos, strict=True):
        assert found.model == "agrees"
        assert near(found, exact)
    assert near(result.cost, cost, error=error_of_cost(result))


@pytest.mark.slow
@pytest.mark.parametrize(("preset", "cost"), [("car-sharing", 1_220_400), ("charge-points", 285_160)])
def test_simpy_agrees_on_the_presets(preset, cost):
    result = surgesim.validate(surgesim.load(preset, length(365, 6)), engine="simpy")
    assert [qos.model for _, qos in result.qos.items()] == ["agrees"] * 3
    assert result.cost.model == "agrees"
    assert near(result.cost, cost, error=error_of_cost(result))


def test_lent_exposure_differs_from_the_model_and_still_meets_the_target():
    result = surgesim.validate(cars({"prosumers.exposure": "lent"}))
    reserve = result.qos.reserve
    assert reserve.exact == pytest.approx(0.996924, abs=5e-7)
    assert near(reserve, 0.996924)
    assert (reserve.model, reserve.target, result.ok) == ("differs", "met", False)


@pytest.mark.parametrize("consumers", [1000, 50_000])
@pytest.mark.parametrize("step", [-1, 1])
@pytest.mark.parametrize(("part", "scenario"), [("pool", "normal"), ("prosumers", "surge"), ("reserve", "reserve")])
def test_a_planted_off_by_one_differs(monkeypatch, consumers, step, part, scenario):
    sound = world.Supply

    def faulty(*sizes):
        supply = sound(*sizes)
        return supply._replace(**{part: getattr(supply, part) + step})

    monkeypatch.setattr(world, "Supply", faulty)
    result = surgesim.validate(surgesim.load("car-sharing", {"consumers": consumers}))
    assert result.qos[scenario].model == "differs"
    assert not result.ok


def test_the_detectable_gap_is_what_the_normal_approximation_says():
    normal = surgesim.validate(cars(length(100_000, 10))).qos.normal
    error = (0.98274 * (1 - 0.98274) / normal.periods) ** 0.5
    assert normal.detectable == pytest.approx((3.662 + 1.282) * error, rel=0.04)


def test_a_target_inside_the_interval_is_undecided():
    study = cars(length(2000, 2))
    first = surgesim.validate(study).qos.surge
    for target, verdict in ((first.low - 1e-6, "met"), (first.low + 1e-6, "undecided"), (first.high, "undecided")):
        assert surgesim.validate(surgesim.load(study, {"targets.surge": target})).qos.surge.target == verdict


def test_a_small_pool_misses_its_target_and_agrees_with_the_model():
    result = surgesim.validate(cars(given(110, 226, 6)))
    assert near(result.qos.normal, binom.cdf(110, 1000, 0.1))
    assert (result.qos.normal.model, result.qos.normal.target, result.ok) == ("agrees", "missed", False)


@pytest.mark.parametrize("fixed", [{}, {"run.days": 50_000}, {"run.replications": 3}])
def test_precision_is_reached_without_much_waste(fixed):
    result = surgesim.validate(cars({"run.precision": 1e-4}, fixed))
    widest = max((qos.high - qos.low) / 2 for _, qos in result.qos.items())
    assert 7e-5 < widest <= 1e-4
    assert all(getattr(result, key.removeprefix("run.")) == value for key, value in fixed.items())


def test_a_fixed_length_wins_over_precision_and_says_so():
    result = surgesim.validate(cars({"run.precision": 1e-4}, length(400, 2)))
    assert result.periods == 800
    assert "run.precision was not reached" in result.warnings[0]


@pytest.mark.parametrize("engine", ["counts", "events", "simpy"])
@pytest.mark.parametrize(
    "settings",
    [
        {"consumers": 1},
        {"demand.p_normal": 0, "demand.p_surge": 0, "late.probability": 0},
        {"demand.p_normal": 1, "demand.p_surge": 1, "late.probability": 1},
        {"design.prosumers": 0},
        {"surge.days_per_year": 365},
        {"prosumers.p_need": 0.2},
        targets(1),
        targets(0),
    ],
    ids=str,
)
def test_extreme_studies_agree(engine, settings):
    study = surgesim.load("car-sharing", {"consumers": 20, "surge.days_per_year": 100} | length(200, 2) | settings)
    assert surgesim.validate(study, engine=engine).ok


def test_a_scenario_that_never_occurs_has_no_verdict():
    result = surgesim.validate(cars({"surge.days_per_year": 0}, length(10_000, 2)))
    surge = result.qos.surge
    assert (surge.periods, surge.estimate, surge.model, surge.target) == (0, None, None, None)
    assert result.ok
    assert result.cost.low == result.cost.high == 702_000


def test_a_scenario_that_was_not_seen_is_undecided():
    result = surgesim.validate(cars({"surge.days_per_year": 1e-6}, length(5, 1)))
    assert result.qos.surge.target == "undecided"
    assert "too short" in result.warnings[0]


def test_counts_takes_a_hundred_million_consumers():
    result = surgesim.validate(surgesim.load("car-sharing", {"consumers": 10**8} | length(200_000, 4)))
    assert result.engine == "counts"
    assert all(near(qos, 0.98, slack=2e-4) for _, qos in result.qos.items())
