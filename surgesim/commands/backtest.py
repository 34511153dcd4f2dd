"""``backtest``: would sizing from the past have held in the future?"""

from numbers import Integral, Real
from time import perf_counter
from typing import Unpack

from configs.errors import InputError
from configs.values import MAX_CONSUMERS
from surgesim.read.logs.log import LogLike, LogOptions, read_log
from surgesim.results.backtest import BacktestResult, doubt_warnings
from surgesim.results.base import provenance
from surgesim.show.progress import reading_progress, showing_progress
from validation.logs.backtest import backtested
from validation.logs.backtest_doubts import doubts


def _check_arguments(target: object, consumers: object) -> None:
    if isinstance(target, bool) or not isinstance(target, Real):
        raise InputError(f"--target {target!r} must be a number, such as 0.98.")
    if not 0 < (share := float(target)) < 1:
        remedy = f"For {share:g}%, write {share / 100:g}." if 1 < share < 100 else "Use a share such as 0.98."
        raise InputError(f"--target {share:g} must be above 0 and below 1. {remedy}")
    if consumers is None:
        return
    if isinstance(consumers, bool) or not isinstance(consumers, Integral) or not 1 <= int(consumers) <= MAX_CONSUMERS:
        raise InputError(f"--consumers {consumers!r} must be a whole number from 1 to {MAX_CONSUMERS:,}.")


def backtest(
    log: LogLike,
    *,
    target: float = 0.98,
    consumers: int | None = None,
    progress: bool = True,
    **options: Unpack[LogOptions],
) -> BacktestResult:
    """Choose a capacity for each 28 days of a log from its past alone, in three ways, and judge each.

    Args:
        log: A file, archive, folder or DataFrame, or a list of them, with a row for each rental or each period.
        target: The share of days on which every request should be met.
        consumers: The number of consumers for the ``binomial`` method, which otherwise takes its Poisson limit.
        progress: Whether a long run shows its progress on standard error.
        **options: How to read the log. The columns ``time`` (the start or the date), ``end`` (or the duration),
            ``count`` and ``user`` are guessed if left out. So are a workbook's ``sheet`` and the ``date_format``, as
            in "%d/%m/%Y". ``timezone`` is the log's, as in "Europe/Oslo". ``where`` chooses rows, as in
            "status!=cancelled" or {"site": "Quay"}, and ``since`` and ``until`` choose days. ``duration_unit`` is that
            of bare numbers. ``end_day`` says whether an item is "free" or "held" on an end that is a date alone.

    Returns:
        The ``methods`` (``binomial``, ``quantile`` and ``fitted``), each with the ``qos`` that it met over the
        ``days`` judged; the ``capacity`` chosen in each of the ``windows``; and that for the 28 days ``ahead``.

    Raises:
        InputError: If the log cannot be read or is too short, or ``target`` or ``consumers`` is out of range.

    Example:
        >>> import pandas as pd, surgesim
        >>> log = pd.DataFrame({"date": pd.date_range("2024-01-01", periods=120), "count": [18, 20, 22] * 40})
        >>> result = surgesim.backtest(log)
        >>> result.ahead.capacity.quantile, result.methods.quantile.qos
        (22, 1.0)
    """
    started = perf_counter()
    _check_arguments(target, consumers)
    with showing_progress(None, progress, open_ended=True) as running:
        read = read_log(log, needs_ends=False, progress=reading_progress(running), **options)
    try:
        found = backtested(read.history.daily, float(target), None if consumers is None else int(consumers))
    except InputError as error:
        raise InputError(f"{read.summary.name}: {error}") from None
    return BacktestResult(
        **dict(found),
        log=read.summary,
        warnings=read.summary.warnings + doubt_warnings(found, doubts(found, read.history)),
        provenance=provenance(started),
    )
