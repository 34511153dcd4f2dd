"""``simulate``: what happens in a study's world."""

import os
import time
from pathlib import Path

from analytic.optimise import study_design
from configs.errors import InputError
from configs.hooks import DemandHook, Rules
from configs.study import Study
from surgesim.results.base import provenance
from surgesim.results.simulate import SimulationResult
from surgesim.show.progress import showing_progress
from surgesim.studies import StudyLike, hooked, load
from surgesim.words import scheme
from surgesim.write.traces import trace_to
from validation.evaluator import measure
from validation.statistics.findings import simulated


def simulate(
    study: StudyLike,
    *,
    trace: str | os.PathLike[str] | None = None,
    demand: DemandHook = None,
    policy: Rules | None = None,
    seed: int | None = None,
    engine: str | None = None,
    workers: int | None = None,
    progress: bool = True,
    details: bool = False,
) -> SimulationResult:
    """Simulate the study's design, or its minimum-cost design, in the study's world.

    Args:
        study: A Study, a TOML file, a preset's name, a nested dict, or an earlier result.
        trace: A CSV file to write every event to. It takes the ``simpy`` engine, and one replication of a year
            unless the study says otherwise.
        demand: Your own multiplier of each day's chance of asking: a function of a NumPy generator and a number
            of days that returns one for each day, or an array or Series, which is cycled.
        policy: Your own decisions, as a ``surgesim.Policy`` or a subclass of ``surgesim.Operator``.
        seed: Replaces ``run.seed``. The same seed gives the same result.
        engine: Replaces ``run.engine``: "auto", "counts", "events" or "simpy".
        workers: The threads to use; all cores if left out. Never changes a result.
        progress: Whether a long run shows its progress on standard error.
        details: Whether ``print`` shows every table, note and warning, and not only the first screen.

    Returns:
        The ``design``, its ``qos`` in each scenario and its ``cost``, each with an ``estimate`` and a 95% interval
        from ``low`` to ``high``; the totals of ``requests`` and ``denied``; and each member's own ``service``,
        which the ``counts`` engine leaves as None.

    Raises:
        InputError: If the study is not valid, the engine does not cover it, or the trace cannot be written.

    Example:
        >>> import surgesim
        >>> result = surgesim.simulate("car-sharing")
        >>> print(result.design)
        pool 120, prosumers 216, reserve 6
        >>> round(result.qos.surge.estimate, 2)
        0.98
    """
    started, study = time.perf_counter(), hooked(load(study, seed=seed, engine=engine), demand, policy)
    design = study_design(study)
    if trace is None:
        with showing_progress(workers, progress) as options:
            measures = measure(study, design, options)
    else:
        study = _for_tracing(study)
        with showing_progress(workers, progress) as options, trace_to(Path(trace)) as write:
            measures = measure(study, design, options, trace=write)
    result = SimulationResult(
        **dict(simulated(measures)),
        study=study,
        notices=scheme.study_notices(study) + scheme.run_notices(measures),
        details=details,
        provenance=provenance(started),
    )
    result._consumers = measures.tallies.consumers
    return result


def _for_tracing(study: Study) -> Study:
    run = study.run
    if run.engine not in ("auto", "simpy"):
        raise InputError(f"--trace needs the simpy engine, not {run.engine}. Use --engine simpy.")
    return load(study, {"run.days": run.days or 365, "run.replications": run.replications or 1}, engine="simpy")
