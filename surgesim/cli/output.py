"""Deliver a result in the forms that the flags ask for."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from configs.errors import InputError

if TYPE_CHECKING:
    from surgesim.results.base import Result


def print_json(fields: dict[str, Any]) -> None:
    from surgesim.write.saving import to_json

    print(to_json(fields))


class Output:
    """Checks the flags before the work starts. ``inputs`` are files that must not be replaced."""

    def __init__(self, as_json: bool, out: Path | None, pdf: bool, *inputs: str | os.PathLike[str] | None) -> None:
        from surgesim.write.folder import Folder

        if pdf and out is None:
            raise InputError("--pdf saves figures in a folder. Name one with --out DIR.")
        self._as_json, self._pdf = as_json, pdf
        self._inputs = [each for each in inputs if each]
        self._out = None if out is None else Folder(out).path

    def deliver(self, result: "Result", details: bool) -> None:
        """Print a result and save it, then exit with status 1 if it found a fault in the design."""
        from surgesim.show.terminal import show

        try:
            if self._as_json:
                print_json(result.to_dict())
            else:
                show(result, details)
        finally:  # a closed pipe must not cost the files
            if self._out is not None:
                self._save(result, self._out)
        if not result.ok:
            raise typer.Exit(1)

    def _save(self, result: "Result", out: Path) -> None:
        from surgesim.write.folder import Folder
        from surgesim.write.saving import save

        folder = Folder(out, self._inputs)
        *others, report = save(result, folder, self._pdf)
        print(f"Wrote {report} and {len(others)} other files.", file=sys.stderr)
        for name, instead in folder.renamed.items():
            print(f"Kept your {out / name}; the new one is {instead}.", file=sys.stderr)
        if folder.left_over:
            print(f"Left from an earlier run: {', '.join(folder.left_over)}.", file=sys.stderr)
