"""The optimiser and ``design`` under the general cost, and with targets over all days."""

from fractions import Fraction
from functools import cache
from math import comb

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import binom

import surgesim
from analytic.optimise import minimum_cost, pool_alone, study_design
from support import sizes


def load(settings):
    return surgesim.load("car-sharing", settings)


def brute_force(n, periods, surge_days, chances, goals, cost, declared):
    """Return every design that meets the targets, with its cost first, in rational arithmetic."""
    share, (p_normal, p_surge, p_b) = Fraction(surge_days, 365), chances

    @cache
    def mass(trials, p):
        return [comb(trials, k) * p**k * (1 - p) ** (trials - k) for k in range(trials + 1)]

    @cache
    def serves(pool, surge_items):
        days = ((1 - share, mass(n, p_normal), pool), (share, mass(n, p_surge), surge_items))
        met = [sum(masses[: items + 1]) for _, masses, items in days]
        got = sum(part * chance * min(k, items) for part, masses, items in days for k, chance in enumerate(masses))
        asked = n * ((1 - share) * p_normal + share * p_surge)
        reached = {"normal": met[0], "surge": met[1], "served": got / asked if asked else 1}
        reached["days"] = (1 - share) * met[0] ** periods + share * met[1] ** periods
        return all(value >= goals.get(name, 0) for name, value in reached.items())

    def price(m, t, q):
        discount = max(((size, off) for size, off in cost["discounts"].items() if size <= m), default=(0, 0))[1]
        money = (cost["item"] * (m - q) + cost["reserve_item"] * q) * (1 - discount) + cost["retainer"] * t
        tonnes = Fraction(400 * m + 2 * 5 * declared * t, 1000)
        return money + 2 * cost["call_up"] * declared * t + cost["tonne"] * tonnes

    return [
        (price(m, t, q), m, t, q)
        for m in range(n + 1)
        for q in range(m + 1)
        for t in range(q, n - m + q + 1)
        if serves(m, m - q + t) and sum(mass(t, p_b)[: q + 1]) >= goals["reserve"]
    ]


def shares(*percents):
    return st.sampled_from([Fraction(percent, 100) for percent in percents])


GOAL = shares(0, 50, 80, 90, 98, 100)
COSTS = {
    "item": st.sampled_from([0, 48, 100, 650]),
    "reserve_item": st.sampled_from([0, 40, 100, 3000]),
    "call_up": st.sampled_from([0, 1, 5]),
    "retainer": st.sampled_from([0, 8, 60]),
    "tonne": st.sampled_from([0, 80]),
    "discounts": st.dictionaries(st.integers(0, 18), shares(0, 10, 50, 100), max_size=3),
}


@settings(max_examples=600)
@given(
    st.integers(1, 16),
    st.sampled_from([1, 3]),
    st.sampled_from([0, 24, 146, 365]),
    st.tuples(shares(0, 10, 20, 50), shares(10, 50, 70, 100), shares(0, 1, 10, 50, 100)),
    st.fixed_dictionaries({"normal": GOAL, "surge": GOAL, "reserve": GOAL}, optional={"served": GOAL, "days": GOAL})
    | st.fixed_dictionaries({"normal": shares(0), "surge": shares(0), "reserve": GOAL, "served": GOAL, "days": GOAL}),
    st.fixed_dictionaries(COSTS),
    st.booleans(),
)
@pytest.mark.slow
def test_it_equals_brute_force(n, periods, surge_days, chances, goals, cost, by_calendar):
    prices = {key: cost[key] for key in ("item", "reserve_item", "call_up", "retainer")}
    prices |= {"years": 2, "carbon": {"item": 400, "call_up": 5, "price": cost["tonne"]}}
    study = load(
        {"consumers": n, "periods_per_day": periods, "surge.days_per_year": surge_days}
        | dict(zip(("demand.p_normal", "demand.p_surge", "late.probability"), map(float, chances), strict=True))
        | {"targets": {name: float(goal) for name, goal in goals.items()}}
        | {"policy.call_up": "08-01..08-10" if by_calendar else "surge"}
        | {"cost": prices | {"discounts": [[size, float(off)] for size, off in cost["discounts"].items()]}}
    )
    designs = brute_force(n, periods, surge_days, chances, goals, cost, 10 if by_calendar else surge_days)
    assert sizes(minimum_cost(study)) == min(designs)[1:]
    assert sizes(pool_alone(study)) == min(design for design in designs if not design[2])[1:]


def served(pool, surge_items, n=1000):
    normal, surge = (binom.sf(np.arange(items), n, p).sum() for items, p in ((pool, 0.1), (surge_items, 0.3)))
    return (341 * normal + 24 * surge) / (341 * 0.1 * n + 24 * 0.3 * n)


OVERALL = {"targets": {"served": 0.98, "reserve": 0.98, "normal": 0, "surge": 0}}


@pytest.mark.parametrize("n", [1000, 200_000])
def test_a_large_design_serves_its_target_with_nothing_to_spare(n):
    found = surgesim.design(load(OVERALL | {"consumers": n}))
    pool, items = found.design.pool, found.design.surge_items
    assert served(pool, items - 1, n) < 0.98 <= served(pool, items, n)
    assert found.overall.served.binomial == pytest.approx(served(pool, items, n))


def test_a_partial_design_is_completed_to_a_target_over_all_days():
    design = study_design(load(OVERALL | {"design": {"pool": 130}}))
    assert served(130, design.surge_items - 1) < 0.98 <= served(130, design.surge_items)
    pool = study_design(load(OVERALL | {"design": {"prosumers": 100, "reserve": 3}})).pool
    assert served(pool - 1, pool + 96) < 0.98 <= served(pool, pool + 97)


@pytest.mark.parametrize(("years", "pool"), [(1, 136), (3, 176)])
def test_growth_raises_the_smallest_pool(years, pool):
    study = load({"demand.growth": 0.15, "cost.years": years, "cost.discounts": [], "targets.surge": 0})
    assert surgesim.design(study).design.pool == pool


def test_it_shows_the_targets_that_a_study_has():
    targets = {"days": 0.9, "served": 0.98, "wait": 0.5}
    study = {"consumers": 100, "demand": {"p_normal": 0.1, "p_surge": 0.3}, "items": {"name": "car"}}
    result = surgesim.design(study | {"targets": targets})
    _, service = result.tables()
    assert [row["Target"] for row in service.rows] == ["98%", "90%", "at most 12 h", "98%"]
    assert f"{result.design.pool} cars" in result.finding()
    met = binom.cdf([result.design.pool, result.design.surge_items], 100, [0.1, 0.3])
    assert result.overall.days.binomial == pytest.approx(met @ [341, 24] / 365)
    assert type(result).model_validate(result.to_dict()) == result


def test_emissions_stand_beside_money():
    result = surgesim.design(load({"cost.carbon": {"item": 1200, "call_up": 3}}))
    kilograms = [120 * 1200 + 216 * 24 * 3, 330 * 1200, 1000 * 1200]
    assert [row["emissions"] for row in result.records()["designs"]] == kilograms
    assert [row["CO₂e"] for row in result.tables()[0].rows] == ["159.6 t", "396.0 t", "1,200.0 t"]
    assert "emits 159.6 t of CO₂e, against 396.0 t with no lenders" in result.finding()
    assert surgesim.design("car-sharing").emissions is None


def test_a_calendar_of_call_ups_sets_the_declared_days():
    result = surgesim.design(load({"policy.call_up": ["aug"]}))
    assert result.declared_days_per_year == 31
    assert "31 lending days a year" in result.to_text(details=True)


@pytest.mark.parametrize(
    ("changes", "free"), [({}, True), ({"cost.retainer": 1}, False), ({"policy.call_up": "sat"}, False)]
)
def test_prosumers_are_called_free_only_if_they_are(changes, free):
    warnings = " ".join(surgesim.design(load({"surge.days_per_year": 0} | changes)).warnings)
    assert ("cost nothing" in warnings, "no surge days" in warnings) == (free, True)


def test_a_pool_that_is_all_reserve_is_explained():
    result = surgesim.design(load({"cost.reserve_item": 100, "items.name": "car"}))
    assert sizes(result.design) == (120, 330, 120)
    assert "a reserve car and a lender together cost less" in result.warnings[0]
