"""Values known from a closed form or a Markov chain, on each engine that covers their world."""

import numpy as np
import pytest
from scipy.stats import binom

import surgesim
from support import cars, given, length, near, near_by_spread, standard_error
from validation.statistics.intervals import Interval

CORRELATED = {"demand.correlation": 0.001}
LARGE = CORRELATED | given(5138, 10196, 123) | {"consumers": 50_000}
SEGMENTS = {"demand.segments": [{"share": 0.2, "weight": 3}, {"share": 0.8, "weight": 0.5}]}
OVERNIGHT = {"late.duration": 1}

# Name: settings, and the exact QoS of each scenario.
KNOWN = {
    "binomial": ({}, {"normal": 0.98274, "surge": 0.98169, "reserve": 0.99352}),
    "correlated": (CORRELATED, {"normal": 0.932300, "surge": 0.930165}),
    "persistent": (CORRELATED | {"demand.persistence": 0.8}, {"normal": 0.932300, "surge": 0.930165}),
    "large": (LARGE, {"normal": 0.623490, "surge": 0.616862}),
    "segments": (SEGMENTS, {"normal": 0.987652}),
    "missed": ({"surge.missed": 0.2}, {"surge": 0.785350}),
    "participation": ({"prosumers.participation": 0.9}, {"surge": 0.722628}),
    "lent": ({"prosumers.exposure": "lent"}, {"reserve": 0.996924}),
    "1% overnight": (OVERNIGHT | {"late.probability": 0.01}, {"normal": 0.978142}),
    "5% overnight": (OVERNIGHT | {"late.probability": 0.05}, {"normal": 0.949068}),
    "15% overnight": (OVERNIGHT | {"late.probability": 0.15}, {"normal": 0.772229}),
}
REQUESTS = {"counts": 5 * 10**7, "events": 2 * 10**6, "simpy": 10_000}
# An interval allows for one more bad spell than was seen, which is much of its width in a run as short as SimPy's.
WIDE = {"counts": 2, "events": 2, "simpy": 4}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "engine"),
    [(name, engine) for name in KNOWN for engine in REQUESTS if (name, engine) != ("large", "simpy")],
)
def test_qos(name, engine):
    settings, exact = KNOWN[name]
    share = 0 if list(exact) == ["normal"] else 0.5 if "normal" in exact else 1
    study = cars(settings, {"surge.days_per_year": 365 * share})
    consumers = 1000 if engine == "counts" else study.consumers
    days, replications = REQUESTS[engine] / (consumers * (0.1 + 0.2 * share)), 1 if engine == "simpy" else 25
    result = surgesim.simulate(surgesim.load(study, length(int(days / replications), replications)), engine=engine)
    for scenario, qos in exact.items():
        if name == "persistent" or "overnight" in name:
            assert near_by_spread(result, f"qos.{scenario}", qos, wide=WIDE[engine]), scenario
        else:
            assert near(result.qos[scenario], qos), scenario


def near_fill_rate(result, exact, error, slack=0.0):
    normal = result.qos.normal
    found = Interval(estimate=normal.fill_rate, low=normal.fill_rate_low, high=normal.fill_rate_high)
    return near(found, exact, slack, error=error, wide=WIDE[result.engine])


@pytest.mark.parametrize(("engine", "days"), [("counts", 100_000), ("events", 1000), ("simpy", 5)])
def test_fill_rate(engine, days):
    study = cars({"surge.days_per_year": 0}, length(days, 20))
    asked = np.arange(1001)
    variance = binom.pmf(asked, 1000, 0.1) @ (np.minimum(asked, 120) - 0.999281 * asked) ** 2
    assert near_fill_rate(surgesim.simulate(study, engine=engine), 0.999281, (variance / (20 * days)) ** 0.5 / 100)


@pytest.mark.parametrize(("engine", "days", "replications"), [("events", 1000, 40), ("simpy", 20, 8)])
def test_a_loss_system_has_engsets_fill_rate(engine, days, replications):
    settings = {
        "surge.days_per_year": 0,
        "late.probability": 0,
        "demand.arrival": "spread",
        "rental.duration": {"kind": "exponential", "mean": 1},
    }
    study = surgesim.load("charge-points", settings | given(10, 0, 0) | length(days, replications))
    result = surgesim.simulate(study, engine=engine)
    assert near_fill_rate(result, 0.9823, standard_error(result, "qos.normal.fill_rate"), slack=0.0002)
