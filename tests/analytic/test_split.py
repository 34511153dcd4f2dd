import math
from fractions import Fraction
from itertools import accumulate

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.special import logsumexp
from scipy.stats import binom

from analytic.splitting.aimd_curves import BinomialCurve, MeasuredCurve
from analytic.splitting.split import Sides, best_reserve
from configs.study import Design
from support import cars

# Table 5 of the paper: consumers, pool, prosumers, goal, reserve, and surge and reserve QoS.
TABLE_5 = [
    (1000, 120, 215, "sum", 7, 0.9747, 0.9984),
    (1000, 120, 215, "equal", 5, 0.9817, 0.9780),
    (5000, 545, 1040, "sum", 20, 0.9781, 0.9976),
    (5000, 545, 1040, "equal", 17, 0.9824, 0.9804),
    (10000, 1060, 2065, "sum", 34, 0.9768, 0.9977),
    (10000, 1060, 2065, "equal", 30, 0.9812, 0.9807),
    (50000, 5150, 10200, "sum", 133, 0.9830, 0.9987),
    (50000, 5150, 10200, "equal", 124, 0.9864, 0.9854),
]
# Floats hold these exactly, so that a tie on paper is a tie in the study.
CHANCES = st.sampled_from([0, 1, 0.5, 2**-40]) | st.integers(1, 63).map(lambda k: k / 64)


def sides(consumers, pool, prosumers, p_surge=0.3, p_b=0.01):
    study = cars({"consumers": consumers, "demand.p_surge": p_surge, "late.probability": p_b})
    return Sides.binomial(study, Design(pool=pool, prosumers=prosumers, reserve=0))


def rational_cdf(trials, p):
    p = Fraction(p)
    return list(accumulate(math.comb(trials, k) * p**k * (1 - p) ** (trials - k) for k in range(trials + 1)))


def first_best(pairs, goal):
    merits = [surge + reserve if goal == "sum" else -abs(surge - reserve) for surge, reserve in pairs]
    return merits.index(max(merits))


def brute_force(consumers, pool, prosumers, p_surge, p_b, goal):
    surge, reserve = rational_cdf(consumers, p_surge), rational_cdf(prosumers, p_b)
    reserves = range(min(pool, prosumers) + 1)
    return first_best([(surge[min(pool - q + prosumers, consumers)], reserve[q]) for q in reserves], goal)


@pytest.mark.parametrize(("consumers", "pool", "prosumers", "goal", "reserve", "surge_qos", "reserve_qos"), TABLE_5)
def test_the_papers_table(consumers, pool, prosumers, goal, reserve, surge_qos, reserve_qos):
    both = sides(consumers, pool, prosumers)
    assert best_reserve(both, goal) == reserve
    assert both.qos(reserve) == pytest.approx((surge_qos, reserve_qos), abs=5.1e-5)


@settings(max_examples=300)
@given(st.integers(1, 70), st.integers(0, 40), st.integers(0, 40), CHANCES, CHANCES)
@example(20, 10, 20, 0.5, 0.5)
@example(20, 0, 20, 0.5, 0.5)
@example(41, 20, 20, 0.5, 0.5)
def test_it_equals_brute_force_in_exact_arithmetic(consumers, pool, prosumers, p_surge, p_b):
    case = consumers, pool, prosumers, p_surge, p_b
    for goal in ("sum", "equal"):
        assert best_reserve(sides(*case), goal) == brute_force(*case, goal)


@pytest.mark.parametrize("goal", ["sum", "equal"])
@pytest.mark.parametrize(
    ("case", "rounded"),
    [((900, 400, 400, 1 / 64, 1 / 128), 1.0), ((1500, 150, 400, 63 / 64, 127 / 128), 0.0)],
    ids=["both round to 1", "both round to 0"],
)
def test_it_decides_where_floats_cannot(case, rounded, goal):
    both, expected = sides(*case), brute_force(*case, goal)
    assert both.qos(expected) == (rounded, rounded)
    assert best_reserve(both, goal) == expected


def test_a_hundred_million_consumers():
    consumers, pool, prosumers = 10**8, 10_006_162, 20_204_200
    reserves = np.arange(200_000, 206_000)
    surge, reserve = binom.sf(pool + prosumers - reserves, consumers, 0.3), binom.sf(reserves, prosumers, 0.01)
    both = sides(consumers, pool, prosumers)
    assert best_reserve(both, "sum") == reserves[np.argmin(surge + reserve)]
    assert best_reserve(both, "equal") == reserves[np.argmin(abs(surge - reserve))]


def test_tails_far_past_underflow():
    curve, terms = BinomialCurve(100_000, 0.3, 0, 0, 100_000), binom.logpmf(np.arange(100_001), 100_000, 0.3)
    assert curve.log_tails(20_000)[0] == pytest.approx(logsumexp(terms[:20_001]), abs=1e-8)
    assert curve.log_tails(40_000)[1] == pytest.approx(logsumexp(terms[40_001:]), abs=1e-8)
    assert curve.log_rise(40_000, 40_003) == pytest.approx(logsumexp(terms[40_001:40_004]), abs=1e-8)


@given(st.lists(st.tuples(st.sampled_from([1, 2, 4]), st.integers(0, 16), st.integers(0, 16)), min_size=1, max_size=8))
def test_measured_curves_equal_brute_force_between_their_points(points):
    gaps, surge, reserve = np.array(points).T
    reserves, surge, reserve = np.cumsum(gaps) - gaps[0], np.sort(surge)[::-1] / 16, np.sort(reserve) / 16
    pairs = [(np.interp(q, reserves, surge), np.interp(q, reserves, reserve)) for q in range(reserves[-1] + 1)]
    both = Sides.measured(40, reserves.tolist(), surge.tolist(), reserve.tolist())
    for goal in ("sum", "equal"):
        assert best_reserve(both, goal) == first_best(pairs, goal)


def test_a_dip_in_a_measured_curve_is_levelled():
    curve = MeasuredCurve([0, 1, 2, 4], [0.1, 0.6, 0.4, 0.9])
    assert [curve.qos(share) for share in range(6)] == pytest.approx([0.1, 0.5, 0.5, 0.7, 0.9, 0.9])
