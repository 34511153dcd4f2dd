"""``reproduce``: do the paper's tables and figures come out?"""

import time

from surgesim.results.base import provenance
from surgesim.results.reproduce import ReproduceResult
from surgesim.show.progress import showing_progress
from validation.paper import printed as paper
from validation.paper.reproduce import reproduced
from validation.statistics.targets import FALSE_ALARM


def reproduce(
    *, seed: int | None = None, workers: int | None = None, progress: bool = True, details: bool = False
) -> ReproduceResult:
    """Recompute the paper's tables 4, 5 and 8 beside the published figures, and simulate each design.

    Args:
        seed: The same seed gives the same result.
        workers: The threads to use; all cores if left out. Never changes a result.
        progress: Whether a long run shows its progress on standard error.
        details: Whether ``print`` shows every table, note and warning, and not only the first screen.

    Returns:
        The ``rows`` of the tables, each with its ``figures`` (``published``, ``recomputed`` and a ``verdict``) and
        its simulated ``qos`` and ``cost``. ``ok`` is False if a figure differs or a target is missed.

    Raises:
        InputError: If ``seed`` or ``workers`` is out of range.

    Example:
        >>> import surgesim
        >>> pool = surgesim.reproduce().rows[0].figures["pool"]
        >>> pool.published, pool.verdict
        ('120', 'agrees')
    """
    started, seed = time.perf_counter(), paper.preset(4, seed).run.seed
    with showing_progress(workers, progress, open_ended=True) as options:
        rows = reproduced(seed, options)
    return ReproduceResult(
        seed=seed, false_alarm=FALSE_ALARM, rows=rows, details=details, provenance=provenance(started)
    )
