"""``backtest``: would sizing from the past have held in the future?"""

from numbers import Real
from time import perf_counter
from typing import Unpack

from configs.errors import InputError
from configs.values import MAX_CONSUMERS
from surgesim.commands import asking
from surgesim.commands.asking import Price, Share, Time
from surgesim.read.logs.log import LogLike, LogOptions, read_log
from surgesim.results.backtest import BacktestResult
from surgesim.results.base import provenance
from surgesim.show.progress import reading_progress, showing_progress
from surgesim.words import backtest as words
from surgesim.words.full_site import hidden_demand_notices
from validation.demand.backtest import backtested
from validation.demand.hidden import hidden_demand
from validation.demand.needs import needs_of
from validation.demand.past import demand_of, requests_of
from validation.demand.question import Target
from validation.planning.brief import Brief
from validation.planning.from_log import logged_needs
from validation.planning.track import record_with_borrowing


def _check_target(target: object) -> None:
    if isinstance(target, bool) or not isinstance(target, Real):
        raise InputError(f"--target {target!r} must be a number, such as 0.98.")
    if not 0 < (share := float(target)) < 1:
        remedy = f"For {share:g}%, write {share / 100:g}." if 1 < share < 100 else "Use a share such as 0.98."
        raise InputError(f"--target {share:g} must be above 0 and below 1. {remedy}")


def backtest(
    log: LogLike,
    *,
    target: float = 0.98,
    served: Share | None = None,
    days_met: Share | None = None,
    horizon: Time | int = "28d",
    item_cost: Price | None = None,
    call_up_cost: Price | None = None,
    consumers: int | None = None,
    item: str | None = None,
    details: bool = False,
    progress: bool = True,
    **options: Unpack[LogOptions],
) -> BacktestResult:
    """Plan from a log's past alone, every 28 days, and judge each plan on the days that followed.

    Args:
        log: A file, archive, folder or DataFrame, or a list of them, with a row for each rental or each period.
        target: The share of days on which every request should be met.
        served: Instead, for pools, the share of requests that should get an item, as 0.98 or "98%".
        days_met: The same as ``target``, which it replaces.
        horizon: How long each pool must hold, as in "28d", "6m" or "1y".
        item_cost: What one item costs over the horizon. With both prices, a plan borrows only where that is cheaper.
        call_up_cost: What one lender is paid for lending on one day.
        consumers: The number of members for the ``binomial`` method, which otherwise takes its Poisson limit.
        item: What an item is called, as in "charger".
        details: Whether ``print`` shows everything, and not only the first screen.
        progress: Whether a long run shows its progress on standard error.
        **options: How to read the log. The columns ``time`` (the start or the date), ``end`` (or the duration),
            ``count`` and ``user`` are guessed if left out. So are a workbook's ``sheet`` and the ``date_format``, as
            in "%d/%m/%Y". ``timezone`` is the log's, as in "Europe/Oslo". ``where`` chooses rows, as in
            "status!=cancelled" or {"site": "Quay"}, and ``since`` and ``until`` choose days. ``duration_unit`` is that
            of bare numbers. ``end_day`` says whether an item is "free" or "held" on an end that is a date alone.

    Returns:
        The record of the ``pools`` that ``plan`` and the trailing rule chose, or None if rentals have no ends. For
        requests a day, the ``methods`` (``binomial``, ``quantile`` and ``fitted``), each with the ``qos`` that it met
        over the ``days`` judged; the ``capacity`` chosen in each of the ``windows``; and the 28 days ``ahead``.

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
    _check_target(target)
    item = asking.item(item)
    consumers = asking.whole("--consumers", consumers, 1, MAX_CONSUMERS)
    goal = asking.target(served, days_met) or Target(kind="days", share=float(target))
    item_cost, call_up_cost = asking.prices(item_cost, call_up_cost)
    brief = Brief(goal, asking.horizon(horizon), item_cost=item_cost, call_up_cost=call_up_cost)
    with showing_progress(None, progress, open_ended=True) as running:
        read = read_log(log, needs_ends=False, progress=reading_progress(running), **options)
        share_of_days = goal.share if goal.kind == "days" else float(target)
        try:
            found = backtested(requests_of(read.history), share_of_days, consumers)
        except InputError as error:
            raise InputError(f"{read.summary.name}: {error}") from None
        rentals = read.history.rentals
        has_ends = rentals is None or rentals["minutes"].notna().mean() > 0.5
        pools, by_day = None, []
        if has_ends:
            past = demand_of(read.history, brief.seed)
            needs = needs_of(past, brief.seed)
            pools = record_with_borrowing(needs, brief)
            by_day = logged_needs(needs, past.open_days(len(past)))
    notices = list(read.summary.notices)
    if not pools:
        notices.append(words.untested(brief.horizon) if has_ends else words.NO_ENDS())
    notices += hidden_demand_notices(hidden_demand(read.history))
    notices += words.doubts(found)
    return BacktestResult(
        **dict(found),
        item=item,
        pools=pools,
        needs=by_day,
        log=read.summary,
        notices=notices,
        details=details,
        provenance=provenance(started),
    )
