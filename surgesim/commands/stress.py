"""``stress``: which broken assumption breaks a design, and how soon?"""

import time
from dataclasses import replace

from analytic.optimise import study_design
from simulator.replications import Watcher
from surgesim.cluster import connected
from surgesim.commands.asking import Doubts, doubts
from surgesim.results.base import provenance
from surgesim.results.stress import StressResult
from surgesim.show.progress import showing_search
from surgesim.studies import StudyLike, load
from surgesim.words import risks, scheme
from surgesim.words import uncertain as said
from surgesim.words.notice import passed_on
from validation.search.stress import stressed
from validation.uncertain import findings


def stress(
    study: StudyLike,
    *,
    uncertain: Doubts | None = None,
    seed: int | None = None,
    engine: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool | Watcher = True,
    details: bool = False,
) -> StressResult:
    """Hold the study's design fixed, and move its assumptions one at a time and then together.

    Args:
        study: A Study, a TOML file, a preset's name, a nested dict, or an earlier result.
        uncertain: Ranges to add to the study's ``[uncertain]`` table, as in ``{"demand.p_surge": [0.25, 0.35]}`` or
            ``["demand.p_surge=0.25..0.35"]``.
        seed: Replaces ``run.seed``. The same seed gives the same result.
        engine: Replaces ``run.engine``: "auto", "counts", "events" or "simpy".
        workers: The threads to use; all cores if left out. Never changes a result.
        scheduler: The address of a Dask scheduler to send the uncertain worlds to. Never changes a result.
        progress: Whether a long run shows its progress on standard error; or a function to call with what it is
            doing and the share that is done, which may be None.
        details: Whether ``print`` shows every table, note and warning, and not only the first screen.

    Returns:
        The ``design``, its ``baseline`` in the study's own world, the ``combinations``, and the ``factors``, worst
        first. Each factor has a ``key``, its ``levels``, and ``breaks_at``, where a target is first missed, or None.
        If the study has a target over all days, each outcome has an ``overall`` too. If it has uncertain keys,
        ``uncertain`` has the chance that the design ``holds``, each key's ``importance``, and the rule ``breaks_when``.

    Raises:
        InputError: If the study or its ``[stress]`` or ``[uncertain]`` section is not valid.

    Example:
        >>> import surgesim
        >>> only = {"factors": [{"key": "demand.correlation"}], "combinations": []}
        >>> worst = surgesim.stress(surgesim.load("car-sharing", {"stress": only})).factors[0]
        >>> worst.key, worst.breaks_at < 0.01
        ('demand.correlation', True)
    """
    started, study = time.perf_counter(), load(study, doubts(uncertain), seed=seed, engine=engine)
    notices, chances = scheme.study_notices(study, uses_uncertain=True), None
    with connected(scheduler) as cluster, showing_search(workers, progress, risks.so_far) as options:
        if study.uncertain:
            chances = findings.uncertain(study, study_design(study), replace(options, cluster=cluster))
            notices += said.notices(study, chances)
        found, warnings = stressed(load(study, {"uncertain": None}), options)
    notices += passed_on("stress-test", warnings)
    return StressResult(
        **dict(found), uncertain=chances, study=study, notices=notices, details=details, provenance=provenance(started)
    )
