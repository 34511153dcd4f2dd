"""Prices, shares and times as people type them."""

import pandas as pd
import pytest

import surgesim
from surgesim.commands import asking

COUNTS = pd.DataFrame({"date": pd.date_range("2024-01-01", periods=120), "count": [18, 20, 22] * 40})


@pytest.mark.parametrize(
    ("given", "amount", "currency"),
    [
        ("1,500", 1500, None),
        ("£1500", 1500, "GBP"),
        ("1 500,50 €", 1500.5, "EUR"),
        ("1.500,50", 1500.5, None),
        ("1.500.000", 1_500_000, None),
        ("CHF 1'500.25", 1500.25, "CHF"),
        ("12,50", 12.5, None),
        ("0.125", 0.125, None),
        ("1.1250", 1.125, None),
        (1.125, 1.125, None),
    ],
)
def test_a_plain_price_is_taken(given, amount, currency):
    keys = asking.rules(item_cost=given)
    assert (keys["cost.item"], keys.get("cost.currency")) == (amount, currency)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"item_cost": "1.500"}, "Give '1500' or '1.5'"),
        ({"call_up_cost": "€1.125"}, "'€1125' or '€1.1250'"),
        ({"item_cost": "1,50,0"}, "must be a number"),
        ({"item_cost": "15%"}, "must be a number"),
        ({"item_cost": "£1500", "currency": "EUR"}, "in EUR and GBP"),
        ({"item_cost": "£1500", "call_up_cost": "10 €"}, "in GBP and EUR"),
        ({"late": "1"}, "Give --late '1%'"),
        ({"served": "100"}, "below 100%"),
    ],
)
def test_what_is_not_plain_is_asked_about(flags, message):
    with pytest.raises(surgesim.InputError, match=message):
        asking.rules(**flags)


def test_shares_and_times():
    assert [asking.target(given, None).share for given in ("98", 98, "97,5 %", "0,98")] == [0.98, 0.98, 0.975, 0.98]
    assert [asking.growth(given) for given in ("15", "-20", "0.15", "150")] == [0.15, -0.2, 0.15, 1.5]
    assert [asking.horizon(given) for given in ("a year", "Two weeks", "1,000 days", "2 yrs")] == [365, 14, 1000, 730]
    assert [asking.seconds("--wait", given) for given in ("half an hour", "1,5 min")] == [1800, 90]


def test_the_command_takes_the_same(cli):
    COUNTS.to_csv("log.csv", index=False)
    found = cli("plan", "log.csv", "--item-cost", "£1,500", "--served", "98", "--horizon", "a month", "--json").json
    assert (found["item_cost"], found["currency"], found["horizon_days"]) == (1500, "GBP", 30)
