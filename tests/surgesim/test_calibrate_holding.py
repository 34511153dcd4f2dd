"""``calibrate`` in worlds where the binomial optimum is not the design."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import surgesim
from support import cars, length, near, sizes
from validation.search import robust

TOWN = {
    "consumers": 200,
    "demand": {"p_normal": 0.1, "p_surge": 0.3},
    "surge": {"days_per_year": 73},
    "late": {"probability": 0.15},
    "cost": {"call_up": 10, "discounts": []},
    "run": {"days": 3650, "replications": 10},
}
UNRELIABLE = {"prosumers.participation": 0.7}


def town(*changes):
    return surgesim.load(TOWN, {key: value for change in changes for key, value in change.items()})


def late(amount):
    return 0.005 + 0.145 * math.exp(-amount / 10)


def exact_qos(design, chance_late):
    """Normal, surge and reserve QoS when seven prosumers in ten turn up."""
    pool, prosumers, reserve = sizes(design)
    came = np.arange(prosumers + 1)
    surge = stats.binom.pmf(came, prosumers, 0.7) @ stats.binom.cdf(pool - reserve + came, 200, 0.3)
    return stats.binom.cdf(pool, 200, 0.1), surge, stats.binom.cdf(reserve, prosumers, 0.7 * chance_late)


@pytest.fixture(scope="module")
def unreliable():
    return surgesim.calibrate(town(UNRELIABLE))


def test_every_penalty_is_priced_on_a_design_that_holds(unreliable):
    for level in (*unreliable.levels, unreliable.at_target):
        assert level.confirmed
        assert min(exact_qos(level.design, late(level.penalty))) >= 0.98
    assert "The cheapest design that holds falls in cost" in unreliable.finding()


def test_a_higher_penalty_never_costs_more(unreliable):
    levels = sorted([*unreliable.levels, unreliable.at_target], key=lambda level: level.penalty)
    costs = [level.cost.analytic for level in levels]
    assert costs == sorted(costs, reverse=True)
    assert costs[0] > costs[-1]


def test_the_study_handed_on_has_that_design_and_passes(unreliable):
    study = unreliable.to_study()
    assert (sizes(study.design), study.run.judge) == (sizes(unreliable.at_target.design), "targets")
    assert surgesim.validate(unreliable, seed=5).ok


def test_income_stands_beside_the_saving():
    result = surgesim.calibrate(town(), levels=[0])
    level = result.at_target
    rentals = 200 * (292 * 0.1 + 73 * 0.3)  # a year; about 0.05% of them are denied
    exact = rentals * late(level.penalty) * level.penalty
    # Over 100 years: the count of late rentals, and that of surge days.
    error = exact * math.hypot((100 * rentals * 0.01) ** -0.5, 40 * math.sqrt(36500 * 0.16) / (100 * rentals))
    assert near(level.cost.penalties, exact, slack=0.001 * exact, error=error, wide=4)
    assert f"Members would pay about £{round(level.cost.penalties.estimate, -2):,.0f} in late fees" in result.finding()
    assert [row["Late fees paid"] for row in result.tables()[1].rows] == [
        "£0",
        result.money_within(level.cost.penalties),
    ]


def test_a_target_over_all_days_sizes_the_design_and_is_judged():
    result = surgesim.calibrate(town({"targets.served": 0.995, "items.name": "van"}), levels=[0])
    asked = np.arange(201)
    for level in (result.baseline, result.at_target):
        days = ((292, 0.1, level.design.pool), (73, 0.3, level.design.surge_items))
        served = sum(count * stats.binom.pmf(asked, 200, p) @ np.minimum(asked, items) for count, p, items in days)
        assert 0.995 <= served / (200 * (292 * 0.1 + 73 * 0.3)) < 0.998  # 27 vans are a close call, and 29 give more
        assert level.overall.served.target == "met"
    assert list(result.tables()[1].rows[0])[1:] == ["Requests served", "Enough reserve", "Late fees paid"]
    assert "keeping the van" in result.to_text(details=True)
    assert "Vans in reserve" in [axes.get_ylabel() for axes in result.plot().axes]


def test_an_impossible_target_is_refused_with_its_cause():
    with pytest.raises(surgesim.InputError, match="nobody waits"):
        surgesim.calibrate(town({"targets.wait": 0.1}))


def test_a_level_with_no_design_is_reported_and_the_rest_are_priced(monkeypatch):
    def holding(study, *given):
        if study.late_probability > 0.1:
            raise surgesim.InputError(f"{study.name}: no design could be confirmed on reserve periods.")
        return robust.cheapest_confirmed(study, *given)

    monkeypatch.setattr("validation.penalties.pricing.cheapest_confirmed", holding)
    result = surgesim.calibrate(town(UNRELIABLE), levels=[0, 20])
    assert [row["Targets"] for row in result.tables()[0].rows] == ["none confirmed", "met", "met"]
    assert "No design could be confirmed without it, so the saving is not known." in result.finding()
    assert "With a late fee of £0: no design could be confirmed on reserve periods." in result.notes()
    assert result.calibrated.design.pool == result.at_target.design.pool
    result.plot()


def test_runs_too_short_for_any_design_still_give_the_penalty():
    result = surgesim.calibrate(town(UNRELIABLE, length(40, 10)), levels=[0], target_pb=0.05)
    assert result.penalty_for_target.estimate > 0
    assert "run.days" in result.at_target.unconfirmed
    assert result.calibrated.design.pool is None
    assert "would pay" not in result.finding()  # income depends on who is served
    assert any("No design was confirmed" in warning for warning in result.warnings)
    result.plot()


def test_the_forecast_threshold_is_chosen_once(monkeypatch):
    choices, choose = [], robust.best_threshold
    monkeypatch.setattr(robust, "best_threshold", lambda *given: choices.append(given) or choose(*given))
    result = surgesim.calibrate(town({"policy.call_up": "forecast"}), levels=[0, 20])
    assert len(choices) == 1
    assert 20 < result.forecast_above < 60  # between a normal day's requests and a surge's
    assert result.calibrated.policy.forecast_above == result.forecast_above


def test_pay_by_use_compares_expected_costs():
    result = surgesim.calibrate(town(UNRELIABLE, {"cost.pay": "use"}), levels=[0])
    assert result.at_target.outlay.high < result.at_target.cost.analytic  # three in ten never lend
    assert result.money_within(result.at_target.outlay) in result.finding()
    result.plot()


def test_a_given_design_is_kept_in_the_binomial_world_only_if_it_holds():
    kept, replaced = (
        surgesim.calibrate(cars(length(2000, 10), {"design.pool": pool}), levels=[0]) for pool in (125, 100)
    )
    assert sizes(kept.calibrated.design) == (125, 216, 6)
    assert sizes(replaced.calibrated.design) == (120, 216, 6)
    assert any("replaces the study's own [design]" in warning for warning in replaced.warnings)


def test_data_that_set_no_upper_bound_say_so_first():
    synthetic = pd.DataFrame({"penalty": [0, 10, 20, 40], "rentals": 300, "late": [45, 17, 7, 2]})
    result = surgesim.calibrate(town(), data=synthetic, levels=[0])
    assert result.penalty_for_target.high is None
    opening = f"The data put no upper bound on the late fee needed. About {result.to_bound.rentals:,} more rentals"
    assert result.finding().startswith(opening)
