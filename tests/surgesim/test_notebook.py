"""Giving a study in any form, chaining commands, and drawing into a user's own axes."""

import subprocess
import sys
import threading
import tomllib
import traceback
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.figure import Figure

import surgesim
from support import cars, length, sizes

TOWN = {"consumers": 1000, "demand": {"p_normal": 0.1, "p_surge": 0.3}, "run": {"days": 400, "replications": 4}}
LOG = pd.DataFrame({"date": pd.date_range("2024-01-01", periods=120), "count": [18, 20, 22] * 40})


@pytest.fixture(scope="module")
def three_panels():
    return surgesim.validate(TOWN)


def test_a_dict_is_the_study_that_its_file_would_be(tmp_path):
    surgesim.init("charge-points", tmp_path / "s.toml")
    table = tomllib.loads((tmp_path / "s.toml").read_text("utf-8"))
    assert surgesim.load(table) == surgesim.load("charge-points")
    assert surgesim.load(table, {"cost.call_up": 5}, seed=9) == surgesim.load("charge-points", "cost.call_up=5", seed=9)
    assert table == tomllib.loads((tmp_path / "s.toml").read_text("utf-8"))


def test_a_dict_may_have_dotted_keys_and_settings_still_win():
    dotted = {"consumers": 1000, "demand": {"p_normal": 0.1}, "demand.p_surge": 0.3} | length(400, 4)
    assert surgesim.load(dotted) == surgesim.load(TOWN)
    assert surgesim.load(dotted, {"demand": {"p_surge": 0.4}}).demand.p_surge == 0.4
    assert surgesim.load(dotted, {"run": None, "run.days": 9}) == surgesim.load(TOWN, {"run": None, "run.days": 9})


@pytest.mark.parametrize("command", ["design", "simulate", "validate", "curves", "split", "calibrate"])
def test_a_command_takes_a_dict(command):
    assert getattr(surgesim, command)(TOWN).study == surgesim.Study(**TOWN)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (TOWN | {"consumer": 5}, "Did you mean consumers"),
        ({"consumers": 5}, "demand"),
        (None, "type NoneType"),
        (LOG, "type DataFrame"),
        ([TOWN], "type list"),
    ],
)
def test_what_is_no_study_is_refused(given, message):
    with pytest.raises(surgesim.InputError, match=message):
        surgesim.load(given)


def test_settings_may_be_a_row_of_a_frame():
    row = pd.DataFrame({"name": ["north"], "consumers": [50], "demand.p_surge": [0.4]}).iloc[0]
    assert surgesim.load(TOWN, row) == surgesim.load(TOWN, ["name=north", "consumers=50", "demand.p_surge=0.4"])
    assert surgesim.load(TOWN, "") == surgesim.load(TOWN, []) == surgesim.load(TOWN)


@pytest.mark.parametrize("settings", [5000, [("consumers", 5000)], [{"consumers": 5000}]])
def test_what_is_no_setting_is_refused(settings):
    with pytest.raises(surgesim.InputError, match=r"is not a setting\. Give a dict"):
        surgesim.load(TOWN, settings)


def test_a_design_replaces_the_studys_own_and_stays_when_the_world_changes():
    sized = surgesim.design(cars(length(400, 4), {"consumers": 5000}))
    assert sizes(surgesim.validate(sized).design) == (544, 1040, 17)  # the paper's table 4
    assert sizes(surgesim.simulate(surgesim.load(sized, {"consumers": 9000})).design) == (544, 1040, 17)


def test_a_split_brings_its_reserve():
    split = surgesim.split(cars(length(400, 4), {"design.prosumers": 215}), "equal")
    assert sizes(surgesim.validate(split).design) == (120, 215, 5)  # the paper's table 5


def test_a_robust_design_is_not_swapped_for_the_binomial_one():
    robust = surgesim.design(surgesim.load(TOWN, {"demand.correlation": 0.01} | length(4000, 12)), robust=True)
    assert surgesim.validate(robust).design == robust.design != robust.binomial.design


def test_a_result_that_chose_no_design_fixes_none(three_panels):
    assert surgesim.design(three_panels).warnings == []
    assert surgesim.load(three_panels).design.pool is None


def test_a_calibration_brings_what_it_would_write(tmp_path):
    result = surgesim.calibrate(surgesim.load(TOWN, {"late.probability": 0.15}), levels=[0], output=tmp_path / "s.toml")
    assert surgesim.load(result) == surgesim.load(tmp_path / "s.toml")
    assert surgesim.load(result).penalty.amount >= result.penalty_for_target.estimate > 0


def test_a_fit_leads_to_a_design_and_a_replay_does_not():
    assert surgesim.design(surgesim.fit(LOG, consumers=200)).study.demand.p_normal == pytest.approx(0.1, rel=0.02)
    with pytest.raises(surgesim.InputError, match="use fit"):
        surgesim.design(surgesim.replay(LOG, 5))


def test_one_panel_is_drawn_in_the_axes_given():
    figure = Figure()
    other, mine = figure.subfigures(1, 2)[1].subplots(2)
    assert surgesim.design("car-sharing").plot(ax=mine) is figure
    assert mine.patches[0].get_width() == 1_220_400
    assert (figure.axes, other.has_data()) == ([other, mine], False)


def test_several_panels_divide_the_place_of_one_axes(three_panels):
    figure = Figure()
    mine, other = figure.subplots(1, 2)
    place = mine.get_position().padded(1e-9)
    three_panels.plot(ax=mine)
    assert figure.gca() is other
    panels = [axes for axes in figure.axes if axes is not other]
    assert [axes.get_title("left").split()[0] for axes in panels] == ["Normal", "Surge", "Lending"]
    assert all(place.contains(*corner) for axes in panels for corner in axes.get_position().corners())
    assert (panels[0], figure.legends) == (mine, [])
    assert "Promised by formula" in [text.get_text() for text in mine.get_legend().texts]


def test_each_panel_takes_one_of_several_axes(three_panels):
    figure = Figure()
    three_panels.plot(ax=figure.subplots(1, 3))
    assert [axes.get_title("left").split()[0] for axes in figure.axes] == ["Normal", "Surge", "Lending"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda result: result.plot(ax=Figure().subplots(2)), "3 panels, and ax holds 2"),
        (lambda result: result.plot(ax=Figure().add_axes((0, 0, 1, 1))), "3 panels, and ax holds 1"),
        (lambda result: result.plot(ax=Figure()), "must be a matplotlib Axes"),
        (lambda result: result.plot(ax=[]), "must be a matplotlib Axes"),
        (lambda result: result.plot(Figure().subplots()), r"plot\(ax="),
        (lambda result: result.plot("qoss"), "Did you mean qos"),
        (lambda result: result.to_frame("costs"), "Did you mean cost"),
    ],
)
def test_a_call_that_cannot_be_met_says_why(three_panels, call, message):
    with pytest.raises(surgesim.InputError, match=message):
        call(three_panels)


def test_a_run_is_awaited_in_short_waits_which_ctrl_c_can_end_on_windows(monkeypatch):
    wait, timeouts, woke = threading.Condition.wait, [], threading.Event()

    def watched(self, timeout=None):
        callers = {frame.f_code.co_name for frame, _ in traceback.walk_stack(sys._getframe())}
        if threading.current_thread() is threading.main_thread() and "start" not in callers:
            timeouts.append(timeout)
            woke.set()
        return wait(self, timeout)

    def slow(rng, days):
        if threading.current_thread() is not threading.main_thread():
            assert woke.wait(30)
        return [1] * days

    monkeypatch.setattr(threading.Condition, "wait", watched)
    surgesim.simulate(TOWN, demand=slow, workers=2, progress=False)
    assert timeouts
    assert all(timeout is not None and timeout <= 1 for timeout in timeouts)


def test_each_step_loads_only_what_it_needs():
    script = """
import sys, surgesim
surgesim.load("car-sharing")
assert not {"numba", "pandas", "matplotlib"} & sys.modules.keys()
surgesim.replay, surgesim.plan
assert "scipy.stats" not in sys.modules
result = surgesim.design("car-sharing")
assert "matplotlib" not in sys.modules
result.plot()
assert "matplotlib.pyplot" not in sys.modules
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize("package", ["surgesim", "validation", "simulator", "analytic", "configs"])
def test_each_package_says_that_it_is_typed(package):
    assert (Path(surgesim.__file__).parents[1] / package / "py.typed").is_file()
