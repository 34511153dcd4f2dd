"""Loading a study in any of its forms, and writing one to edit."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

from configs import loader
from configs.calendar import DAYS_PER_YEAR
from configs.errors import InputError, suggest
from configs.hooks import DemandHook, Rules
from configs.study import Study
from configs.writer import to_toml
from surgesim.read.text import read_text
from surgesim.write.atomic import write_text


@runtime_checkable
class HoldsStudy(Protocol):
    """A result. Naming the class here would make ``load`` wait for the simulator to be imported."""

    def to_study(self) -> Study: ...


StudyLike = Study | str | os.PathLike[str] | Mapping[str, Any] | HoldsStudy
Settings = Mapping[str, Any] | Iterable[str]

_MAX_BYTES = 100_000_000  # enough for the days of the longest log


def presets() -> list[str]:
    """List the built-in studies.

    Returns:
        Their names, which serve wherever a study is asked for.

    Example:
        >>> import surgesim
        >>> "car-sharing" in surgesim.presets()
        True
    """
    return loader.preset_names()


def load(
    study: StudyLike, settings: Settings | None = None, *, seed: int | None = None, engine: str | None = None
) -> Study:
    """Return a checked study, with any changes applied.

    Args:
        study: A Study, a TOML file, a preset's name, a dict laid out like the file, or an earlier result. A file wins
            over a preset of the same name. A result brings the design or the penalty that it found.
        settings: Keys to change, as in ``{"demand.p_surge": 0.4}`` or ``{"demand": {"p_surge": 0.4}}``, or
            ``KEY=VALUE`` strings as ``--set`` takes them. Other keys keep their values. None restores a default.
        seed: Replaces ``run.seed``. The same seed gives the same result.
        engine: Replaces ``run.engine``: "auto", "counts", "events" or "simpy".

    Returns:
        The study, which cannot be altered. Its attributes are the file's keys, with every default filled in.

    Raises:
        InputError: If the study cannot be read, a key is unknown, or a value is out of range.

    Example:
        >>> import surgesim
        >>> surgesim.load("charge-points", {"consumers": 5000}).consumers
        5000
        >>> surgesim.load({"consumers": 200, "demand": {"p_normal": "5%", "p_surge": 0.2}}).demand.p_normal
        0.05
    """
    changes = changes_in(settings)
    changes |= {key: value for key, value in (("run.seed", seed), ("run.engine", engine)) if value is not None}
    if isinstance(study, HoldsStudy):
        study = study.to_study()
    if isinstance(study, Study):
        return loader.change(study, changes)
    if isinstance(study, Mapping):
        dotted = {key: value for key, value in study.items() if "." in str(key)}  # which a file may hold too
        tables = {key: value for key, value in study.items() if key not in dotted}
        kept = {key: value for key, value in dotted.items() if key not in changes}  # so that settings come last
        return loader.from_table(tables, "the study", kept | changes)
    if not isinstance(study, str | os.PathLike):
        raise InputError(
            f"A study cannot be of type {type(study).__name__}. Give a Study, a TOML file, a preset's name, a dict "
            "or a result."
        )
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


def changes_in(settings: Settings | None) -> dict[str, Any]:
    """Return settings in any of their forms as a dict."""
    if settings is None:
        return {}
    if hasattr(settings, "items"):  # a mapping, or a row of a DataFrame
        return dict(settings.items())
    texts = list(settings) if isinstance(settings, Iterable) and not isinstance(settings, str) else [settings]
    if wrong := [each for each in texts if not isinstance(each, str)]:
        raise InputError(f'{wrong[0]!r} is not a setting. Give a dict, as in {{"demand.p_surge": 0.4}}.')
    return loader.parse_settings(() if texts == [""] else texts)


def hooked(study: Study, demand: DemandHook, policy: Rules | None) -> Study:
    """Return a study with the hooks that a command was given. An Operator's answer depends on the run's length."""
    study = study.with_hooks(study.hooks.replaced(demand, policy))
    if study.hooks.has_operator and study.run.days is None:
        return loader.change(study, {"run.days": DAYS_PER_YEAR})
    return study


def init(
    preset: StudyLike = "car-sharing", output: str | os.PathLike[str] | None = None, *, force: bool = False
) -> Study:
    """Write a study to start from, with a comment on every key.

    Args:
        preset: A preset's name, or anything else that ``load`` takes.
        output: The TOML file to write; none if left out.
        force: Whether to replace an existing file.

    Returns:
        The study.

    Raises:
        InputError: If the study is not valid, or ``output`` exists without ``force`` or cannot be written.

    Example:
        >>> import surgesim
        >>> study = surgesim.init("charge-points", "mine.toml")
        >>> surgesim.load("mine.toml") == study
        True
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
