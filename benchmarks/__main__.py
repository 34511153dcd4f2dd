"""Print the speed table. Exits with status 1 if any answers disagree; a missed aim is only reported."""

import argparse
import sys
from importlib import import_module

from benchmarks import table
from benchmarks.jobs import JOBS


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("jobs", nargs="*", metavar="JOB", help=f"any of {', '.join(JOBS)}; all by default")
    names = parser.parse_args().jobs or list(JOBS)
    if unknown := [name for name in names if name not in JOBS]:
        parser.error(f"there is no job {unknown[0]!r}. Choose from {', '.join(JOBS)}.")
    if {"events", "queue"} & set(names):
        import_module("cimba")  # it extends numba, which must happen before anything is compiled
    rows: list[table.Row] = []
    for name in names:
        print(f"Running {name}", file=sys.stderr)
        rows += JOBS[name]()
    print(table.markdown(rows), table.machine(), sep="\n\n")
    faults = dict.fromkeys(fault for row in rows for fault in row.disagreements)
    for fault in faults:
        print(f"Answers differ. {fault}.", file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
