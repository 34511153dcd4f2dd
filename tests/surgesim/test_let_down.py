"""``targets.let_down`` is honoured wherever the other targets are."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom

import surgesim
from support import given, length, near_by_spread
from validation.search.factors import axes

CLUB = {
    "consumers": 60,
    "demand": {"p_normal": 0.1, "p_surge": 0.1, "booked": True},
    "surge": {"days_per_year": 0},
    "late": {"probability": 0.3, "duration": 1},
    "targets": {"served": "90%", "let_down": "1.3%"},
    "cost": {"item": 1000},
    "run": {"days": 3000, "replications": 12},
}


def club(*changes):
    return surgesim.load(CLUB, {key: value for change in changes for key, value in change.items()})


@cache
def truth(pool):
    """The shares served and let down, by stepping through the chances of each number of late items."""
    late = np.eye(pool + 1)[0]
    for _ in range(15):
        after, (asked, accepted, served) = np.zeros(pool + 1), np.zeros(3)
        for away, chance in enumerate(late):
            for asking, more in enumerate(binom.pmf(np.arange(25), 60 - away, 0.1)):
                got, weight = min(asking, pool - away), chance * more
                asked, accepted, served = (
                    asked + weight * asking,
                    accepted + weight * min(asking, pool),
                    served + weight * got,
                )
                after[: got + 1] += weight * np.array([0.3**k * 0.7 ** (got - k) for k in range(got + 1)]) * pascal(got)
        late = after
    return served / asked, 1 - served / accepted


@cache
def pascal(row):
    return binom.pmf(np.arange(row + 1), row, 0.5) * 2**row


FEWEST = next(pool for pool in range(9, 20) if truth(pool)[1] <= 0.013)


def test_the_target_is_what_sizes_this_club():
    assert truth(FEWEST - 2)[0] > 0.9
    assert truth(FEWEST)[1] < 0.011 < 0.015 < truth(FEWEST - 1)[1]


def test_validate_judges_it():
    short, enough = (surgesim.validate(club(given(pool, 0, 0))) for pool in (FEWEST - 1, FEWEST))
    assert (short.overall.let_down.target, enough.overall.let_down.target) == ("missed", "met")
    assert near_by_spread(short, "overall.let_down", truth(FEWEST - 1)[1], wide=3)
    assert short.overall.let_down.exact == pytest.approx(truth(FEWEST - 1)[1], rel=1e-5)
    assert "misses the target for let-downs" in short.finding()
    assert "of accepted bookings are let down. The target is at most 1.3%." in short.finding()
    short.plot()


def test_every_search_finds_the_same_pool():
    plan, curves = surgesim.plan(club()), surgesim.curves(club(given(FEWEST, 0, 0)))
    assert surgesim.design(club(), robust=True).design.pool == plan.design.pool == FEWEST
    assert curves.overall["let_down"].at_least <= FEWEST <= curves.overall["let_down"].simulated
    assert plan.what_if(pool=FEWEST - 1).missed == ["let_down"]
    assert "to serve 90% of requests and let down at most 1.3% of accepted bookings" in plan.finding()
    curves.plot()


def test_a_sweep_names_the_worst_case(tmp_path):
    result = surgesim.sweep(club(given(FEWEST, 0, 0)), {"design.pool": [FEWEST - 1, FEWEST]}, tmp_path)
    assert [point.verdict for point in result.points] == ["missed", "met"]
    assert f"At worst, where design.pool = {FEWEST - 1}" in result.finding()


def test_stress_finds_where_it_breaks():
    factors = {"stress.factors": [{"key": "late.probability", "levels": [0.5, 0.7]}]}
    result = surgesim.stress(club(given(FEWEST, 0, 0), factors))
    (factor,) = result.factors
    assert factor.breaks == "let_down"
    there = surgesim.validate(club(given(FEWEST, 0, 0), {"late.probability": factor.breaks_at}, length(10, 2)))
    assert there.overall.let_down.exact == pytest.approx(0.013, rel=0.08)
    assert "Too many bookings are let down if" in result.finding()
    result.plot("factors-let-down")


def test_stress_tries_the_levers_that_a_study_has():
    keys = {"late.on_surge", "rental.buffer", "penalty.grace", "penalty.per_hour"}
    assert keys <= {axis.key for axis, _ in axes(surgesim.load("booking-club"))}
    assert keys & {axis.key for axis, _ in axes(surgesim.load("car-sharing"))} == {"late.on_surge"}


def synthetic_log():
    rng = np.random.default_rng(3)
    starts = pd.Timestamp("2024-01-01") + pd.to_timedelta(np.sort(rng.uniform(0, 120 * 24, 6000)), "h").round("s")
    return pd.DataFrame({"start": starts, "end": starts + pd.Timedelta(hours=2)})


@pytest.mark.slow
@pytest.mark.parametrize("command", ["plan", "replay"])
def test_a_log_is_sized_for_it(command):
    rules = {"demand.booked": True, "late.probability": 0.4, "late.duration": "2h", "targets.served": 0.9}

    def sized(settings):
        if command == "replay":
            found = surgesim.replay(synthetic_log(), settings=settings)
            return found.pool, found.let_down / (found.requests - found.denied + found.let_down)
        found = surgesim.plan(synthetic_log(), horizon="28d", settings=settings)
        return found.design.pool, found.expected.let_down.estimate

    (few, many_let_down), (more, let_down) = sized(rules), sized(rules | {"targets.let_down": 0.005})
    assert few < more
    assert let_down <= 0.005 < many_let_down


def test_alone_it_keeps_the_usual_targets_and_without_bookings_it_is_idle():
    study = surgesim.load("car-sharing", {"targets.let_down": "1%"} | length(100, 2))
    assert (study.targets.normal, study.targets.surge) == (0.98, 0.98)
    result = surgesim.validate(study)
    assert result.overall.let_down.target == "met"
    assert any("nobody books" in warning for warning in result.warnings)


def test_a_target_of_none_let_down_cannot_be_shown():
    with pytest.raises(surgesim.InputError, match="Raise it"):
        surgesim.design(club({"targets.let_down": 0}), robust=True)


@pytest.mark.parametrize("safe", [{"rental.buffer": 1}, {"demand.patience": "forever"}])
def test_where_nobody_can_be_let_down_the_shortest_run_meets_it(safe):
    assert surgesim.validate(club(given(12, 0, 0), safe, length(20, 2))).overall.let_down.target == "met"


def test_the_preset_holds():
    assert surgesim.validate(surgesim.load("booking-club", length(3650, 10))).ok
