"""The engine's ways round its list of events give the very tallies of the SimPy world."""

from itertools import product

import numpy as np
import pytest

import surgesim
from analytic.optimise import study_design
from simulator import tally
from simulator.arrivals.demand import new_requests
from simulator.events import consumers, pool_alone
from simulator.replications import Options
from support import as_numbers, exponential, given, length
from validation.evaluator import measure


def random_study(seed):
    rng = np.random.default_rng(seed)

    def any_of(*choices):
        return choices[rng.integers(len(choices))]

    people = any_of(3, 12, 40, 150)
    return (
        given(int(people * any_of(0, 0.1, 0.25, 0.4)), 0, 0)
        | length(12, 2)
        | {
            "consumers": people,
            "periods_per_day": any_of(1, 3),
            "demand.p_normal": any_of(0.1, 0.3),
            "demand.p_surge": 0.5,
            "demand.arrival": any_of("start", "spread"),
            "demand.patience": any_of(0, 0, 0.5, 1, 2.5, exponential(1), {"kind": "empirical", "values": [0, 1]}),
            "surge.days_per_year": any_of(0, 100),
            "rental.duration": any_of(1, 0.5, 2, exponential(1.5)),
            "late.probability": any_of(0, 0.3),
            "late.duration": any_of(0, 1),
            "run.warmup_days": any_of(0, 2),
        }
    )


@pytest.mark.parametrize("seed", range(40))
def test_a_pool_alone_is_served_alike_in_all_three_ways(seed, monkeypatch):
    def tallies(engine):
        study = surgesim.load("car-sharing", random_study(seed), engine=engine)
        found = measure(study, study_design(study), Options(workers=1)).tallies
        return as_numbers(found.counts), found.consumers.tolist()

    expected = tallies("simpy")
    assert tallies("events") == expected
    monkeypatch.setattr(pool_alone, "covers", lambda _: False)
    assert tallies("events") == expected


@pytest.mark.parametrize("size", range(1, 9))
def test_the_sorting_network_sorts_every_row_of_noughts_and_ones(size):
    requests, order = new_requests(size), np.empty(8, np.int64)
    requests["consumer"] = np.arange(size)[::-1]
    for positions in product((0, 86_399_999), repeat=size):
        requests["position"] = positions
        consumers._sort_few(requests, order, 0)
        assert order[:size].tolist() == np.lexsort((requests["consumer"], positions)).tolist()


@pytest.mark.parametrize("size", [0, 1, 8, 9, 10, 50, 400])
@pytest.mark.parametrize("positions", [2, 30, 86_400_000])
def test_requests_are_sorted_by_position_and_then_by_consumer(size, positions):
    rng, requests = np.random.default_rng(size), new_requests(size)
    requests["consumer"] = rng.permutation(size)
    requests["position"] = 86_399_999 - rng.integers(0, positions, size) * (86_400_000 // positions)
    order, buckets = np.empty(size + 8, np.int64), np.empty(size + 2, np.int64)
    consumers.sort_by_position(requests, order, buckets, 1000)
    assert (order[:size] - 1000).tolist() == np.lexsort((requests["consumer"], requests["position"])).tolist()


@pytest.mark.parametrize("pool", [15, 16, 17, 100])
@pytest.mark.parametrize("patience", [0, exponential(2)], ids=["loss", "line"])
def test_a_busy_pool_is_served_alike_over_several_batches(pool, patience, monkeypatch):
    settings = given(pool, 0, 0) | length(3000, 2) | {"periods_per_day": 12, "consumers": 400}
    settings |= {"demand.p_normal": pool / 1200, "demand.p_surge": 0.2, "demand.arrival": "spread"}
    settings |= {"demand.patience": patience, "rental.duration": exponential(3), "late.probability": 0.2}
    study = surgesim.load("car-sharing", settings, engine="events")
    alone = measure(study, study_design(study), Options(workers=1)).tallies
    monkeypatch.setattr(pool_alone, "covers", lambda _: False)
    listed = measure(study, study_design(study), Options(workers=1)).tallies
    assert alone.counts["denied"][..., tally.NORMAL].all()
    assert (as_numbers(alone.counts), alone.consumers.tolist()) == (
        as_numbers(listed.counts),
        listed.consumers.tolist(),
    )
