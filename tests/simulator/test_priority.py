"""Denied-first changes who is denied, and not how many."""

import math
from itertools import groupby

import pandas as pd

import surgesim
from support import cars, given, length, standard_error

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
    error = math.hypot(
        *(standard_error(each, "service.longest_denial_run.estimate", "events") for each in (by_chance, denied_first))
    )
    assert before.estimate - after.estimate > 4 * error


def test_a_consumers_longest_run_of_denials_is_the_longest_in_any_replication(tmp_path):
    always = {"consumers": 6, "demand.p_normal": 1, "surge.days_per_year": 0}
    result = surgesim.simulate(cars(given(3, 0, 0), always, length(20, 5)), trace=tmp_path / "t.csv")
    answers = pd.read_csv(tmp_path / "t.csv").query("event in ('rental', 'denied')")
    longest = answers.groupby(["consumer", "replication"]).event.agg(
        lambda events: max(len(list(run)) * (event == "denied") for event, run in groupby(events))
    )
    found = pd.DataFrame(result.records()["consumers"])
    assert found.longest_denial_run.tolist() == longest.groupby("consumer").max().tolist()
    assert found.denied.tolist() == (answers.event == "denied").groupby(answers.consumer).sum().tolist()
    assert result.service.longest_denial_run.estimate == longest.groupby("replication").max().mean()
