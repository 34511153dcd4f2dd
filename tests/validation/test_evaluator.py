import pickle
import re
from dataclasses import replace
from pathlib import Path

import pytest
from scipy.stats import binom

import surgesim
from configs.study import Design
from simulator import replications
from simulator.arrivals import demand
from simulator.engines import choose
from simulator.replications import Options, replicate
from simulator.run_length import length_for
from support import as_numbers, cars, length
from validation import evaluator as module
from validation.evaluator import Case, Evaluator
from validation.search.probing import ladder

DESIGN = Design(pool=120, prosumers=216, reserve=6)


def with_pool(study, pool):
    return Case(study, DESIGN.model_copy(update={"pool": pool}))


def usual(case):
    return length_for(case.study, choose(*case))


def counts(run):
    return as_numbers(run.tallies.counts)


class Elsewhere:
    """A cluster that gets only what can be pickled, and answers last things first."""

    def __init__(self):
        self.batches = []

    def each(self, function, items):
        self.batches.append(len(items))
        for place in reversed(range(len(items))):
            call, item = pickle.loads(pickle.dumps((function, items[place])))
            yield place, pickle.loads(pickle.dumps(call(item)))


def test_nothing_else_in_validation_starts_a_simulation():
    folder = Path(module.__file__).parent
    calls = re.compile(r"import[^\n]*\breplicate\b|\breplicate[(,]")
    assert [file.name for file in folder.rglob("*.py") if calls.search(file.read_text("utf-8"))] == ["evaluator.py"]


@pytest.mark.parametrize("options", [Options(1), Options(3), Options(16), Options(cluster=Elsewhere())])
def test_many_cases_get_the_runs_that_each_would_get_alone(options):
    worlds = [cars({"demand.p_normal": p, "run.engine": "events"}, length(20, 3)) for p in (0.1, 0.12)]
    cases = [with_pool(world, pool) for world in worlds for pool in (100, 110, 120)]
    (common,) = ladder(cases, 1.0, rungs=1)
    alone = [as_numbers(replicate(*case, common, Options(1)).counts) for case in cases]
    assert len({str(each) for each in alone}) == len(cases)
    assert [counts(run) for run in Evaluator(options).run_all(cases, common)] == alone
    if options.cluster:
        assert options.cluster.batches == [len(cases)]


def test_a_worker_that_fails_is_reported():
    class Failing:
        def each(self, function, items):
            yield 0, MemoryError("too large")

    cases = [with_pool(cars(length(20, 3)), pool) for pool in (100, 110)]
    with pytest.raises(surgesim.InputError, match=r"a worker failed \(MemoryError: too large\)"):
        Evaluator(Options(cluster=Failing())).run_all(cases, usual(cases[0]))


def test_no_run_is_made_twice_even_if_its_study_is_built_again(runs_made):
    evaluator = Evaluator(Options())
    cases = [Case(cars(length(50, 4)), DESIGN) for _ in range(3)]
    evaluator.run_all(cases[:2], usual(cases[0]))
    evaluator.measure(cases[2])
    assert (len(runs_made), evaluator.cases_tried) == (1, 1)


def test_studies_that_differ_only_in_a_hook_are_different_worlds():
    plain = cars(length(50, 4))
    hooks = (lambda rng, days: [1.0] * days, lambda rng, days: [2.0] * days)
    studies = [plain.with_hooks(plain.hooks.replaced(hook, None)) for hook in hooks]
    cases = [Case(study, DESIGN) for study in studies]
    usual_days, doubled = Evaluator(Options()).run_all(cases, usual(cases[0]))
    assert doubled.requests_a_day() == pytest.approx(2 * usual_days.requests_a_day(), rel=0.02)


def test_more_replications_extend_a_run_and_leave_it_as_it_was(runs_made):
    case, evaluator = Case(cars(length(50, 10)), DESIGN), Evaluator(Options())
    part = evaluator.run_for(case, replace(usual(case), replications=4))
    whole = evaluator.run_for(case, usual(case))
    assert [run.added for run in runs_made] == [4, 6]
    assert counts(whole) == as_numbers(replicate(*case, usual(case), Options()).counts)
    assert counts(part) == counts(whole)[:4]


def test_only_a_close_call_gets_the_longer_run(runs_made):
    close = 120
    study = cars({"targets.normal": binom.cdf(close, 1000, 0.1)})
    cases = [with_pool(study, pool) for pool in (100, close, 150)]
    short, long = ladder(cases, 0.002, rungs=2)
    evaluator = Evaluator(Options())
    assert [run.length for run in evaluator.settle_all(cases, [short, long], ["normal"])] == [short, long, short]
    assert len(runs_made) == 4
    # Whatever is asked next, the longest run so far answers it.
    assert evaluator.settle(cases[1], [short, long], ["reserve"]).length == long


@pytest.mark.parametrize("workers", [1, 3])
def test_designs_of_one_world_are_served_one_draw_of_its_requests(workers, monkeypatch):
    study = surgesim.load("car-club", length(365, 7))
    cases = [Case(study, Design(pool=pool, prosumers=16, reserve=1)) for pool in (22, 26, 30, 34)]
    whole = usual(cases[0])
    alone = [as_numbers(replicate(*case, whole, Options(1)).counts) for case in cases]
    monkeypatch.setattr(replications, "_MOST_KEPT", whole.seconds * 3.5 / 7)  # room for three replications
    kept, keep = [], demand.kept
    monkeypatch.setattr(demand, "kept", lambda drawn: kept.append(1) or keep(drawn))
    assert list(map(counts, Evaluator(Options(workers)).run_all(cases, whole))) == alone
    assert 7 <= len(kept) <= 7 * workers  # threads that start together may each draw them
