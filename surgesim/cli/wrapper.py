"""Make a command of a function that declares only its own flags and returns a result."""

from collections.abc import Callable
from inspect import Parameter, signature
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, get_origin

import surgesim
from surgesim.cli import options as flag
from surgesim.cli.output import Output

if TYPE_CHECKING:
    from surgesim.results.base import Result

Work = Callable[..., "Result"]
Command = Callable[..., None]


def _flags(default: Any = None, /, **kinds: Any) -> dict[str, Parameter]:
    return {
        name: Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=kind) for name, kind in kinds.items()
    }


_STUDY = _flags(settings=flag.Settings, seed=flag.Seed, engine=flag.Engine, workers=flag.Workers)
_READING = _flags(
    time=flag.Time,
    end=flag.End,
    count=flag.Count,
    user=flag.User,
    sheet=flag.Sheet,
    date_format=flag.DateFormat,
    timezone=flag.Timezone,
    where=flag.Where,
    since=flag.Since,
    until=flag.Until,
    duration_unit=flag.DurationUnit,
    end_day=flag.EndDay,
)
_OUTPUT = _flags(False, details=flag.Details, as_json=flag.Json) | _flags(out=flag.Out) | _flags(False, pdf=flag.Pdf)


def on_study(work: Work) -> Command:
    """Add STUDY and its flags. ``work`` gets the loaded ``study``, and ``workers`` or ``settings`` if named."""
    return _command(work, _flags(Parameter.empty, study=flag.Study) | _STUDY)


def on_log(work: Work) -> Command:
    """Add LOG... and the flags that say how to read it. ``work`` gets ``log``, and those flags as ``**reading``."""
    return _command(work, _flags(Parameter.empty, log=flag.Log) | _READING)


def on_nothing(work: Work) -> Command:
    """Add only the flags for output."""
    return _command(work, {})


def _command(work: Work, shared: dict[str, Parameter]) -> Command:
    """Check every destination before the work starts, and deliver its result. ``written`` is the flag ``-o``."""
    named = {name: each for name, each in signature(work).parameters.items() if each.kind != each.VAR_KEYWORD}
    own = {
        name: each.replace(kind=each.KEYWORD_ONLY)
        for name, each in named.items()
        if name not in shared or get_origin(each.annotation) is Annotated
    }

    def command(**given: Any) -> None:
        from surgesim.read.files.paths import files_in
        from surgesim.studies import check_output

        files = [each for name, each in given.items() if isinstance(each, Path) and name not in ("out", "written")]
        inputs = [given.get("study"), *files_in(given.get("log", ())), *files]
        output = Output(given["as_json"], given["out"], given["pdf"], *inputs)
        if "study" in shared:
            given["study"] = surgesim.load(
                given["study"], given["settings"], seed=given["seed"], engine=given["engine"]
            )
        check_output(given.get("written"), given.get("force", False), inputs)
        result = work(**{name: each for name, each in given.items() if name in named or name in _READING})
        output.deliver(result, given["details"])

    flags = own | {name: each for name, each in (shared | _OUTPUT).items() if name not in own}
    command.__name__, command.__doc__ = work.__name__, work.__doc__
    command.__signature__ = signature(command).replace(parameters=list(flags.values()))  # type: ignore[attr-defined]
    return command
