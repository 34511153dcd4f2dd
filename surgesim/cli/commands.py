"""The commands. Each one passes its flags to the function of the same name in ``surgesim``."""

import time
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import surgesim
from surgesim.cli import options as flag
from surgesim.cli.output import deliver, print_json

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"surgesim {surgesim.__version__}")
        raise typer.Exit


@app.callback()
def _surgesim(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Size and stress-test sharing schemes with surge sourcing. Try: surgesim validate car-sharing"""


@app.command()
def init(
    preset: Annotated[str, Argument(metavar="[PRESET]", help="The study to start from.")] = "car-sharing",
    output: Annotated[
        Path | None, Option("-o", "--output", metavar="FILE", help="Where to write it; printed if left out.")
    ] = None,
    force: Annotated[bool, Option("--force", help="Replace FILE if it exists.")] = False,
    settings: flag.Settings = None,
    as_json: flag.Json = False,
) -> None:
    """Write a commented study file to edit."""
    from configs.writer import to_toml
    from surgesim.results import RESULT_FORMAT, provenance

    started = time.perf_counter()
    study = surgesim.init(surgesim.load(preset, settings), output, force=force)
    if as_json:
        fields = {"study": study.model_dump(mode="json"), "provenance": dict(provenance(started))}
        print_json({"format": RESULT_FORMAT, "command": "init"} | fields)
    else:
        print(f"Wrote {output}. Edit it, then run: surgesim validate {output}" if output else to_toml(study))


@app.command()
def design(
    study: flag.Study,
    robust: Annotated[
        bool, Option("--robust", help="Meet the targets in the study's own world, by simulation.")
    ] = False,
    settings: flag.Settings = None,
    seed: flag.Seed = None,
    engine: flag.Engine = None,
    workers: flag.Workers = None,
    as_json: flag.Json = False,
) -> None:
    """Find the cheapest pool, prosumers and reserve."""
    loaded = surgesim.load(study, settings)
    deliver(surgesim.design(loaded, robust=robust, seed=seed, engine=engine, workers=workers), as_json)


@app.command()
def validate(
    study: flag.Study,
    settings: flag.Settings = None,
    seed: flag.Seed = None,
    engine: flag.Engine = None,
    workers: flag.Workers = None,
    as_json: flag.Json = False,
) -> None:
    """Check by simulation that a design delivers what the binomial model promises.

    Exits with status 1 if the simulation differs from the model, or a target is missed.
    """
    deliver(surgesim.validate(surgesim.load(study, settings), seed=seed, engine=engine, workers=workers), as_json)


@app.command()
def simulate(
    study: flag.Study,
    trace: Annotated[Path | None, Option(metavar="FILE", help="Write every event to this CSV file.")] = None,
    settings: flag.Settings = None,
    seed: flag.Seed = None,
    engine: flag.Engine = None,
    workers: flag.Workers = None,
    as_json: flag.Json = False,
) -> None:
    """See what happens in a study's world, event by event if you ask."""
    loaded = surgesim.load(study, settings)
    deliver(surgesim.simulate(loaded, trace=trace, seed=seed, engine=engine, workers=workers), as_json)


@app.command()
def stress(
    study: flag.Study,
    settings: flag.Settings = None,
    seed: flag.Seed = None,
    engine: flag.Engine = None,
    workers: flag.Workers = None,
    as_json: flag.Json = False,
) -> None:
    """Find which broken assumption breaks a design, and how soon."""
    deliver(surgesim.stress(surgesim.load(study, settings), seed=seed, engine=engine, workers=workers), as_json)


@app.command()
def replay(
    log: flag.Log,
    pool: Annotated[int, Option(metavar="M", help="The number of items.")],
    time: flag.Time = None,
    count: flag.Count = None,
    sheet: flag.Sheet = None,
    date_format: flag.DateFormat = None,
    timezone: flag.Timezone = None,
    as_json: flag.Json = False,
) -> None:
    """See how a pool would have served a table of real requests per day or hour."""
    result = surgesim.replay(log, pool, time=time, count=count, sheet=sheet, date_format=date_format, timezone=timezone)
    deliver(result, as_json)
