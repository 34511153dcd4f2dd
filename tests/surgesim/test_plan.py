"""``plan`` as a user meets it."""

import numpy as np
import pandas as pd
import pytest

import surgesim
from configs.errors import InputError
from synthetic_logs import poisson_log

LOG = poisson_log(np.full(130, 40), 1)
COUNTS = pd.DataFrame(
    {"date": pd.date_range("2024-01-01", periods=130), "count": np.random.default_rng(1).poisson(40, 130)}
)


def test_with_no_flag_it_says_how_many_for_what_service_until_when(cli):
    LOG.to_csv("log.csv", index=False)
    found = cli("plan", "log.csv", "--json").json
    assert (found["target"], found["last_day"]) == ({"kind": "served", "share": 0.98}, "2022-05-10")
    assert (found["own_only"], found["borrowing"]) == ({"pool": found["design"]["pool"], "cost": None}, None)
    assert [month["month"] for month in found["by_month"]][:2] == ["2021-05", "2021-06"]
    assert found["expected"]["served"]["low"] < 0.98 <= found["expected"]["served"]["estimate"]
    answer = cli("plan", "log.csv", "--item", "charger", "--horizon", "28d").out.splitlines()[1]
    assert answer.startswith("You need 8 chargers to serve 98% of requests until 7 June 2021.")  # as Erlang B has it
    assert "cost" not in answer


def test_each_site_is_planned_as_it_would_be_alone():
    sites = {"big": LOG, "small": poisson_log(np.full(130, 10), 2), "new": LOG[-20:]}
    found = surgesim.plan(pd.concat(log.assign(site=name) for name, log in sites.items()), by="site", horizon="28d")
    big, new, small = found.sites
    assert (big.design, small.design) == tuple(
        surgesim.plan(sites[name], horizon="28d").design for name in ("big", "small")
    )
    assert (new.doubts, new.design.pool) == (["too short"], surgesim.replay(sites["new"]).peak)
    assert f"3 sites need {big.design.pool + new.design.pool + small.design.pool} items" in found.finding()


def test_a_study_gives_the_papers_design_and_its_break_even():
    found = surgesim.plan("car-sharing")
    assert (tuple(dict(found.design).values()), found.cost, found.own_only.pool) == ((120, 216, 6), 1_220_400, 330)
    assert found.borrowing.break_even == pytest.approx((330 * 6500 * 0.85 - 120 * 6500 * 0.9) / 216 / 24)
    dear = surgesim.plan("car-sharing", call_up_cost=300)
    assert (dear.design.prosumers, dear.borrowing.prosumers) == (0, pytest.approx(216, abs=3))


def test_a_placeholder_price_never_reaches_a_headline():
    found = surgesim.plan({"consumers": 100, "demand": {"p_normal": 0.1, "p_surge": 0.3}}, horizon="2y")
    assert (found.cost, found.own_only.cost, found.borrowing, found.design.prosumers) == (None, None, None, 0)
    assert "£" not in found.finding()


@pytest.mark.slow
@pytest.mark.parametrize(("log", "target"), [(LOG, "--served"), (COUNTS, "--days-met")], ids=["rentals", "counts"])
def test_the_written_study_holds_and_gives_the_same_plan(cli, log, target):
    log.to_csv("log.csv", index=False)
    pool = cli("plan", "log.csv", target, "98%", "--growth", "30%", "-o", "study.toml", "--json").json["design"]["pool"]
    assert cli("validate", "study.toml").status == 0
    again = cli("plan", "study.toml", "--json").json
    assert (again["design"]["pool"], again["cost"]) == (pytest.approx(pool, abs=1), None)
    assert "already exists" in cli("plan", "log.csv", "-o", "study.toml").err


@pytest.mark.parametrize(
    ("log", "arguments", "message"),
    [
        (LOG[:200], {}, r"too few days.*busiest moment needed \d+ items"),
        (LOG[["start"]], {}, "no end or length.*requests a day.*--end"),
        (COUNTS.assign(count=0), {"count": "count"}, "no requests"),
        (COUNTS, {"patience": "5min"}, "waiting cannot be simulated"),
        (COUNTS, {"served": 100}, "below 100%"),
        (COUNTS, {"served": "100%"}, "below 100%"),
        (COUNTS, {"served": 0.9, "days_met": 0.9}, "Give one"),
        (COUNTS, {"horizon": "28"}, "with its unit"),
        (COUNTS, {"horizon": "11y"}, "to 10 years"),
        (COUNTS, {"growth": 2}, "'2%' or '200%'"),
        (COUNTS, {"growth": "900%", "horizon": "5y"}, "shorter --horizon"),
        (COUNTS, {"call_up_cost": 5}, "needs --item-cost"),
        (COUNTS, {"item_cost": float("nan")}, "must be a number"),
        (COUNTS, {"capacity": 0}, "whole number"),
        (LOG, {"patience": "forever"}, "Give --wait"),
        (LOG, {"patience": 30}, "with its unit"),
        ("car-sharing", {"by": "site"}, "--by is for a log"),
    ],
)
def test_what_cannot_be_planned_is_said_plainly(log, arguments, message):
    with pytest.raises(InputError, match=message):
        surgesim.plan(log, **arguments)


@pytest.mark.slow
def test_a_price_or_currency_that_was_never_given_stays_out_of_a_written_study(tmp_path):
    saturdays = COUNTS.assign(count=COUNTS["count"] * np.where(COUNTS["date"].dt.day_of_week == 5, 2, 1))
    first = surgesim.plan(saturdays, tmp_path / "study.toml", item_cost=90_000)
    again = surgesim.plan(tmp_path / "study.toml")
    assert (again.design.prosumers, again.call_up_cost, again.borrowing.cost) == (0, None, None)
    assert again.borrowing.call_up == first.borrowing.call_up == ["sat"]
    assert "£" not in again.finding()
    assert surgesim.plan(tmp_path / "study.toml", call_up_cost=100).design.prosumers > 0


def test_a_total_says_how_much_is_for_closed_sites():
    log = pd.concat([LOG.assign(site="open"), poisson_log(np.full(60, 40), 2).assign(site="shut")])
    found = surgesim.plan(log, by="site", horizon="28d")
    assert f"includes {found.sites[1].design.pool} for 1 site with no demand lately" in found.finding()
