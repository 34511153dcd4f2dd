import heapq

import numpy as np
import pandas as pd
import pytest

import surgesim
from configs.errors import InputError


def test_the_washington_figures(cli, shared_data):
    log = shared_data / "washington-bikes-daily.csv"
    found = cli("replay", log, "--time", "dteday", "--count", "cnt", "--pool", 7000, "--json").json
    assert (found["periods_met"], found["periods"]) == (637, 731)
    assert (found["requests"], found["denied"]) == (3_292_679, 52_255)
    assert (found["log"]["first_day"], found["log"]["last_day"]) == ("2011-01-01", "2012-12-31")


def test_a_synthetic_hourly_table():
    hours = pd.date_range("2024-03-01 22:00", periods=5, freq="h")
    result = surgesim.replay(pd.DataFrame({"time": hours, "count": [4, 9, 5, 0, 7]}), 5)
    assert (result.requests, result.denied, result.peak, result.periods, result.periods_met) == (25, 6, 9, 5, 3)
    assert result.to_frame()[["periods", "denied", "peak"]].to_numpy().tolist() == [[2, 4, 9], [3, 2, 7]]
    assert "3 of 5 hours" in result.finding()


@pytest.mark.parametrize(
    ("name", "flags", "expected"),
    [
        ("workplace-charging.csv", ["--pool", 10], {"requests": 3395, "denied": 346, "peak": 19}),
        ("norway-charging.csv", ["--pool", 20], {"requests": 6827, "denied": 687, "peak": 35}),
        ("epfl-charging.xlsx", ["--pool", 1], {"requests": 1878, "denied": 317}),
        ("washington-bikes-hourly.csv", ["--pool", 600, "--time", "dteday+hr", "--count", "cnt"], {"denied": 78_697}),
    ],
)
def test_the_public_logs(cli, shared_data, name, flags, expected):
    found = cli("replay", shared_data / name, *flags, "--json").json
    assert {field: found[field] for field in expected} == expected
    if name.startswith("workplace"):
        assert (found["log"]["first_day"], found["log"]["last_day"]) == ("2014-11-18", "2015-10-04")
        assert "0014-11-18" in found["warnings"][0]
    if name.startswith("norway"):
        assert found["log"]["skipped"] == {"no end": 34, "end not after start": 17}


def rentals(starts, ends, **columns):
    """A synthetic log, with times in minutes from the start of 2024."""
    start, end = (pd.Timestamp("2024-01-01") + pd.to_timedelta(times, "m") for times in (starts, ends))
    return pd.DataFrame({"start": start, "end": end, **columns})


def brute_force(starts, ends, pool):
    """Return the day of each denied request, and the most items out at once."""
    out, denied, peak = [], [], 0
    for start, end in sorted(zip(starts, ends, strict=True), key=lambda row: row[0]):
        while out and out[0] <= start:
            heapq.heappop(out)
        if len(out) < pool:
            heapq.heappush(out, end)
        else:
            denied.append(start // 1440)
        peak = max(peak, len(out))
    return denied, peak


@pytest.mark.parametrize("seed", range(12))
def test_random_logs_against_a_plain_heap(seed):
    random = np.random.default_rng(seed)
    grain = [1, 60, 720][seed % 3]  # Coarse times make ties, and returns at the instant of a request.
    starts = np.append(random.integers(0, 60 * 1440 // grain, 600) * grain, [0, 59 * 1440])
    ends = starts + random.geometric(grain / random.choice([800, 5000]), len(starts)) * grain
    pool = int(random.integers(0, brute_force(starts, ends, len(starts))[1]))
    result = surgesim.replay(rentals(starts, ends, user=random.integers(0, 3, len(starts))), pool)

    denied, _ = brute_force(starts, ends, pool)
    assert [day.denied for day in result.by_day] == np.bincount(denied, minlength=60).tolist()
    assert (result.requests, result.periods, result.periods_met) == (602, 60, 60 - len(set(denied)))
    assert result.peak == brute_force(starts, ends, len(starts))[1]
    curve = {size: brute_force(starts, ends, size)[0] for size in range(result.peak + 1)}
    assert [tuple(dict(size).values()) for size in result.by_pool] == [
        (size, 60 - len(set(days)), len(days)) for size, days in curve.items()
    ]
    assert result.smallest_pool == min(size for size, days in curve.items() if len(set(days)) <= 1)


def test_ties_go_in_file_order_and_returns_come_first():
    assert surgesim.replay(rentals([0, 0, 10, 20], [99, 10, 20, 30]), 1).denied == 3
    assert surgesim.replay(rentals([0, 0, 10, 20], [10, 99, 20, 30]), 1).denied == 1


def test_the_curve_of_a_table_of_counts():
    counts = np.random.default_rng(0).integers(0, 5000, 100)
    result = surgesim.replay(pd.DataFrame({"date": pd.date_range("2024-01-01", periods=100), "count": counts}), 9999)
    assert result.smallest_pool == sorted(counts)[97]
    assert {0, result.smallest_pool, counts.max(), 9999} <= {size.pool for size in result.by_pool}
    for size in result.by_pool:
        assert (size.periods_met, size.denied) == ((counts <= size.pool).sum(), (counts - size.pool).clip(0).sum())


def test_days_that_say_nothing_about_the_pool_are_not_counted_as_met():
    starts = np.array([day * 1440 + 30 * n for day in range(40) if not 20 <= day < 25 for n in range(30)])
    result = surgesim.replay(rentals(starts, np.where(starts // 1440 == 3, np.nan, starts + 45)), 1)
    assert (result.periods, result.periods_met, result.log.skipped) == (34, 0, {"no end": 30})
    assert "only the demand that was served" in result.to_text(details=True)


@pytest.mark.parametrize(
    ("log", "message"),
    [
        (rentals([0, 7, 100], [5, 9, 200]).drop(columns="end"), "Name that column with --end"),
        (rentals([0, 7], [0, 7]), r"2 of 2 rows cannot be replayed.*2 \(end not after start\)"),
    ],
)
def test_a_log_without_ends_is_refused(log, message):
    with pytest.raises(InputError, match=message):
        surgesim.replay(log, 1)


def test_a_report_of_two_files_opens_whole_and_names_no_user(cli, tmp_path):
    rentals([0, 7], [50, 90], who=["ann@example.org", "bob@example.org"]).to_csv(tmp_path / "a.csv")
    rentals([9], [20], who=["ann@example.org"]).to_excel(tmp_path / "b.xlsx")
    assert cli("replay", "a.csv", "b.xlsx", "--pool", 2, "--end", "end", "--user", "who", "--out", "out").status == 0
    opened = surgesim.load_result(tmp_path / "out")
    assert (opened.requests, opened.denied, opened.smallest_pool) == (3, 1, 3)
    assert opened.plot().axes[0].lines[0].get_xydata().tolist() == [[0, 0], [1, 0], [2, 0], [3, 1]]
    assert not any(b"example.org" in path.read_bytes() for path in (tmp_path / "out").rglob("*.*"))


def with_a_line(starts, ends, pool, patience):
    """Return the wait of each request that is served, first come first served, and the number who give up."""
    free, waits = [0] * pool, []
    for start, end in zip(starts, ends, strict=True):
        if (begun := max(free[0], start)) <= start + patience:
            heapq.heapreplace(free, begun + end - start)
            waits.append(begun - start)
    return waits, len(starts) - len(waits)


def test_patience_against_a_plain_queue():
    random = np.random.default_rng(1)
    starts = np.sort(random.choice(20 * 1440, 900, replace=False))
    ends = starts + random.integers(1, 300, 900)
    result = surgesim.replay(rentals(starts, ends), 5, patience="20min", served="95%")
    waits, denied = with_a_line(starts, ends, 5, 20)
    assert (result.denied, result.waited) == (denied, denied + np.count_nonzero(waits))
    assert result.mean_wait_minutes == pytest.approx((sum(waits) + 20 * denied) / 900)
    assert result.smallest_pool == min(size for size in range(1, 20) if with_a_line(starts, ends, size, 20)[1] <= 45)


def test_prosumers_lend_only_on_their_calendar():
    counts = np.array([9, 9, 9, 9, 9, 12, 13])  # 1 January 2024 was a Monday
    starts = np.repeat(1440 * np.arange(7) + 600, counts)
    table = pd.DataFrame({"date": pd.date_range("2024-01-01", periods=7), "count": counts})
    for log in (table, rentals(starts, starts + 60 + np.arange(len(starts)))):
        result = surgesim.replay(log, 8, prosumers=5, reserve=1, call_up="sat,sun")
        assert ([day.denied for day in result.by_day], result.call_up_days) == ([1, 1, 1, 1, 1, 0, 1], 2)
        assert result.smallest_pool == 9


def test_each_kind_of_target():
    hours = pd.date_range("2024-03-01", periods=240, freq="h")
    log = pd.DataFrame({"time": hours, "count": np.where(np.arange(240) % 60 == 0, 30, 10)})
    pools = [surgesim.replay(log, **target).pool for target in ({}, {"days_met": "98%"}, {"served": 0.98})]
    assert pools == [10, 30, 18]  # 2% of 2,480 requests is 49, and four busy hours then lose 12 each


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"prosumers": 2}, "--call-up"),
        ({"prosumers": 2, "call_up": "someday"}, "is not a day"),
        ({"prosumers": 2, "call_up": "sat", "reserve": 3}, "more than --pool"),
    ],
)
def test_borrowing_must_be_whole(arguments, message):
    with pytest.raises(InputError, match=message):
        surgesim.replay(rentals([0, 7], [5, 90]), 2, **arguments)
