import math
from itertools import pairwise
from pathlib import Path

import pytest
from scipy.optimize import brentq
from scipy.stats import betabinom, binom

import surgesim
from support import cars, length, near
from validation.search.factors import axes
from validation.statistics.intervals import Interval
from validation.statistics.measures import Measures


def own(*factors, **keys):
    return {"stress.factors": list(factors)} | keys


PERIODS = {}  # behind each QoS of the standard stress test, which its result leaves out


@pytest.fixture(scope="module")
def standard():
    qos = Measures.qos

    def counting(measures, scenario, *alpha):
        if found := qos(measures, scenario, *alpha):
            PERIODS[found.estimate, found.low] = measures.met(scenario).trials.sum()
        return found

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Measures, "qos", counting)
        return surgesim.stress("car-sharing")


def factor(result, key):
    return next(each for each in result.factors if each.key == key)


def correlated(items, p, rho):
    return betabinom.cdf(items, 1000, p * (1 / rho - 1), (1 - p) * (1 / rho - 1))


# The weakest scenario's exact QoS at a level, and two levels between which it passes 98%.
EXACT = {
    "demand.correlation": (lambda rho: correlated(330, 0.3, rho), 1e-6, 1e-3),
    "late.probability": (lambda p: binom.cdf(6, 216, p), 0.01, 0.05),
    "demand.p_normal": (lambda p: binom.cdf(120, 1000, p), 0.1, 0.12),
    "demand.p_surge": (lambda p: binom.cdf(330, 1000, p), 0.3, 0.36),
    "surge.missed": (lambda share: (1 - share) * binom.cdf(330, 1000, 0.3), 0, 0.1),
}


@pytest.mark.parametrize("key", EXACT)
def test_a_break_is_where_the_formula_passes_the_target(standard, key):
    qos, low, high = EXACT[key]
    exact, found = brentq(lambda level: qos(level) - 0.98, low, high, xtol=1e-12), factor(standard, key)
    # A level is as uncertain as the QoS there, over the slope of the QoS.
    slope = (qos(exact) - qos(1.0001 * exact)) / (0.0001 * exact)
    own = found.levels[0].qos.surge
    periods = 8 * PERIODS[own.estimate, own.low]  # a close call is that much longer than a level of the grid
    breaks = Interval(estimate=found.breaks_at, low=found.breaks_low, high=found.breaks_high)
    # Its bounds are read between trials, some of them short, so they are wider.
    assert near(breaks, exact, error=math.sqrt(0.98 * 0.02 / periods) / slope, wide=4)


def test_the_known_breaks(standard):
    assert factor(standard, "demand.correlation").breaks_at == pytest.approx(0.000035, rel=0.2)
    assert factor(standard, "late.probability").breaks_at == pytest.approx(0.0125, rel=0.2)
    assert factor(standard, "late.duration").breaks_at == 1


def test_every_level_agrees_with_its_closed_form(standard):
    outcomes = [level for each in standard.factors for level in each.levels] + standard.combinations
    known = [qos for outcome in outcomes for _, qos in outcome.qos.items() if qos.exact is not None]
    assert len(known) > 120
    assert [qos for qos in known if not near(qos, qos.exact, trials=PERIODS[qos.estimate, qos.low])] == []


def test_the_worst_comes_first_and_the_sentence_names_it(standard):
    broken = [each.worst.shortfall for each in standard.factors if each.breaks]
    assert broken == sorted(broken, reverse=True)
    assert [each.breaks for each in standard.factors[len(broken) :]] == [None]
    assert "% more demand on surge days breaks it" in standard.finding()
    assert str(standard).splitlines()[1] == standard.finding()


def test_levels_share_their_random_numbers():
    """Steps far smaller than the sampling error still move QoS one way, and leave other scenarios alone."""
    steps = {"key": "demand.p_surge", "range": [0.3, 0.301], "steps": 11}
    levels = surgesim.stress(cars(own(steps), length(2000, 10))).factors[0].levels
    surge = [level.qos.surge.estimate for level in levels]
    assert levels[0].qos.surge.high - levels[0].qos.surge.low > surge[0] - surge[-1] > 0
    assert all(later <= earlier for earlier, later in pairwise(surge))
    assert len({level.qos.normal.estimate for level in levels}) == 1


def test_own_factors_and_combinations_replace_the_standard_ones(cli, tmp_path):
    (tmp_path / "study.toml").write_text(
        """
        consumers = 1000
        demand = { p_normal = 0.1, p_surge = 0.3 }
        run = { days = 20000, replications = 10 }
        [[stress.factors]]
        key = "Consumers"
        range = [900, 1100]
        [[stress.factors]]
        key = "prosumers.exposure"
        levels = ["lent"]
        [[stress.factors]]
        key = "surge.missed"
        levels = ["20%"]
        [[stress.combinations]]
        name = "Snow"
        set = { demand.p_surge = 0.32, late.probability = 0.02 }
        """
    )
    result = cli("stress", "study.toml", "--json").json
    factors = {each["key"]: each for each in result["factors"]}
    assert set(factors) == {"consumers", "prosumers.exposure", "surge.missed"}
    first = next(n for n in range(1000, 1100) if binom.cdf(330, n, 0.3) < 0.98)
    assert factors["consumers"]["breaks_at"] in range(first - 1, first + 2)
    assert factors["prosumers.exposure"]["breaks_at"] is None
    assert [level["value"] for level in factors["surge.missed"]["levels"]] == [0, 0.2]
    (snow,) = result["combinations"]
    assert snow["missed"] == ["surge", "reserve"]
    assert snow["qos"]["surge"]["exact"] == pytest.approx(binom.cdf(330, 1000, 0.32))


def test_a_design_that_fails_already_is_said_to():
    result = surgesim.stress(cars(own({"key": "surge.missed"}), {"demand.correlation": 0.01}))
    assert result.factors[0].breaks_at == 0
    assert "misses the targets for normal days and surge days even if nothing goes wrong" in result.finding()


def test_workers_change_nothing():
    study = cars(own({"key": "late.duration"}, {"key": "demand.correlation"}), length(3000, 6))
    one, three = (surgesim.stress(study, workers=workers) for workers in (1, 3))
    assert one.factors == three.factors


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        ({"key": "demand.corelation"}, "demand.correlation"),
        ({"key": "demand.corelation", "levels": [0.1]}, "demand.correlation"),
        ({"key": "consumers"}, "Give it levels or a range"),
        ({"key": "cost.item", "levels": [1]}, "does not change QoS"),
        ({"key": "surge.missed", "levels": [1.5]}, "between 0 and 1"),
        ({"key": "surge.missed", "levels": [0.1], "range": [0, 1]}, "not both"),
        ({"key": "demand.arrival", "range": ["start", "spread"]}, "must be two numbers"),
    ],
)
def test_a_bad_factor_is_named(bad, message):
    with pytest.raises(surgesim.InputError, match=message):
        surgesim.stress(cars(own(bad)))


@pytest.mark.parametrize("preset", ["holiday-cars", "overstay-chargers"])
def test_the_illustrative_presets_break_the_binomial_design(preset):
    result = surgesim.validate(surgesim.load(preset, length(730, 10)))
    assert "Illustrative" in result.study.description
    assert result.qos.surge.binomial > 0.98 > result.qos.surge.high


def test_a_close_call_in_another_scenario_is_not_taken_for_the_break():
    barely = {"targets.normal": binom.cdf(120, 1000, 0.1) + 1e-4}
    result = surgesim.stress(cars(barely, own({"key": "late.probability"}), length(20_000, 10)))
    assert (result.factors[0].breaks, result.factors[0].breaks_at) == ("reserve", pytest.approx(0.0125, rel=0.03))
    assert "little margin on normal QoS" in result.warnings[0]


def test_a_key_that_the_study_leaves_unset_is_narrowed_down_too():
    found = surgesim.stress(cars(own({"key": "penalty.amount", "levels": [40, 30, 20, 0]}), length(50_000, 10)))
    late = brentq(lambda p: binom.cdf(6, 216, p) - 0.98, 0.01, 0.05)
    assert found.factors[0].breaks_at == pytest.approx(10 * math.log(0.145 / (late - 0.005)), rel=0.01)


@pytest.mark.slow
def test_the_interval_of_a_far_break_keeps_its_coverage():
    exact = brentq(lambda late: binom.cdf(10, 250, late) - 0.98, 0.01, 0.05, xtol=1e-12)
    only = {"factors": [{"key": "late.probability", "levels": [0.015, 0.02, 0.03, 0.05]}], "combinations": []}
    keys = {"design": {"pool": 140, "prosumers": 250, "reserve": 10}, "stress": only}
    breaks = [surgesim.stress(surgesim.load("car-sharing", keys), seed=seed).factors[0] for seed in range(40)]
    assert sum(each.breaks_low <= exact <= each.breaks_high for each in breaks) >= binom.ppf(0.001, 40, 0.95)


def test_a_risk_that_cannot_touch_a_logs_requests_is_not_called_harmless():
    log = Path(__file__).parents[2] / "examples" / "synthetic-chargers.csv"
    study = surgesim.load(surgesim.plan(log, served=0.98), {"demand.arrival": "spread"})
    tried = {axis.key for axis, _ in axes(study)}
    assert "items.availability" in tried
    assert not {"demand.segments", "rental.duration"} & tried
