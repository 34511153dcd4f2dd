"""Questions about a log of real demand: replay, backtest and fit."""
