"""``stress``: which broken assumption breaks a design, and how soon?"""

import time

from simulator.replications import Watcher
from surgesim.results.base import provenance
from surgesim.results.stress import StressResult
from surgesim.show.progress import showing_progress
from surgesim.studies import StudyLike, load
from surgesim.words import scheme
from surgesim.words.notice import passed_on
from validation.search.stress import stressed


def stress(
    study: StudyLike,
    *,
    seed: int | None = None,
    engine: str | None = None,
    workers: int | None = None,
    progress: bool | Watcher = True,
    details: bool = False,
) -> StressResult:
    """Hold the study's design fixed, and move its assumptions one at a time and then together.

    Args:
        study: A Study, a TOML file, a preset's name, a nested dict, or an earlier result.
        seed: Replaces ``run.seed``. The same seed gives the same result.
        engine: Replaces ``run.engine``: "auto", "counts", "events" or "simpy".
        workers: The threads to use; all cores if left out. Never changes a result.
        progress: Whether a long run shows its progress on standard error; or a function to call with what it is
            doing and the share that is done, which may be None.
        details: Whether ``print`` shows every table, note and warning, and not only the first screen.

    Returns:
        The ``design``, its ``baseline`` in the study's own world, the ``combinations``, and the ``factors``, worst
        first. Each factor has a ``key``, its ``levels``, and ``breaks_at``, where a target is first missed, or None.
        If the study has a target over all days, each outcome has an ``overall`` too.

    Raises:
        InputError: If the study or its ``[stress]`` section is not valid.

    Example:
        >>> import surgesim
        >>> only = {"factors": [{"key": "demand.correlation"}], "combinations": []}
        >>> worst = surgesim.stress(surgesim.load("car-sharing", {"stress": only})).factors[0]
        >>> worst.key, worst.breaks_at < 0.01
        ('demand.correlation', True)
    """
    started, study = time.perf_counter(), load(study, seed=seed, engine=engine)
    with showing_progress(workers, progress, open_ended=True) as options:
        found, warnings = stressed(study, options)
    notices = scheme.study_notices(study) + passed_on("stress-test", warnings)
    return StressResult(**dict(found), study=study, notices=notices, details=details, provenance=provenance(started))
