"""Every table here is synthetic, apart from the public files read from ``DATA``."""

from datetime import date
from pathlib import Path

import pandas as pd
import pytest

from configs.errors import InputError
from surgesim.read.logs.counts import counts_from
from surgesim.read.logs.options import Reading
from surgesim.read.tables.guesses import COUNT_WORDS, TIME_WORDS
from surgesim.read.tables.reading import read_table
from surgesim.read.tables.times import find_zone

DATA = Path(__file__).parents[4] / "shared" / "data"
DAYS = ["date,count", "2024-01-13,5", "2024-01-14,7", "2024-01-15,9"]


def read_counts(source, *, time=None, count=None, date_format=None, timezone=None):
    """Read one table as counts, even if ``read_log`` would take it for a rental log."""
    zone = None if timezone is None else find_zone(timezone)
    expect = [*(time.split("+") if time else TIME_WORDS), *([count] if count else COUNT_WORDS)]
    table = read_table(source, expect=expect)
    return counts_from([table], [table.name], Reading(time=time, count=count, date_format=date_format, zone=zone))


def public(name):
    if not (DATA / name).exists():
        pytest.skip(f"{name} is not at hand")
    return DATA / name


@pytest.fixture
def read(tmp_path):
    def read_lines(lines, **options):
        (tmp_path / "t.csv").write_text("\n".join(lines))
        return read_counts(tmp_path / "t.csv", **options)

    return read_lines


def test_washington_by_day():
    log = read_counts(public("washington-bikes-daily.csv"), time="dteday", count="cnt")
    assert (log.period, log.rows, log.counts.sum()) == ("day", 731, 3_292_679)
    assert (log.first_day, log.last_day) == (date(2011, 1, 1), date(2012, 12, 31))
    assert (log.counts <= 7000).sum() == 637
    assert (log.counts - 7000).clip(lower=0).sum() == 52_255
    assert (log.skipped, log.notices) == ({}, [])


def test_washington_by_hour_with_no_column_named():
    log = read_counts(public("washington-bikes-hourly.csv"))
    assert (log.period, log.columns) == ("hour", {"time": "dteday+hr", "count": "cnt"})
    assert (log.counts - 600).clip(lower=0).sum() == 78_697
    assert "lacks 165 hours" in log.notices[-1].text


@pytest.mark.parametrize("name", ["workplace-charging.csv", "norway-charging.csv", "epfl-charging.xlsx"])
def test_rental_logs_are_refused(name):
    with pytest.raises(InputError, match="if each row is one rental"):
        read_counts(public(name))


def test_a_clean_table(read):
    log = read([DAYS[0], *reversed(DAYS[1:])], time="DATE", count="Count")
    assert log.counts.to_dict() == {pd.Timestamp(2024, 1, 13 + n): 5 + 2 * n for n in range(3)}
    assert log.counts.dtype == "int64"
    assert (log.columns, log.notices) == ({"time": "date", "count": "count"}, [])


def test_guesses_are_stated(read):
    log = read(["row,Tag,Fahrten", "1,13.01.2024,5", "2,14.01.2024,7", "3,15.01.2024,9"])
    assert log.counts.tolist() == [5, 7, 9]
    assert "count is in Fahrten" in log.notices[0].text
    assert "time is in Tag" in log.notices[1].text


@pytest.mark.parametrize("header", ["date,trip_id", "date,kWh", "date,Session", "date,energy_demand"])
def test_an_id_or_a_measurement_is_never_guessed(read, header):
    with pytest.raises(InputError, match=f"--count.*The columns are {header.replace(',', ', ')}"):
        read([header, *DAYS[1:]])


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("2024-01-14,7", "duplicate"),
        ("2024-01-16,n/a", "no count"),
        (",4", "no time"),
        ("1970-01-01,4", "stray date"),
        ("2099-12-31,4", "stray date"),
        ("Total,21", "total"),
    ],
)
def test_rows_left_out_are_counted_and_named(read, line, reason):
    log = read([*DAYS, line])
    assert log.counts.tolist() == [5, 7, 9]
    assert (log.first_day, log.last_day) == (date(2024, 1, 13), date(2024, 1, 15))
    assert log.skipped == {reason: 1}
    assert any(f"({reason}): row 5" in notice.text for notice in log.notices)


def test_missing_days_are_not_zeros(read):
    log = read([*DAYS, "2024-01-19,0"])
    assert log.counts.tolist() == [5, 7, 9, 0]
    assert "lacks 3 days" in log.notices[-1].text


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ([*DAYS, "2024-01-16,-1"], "row 5, column count: '-1' is negative"),
        ([*DAYS, "2024-01-16,2.5"], "row 5, column count: '2.5' is not a whole number"),
        ([*DAYS, "2024-01-16,1e30"], "row 5.*over the limit"),
        ([*DAYS, "2024-01-14,8"], "row 5.*same time as row 3"),
        (["date,count", *["2024-01-13,1"] * 5], "row 3.*same time as row 2"),
        (["date,trips,requests", "2024-01-13,5,6"], "trips and requests could each be the count"),
        (["date,site,count", "2024-01-13,A,5", "2024-01-13,All,5"], "row 3.*sum of other rows"),
        (
            ["time,count", *(f"2024-01-13 {h}:00,1" for h in range(12)), "2024-01-13 12:20,1"],
            "row 14.*out of step",
        ),
        (["time,count", *(f"2024-01-13 10:{m * m:02},1" for m in range(8))], "no regular period"),
    ],
)
def test_doubtful_tables_are_refused(read, lines, message):
    with pytest.raises(InputError, match=message):
        read(lines)


def test_a_forgotten_hour_column_is_offered(read):
    with pytest.raises(InputError, match=r"--time 'date\+hr'"):
        read(["date,hr,count", "2024-01-13,0,5", "2024-01-13,1,5"], time="date")


def test_sites_are_added_up(read):
    log = read(["date,site,count", "2024-01-13,A,5", "2024-01-13,B,5", "2024-01-14,A,1"])
    assert log.counts.tolist() == [10, 1]
    assert log.notices[-1].text.endswith(
        "each site, as demand on one pool. Some are absent in 1 period. "
        "See each with plan --by site or replay --by site, or choose one with --where site=VALUE."
    )


@pytest.mark.parametrize(
    ("step", "name"),
    [("15min", "15 minutes"), ("h", "hour"), ("6h", "6 hours"), ("D", "day"), ("W", "week"), ("MS", "month")],
)
def test_the_period_of_a_dataframe_indexed_by_time(step, name):
    index = pd.date_range("2024-01-01", periods=30, freq=step).delete(5)
    log = read_counts(pd.DataFrame({"requests": range(29)}, index=index))
    assert (log.period, list(log.counts.index)) == (name, list(index))
    assert "lacks 1 " in log.notices[-1].text


def test_a_workbook(tmp_path):
    hours = pd.date_range("2024-01-01", periods=48, freq="h")
    pd.DataFrame({"day": hours.date, "hour": hours.hour, "trips": range(48)}).to_excel(tmp_path / "t.xlsx")
    assert read_counts(tmp_path / "t.xlsx").counts.to_dict() == dict(zip(hours, range(48), strict=True))


@pytest.mark.parametrize(("day", "hours"), [("2024-03-31", 23), ("2024-10-27", 25)])
@pytest.mark.parametrize(
    ("form", "timezone"), [("%F %H:%M", "Europe/Oslo"), ("%FT%H:%M%z", None), ("%FT%H:%M%z", "Europe/Oslo")]
)
def test_days_on_which_the_clocks_change(read, day, hours, form, timezone):
    index = pd.date_range(day, periods=hours, freq="h", tz="Europe/Oslo")
    lines = ["time,count", *(f"{stamp:{form}},{n}" for n, stamp in enumerate(index))]
    log = read(lines, time="time", count="count", timezone=timezone)
    assert log.counts.tolist() == list(range(hours))
    assert list(log.counts.index.tz_convert("UTC")) == list(index.tz_convert("UTC"))
    assert log.first_day == log.last_day == date.fromisoformat(day)
    assert log.notices == []


def test_the_repeated_hour_is_kept_without_a_time_zone(read):
    log = read(["time,count", *(f"2024-10-27 0{hour}:00,{n}" for hour, n in zip("01223", "54336", strict=True))])
    assert log.counts.tolist() == [5, 4, 3, 3, 6]
    assert list(log.counts.index.hour) == [0, 1, 2, 2, 3]
    assert "change of the clocks" in log.notices[-1].text


def test_a_25th_hour_needs_a_time_zone(read):
    lines = ["date,hour,count", *(f"2024-10-27,{hour},{hour}" for hour in range(1, 26))]
    with pytest.raises(InputError, match=r"row 26.*--timezone"):
        read(lines)
    assert read(lines, timezone="Europe/Oslo").counts.tolist() == list(range(1, 26))


def test_demand_in_an_hour_that_never_came_is_refused(read):
    lines = ["time,count", "2024-03-31 01:00,4", "2024-03-31 03:00,5"]
    assert read([*lines, "2024-03-31 02:00,0"], timezone="Europe/Oslo").counts.tolist() == [4, 5]
    with pytest.raises(InputError, match=r"row 4.*never came in Europe/Oslo"):
        read([*lines, "2024-03-31 02:00,1"], timezone="Europe/Oslo")


def test_a_dataframe_may_hold_lists_in_other_columns():
    frame = pd.DataFrame({"date": ["2024-01-13", "2024-01-14"], "count": [5, None], "tags": [["a"], []]})
    assert read_counts(frame).counts.tolist() == [5]
