"""``replay``: how a pool would have served real demand."""

from collections.abc import Sequence
from time import perf_counter
from typing import Unpack

import numpy as np

from configs.calendar import read_calendar
from configs.errors import InputError
from configs.values import MAX_CONSUMERS
from surgesim.commands import asking
from surgesim.commands.asking import Share, Time
from surgesim.read.logs.counts import MAX_COUNT
from surgesim.read.logs.log import Log, LogLike, LogOptions, LogSummary, read_log
from surgesim.read.logs.rentals import CANCELLED, RentalLog
from surgesim.read.tables.conditions import NOT_CHOSEN
from surgesim.results.base import provenance
from surgesim.results.plan_words import hidden_warning
from surgesim.results.replay import ReplayResult, Site
from surgesim.show.progress import reading_progress, showing_progress
from surgesim.show.words import counted, listed
from validation.logs.replay import USUAL_TARGET, Outcome, Replay, Rules, of_counts, of_rentals
from validation.planning.hidden import hidden_demand

_REMEDIES = {
    "no time": "Check --time, and fill it in or remove those rows.",
    "stray date": "Correct those dates, or remove those rows.",
    "no count": "Check --count. Write 0 where there was no demand, and remove the other rows.",
    "no end": "Check --end, and fill it in or remove those rows.",
    "end not after start": "Check --time and --end, and join a date with its time of day as DATE+TIME.",
    "stray end": "Correct those ends, or remove the rentals that are still open.",
}


def replay(
    log: LogLike,
    pool: int | None = None,
    *,
    served: Share | None = None,
    days_met: Share | None = None,
    patience: Time | None = None,
    prosumers: int = 0,
    reserve: int = 0,
    call_up: str | Sequence[str] | None = None,
    by: str | None = None,
    item: str | None = None,
    progress: bool = True,
    **options: Unpack[LogOptions],
) -> ReplayResult:
    """Serve the demand of a log from a pool.

    Args:
        log: A file, archive, folder or DataFrame, or a list of them, with a row for each rental or each period.
        pool: The number of items; the smallest that meets the target if left out.
        served: A target: the share of requests that must get an item, as 0.98 or "98%".
        days_met: Another: the share of days on which every request must. With neither, it is 98% of periods.
        patience: How long someone waits for an item, as in "30min". Nobody waits if it is left out.
        prosumers: The owners who lend their item on call-up days.
        reserve: The pool items that are held back on those days.
        call_up: Those days, as a calendar such as "sat,sun" or ["aug", "12-20..01-03"].
        by: A column of sites. Each is then also replayed alone, with a pool of its own.
        item: What an item is called, as in "charger".
        progress: Whether a long run shows its progress on standard error.
        **options: How to read the log. The columns ``time`` (the start or the date), ``end`` (or the duration),
            ``count`` and ``user`` are guessed if left out. So are a workbook's ``sheet`` and the ``date_format``, as
            in "%d/%m/%Y". ``timezone`` is the log's, as in "Europe/Oslo". ``where`` chooses rows, as in
            "status!=cancelled" or {"site": "Quay"}, and ``since`` and ``until`` choose days. ``duration_unit`` is that
            of bare numbers. ``end_day`` says whether an item is "free" or "held" on an end that is a date alone.

    Returns:
        The ``requests`` and how many were ``denied``, the ``periods`` and ``periods_met``, the ``peak`` wanted at
        once, and the ``smallest_pool`` that meets the target; and the same ``by_day`` and ``by_pool``.
        With ``by``, also the ``sites`` and their ``sites_total``.

    Raises:
        InputError: If the log cannot be read or could be read in two ways, or its rentals have no ends.

    Example:
        >>> import pandas as pd, surgesim
        >>> log = pd.DataFrame({"date": pd.date_range("2024-01-01", periods=4), "count": [3, 7, 4, 6]})
        >>> result = surgesim.replay(log, 5)
        >>> result.denied, result.periods_met, result.smallest_pool
        (3, 2, 7)
    """
    started = perf_counter()
    size, item = asking.whole("--pool", pool, 0, MAX_COUNT), asking.item(item)
    rules = Rules(
        target=asking.target(served, days_met) or USUAL_TARGET,
        patience=asking.seconds("--patience", patience, may_be_forever=True) or 0.0,
        prosumers=asking.whole("--prosumers", prosumers, 0, MAX_CONSUMERS) or 0,
        reserve=asking.whole("--reserve", reserve, 0, MAX_CONSUMERS) or 0,
        call_up=_calendar(call_up),
    )
    if bool(rules.call_up) != bool(rules.prosumers) or (rules.reserve and not rules.prosumers):
        raise InputError("Borrowing takes both --prosumers and the days on which they lend, as in --call-up sat,sun.")
    if size is not None and rules.reserve > size:
        raise InputError(f"--reserve {reserve} is more than --pool {pool}, of which it is a part. Lower it.")
    if size is None and rules.patience == float("inf"):
        raise InputError("With --patience forever any pool serves everyone in the end. Give --pool to see the waits.")
    with showing_progress(None, progress, open_ended=True) as running:
        read = read_log(log, by=by, progress=reading_progress(running), **options)
        summary, rows = read.summary, read.rows
        if isinstance(rows, RentalLog):
            if "end" not in rows.columns:
                raise InputError(
                    f"{summary.name}: replay needs to know when each rental ended, or how long it lasted. Name that "
                    "column with --end."
                )
            summary = summary.model_copy(update={"skipped": summary.skipped | rows.endless})
        elif rules.patience:
            raise InputError(
                f"{summary.name}: a table of counts does not say when each request came, so waiting cannot be "
                "replayed. Leave out --patience, or give a row for each rental."
            )
        _refuse_mostly_lost(summary)
        hidden = hidden_demand(read.history) if read.has_days else None
        found = _replayed(read, size, rules)
        sites = [
            Site(name=name, **_replayed(site, size, rules).model_dump(include=set(Outcome.model_fields)))
            for name, site in read.sites.items()
            if not isinstance(site.rows, RentalLog) or np.isfinite(site.rows.seconds).any()
        ]
    return ReplayResult(
        **dict(found),
        item=item,
        by=by,
        sites=sites,
        sites_total=Outcome(**{name: sum(getattr(site, name) for site in sites) for name in Outcome.model_fields})
        if sites
        else None,
        log=summary,
        hidden_demand=hidden,
        warnings=summary.warnings + hidden_warning(hidden),
        provenance=provenance(started),
    )


def _calendar(given: str | Sequence[str] | None) -> tuple[str, ...] | None:
    try:
        return None if given is None else read_calendar(given if isinstance(given, str) else ",".join(map(str, given)))
    except (ValueError, TypeError) as error:
        raise InputError(f"--call-up {given!r}: {error}.") from None


def _replayed(log: Log, pool: int | None, rules: Rules) -> Replay:
    if isinstance(log.rows, RentalLog):
        return of_rentals(log.history, log.rows.start, log.rows.seconds, pool, rules)
    return of_counts(log.rows.counts, pool, rules)


def _refuse_mostly_lost(log: LogSummary) -> None:
    """Refuse to judge a pool by under half of a log. Notes, copies and rows that were not wanted are no loss."""
    lost = {reason: log.skipped[reason] for reason in _REMEDIES if reason in log.skipped}
    rows = log.rows - sum(log.skipped.get(reason, 0) for reason in ("duplicate", NOT_CHOSEN, CANCELLED))
    if not rows:
        raise InputError(f"{log.name}: every row is cancelled and has no end, so there is nothing to replay.")
    if 2 * sum(lost.values()) > rows:
        reasons = listed([f"{number:,} ({reason})" for reason, number in lost.items()])
        raise InputError(
            f"{log.name}: {sum(lost.values()):,} of {counted(rows, 'row')} cannot be replayed, which is too many to "
            f"judge a pool by the rest: {reasons}. {_REMEDIES[max(lost, key=lambda reason: lost[reason])]}"
        )
