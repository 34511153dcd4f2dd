import math
from itertools import product

import pytest
from scipy.stats import beta, betabinom, binom

import surgesim
from analytic.exact import ClosedForms
from configs.study import Design
from simulator.replications import Options
from support import as_numbers, length, sizes, targets
from validation.evaluator import Case, Evaluator, run_for
from validation.search import robust
from validation.search.judge import judge_near
from validation.search.probing import ladder, looks
from validation.search.ranking import Ranking


def search(settings, preset="car-sharing", **flags):
    return surgesim.design(surgesim.load(preset, settings), robust=True, **flags)


def correlated(items, p, rho):
    return betabinom.cdf(items, 1000, p * (1 / rho - 1), (1 - p) * (1 / rho - 1))


@pytest.mark.parametrize(("rho", "optimum"), [(0.001, 1_282_650), (0.01, 1_578_450)])
def test_it_finds_the_optimum_without_the_closed_form(rho, optimum, monkeypatch):
    monkeypatch.setattr(ClosedForms, "qos", lambda *_: None)
    result = search({"demand.correlation": rho})
    pool, prosumers, reserve = sizes(result.design)
    assert correlated(pool, 0.1, rho) >= 0.98
    assert correlated(pool - reserve + prosumers, 0.3, rho) >= 0.98
    assert reserve == binom.ppf(0.98, prosumers, 0.01)
    assert optimum <= result.cost.analytic <= 1.01 * optimum
    assert sizes(result.binomial.design) == (120, 216, 6)
    assert result.binomial.qos.surge.target == "missed"
    assert result.extra_cost == result.cost.analytic - 1_220_400
    assert f"for £{result.extra_cost:,.0f} less, but then someone is turned away on" in result.finding()


@pytest.mark.parametrize(
    "world",
    [{"late.probability": 0.05}, {"late.correlation": 0.01}, {"prosumers.exposure": "lent", "late.probability": 0.03}],
    ids=str,
)
def test_the_reserve_is_no_larger_than_the_run_can_justify(world):
    """A spare reserve item costs one prosumer, which is too little for a check of the cost to see."""
    result = search({"consumers": 300} | world | length(20_000, 16))
    smaller = result.design.model_copy(update={"reserve": result.design.reserve - 1})
    error = math.sqrt(0.98 * 0.02 / result.qos.reserve.periods)
    # One that clears the target by two errors or less is rightly refused, and an estimate may be four out.
    assert ClosedForms(result.study).qos(smaller, "reserve") < 0.98 + (2 + 4) * error
    assert result.qos.reserve.exact >= 0.98


def test_missed_surges_need_a_larger_pool_and_it_says_why():
    result = search({"surge.missed": 0.3})
    pool, prosumers, reserve = sizes(result.design)
    assert 0.3 * binom.cdf(pool, 1000, 0.3) + 0.7 * binom.cdf(pool - reserve + prosumers, 1000, 0.3) >= 0.98
    smallest_pool = binom.ppf(1 - 0.02 / 0.3, 1000, 0.3)
    assert smallest_pool <= pool <= 330
    assert reserve == binom.ppf(0.98, prosumers, 0.01)
    assert "30% of surges are missed" in result.reasons[0]


@pytest.mark.slow
def test_a_world_with_no_closed_form_gets_a_design_that_no_neighbour_beats():
    world = {"consumers": 100, "demand.correlation": 0.005, "demand.retry": 0.5, "surge.days_per_year": 100}
    world |= {"late.probability": 0.05, "late.duration": 1, "cost.call_up": 20} | targets(0.95)
    result = search(world | length(10_000, 16))
    assert result.qos.normal.exact is None

    def check(pool, prosumers, reserve, engine):
        design = {"design": {"pool": pool, "prosumers": prosumers, "reserve": reserve}}
        return surgesim.validate(surgesim.load(result.study, design), seed=99, engine=engine)

    assert all(qos.high >= 0.95 for _, qos in check(*sizes(result.design), "events").qos.items())
    neighbours = [check(*near, "counts") for near in product(*(range(n - 2, n + 3) for n in sizes(result.design)))]
    holding = [each for each in neighbours if all(qos.low >= 0.953 for _, qos in each.qos.items())]
    assert min(each.cost.analytic for each in holding) >= 0.99 * result.cost.analytic


def test_the_confirmation_catches_a_search_that_is_wrong(monkeypatch):
    too_small = surgesim.Design(pool=128, prosumers=219, reserve=6)
    monkeypatch.setattr(robust.Ranking, "cheapest", lambda _: too_small)
    result = search({"demand.correlation": 0.001} | length(100_000, 16))
    assert result.attempts > 1
    assert result.design.reserve == 6  # which was never short
    assert all(qos.exact >= 0.98 for _, qos in result.qos.items())


def test_each_confirmation_has_luck_that_nothing_before_it_saw(runs_made, monkeypatch):
    """Here requests do not depend on the design, so runs of one length that count as many had the same luck."""
    study = surgesim.load("car-sharing", {"consumers": 200, "targets.served": 0.99} | length(730, 10))
    searched, cheapest = [], Ranking.cheapest

    def too_small(ranking):
        found = cheapest(ranking)
        searched.extend(runs_made)
        runs_made.clear()
        return found.model_copy(update={"pool": found.pool - 3})

    monkeypatch.setattr(Ranking, "cheapest", too_small)
    found = robust.cheapest_confirmed(study, Options())
    searches, confirmations = (
        {each.run.requests_a_day() for each in runs if each.length == found.confirmed.length}
        for runs in (searched, runs_made)
    )
    assert len(searches) == 1
    assert len(confirmations - searches) == found.attempts > 1


@pytest.mark.parametrize(("attempt", "risk"), [(1, 0.025), (2, 0.0125), (3, 0.00625)])
def test_each_attempt_takes_half_the_risk_of_the_last(attempt, risk):
    design = Design(pool=120, prosumers=400, reserve=30)

    def confirm(target):
        case = Case(surgesim.load("car-sharing", {"targets.normal": target} | length(2000, 10)), design)
        (whole,) = ladder([case], 1.0, rungs=1)
        return robust._confirm(case, [whole], Options(), attempt)

    days = confirm(0.98)[0].met("normal")
    met, failed = days.hits.sum(), (days.trials - days.hits).sum()
    shown = beta.ppf(risk, met, failed + 1)  # Clopper and Pearson's lower bound
    assert confirm(shown - 1e-6)[1] == []
    assert confirm(shown + 1e-6)[1] == ["normal"]


def test_the_binomial_world_keeps_its_design(cli):
    result = cli("design", "charge-points", "--robust", "--json").json
    assert result["design"] == {"pool": 10, "prosumers": 14, "reserve": 1}
    assert result["extra_cost"] == 0


def test_workers_change_nothing():
    one, three = (search({"demand.retry": 0.5} | length(5000, 8), workers=workers) for workers in (1, 3))
    assert (one.design, one.qos) == (three.design, three.qos)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"targets.surge": 1}, "never fails"),
        ({"targets.surge": 1 - 1e-12}, "Lower the targets"),
        (length(5, 2), "Raise run.days or run.replications, or leave them out"),
    ],
)
def test_what_no_run_could_show_is_refused(settings, message):
    with pytest.raises(surgesim.InputError, match=message):
        search(settings)


@pytest.mark.slow
def test_an_enlarged_winner_gives_way_to_a_cheaper_pool_alone():
    result = search({"late.probability": 0.5} | length(2000, 10))
    assert result.cost.analytic <= result.pool_alone.cost.analytic


@pytest.mark.slow
def test_a_long_run_of_given_days_can_be_searched_with_a_calendar_of_call_ups():
    keys = {"policy.call_up": ["sat", "sun"], "surge.calendar": ["sat"], "run.days": 20_000, "run.replications": 100}
    result = surgesim.design(surgesim.load("car-sharing", keys), robust=True)
    # Two call-ups a week cost more than a car, so the pool alone must cover a surge.
    assert (result.design.pool, result.design.prosumers) == (pytest.approx(binom.ppf(0.98, 1000, 0.3), rel=0.01), 0)


@pytest.mark.parametrize(("prosumers", "reserve", "seen"), [(21, 5, [10]), (20, 4, [10, 20, 32])])
def test_a_long_run_stops_at_the_first_clear_look_and_is_otherwise_whole(prosumers, reserve, seen):
    study, design = surgesim.load("overstay-chargers"), Design(pool=13, prosumers=prosumers, reserve=reserve)
    case, evaluator = Case(study, design), Evaluator(Options())
    judge = judge_near(evaluator, case, 0.5)
    judge.meets(["surge", "reserve"], design)
    longest = judge.lengths[-1]
    looks = [run for run in evaluator.runs_of(case) if run.length.span == longest.span]
    whole = as_numbers(run_for(study, design, longest, Options()).tallies.counts)
    assert [as_numbers(run.tallies.counts) for run in looks] == [whole[:replications] for replications in seen]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("preset", "settings"),
    [
        ("overstay-chargers", {"cost.call_up": 80}),  # lending barely pays
        ("car-club", {"consumers": 300, "run.seed": 5}),  # long runs allow a smaller pool, which is dearer
        ("holiday-cars", {}),
        ("car-sharing", {"late.probability": 0.15, "late.duration": 1, "cost.call_up": 1}),  # the reserve is the cost
    ],
    ids=str,
)
def test_short_runs_spare_long_ones_and_lose_nothing(preset, settings, runs_made):
    study = surgesim.load(preset, settings)
    found = []
    for search in (Ranking.cheapest, lambda ranking: ranking._by_bounds(math.inf)):
        runs_made.clear()
        ranking = Ranking(study, robust._frontier(study, Evaluator(Options()), None))
        cost, longest = ranking.cost(search(ranking)), ranking.frontier.judge.lengths[-1].span
        found.append((cost, len({run.design for run in runs_made if run.length.span == longest})))
    (cost, long_runs), (least, all_long_runs) = found
    assert cost <= 1.01 * least
    assert long_runs < all_long_runs


@pytest.mark.parametrize(("days", "replications"), [(365, [10, 20, 500]), (300, [500])])
def test_part_years_of_a_seasonal_world_get_no_early_look(days, replications):
    study = surgesim.load("overstay-chargers", {"demand.by_month": [1] * 11 + [3]} | length(days, 500))
    (whole,) = ladder([Case(study, Design(pool=13, prosumers=0, reserve=0))], 0.5, 3)
    assert [each.replications for each in looks(study, whole)] == replications
