from fractions import Fraction
from functools import cache
from math import comb

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import binom

import surgesim
from analytic.optimise import study_design
from analytic.search import smallest
from support import MINIMUM_COST, sizes, targets


@pytest.mark.parametrize(("preset", "consumers", "target", "design", "cost", "qos"), MINIMUM_COST)
def test_the_published_designs_come_out_exactly(preset, consumers, target, design, cost, qos):
    result = surgesim.design(surgesim.load(preset, {"consumers": consumers} | targets(target)))
    assert sizes(result.design) == design
    assert result.cost.analytic == cost
    assert [found.binomial for _, found in result.qos.items()] == pytest.approx(qos, abs=5e-7)


def brute_force(n, p_normal, p_surge, p_b, goals, item, call_up, discounts):
    """Try every design, in rational arithmetic."""

    @cache
    def cdf(k, trials, p):
        return sum(comb(trials, i) * p**i * (1 - p) ** (trials - i) for i in range(min(k, trials) + 1))

    def cost(m, t):
        discount = max(((q, d) for q, d in discounts.items() if q <= m), default=(0, 0))[1]
        return item * (1 - discount) * m + call_up * 24 * t

    return min(
        (cost(m, t), m, t, q)
        for m in range(n + 1)
        if cdf(m, n, p_normal) >= goals[0]
        for q in range(m + 1)
        for t in range(q, n - m + q + 1)
        if cdf(m - q + t, n, p_surge) >= goals[1] and cdf(q, t, p_b) >= goals[2]
    )


def shares(*percents):
    return st.sampled_from([Fraction(percent, 100) for percent in percents])


chances = shares(0, 1, 2, 5, 10, 20, 30, 50, 70, 90, 100)


@settings(max_examples=300)
@given(
    st.integers(1, 24),
    chances,
    chances,
    chances,
    st.tuples(*[shares(0, 25, 50, 80, 90, 98, 99, 100)] * 3),
    st.sampled_from([0, 24, 30, 48, 100, 650]),
    st.sampled_from([0, 1, 2, 5]),
    st.dictionaries(st.integers(0, 26), shares(0, 3, 10, 20, 50, 60, 100), max_size=5),
)
@pytest.mark.slow
def test_it_equals_brute_force(n, p_normal, p_surge, p_b, goals, item, call_up, discounts):
    study = surgesim.load(
        "car-sharing",
        {
            "consumers": n,
            "demand": {"p_normal": float(p_normal), "p_surge": float(p_surge)},
            "late.probability": float(p_b),
            "targets": dict(zip(("normal", "surge", "reserve"), map(float, goals), strict=True)),
            "cost": {"item": item, "call_up": call_up, "discounts": [[q, float(d)] for q, d in discounts.items()]},
        },
    )
    result = surgesim.design(study)
    cost, *design = brute_force(n, p_normal, p_surge, p_b, goals, item, call_up, discounts)
    assert (result.cost.analytic, *sizes(result.design)) == (float(cost), *design)


@pytest.mark.parametrize("consumers", [10**6, 10**8])
def test_a_huge_design_meets_each_target_with_nothing_to_spare(consumers):
    m, t, q = sizes(surgesim.design(surgesim.load("car-sharing", {"consumers": consumers})).design)
    for items, trials, p in ((m, consumers, 0.1), (m - q + t, consumers, 0.3), (q, t, 0.01)):
        assert binom.cdf(items - 1, trials, p) < 0.98 <= binom.cdf(items, trials, p)


def test_a_target_of_one_needs_every_item():
    assert sizes(surgesim.design(surgesim.load("car-sharing", targets(1))).design) == (1000, 0, 0)


@pytest.mark.parametrize(
    ("preset", "pool", "alone", "owned"),
    [("car-sharing", 330, 330 * 6500 * 0.85, 1000 * 6500 * 0.75), ("charge-points", 23, 548136, 19_860_000)],
)
def test_the_alternatives_are_the_papers(preset, pool, alone, owned):
    found = surgesim.design(preset).alternatives
    assert sizes(found.pool_alone.design) == (pool, 0, 0)
    assert (found.pool_alone.cost.analytic, found.ownership.cost.analytic) == (alone, owned)


def test_own_need_adds_to_p_b():
    study = surgesim.load("car-sharing", {"late.probability": 0.1, "prosumers.p_need": 0.2})
    assert study.p_b == pytest.approx(1 - 0.9 * 0.8)


@pytest.mark.parametrize(
    ("fixed", "design"),
    [
        ({"pool": 120}, (120, 216, 6)),
        ({"pool": 330}, (330, 0, 0)),
        ({"pool": 120, "prosumers": 100}, (120, 100, 3)),
        ({"prosumers": 0}, (330, 0, 0)),
        ({"reserve": 10}, (120, 220, 10)),
        ({"pool": 0, "prosumers": 500}, (0, 500, 0)),
    ],
)
def test_a_partial_design_is_completed(fixed, design):
    assert sizes(study_design(surgesim.load("car-sharing", {"design": fixed}))) == design


@given(st.integers(0, 40), st.integers(0, 40), st.integers(-5, 50), st.none() | st.integers(-5, 50))
def test_smallest_finds_the_threshold_from_any_guess(low, high, threshold, guess):
    expected = next((n for n in range(low, high + 1) if n >= threshold), None)
    assert smallest(lambda n: n >= threshold, low, high, guess) == expected


def test_drift_raises_both_chances_in_the_model_and_the_simulation():
    short = {"run.days": 500, "run.replications": 4}
    drifting = surgesim.validate(surgesim.load("car-sharing", short | {"demand.drift": "25%"}))
    raised = surgesim.validate(
        surgesim.load("car-sharing", short | {"demand.p_normal": 0.125, "demand.p_surge": 0.375})
    )
    assert (drifting.design, drifting.qos) == (raised.design, raised.qos)
    assert drifting.design.pool > 120
