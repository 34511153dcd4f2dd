"""Each way of asking about a plan gives the same answer, and every rule of the world reaches a log."""

import itertools
import re
import shutil
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom, poisson

import surgesim
from synthetic_logs import FIRST, erlang_b, poisson_log, served_by
from validation.demand.futures import factor, futures_of
from validation.demand.question import Question
from validation.planning.saved import past_in
from validation.statistics.control import controlled

CHARGERS = Path(__file__).parents[3] / "examples" / "synthetic-chargers.csv"
FLAT = poisson_log(np.full(365, 120), 1)  # 10 erlangs
MADE_FLAT = {
    "consumers": 100_000,
    "demand": {"p_normal": 120 / 100_000, "p_surge": 0, "arrival": "spread"},
    "surge": {"days_per_year": 0},
    "rental": {"duration": {"kind": "exponential", "mean": "2h"}},
    "targets": {"served": 0.98},
}
DATES = pd.date_range(FIRST, periods=210)
WEEKENDS = np.where(DATES.day_of_week >= 5, 60, 20)
PRICES = {"horizon": "8w", "item_cost": 300, "call_up_cost": 4}


@cache
def weekend_plan(kind="rentals", **settings):
    counts = pd.DataFrame({"date": DATES, "count": np.random.default_rng(2).poisson(WEEKENDS)})
    log = poisson_log(WEEKENDS, 2, hours=5) if kind == "rentals" else counts
    return surgesim.plan(log, settings={key.replace("_", ".", 1): value for key, value in settings.items()}, **PRICES)


def simulated(study, changes, days=3000):
    return surgesim.simulate(surgesim.load(study, changes | {"run.days": days, "run.replications": 16}), progress=False)


def assert_one_answer(plan, study, days=3000, within=0.003):
    for row in plan.nearby:
        tried, run = plan.what_if(pool=row.pool), simulated(study, {"design.pool": row.pool}, days)
        assert (tried.cost, tried.verdict, tried.expected.served) == (row.cost, row.verdict, row.served)
        assert run.overall.served.estimate == pytest.approx(row.served.estimate, abs=within)
        assert row.cost is None or run.cost.estimate == pytest.approx(row.cost, rel=0.01)
    assert [row.verdict == "met" for row in plan.nearby] == [False, True, True]
    assert surgesim.plan(study).design == plan.design


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["rentals", "counts"])
@pytest.mark.parametrize("rules", [{}, {"items_availability": 0.9}], ids=["plain", "outages"])
def test_the_table_what_if_and_the_saved_study_agree(kind, rules):
    plan = weekend_plan(kind, **rules)
    assert plan.borrowing.call_up == ["sat", "sun"]
    assert plan.design.prosumers > 0
    assert_one_answer(plan, plan.to_study())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        (CHARGERS, {"item_cost": 1500, "call_up_cost": 10}),
        ("perth-three-years.csv.gz", {"item_cost": 1500, "call_up_cost": 3}),
        ("norway-charging.csv", {"horizon": "6m"}),
    ],
)
def test_they_agree_on_the_example_and_on_real_logs(name, arguments, request, tmp_path):
    log = name if name == CHARGERS else request.getfixturevalue("shared_data") / name
    plan = surgesim.plan(log, tmp_path / "study.toml", **arguments)
    assert_one_answer(plan, tmp_path / "study.toml", days=7000)


@pytest.mark.slow
def test_the_general_search_finds_the_plans_design_or_one_that_ties_with_it():
    plan = surgesim.plan(CHARGERS, item_cost=1500, call_up_cost=10)
    searched = plan.what_if(**dict(surgesim.design(plan, robust=True).design))
    assert searched.verdict == "met"
    assert plan.cost <= searched.cost < plan.cost + 10 * 62  # one lender for July and August


@pytest.mark.slow
@pytest.mark.parametrize("rule", [{"items.availability": 0.9}, {"demand.patience": "20min"}], ids=str)
def test_a_rule_on_a_flat_log_gives_what_it_gives_in_the_study_that_made_the_log(rule):
    planned = surgesim.plan(FLAT, horizon="28d", settings=rule).design.pool
    assert planned == pytest.approx(surgesim.design(surgesim.load(MADE_FLAT, rule), robust=True).design.pool, abs=1)
    assert planned != 17  # Erlang B's, with no rule


def test_outages_on_a_table_of_counts_against_the_closed_form():
    log = pd.DataFrame({"date": DATES, "count": np.random.default_rng(3).poisson(40, len(DATES))})

    def served(pool):
        in_service, asked = np.meshgrid(np.arange(pool + 1), np.arange(120))
        return (binom.pmf(in_service, pool, 0.8) * poisson.pmf(asked, 40) * np.minimum(in_service, asked)).sum() / 40

    found = surgesim.plan(log, horizon="28d", settings=["items.availability=0.8"])
    assert found.design.pool == pytest.approx(next(pool for pool in itertools.count(40) if served(pool) >= 0.98), abs=2)
    assert "out of service for 20.0% of the time" in " ".join(found.assumptions)


def test_no_cheaper_design_meets_the_target():
    plan = weekend_plan("counts")
    design = plan.design
    for pool, prosumers in itertools.product(range(design.pool - 6, design.pool + 7), range(1, 70)):
        if 0 < plan.cost - (300 * pool + 4 * 16 * prosumers) <= 3 * 4 * 16:  # with fewer lenders it would be no better
            assert {plan.what_if(pool, prosumers, reserve).verdict for reserve in range(4)} == {"missed"}


def test_what_if_changes_only_what_it_is_given():
    plan = weekend_plan()
    for pool in (plan.design.pool - 3, plan.design.pool + 5):
        tried = plan.what_if(pool=pool)
        assert (tried.call_up, tried.design.prosumers) == (["sat", "sun"], plan.design.prosumers)
        assert tried.cost == plan.cost + 300 * (pool - plan.design.pool)
    saturdays = plan.what_if(call_up="sat")
    assert (saturdays.verdict, saturdays.cost) == ("missed", plan.cost - 4 * 8 * plan.design.prosumers)
    assert "the plan itself" not in saturdays.finding
    run = simulated(plan, {"policy.call_up": ["sat"]})
    assert run.overall.served.estimate == pytest.approx(saturdays.expected.served.estimate, abs=0.003)
    roomy = plan.what_if(pool=plan.own_only.pool - 1, call_up="best")
    assert (len(roomy.call_up), roomy.verdict) == (1, "met")


def test_the_reserve_of_a_plan_meets_its_target_where_lateness_strains_it():
    plan = weekend_plan(late_probability=0.2, late_duration="6h")
    assert plan.design.reserve > 1
    assert simulated(plan, {}).qos.reserve.high >= 0.98
    assert simulated(plan, {"design.reserve": plan.design.reserve - 1}).qos.reserve.low < 0.98


def test_one_future_in_ten_lies_beyond_each_end_of_the_range():
    walk = 2000 * np.exp(np.cumsum(np.random.default_rng(5).normal(0, 0.03, 400)))
    plan = surgesim.plan(pd.DataFrame({"date": pd.date_range(FIRST, periods=400), "count": walk.round()}), horizon=14)
    past = past_in(plan.to_study().log.demand)
    futures = futures_of(past, past.open_days(400), Question(plan.target, 14))
    requests = past.requests[futures.sources] * factor(futures.steps)

    def share_that_holds(pool):
        return np.mean(np.minimum(requests, pool).sum(axis=1) >= 0.98 * requests.sum(axis=1))

    for pool, share in ((plan.pool_range.low, 0.1), (plan.pool_range.high, 0.9)):
        assert share_that_holds(pool - 2) < share <= share_that_holds(pool + 1)


def test_the_saved_study_needs_no_log_and_holds_no_id(cli, tmp_path):
    log = poisson_log(WEEKENDS, 2, hours=5)
    log.assign(user=[f"member-{row % 50}" for row in range(len(log))]).to_csv("log.csv", index=False)
    planned = cli("plan", "log.csv", "--horizon", "8w", "-o", "study.toml", "--json").json
    log.to_csv("log.csv", index=False)
    assert surgesim.plan("log.csv", horizon="8w").to_study().log == surgesim.load("study.toml").log
    Path("log.csv").unlink()
    moved = Path(shutil.move("study.toml", tmp_path / "elsewhere.toml"))
    moved.write_bytes(moved.read_text("utf-8").replace("\n", "\r\n").encode("utf-16"))
    again = cli("plan", moved, "--json").json
    same = ("design", "expected", "nearby", "by_month", "track_record", "pool_range", "last_day")
    assert [again[name] for name in same] == [planned[name] for name in same]


def test_a_loan_at_the_default_price_is_still_a_price_in_the_saved_study():
    plan = surgesim.plan(poisson_log(WEEKENDS, 2, hours=5), horizon="8w", item_cost=9000, call_up_cost=100)
    assert plan.design.prosumers > 0
    assert surgesim.plan(plan.to_study()).design == plan.design


@pytest.mark.parametrize("command", [surgesim.plan, surgesim.replay])
@pytest.mark.parametrize("key", ["demand.p_normal", "consumers", "surge.days_per_year", "rental.duration", "log.data"])
def test_a_key_that_describes_the_demand_is_refused(command, key):
    with pytest.raises(surgesim.InputError, match=f"--set {re.escape(key)} describes the demand"):
        command(FLAT[:4000], settings={key: 1})


def test_a_flag_and_its_key_give_one_answer():
    log = FLAT[:6000]
    by_flag = surgesim.replay(log, 12, patience="20min", prosumers=3, call_up="sat")
    keys = {"demand.patience": "20min", "design": {"pool": 12, "prosumers": 3}, "policy.call_up": ["sat"]}
    by_key = surgesim.replay(log, settings=keys)
    assert (by_key.by_day, by_key.waited, by_key.served) == (by_flag.by_day, by_flag.waited, None)
    asked = {"targets.days": 0.9, "cost.years": 28 / 365, "demand.patience": "20min"}
    assert (
        surgesim.plan(log, settings=asked).nearby
        == surgesim.plan(log, days_met=0.9, horizon=28, patience="20min").nearby
    )


@pytest.mark.parametrize("engine", ["auto", "events", "simpy"])
def test_a_replay_is_the_same_by_the_one_pass_and_on_each_engine(engine):
    log = FLAT[:1500]
    found = surgesim.replay(log, 12, settings={"run.engine": engine, "run.replications": 1})
    assert found.denied == sum(day.denied for day in found.by_day) == len(log) - len(served_by(log, 12))


def test_a_replay_with_lateness_gives_erlang_b_and_an_interval():
    found = surgesim.replay(FLAT, 17, settings={"late.probability": 0.5, "late.duration": "1h"})
    assert found.denied / found.requests == pytest.approx(erlang_b(17, 12.5), abs=0.006)  # as for the log's own luck
    assert found.served.low < 1 - found.denied / found.requests < found.served.high
    assert "on average" in found.finding()


def test_a_control_variate_keeps_its_coverage_and_narrows_the_interval():
    rng = np.random.default_rng(6)
    controls = rng.normal(5, 3, (2000, 12))
    found = [controlled(2 * each + rng.normal(0, 0.5, 12), each, 5) for each in controls]
    assert np.mean([each.low < 10 < each.high for each in found]) == pytest.approx(0.95, abs=4 * 0.0049)
    assert np.mean([each.high - each.low for each in found]) < 0.8  # where the plain interval is 7.6 wide


def test_rentals_of_several_days_get_one_answer_and_erlangs_pool():
    plan = surgesim.plan(poisson_log(np.full(400, 2), 7, hours=24 * 25), horizon="6m", growth=0)
    assert_one_answer(plan, plan.to_study(), days=20_000, within=0.008)  # a short trial's standard error is 0.002
    assert erlang_b(round(plan.design.pool / 1.2), 50) > 0.02 > erlang_b(plan.design.pool, 50)  # with room for doubt
    study = plan.to_study()
    assert study.consumers * study.demand.p_normal == pytest.approx(50, rel=0.15)


def test_weekdays_that_stand_out_by_chance_are_not_borrowed_on():
    plans = [surgesim.plan(poisson_log(np.full(180, 0.7), seed), **PRICES) for seed in range(12)]
    weekdays = {"mon", "tue", "wed", "thu", "fri", "sat", "sun"}
    assert [plan.borrowing for plan in plans if plan.borrowing and weekdays & set(plan.borrowing.call_up)] == []


@pytest.mark.parametrize("rule", [{"targets_reserve": 1}, {"late_probability": 1}], ids=str)
def test_a_reserve_that_can_never_hold_means_owning(rule):
    assert weekend_plan("counts", **rule).design.prosumers == 0


def test_a_saved_study_is_planned_again_as_it_is_asked():
    study = weekend_plan("counts").to_study()
    by_key = surgesim.plan(study, horizon="1y", settings={"cost.item": 1000})
    assert (by_key.item_cost, by_key.cost) == (1000, surgesim.plan(study, horizon="1y", item_cost=1000).cost)
    assert surgesim.plan(study, horizon="1d").horizon_days == 1
    with pytest.raises(surgesim.InputError, match="only be planned on the 56 days"):
        surgesim.plan(study, horizon="2y", settings={"demand.drift": 0.1})
    moved = simulated(study, {"surge.calendar": "fri..sun"}, days=70)
    assert "To change only the lending days" in " ".join(moved.warnings)


def test_a_second_target_is_named():
    plan = surgesim.plan(FLAT[:7000], horizon="28d", settings={"targets": {"served": 0.98, "days": 0.9}})
    assert "must also meet every request on 90% of days" in plan.finding()
    assert plan.expected.days.estimate >= 0.9


def test_a_time_with_no_unit_is_refused_for_rentals():
    with pytest.raises(surgesim.InputError, match="patience=20 has no unit"):
        surgesim.plan(FLAT[:4000], settings=["demand.patience=20"])


def test_settings_that_can_be_read_only_once_still_count():
    log, rule = FLAT[:4000], ["demand.patience=20min"]
    assert surgesim.replay(log, 12, settings=iter(rule)).waited == surgesim.replay(log, 12, settings=rule).waited > 0
    assert surgesim.plan(log, horizon="28d", settings=iter(rule)).expected.wait_minutes.estimate > 0
