"""The measures over all days: their intervals, their verdicts, and designs that are sized to them."""

import math
from itertools import product

import numpy as np
import pytest
from scipy.stats import binom

import surgesim
from analytic.exact import ClosedForms
from analytic.optimise import study_design
from simulator.replications import Options
from support import cars, exponential, given, length, poisson, sizes
from validation import evaluator
from validation.evaluator import measure
from validation.statistics.measures import occurs

SEEDS = 400
FOREVER = {"demand.patience": "forever"}


def erlang_c(load, items):
    """The share that wait, and the mean wait."""
    queued = load**items / math.factorial(items) * items / (items - load)
    waited = queued / (queued + sum(load**n / math.factorial(n) for n in range(items)))
    return {"waited": waited, "wait": waited / (items - load)}


def served(pool, p):
    asked = np.arange(1001)
    return binom.pmf(asked, 1000, p) @ np.minimum(asked, pool) / (1000 * p)


HOURLY = {"periods_per_day": 8, "surge.days_per_year": 0}
WORLDS = {
    "a loss system": (poisson(10, 16), length(300, 10), {"served": 1 - 0.02230}),
    "patience": (
        poisson(10, 14, {"demand.patience": exponential(5 / 3)}),
        length(300, 10),
        {"served": 1 - 0.013984, "waited": 0.14526, "wait": 0.023306},
    ),
    "next to no waits": (poisson(10, 23, FOREVER), length(100, 10), erlang_c(10, 23)),
    "95% load": (
        poisson(9.5, 10, FOREVER),
        length(1500, 10),
        erlang_c(9.5, 10),
    ),
    "95% load, short runs": (poisson(3.8, 4, FOREVER), length(300, 10), erlang_c(3.8, 4)),
    "hours": (cars(HOURLY), length(100, 4), {"served": served(120, 0.1), "days": binom.cdf(120, 1000, 0.1) ** 8}),
    "long outages": (
        cars({"items.availability": 0.95, "items.outage": 10, "surge.days_per_year": 0}),
        length(400, 10),
        {"days": 0.928823},
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("world", WORLDS)
def test_intervals_cover_the_exact_values(world):
    study, run, exact = WORLDS[world]
    study, covered, widths = surgesim.load(study, run), [], []
    for seed in range(SEEDS):
        seeded = study.model_copy(update={"run": study.run.model_copy(update={"seed": seed})})
        measures = measure(seeded, study_design(study), Options(workers=1))
        found = [measures.attained(name) for name in exact]
        covered.append([each.low <= value <= each.high for each, value in zip(found, exact.values(), strict=True)])
        widths.append([(each.estimate, each.high - each.low) for each in found])
    estimates, widths = np.transpose(widths, (2, 0, 1))
    assert np.mean(covered, axis=0).min() >= 0.93
    too_little_seen = world in ("next to no waits", "95% load, short runs")  # where an interval must err wide
    assert too_little_seen or (np.median(widths, axis=0) < 3 * 3.92 * estimates.std(axis=0)).all()


def test_validate_judges_each_target_and_names_the_formula():
    targets = {"period": "1h", "periods_per_day": 24, "targets": {"served": "99%", "days": "1%", "wait": "2min"}}
    study = poisson(10, 14, {"demand.patience": exponential(5 / 3)}, targets, length(400, 16))
    result = surgesim.validate(study)
    assert [each.target for _, each in result.overall.items()] == ["missed", "met", None, "met", None, None, None]
    assert result.overall.wait.target_value == pytest.approx(2 / 60)
    assert (result.overall.wait.exact, result.overall.wait.formula) == (pytest.approx(0.023306, abs=1e-6), "Erlang A")
    assert result.qos.normal.target is None
    assert not result.ok
    assert "misses the target for requests served. 98." in result.finding()
    assert "hours (nights included)" in result.to_text(details=True)
    assert surgesim.validate(surgesim.load(study, {"targets.wait": "1min"})).overall.wait.target == "missed"


def test_only_a_missed_target_fails_a_study_that_is_judged_on_targets(cli):
    correlated = ["car-sharing", "--set", "demand.correlation=0.001", "--set", "run.days=20000"]
    roomy = ["--set", "design.pool=140", "--set", "design.prosumers=230"]
    assert cli("validate", *correlated, *roomy).status == 1
    assert cli("validate", *correlated, *roomy, "--set", "run.judge=targets").status == 0
    assert cli("validate", *correlated, "--set", "run.judge=targets").status == 1


def test_cost_and_emissions_count_the_reserve_the_retainers_and_carbon():
    prices = {"item": 6000, "reserve_item": 5000, "retainer": 50, "carbon": {"item": 1200, "call_up": 3, "price": 80}}
    calendar = {"surge.calendar": ["aug"], "surge.days_per_year": 0}
    result = surgesim.simulate(cars(calendar, {"cost": prices | {"discounts": []}}, length(365, 4)))
    emitted = 1200 * 120 + 3 * 216 * 31
    assert (result.declared_days_per_year, result.emissions) == pytest.approx((31, emitted))
    assert result.cost.estimate == pytest.approx(114 * 6000 + 6 * 5000 + 216 * (50 + 3100) + 0.08 * emitted)


@pytest.mark.parametrize("minutes", [60, 5])
def test_ten_erlangs_need_17_items_whatever_the_period(minutes):
    pace = {"periods_per_day": 1440 // minutes, "targets.served": "98%"}
    result = surgesim.design(poisson(10, None, pace, periods_per_rental=60 // minutes), robust=True)
    assert sizes(result.design) == (17, 0, 0)
    assert result.to_study().run.judge == "targets"


@pytest.mark.slow
def test_a_wait_target_gives_erlang_c_s_pool():
    assert erlang_c(10, 14)["wait"] > 2 / 60 > erlang_c(10, 15)["wait"]
    study = poisson(10, None, FOREVER, {"periods_per_day": 24, "targets.wait": "2min"})
    assert surgesim.design(study, robust=True).design.pool == 15


SMALL = {
    "consumers": 60,
    "demand.p_normal": 0.15,
    "demand.p_surge": 0.4,
    "surge.days_per_year": 60,
    "late.probability": 0.05,
}


def cheapest_by_enumeration(study, slack=0.0):
    forms, best = ClosedForms(study), math.inf
    for pool, prosumers, reserve in product(range(6, 40), range(36), range(8)):
        design = surgesim.Design(pool=pool, prosumers=prosumers, reserve=reserve)
        if reserve <= min(pool, prosumers) and forms.cost(design) < best and holds(forms, design, slack):
            best = forms.cost(design)
    return best


def holds(forms, design, slack=0.0):
    targets = {goal: target for goal, target in forms.study.targets if target and occurs(forms.study, goal)}
    return all(
        (forms.overall(design, goal).value if goal in ("served", "days") else forms.qos(design, goal)) >= target + slack
        for goal, target in targets.items()
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "world",
    [
        {"targets": {"served": 0.98}},
        {"targets": {"days": 0.95}, "surge.missed": 0.1},
        {"cost.pay": "use", "cost.call_up": 200},
        {"cost.denial": 3000, "cost.call_up": 30},
        {"cost.denial": 1500, "cost.pay": "use", "targets": {"served": 0.9}},
        {"prosumers.participation": 0.5, "cost.call_up": 80},
        {"cost.reserve_item": 9000, "cost.retainer": 500, "cost.call_up": 30},
        {
            "policy.call_up": ["sat", "sun"],
            "demand.by_weekday": [1, 1, 1, 1, 1, 2, 2],
            "surge.days_per_year": 0,
            "cost.call_up": 20,
        },
    ],
    ids=str,
)
def test_the_robust_design_is_within_a_percent_of_the_least_expected_cost(world):
    study = surgesim.load(SMALL | {"cost.item": 6500, "cost.call_up": 50} | world)
    design, forms = surgesim.design(study, robust=True).design, ClosedForms(study)
    assert holds(forms, design)
    assert forms.cost(design) <= 1.01 * cheapest_by_enumeration(study, slack=0.0005)


@pytest.mark.slow
def test_it_chooses_a_forecast_threshold_as_good_as_any():
    world = {"surge.days_per_year": 0, "demand.correlation": 0.005, "policy.call_up": "forecast"}
    study = surgesim.load("car-sharing", world | {"policy.forecast_error": 0.05, "cost.call_up": 40})
    result = surgesim.design(study, robust=True)
    assert result.forecast_above == result.to_study().policy.forecast_above
    assert holds(ClosedForms(result.study), result.design)
    assert result.cost.exact < 0.95 * result.pool_alone.cost.analytic
    for threshold in (110, 120, 130, 140):
        other = surgesim.design(surgesim.load(study, {"policy.forecast_above": threshold}), robust=True)
        assert result.cost.exact <= 1.01 * other.cost.exact


@pytest.mark.slow
def test_an_adaptive_reserve_needs_no_more_than_a_fixed_one_where_lateness_has_a_season():
    world = SMALL | {"surge.days_per_year": 365, "late.by_month": [1] * 6 + [9] * 6, "cost.call_up": 5}
    world |= {"consumers": 300, "demand.by_month": [1] * 6 + [0.8] * 6}
    fixed, adaptive = (
        surgesim.design(surgesim.load(world | {"policy.reserve": rule}), robust=True) for rule in ("fixed", "adaptive")
    )
    assert adaptive.cost.analytic < fixed.cost.analytic
    again = surgesim.validate(adaptive, seed=7)
    assert min(again.qos.surge.high, again.qos.reserve.high) >= 0.98


def test_a_policy_that_never_calls_up_gets_a_pool_alone():
    study = surgesim.load(SMALL | length(3650, 10))
    result = surgesim.design(study, robust=True, policy=surgesim.Policy(call_up=lambda day: False))
    assert result.design.prosumers == 0
    assert result.design.pool >= binom.ppf(0.98, 60, 0.4)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (SMALL | {"demand.p_normal": 0.9, "items.availability": 0.6, "targets.served": 0.98}, "because of outages"),
        (SMALL | {"targets.served": 1}, "no simulation can show"),
        (SMALL | FOREVER | {"targets.served": 0.98}, "everyone is served in the end"),
        (SMALL | {"demand.patience": 1, "targets.wait": 2}, "serving nobody"),
        (SMALL | {"targets.wait": 2}, "nobody waits"),
    ],
)
def test_a_search_with_no_answer_is_refused_before_it_runs(settings, message, monkeypatch):
    monkeypatch.setattr("validation.evaluator.replicate", None)
    with pytest.raises(surgesim.InputError, match=message):
        surgesim.design(settings, robust=True)


def test_outages_that_no_formula_covers_are_refused_after_one_design(monkeypatch):
    # 6 of 600 cars are in service on average, and members would keep about 17 in use on a normal day.
    study, pools = surgesim.load("car-club", {"items.availability": 0.01, "items.outage": "30d"}), set()

    replicate = evaluator.replicate

    def noting(world, design, *rest, **named):
        pools.add(design.pool)
        return replicate(world, design, *rest, **named)

    monkeypatch.setattr(evaluator, "replicate", noting)
    with pytest.raises(surgesim.InputError, match=r"one car for each member misses targets\.served"):
        surgesim.design(surgesim.load(study, length(365, 10)), robust=True)
    assert pools == {600}


def test_a_refusal_names_only_the_run_settings_that_were_given():
    hopeless = {"consumers": 2, "demand.p_normal": 0.5, "demand.p_surge": 0.5, "demand.arrival": "spread"}
    hopeless |= {"items.availability": 0.5, "targets.served": 0.98}
    with pytest.raises(surgesim.InputError, match=r"misses targets\.served, because of outages") as refusal:
        surgesim.design(hopeless, robust=True)
    assert "run." not in str(refusal.value)
    # Two items serve two consumers nearly always, but twenty days cannot show it.
    unproven = hopeless | {"items.availability": 0.9999, "targets.served": 0.999, "run.days": 20}
    with pytest.raises(surgesim.InputError, match=r"Raise run\.days, or leave it out"):
        surgesim.design(unproven | {"demand.p_normal": 0.001, "demand.p_surge": 0.001}, robust=True)


def test_a_design_without_prosumers_meets_the_reserve_target_however_short_the_run():
    assert surgesim.validate(cars(given(330, 0, 0), length(30, 2))).qos.reserve.target == "met"
