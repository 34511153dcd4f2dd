"""Judge ``plan`` on real logs, beside the trailing rule, and print the tables of docs/methods/planning.md.

Each plan is made from the rows before its first day, and judged by plain Python that shares nothing with the product.
"""

import argparse
import heapq
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import surgesim
from surgesim.read.logs.log import read_log

LOGS: dict[str, tuple[str, dict[str, Any]]] = {
    "Workplace": ("workplace-charging.csv", {}),
    "Norway": ("norway-charging.csv", {}),
    "Perth": ("perth-three-years.csv.gz", {}),
    "Caltech": ("caltech-charging.csv.gz", {}),
    "Jersey City": ("jersey-city-bikes.csv.gz", {}),
    "Washington": ("washington-bikes-hourly.csv", {"time": "dteday+hr", "count": "cnt"}),
}
LONG = ("Perth", "Caltech", "Washington")
TRAILING_DAYS, EVERY = 91, 28


class Demand(NamedTuple):
    """A clean table, each of its rows' day, and each row's need: its count, or the lowest item that was free."""

    table: pd.DataFrame
    day: np.ndarray
    need: np.ndarray

    @property
    def daily(self) -> np.ndarray:
        needs = np.zeros(self.day.max() + 1, int)
        np.maximum.at(needs, self.day, self.need)
        return needs


def lowest_free(starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    out: list[tuple[float, int]] = []
    free: list[int] = []
    items = []
    for start, end in zip(starts.tolist(), ends.tolist(), strict=True):
        while out and out[0][0] <= start:
            heapq.heappush(free, heapq.heappop(out)[1])
        items.append(heapq.heappop(free) if free else len(out) + 1)
        heapq.heappush(out, (end, items[-1]))
    return np.array(items)


def demand_of(folder: Path, name: str) -> Demand:
    file, options = LOGS[name]
    rows: Any = read_log(folder / file, **options).rows
    if hasattr(rows, "counts"):
        table, need = rows.counts.reset_index().set_axis(["start", "count"], axis=1), rows.counts.to_numpy()
    else:
        starts, lengths = (values[~np.isnan(rows.seconds)] for values in (rows.local, rows.seconds))
        table = pd.DataFrame(
            {"start": starts.astype("datetime64[s]"), "end": (starts + lengths).astype("datetime64[s]")}
        )
        need = lowest_free(starts, starts + lengths)
    dates = table["start"].to_numpy("datetime64[D]").astype(int)
    return Demand(table, dates - dates[0], need)


def plans(demand: Demand, horizon: int, **target: float) -> Iterator[tuple[int, int]]:
    """Yield each origin, and the pool that is planned from the days before it."""
    for origin in range(max(TRAILING_DAYS, horizon), demand.day.max() + 2 - horizon, EVERY):
        yield (
            origin,
            surgesim.plan(demand.table[demand.day < origin], horizon=horizon, progress=False, **target).design.pool,
        )


def by_days(demand: Demand, share: float, horizon: int) -> tuple[float, float, float]:
    """Return the share of days that the plan and the trailing rule met, and the ratio of their pinball losses."""
    needs, short = demand.daily, []
    for origin, pool in plans(demand, horizon, days_met=share):
        trailing = np.quantile(needs[origin - TRAILING_DAYS : origin], share, method="inverted_cdf")
        short.append(needs[origin : origin + horizon] - np.array([[pool], [trailing]]))
    over = np.hstack(short)
    met, loss = (over <= 0).mean(axis=1), np.maximum(share * over, (share - 1) * over).mean(axis=1)
    return met[0], met[1], loss[0] / loss[1]


def by_requests(demand: Demand, share: float, horizon: int) -> tuple[float, float]:
    """Return the share of requests served, and the median of the pool over the smallest that hindsight allows."""
    served, ratios = [], []
    for origin, pool in plans(demand, horizon, served=share):
        needs = demand.need[(demand.day >= origin) & (demand.day < origin + horizon)]
        served.append(needs <= pool)
        ratios.append(pool / np.quantile(needs, share, method="inverted_cdf"))
    return float(np.concatenate(served).mean()), float(np.median(ratios))


def _seconds(work: Callable[[], object]) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.plans", description=__doc__)
    parser.add_argument("folder", type=Path, help=f"holds {', '.join(file for file, _ in LOGS.values())}")
    folder = parser.parse_args().folder
    logs = {name: demand_of(folder, name) for name in LOGS}
    print(f"| | {' | '.join(LOGS)} | Mean |\n{'|---' * (len(LOGS) + 2)}|")

    def row(title: str, found: dict[str, Any], place: int, form: str, geometric: bool = False) -> None:
        values = [each[place] for each in found.values()]
        mean = np.exp(np.mean(np.log(values))) if geometric else np.mean(values)
        cells = [format(found[name][place], form) if name in found else "" for name in LOGS]
        print(f"| {title} | {' | '.join(cells)} | {mean:{form}} |", flush=True)

    for share, horizon, names in ((0.98, 28, LOGS), (0.9, 28, LOGS), (0.98, 182, LONG)):
        found: dict[str, Any] = {name: by_days(logs[name], share, horizon) for name in names}
        row(f"**{share:.0%} of days, {horizon} days ahead:** days met", found, 0, ".1%")
        row("Days met by the trailing rule", found, 1, ".1%")
        row("Loss ÷ the trailing rule's", found, 2, ".2f", geometric=True)
    found = {name: by_requests(log, 0.98, 28) for name, log in logs.items() if "end" in log.table}
    row("**98% served, 28 days ahead:** requests served", found, 0, ".1%")
    row("Median pool ÷ the smallest in hindsight", found, 1, ".2f", geometric=True)
    found = {}
    for name in ("Workplace", "Jersey City"):
        runs = [
            partial(command, folder / LOGS[name][0], progress=False) for command in (surgesim.plan, surgesim.replay)
        ]
        plan, replay = np.min([list(map(_seconds, runs)) for _ in range(4)], axis=0)
        found[name] = [plan / replay]
    row("**Time of `plan` ÷ that of `replay`**", found, 0, ".1f", geometric=True)


if __name__ == "__main__":
    main()
