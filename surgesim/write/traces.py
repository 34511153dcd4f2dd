"""The CSV file of a simulation's events."""

import csv
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from configs.errors import InputError
from configs.hooks import Event
from simulator.replications import Trace
from surgesim.read.text import reading
from surgesim.write.atomic import replacing

_COLUMNS = ("replication", *Event._fields)


@contextmanager
def trace_to(path: Path) -> Iterator[Trace]:
    """Yield a function that writes one event. An earlier trace is replaced; any other file is refused."""
    if path.is_file():
        with reading(path), path.open("rb") as file:
            start = file.read(200)
        if start and not start.startswith(",".join(_COLUMNS).encode()):
            raise InputError(f"{path} already exists and is not a trace. Give --trace another name.")
    with replacing(path) as file:
        rows = csv.writer(file, lineterminator="\n")
        rows.writerow(_COLUMNS)
        yield lambda replication, event: rows.writerow((replication, *event))
