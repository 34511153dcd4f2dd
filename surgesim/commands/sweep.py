"""``sweep``: ``validate`` or ``design`` over a grid of studies."""

import os
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import surgesim
from configs.errors import InputError, one_of
from configs.grid import Varied, parse_grid, points
from configs.study import Study
from surgesim.cluster import connected
from surgesim.commands.design import design
from surgesim.commands.validate import validate
from surgesim.results.base import provenance
from surgesim.results.sweep import Point, SweepResult
from surgesim.show.progress import showing_progress
from surgesim.show.words import counted, listed
from surgesim.studies import StudyLike, load
from surgesim.write.folder import Folder
from surgesim.write.saving import save
from surgesim.write.sweeps import Job, SweepFolder
from validation.statistics.intervals import Record

RUNS = ("validate", "design", "robust")


class _Saved(Record):
    version: str
    point: Point


def run_point(study: Study, run: str, workers: int | None, settings: dict[str, Any]) -> str:
    """Return what the command itself would give for one point, as JSON, which travels between machines intact."""
    here = load(study, settings)
    if run == "validate":
        result: Any = validate(here, workers=workers, progress=False)
    else:
        result = design(here, robust=run == "robust", workers=workers, progress=False)
    figures: dict[str, Any] = {
        name: getattr(result, name, None) for name in ("design", "cost", "qos", "engine", "warnings")
    }
    return Point(settings=settings, **figures).model_dump_json()


def _locally(function: Any, items: Sequence[Any]) -> Iterator[tuple[int, Any]]:
    for place, item in enumerate(items):
        try:
            outcome = function(item)
        except Exception as error:  # one bad point must not stop the rest
            outcome = error
        yield place, outcome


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
) -> SweepResult:
    """Run ``validate``, ``design`` or ``robust`` design at each combination of the values in ``vary``.

    ``vary`` maps dotted keys to lists of values, or holds ``KEY=A,B,C`` strings. With ``out``, each point is saved
    as it finishes, a second call does only what is missing, and the folder gets ``results.csv`` and a report.
    """
    result = run_sweep(load(study, seed=seed, engine=engine), vary, out, run, scheduler, workers, progress)
    if out is not None:
        save(result, Folder(Path(out), [] if isinstance(study, Study) else [study]), pdf=False)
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
                task = partial(run_point, study, job.run, 1 if cluster else workers)
                for number, outcome in (cluster.each if cluster else _locally)(task, [grid[i] for i in missing]):
                    place = missing[number]
                    failed = isinstance(outcome, BaseException)
                    point = _failed(grid[place], outcome) if failed else Point.model_validate_json(outcome)
                    if folder and not failed:  # so the next run tries a failure again
                        folder.save(grid[place], _Saved(version=surgesim.__version__, point=point))
                    found[place] = point
                    if options.progress:
                        options.progress.advance(1)
        except InputError as error:
            kept = sum(point is not None and point.error is None for point in found) if folder else 0
            raise InputError(str(error) + f" {out} keeps {counted(kept, 'finished point')}." * bool(kept)) from None
    finished = [point for point in found if point]
    versions = {each.version for each in saved if each} - {surgesim.__version__}
    return SweepResult(
        run=job.run,
        vary=job.vary,
        points=finished,
        study=study,
        warnings=_warnings(finished, sorted(versions)),
        provenance=provenance(started),
    )


def _warnings(finished: list[Point], other_versions: list[str]) -> list[str]:
    common = Counter(warning for point in finished for warning in point.warnings).most_common(5)
    warnings = [f"At {counted(times, 'point')}: {warning}" for warning, times in common]
    if failed := [point for point in finished if point.error]:
        warnings.append(f"{counted(len(failed), 'point')} could not be run; the error column of results.csv says why.")
    if other_versions:
        warnings.append(
            f"Some points were saved by surgesim {listed(other_versions)}. For fresh ones, use a new --out."
        )
    return warnings
