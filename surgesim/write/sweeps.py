"""A sweep's folder: what it is a sweep of, and a file for each finished point."""

import hashlib
import json
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from configs.errors import InputError
from configs.grid import Grid
from configs.study import Study
from surgesim.write.atomic import write_text
from validation.statistics.intervals import Record

SWEEP_FORMAT = 1


class Job(Record):
    """What ``sweep.json`` holds."""

    format: int = SWEEP_FORMAT
    run: str
    vary: Grid
    study: Study


def _differences(saved: Any, asked: Any, *, prefix: str = "") -> list[str]:
    if isinstance(saved, dict) and isinstance(asked, dict):
        return [
            key
            for name in saved | asked
            for key in _differences(saved.get(name), asked.get(name), prefix=f"{prefix}{name}.")
        ]
    return [] if saved == asked else [prefix.removesuffix(".")]


class SweepFolder:
    """Claims a folder for a job. Raises InputError if it holds another sweep; a smaller grid is the same one."""

    def __init__(self, path: Path, job: Job) -> None:
        self._points, file = path / "points", path / "sweep.json"
        if file.exists():
            self._refuse_other(path, self._read(file), job)
        elif self._points.is_dir() and any(self._points.glob("*.point.json")):
            raise InputError(f"{path} holds points but no sweep.json to say of what. Choose another --out.")
        write_text(file, job.model_dump_json(indent=2))

    @staticmethod
    def _read(file: Path) -> Job:
        try:
            saved = json.loads(file.read_bytes())
            if saved["format"] <= SWEEP_FORMAT:
                return Job.model_validate(saved)
        except (OSError, ValueError, KeyError, TypeError):
            raise InputError(f"{file} is not a surgesim sweep's file. Choose another --out.") from None
        raise InputError(f"{file} has format {saved['format']}, which is newer than this surgesim. Upgrade it.")

    @staticmethod
    def _refuse_other(path: Path, saved: Job, job: Job) -> None:
        # Both are read by today's schema, so a key that is newer than the folder has its default on each side.
        if keys := _differences(*(each.study.model_dump(exclude={"format"}) for each in (saved, job))):
            other = f"a different study (it differs in {', '.join(keys[:3])})"
        elif saved.run != job.run:
            other = f"{saved.run}, not of {job.run}"
        elif saved.vary.keys() != job.vary.keys() or any(
            set(map(_spelt, values)) - set(map(_spelt, job.vary[key])) for key, values in saved.vary.items()
        ):
            other = "a different grid (values may be added to a grid, but not removed)"
        else:
            return
        raise InputError(f"{path} holds a sweep of {other}. Choose another --out, or run that sweep again.")

    def _file(self, settings: dict[str, Any]) -> Path:
        name = ",".join(f"{key}={_spelt(value)}" for key, value in sorted(settings.items()))
        return self._points / f"{hashlib.sha256(name.encode()).hexdigest()[:20]}.point.json"

    def load(self, settings: dict[str, Any], kind: type[Any]) -> Any:
        """Return a finished point, or None if it is missing or damaged."""
        try:
            return kind.model_validate_json(self._file(settings).read_bytes())
        except (OSError, ValidationError):
            return None

    def save(self, settings: dict[str, Any], point: Record) -> None:
        write_text(self._file(settings), point.model_dump_json())


def _spelt(value: Any) -> str:
    """Return one spelling for a value, in which 1 and 1.0 are the same."""
    return json.dumps(int(value) if isinstance(value, float) and value.is_integer() else value, sort_keys=True)
