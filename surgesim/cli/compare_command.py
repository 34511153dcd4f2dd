"""``compare``, which takes several studies, and so loads them itself."""

from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import surgesim
from surgesim.cli import options as flag
from surgesim.cli.wrapper import on_nothing

if TYPE_CHECKING:
    from surgesim import Result


@on_nothing
def compare(
    study: flag.Study,
    others: Annotated[list[str] | None, Argument(metavar="[STUDY]...", help="Studies to set beside the first.")] = None,
    with_: Annotated[
        list[str] | None,
        Option(
            "--with",
            metavar="KEY=VALUE[,KEY=VALUE]",
            help="One more case: the first study and its design, with these keys changed. Repeatable.",
        ),
    ] = None,
    strategies: Annotated[
        bool, Option("--strategies", help="Size and compare sourcing, a pool alone, surge pricing and rationing.")
    ] = False,
    settings: flag.Settings = None,
    seed: flag.Seed = None,
    engine: flag.Engine = None,
    workers: flag.Workers = None,
) -> "Result":
    """Set designs, studies or strategies side by side, on the same luck."""
    return surgesim.compare(
        study,
        *others or (),
        with_=with_,
        strategies=strategies,
        settings=settings,
        seed=seed,
        engine=engine,
        workers=workers,
    )
