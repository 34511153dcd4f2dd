"""``fit``: what study describes a real log?"""

import os
import time
from numbers import Integral
from pathlib import PurePath
from typing import Unpack

from configs.errors import InputError
from configs.sections.demand import Demand
from configs.study import Study
from configs.values import MAX_CONSUMERS
from surgesim.read.logs.log import LogLike, LogOptions, read_log
from surgesim.results.base import provenance
from surgesim.results.fit import FitResult
from surgesim.results.fit_words import cautions, comments
from surgesim.show.progress import showing_progress
from surgesim.show.words import shortened
from surgesim.studies import check_output, load, write_study
from validation.logs.fitting.fitted import fitted


def fit(
    log: LogLike,
    output: str | os.PathLike[str] | None = None,
    *,
    consumers: int | None = None,
    force: bool = False,
    seed: int | None = None,
    workers: int | None = None,
    progress: bool = True,
    **options: Unpack[LogOptions],
) -> FitResult:
    """Estimate a study from a log, at its recent level, and check it by simulating the log.

    ``output`` names a study file to write, with a comment on where each key came from. ``consumers`` is N, if it
    is known. Raises InputError.
    """
    started = time.perf_counter()
    if consumers is not None:
        if isinstance(consumers, bool) or not isinstance(consumers, Integral) or not 1 <= consumers <= MAX_CONSUMERS:
            raise InputError(f"--consumers {consumers} must be a whole number from 1 to {MAX_CONSUMERS:,}.")
        consumers = int(consumers)
    check_output(output, force, log if isinstance(log, list | tuple) else [log])
    blank = load(Study(consumers=1, demand=Demand(p_normal=0, p_surge=0)), seed=seed)
    with showing_progress(workers, progress, open_ended=True) as how:
        read = read_log(log, **options)
        summary = read.summary
        source = f"Fitted to {shortened(summary.name, 500)}, {summary.first_day} to {summary.last_day}"
        name = PurePath(summary.name.partition(",")[0]).stem or "fitted"
        blank = load(blank, {"name": shortened(name, 200), "description": source})
        try:
            study, found = fitted(read.history, blank, consumers, how)
        except InputError as error:
            raise InputError(f"{summary.name}: {error}") from None
    if output is not None:
        write_study(study, output, comments(study, found))
    return FitResult(
        **dict(found),
        log=summary,
        study=study,
        warnings=[*summary.warnings, *cautions(study, found)],
        provenance=provenance(started),
    )
