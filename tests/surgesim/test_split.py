import json
import math

import pytest
from scipy.stats import betabinom, binom

import surgesim
from analytic.splitting import aimd_tuned
from analytic.splitting.aimd import Course, Moment
from configs.errors import InputError
from support import cars, length, near
from surgesim import SplitResult, split
from validation.search import best_split
from validation.search.curves import Tradeoff
from validation.statistics.intervals import Interval

PAPER = surgesim.load("car-sharing", {"design.pool": 120, "design.prosumers": 215})
SHARED_WEATHER = surgesim.load(PAPER, {"demand.correlation": 0.01} | length(100_000, 8))
RUNS = {
    "exact": lambda: split(PAPER, "equal"),
    "aimd": lambda: split(PAPER, method="aimd"),
    "aimd-paper": lambda: split(PAPER, "equal", method="aimd-paper", start=1 / 3, beta=0.9, events=500),
    "simulated": lambda: split(SHARED_WEATHER, method="aimd", qos="simulated"),
    "no pool": lambda: split(cars({"design.pool": 0, "design.reserve": 0}), method="aimd"),
}


@pytest.fixture(scope="module", params=RUNS)
def result(request):
    return RUNS[request.param]()


def test_the_json_has_the_promised_fields(cli):
    found = cli(
        "split", "car-sharing", "--goal", "sum", "--set", "design.pool=120", "--set", "design.prosumers=215", "--json"
    ).json
    assert found["design"] == {"pool": 120, "prosumers": 215, "reserve": 7}
    assert found["cost"] == {"analytic": 120 * 6500 * 0.9 + 215 * 2400}
    assert found["qos"]["surge"] == {"binomial": pytest.approx(binom.cdf(328, 1000, 0.3))}
    assert found["qos"]["reserve"] == {"binomial": pytest.approx(binom.cdf(7, 215, 0.01))}
    assert (found["converged"], found["aimd"], found["warnings"]) == (True, None, [])


def test_a_result_reopens_whole_and_can_be_shown(result):
    opened = SplitResult.model_validate(json.loads(json.dumps(result.to_dict(), allow_nan=False)))
    assert opened == result
    assert opened.finding() in str(opened)
    assert opened.to_frame()["reserve"].tolist() == [result.design.reserve]
    charts = opened.charts()
    assert [chart.name for chart in charts] == ["convergence"] * (result.method != "exact") + ["tradeoff"]
    assert all(chart.figure.render("svg").startswith(b"<?xml") for chart in charts)


def test_its_flags_give_it_again(result, cli):
    surgesim.init(result.study, "study.toml")
    again = cli("split", "study.toml", *result.flags(), "--json").json
    assert again | {"provenance": None} == result.to_dict() | {"provenance": None}


def test_the_agents_never_use_the_exact_answer(monkeypatch):
    honest = split(PAPER, method="aimd")
    monkeypatch.setattr(best_split, "best_reserve", lambda *_: 40)
    misled = split(PAPER, method="aimd")
    assert (misled.design.reserve, misled.exact.reserve, misled.aimd) == (7, 40, honest.aimd)


def test_the_printed_algorithm_converges_on_the_smallest_case():
    found = split(PAPER, method="aimd-paper", events=20_000)
    assert (found.converged, found.warnings) == (True, [])
    assert abs(found.design.reserve - 7) <= 1


@pytest.mark.parametrize(
    ("study", "settings", "cause"),
    [
        (PAPER, {"method": "aimd", "events": 40}, "had not come to rest"),
        (PAPER, {"method": "aimd-paper", "events": 1, "start": 7}, "had not come to rest"),
        (PAPER, {"method": "aimd-paper", "events": 5000, "alpha": 5, "gamma": 1e-9}, "past the pool"),
        (surgesim.load("car-sharing", {"consumers": 5000}), {"method": "aimd-paper", "events": 5000}, "away from"),
    ],
)
def test_it_says_when_it_has_not_converged(study, settings, cause):
    found = split(study, **settings)
    assert not found.converged
    assert "has not converged" in found.finding()
    assert cause in found.warnings[-1]
    assert found.design.reserve == min(round(found.aimd.history[-1].mean_reserve), found.design.pool)


@pytest.mark.parametrize("goal", ["sum", "equal"])
def test_simulated_curves_find_the_split_of_a_correlated_world(goal):
    pairs = [(betabinom.cdf(335 - q, 1000, 0.3 * 99, 0.7 * 99), binom.cdf(q, 215, 0.01)) for q in range(121)]
    merits = [surge + reserve if goal == "sum" else -abs(surge - reserve) for surge, reserve in pairs]
    best = merits.index(max(merits))
    assert split(SHARED_WEATHER, goal).design.reserve != best
    for method in ("exact", "aimd"):
        found = split(SHARED_WEATHER, goal, method=method, qos="simulated")
        assert (found.design.reserve, found.converged, found.warnings) == (best, True, [])
        assert near(found.qos.surge, pairs[best][0], trials=800_000 * PAPER.surge.share)
        assert near(found.qos.reserve, pairs[best][1], trials=800_000 * PAPER.surge.share)


def test_the_printed_algorithm_runs_on_simulated_curves():
    study = surgesim.load(PAPER, length(100_000, 8))
    one, two = (split(study, method="aimd-paper", qos="simulated", events=20_000, workers=n) for n in (1, 2))
    assert abs(one.design.reserve - 7) <= 1
    assert (one.aimd, one.qos, one.tradeoff) == (two.aimd, two.qos, two.tradeoff)


def test_a_run_that_sees_no_failure_says_so():
    found = split(surgesim.load(PAPER, {"design.pool": 300} | length(2000, 4)), qos="simulated")
    assert "cannot choose among them" in found.warnings[-1]


@pytest.mark.parametrize(("reach", "converged"), [(0.02, True), (0.001, False)])
def test_a_shortfall_counts_only_if_it_is_larger_than_the_noise(monkeypatch, reach, converged):
    def noisy(estimate):
        return Interval(estimate=estimate, low=estimate - reach, high=estimate + reach)

    # Synthetic curves, whose sum is 1.80 at a reserve of 5 and 1.79 at 10. The agents are made to stop at 10.
    rows = [(0, 0.95, 0.1), (5, 0.9, 0.9), (10, 0.85, 0.94), (120, 0.1, 0.95)]
    curves = [Tradeoff(reserve=q, surge=noisy(surge), reserve_qos=noisy(own)) for q, surge, own in rows]
    monkeypatch.setattr(best_split, "tradeoff", lambda *_: curves)
    monkeypatch.setattr(aimd_tuned, "run", lambda *_: Course([Moment(900, 110, 10, 110, 10)], settled=True))
    found = split(surgesim.load(PAPER, length(2000, 4)), method="aimd", qos="simulated")
    assert (found.design.reserve, found.exact.reserve, found.converged) == (10, 5, converged)
    assert "Not every reserve from 0 to 10 was simulated" in found.warnings[0]


def test_it_warns_of_what_it_sets_aside():
    reserve, world = split(cars({"demand.correlation": 0.001})).warnings
    assert "design.reserve = 6 is set aside" in reserve
    assert "ignores demand.correlation" in world


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"goal": "equals"}, "Did you mean equal"),
        ({"method": "slsqp"}, "Choose from exact, aimd, aimd-paper"),
        ({"qos": None}, "--qos cannot be None"),
        ({"start": 3}, "--start has no effect with --method exact"),
        ({"method": "aimd", "gamma": 1}, "use --method aimd-paper"),
        ({"method": "aimd", "start": 121}, "from 0 to the whole pool, 120"),
        ({"method": "aimd", "start": math.nan}, "--start cannot be nan"),
        ({"method": "aimd", "start": "7"}, "--start cannot be '7'"),
        ({"method": "aimd", "events": 0}, "from 1 to 5,000,000"),
        ({"method": "aimd", "events": 10**400}, "from 1 to 5,000,000"),
        ({"method": "aimd", "events": 2.5}, "a whole number"),
        ({"method": "aimd", "events": True}, "a whole number"),
        ({"method": "aimd-paper", "alpha": 0}, "--alpha cannot be 0"),
        ({"method": "aimd-paper", "beta": 1}, "below 1"),
        ({"method": "aimd-paper", "gamma": math.inf}, "--gamma cannot be inf"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        split(PAPER, **settings)


def test_a_world_without_surges_cannot_be_simulated():
    with pytest.raises(InputError, match="no surge day with lending"):
        split(surgesim.load(PAPER, {"surge.days_per_year": 0}), qos="simulated")
