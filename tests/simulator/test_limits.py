import threading

import pytest

import surgesim
from analytic.optimise import study_design
from simulator.engines import choose
from simulator.replications import Options, replicate
from simulator.run_length import length_for
from support import cars, length
from surgesim import InputError


@pytest.mark.parametrize(
    ("engine", "settings", "message"),
    [
        ("simpy", {"consumers": 10**7}, "at most 1,000,000 members"),
        ("simpy", {"consumers": 10**6}, "the limit is 5 minutes"),
        ("simpy", length(10**7, 32), "days on one core, and the limit is 4 hours"),
        ("events", {"consumers": 10**7}, "at most 5,000,000 members"),
        ("counts", length(10**10, 10**4), "the limit is 4 hours"),
        ("counts", length(10**10, 1) | {"periods_per_day": 2}, "10,000,000,000 periods"),
        ("counts", {"run.precision": 1e-9}, "Raise run.precision"),
        ("quantum", {}, "'events' or 'simpy'"),
    ],
)
def test_too_much_work_is_refused(engine, settings, message):
    with pytest.raises(InputError, match=message):
        surgesim.validate(cars(settings), engine=engine)


@pytest.mark.parametrize("engine", ["counts", "events", "simpy"])
def test_exactly_the_asked_length_is_measured(engine):
    study = surgesim.load("charge-points", length(45, 3) | {"run.warmup_days": 7})
    result = surgesim.simulate(study, engine=engine)
    assert (result.engine, result.periods, result.warmup_days) == (engine, 45 * 3 * 12, 7)


@pytest.mark.parametrize(("engine", "settings"), [("counts", {}), ("counts", {"demand.retry": 0.5}), ("events", {})])
def test_the_result_depends_on_the_seed_and_not_on_the_workers(engine, settings):
    def run(seed, workers):
        found = surgesim.validate(cars(length(500, 7), settings), seed=seed, engine=engine, workers=workers)
        return found.to_dict() | {"provenance": None}

    assert run(5, 1) == run(5, 2) == run(5, 9)
    assert run(5, 1)["requests"] != run(6, 1)["requests"]


def test_a_failure_in_one_replication_stops_the_others():
    class Failing:
        steps = 0

        def expect(self, seconds):
            pass

        def advance(self, seconds):
            self.steps += 1
            if self.steps >= 3:
                raise KeyboardInterrupt

    study, progress = cars(length(10**9, 100)), Failing()
    design, before = study_design(study), set(threading.enumerate())
    with pytest.raises(KeyboardInterrupt):
        replicate(study, design, length_for(study, choose(study, design)), Options(2, progress))
    for thread in set(threading.enumerate()) - before:
        thread.join()
    assert progress.steps < 110  # of 12,000
