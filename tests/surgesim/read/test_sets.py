"""A log that comes as a set: of sheets, or of files among which something else has strayed."""

import numpy as np
import pandas as pd
import pytest

import surgesim
from surgesim.read.logs.log import read_log
from synthetic_logs import poisson_log

LOG = poisson_log(np.full(70, 6), 1)
MONTHS = dict(list(LOG.groupby(LOG["start"].dt.strftime("%b"), sort=False)))


def workbook(file, sheets):
    with pd.ExcelWriter(file) as book:
        for title, rows in sheets.items():
            rows.to_excel(book, sheet_name=title, index=False)
    return file


def test_a_sheet_for_each_month_makes_one_log(tmp_path):
    file = workbook(tmp_path / "year.xlsx", MONTHS | {"Notes": pd.DataFrame({"note": ["From the depot"]})})
    found, last = read_log(file), list(MONTHS)[-1]
    assert found.history.daily.equals(read_log(LOG).history.daily)
    assert "are one log" in found.summary.sentence()
    assert read_log(file, sheet=last).summary.rows == len(MONTHS[last])


def test_a_sheet_that_repeats_the_others_needs_a_choice(tmp_path):
    with pytest.raises(surgesim.InputError, match="Choose one with --sheet"):
        read_log(workbook(tmp_path / "year.xlsx", MONTHS | {"All": LOG}))


@pytest.mark.parametrize(
    ("name", "content"),
    [("photo.png", b"\x89PNG\r\n\x1a\n" + bytes(range(256))), ("bill.pdf", b"%PDF-1.4\n"), ("README.md", b"# Hello\n")],
)
def test_a_stray_file_is_left_out_and_named_but_a_damaged_table_is_refused(tmp_path, name, content):
    LOG.to_csv(log := tmp_path / "log.csv", index=False)
    (stray := tmp_path / name).write_bytes(content)
    summary = read_log([stray, log]).summary
    assert (summary.rows, name in " ".join(summary.alerts())) == (len(LOG), True)
    with pytest.raises(surgesim.InputError):
        read_log([stray])
    (damaged := tmp_path / "may.csv").write_bytes(bytes(range(256)))
    with pytest.raises(surgesim.InputError, match=r"may\.csv is not a text file"):
        read_log([log, damaged])
