"""A surge price, and service and spending by segment."""

import math

import numpy as np
import pytest
from scipy.stats import binom

import surgesim
from configs.errors import InputError
from support import cars, exponential, given, length, near, near_share

PRICE = 76.94
OUT = [1 - math.exp(-PRICE / mean) for mean in (40, 120)]


def priced(*changes, price=PRICE):
    settings = given(120, 0, 0) | length(730, 10) | {"policy.surge_price": price}
    for change in changes:
        settings |= change
    return surgesim.load("two-incomes", settings)


def asking(out=OUT):
    """The distribution of a priced surge day's requests."""
    return np.convolve(*(binom.pmf(np.arange(501), 500, 0.3 * (1 - each)) for each in out))


@pytest.fixture(scope="module")
def result():
    return surgesim.validate(priced(length(7300, 10)))


def test_each_segment_is_priced_out_by_its_own_values(result):
    wanted = 150 * result.qos.surge.periods
    assert [round(each, 3) for each in OUT] == [0.854, 0.473]
    assert [segment.name for segment in result.segments] == ["low income", "high income"]
    assert all(near(segment.priced_out, out, trials=wanted) for segment, out in zip(result.segments, OUT, strict=True))
    assert near(result.overall.priced_out, np.mean(OUT), trials=2 * wanted)
    assert result.overall.priced_out.exact == pytest.approx(np.mean(OUT))


def test_service_is_over_those_who_still_ask(result):
    exact = asking()[:121].sum()
    assert exact == pytest.approx(0.98, abs=1e-4)
    assert result.qos.surge.exact == pytest.approx(exact)
    assert near(result.qos.surge, exact)
    assert near(result.qos.normal, binom.cdf(120, 1000, 0.1))
    assert "of those who would ask are priced out" in result.finding()
    assert result.alerts() == []


def test_those_who_are_served_pay_and_the_cost_stays(result):
    served = asking() @ np.minimum(np.arange(1001), 120)
    paid = sum(segment.paid.estimate for segment in result.segments)
    assert paid == pytest.approx(24 * served * PRICE, rel=4 / math.sqrt(73_000 * 24 / 365))
    assert paid == pytest.approx((result.qos.surge.requests - result.qos.surge.denied) * PRICE / 200)
    assert result.cost.estimate == result.cost.exact == 702_000


def test_a_missed_surge_has_no_price_and_a_declared_normal_day_has():
    missed = surgesim.validate(priced({"surge.missed": 0.5}))
    assert missed.qos.surge.exact == pytest.approx(0.49, abs=1e-4)
    assert near(missed.qos.surge, 0.49)
    always = surgesim.validate(priced({"policy.call_up": ["mon..sun"], "design.pool": 40}))
    exact = np.convolve(*(binom.pmf(np.arange(501), 500, 0.1 * (1 - each)) for each in OUT))[:41].sum()
    assert always.qos.normal.exact == pytest.approx(exact)
    assert near(always.qos.normal, exact)


def test_a_hook_decides_the_priced_days_too():
    never = surgesim.simulate(priced(length(365, 2)), policy=surgesim.Policy(call_up=lambda day: False))
    assert never.overall.priced_out.estimate is None
    assert [segment.paid.estimate for segment in never.segments] == [0, 0]


def test_no_formula_is_claimed_with_shared_weather():
    assert surgesim.validate(priced({"demand.correlation": 0.01})).qos.surge.exact is None


@pytest.mark.parametrize(
    ("value", "out"), [(50, 0), (49, 1), ({"kind": "empirical", "values": [10, 50, 90], "weights": [1, 2, 1]}, 0.25)]
)
def test_a_request_that_is_worth_the_price_is_made(value, out):
    found = surgesim.simulate(cars(length(365, 4), {"demand.value": value, "policy.surge_price": 50}))
    assert [segment.name for segment in found.segments] == ["all members"]
    assert near_share(found.overall.priced_out.estimate * 20_000, 20_000, out)


def test_names_and_values_change_nothing_without_a_price():
    halves = {"demand.segments": [{"share": 0.5}, {"share": 0.5}], "run.engine": "events"}
    plain = surgesim.simulate(cars(length(365, 4), given(100, 0, 0), halves))
    named = surgesim.simulate(priced(length(365, 4), given(100, 0, 0), price=None))
    assert (named.qos, plain.segments) == (plain.qos, [])
    by_member = named.to_frame("consumers").groupby("segment").sum()
    assert [each.served.estimate for each in named.segments] == pytest.approx(1 - by_member.denied / by_member.requests)


def test_a_formula_says_that_it_leaves_the_price_out():
    assert surgesim.design("two-incomes").warnings == []
    by_formula = surgesim.design(priced())
    assert "leaves out the surge price" in by_formula.finding()
    assert any("about 66%" in alert for alert in by_formula.alerts())


@pytest.mark.slow
def test_a_robust_design_counts_on_the_price():
    found = surgesim.design(surgesim.load("two-incomes", {"policy.surge_price": 40}), robust=True)
    needed = np.searchsorted(asking([1 - math.exp(-40 / mean) for mean in (40, 120)]).cumsum(), 0.98)
    assert needed <= found.design.surge_items <= needed + 2
    assert "priced out" in found.finding()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"policy.surge_price": 5}, "Give demand.value"),
        ({"policy.surge_price": 5, "demand.segments": [{"share": 0.5, "value": 9}, {"share": 0.5}]}, "every segment"),
        ({"policy.surge_price": -1}, "policy.surge_price = -1"),
        ({"demand.value": exponential("2h")}, "amount of money"),
        ({"demand.segments": [{"share": 0.5, "name": "a"}] * 2}, "a name of its own"),
        ({"demand.elasticity": 2}, "Give policy.surge_price"),
    ],
)
def test_a_bad_key_is_refused_by_name(settings, message):
    with pytest.raises(InputError, match=message):
        cars(settings)


def test_what_cannot_honour_a_price_refuses_it():
    with pytest.raises(InputError, match=r"does not cover this study's policy\.surge_price"):
        surgesim.simulate(priced(), engine="counts")
    with pytest.raises(InputError, match="every logged request counts"):
        surgesim.plan("no file is read.csv", settings={"policy.surge_price": 5})
