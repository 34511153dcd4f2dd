"""Rentals and lateness last as long as the study says, for each kind of duration."""

import math

import numpy as np
import pytest
from scipy import stats

import surgesim
from simulator import tally, world
from simulator.chance.streams import keys_for
from simulator.reference import scheme
from support import cars, given, length, near_by_spread, near_share

KINDS = {
    "fixed": (2.5, stats.rv_discrete(values=([2.5], [1]))()),
    "exponential": ({"kind": "exponential", "mean": 2}, stats.expon(scale=2)),
    "lognormal": ({"kind": "lognormal", "mean": 2, "sd": 1}, stats.lognorm(math.log(1.25) ** 0.5, scale=2 / 1.25**0.5)),
    "weibull": ({"kind": "weibull", "mean": 2, "shape": 2}, stats.weibull_min(2, scale=4 / math.pi**0.5)),
    "empirical": (
        {"kind": "empirical", "values": [4, 0.5, 2], "weights": [1, 2, 5]},
        stats.rv_discrete(values=([0.5, 2, 4], [2 / 8, 5 / 8, 1 / 8]))(),
    ),
}
ROOMY = given(20, 0, 0) | {"consumers": 20, "demand.p_normal": 0.4, "surge.days_per_year": 0}
TIMES = np.array([0.25, 0.75, 1.5, 2.25, 3, 4.5])


@pytest.mark.parametrize("kind", KINDS)
def test_traced_rentals_and_delays_follow_their_distribution(kind):
    duration, expected = KINDS[kind]
    study = cars(ROOMY, {"rental.duration": duration, "late.duration": duration, "late.probability": 0.4})
    trace, span = [], world.Span(0, 400, 0)
    steps = scheme.run(
        world.build(study), world.Supply(20, 0, 0), keys_for(1, 0, 0), span, tally.new_tally(), trace=trace.append
    )
    list(steps)
    start, late, back = (
        {(row.period, row.consumer): row.time for row in trace if row.event == event}
        for event in ("rental", "late", "return")
    )
    assert near_share(len(late), len(start), 0.4)
    rentals = [late.get(key, back[key]) - start[key] for key in start]
    for spans in (rentals, [back[key] - late[key] for key in late]):
        for time in TIMES:
            assert near_share(np.sum(np.array(spans) <= time), len(spans), expected.cdf(time))


@pytest.mark.parametrize("kind", KINDS)
def test_use_of_the_pool_is_what_renewal_theory_says(kind):
    duration, expected = KINDS[kind]
    # A consumer is away for the rental rounded up to whole periods, then waits a geometric time to ask again.
    cycle = expected.sf(np.arange(100)).sum() + 0.6 / 0.4
    result = surgesim.simulate(cars(ROOMY, {"rental.duration": duration}, length(2000, 40)), engine="events")
    assert near_by_spread(result, "pool_use", expected.mean() / cycle)
