"""The sides that race on the paper's scheme simulate the same thing. Nothing is timed here."""

import subprocess
import sys
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import pytest

from benchmarks import ours
from benchmarks.answers import disagreements, pooled
from benchmarks.commands import differences
from benchmarks.peers import simpy_cars
from benchmarks.worlds import Cars

TIGHT = Cars(consumers=100, pool=11, prosumers=21, reserve=1)  # each scenario fails often enough to show a fault


@pytest.mark.parametrize(
    "side",
    [
        ours.scheme(TIGHT),
        partial(simpy_cars.run, simpy_cars.WithProcesses, TIGHT),
        partial(simpy_cars.run, simpy_cars.WithCallbacks, TIGHT),
    ],
    ids=["events", "SimPy", "SimPy with bare callbacks"],
)
def test_a_side_finds_the_binomial_answers(side):
    assert disagreements("", pooled([side(seed).answers for seed in range(5)]), TIGHT.exact()) == []


@pytest.mark.slow
@pytest.mark.skipif(not find_spec("cimba"), reason="needs the bench extra")
def test_cimba_finds_the_binomial_answers():
    """It extends numba before anything is compiled, and so needs a process of its own."""
    script = f"""
from benchmarks.peers import cimba_cars
from benchmarks.answers import disagreements
from benchmarks.worlds import Cars
print(disagreements("", cimba_cars.run({TIGHT}, 1).answers, {TIGHT}.exact()))
"""
    assert subprocess.check_output([sys.executable, "-c", script], cwd=Path(__file__).parents[1], text=True) == "[]\n"


def test_speed_that_is_bought_with_accuracy_is_caught():
    def result(cost, width):
        return {"cost": cost, "nearby": [{"pool": 9, "served": {"low": 0.9, "high": 0.9 + width}}]}

    assert differences("plan", result(100.9, 0.012), result(100, 0.01)) == []
    assert differences("plan", result(102, 0.013), result(100, 0.01)) == [
        "plan: a design costs 102, not 100",
        "plan: the median interval is 1.30 times as wide",
    ]
