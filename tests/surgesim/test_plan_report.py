"""A plan as a page for a decision, and the questions that may follow it."""

import copy
import pickle
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom

import surgesim
from surgesim.commands import asking
from surgesim.words.phrases import plural
from surgesim.words.times import call_up_days
from synthetic_logs import erlang_b, poisson_log

DAYS = pd.date_range("2024-01-01", periods=140)
WEEKENDS = pd.DataFrame(
    {"date": DAYS, "count": np.random.default_rng(1).poisson(np.where(DAYS.day_of_week > 4, 80, 30))}
)
PRICED = {"horizon": "28d", "item": "van", "item_cost": 500, "call_up_cost": 7, "currency": "EUR"}


@pytest.fixture(scope="module")
def vans():
    return surgesim.plan(WEEKENDS, **PRICED)


@pytest.fixture(scope="module")
def steady():
    return surgesim.plan(poisson_log(np.full(130, 40), 1), horizon="28d", growth=0)


def test_the_report_is_in_the_items_name_with_no_jargon_above_the_details(vans):
    page = re.sub(r"<style>.*</style>|<[^>]*>", " ", vans.to_html(), flags=re.DOTALL)
    above, _ = page.split("Details")
    design = vans.design
    cost = 500 * design.pool + 7 * 8 * design.prosumers
    for said in ("How many vans you need", f"{design.pool} vans", f"€{cost:,}", "€500 for each van", "turned away"):
        assert said in above
    assert f"Sign up {design.prosumers} lenders, to lend their own on Saturdays and Sundays" in above
    titles = ["What to buy", "The service to expect", "Own or borrow", "Track record", "What this assumes"]
    assert re.findall("|".join(titles), above) == titles
    assert re.findall(r"(?i)qos|prosumer|call-up|binomial|\bpool|surge\b|horizon|\bitem|--\w", above) == []


def test_those_turned_away_are_counted(steady):
    lost = 28 * 40 * erlang_b(steady.design.pool, 40 * 2 / 24)
    said = re.search(r"about (\d+) turned away in 28 days", steady.facts()[-1].words)
    assert lost / 2 < int(said[1]) < 2 * lost  # the level is only known from the log
    assert steady.demand.mean == pytest.approx(40, abs=4 * (40 / 28) ** 0.5)


def test_a_doubt_is_not_green(steady):
    assert (steady.tone(), surgesim.plan(WEEKENDS).tone()) == ("good", "unsure")


@pytest.mark.parametrize(
    ("rule", "said"),
    [
        (["may", "jun", "jul", "aug"], "in May to August"),
        (["jan", "feb", "nov", "dec", "sat"], "in November to February and on Saturdays"),
        (["jan", "mar", "apr", "may"], "in January, March, April and May"),
        (["aug", "12-20..01-03", "07-04"], "in August and from 20 December to 3 January and on 4 July"),
        (["jul-aug"], "in July and August"),
        (["nov to feb", "march"], "in November to March"),
        (["dec-jan", "sat–sun"], "in December and January and on Saturdays and Sundays"),
        (["mon-fri"], "on Mondays to Fridays"),
        (["weekend", "nov..12-15"], "on weekends and from 1 November to 15 December"),
        (["easter"], "in the fortnight around Easter"),
        (["easter-2..easter+1"], "from 2 days before Easter to 1 day after"),
        (["easter-2..easter"], "from 2 days before Easter to Easter Sunday"),
        (["easter+0", "easter+39"], "on Easter Sunday and 39 days after Easter"),
    ],
)
def test_a_calendar_is_given_in_words(rule, said):
    assert call_up_days(rule) == said


def test_the_plans_own_design_is_judged_as_the_plan_was(vans, steady):
    for plan in (vans, steady):
        same = plan.what_if()
        assert (same.design, same.cost, same.expected, same.verdict) == (plan.design, plan.cost, plan.expected, "met")
    assert steady.what_if(steady.design.pool - 1).missed == ["served"]


def test_another_pool_serves_what_erlang_b_says(steady):
    served = steady.what_if(pool=4).expected.served
    assert served.low < 1 - erlang_b(4, 40 * 2 / 24) < served.high
    with pytest.raises(surgesim.InputError, match="no days to borrow on"):
        steady.what_if(prosumers=3)


def test_the_reserve_is_judged_and_borrowing_is_priced(vans):
    enough = int(binom.ppf(0.98, 100, 0.01))
    short, held = (vans.what_if(50, 100, reserve) for reserve in (enough - 1, enough))
    assert (short.missed, held.missed, held.cost) == (["reserve"], [], 50 * 500 + 100 * 8 * 7)
    assert "The reserve has too few vans" in short.finding
    assert surgesim.plan(WEEKENDS, horizon="28d").what_if(50, 100, enough).expected == held.expected  # with no prices


@pytest.mark.slow
def test_another_design_for_a_study_serves_what_the_binomial_says():
    plan = surgesim.plan("car-sharing", settings={"surge.days_per_year": 0, "consumers": 200})
    tried = plan.what_if(pool=22)
    days = tried.expected.days
    assert days.estimate == pytest.approx(binom.cdf(22, 200, 0.1), abs=days.high - days.low)  # four standard errors
    assert (tried.missed, tried.call_up) == (["normal"], None)


@pytest.mark.parametrize("sizes", [{"pool": 0}, {"pool": 2.5}, {"prosumers": -1}, {"pool": 3, "reserve": 4}])
def test_a_bad_size_is_refused(vans, sizes):
    with pytest.raises(surgesim.InputError, match=f"^{[*sizes][-1]}"):
        vans.what_if(**sizes)


def test_a_saved_plan_shows_the_same_but_cannot_be_asked_more(vans, tmp_path):
    assert copy.deepcopy(vans).what_if(40) == vans.what_if(40)
    vans.save(tmp_path)
    for again in (pickle.loads(pickle.dumps(vans)), surgesim.load_result(tmp_path / "result.json")):
        assert str(again) == str(vans)
        with pytest.raises(surgesim.InputError, match="Run plan again"):
            again.what_if(40)


def test_a_study_is_never_written_over_a_file(vans, tmp_path):
    (tmp_path / "mine.toml").write_text("mine")
    with pytest.raises(surgesim.InputError, match="already exists"):
        vans.write_study(tmp_path / "mine.toml")


def test_a_log_takes_rules_but_no_key_of_demand(cli):
    WEEKENDS.to_csv("log.csv", index=False)
    assert "describes the demand" in cli("plan", "log.csv", "--set", "consumers=800").err
    assert cli("replay", "log.csv", "--set", "items.availability=90%", "--json").json["rules"] == [
        'items.availability = "90%"'
    ]


def test_a_function_is_told_of_progress():
    told = []
    surgesim.plan(WEEKENDS, horizon="28d", progress=lambda doing, share: told.append(doing))
    assert told.index("Sizing for the days ahead") < told.index("Testing the method on the log's own past")


def test_a_plan_for_some_rows_says_which_and_hides_ids():
    log = poisson_log(np.full(30, 40), 1)
    log = log.assign(Site=np.where(log.index % 2, "Quay", "Mill"), user=[f"u{n % 50}" for n in log.index])
    found = surgesim.plan(log, horizon="28d", where=["site=Quay", "user!=u17"])
    assert found.subject() == "table, where Site is Quay and user is not (hidden)"
    assert "u17" not in str(found.to_dict())


@pytest.mark.parametrize("one", ["bike", "EV", "bus", "minibus", "battery", "coach", "box", "lens", "pass", "camera"])
def test_an_item_may_be_named_in_the_plural(one):
    assert asking.item(one) == one
    assert one == "lens" or asking.item(plural(one)) == one


def test_a_target_that_is_likely_a_share_missed_is_queried(vans):
    assert "the target is 98%" in surgesim.plan(WEEKENDS, horizon="28d", served="2%").alerts()[-1]
    assert not any("target" in warning for warning in vans.warnings)


def test_on_request_a_smaller_pool_borrows_on_more_days():
    counts = np.random.default_rng(2).poisson(np.array([30, 30, 30, 30, 30, 70, 130])[DAYS.day_of_week])
    plan = surgesim.plan(pd.DataFrame({"date": DAYS, "count": counts}), horizon="28d")
    assert [plan.what_if(pool, 120, 5, "best").call_up for pool in (100, 50)] == [["sun"], ["sat", "sun"]]
    assert plan.what_if(reserve=20).expected.served.estimate < plan.expected.served.estimate  # as it is held back


def test_the_sites_total_has_its_cost_and_no_empty_column():
    log = pd.concat(poisson_log(np.full(130, 40), seed).assign(site=f"Site {seed}") for seed in (1, 2))
    plan = surgesim.plan(log, by="site", horizon="28d", item_cost=1000)
    *_, total, _ = plan.tables()[0].rows
    assert (total["Cost"], "Remarks" in total) == (f"{1000 * int(total['Items']):,}", False)


@pytest.mark.slow
def test_a_study_gives_each_pools_own_discount_and_says_if_a_plan_wrote_it(vans):
    plan = surgesim.plan("charge-points")
    assert plan.what_if(1, 20, 1).item_cost == plan.study.cost.item > plan.what_if(200).item_cost
    assert surgesim.plan(vans).finding() == vans.finding()
    again = surgesim.plan(Path(__file__).parents[1] / "formats" / "v1-plans" / "planned.toml")  # which has no log
    assert (again.tone(), "not a forecast" in again.alerts()[0], "a day now" in str(again)) == ("unsure", True, False)


def test_sites_that_were_taken_as_one_are_in_the_answer_itself():
    log = pd.concat(poisson_log(np.full(130, 10), seed).assign(site=f"Site {seed}") for seed in (1, 2, 3))
    plan = surgesim.plan(log, horizon="28d")
    assert "only if the log's 3 sites can share them" in plan.finding()
    assert (plan.tone(), "if all the sites can share" in plan.facts()[0].words) == ("unsure", True)


def test_the_nearby_pools_say_which_miss_the_target(steady):
    assert [row["Target"] for row in steady.tables()[-2].rows] == ["missed", "met", "met"]
