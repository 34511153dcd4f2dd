"""Rules with a memory."""

import pytest
from scipy.stats import binom

import surgesim
from support import cars, given, length, near
from surgesim import InputError, Operator, Policy

TOWN = {"consumers": 20, "surge.days_per_year": 73} | given(4, 8, 1)


class RestsAfterLending(Operator):
    last = -100

    def call_up(self, day):
        if day.surging and day.number - self.last > 7:
            self.last = day.number
            return True
        return False


def test_lenders_who_rest_miss_the_surges_of_the_next_week():
    called = 1 / (1 + 7 * 0.2)
    exact = called * binom.cdf(11, 20, 0.3) + (1 - called) * binom.cdf(4, 20, 0.3)
    result = surgesim.simulate(cars(TOWN, length(1000, 10)), policy=RestsAfterLending)
    assert (result.engine, result.hooks) == ("simpy", ["call_up"])
    assert near(result.qos.surge, exact)


@pytest.mark.slow
def test_the_papers_design_with_lenders_who_rest():
    study = cars(length(3650, 10), {"run.warmup_days": 20})
    stated = surgesim.simulate(study, policy=RestsAfterLending)
    assert near(stated.qos.surge, 0.67226)

    rests = RestsAfterLending()

    def one_replication_at_a_time(day):
        rests.last = -100 if day.number == -20 else rests.last
        return rests.call_up(day)

    compiled = surgesim.simulate(study, policy=Policy(call_up=one_replication_at_a_time), engine="events", workers=1)
    assert compiled.qos.surge.periods_met == stated.qos.surge.periods_met
    longer = surgesim.load(study, length(36_500, 10))
    policy = Policy(call_up=one_replication_at_a_time)
    assert near(surgesim.simulate(longer, policy=policy, engine="events", workers=1).qos.surge, 0.67226)


def test_a_policy_that_remembers_is_noticed_first():
    result = surgesim.validate(cars(length(2000, 8)), policy=Policy(call_up=RestsAfterLending().call_up))
    assert result.finding().startswith("Do not trust this result: your Policy's call_up")
    assert "surgesim.Operator" in result.caveat()


def test_a_reserve_that_counts_its_calls_is_noticed():
    calls = []
    policy = Policy(reserve=lambda day: calls.append(day) or min(len(calls), 3))
    assert "Policy's reserve" in surgesim.simulate(cars(TOWN, length(100, 2)), policy=policy).caveat()


def test_a_policy_that_only_keeps_a_log_is_left_alone():
    seen = []
    result = surgesim.simulate(cars(length(200, 1)), policy=Policy(call_up=lambda day: seen.append(day) or day.surging))
    assert (result.caveat(), len(seen)) == ("", 200)


def test_an_operator_that_follows_the_study_changes_nothing():
    class AsUsual(Operator):
        def call_up(self, day):
            return super().call_up(day)

        def reserve(self, day):
            return day.reserve

        def admit(self, request):
            return True

        def lends(self, prosumer, day):
            return True

    study = cars(TOWN, length(300, 3), {"late.probability": 0.3, "late.duration": 1, "run.warmup_days": 5})
    ours, plain = surgesim.simulate(study, policy=AsUsual), surgesim.simulate(study, engine="events")
    assert [(each.requests, each.denied) for _, each in ours.qos.items()] == [
        (each.requests, each.denied) for _, each in plain.qos.items()
    ]


def test_every_question_is_asked_in_order_of_time_and_the_trace_is_observed(tmp_path):
    log = []

    class Listens(Operator):
        def call_up(self, day):
            log.append((day.number, "call_up"))
            return day.declared

        def observe(self, event):
            log.append((event.time, event.event))

    surgesim.simulate(cars(TOWN, length(50, 1), {"run.warmup_days": 0}), policy=Listens, trace=tmp_path / "trace.csv")
    assert [time for time, _ in log] == sorted(time for time, _ in log)
    assert [time for time, what in log if what == "call_up"][:50] == list(range(50))
    rows = (tmp_path / "trace.csv").read_text().splitlines()[1:]
    assert [what for _, what in log if what != "call_up"] == [row.split(",")[4] for row in rows]


def test_those_not_admitted_are_refused_and_those_who_do_not_lend_are_not_paid():
    class Choosy(Operator):
        def admit(self, request):
            return request.consumer % 2 == 0

        def lends(self, prosumer, day):
            return prosumer < 2

    result = surgesim.simulate(
        cars(TOWN, given(20, 8, 0), length(365, 10), {"surge.days_per_year": 365}), policy=Choosy
    )
    rows = result.to_frame("consumers")
    assert (rows.denied == rows.requests * (rows.consumer % 2)).all()
    assert result.overall.refused.estimate == result.denied / result.requests
    assert result.cost.analytic - result.cost.estimate == pytest.approx(6 * 100 * 365)


def test_each_replication_gets_its_own_copy_of_an_instance_and_lasts_a_year():
    class Quota(Operator):
        def __init__(self, most):
            self.left = most

        def admit(self, request):
            self.left -= 1
            return self.left >= 0

    quota = Quota(30)
    result = surgesim.simulate(cars(TOWN, given(20, 0, 0), {"run.replications": 3, "run.warmup_days": 0}), policy=quota)
    assert (result.requests - result.denied, result.days, quota.left) == (90, 365, 30)
    with pytest.raises(InputError, match="Quota could not be made afresh"):
        surgesim.simulate(cars(TOWN), policy=Quota)


def test_what_the_class_holds_is_not_shared_between_replications():
    class OnceEach(Operator):
        served = set()  # noqa: RUF012

        def admits(self, who):
            return who not in self.served and not self.served.add(who)

        def admit(self, request):
            return self.admits(request.consumer)

    study = cars(TOWN, given(20, 0, 0), length(300, 3), {"run.warmup_days": 0})
    result = surgesim.simulate(study, policy=OnceEach)
    assert (result.requests - result.denied, OnceEach.served) == (3 * 20, set())


@pytest.mark.parametrize("method", ["call_up", "reserve", "priority", "admit", "lends", "observe"])
def test_an_error_names_the_method_and_the_day(method):
    def observe(self, event):
        self.today = event.day if event.event == "day" else self.today
        return faulty(self, event) if method == "observe" else None

    def faulty(self, *shown):
        if getattr(shown[-1], "number", self.today) == 7:
            raise KeyError("oops")
        return 1

    kind = type("Mine", (Operator,), {"today": 0, method: faulty, "observe": observe})
    study = cars(TOWN, length(20, 1), {"surge.days_per_year": 365, "demand.p_surge": 1})
    with pytest.raises(InputError, match=f"Mine.{method} failed on simulated day 7, with KeyError: 'oops'") as caught:
        surgesim.simulate(study, policy=kind)
    assert caught.value.__cause__


@pytest.mark.parametrize(
    ("methods", "keywords", "message"),
    [
        ({"admit": lambda self, request: None}, {}, r"Mine.admit, on simulated day 0, returned None .* True or False"),
        ({"callup": lambda self, day: True}, {}, "Mine.callup is never asked. Did you mean call_up"),
        ({}, {}, "Mine has no rule"),
        ({"admit": lambda self, request: True}, {"engine": "events"}, "runs on the simpy engine"),
    ],
)
def test_a_mistake_is_named(methods, keywords, message):
    study = cars(TOWN, length(5, 1), {"run.warmup_days": 0, "demand.p_normal": 1})
    with pytest.raises(InputError, match=message):
        surgesim.simulate(study, policy=type("Mine", (Operator,), methods), **keywords)
