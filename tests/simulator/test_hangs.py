"""A fault fails a test, and never hangs it."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
WAITING = """
import surgesim
settings = {"run.days": 30, "run.replications": 2, "design": {"pool": 3, "prosumers": 1, "reserve": 0}}
surgesim.simulate(surgesim.load("car-club", settings), engine="events", progress=False)
"""
ENDLESS = """
import numba, pytest

@numba.njit("void(int64)", nogil=True)
def spin(number):
    while number:
        number = number * 3 % 7

@pytest.mark.timeout(1)
def test_it():
    spin(1)
"""


def run_plainly(folder):
    plain = os.environ | {"NUMBA_DISABLE_JIT": "1", "PYTHONPATH": str(folder)}
    return subprocess.run([sys.executable, "-c", WAITING], cwd=folder, env=plain, capture_output=True, text=True)


@pytest.mark.slow
def test_a_line_that_lasts_for_several_periods_runs_as_plain_python():
    assert run_plainly(ROOT).stderr == ""


@pytest.mark.slow
@pytest.mark.parametrize(
    "statement",
    [
        "state.now[0].waiting -= 1",
        "chain.remove(state.line, who)",
        "chain.append(state.line, request.consumer)",
        "agenda.schedule(state, state.waiters[who].deadline, instant.GIVE_UP, who)",
    ],
)
def test_a_statement_left_out_of_the_line_is_an_error(tmp_path, statement):
    for package in ("configs", "simulator", "analytic", "validation", "surgesim"):
        shutil.copytree(ROOT / package, tmp_path / package)
    line = tmp_path / "simulator" / "events" / "line.py"
    line.write_text(line.read_text("utf-8").replace(statement, "pass"), "utf-8")
    assert re.match("RuntimeError: .* line ", run_plainly(tmp_path).stderr.splitlines()[-1])


@pytest.mark.slow
def test_the_time_limit_ends_a_loop_in_compiled_code(tmp_path):
    (tmp_path / "test_endless.py").write_text(ENDLESS)
    command = [sys.executable, "-m", "pytest", "-c", ROOT / "pyproject.toml", "-p", "no:cacheprovider", tmp_path]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert done.returncode == 1
    assert "Timeout" in done.stdout
    assert "spin(1)" in done.stdout
