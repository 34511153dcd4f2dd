"""``reproduce``: do the paper's tables and figures come out?"""

import time

from surgesim.results.base import provenance
from surgesim.results.reproduce import ReproduceResult
from surgesim.show.progress import showing_progress
from validation.paper import printed as paper
from validation.paper.reproduce import reproduced
from validation.statistics.verdicts import FALSE_ALARM


def reproduce(*, seed: int | None = None, workers: int | None = None, progress: bool = True) -> ReproduceResult:
    """Recompute the paper's tables 4, 5 and 8 beside the published figures, and simulate each design."""
    started, seed = time.perf_counter(), paper.preset(4, seed).run.seed
    with showing_progress(workers, progress, open_ended=True) as options:
        rows = reproduced(seed, options)
    return ReproduceResult(seed=seed, false_alarm=FALSE_ALARM, rows=rows, warnings=[], provenance=provenance(started))
