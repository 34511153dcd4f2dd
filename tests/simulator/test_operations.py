"""Waiting, outages, calendars, forecasts and growth, against published values and exact sums."""

import csv

import numpy as np
import pytest
from scipy.stats import binom

import surgesim
from analytic.optimise import study_design
from simulator.chance.quantities import TICKS
from simulator.replications import Options
from support import cars, exponential, given, length, poisson
from validation.evaluator import measure

SLOW = pytest.mark.slow
FOREVER = {"demand.patience": "forever"}
LOGNORMAL = {"kind": "lognormal", "mean": 1, "sd": 2}


def ratios(run):
    """Each measure's numerator and denominator, in every replication."""
    requests, column = run.consumers("requests"), run.column
    periods = {scenario: column("periods", scenario) for scenario in ("normal", "surge", "reserve")}
    return {scenario: (seen - column("failed", scenario), seen) for scenario, seen in periods.items()} | {
        "turned away": (run.consumers("denied"), requests),
        "waited": (column("waited"), requests),
        "wait": (column("wait_ticks") / TICKS, requests),
        "surge days": (365 * periods["surge"], column("days")),
        "declared days": (365 * periods["reserve"], column("days")),
    }


def errors_away(study, **exact):
    """How many standard errors the worst measure is from its exact value, and that error relative to the value."""
    found, worst = ratios(measure(study, study_design(study), Options())), []
    for name, value in exact.items():
        top, bottom = found[name.replace("_", " ")]
        estimate = top.sum() / bottom.sum()
        error = np.std(top - estimate * bottom, ddof=1) / np.sqrt(len(top)) / bottom.mean()
        rounding = 5e-6 * min(value, 1) ** 0.5 + 0.05 * (value > 80)  # of the published figure
        worst.append((max(abs(estimate - value) - rounding, 0) / (error or 1e-12), error / min(value, abs(1 - value))))
    return np.max(worst, axis=0)


# World, days for each of 20 replications on `events`, and exact values with their source.
ROWS = {
    "Erlang B, 16 items (pyworkforce)": (poisson(10, 16), 20_000, {"turned_away": 0.02230}),
    "Erlang B, 17 items (pyworkforce)": (poisson(10, 17), 20_000, {"turned_away": 0.01295}),
    "Erlang B, short periods": (
        poisson(10, 17, {"periods_per_day": 12}, periods_per_rental=12),
        20_000,
        {"turned_away": 0.01295},
    ),
    "Erlang B, fixed rentals (erlang.com)": (poisson(8.108, 15, {"rental.duration": 1}), 20_000, {"turned_away": 0.01}),
    "Erlang B, lognormal rentals": (poisson(8.108, 15, {"rental.duration": LOGNORMAL}), 20_000, {"turned_away": 0.01}),
    "Engset (fast-engset)": (
        poisson(
            0, 5, {"consumers": 10, "periods_per_day": 200, "demand.p_normal": 0.248982 / 200}, periods_per_rental=200
        ),
        10_000,
        {"turned_away": 0.016350},
    ),
    "Erlang C (pyworkforce)": (poisson(10, 14, FOREVER), 20_000, {"waited": 0.17413, "wait": 0.043533}),
    "Erlang A (pyworkforce)": (
        poisson(10, 14, {"demand.patience": exponential(5 / 3)}),
        20_000,
        {"waited": 0.14526, "turned_away": 0.013984, "wait": 0.023306},
    ),
    "M/M/4/6 (Octave queueing)": (
        poisson(5, 4, FOREVER, {"demand.waiting_room": 2}),
        20_000,
        {"turned_away": 0.293543},
    ),
    "outages": (cars({"items.availability": 0.95}), 3650, {"normal": 0.928823}),
    "long random outages": (
        cars({"items.availability": 0.95, "items.outage": exponential(5)}),
        3650,
        {"normal": 0.928823},
    ),
    "a calendar of surges": (
        cars({"surge.calendar": ["aug"], "surge.days_per_year": 0}),
        14_600,
        {"surge_days": 31, "surge": 0.98169},
    ),
    "a forecast": (
        cars(
            given(120, 40, 3),
            {"surge.days_per_year": 0, "late.probability": 0, "demand.correlation": 0.002},
            {"policy.call_up": "forecast", "policy.forecast_above": 110},
        ),
        3650,
        {"normal": 0.98147, "declared_days": 81.3},
    ),
    "no forecast": (
        cars(given(120, 40, 3), {"surge.days_per_year": 0, "late.probability": 0, "demand.correlation": 0.002}),
        3650,
        {"normal": 0.89048},
    ),
    "calling up at weekends": (
        cars({"policy.call_up": ["sat", "sun"]}),
        7 * 730,
        {"declared_days": 365 * 2 / 7, "normal": 2 / 7 + 5 / 7 * binom.cdf(120, 1000, 0.1), "surge": 2 / 7 * 0.981688},
    ),
    "growth": (cars(given(136, 216, 6), {"demand.growth": 0.15}), 3650, {"normal": binom.cdf(136, 1000, 0.115)}),
}


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["auto", "events"])
@pytest.mark.parametrize("row", ROWS)
def test_it_gives_the_exact_values(row, engine):
    study, days, exact = ROWS[row]
    away, precision = errors_away(surgesim.load(study, length(days, 20), engine=engine), **exact)
    assert away < 4
    assert precision < 0.07  # so the check could see a wrong value


@SLOW
@pytest.mark.parametrize("row", ROWS)
def test_simpy_gives_them_too(row):
    study, days, exact = ROWS[row]
    days = 365 if study.consumers == 1000 else days // (40 if study.periods_per_day > 1 else 20)
    away, precision = errors_away(surgesim.load(study, length(days, 10), engine="simpy"), **exact)
    assert away < 4.5  # Student's t with 9 degrees of freedom
    assert precision < 0.5


def test_the_check_sees_a_waiting_room_that_is_one_too_large():
    study, days, exact = ROWS["M/M/4/6 (Octave queueing)"]
    assert errors_away(surgesim.load(study, length(days, 20) | {"demand.waiting_room": 3}), **exact)[0] > 10


def test_outages_start_in_their_long_run_state():
    """The first day of a replication is like any other, even if outages last far longer than the run."""
    study = cars({"items.availability": 0.95, "items.outage": LOGNORMAL | {"mean": 30, "sd": 30}})
    for days in (1, 20):
        run = length(days, 1500) | {"run.warmup_days": 0, "surge.days_per_year": 0}
        assert errors_away(surgesim.load(study, run), normal=0.928823)[0] < 4


def test_a_trace_shows_waits_outages_and_changes_of_the_reserve(tmp_path):
    settings = given(20, 12, 4) | {"policy.reserve": "adaptive", "surge.calendar": ["weekends"], "run.days": 40}
    surgesim.simulate(surgesim.load("car-club", settings | {"run.warmup_days": 0}), trace=tmp_path / "trace.csv")
    with (tmp_path / "trace.csv").open(encoding="utf-8-sig") as file:
        seen = {(row["event"], row["detail"]) for row in csv.DictReader(file)}
    assert {"wait", "outage", "repair", "reserve"} <= {event for event, _ in seen}
    assert ("denied", "gave up") in seen


def test_a_forecast_with_no_threshold_says_who_can_choose_it():
    with pytest.raises(surgesim.InputError, match=r"needs policy\.forecast_above.*design --robust"):
        surgesim.simulate(cars({"policy.call_up": "forecast"}))
