"""What makes a backtest's scores weaker evidence than they look."""

from dataclasses import dataclass

import pandas as pd

from validation.demand.backtest import HISTORY, Backtest
from validation.demand.drift import HORIZON
from validation.demand.history import History

_FEW_WINDOWS = 4
_FEW_MISSES = 2  # expected at the target; with fewer, a method that never misses shows little


@dataclass(frozen=True)
class Doubts:
    days_not_judged: int
    outage_days: int
    outage_days_judged: int
    few_windows: bool
    few_days: bool
    beyond_consumers: float | None  # the busiest day's requests, if there are fewer consumers than that


def doubts(found: Backtest, history: History) -> Doubts:
    daily, judged = history.daily, pd.Series(False, history.daily.index)
    for window in found.windows:
        judged.loc[pd.Timestamp(window.first_day) : pd.Timestamp(window.last_day)] = True
    outages = history.outages & daily.notna()
    return Doubts(
        days_not_judged=(len(daily) - HISTORY) // HORIZON * HORIZON - found.days,
        outage_days=int(outages.sum()),
        outage_days_judged=int((outages & judged).sum()),
        few_windows=len(found.windows) < _FEW_WINDOWS,
        few_days=found.days * (1 - found.target) < _FEW_MISSES,
        beyond_consumers=daily.max() if found.consumers and daily.max() > found.consumers else None,
    )
