"""What a user waits for: whole commands, beside the same commands of an earlier release."""

import json
import os
import resource
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

RELEASE = "2d7fae0"
HERE = Path(__file__).parents[1]


class Ran(NamedTuple):
    seconds: float  # of CPU, for the whole process
    result: dict[str, Any]


def unpack_release(folder: Path) -> None:
    """Take the release's source from this checkout's history. It runs on the libraries that are installed here."""
    archive = subprocess.run(["git", "archive", RELEASE], cwd=HERE, check=True, stdout=subprocess.PIPE).stdout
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
