"""What ``stress``, ``design --robust``, ``plan``, ``fit`` and ``calibrate`` say of uncertain keys."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom

import surgesim
from configs.uncertain import assumptions
from doubts import CHANCE, ONE_RISK, RANGES, doubtful, exact_chance, limits
from support import cars, exponential, length, sizes
from surgesim.commands.asking import refuse_the_overridden
from synthetic_logs import poisson_log

FLAGS = ["--uncertain", "demand.p_surge=0.25..0.35", "--uncertain", "late.probability=0.5%..3%"]
FEES = pd.DataFrame({"penalty": [0, 10, 20, 40], "rentals": 3000, "late": [450, 175, 74, 23]})


@pytest.fixture(scope="module")
def stressed():
    return surgesim.stress(cars(ONE_RISK), uncertain=FLAGS[1::2])


@pytest.fixture(scope="module")
def designed():
    return surgesim.design("car-sharing", robust=True, uncertain=FLAGS[1::2])


def kinds(result):
    return [notice.kind for notice in result.notices]


def test_stress_leads_with_the_chance_and_what_matters(stressed):
    low, high = re.match(
        r"The design of 120 cars .* has a chance of \d+% \((\d+) to (\d+)%\)", stressed.finding()
    ).groups()
    assert int(low) <= 100 * CHANCE <= int(high)
    assert "What matters most is the chance of a late return, and then demand on surge days." in stressed.finding()
    assert (stressed.tone(), stressed.warnings, stressed.ok) == ("bad", [], True)
    assert len(str(stressed).splitlines()) <= 24


def test_the_rule_is_true_as_it_is_worded(stressed):
    """Read the sentence, and try it on worlds of our own."""
    said = re.search(
        r"\(late.probability\) is above ([\d.]+)% or .*\(demand.p_surge\) is above ([\d.]+)\. "
        r"That is so in \S+ \((\d+) to .* of the worlds that fail\. Where it is so, \S+ \((\d+) to .* fail",
        stressed.finding(),
    )
    late_above, surge_above, least_coverage, least_density = map(float, said.groups())
    surge, late = (np.random.default_rng(n).uniform(*ends, 100_000) for n, ends in enumerate(RANGES.values()))
    fails = (binom.cdf(330, 1000, surge) < 0.98) | (binom.cdf(6, 216, late) < 0.98)
    taken = (late > late_above / 100) | (surge > surge_above)
    assert 100 * taken[fails].mean() >= least_coverage - 0.5
    assert 100 * fails[taken].mean() >= least_density - 0.5


def test_each_targets_chance_of_being_missed(stressed):
    most = limits(120, 216, 6)
    exact = {
        "normal": 0,
        "surge": (0.35 - most["demand.p_surge"]) / 0.1,
        "reserve": (0.03 - most["late.probability"]) / 0.025,
    }
    assert all(found.low <= exact[goal] <= found.high for goal, found in stressed.uncertain.misses.items())


def test_each_design_on_offer_has_the_chance_that_is_shown(stressed):
    assert [each.confidence for each in stressed.uncertain.prices] == [0.5, 0.9, 0.99]
    for each in stressed.uncertain.prices:
        assert each.holds.low <= exact_chance(*sizes(each.design)) <= each.holds.high


def test_the_frame_has_a_row_for_each_world(stressed):
    worlds = stressed.to_frame("worlds")
    assert len(worlds) == stressed.uncertain.worlds
    assert worlds["holds"].mean() == stressed.uncertain.holds.estimate
    exact = binom.cdf(330, 1000, worlds["demand.p_surge"])
    assert np.corrcoef(exact, worlds["surge.estimate"])[0, 1] > 0.9999


def test_the_risks_are_those_of_the_study_without_its_ranges(stressed):
    assert stressed.factors == surgesim.stress(cars(ONE_RISK)).factors


@pytest.mark.slow
def test_a_saved_result_opens_whole_and_comes_again(stressed, designed, tmp_path, cli):
    for result in (stressed, designed):
        folder = result.save(tmp_path / result.command)[0].parent
        assert (folder / "chance.png").exists()
        assert str(surgesim.load_result(folder)) == str(result)
        again = cli(result.command, folder / "study.toml", *result.flags(), "--json").json
        assert again["uncertain"] == result.to_dict()["uncertain"]


@pytest.mark.slow
def test_design_plan_and_stress_give_one_answer(stressed, designed, cli):
    assert designed.uncertain.confidence == 0.9
    assert exact_chance(*sizes(designed.design)) >= 0.9
    assert designed.uncertain.binomial.holds == stressed.uncertain.holds
    assert designed.uncertain.prices[::2] == stressed.uncertain.prices[::2]
    planned = cli("plan", "car-sharing", *FLAGS, "--confidence", "90%", "--json").json
    assert planned["design"] == dict(designed.design)
    assert planned["uncertain"]["prices"] == designed.to_dict()["uncertain"]["prices"]
    checked = surgesim.stress(surgesim.load(designed, ONE_RISK)).uncertain.holds
    assert checked.low <= exact_chance(*sizes(designed.design)) <= checked.high


@pytest.mark.slow
def test_a_plan_judges_other_designs_by_their_chance():
    plan = surgesim.plan(doubtful())
    fewer = plan.what_if(prosumers=240)  # which meets every target at the study's own values
    assert (fewer.verdict, fewer.missed) == ("missed", ["surge"])
    assert fewer.holds.low <= exact_chance(*sizes(fewer.design)) <= fewer.holds.high
    assert fewer.finding.startswith("Its chance of meeting every target is")
    assert plan.what_if().holds == plan.uncertain.holds


@pytest.mark.slow
@pytest.mark.parametrize(
    "ranges",
    [
        {"consumers": [800, 1010]},
        {"cost.item": [1, 2]},
        {"prosumers.exposure": {"values": ["offered", "lent"]}, "demand.p_surge": [0.3, 0.3]},
        {"penalty.floor": [0, 0.02], "penalty.base": [0.005, 0.2]},
    ],
    ids=lambda ranges: " ".join(ranges),
)
def test_any_kind_of_table_is_told_and_drawn(ranges, tmp_path):
    fee = {"penalty.amount": 40} if "penalty.base" in ranges else {}
    result = surgesim.stress(doubtful(fee, ranges=ranges))
    assert result.uncertain.undecided < 50
    assert ("broken-rule" in kinds(result)) == bool(fee)
    assert ("uncertain-price" in kinds(result)) == ("cost.item" in ranges)
    assert len(result.to_frame("worlds")) == 512
    assert (result.save(tmp_path)[0].parent / "worlds.png").exists()
    for_managers = (tmp_path / "report.html").read_text("utf-8").partition("Where this comes from")[0]
    assert [key for key in ranges if "." in key and key in for_managers] == []


@pytest.mark.parametrize("command", ["design", "simulate", "validate", "split", "curves", "calibrate"])
def test_a_command_that_ignores_the_table_says_so(command):
    result = getattr(surgesim, command)(doubtful(length(400, 4)))
    assert kinds(result).count("ignores-uncertain") == 1
    assert "leaves out the ranges in [uncertain]" in " ".join(str(result).split())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (
            ["design", "car-sharing", "--robust", "--confidence", "0.9"],
            "--confidence needs assumptions that are in doubt",
        ),
        (["design", "car-sharing", "--confidence", "0.9", *FLAGS], "Add --robust"),
        (["design", "car-sharing", "--robust", "--confidence", "190", *FLAGS], "below 100%"),
        (["design", "car-sharing", "--robust", "--confidence", "1", *FLAGS], "below 100%"),
        (["plan", "car-sharing", "--confidence", "0.9999", *FLAGS], "The most is 99.9%"),
        (["plan", "log.csv", "--confidence", "0.9"], "are for a study"),
        (["stress", "car-sharing", "--uncertain", "demand.p_surge=0.35..0.25"], "demand.p_surge is reversed"),
        (["calibrate", "car-sharing", "--uncertain"], "--data"),
        (["stress", "car-sharing", *FLAGS, "--uncertain", "Demand.p-surge=0.2..0.3"], "gives demand.p_surge twice"),
        (["plan", "log.csv", "--set", "uncertain.items.availability=[0.5,1]"], "a log takes no ranges"),
    ],
)
def test_a_bad_request_is_refused(cli, arguments, message):
    refused = cli(*arguments)
    assert refused.status == 2
    assert message in " ".join(refused.err.split())


@pytest.mark.parametrize(
    "arguments",
    [
        ["sweep", "--run", "robust", "--vary", "demand.p_surge=0.26,0.34", "--out", "swept"],
        ["sweep", "--run", "robust", "--vary", "consumers=900,1000", "--set", "demand.p_surge=0.34", "--out", "swept"],
        ["stress", "--set", "demand.p_surge=0.34"],
        ["design", "--robust", "--set", "demand={p_surge=0.34}"],
        ["plan", "--set", "demand.p_surge=0.34"],
        ["plan", "--late", "2%"],
    ],
    ids=" ".join,
)
def test_a_value_that_a_range_would_override_is_refused(cli, arguments, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    surgesim.init(doubtful(), "doubts.toml")
    refused = cli(arguments[0], "doubts.toml", *arguments[1:])
    key = "late.probability" if "--late" in arguments else "demand.p_surge"
    assert refused.status == 2
    assert f"you gave {key} a value, but its range" in " ".join(refused.err.split())


def test_a_value_counts_where_its_range_does_not():
    study = doubtful(length(400, 4), {"design": None})
    swept = surgesim.sweep(study, {"demand.p_surge": [0.26, 0.34]}, run="design")
    assert swept.points[0].design.prosumers < swept.points[1].design.prosumers
    compared = surgesim.compare(study, with_="demand.p_surge=0.34")
    assert compared.cases[1].difference.qos.surge.high < 0
    assert "ignores-uncertain" in set(kinds(swept)) & set(kinds(compared))


def test_a_value_may_come_with_its_range_or_be_a_price_or_a_shape():
    study = doubtful({"late.duration": exponential(1)}, ranges=RANGES | {"cost.item": [1, 2], "late.duration": [1, 2]})
    given = {"demand.p_surge": 0.34, "uncertain.demand.p_surge": [0.3, 0.4], "cost.item": 3}
    refuse_the_overridden(study, given | {"late.duration": {"kind": "lognormal", "mean": 1}})
    with pytest.raises(surgesim.InputError, match=r"you gave late\.duration a value"):
        refuse_the_overridden(study, {"late.duration.mean": 3})


@pytest.mark.slow
def test_a_design_that_short_runs_made_dear_says_so(designed):
    result = surgesim.design(cars(length(300, 2)), robust=True, uncertain="demand.p_surge=0.29..0.31")
    assert re.search(r"too short to judge .* Raise run\.days", " ".join(str(result).split()))
    assert kinds(designed) == []


@pytest.mark.slow
def test_a_close_call_is_not_reported_as_a_failure():
    study = cars(length(300, 2), {"consumers": 50, "design": None})
    with pytest.raises(surgesim.InputError, match=r"too close to call\..* Raise run\.days") as refusal:
        surgesim.design(study, robust=True, confidence=0.99, uncertain="items.availability=0.05..1")
    failing, worlds = map(int, re.search(r"fails in (\d+) of (\d+) worlds", str(refusal.value)).groups())
    # On a surge day, each of 50 members may ask and each of 50 cars may be in service.
    asked, available = np.arange(51), np.linspace(0.05, 1, 200)[:, None]
    served = binom.sf(asked - 1, 50, available) @ binom.pmf(asked, 50, 0.3)
    assert 0 < failing / worlds <= np.mean(served < 0.98) + 0.05


@pytest.mark.slow
def test_a_design_that_misses_at_the_studys_own_values_says_so():
    result = surgesim.design("car-sharing", robust=True, confidence=0.5, uncertain="demand.p_surge=0.05..0.35")
    assert binom.cdf(result.design.surge_items, 1000, 0.3) < 0.98
    assert "own values, this design misses the target for surge days" in " ".join(str(result).split())
    assert "remove [uncertain]" in surgesim.validate(surgesim.load(result, length(400, 4))).advice()


def middle_95(assumption):
    return assumption.at(0.025), assumption.at(0.975)


def test_fit_writes_its_intervals_only_if_asked(tmp_path):
    counts = np.random.default_rng(1).binomial(200, 0.1, 120)
    log = pd.DataFrame({"date": pd.date_range("2024-01-01", periods=120), "count": counts})
    fitted = surgesim.fit(log, tmp_path / "fitted.toml", consumers=200, uncertain=True)
    (written,) = assumptions(surgesim.load(tmp_path / "fitted.toml"))
    (estimate,) = (each for each in fitted.estimates if each.key == written.key == "demand.p_normal")
    assert middle_95(written) == pytest.approx((estimate.low, estimate.high), abs=(estimate.high - estimate.low) / 20)
    assert "[uncertain] table has the doubt about demand.p_normal" in fitted.finding()
    assert surgesim.fit(log, consumers=200).study.uncertain is None


@pytest.mark.slow
def test_doubt_in_a_short_log_reaches_the_design():
    counts = np.random.default_rng(1).binomial(2000, 0.1, 20)
    log = pd.DataFrame({"date": pd.date_range("2024-01-01", periods=20), "count": counts})
    plain, unsure = (surgesim.fit(log, consumers=2000, uncertain=each) for each in (False, True))
    pools = [surgesim.design(each, robust=True).design.pool for each in (plain, unsure)]
    assert pools[0] < pools[1] < 1.1 * pools[0]


@pytest.mark.slow
@pytest.mark.parametrize("target", [0.01, 0.05])
def test_calibrate_writes_the_doubt_in_lateness_at_its_fee(target, tmp_path):
    study = doubtful(length(2000, 4))
    result = surgesim.calibrate(study, data=FEES, target_pb=target, uncertain=True, output=tmp_path / "fee.toml")
    written = surgesim.load(tmp_path / "fee.toml")
    kept, added = assumptions(written)
    assert (kept.key, "ranges-dropped" in kinds(result)) == ("demand.p_surge", True)
    fees, *band = np.array([(each.penalty, each.low, each.high) for each in result.data.fit.band]).T
    low, high = (np.interp(written.penalty.amount, fees, edge) for edge in band)
    late = [surgesim.load(written, {added.key: value}).late_probability for value in middle_95(added)]
    assert late == pytest.approx([low, high], abs=(high - low) / 10)
    for said in (" ".join(str(result).split()), (tmp_path / "fee.toml").read_text()):
        assert f"The range of {added.key} in [uncertain] is a stand-in" in said


@pytest.mark.slow
def test_a_rule_on_the_lateness_with_no_fee_gives_that_at_the_fee():
    fee = {"penalty.amount": 34, "design": {"pool": 120, "prosumers": 216, "reserve": 6}}
    finding = surgesim.stress(doubtful(fee, ranges={"penalty.base": [0.04, 0.3]})).finding()
    said = re.search(r"lateness at the study's late fee is above ([\d.]+)% \(penalty.base is above", finding)
    assert float(said[1]) / 100 == pytest.approx(limits(120, 216, 6)["late.probability"], rel=0.02)


@pytest.mark.slow
def test_a_plan_from_a_log_takes_ranges_once_it_is_saved():
    saved = surgesim.plan(poisson_log(np.full(120, 60), 1), horizon="28d")
    unsure = surgesim.plan(saved.to_study(), uncertain={"items.availability": [0.7, 1]})
    assert unsure.uncertain.holds.low >= 0.9
    assert saved.design.pool < unsure.design.pool <= saved.design.pool / 0.7 + 2
