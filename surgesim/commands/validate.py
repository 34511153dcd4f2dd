"""``validate``: does a design deliver what the binomial model promises?"""

import time
from dataclasses import replace

from analytic.ceilings import impossible_for
from analytic.optimise import study_design
from configs.hooks import DemandHook, Rules
from surgesim.cluster import connected
from surgesim.results.base import provenance
from surgesim.results.validate import ValidationResult
from surgesim.show.progress import showing_progress
from surgesim.studies import StudyLike, hooked, load
from surgesim.words import scheme
from surgesim.words.notice import passed_on
from validation.evaluator import measure
from validation.statistics.verdicts import by_goal, validated


def validate(
    study: StudyLike,
    *,
    demand: DemandHook = None,
    policy: Rules | None = None,
    seed: int | None = None,
    engine: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
    details: bool = False,
) -> ValidationResult:
    """Simulate the study's design, or its minimum-cost design, and judge it against the model and targets.

    Args:
        study: A Study, a TOML file, a preset's name, a nested dict, or an earlier result.
        demand: Your own multiplier of each day's chance of asking: a function of a NumPy generator and a number
            of days that returns one for each day, or an array or Series, which is cycled.
        policy: Your own decisions, as a ``surgesim.Policy`` or a subclass of ``surgesim.Operator``.
        seed: Replaces ``run.seed``. The same seed gives the same result.
        engine: Replaces ``run.engine``: "auto", "counts", "events" or "simpy".
        workers: The threads to use; all cores if left out. Never changes a result.
        progress: Whether a long run shows its progress on standard error.
        scheduler: The address of a Dask cluster to run the replications on. Never changes a result.
        details: Whether ``print`` shows every table, note and warning, and not only the first screen.

    Returns:
        All that ``simulate`` returns, with verdicts. In each scenario of ``qos``, ``target`` is "met", "missed" or
        "undecided", and ``model`` "agrees" with the binomial model or "differs". ``ok`` is False if anything is
        missed or differs.

    Raises:
        InputError: If the study is not valid, the engine does not cover it, or the cluster fails.

    Example:
        >>> import surgesim
        >>> surgesim.validate("car-sharing").ok
        True
        >>> small = surgesim.load("car-sharing", {"design.pool": 110})
        >>> surgesim.validate(small).qos.normal.target
        'missed'
    """
    started, study = time.perf_counter(), hooked(load(study, seed=seed, engine=engine), demand, policy)
    with showing_progress(workers, progress) as options, connected(scheduler) as cluster:
        measures = measure(study, study_design(study), replace(options, cluster=cluster))
    found = validated(measures)
    notices = scheme.study_notices(study) + scheme.run_notices(measures)
    missed = any(each.target == "missed" for each in by_goal(found.qos, found.overall).values())
    if missed and study.targets.overall and (cause := impossible_for(study, found.design.pool)):
        notices += passed_on("out-of-reach", [cause])
    return ValidationResult(
        **dict(found),
        study=study,
        notices=notices,
        details=details,
        provenance=provenance(started),
    )
