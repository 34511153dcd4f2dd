"""What to add, where and when, against Erlang B and fresh synthetic days."""

from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import surgesim
from configs.errors import InputError
from surgesim.read.logs.log import read_log
from surgesim.read.logs.sites import alike
from surgesim.read.owned import read_owned
from synthetic_logs import FIRST, erlang_b, poisson_log, served_by

RATES, HAVE = {"Mill": 120, "Quay": 60, "Park": 12}, {"Mill": 9, "Quay": 7, "Park": 1}
SITES = pd.concat([poisson_log(np.full(200, rate), rate).assign(site=site) for site, rate in RATES.items()])
FLAT = poisson_log(np.full(200, 120), 1)  # 10 erlangs


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def turned_away(pools):
    return sum(rate * erlang_b(pool, rate / 12) for rate, pool in zip(RATES.values(), pools, strict=True)) / 192


def test_what_you_have_serves_what_erlang_b_says_and_what_if_agrees():
    found = surgesim.plan(FLAT, have=13, horizon="28d")
    assert 1 - found.expected_now.served.estimate == pytest.approx(erlang_b(13, 10), abs=0.01)
    assert found.expected_now == found.what_if(pool=13).expected
    assert [(stage.by, stage.add, stage.pool) for stage in found.schedule] == [(found.first_day, 4, 17)]
    assert found.finding().startswith("You have 13 items, which will serve 9")
    assert "add 4 now, making 17" in found.finding()


def test_items_to_spare_are_named_and_make_lenders_needless():
    assert "with 8 to spare" in surgesim.plan(FLAT, have=25, horizon="28d").finding()
    weekends = poisson_log(np.where(pd.date_range(FIRST, periods=140).day_of_week > 4, 240, 24), 2)
    plans = [surgesim.plan(weekends, have=have, item_cost=1500, call_up_cost=2) for have in (0, 15, 40)]
    assert plans[0].design.pool < 15 <= plans[1].design.pool
    assert plans[0].design.prosumers > plans[1].design.prosumers > plans[2].design.prosumers == 0
    assert "borrow" not in surgesim.plan("charge-points", have=50).finding()


def test_what_you_have_is_the_size_of_a_site_that_was_often_full():
    full = served_by(FLAT, 10).apply(lambda times: times.dt.floor("15min"))
    full = served_by(full[full["end"] > full["start"]], 10)
    by_have, by_capacity = (surgesim.plan(full, horizon="28d", **{flag: 10}) for flag in ("have", "capacity"))
    assert by_have.hidden_demand == by_capacity.hidden_demand is not None
    assert surgesim.plan(FLAT, have=10, horizon="28d").hidden_demand is None  # it shows more at once


@pytest.mark.parametrize("items", [3, 10])
def test_a_budget_is_placed_as_well_as_enumeration_places_it(items):
    found = surgesim.plan(SITES, by="site", have=HAVE, add=items)
    added = {site.name: site.add for site in found.sites}
    placings = (each for each in product(range(items + 1), repeat=3) if sum(each) == items)
    best = min(turned_away(np.add(list(HAVE.values()), each)) for each in placings)
    pools = [HAVE[site] + added[site] for site in RATES]
    assert (sum(added.values()), found.add, found.have) == (items, items, 17)
    assert turned_away(pools) <= best + 0.002
    for expected, sizes in ((found.expected_now, HAVE.values()), (found.expected_then, pools)):
        assert 1 - expected.served.estimate == pytest.approx(turned_away(sizes), abs=0.02)
    gain = (found.expected_then.served.estimate - found.expected_now.served.estimate) * 192 * 365
    assert found.budget.serves == pytest.approx(gain, rel=0.06)


def test_a_schedule_keeps_the_target_in_each_quarter_for_less_than_buying_at_once():
    rates = 60 * 1.4 ** (np.arange(4 * 365) / 365)
    log = poisson_log(rates[:730], 3)
    found = surgesim.plan(log, have=16, horizon="2y", growth=0.4, item_cost=2000)
    days = pd.date_range(found.first_day, periods=730).date
    pools = [16 + sum(stage.add for stage in found.schedule if stage.by <= day) for day in days]
    denied = np.array([rate * erlang_b(pool, rate / 12) for pool, rate in zip(pools, rates[730:], strict=True)])
    for quarter in np.array_split(np.arange(730), 8):
        assert denied[quarter].sum() / rates[730:][quarter].sum() <= 0.02
        assert erlang_b(round(pools[quarter[0]] / 1.25), rates[730:][quarter].mean() / 12) > 0.02
    assert [year.cost for year in found.years] == pytest.approx(
        [1000 * np.mean(each) for each in np.split(np.subtract(pools, 16), 2)]
    )
    assert sum(year.cost for year in found.years) < 0.7 * 2000 * found.add
    assert found.have + found.add == found.schedule[-1].pool == found.need
    assert "paid for only from when it is added" in found.finding()


def test_each_combination_of_columns_is_a_site(cli):
    log = SITES.assign(kind=np.resize(["rapid", "slow"], len(SITES)))
    log.to_csv("log.csv", index=False)
    sites = cli("plan", "log.csv", "--by", "site", "--by", "kind", "--horizon", "28d", "--json").json["sites"]
    assert [site["name"] for site in sites][:2] == ["Mill / rapid", "Mill / slow"]
    alone = surgesim.plan(log, where={"site": "Mill", "kind": "slow"}, horizon="28d")
    assert (len(sites), sites[1]["design"]["pool"]) == (6, alone.design.pool)


def test_each_site_has_its_own_what_if_and_study():
    found = surgesim.plan(SITES, "plan.toml", by="site", horizon="28d")
    alone = surgesim.plan(SITES, where={"site": "Quay"}, horizon="28d")
    assert found.what_if(pool=7, site="quay").expected == alone.what_if(pool=7).expected
    assert surgesim.plan("plan-quay.toml").design == alone.design
    with pytest.raises(InputError, match="Did you mean Quay"):
        found.what_if(pool=7, site="Quai")
    with pytest.raises(InputError, match="already exists"):
        surgesim.plan(SITES, "plan.toml", by="site", horizon="28d")


@pytest.mark.parametrize(
    "text",
    [
        "site,have\nMill,9\nQuay,7\nPark,1\n",
        "Our chargers\n\nLocation;Town;Number of chargers\n MILL ;A;9\nquay;B;7\n\nPark;C;1\nTotal;;17\n",
    ],
)
def test_a_table_of_what_you_have_is_read_as_people_save_it(text):
    Path("have.csv").write_text(text, "utf-16")
    found = surgesim.plan(SITES, by="site", have="have.csv", horizon="7d")
    assert {site.name: site.have for site in found.sites} == HAVE
    assert list(found.tables()[0].rows[0])[:4] == ["Site", "Have", "Need", "Add"]
    assert "share" not in found.finding()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (
            {"by": "site", "have": {"Mil": 9, "Quay": 7, "Park": 1}},
            "'Mil', which the log lacks. The nearest spelling is 'Mill'",
        ),
        ({"by": "site", "have": {"Mill": 9, "Quay": 7}}, "lacks 'Park', which the log has"),
        ({"by": "site", "have": HAVE | {"mill": 2}}, "twice"),
        ({"by": "site", "have": HAVE | {"Park": -1}}, "no number of items"),
        ({"by": "site", "have": HAVE | {"Mill": None}}, "for 'Mill': 'None' is no number of items"),
        ({"by": "site", "have": 9}, "takes a table"),
        ({"have": "have.csv"}, "give --by"),
        ({"have": 9, "add": 2}, "needs --by"),
    ],
)
def test_a_wrong_table_or_budget_is_refused_by_name(arguments, words):
    with pytest.raises(InputError, match=words):
        surgesim.plan(SITES, **arguments)


@pytest.mark.parametrize(
    "text",
    [
        "site,have\nMill,\nQuay,7\nPark,1\n",
        "site,have\nQuay,7\nMill,n/a\nPark,1\n",
        "Location,Total\nMill,two\nQuay,7\nPark,1\n",
        "Location,,Number\nMill,Perth,\nQuay,Crieff,7\nPark,Perth,1\n",
        "Mill,\nQuay,7\nPark,1\n",
    ],
)
def test_a_site_without_a_number_is_not_said_to_be_lacking(text):
    Path("have.csv").write_text(text, "utf-8")
    with pytest.raises(InputError, match="has no number for 'Mill'"):
        surgesim.plan(SITES, by="site", have="have.csv")


def owned(text, sites=("Mill", "Quay")):
    Path("have.csv").write_text(text, "utf-8")
    return list(read_owned("have.csv", ["site"], sites).values())


@pytest.mark.parametrize(
    "text",
    [
        "Site;Site number;Sockets\nMill;101;9\nQuay;102;7\n",
        "Site;Capacity (kW);Bays\nMill;50;9\nQuay;22;7\n",
        "Site;Chargers planned;Installed\nMill;20;9\nQuay;20;7\n",
        "Site;Chargers;Have\nMill;20;9\nQuay;20;7\n",
        "Site;Ward;2026 stock\nMill;East;9\nQuay;West;7\n",
        *(f"Site;have\nMill;9\nQuay;7\n{total};16\n" for total in ("", "Total chargers", "All sites", "TOTAL:")),
    ],
)
def test_neither_another_number_nor_a_total_is_taken_for_what_a_site_has(text):
    assert owned(text) == [9, 7]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Site;Charger ID\nMill;50\nQuay;22\n", "Call them site and have"),
        ("Site;Site number;Bays\nMill;101;9\nQuay;102;7\n", "Call them site and have"),
        ("Site;have\nMill;9\nQuay;7\nQuay;two\n", "no number for 'Quay'"),
    ],
)
def test_a_table_that_reads_two_ways_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        owned(text)


def test_a_site_is_known_after_a_spreadsheet_has_retyped_it():
    assert owned("Site;have\nSt John’s;9\n7;2\n", ["St John's", "007"]) == [9, 2]
    assert owned("Site;have\n07;9\n7;2\n", ["07", "7"]) == [9, 2]


def test_what_is_added_is_priced_for_a_study_and_for_a_site_with_few_days():
    whole, some, enough = (surgesim.plan("charge-points", have=have) for have in (0, 4, 500))
    assert sum(year.cost for year in whole.years) == pytest.approx(whole.cost)
    assert f"That costs £{whole.cost - 4 * whole.item_cost:,.0f} with the loans." in some.finding()
    assert not any(word in str(enough) for word in ("cost", "lend"))
    log = pd.concat([SITES, SITES.sort_values("start").tail(20).assign(site="New")])
    found = surgesim.plan(log, by="site", have=HAVE | {"New": 0}, horizon="28d", item_cost=100)
    assert sum(year.cost for year in found.years) == pytest.approx(100 * found.add)


def test_the_wait_is_that_of_what_you_have_and_is_given_as_the_reason_to_add():
    found = surgesim.plan(FLAT, have=12, wait="2min", horizon="28d")
    minutes = found.expected_now.wait_minutes.estimate
    assert f"The mean wait would be {minutes:.0f} minutes. To serve" in found.finding()
    assert "and keep the mean wait within 2 minutes, add" in found.finding()


def test_a_purchase_order_prices_its_budget_and_says_what_that_leaves_short():
    found = surgesim.plan(SITES, by="site", have=HAVE, add=3, horizon="28d", item_cost=100)
    needs = [next(pool for pool in range(40) if erlang_b(pool, rate / 12) <= 0.02) for rate in RATES.values()]
    report = found.to_html()
    assert "That costs 300. One more" in found.finding()
    need = {site.name: site.need for site in found.sites}
    assert [need[site] for site in RATES] == pytest.approx(needs, abs=1)
    assert f"leaves the sites {sum(need.values()) - 17 - 3} short" in report
    assert "at its own site" in report
    assert report.index("<table") < report.index('class="finding')
    assert "borrowing from lenders has not been compared" in report


def test_the_first_screen_has_the_sites_that_add_most_and_the_total():
    log = pd.concat([poisson_log(np.full(21, 24), site).assign(site=f"Bay {site}") for site in range(20)])
    have = {f"Bay {site}": 1 if site == 12 else 9 for site in range(20)}
    screen = str(surgesim.plan(log, by="site", have=have, add=2, horizon="7d"))
    rows = [line.split() for line in screen.splitlines() if line.startswith(("Bay", "Total"))]
    assert (rows[0][:3], rows[-1][0], len(rows) < 21) == (["Bay", "12", "1"], "Total", True)


def test_the_chart_of_sites_has_the_need_of_the_table():
    log = poisson_log(20 * 2 ** (np.arange(200) / 365), 4).assign(site="Mill")
    found = surgesim.plan(log, by="site", have={"Mill": 3}, growth=1)
    (bar,) = found.plot("sites").axes[0].patches
    assert bar.get_width() == int(found.tables()[0].rows[0]["Need"]) > found.sites[0].design.pool


def test_names_that_look_like_one_site_are_noticed():
    same = [("Mill Street", "Mill St."), ("Park & Ride", "Park and Ride, Kinross"), ("Harbour", "Harbor")]
    apart = [
        ("Site A", "Site B"),
        ("Depot 1", "Depot 2"),
        ("Mill Lane", "Mill Lane North"),
        ("Mill / fast", "Mill / slow"),
    ]
    assert [bool(alike(pair)) for pair in same + apart] == [True] * 3 + [False] * 4


@pytest.mark.slow
def test_a_budget_on_perth_serves_more_of_the_unseen_half_than_sharing_it_by_requests(shared_data):
    sites = read_log(shared_data / "perth-charging.csv", by="Site", date_format="%Y-%d-%m").sites
    log = pd.concat([site.history.rentals.assign(site=name.removesuffix(", Kinross")) for name, site in sites.items()])
    log = log.assign(end=log["start"] + pd.to_timedelta(log["minutes"], "min"))[["start", "end", "site"]]
    log = log.dropna().sort_values("start", ignore_index=True).astype({"start": "M8[s]", "end": "M8[s]"})
    seen, unseen = log[log["start"] < "2018-03-01"], log[log["start"] >= "2018-03-01"]
    shares = seen["site"].value_counts(normalize=True)
    found = surgesim.plan(seen, by="site", have=dict.fromkeys(shares.index, 1), add=10, horizon="6m")
    by_requests = np.floor(10 * shares)
    by_requests[(10 * shares % 1).nlargest(int(10 - by_requests.sum())).index] += 1

    def served(added):
        return sum(len(served_by(unseen[unseen["site"] == site], 1 + added[site])) for site in shares.index)

    placed, shared_out = served({site.name: site.add for site in found.sites}), served(by_requests)
    print(f"Of {len(unseen):,} requests, the plan serves {placed:,} and a share by requests {shared_out:,}")
    assert placed > shared_out
