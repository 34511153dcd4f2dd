"""``plan``: how many items, for what service, until when."""

import math
import os
import time
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import PurePath
from typing import Any, Unpack, cast

from configs.calendar import DAYS_PER_YEAR
from configs.errors import InputError
from configs.sections.cost import Cost
from configs.sections.demand import Demand
from configs.study import Design, Study
from configs.values import MAX_CONSUMERS
from simulator.replications import Options, Watcher
from surgesim.commands import asking
from surgesim.commands.asking import Share, Time
from surgesim.read.files.paths import files_in
from surgesim.read.logs.log import Log, LogLike, LogOptions, read_log
from surgesim.read.logs.rentals import RentalLog
from surgesim.results.base import provenance
from surgesim.results.plan import PlanResult, Site, Workings
from surgesim.results.plan_words import (
    PLANNED_FROM,
    assumptions_of_log,
    assumptions_of_study,
    study_comments,
    was_planned,
)
from surgesim.show.progress import reading_progress, showing_progress
from surgesim.show.words import counted, plural, short_percent, shortened
from surgesim.studies import HoldsStudy, Settings, StudyLike, check_output, load, presets, write_study
from validation.logs.fitting.fitted import unchecked
from validation.planning.answer import Answer, Tried
from validation.planning.as_study import as_study
from validation.planning.brief import Brief, Target
from validation.planning.from_log import Planner, planned_from
from validation.planning.from_study import planned_for
from validation.planning.futures import FEWEST_DAYS
from validation.planning.past import Past, days_to_fill, past_of

_FROM_A_PLAN = (
    "This study was written by a plan. It has one level of demand, the most that the plan allowed for, and none of the "
    "log's doubts, so its figures are not a forecast. For a decision, plan from the log itself."
)
_BLANK = Study(consumers=1, demand=Demand(p_normal=0, p_surge=0))


def plan(
    log: LogLike | StudyLike,
    output: str | os.PathLike[str] | None = None,
    *,
    served: Share | None = None,
    days_met: Share | None = None,
    wait: Time | None = None,
    patience: Time | None = None,
    horizon: Time | int | None = None,
    growth: Share | None = None,
    capacity: int | None = None,
    item: str | None = None,
    item_cost: float | None = None,
    call_up_cost: float | None = None,
    late: Share | None = None,
    currency: str | None = None,
    by: str | None = None,
    settings: Settings | None = None,
    force: bool = False,
    seed: int | None = None,
    workers: int | None = None,
    progress: bool | Watcher = True,
    **options: Unpack[LogOptions],
) -> PlanResult:
    """Say how many items are needed, from a log of real demand or from a study.

    Args:
        log: A file, archive, folder or DataFrame, or a list of them, with a row for each rental or each period. Or a
            study in any form, whose own keys then stand for the arguments that are left out.
        output: A file to write the plan to as a study, which the other commands can stress.
        served: The share of requests that must get an item, as 0.98 or "98%". The default target is 98% served.
        days_met: Instead, the share of days on which every request must get one.
        wait: The most that the mean wait may be, as in "5min".
        patience: How long someone waits for an item, as in "30min". Nobody waits unless this or ``wait`` is given.
        horizon: How long the plan must hold, as in "28d", "6m" or "2y"; a year if left out.
        growth: Of demand in a year, as 0.15 or "15%"; what the log shows if left out.
        capacity: The items that the site had. If it was often full, it is otherwise found from the log.
        item: The word for an item, such as "charger".
        item_cost: What one item costs over the horizon.
        call_up_cost: What one prosumer is paid for lending on one day.
        late: The share of lent items that come back late; 1% if left out.
        currency: A label for the prices, such as "GBP".
        by: A column of sites. Each is then also planned alone.
        settings: For a study, keys to change first, as in ``{"consumers": 800}``.
        force: Whether to replace ``output`` if it exists.
        seed: The same seed gives the same result.
        workers: The threads to use; all cores if left out. Never changes a result.
        progress: Whether a long run shows its progress on standard error; or a function to call with what it is
            doing and the share that is done, which may be None.
        **options: How to read the log. The columns ``time`` (the start or the date), ``end`` (or the duration),
            ``count`` and ``user`` are guessed if left out. So are a workbook's ``sheet`` and the ``date_format``, as
            in "%d/%m/%Y". ``timezone`` is the log's, as in "Europe/Oslo". ``where`` chooses rows, as in
            "status!=cancelled" or {"site": "Quay"}, and ``since`` and ``until`` choose days. ``duration_unit`` is that
            of bare numbers. ``end_day`` says whether an item is "free" or "held" on an end that is a date alone.

    Returns:
        The recommended ``design``, the service ``expected`` of it, and ``own_only`` beside ``borrowing``. Also what
        is needed ``by_month``, the ``track_record`` of the method on this log, any ``hidden_demand``, the ``doubts``
        and the ``assumptions``. With ``by``, each of the ``sites`` has the same. Its ``what_if`` judges any other
        design.

    Raises:
        InputError: If the log cannot be read, has no ends or is under two weeks long, or an argument is out of range.

    Example:
        >>> import pandas as pd, surgesim
        >>> log = pd.DataFrame({"date": pd.date_range("2024-01-01", periods=120), "count": [18, 20, 22] * 40})
        >>> found = surgesim.plan(log, days_met=0.9, horizon="28d", item="car")
        >>> found.design.pool, found.track_record.plan.days.estimate
        (22, 1.0)
    """
    started = time.perf_counter()
    goal, rise, days = (
        asking.target(served, days_met),
        asking.growth(growth),
        None if horizon is None else asking.horizon(horizon),
    )
    most_wait, patient = asking.seconds("--wait", wait), asking.seconds("--patience", patience, may_be_forever=True)
    if most_wait == 0:
        raise InputError("--wait 0 would allow no waiting at all. Leave out --wait and --patience for that.")
    item_cost, call_up_cost = asking.prices(item_cost, call_up_cost)
    lateness = None if late is None else asking.share("--late", late, may_be_zero=True)
    sources = list(log) if isinstance(log, list | tuple) else [log]
    given = {
        "items.name": None if item is None else asking.item(item),
        "cost.item": item_cost,
        "cost.call_up": call_up_cost,
        "cost.currency": currency,
        "run.seed": seed,
    }
    labels = {key: value for key, value in given.items() if value is not None} | (
        {} if item_cost is None else {"cost.discounts": ()}
    )

    if any(map(_is_study, sources)):
        unused = [name for name, value in (options | {"by": by, "capacity": capacity}).items() if value is not None]
        if unused or len(sources) > 1:
            problem = f"--{unused[0].replace('_', '-')} is for a log" if unused else "A study is planned alone"
            raise InputError(f"{problem}. Give one study, or the files of one log.")
        check_output(output, force, sources)
        own = load(cast(StudyLike, sources[0]), settings)
        study = load(own, _changes(own, goal, most_wait, patient, days, rise, lateness) | labels)
        priced = item_cost is not None or not _has_placeholder_prices(own)
        call_up_priced = call_up_cost is not None or own.cost.call_up != Cost().call_up or own.name in presets()
        call_up_priced |= not (_has_placeholder_prices(own) or was_planned(own))
        with showing_progress(workers, progress, open_ended=True) as running:
            found, study, tried = planned_for(study, priced, call_up_priced, running)
        if output is not None:
            write_study(study, output)
        result = PlanResult(
            **dict(found),
            item=study.items.name,
            most_wait_minutes=study.targets.wait and study.targets.wait * study.period_seconds / 60,
            item_cost=tried(found.design).item_cost,
            currency=study.cost.currency,
            assumptions=assumptions_of_study(study, priced, call_up_priced),
            call_up_cost=study.cost.call_up if priced and call_up_priced else None,
            study=study,
            warnings=[_FROM_A_PLAN] * was_planned(own) + _low_target(goal),
            provenance=provenance(started),
        )
        result._workings = Workings(_checked(tried), lambda: study, {})
        return result

    if settings:
        raise InputError("--set changes a key of a study, and this is a log. Use the flags of plan instead.")
    if call_up_cost is not None and item_cost is None:
        raise InputError("--call-up-cost needs --item-cost, to compare borrowing with owning. Give both.")
    if patient == math.inf and most_wait is None:
        raise InputError("With --patience forever everyone is served in the end. Give --wait, such as 10min.")
    if most_wait and patient == 0:
        raise InputError("--wait limits how long people wait, but with --patience 0 nobody does. Leave one out.")
    if by is not None and (output is not None or capacity is not None):
        flag = "-o writes the study" if output is not None else "--capacity is that"
        raise InputError(f"{flag} of one site. Leave out --by, and choose a site with --where.")
    blank = load(_BLANK, ({} if item_cost is None else {"cost.currency": ""}) | labels)
    brief = Brief(
        target=goal or Target(kind="served", share=0.98),
        horizon=days or DAYS_PER_YEAR,
        growth=rise,
        patience=patient or (math.inf if most_wait else 0.0),
        wait=most_wait,
        capacity=asking.whole("--capacity", capacity, 1, MAX_CONSUMERS),
        item_cost=item_cost,
        call_up_cost=call_up_cost,
        late=blank.late.probability if lateness is None else lateness,
        seed=blank.run.seed,
    )
    check_output(output, force, files_in(sources))
    with showing_progress(workers, progress, open_ended=True) as running:
        read = read_log(cast(LogLike, log), by=by, progress=reading_progress(running), **options)
        summary, name = read.summary, blank.items.name
        try:
            found, planner = planned_from(past := _past(read, brief, name), brief, running.step)
            if planner is None:
                filling = days_to_fill(past.rentals) if past.rentals else 0
                after = f", after the first {filling:,}, which lack the rentals that began before it" * bool(filling)
                raise InputError(
                    f"this log has too few days with demand to plan from; that takes {FEWEST_DAYS}{after}. "
                    f"Its busiest moment needed {counted(found.design.pool, name)}, but it cannot show how much "
                    "busier other days get. "
                    "Give a longer log, or see it with replay."
                )
            sites: list[Site] = []
            for site, each in read.sites.items():
                running.step("Planning each site", len(sites) / len(read.sites))
                sites.append(_site(site, each, brief))
            written = None if output is None else _study(read, blank, planner, running)
        except InputError as error:
            raise InputError(f"{summary.name}: {error}") from None
    if written and output is not None:
        write_study(written, output, study_comments(brief))
    peak = max(day.need for day in found.by_day)
    warnings = [
        f"The log has {peak:,} {plural(name)} in use at once, more than --capacity {capacity}. Check it. It was "
        "not used for the months in which the log often passes it."
    ] * bool(capacity and peak > 1.1 * capacity)
    result = PlanResult(
        **dict(found),
        item=name,
        most_wait_minutes=most_wait and most_wait / 60,
        item_cost=item_cost,
        currency=currency or "",
        call_up_cost=call_up_cost,
        assumptions=assumptions_of_log(found, brief, name, summary.kind == "rentals"),
        by=by,
        sites=sites,
        log=summary,
        study=written,
        warnings=summary.warnings + warnings + _low_target(goal),
        provenance=provenance(started),
    )
    on_request = cache(lambda: written or _study(read, blank, planner, Options(workers)))
    result._workings = Workings(_checked(planner.tried), on_request, study_comments(brief))
    return result


def _checked(tried: Callable[[Design], Tried]) -> Callable[[Mapping[str, int]], Tried]:
    def judge(sizes: Mapping[str, int]) -> Tried:
        for name, size in sizes.items():
            asking.whole(name, size, int(name == "pool"), MAX_CONSUMERS)
        if sizes["reserve"] > sizes["pool"]:
            raise InputError(f"reserve {sizes['reserve']:,} is more than the pool that it is part of. Lower it.")
        return tried(Design(**sizes))

    return judge


def _is_study(source: object) -> bool:
    if not isinstance(source, str | os.PathLike):
        return isinstance(source, Study | Mapping) or (isinstance(source, HoldsStudy) and callable(source.to_study))
    name = os.fspath(source).lower()
    return name.endswith(".toml") or (name.replace("_", "-") in presets() and not os.path.exists(source))


def _has_placeholder_prices(study: Study) -> bool:
    """The default prices are those of the car-sharing presets, and mean nothing anywhere else."""
    usual = Cost()
    return (study.cost.item, study.cost.discounts) == (usual.item, usual.discounts) and study.name not in presets()


def _low_target(goal: Target | None) -> list[str]:
    if goal is None or goal.share >= 0.5:
        return []
    given, rest = short_percent(goal.share), short_percent(round(1 - goal.share, 12))
    return [f"The target lets {rest} be missed. If you meant that at most {given} may be, the target is {rest}."]


def _changes(
    study: Study,
    goal: Target | None,
    wait: float | None,
    patience: float | None,
    days: int | None,
    growth: float | None,
    late: float | None,
) -> dict[str, Any]:
    changes: dict[str, Any] = {}
    if goal:
        changes["targets"] = dict.fromkeys(("served", "days", "normal", "surge")) | {goal.kind: goal.share}
    if wait:
        changes["targets.wait"] = f"{wait:f}s"
    if patience is not None or (wait and not study.demand.waits):
        changes["demand.patience"] = "forever" if patience in (None, math.inf) else f"{patience:f}s"
    if days:  # the prices that cover the horizon follow it
        times = days / DAYS_PER_YEAR / study.cost.years
        for key in ("cost.years", "cost.item", "cost.reserve_item", "cost.retainer"):
            changes[key] = study.value(key) and study.value(key) * times
        if _has_placeholder_prices(study):
            del changes["cost.item"]
    if growth is not None:
        changes["demand.growth"] = max(growth, 0)  # a pool that must serve today's demand cannot shrink with it
    return changes | ({} if late is None else {"late.probability": late})


def _past(log: Log, brief: Brief, item: str) -> Past:
    rows = log.rows
    if isinstance(rows, RentalLog) and 2 * (sum(rows.endless.values()) if "end" in rows.columns else rows.rows) > len(
        rows.start
    ):
        daily = log.history.daily.iloc[-28:]
        raise InputError(
            f"{'most rentals in this log have' if 'end' in rows.columns else 'this log has'} no end or length, so it "
            f"cannot say how many {plural(item)} are in use at once. It can say that its last "
            f"{counted(len(daily), 'day')} "
            f"had {daily.mean():,.1f} requests a day, and backtest forecasts those. For a plan, name the ends with "
            "--end, or leave out the rows that lack one with --where."
        )
    if brief.patience and not isinstance(rows, RentalLog):
        raise InputError(
            "a table of counts does not say when each request came, so waiting cannot be simulated. Leave out "
            "--patience and --wait, or give a row for each rental."
        )
    past = past_of(log.history)
    if not past.requests.any():
        raise InputError("this log has no requests, so there is nothing to plan for. Check --count.")
    return past


def _site(name: str, log: Log, brief: Brief) -> Site:
    found, _ = planned_from(past_of(log.history), brief)
    return Site(name=name, **{field: getattr(found, field) for field in Answer.model_fields})


def _study(log: Log, blank: Study, planner: Planner, running: Options) -> Study:
    running.step("Making the study", None)
    summary = log.summary
    name = shortened(PurePath(summary.name.partition(",")[0]).stem or "planned", 200)
    source = f"{PLANNED_FROM} {shortened(summary.subject(), 500)}, {summary.first_day} to {summary.last_day}"
    try:
        study = unchecked(log.history, load(blank, {"name": name, "description": source}), None)
    except InputError as error:
        raise InputError(f"no study can be written, as {error} Leave out -o for the plan alone.") from None
    return as_study(study, planner, running)
