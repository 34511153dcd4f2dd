"""What a planner reads first: the answer in plain words, in a colour that means something."""

import io
import re
from functools import cache

import pytest
from rich.console import Console

import surgesim
from support import cars, given, length
from surgesim.show import canvas, terminal
from surgesim.words.phrases import percent_within, within
from validation.statistics.intervals import Interval
from validation.statistics.targets import from_interval

LONG, TINY = length(20_000, 10), length(1, 2)
RED, GREEN, YELLOW = "\x1b[1;31m", "\x1b[1;32m", "\x1b[1;33m"


@cache
def validated(pool=120, prosumers=216, correlation=0.0):
    return surgesim.validate(cars(LONG, given(pool, prosumers, 7), {"demand.correlation": correlation}))


def in_colour(result):
    text = io.StringIO()
    terminal.show(
        result, True, Console(file=text, force_terminal=True, color_system="standard", no_color=False, width=500)
    )
    return text.getvalue()


def cells(result):
    return [cell for table in result.tables() for row in table.rows for cell in row.values()]


def labels(axis):
    return [label.get_text().strip() for label in axis.get_ticklabels(which="both")]


def test_an_interval_of_no_width_is_left_out():
    assert percent_within(0.5, 0.49999, 0.50001, 1) == "50.0%"
    assert percent_within(0.5, 0.49, 0.51, 1) == "50.0% (49.0 to 51.0%)"
    assert percent_within(1, 0.9999999, 1, 2) == "100.00% (>99.99 to 100.00%)"
    assert (within(20, 20, 20, unit="min"), within(0, 0, 0), within(1.5, 1.5, 1.5)) == ("20 min", "0", "1.5")
    assert within(2, 1.5, 2.5, unit="h") == "2.0 h (1.5 to 2.5)"
    money = surgesim.design("car-sharing").money_within
    assert money(Interval(estimate=5000, low=4999.9, high=5000.1)) == "£5,000"
    assert money(Interval(estimate=5000, low=4990, high=5010)) == "£5,000 (£4,990 to £5,010)"


def test_a_design_that_holds_is_green_though_its_keys_move_it_from_the_formula():
    result = validated(140, 240, 0.001)
    assert (result.ok, result.qos.normal.model, result.tone()) == (False, "differs", "good")
    assert result.finding().startswith("Yes. The design of 140 cars")
    assert "leaves out requests that come together" in result.finding()
    assert "differs, as expected" in cells(result)
    assert "exit status is 1" in result.advice()
    assert RED not in in_colour(result)
    assert f"{GREEN}Yes." in in_colour(result)
    assert not re.search(r'class="(finding )?(bad|unsure)"', result.to_html())


def test_a_miss_is_red_and_the_expected_difference_stands_apart():
    result = validated(correlation=0.001)
    assert (result.tone(), result.title()) == ("bad", "Are 120 cars enough?")
    assert f"{RED}No." in in_colour(result)
    assert "differs" not in result.finding()
    assert "differs from the formula, as expected" in result.notes()[0]


@pytest.mark.parametrize("correlation", [0.0, 0.001])
def test_a_difference_that_no_key_explains_is_red(correlation):
    saved = validated(140, 240, correlation).to_dict()
    saved["qos"]["normal"] |= {"model": "differs", "estimate": 0.99, "low": 0.989, "high": 0.991}
    result = surgesim.ValidationResult.model_validate(saved)
    assert (result.tone(), "differs" in cells(result)) == ("bad", True)
    assert "on normal days, and nothing in the study explains that" in result.finding()


def test_a_hook_explains_a_difference():
    result = surgesim.validate(cars(LONG, given(140, 240, 7)), demand=[0.8, 1.2])
    assert result.qos.normal.model == "differs"
    assert "your own demand hook" in str(result)
    assert "differs" not in cells(result)


@pytest.mark.parametrize(
    "run",
    [
        surgesim.validate,
        surgesim.simulate,
        surgesim.curves,
        lambda study: surgesim.curves(study, compare="consumers=900,1000"),
        lambda study: surgesim.sweep(study, "consumers=900,1000", workers=1),
        lambda study: surgesim.split(surgesim.load(study, length(30, 2)), qos="simulated"),
    ],
    ids=["validate", "simulate", "curves", "compare", "sweep", "split"],
)
def test_a_run_too_short_to_tell_says_so(run):
    result = run(surgesim.load("car-sharing", TINY))
    assert re.match(r"(This run is|These runs are) too short to tell", result.finding())
    assert "raise run.days" in result.finding()
    assert result.tone() == "unsure"
    assert not re.search(r"agrees|e\+0", result.to_text(details=True))


def test_a_curve_that_plainly_falls_short_is_not_blamed_on_the_run():
    result = surgesim.curves(cars(length(500, 4), {"surge.missed": 0.5}))
    assert "is shown to meet the target for surge days" in result.finding()
    assert result.tone() == "bad"


def test_a_long_run_still_agrees():
    assert validated().finding().endswith("The simulation agrees with the formula.")
    assert "percentage points" in validated().to_text(details=True)


@pytest.mark.parametrize("method", ["exact", "slsqp"])
def test_the_formula_is_not_passed_off_as_the_answer(method):
    result = surgesim.design("overstay-chargers", method=method)
    assert result.finding().startswith("This is only the formula's answer.")
    assert str(result).splitlines()[1:3] == [result.finding(), "For a design to buy, run design --robust."]
    assert (result.tone(), result.facts(), result.ok) == ("unsure", [], True)
    assert "Recommended" not in cells(result)
    assert "demand.by_period" in result.warnings[0]
    assert "demand.by_period" in " ".join(result.notes())


def test_nor_where_a_hook_came_with_an_earlier_result():
    result = surgesim.design(surgesim.simulate(cars(length(100, 2)), demand=[0.8, 1.2]))
    assert result.tone() == "unsure"
    assert "leaves out the demand hook" in result.finding()


def test_in_its_own_world_the_formula_is_the_answer():
    result = surgesim.design("charge-points")
    assert (result.caveat(), result.tone(), result.title()) == ("", "good", "How many chargers you need")
    assert [fact.figure for fact in result.facts()[:2]] == ["10 chargers", "£285,160"]


def test_split_and_sweep_say_so_too():
    swept = surgesim.sweep("holiday-cars", "consumers=500,1000", run="design", workers=1)
    for result, remedy in ((surgesim.split("holiday-cars"), "--qos simulated"), (swept, "--run robust")):
        assert result.finding().startswith("This is only the formula's answer.")
        assert remedy in result.advice()
        assert result.tone() == "unsure"
        assert "met" not in cells(result)


@pytest.mark.parametrize(
    ("prosumers", "tone", "said"),
    [(240, "good", "meets every target"), (216, "bad", "A reserve of 6 would"), (200, "bad", "No reserve is shown")],
)
def test_a_split_is_judged_against_the_targets(prosumers, tone, said):
    result = surgesim.split(cars(given(120, prosumers, 6)))
    assert (result.tone(), result.ok) == (tone, True)
    assert said in result.finding()


@pytest.mark.parametrize(
    ("pools", "tone", "said"),
    [
        ([100, 110], "bad", "misses a target in both cases"),
        ([110, 130, 140], "plain", "The cheapest that is shown to hold has design.pool = 130"),
        ([130, 140], "good", "meets every target in both cases"),
    ],
)
def test_a_sweep_takes_its_colour_from_its_cases(pools, tone, said):
    result = surgesim.sweep(cars(LONG), {"design.pool": pools}, workers=1)
    assert (result.tone(), result.ok) == (tone, True)
    assert said in result.finding()
    assert result.title() == "Are there enough cars, as the number owned changes?"


@pytest.mark.parametrize(("pool", "tone"), [(110, "bad"), (130, "good")])
@pytest.mark.parametrize("run", [surgesim.simulate, surgesim.curves])
def test_so_do_a_simulation_and_its_curves(run, pool, tone):
    result = run(cars(LONG, given(pool, 216, 7)))
    assert (result.tone(), result.ok) == (tone, True)
    assert ("misses the targets for normal days and surge days" in result.finding()) == (tone == "bad")


def test_a_miss_needs_more_than_a_95_percent_interval():
    study = cars({"targets.wait": 2, "targets.normal": 0.98})
    shares = [(0.99, 0.98, 1), (0.97, 0.963, 0.977), (0.97, 0.966, 0.974), (None, None, None)]
    assert [from_interval(study, "normal", *each) for each in shares] == ["met", "undecided", "missed", "undecided"]
    assert [from_interval(study, "wait", each, each - 0.1, each + 0.1) for each in (1, 2, 3)] == [
        "met",
        "undecided",
        "missed",
    ]


@pytest.mark.parametrize("run", [surgesim.validate, surgesim.simulate, surgesim.design, surgesim.curves])
def test_a_scenario_that_never_occurs_is_left_out(run):
    result = run(cars(length(2000, 4), {"surge.days_per_year": 0}))
    shown = " ".join([*cells(result), *(table.title for table in result.tables())]).lower()
    assert "normal days" in shown
    assert not re.search("surge|lending", shown)
    assert len(result.plot().axes) == 1


def test_an_axis_of_service_names_the_target_and_100_percent():
    brief = cars(length(2000, 4))
    swept = surgesim.sweep(brief, {"design.pool": [100, 110]}, workers=1)
    axes = [each.plot().axes[0].yaxis for each in (surgesim.curves(brief), surgesim.split(brief), swept)]
    for axis in (*axes, validated(110).plot().axes[0].xaxis):
        assert {"Target 98%", "100%"} <= set(labels(axis))
        assert max(axis.get_view_interval()) > 1


def test_a_mark_has_the_colour_of_its_verdict():
    def colours(result):
        return {line.get_color() for axes in result.plot().axes for line in axes.lines}

    met, missed = (canvas.VERDICT[each]["color"] for each in ("met", "missed"))
    assert colours(validated(130)) - {canvas.GREY, canvas.FORMULA} == {met}
    assert missed in colours(validated(110))


def test_a_robust_design_is_shown_once_if_the_formula_agrees():
    result = surgesim.design(surgesim.load("charge-points", {"run.days": 30_000, "run.replications": 10}), robust=True)
    assert result.design == result.binomial.design
    assert (result.tone(), len(result.tables()[0].rows)) == ("good", 1)
    assert result.finding().startswith("You need 10 chargers")
