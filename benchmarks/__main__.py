"""Print the speed table. Exits with status 1 if any answers disagree; a missed aim is only reported."""

import argparse
import sys
from importlib import import_module

from benchmarks import table
from benchmarks.jobs import JOBS


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("jobs", nargs="*", metavar="JOB", help=f"any of {', '.join(JOBS)}; all by default")
    parser.add_argument("--runs", type=int, default=1, help="run every job so often, and keep its worst ratio")
    asked = parser.parse_args()
    names = asked.jobs or list(JOBS)
    if asked.runs < 1:
        parser.error("--runs must be 1 or more.")
    if unknown := [name for name in names if name not in JOBS]:
        parser.error(f"there is no job {unknown[0]!r}. Choose from {', '.join(JOBS)}.")
    if {"scheme", "events", "queue"} & set(names):
        import_module("cimba")  # it extends numba, which must happen before anything is compiled
    runs: list[list[table.Row]] = [[] for _ in range(asked.runs)]
    for rows in runs:
        for name in names:
            print(f"Running {name}", file=sys.stderr)
            rows += JOBS[name]()
        print(table.markdown(rows), end="\n\n", flush=True)
    if asked.runs > 1:
        print(f"The worst of {asked.runs} runs:", table.markdown(table.worst(runs)), "", sep="\n\n")
    print(table.machine())
    faults = dict.fromkeys(fault for rows in runs for row in rows for fault in row.disagreements)
    for fault in faults:
        print(f"Answers differ. {fault}.", file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
