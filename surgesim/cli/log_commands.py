"""The commands that work on a log. Each one passes its flags to the function of the same name in ``surgesim``."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import surgesim
from surgesim.cli import options as flag
from surgesim.cli.wrapper import on_log

if TYPE_CHECKING:
    from surgesim import Result

Rules = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Change one key of a study, as in items.availability=0.9. Repeatable."),
]


@on_log
def plan(
    log: Annotated[
        list[Path], Argument(metavar="LOG...", help="The files of one log; or a study or preset.", readable=False)
    ],
    served: flag.Served = None,
    days_met: flag.DaysMet = None,
    wait: Annotated[str | None, Option(metavar="TIME", help="The most that the mean wait may be, as in 5min.")] = None,
    patience: flag.Patience = None,
    horizon: Annotated[
        str | None, Option(metavar="TIME", help="How long the plan must hold: 28d, 6m, 2y. A year if left out.")
    ] = None,
    growth: Annotated[
        str | None, Option(metavar="SHARE", help="Of demand in a year, as in 15%. The log's own if left out.")
    ] = None,
    capacity: Annotated[
        int | None, Option(metavar="N", help="The items that the site had, if it was often full.")
    ] = None,
    have: Annotated[
        str | None, Option(metavar="N|FILE", help="The items that you own now; with --by, a table of them by site.")
    ] = None,
    add: Annotated[int | None, Option(metavar="N", help="Place so many more items where they serve the most.")] = None,
    item: flag.Item = None,
    item_cost: flag.ItemCost = None,
    call_up_cost: flag.CallUpCost = None,
    late: Annotated[
        str | None, Option(metavar="SHARE", help="Of lent items that come back late; 1% if left out.")
    ] = None,
    currency: Annotated[str | None, Option(metavar="CODE", help="A label for the prices, as in GBP.")] = None,
    by: flag.By = None,
    confidence: flag.Confidence = None,
    uncertain: flag.Uncertain = None,
    settings: Rules = None,
    written: Annotated[
        Path | None, Option("-o", "--output", metavar="FILE", help="Save the plan as a study, with the log's days.")
    ] = None,
    force: flag.Force = False,
    seed: flag.Seed = None,
    workers: flag.Workers = None,
    **reading: Any,
) -> "Result":
    """Find how many items you need, and whether to borrow some.

    With no flags, it plans to serve 98% of requests for the next year.
    """
    result = surgesim.plan(
        log,
        written,
        served=served,
        days_met=days_met,
        wait=wait,
        patience=patience,
        horizon=horizon,
        growth=growth,
        capacity=capacity,
        have=have,
        add=add,
        item=item,
        item_cost=item_cost,
        call_up_cost=call_up_cost,
        late=late,
        currency=currency,
        by=by or None,
        confidence=confidence,
        uncertain=uncertain or None,
        settings=settings,
        force=force,
        seed=seed,
        workers=workers,
        **reading,
    )
    if written and result.sites:
        files = result.study_files(written)
        print(f"Wrote a study for each of {len(files):,} sites, named after {written} and the site.", file=sys.stderr)
    elif written:
        print(f"Wrote {written}. To see what would break this plan, run: surgesim stress {written}", file=sys.stderr)
    return result


@on_log
def replay(
    log: list[Path],
    pool: Annotated[
        int | None, Option(metavar="M", help="The number of items; the smallest that meets the target if left out.")
    ] = None,
    served: flag.Served = None,
    days_met: flag.DaysMet = None,
    patience: flag.Patience = None,
    prosumers: Annotated[int, Option(metavar="T", help="The lenders, on call-up days.")] = 0,
    reserve: Annotated[int, Option(metavar="Q", help="The pool items held back on those days.")] = 0,
    call_up: Annotated[
        list[str] | None, Option(metavar="DAYS", help="Those days, as in sat,sun, jul-aug or easter.")
    ] = None,
    by: flag.By = None,
    plan: Annotated[
        Path | None, Option(metavar="RESULT", help="A saved plan, to see whether it is on track.", readable=False)
    ] = None,
    item: flag.Item = None,
    settings: Rules = None,
    seed: flag.Seed = None,
    workers: flag.Workers = None,
    **reading: Any,
) -> "Result":
    """See how a number of items would have served past demand."""
    return surgesim.replay(
        log,
        pool,
        served=served,
        days_met=days_met,
        patience=patience,
        prosumers=prosumers,
        reserve=reserve,
        call_up=call_up or None,
        by=by or None,
        plan=plan,
        item=item,
        settings=settings,
        seed=seed,
        workers=workers,
        **reading,
    )


@on_log
def fit(
    log: list[Path],
    written: Annotated[
        Path | None, Option("-o", "--output", metavar="FILE", help="Where to write the fitted study.")
    ] = None,
    consumers: flag.Consumers = None,
    item: flag.Item = None,
    uncertain: flag.WriteUncertain = False,
    force: flag.Force = False,
    seed: flag.Seed = None,
    workers: flag.Workers = None,
    **reading: Any,
) -> "Result":
    """Describe the demand in your log, and write it as a study."""
    result = surgesim.fit(
        log,
        written,
        consumers=consumers,
        item=item,
        uncertain=uncertain,
        force=force,
        seed=seed,
        workers=workers,
        **reading,
    )
    if written:
        print(f"Wrote {written}. Put in your costs, then run: surgesim design {written} --robust", file=sys.stderr)
    elif result.study.uncertain:
        print("To save the study with its ranges, give -o FILE.", file=sys.stderr)
    return result


@on_log
def backtest(
    log: list[Path],
    target: Annotated[
        float, Option(help="As --days-met, which replaces it. With --served, it is for the forecasts.")
    ] = 0.98,
    served: flag.Served = None,
    days_met: flag.DaysMet = None,
    horizon: Annotated[str, Option(metavar="TIME", help="How long each pool must hold: 28d, 6m, 1y.")] = "28d",
    item_cost: flag.ItemCost = None,
    call_up_cost: flag.CallUpCost = None,
    consumers: flag.Consumers = None,
    item: flag.Item = None,
    **reading: Any,
) -> "Result":
    """See whether plans made from your past would have held."""
    return surgesim.backtest(
        log,
        target=target,
        served=served,
        days_met=days_met,
        horizon=horizon,
        item_cost=item_cost,
        call_up_cost=call_up_cost,
        consumers=consumers,
        item=item,
        **reading,
    )


COMMANDS = (plan, replay, fit, backtest)
