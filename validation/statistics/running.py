"""Run a design for as long as its study asks: a set length, or until the intervals are narrow enough."""

import math
from dataclasses import replace

from configs.study import SCENARIOS, Design, Study
from simulator.engines import choose
from simulator.plan import Plan, plan, refuse_too_long
from simulator.replications import Options, Tallies, Trace, replicate
from validation.statistics.measures import Measures, occurs


def measure(
    study: Study,
    design: Design,
    options: Options,
    *,
    seconds: float | None = None,
    stage: int = 0,
    trace: Trace | None = None,
) -> Measures:
    """Simulate a design. ``seconds`` is the nominal work to spend if ``[run]`` leaves the length open."""
    engine, run = choose(study, design), study.run
    open_ended = run.precision is not None and (run.days is None or run.replications is None)
    chosen = plan(study, engine, engine.default_seconds / 8 if open_ended else seconds)
    tallies = None
    while True:
        tallies = replicate(study, design, chosen, options, tallies=tallies, stage=stage, trace=trace)
        measures = Measures(study, design, chosen, tallies)
        growth = growth_needed(measures)
        if not open_ended or growth <= 1:
            return measures
        growth = 1.15 * max(growth, 1.15)
        if run.days is None:
            days = math.ceil(chosen.span.days * growth / 365) * 365
            chosen, tallies = replace(chosen, span=chosen.span._replace(days=days)), None
        else:
            chosen = replace(chosen, replications=math.ceil(chosen.replications * growth))
        refuse_too_long(study, chosen, f"Raise run.precision = {run.precision:g}")


def follow(
    study: Study, design: Design, chosen: Plan, options: Options, stage: int = 0, after: Measures | None = None
) -> Measures:
    """Simulate a design for exactly as long as a plan says. ``after`` has its first replications, and stays as is."""
    done = after.tallies if after else Tallies()
    tallies = replace(done, rows=done.rows.copy(), service=done.service.copy())
    return Measures(study, design, chosen, replicate(study, design, chosen, options, tallies=tallies, stage=stage))


def growth_needed(measures: Measures) -> float:
    """Return how many times longer the run must be to reach ``run.precision``; at most 1 if it has."""
    precision, growth = measures.study.run.precision, 0.0
    shares = [goal for goal in measures.study.targets.overall if goal != "wait"]
    for goal in (*SCENARIOS, *shares):
        if precision is None or not occurs(measures.study, goal) or measures.study.target(goal) is None:
            continue
        qos = measures.attained(goal)
        if qos is None:
            may_never_come = goal == "served" or (goal == "reserve" and measures.study.calls_up_at_will)
            growth = max(growth, 0.0 if may_never_come else 4.0)
            continue
        # With few failures the width falls as 1/n and the interval is lopsided; with many, as 1/√n.
        shorter_side = min(qos.estimate - qos.low, qos.high - qos.estimate)
        growth = max(growth, (qos.high - qos.low) / 2 / precision, min(shorter_side / precision, 1e9) ** 2)
    return min(growth, 1e18)
