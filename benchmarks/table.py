"""The rows of the table, their aims, and the Markdown that shows them."""

import math
import platform
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

from simulator.replications import cores

LIBRARIES = ("surgesim", "numba", "numpy", "scipy", "simpy", "ciw", "cimba")


class Aim(NamedTuple):
    """The range in which a ratio should lie."""

    least: float | None = None
    most: float | None = None

    def room(self, ratio: float) -> float:
        """Return the factor by which a ratio is inside its range, which is under 1 if it is outside."""
        return min(ratio / self.least if self.least else math.inf, self.most / ratio if self.most else math.inf)

    def __str__(self) -> str:
        if self.least is None:
            return f"at most {self.most:.3g}"
        return f"at least {self.least:g}" if self.most is None else f"{self.least:g} to {self.most:g}"


class Row(NamedTuple):
    job: str
    unit: str
    first: float
    second: float
    aim: Aim  # for first ÷ second
    disagreements: list[str]


def worst(runs: Sequence[Sequence[Row]]) -> list[Row]:
    """Return each job's least favourable row among several runs."""
    return [min(rows, key=lambda row: row.aim.room(row.first / row.second)) for rows in zip(*runs, strict=True)]


def markdown(rows: Sequence[Row]) -> str:
    lines = ["| Job: A against B | Unit | A | B | A ÷ B | Aim | Reached | Answers |", "|---" * 8 + "|"]
    for row in rows:
        ratio = row.first / row.second
        cells = (
            row.job,
            row.unit,
            *map(_figure, (row.first, row.second, ratio)),
            str(row.aim),
            "yes" if row.aim.room(ratio) >= 1 else "no",
            "DIFFER" if row.disagreements else "agree",
        )
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines)


def machine() -> str:
    versions = ", ".join(f"{name} {_version(name)}" for name in LIBRARIES)
    return f"{_processor()}, {cores()} cores, {platform.system()}. Python {platform.python_version()}, {versions}."


def _figure(value: float) -> str:
    return f"{value:,.{0 if value >= 100 else 1 if value >= 10 else 2}f}"


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    for line in info.read_text().splitlines() if info.exists() else []:
        if line.startswith("model name"):
            return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()


def _version(library: str) -> str:
    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        return "not installed"
