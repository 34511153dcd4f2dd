"""``split``: how much of a fixed pool should be reserve?"""

import time
from collections.abc import Callable
from numbers import Real
from typing import Any, get_args

from analytic.cost import planned_cost
from analytic.optimise import study_design
from analytic.splitting import aimd_paper
from analytic.splitting.aimd import Goal
from analytic.splitting.split import Sides, best_reserve
from configs.assumptions import idle_settings, relaxed_keys
from configs.errors import InputError, one_of
from configs.study import Design
from surgesim.results.base import provenance
from surgesim.results.split import SplitResult
from surgesim.show.progress import showing_progress
from surgesim.show.words import listed
from surgesim.studies import StudyLike, load
from validation.search.curves import tradeoff
from validation.search.splitting import (
    Aimd,
    Method,
    Source,
    as_good,
    binomial_points,
    doubts,
    measured_points,
    measured_sides,
    run_agents,
)
from validation.statistics.findings import PlannedCost, Run, planned_qos, run_warnings, simulated
from validation.statistics.running import measure

MAX_EVENTS = 5_000_000


def split(
    study: StudyLike,
    goal: str = "sum",
    *,
    method: str = "exact",
    qos: str = "binomial",
    start: float | None = None,
    alpha: float | None = None,
    beta: float | None = None,
    gamma: float | None = None,
    events: int | None = None,
    seed: int | None = None,
    engine: str | None = None,
    workers: int | None = None,
    progress: bool = True,
) -> SplitResult:
    """Choose the reserve for the study's pool and prosumers, or for those of its minimum-cost design.

    The ``goal`` is the highest ``sum`` of surge and reserve QoS, or the two as near ``equal`` as they can be.
    The ``method`` is ``exact``, ``aimd`` or ``aimd-paper``, and ``qos`` is ``binomial`` or ``simulated``.
    The AIMD agents start from a reserve of ``start`` (half the pool) and run for ``events`` capacity events.
    ``alpha``, ``beta`` and ``gamma`` tune ``aimd-paper``.
    """
    started, study = time.perf_counter(), load(study, seed=seed, engine=engine)
    aim: Goal = one_of("--goal", goal, get_args(Goal))
    way: Method = one_of("--method", method, get_args(Method))
    source: Source = one_of("--qos", qos, get_args(Source))
    fixed = study_design(study)
    given = _checked(way, fixed.pool, start=start, events=events, alpha=alpha, beta=beta, gamma=gamma)

    with showing_progress(workers, progress and source == "simulated", open_ended=True) as options:
        measured = tradeoff(study, fixed, options) if source == "simulated" else []
        sides = measured_sides(fixed.pool, measured) if measured else Sides.binomial(study, fixed)
        reserve = exact = best_reserve(sides, aim)
        aimd = None if way == "exact" else run_agents(sides, aim, way, study.run.seed, given)
        if aimd:
            reserve = min(round(aimd.history[-1].mean_reserve), sides.reserve.most)
        design = Design(pool=fixed.pool, prosumers=fixed.prosumers, reserve=reserve)
        # The curves chose this design, and so would flatter it. Stage 1 has random numbers of its own.
        measures = measure(study, design, options, stage=1) if measured else None

    found = simulated(measures) if measures else None
    points = measured_points(measured, {exact, reserve}) if measured else binomial_points(study, design, sides, exact)
    converged = aimd is None or (aimd.settled and as_good(sides, aim, reserve, points[exact]))
    warnings = idle_settings(study) + (run_warnings(measures) if measures else [])
    if study.design.reserve is not None:
        warnings.append(f"split chooses the reserve, so design.reserve = {study.design.reserve} is set aside.")
    if not measured and (relaxed := relaxed_keys(study)):
        warnings.append(f"The binomial model ignores {listed(relaxed)}. Use --qos simulated to allow for this.")
    if measured:
        warnings += doubts(measured, exact)
    if aimd and not converged:
        warnings.append(_not_converged(way, aimd, design.pool))
    return SplitResult(
        goal=aim,
        method=way,
        qos_source=source,
        design=design,
        cost=found.cost if found else PlannedCost(analytic=planned_cost(study, design)),
        qos=found.qos if found else planned_qos(study, design),
        exact=points[exact],
        converged=converged,
        aimd=aimd,
        simulation=Run(**{name: getattr(found, name) for name in Run.model_fields}) if found else None,
        tradeoff=list(points.values()),
        study=study,
        warnings=warnings,
        provenance=provenance(started),
    )


def _checked(method: Method, pool: int, **settings: Any) -> dict[str, float]:
    """Return the agents' settings that were given, and refuse any that is out of range or would have no effect."""
    largest = max(pool, 1)
    rules: dict[str, tuple[Callable[[Any], bool], str]] = {
        "start": (lambda x: 0 <= x <= pool, f"a reserve from 0 to the whole pool, {pool:,}"),
        "events": (lambda x: 1 <= x <= MAX_EVENTS and x % 1 == 0, f"a whole number from 1 to {MAX_EVENTS:,}"),
        "alpha": (lambda x: 1e-9 <= x <= largest, f"a number of items from 1e-9 to {largest:,}"),
        "beta": (lambda x: 0 < x < 1, "a number above 0 and below 1"),
        "gamma": (lambda x: 0 < x <= 1e300, "a number above 0, up to 1e300"),
    }
    given = {name: value for name, value in settings.items() if value is not None}
    for name, value in given.items():
        methods = ["aimd-paper"] if name in aimd_paper.Tuning._fields else ["aimd", "aimd-paper"]
        if method not in methods:
            raise InputError(
                f"--{name} has no effect with --method {method}. Leave it out, or use --method {listed(methods, 'or')}."
            )
        allowed, wanted = rules[name]
        if isinstance(value, bool) or not isinstance(value, Real) or not allowed(value):
            raise InputError(f"--{name} cannot be {value!r}. Give {wanted}.")
    return {name: float(value) for name, value in given.items()}


def _not_converged(method: Method, aimd: Aimd, pool: int) -> str:
    last = aimd.history[-1]
    held = last.mean_consumers + last.mean_reserve
    if aimd.settled:
        cause = "its shares are at rest away from the best split"
        remedy = "Use --method exact" if method == "aimd" else "Change --gamma or --start"
    elif held > pool + 1:
        cause, remedy = f"its shares have grown to {held:,.0f}, past the pool of {pool:,}", "Lower --alpha"
    else:
        cause, remedy = "its shares had not come to rest", "Raise --events"
    return f"{method} has not converged: {cause}. {remedy}{', or use --method aimd' * (method != 'aimd')}."
