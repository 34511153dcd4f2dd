"""``fit``: what study describes a real log?"""

import os
import time
from pathlib import PurePath
from typing import Unpack

from configs.errors import InputError
from configs.prices import FITTED_TO
from configs.sections.demand import Demand
from configs.study import Study
from configs.values import MAX_CONSUMERS
from surgesim.commands import asking
from surgesim.read.files.paths import files_in
from surgesim.read.logs.log import LogLike, LogOptions, read_log
from surgesim.results.base import provenance
from surgesim.results.fit import FitResult
from surgesim.show.progress import reading_progress, showing_progress
from surgesim.studies import check_output, load, write_study
from surgesim.words.fit import NO_RANGES, doubts
from surgesim.words.fitted_study import key_comments
from surgesim.words.full_site import hidden_demand_notices
from surgesim.words.phrases import shortened
from validation.demand.fitting.estimates import as_uncertain
from validation.demand.fitting.fitted import fitted
from validation.demand.hidden import hidden_demand


def fit(
    log: LogLike,
    output: str | os.PathLike[str] | None = None,
    *,
    consumers: int | None = None,
    uncertain: bool = False,
    force: bool = False,
    seed: int | None = None,
    workers: int | None = None,
    item: str | None = None,
    details: bool = False,
    progress: bool = True,
    **options: Unpack[LogOptions],
) -> FitResult:
    """Estimate a study from a log, at its recent level, and check it by simulating the log.

    Args:
        log: A file, archive, folder or DataFrame, or a list of them, with a row for each rental or each period.
        output: A file to write the study to, with a comment on where each key came from.
        consumers: The number of members, if it is known.
        uncertain: Whether the study gets the estimates' intervals as ``[uncertain]``, so that a design allows for them.
        force: Whether to replace ``output`` if it exists.
        seed: The fitted study's ``run.seed``, which the check uses too.
        workers: The threads to use; all cores if left out. Never changes a result.
        item: What an item is called, as in "charger".
        details: Whether ``print`` shows everything, and not only the first screen.
        progress: Whether a long run shows its progress on standard error.
        **options: How to read the log. The columns ``time`` (the start or the date), ``end`` (or the duration),
            ``count`` and ``user`` are guessed if left out. So are a workbook's ``sheet`` and the ``date_format``, as
            in "%d/%m/%Y". ``timezone`` is the log's, as in "Europe/Oslo". ``where`` chooses rows, as in
            "status!=cancelled" or {"site": "Quay"}, and ``since`` and ``until`` choose days. ``duration_unit`` is that
            of bare numbers. ``end_day`` says whether an item is "free" or "held" on an end that is a date alone.

    Returns:
        The fitted ``study``, which is the one that another command takes from this result; the ``level`` of requests
        on a normal day; each key's ``estimates``; how far the log is from ``iid``; and the ``check`` of its world.
        The study allows for the same rise in demand as ``plan`` does, over the next ``allowance_days``.

    Raises:
        InputError: If the log cannot be read or is too short, or ``output`` exists without ``force``.

    Example:
        >>> import pandas as pd, surgesim
        >>> log = pd.DataFrame({"date": pd.date_range("2024-01-01", periods=120), "count": [18, 20, 22] * 40})
        >>> fitted = surgesim.fit(log, consumers=200)
        >>> round(fitted.study.demand.p_normal, 2)
        0.1
    """
    started = time.perf_counter()
    consumers = asking.whole("--consumers", consumers, 1, MAX_CONSUMERS)
    check_output(output, force, files_in(log if isinstance(log, list | tuple) else [log]))
    blank = load(Study(consumers=1, demand=Demand(p_normal=0, p_surge=0)), {"items.name": asking.item(item)}, seed=seed)
    with showing_progress(workers, progress, open_ended=True) as running:
        read = read_log(log, needs_ends=False, progress=reading_progress(running), **options)
        summary = read.summary
        source = f"{FITTED_TO} {shortened(summary.name, 500)}, {summary.first_day} to {summary.last_day}"
        name = PurePath(summary.name.partition(",")[0]).stem or "fitted"
        blank = load(blank, {"name": shortened(name, 200), "description": source})
        try:
            study, found = fitted(read.history, blank, consumers, running)
        except InputError as error:
            raise InputError(f"{summary.name}: {error}") from None
    if uncertain:
        study = load(study, {"uncertain": as_uncertain(study, found.estimates)})
    if output is not None:
        write_study(study, output, key_comments(study, found))
    return FitResult(
        **dict(found),
        log=summary,
        study=study,
        notices=[
            *doubts(study, found),
            *([NO_RANGES()] if uncertain and not study.uncertain else []),
            *hidden_demand_notices(hidden_demand(read.history)),
            *summary.notices,
        ],
        details=details,
        provenance=provenance(started),
    )
