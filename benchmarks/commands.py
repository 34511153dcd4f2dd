"""What a user waits for: whole commands, beside the same commands of an earlier release."""

import json
import math
import os
import resource
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import numpy as np

from benchmarks.timing import as_installed

RELEASE = "8cb1b79"
HERE = Path(__file__).parents[1]
_CORRECTED = ("demand.by_weekday", "demand.by_month", "demand.by_period", "late.by_month")  # they lowered other times
_NAMES = ("key", "name", "value", "items", "pool", "penalty", "design")  # which tell the entries of a list apart
_WIDEST = 1.25
Result = dict[str, Any]


class Ran(NamedTuple):
    seconds: float  # of CPU, for the whole process
    result: Result


def unpack_release(folder: Path) -> None:
    """Take the release's source from this checkout's history. It runs on the libraries that are installed here."""
    archive = subprocess.run(["git", "archive", RELEASE], cwd=HERE, check=True, stdout=subprocess.PIPE).stdout
    subprocess.run(["tar", "-x", "-C", str(folder)], input=archive, check=True)


def run(source: Path, line: str, cache: Path, *more: str) -> Ran:
    """Run a command from a folder of source, keeping compiled code in ``cache``."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    settings = as_installed(cache) | {"PYTHONPATH": str(source)}
    command = [sys.executable, "-m", "surgesim", *line.split(), *more, "--json"]
    output = subprocess.run(command, cwd=source, env=settings, check=True, capture_output=True).stdout
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return Ran(after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, json.loads(output))


def quickest(source: Path, line: str, cache: Path, *more: str) -> Ran:
    """Run a command twice, since the first time may compile."""
    return min((run(source, line, cache, *more) for _ in range(2)), key=lambda ran: ran.seconds)


def delays(folder: Path) -> Path:
    """Return the table that ``DELAYS`` names, or a synthetic one like Getaround's: 58% late, by 53 minutes or so."""
    if named := os.environ.get("DELAYS"):
        return Path(named).resolve()
    random, path = np.random.default_rng(0), folder / "synthetic-delays.csv"
    minutes = np.ceil(random.lognormal(math.log(53), 1.6, 16_000)) * random.choice([1, -1], 16_000, p=[0.58, 0.42])
    np.savetxt(path, minutes, "%d", header="delay_minutes", comments="")
    return path


def differences(line: str, new: Result, before: Result) -> list[str]:
    """Designs may cost 1% more, the median interval may be a quarter wider, and breaks must agree."""
    costs = zip(_costs(new), _costs(before), strict=True)
    faults = [f"a design costs {now}, not {then}" for now, then in costs if now > 1.01 * then]
    widths = dict(_widths(before))
    wider = median(width / widths[name] for name, width in _widths(new) if widths.get(name))
    faults += [f"the median interval is {wider:.2f} times as wide"] if wider > _WIDEST else []
    return [f"{line}: {fault}" for fault in [*faults, *_other_breaks(new, before)]]


def _costs(result: Result) -> list[float]:
    costs = [each["cost"] for each in result.get("levels", [result]) if "cost" in each]
    return [cost["analytic"] if isinstance(cost, dict) else cost for cost in costs]


def _widths(part: Any, name: str = "") -> Iterator[tuple[str, float]]:
    """Yield the width of each interval in a result, with a name for its place."""
    if isinstance(part, list):
        for each in part:
            yield from _widths(each, name + str([each.get(key) for key in _NAMES] if isinstance(each, dict) else ""))
    elif isinstance(part, dict):
        for lead in ("", "breaks_"):
            if None not in (low := part.get(f"{lead}low"), high := part.get(f"{lead}high")):
                yield name + lead, high - low
        for key, each in part.items():
            yield from _widths(each, f"{name}.{key}")


def _other_breaks(new: Result, before: Result) -> Iterator[str]:
    """Breaks must be within four standard errors, or 1% of the way to them."""
    now = {factor["key"]: factor for factor in new.get("factors", ())}
    for old in before.get("factors", ()):
        if old["key"] in _CORRECTED or old["key"] not in now:  # a risk that cannot harm the design is left out now
            continue
        both = now[old["key"]], old
        first, second = (factor["breaks_at"] for factor in both)
        same = first == second
        if all(factor["breaks_low"] is not None for factor in both):
            error = math.hypot(*((factor["breaks_high"] - factor["breaks_low"]) / (2 * 1.96) for factor in both))
            same = abs(first - second) <= max(4 * error, 0.01 * abs(second - (old["levels"][0]["value"] or 0)))
        if not same:
            yield f"{old['key']} breaks at {first} and at {second}"
