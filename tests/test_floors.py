"""What fails just below the floors in pyproject.toml. ``make test-lowest`` runs these on the floors themselves."""

import subprocess
import sys

import openpyxl
import pytest


@pytest.mark.parametrize("arguments", ["validate", "replay", "sweep car-sharing", "validate car-sharing --seed"])
def test_a_missing_argument_is_named(cli, arguments):
    done = cli(*arguments.split())
    assert done.status == 2
    assert "Missing" in done.err or "requires an argument" in done.err


def test_a_stray_far_cell_does_not_abort_the_process(tmp_path):
    book = openpyxl.Workbook()
    for row in [("date", "count"), *((f"2024-01-{day:02}", 3) for day in range(1, 29))]:
        book.active.append(row)
    book.active["XFD1048576"] = "x"
    book.save(tmp_path / "log.xlsx")
    command = [sys.executable, "-m", "surgesim", "replay", tmp_path / "log.xlsx", "--pool", "3"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "log.xlsx has a stray cell" in done.stderr
    assert "Delete that cell" in done.stderr


@pytest.mark.parametrize("zone", ["Asia/Tokyo", "America/New_York", "Europe/London"])
@pytest.mark.parametrize("mark", ["", "Z"])
def test_an_end_in_9999_with_a_time_zone(cli, tmp_path, zone, mark):
    rows = [("2024-01-13T10:00", "9999-12-31T23:59:59"), ("2024-01-13T10:09", "2024-01-13T11:00")]
    (tmp_path / "log.csv").write_text("start,end\n" + "".join(f"{start}{mark},{end}{mark}\n" for start, end in rows))
    assert cli("replay", "log.csv", "--pool", 3, "--timezone", zone).status in (0, 1)
