"""Output has one word for each thing, and its plain sentences are true."""

import ast
import re
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import binom

import surgesim
from configs.explain import keys, words_of
from support import cars, given, length
from surgesim.cli.app import app
from surgesim.words.phrases import horizon
from surgesim.words.scheme import in_its_words

ROOT = Path(__file__).parents[2]
OLD_WORDS = re.compile(
    r"consumer|prosumer|\bowners?\b|\bborrower|penalt(y|ies)|everyday|"
    r"\b(busy|ordinary|declared) (surge )?(day|period|hour)",
    re.IGNORECASE,
)
# Keys, fields and columns keep their names.
NAMES = re.compile(
    r"[\w-]*\.?(consumers|prosumers|penalty)(\.\w+|=| =| ×)|\w\.(prosumers|penalty)|--[\w-]+|\[penalty\]|\{.*?\}"
)
SOURCES = [
    file.relative_to(ROOT).as_posix()
    for package in ("surgesim", "validation", "analytic", "simulator", "configs")
    for file in sorted((ROOT / package).rglob("*.py"))
    if file.name != "noticed.py"  # which knows the wording of an earlier release
]
# A key of ``skipped``, two lists of columns, the name of a line's data, a section, and a design's fields.
MORE_NAMES = re.compile(
    "^no penalty given$|columns penalty,|^penalty penalties|^per consumer a year$|a penalty key|^, prosumers $"
)


def old_words(text):
    if MORE_NAMES.search(text):
        return []
    return [found[0] for found in OLD_WORDS.finditer(NAMES.sub("", text))]


def phrases_in(source):
    """The text in some source, but for docstrings, patterns and single names."""
    tree = ast.parse(source)
    unsaid = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    texts = (node.value for node in ast.walk(tree) if isinstance(node, ast.Constant) and node not in unsaid)
    worded = (text for text in texts if isinstance(text, str) and (" " in text or text.istitle()))
    return [text for text in worded if not re.search(r"\w\|\w+\||\(\?", text)]


def test_an_old_word_is_seen():
    source = '"""A consumer."""\nx = f"{n} consumers on busy days", "Prosumers", "Set penalty.amount = 3", "prosumers"'
    assert sorted(old_words(" ".join(phrases_in(source)))) == ["Prosumer", "busy day", "consumer"]


def test_no_old_word_comes_back():
    found = {
        file: said
        for file in SOURCES
        if (said := [text for text in phrases_in((ROOT / file).read_text("utf-8")) if old_words(text)])
    }
    assert found == {}


@pytest.mark.parametrize("command", [each.callback.__name__ for each in app.registered_commands])
def test_nor_in_the_help(command, cli):
    found = old_words(cli(command, "--help").out)
    assert found == []


def test_every_keys_words_can_be_filled():
    study, styles = cars(), ("amount", "percent", "rise", "share", "rest", "money", "demand_swing", "late_swing")
    risks = [words_of(key).risk for key in keys() if words_of(key).risk]
    assert len(risks) > 20
    assert all(
        in_its_words(study, risk, in_a_period="", **dict.fromkeys(styles, "?")).count("?") == 1 for risk in risks
    )


def figures(pattern, text):
    return [float(each) / 100 for each in re.search(pattern, text).groups()]


def test_a_miss_says_how_often_someone_is_turned_away_and_how_many_are_served():
    finding = surgesim.validate(cars(length(200_000, 10), {"demand.p_surge": 0.36})).finding()
    days, served = figures(r"turned away on (\S+)% .*of surge days, and (\S+)% .*requests on surge days are", finding)
    asking = np.arange(1001)
    assert days == pytest.approx(binom.sf(330, 1000, 0.36), abs=0.003)
    assert served == pytest.approx(binom.pmf(asking, 1000, 0.36) @ np.minimum(asking, 330) / 360, abs=0.002)
    assert "The target allows 2% of surge days." in finding


@pytest.mark.parametrize(("lenders", "room"), [(216, "almost no"), (240, "some")])
def test_the_room_is_the_rise_in_demand_that_breaks_the_design(lenders, room):
    factor = {"key": "demand.p_surge", "levels": [0.36]}
    result = surgesim.stress(cars(length(2_000_000, 10), given(120, lenders, 6), {"stress": {"factors": [factor]}}))
    (rise,) = figures(rf"It has {room} room: (\S+)% more demand on surge days breaks it", result.finding())
    less, more = (binom.cdf(114 + lenders, 1000, 0.3 * (1 + rise + change)) for change in (-0.001, 0.001))
    assert less > 0.98 > more


def test_the_round_late_fee_does_what_is_said_of_it():
    result = surgesim.calibrate(cars(length(200_000, 10), {"late.probability": 0.15}), levels=[0])
    fee = float(re.search(r"a late fee of about £(\S+) would do", result.finding())[1])

    def late(amount):
        return 0.005 + 0.145 * np.exp(-amount / 10)

    assert late(fee) <= 0.01 < late(fee - 1)


@pytest.mark.parametrize(
    ("years", "said"), [(1, "a year"), (10, "over 10 years"), (28 / 365, "for 28 days"), (1 / 365, "for a day")]
)
def test_any_horizon_is_worded_truly(years, said):
    assert horizon(years) == said


@pytest.mark.parametrize("robust", [False, True])
def test_a_fitted_study_gets_no_placeholder_price_and_its_own_horizon(robust):
    demand = {"p_normal": 0.1, "p_surge": 0.2, "drift": 0.1}
    fitted = {"consumers": 300, "demand": demand, "description": "Fitted to log.csv"}  # with no drift_days, as of old
    study = surgesim.load(fitted, length(20_000, 10))
    unpriced, priced = (
        surgesim.design(each, robust=robust) for each in (study, surgesim.load(study, {"cost.item": 9}))
    )
    assert not re.search("£|GBP|a year", unpriced.to_text(details=True) + unpriced.to_html(whole=False))
    assert "meets every target for 28 days" in unpriced.finding()
    assert f"{priced.money(priced.cost.analytic)} a year" in priced.finding()
    assert "rise for 28 days, and no longer" in priced.finding()


@pytest.mark.parametrize(("days", "said"), [(365, "meets every target for a year."), (None, "meets every target.")])
def test_a_time_is_named_only_where_the_study_gives_one(days, said):
    demand = {"p_normal": 0.1, "p_surge": 0.2, "drift_days": days}
    study = {"consumers": 300, "demand": demand, "description": "Fitted to log.csv"}
    assert said in surgesim.design(study).finding()
