"""Plans from synthetic logs, against closed forms, brute force and fresh days."""

import heapq
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import poisson

import surgesim
from configs.errors import InputError
from surgesim.read.logs.log import read_log
from synthetic_logs import FIRST, erlang_b, poisson_log, served_by
from validation.demand.needs import needs_of
from validation.demand.past import past_of

FLAT = poisson_log(np.full(365, 120), 1)  # 10 erlangs
OFFICE = [0.1] * 7 + [3, 6, 6, 4, 3, 3, 3, 2, 2, 1, 1] + [0.3] * 6
INPUTS = Path(__file__).parents[2] / "inputs"


def counts(values, first=FIRST):
    return pd.DataFrame({"date": pd.date_range(first, periods=len(values)), "count": values})


def test_steady_demand_gets_erlangs_pool():
    assert erlang_b(16, 10) > 0.02 > erlang_b(17, 10)
    found = surgesim.plan(FLAT, horizon="28d")
    assert (found.design.pool, found.doubts, found.hidden_demand) == (17, [], None)
    for each in found.nearby:  # a year's 43,800 requests show a share near 2% to about 0.0015, as losses come in runs
        assert 1 - each.served.estimate == pytest.approx(erlang_b(each.pool, 10), abs=0.006)
    assert 120 < found.demand.plan_again_above < 135
    assert erlang_b(17, found.demand.plan_again_above / 12) == pytest.approx(0.02, abs=0.006)


@pytest.mark.parametrize(("step", "pool"), [(-8, 8), (8, 24), (16, 44)])
def test_scaled_days_are_those_of_a_scaled_poisson_world(step, pool):
    days, times = np.arange(365), 2 ** (step / 8)
    needs = needs_of(past_of(read_log(FLAT).history), 1)
    lost, asked = (needs.denied(0 * days + step, days, size) for size in (pool, 0))
    assert asked.sum() == pytest.approx(times * len(FLAT), abs=4 * np.sqrt(len(FLAT)))
    # Scaling up scales each day's own luck too, which errs on the safe side by up to a twentieth of the pool.
    error, safe = 4 * lost.std() / np.sqrt(365) / asked.mean(), round(0.95 * pool) if step > 0 else pool
    assert erlang_b(pool, 10 * times) - error < lost.sum() / asked.sum() < erlang_b(safe, 10 * times) + error


def test_unscaled_days_are_the_log_itself():
    log = poisson_log(np.full(200, 30), 2, hours=50)  # rentals cross the pieces that are simulated apart
    days, needs = np.arange(200), needs_of(past_of(read_log(log).history), 1)
    assert needs.denied(0 * days, days, 0).sum() == len(log)
    assert needs.denied(0 * days, days, 66).sum() == pytest.approx(len(log) - len(served_by(log, 66)), rel=0.02)


def test_counts_get_the_poisson_quantile_and_stated_growth():
    log = counts(np.random.default_rng(3).poisson(400, 730))
    assert surgesim.plan(log, days_met="98%", horizon="28d").design.pool == pytest.approx(
        poisson.ppf(0.98, 400), rel=0.03
    )
    grown = surgesim.plan(log, days_met=0.5, growth="100%", horizon="2y")
    assert (len(grown.by_month), grown.demand.last_weeks) == (24, pytest.approx(400 * 2 ** (716 / 365), rel=0.03))
    assert grown.design.pool == pytest.approx(800, rel=0.05)
    assert surgesim.plan(log, days_met=0.5, growth="-50%").by_month[-1].pool == pytest.approx(206, rel=0.06)


def test_growth_in_the_log_is_carried_on_and_holds():
    rates = np.linspace(60, 180, 3 * 365)
    log = counts(np.random.default_rng(4).poisson(rates))
    pool = surgesim.plan(log[:730], days_met=0.98).design.pool
    assert poisson.cdf(pool, rates[730:]).mean() >= 0.98 > poisson.cdf(pool / 1.2, rates[730:]).mean()
    assert poisson.cdf(log["count"][639:730].quantile(0.98), rates[730:]).mean() < 0.7  # the trailing rule


@pytest.mark.parametrize("days", [320, 365, 500])
def test_a_plan_made_in_winter_covers_the_summer(days):
    rates = 100 - 50 * np.cos(np.arange(days + 365) * 2 * np.pi / 365)
    pool = surgesim.plan(counts(np.random.default_rng(days).poisson(rates[:days])), days_met=0.98).design.pool
    assert poisson.cdf(pool, rates[days:]).mean() > 0.97
    assert pool < 2 * rates.max()


def august_doubles(years, seed, first=FIRST):
    dates = pd.date_range(first, periods=365 * years)
    return poisson_log(np.where(dates.month == 8, 200, 100), seed, hours=4, first=first, profile=OFFICE)


@pytest.mark.slow
@pytest.mark.parametrize("years", [1, 2])
def test_it_borrows_for_a_month_that_doubles_and_that_holds_on_a_fresh_year(years):
    found = surgesim.plan(august_doubles(years, 5), days_met=0.98, item_cost=1500, call_up_cost=10)
    borrowing, own = found.borrowing, found.own_only
    assert (borrowing.call_up, borrowing.call_up_days) == (["aug"], 31)
    assert found.design.prosumers == borrowing.prosumers > 0
    assert found.cost == 1500 * borrowing.pool + 310 * borrowing.prosumers < own.cost == 1500 * own.pool
    assert 1500 * borrowing.pool + borrowing.break_even * 31 * borrowing.prosumers == pytest.approx(own.cost)
    fresh = august_doubles(3, 6, pd.Timestamp("2025-01-01"))
    kept = surgesim.replay(fresh, **dict(found.design), call_up=borrowing.call_up)
    assert kept.periods_met / kept.periods > 0.98 - 2 * np.sqrt(0.98 * 0.02 / kept.periods)
    assert surgesim.replay(fresh, found.design.pool).periods_met / kept.periods < 0.95
    dear = surgesim.plan(august_doubles(years, 5), days_met=0.98, item_cost=1500, call_up_cost=100)
    assert (dear.design.pool, dear.design.prosumers) == (own.pool, 0)
    assert "Own them all. If a day's loan from a lender costs under" in dear.finding()


@pytest.mark.parametrize("target", [{"served": 0.98}, {"days_met": 0.98}])
def test_it_does_not_borrow_on_a_flat_log(target):
    found = surgesim.plan(FLAT, item_cost=1500, call_up_cost=0.01, **target)
    assert (found.borrowing, found.design.prosumers, found.cost) == (None, 0, 1500 * found.design.pool)


def test_waiting_gives_erlang_c():
    def wait(items):  # in minutes, for 10 erlangs of two-hour rentals
        blocked = erlang_b(items, 10)
        return blocked / (1 - 10 / items * (1 - blocked)) * 120 / (items - 10)

    assert wait(13) > 8 > wait(14)
    found = surgesim.plan(FLAT, horizon="28d", wait="8min")
    assert found.design.pool == 14
    assert found.expected.wait_minutes.estimate == pytest.approx(wait(14), rel=0.3)
    assert surgesim.plan(FLAT, horizon="28d", patience="1h").design.pool < 17


@pytest.mark.parametrize("seed", range(3))
def test_a_full_site_is_sized_for_those_it_turned_away(seed):
    whole = poisson_log(np.full(365, 60), seed, hours=4, profile=OFFICE)
    log = served_by(whole, 20)
    found = surgesim.plan(log, horizon="28d", growth=0)
    assert found.hidden_demand.capacity == 20
    assert found.hidden_demand.share == pytest.approx(1 - len(log) / len(whole), rel=0.2)
    assert found.design.pool == pytest.approx(surgesim.replay(whole, served=0.98).pool, rel=0.1)
    assert "often full at 20" in " ".join(surgesim.replay(log).warnings)
    assert surgesim.replay(whole).hidden_demand is None


def test_the_shared_full_site(shared_data):
    log = shared_data.parent / "inputs" / "full-site.csv"
    for target, truth in (({"days_met": 0.98}, 33), ({"served": 0.98}, 26)):
        found = surgesim.plan(log, growth=0, horizon="28d", **target)
        assert found.design.pool == pytest.approx(truth, rel=0.1)
    assert (found.hidden_demand.capacity, found.hidden_demand.share) == (20, pytest.approx(0.094, rel=0.1))
    assert "often full" in " ".join(surgesim.fit(log).warnings)


def test_a_full_table_of_counts():
    whole = np.random.default_rng(7).poisson(50, 365)
    found = surgesim.plan(counts(whole.clip(max=52)), days_met=0.98, horizon="28d")
    assert (found.hidden_demand.capacity, found.design.pool) == (52, pytest.approx(poisson.ppf(0.98, 50), rel=0.1))
    assert surgesim.plan(counts(whole), horizon="28d").hidden_demand is None


@pytest.mark.parametrize("slot", ["h", "D"])
def test_a_full_site_that_is_booked_by_the_hour_or_day(slot):
    whole = poisson_log(np.full(365, 240 if slot == "h" else 10), 14, hours=2 if slot == "h" else 48)
    whole = whole.assign(start=whole["start"].dt.floor(slot), end=whole["end"].dt.ceil(slot))
    found = surgesim.plan(served_by(whole, 30), days_met=0.9, horizon="28d")
    assert found.hidden_demand.capacity == 30
    assert found.design.pool == pytest.approx(surgesim.replay(whole, days_met=0.9).pool, rel=0.2)


def test_neither_a_timetable_nor_a_few_users_is_a_full_site():
    starts = pd.Series(pd.date_range("2021-01-01 00:07", periods=4000, freq="30min"))
    assert surgesim.replay(pd.DataFrame({"start": starts, "end": starts + pd.Timedelta("85min")})).hidden_demand is None
    users = pd.concat(served_by(poisson_log(np.full(200, 6), user, hours=3), 1) for user in range(4))
    assert surgesim.replay(users.reset_index(drop=True)).hidden_demand is None


def test_changing_the_future_never_changes_a_plan_already_made():
    log = poisson_log(np.linspace(30, 60, 231), 8, hours=9, profile=OFFICE)
    cut = FIRST + pd.Timedelta(days=175)
    other = pd.concat([log[log["start"] < cut], poisson_log(np.full(56, 200), 9, first=cut)], ignore_index=True)
    one, two = (surgesim.backtest(each).pools.windows for each in (log, other))
    assert [(each.plan, each.trailing) for each in one[:4]] == [(each.plan, each.trailing) for each in two[:4]]
    assert one[4].plan != two[4].plan
    for window in one:  # and the track record is that of the very same method
        past = log[log["start"] < pd.Timestamp(window.first_day)]
        assert surgesim.plan(past, days_met=0.98, horizon="28d").design.pool == window.plan


def test_the_track_record_against_a_count_by_hand():
    values = np.random.default_rng(10).poisson(np.linspace(20, 90, 203))
    record = surgesim.backtest(counts(values), days_met="90%").pools
    origins = range(91, 176, 28)
    assert [each.trailing for each in record.windows] == [sorted(values[at - 91 : at])[81] for at in origins]
    short = np.concatenate([values[at : at + 28] - each.plan for at, each in zip(origins, record.windows, strict=True)])
    assert record.plan.days.estimate == pytest.approx(np.mean(short <= 0))
    assert record.plan.served.estimate == pytest.approx(1 - short.clip(0).sum() / values[91:].sum())
    assert record.plan.loss == pytest.approx(np.maximum(0.9 * short, -0.1 * short).mean())


def test_a_backtest_tests_borrowing_at_any_horizon():
    dates = pd.date_range(FIRST, periods=600)
    log = counts(np.random.default_rng(11).poisson(np.where(dates.day_of_week == 5, 200, 100)))
    record = surgesim.backtest(log, served="99%", horizon="6m", item_cost=1000, call_up_cost=5).pools
    assert (record.horizon_days, record.borrowing.windows) == (182, len(record.windows))
    assert record.borrowing.mean_cost < 0.8 * record.borrowing.mean_own_cost
    assert record.borrowing.served.high > 0.99


def test_a_closure_is_not_zero_demand():
    found = surgesim.backtest(INPUTS / "long-closure.csv")
    assert [window.capacity.fitted for window in found.windows] == [1]
    assert [window.plan for window in found.pools.windows] == [1]
    values = np.random.default_rng(12).poisson(50, 300)
    closed = surgesim.plan(counts([*values, *[0, 0, 0, 1] * 15]), horizon="28d")
    assert closed.design.pool == pytest.approx(surgesim.plan(counts(values), horizon="28d").design.pool, abs=2)
    assert closed.finding().removeprefix(closed.caveat()).startswith(" The log ends in a closure")


def test_a_short_or_fast_growing_log_says_so_first_with_a_range():
    rates = 10 * 1.012 ** np.arange(150)
    found = surgesim.plan(counts(np.random.default_rng(13).poisson(rates)))
    assert (found.doubts, found.track_record) == (["short log", "fast growth"], None)
    assert found.finding().removeprefix(found.caveat()).startswith(" The log covers 150 days, too few")
    assert found.pool_range.low < 1.3 * rates[-1] < found.design.pool < found.pool_range.high


@pytest.mark.slow
@settings(max_examples=40)
@given(
    st.lists(st.tuples(st.integers(1, 150), st.sampled_from([0, 0, 0.02, 0.3, 3, 40])), min_size=1, max_size=4),
    st.sampled_from([1, 10, 28, 365]),
    st.sampled_from([0.1, 5, 300]),
    st.booleans(),
)
def test_any_log_gets_a_plan_for_some_items_or_a_plain_refusal(spells, horizon, hours, as_counts):
    rates = np.concatenate([np.full(days, rate) for days, rate in spells])
    log = counts(np.random.default_rng(0).poisson(rates)) if as_counts else poisson_log(rates, 0, hours)
    try:
        found = surgesim.plan(
            log, horizon=horizon, item_cost=9, **({"count": "count"} if as_counts else {"end": "end"})
        )
    except InputError:
        return
    assert found.design.pool >= 1
    assert found.pool_range.low <= found.own_only.pool <= found.pool_range.high
    assert found.finding() in str(found)


@pytest.mark.slow
def test_the_promised_record_on_the_public_logs(shared_data, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[3])
    from benchmarks import plans

    logs = {name: plans.demand_of(shared_data, name) for name in plans.LOGS}
    met, trailing, loss = np.transpose([plans.by_days(logs[name], 0.98, 28) for name in plans.NEAR])
    assert trailing.round(3).tolist() == [0.879, 0.844, 0.976, 0.973, 0.925, 0.877]
    assert met.mean() >= 0.975
    assert met.min() >= 0.95
    assert np.exp(np.log(loss).mean()) <= 0.75
    far = [plans.far_ahead(logs[name]) for name in plans.FAR]
    assert list(map(len, far)) == [14, 4, 35, 1]
    assert np.mean([each.served.mean() for each in far]) >= 0.98
    assert np.mean([each.loss.sum() / each.rule_loss.sum() for each in far]) <= 0.9
    assert 0.72 <= pd.concat(far).in_range.mean() <= 0.9


@pytest.mark.parametrize(("days", "month"), [(350, 1), (365, 1), (730, 1), (730, 12), (608, 8)])
def test_a_busy_month_at_either_end_of_the_log_is_a_season(days, month):
    rates = np.where(pd.date_range(FIRST, periods=days + 365).month == month, 200, 100)
    log = counts(np.random.default_rng(15).poisson(rates[:days]))
    found = surgesim.plan(log, days_met=0.98, item_cost=1500, call_up_cost=10)
    assert poisson.cdf(found.own_only.pool, rates[days:]).mean() > 0.96  # 31 days show their top quarter to about 3.5
    assert found.borrowing.call_up == [pd.Timestamp(2021, month, 1).month_name()[:3].lower()]
    assert found.design.pool < poisson.ppf(0.02, 200)  # too few for almost any day of that month


@pytest.mark.parametrize("step", [160, 300, 450])
def test_a_step_down_is_not_counted_twice(step):
    found = surgesim.plan(counts(np.random.default_rng(16).poisson(np.where(np.arange(500) < step, 300, 100))))
    assert found.demand.last_weeks == pytest.approx(100, rel=0.1)
    assert min(month.pool for month in found.by_month) > 95


def test_a_log_of_long_rentals_that_starts_empty_is_not_growing():
    log = poisson_log(np.full(120, 100), 17, hours=240)  # 1,000 erlangs
    found = surgesim.plan(log)
    assert "fast growth" not in found.doubts
    assert erlang_b(round(found.design.pool / 1.2), 1000) > 0.02 > erlang_b(round(1.02 * found.design.pool), 1000)
    with pytest.raises(InputError, match=r"after the first \d+, which lack the rentals"):
        surgesim.plan(log[:2500])


def with_a_queue(log, items, patience):
    """Return the rentals as a site logs them, from when each got an item."""
    free, rows = [log["start"].min()] * items, []
    for start, end in log.sort_values("start")[["start", "end"]].itertuples(index=False):
        if (begin := max(start, free[0])) - start <= pd.Timedelta(patience):
            heapq.heapreplace(free, begin + (end - start))
            rows.append((begin, begin + (end - start)))
    return pd.DataFrame(rows, columns=["start", "end"])


@pytest.mark.slow
@pytest.mark.parametrize("capacity", [None, 10])
@pytest.mark.parametrize("patience", ["10min", "1h"])
def test_a_full_site_with_a_queue(patience, capacity):
    log = with_a_queue(FLAT, 10, patience)
    found = surgesim.plan(log, horizon="28d", growth=0, capacity=capacity)
    assert found.hidden_demand.capacity == 10
    assert found.hidden_demand.share == pytest.approx(1 - len(log) / len(FLAT), abs=0.03)
    assert found.design.pool == pytest.approx(17, abs=1)  # Erlang B


@pytest.mark.parametrize("capacity", [None, 9])
@pytest.mark.parametrize("days", [20, 50])
def test_a_full_site_that_has_lately_lost_items(days, capacity):
    late = FLAT["start"] >= FIRST + pd.Timedelta(days=365 - days)
    log = pd.concat([served_by(FLAT[~late], 15), served_by(FLAT[late], 9)], ignore_index=True)
    found = surgesim.plan(log, horizon="28d", growth=0, capacity=capacity)
    assert (found.hidden_demand.capacity, found.design.pool) == (9, pytest.approx(17, abs=1))


@pytest.mark.parametrize("log", [FLAT, counts(np.random.default_rng(18).poisson(50, 200))], ids=["rentals", "counts"])
def test_a_capacity_that_the_log_belies_is_not_used(log):
    found = surgesim.plan(log, horizon="28d", capacity=2)
    assert (found.hidden_demand, found.design) == (None, surgesim.plan(log, horizon="28d").design)
    assert (found.notices[-1].kind, found.notices[-1].facts["capacity"]) == ("past-capacity", 2)


@pytest.mark.parametrize(("usual", "august"), [(0.3, 0.3), (40, 80)])
def test_the_sign_to_plan_again_is_not_one_that_the_plan_foresees(usual, august):
    log = poisson_log(np.where(pd.date_range(FIRST, periods=730).month == 8, august, usual), 19)
    most = surgesim.plan(log, served="95%").demand.plan_again_above
    assert poisson.sf(28 * most, 28 * august) < 0.2  # two Augusts show their own level only roughly
