"""The recent level of demand, and an allowance for its drift. docs/backtest.md has the method."""

import numpy as np
import pandas as pd

HORIZON = 28


def recent_level(daily: pd.Series) -> float:
    """Return the mean requests a day at the log's end."""
    known = daily.dropna()
    return float(known.iloc[-HORIZON:].mean()) if len(known) else 0.0


def drift_allowance(daily: pd.Series, target: float) -> float:
    """Return the share by which to raise the recent level, to allow for its drift over the next 28 days."""
    level = daily.dropna().iloc[-364:].rolling(HORIZON).mean()
    ratios = (level.shift(-HORIZON) / level.where(level > 0)).dropna()
    return max(float(np.quantile(ratios, (1 + target) / 2 - 0.15)) - 1, 0.0) if len(ratios) else 0.0
