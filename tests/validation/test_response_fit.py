"""Fitting the response to penalties. All data here is synthetic, except where ``shared_data`` is used."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

from configs.errors import InputError
from configs.sections.penalty import Penalty
from surgesim.read.lateness.penalties import read_penalties
from surgesim.show.response_plots import fit_against_data
from surgesim.show.view import Chart
from validation.penalties import response_fit
from validation.penalties.response_fit import MAX_LEVELS, ResponseFit, fit_response, recommend

LEVELS = (0, 5, 10, 20, 40, 60)
TRUTH = 10 * math.log(0.145 / 0.005)
"""The penalty for 1% late, with base 0.15, floor 0.005 and an exponential value of mean 10."""

# Values of mean 10, and a start for the fit that is far from each.
VALUES = {
    "exponential": (stats.expon(scale=10), {}),
    "weibull": (stats.weibull_min(2, scale=10 / math.gamma(1.5)), {"shape": 0.7}),
    "lognormal": (stats.lognorm(0.8, scale=10 * math.exp(-0.32)), {"sd": 200}),
}


def assumed(kind="exponential", **keys):
    return Penalty(**{"base": 0.4, "floor": 0.002, "value": {"kind": kind, "mean": 70, **VALUES[kind][1]}} | keys)


def chances(levels, kind="exponential"):
    return 0.005 + 0.145 * VALUES[kind][0].sf(levels)


def expected(levels, rentals, kind="exponential"):
    return [(level, rentals, round(rentals * p)) for level, p in zip(levels, chances(levels, kind), strict=True)]


def drawn(random, levels, rentals, kind="exponential"):
    late = random.binomial(rentals, chances(levels, kind))
    return [(level, rentals, int(count)) for level, count in zip(levels, late, strict=True)]


def said(record):
    return " ".join(record.warnings)


def coverage(trials):
    """Return the share of intervals that hold the truth. One with no upper end counts as a miss."""
    random = np.random.default_rng(1)
    found = [recommend(fit_response(drawn(random, LEVELS, 10_000), assumed()), 0.01) for _ in range(trials)]
    return np.mean([each.high is not None and each.low <= TRUTH <= each.high for each in found])


@pytest.mark.slow
def test_the_interval_covers_the_truth_in_200_trials():
    assert 0.9 <= coverage(200) < 1


def test_the_coverage_check_catches_an_interval_half_as_wide(monkeypatch):
    monkeypatch.setattr(response_fit, "_REACH", response_fit._REACH / 4)
    assert coverage(60) < 0.9


@pytest.mark.parametrize("kind", VALUES)
def test_a_known_curve_is_recovered(kind):
    fit = fit_response(expected(LEVELS, 10**8, kind), assumed(kind, amount=7))
    response, found = fit.response, recommend(fit, 0.01)
    assert (response.base, response.floor, response.value.mean) == pytest.approx((0.15, 0.005, 10), rel=1e-3)
    assert (response.amount, response.value.kind, fit.warnings, found.warnings) == (7, kind, [], [])
    assert found.low < VALUES[kind][0].isf(0.005 / 0.145) < found.high < 1.01 * found.low
    assert all(at.low <= chances(at.penalty, kind) <= at.high for at in fit.band)


def test_data_is_taken_as_observed_under_the_assumed_enforcement():
    fit = fit_response(expected(LEVELS, 10**6), assumed(enforcement=0.5))
    assert (fit.response.enforcement, fit.response.value.mean) == pytest.approx((0.5, 5), rel=1e-3)
    assert recommend(fit, 0.01).estimate == pytest.approx(TRUTH, rel=1e-3)
    with pytest.raises(InputError, match="enforcement = 0"):
        fit_response(expected(LEVELS, 1000), assumed(enforcement=0))


@pytest.mark.parametrize("kind", VALUES)
def test_the_ends_lie_on_the_profile_likelihood(kind):
    totals = drawn(np.random.default_rng(2), LEVELS, 5000, kind)
    levels, rentals, late = np.array(totals).T

    def profile(penalty):
        """Twice the least negative log-likelihood of curves that give 2% at this penalty."""

        def loss(point):
            floor, base, shape = point
            family = stats.lognorm if kind == "lognormal" else stats.weibull_min
            shape = 1 if kind == "exponential" else shape
            scale = penalty / family.isf((0.02 - floor) / (base - floor), shape)
            curve = floor + (base - floor) * family.sf(levels / scale, shape)
            return -2 * stats.binom.logpmf(late, rentals, curve).sum()

        bounds = [(1e-9, 0.019), (0.05, 0.5), (0.3, 5)]
        return optimize.minimize(loss, [0.005, 0.15, 1.2], method="Nelder-Mead", bounds=bounds).fun

    found = recommend(fit_response(totals, assumed(kind)), 0.02)
    best = profile(found.estimate)
    assert [profile(found.low) - best, profile(found.high) - best] == pytest.approx([3.841] * 2, abs=0.02)


def test_the_interval_follows_a_ridge_to_its_end():
    # A floor of 0 fits these two levels exactly, so the interval must hold that curve's penalty.
    found = recommend(fit_response([(0, 5000, 2450), (100, 16000, 3136)], assumed(floor=0.02)), 0.03)
    assert found.low < 100 * math.log(0.49 / 0.03) / math.log(0.49 / 0.196) < found.estimate


def test_the_band_at_a_free_level_is_the_likelihood_interval_of_its_share():
    band = fit_response([(0, 2000, 300), (10, 2000, 118)], assumed()).band[0]
    losses = 2 * (stats.binom.logpmf(300, 2000, 0.15) - stats.binom.logpmf(300, 2000, [band.low, band.high]))
    assert losses == pytest.approx([3.841] * 2, abs=0.2)


def test_observed_shares_have_exact_intervals():
    share = fit_response([(0, 200, 30), (10, 200, 0)], assumed()).observed[0].share
    assert (share.low, share.high) == pytest.approx(tuple(stats.binomtest(30, 200).proportion_ci()))


@pytest.mark.parametrize(
    ("late", "words"),
    [
        ((100, 100, 100, 100), "does not clearly fall"),
        ((104, 100, 97, 95), "does not clearly fall"),
        ((0, 0, 0, 0), "does not clearly fall"),
        ((1000, 1000, 1000, 1000), "does not clearly fall"),
        ((50, 70, 90, 120), "rose from 5% with no late fee to 12% at a late fee of 20"),
        ((100, 180, 40, 10), "rose from 10% with no late fee to 18% at a late fee of 5"),
        ((200, 40, 20, 110), "rose from 2% at a late fee of 10 to 11% at a late fee of 20"),
    ],
)
def test_no_penalty_is_recommended_unless_lateness_falls(late, words):
    fit = fit_response([(level, 1000, count) for level, count in zip(LEVELS, late, strict=False)], assumed())
    found = recommend(fit, 0.01)
    assert (fit.response, fit.band, found.estimate, found.low, found.high) == (None, [], None, None, None)
    assert words in said(fit)
    assert "no late fee is recommended" in said(fit)


def test_a_flat_response_is_seldom_taken_for_a_fall():
    random = np.random.default_rng(3)
    fits = [fit_response([(x, 500, random.binomial(500, 0.1)) for x in LEVELS], assumed()) for _ in range(300)]
    assert np.mean([fit.response is not None for fit in fits]) <= 0.05


def test_the_day_care_fine_backfired(shared_data):
    fit = fit_response(read_penalties(shared_data / "daycare-fine.csv").totals, Penalty())
    assert recommend(fit, 0.01).estimate is None
    assert fit.warnings == [
        "Lateness rose from 4.75% with no late fee to 9.77% at a late fee of 10, so no late fee is recommended."
    ]


def test_two_levels_hold_the_floor_for_the_estimate_and_free_it_for_the_interval():
    fit = fit_response([(0, 2000, 300), (10, 2000, 120)], assumed())
    found = recommend(fit, 0.01)
    assert (fit.response.floor, fit.p_value, found.high) == (0.002, None, None)
    assert found.estimate == pytest.approx(10 * math.log(0.148 / 0.008) / math.log(0.148 / 0.058), rel=1e-3)
    assert "holds the floor at the assumed 0.2%" in said(fit)
    assert "outside the late fees observed (0 to 10)" in said(found)
    assert "cannot pin the curve down" in said(found)


def test_an_assumption_gives_way_to_the_data():
    fit = fit_response([(0, 2000, 300), (10, 2000, 20)], assumed(floor=0.05))
    assert fit.response.floor == 0.005
    assert "half the lowest share" in said(fit)
    held = fit_response(expected((0, 10, 40), 5000), assumed(value={"kind": "weibull", "mean": 70, "shape": 1.2}))
    assert held.response.value.shape == pytest.approx(1.2)
    steep = fit_response([(0, 5000, 750), (10, 5000, 700), (20, 5000, 50)], assumed("weibull"))
    assert steep.response.value.shape > 2
    assert "rule out the assumed spread" in said(steep)


def test_targets_out_of_reach_or_already_met():
    fit = fit_response(expected(LEVELS, 100_000), assumed())
    never, perhaps, met = (recommend(fit, late) for late in (0.004, 0.0049, 0.2))
    assert (never.estimate, never.low, never.high) == (None, None, None)
    assert "fitted floor of 0.5%" in said(never)
    assert (perhaps.estimate, perhaps.high) == (None, None)
    assert perhaps.low > TRUTH
    assert (met.estimate, met.low, met.high, met.warnings) == (0, 0, 0, [])


def test_misfit_widens_the_interval_and_is_reported():
    smooth = expected(LEVELS, 50_000)
    rough = [(x, n, round(late * (1.06 if row % 2 else 0.94))) for row, (x, n, late) in enumerate(smooth)]
    good, bad = fit_response(smooth, assumed()), fit_response(rough, assumed())
    assert bad.p_value < 0.001 < 0.9 < good.p_value
    assert "widened" in said(bad)
    narrow, wide = recommend(good, 0.02), recommend(bad, 0.02)
    assert (wide.high - wide.low) / (narrow.high - narrow.low) == pytest.approx(math.sqrt(bad.dispersion), rel=0.15)


def test_many_penalties_are_pooled():
    fit = fit_response(expected(np.linspace(0, 60, 3000), 10_000), assumed())
    assert len(fit.observed) <= MAX_LEVELS
    assert sum(row.rentals for row in fit.observed) == 30_000_000
    assert "Pooled 3,000" in said(fit)
    assert recommend(fit, 0.01).estimate == pytest.approx(TRUTH, rel=0.005)


@pytest.mark.parametrize("totals", [[], [(5, 100, 9)], [(0, 100, 101), (5, 100, 9)], [(-1, 100, 9), (5, 100, 9)]])
def test_impossible_totals_are_refused(totals):
    with pytest.raises(InputError):
        fit_response(totals, assumed())


@pytest.mark.parametrize("totals", [expected(LEVELS, 2000), [(0, 500, 20), (10, 500, 60)]])
def test_a_reopened_fit_gives_the_same_answer_and_its_figure(totals):
    fit = fit_response(totals, assumed())
    reopened = ResponseFit.model_validate_json(fit.model_dump_json())
    assert reopened == fit
    assert recommend(reopened, 0.01) == recommend(fit, 0.01)
    figure = Chart("fit", "", fit_against_data, reopened, "$", (20, 0.01)).figure
    assert figure.render("png").startswith(b"\x89PNG")
    (axes,) = figure.axes
    assert axes.containers[0][0].get_xydata().tolist() == [[x, late / n] for x, n, late in totals]
    assert ("Fitted curve" in axes.get_legend_handles_labels()[1]) == (fit.response is not None)
    assert figure.legends[0].get_window_extent().x0 >= 0
