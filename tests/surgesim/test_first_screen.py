"""Every command prints its answer first and one screen at most, and ``--details`` prints the rest."""

import inspect
import math
import textwrap
from pathlib import Path

import pytest

import surgesim
from surgesim.cli.app import app
from surgesim.words.notice import Kind

SAVED = sorted((Path(__file__).parents[1] / "formats").glob("v*/results/*.json"))
each_result = pytest.mark.parametrize("file", SAVED, ids=lambda file: f"{file.parts[-3]}/{file.stem}")


def height(text):
    return sum(len(textwrap.wrap(line, 100)) or 1 for line in text.splitlines())


COMMANDS = {each.callback.__name__ for each in app.registered_commands} - {"init", "serve"}


def test_every_released_command_has_a_saved_result():
    assert {surgesim.load_result(file).command for file in SAVED} == COMMANDS - {"compare"}


@pytest.mark.parametrize("command", sorted(COMMANDS))
def test_every_command_takes_details_as_a_flag_and_as_a_keyword(command, cli):
    assert "--details" in cli(command, "--help").out
    assert "details" in inspect.signature(getattr(surgesim, command)).parameters


@each_result
def test_the_answer_comes_first_and_one_screen_holds_all(file):
    result = surgesim.load_result(file)
    _, first, *_, last = str(result).splitlines()
    assert first == result.finding()
    assert last.startswith("--details has the rest")
    assert height(str(result)) <= 24


@each_result
def test_the_details_leave_nothing_out(file):
    result = surgesim.load_result(file)
    whole = result.to_text(details=True)
    said = [*result.alerts(), *result.notes(), *(table.title for table in result.tables())]
    assert [each for each in said if each not in whole] == []


def test_alerts_come_before_tables_and_those_that_do_not_fit_are_counted():
    doubt = Kind("doubt", "Doubt {number}.")
    notices = [doubt(number=number) for number in range(30)]
    result = surgesim.DesignResult(**dict(surgesim.design("car-sharing"), notices=notices))
    shown = str(result).count("Warning: Doubt")
    assert height(str(result)) == 24
    assert f"with {30 - shown} more warnings" in str(result)


def test_the_flag_prints_the_details(cli):
    result = surgesim.design("car-sharing")
    assert cli("design", "car-sharing").out == str(result)
    assert cli("design", "car-sharing", "--details").out == result.to_text(details=True) != str(result)
    assert str(surgesim.design("car-sharing", details=True)) == result.to_text(details=True)


def test_a_table_that_is_cut_keeps_the_recommended_row():
    study = surgesim.load("car-sharing", {"late.probability": 0.15, "run.days": 2000, "run.replications": 4})
    result = surgesim.calibrate(study, levels=range(25))
    assert "of 26 rows)" in str(result)
    assert f"\nabout {result.money(math.ceil(result.at_target.penalty))} " in str(result)
