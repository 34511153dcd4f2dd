"""``compare``, its strategies, and the table of replications."""

import io
import math
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy.optimize import brentq
from scipy.stats import binom

import surgesim
from configs.errors import InputError
from support import cars, exponential, given, length, near, sizes

BRIEF = cars(length(3650, 10))
INCOMES = surgesim.load("two-incomes", length(1825, 10))
FIELDS = ("design", "qos", "overall", "cost", "segments", "by_replication")


def assert_same(case, alone):
    assert [getattr(case, name) for name in FIELDS] == [getattr(alone, name) for name in FIELDS]


@pytest.mark.parametrize(
    ("study", "change"),
    [
        (cars(), {"design.prosumers": 220}),
        (surgesim.load(INCOMES, given(120, 216, 6) | length(365, 10)), {"policy.surge_price": 30}),
    ],
)
def test_a_case_is_what_validate_and_simulate_give_for_it(study, change):
    first, second = surgesim.compare(study, with_=change).cases
    assert_same(first, surgesim.validate(study))
    assert_same(second, surgesim.validate(surgesim.load(study, change)))
    alone = surgesim.simulate(second.study)
    assert (alone.qos.surge.estimate, alone.cost.estimate) == (second.qos.surge.estimate, second.cost.estimate)
    assert second.difference.qos.surge.estimate == pytest.approx(second.qos.surge.estimate - first.qos.surge.estimate)
    assert second.difference.cost.estimate == pytest.approx(second.cost.estimate - first.cost.estimate, abs=1e-6)
    assert first.difference is None


def test_a_second_study_and_a_change_give_one_answer_on_any_workers():
    changed = surgesim.compare(BRIEF, with_="design.pool=125,late.probability=2%", workers=1)
    other = surgesim.load(BRIEF, {"design.pool": 125, "late.probability": 0.02, "run.seed": 9})
    listed = surgesim.compare([BRIEF, other], workers=2)
    assert changed.cases[1].difference == listed.cases[1].difference
    assert [case.name for case in listed.cases] == ["car-sharing", "car-sharing (2)"]
    assert [notice.kind for notice in listed.notices] == ["one-run"]


def test_a_change_keeps_the_design_and_a_study_has_its_own():
    free = surgesim.load("car-sharing", length(3650, 10))
    result = surgesim.compare(
        free, surgesim.load(free, {"consumers": 5000}), with_=["consumers=5000", "design.pool=130"]
    )
    assert [sizes(case.design) for case in result.cases] == [
        (120, 216, 6),
        (544, 1040, 17),
        (120, 216, 6),
        (130, 216, 6),
    ]
    assert "A target is missed by consumers=5000" in result.finding()


def test_commas_inside_a_value_stay_there(cli):
    change = 'demand.by_weekday=[1,1,1,1,1,2,2],penalty.value={kind="exponential",mean=5},policy.call_up=sat,sun'
    study = cli("compare", "car-sharing", "--set", "run.days=70", "--with", change, "--json").json["cases"][1]["study"]
    assert (study["demand"]["by_weekday"][-1], study["penalty"]["value"]["mean"]) == (2, 5)
    assert (study["policy"]["call_up"], study["run"]["days"]) == (["sat", "sun"], 70)


def test_studies_with_one_name_go_by_their_files(cli):
    surgesim.init(BRIEF, "a.toml")
    surgesim.init(surgesim.load(BRIEF, {"design.pool": 110}), "b.toml")
    outcome = cli("compare", "a.toml", "b.toml")
    assert outcome.status == 0
    assert "Against a.toml, b.toml gives worse service" in outcome.out
    assert "£58,500 less a year" in outcome.out


@pytest.mark.parametrize(
    ("change", "said", "shared"),
    [
        ({"cost.currency": "EUR"}, "the currencies differ", (True, False)),
        ({"cost.years": 2}, "the horizons differ", (True, False)),
        ({"periods_per_day": 2}, "the periods differ", (False, True)),
    ],
)
def test_only_what_is_shared_is_compared(change, said, shared):
    result = surgesim.compare(BRIEF, surgesim.load(BRIEF, change))
    found = result.cases[1].difference
    assert said in result.finding()
    assert (found.qos.surge is not None, found.cost is not None) == shared
    assert found.overall.served is not None


class NeverLends(surgesim.Operator):
    def call_up(self, day):
        return False


def test_policies_meet_the_same_requests():
    small = cars(length(60, 3), given(15, 10, 1), {"consumers": 100, "surge.days_per_year": 100})
    never = surgesim.Policy(call_up=lambda day: False)
    result = surgesim.compare(small, policies={"never": never, "operator": NeverLends})
    first, by_policy, by_operator = result.cases
    assert [(case.engine, case.hooks) for case in (first, by_operator)] == [("events", []), ("simpy", ["call_up"])]
    assert by_policy.difference.overall.served.estimate == by_operator.difference.overall.served.estimate < 0
    assert first.requests == by_operator.requests
    assert any("your own call_up hook" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "needs two cases"),
        ({"with_": "design.pool"}, "needs a key and a value"),
        ({"with_": "design.pol=3"}, "--with design.pol=3: unknown key"),
        ({"with_": "run.seed=3"}, "Give that key with --set"),
        ({"with_": ["design.pool=3"] * 20}, "up to 20 cases"),
        ({"with_": "design.pool=130", "settings": {"run.replications": 1}}, "run.replications = 1"),
        ({"with_": "design.pool=130", "strategies": True}, "makes its own cases"),
        ({"strategies": True}, "Give demand.value"),
        ({"strategies": True, "settings": {"surge.days_per_year": 0}}, "no surge days"),
        ({"policies": NeverLends}, "takes a list"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        surgesim.compare(BRIEF, **options)


def test_the_replications_add_up_to_the_result_and_are_saved():
    result = surgesim.simulate(surgesim.load("charger-deposit", length(365, 12) | {"cost.denial": 3}))
    rows = result.to_frame("replications")
    assert rows.replication.tolist() == list(range(12))
    assert np.average(rows["qos.surge"], weights=rows["periods.surge"]) == pytest.approx(result.qos.surge.estimate)
    assert (rows.cost.mean(), rows.denied.sum()) == (pytest.approx(result.cost.estimate), result.denied)
    assert surgesim.Result.to_frame(type(result).model_validate(result.to_dict()), "replications").equals(rows)


@pytest.mark.parametrize(
    ("command", "surge_qos"),
    [
        (lambda: surgesim.stress(cars(length(3650, 10) | {"stress.standard": False})), lambda r: r.baseline.qos.surge),
        (lambda: surgesim.calibrate(BRIEF, levels=[5]), lambda r: r.levels[0].qos.surge),
        (lambda: surgesim.split(BRIEF, qos="simulated"), lambda r: r.qos.surge),
    ],
)
def test_other_results_have_the_replications_of_their_own_run(command, surge_qos):
    result = command()
    rows = result.to_frame("replications").iloc[:10]
    assert np.average(rows["qos.surge"], weights=rows["periods.surge"]) == pytest.approx(surge_qos(result).estimate)


def test_a_plan_has_the_replications_that_confirmed_it():
    plan = surgesim.plan(cars(length(3650, 10)), served=0.99)
    rows = plan.to_frame("replications")
    assert 1 - rows.denied.sum() / rows.requests.sum() == pytest.approx(plan.expected.served.estimate)


def test_a_sweep_says_when_it_designs_afresh():
    free = surgesim.load("car-sharing", length(365, 4))
    afresh, fixed = (surgesim.sweep(each, {"demand.p_surge": [0.3, 0.4]}, workers=1) for each in (free, BRIEF))
    assert "designed each case afresh" in afresh.finding()
    assert "afresh" not in fixed.finding()
    assert afresh.to_frame("replications")["demand.p_surge"].tolist() == [0.3] * 4 + [0.4] * 4


def exact_price(pool=120):
    def spare(price):
        asking = np.convolve(*(binom.pmf(np.arange(501), 500, 0.3 * math.exp(-price / mean)) for mean in (40, 120)))
        return asking[: pool + 1].sum() - 0.98

    return brentq(spare, 1, 1000)


@pytest.fixture(scope="module")
def strategies():
    return surgesim.compare(INCOMES, strategies=True)


def test_each_strategy_is_sized_as_the_formula_has_it(strategies):
    assert {case.name: sizes(case.design) for case in strategies.cases} == {
        "sourcing": (120, 216, 6),
        "pool_alone": (330, 0, 0),
        "pricing": (120, 0, 0),
        "rationing": (120, 0, 0),
    }
    assert round(exact_price(), 2) == 76.94
    assert [case.surge_price for case in strategies.cases] == [None, None, math.ceil(100 * exact_price()) / 100, None]
    assert [case.emissions for case in strategies.cases[1:]] == [330 * 1200, 120 * 1200, 120 * 1200]


def test_who_goes_without(strategies):
    sourcing, _, pricing, rationing = strategies.cases
    wanted = 150 * pricing.qos.surge.periods
    assert near(pricing.segments[0].priced_out, 0.854, slack=0.0005, trials=wanted)
    assert near(pricing.segments[1].priced_out, 0.473, slack=0.0005, trials=wanted)
    assert all(near(each.went_without, 0.6, trials=wanted, wide=3) for each in rationing.segments)
    assert all(each.went_without.high < 0.002 for each in sourcing.segments)
    assert_same(pricing, surgesim.validate(pricing.study))


def test_the_finding_also_says_what_speaks_against_sourcing(strategies):
    finding = strategies.finding()
    assert "Both treat the segments more alike than pricing does" in finding
    assert "Go without: high" in str(strategies)  # the first screen has the whole table
    assert finding.index(" less a year. Against pricing") < finding.index(" more a year.")


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"cost.call_up": 400}, "Borrowing does not pay here"),
        ({"demand.p_surge": 0.1}, "No surge price is needed"),
        ({"demand.segments": None, "demand.value": exponential(80)}, "With one segment"),
        ({"demand.segments": [{"share": 0.5}] * 2, "demand.value": exponential(80)}, "not shown to fall harder"),
        (length(1, 2), "too short to tell"),
    ],
)
def test_it_claims_no_more_than_the_figures_show(change, said):
    result = surgesim.compare(surgesim.load(INCOMES, length(365, 10) | change), strategies=True)
    assert said in result.finding()
    assert "more alike" not in result.finding() or "cost.call_up" in change
    assert "Sourcing leaves" not in result.finding() or result.cases[0].design.prosumers


def test_the_figure_fits_a_papers_column(strategies):
    figure = Figure(figsize=(7, 2.4))
    strategies.plot(ax=figure.subplots())
    figure.savefig(io.BytesIO(), format="png")
    boxes = [axes.get_tightbbox() for axes in figure.axes]
    assert all(figure.bbox.contains(box.x0, box.y0) and figure.bbox.contains(box.x1, box.y1) for box in boxes)
    assert not any(left.overlaps(right) for left, right in pairwise(boxes))


@pytest.mark.slow
def test_a_price_that_is_found_by_simulation_is_near_the_exact_one():
    result = surgesim.compare("two-incomes", strategies=True, settings={"demand.correlation": 1e-9})
    pricing = result.cases[2]
    assert pricing.design.pool in (120, 121)
    assert pricing.surge_price == pytest.approx(exact_price(pricing.design.pool), rel=0.02)
    assert "a surge price of about" in result.finding()


@pytest.mark.slow
def test_no_price_helps_on_a_surge_that_is_missed():
    result = surgesim.compare("two-incomes", strategies=True, settings={"surge.missed": 0.5})
    assert [case.name for case in result.cases] == ["sourcing", "pool_alone", "rationing"]
    assert "No surge price meets the targets" in result.finding()


@pytest.mark.slow
def test_a_study_with_a_log_takes_a_price(tmp_path):
    days = pd.date_range("2023-01-02", periods=420)
    counts = np.random.default_rng(1).poisson(np.where(days.day_of_week == 5, 60, 20))
    plan = surgesim.plan(pd.DataFrame({"date": days, "count": counts}), horizon="91d", item_cost=500, call_up_cost=5)
    plan.write_study(tmp_path / "planned.toml")
    result = surgesim.compare(tmp_path / "planned.toml", strategies=True, settings={"demand.value": exponential(10)})
    pricing = result.cases[2]
    (everyone,) = pricing.segments
    out = 1 - math.exp(-pricing.surge_price / 10)
    assert near(everyone.priced_out, out, trials=pricing.qos.surge.requests / (1 - out))
