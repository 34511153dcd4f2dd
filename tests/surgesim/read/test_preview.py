"""``preview`` lists what a log holds, even when it cannot be read."""

import numpy as np
import pandas as pd

import surgesim
from surgesim.read.tables import reading
from synthetic_logs import poisson_log

LOG = poisson_log(np.full(20, 40), 1)


def columns(found):
    return {column.name: column for column in found.columns}


def test_few_values_are_listed_once_each_and_ids_never():
    turn = np.arange(len(LOG)) % 4
    sites, mails = np.array(["Mill 10", "Mill 2", " mill 2", ""]), np.array([f"{n}@example.test" for n in range(4)])
    found = surgesim.preview(LOG.assign(site=sites[turn], user=turn + 7000, contact=mails[turn], dock=turn * 1.0))
    listed = columns(found)
    assert [value.lower() for value in listed["site"].values] == ["mill 2", "mill 10"]
    assert (listed["dock"].values, listed["dock"].complete) == (["0", "1", "2", "3"], True)
    assert (listed["start"].values, listed["start"].complete) == ([], False)
    assert [text for text in ("700", "example.test") if text in f"{listed['user']}{listed['contact']}"] == []
    assert (found.log.rows, found.problem) == (len(LOG), None)


def test_a_log_that_cannot_be_read_gives_the_commands_message_and_its_columns(cli):
    LOG.to_csv("log.csv", index=False)
    found = surgesim.preview("log.csv", time="begun")
    assert f"Error: {found.problem}\n" == cli("plan", "log.csv", "--time", "begun").err
    assert (found.log, list(columns(found))) == (None, ["start", "end"])
    assert "no such file" in surgesim.preview("lost.csv").problem


def test_sheets_are_listed_when_one_must_be_chosen(tmp_path):
    with pd.ExcelWriter(file := tmp_path / "log.xlsx") as book:
        for name in ("North", "South"):
            LOG[:50].to_excel(book, sheet_name=name, index=False)
    unsure, told = surgesim.preview(file), surgesim.preview(file, sheet="South")
    assert (unsure.sheets, "--sheet" in unsure.problem) == (["North", "South"], True)
    assert (told.sheets, told.log.rows, list(columns(told))) == (["North", "South"], 50, ["start", "end"])


def test_the_values_of_a_long_log_are_not_said_to_be_complete(tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "LONG_BYTES", 1000)
    LOG.assign(site="Quay").to_csv(file := tmp_path / "log.csv", index=False)
    site = columns(surgesim.preview(file))["site"]
    assert (site.values, site.complete) == (["Quay"], False)
