"""Every log here is synthetic, apart from the public files read from ``shared_data``."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from configs.errors import InputError
from surgesim.read.files import limits
from surgesim.read.logs import gathering
from surgesim.read.logs.log import read_log

TIMES = [
    ("2024-01-13", "09:10", "2024-01-13", "10:00"),
    ("2024-01-13", "23:30", "2024-01-14", "00:45"),
    ("2024-01-15", "08:05", "2024-01-15", "08:25"),
]
STARTS = [pd.Timestamp(f"{row[0]} {row[1]}") for row in TIMES]
ROWS = [f"{a} {b},{c} {d},{who}" for (a, b, c, d), who in zip(TIMES, ["zoë", "bob", "zoë"], strict=True)]
LOG = ["start,end,user", *ROWS]


@pytest.fixture
def read(tmp_path):
    """Read lists of lines as the files a.csv, b.csv and so on."""

    def read_files(*files, **options):
        paths = [tmp_path / f"{letter}.csv" for letter in "abcdef"[: len(files)]]
        for path, lines in zip(paths, files, strict=True):
            path.write_bytes(lines if isinstance(lines, bytes) else "\n".join(lines).encode())
        return read_log(paths, **options)

    return read_files


def minutes(log):
    return log.history.rentals["minutes"].fillna(-1).tolist()


def said(log):
    return " ".join(log.summary.warnings)


def random_rentals(rates, seed=0):
    """A rental log from Monday 1 January 2024, with a Poisson number of rows a day."""
    random = np.random.default_rng(seed)
    days = np.repeat(np.arange(len(rates)), random.poisson(rates))
    start = pd.Timestamp("2024-01-01") + pd.to_timedelta(
        np.sort(days * 1440 + random.integers(0, 1440, len(days))), "m"
    )
    return pd.DataFrame({"start": start, "end": start + pd.to_timedelta(random.integers(5, 600, len(days)), "m")})


def test_a_clean_rental_log(read):
    log = read([LOG[0], *reversed(ROWS)])
    history = log.history
    expected = {"start": STARTS, "minutes": [50, 75, 20], "user": [0, 1, 0]}
    assert history.rentals[list(expected)].to_dict("list") == expected
    assert history.daily.to_dict() == {pd.Timestamp(2024, 1, 13 + n): count for n, count in enumerate([2, 0, 1])}
    assert np.argwhere(history.by_period).tolist() == [[0, 9], [0, 23], [2, 8]]
    assert not history.outages.any()
    read_as = "Read 3 rows, 2024-01-13 to 2024-01-15, one per rental"
    assert log.summary.sentence().startswith(f"{read_as}. Guessed: ")
    assert read(LOG, time="start", end="end", user="user").summary.sentence() == (
        f"{read_as}: start from start, end from end and user from user."
    )
    assert "the start is in start, the end is in end, the user is in user" in said(log)
    assert read(LOG, time="START", end="end", user="user").summary.warnings == []


@pytest.mark.parametrize(
    ("header", "row", "start", "end"),
    [
        ("stoptime,starttime", "{2} {3},{0} {1}", "starttime", "stoptime"),
        ("Departure,Arrival", "{2} {3},{0} {1}", "Arrival", "Departure"),
        ("Departure,Arrival", "{0} {1},{2} {3}", "Departure", "Arrival"),
        ("check_out,check_in", "{0} {1},{2} {3}", "check_out", "check_in"),
        ("Alku,Loppu", "{0} {1},{2} {3}", "Alku", "Loppu"),
        ("booked_at,pickup,returned,updated_at", "2023-12-25 10:00,{0} {1},{2} {3},{2} 23:59", "pickup", "returned"),
        ("planned start,actual start,end", "{0} 01:00,{0} {1},{2} {3}", "actual start", "end"),
        ("Start station number,Start date,End date", "31000,{0} {1},{2} {3}", "Start date", "End date"),
        ("date,start,end", "{0},{0} {1},{2} {3}", "start", "end"),
        ("start,end,passenger_count", "{0} {1},{2} {3},2", "start", "end"),
        ("End Time,Start Date,End Date,Start Time", "{3},{0},{2},{1}", "Start Date+Start Time", "End Date+End Time"),
        ("Out day,Out time,Back day,Back time", "{0},{1},{2},{3}", "Out day+Out time", "Back day+Back time"),
        ("Date,From,To,Duration", "{0},{1},{3},0:10", "Date+From", "Date+To"),
        ("", "{0} {1},{2} {3}", "column 1", "column 2"),
    ],
)
def test_the_start_and_the_end_are_guessed(read, header, row, start, end):
    log = read([header, *(row.format(*times) for times in TIMES)])
    assert log.summary.columns == {"time": start, "end": end}
    assert (log.history.rentals["start"].tolist(), minutes(log)) == (STARTS, [50, 75, 20])


@pytest.mark.parametrize(
    ("form", "date_format"),
    [
        ("%d/%m/%Y %H:%M", None),
        ("%m/%d/%y %I:%M:%S %p", None),
        ("%FT%T.123456+05:30", None),
        ("%F %H：%M", None),
        ("%Y%m%d%H%M", None),
        ("%d%b%Y:%H:%M:%S", "%d%b%Y:%H:%M:%S"),
    ],
)
def test_forms_of_a_timestamp(read, monkeypatch, form, date_format):
    monkeypatch.setattr("surgesim.read.values.dates._CHUNK", 70)
    frame = random_rentals([10] * 20)
    lines = ["start,end", *(f"{a:{form}},{b:{form}}" for a, b in frame.to_numpy(object))]
    log = read(lines, **({"time": "start", "end": "end", "date_format": date_format} if date_format else {}))
    assert log.history.rentals["start"].tolist() == frame["start"].tolist()
    assert minutes(log) == ((frame["end"] - frame["start"]).dt.total_seconds() / 60).tolist()


@pytest.mark.parametrize(
    ("header", "row", "user"),
    [
        ("user_type,CustomerID", "a,7", "CustomerID"),
        ("member_casual,bike", "member,7", None),
        ("member,station", "yes,7", None),
        ("driver name,RFID code", "ann,x7", "RFID code"),
    ],
)
def test_the_user_is_guessed(read, header, row, user):
    log = read([f"start,end,{header}", *(f"{a} {b},{c} {d},{row}" for a, b, c, d in TIMES)])
    assert log.summary.columns.get("user") == user


@pytest.mark.parametrize("part", ["Date", "Time"])
def test_a_named_date_or_time_of_day_is_joined_with_its_other_half(read, part):
    log = read(
        ["Start Date,Start Time,End Date,End Time", *map(",".join, TIMES)], time=f"Start {part}", end=f"End {part}"
    )
    assert minutes(log) == [50, 75, 20]
    assert "the end is in End Date+End Time" in said(log)


def test_a_count_beside_rentals_is_not_ignored_in_silence(read):
    assert "Column rides was not used" in said(read([f"{LOG[0]},rides", *(f"{row},2" for row in ROWS)]))


def test_the_last_second_of_9999_in_a_zone_ahead_of_utc(read):
    lines = ["start,end", "2024-01-13T10:00Z,9999-12-31T23:59:59Z", "2024-01-13T10:09Z,2024-01-13T11:00Z"]
    assert minutes(read(lines, timezone="Asia/Tokyo")) == [-1, 51]


def test_users_are_numbered_and_never_shown(read):
    log = read([*LOG, ROWS[2], "2024-01-15 09:00,,", "1970-01-01 00:00,,bob"])
    assert log.history.rentals["user"].tolist() == [0, 1, 0, 0, -1]
    assert "bob" not in log.summary.model_dump_json()
    with pytest.raises(InputError, match="both times and users") as error:
        read(LOG, time="user")
    assert "zoë" not in str(error.value)


@pytest.mark.parametrize(
    ("lines", "kind"),
    [
        (["date,count", "2024-01-13,5", "2024-01-14,7"], "counts"),
        (["Tag,Fahrten", "13.01.2024,5", "14.01.2024,7", "15.01.2024,1"], "counts"),
        (["from,to,trips", *(f"2024-01-13 {h}:00,2024-01-13 {h + 1}:00,{h}" for h in range(9))], "counts"),
        (["date,site,count", *(f"2024-01-1{day},{site},4" for day in "345" for site in "AB")], "counts"),
        (["start,end", *(f"2024-01-13 {h}:00,2024-01-13 {h + 1}:00" for h in range(9))], "rentals"),
        (["when,kWh", *(f"2024-01-13 10:{m * m:02},1.5" for m in range(8))], "rentals"),
        (["when", *(f"{a} {b}" for a, b, _, _ in TIMES)], "rentals"),
        (["date,user", "2024-01-13,a", "2024-01-14,b"], "rentals"),
        (["date,item", *(f"2024-01-{day},drill" for day in (13, 13, 14, 15, 15, 15, 16))], "rentals"),
    ],
)
def test_the_kind_of_log_is_found(read, lines, kind):
    assert read(lines).summary.kind == kind


@pytest.mark.parametrize(
    "lines",
    [
        ["date,member,casual", "2024-01-13,40,4", "2024-01-14,44,9", "2024-01-15,41,5"],
        ["date,count", "2024-01-13,", "2024-01-14,", "2024-01-14,"],
        ["date,kWh", "2024-01-13,5", "2024-01-14,7", "2024-01-15,1"],
        ["date,hr,casual,registered", *(f"2024-01-13,{hour},{hour % 3},9" for hour in range(24))],
        ["date,Ort,a,b", *(f"2024-01-1{day},{site},4,9" for day in "345" for site in "AB")],
        ["from,to,Fahrten", *(f"2024-01-13 {h}:00,2024-01-13 {h + 1}:00,{h % 3}" for h in range(9))],
    ],
)
def test_counts_in_an_unclear_column_are_never_taken_for_rentals(read, lines):
    with pytest.raises(InputError, match="--count"):
        read(lines)


def test_a_log_with_no_ends_still_has_a_history():
    frame = random_rentals([6] * 30)[["start"]]
    log = read_log(frame)
    assert log.history.daily.sum() == len(frame)
    assert log.history.rentals["minutes"].isna().all()
    assert log.summary.columns == {"time": "start"}


@pytest.mark.parametrize(
    ("end", "reason"),
    [
        ("", "no end"),
        ("0000-00-00 00:00:00", "no end"),
        ("2024-01-15 09:00", "end not after start"),
        ("2024-01-15 08:00", "end not after start"),
        ("0", "no end"),
        ("1970-01-01 00:00", "stray end"),
        ("2099-12-31 00:00", "stray end"),
        ("2042-01-15 10:00", "stray end"),
        ("9999-12-31 23:59:59", "stray end"),
    ],
)
@pytest.mark.parametrize("timezone", [None, "Europe/Oslo"])
def test_a_row_with_no_usable_end_is_still_a_request(read, end, reason, timezone):
    log = read([*LOG, f"2024-01-15 09:00,{end},bob"], timezone=timezone)
    assert log.history.daily.tolist() == [2, 0, 2]
    assert minutes(log) == [50, 75, 20, -1]
    assert f"({reason}): row 5" in said(log)


def test_long_leases_are_not_stray_ends():
    start = pd.date_range("2024-01-13", periods=60, freq="37h")
    frame = pd.DataFrame({"start": start, "end": start + pd.DateOffset(years=1)})
    assert read_log(frame).history.rentals["minutes"].min() >= 365 * 1440


@pytest.mark.parametrize("day", ["1970-01-01", "2099-12-31", "2014-01-14"])
@pytest.mark.parametrize("rows", [2, 3])
def test_a_stray_start_does_not_stretch_the_calendar(read, day, rows):
    log = read([*LOG[: rows + 1], f"{day} 00:00,2024-01-14 10:00,bob"])
    assert (log.summary.first_day, log.history.daily.sum()) == (date(2024, 1, 13), rows)
    assert len(log.history.daily) <= 3
    assert log.summary.skipped == {"stray date": 1}
    assert f"{day[:4]} is far from" in said(log)


@pytest.mark.parametrize(
    ("start", "end", "timezone", "expected"),
    [
        ("2024-03-31 00:00", "2024-04-01 00:00", "Europe/Oslo", 23 * 60),
        ("2024-10-27 00:00", "2024-10-28 00:00", "Europe/Oslo", 25 * 60),
        ("2024-10-27 00:00", "2024-10-28 00:00", None, 24 * 60),
        ("2024-03-31T00:00+01:00", "2024-04-01T00:00+02:00", None, 23 * 60),
        ("2024-10-27T02:50+02:00", "2024-10-27T02:10+01:00", None, 20),
        ("2024-10-27T00:00+02:00", "2024-10-28 00:00", "Europe/Oslo", 25 * 60),
        ("2024-10-27 02:50", "2024-10-27 02:10", "Europe/Oslo", 20),
        ("2024-03-31 02:30", "2024-03-31 04:00", "Europe/Oslo", 30),
    ],
)
def test_lengths_across_a_change_of_the_clocks(read, start, end, timezone, expected):
    log = read(["start,end", f"{start},{end}"], timezone=timezone)
    assert minutes(log) == [expected]
    assert ("twice or never" in said(log)) == (" 02:" in start)


def test_days_are_local(read):
    lines = ["start,end", "2024-07-01T22:30Z,2024-07-01T23:00Z"]
    assert read(lines, timezone="Europe/Oslo").summary.first_day == date(2024, 7, 2)
    assert "in UTC" in said(read(lines))


@pytest.mark.parametrize(
    ("lines", "options", "message"),
    [
        (["start a,start b,end", "2024-01-13,2024-01-14,2024-01-15"], {}, "start a and start b could each be"),
        (["start,end", "01/02/2024 10:00,01/02/2024 11:00"], {}, "--date-format"),
        (["start,end", "2024-01-13T10:00Z,2024-01-13 12:00"], {}, "Give --timezone"),
        ([*LOG, "2024-01-15 09:00,2024-01-35 10:00,bob"], {}, "row 5, column end.*not a date"),
        (LOG, {"time": "end", "end": "start"}, "before its start, like most rows"),
        (LOG, {"time": "end", "end": "end"}, "both name end"),
        (LOG, {"end": "end", "count": "user"}, "Leave one out"),
        (LOG, {"user": "who"}, r"no column 'who' \(--user\)"),
    ],
)
def test_doubtful_logs_are_refused(read, lines, options, message):
    with pytest.raises(InputError, match=message):
        read(lines, **options)


def test_a_misspelt_option_or_no_log_is_refused():
    with pytest.raises(TypeError, match="'zone'"):
        read_log("a.csv", zone="UTC")
    with pytest.raises(InputError, match="one or more"):
        read_log([])


def test_duplicates_in_one_file_are_reported_and_kept(read):
    log = read([*LOG, ROWS[0], ROWS[0].replace("zoë", "cy")])
    assert (log.history.daily.sum(), log.summary.duplicates, log.summary.skipped) == (5, 1, {})
    assert "same cells as an earlier row: row 5." in said(log)


def test_overlapping_exports_in_different_forms_make_one_log(read):
    later = "Customer;Returned;Pickup\nzoë;15.01.2024 08:25;15.01.2024 08:05\nzoë;16.01.2024 09:00;16.01.2024 08:00"
    log = read(LOG, later.encode("utf-16"))
    assert (minutes(log), log.history.rentals["user"].tolist()) == ([50, 75, 20, 60], [0, 1, 0, 0])
    assert (log.summary.name, log.summary.rows, log.summary.skipped) == ("a.csv and b.csv", 5, {"duplicate": 1})
    assert "row 2 of b.csv" in said(log)


def test_a_file_given_twice_counts_once(read):
    assert minutes(read([*LOG, ROWS[0]], [*LOG, ROWS[0]])) == [50, 50, 75, 20]


def test_a_later_export_completes_a_rental_that_was_still_open(read):
    log = read([*LOG[:3], "2024-01-15 08:05,,zoë"], [LOG[0], *ROWS[1:], "2024-01-16 08:00,2024-01-16 09:00,bob"])
    assert (minutes(log), log.summary.skipped) == ([50, 75, 20, 60], {"duplicate": 2})


def test_rows_of_two_sites_that_match_by_chance_are_both_kept():
    one, other = random_rentals([9] * 9, 1), random_rentals([9] * 9, 2)
    other.iloc[20] = one.iloc[20]
    assert read_log([one, other]).history.daily.sum() == len(one) + len(other)
    assert read_log([one.assign(site="A"), one.assign(site="B")]).history.daily.sum() == 2 * len(one)


def test_counts_in_several_files(read):
    first = ["date,count", "2024-01-13,5", '2024-01-14,"1,200"']
    log = read(first, ["Trips;Day", "1200;14.01.2024", "9;16.01.2024"])
    assert log.history.daily.fillna(-1).tolist() == [5, 1200, -1, 9]
    assert log.summary.skipped == {"duplicate": 1}
    with pytest.raises(InputError, match=r"b\.csv, row 2.*same time as row 3 of a\.csv"):
        read(first, ["date,count", "2024-01-14,8"])
    sites = [["date,site,count", f"2024-01-13,{site},5", f"2024-01-14,{site},1"] for site in "AB"]
    assert read(*sites).history.daily.tolist() == [10, 2]


def test_hourly_counts_whose_files_lay_out_the_time_differently(read):
    one = ["time,count", *(f"2024-01-13 {hour}:00,1" for hour in range(24))]
    other = ["date,hour,count", *(f"2024-01-14,{hour},2" for hour in range(23))]
    for history in (read(one, other).history, read(other, one).history):
        assert history.daily.tolist() == [24, 46]
        assert history.by_period.isna().to_numpy().sum(axis=1).tolist() == [0, 1]


@pytest.mark.parametrize(
    ("one", "other", "message"),
    [
        (LOG, ["date,count", "2024-01-13,5"], "files of one kind"),
        (LOG, ["start,end", "2024-01-16T10:00Z,2024-01-16T11:00Z"], r"b\.csv gives UTC offsets and .*a\.csv does not"),
        (
            ["date,count", *(f"2024-01-1{day},5" for day in "345")],
            ["date,count", *(f"2024-01-16 1{hour}:00,5" for hour in "345")],
            "files of one period",
        ),
    ],
)
def test_files_that_do_not_belong_together_are_refused(read, one, other, message):
    with pytest.raises(InputError, match=message):
        read(one, other)


def test_the_limit_holds_for_all_files_together_before_any_is_parsed(read, monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROWS", 6)
    assert read([*LOG, ""], [*LOG, ""]).summary.rows == 6
    monkeypatch.setattr(gathering, "tables_in", lambda *_, **__: pytest.fail("a file was parsed"))
    with pytest.raises(InputError, match="log of 2 files has more than 6 rows"):
        read([*LOG, ""], [*LOG, ROWS[0], ""])


def test_weekly_counts_have_no_daily_history():
    log = read_log(pd.DataFrame({"week": pd.date_range("2024-01-01", periods=9, freq="W"), "count": 7}))
    with pytest.raises(InputError, match="one row per week"):
        _ = log.history


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "rates",
    [
        np.tile([30, 30, 30, 30, 30, 0, 0], 30),
        np.tile([30, 30, 30, 30, 30, 1, 0.3], 30),
        [0.4] * 300,
        np.arange(200) / 20,
    ],
    ids=["closed at weekends", "quiet weekends", "sparse", "a slow launch"],
)
def test_quiet_days_are_no_outage(rates, seed):
    log = read_log(random_rentals(rates, seed))
    assert (log.history.daily == 0).any()
    assert "outage" not in said(log)


def test_outages_are_found_and_named():
    rates = np.tile([30, 30, 30, 30, 30, 0, 0], 20)
    rates[16] = rates[49:75] = 0
    log = read_log(random_rentals(rates))
    assert np.flatnonzero(log.history.outages).tolist() == [16, *range(47, 77)]
    assert dict(log.summary.outages[0]) == dict.fromkeys(("first_day", "last_day"), date(2024, 1, 17))
    assert "The longest is 30 days from 2024-02-17" in said(log)
    counts = read_log(log.history.daily.astype(int))
    assert counts.history.outages.equals(log.history.outages)


def test_an_outage_of_some_hours_is_named():
    frame = random_rentals([300] * 28)
    log = read_log(frame[~frame["start"].between("2024-01-10 08:00", "2024-01-10 13:59")])
    assert "6 hours from 2024-01-10 08:00" in said(log)
    assert not log.history.outages.any()


def swapped(stamps):
    return [f"{stamp:%Y-%d-%m %H:%M}" if stamp.day <= 12 else f"{stamp:%F %H:%M}" for stamp in stamps]


@pytest.mark.parametrize("days", [90, 366])
@pytest.mark.parametrize("order", ["time", "text", "random", "stray"])
def test_swapped_days_and_months_are_found_in_any_order_of_rows(days, order):
    true = random_rentals([5] * days)
    frame = true.apply(swapped)
    if order == "stray":
        frame.loc[len(frame)] = "1970-01-01 00:00"
    frame = {"text": frame.sort_values("start"), "random": frame.sample(frac=1, random_state=0)}.get(order, frame)
    with pytest.raises(InputError, match=r"day and month swapped.*'%Y-%d-%m'"):
        read_log(frame)
    mended, expected = (
        log.history.rentals.sort_values(["start", "minutes"], ignore_index=True)
        for log in (read_log(frame, date_format="%Y-%d-%m"), read_log(true.sample(frac=1, random_state=0)))
    )
    assert mended.equals(expected)


def test_perth_is_refused_and_the_remedy_reads_it(shared_data):
    path = shared_data / "perth-charging.csv"
    cells = pd.read_csv(path)
    for source in (path, cells.sort_values("Start Date"), cells.sample(2000, random_state=0)):
        with pytest.raises(InputError, match=r"day and month swapped.*--date-format '%Y-%d-%m'"):
            read_log(source)
    log = read_log(path, date_format="%Y-%d-%m")
    assert (log.summary.first_day, log.summary.last_day) == (date(2017, 9, 1), date(2018, 8, 31))

    def mended(which):
        day = cells[f"{which} Date"].str[:10]
        day = day.where(day.str[8:] > "12", day.str[:5] + day.str[8:] + day.str[4:7])
        return pd.to_datetime(day + " " + cells[f"{which} Time"])

    start = mended("Start")
    assert start.is_monotonic_decreasing  # as the council exported it
    lengths = (mended("End") - start).dt.total_seconds() / 60
    assert minutes(log) == lengths.where(lengths > 0, -1)[start.sort_values(kind="stable").index].tolist()
