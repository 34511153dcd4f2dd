"""The commands that work on a log. Each one passes its flags to the function of the same name in ``surgesim``."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import surgesim
from surgesim.cli import options as flag
from surgesim.cli.wrapper import on_log

if TYPE_CHECKING:
    from surgesim import Result


@on_log
def replay(
    log: list[Path],
    pool: Annotated[
        int | None, Option(metavar="M", help="The number of items; the smallest that meets the target if left out.")
    ] = None,
    by: flag.By = None,
    **reading: Any,
) -> "Result":
    """See how a pool would have served your real demand."""
    return surgesim.replay(log, pool, by=by, **reading)


@on_log
def fit(
    log: list[Path],
    written: Annotated[
        Path | None, Option("-o", "--output", metavar="FILE", help="Where to write the fitted study.")
    ] = None,
    consumers: flag.Consumers = None,
    force: flag.Force = False,
    seed: flag.Seed = None,
    workers: flag.Workers = None,
    **reading: Any,
) -> "Result":
    """Find the study that describes your real demand."""
    result = surgesim.fit(log, written, consumers=consumers, force=force, seed=seed, workers=workers, **reading)
    if written:
        print(f"Wrote {written}. Put in your costs, then run: surgesim design {written} --robust", file=sys.stderr)
    return result


@on_log
def backtest(
    log: list[Path],
    target: Annotated[float, Option(help="The share of days on which every request should be met.")] = 0.98,
    consumers: flag.Consumers = None,
    **reading: Any,
) -> "Result":
    """See whether sizing from your past would have held in your future."""
    return surgesim.backtest(log, target=target, consumers=consumers, **reading)


COMMANDS = (replay, fit, backtest)
