"""Plans from logs as they are really exported. The files are synthetic, so each one's right pool is known."""

import datetime as dt
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import poisson

import surgesim
from synthetic_logs import FIRST, erlang_b, poisson_log

INPUTS = Path(__file__).parents[2] / "inputs" / "plans"
PRICES = {"item_cost": 1500, "call_up_cost": 10}


def plan(name, **options):
    return surgesim.plan(INPUTS / f"{name}.csv.gz", **options)


def counts(values):
    return pd.DataFrame({"date": pd.date_range(FIRST, periods=len(values)), "count": values})


def before_the_answer(found):
    return found.finding().partition("You need")[0]


@pytest.mark.parametrize(
    ("name", "options", "least", "most"),
    [
        ("one-early-row", {}, 6, 6),
        ("one-big-day", {}, 57, 62),
        ("one-spike", {}, 35, 37),
        ("still-out", {}, 220, 232),
        ("missing-ends", {"horizon": "28d"}, 17, 19),
        ("future-bookings", {}, 11, 11),
        ("gave-up", {"horizon": "28d"}, 8, 8),
        ("month-long", {}, 69, 73),
        ("many-zeros", {}, 14, 15),
        ("recent-step", {}, 17, 17),
        ("easter", {"until": "2025-04-09", "horizon": "28d"}, 61, 65),
    ],
)
def test_each_kind_of_fault_gets_its_right_pool_and_no_false_doubt(name, options, least, most):
    found = plan(name, **options)
    assert least <= found.design.pool <= most
    assert not {"closure", "fast growth"} & set(found.doubts)


@pytest.mark.parametrize(
    ("days", "words"), [(-45, "1 stray request on 17 November 2020, 45 days before"), (139, "20 days after")]
)
def test_a_row_far_from_the_rest_is_named_and_changes_nothing(days, words):
    log = poisson_log(np.full(120, 21), 1)
    start = FIRST + pd.Timedelta(days=days, hours=10)
    found, clean = (
        surgesim.plan(pd.concat([log, pd.DataFrame({"start": [start], "end": start + pd.Timedelta("1h")})])),
        surgesim.plan(log),
    )
    assert (found.design, found.first_day, found.doubts) == (clean.design, clean.first_day, clean.doubts)
    assert words in found.finding()
    assert "The log covers 120 days" in found.finding()


def test_an_odd_day_comes_first_with_the_pool_that_it_would_take():
    found = plan("one-big-day")
    odd = found.odd_days
    assert (odd.days, odd.need) == ([dt.date(2024, 3, 1)], 500)
    assert "1 March 2024" in before_the_answer(found)
    assert f"would need {odd.if_again} items, not {found.design.pool}" in before_the_answer(found)
    year = np.append(np.random.default_rng(1).poisson(50, 364), 500)  # the sentence's own world
    enough = next(pool for pool in range(500) if np.minimum(year, pool).sum() >= 0.98 * year.sum())
    assert odd.if_again == pytest.approx(enough, abs=15)  # 2% of a year's requests moves by 7 for 2% more demand


def test_an_odd_day_that_cannot_move_the_plan_is_named_after_it():
    found = plan("one-big-day", days_met=0.98)
    assert "odd days" not in found.doubts
    assert "1 March 2024" in found.finding().partition("You need")[2]


@pytest.mark.parametrize(
    "dates",
    [
        ["2021-07-14", "2022-07-14", "2023-07-14"],
        ["2021-11-25", "2022-11-24", "2023-11-23"],  # the fourth Thursday
        ["2021-05-24", "2022-06-06", "2023-05-29"],  # Whit Monday
    ],
    ids=["date", "weekday", "easter"],
)
def test_a_busy_day_that_comes_every_year_is_planned_for_on_its_day(dates):
    log = counts(np.random.default_rng(2).poisson(50, 1095))
    log.loc[log["date"].isin(pd.to_datetime(dates)), "count"] = 500
    due = pd.Timestamp(dates[-1])

    def for_a_week(first):
        return surgesim.plan(log[log["date"] < first], horizon=7)

    assert for_a_week(due - pd.Timedelta(days=3)).design.pool == pytest.approx(484, rel=0.05)  # 2% of 800 may go
    quiet = for_a_week(due - pd.Timedelta(days=7))
    assert (quiet.odd_days, quiet.design.pool) == (None, pytest.approx(poisson.ppf(0.85, 50), abs=3))


def erlang(rate):
    return next(pool for pool in range(999) if erlang_b(pool, rate / 12) <= 0.02)


@pytest.mark.parametrize(
    ("until", "days", "rate"),
    [
        ("2022-04-30", 91, 72),
        ("2023-04-30", 91, 72),
        ("2023-05-03", 91, 72),
        ("2023-05-20", 91, 72),
        ("2023-09-30", 91, 16),
    ],
)
def test_a_plan_made_as_a_season_opens_or_closes_foresees_it(until, days, rate):
    months = pd.date_range(FIRST, until).month
    found = surgesim.plan(poisson_log(np.where((months >= 5) & (months <= 9), 72, 16), 10), horizon=days)
    assert erlang(rate) - 1 <= found.design.pool <= 1.15 * erlang(rate) + 1
    assert (found.odd_days, found.change) == (None, None)


def test_a_spell_of_odd_days_is_one_event_and_many_such_days_are_kept_but_named():
    rates = np.full(400, 60)
    rates[390:394] = 600
    festival = surgesim.plan(poisson_log(rates, 11))
    assert (len(festival.odd_days.days), festival.design.pool) == (4, pytest.approx(erlang(60), abs=1))
    assert "26 January 2022 to 29 January 2022" in before_the_answer(festival)
    rates[[50, 150, 250, 320]] = 600
    often = surgesim.plan(poisson_log(rates, 11))
    assert often.design.pool > 2 * erlang(60)
    assert often.busy_days.without_them == pytest.approx(erlang(60), abs=1)
    assert f"you need only {often.busy_days.without_them} items" in before_the_answer(often)


def test_a_day_whose_rentals_were_all_closed_late_is_odd():
    log = poisson_log(np.full(300, 60), 12)
    log.loc[log["start"].dt.date == dt.date(2021, 7, 1), "end"] = pd.Timestamp("2021-07-08")
    found = surgesim.plan(log)
    assert found.design.pool == pytest.approx(erlang(60), abs=1)
    assert "1 July 2021" in before_the_answer(found)
    assert "lasted far longer" in before_the_answer(found)


def test_many_rows_of_no_length_start_the_answer_with_both_pools():
    log = poisson_log(np.full(100, 120), 13)
    log.loc[::3, "end"] = log["start"][::3]
    found = surgesim.plan(log, horizon="28d")
    (notice,) = [notice for notice in found.notices if notice.kind == "empty-rows"]
    assert (found.design.pool, notice.facts["other"]) == pytest.approx((erlang(80), erlang(120)), abs=1)
    assert found.finding().startswith(notice.plain)


def test_a_saved_plan_keeps_the_doubt_that_only_its_file_could_show():
    saved = plan("dates-and-minutes", horizon="28d").to_study()
    assert surgesim.plan(saved).finding().startswith("The times of day are missing")


def test_a_peak_that_moves_with_easter_can_be_borrowed_for():
    found = plan("easter", **PRICES)
    assert (found.borrowing.call_up, found.design.prosumers > 0) == (["easter"], True)
    assert max(found.by_month, key=lambda month: month.pool).month == "2026-04"  # Easter is on 5 April


def test_bookings_yet_to_come_are_left_out_or_else_doubted_first():
    assert plan("future-bookings").first_day == dt.date(2024, 7, 1)
    undated = pd.read_csv(INPUTS / "future-bookings.csv.gz").drop(columns="created")
    found = surgesim.plan(undated)
    assert "only the bookings made so far" in before_the_answer(found)
    cut = surgesim.plan(undated, until=found.change.since - dt.timedelta(1))
    assert found.change.without_it == cut.design.pool == 11


@pytest.mark.parametrize(("after", "planned"), [(120, 120), (25, 60)], ids=["rise", "fall"])
def test_a_recent_step_starts_the_answer_with_both_pools(after, planned):
    found = surgesim.plan(poisson_log(np.where(np.arange(400) < 386, 60, after), 3))
    assert abs((found.change.since - dt.date(2022, 1, 22)).days) <= 1
    for pool, rate in ((found.change.if_it_lasts, after), (found.change.without_it, 60), (found.design.pool, planned)):
        assert erlang(rate) <= pool <= max(1.15 * erlang(rate), erlang(rate) + 1)
    assert found.finding().startswith("Since 2")


def test_no_past_plan_sees_an_end_that_came_after_its_day():
    log = poisson_log(np.full(300, 6), 4, hours=24 * 20)
    log.loc[log.index[::7], "end"] = pd.NaT
    first = surgesim.backtest(log).pools.windows[0]
    later = log["end"] >= pd.Timestamp(first.first_day)
    log.loc[later, "end"] += pd.Timedelta(days=30)
    moved = surgesim.backtest(log).pools.windows[0]
    assert (moved.first_day, moved.plan, moved.trailing) == (first.first_day, first.plan, first.trailing)
    assert moved.hindsight > first.hindsight


def test_lost_ends_are_not_taken_for_long_rentals_still_out():
    log = poisson_log(np.full(500, 10), 5, hours=24 * 20)
    whole = surgesim.plan(log).design.pool
    lost = np.random.default_rng(5).random(len(log)) < 0.3
    log.loc[lost | (log["end"] > log["start"].max()), "end"] = pd.NaT
    assert surgesim.plan(log).design.pool == pytest.approx(whole, rel=0.06)  # four standard errors of 1,500 lengths


@pytest.mark.parametrize("by", [None, "site"])
@pytest.mark.parametrize("fault", ["cancelled", "repeated"])
def test_rows_that_may_be_no_demand_start_the_answer_with_both_pools(fault, by):
    clean = pd.concat([poisson_log(np.full(60, 60), seed).assign(site=seed, status="done") for seed in (1, 2)])
    extra = clean[::2] if fault == "repeated" else poisson_log(np.full(60, 60), 3).assign(site=1, status="cancelled")
    right, found = (surgesim.plan(log, horizon="28d", by=by) for log in (clean, pd.concat([clean, extra])))
    pool, without = (sum(site.design.pool for site in each.sites) or each.design.pool for each in (found, right))
    assert found.finding().startswith(f"This counts {len(extra):,} rows")
    assert f"the number to own is {without}, not {pool}." in found.caveat()


def test_a_count_that_is_not_a_number_to_buy_says_so_first():
    assert plan("dates-and-minutes", horizon="28d").finding().startswith("The times of day are missing")
    daily = counts(np.random.default_rng(6).poisson(500, 60))
    assert surgesim.plan(daily).finding().startswith("Each request is taken to hold its item all day")
    short = surgesim.plan(daily, horizon=7, settings={"rental.duration": "20min", "demand.arrival": "spread"})
    assert short.finding().startswith("This is only a lower bound")
    trips = poisson_log(np.full(30, 50), 6)
    stations = np.random.default_rng(6).choice(["Quay", "Mill", "Park"], (2, len(trips)))
    assert "lower bound" in surgesim.plan(trips.assign(start_station=stations[0], end_station=stations[1])).caveat()


@pytest.mark.parametrize(("years", "said"), [(1, False), (3, True)])
def test_a_log_that_is_years_old_says_so(years, said):
    log = poisson_log(np.full(30, 10), 7, first=pd.Timestamp.today().normalize() - pd.DateOffset(years=years))
    assert ("old-log" in [notice.kind for notice in surgesim.plan(log).notices]) == said


@pytest.mark.parametrize("seed", range(10))
def test_noise_earns_no_lending_days(seed):
    log = counts(np.random.default_rng(seed).negative_binomial(3, 0.2, 100))
    assert surgesim.plan(log, days_met=0.98, item_cost=1500, call_up_cost=1).borrowing is None


def test_a_saving_under_a_twentieth_is_too_close_to_call():
    log = counts(np.random.default_rng(8).poisson(np.where(pd.date_range(FIRST, periods=140).day_of_week > 4, 80, 30)))
    plans = [surgesim.plan(log, horizon="28d", item_cost=500, call_up_cost=price) for price in range(40, 80, 5)]
    savings = [1 - each.borrowing.cost / each.own_only.cost for each in plans]
    assert max(savings) > 0.05
    assert any(0 < saving < 0.05 for saving in savings)
    for found, saving in zip(plans, savings, strict=True):
        assert bool(found.design.prosumers) == (saving >= 0.05)
        assert ("too close to call" in found.finding()) == (0 < saving < 0.05)
        assert dict(found.to_study().design) == dict(found.design)


def test_a_site_has_one_plan_whether_it_is_chosen_or_listed():
    spans = {"mill": np.full(200, 8), "quay": np.append(np.zeros(50), np.full(90, 3))}
    log = pd.concat([poisson_log(rates, 9).assign(site=site) for site, rates in spans.items()])
    sites = surgesim.plan(log, by="site", **PRICES).sites
    for site in sites:
        alone = surgesim.plan(log, where={"site": site.name}, **PRICES)
        assert (site.design, site.pool_range, site.expected) == (alone.design, alone.pool_range, alone.expected)
    assert ["closure" in site.doubts for site in sites] == [False, True]


def test_a_tiny_real_site_gets_a_tiny_plan(shared_data):
    log = shared_data / "workplace-charging.csv"
    alone = surgesim.plan(log, where="locationId=747048", **PRICES)
    assert (alone.design.pool <= 2, alone.design.prosumers) == (True, 0)
    listed = surgesim.plan(log, by="locationId", **PRICES).sites
    assert [site.design for site in listed if site.name == "747048"] == [alone.design]


def test_daily_counts_of_real_bike_trips_say_what_they_assume(shared_data):
    assert "all day" in surgesim.plan(shared_data / "washington-bikes-daily.csv").caveat()
