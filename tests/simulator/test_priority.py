"""Denied-first changes who is denied, and not how many."""

import math

import pandas as pd

import surgesim
from support import cars, given, length

SHORT = given(8, 12, 2) | {"consumers": 100, "surge.days_per_year": 60}
POLICIES = [{"policy.priority": "random"}, {"policy.priority": "denied-first"}]


def test_the_number_served_in_each_period_is_unchanged(tmp_path):
    served = []
    for number, policy in enumerate(POLICIES):
        surgesim.simulate(cars(SHORT, policy, length(120, 1)), trace=tmp_path / f"{number}.csv")
        served.append(pd.read_csv(tmp_path / f"{number}.csv").query("event == 'rental'").groupby("period").consumer)
    by_chance, denied_first = served
    assert by_chance.size().to_dict() == denied_first.size().to_dict()
    assert by_chance.agg(set).tolist() != denied_first.agg(set).tolist()


def test_the_longest_run_of_denials_is_shorter():
    by_chance, denied_first = (
        surgesim.simulate(cars(SHORT, policy, length(365, 100)), engine="events") for policy in POLICIES
    )
    assert (denied_first.qos.normal, denied_first.qos.surge) == (by_chance.qos.normal, by_chance.qos.surge)
    before, after = by_chance.service.longest_denial_run, denied_first.service.longest_denial_run
    error = math.hypot(before.high - before.low, after.high - after.low) / (2 * 1.96)
    assert before.estimate - after.estimate > 4 * error
