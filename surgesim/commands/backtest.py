"""``backtest``: would sizing from the past have held in the future?"""

from numbers import Integral, Real
from time import perf_counter
from typing import Unpack

import pandas as pd

from configs.errors import InputError
from configs.values import MAX_CONSUMERS
from surgesim.read.logs.log import LogLike, LogOptions, read_log
from surgesim.results.backtest import BacktestResult
from surgesim.results.base import provenance
from surgesim.show.words import counted, short_percent
from validation.logs.backtest import HISTORY, Backtest, backtested
from validation.logs.drift import HORIZON
from validation.logs.history import History

_FEW_WINDOWS = 4
_FEW_MISSES = 2  # expected at the target; with fewer, a method that never misses shows little


def _check(target: object, consumers: object) -> None:
    if isinstance(target, bool) or not isinstance(target, Real):
        raise InputError(f"--target {target!r} must be a number, such as 0.98.")
    if not 0 < (share := float(target)) < 1:
        remedy = f"For {share:g}%, write {share / 100:g}." if 1 < share < 100 else "Use a share such as 0.98."
        raise InputError(f"--target {share:g} must be above 0 and below 1. {remedy}")
    if consumers is None:
        return
    if isinstance(consumers, bool) or not isinstance(consumers, Integral) or not 1 <= int(consumers) <= MAX_CONSUMERS:
        raise InputError(f"--consumers {consumers!r} must be a whole number from 1 to {MAX_CONSUMERS:,}.")


def _doubts(found: Backtest, history: History) -> list[str]:
    """Say what makes the scores weaker evidence than they look."""
    daily, doubts = history.daily, []
    whole = (len(daily) - HISTORY) // HORIZON * HORIZON
    if lacking := whole - found.days:
        doubts.append(
            f"Not judged: {counted(lacking, 'day')} that the table lacks, or with no count in the {HISTORY} days "
            "before their window. A missing day is not taken for zero demand."
        )
    inside = pd.Series(False, daily.index)
    for window in found.windows:
        inside.loc[pd.Timestamp(window.first_day) : pd.Timestamp(window.last_day)] = True
    outages = history.outages & daily.notna()
    if outages.any():
        doubts.append(
            f"Likely outages cover {counted(int(outages.sum()), 'day')} of the log, and {(outages & inside).sum():,} "
            "of those judged. Such days are easily met, which flatters every method. binomial and quantile take "
            "them for low demand; fitted leaves out those that it could tell at the time."
        )
    if len(found.windows) < _FEW_WINDOWS:
        doubts.append(f"The log holds only {counted(len(found.windows), 'window')}, too few to rank the methods.")
    elif found.days * (1 - found.target) < _FEW_MISSES:
        doubts.append(f"{found.days:,} days are too few to show that a target of {short_percent(found.target)} holds.")
    if found.consumers and (busiest := daily.max()) > found.consumers:
        doubts.append(
            f"The busiest day has {busiest:,.0f} requests, but binomial allows one a day for each of "
            f"{counted(found.consumers, 'consumer')}. Check --consumers, or leave it out."
        )
    return doubts


def backtest(
    log: LogLike, *, target: float = 0.98, consumers: int | None = None, **options: Unpack[LogOptions]
) -> BacktestResult:
    """Choose a capacity for each 28 days of a log from its past alone, in three ways, and judge each.

    ``target`` is the share of days on which every request should be met. ``consumers`` is N for the ``binomial``
    method, which otherwise takes its Poisson limit. Raises InputError.
    """
    started = perf_counter()
    _check(target, consumers)
    read = read_log(log, **options)
    try:
        found = backtested(read.history.daily, float(target), None if consumers is None else int(consumers))
    except InputError as error:
        raise InputError(f"{read.summary.name}: {error}") from None
    return BacktestResult(
        **dict(found),
        log=read.summary,
        warnings=read.summary.warnings + _doubts(found, read.history),
        provenance=provenance(started),
    )
