"""The fast way to read timestamps gives what the general parser gives."""

from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from configs.errors import InputError
from surgesim.read.values import dates
from surgesim.read.values.cells import Column
from surgesim.read.values.stamps import read_stamps

GOOD = ["2024-01-30 09:00", "2024-01-31T10:00:59", "2024-02-29 23:59:59.999999999"]


def test_every_form_of_timestamp_is_read_as_the_standard_library_wrote_it():
    rng = np.random.default_rng(0)
    times = [datetime(1000, 1, 1) + timedelta(seconds=each) for each in rng.uniform(0, 1999 * 365 * 86_400, 2000)]
    for mark, precision, unit in [(" ", "minutes", "m"), ("T", "seconds", "s"), (" ", "microseconds", "s")]:
        stamps, other = read_stamps(pd.Series([time.isoformat(mark, precision) for time in times]))
        assert not other.any()
        assert (stamps == np.array(times, "datetime64[us]").astype(f"datetime64[{unit}]")).all()


@pytest.mark.parametrize(
    "cell",
    [
        *GOOD,
        *("", None, np.nan, "n/a", "−", 45_000, datetime(2024, 3, 1, 8), "2024-03-01", "2024-03-01 24:00"),
        *("2023-02-29 10:00", "2024-13-01 10:00", "2024-03-01 10:60", "2024-03-01 10:00:60", "2024-03-01 10:00:00."),
        *("0014-11-18 10:00", "9999-12-31 23:59:59", "2024-03-01 10:00+01", "2024-03-01 10:00:00.000000000000+01:00"),
    ],
    ids=repr,
)
def test_a_long_column_is_read_as_a_short_one_is(cell, monkeypatch):
    def read():
        column = Column("log", "start", pd.Series([*GOOD, cell], dtype=object))
        try:
            return repr(np.array(dates.parse_dates(column)).tolist()), column.notices
        except InputError as error:
            return str(error)

    short = read()
    monkeypatch.setattr(dates, "_LONG", 2)
    monkeypatch.setattr(dates, "_STAMPS_AT_ONCE", 3)
    assert read() == short
