"""``replay``: how a pool would have served real demand."""

from collections.abc import Sequence
from dataclasses import replace
from time import perf_counter
from typing import Unpack

import numpy as np

from configs.errors import InputError
from configs.study import Study
from configs.units import DAY_SECONDS
from configs.values import MAX_CONSUMERS, MAX_DURATION, average
from simulator.replications import Options
from surgesim.commands import asking, checking
from surgesim.commands.asking import Share, Time
from surgesim.commands.checking import SavedPlan
from surgesim.commands.log_rules import rules_for, rules_in_words, sets_lateness, targets_given
from surgesim.read.logs.bookings import YET_TO_COME
from surgesim.read.logs.counts import MAX_COUNT
from surgesim.read.logs.lengthless import CANCELLED, GAVE_UP
from surgesim.read.logs.log import Log, LogLike, LogOptions, LogSummary, read_log
from surgesim.read.logs.options import columns_in
from surgesim.read.logs.rentals import RentalLog
from surgesim.read.tables.conditions import NOT_CHOSEN, label
from surgesim.results.base import provenance
from surgesim.results.replay import ReplayResult, Site
from surgesim.show.progress import reading_progress, showing_progress
from surgesim.studies import Settings, changes_in
from surgesim.words.full_site import hidden_demand_notices
from surgesim.words.phrases import counted, listed
from surgesim.words.scheme import study_notices
from validation.demand.hidden import hidden_demand
from validation.planning.answer import Answer
from validation.planning.judging import target_of
from validation.planning.replay import USUAL_TARGET, Outcome, Replay, Scheme, needs_an_engine, of_counts, of_rentals
from validation.planning.watch import AgainstPlan

_NOBODY_LATE = {"late.probability": 0}  # since the log's own lengths hold whatever lateness there was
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
    by: str | Sequence[str] | None = None,
    plan: SavedPlan | None = None,
    item: str | None = None,
    settings: Settings | None = None,
    seed: int | None = None,
    workers: int | None = None,
    progress: bool = True,
    details: bool = False,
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
        by: A column of sites, or several columns. Each site is then also replayed alone, with a pool of its own.
        plan: A plan, or the file or folder of a saved one. The log is set beside what it expected, and its design,
            target, rules and sites stand for the arguments that are left out.
        item: What an item is called, as in "charger".
        settings: Keys of a study that do not describe the demand, as in ``{"items.availability": 0.9}``.
        seed: For rules that leave something to chance. The same seed gives the same result.
        workers: The threads to use; all cores if left out. Never changes a result.
        details: Whether ``print`` shows every table, note and warning, and not only the first screen.
        progress: Whether a long run shows its progress on standard error.
        **options: How to read the log. The columns ``time`` (the start or the date), ``end`` (or the duration),
            ``count`` and ``user`` are guessed if left out. So are a workbook's ``sheet`` and the ``date_format``, as
            in "%d/%m/%Y". ``timezone`` is the log's, as in "Europe/Oslo". ``where`` chooses rows, as in
            "status!=cancelled" or {"site": "Quay"}, and ``since`` and ``until`` choose days. ``duration_unit`` is that
            of bare numbers. ``end_day`` says whether an item is "free" or "held" on an end that is a date alone.

    Returns:
        The ``requests`` and how many were ``denied``, the ``periods`` and ``periods_met``, the ``peak`` wanted at
        once, and the ``smallest_pool`` that meets the target; and the same ``by_day`` and ``by_pool``.
        With ``by``, also the ``sites`` and their ``sites_total``. If a rule leaves something to chance, the counts
        are means, and ``served`` has an interval. With ``plan``, ``against_plan`` says whether it is ``on_track``.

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
    settings = changes_in(settings)
    saved = None if plan is None else checking.saved_plan(plan)
    if saved:
        if served is None and days_met is None:
            served, days_met = (
                (saved.target.share, None) if saved.target.kind == "served" else (None, saved.target.share)
            )
        item, by, settings = item or saved.item, by or saved.by, changes_in(saved.rules) | settings
        if patience is not None:
            settings.pop("demand.patience", None)
    flags = asking.rules(served=served, days_met=days_met, patience=patience, item=item, seed=seed)
    if call_up is not None:
        flags["policy.call_up"] = asking.calendar("--call-up", call_up)
    sizes = {
        "design.pool": asking.whole("--pool", pool, 0, MAX_COUNT),
        "design.prosumers": asking.whole("--prosumers", prosumers, 0, MAX_CONSUMERS) or None,
        "design.reserve": asking.whole("--reserve", reserve, 0, MAX_CONSUMERS) or None,
    }
    defaults = {} if sets_lateness(settings) else _NOBODY_LATE
    size, scheme = _scheme(rules_for(None, defaults, settings, flags), sizes, bool(settings))
    demand = scheme.rules.demand
    if size is None and not saved and average(demand.patience) >= MAX_DURATION and demand.waiting_room is None:
        raise InputError("With --patience forever any pool serves everyone in the end. Give --pool to see the waits.")
    with showing_progress(workers, progress, open_ended=True) as running:
        read = read_log(log, by=by, progress=reading_progress(running), **options)
        summary = _what_was_read(read)
        try:
            scheme = replace(scheme, rules=rules_for(read, defaults, settings, flags))

            def replayed(part: Log, planned: Answer | None, among: int) -> tuple[Replay, AgainstPlan | None]:
                if not (saved and planned):
                    return _replayed(part, size, scheme, running), None
                is_shared = part is read and saved.sites
                has_its_lenders = size is None and not (scheme.prosumers or saved.budget or is_shared)
                outcome = _replayed(
                    part,
                    checking.pool_by_the_end(planned, read) if size is None else size,
                    checking.lending(planned, scheme) if has_its_lenders else scheme,
                    running,
                )
                return outcome, checking.beside(planned, saved, part, outcome, among)

            doubts = checking.doubts_about(saved, summary) if saved else []
            found, against_plan = replayed(read, saved, 1)
            if saved and not against_plan:
                raise checking.no_overlap(saved, read)
            plans, sites = {label(site.name): site for site in saved.sites} if saved else {}, []
            for name, site in read.sites.items():
                if not isinstance(site.rows, RentalLog) or np.isfinite(site.rows.seconds).any():
                    outcome, beside = replayed(site, plans.get(label(name)), len(plans))
                    sites.append(
                        Site(name=name, against_plan=beside, **outcome.model_dump(include=set(Outcome.model_fields)))
                    )
            if saved and saved.sites and against_plan:
                checked = {site.name: site.against_plan for site in sites if site.against_plan}
                against_plan, unchecked = checking.of_sites(saved, against_plan, read, checked)
                doubts += unchecked
        except InputError as error:
            raise InputError(f"{summary.name}: {error}") from None
        hidden = hidden_demand(read.history) if read.has_days else None
    totals = {name: sum(getattr(site, name) for site in sites) for name in Outcome.model_fields}
    return ReplayResult(
        **dict(found),
        item=scheme.rules.items.name,
        rules=rules_in_words(settings),
        by=" and ".join(columns_in(by)) or None,
        against_plan=against_plan,
        sites=sites,
        sites_total=Outcome(**totals) if sites else None,
        log=summary,
        hidden_demand=hidden,
        notices=[
            *doubts,
            *summary.notices,
            *hidden_demand_notices(hidden),
            *study_notices(scheme.rules, in_periods=not isinstance(read.rows, RentalLog)),
        ],
        details=details,
        provenance=provenance(started),
    )


def _scheme(rules: Study, given: dict[str, int | None], to_chance: bool) -> tuple[int | None, Scheme]:
    """Return the pool, if it was given, and all else about the scheme. A flag wins over its key."""
    pool, prosumers, reserve = (rules.value(key) if size is None else size for key, size in given.items())
    if (rules.policy.call_up != "surge") != bool(prosumers) or (reserve and not prosumers):
        raise InputError("Borrowing takes both --prosumers and the days on which they lend, as in --call-up sat,sun.")
    if rules.policy.call_up == "forecast" and rules.policy.forecast_above is None:
        raise InputError("Lending by forecast takes the requests above which to lend. Set policy.forecast_above.")
    if pool is not None and (reserve or 0) > pool:
        raise InputError(f"--reserve {reserve} is more than --pool {pool}, of which it is a part. Lower it.")
    targets = set(targets_given(rules)) - {"let_down"}
    if len(targets) > 1 or targets - {"served", "days"}:
        raise InputError("replay takes one target, on requests served or on days. Give --served or --days-met.")
    target = target_of(rules) if targets else USUAL_TARGET
    return pool, Scheme(rules, target, prosumers or 0, reserve or 0, to_chance)


def _what_was_read(log: Log) -> LogSummary:
    """Count the rentals with no end as skipped, and refuse a log that has too few others."""
    summary, rows = log.summary, log.rows
    if isinstance(rows, RentalLog):
        if "end" not in rows.columns:
            raise InputError(
                f"{summary.name}: replay needs to know when each rental ended, or how long it lasted. Name that "
                "column with --end."
            )
        gave_up = {GAVE_UP: count} if (count := int(rows.marks["gave_up"].sum())) else {}
        summary = summary.model_copy(update={"skipped": summary.skipped | rows.endless | gave_up})
    _refuse_mostly_lost(summary)
    return summary


def _replayed(log: Log, pool: int | None, scheme: Scheme, options: Options) -> Replay:
    if isinstance(log.rows, RentalLog):
        return of_rentals(log.history, log.rows.start, log.rows.seconds, pool, scheme, options)
    if not needs_an_engine(scheme, rentals=False):
        return of_counts(log.rows.counts, None, pool, scheme, options)
    if log.rows.seconds * scheme.rules.periods_per_day != DAY_SECONDS:
        raise InputError(
            f"these rules need periods that divide a day, and this table has one row per {log.summary.period}. "
            "Leave out --set."
        )
    return of_counts(log.rows.counts, log.history, pool, scheme, options)


def _refuse_mostly_lost(log: LogSummary) -> None:
    """Refuse to judge a pool by under half of a log. Notes, copies and rows that were not wanted are no loss."""
    lost = {reason: log.skipped[reason] for reason in _REMEDIES if reason in log.skipped}
    no_loss = ("duplicate", NOT_CHOSEN, CANCELLED, GAVE_UP, YET_TO_COME)
    rows = log.rows - sum(log.skipped.get(reason, 0) for reason in no_loss)
    if not rows and GAVE_UP in log.skipped:
        raise InputError(f"{log.name}: everyone in it gave up or cancelled, so there is no rental to replay.")
    if not rows:
        raise InputError(f"{log.name}: every row is cancelled and has no end, so there is nothing to replay.")
    if 2 * sum(lost.values()) > rows:
        reasons = listed([f"{number:,} ({reason})" for reason, number in lost.items()])
        raise InputError(
            f"{log.name}: {sum(lost.values()):,} of {counted(rows, 'row')} cannot be replayed, which is too many to "
            f"judge a pool by the rest: {reasons}. {_REMEDIES[max(lost, key=lambda reason: lost[reason])]}"
        )
