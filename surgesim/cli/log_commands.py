"""The commands that work on a log. Each one passes its flags to the function of the same name in ``surgesim``."""

import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Option

import surgesim
from surgesim.cli import options as flag
from surgesim.cli.output import Output


def _reading(flags: dict[str, Any]) -> dict[str, Any]:
    """Pick out the flags that say how to read a log."""
    return {name: flags[name] for name in ("time", "end", "count", "user", "sheet", "date_format", "timezone")}


def replay(
    log: flag.Log,
    pool: Annotated[int, Option(metavar="M", help="The number of items.")],
    time: flag.Time = None,
    end: flag.End = None,
    count: flag.Count = None,
    user: flag.User = None,
    sheet: flag.Sheet = None,
    date_format: flag.DateFormat = None,
    timezone: flag.Timezone = None,
    as_json: flag.Json = False,
    out: flag.Out = None,
    pdf: flag.Pdf = False,
) -> None:
    """See how a pool would have served your real demand."""
    output = Output(as_json, out, pdf, *log)
    output.deliver(surgesim.replay(log, pool, **_reading(locals())))


def fit(
    log: flag.Log,
    written: Annotated[
        Path | None, Option("-o", "--output", metavar="FILE", help="Where to write the fitted study.")
    ] = None,
    consumers: flag.Consumers = None,
    force: flag.Force = False,
    seed: flag.Seed = None,
    workers: flag.Workers = None,
    time: flag.Time = None,
    end: flag.End = None,
    count: flag.Count = None,
    user: flag.User = None,
    sheet: flag.Sheet = None,
    date_format: flag.DateFormat = None,
    timezone: flag.Timezone = None,
    as_json: flag.Json = False,
    out: flag.Out = None,
    pdf: flag.Pdf = False,
) -> None:
    """Find the study that describes your real demand."""
    output = Output(as_json, out, pdf, *log)
    result = surgesim.fit(
        log, written, consumers=consumers, force=force, seed=seed, workers=workers, **_reading(locals())
    )
    if written:
        print(f"Wrote {written}. Put in your costs, then run: surgesim design {written} --robust", file=sys.stderr)
    output.deliver(result)


def backtest(
    log: flag.Log,
    target: Annotated[float, Option(help="The share of days on which every request should be met.")] = 0.98,
    consumers: flag.Consumers = None,
    time: flag.Time = None,
    end: flag.End = None,
    count: flag.Count = None,
    user: flag.User = None,
    sheet: flag.Sheet = None,
    date_format: flag.DateFormat = None,
    timezone: flag.Timezone = None,
    as_json: flag.Json = False,
    out: flag.Out = None,
    pdf: flag.Pdf = False,
) -> None:
    """See whether sizing from your past would have held in your future."""
    output = Output(as_json, out, pdf, *log)
    output.deliver(surgesim.backtest(log, target=target, consumers=consumers, **_reading(locals())))
