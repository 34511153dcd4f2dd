"""Tables of late returns by penalty. All data here is synthetic, except where ``shared_data`` is used."""

import pandas as pd
import pytest

from configs.errors import InputError
from surgesim.read.lateness.penalties import read_penalties

TOTALS = [(0, 4040, 192), (10.5, 12120, 1184)]
EACH = [(0, 3, 2), (10, 2, 1)]
HEAD = "penalty,rentals,late\n"


@pytest.fixture
def read(tmp_path):
    def run(text, encoding="utf-8"):
        path = tmp_path / "data.csv"
        path.write_text(text, encoding=encoding)
        return read_penalties(path)

    return run


@pytest.mark.parametrize(
    "text",
    [
        HEAD + "10.5,12120,1184\n0,4040,192",
        HEAD + '£0,"4,040",192\n£10.50,"12,120","1,184"',
        HEAD + '0,"4,040",192\n"10,50","12,120","1,184"',
        HEAD + '0,4040,192\n"10,50",12120,"1,184"',
        "penalty;rentals;late\n0;4.040;192\n10,50 €;12.120;1.184",
        "penalty;rentals;late\n0;4 040;192\n10,50;12 120;1,184",
        "Trial of 2024\n\nLate returns,Site,Late fee (£),No. of rentals\n192,A,0,4040\n1184,B,10.5,12120",
        "DEPOSIT\tBookings\tn_late\tlate (%)\n0\t4040\t192\t4.8%\n10.5\t12120\t1184\t9.8%",
        "finePerRental,totalRentals,lateRentals,rental fee\n0,4040,192,30\n10.5,12120,1184,35",
        HEAD + "0,4040,192\n10.5,12120,1184\nTotal,16160,1376",
        HEAD + "0,4040,192\n10.5,12120,1184\n,16160,1376",
        HEAD + "0,4000,190\n10.5,12120,1184\n0,40,2\n20,0,0",
        "penalty,late,count\n0,yes,192\n0,no,3848\n10.5,yes,1184\n10.5,no,10936",
    ],
)
def test_totals_are_read_as_people_mean_them(read, text):
    assert read(text).totals == TOTALS


def test_round_thousands_beside_a_decimal_comma_are_not_read_as_units(read):
    assert read(HEAD + '0,900,192\n"10,50","2,000",18').totals == [(0, 900, 192), (10.5, 2000, 18)]
    assert read(HEAD + '0,"3,000",192\n"£1,000","2,000",18').totals == [(0, 3000, 192), (1000, 2000, 18)]


def test_a_penalty_may_have_three_places_where_that_is_clear(read):
    assert [row[0] for row in read(HEAD + "0.000,90,9\n1.500,90,3").totals] == [0, 1.5]
    assert [row[0] for row in read(HEAD + "1.125,90,9\n2.25,90,3").totals] == [1.125, 2.25]


@pytest.mark.parametrize(
    ("yes", "no"), [("1", "0"), ("Yes", "NO"), ("TRUE", "false"), ("late", "On-time"), ("1.0", "0.0")]
)
@pytest.mark.parametrize("head", ["late,penalty", "Rentals in May\nWas late?,Fine (£)"])
def test_one_row_for_each_rental(read, head, yes, no):
    log = read(f"{head}\n{yes},0\n{no},10\n{yes},0\n{no},0\n{yes},10", "utf-16")
    assert (log.totals, log.rows, list(log.columns), log.skipped) == (EACH, 5, ["penalty", "late"], {})


def test_a_status_column_gives_lateness(read):
    log = read("rental_id,deposit,status\n1,0,late\n2,0,late\n3,0,on time\n4,10,late\n5,10,on time")
    assert (log.totals, log.columns) == (EACH, {"penalty": "deposit", "late": "status"})


def test_rows_left_out_are_counted_by_reason(read):
    log = read("penalty,late\n,yes\n0,yes\n0,yes\n0,no\npenalty,late\n10,yes\n10,no\n10,\nn/a,no\n30,Total")
    assert (log.totals, log.rows) == (EACH, 8)
    assert log.skipped == {"only text": 1, "total": 1, "no penalty given": 2, "lateness not given": 1}
    assert "Left out 2 rows (no penalty given): row 2, 10." in [notice.text for notice in log.notices]


def test_frames_and_workbooks(tmp_path):
    frame = pd.DataFrame({"Penalty": [0, 0, 0, 10, 10], "late": [True, True, False, True, False]})
    assert read_penalties(frame).totals == EACH
    assert read_penalties(frame.groupby("Penalty")["late"].agg(rentals="size", late="sum")).totals == EACH
    assert read_penalties(frame.astype({"late": "boolean", "Penalty": "category"})).totals == EACH
    with pd.ExcelWriter(tmp_path / "data.xlsx") as book:
        pd.DataFrame({"a": [1, 2], "b": [3, 4]}).to_excel(book, sheet_name="Other", index=False)
        frame.to_excel(book, sheet_name="Trial", index=False)
    assert read_penalties(tmp_path / "data.xlsx").totals == EACH
    with pytest.raises(InputError, match="no penalty column"):
        read_penalties(tmp_path / "data.xlsx", sheet="Other")


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("Penalty (pence),rentals,late\n0,90,9\n500,90,3", "currency of the study"),
        ("fee,rentals,late\n0,90,9\n5,90,3", "Took the column fee for the penalty"),
        ("penalty,deposit,rentals,late\n0,50,90,9\n5,50,90,3", "not from deposit"),
        (HEAD + "0,9,1\n0,8,1\n5,9,0", "at most one was late"),
    ],
)
def test_what_was_assumed_is_said(read, text, warning):
    assert warning in " ".join(notice.text for notice in read(text).notices)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        (HEAD, "no data rows"),
        (HEAD + "0,100,15\n10,100,101", "row 3, column late: '101' is more late returns than the row's 100 rentals"),
        (HEAD + "0,100,15\n-£10,100,5", "row 3, column penalty: '-£10' is a negative late fee"),
        (HEAD + "10,100,15\n10.0,100,5", "row 2, .* only late fee"),
        (HEAD + "0,0,0\n10,100,5", "row 3, .* only late fee"),
        (HEAD + "0,100,-1\n10,100,5", "row 2, column late: '-1' is negative"),
        (HEAD + "0,100,0.15\n10,100,0.05", "row 2, .* not a share or minutes"),
        (HEAD + "0,100,15%\n10,100,5%", "row 2, .* is a share"),
        (HEAD + "0,14040,4.752\n10,12120,9.769", "row 2, .* not a share or minutes"),
        ("penalty,rentals,late (%)\n0,100,15\n10,100,5", "row 2, .* is a share"),
        ("penalty,minutes late\n0,1\n10,0", "row 2, .* --delays"),
        ("penalty,late\n0,0\n0,35\n10,1", "row 3, .* --delays"),
        ("penalty,late\n0,yes\n0,maybe\n10,no", "row 3, .* not yes or no"),
        ("penalty,late\n0,yes\n0,\n10,yes", "row 3, .* could mean on time or unknown"),
        ("penalty,late\nnone,yes\n5,no\n10,no", "row 2, .* Write 0"),
        ("penalty,late\n,yes\n5,no\n10,no", "row 2, .* Write 0"),
        ("fine,late\n0,no\n10,yes\n0,no\n20,yes", "row 3, .* what was paid"),
        (HEAD + "0,100,15\n10,100,\n5,100,9", "row 3, .* none were late"),
        (HEAD + '0,100,15\n"10,50",100,9\n"1,000",100,2', "row 4, .* thousands mark or a decimal mark"),
        (HEAD + "0,100,15\n1.000,100,2", "row 3, .* thousands mark or a decimal mark"),
        (HEAD + '0,"3,000",2\n"10,50","2,000",0', "row 2, .* could be 3000 or 3"),
        (HEAD + "0,900,15\n10,2.000,2", "row 3, .* could be 2000 or 2"),
        (HEAD + "0,4040,192\n10,12120,1,184", "row 3 has more cells"),
        (HEAD + "£5,100,15\n€10,100,5", "row 3, .* another currency"),
        (HEAD + "0,100,15\n1e13,100,5", "row 3, .* over the limit"),
        ("penalty,late,n\n0,1,15\n0,0,85\n10,1,5\n10,0,95", "row 2, .* may not be a total"),
        ("penalty,late,total\n0,1,45\n0,1,30\n10,0,45\n10,0,60", "row 2, .* may not be a total"),
        ("fine,deposit,late\n0,50,1\n10,60,0", "could each be the penalty"),
        ("penalty,rentals (on time),late\n0,85,15\n10,95,5", "add a column called rentals"),
        ("rental fee,rentals,late\n30,100,15\n40,100,5", "no penalty column"),
        ("0,100,15\n10,100,5", "no penalty column"),
    ],
)
def test_bad_input_names_the_row_and_the_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_the_day_care_fine(shared_data):
    assert read_penalties(shared_data / "daycare-fine.csv").totals == [(0, 4040, 192), (10, 12120, 1184)]
