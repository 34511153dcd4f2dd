import numpy as np
import pytest
from scipy.stats import betabinom, binom

import surgesim
from configs.study import SCENARIOS, Design
from simulator.replications import Options
from support import cars, given, length, near, sizes, standard_error
from validation import evaluator
from validation.evaluator import Evaluator, run_for
from validation.search.curves import tradeoff
from validation.search.surface import Surface

DAYS = 20_000 * 16
SHORT = length(20_000, 16)
SURGES = DAYS / 2  # where no day affects the next, the search has half of them surge


def requests(p, rho):
    return betabinom(1000, p * (1 / rho - 1), (1 - p) * (1 / rho - 1)) if rho else binom(1000, p)


def outside(points, cdf):
    return [point.items for point in points if not point.low <= cdf(point.items) <= point.high]


@pytest.mark.slow
@pytest.mark.parametrize(("rho", "needed"), [(0, (120, 330, 6)), (0.001, (129, 343, 6))])
def test_each_band_holds_the_exact_curve(rho, needed):
    result = surgesim.curves(cars({"demand.correlation": rho}, length(200_000, 16)))
    exact = {"normal": requests(0.1, rho), "surge": requests(0.3, rho), "reserve": binom(216, 0.01)}
    for scenario, points in result.curves.items():
        assert outside(points, exact[scenario].cdf) == []
        assert outside(points, lambda items, law=exact[scenario]: law.cdf(items + 1)) != []  # a planted shift
        assert points[0].estimate < 0.35
        assert points[-1].estimate > 0.999
    assert tuple(need.simulated for _, need in result.needed.items()) == needed


def test_with_carry_over_the_normal_curve_passes_through_the_markov_value():
    study = surgesim.load("car-sharing", {"late.duration": 1, "late.probability": 0.05, "surge.days_per_year": 0})
    result = surgesim.curves(surgesim.load(study, SHORT))
    points = result.curves.normal
    assert not result.one_run
    error = standard_error(surgesim.simulate(surgesim.load(result.study, given(120, 0, 0))), "qos.normal.estimate")
    # The band holds every point at once, so it is wider than one point's interval.
    assert near(next(point for point in points if point.items == 120), 0.949068, error=error, wide=3)
    assert [point.estimate for point in points] == sorted(point.estimate for point in points)
    assert {point.estimate for point in result.curves.surge} == {None}
    assert [chart.name for chart in result.charts()] == ["curves", "cost"]


def test_maps_and_costs_match_the_formulas():
    result = surgesim.curves(cars({"surge.missed": 0.1, "prosumers.participation": 0.9}, SHORT))

    def surge(m, t, q):
        present = np.arange(t + 1)
        declared = binom.pmf(present, t, 0.9) @ binom.cdf(m - q + present, 1000, 0.3)
        return 0.1 * binom.cdf(m, 1000, 0.3) + 0.9 * declared

    assert min(len(result.maps.surge), len(result.maps.reserve)) > 100
    assert all(near(cell, surge(*sizes(cell.design)), trials=SURGES) for cell in result.maps.surge)
    assert all(
        near(c, binom.cdf(c.design.reserve, c.design.prosumers, 0.009), trials=0.9 * SURGES)
        for c in result.maps.reserve
    )
    costs = {point.target: point for point in result.costs}
    assert (costs[0.98].cost, costs[0.99].cost) == (1_220_400, 1_240_350)
    assert near(costs[0.98], surge(120, 216, 6), trials=SURGES)
    assert result.needed.surge.simulated is None
    assert "No number of cars on the curve is shown to meet the target for surge days" in result.finding()


@pytest.mark.parametrize(
    "world",
    [
        {"demand.correlation": 0.01, "surge.missed": 0.3},
        {"prosumers.participation": 0.8, "prosumers.p_need": 0.02, "periods_per_day": 3},
        {"prosumers.exposure": "lent", "late.correlation": 0.05, "prosumers.participation": 0.8},
    ],
)
def test_reading_one_run_equals_simulating_each_capacity(world):
    study = cars(world, length(300, 4))
    designs = [Design(pool=m, prosumers=t, reserve=q) for m in (100, 310) for t in (0, 200, 260) for q in (0, 3)]
    at_once = Surface(study, designs[0], Evaluator(Options()))
    shares = at_once.shares([(design, scenario) for design in designs for scenario in SCENARIOS], 1.0)
    for (design, scenario), share in shares.items():
        assert share.interval() == run_for(at_once.world, design, at_once.length(1, 1.0), Options()).qos(scenario)


def test_a_whole_curve_takes_one_run(monkeypatch):
    runs, replicate = [], evaluator.replicate
    monkeypatch.setattr(evaluator, "replicate", lambda *given, **named: runs.append(1) or replicate(*given, **named))
    designs = [Design(pool=pool, prosumers=216, reserve=6) for pool in range(90, 150)]
    study = cars({"demand.correlation": 0.001, "policy.priority": "denied-first"}, length(100, 2))
    surface = Surface(study, designs[0], Evaluator(Options()))
    assert len(surface.shares([(design, "normal") for design in designs], 1.0)) == 60
    assert len(runs) == 1


def test_the_tradeoff_keeps_the_pool_fixed():
    points = tradeoff(cars(SHORT), Design(pool=120, prosumers=215, reserve=6), Options())
    assert [point.reserve for point in points][:11] == list(range(11))
    assert points[-1].reserve == 120
    assert all(near(point.surge, binom.cdf(335 - point.reserve, 1000, 0.3), trials=SURGES) for point in points)
    assert all(near(point.reserve_qos, binom.cdf(point.reserve, 215, 0.01), trials=SURGES) for point in points)


def test_workers_change_nothing():
    one, three = (surgesim.curves(cars({"demand.retry": 0.5}, length(200, 4)), workers=n) for n in (1, 3))
    assert (one.curves, one.maps, one.costs) == (three.curves, three.maps, three.costs)


@pytest.mark.parametrize(
    "edge",
    [
        given(0, 0, 0),
        {"consumers": 1, "design": None},
        {"demand.p_normal": 0, "demand.p_surge": 1, "late.probability": 0},
        {"surge.days_per_year": 365, "surge.missed": 1, "targets.surge": 1, "targets.normal": 0},
        length(1, 1),
    ],
)
def test_extreme_studies_are_drawn(edge):
    result = surgesim.curves(cars(length(200, 2), edge))
    assert all(points for _, points in result.curves.items())
    assert all(chart.figure.render("svg") for chart in result.charts())


def test_too_much_work_is_refused():
    with pytest.raises(surgesim.InputError, match=r"runs of the simpy engine would take .* lower run\.days"):
        surgesim.curves(cars(length(3650, 32)), engine="simpy")


def test_noise_is_not_reported_as_a_difference():
    result = surgesim.curves(cars(length(1000, 4)))
    assert result.needed.normal.at_least <= 120 < result.needed.normal.simulated
    assert "That agrees with the formula's 120, 330 and 6" in result.finding()
