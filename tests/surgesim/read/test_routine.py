import pandas as pd
import pytest

import surgesim
from surgesim.read.lateness.delays import read_delays
from surgesim.read.lateness.penalties import read_penalties
from surgesim.read.logs.log import read_log
from surgesim.words.notice import guessed, to_correct

RENTALS = """started,ended,locationId
0014-11-18 09:10,0014-11-18 10:25,a
0014-11-19 09:10,0014-11-19 11:25,b
0014-11-20 09:10,0014-11-20 11:25,a
"""


def test_routine_guesses_are_one_line_and_real_warnings_stay(cli, tmp_path):
    (tmp_path / "log.csv").write_text(RENTALS)
    done = cli("replay", "log.csv", "--out", "out", "--details")
    loaded = surgesim.load_result("out/result.json")
    assert len(loaded.warnings) == 4
    assert loaded.alerts() == loaded.log.alerts() == loaded.warnings[3:]
    for shown in (done.out, loaded.to_text(details=True), loaded.to_html()):
        assert shown.count("Warning:") == 1
        assert "seems to name 2 sites" in shown
        assert shown.count("0014-11-18 means 18 November 2014") == 1
        assert "the start is in started, the end is in ended" in shown


@pytest.mark.parametrize(
    ("text", "guess"),
    [
        ("date,cnt\n2024-01-01,3\n2024-01-02,4\n", "the count is in cnt; the time is in date"),
        ("start,minutes\n2024-01-01 09:00,30\n2024-01-02 09:00,40\n", "minutes is the length of each rental, in"),
        ("date,count\n45292,3\n45293,4\n", "45292 means 1 January 2024"),
        ("date,hour,count\n" + "".join(f"2024-01-01,{h},3\n" for h in range(1, 25)), "hour is the end of each period"),
    ],
)
def test_each_folded_guess_can_still_be_read(tmp_path, text, guess):
    (tmp_path / "log.csv").write_text(text)
    summary = read_log(tmp_path / "log.csv").summary
    assert summary.alerts() == []
    assert guess in summary.sentence()


def test_nothing_is_said_when_nothing_was_guessed():
    log = pd.DataFrame({"date": pd.date_range("2024-01-01", periods=3), "count": [1, 2, 3]})
    assert read_log(log, time="date", count="count").summary.sentence().endswith("count from count.")


def test_a_guess_for_only_some_files_stays_a_warning(tmp_path):
    (tmp_path / "a.csv").write_text("date,count\n45292,3\n45293,4\n")
    (tmp_path / "b.csv").write_text("date,count\n2024-01-03,3\n2024-01-04,4\n")
    (alert,) = read_log([tmp_path / "a.csv", tmp_path / "b.csv"]).summary.alerts()
    assert "a.csv: Read 45292" in alert


def test_guesses_about_lateness_are_folded_too():
    delays = read_delays(pd.DataFrame({"delay": [0, 5, 30]}), None)
    fees = read_penalties(pd.DataFrame({"fee": [0, 0, 5], "rentals": [90, 90, 90], "late": [9, 8, 2]}))
    notices = delays.notices + fees.notices
    assert {notice.level for notice in notices} == {"guess"}
    assert guessed(notices) == (
        "Guessed: the delay is in delay; the penalty is in fee; rows with the same late fee belong together."
    )
    assert to_correct(notices) == "To correct a guess, give --delay."
