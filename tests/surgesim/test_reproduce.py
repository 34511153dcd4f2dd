import json
import re
from decimal import Decimal
from fractions import Fraction

import pytest
from scipy.stats import binom

import surgesim
from configs import loader
from configs.errors import InputError
from support import MINIMUM_COST, near, sizes
from surgesim.commands.reproduce import ReproduceResult, reproduce
from validation.paper import printed as paper
from validation.paper import reproduce as checks

ROWS = [*paper.MINIMUM_COST, *paper.BEST_EFFORT]


@pytest.fixture(scope="module", autouse=True)
def _short_runs():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(checks, "SECONDS_EACH", 0.01)
        yield


@pytest.fixture(scope="module")
def result(_short_runs):
    return reproduce()


@pytest.fixture(scope="module")
def charts(result):
    reopened = ReproduceResult.model_validate(result.to_dict())
    return {int(chart.name.removeprefix("figure-")): chart for chart in reopened.charts()}


def only(monkeypatch, **changes):
    """Reproduce the first row of table 4 alone, as if the paper had printed it otherwise."""
    monkeypatch.setattr(paper, "MINIMUM_COST", (paper.MINIMUM_COST[0]._replace(**changes),))
    monkeypatch.setattr(paper, "BEST_EFFORT", ())
    return reproduce()


def test_the_paper_comes_out(result):
    assert result.ok
    assert result.to_frame().verdict.value_counts().to_dict() == {"agrees": 115, "slip": 5}
    assert "115 of 120" in result.finding()
    rows = [row for row in result.rows if row.table != 5]
    for row, (preset, consumers, target, design, cost, qos) in zip(rows, MINIMUM_COST[:16], strict=True):
        assert (row.consumers, row.target_qos, sizes(row.design), row.cost.analytic) == (
            consumers,
            target,
            design,
            cost,
        )
        assert tuple(row.figures[part].recomputed for part in ("pool", "prosumers", "reserve")) == design
        surges = row.periods * surgesim.load(preset).surge.share
        for (_, found), exact, periods in zip(
            row.qos.items(), qos, (row.periods - surges, surges, surges), strict=True
        ):
            assert near(found, exact, trials=periods)


def test_a_best_effort_design_below_98_percent_misses_nothing(result):
    rows = [row for row in result.rows if row.table == 5]
    assert rows[0].qos.surge.high < 0.98
    assert {qos.target for row in rows for _, qos in row.qos.items()} == {None}


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row.table} {row.case}")
def test_any_figure_that_is_one_out_in_its_last_digit_differs(row):
    for name in row._fields[-5:]:
        printed = Decimal(getattr(row, name))
        for step in (-1, 1):
            altered = printed + Decimal(step).scaleb(printed.as_tuple().exponent)
            found = checks.compare(row._replace(**{name: str(altered)}))
            assert [each for each in found if found[each].verdict == "differs"] == [name]


def test_an_altered_figure_fails_the_command_and_is_named(monkeypatch):
    result = only(monkeypatch, cost_millions="1.23")
    assert not result.ok
    assert "cost_millions in table 4 (N = 1,000, 98%)" in result.finding()


def test_a_design_one_item_short_misses_its_target_in_simulation(monkeypatch):
    result = only(monkeypatch, pool="119")
    assert (result.ok, result.rows[0].qos.normal.target) == (False, "missed")
    assert "misses a target" in result.finding()


def test_a_fault_in_the_simulated_world_is_caught(monkeypatch):
    measure = checks.measure

    def faulty(study, *arguments, **options):
        found = measure(loader.change(study, {"demand.p_surge": 0.298}), *arguments, **options)
        return type(found)(study, found.design, found.length, found.tallies)

    monkeypatch.setattr(checks, "measure", faulty)
    result = only(monkeypatch)
    assert (result.ok, result.rows[0].qos.surge.model, result.rows[0].qos.surge.target) == (False, "differs", "met")


def test_each_slip_is_shown_and_its_reason_holds(result):
    assert "prints 28.56 for 28.52" in str(result)
    assert round((26480 * 0.95 * 10 + 2400 * 14) / 1000 / 10, 2) == 28.52
    for row in paper.BEST_EFFORT:
        if slip := paper.SLIPS.get((5, row.case, "qos_mean_percent")):
            q = int(row.reserve)
            both = binom.cdf(row.pool - q + row.prosumers, row.consumers, 0.3) + binom.cdf(q, row.prosumers, 0.01)
            assert f"{50 * both:.2f}" == slip.corrected
            rounded_first = (Fraction(row.qos_surge_percent) + Fraction(row.qos_reserve_percent)) / 2
            assert rounded_first + Fraction(5, 1000) == Fraction(slip.printed)
            assert f"{slip.printed} for {slip.corrected}" in str(result)


def test_a_slip_excuses_no_other_recomputed_value(monkeypatch):
    monkeypatch.setattr(checks, "planned_cost", lambda *_: 285_300.0)
    assert checks.compare(paper.MINIMUM_COST[8])["cost_per_consumer_year"].verdict == "differs"


def test_the_seed_alone_decides_the_result(result):
    assert reproduce(workers=1).model_dump(exclude={"provenance"}) == result.model_dump(exclude={"provenance"})
    other = reproduce(seed=2)
    assert other.flags() == ["--seed", "2"]
    assert other.rows[0].qos != result.rows[0].qos
    assert other.rows[0].figures == result.rows[0].figures


@pytest.mark.parametrize("options", [{"seed": -1}, {"workers": 0}])
def test_bad_options_are_refused(options):
    with pytest.raises(InputError, match=next(iter(options))):
        reproduce(**options)


def test_the_result_survives_json(result):
    reopened = ReproduceResult.model_validate(json.loads(json.dumps(result.to_dict(), allow_nan=False)))
    assert (reopened, str(reopened)) == (result, str(result))


def test_every_figure_is_drawn_and_names_its_number(charts):
    assert list(charts) == [2, 3, 4, 5, 6, 8, 9, 10, 11, 12, 16, 17]
    for number, chart in charts.items():
        assert re.search(rf"paper's figure {number}\b", chart.caption)


def test_the_report_opens_offline_and_fits_a_phone(result, browser, tmp_path):
    page = browser.inspect(result.save(tmp_path)[-1])
    assert (page.faults, page.images) == ([], 12)
    assert surgesim.load_result(tmp_path) == result


def test_the_figures_show_the_models_values(charts):
    def line(number, panel, place):
        return dict(charts[number].figure.axes[panel].lines[place].get_xydata())

    assert line(2, 0, 1)[12] == pytest.approx(binom.cdf(12, 100, 0.1))
    assert line(3, 0, 1)[1000] == 123  # table 4's pool at 99%
    assert charts[4].figure.axes[3].images[0].get_array()[30, 12] == pytest.approx(binom.cdf(12 - 8 + 30, 100, 0.3))
    assert charts[5].figure.axes[1].images[0].get_array()[60, 11] == pytest.approx(binom.cdf(11, 60, 0.15))
    assert (line(6, 0, 0)[199], line(6, 0, 0)[200], line(12, 0, 0)[200]) == (0.10, 0.15, 0.25)
    assert (line(8, 1, 0)[50_000], line(16, 2, 0)[1000]) == pytest.approx((49_518_150, 28.516))
    bars = [bar.get_width() for bar in charts[17].figure.axes[0].patches]
    assert bars == [6_901_980, 26480 * 0.75 * binom.ppf(0.98, 50_000, 0.015), 26480 * 0.75 * 50_000]


@pytest.mark.parametrize(("number", "reserve"), [(10, 7), (11, 5)])
def test_the_agents_are_drawn_settling_on_table_5s_reserve(charts, number, reserve):
    mean_reserve = charts[number].figure.axes[1].lines[1].get_ydata()
    assert abs(mean_reserve[0] - reserve) > 20
    assert abs(mean_reserve[-1] - reserve) <= 1


def test_the_command_exits_with_1_only_once_a_figure_is_altered(cli, monkeypatch):
    assert cli("reproduce").status == 0
    monkeypatch.setattr(paper, "BEST_EFFORT", (paper.BEST_EFFORT[0]._replace(qos_surge_percent="97.48"),))
    outcome = cli("reproduce", "--json")
    assert outcome.status == 1
    assert outcome.json["rows"][8]["figures"]["qos_surge_percent"]["verdict"] == "differs"
