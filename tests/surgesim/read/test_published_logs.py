"""Logs as operators publish them. The small ones are synthetic, and their answers can be counted by hand."""

from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import surgesim
from configs.errors import InputError
from surgesim.read.logs.log import read_log

INPUTS = Path(__file__).parents[2] / "inputs"
BASE = {"requests": 3, "denied": 1, "peak": 2, "periods_met": 1, "periods": 2}


@pytest.fixture
def replay(cli):
    def run(line):
        words = [INPUTS / word if (INPUTS / word).is_file() else word for word in line.split()]
        return cli("replay", *words, "--json")

    return run


def said(result):
    return " ".join(result["warnings"] if isinstance(result, dict) else result.warnings)


@pytest.mark.parametrize(
    ("line", "expected", "warning"),
    [
        ("nights-one-day-use.csv --pool 1", {"peak": 1, "denied": 0}, "--end-day held"),
        ("nights-one-day-use.csv --pool 1 --end-day held", {"peak": 2, "denied": 6}, ""),
        ("month.csv.zip --pool 1", BASE, ""),
        ("month.csv.gz --pool 1", BASE, ""),
        ("sessions.json --pool 1", BASE, ""),
        ("unix-decimals.csv --pool 1", BASE, ""),
        ("browser-dates.csv --pool 1", BASE, ""),
        ("date-in-parts.csv --pool 1 --time year+month+day --end nights", {"requests": 3, "denied": 1, "peak": 2}, ""),
        ("date-in-parts.csv --pool 1 --end nights", {"requests": 3, "denied": 1, "peak": 2}, "year+month+day"),
        ("italian-months.csv --pool 5", {"requests": 15, "denied": 1, "peak": 6}, ""),
        ("open-month.csv closed-month.csv --pool 1", BASE, "closed-month.csv is empty"),
        (
            "months-apart-feb.csv months-apart-mar.csv --pool 1",
            {"requests": 7, "denied": 0, "peak": 1, "periods": 7},
            "",
        ),
        ("cancelled.csv --pool 2 --where status!=cancelled", {"requests": 3, "denied": 0, "peak": 2}, ""),
        ("cancelled.csv --pool 2", {"requests": 4, "denied": 1}, '--where "status!=cancelled"'),
        ("mostly-cancelled.csv --pool 1", BASE, '--where "status!=cancelled"'),
        ("two-sites.csv --pool 2", {"requests": 3, "denied": 1}, "--by site"),
        ("two-sites.csv --pool 2 --where site=Quay", {"requests": 2, "denied": 0, "peak": 2}, ""),
        ("bare-duration.csv --pool 1 --end duration --duration-unit s", BASE, ""),
        ("bare-duration.csv --pool 1 --duration-unit Seconds", BASE, ""),
        ("zero-length.csv --pool 1", {"requests": 2}, "Such rows hold no item"),
    ],
)
def test_each_kind_of_log(replay, line, expected, warning):
    found = replay(line).json
    assert {field: found[field] for field in expected} == expected
    assert warning in said(found)


def test_a_wrong_guess_of_counts_is_owned_up_to(replay):
    refusal = replay("rentals-taken-for-counts.csv --pool 1")
    assert refusal.status == 2
    assert "guessed to be a table of counts, from column previous_bookings" in refusal.err
    assert "--end" in refusal.err


def test_the_compressed_public_logs_need_no_flags(shared_data):
    city = surgesim.replay(shared_data / "jersey-city-bikes.csv.gz", 50)
    assert (city.requests, city.denied, city.peak) == (404_947, 492, 73)
    for name in ("caltech-charging.csv.gz", "perth-three-years.csv.gz"):
        assert surgesim.replay(shared_data / name).log.rows == len(pd.read_csv(shared_data / name))


def test_the_workplace_sites(shared_data):
    path = shared_data / "workplace-charging.csv"
    found = surgesim.replay(path, by="locationId")
    assert (len(found.sites), sum(site.peak for site in found.sites)) == (25, 58)
    assert (found.sites_total.peak, found.peak) == (58, 19)
    assert "--by locationId" in said(surgesim.replay(path))
    assert "--by" not in said(found)


def hourly(rows, **columns):
    starts = pd.date_range("2024-05-01 08:00", periods=rows, freq="12h")
    return pd.DataFrame({"start": starts, "end": starts + pd.Timedelta("1h"), **columns})


@pytest.mark.parametrize(
    ("options", "requests"),
    [
        ({"where": " SITE = quay "}, 3),
        ({"where": ["site=Quay", "site=Mill"]}, 5),
        ({"where": {"site": ["Quay", "Mill"], "plug": 2}}, 2),
        ({"where": ["site!=Quay", "site!=Mill"]}, 1),
        ({"where": "site="}, 1),
        ({"since": "2024-05-02"}, 4),
        ({"until": date(2024, 5, 2)}, 4),
        ({"since": "2 May 2024", "until": pd.Timestamp("2024-05-02 01:00")}, 2),
    ],
)
def test_choosing_rows(options, requests):
    log = hourly(6, site=["Quay", "quay ", "Mill", "Mill", None, "Quay"], plug=[1.0, 2, 1, 2, 2, None])
    found = surgesim.replay(log, **options)
    assert (found.requests, found.log.rows, found.log.skipped) == (requests, 6, {"not chosen": 6 - requests})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"where": "site=Dock"}, "matches no row. Column site holds 'Quay', 'Mill'"),
        ({"where": ["site=Mill", "site!=Mill"]}, "leaves no rows"),
        ({"where": "user=nobody"}, "not listed, as they may be users' ids"),
        ({"where": "contact=x"}, "not listed, as they may be users' ids"),
        ({"where": "start>2024"}, "use --since and --until"),
        ({"where": "sit=Quay"}, "no column 'sit'"),
        ({"since": "2025-01-01"}, "run from 1 May 2024 to 2 May 2024"),
        ({"since": "01/05/2024"}, "Write it like"),
        ({"until": "2024-05"}, "Write it like"),
        ({"since": "2024-05-02", "until": "2024-05-01"}, "is after --until"),
        ({"end_day": "maybe"}, "free or held"),
        ({"duration_unit": "m"}, "not a unit"),
        ({"by": "user"}, "users' ids"),
        ({"by": "contact"}, "users' ids"),
    ],
)
def test_a_choice_that_cannot_be_met(options, message):
    log = hourly(3, site=["Quay", "Quay", "Mill"], user=["secret1", "secret2", "secret3"], contact="secret@example.org")
    with pytest.raises(InputError, match=message) as refusal:
        surgesim.replay(log, **options)
    assert "secret" not in str(refusal.value)


def test_a_misspelt_exclusion_is_not_silent():
    found = surgesim.replay(hourly(2, status=["done", "cancelled"]), where="status!=canceled")
    assert "Nothing was left out by --where status!=canceled" in said(found)


def test_a_fault_in_a_row_that_was_not_chosen_does_not_matter():
    log = hourly(3, site=["a", "a", "b"]).astype(str)
    log.loc[2, "end"] = "99 o'clock"
    assert surgesim.replay(log, where="site=a").requests == 2


def test_each_site_is_what_it_is_alone():
    random = np.random.default_rng(1)
    starts = pd.Timestamp("2024-01-01") + pd.to_timedelta(random.integers(0, 30 * 1440, 900), "m")
    sites = random.choice(["s2", "s10", "s1"], 900)
    log = pd.DataFrame({"start": starts, "end": starts + pd.Timedelta("5h"), "depot": sites})
    found = surgesim.replay(log, 3, by="Depot")
    assert [site.name for site in found.sites] == ["s1", "s2", "s10"]
    for site in found.sites:
        alone = dict(surgesim.replay(log[sites == site.name], 3))
        assert dict(site) == {"against_plan": None, "name": site.name} | {
            name: alone[name] for name in dict(found.sites_total)
        }
    assert found.to_frame("sites")["denied"].sum() == found.sites_total.denied


def test_sites_in_a_table_of_counts():
    days = pd.date_range("2024-01-01", periods=3).repeat(2)
    found = surgesim.replay(pd.DataFrame({"date": days, "lot": [7, 8] * 3, "count": [5, 1, 1, 6, 2, 2]}), by="lot")
    assert ([(site.name, site.peak) for site in found.sites], found.peak) == ([("7", 5), ("8", 6)], 7)


def test_thousands_of_sites_are_refused():
    log = hourly(1500, location=range(1500))
    with pytest.raises(InputError, match="more than 1,000 values"):
        surgesim.replay(log, by="location")
    assert "--by" not in said(surgesim.replay(log))


@pytest.mark.parametrize(
    ("name", "site"), [("Standort", True), ("siteID", True), ("time_zone", False), ("plug", False)]
)
def test_which_columns_look_like_sites(name, site):
    assert ("--by" in said(surgesim.replay(hourly(2, **{name: ["x", "y"]})))) == site


def test_a_placeholder_is_as_a_blank(tmp_path):
    path = INPUTS / "placeholder-user.csv"
    (tmp_path / path.name).write_text(path.read_text().replace("Unknown", ""))
    found, blank = surgesim.fit(path), surgesim.fit(tmp_path / path.name)
    assert found.study == blank.study
    assert "'Unknown' stands for nobody" in said(found)


@pytest.mark.parametrize(
    ("ids", "unknown"),
    [(["Guest", "a", "b"], 10), (["0", "17", "23"], 10), (["0", "1", "2"], 0), (["0"] * 4 + ["1", "2"], 20)],
)
def test_ids_that_stand_for_nobody(ids, unknown):
    assert (read_log(hourly(30, user=ids * (30 // len(ids)))).rows.users == -1).sum() == unknown


def test_an_id_that_holds_many_items_is_no_person_in_any_language():
    people = hourly(40, user=[f"m{n % 10}" for n in range(40)])
    crowd = pd.concat(
        hourly(20, user="不明").assign(end=lambda log, n=n: log["end"] + pd.Timedelta(n, "m")) for n in range(4)
    )
    log = read_log(pd.concat([people, crowd], ignore_index=True))
    assert ((log.rows.users == -1).sum(), log.rows.users.max()) == (80, 9)
    assert "Many items are often held at once by 1 id" in said(log.summary)
    assert "不明" not in said(log.summary)


@pytest.mark.parametrize(
    "columns",
    [{"Duration": 50}, {"end": "soon, 9 or so"}, {"end": "2024-09-01 10:00", "returned": "2024-09-02 11:00"}],
)
def test_ends_that_cannot_be_read_stop_only_replay(columns):
    log = hourly(300).drop(columns="end")
    log["start"] += pd.to_timedelta(np.arange(300) % 47, "m")
    if "soon" in str(columns):
        columns = {"end": [*(log["start"][9:] + pd.Timedelta("1h")).astype(str), *[columns["end"]] * 9]}
    log = log.assign(**columns)
    with pytest.raises(InputError):
        surgesim.replay(log)
    assert "only their starts were used" in said(surgesim.backtest(log))


def test_one_row_with_a_time_does_not_change_how_dates_alone_are_read():
    days = pd.date_range("2024-06-13", periods=30).strftime("%Y-%m-%d").tolist()
    log = pd.DataFrame({"start": days, "end": [*days[:-1], f"{days[-1]} 15:00"]})
    assert surgesim.replay(log).requests == 30
    log = pd.DataFrame({"date": [*days[:-1], f"{days[-1]} 15:00"], "start time": "09:00", "minutes": 60})
    assert (read_log(log).rows.local % 86_400 == 9 * 3600).all()


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"d": [13, 14], "m": ["mai", "Mai"], "y": 2024, "nights": [2, 1]}, {"time": "d+m+y", "end": "nights"}),
        ({"month": 5, "day": [13, 14], "year": 24, "nights": [2, 1]}, {"time": "month+day+year", "end": "nights"}),
        (
            {"a_year": 2024, "a_month": "May", "a_day_of_month": [13, 14], "weekend_nights": [1, 0], "week_nights": 1},
            {"end": "weekend_nights+week_nights"},
        ),
    ],
)
def test_dates_and_lengths_in_parts(columns, options):
    rows = read_log(pd.DataFrame(columns), **options).rows
    assert rows.local.astype("datetime64[s]").astype(str).tolist() == ["2024-05-13T00:00:00", "2024-05-14T00:00:00"]
    assert rows.seconds.tolist() == [2 * 86_400, 86_400]


def test_a_time_in_five_parts():
    log = pd.DataFrame(
        {"year": 2024, "month": 5, "day": 13, "hour": [8, 9], "minute": [5, 41], "duration_min": [70, 3]}
    )
    for time in ("year+month+day+hour+minute", None):
        assert (read_log(log, time=time).rows.local % 86_400).tolist() == [8 * 3600 + 300, 9 * 3600 + 41 * 60]
