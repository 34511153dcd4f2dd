"""The closed forms against known values, and against sums over every outcome."""

from itertools import product

import numpy as np
import pytest
from scipy import stats

from analytic.exact import ClosedForms
from configs.study import SCENARIOS, Design
from support import cars, given

SEGMENTS = {"demand.segments": [{"share": 0.2, "weight": 3}, {"share": 0.8, "weight": 0.5}]}
CORRELATED, LENT = {"demand.correlation": 0.001}, {"prosumers.exposure": "lent"}
LARGE = CORRELATED | given(5138, 10196, 123) | {"consumers": 50_000}


def exact(study):
    forms, design = ClosedForms(study), Design(**dict(study.design))
    return {scenario: forms.qos(design, scenario) for scenario in SCENARIOS} | {"cost": forms.cost(design)}


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({}, {"normal": 0.982743, "surge": 0.981688, "reserve": 0.993523, "cost": 1_220_400}),
        (CORRELATED, {"normal": 0.932300, "surge": 0.930165}),
        (CORRELATED | {"demand.persistence": 0.95}, {"normal": 0.932300, "surge": 0.930165}),
        (LARGE, {"normal": 0.623490, "surge": 0.616862}),
        (SEGMENTS, {"normal": 0.987652}),
        ({"surge.missed": 0.2}, {"surge": 0.785350}),
        ({"prosumers.participation": 0.9}, {"surge": 0.722628}),
        (LENT, {"reserve": 0.996924}),
    ],
)
def test_known_values(settings, expected):
    found = exact(cars(settings))
    assert {name: found[name] for name in expected} == pytest.approx(expected, abs=5e-7)


def test_the_cost_of_denials_gives_the_known_fill_rate():
    denied = exact(cars({"surge.days_per_year": 0, "cost.denial": 1}))["cost"] - 702_000
    assert 1 - denied / (365 * 100) == pytest.approx(0.999281, abs=5e-7)


def successes(trials, p, correlation=0):
    counts = np.arange(trials + 1)
    if correlation:
        return stats.betabinom.pmf(counts, trials, p * (1 / correlation - 1), (1 - p) * (1 / correlation - 1))
    return stats.binom.pmf(counts, trials, p)


def with_profiles(p):
    """Ten consumers in SEGMENTS, with periods weighted 1 and 3, double weekends and a triple February."""
    total, mean_month = 0, (337 + 3 * 28) / 365
    for hour, (weekday, weekdays), (month, days) in product(
        (0.5, 1.5), ((7 / 9, 5), (14 / 9, 2)), ((1 / mean_month, 337), (3 / mean_month, 28))
    ):
        level = p * hour * weekday * month
        mass = np.convolve(successes(2, min(3 * level, 1)), successes(8, min(0.5 * level, 1)))
        total += mass * weekdays * days / (2 * 7 * 365)
    return total


PROFILES = SEGMENTS | {
    "demand.by_period": [1, 3],
    "demand.by_weekday": [1, 1, 1, 1, 1, 2, 2],
    "demand.by_month": [1, 3] + [1] * 10,
}
DEMANDS = {
    "binomial": ({}, lambda p: successes(10, p)),
    "correlated": ({"demand.correlation": 0.2}, lambda p: successes(10, p, 0.2)),
    "profiles": (PROFILES, with_profiles),
}


def by_enumeration(study, normal, surge):
    """Sum over how many ask and how many prosumers turn up."""
    (_, pool), (_, prosumers), (_, reserve) = study.design
    owners, late, missed = study.prosumers, study.late.probability, study.surge.missed
    over = np.maximum(np.arange(len(normal)) - pool, 0)
    met = covered = denied = paid = 0
    for (asked, p_asked), (present, p_present) in product(
        enumerate(surge), enumerate(successes(prosumers, owners.participation))
    ):
        chance, wanting = p_asked * p_present, max(asked - (pool - reserve), 0)
        lent = min(wanting, present)
        exposed = lent if owners.exposure == "lent" else present
        draws = np.ones(1)
        for owner in range(present):
            quiet = (1 - late * (owner < exposed)) * (1 - owners.p_need)
            draws = np.convolve(draws, [quiet, 1 - quiet])
        met += chance * (wanting == lent)
        covered += chance * draws[: reserve + 1].sum()
        denied += chance * (wanting - lent)
        paid += chance * (2 * lent if study.cost.pay == "use" else present)
    denials = 2 * (265 * normal @ over + 100 * (missed * surge @ over + (1 - missed) * denied))
    return {
        "normal": normal[: pool + 1].sum(),
        "surge": missed * surge[: pool + 1].sum() + (1 - missed) * met,
        "reserve": covered,
        "cost": 6500 * pool + 3 * (30 * 100 * (1 - missed) * paid + 7 * denials),
    }


@pytest.mark.parametrize("demand", DEMANDS)
@pytest.mark.parametrize("design", [(4, 4, 1), (2, 9, 2), (0, 0, 0)], ids=str)
def test_combinations_match_enumeration(demand, design):
    settings, requests = DEMANDS[demand]
    normal, surge = requests(0.25), requests(0.6)
    small = {"consumers": 10, "periods_per_day": 2, "demand.p_normal": 0.25, "demand.p_surge": 0.6}
    small |= {"surge.days_per_year": 100, "late.probability": 0.2, "cost.years": 3, "cost.call_up": 30}
    for exposure, (participation, need), (missed, pay) in product(
        ("offered", "lent"), ((1, 0), (0.7, 0), (1, 0.1), (0.7, 0.1)), ((0, "use"), (0.3, "use"), (0.3, "call-up"))
    ):
        owners = {"prosumers": {"exposure": exposure, "participation": participation, "p_need": need}}
        study = cars(
            small, settings, given(*design), owners, {"surge.missed": missed, "cost.pay": pay, "cost.denial": 7}
        )
        found, expected = exact(study), by_enumeration(study, normal, surge)
        if exposure == "lent" and participation < 1 and need:
            assert found.pop("reserve") is None
            del expected["reserve"]
        assert found == pytest.approx(expected, rel=1e-9, abs=1e-12)


def test_correlated_lateness_is_beta_binomial():
    assert exact(cars({"late.correlation": 0.02}))["reserve"] == pytest.approx(successes(216, 0.01, 0.02)[:7].sum())


@pytest.mark.parametrize(
    ("settings", "unknown"),
    [
        ({"rental.duration": 2}, {"normal", "surge", "reserve"}),
        ({"demand.arrival": "spread"}, {"normal", "surge", "reserve"}),
        ({"late.duration": 1, "cost.pay": "use"}, {"normal", "surge", "reserve", "cost"}),
        ({"late.duration": 1, "late.probability": 0}, set()),
        ({"demand.retry": 0.5, "cost.denial": 1}, {"normal", "surge", "cost"}),
        ({"demand.retry": 0.5} | LENT, {"normal", "surge", "reserve"}),
        (CORRELATED | SEGMENTS, {"normal", "surge"}),
        (CORRELATED | {"demand.by_weekday": [1] * 6 + [2]}, {"normal", "surge"}),
        (CORRELATED | {"consumers": 10**8}, {"normal", "surge"}),
        ({"late.correlation": 0.1} | LENT, {"reserve"}),
        ({"late.correlation": 0.1, "prosumers.p_need": 0.1}, {"reserve"}),
        ({"late.correlation": 0.1, "prosumers.participation": 0.9}, {"reserve"}),
    ],
)
def test_no_value_is_given_without_a_formula(settings, unknown):
    assert {name for name, value in exact(cars(settings)).items() if value is None} == unknown
