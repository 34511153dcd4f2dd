"""surgesim's side of each job, timed through the public API with its set-up and its intervals."""

from typing import Any

import surgesim
from benchmarks.answers import Answers, Estimate, Outcome
from benchmarks.timing import Side
from benchmarks.worlds import Cars, Chargers

REPLICATIONS = 32
PERIODS = 640_000_000
CORRELATED_PERIODS = 96_000_000
REQUESTS = 23_040_000
EVERY_RULE = {
    "demand": {"correlation": 0.001, "persistence": 0.7, "retry": 0.3, "waiting_room": 4},
    "demand.segments": [{"share": 0.2, "weight": 3}, {"share": 0.8, "weight": 0.5}],
    "surge": {"days_per_year": 12, "missed": 0.1, "mean_run_days": 2},
    "late": {"probability": 0.1, "correlation": 0.01, "by_month": [1] * 6 + [2] * 6},
    "prosumers": {"participation": 0.9, "p_need": 0.01},
    "policy": {"call_up": "forecast", "forecast_above": 8, "forecast_error": 0.1, "reserve": "adaptive"},
    "design": {"pool": 26, "prosumers": 16, "reserve": 2},
}


def counts(world: Cars, *, workers: int = 1, length: float = 1.0) -> Side:
    """Return a run of the ``counts`` engine, ``length`` times as long as usual. Its work is in periods."""
    study = _cars(world, length * (CORRELATED_PERIODS if world.correlation else PERIODS))

    def run(seed: int) -> Outcome:
        result = surgesim.simulate(study, engine="counts", seed=seed, workers=workers, progress=False)
        return Outcome(result.periods, _answers(result))

    return run


def scheme(world: Cars, *, length: float = 1.0) -> Side:
    """Return a run of the paper's scheme on the ``events`` engine. Its work is in requests."""
    study = _cars(world, length * REQUESTS / (world.consumers * world.p_normal))

    def run(seed: int) -> Outcome:
        result = surgesim.simulate(study, engine="events", seed=seed, workers=1, progress=False)
        return Outcome(result.requests, _answers(result))

    return run


def _cars(world: Cars, days: float) -> surgesim.Study:
    settings = {
        "consumers": world.consumers,
        "design": {"pool": world.pool, "prosumers": world.prosumers, "reserve": world.reserve},
        "demand.correlation": world.correlation,
        "demand.persistence": world.persistence,
    }
    return surgesim.load("car-sharing", settings | _length(days))


def events(world: Chargers, *, workers: int = 1, length: float = 1.0) -> Side:
    """Return a run of the ``events`` engine, ``length`` times as long as usual. Its work is in requests."""
    settings = {
        "consumers": world.consumers,
        "design": {"pool": world.pool, "prosumers": 0, "reserve": 0},
        "surge.days_per_year": 0,
        "late.probability": 0,
        "demand.arrival": "spread",
        "demand.patience": world.patience,
        "rental.duration": {"kind": "exponential", "mean": 1},
    }
    study = surgesim.load(
        "charge-points",
        settings | _length(length * REQUESTS / (2 if world.patience else 1) / world.load / world.periods_per_day),
    )

    def run(seed: int) -> Outcome:
        result = surgesim.simulate(study, engine="events", seed=seed, workers=workers, progress=False)
        # The warm-up days are simulated but not tallied. They weigh more in a large community's few days.
        return Outcome(result.requests * (1 + result.warmup_days / result.days), _answers(result))

    return run


def every_rule(engine: str, days: int) -> Side:
    """Return a run of a car club with every rule of the world in play. Its work is in requests."""
    study = surgesim.load("car-club", EVERY_RULE | {"run.days": days, "run.replications": 4, "run.warmup_days": 0})

    def run(seed: int) -> Outcome:
        result = surgesim.simulate(study, engine=engine, seed=seed, workers=1, progress=False)
        return Outcome(result.requests, _answers(result))

    return run


def small_sweep(workers: int) -> Side:
    """Return a sweep of points that take a few hundredths of a second each. Its work is in points."""
    study = surgesim.load("car-sharing", {"run.days": 3650, "run.replications": 32})

    def run(seed: int) -> Outcome:
        points = surgesim.sweep(
            study, {"consumers": list(range(500, 800))}, seed=seed, workers=workers, progress=False
        ).points
        return Outcome(len(points), {"sum of QoS": Estimate(sum(point.qos.normal.estimate for point in points))})

    return run


def _length(days: float) -> dict[str, int]:
    return {"run.days": round(days / REPLICATIONS), "run.replications": REPLICATIONS}


def _answers(result: Any) -> Answers:
    answers = {}
    for scenario, qos in result.qos.items():
        if qos.requests:
            answers[f"{scenario} QoS"] = _estimate(qos.estimate, qos.low, qos.high)
            answers[f"{scenario} fill rate"] = _estimate(qos.fill_rate, qos.fill_rate_low, qos.fill_rate_high)
    return answers


def _estimate(value: float, low: float, high: float) -> Estimate:
    """Read the standard error off a 95% interval, which is taken across replications where periods are linked."""
    return Estimate(value, (high - low) / (2 * 1.96))
