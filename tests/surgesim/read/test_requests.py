"""Rows that are demand but no rental, and logs whose count is not a number to buy. All are synthetic."""

from datetime import date

import pandas as pd
import pytest

import surgesim
from configs.errors import InputError
from surgesim.read.logs.log import read_log

HOUR, DAY = pd.Timedelta(hours=1), pd.Timedelta(days=1)


def rentals(days=60, **columns):
    """Two rentals a day from 1 May 2024, at 09:10 and 15:10, of one hour and of two."""
    starts = pd.date_range("2024-05-01 09:10", periods=days).repeat(2) + pd.to_timedelta([0, 6] * days, unit="h")
    return pd.DataFrame({"start": starts, "end": starts + pd.to_timedelta([1, 2] * days, unit="h"), **columns})


def notices(log):
    return {notice.kind: notice for notice in log.summary.notices}


@pytest.mark.parametrize(
    ("column", "served", "left"),
    [
        ("outcome", "answered", "abandoned"),
        ("status", "done", "GAVE_UP"),
        ("Result", "ok", "Turned away"),
        ("state", "ok", "denied: no charger available"),
        ("abandoned", "no", "yes"),
    ],
)
def test_people_who_gave_up_are_requests_of_unknown_length(column, served, left):
    frame = rentals(**{column: [served, left, left] * 40})
    log = read_log(frame)
    assert log.history.daily.sum() == 120
    assert log.history.rentals["minutes"].isna().tolist() == [False, True, True] * 40
    assert log.history.rentals["gave_up"].tolist() == [False, True, True] * 40
    assert f"Column {column} says {left.lower()!r} in 80 of 120 rows" in notices(log)["gave-up"].text
    assert not log.rows.endless
    assert not {"no-length", "cancelled-kept"} & notices(log).keys()
    replayed = surgesim.replay(frame, 1)
    assert (replayed.requests, replayed.log.skipped) == (40, {"gave up": 80})


@pytest.mark.parametrize("state", ["failed", "cancelled", "refund", "Refunded", "cancelled: no car available"])
def test_failures_and_refunds_are_not_people_who_gave_up(state):
    log = read_log(rentals(status=["ok", state] * 60))
    assert log.history.rentals["minutes"].notna().all()
    assert "gave-up" not in notices(log)
    assert f'--where "status!={state.lower()}"' in notices(log)["cancelled-kept"].remedy


def test_a_log_in_which_everyone_gave_up_is_not_replayed():
    with pytest.raises(InputError, match="everyone in it gave up"):
        surgesim.replay(rentals(status="abandoned"))


def bookings():
    """Each is made 10 days ahead, so the last, for 29 June, is made on 19 June."""
    frame = rentals()
    return frame.assign(created=frame["start"] - 10 * DAY)


@pytest.mark.parametrize("stray", [None, "2099-01-01", "2024-06-27", "1970-01-01"])
@pytest.mark.parametrize("name", ["created", "Booked at", "booking_date"])
def test_bookings_for_days_after_the_export_are_left_out(name, stray):
    frame = bookings()
    if stray:
        frame.loc[110, "created"] = pd.Timestamp(stray)
    log = read_log(frame.rename(columns={"created": name}))
    assert (log.summary.last_day, log.summary.skipped) == (date(2024, 6, 19), {"yet to come": 20})
    assert "made on 19 June 2024. Left out 20 bookings" in notices(log)["yet-to-come"].text


def test_a_long_file_shows_when_it_was_made(tmp_path, monkeypatch):
    monkeypatch.setattr("surgesim.read.tables.reading.LONG_BYTES", 0)
    bookings().assign(created=lambda frame: frame["created"].dt.strftime("%d/%m/%Y")).to_csv(tmp_path / "log.csv")
    assert read_log(tmp_path / "log.csv").summary.skipped == {"yet to come": 20}


def test_the_day_of_the_export_holds_for_any_choice_of_rows():
    frame = bookings().assign(site=["Quay"] * 110 + ["Mill"] * 10).drop([98, 99])
    log = read_log(frame, where="site=Quay")
    assert (log.summary.last_day, log.summary.skipped["yet to come"]) == (date(2024, 6, 19), 10)
    assert read_log(frame, until="2024-05-31").summary.last_day == date(2024, 5, 31)
    with pytest.raises(InputError, match="only bookings yet to come"):
        read_log(frame, since="2024-06-25")


def test_a_column_that_does_not_show_the_export_leaves_nothing_out():
    frame = bookings()
    for other in (
        frame.rename(columns={"created": "account created"}),
        frame.assign(created=frame["created"].where(frame.index < 80)),
        frame.assign(created=frame["end"]),
        frame.assign(created=frame["start"] - 20 * HOUR),
        frame.assign(created=pd.Timestamp("2024-01-01")),
    ):
        assert read_log(other).history.daily.sum() == 120


def test_rentals_still_out_are_told_from_other_missing_ends():
    frame = rentals().assign(end=lambda frame: frame["start"] + 3 * DAY)
    frame.loc[[5, 20, 117, 118, 119], "end"] = pd.NaT
    log = read_log(frame)
    assert [notices(log)[kind].facts["count"] for kind in ("still-out", "no-length")] == [3, 2]
    assert log.history.rentals["minutes"].isna().sum() == 5
    assert log.history.rentals.query("still_out").index.tolist() == [117, 118, 119]
    assert "still-out" not in notices(read_log(frame, until="2024-05-11"))


@pytest.mark.parametrize(
    ("columns", "missing"),
    [
        ({"duration (min)": [53, 20] * 60}, True),
        ({"duration": [53, 20] * 60}, True),
        ({"duration": 1}, False),
        ({"days": 1}, False),
        ({}, False),
    ],
)
def test_dates_alone_beside_short_lengths_lack_their_times(columns, missing):
    days = rentals()["start"].dt.date
    frame = pd.DataFrame({"start": days, "stop": days, "user": range(120), **columns})
    found = [notice.level for notice in surgesim.replay(frame).notices if notice.kind == "no-times"]
    assert found == (["told"] if missing else [])


@pytest.mark.parametrize(
    "names",
    [
        ("start_station_name", "end_station_name"),
        ("from_station_id", "to_station_id"),
        ("StartStation Id", "EndStation Id"),
        ("Checkout Kiosk", "Return Kiosk"),
        ("pickup_location", "dropoff_location"),
        ("origin", "destination"),
    ],
)
def test_one_way_trips_give_only_a_lower_bound(names):
    def read(ends):
        return notices(read_log(rentals(**dict(zip(names, (["Quay", "Mill"] * 60, ends), strict=True)))))

    assert read(["Mill"] * 120)["one-way"].level == "told"
    assert "one-way" not in read(["quay ", "Mill", "", "Mill"] * 29 + ["Mill"] * 4)
