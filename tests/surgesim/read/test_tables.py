import openpyxl
import pandas as pd
import pytest

from configs.errors import InputError
from surgesim.read.files import limits
from surgesim.read.tables.reading import read_table
from surgesim.read.values.numbers import parse_numbers

# A synthetic penalty table.
ROWS = [["penalty", "rentals", "late"], [0, 4000, 190], [10.5, 12000, 1184]]
EXPECTED = {"penalty": [0, 10.5], "rentals": [4000, 12000], "late": [190, 1184]}


def numbers(table):
    return {name: parse_numbers(table.column(name)).tolist() for name in EXPECTED}


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "t.csv").write_text(text, encoding="cp1252")
        return tmp_path / "t.csv"

    return save


@pytest.fixture
def workbook(tmp_path):
    def save(**sheets):
        book = openpyxl.Workbook()
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "t.xlsx")
        return tmp_path / "t.xlsx"

    return save


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("penalty,rentals,late\n0,4000,190\n10.5,12000,1184", [2, 3]),
        (" Penalty \tRENTALS\tLate\n£0\t4,000\t190\n£10.50\t12,000\t1,184\n", [2, 3]),
        ("penalty;rentals;late\n0;4.000;190\n10,50;12.000;1.184\n", [2, 3]),
        ('penalty, rentals, late\n0, "4,000", 190\n10.5, "12,000", "1,184"\n', [2, 3]),
        ("sep=|\npenalty|rentals|late\n0|4000|190\n10.5|12000|1184\n", [3, 4]),
        ("Fines, by level\nRows,2\n\npenalty,rentals,late\n0,4000,190\n\n,,\n10.5,12000,1184\n", [5, 8]),
        (",,,,\n,penalty,,rentals,late\n,0,,4000,190\n,10.5,,12000,1184,,\n", [3, 4]),
        ("Rule,Outcome,\npenalty,rentals,late\n(GBP),,\n0,4000,190\n10.5,12000,1184\n", [4, 5]),
        ("penalty,rentals,late\n0,4000,190\n10.5,12000,1184\nTotal,16000,1374\nSource: us\n", [2, 3]),
        ("penalty,rentals,late\n0,4000,190\npenalty,rentals,late\n10.5,12000,1184\n", [2, 4]),
        ("penalty,rentals,late,note,note\n0,4000,190\n10.5,12000,1184,a,b\n", [2, 3]),
    ],
)
def test_a_table_reads_the_same_however_it_is_laid_out(saved, text, rows):
    table = read_table(saved(text))
    assert numbers(table) == EXPECTED
    assert list(table.cells.index) == rows


def test_totals_are_counted_but_a_site_called_total_is_data(saved):
    table = read_table(saved("site,penalty,late\nTotal,£0,1\nShell,£5,2\nTotal,,3\n"))
    assert list(table.cells.index) == [2, 3]
    assert table.skipped == {"total": 1}


def test_one_column_with_decimal_commas(saved):
    assert parse_numbers(read_table(saved("delay\n10,5\n-3\n2,25\n")).column("delay")).tolist() == [
        10.5,
        -3,
        2.25,
    ]


def test_a_table_with_no_header_keeps_its_first_row(saved):
    assert read_table(saved("0,4000\n10,12000\n")).column("column 2").cells.tolist() == ["4000", "12000"]


def test_columns_are_found_or_the_choice_is_offered(saved):
    table = read_table(saved("rentals,late,late\n9,1,2\n"))
    with pytest.raises(InputError, match=r"no column 'rentls' \(--count\)\. Did you mean rentals\?"):
        table.column("rentls", "--count")
    with pytest.raises(InputError, match="2 columns called 'late'"):
        table.column("late")
    assert table.column("late (column 3)").cells.tolist() == ["2"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\n", "is empty"),
        ("penalty,rentals\n", "no data rows"),
        ("penalty,rentals\n0,400\n5,500\n10,1,184\n", "row 4 has more cells than the header"),
        ("penalty,rentals\n" + "0,400\n" * 300 + "10,1,184\n", "row 302 has more cells than the header"),
        ('penalty,rentals\n0,400\n"5,500\n10,600\n', "row 3 opens a quote"),
        ("<html><p>0,400</p></html>", "not a table"),
        ("PK\x03\x04 cut short", "damaged or cut off"),
    ],
    ids=range(7),
)
def test_broken_files_are_refused(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_table(saved(text))


def test_the_size_limit(saved, monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROWS", 3)
    assert len(read_table(saved("x,y\n" + "1,2\n" * 3)).cells) == 3
    for source in (saved("x,y\n" + "1,2\n" * 4), pd.DataFrame({"x": range(4)})):
        with pytest.raises(InputError, match="more than 3 rows"):
            read_table(source)


def test_the_sheet_with_the_table_is_found(workbook):
    table = read_table(workbook(Notes=[["Exported", 2024]], Data=[["Fines"], [], *([None, *row] for row in ROWS)]))
    assert numbers(table) == EXPECTED
    assert list(table.cells.index) == [4, 5]


def test_rival_sheets_need_a_choice(workbook):
    path = workbook(North=ROWS[:2], South=ROWS)
    with pytest.raises(InputError, match=r"'North', 'South'\. Choose one with --sheet"):
        read_table(path)
    with pytest.raises(InputError, match="Did you mean South"):
        read_table(path, sheet="Souht")
    assert numbers(read_table(path, sheet="south")) == EXPECTED


def test_a_dataframe_is_read_with_its_index_and_left_unchanged():
    frame = pd.DataFrame(EXPECTED).set_index("penalty")
    assert numbers(read_table(frame)) == EXPECTED
    assert frame.equals(pd.DataFrame(EXPECTED).set_index("penalty"))
