"""A long search shows its best answer so far, and Ctrl-C prints it."""

import re
import subprocess
import sys

import pytest

import surgesim
from support import length
from surgesim.show import progress

SO_FAR = r"The best design so far, which is unconfirmed, is (\d+) cars"
STOPPED_AT = """
import os, signal, sys
from surgesim.cli import main
from validation.search import robust, stress
{} = lambda *_: os.kill(os.getpid(), signal.SIGINT)
main()
"""


def stopped_at(step, *arguments):
    ran = subprocess.run([sys.executable, "-c", STOPPED_AT.format(step), *arguments], capture_output=True, text=True)
    assert (ran.returncode, ran.stdout) == (130, "")
    return ran.stderr.splitlines()[-1]


def test_ctrl_c_prints_the_design_that_was_about_to_be_confirmed():
    said = stopped_at("robust._confirm", "design", "car-sharing", "--robust", "--json")
    assert said == "Stopped. The best design so far, which is unconfirmed, is 120 cars (6 in reserve) and 216 lenders."


@pytest.mark.slow
def test_ctrl_c_prints_the_risks_that_have_been_tried():
    said = stopped_at("stress._stress_combination", "stress", "car-sharing", "--set", "run.days=730")
    assert re.fullmatch(r"Stopped\. The test is unfinished\. Of \d+ risks tried so far, the design can be .*\.", said)


@pytest.mark.parametrize(("patience", "is_shown"), [(0, True), (10**6, False)])
def test_only_a_long_search_shows_it_and_side_searches_never_do(patience, is_shown, monkeypatch):
    monkeypatch.setattr(progress, "_PATIENT_SECONDS", patience)
    said = []
    study = surgesim.load("car-sharing", {"cost.call_up": 1000} | length(3650, 10))  # so free loans are searched too
    plan = surgesim.plan(study, progress=lambda doing, _: said.append(doing))
    pools = [int(found[1]) for doing in said if (found := re.match(SO_FAR, doing))]
    assert plan.borrowing.pool < plan.design.pool
    assert pools[-1:] == [plan.design.pool] * is_shown
