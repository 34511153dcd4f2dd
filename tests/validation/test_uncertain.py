"""The chance of holding, importance, the rule and the search, against exact values."""

from itertools import product

import numpy as np
import pytest
from scipy import stats

import surgesim
from configs.study import Design
from doubts import CHANCE, CHEAPEST, RANGES, doubtful, exact_chance, limits
from simulator.replications import Options
from support import length, sizes
from validation.uncertain.confirmed import cheapest_likely
from validation.uncertain.importance import basis, importance
from validation.uncertain.judging import judged_in_its_worlds
from validation.uncertain.rule import rule
from validation.uncertain.worlds import sample

PAPER = Design(pool=120, prosumers=216, reserve=6)
INDICES = {"demand.p_surge": (0.1756, 0.5835), "late.probability": (0.4165, 0.8244)}
IDLE = {"cost.item": [5000, 8000], "surge.mean_run_days": [2, 3]}


def judge(study, design=PAPER, **options):
    return judged_in_its_worlds(study, design, Options(**options))


def indices(study):
    return {each.key: each for each in importance(study, judge(study))}


@pytest.fixture(scope="module")
def judged():
    return judge(doubtful())


def test_the_formula_of_these_tests_gives_the_published_values():
    found = limits(120, 216, 6)
    assert (found["demand.p_surge"], found["late.probability"]) == pytest.approx((0.300519, 0.012523), abs=1e-6)
    assert exact_chance(120, 216, 6) == pytest.approx(CHANCE, abs=1e-5)


def test_the_chance_of_holding(judged):
    chance = judged.chance()
    assert chance.estimate == pytest.approx(CHANCE, abs=0.02)
    assert chance.low < CHANCE < chance.high < chance.low + 0.05


def test_each_worlds_verdict_is_the_true_one(judged):
    most = limits(120, 216, 6)
    true = np.array([all(each.values[key] <= most[key] for key in RANGES) for each in judged.sample.worlds])
    assert true[judged.met].all()
    assert not true[judged.missed].any()
    assert judged.undecided.mean() < 0.01


def test_importance_and_its_range(judged):
    found = importance(doubtful(), judged)
    assert [each.key for each in found] == ["late.probability", "demand.p_surge"]
    for each in found:
        first, total = INDICES[each.key]
        assert (each.first, each.total) == pytest.approx((first, total), abs=0.05)
        assert each.first_low < first < each.first_high
        assert each.total_low < total < each.total_high


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(10))
def test_a_key_that_cannot_matter_has_no_importance(seed):
    found = indices(doubtful({"run.seed": seed}, ranges=RANGES | IDLE))
    assert all(0 <= found[key].first <= found[key].total < 0.02 for key in IDLE)
    for key, exact in INDICES.items():
        assert (found[key].first, found[key].total) == pytest.approx(exact, abs=0.05)


@pytest.mark.slow
def test_where_it_always_fails_importance_is_for_the_shortfall():
    ranges = {"demand.p_surge": [0.305, 0.32], "late.probability": [0.005, 0.03]}

    def shortfall(values):
        return 0.98 - np.minimum(stats.binom.cdf(330, 1000, values[0]), stats.binom.cdf(6, 216, values[1]))

    laws = [stats.uniform(low, high - low) for low, high in ranges.values()]
    exact = stats.sobol_indices(func=shortfall, n=2**13, dists=laws, random_state=1)
    study = doubtful(ranges=ranges)
    assert basis(judge(study)) == "shortfall"
    found = indices(study)
    assert [found[key].first for key in ranges] == pytest.approx(exact.first_order, abs=0.05)
    assert [found[key].total for key in ranges] == pytest.approx(exact.total_order, abs=0.05)


def test_the_rule_finds_both_limits(judged):
    found = rule(judged.sample, ~judged.holds)
    assert found.joined == "any"
    assert {each.relation for each in found.conditions} == {"above"}
    for each in found.conditions:
        low, high = RANGES[each.key]
        assert each.value == pytest.approx(limits(120, 216, 6)[each.key], abs=0.03 * (high - low))
    assert len(found.conditions) == 2


def test_the_rule_finds_a_corner_on_a_word_and_leaves_out_the_rest():
    drawn = sample(doubtful(ranges=RANGES | {"prosumers.exposure": {"values": ["offered", "lent"]}}), 256)
    values = [each.values for each in drawn.worlds]
    fails = np.array([each["prosumers.exposure"] == "lent" and each["demand.p_surge"] < 0.28 for each in values])
    found = rule(drawn, fails)
    by_key = {each.key: each for each in found.conditions}
    assert (found.joined, set(by_key)) == ("all", {"prosumers.exposure", "demand.p_surge"})
    assert (by_key["demand.p_surge"].relation, found.coverage, found.density) == ("below", 1, 1)
    assert rule(drawn, np.ones(256, bool)) is None


def test_worlds_that_cannot_exist_are_counted_and_named():
    ranges = {"penalty.floor": [0, 0.1], "penalty.base": [0.05, 0.15]}  # the floor is the higher in an eighth of them
    drawn = sample(doubtful({"penalty.amount": 40}, ranges=ranges), 256)
    (broken,) = drawn.broken_rules()
    assert broken.worlds == 256 - len(drawn.worlds) == pytest.approx(32, abs=4 * (256 / 8 * 7 / 8) ** 0.5)
    assert "penalty.floor" in broken.rule
    with pytest.raises(surgesim.InputError, match=r"worlds drawn from \[uncertain\] cannot exist.*penalty\.floor"):
        sample(doubtful({"penalty.amount": 40}, ranges={"penalty.floor": [0.2, 0.3]}), 64)


@pytest.mark.slow
def test_the_workers_change_nothing():
    study = doubtful(ranges=RANGES | {"prosumers.participation": [0.95, 1]})
    assert judge(study, workers=1).margins == judge(study, workers=3).margins


@pytest.mark.slow
def test_the_other_engine_agrees():
    chance = judge(doubtful({"run.engine": "events"}), Design(pool=125, prosumers=235, reserve=10)).chance()
    assert chance.low < exact_chance(125, 235, 10) < chance.high < chance.low + 0.2


@pytest.mark.slow
@pytest.mark.parametrize("runs", [{}, length(100_000, 1)], ids=["usual", "with many close calls"])
def test_the_interval_of_the_chance_covers_the_truth(runs):
    chances = [judge(doubtful({"run.seed": seed}, runs)).chance() for seed in range(200)]

    def coverage(truth):
        return np.mean([each.low <= truth <= each.high for each in chances])

    print(f"coverage {coverage(CHANCE):.3f}")
    assert coverage(CHANCE) >= 0.93
    assert coverage(CHANCE + (0.08 if runs else 0.025)) < 0.93  # a planted fault is caught


@pytest.mark.slow
@pytest.mark.parametrize(("confidence", "seed"), list(product(CHEAPEST, (1, 2, 3))))
def test_a_design_truly_holds_with_the_chance_asked_and_is_nearly_the_cheapest(confidence, seed):
    found = cheapest_likely(doubtful({"run.seed": seed}), Options(), confidence)
    design, summary = found.confirmed.design, found.summary()
    assert exact_chance(*sizes(design)) >= confidence
    (own,) = (each for each in summary.prices if each.confidence == confidence)
    assert own.design == design
    assert own.cost <= 1.01 * CHEAPEST[confidence]
    assert summary.holds.low >= confidence


@pytest.mark.slow
@pytest.mark.parametrize(
    "ranges",
    [RANGES | {"demand.p_normal": [0.08, 0.12]}, {"late.probability": [0.005, 0.2]}],
    ids=["three targets share the risk", "the reserve takes it all"],
)
def test_the_search_is_within_a_hundredth_of_brute_force(ranges):
    def cost(pool, prosumers, _):
        return 5850 * pool + 2400 * prosumers

    designs = product(range(120, 145), range(195, 285), range(6, 56))
    cheapest = next(
        each for each in sorted(designs, key=lambda each: cost(*each)) if exact_chance(*each, ranges) >= 0.8
    )
    found = sizes(cheapest_likely(doubtful(ranges=ranges), Options(), 0.8).confirmed.design)
    assert exact_chance(*found, ranges) >= 0.8
    assert cost(*found) <= 1.01 * cost(*cheapest)


@pytest.mark.slow
def test_a_design_that_fails_its_confirmation_is_replaced(monkeypatch):
    monkeypatch.setattr("validation.uncertain.search.Search.aim", lambda _, confidence: confidence - 0.1)
    found = cheapest_likely(doubtful(), Options(), 0.9)
    assert found.attempts > 1
    assert exact_chance(*sizes(found.confirmed.design)) >= 0.9


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "ranges", "cause"),
    [
        ({"consumers": 40}, {"items.availability": [0.05, 1]}, r"items\.availability is below 0\.5"),
        ({}, {"targets.surge": {"values": [0.98, 1]}}, r"targets\.surge is"),
    ],
)
def test_a_chance_that_is_out_of_reach_names_the_assumption(settings, ranges, cause):
    study = doubtful(settings, {"design": None}, ranges=ranges | {"late.probability": [0.005, 0.03]})
    with pytest.raises(surgesim.InputError, match=f"chance of 90%. Even one car for each member.*where {cause}"):
        cheapest_likely(study, Options(), 0.9)
