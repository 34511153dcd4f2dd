"""Every chart, and every panel alone, is fit to print in a figure of 7 by 2.4 inches."""

import re
from functools import cache
from itertools import combinations
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.text import Text

import surgesim
from configs.explain import keys
from support import cars, length
from surgesim.show import canvas, legends, lettering, placing
from surgesim.show.view import Chart
from surgesim.words.labels import key_label
from validation.paper import reproduce as checks

ROOT = Path(__file__).parents[2]
LOG = ROOT / "examples" / "synthetic-chargers.csv"
BRIEF = cars(length(400, 12))
DOTTED = re.compile("|".join(re.escape(key) for key in keys() if "." in key or "_" in key))


def club(name):
    return surgesim.load(name, length(365, 4))


def reproduced():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(checks, "SECONDS_EACH", 0.01)
        return surgesim.reproduce()


def synthetic_response():
    return pd.DataFrame({"penalty": [0, 10, 20, 40], "rentals": [2000] * 4, "late": [300, 120, 50, 15]})


RESULTS = {
    "design": lambda: surgesim.design(BRIEF, method="slsqp"),
    "design --robust": lambda: surgesim.design(cars(length(4000, 12)), robust=True),
    "split": lambda: surgesim.split(BRIEF, "sum", method="aimd"),
    "simulate": lambda: surgesim.simulate(club("car-club")),
    "validate": lambda: surgesim.validate(BRIEF),
    "stress": lambda: surgesim.stress(BRIEF),
    "stress, with bookings": lambda: surgesim.stress(
        surgesim.load(club("booking-club"), {"stress.factors": [{"key": "rental.buffer"}, {"key": "demand.retry"}]})
    ),
    "calibrate": lambda: surgesim.calibrate(BRIEF, data=synthetic_response()),
    "calibrate --buffers": lambda: surgesim.calibrate(
        surgesim.load("charger-deposit", length(365, 4)),
        levels=[0, 30],
        buffers=["0", "2h"],
        delays=ROOT / "tests" / "inputs" / "due-and-returned.csv",
    ),
    "sweep": lambda: surgesim.sweep(BRIEF, {"demand.correlation": [0, 1e-4, 0.1], "targets.surge": [0.95, 0.98]}),
    "curves": lambda: surgesim.curves(BRIEF),
    "curves, over all days": lambda: surgesim.curves(club("car-club")),
    "curves --compare": lambda: surgesim.curves(BRIEF, compare={"demand.correlation": [0, 0.001, 0.01]}),
    "replay": lambda: surgesim.replay(LOG, 15),
    "plan": lambda: surgesim.plan(LOG),
    "plan STUDY": lambda: surgesim.plan("charge-points"),
    "plan --by": lambda: surgesim.plan(pd.read_csv(LOG).assign(site=lambda log: log.index % 4), by="site"),
    "fit": lambda: surgesim.fit(LOG),
    "backtest": lambda: surgesim.backtest(LOG),
    "reproduce": reproduced,
}


@cache
def result_of(name):
    return RESULTS[name]()


def in_a_paper(chart, panel=None, layout=None, columns=1):
    figure = Figure(figsize=(7, 2.4), layout=layout)
    return chart.plot(figure.subplots(1, columns), panel)


def all_axes(figure):
    return [each for axes in figure.axes for each in (axes, *axes.child_axes) if each.axison]


def drawn_text(figure):
    """Return the text that the figure really draws, with its place."""
    drawn, draw = {}, Text.draw

    def noting(text, renderer):
        if text.get_visible() and text.get_text().strip():
            drawn[text] = box = text.get_window_extent(renderer).frozen()
            if text.get_text().startswith("\n"):  # the first line is blank
                box.y1 -= box.height / 2
        draw(text, renderer)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Text, "draw", noting)
        figure.draw_without_rendering()
    return drawn


def faults(figure, smallest=5):
    """List what is cut, covered, too small to read, unexplained or written as a key."""
    figure.set_dpi(300)  # as for print, and not the resolution at which it was laid out
    drawn, edge, found = drawn_text(figure), figure.bbox.padded(0.5), []
    for text, box in drawn.items():
        if not (edge.contains(*box.min) and edge.contains(*box.max)):
            found.append(f"cut: {text.get_text()}")
        if text.get_fontsize() < smallest:
            found.append(f"too small: {text.get_text()}")
        if DOTTED.search(text.get_text()):
            found.append(f"a key: {text.get_text()}")
    for (one, box), (other, second) in combinations(drawn.items(), 2):
        if box.padded(-2).overlaps(second.padded(-2)):
            found.append(f"overlap: {one.get_text()} and {other.get_text()}")
    for legend in figure.findobj(Legend):
        if any(legend.get_window_extent().overlaps(axes.bbox.padded(-1)) for axes in all_axes(figure)):
            found.append("a legend covers a panel")
        others = (box for text, box in drawn.items() if text not in legend.findobj(Text))
        if any(legend.get_window_extent().overlaps(box.padded(-2)) for box in others):
            found.append("a legend covers some text")
    for axes in all_axes(figure):
        for axis, shared in ((axes.xaxis, axes.get_shared_x_axes()), (axes.yaxis, axes.get_shared_y_axes())):
            labels = " ".join(getattr(each, f"get_{axis.axis_name}label")() for each in shared.get_siblings(axes))
            if axis.get_scale() != "linear" and "scale" not in labels.lower():
                found.append(f"a stretched {axis.axis_name} axis does not say so")
    return found


@pytest.mark.slow
@pytest.mark.parametrize("layout", [None, "constrained"])
@pytest.mark.parametrize("name", RESULTS)
def test_every_figure_and_panel_fits_a_paper(name, layout):
    found = {}
    for chart in result_of(name).charts():
        for panel in (None, *chart.panels):
            is_crowded = (name, chart.name, panel) == ("stress", "factors", None)  # by some twenty panels
            found[chart.name, panel] = faults(in_a_paper(chart, panel, layout), 0 if is_crowded else 5)
        if len(chart.panels) in (2, 3):
            found[chart.name, "an axes each"] = faults(in_a_paper(chart, None, layout, len(chart.panels)))
    assert {where: each for where, each in found.items() if each} == {}


@pytest.mark.slow
@pytest.mark.parametrize("name", RESULTS)
def test_so_does_each_on_a_figure_of_its_own(name):
    drawn = {
        (chart.name, panel): chart.plot(None, panel)
        for chart in result_of(name).charts()
        for panel in (None, *chart.panels)
    }
    assert {where: each for where, figure in drawn.items() if (each := faults(figure))} == {}


@pytest.fixture(scope="module")
def curves():
    return result_of("curves --compare")


def test_one_panel_is_drawn_alone(curves):
    (alone,) = curves.plot("curves/surge").axes
    among_others = curves.plot("curves").axes[1]
    assert alone.get_title("left") == "Surge days fully served"
    assert [line.get_xydata().tolist() for line in alone.lines] == [
        line.get_xydata().tolist() for line in among_others.lines
    ]


def test_a_panel_is_that_of_the_first_figure_to_have_it(curves):
    figure = Figure(figsize=(7, 2.4))
    axes = figure.subplots()
    assert curves.plot("surge", ax=axes).axes == [axes]
    assert axes.get_legend().get_title().get_text() == "Correlation of requests"
    assert axes.get_ylabel() == "Stretched scale"
    assert faults(figure) == []


@pytest.mark.slow
@pytest.mark.parametrize("layout", [None, "constrained"])
def test_many_narrow_panels_or_rows_keep_type_that_can_be_read(layout):
    incomes = surgesim.load("two-incomes", length(365, 10))
    (strategies,) = surgesim.compare(incomes, strategies=True).charts()
    assert strategies.panels == ["owned", "cost", "emissions", "without low income", "without high income"]
    assert faults(in_a_paper(strategies, None, layout), 7) == []
    ranked = in_a_paper(result_of("stress").charts()[0], None, layout)
    assert faults(ranked, 6) == []
    assert f"the {len(ranked.axes[0].get_yticks()) - 1} worst risks" in " ".join(ranked.axes[0].get_xlabel().split())


def test_a_difference_is_written_at_its_bar():
    result = surgesim.compare(BRIEF, with_=["design.prosumers=220", "demand.correlation=0.001"])
    (axes,) = result.plot("differences/normal").axes
    assert (axes.texts[0].get_text(), axes.texts[0].get_position()[0]) == ("0", 0)
    assert axes.texts[0].get_transform() == axes.transData
    assert "0.001" in axes.get_yticklabels()[1].get_text()


def test_a_panel_alone_has_the_axis_that_it_shared():
    (axes,) = result_of("split").plot("members").axes
    assert (axes.get_xscale(), axes.get_xlabel()) == ("log", "Capacity events (log scale)")


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("surg", r"Did you mean surge\? It has comparison \(panels normal, surge, reserve\), .*surge-map, "),
        ("curves/cost", "'curves' has no panel 'cost'. Choose from normal, surge, reserve."),
        ("cost/surge", "It is not divided"),
    ],
)
def test_an_unknown_name_lists_those_that_there_are(curves, name, message):
    with pytest.raises(surgesim.InputError, match=message):
        curves.plot(name)


def careless(sheet):
    """A new chart, which takes no care of its own."""
    for axes in sheet.panels(2):
        axes.semilogx([1, 10, 100], [0, 1, 0], label="A curve with a name that goes on for some time")
        axes.set(title="A title that is far too long for half of a figure that is seven inches wide", xlabel="Size")
        axes.set_ylabel("A label that is too long for so low a figure as this")
    sheet.legend()


@pytest.mark.parametrize("layout", [None, "constrained"])
def test_a_new_chart_gets_all_this_for_free(layout):
    chart = Chart("new", "", careless)
    assert chart.panels == ["a", "b"]
    assert faults(in_a_paper(chart, None, layout)) == []


def in_the_middle(key, points):
    key.panels[0].legend(loc="center")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("module", "name", "planted", "fault"),
    [
        (lettering, "wrap", lambda axes: None, "cut: A label"),
        (placing, "arrange", lambda places: None, "cut: Size"),
        (legends, "draw", in_the_middle, "a legend covers"),
        (canvas, "name_scale", lambda axis: None, "a stretched x axis"),
    ],
)
def test_each_fault_is_caught(monkeypatch, module, name, planted, fault):
    monkeypatch.setattr(module, name, planted)
    assert any(each.startswith(fault) for each in faults(in_a_paper(Chart("new", "", careless))))


def test_a_neighbour_stays_where_it_is_and_is_not_written_over():
    figure = Figure(figsize=(7, 2.4))
    other, mine = figure.subplots(1, 2)
    place = other.get_position().bounds
    result_of("split").plot("balance", ax=mine)
    assert other.get_position().bounds == place
    assert not mine.get_tightbbox().overlaps(other.bbox)


@pytest.mark.slow
@pytest.mark.parametrize("layout", [None, "tight", "constrained"])
def test_two_panels_share_a_figure(curves, layout):
    figure = Figure(figsize=(7, 2.4), layout=layout)
    for name, axes in zip(("curves/surge", "curves/reserve"), figure.subplots(1, 2), strict=True):
        curves.plot(name, ax=axes)
    assert faults(figure) == []


@pytest.mark.parametrize(
    ("key", "label"),
    [
        ("cost.item", "Price of each car"),
        ("targets.served", "Target for requests served"),
        ("late.duration.mean", "Length of overstays: mean"),
        ("periods_per_day", "Periods per day"),
    ],
)
def test_a_key_is_put_in_words(key, label):
    assert key_label(key, "car") == label
