"""Synthetic rental logs whose demand is known."""

import heapq

import numpy as np
import pandas as pd

FIRST = pd.Timestamp("2021-01-01")


def poisson_log(rates, seed, hours=2.0, first=FIRST, profile=None):
    """Poisson arrivals at each day's rate, with exponential lengths. ``profile`` weighs the hours of the day."""
    rng = np.random.default_rng(seed)
    days = np.repeat(np.arange(len(rates)), rng.poisson(rates))
    hour = rng.choice(24, len(days), p=None if profile is None else np.divide(profile, sum(profile)))
    starts = np.sort(86_400 * days + 3600 * hour + rng.integers(3600, size=len(days)))
    ends = starts + 1 + rng.exponential(3600 * hours, len(starts)).astype(int)
    return pd.DataFrame(
        {name: first + pd.to_timedelta(times, "s") for name, times in (("start", starts), ("end", ends))}
    )


def served_by(log, pool):
    """Return the rows that a site of this size would have logged."""
    out, kept = [], []
    for row, start, end in zip(log.index, *(log[name].astype("int64") for name in ("start", "end")), strict=True):
        while out and out[0] <= start:
            heapq.heappop(out)
        if len(out) < pool:
            heapq.heappush(out, end)
            kept.append(row)
    return log.loc[kept]


def erlang_b(items, load):
    blocked = 1.0
    for size in range(1, items + 1):
        blocked = load * blocked / (size + load * blocked)
    return blocked
