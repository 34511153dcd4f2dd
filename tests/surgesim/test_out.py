"""``--out``: what it writes, and what it leaves alone."""

import errno
import os
import stat
import tempfile
from types import SimpleNamespace

import pandas as pd
import pytest

import surgesim
from surgesim.write.atomic import write_text
from surgesim.write.sheets import to_csv

USUAL = {"result.json", "study.toml", "report.html", "designs.csv", "qos.csv", "cost.png", "cost.svg"}


posix_only = pytest.mark.skipif(os.name != "posix", reason="needs file modes")


def mode(file):
    return stat.S_IMODE(os.stat(file).st_mode)


def names(folder):
    return {file.name for file in folder.iterdir() if not file.name.startswith(".")}


def test_a_folder_is_made_and_json_stays_alone_on_standard_output(cli, tmp_path):
    done = cli("design", "car-sharing", "--out", "a/b", "--json", "--pdf")
    assert done.json == surgesim.load_result("a/b").to_dict()
    assert names(tmp_path / "a/b") == USUAL | {"cost.pdf"}
    assert (tmp_path / "a/b/cost.pdf").read_bytes().startswith(b"%PDF")
    assert pd.read_csv("a/b/designs.csv").loc[0, ["pool", "cost"]].tolist() == [120, 1_220_400]


def test_a_second_run_replaces_only_its_own_files(cli, tmp_path):
    cli("design", "car-sharing", "--out", ".", "--pdf")
    (tmp_path / "qos.csv").write_text("edited by hand")
    done = cli("design", "charge-points", "--out", ".")
    assert surgesim.load_result(".").design.pool == 10
    assert (tmp_path / "qos.csv").read_text() == "edited by hand"
    assert names(tmp_path) == USUAL | {"qos-2.csv", "cost.pdf"}
    assert "the new one is qos-2.csv" in done.err
    assert "Left from an earlier run: cost.pdf." in done.err


def test_a_users_files_are_all_kept_whatever_their_names(cli, tmp_path):
    theirs = dict.fromkeys([*USUAL - {"cost.png", "cost.svg"}, "notes.txt"], "mine")
    for name, text in theirs.items():
        (tmp_path / name).write_text(text)
    (tmp_path / "cost.png").mkdir()
    (tmp_path / "cost.svg").symlink_to("notes.txt")
    for _ in range(2):
        assert cli("design", "car-sharing", "--out", ".").status == 0
    assert {name: (tmp_path / name).read_text() for name in theirs} == theirs
    assert len(names(tmp_path)) == 2 * len(USUAL) + 1
    assert "surgesim design study-2.toml" in (tmp_path / "report-2.html").read_text()


def test_a_saved_study_is_not_replaced_while_it_is_the_input(cli, tmp_path):
    cli("design", "car-sharing", "--out", "out")
    before = (tmp_path / "out/study.toml").read_text()
    cli("design", "out/study.toml", "--out", "out")
    assert names(tmp_path / "out") == USUAL
    cli("design", "out/study.toml", "--out", "out", "--set", "consumers=50")
    assert (tmp_path / "out/study.toml").read_text() == before
    assert surgesim.load("out/study-2.toml").consumers == 50


@pytest.mark.parametrize(
    ("flags", "message"),
    [(["--out", "file"], "cannot be written"), (["--out", "file/in"], "cannot be written"), (["--pdf"], "--out DIR")],
)
def test_bad_flags_are_refused_before_the_work(cli, tmp_path, flags, message):
    (tmp_path / "file").write_text("mine")
    done = cli("validate", "car-sharing", *flags)
    assert (done.status, done.out) == (2, "")
    assert message in done.err


@posix_only
@pytest.mark.parametrize(
    "arguments",
    [
        "init -o s.toml --force",
        "simulate car-sharing --trace t.csv --set run.days=1",
        "sweep car-sharing --run design --vary consumers=10 --out .",
    ],
)
def test_every_replaced_file_keeps_its_mode(cli, tmp_path, arguments):
    cli(*arguments.split())
    inodes = {file: file.stat().st_ino for file in tmp_path.iterdir() if file.is_file()}
    for file in inodes:
        file.chmod(0o600)
    assert cli(*arguments.split()).status == 0
    assert any(file.stat().st_ino != inode for file, inode in inodes.items())
    assert set(map(mode, inodes)) == {0o600}


@posix_only
@pytest.mark.parametrize("old", [0o600, 0o640, 0o444, 0o666, 0o755], ids=oct)
def test_a_draft_is_never_more_open_than_the_file_that_it_replaces(tmp_path, monkeypatch, old):
    file, created, create = tmp_path / "a", [], os.open
    write_text(file, "old")
    (tmp_path / "usual").touch()
    assert mode(file) == mode(tmp_path / "usual")
    file.chmod(old)
    monkeypatch.setattr(os, "open", lambda *how: created.append(mode(opened := create(*how))) or opened)
    write_text(file, "new")
    assert (created, mode(file), file.read_text()) == ([old & 0o700], old, "new")


@posix_only
def test_a_groups_rights_never_pass_to_another_group(tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError

    file = tmp_path / "a"
    file.touch()
    file.chmod(0o664)
    if os.geteuid() == 0:
        os.chown(file, 1234, 5678)
        write_text(file, "new")
        assert (file.stat().st_uid, file.stat().st_gid, mode(file)) == (1234, 5678, 0o664)
    monkeypatch.setattr(os, "fchown", refuse)
    write_text(file, "new")
    assert mode(file) == 0o644


def test_an_unwritable_folder_is_refused_at_once_as_windows_reports_it(cli, monkeypatch):
    tried = []

    def refuse(name, *_, **__):
        tried.append(name)
        assert len(tried) < 10, "it keeps trying other names"
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr(os, "open", refuse)
    monkeypatch.setattr(tempfile, "_os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    done = cli("design", "car-sharing", "--out", "out")
    assert (done.status, "--out out cannot be written (Permission denied)" in done.err) == (2, True)


def test_a_missed_target_still_gets_its_report(cli, tmp_path):
    assert cli("validate", "car-sharing", "--set", "design.pool=100", "--out", "out").status == 1
    assert "misses the target for normal days" in (tmp_path / "out/report.html").read_text()


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1+1", "@SUM(A1)", " =1", "\t=1", "\n=1"])
def test_text_stays_text_and_numbers_stay_numbers(text):
    expected = f'"study","\'{text}","b"\r\n"\'{text}","\'{text}",-1.5\r\n'
    assert to_csv([{text: text, "b": -1.5}], {"study": text}).decode() == expected


def test_the_browser_sees_planted_faults(browser, tmp_path):
    page = '<main><h1>a</h1><p style="width: 500px">b</p><img src="absent.png"><script>nothing()</script></main>'
    (tmp_path / "bad.html").write_text(page)
    faults = " ".join(browser.inspect(tmp_path / "bad.html").faults)
    assert all(fault in faults for fault in ("P is cut off at 390", "request: ", "error: ", "console: ", "a script"))
