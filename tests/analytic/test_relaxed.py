import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import betainc
from scipy.stats import binom

import surgesim
from analytic import optimise, relaxed
from configs.errors import InputError
from support import MINIMUM_COST, sizes, targets
from surgesim.commands.design import DesignResult


def slsqp(changes=(), preset="car-sharing"):
    return surgesim.design(surgesim.load(preset, dict(changes)), method="slsqp")


def assert_feasible(study, design):
    (m, t, q), n = sizes(design), study.consumers
    assert 0 <= q <= min(m, t)
    assert max(m, m - q + t) <= n
    for items, trials, p, target in (
        (m, n, study.demand.p_normal, study.targets.normal),
        (m - q + t, n, study.demand.p_surge, study.targets.surge),
        (q, t, study.late.probability, study.targets.reserve),
    ):
        assert items >= trials or binom.cdf(items, trials, p) >= target - 1e-9


@pytest.mark.parametrize(("preset", "consumers", "target", "design", "cost"), [row[:5] for row in MINIMUM_COST[:16]])
def test_it_finds_the_published_designs(preset, consumers, target, design, cost):
    result = slsqp({"consumers": consumers} | targets(target), preset)
    assert (sizes(result.design), result.cost.analytic) == (design, cost)
    assert result.slsqp.relaxed.converged
    assert "That is the exact optimum" in result.finding()


@pytest.mark.parametrize(("consumers", "design", "cost"), [(row[1], *row[3:5]) for row in MINIMUM_COST[16:]])
def test_it_misses_an_optimum_on_a_discount_step_and_says_by_how_much(consumers, design, cost):
    result = slsqp({"consumers": consumers})
    assert_feasible(result.study, result.design)
    assert result.design.pool == binom.ppf(0.98, consumers, 0.1) < design[0]
    assert sizes(result.slsqp.optimum.design) == design
    assert sizes(result.slsqp.gap) == tuple(np.subtract(sizes(result.design), design))
    assert result.slsqp.gap.cost == result.cost.analytic - cost > 0
    assert f"£{result.slsqp.gap.cost:,.0f}" in result.finding()
    assert "cheapest" not in str(result)


def test_the_design_is_priced_at_the_real_discount_and_the_relaxed_point_at_the_smooth_one():
    result = slsqp({"consumers": 1600})
    point, fit = result.slsqp.relaxed, result.slsqp.relaxed.discount
    assert result.cost.analytic == 6500 * 0.9 * 185 + 2400 * result.design.prosumers
    smooth = fit.ceiling * (1 - math.exp(-fit.rate * point.pool))
    assert point.cost == pytest.approx(6500 * (1 - smooth) * point.pool + 2400 * point.prosumers)


@pytest.mark.parametrize("n", [1000, 10**6, 10**8])
def test_the_relaxed_point_lies_on_all_three_constraints(n):
    point = relaxed.relax(surgesim.load("car-sharing", {"consumers": n}))
    m, t, q = sizes(point)
    for items, trials, p in ((m, n, 0.1), (m - q + t, n, 0.3), (q, t, 0.01)):
        assert betainc(trials - items, items + 1, 1 - p) == pytest.approx(0.98, abs=1e-6)


@pytest.mark.parametrize("call_up", [10, 150, 200, 210, 220, 250, 1000])
def test_the_solver_does_as_well_as_a_scan_of_the_smooth_cost(call_up):
    point = relaxed.relax(surgesim.load("car-sharing", {"cost.call_up": call_up}))
    pools = np.arange(120, 331)
    prosumers = [next(t for t in range(330 - m, 400) if binom.cdf(m + t - 330, t, 0.01) >= 0.98) for m in pools[::15]]
    scan = 6500 * (1 - point.discount.at(pools[::15])) * pools[::15] + 24 * call_up * np.array(prosumers)
    assert 0.98 * scan.min() < point.cost <= scan.min()


@pytest.mark.parametrize(
    ("cost", "design"),
    [
        ({"retainer": 5000}, (330, 0, 0)),
        ({"carbon": {"call_up": 1000, "price": 200}}, (330, 0, 0)),
        ({"call_up": 1000, "carbon": {"item": 300_000, "price": 200}}, (120, 216, 6)),
        ({"reserve_item": 10**6}, (328, 2, 0)),  # two prosumers need no reserve, as 0.99² > 0.98
        ({"reserve_item": 100}, (120, 330, 120)),
    ],
)
def test_it_minimises_the_general_cost(cost, design):
    result = slsqp({f"cost.{key}": value for key, value in cost.items()})
    assert_feasible(result.study, result.design)
    assert result.design.pool == design[0]
    assert result.design.reserve == pytest.approx(design[2], abs=1)


def test_it_refuses_a_target_over_all_days():
    with pytest.raises(InputError, match=r"no targets\.served\. Use --method exact"):
        slsqp({"targets.served": 0.98})


def test_dear_prosumers_give_a_pool_alone():
    assert sizes(slsqp({"cost.call_up": 1000}).design) == (330, 0, 0)


def test_the_fit_recovers_a_curve_from_a_fine_table():
    table = [[m, 0.3 * (1 - math.exp(-0.02 * m))] for m in range(1, 901)]
    fit = relaxed.fit_discount(surgesim.load("car-sharing", {"cost.discounts": table}))
    assert (fit.ceiling, fit.rate) == pytest.approx((0.3, 0.02), rel=1e-4)


@pytest.mark.parametrize(("table", "share"), [([], 0), ([[0, 0.2]], 0.2), ([[10**30, 0.5]], 0)])
def test_a_flat_table_gives_a_flat_fit(table, share):
    fit = relaxed.fit_discount(surgesim.load("car-sharing", {"cost.discounts": table}))
    assert fit.at([1, 120, 1000]) == pytest.approx(share, abs=1e-3)


shares = st.sampled_from([0, 1, 1e-9, 0.01, 0.1, 0.3, 0.5, 0.98]) | st.floats(1e-12, 1)


@settings(max_examples=150)
@given(
    st.sampled_from([1, 2, 1000, 10**8]) | st.integers(1, 10**8),
    st.tuples(*[shares] * 6),
    st.tuples(*[st.sampled_from([0, 1, 100, 6500, 1e15])] * 2),
    st.dictionaries(st.sampled_from([0, 1, 10, 200, 10**5, 10**8, 10**30]), shares, max_size=4),
)
def test_any_study_gets_a_feasible_design_that_costs_no_less_than_the_optimum(n, chances, prices, discounts):
    keys = ("demand.p_normal", "demand.p_surge", "late.probability", "targets.normal", "targets.surge")
    cost = {"item": prices[0], "call_up": prices[1], "discounts": [list(step) for step in discounts.items()]}
    result = slsqp({"consumers": n, "cost": cost} | dict(zip((*keys, "targets.reserve"), chances, strict=True)))
    assert_feasible(result.study, result.design)
    assert result.slsqp.gap.cost >= 0
    assert f"{result.design.pool:,} car" in result.finding()
    assert DesignResult.model_validate(result.to_dict()) == result


@pytest.mark.parametrize("pool", [0, 3.5, 150.2, 2000])
def test_repair_mends_any_point(pool):
    study = surgesim.load("car-sharing", {"late.probability": 0.6})  # the reserve outgrows a small pool
    assert_feasible(study, relaxed.repair(study, pool))


def test_the_design_owes_nothing_to_the_exact_optimiser(monkeypatch):
    monkeypatch.setattr(optimise, "minimum_cost", optimise.ownership)
    assert sizes(slsqp().design) == (120, 216, 6)


def test_it_says_when_the_solver_did_not_converge(monkeypatch):
    monkeypatch.setattr(relaxed, "_MAX_ITERATIONS", 1)
    result = slsqp({"late.probability": 0.6, "cost.call_up": 1})
    assert not result.slsqp.relaxed.converged
    assert "did not converge" in result.finding()
    assert "Iteration limit" in result.warnings[-1]
    assert_feasible(result.study, result.design)


def test_a_reopened_result_shows_the_same():
    result = slsqp({"consumers": 1600, "cost.currency": "$x$"})
    reopened = DesignResult.model_validate(result.to_dict())
    assert (reopened.method, reopened.flags(), str(reopened)) == ("slsqp", ["--method", "slsqp"], str(result))
    assert [chart.name for chart in reopened.charts() if chart.figure.render("png")] == ["cost", "discount"]
    assert reopened.to_frame("relaxed").pool[0] == result.slsqp.relaxed.pool
    assert surgesim.design("car-sharing").flags() == []


@pytest.mark.parametrize(
    ("options", "words"),
    [({"method": "SQP"}, "'SQP'.*exact or slsqp"), ({"method": "slsqp", "robust": True}, "robust")],
)
def test_a_bad_method_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        surgesim.design("car-sharing", **options)
