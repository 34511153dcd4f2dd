"""Loading a study from a file or a preset, and writing one to edit."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from configs import loader
from configs.errors import InputError, suggest
from configs.study import Study
from configs.writer import to_toml
from surgesim.read.text import read_text
from surgesim.write.atomic import write_text

StudyLike = Study | str | os.PathLike[str]
Settings = Mapping[str, Any] | Iterable[str]

_MAX_BYTES = 10_000_000


def presets() -> list[str]:
    """Return the names of the built-in studies."""
    return loader.preset_names()


def load(
    study: StudyLike, settings: Settings | None = None, *, seed: int | None = None, engine: str | None = None
) -> Study:
    """Return a study from a TOML file, a preset's name or another study, with ``settings`` applied.

    ``settings`` maps dotted keys to values, as in ``{"demand.p_surge": 0.4}``, or lists ``KEY=VALUE``
    strings as ``--set`` takes them. A file wins over a preset of the same name. Raises InputError.
    """
    if isinstance(settings, Mapping):
        changes = dict(settings)
    else:
        changes = loader.parse_settings([settings] if isinstance(settings, str) else settings or ())
    changes |= {key: value for key, value in (("run.seed", seed), ("run.engine", engine)) if value is not None}
    if isinstance(study, Study):
        return loader.change(study, changes)
    name = os.fspath(study)
    preset = name.lower().replace("_", "-")
    if preset in presets() and not os.path.isfile(name):
        return loader.parse(loader.preset_text(preset), preset, changes)
    path = Path(name)
    if not os.path.exists(name) and not path.suffix and len(path.parts) < 2:
        raise InputError(f"{name!r} is neither a file nor a preset. {suggest(preset, presets())}")
    if os.path.isfile(name) and path.stat().st_size > _MAX_BYTES:
        raise InputError(f"{name} is over {_MAX_BYTES // 10**6} MB, too large for a study. Name a TOML file.")
    return loader.parse(read_text(path), name, changes)


def init(
    preset: StudyLike = "car-sharing", output: str | os.PathLike[str] | None = None, *, force: bool = False
) -> Study:
    """Return a study to start from, and write it to ``output`` with a comment on every key.

    An existing file is left alone, with an InputError, unless ``force`` is true.
    """
    study = load(preset)
    if output is not None:
        check_output(output, force)
        write_study(study, output)
    return study


def check_output(output: str | os.PathLike[str] | None, force: bool, inputs: Iterable[object] = ()) -> None:
    """Raise InputError if a study written to ``output`` would replace an input, or another file without ``force``."""
    if output is None or not os.path.isfile(output):
        return
    for each in inputs:
        if isinstance(each, str | os.PathLike) and os.path.exists(each) and os.path.samefile(each, output):
            raise InputError(f"{output} is an input of this command, so it is never replaced. Choose another name.")
    if not force:
        raise InputError(f"{output} already exists. Choose another name, or pass --force to replace it.")


def write_study(study: Study, output: str | os.PathLike[str], comments: Mapping[str, str] | None = None) -> None:
    """Write a commented study file. ``comments`` replaces the standard comment of some keys."""
    write_text(Path(output), to_toml(study, comments))
