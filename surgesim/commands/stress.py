"""``stress``: which broken assumption breaks a design, and how soon?"""

import time

from configs.assumptions import idle_settings
from surgesim.results.base import provenance
from surgesim.results.stress import StressResult
from surgesim.show.progress import showing_progress
from surgesim.studies import StudyLike, load
from validation.search.stress import stressed


def stress(
    study: StudyLike,
    *,
    seed: int | None = None,
    engine: str | None = None,
    workers: int | None = None,
    progress: bool = True,
) -> StressResult:
    """Hold the study's design fixed, and move its assumptions one at a time and then together."""
    started, study = time.perf_counter(), load(study, seed=seed, engine=engine)
    with showing_progress(workers, progress, open_ended=True) as options:
        found, warnings = stressed(study, options)
    return StressResult(
        **dict(found), study=study, warnings=idle_settings(study) + warnings, provenance=provenance(started)
    )
