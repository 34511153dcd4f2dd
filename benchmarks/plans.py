"""Judge ``plan`` on real logs, beside two simple rules, and print the tables of docs/methods/planning.md.

Each plan is made from the rows before its first day, and judged by plain Python that shares nothing with the product.
"""

import argparse
import heapq
import math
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
    "Leeds": ("leeds-charging.csv.gz", {"until": "2020-02-29"}),
}
NEAR = ("Workplace", "Norway", "Perth", "Caltech", "Jersey City", "Washington")
FAR = ("Perth", "Caltech", "Leeds", "Jersey City")
TRAILING_DAYS, EVERY = 91, 28
SERVED = 0.98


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

    def between(self, first: int, after: int) -> np.ndarray:
        """Return the needs of the rows on some days."""
        return np.asarray(self.need[(self.day >= first) & (self.day < after)])

    def pool(self, first: int, after: int) -> int:
        """Return the smallest pool that served 98% on some days."""
        needs = self.between(first, after)
        return int(np.quantile(needs, SERVED, method="inverted_cdf")) if len(needs) else 1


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
        needs = demand.between(origin, origin + horizon)
        served.append(needs <= pool)
        ratios.append(pool / np.quantile(needs, share, method="inverted_cdf"))
    return float(np.concatenate(served).mean()), float(np.median(ratios))


def growth_rule(demand: Demand, origin: int, horizon: int) -> int:
    """Return last year's pool, or last quarter's, with a margin for growth."""
    span, gap = (91, 365) if origin >= 456 else (min(origin // 2, 182),) * 2
    latest, earlier = (len(demand.between(end - span, end)) for end in (origin, origin - gap))
    growth = np.clip(latest / max(earlier, 1), 1, 2.5)
    pool = max(demand.pool(origin - days, origin) for days in (365, 91))
    return math.ceil(pool * 1.1 * growth ** (0.4 * horizon / 365))


def far_origins(demand: Demand) -> Iterator[tuple[int, int]]:
    """Yield each origin and horizon that has enough rentals on both sides."""
    before_2020 = demand.day[demand.table["start"] < "2020-03-01"].max() + 1
    for horizon in (182, 365):
        for origin in range(horizon, before_2020 - horizon + 1, 91):
            if len(demand.between(0, origin)) >= 50 and len(demand.between(origin, origin + horizon)) >= 30:
                yield origin, horizon


def far_loss(pool: int, hindsight: int) -> float:
    """Too few items cost four times what too many do."""
    excess = math.log(pool / hindsight)
    return max(0.2 * excess, -0.8 * excess)


def far_ahead(demand: Demand) -> pd.DataFrame:
    """Return a row for each plan half a year or a year ahead."""
    rows = []
    for origin, horizon in far_origins(demand):
        plan = surgesim.plan(demand.table[demand.day < origin], horizon=horizon, served=SERVED, progress=False)
        assert plan.pool_range
        hindsight, needs = demand.pool(origin, origin + horizon), demand.between(origin, origin + horizon)
        rule = growth_rule(demand, origin, horizon)
        rows.append(
            {
                "served": np.mean(needs <= plan.design.pool),
                "rule_served": np.mean(needs <= rule),
                "loss": far_loss(plan.design.pool, hindsight),
                "rule_loss": far_loss(rule, hindsight),
                "in_range": plan.pool_range.low <= hindsight <= plan.pool_range.high,
            }
        )
    return pd.DataFrame(rows)


def print_far(logs: dict[str, Demand]) -> None:
    found = {name: far_ahead(logs[name]) for name in FAR}
    found["All plans"] = pd.concat(found.values())
    cells: dict[str, Callable[[pd.DataFrame], str]] = {
        "Plans": lambda plans: str(len(plans)),
        "Requests served": lambda plans: f"{plans.served.mean():.1%}",
        "Requests served by the growth rule": lambda plans: f"{plans.rule_served.mean():.1%}",
        "Loss ÷ the growth rule's": lambda plans: f"{plans.loss.sum() / plans.rule_loss.sum():.2f}",
        "The range held the pool of hindsight": lambda plans: f"{plans.in_range.mean():.0%}",
    }
    print(f"| | {' | '.join(found)} |\n{'|---' * (len(found) + 1)}|")
    for title, cell in cells.items():
        print(f"| {title} | {' | '.join(map(cell, found.values()))} |")


def _seconds(work: Callable[[], object]) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.plans", description=__doc__)
    parser.add_argument("folder", type=Path, help=f"holds {', '.join(file for file, _ in LOGS.values())}")
    folder = parser.parse_args().folder
    logs = {name: demand_of(folder, name) for name in LOGS}
    print_far(logs)
    print(f"\n| | {' | '.join(NEAR)} | Mean |\n{'|---' * (len(NEAR) + 2)}|")

    def row(title: str, found: dict[str, Any], place: int, form: str, geometric: bool = False) -> None:
        values = [each[place] for each in found.values()]
        mean = np.exp(np.mean(np.log(values))) if geometric else np.mean(values)
        cells = [format(found[name][place], form) if name in found else "" for name in NEAR]
        print(f"| {title} | {' | '.join(cells)} | {mean:{form}} |", flush=True)

    for share in (0.98, 0.9):
        found: dict[str, Any] = {name: by_days(logs[name], share, 28) for name in NEAR}
        row(f"**{share:.0%} of days:** days met", found, 0, ".1%")
        row("Days met by the trailing rule", found, 1, ".1%")
        row("Loss ÷ the trailing rule's", found, 2, ".2f", geometric=True)
    found = {name: by_requests(logs[name], SERVED, 28) for name in NEAR if "end" in logs[name].table}
    row("**98% served:** requests served", found, 0, ".1%")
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
