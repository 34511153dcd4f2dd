"""Logs that invite a wrong reading, or the leak of an id. All are synthetic."""

from datetime import timedelta

import pandas as pd
import pytest

import surgesim
from configs.errors import InputError
from surgesim.read.logs.log import read_log

STARTS = ["2024-01-13 09:10", "2024-01-13 23:31", "2024-01-15 08:05"]
ENDS = ["2024-01-13 10:00", "2024-01-14 00:46", "2024-01-15 08:25"]
BOOKED = ["2024-01-02 11:00", "2024-01-09 17:42", "2024-01-14 06:19"]
MINUTES = [50, 75, 20]


@pytest.fixture
def saved(tmp_path):
    """Save columns under a header line."""

    def save(header, *columns, name="a.csv"):
        rows = (",".join(map(str, row)) for row in zip(*columns, strict=True))
        (tmp_path / name).write_text("\n".join([header, *rows]), encoding="utf-8")
        return tmp_path / name

    return save


def minutes(log):
    return log.history.rentals["minutes"].fillna(-1).tolist()


def said(log):
    return " ".join(log.summary.warnings)


def refusal(source, **options):
    with pytest.raises(InputError) as error:
        surgesim.replay(source, 1, **options)
    return str(error.value)


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("status", ["Cancelled", "done", "no-show"]),
        ("bookingState", ["USER_CANCELED", "not cancelled", "NoShow"]),
        ("Buchungsstatus", ["storniert", "beendet", "storniert"]),
        ("is_cancelled", ["TRUE", "FALSE", "TRUE"]),
    ],
)
def test_cancelled_rentals_are_kept_with_a_warning(saved, name, cells):
    log = read_log(saved(f"start,end,{name}", STARTS, ENDS, cells))
    assert minutes(log) == MINUTES
    assert "Kept 2 of 3 rows marked as cancelled, no-show or the like: row 2, 4." in said(log)
    assert 'leave them out with --where "' in said(log)
    assert "cancelled," not in said(read_log(saved("start,end,note", STARTS, ENDS, cells)))


@pytest.mark.parametrize("who", ["zed1@example.org", "u9917", "9917"])
@pytest.mark.parametrize(("name", "options"), [("user", {}), ("who", {"user": "who"})])
def test_an_id_that_slipped_into_another_column_is_not_quoted(saved, who, name, options):
    path = saved(f"start,end,{name}", [*STARTS, who], [*ENDS, STARTS[0]], ["a", "b", "c", ENDS[0]])
    message = refusal(path, **options).removeprefix(str(path))
    assert message.startswith(", row 5, column start: the cell (not shown")
    assert who not in message


@pytest.mark.parametrize(("name", "who"), [("note", "zed@example.org"), ("customer", "zed"), ("user_id", "-9917")])
def test_a_column_of_ids_named_as_the_count_is_not_quoted(saved, name, who):
    path = saved(f"start,end,{name}", STARTS, ENDS, [who] * 3)
    message = refusal(path, count=name).removeprefix(str(path))
    assert "not shown" in message
    assert who not in message


def test_a_bad_date_beside_users_is_still_quoted(saved):
    assert "'2024-01-35 10:00'" in refusal(saved("start,end,user", STARTS, [*ENDS[:2], "2024-01-35 10:00"], "abc"))


@pytest.mark.parametrize(
    ("first", "ids"),
    [
        ("soon,later,zed@example.org", ["a@example.org"] * 3),
        ("soon,later,user9917", ["user1", "user22", "user3"]),
        ("n/a,n/a,zed", "abc"),
        ("pending,pending,9917", [11, 12, 11]),
        ("wait,wait,zed", ["a", "zed", "b"]),
    ],
)
def test_a_row_with_an_id_is_never_the_header(saved, first, ids):
    who, path = first.split(",")[-1], saved(first, STARTS, ENDS, ids)
    for source in (path, pd.read_csv(path)):
        log = read_log(source)
        assert (log.summary.columns, minutes(log)) == ({"time": "column 1", "end": "column 2"}, MINUTES)
        assert who not in log.summary.model_dump_json()
        assert who not in refusal(source, end="nothing").removeprefix(str(path))
    below = read_log(saved(f"Alku,Loppu,Kuka\n{first}", STARTS, ENDS, ids))
    assert below.summary.columns == {"time": "Alku", "end": "Loppu"}


def test_an_address_never_names_a_column(saved):
    path = saved("date,ann@example.org,bob@example.org", ["2024-01-13", "2024-01-14"], [4, 9], [7, 2])
    assert "example" not in refusal(path) + refusal(path, count="ann@example.org")
    assert surgesim.replay(path, 1, count="column 2").requests == 13


def test_an_end_that_is_a_date_alone_is_the_last_day_held(saved):
    starts = ["2024-01-13", "2024-01-13", "2024-01-14", "2024-01-16"]
    path = saved("start,end,user", starts, ["2024-01-13", "2024-01-14", "2024-01-14", "2024-01-15"], "abcd")
    assert minutes(read_log(path)) == [1440, 2880, 1440, -1]
    result = surgesim.replay(path, 1)
    assert (result.requests, result.denied, result.peak) == (3, 1, 2)
    assert "last day held" in " ".join(result.warnings)

    nights = saved("start,end,user", ["2024-01-17", "2024-01-18"], ["2024-01-18", "2024-01-20"], "ab", name="b.csv")
    assert minutes(read_log(nights)) == [1440, 2880]
    assert minutes(read_log([path, nights]))[-2:] == [2880, 4320]


@pytest.mark.parametrize(("end", "reason"), [("", "no end"), (STARTS[0], "end not after start")])
def test_a_log_that_mostly_cannot_be_replayed_is_refused(saved, end, reason):
    def log(bad):
        return saved("start,end", STARTS + STARTS[:1] * bad, ENDS + [end] * bad)

    assert surgesim.replay(log(3), 1, end="end").requests == 3
    message = refusal(log(4), end="end")
    assert "4 of 7 rows cannot be replayed" in message
    assert f"4 ({reason})" in message
    assert read_log(log(4), end="end").history.daily.sum() == 7


def test_counts_that_are_mostly_blank_are_refused(saved):
    path = saved("date,count", [f"2024-01-1{day}" for day in "34567"], [4, 9, "", "", ""])
    assert "3 (no count)" in refusal(path)


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("Duration", ["0:50", "1:15", "0:20"]),
        ("Total Duration (hh:mm:ss)", ["00:50:00", "01:15:00", "00:20:00"]),
        ("Duration (mm:ss)", ["50:00", "75:00", "20:00"]),
        ("Duration", ["0 days 00:50:00", "0.01:15:00", "PT20M"]),
        ("Mietdauer", ["50 min", "1h 15m", "1200s"]),
        ("Duration (minutes)", MINUTES),
        ("Dauer (Min.)", MINUTES),
        ("Rental time (min)", MINUTES),
        ("Minutes", MINUTES),
        ("duration_sec", [3000, 4500, 1200]),
        ("durationMs", [3_000_000, 4_500_000, 1_200_000]),
        ("Length (h)", [0.83333, 1.25, 0.33333]),
    ],
)
@pytest.mark.parametrize("named", [False, True])
def test_a_duration_stands_for_the_end(saved, name, cells, named):
    log = read_log(saved(f"Start,{name}", STARTS, cells), end=name if named else None)
    assert (log.summary.columns, minutes(log)) == ({"time": "Start", "end": name}, MINUTES)


def test_timedeltas_in_a_dataframe_and_durations_beside_an_end():
    frame = pd.DataFrame({"start": STARTS, "duration": [timedelta(minutes=50), timedelta(days=2), None]})
    for source in (frame, frame.astype(object)):
        assert minutes(read_log(source)) == [50, 2880, -1]
    assert minutes(read_log(frame.assign(end=ENDS))) == MINUTES
    assert minutes(read_log(frame.assign(end=ENDS), end="duration")) == [50, 2880, -1]


def test_durations_from_a_date_alone_come_with_a_warning(saved):
    log = read_log(saved("date,duration (min),user", [start[:10] for start in STARTS], MINUTES, "abc"))
    assert "taken to start at midnight" in said(log)


def test_a_duration_is_elapsed_time_across_a_change_of_the_clocks(saved):
    path = saved("start,duration (h),user", ["2024-03-31 00:30"] * 4, [2, 24, -1, 1e15], "abcd")
    log = read_log(path, timezone="Europe/Oslo")
    assert minutes(log) == [120, 1440, -1, -1]
    assert "twice or never" not in said(log)


@pytest.mark.parametrize(
    ("name", "cells", "options", "message"),
    [
        ("Duration", MINUTES, {}, "--duration-unit"),
        ("Duration (m)", MINUTES, {}, "unit cannot be told"),
        ("Duration", ["0:50", 75, "0:20"], {}, "unit cannot be told"),
        ("Kesto", MINUTES, {"end": "Kesto"}, "unit cannot be told"),
        ("Duration (min)", ["50:00", "1:15", "20:00"], {}, "h:mm or mm:ss"),
        ("Duration (min)", [50, "long", 20], {}, "not a length of time"),
        ("Kesto", ["0:50", "1:15", "0:20"], {"end": "Kesto"}, "may be a duration"),
        ("Duration (min),Duration (h)", ["50,1"] * 3, {}, "Name one with --end"),
        ("Minutes late", MINUTES, {}, "when each rental ended"),
        ("Length (km)", MINUTES, {}, "when each rental ended"),
    ],
)
def test_a_unit_is_never_guessed(saved, name, cells, options, message):
    assert message in refusal(saved(f"Start,{name}", STARTS, cells), **options)


@pytest.mark.parametrize(
    ("booked", "start"),
    [("Gebucht am", "Fahrtbeginn"), ("Tehty", "Mietbeginn"), ("Tehty", "tripstart"), ("Erstellt", "Alku")],
)
def test_the_time_of_booking_is_no_start_and_a_start_is_no_end(saved, booked, start):
    log = read_log(
        saved(f"{booked},{start},Dauer (min)", BOOKED, STARTS, MINUTES),
        **({} if booked != "Tehty" else {"end": "Dauer (min)"}),
    )
    assert (log.summary.columns["time"], minutes(log)) == (start, MINUTES)
    named = read_log(saved(f"{booked},{start},Fahrtende", BOOKED, STARTS, ENDS))
    assert named.summary.columns == {"time": start, "end": "Fahrtende"}


def test_a_doubtful_start_or_end_is_asked_about_unless_durations_bear_it_out(saved):
    assert "does not match Minutes" in refusal(saved("Tehty,Alku,Minutes", BOOKED, STARTS, MINUTES))
    assert minutes(read_log(saved("Alku,Loppu,Minutes", STARTS, ENDS, MINUTES))) == MINUTES
    assert (
        "created may be when a rental was booked" in read_log(saved("created,ended", BOOKED, ENDS)).summary.warnings[0]
    )
    assert "--time 'created'" in refusal(saved("created,ended,Minutes", BOOKED, ENDS, MINUTES))
    assert minutes(read_log(saved("created,ended,Minutes", STARTS, ENDS, MINUTES))) == MINUTES
    assert minutes(read_log(saved("created,ended", STARTS, ENDS), time="created")) == MINUTES


@pytest.mark.parametrize("header", ["Anzahl Fahrzeuge,Ausleihen", "vehicle_count,checkouts", "bike count,trips"])
@pytest.mark.parametrize("fleet", [[120] * 60, [120] * 30 + [130] * 30])
def test_the_size_of_the_fleet_is_not_demand(saved, header, fleet):
    days, demand = pd.date_range("2024-01-01", periods=60).date, [70, 76, 61] * 20
    assert read_log(saved(f"date,{header}", days, fleet, demand)).history.daily.tolist() == demand
    assert read_log(saved("date,count", days, fleet)).history.daily.tolist() == fleet
    assert "--count" in refusal(saved("date,demand,humidity", days, fleet, demand))


def test_a_constant_column_is_no_end_and_no_user(saved):
    log = read_log(saved("start,Stand,account_id,driver", STARTS, ["2024-02-01 12:00"] * 3, [7] * 3, "aba"))
    assert log.summary.columns == {"time": "start", "user": "driver"}


def test_addresses_are_folded_and_other_ids_are_not(saved):
    log = read_log(saved("start,end,user", STARTS, ENDS, ["ann@example.org", "bob@example.org", " Ann@Example.ORG "]))
    assert log.history.rentals["user"].tolist() == [0, 1, 0]
    assert "letter case" not in said(log)
    for ids in (["aB", "c", "Ab"], ["007", "8", "7"]):
        log = read_log(saved("start,end,user", STARTS, ENDS, ids))
        assert log.history.rentals["user"].tolist() == [0, 1, 2]
        assert "The 3 users would be 2 if letter case" in said(log)
