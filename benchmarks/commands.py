"""What a user waits for: whole commands, beside the same commands of an earlier release."""

import json
import math
import os
import resource
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

RELEASE = "2d7fae0"
LATER_RELEASE = "8cb1b79"
HERE = Path(__file__).parents[1]
_CORRECTED = ("demand.by_weekday", "demand.by_month", "late.by_month")  # a peak used to lower the other days


class Ran(NamedTuple):
    seconds: float  # of CPU, for the whole process
    result: dict[str, Any]


def unpack_release(folder: Path, release: str = RELEASE) -> None:
    """Take the release's source from this checkout's history. It runs on the libraries that are installed here."""
    archive = subprocess.run(["git", "archive", release], cwd=HERE, check=True, stdout=subprocess.PIPE).stdout
    subprocess.run(["tar", "-x", "-C", str(folder)], input=archive, check=True)


def run(source: Path, line: str, cache: Path) -> Ran:
    """Run a command from a folder of source, keeping compiled code in ``cache``."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    settings = os.environ | {"PYTHONPATH": str(source), "NUMBA_CACHE_DIR": str(cache)}
    command = [sys.executable, "-m", "surgesim", *line.split(), "--json"]
    output = subprocess.run(command, cwd=source, env=settings, check=True, capture_output=True).stdout
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return Ran(after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, json.loads(output))


def race(sources: Sequence[Path], line: str, caches: Sequence[Path]) -> list[Ran]:
    """Run a command from each source in turn, a round for each cache, and return each source's quickest run."""
    rounds = [[run(source, line, cache) for source in sources] for cache in caches]
    return [min(runs, key=lambda ran: ran.seconds) for runs in zip(*rounds, strict=True)]


def differences(line: str, new: dict[str, Any], before: dict[str, Any]) -> list[str]:
    """Designs must cost the same within 1%. Breaks must be within four standard errors, or 1% of the way to them."""
    if "factors" not in before:
        costs = [result["cost"]["analytic"] for result in (new, before)]
        return [] if abs(costs[0] / costs[1] - 1) < 0.01 else [f"{line}: the costs are {costs[0]} and {costs[1]}"]
    now, faults = {factor["key"]: factor for factor in new["factors"]}, []
    for old in before["factors"]:
        if old["key"] in _CORRECTED or old["key"] not in now:  # a risk that cannot harm the design is left out now
            continue
        both = now[old["key"]], old
        first, second = (factor["breaks_at"] for factor in both)
        same = first == second
        if all(factor["breaks_low"] is not None for factor in both):
            error = math.hypot(*((factor["breaks_high"] - factor["breaks_low"]) / (2 * 1.96) for factor in both))
            same = abs(first - second) <= max(4 * error, 0.01 * abs(second - old["levels"][0]["value"]))
        faults += [] if same else [f"{line}: {old['key']} breaks at {first} and at {second}"]
    return faults
