"""The closed forms and the engines share no code, so each checks the other."""

import pytest

import surgesim
from analytic.exact import ClosedForms
from support import cars, given, length, near_by_spread

SMALL = given(9, 6, 2) | {
    "consumers": 30,
    "demand.p_normal": 0.2,
    "demand.p_surge": 0.4,
    "surge.days_per_year": 150,
    "late.probability": 0.2,
    "cost.years": 3,
}
BY_USE, LENT = {"cost.pay": "use"}, {"prosumers.exposure": "lent"}
UNRELIABLE = {"surge.missed": 0.2, "prosumers.participation": 0.8}
PROFILES = {
    "periods_per_day": 2,
    "demand.by_period": [1, 3],
    "demand.by_weekday": [1, 1, 1, 1, 0, 2, 3],
    "demand.by_month": [1] * 9 + [2] * 3,
    "demand.segments": [{"share": 0.2, "weight": 3}, {"share": 0.8, "weight": 0.5}],
}
WORLDS = {
    "paid by use": BY_USE,
    "denials cost": {"cost.denial": 70, "periods_per_day": 2},
    "unreliable, with need": UNRELIABLE | {"prosumers.p_need": 0.1, "surge.mean_run_days": 4},
    "correlated lateness": {"late.correlation": 0.3},
    "lent, with need": LENT | {"prosumers.p_need": 0.1},
    "correlated and unreliable": UNRELIABLE | LENT | BY_USE | {"demand.correlation": 0.1, "cost.denial": 20},
    "profiles that reach certainty": PROFILES | UNRELIABLE | LENT | BY_USE | {"cost.denial": 20},
}


@pytest.mark.parametrize(("engine", "years"), [("counts", 10), ("events", 5)])
@pytest.mark.parametrize("name", WORLDS)
def test_simulated_qos_and_cost_are_the_exact_ones(name, engine, years):
    study = cars(SMALL, WORLDS[name], length(365 * years, 40))
    result, exact = surgesim.simulate(study, engine=engine), ClosedForms(study)
    for scenario, _ in result.qos.items():
        assert near_by_spread(result, f"qos.{scenario}", exact.qos(result.design, scenario)), scenario
    assert near_by_spread(result, "cost", exact.cost(result.design))
