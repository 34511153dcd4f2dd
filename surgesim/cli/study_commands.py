"""The commands that work on a study. Each one passes its flags to the function of the same name in ``surgesim``."""

import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import surgesim
from surgesim.cli import options as flag
from surgesim.cli.output import print_json
from surgesim.cli.wrapper import on_nothing, on_study

if TYPE_CHECKING:
    from surgesim import Result, Study


def init(
    preset: Annotated[str, Argument(metavar="[PRESET]", help="The study to start from.")] = "car-sharing",
    output: Annotated[
        Path | None, Option("-o", "--output", metavar="FILE", help="Where to write it; printed if left out.")
    ] = None,
    force: flag.Force = False,
    settings: flag.Settings = None,
    details: Annotated[bool, Option("--details", help="Print the study too, if it is written to a file.")] = False,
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
        return
    if output:
        print(f"Wrote {output}. Edit it, then run: surgesim validate {output}")
    if details or not output:
        print(to_toml(study))


def _refuse_the_overridden(study: "Study", settings: list[str] | None, uncertain: list[str] | None = None) -> None:
    """The functions get a study that is already changed, so only the command line knows what ``--set`` gave."""
    from surgesim.commands import asking
    from surgesim.studies import changes_in

    asking.refuse_the_overridden(study, changes_in(settings) | asking.doubts(uncertain))


@on_study
def design(
    study: "Study",
    settings: list[str] | None,
    workers: int | None,
    method: Annotated[
        str, Option(metavar="exact|slsqp", help="slsqp is the paper's relaxation, shown beside the exact optimum.")
    ] = "exact",
    robust: Annotated[
        bool, Option("--robust", help="Meet the targets in the study's own world, by simulation.")
    ] = False,
    confidence: flag.Confidence = None,
    uncertain: flag.Uncertain = None,
    scheduler: flag.Scheduler = None,
    written: Annotated[
        Path | None, Option("-o", "--output", metavar="FILE", help="Write the study with the design found.")
    ] = None,
    force: flag.Force = False,
) -> "Result":
    """Find the cheapest pool, lenders and reserve."""
    from surgesim.studies import write_study

    if robust:
        _refuse_the_overridden(study, settings, uncertain)
    result = surgesim.design(
        study,
        method=method,
        robust=robust,
        confidence=confidence,
        uncertain=uncertain or None,
        workers=workers,
        scheduler=scheduler,
    )
    if written:
        write_study(result.to_study(), written)
        check = (
            "chance, run: surgesim stress" if robust and result.study.uncertain else "targets, run: surgesim validate"
        )
        print(f"Wrote {written}. To check its {check} {written}", file=sys.stderr)
    return result


@on_study
def validate(study: "Study", workers: int | None, scheduler: flag.Scheduler = None) -> "Result":
    """Check by simulation that a design delivers what the binomial model promises.

    Exits with status 1 if the simulation differs from the model, or a target is missed.
    """
    return surgesim.validate(study, workers=workers, scheduler=scheduler)


@on_study
def simulate(
    study: "Study",
    workers: int | None,
    trace: Annotated[Path | None, Option(metavar="FILE", help="Write every event to this CSV file.")] = None,
) -> "Result":
    """See what happens in a study's world, event by event if you ask."""
    return surgesim.simulate(study, trace=trace, workers=workers)


@on_study
def stress(
    study: "Study",
    settings: list[str] | None,
    workers: int | None,
    uncertain: flag.Uncertain = None,
    scheduler: flag.Scheduler = None,
) -> "Result":
    """See what would break a design, and how likely it is to hold."""
    _refuse_the_overridden(study, settings, uncertain)
    return surgesim.stress(study, uncertain=uncertain or None, workers=workers, scheduler=scheduler)


@on_study
def curves(
    study: "Study",
    workers: int | None,
    compare: Annotated[
        list[str] | None, Option(metavar="KEY=A,B,C", help="Draw the curves for 2 to 6 values of a key in one figure.")
    ] = None,
) -> "Result":
    """See how service moves with the pool, the lenders and the reserve."""
    return surgesim.curves(study, compare=compare or None, workers=workers)


@on_study
def split(
    study: "Study",
    workers: int | None,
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
) -> "Result":
    """Find how much of a fixed pool should be reserve."""
    aimd: dict[str, Any] = {"start": start, "events": events, "alpha": alpha, "beta": beta, "gamma": gamma}
    return surgesim.split(study, goal, method=method, qos=qos, workers=workers, **aimd)


@on_study
def calibrate(
    study: "Study",
    workers: int | None,
    fee: Annotated[
        str | None, Option(metavar="amount|per-hour", help="The part of the late fee to find; amount if left out.")
    ] = None,
    levels: Annotated[str | None, Option(metavar="0,10,20", help="The late fees to compare.")] = None,
    buffers: Annotated[str | None, Option(metavar="0,30min,2h", help="The buffers to compare.")] = None,
    target_pb: Annotated[
        str | None,
        Option(
            metavar="P", help="The share of lenders who may be left waiting for their item (p_b); 0.01 if left out."
        ),
    ] = None,
    data: Annotated[
        Path | None, Option(metavar="FILE", help="Your own count of late returns at several late fees.")
    ] = None,
    delays: Annotated[
        Path | None, Option(metavar="FILE", help="Each rental's delay, or its due and returned times.")
    ] = None,
    delay: Annotated[str | None, Option(metavar="COLUMN", help="Its column of delays, in minutes.")] = None,
    due: Annotated[str | None, Option(metavar="COLUMN", help='Its due times. "Date+Time" joins two columns.')] = None,
    returned: Annotated[str | None, Option(metavar="COLUMN", help="Its times of return.")] = None,
    date_format: flag.DateFormat = None,
    grace: Annotated[
        str | None, Option(metavar="MINUTES", help="The delay that is not billed. It makes no item come back sooner.")
    ] = None,
    period_minutes: Annotated[
        float | None, Option(metavar="MINUTES", help="The length of a period; the study's own if left out.")
    ] = None,
    sheet: flag.Sheet = None,
    written: Annotated[
        Path | None, Option("-o", "--output", metavar="FILE", help="Write the study with its calibrated values.")
    ] = None,
    uncertain: flag.WriteUncertain = False,
    force: flag.Force = False,
) -> "Result":
    """Find what late fee and buffer to set, and what they save."""
    result = surgesim.calibrate(
        study,
        fee=fee,
        levels=levels,
        buffers=buffers,
        target_pb=target_pb,
        data=data,
        delays=delays,
        delay=delay,
        due=due,
        returned=returned,
        date_format=date_format,
        grace=grace,
        period_minutes=period_minutes,
        sheet=sheet,
        output=written,
        uncertain=uncertain,
        force=force,
        workers=workers,
    )
    if written and result.calibrated:
        print(f"Wrote {written}.", file=sys.stderr)
    return result


@on_study
def sweep(
    study: "Study",
    settings: list[str] | None,
    workers: int | None,
    vary: Annotated[list[str], Option(metavar="KEY=A,B,C", help="A key and its values. Repeat it for a grid.")],
    out: Annotated[Path, Option(metavar="DIR", help="Where finished points, results.csv and the report go.")],
    run: Annotated[
        str, Option(metavar="validate|design|robust", help="What to run at each point; robust is design --robust.")
    ] = "validate",
    scheduler: flag.Scheduler = None,
) -> "Result":
    """Validate or design over a grid of studies. Run again, it does only what is missing."""
    from surgesim.commands.sweep import run_sweep

    if run == "robust":
        _refuse_the_overridden(study, settings)
    return run_sweep(study, vary, out, run, scheduler, workers, progress=True)


@on_nothing
def reproduce(seed: flag.Seed = None, workers: flag.Workers = None) -> "Result":
    """Recompute the paper's tables, check its designs by simulation, and draw its figures.

    Exits with status 1 if a figure differs, or a target is missed.
    """
    return surgesim.reproduce(seed=seed, workers=workers)


COMMANDS = (init, design, validate, simulate, stress, curves, split, calibrate, sweep, reproduce)
