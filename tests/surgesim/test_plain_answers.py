"""What stress, calibrate, replay, fit and backtest say to a planner."""

import re

import numpy as np
import pandas as pd
import pytest

import surgesim
from support import cars, given, length
from surgesim.show.view import Chart
from synthetic_logs import poisson_log
from validation.penalties.worlds import illustrative_response

SHORT = length(200_000, 10)
NEED = {"key": "prosumers.p_need", "levels": [0.04]}
KEY = re.compile(r"\b(demand|late|prosumers|surge|items)\.[a-z]|\bp_b\b|QoS|\biid\b|binomial|pinball")


def stressed(*factors, changes=None):
    return surgesim.stress(cars(SHORT, {"stress": {"factors": list(factors)}}, changes or {}))


def counts(numbers):
    return pd.DataFrame({"date": pd.date_range("2024-01-01", periods=len(numbers)), "count": numbers})


def above_the_details(result):
    return result.to_html(whole=False).partition(">Details<")[0]


def labels(axis):
    axis.figure.draw_without_rendering()
    return {label.get_text().strip() for label in axis.get_ticklabels(which="both")}


@pytest.fixture(scope="module")
def risks():
    return stressed({"key": "demand.p_normal", "levels": [0.09]}, NEED, {"key": "demand.p_surge", "levels": [0.31]})


def test_stress_leads_with_the_room_in_plain_words(risks):
    assert re.search(r"The reserve runs short if 1 in \d+ lenders need a car that day", risks.finding())
    assert [(row["What could happen"], row["Target"]) for row in risks.tables()[1].rows] == [
        ("As things stand", "met"),
        ("4% of lenders need a car that day", "missed"),
        ("Demand on surge days is 3.33% higher", "missed"),
        ("Demand on normal days is 10% lower", "met"),
    ]
    assert str(risks).splitlines()[1] == risks.finding()
    assert risks.first_screen() == risks.tables()[:1]
    demand, need, lower = (" ".join(row.values()) for row in risks.tables()[0].rows)
    assert re.fullmatch(r"Demand on surge days is 0\.\d+% higher \(.*\) surge days run short of cars", demand)
    assert re.fullmatch(r"1 in \d+ lenders need a car that day.* the reserve runs short", need)
    assert lower == "Demand on normal days is 10% lower it still holds"
    assert not KEY.search(str(risks) + " ".join(risks.notes()) + above_the_details(risks))
    assert any("prosumers.p_need" in table.title for table in risks.tables())


def test_stress_has_one_chart_above_the_details(risks):
    (chart,) = [part for section in risks.sections()[:-1] for part in section.parts if isinstance(part, Chart)]
    assert {"Target 98%", "100%"} <= labels(chart.figure.axes[0].xaxis)
    bars = [row["Harm"].count("#") for row in risks.tables()[1].rows]
    assert bars[1] > bars[2] > bars[3] == 0


def test_stress_shows_undecided_where_it_is():
    result = stressed({"key": "demand.p_surge", "levels": [0.3005]}, changes=length(2000, 2))
    assert result.factors[0].levels[1].qos.surge.target == "undecided"
    assert result.tables()[0].rows[1]["Target"] == "undecided"
    assert "undecided" in result.finding()
    assert result.tone() == "unsure"


def test_the_tone_of_stress(risks):
    holds, fails = stressed({"key": "demand.p_normal", "levels": [0.09]}), stressed(NEED, changes=given(100, 216, 6))
    assert [each.tone() for each in (holds, risks, fails)] == ["good", "unsure", "bad"]
    assert fails.ok


def test_stress_leaves_out_lenders_where_there_are_none():
    alone = stressed(NEED, changes=given(330, 0, 0))
    assert "lenders need" in str(alone)  # since the study asks for it
    standard = surgesim.stress(cars(length(365, 2), given(330, 0, 0)))
    assert not re.search("lend|reserve", standard.to_text(details=True))


def test_an_illustrative_response_starts_from_the_studys_own_lateness():
    assert illustrative_response(surgesim.load("car-club")).late_probability(0) == pytest.approx(0.03)
    assert illustrative_response(cars()).base == 0.01


def test_calibrate_names_the_fee_first():
    result = surgesim.calibrate(cars(SHORT, {"late.probability": 0.15}), levels=[0])
    assert result.finding().startswith("If members respond as assumed, a late fee of about £34 would do.")
    assert result.facts()[0].figure == "about £34"
    assert (result.tone(), result.alerts(), result.halving) == ("plain", [], None)
    assert "Illustrative, not measured" in above_the_details(result)
    assert not KEY.search(str(result) + above_the_details(result))


def test_where_no_fee_is_needed_the_one_that_halves_lateness_is_named(tmp_path):
    result = surgesim.calibrate(cars(SHORT, {"late.probability": 0.03}), target_pb=0.05, output=tmp_path / "s.toml")
    assert (result.penalty_for_target.estimate, result.halving.penalty) == (0, 10)  # 10 ln 2.5, rounded up
    assert "no late fee is needed" in result.finding()
    assert "If you want to halve late returns, from 3% to 1.4%, a late fee of about £10 would do" in result.finding()
    assert "set penalty.amount = 10" in result.alerts()[0]


def test_a_fee_that_does_no_good_is_bad_news():
    rising = pd.DataFrame({"penalty": [0, 10], "rentals": 4000, "late": [190, 390]})
    result = surgesim.calibrate(cars(SHORT), data=rising)
    assert (result.tone(), result.facts()) == ("bad", [])


@pytest.mark.parametrize(
    ("pool", "tone", "words"), [(5, "bad", "too few"), (7, "good", "the fewest"), (9, "good", "enough")]
)
def test_replay_judges_the_pool_in_the_items_own_name(pool, tone, words):
    result = surgesim.replay(counts([3, 7, 4, 6]), pool, item="van")
    assert (result.tone(), result.ok) == (tone, True)
    assert result.finding().startswith(f"{pool} vans would have turned away")
    assert f"That is {words}" in result.finding()
    assert f"{pool} vans" in result.title()
    assert not re.search(r"\bitem|QoS", result.to_text(details=True))


def test_replay_labels_the_target_and_everyone():
    axes = surgesim.replay(counts([3, 7, 4, 6]), 5, served="90%").plot().axes[0]
    assert {"Target 90%", "100%"} <= labels(axes.yaxis)


@pytest.mark.parametrize("command", [surgesim.replay, surgesim.fit, surgesim.backtest])
def test_an_item_needs_a_name(command):
    with pytest.raises(surgesim.InputError, match="--item '' must be a word"):
        command(counts([3, 7]), item="")


@pytest.mark.parametrize(("later", "tone", "answer"), [(20, "good", "Yes"), (200, "bad", "No")])
def test_backtest_answers_yes_or_no(later, tone, answer):
    result = surgesim.backtest(counts([20] * 91 + [later] * 28), item="van")
    assert (result.tone(), result.finding().partition(",")[0]) == (tone, answer)
    assert "vans on average" in result.finding()
    assert not KEY.search(str(result) + above_the_details(result))


@pytest.mark.slow
def test_fit_speaks_of_the_item_and_not_of_keys():
    result = surgesim.fit(poisson_log(np.full(120, 30), 1), item="van")
    assert result.study.items.name == "van"
    assert "Most vans out" in result.to_text(details=True)
    assert not KEY.search(result.finding() + above_the_details(result))
    assert not re.search(r"\((\S+) to \1\)|p_surge", " ".join(str(table.rows) for table in result.tables()))
    assert (result.tone(), result.model_copy(update={"closed_since": result.log.last_day}).tone()) == ("good", "unsure")
