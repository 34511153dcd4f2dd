"""``curves`` at several values of one key."""

import csv
import json
import re

import pytest
from scipy.stats import binom

import surgesim
from support import cars, length, poisson
from surgesim.commands import curves as command

BRIEF = cars(length(5000, 8))
CHANCES = [0.1, 0.15, 0.2]


@pytest.fixture(scope="module")
def result():
    return surgesim.curves(BRIEF, compare={"demand.p_normal": CHANCES})


def test_each_value_has_its_own_curve(result):
    assert (result.comparison.key, [each.value for each in result.comparison.values]) == ("demand.p_normal", CHANCES)
    for each in result.comparison.values:
        assert all(at.low <= binom.cdf(at.items, 1000, each.value) <= at.high for at in each.curves.normal)
        assert each.needed.normal.at_least <= binom.ppf(0.98, 1000, each.value) <= each.needed.normal.simulated


def test_it_is_what_each_would_give_alone(result):
    alone = surgesim.curves(surgesim.load(BRIEF, {"demand.p_normal": 0.2}))
    assert result.comparison.values[2].curves == alone.curves
    assert alone.comparison is None
    assert result.curves == result.comparison.values[0].curves != alone.curves


def test_the_curves_share_the_main_figure(result):
    figure = result.plot()
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["0.1", "0.15", "0.2"]
    for line, each in zip(figure.axes[0].lines, result.comparison.values, strict=False):
        assert list(line.get_ydata()) == [at.estimate for at in each.curves.normal]
    assert len(figure.axes[0].collections) == 3
    assert re.match(r"With demand on normal days at 0.1, it takes .*12\d cars .* At 0.2, it .*22\d\.", result.finding())


@pytest.mark.slow
def test_hooks_reach_every_value():
    doubled = surgesim.curves(BRIEF, compare="demand.p_normal=0.05,0.1", demand=[2.0])
    assert doubled.comparison.values[0].needed.normal.at_least > 110


@pytest.mark.slow
def test_the_command_saves_it_and_can_be_run_again(cli, tmp_path):
    brief = ("--set", "run.days=500", "--set", "run.replications=4")
    assert cli("curves", "car-sharing", *brief, "--compare", "consumers=500,1000", "--out", "out").status == 0
    opened = surgesim.load_result("out")
    assert cli("curves", "out/study.toml", *opened.flags(), "--json").json["comparison"] == json.loads(
        (tmp_path / "out" / "result.json").read_text()
    ).get("comparison", "absent")
    with (tmp_path / "out" / "comparison_needed.csv").open(encoding="utf-8-sig") as file:
        needed = {(row["value"], row["goal"]): row["binomial"] for row in csv.DictReader(file)}
    assert (needed["500", "normal"], needed["1000", "normal"]) == ("64", "120")
    assert set(opened.to_frame()["value"]) == {500, 1000}


@pytest.mark.slow
def test_targets_over_all_days_are_compared_each_at_its_own_target():
    study = poisson(10, 15, length(300, 8), {"targets.served": 0.98, "periods_per_day": 24})
    result = surgesim.curves(study, compare={"targets.served": [0.9, 0.98]})
    assert [each.overall["served"].at_least for each in result.comparison.values] == [13, 17]  # Erlang B
    named = {label.get_text() for label in result.plot().axes[0].get_yticklabels(minor=True)}
    assert named == {"Target 90%", "Target 98%"}


@pytest.mark.parametrize(
    ("compare", "message"),
    [
        ("consumers", "--compare consumers needs values"),
        ("consumers=500", "at least 2 different values"),
        ("consumers=500,500", "at least 2 different values"),
        ("consumers=1,2,3,4,5,6,7", "has 7 values, and one figure holds 6"),
        ("consumers=1,000,2,000", "thousands mark"),
        ("demand.corelation=0,0.1", "--compare: .*demand.correlation"),
        ("demand.p_surge=0.3,7", "--compare demand.p_surge=7: "),
        ("name=a,b", "the same curve each time"),
        (["consumers=1,2", "demand.p_surge=0.2,0.3"], "takes one key"),
        ({"consumers": 5}, "needs a list of values"),
        ({}, "needs a key and its values"),
        (5, "needs a key and its values"),
    ],
)
def test_a_fault_is_named_before_anything_is_simulated(compare, message, monkeypatch):
    monkeypatch.setattr(command, "drawn", lambda *_: pytest.fail("it simulated first"))
    with pytest.raises(surgesim.InputError, match=message):
        surgesim.curves(BRIEF, compare=compare)
