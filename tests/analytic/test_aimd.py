from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import binom

from analytic.splitting import aimd_paper, aimd_tuned
from analytic.splitting.aimd import share_pool, streams
from analytic.splitting.aimd_curves import BinomialCurve
from analytic.splitting.aimd_paper import PaperAgent, Tuning
from analytic.splitting.aimd_tuned import TunedAgent
from analytic.splitting.split import Sides, best_reserve, is_better

GOALS = ("sum", "equal")
CHANCES = st.sampled_from([0, 1, 0.01]) | st.integers(1, 999).map(lambda k: k / 1000)


def sides(consumers, pool, prosumers, p_surge=0.3, p_b=0.01):
    most = min(pool, prosumers)
    surge = BinomialCurve(consumers, p_surge, prosumers, pool - most, pool)
    return Sides(pool, surge, BinomialCurve(prosumers, p_b, 0, 0, most))


def settle(both, goal, start, seed=1):
    course = aimd_tuned.run(both.pool, both.surge, both.reserve, goal, start, seed, None)
    assert course.settled
    return round(course.history[-1].mean_reserve)


def is_best(both, goal, reserve):
    return 0 <= reserve <= both.reserve.most and not is_better(both, goal, best_reserve(both, goal), reserve)


@pytest.mark.parametrize(
    ("case", "answers"),
    [
        pytest.param((1000, 120, 215), (7, 5), id="table 5, 1,000"),
        pytest.param((5000, 545, 1040), (20, 17), id="table 5, 5,000"),
        pytest.param((10000, 1060, 2065), (34, 30), id="table 5, 10,000"),
        pytest.param((50000, 5150, 10200), (133, 124), id="table 5, 50,000"),
        pytest.param((1000, 10, 14, 0.015), (1, 1), id="charge-points"),
        pytest.param((1000, 330, 0), (0, 0), id="no prosumers"),
        pytest.param((1000, 0, 300), (0, 0), id="no pool"),
        pytest.param((1000, 1, 330), (1, 1), id="a pool of one"),
        pytest.param((1000, 120, 215, 0.3, 0), (0, 0), id="nobody is late"),
        pytest.param((1000, 5, 600), (5, 5), id="the whole pool is best"),
        pytest.param((100, 300, 20), (20, 20), id="an item for every prosumer"),
    ],
)
def test_the_agents_find_the_answer_from_any_start(case, answers):
    both = sides(*case)
    for start in (0, both.pool / 2, both.pool):
        assert tuple(settle(both, goal, start) for goal in GOALS) == answers


@pytest.mark.parametrize(
    "case",
    [(10**8, 10_006_162, 20_204_200), (244, 152, 143, 1, 0.5), (96_000, 26_250, 15_500, 0.3, 0.815)],
    ids=["a hundred million", "a peak at a cliff", "a peak that climbing misses"],
)
def test_hard_cases(case):
    both = sides(*case)
    assert [settle(both, goal, both.pool) for goal in GOALS] == [best_reserve(both, goal) for goal in GOALS]


@settings(max_examples=60)
@given(st.integers(1, 400), st.integers(0, 150), st.integers(0, 150), CHANCES, CHANCES, st.floats(0, 1), st.integers(0))
def test_random_studies(consumers, pool, prosumers, p_surge, p_b, start, seed):
    both = sides(consumers, pool, prosumers, p_surge, p_b)
    for goal in GOALS:
        assert is_best(both, goal, settle(both, goal, start * pool, seed))


@pytest.mark.parametrize("ceiling", [1, 0.8])
@pytest.mark.parametrize("periods", [50, 5000])
@pytest.mark.parametrize("spacing", [1, 6])
def test_noisy_curves_with_flat_ends(spacing, periods, ceiling):
    random, reserves = np.random.default_rng(1), np.arange(0, 121, spacing)
    surge = random.binomial(periods, ceiling * binom.cdf(335 - reserves, 1000, 0.3)) / periods
    reserve = random.binomial(periods, binom.cdf(reserves, 215, 0.05)) / periods
    both = Sides.measured(120, reserves.tolist(), surge.tolist(), reserve.tolist())
    assert all(is_best(both, goal, settle(both, goal, start)) for goal in GOALS for start in (0, 120))


def test_the_shares_never_pass_the_pool_and_the_seed_sets_the_path():
    both = sides(1000, 120, 215)
    first, again, other = (aimd_tuned.run(120, both.surge, both.reserve, "sum", 60, seed, 500) for seed in (1, 1, 2))
    assert first == again != other
    assert [moment.consumers + moment.reserve for moment in first.history] == pytest.approx([120] * len(first.history))
    assert (first.history[-1].event, first.settled) == (500, False)


@pytest.mark.parametrize("goal", GOALS)
def test_an_agent_alone_repeats_its_run_from_the_signal(goal):
    signal = []

    class Overheard(TunedAgent):
        def grow(self, time):
            signal.append(time)
            super().grow(time)

    both, (first, second) = sides(1000, 120, 215), streams(1)
    agents = TunedAgent(both.surge, goal, 60, False, first), Overheard(both.reserve, goal, 60, True, second)
    last = share_pool(120, *agents, 2000)[-1]
    alone = TunedAgent(BinomialCurve(215, 0.01, 0, 0, 120), goal, 60, True, streams(1)[1])
    for time in signal:
        alone.grow(time)
        alone.full()
    assert alone.mean == last.mean_reserve
    assert agents[0].alpha == agents[1].alpha


@pytest.mark.parametrize("goal", GOALS)
def test_the_printed_algorithms_step_by_step(goal):
    """Follow the paper's pseudocode literally, one value of l at a time. α and β are exact in binary."""
    both, alpha, beta, gamma = sides(1000, 120, 215), 0.25, 0.75, {"sum": 0.01, "equal": 4}[goal]
    curves, randoms, shares, seen = (both.surge, both.reserve), streams(3), [110.0, 10.0], []
    while len(seen) < 300:
        if sum(shares) < 120:
            shares = [share + alpha for share in shares]
            continue
        seen.append(list(shares))
        for side, mean in enumerate(np.mean(seen, axis=0)):
            slope, qos = curves[side].slope(mean), curves[side].qos(mean)
            chance = gamma / (mean * slope) if goal == "sum" else gamma * qos / mean
            shares[side] = beta * shares[side] if randoms[side].random() < chance else shares[side] + alpha
    last = aimd_paper.run(120, *curves, goal, 10, 3, 300, Tuning(alpha, beta, gamma)).history[-1]
    assert last == pytest.approx((300, *seen[-1], *np.mean(seen, axis=0)))


def test_the_printed_agents_use_the_binomial_pmf_and_cdf():
    surge = sides(1000, 120, 215).surge
    assert (surge.slope(113), surge.qos(113)) == pytest.approx((binom.pmf(328, 1000, 0.3), binom.cdf(328, 1000, 0.3)))
    assert surge.slope(113) > surge.slope(113.5) > surge.slope(114)


@pytest.mark.parametrize("goal", GOALS)
def test_a_printed_agent_with_no_share_does_not_divide_by_zero(goal):
    agent = PaperAgent(sides(1000, 120, 215).reserve, goal, 0, aimd_paper.DEFAULTS[goal], Random(1))
    agent.full()
    assert agent.share == 0
