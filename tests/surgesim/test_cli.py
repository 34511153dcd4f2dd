import csv
import os
import select
import signal
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path

import pytest

import surgesim

SHORT = ("--set", "run.days=20000", "--set", "run.replications=2")
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and a pseudo-terminal")


def python(*arguments, **options):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, check=False, **options)


def test_validate_prints_the_main_job(cli):
    done = cli("validate", "car-sharing", "--details")
    assert done.status == 0
    for words in ("120 cars (6 in reserve) and 216 lenders", "98.274%", "£1,220,400", "agrees", "meets every target"):
        assert words in done.out


def test_the_json_has_the_documented_fields(cli):
    found = cli("validate", "car-sharing", "--json", "--seed", 3, *SHORT).json
    assert (found["format"], found["command"], found["engine"], found["periods"]) == (1, "validate", "counts", 40_000)
    assert found["design"] == {"pool": 120, "prosumers": 216, "reserve": 6}
    assert found["cost"].keys() >= {"analytic", "estimate", "low", "high"}
    fields = {"binomial", "estimate", "low", "high", "periods", "fill_rate", "exact", "model", "target"}
    assert all(qos.keys() >= fields for qos in found["qos"].values())
    assert found["seed"] == found["study"]["run"]["seed"] == 3
    assert found["provenance"]["versions"]["surgesim"] == surgesim.__version__


def test_a_missed_target_exits_with_one(cli):
    done = cli("validate", "car-sharing", "--set", "design.pool=110", *SHORT)
    assert done.status == 1
    assert "misses the target for normal days" in done.out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("design", "nowhere.toml"), "nowhere.toml: no such file"),
        (("design", "car-shring"), "Did you mean car-sharing?"),
        (("design", "."), "is a folder"),
        (("design", "car-sharing", "--set", "demand.p_surge=30"), "demand.p_surge = 30"),
        (("validate", "car-sharing", "--workers", 0), "--workers 0"),
        (("validate", "car-sharing", "--seed", -1), "run.seed = -1"),
        (("simulate", "car-sharing", "--trace", "t.csv", "--engine", "counts"), "needs the simpy engine"),
        (("replay", "nowhere.csv", "--pool", 3), "no such file"),
        (("replay", "nowhere.csv", "--pool", -3), "--pool -3"),
    ],
)
def test_bad_input_gets_one_line_and_status_two(cli, arguments, message):
    done = cli(*arguments, "--json")
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert message in done.err


def test_init_writes_a_study_and_keeps_an_existing_one(cli):
    assert cli("init", "charge-points", "-o", "s.toml").status == 0
    assert surgesim.load("s.toml") == surgesim.load("charge-points")
    assert cli("init", "-o", "s.toml").status == 2
    assert surgesim.load("s.toml").name == "charge-points"
    assert cli("init", "-o", "s.toml", "--force", "--json").json["study"]["name"] == "car-sharing"
    assert os.listdir() == ["s.toml"]


def test_a_name_is_printed_as_it_is(cli):
    assert "design: [bold]x[/] [31m" in cli("design", "car-sharing", "--set", r'name="[bold]x[/]\u001b[31m"').out


def test_a_trace_holds_what_was_counted(cli):
    busy = ("--set", "consumers=60", "--set", "late.probability=0.2", "--set", "design={pool=8,prosumers=9,reserve=2}")
    found = cli("simulate", "car-sharing", *busy, "--trace", "t.csv", "--json").json
    with open("t.csv", newline="") as file:
        events = Counter(row["event"] for row in csv.DictReader(file))
    assert (found["engine"], events["day"]) == ("simpy", 365)
    assert (events["request"], events["denied"]) == (found["requests"], found["denied"])
    assert events["rental"] == events["return"] == found["requests"] - found["denied"]
    assert events["draw"] + events["draw_denied"] == found["qos"]["reserve"]["requests"]
    assert events["draw_denied"] == found["qos"]["reserve"]["denied"] > 0


def test_a_trace_never_replaces_another_file(cli):
    cli("init", "-o", "s.toml")
    before = Path("s.toml").read_text()
    assert "is not a trace" in cli("simulate", "s.toml", "--trace", "s.toml").err
    assert Path("s.toml").read_text() == before
    assert "cannot be written" in cli("simulate", "s.toml", "--trace", "s.toml/t.csv").err


def test_help_loads_nothing_heavy():
    for flag in ("--help", "--version"):
        done = python("-X", "importtime", "-m", "surgesim", flag)
        assert "surgesim" in done.stdout
        assert not {"numba", "pandas", "matplotlib"} & set(done.stderr.split())


@pytest.mark.slow
def test_only_the_first_run_compiles_and_it_says_so(tmp_path):
    settings = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    first, second = (python("-m", "surgesim", "validate", "car-sharing", *SHORT, env=settings) for _ in range(2))
    assert (first.stderr, second.stderr) == ("Compiling, on this first run only...\n", "")
    assert "agrees" in first.stdout
    assert first.stdout == second.stdout


def test_a_shadowing_file_is_named(tmp_path):
    (tmp_path / "simulator.py").touch()
    assert "simulator.py hides surgesim's own package" in python("-c", "import surgesim", cwd=tmp_path).stderr


@posix_only
def test_a_terminal_shows_progress_and_ctrl_c_leaves_nothing_behind(tmp_path):
    screen, terminal = os.openpty()
    arguments = ["simulate", "car-sharing", "--trace", "t.csv", "--set", "run.days=100000", "--json"]
    process = subprocess.Popen(
        [sys.executable, "-m", "surgesim", *arguments],
        stdout=subprocess.PIPE,
        stderr=terminal,
        cwd=tmp_path,
        env=os.environ | {"TERM": "xterm"},
    )
    seen, give_up = b"", time.monotonic() + 120

    def wait_for(words):
        nonlocal seen
        while words not in seen and time.monotonic() < give_up:
            seen += os.read(screen, 65536) if select.select([screen], [], [], 1)[0] else b""
        assert words in seen

    try:
        wait_for(b"Simulating")
        process.send_signal(signal.SIGINT)
        wait_for(b"Stopped.")
        assert (process.wait(), process.stdout.read(), os.listdir(tmp_path)) == (130, b"", [])
        assert b"Traceback" not in seen
    finally:
        process.kill()
        process.communicate()
        os.close(screen)
        os.close(terminal)


def test_design_writes_a_study_that_holds_its_design(cli):
    cli("init", "-o", "study.toml")
    assert cli("design", "study.toml", "-o", "study.toml", "--force").status == 2
    assert cli("design", "study.toml", "--set", "consumers=5000", "-o", "sized.toml").status == 0
    assert dict(surgesim.load("sized.toml").design) == {"pool": 544, "prosumers": 1040, "reserve": 17}
