"""``sweep``: ``validate`` or ``design`` over a grid of studies."""

import os
import time
from functools import partial
from pathlib import Path
from typing import Any

import surgesim
from configs.errors import InputError, one_of
from configs.grid import Varied, parse_grid, points
from configs.study import Study
from surgesim.cluster import connected, fingerprint, unlike
from surgesim.commands.asking import refuse_the_overridden
from surgesim.commands.design import design
from surgesim.commands.validate import validate
from surgesim.cores import on_every_core
from surgesim.results.base import provenance
from surgesim.results.sweep import Point, SweepResult
from surgesim.show.progress import showing_progress
from surgesim.studies import StudyLike, load
from surgesim.words import sweep as said
from surgesim.words.notice import Notice
from surgesim.words.phrases import counted
from surgesim.write.folder import Folder
from surgesim.write.saving import save
from surgesim.write.sweeps import Job, SweepFolder
from validation.statistics.intervals import Record

RUNS = ("validate", "design", "robust")


class _Saved(Record):
    version: str
    fingerprint: str | None = None  # the first release recorded none
    point: Point


def run_point(study: Study, run: str, workers: int | None, settings: dict[str, Any]) -> str:
    """Return what the command itself would give for one point, as JSON, which travels between machines intact."""
    here = load(study, settings)
    if run == "validate":
        result: Any = validate(here, workers=workers, progress=False)
    else:
        result = design(here, robust=run == "robust", workers=workers, progress=False)
    figures: dict[str, Any] = {
        name: getattr(result, name, None)
        for name in ("design", "cost", "qos", "overall", "forecast_above", "engine", "notices")
    }
    figures["by_replication"] = getattr(result, "by_replication", [])
    return Point(settings=settings, **figures).model_dump_json()


def _failed(settings: dict[str, Any], error: BaseException) -> Point:
    cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    return Point(settings=settings, error=cause)


def _refuse_if_all_bad(study: Study, grid: list[dict[str, Any]]) -> None:
    first = None
    for settings in grid:
        try:
            load(study, settings)
        except InputError as error:
            first = first or error
        else:
            return
    raise InputError(f"no point of the grid is a valid study. {first}")


def sweep(
    study: StudyLike,
    vary: Varied,
    out: str | os.PathLike[str] | None = None,
    *,
    run: str = "validate",
    scheduler: str | None = None,
    seed: int | None = None,
    engine: str | None = None,
    workers: int | None = None,
    progress: bool = True,
    details: bool = False,
) -> SweepResult:
    """Run ``validate``, ``design`` or ``robust`` design at each combination of the values in ``vary``.

    Each point gives what the command would give alone, with the same seed. A point that cannot be run gets its reason
    in ``error``, and does not stop the others.

    Args:
        study: Anything that ``load`` takes, such as a study, the path of its file, or a preset's name.
        vary: Dotted keys and their values, as in ``{"consumers": [1000, 5000]}``, or ``KEY=A,B,C`` strings.
        out: A folder for ``results.csv`` and a report. Each point is saved there as it finishes, and a second call
            does only what is missing, with a warning if other code saved the rest.
        run: What to run at each point: ``"validate"``, ``"design"`` or ``"robust"``.
        scheduler: The address of a Dask scheduler to send the points to, such as ``"tcp://127.0.0.1:8786"``.
        seed: Replaces ``run.seed``.
        engine: Replaces ``run.engine``: ``"auto"``, ``"counts"``, ``"events"`` or ``"simpy"``.
        workers: The cores to use on this machine; all by default. It cannot change a result.
        progress: Whether to show progress on a terminal.
        details: Whether ``print`` shows every table, note and warning, and not only the first screen.

    Returns:
        A ``SweepResult``. Each of its ``points`` has ``settings``, ``design``, ``cost``, ``qos``, ``overall``,
        ``forecast_above``, ``engine``, ``notices``, ``warnings`` and ``error``, and ``to_frame()`` gives a row
        for each.

    Raises:
        InputError: If the study or the grid is not valid, ``out`` holds another sweep or cannot be written, or the
            cluster is lost or runs other code. Finished points are kept.

    Example:
        >>> import surgesim
        >>> result = surgesim.sweep("car-sharing", {"consumers": [1000, 5000]}, run="design")
        >>> [point.design.pool for point in result.points]
        [120, 544]
    """
    loaded = load(study, seed=seed, engine=engine)
    if loaded.hooks.names:
        raise InputError("A sweep cannot save hooks with its points. Give it result.study, or loop over validate.")
    result = run_sweep(loaded, vary, out, run, scheduler, workers, progress)
    if out is not None:
        save(result, Folder(Path(out), [study] if isinstance(study, str | os.PathLike) else []), pdf=False)
    return result


def run_sweep(
    study: Study,
    vary: Varied,
    out: str | os.PathLike[str] | None,
    run: str,
    scheduler: str | None,
    workers: int | None,
    progress: bool,
) -> SweepResult:
    """Run the points that ``out`` does not hold yet, and save each there."""
    started, job = time.perf_counter(), Job(run=one_of("--run", run, RUNS), vary=parse_grid(vary), study=study)
    grid = points(job.vary)
    _refuse_if_all_bad(study, grid)
    if job.run == "robust":
        refuse_the_overridden(study, grid[0])
    with showing_progress(workers, progress) as options:
        folder = None if out is None else SweepFolder(Path(out), job)
        saved: list[_Saved | None] = [folder.load(settings, _Saved) if folder else None for settings in grid]
        found = [
            each.point.model_copy(update={"settings": at}) if each else None
            for each, at in zip(saved, grid, strict=True)
        ]
        missing = [place for place, point in enumerate(found) if point is None]
        if options.progress:
            options.progress.expect(len(missing))
        try:
            with connected(scheduler if missing else None) as cluster:
                task, items = partial(run_point, study, job.run), [grid[i] for i in missing]
                outcomes = cluster.each(partial(task, 1), items) if cluster else on_every_core(task, items, workers)
                for number, outcome in outcomes:
                    place = missing[number]
                    failed = isinstance(outcome, BaseException)
                    point = _failed(grid[place], outcome) if failed else Point.model_validate_json(outcome)
                    if folder and not failed:  # so the next run tries a failure again
                        folder.save(
                            grid[place], _Saved(version=surgesim.__version__, fingerprint=fingerprint(), point=point)
                        )
                    found[place] = point
                    if options.progress:
                        options.progress.advance(1)
        except InputError as error:
            kept = sum(point is not None and point.error is None for point in found) if folder else 0
            if kept:
                raise InputError(f"{error} {out} keeps {counted(kept, 'finished point')}.") from None
            raise
    finished = [point for point in found if point]
    return SweepResult(
        run=job.run,
        vary=job.vary,
        points=finished,
        study=study,
        notices=_notices(finished, saved),
        provenance=provenance(started),
    )


def _notices(finished: list[Point], saved: list[_Saved | None]) -> list[Notice]:
    notices = said.commonest(notice for point in finished for notice in point.notices)
    if failed := [point for point in finished if point.error]:
        notices.append(said.FAILED(count=len(failed)))
    here = fingerprint()
    if stale := [each for each in saved if each and each.fingerprint != here]:
        makers = {unlike(each.fingerprint or "", here) or f"an earlier surgesim {each.version}" for each in stale}
        notices.append(said.STALE(count=len(stale), makers="; ".join(sorted(makers))))
    return notices
