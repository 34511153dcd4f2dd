import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from configs.errors import InputError
from surgesim.read.values.cells import Column
from surgesim.read.values.numbers import parse_numbers


def parse(cells, decimal=None, whole=False):
    column = Column("t.csv", "x", pd.Series(cells, index=range(2, len(cells) + 2), dtype=object), decimal)
    return parse_numbers(column, whole=whole).tolist()


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["£10", "10 €", "EUR 2.50", "-$3", "(4)", "−5"], [10, 10, 2.5, -3, -4, -5]),
        (["10,50", "1,184"], [10.5, 1.184]),
        (["10.50", "1,184"], [10.5, 1184]),
        (["1.234,5", "2.000"], [1234.5, 2000]),
        (["1,234,567", "1,184", "12,34,567"], [1234567, 1184, 1234567]),
        (["1\u00a0234,5", "1'234", "１２", "1,5E+03"], [1234.5, 1234, 12, 1500]),
        (["0,125", "1,184"], [0.125, 1.184]),
        ([1.184, "2,5"], [1.184, 2.5]),
    ],
)
def test_numbers_read_as_people_mean_them(cells, expected):
    assert parse(cells) == expected


def test_blanks_and_spreadsheet_errors_are_missing():
    assert pd.isna(parse(["", " ", "n/a", "NaN", "-", "#DIV/0!", "#N/A", None, pd.NA])).all()


def test_a_doubtful_mark_is_settled_by_the_table_or_by_wholeness():
    assert parse(["1,184"], decimal=".") == [1184]
    assert parse(["1,184"], decimal=",") == [1.184]
    assert parse(["1.184", "192"], whole=True) == parse(["1,184", "192"], whole=True) == [1184, 192]


@pytest.mark.parametrize(
    ("cells", "whole", "message"),
    [
        (["5", "1,184"], False, "row 3, column x: '1,184' could be 1184 or 1.184"),
        (["12.000", "7.000"], True, "could be 12000 or 12"),
        (["1.5", "2.5", "3,5"], False, "row 4, column x: '3,5' uses points and commas differently"),
        (["1", "about 12"], False, "row 3, column x: 'about 12' is not a number"),
        (["inf"], False, "is not a number"),
        (["1,2,3"], False, "is not a number"),
        ([True], False, "is not a number"),
        (["3", "2.5"], True, "row 3, column x: '2.5' is not a whole number"),
    ],
)
def test_doubt_is_refused(cells, whole, message):
    with pytest.raises(InputError, match=message):
        parse(cells, whole=whole)


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.lists(st.integers(-(10**11), 10**11), min_size=1), st.sampled_from([",.", ".,", " ,", "'."]))
def test_money_survives_any_locale(pence, marks):
    cells = [f"{amount / 100:,.2f}".translate(str.maketrans(",.", marks)) for amount in pence]
    assert parse(cells) == [amount / 100 for amount in pence]
