"""``calibrate`` with fees by the hour, grace, buffers, bookings and real delays. Each sentence is simulated apart."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import surgesim
from support import cars, exponential, given, length, near, near_share, sizes
from validation.penalties.delays import as_they_happened, responding
from validation.search.robust import cheapest_confirmed
from validation.statistics.intervals import Interval

INPUTS = Path(__file__).parents[1] / "inputs"
# Lending days are a week apart, so p_b is just the chance of a delay past the buffer.
TOWN = {
    "consumers": 60,
    "demand": {"p_normal": 0.1, "p_surge": 0.4, "arrival": "spread"},
    "rental": {"duration": "20h"},
    "surge": {"calendar": ["sat"]},
    "late": {"duration": exponential("1h")},
    "penalty": {"amount": 0},
    "targets": {"served": 0.95, "reserve": 0.9},
    "design": {"pool": 14, "prosumers": 20, "reserve": 2},
    "cost": {"item": 5000, "call_up": 10},
    "run": {"days": 1460, "replications": 10},
}
CLUB = {"demand.booked": True, "late.duration": exponential("6h"), "penalty.base": 0.4, "targets.let_down": 0.01}
NO_LENDERS = {"surge.calendar": None, "surge.days_per_year": 0} | given(10, 0, 0) | {"targets.served": 0.85}
RELAXED = {"targets": dict.fromkeys(("normal", "surge", "reserve"), 0.9)}


def town(*changes):
    return surgesim.load(TOWN, {key: value for change in changes for key, value in change.items()})


def apart(study, design, **settings):
    """Simulate a design for longer, on other random numbers."""
    changes = {key.replace("__", "."): value for key, value in settings.items()}
    return surgesim.validate(surgesim.load(study, changes | {"design": dict(design)} | length(7300, 10)), seed=77)


def p_b_of(result):
    return result.qos.reserve.requests / result.qos.reserve.periods / result.design.prosumers


def holds(result):
    """Whether no target is clearly missed. The design was confirmed, but may be a close call in another run."""
    return all(
        each.target != "missed" for each in (*dict(result.qos.items()).values(), *dict(result.overall.items()).values())
    )


@pytest.fixture(scope="module")
def by_the_hour():
    offered = {"demand.arrival": "start", "rental.duration": 1, "demand.patience": "12h"}
    return surgesim.calibrate(town(offered), fee="per-hour", levels=[0, 20], buffers="1h,0,30min")


def test_a_fee_by_the_hour_and_each_buffer(by_the_hour):
    def overrun(rate, hours):
        return 0.005 * math.exp(-hours) + 0.145 * math.exp(-hours * (1 + rate / 10)) / (1 + rate / 10)

    trials, level = 20 * 14_600 / 7, by_the_hour.levels[1]
    assert near(Interval(estimate=level.p_b, low=level.low, high=level.high), 0.053333, trials=trials, wide=3)
    assert [row.minutes for row in by_the_hour.buffers] == [60, 0, 30]
    for row in by_the_hour.buffers:
        assert near_share(row.p_b * trials, trials, 0.15 * math.exp(-row.minutes / 60))
        assert near_share(0.01 * trials, trials, overrun(row.penalty, row.minutes / 60))
    assert by_the_hour.buffers[1].penalty == by_the_hour.penalty_for_target.estimate
    assert " an hour would do" in by_the_hour.finding().split(". ")[0]


def test_the_figure_has_p_b_over_fee_and_buffer(by_the_hour):
    curves = {curve.minutes: curve for curve in by_the_hour.curves}
    for row in by_the_hour.buffers:
        curve = curves[row.minutes]
        assert np.interp(row.penalty, curve.penalties, curve.shares) == pytest.approx(0.01, rel=0.1)
    (axes,) = by_the_hour.plot("fee-and-buffer").axes
    assert {"No buffer", "Buffer of 30 min", "Buffer of 1 h"} <= set(axes.get_legend_handles_labels()[1])


@pytest.fixture(scope="module")
def club():
    return surgesim.calibrate(town(CLUB), levels=[0, 20], buffers=[0, "6h"], target_pb=0.03)


@pytest.mark.slow
def test_each_design_meets_the_targets_that_its_row_says(club):
    rows = [(level, level.penalty) for level in (*club.levels, *(row.with_penalty for row in club.buffers))]
    for row, fee in [*rows, *((row, 0) for row in club.buffers)]:
        assert row.confirmed
        assert holds(apart(club.study, row.design, penalty__amount=fee, rental__buffer=f"{row.minutes}min"))
    assert not holds(apart(club.study, club.recommended.design))  # with no fee and no buffer


@pytest.mark.slow
def test_the_recommended_pair_does_what_the_answer_says(club):
    best, written = club.recommended, club.calibrated
    assert best.price == min(row.with_penalty.price for row in club.buffers)
    assert (written.rental.buffer * 1440, sizes(written.design)) == (best.minutes, sizes(best.design))
    assert p_b_of(apart(written, club.measured_with)) == pytest.approx(0.03, rel=0.1)
    run = apart(written, best.design)
    assert run.cost.penalties.estimate == pytest.approx(best.cost.penalties.estimate, rel=0.1)
    rentals = (run.requests - run.denied) / 200
    assert run.cost.penalties.estimate == pytest.approx(rentals * best.billed * best.mean_fee, rel=0.05)
    for words in ("falls in cost", "of accepted bookings are let down", "Members would pay about"):
        assert words in club.finding()


@pytest.mark.slow
def test_the_bookings_that_a_buffer_costs(club):
    def refused(buffer):
        run = apart(club.study, club.measured_with, rental__buffer=buffer)
        return run.overall.refused.estimate * run.requests / 200

    none, lost = (row.bookings_lost for row in club.buffers)
    assert none.high == 0
    assert lost.estimate == pytest.approx(refused("6h") - refused(0), abs=1.5 * (lost.high - lost.low))
    assert lost.low > 0


def test_a_study_with_no_lenders_is_calibrated_on_its_let_downs():
    result = surgesim.calibrate(town(CLUB, NO_LENDERS, {"targets.let_down": 0.004}), levels=[0])
    assert (result.aim, result.target_let_down) == ("let_down", 0.004)
    assert "at most 0.4% of accepted bookings are let down with 10 items" in result.finding()
    fee = result.penalty_for_target.estimate
    enough, half = (apart(result.study, result.measured_with, penalty__amount=each).overall for each in (fee, fee / 2))
    assert enough.let_down.high < 0.004 < half.let_down.low
    assert not any(level.design.prosumers for level in result.levels)
    for chart in result.charts():
        chart.plot(None)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"penalty.floor": 0.05}, "5% of returns are late whatever the late fee"),
        ({"penalty.cap": 5}, "penalty.cap"),
        ({"penalty.grace": "15min"}, "grace period, which is longer than the buffer"),
    ],
)
def test_an_aim_that_no_fee_reaches_says_which_buffer_would(settings, cause):
    study = town(settings, {"prosumers.exposure": "lent"})
    result = surgesim.calibrate(study, levels=[0])
    assert result.penalty_for_target is None
    assert cause in result.finding()
    assert " would reach it with late fees as they are" in result.finding()
    enough, shorter = (
        p_b_of(apart(study, study.design, rental__buffer=f"{result.buffer_for_target - less}min")) for less in (0, 45)
    )
    assert enough < 0.01 < shorter


def test_the_studys_own_lateness_is_kept_with_no_jump():
    usual, later = (surgesim.calibrate(cars({"late.probability": late}), levels=[0]) for late in (0.01, 0.0101))
    assert (usual.baseline.late_probability, later.baseline.late_probability) == pytest.approx((0.01, 0.0101))
    assert usual.penalty_for_target.estimate == 0
    assert later.penalty_for_target.estimate == pytest.approx(10 * math.log(1.02), abs=0.08)
    assert "the saving counts only the reserve" in later.finding()
    assert later.finding().startswith("If members respond as assumed, a late fee of about £0.2")
    assert "(" not in later.finding().split(". ")[0]


def test_the_saving_is_against_the_fee_in_force():
    result = surgesim.calibrate(cars({"penalty.amount": 60}), levels=[0], target_pb="2%")
    now, then = (surgesim.design(cars({"penalty.amount": fee})).cost.analytic for fee in (60, 10 * math.log(29 / 3)))
    assert f"rises in cost from £{now:,.0f} to £{then:,.0f}" in result.finding()
    assert "With less than the £60 billed now, late returns would rise from 0.54% to about 2%" in result.finding()


def test_a_design_whose_lenders_lend_more_often_is_named_with_its_own_p_b():
    study = town(given(14, 60, 2), {"prosumers.exposure": "lent", "late.duration": 0, "cost.call_up": 1})
    result = surgesim.calibrate(study, levels=[0])
    assert "if you have 14 items (2 in reserve) and 60 lenders. With the cheapest design it is" in result.finding()
    really = p_b_of(apart(result.calibrated, result.recommended.design))
    assert 0.015 < really == pytest.approx(result.recommended.own_p_b.estimate, rel=0.15)


def test_a_buffer_that_was_asked_about_is_not_urged_where_none_is_cheaper():
    study = town({"demand.booked": True, "penalty.base": 0.005, "penalty.floor": 0, "targets.let_down": 0.05})
    result = surgesim.calibrate(study, levels=[0], buffers="30h")
    assert f"It is cheaper to keep no buffer, with no late fee: £{result.at_target.price:,.0f}." in result.finding()
    assert holds(apart(study, result.at_target.design))
    assert not holds(apart(study, result.at_target.design, rental__buffer="30h"))


def test_a_study_with_no_surge_days_is_measured_with_no_lenders():
    study = town(CLUB, {"surge.calendar": None, "surge.days_per_year": 0, "design": None}, length(100, 4))
    assert sizes(surgesim.calibrate(study, levels=[0]).measured_with)[1:] == (0, 0)


def test_a_fitted_response_gives_a_buffer_no_length_to_absorb():
    study = town({"penalty": None, "late.probability": 0, "late.duration": 0})
    seen = pd.DataFrame({"penalty": [0, 10, 30], "rentals": [900] * 3, "late": [140, 60, 12]})
    with pytest.raises(surgesim.InputError, match="any buffer absorbs them all"):
        surgesim.calibrate(study, data=seen, buffers="1h")


def test_a_short_run_is_not_taken_for_no_fee_needed():
    result = surgesim.calibrate(town({"penalty.base": 0.02}, length(14, 2)), levels=[0])
    assert "too short to tell whether a late fee is needed" in result.finding()


def test_a_short_run_is_not_taken_for_an_aim_out_of_reach():
    shortest, short = (
        surgesim.calibrate(town(CLUB, NO_LENDERS, {"targets.let_down": 0.004}, length(days, 10)), levels=[0])
        for days in (100, 250)
    )
    assert shortest.penalty_for_target.estimate > 0
    assert "too short to judge let-downs closely" in short.finding()


@pytest.mark.slow
def test_a_response_that_the_delays_contradict_is_named():
    result = surgesim.calibrate(town({"penalty.amount": 50}), delays=DELAYS, levels=[50])
    assert result.levels[0].past_grace == pytest.approx(0.4, rel=1e-4)
    assert any("cannot explain these delays" in alert for alert in result.alerts())


def test_a_deposits_overstays_take_time():
    run = surgesim.validate(surgesim.load("charger-deposit", given(10, 19, 6) | length(3650, 10)))
    assert [each.target for _, each in run.qos.items()] == ["missed"] * 3
    assert [each.estimate for _, each in run.qos.items()] == pytest.approx([0.968, 0.908, 0.845], abs=0.008)


@pytest.mark.slow
def test_a_grace_period_saves_no_charger():
    study, file = surgesim.load("charge-points", RELAXED), INPUTS / "all-200-minutes-late.csv"
    none, long = (surgesim.calibrate(study, delays=file, grace=grace).delays for grace in (0, 240))
    assert {sizes(each.design) for each in (*none.graces, *long.graces)} == {sizes(none.chosen.design)}
    assert (none.late, long.late) == (500, 0)
    assert holds(apart(study, long.chosen.design, late__probability=1, late__duration="200min"))


DELAYS = pd.DataFrame({"minutes late": [-5] * 60 + [30] * 20 + [60] * 10 + [90] * 5 + [600] * 5 + [None]})


def test_delays_are_physical_and_only_what_was_asked_is_searched(monkeypatch, capsys, tmp_path):
    printed = []

    def search(*given):
        printed.append(capsys.readouterr().err)
        return cheapest_confirmed(*given)

    monkeypatch.setattr("validation.penalties.pricing.cheapest_confirmed", search)
    study = town({"penalty": None})
    result = surgesim.calibrate(study, delays=DELAYS, grace=60, output=tmp_path / "new.toml")
    assert len(printed) == 1
    assert "40 of 100 rentals came back late" in printed[0]
    assert (result.levels, result.buffers, result.delays.late) == ([], [], 10)
    assert [each.late for each in result.delays.graces] == [40, 40, 20, 10, 5, 5]
    assert result.delays.chosen.design == surgesim.calibrate(study, delays=DELAYS).delays.chosen.design
    written = surgesim.load(tmp_path / "new.toml")
    assert (written.late.probability, written.late.duration.weights) == (0.4, (20, 10, 5, 5))
    assert [1440 * each for each in written.late.duration.values] == pytest.approx([30, 60, 90, 600])
    assert written.lateness.beyond(30 / 1440) == pytest.approx(0.2)  # a delay as long as the buffer is absorbed
    assert holds(apart(written, written.design))


@pytest.mark.parametrize(
    "penalty", [{"amount": 10}, {"per_hour": 1}, {"amount": 5, "grace": "45min"}, {"per_hour": 500, "grace": "30min"}]
)
def test_the_fee_in_force_leaves_the_delays_that_were_seen(penalty):
    seen = as_they_happened(town(), DELAYS.dropna().to_numpy().ravel(), 1440)
    world = responding(seen, town({"penalty": penalty}).penalty)
    assert [world.lateness.beyond(minutes / 1440) for minutes in (45, 60, 90)] == pytest.approx(
        [0.2, 0.1, 0.05], rel=1e-4
    )
    assert world.late_probability >= 0.4 - 1e-6


@pytest.mark.slow
def test_real_collisions_at_each_buffer(shared_data):
    study = town({"penalty": None}, length(365, 4), {"run.warmup_days": 5})
    result = surgesim.calibrate(study, delays=shared_data / "getaround-delays.xlsx", buffers="0,30min,1h,2h", grace=60)
    delays = result.delays
    assert (delays.rentals, delays.followed, delays.late) == (16_346, 1729, 4386)
    assert [each.late for each in delays.graces if each.grace in (0, 60, 120)] == [9404, 4386, 2553]
    assert delays.skipped == {"cancelled": 3264, "no delay": 1700}
    assert [(row.displaced, row.collisions) for row in result.buffers] == [(0, 218), (261, 102), (381, 72), (630, 38)]
    assert round(result.buffers[0].independent) == 332
    for words in ("which is 57.5%", "218 found the item still out, which is 12.6%", "it would be 332"):
        assert words in result.finding()


def test_due_and_returned_times_repeat_from_their_flags(cli, tmp_path):
    surgesim.init(town({"penalty": None}, length(365, 4)), tmp_path / "town.toml")
    done = cli("calibrate", "town.toml", "--delays", INPUTS / "due-and-returned.csv", "--out", "out")
    assert "103 of 280 rentals came back after their due day" in done.out
    flags = [INPUTS / each if each.endswith(".csv") else each for each in surgesim.load_result("out").flags()]
    again = cli("calibrate", "out/study.toml", *flags, "--json").json
    assert again["delays"] == surgesim.load_result("out").to_dict()["delays"]


def test_lending_days_with_no_surge_get_an_answer():
    study = town({"surge.calendar": None, "surge.days_per_year": 0, "policy.call_up": ["sat"], "late.duration": 0})
    assert surgesim.calibrate(study, levels=[0]).baseline.p_b > 0


@pytest.mark.parametrize(
    ("settings", "keywords", "message"),
    [
        ({"late.duration": 0}, {"fee": "per-hour"}, "late returns take no time, so a fee by the hour bills nothing"),
        ({"late.duration": 0}, {"buffers": "0,1h"}, "late returns take no time, so any buffer absorbs them all"),
        (NO_LENDERS, {}, "nothing for a late fee or a buffer to protect"),
        (CLUB | NO_LENDERS | {"late.duration": 0}, {}, "nothing to protect"),
        ({}, {"fee": "daily"}, "--fee cannot be 'daily'"),
        ({}, {"buffers": "0,-5"}, "-5 must be a time of 0 or more"),
        ({}, {"buffers": "30m"}, "30m must be a time"),
        ({}, {"buffers": list(range(13))}, "1 to 12 buffers"),
        ({}, {"buffers": "900w"}, "at most 5,000 periods"),
        ({}, {"fee": "per-hour", "data": "late.csv"}, "flat late fees"),
    ],
)
def test_bad_input_is_named(settings, keywords, message):
    with pytest.raises(surgesim.InputError, match=message):
        surgesim.calibrate(town(settings), **keywords)


@pytest.mark.parametrize("setting", [{"rental.buffer": "1h"}, {"penalty.per_hour": 5}, {"penalty.grace": "5min"}])
def test_any_command_says_that_a_lever_has_no_length_to_act_on(setting):
    assert "Late returns take no time in this study" in surgesim.simulate(cars(setting, length(10, 2))).alerts()[0]
