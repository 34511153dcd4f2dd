"""Outages, calendars, forecasts and seasons, against known values and a sum over every day and outcome."""

import math
from itertools import product

import numpy as np
import pytest
from scipy import integrate, stats

import surgesim
from analytic.call_ups import declared_days
from analytic.exact import ClosedForms
from configs.hooks import Hooks
from configs.study import SCENARIOS, Design
from support import cars, given

PAPER = Design(pool=120, prosumers=216, reserve=6)
FORECAST = {"surge.days_per_year": 0, "late.probability": 0, "demand.correlation": 0.002, "policy.call_up": "forecast"}


def test_outages_lower_the_normal_qos_and_raise_the_pool_to_127():
    forms = ClosedForms(cars({"items.availability": 0.95}))
    qos = [forms.qos(Design(pool=pool, prosumers=0, reserve=0), "normal") for pool in (120, 126, 127)]
    assert qos[0] == pytest.approx(0.928823, abs=5e-7)
    assert qos[1] < 0.98 <= qos[2]


def test_a_calendar_of_august():
    forms = ClosedForms(cars({"surge": {"calendar": ["aug"], "missed": 0.5, "days_per_year": 0}}))
    assert (forms.declared_days(), forms.qos(PAPER, "surge")) == pytest.approx((31, 0.98169), abs=5e-6)


def test_a_forecast():
    study, design = cars(FORECAST, {"policy.forecast_above": 110}), Design(pool=120, prosumers=40, reserve=3)
    assert ClosedForms(study).qos(design, "normal") == pytest.approx(0.98147, abs=5e-6)
    assert [declared_days(study), ClosedForms(study).declared_days()] == pytest.approx([81.3] * 2, abs=0.05)
    never = cars(FORECAST, {"policy.forecast_above": 1000})
    assert ClosedForms(never).qos(design, "normal") == pytest.approx(0.89048, abs=5e-6)


def test_a_forecast_with_no_threshold_is_planned_on_the_surge_days_and_has_no_exact_value():
    study = cars({"policy.call_up": "forecast"})
    forms = ClosedForms(study)
    assert declared_days(study) == 24
    assert {forms.declared_days(), forms.cost(PAPER), forms.overall(PAPER, "served")} == {None}
    assert {forms.qos(PAPER, scenario) for scenario in SCENARIOS} == {None}


@pytest.mark.parametrize(("correlation", "error"), [(0.002, 0.1), (0.002, 0.001), (0.3, 0.5), (0.9, 0.1), (1e-7, 0.2)])
def test_a_noisy_forecast_matches_adaptive_quadrature(correlation, error):
    noisy = {"policy.forecast_above": 110, "policy.forecast_error": error, "demand.correlation": correlation}
    forms = ClosedForms(cars(FORECAST, noisy, {"periods_per_day": 3}))
    level = stats.beta(0.1 * (1 / correlation - 1), 0.9 * (1 / correlation - 1))
    noise = stats.lognorm(math.sqrt(math.log(1 + error**2)), scale=1 / math.sqrt(1 + error**2))

    def measures(u):
        p = max(level.ppf(u), 1e-100)
        called, met = noise.sf(0.11 / p), stats.binom.cdf([157, 120], 1000, p)
        return np.array([365 * called, met @ [called, 1 - called], met**3 @ [called, 1 - called]])

    points = np.unique(level.cdf([0.05, 0.109, 0.11, 0.111, 0.14, 0.2]).clip(1e-3, 1 - 1e-3))
    expected = integrate.quad_vec(measures, 0, 1, points=points, epsrel=1e-8)[0]
    design = Design(pool=120, prosumers=40, reserve=3)
    found = [forms.declared_days(), forms.qos(design, "normal"), forms.overall(design, "days").value]
    assert found == pytest.approx(expected, rel=2e-6)


def test_the_best_fixed_reserve_for_a_season_of_lateness():
    seasons = {"demand.by_month": [1] * 6 + [0.9] * 6, "late.by_month": [1] * 6 + [9] * 6}
    forms = ClosedForms(cars(seasons, {"surge.days_per_year": 365, "late.probability": 0.03}))
    designs = [Design(pool=120, prosumers=230, reserve=reserve) for reserve in range(40)]
    means = [(forms.qos(design, "surge") + forms.qos(design, "reserve")) / 2 for design in designs]
    assert (np.argmax(means), max(means)) == (19, pytest.approx(0.9579, abs=5e-5))


def by_enumeration(call_up, availability, pay):
    """Six consumers and design (4, 3, 1). January and Sundays surge, February is late, and Saturdays are busy."""
    sums = dict.fromkeys(("normal", "surge", "reserve", "declared", "asked", "denied", "days", "paid"), 0.0)
    counts, listed = np.arange(7), 31 + 334 / 7
    for (month, days), weekday, surging in product(((1, 31), (2, 28), (3, 306)), range(7), (False, True)):
        fixed = month == 1 or weekday == 6
        surges = 1 if fixed else 40 / (365 - listed)
        share = days / 365 / 7 * (surges if surging else 1 - surges)
        level = (0.5 if surging else 0.2) * (2 if weekday == 5 else 1) * 7 / 8
        called = {
            "surge": surging * (1 if fixed else 0.7),
            "forecast": 6 * min(1.5 * level, 1) > 3,
            "feb,sat": month == 2 or weekday == 5,
        }[call_up]
        late = min(0.2 * (20 if month == 2 else 1) * 365 / (337 + 20 * 28), 1)
        asking = np.array([stats.binom.pmf(counts, 6, min(level * hour, 1)) for hour in (0.5, 1.5)])
        for declared, working, present in product((0, 1), range(5), range(4)):
            chance = share * (called if declared else 1 - called)
            chance *= math.comb(4, working) * availability**working * (1 - availability) ** (4 - working)
            chance *= math.comb(3, present) * 0.8**present * 0.2 ** (3 - present)
            wanting = np.maximum(counts - max(working - declared, 0), 0)
            lent = np.minimum(wanting, present * declared)
            met = asking @ (wanting == lent)
            sums["surge" if surging else "normal"] += chance * met.mean()
            sums["days"] += chance * met.prod()
            sums["asked"] += chance * (asking @ counts).sum()
            sums["denied"] += chance * (asking @ (wanting - lent)).sum()
            sums["paid"] += chance * ((asking @ lent).sum() if pay == "use" else present * declared)
            sums["declared"] += chance * declared
            covered = sum(math.comb(present, k) * late**k * (1 - late) ** max(present - k, 0) for k in (0, 1))
            sums["reserve"] += chance * declared * covered
    surge_share = (listed + 40) / 365
    fixed_cost = 0.9 * (3 * 1000 + 400) + 4 * 0.5 * 80 + 3 * 50
    return {
        "normal": sums["normal"] / (1 - surge_share),
        "surge": sums["surge"] / surge_share,
        "reserve": sums["reserve"] / sums["declared"],
        "served": 1 - sums["denied"] / sums["asked"],
        "days": sums["days"],
        "declared": 365 * sums["declared"],
        "cost": fixed_cost + 2 * 365 * ((30 + 0.025 * 80) * sums["paid"] + 7 * sums["denied"]),
    }


@pytest.mark.parametrize("call_up", ["surge", "forecast", "feb,sat"])
@pytest.mark.parametrize(("availability", "pay"), [(1, "call-up"), (0.7, "use")])
def test_everything_together_matches_enumeration(call_up, availability, pay):
    prices = {"item": 1000, "reserve_item": 400, "retainer": 50, "call_up": 30, "denial": 7, "years": 2, "pay": pay}
    study = cars(
        given(4, 3, 1),
        {"consumers": 6, "periods_per_day": 2, "items.availability": availability, "prosumers.participation": 0.8},
        demand={"p_normal": 0.2, "p_surge": 0.5, "by_period": [1, 3], "by_weekday": [1, 1, 1, 1, 1, 2, 1]},
        surge={"calendar": ["jan", "sun"], "days_per_year": 40, "missed": 0.3},
        late={"probability": 0.2, "by_month": [1, 20] + [1] * 10},
        policy={"call_up": call_up, "forecast_above": 3},
        cost=prices | {"discounts": [[4, 0.1]], "carbon": {"item": 500, "call_up": 25, "price": 80}},
    )
    forms, design = ClosedForms(study), Design(**dict(study.design))
    found = {scenario: forms.qos(design, scenario) for scenario in SCENARIOS}
    found |= {measure: forms.overall(design, measure).value for measure in ("served", "days")}
    found |= {"declared": forms.declared_days(), "cost": forms.cost(design)}
    expected = by_enumeration(call_up, availability, pay)
    if availability < 1:
        assert found.pop("reserve") is None
        del expected["reserve"]
    assert found == pytest.approx(expected, rel=1e-9)
    assert [forms.overall(design, measure).exact for measure in ("served", "days")] == [True, availability == 1]


def test_correlation_with_a_profile_is_approximated_closely():
    study = cars({"surge.days_per_year": 0, "demand.correlation": 0.002, "demand.by_weekday": [6] * 6 + [13]})
    levels = np.outer([6 / 7] * 6 + [13 / 7], stats.beta.ppf((np.arange(400) + 0.5) / 400, 49.9, 449.1)).ravel()
    served = stats.binom.sf(np.arange(180)[:, None], 1000, levels).sum(axis=0).mean() / 100
    found = ClosedForms(study).overall(Design(pool=180, prosumers=0, reserve=0), "served")
    assert (1 - found.value, found.exact) == (pytest.approx(1 - served, rel=0.05), False)


def test_hooks_and_the_adaptive_reserve_have_no_formula():
    hooked = cars().with_hooks(Hooks(policy=surgesim.Policy(call_up=lambda day: True)))
    for forms in map(ClosedForms, (hooked, cars({"policy.reserve": "adaptive"}))):
        found = [forms.overall(PAPER, measure) for measure in ("served", "days", "waited", "wait")]
        found += [forms.qos(PAPER, scenario) for scenario in SCENARIOS]
        assert {*found, forms.cost(PAPER), forms.declared_days()} == {None}
