"""Deliver a result in the form that the flags ask for."""

import json
from typing import TYPE_CHECKING, Any

import typer

if TYPE_CHECKING:
    from surgesim.results import Result


def print_json(fields: dict[str, Any]) -> None:
    print(json.dumps(fields, indent=2, allow_nan=False))


def deliver(result: "Result", as_json: bool) -> None:
    """Print a result, and exit with status 1 if it found a fault in the design."""
    from surgesim.show.terminal import show

    if as_json:
        print_json(result.to_dict())
    else:
        show(result)
    if not result.ok:
        raise typer.Exit(1)
