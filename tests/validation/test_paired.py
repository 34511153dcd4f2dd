"""The interval on a difference between two cases."""

import math

import numpy as np
import pytest
from scipy.stats import binom

import surgesim
from support import cars, length
from validation.statistics import paired as module
from validation.statistics.intervals import Share

GAIN = binom.cdf(334, 1000, 0.3) - binom.cdf(330, 1000, 0.3)


def four_more(*changes, **options):
    return surgesim.compare(cars(*changes), with_="design.prosumers=220", workers=1, **options).cases


@pytest.mark.parametrize(("engine", "days"), [("counts", 36_500), ("events", 1825)])
def test_four_more_lenders_gain_what_the_formula_says_and_pairing_sharpens_it(engine, days):
    first, more = four_more(length(days, 64), engine=engine)
    gain, periods = more.difference.qos.surge, first.qos.surge.periods
    assert round(GAIN, 6) == 0.009194
    assert abs(gain.estimate - GAIN) <= 4 * math.sqrt(GAIN / periods)
    unpaired = math.hypot(*(case.qos.surge.high - case.qos.surge.low for case in (first, more)))
    assert gain.high - gain.low <= 0.7 * unpaired


def test_runs_that_never_differed_still_leave_room_for_a_rare_difference():
    same = Share(np.full(32, 100.0), np.full(32, 100.0))
    assert module.paired(same, same).high * 3200 == pytest.approx(3, abs=0.2)  # the rule of three


def test_lending_days_that_were_not_seen_leave_the_cost_in_doubt():
    _, more = four_more(length(1, 2), {"surge.days_per_year": 0.01})
    assert more.difference.qos.surge is None
    assert more.difference.cost.low < 4 < more.difference.cost.high


def coverage(days, replications, engine):
    """The share of 200 seeds whose intervals hold the true differences in surge QoS, requests served and cost."""
    asking = np.arange(1001)
    more_served = binom.pmf(asking, 1000, 0.3) @ (np.minimum(asking, 334) - np.minimum(asking, 330))
    truths = GAIN, 24 * more_served / (24 * 300 + 341 * 100), 4 * 2400
    held = []
    for seed in range(200):
        found = four_more(length(days, replications), seed=seed, engine=engine)[1].difference
        figures = found.qos.surge, found.overall.served, found.cost
        held.append([each.low <= truth <= each.high for each, truth in zip(figures, truths, strict=True)])
    return np.mean(held, axis=0)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("days", "replications", "engine"), [(36_500, 32, "counts"), (365, 10, "counts"), (1825, 10, "events")]
)
def test_the_intervals_cover(days, replications, engine):
    assert coverage(days, replications, engine).min() >= 0.93


@pytest.mark.slow
def test_intervals_that_are_too_narrow_are_caught(monkeypatch):
    influence = module._influence
    monkeypatch.setattr(module, "_influence", lambda share: influence(share) * 0.7)
    assert coverage(36_500, 32, "counts").max() < 0.93
