from datetime import date, datetime, time, timedelta

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from configs.errors import InputError
from surgesim.read.tables.times import find_zone, parse_times, to_stamps
from surgesim.read.values.cells import Column


def column(cells):
    return Column("t.csv", "when", pd.Series(cells, index=range(2, len(cells) + 2), dtype=object))


def parse(cells, clocks=None, **options):
    times = parse_times(column(cells), clocks and column(clocks), **options)
    return list(to_stamps(times["local"]))


@pytest.mark.parametrize(
    "cell",
    [
        "2024-01-31 15:00",
        "2024-01-31T15:00:00.000Z",
        "2024-01-31T15:00:00-05:00",
        "2024/1/31 15:00",
        "31/01/2024 15:00",
        "1/31/2024 3:00:00 PM",
        "31.01.2024 15.00",
        "31-Jan-24 3pm",
        "Wednesday, January 31st, 2024 at 3:00 p.m.",
        "2024年1月31日 15:00",
        "2024013115",
        "0024-01-31 15:00:00",
        "45322,625",
        45322.625,
        1706713200,
        datetime(2024, 1, 31, 15),
    ],
)
def test_spellings_of_one_time(cell):
    assert parse([cell]) == [datetime(2024, 1, 31, 15)]


def test_noon_and_midnight():
    assert [stamp.hour for stamp in parse(["1/31/2024 12:00 AM", "1/31/2024 12:00 PM"])] == [0, 12]


@settings(derandomize=True, max_examples=40, deadline=None)
@given(
    st.dates(date(1990, 1, 1), date(2060, 1, 1)),
    st.sampled_from(["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m/%d/%y", "%y-%m-%d", "%d %b %Y", "%Y%m%d"]),
)
def test_a_run_of_days_is_read_rightly_or_asked_about(start, form):
    days = list(pd.date_range(start, periods=40))
    cells = [day.strftime(form) for day in days]
    assert parse(cells, date_format=form) == days
    try:
        inferred = parse(cells)
    except InputError:
        assert form == "%y-%m-%d"
    else:
        assert inferred == days


def test_day_and_month_that_cannot_be_told_apart():
    cells = ["01/01/2024", "02/01/2024", "03/01/2024"]
    with pytest.raises(InputError, match=r"row 3.*'%d/%m/%Y' for 2 January 2024.*'%m/%d/%Y' for 1 February"):
        parse(cells)
    assert parse(cells, date_format="DD/MM/YYYY")[1] == datetime(2024, 1, 2)
    assert parse(["02/01/2024 09:30"], date_format="%m/%d/%Y %H:%M") == [datetime(2024, 2, 1, 9, 30)]


@pytest.mark.parametrize(
    ("cells", "date_format", "message"),
    [
        (["13/01/2024", "14/01/2024", "01/15/2024"], None, "row 4, column when: '01/15/2024' is not a date"),
        (["2024-02-28", "2024-02-30"], None, "row 3.*is not a date"),
        (["2024-02-28 10:00", "2024-02-28 27:00"], None, "row 3.*time of day"),
        (["2024-02-28 10:00Z", "2024-02-28 11:00"], None, "row 3.*no UTC offset"),
        (["31/01/2024"], "%m/%d/%Y", "row 2.*does not fit --date-format"),
        (["31/01/2024"], "%Q", "--date-format '%Q' must place"),
    ],
)
def test_bad_times_name_their_row(cells, date_format, message):
    with pytest.raises(InputError, match=message):
        parse(cells, date_format=date_format)


def test_days_and_months_swapped_by_a_spreadsheet():
    days = list(pd.date_range("2024-01-01", periods=60))
    cells = [day.strftime("%Y-%d-%m" if day.day <= 12 else "%Y-%m-%d") for day in days]
    with pytest.raises(InputError, match=r"row 3.*day and month swapped"):
        parse(cells)
    assert parse(cells, date_format="%Y-%d-%m") == days


@pytest.mark.parametrize(
    "clocks",
    [
        ["0", "18"],
        [0.0, 18.0],
        ["0E+00", "1.8E+01"],
        ["00:00", "6 PM"],
        ["00:00-01:00", "18:00-19:00"],
        [time(0), time(18)],
        [timedelta(0), timedelta(hours=18)],
        [0.0, 0.75],
    ],
)
def test_a_date_joins_an_hour_or_a_clock_time(clocks):
    assert parse(["2024-01-31T00:00:00"] * 2, clocks) == [datetime(2024, 1, 31), datetime(2024, 1, 31, 18)]


def test_hours_numbered_to_24_end_their_period():
    assert [stamp.hour for stamp in parse(["2024-01-31"] * 24, list(range(1, 25)))] == list(range(24))


def test_offsets_move_to_the_zone_given():
    assert parse(["2024-07-01T23:00Z"], zone=find_zone("europe/london")) == [datetime(2024, 7, 2)]
    with pytest.raises(InputError, match="Did you mean Europe/Oslo"):
        find_zone("Europe/Olso")
