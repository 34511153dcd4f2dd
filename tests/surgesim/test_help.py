import re
import shlex

import numpy as np
import pytest

import surgesim
from surgesim.cli.app import app
from surgesim.cli.help import EXAMPLES
from synthetic_logs import poisson_log

COMMANDS = [each.callback.__name__ for each in app.registered_commands]


def examples(cli, command):
    return [shlex.split(line) for line in re.findall(r"^ +surgesim (.+)$", cli(command, "--help").out, re.MULTILINE)]


def test_commands_are_grouped_with_planning_from_a_log_first(cli):
    said = cli("--help").out
    groups = re.findall(r"^(\S.*):\n((?:  [a-z]+  .*\n(?: {13}.*\n)*)+)", said, re.MULTILINE)
    names = [re.findall(r"^  (\w+)", lines, re.MULTILINE) for _, lines in groups]
    assert "log" in groups[0][0]
    assert names[0][:2] == ["plan", "serve"]
    assert sorted(name for group in names for name in group) == sorted(COMMANDS)


@pytest.mark.parametrize("command", [(), ("init",), ("plan",), ("stress",)])
def test_the_presets_are_listed(cli, command):
    listing = cli(*command, "--help").out.partition("Presets")[2].partition("\n\n")[0]
    assert re.findall(r"^ +([a-z-]+)  ", listing, re.MULTILINE) == surgesim.presets()


@pytest.mark.parametrize("command", COMMANDS)
def test_each_commands_help_has_an_example_of_it(cli, command):
    assert [words[0] for words in examples(cli, command)] == [command] * len(EXAMPLES[command]) != []


@pytest.mark.slow
@pytest.mark.parametrize("command", [name for name in COMMANDS if name != "serve"])
def test_each_example_works(cli, command):
    poisson_log(np.full(200, 30), 1).to_csv("rentals.csv", index=False)
    for words in examples(cli, command):
        assert cli(*words).status == 0


@pytest.mark.parametrize(
    ("arguments", "choices"),
    [
        (("design", "car-sharing"), ("--method", "slsqp", "--engine", "counts")),
        (("split", "car-sharing"), ("--goal", "equal", "--method", "exact", "--qos", "binomial")),
        (("design", "car-club"), ("--set", "demand.arrival=start", "--set", "rental.duration.kind=lognormal")),
        (("design", "car-club"), ("--set", "cost.pay=use", "--set", "policy.priority=denied-first")),
    ],
)
def test_choices_ignore_letter_case(cli, arguments, choices):
    shouted = [word if word.startswith("--") else word.upper() for word in choices]
    usual, loud = (cli(*arguments, *words, "--json").json | {"provenance": None} for words in (choices, shouted))
    assert loud == usual


def test_a_method_ignores_letter_case_in_python():
    assert surgesim.design("car-sharing", method="SLSQP").flags() == ["--method", "slsqp"]


@pytest.mark.parametrize("command", ["plan", "backtest"])
@pytest.mark.parametrize(("name", "price"), [("item_cost", "1.500"), ("call_up_cost", "-3"), ("item_cost", "nan")])
def test_a_bad_price_gets_the_same_message_as_from_python(cli, command, name, price):
    poisson_log(np.full(5, 3), 1).to_csv("rentals.csv", index=False)
    with pytest.raises(surgesim.InputError, match="-cost") as refusal:
        getattr(surgesim, command)("rentals.csv", **{name: price})
    done = cli(command, "rentals.csv", f"--{name.replace('_', '-')}", price)
    assert (done.status, done.err) == (2, f"Error: {refusal.value}\n")
