"""What every result can do, for a study whose name and currency look like code."""

import copy
import csv
import io
import json
import pickle
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.figure import Figure

import surgesim
from support import cars, length

NAME = "=1+1 <script>alert(1)</script> $x^{$ " + "W" * 80
STUDY = cars(length(400, 12), {"name": NAME, "description": NAME, "cost.currency": "$^{$"})
OWN_TESTS = {
    "stress.factors": [{"key": "demand.correlation"}, {"key": "demand.segments"}],
    "stress.combinations": [{"name": NAME, "set": {"consumers": 9}}],
}
INCOMES = {"demand.segments": [{"name": NAME[:40], "share": 0.5, "value": 10}, {"share": 0.5, "value": 20}]}
SYNTHETIC_LOG = pd.DataFrame(
    {"date": pd.date_range("2024-01-01", periods=150), "count": [n * n % 11 for n in range(150)]}
)
SAVED = Path(__file__).parents[1] / "formats" / "v1" / "results"
COMMANDS = {
    "design": lambda: surgesim.design(STUDY),
    "design --robust": lambda: surgesim.design(surgesim.load(STUDY, length(4000, 12)), robust=True),
    "design --method slsqp": lambda: surgesim.design(STUDY, method="slsqp"),
    "split": lambda: surgesim.split(STUDY, "equal", method="aimd", qos="simulated", start=100),
    "simulate": lambda: surgesim.simulate(STUDY, engine="events"),
    "validate": lambda: surgesim.validate(STUDY),
    "validate without surges": lambda: surgesim.validate(surgesim.load(STUDY, {"surge.days_per_year": 0})),
    "stress": lambda: surgesim.stress(surgesim.load(STUDY, OWN_TESTS)),
    "calibrate": lambda: surgesim.calibrate(STUDY),
    "sweep": lambda: surgesim.sweep(STUDY, {"name": [NAME], "demand.correlation": [0, 1e-4, 0.1, 2]}),
    "compare": lambda: surgesim.compare(STUDY, with_=["design.prosumers=220", {"name": NAME, "design.pool": 125}]),
    "compare --strategies": lambda: surgesim.compare(surgesim.load(STUDY, INCOMES), strategies=True),
    "curves": lambda: surgesim.curves(STUDY),
    "curves --compare": lambda: surgesim.curves(STUDY, compare={"demand.correlation": [0, 0.01]}),
    "replay": lambda: surgesim.replay(SYNTHETIC_LOG, 5),
    "plan": lambda: surgesim.plan(SYNTHETIC_LOG, horizon="28d", item=NAME[:40], item_cost=5, currency="$^{$"),
    "plan --by": lambda: surgesim.plan(SYNTHETIC_LOG.assign(site=NAME), by="site"),
    "fit": lambda: surgesim.fit(SYNTHETIC_LOG),
    "backtest": lambda: surgesim.backtest(SYNTHETIC_LOG),
}


@pytest.fixture(scope="module", params=COMMANDS)
def result(request):
    return COMMANDS[request.param]()


@pytest.fixture(scope="module")
def folder(result, tmp_path_factory):
    return result.save(tmp_path_factory.mktemp("out"))[0].parent


def test_every_result_has_a_frame_a_figure_and_a_notebook_view(result):
    assert not result.to_frame().empty
    assert result.plot()._repr_png_().startswith(b"\x89PNG")
    assert "</table>" in result._repr_html_()
    assert "<script>" not in result._repr_html_()
    assert result.finding() in str(result)


def assert_copies_are_equal(result):
    for twin in (pickle.loads(pickle.dumps(result)), copy.deepcopy(result)):
        assert twin == result
        assert (type(twin), twin.records(), str(twin)) == (type(result), result.records(), str(result))


def test_a_result_pickles_and_copies(result):
    assert_copies_are_equal(result)


@pytest.mark.parametrize("file", sorted(SAVED.glob("*.json")), ids=lambda file: file.stem)
def test_so_does_one_that_was_saved(file):
    opened = surgesim.load_result(file)
    assert_copies_are_equal(opened)
    assert len(repr(opened)) < 120


def test_the_repr_is_one_short_line(result):
    (line,) = repr([result]).splitlines()
    assert line.startswith(f"[<{type(result).__name__} of '{result.subject()[:9]}")
    assert len(line) < 140


@pytest.mark.slow
def test_every_figure_is_drawn_the_same_in_a_users_axes(result):
    def contents(axes):
        panels = [each for each in axes if each.get_label() != "<colorbar>"]
        return [(len(each.lines), len(each.collections), len(each.patches), each.get_xscale()) for each in panels]

    for chart in result.charts():
        figure = Figure(figsize=(12, 9), layout="constrained")
        other, mine = figure.subplots(1, 2)
        assert result.plot(chart.name, ax=mine) is figure
        assert contents(figure.axes[1:]) == contents(chart.figure.axes)
        assert (other.has_data(), figure.legends, figure.texts) == (False, [], [])
        figure.savefig(io.BytesIO(), format="svg")


def test_a_saved_result_opens_whole(result, folder):
    opened = surgesim.load_result(folder)
    assert type(opened) is type(result)
    assert opened.to_dict() == result.to_dict()
    assert str(opened) == str(result)


def test_the_saved_study_gives_the_saved_result_again(result, folder, cli):
    if hasattr(result, "log"):  # it comes from a log, and only fit makes a study of that
        assert (folder / "study.toml").exists() == (result.command == "fit")
        return
    again = cli(result.command, folder / "study.toml", *result.flags(), "--json").json
    saved = json.loads((folder / "result.json").read_text())
    assert again | {"provenance": None} == saved | {"provenance": None}


def test_no_cell_of_a_saved_table_is_a_formula(result, folder):
    tables = list(folder.glob("*.csv"))
    assert {table.stem for table in tables} == {name for name, rows in result.records().items() if rows}
    for table in tables:
        with table.open(encoding="utf-8-sig", newline="") as file:
            rows = list(csv.reader(file))
        assert [cell for row in rows for cell in row if cell.startswith("=")] == []
        assert rows[1][0].removeprefix("'") == result.subject()


def test_each_figure_is_saved_twice(folder):
    drawn = {file.stem for file in folder.glob("*.png")}
    assert drawn
    assert drawn == {file.stem for file in folder.glob("*.svg")}


def test_the_report_opens_offline_and_fits_a_phone(result, folder, browser):
    page = browser.inspect(folder / "report.html")
    assert page.faults == []
    assert page.first_paragraph == " ".join(result.finding().split())
    assert page.heading.startswith(result.title())
    assert page.images == len(list(folder.glob("*.svg")))


@pytest.mark.parametrize(
    ("text", "message"), [("[]", "not a whole"), ('{"format": 1, "com', "not a whole"), ('{"format": 99}', "Upgrade")]
)
def test_other_json_is_refused(tmp_path, text, message):
    (tmp_path / "r.json").write_text(text)
    with pytest.raises(surgesim.InputError, match=message):
        surgesim.load_result(tmp_path / "r.json")


def test_every_public_name_exists():
    assert [getattr(surgesim, name).__name__ for name in surgesim.__all__] == surgesim.__all__
