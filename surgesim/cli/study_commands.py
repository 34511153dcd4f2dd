"""The commands that work on a study. Each one passes its flags to the function of the same name in ``surgesim``."""

import sys
import time
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import surgesim
from surgesim.cli import options as flag
from surgesim.cli.output import Output, print_json


def init(
    preset: Annotated[str, Argument(metavar="[PRESET]", help="The study to start from.")] = "car-sharing",
    output: Annotated[
        Path | None, Option("-o", "--output", metavar="FILE", help="Where to write it; printed if left out.")
    ] = None,
    force: flag.Force = False,
    settings: flag.Settings = None,
    as_json: flag.Json = False,
    out: Annotated[Path | None, Option(metavar="DIR", help="The same as -o DIR/study.toml.")] = None,
) -> None:
    """Write a commented study file to edit."""
    from configs.writer import to_toml
    from surgesim.results.base import RESULT_FORMAT, provenance

    if output and out:
        raise surgesim.InputError("-o and --out both say where to write the study. Give one of them.")
    started, output = time.perf_counter(), out / "study.toml" if out else output
    study = surgesim.init(surgesim.load(preset, settings), output, force=force)
    if as_json:
        fields = {"study": study.model_dump(mode="json"), "provenance": dict(provenance(started))}
        print_json({"format": RESULT_FORMAT, "command": "init"} | fields)
    else:
        print(f"Wrote {output}. Edit it, then run: surgesim validate {output}" if output else to_toml(study))


def design(
    study: flag.Study,
    method: Annotated[
        str, Option(metavar="exact|slsqp", help="slsqp is the paper's relaxation, shown beside the exact optimum.")
    ] = "exact",
    robust: Annotated[
        bool, Option("--robust", help="Meet the targets in the study's own world, by simulation.")
    ] = False,
    written: Annotated[
        Path | None, Option("-o", "--output", metavar="FILE", help="Write the study with the design found.")
    ] = None,
    force: flag.Force = False,
    settings: flag.Settings = None,
    seed: flag.Seed = None,
    engine: flag.Engine = None,
    workers: flag.Workers = None,
    as_json: flag.Json = False,
    out: flag.Out = None,
    pdf: flag.Pdf = False,
) -> None:
    """Find the cheapest pool, prosumers and reserve."""
    from surgesim.studies import check_output, write_study

    output, loaded = Output(as_json, out, pdf, study), surgesim.load(study, settings, seed=seed, engine=engine)
    check_output(written, force, [study])
    result = surgesim.design(loaded, method=method, robust=robust, workers=workers)
    if written:
        write_study(surgesim.load(result.study, {"design": result.design}), written)
        differs = " (in a world that is not binomial, expect `differs` and status 1)" * robust
        print(f"Wrote {written}. To check its targets{differs}, run: surgesim validate {written}", file=sys.stderr)
    output.deliver(result)


def validate(
    study: flag.Study,
    scheduler: flag.Scheduler = None,
    settings: flag.Settings = None,
    seed: flag.Seed = None,
    engine: flag.Engine = None,
    workers: flag.Workers = None,
    as_json: flag.Json = False,
    out: flag.Out = None,
    pdf: flag.Pdf = False,
) -> None:
    """Check by simulation that a design delivers what the binomial model promises.

    Exits with status 1 if the simulation differs from the model, or a target is missed.
    """
    output, loaded = Output(as_json, out, pdf, study), surgesim.load(study, settings, seed=seed, engine=engine)
    output.deliver(surgesim.validate(loaded, workers=workers, scheduler=scheduler))


def simulate(
    study: flag.Study,
    trace: Annotated[Path | None, Option(metavar="FILE", help="Write every event to this CSV file.")] = None,
    settings: flag.Settings = None,
    seed: flag.Seed = None,
    engine: flag.Engine = None,
    workers: flag.Workers = None,
    as_json: flag.Json = False,
    out: flag.Out = None,
    pdf: flag.Pdf = False,
) -> None:
    """See what happens in a study's world, event by event if you ask."""
    output, loaded = Output(as_json, out, pdf, study), surgesim.load(study, settings, seed=seed, engine=engine)
    output.deliver(surgesim.simulate(loaded, trace=trace, workers=workers))


def stress(
    study: flag.Study,
    settings: flag.Settings = None,
    seed: flag.Seed = None,
    engine: flag.Engine = None,
    workers: flag.Workers = None,
    as_json: flag.Json = False,
    out: flag.Out = None,
    pdf: flag.Pdf = False,
) -> None:
    """Find which broken assumption breaks a design, and how soon."""
    output, loaded = Output(as_json, out, pdf, study), surgesim.load(study, settings, seed=seed, engine=engine)
    output.deliver(surgesim.stress(loaded, workers=workers))


def curves(
    study: flag.Study,
    settings: flag.Settings = None,
    seed: flag.Seed = None,
    engine: flag.Engine = None,
    workers: flag.Workers = None,
    as_json: flag.Json = False,
    out: flag.Out = None,
    pdf: flag.Pdf = False,
) -> None:
    """See how QoS moves with the pool, the prosumers and the reserve."""
    output, loaded = Output(as_json, out, pdf, study), surgesim.load(study, settings, seed=seed, engine=engine)
    output.deliver(surgesim.curves(loaded, workers=workers))


def split(
    study: flag.Study,
    goal: Annotated[
        str, Option(metavar="sum|equal", help="The highest sum of surge and reserve QoS, or the closest pair.")
    ] = "sum",
    method: Annotated[
        str, Option(metavar="exact|aimd|aimd-paper", help="aimd needs no tuning; aimd-paper runs as printed.")
    ] = "exact",
    qos: Annotated[str, Option(metavar="binomial|simulated", help="The curves to work from.")] = "binomial",
    start: Annotated[float | None, Option(metavar="Q", help="AIMD: the reserve to start from.")] = None,
    events: Annotated[int | None, Option(help="AIMD: the capacity events to run.")] = None,
    alpha: Annotated[float | None, Option(help="aimd-paper: the additive increase.")] = None,
    beta: Annotated[float | None, Option(help="aimd-paper: the multiplicative decrease.")] = None,
    gamma: Annotated[float | None, Option(help="aimd-paper: the scale of the chance to decrease.")] = None,
    settings: flag.Settings = None,
    seed: flag.Seed = None,
    engine: flag.Engine = None,
    workers: flag.Workers = None,
    as_json: flag.Json = False,
    out: flag.Out = None,
    pdf: flag.Pdf = False,
) -> None:
    """Find how much of a fixed pool should be reserve."""
    output, loaded = Output(as_json, out, pdf, study), surgesim.load(study, settings, seed=seed, engine=engine)
    aimd: dict[str, Any] = {"start": start, "events": events, "alpha": alpha, "beta": beta, "gamma": gamma}
    output.deliver(surgesim.split(loaded, goal, method=method, qos=qos, workers=workers, **aimd))


def calibrate(
    study: flag.Study,
    levels: Annotated[str | None, Option(metavar="0,10,20", help="The penalties to simulate.")] = None,
    target_pb: Annotated[float | None, Option(metavar="P", help="The p_b to reach; 0.01 if left out.")] = None,
    data: Annotated[
        Path | None, Option(metavar="FILE", help="Lateness observed at several penalties, to fit the response to.")
    ] = None,
    delays: Annotated[Path | None, Option(metavar="FILE", help="A table with each rental's delay.")] = None,
    delay: Annotated[str | None, Option(metavar="COLUMN", help="Its column of delays, in minutes.")] = None,
    grace: Annotated[
        float | None, Option(metavar="MINUTES", help="A longer delay counts as late; 0 if left out.")
    ] = None,
    period_minutes: Annotated[
        float | None, Option(metavar="MINUTES", help="The length of a period; a day or an hour if left out.")
    ] = None,
    sheet: flag.Sheet = None,
    written: Annotated[
        Path | None, Option("-o", "--output", metavar="FILE", help="Write the study with its calibrated values.")
    ] = None,
    force: flag.Force = False,
    settings: flag.Settings = None,
    seed: flag.Seed = None,
    engine: flag.Engine = None,
    workers: flag.Workers = None,
    as_json: flag.Json = False,
    out: flag.Out = None,
    pdf: flag.Pdf = False,
) -> None:
    """Find what p_b a penalty buys, and the penalty that you need."""
    from surgesim.studies import check_output

    output = Output(as_json, out, pdf, study, data, delays)
    check_output(written, force, [study, data, delays])
    result = surgesim.calibrate(
        surgesim.load(study, settings, seed=seed, engine=engine),
        levels=levels,
        target_pb=target_pb,
        data=data,
        delays=delays,
        delay=delay,
        grace=grace,
        period_minutes=period_minutes,
        sheet=sheet,
        output=written,
        force=force,
        workers=workers,
    )
    if written and result.calibrated:
        print(f"Wrote {written}.", file=sys.stderr)
    output.deliver(result)


def sweep(
    study: flag.Study,
    vary: Annotated[list[str], Option(metavar="KEY=A,B,C", help="A key and its values. Repeat it for a grid.")],
    out: Annotated[Path, Option(metavar="DIR", help="Where finished points, results.csv and the report go.")],
    run: Annotated[
        str, Option(metavar="validate|design|robust", help="What to run at each point; robust is design --robust.")
    ] = "validate",
    scheduler: flag.Scheduler = None,
    settings: flag.Settings = None,
    seed: flag.Seed = None,
    engine: flag.Engine = None,
    workers: flag.Workers = None,
    as_json: flag.Json = False,
    pdf: flag.Pdf = False,
) -> None:
    """Validate or design over a grid of studies. Run again, it does only what is missing."""
    from surgesim.commands.sweep import run_sweep

    output, loaded = Output(as_json, out, pdf, study), surgesim.load(study, settings, seed=seed, engine=engine)
    output.deliver(run_sweep(loaded, vary, out, run, scheduler, workers, progress=True))


def reproduce(
    seed: flag.Seed = None,
    workers: flag.Workers = None,
    as_json: flag.Json = False,
    out: flag.Out = None,
    pdf: flag.Pdf = False,
) -> None:
    """Recompute the paper's tables, check its designs by simulation, and draw its figures.

    Exits with status 1 if a figure differs, or a target is missed.
    """
    output = Output(as_json, out, pdf)
    output.deliver(surgesim.reproduce(seed=seed, workers=workers))
