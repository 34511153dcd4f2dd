"""``plan``: how many items, for what service, until when."""

import os
import time
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any, Unpack, cast

from configs.errors import InputError
from configs.study import Study
from configs.values import MAX_CONSUMERS
from simulator.replications import Watcher
from surgesim.commands import asking, planning
from surgesim.commands.asking import Doubts, Share, Time
from surgesim.read.files.paths import files_in
from surgesim.read.logs.log import LogLike, LogOptions, read_log
from surgesim.read.logs.options import columns_in
from surgesim.read.owned import Owned, read_owned
from surgesim.results.base import provenance
from surgesim.results.plan import PlanResult, files_for
from surgesim.show.progress import reading_progress, showing_search
from surgesim.studies import HoldsStudy, Settings, StudyLike, changes_in, check_output, load, presets, write_study
from surgesim.words.scheme import best_so_far

_MOST_ADDED = 100_000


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
    have: int | Owned | None = None,
    add: int | None = None,
    item: str | None = None,
    item_cost: asking.Price | None = None,
    call_up_cost: asking.Price | None = None,
    late: Share | None = None,
    currency: str | None = None,
    by: str | Sequence[str] | None = None,
    confidence: Share | None = None,
    uncertain: Doubts | None = None,
    settings: Settings | None = None,
    force: bool = False,
    seed: int | None = None,
    workers: int | None = None,
    progress: bool | Watcher = True,
    details: bool = False,
    **options: Unpack[LogOptions],
) -> PlanResult:
    """Say how many items are needed, from a log of real demand or from a study.

    Args:
        log: A file, archive, folder or DataFrame, or a list of them, with a row for each rental or each period. Or a
            study in any form, whose own keys then stand for the arguments that are left out.
        output: A file to write the plan to as a study, which holds a log's days and suits every other command.
            With ``by``, each site gets a file of its own, named after this one and the site.
        served: The share of requests that must get an item, as 0.98 or "98%". The default target is 98% served.
        days_met: Instead, the share of days on which every request must get one.
        wait: The most that the mean wait may be, as in "5min".
        patience: How long someone waits for an item, as in "30min". Nobody waits unless this or ``wait`` is given.
        horizon: How long the plan must hold, as in "28d", "6m" or "2y"; a year if left out.
        growth: Of demand in a year, as 0.15 or "15%"; what the log shows if left out.
        capacity: The items that the site had. If it was often full, it is otherwise found from the log.
        have: The items that you own now. With ``by``, a table of sites and their items, as a file, DataFrame or dict.
        add: With ``by`` and ``have``, the items to place, wherever they serve the most requests.
        item: The word for an item, such as "charger".
        item_cost: What one item costs over the horizon.
        call_up_cost: What one prosumer is paid for lending on one day.
        late: The share of lent items that come back late; 1% if left out.
        currency: A label for the prices, such as "GBP".
        by: A column of sites, or several columns. Each site, or each combination, is then planned alone.
        confidence: The chance with which the plan must hold, for a study with uncertain keys; 0.9 if left out.
        uncertain: Ranges to add to a study's ``[uncertain]`` table, as in ``{"demand.p_surge": [0.25, 0.35]}`` or
            ``["demand.p_surge=0.25..0.35"]``.
        settings: Keys of a study to change first, as in ``{"items.availability": 0.9}``. With a log, that is any key
            that does not describe the demand.
        force: Whether to replace ``output`` if it exists.
        seed: The same seed gives the same result.
        workers: The threads to use; all cores if left out. Never changes a result.
        progress: Whether a long run shows its progress on standard error; or a function to call with what it is
            doing and the share that is done, which may be None.
        details: Whether ``print`` shows every table, note and warning, and not only the first screen.
        **options: How to read the log. The columns ``time`` (the start or the date), ``end`` (or the duration),
            ``count`` and ``user`` are guessed if left out. So are a workbook's ``sheet`` and the ``date_format``, as
            in "%d/%m/%Y". ``timezone`` is the log's, as in "Europe/Oslo". ``where`` chooses rows, as in
            "status!=cancelled" or {"site": "Quay"}, and ``since`` and ``until`` choose days. ``duration_unit`` is that
            of bare numbers. ``end_day`` says whether an item is "free" or "held" on an end that is a date alone.

    Returns:
        The recommended ``design``, the service ``expected`` of it, and ``own_only`` beside ``borrowing``. Also what
        is needed ``by_month``, the ``track_record`` of the method on this log, any ``hidden_demand``, the ``doubts``
        and the ``assumptions``. The ``schedule`` says when to add items.
        With ``by``, each of the ``sites`` has the same. Its ``what_if`` judges any other
        design. For a study with uncertain keys, ``uncertain`` has the chance that it ``holds``, and other ``prices``.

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
    flags = asking.rules(
        served=served,
        days_met=days_met,
        wait=wait,
        patience=patience,
        late=late,
        item=item,
        item_cost=item_cost,
        call_up_cost=call_up_cost,
        currency=currency,
        seed=seed,
    )
    asked = planning.Asked(
        changes_in(settings) | asking.doubts(uncertain),
        flags,
        horizon=None if horizon is None else asking.horizon(horizon),
        growth=asking.growth(growth),
        capacity=asking.whole("--capacity", capacity, 1, MAX_CONSUMERS),
        confidence=confidence,
        have=None if by else _number(have),
    )
    budget = asking.whole("--add", add, 1, _MOST_ADDED)
    if budget and (not by or have is None):
        raise InputError("--add places items among sites, so it needs --by, and --have with the items of each.")
    sources = list(log) if isinstance(log, list | tuple) else [log]
    is_study = any(map(_is_study, sources))
    if is_study:
        _refuse_flags_for_a_log(sources, dict(options) | {"by": by, "capacity": capacity})
        given = {"demand.growth": asked.growth, "cost.years": asked.horizon, **asked.settings, **flags}
        asking.refuse_the_overridden(load(cast(StudyLike, sources[0]), asked.settings), given)
    else:
        if confidence is not None or uncertain is not None:
            raise InputError(
                "--confidence and --uncertain are for a study, since a plan from a log measures its own doubt. To add "
                "more, save the plan with -o FILE, and plan from that file."
            )
        _refuse_flags_for_one_site(by, have, capacity)
        planning.rules_of(None, asked)
    inputs = [*(sources if is_study else files_in(sources)), have]
    check_output(None if by else output, force, inputs)

    with showing_search(workers, progress, best_so_far) as running:
        if is_study:
            made = planning.of_study(cast(StudyLike, sources[0]), asked, running)
        else:
            read = read_log(cast(LogLike, log), by=by, progress=reading_progress(running), **options)
            for file in files_for(output, list(read.sites)).values() if output is not None else ():
                check_output(file, force, inputs)
            owned = read_owned(cast(Owned, have), columns_in(by), list(read.sites)) if by and have is not None else {}
            made = planning.of_log(read, asked, running, owned, budget)
        study = made.workings.study() if is_study or (output is not None and not by) else None
    if study and output is not None:
        write_study(study, output, made.workings.comments)
    by = by if by is None or isinstance(by, str) else by[0] if len(by) == 1 else list(by)
    result = PlanResult(**made.fields, by=by, study=study, details=details, provenance=provenance(started))
    result._workings = made.workings
    for site, file in result.study_files(output).items() if by and output is not None else ():
        write_study(result.to_study(site), file, made.workings.comments)
    return result


def _number(have: object) -> int | None:
    if isinstance(have, str) and have.strip().lstrip("-").isdigit():
        have = int(have)
    if have is not None and not isinstance(have, Real):
        raise InputError(
            "--have takes a number of items. For a table of sites, give --by and the log's column of sites."
        )
    return asking.whole("--have", have, 0, MAX_CONSUMERS)


def _is_study(source: object) -> bool:
    if not isinstance(source, str | os.PathLike):
        return isinstance(source, Study | Mapping) or (isinstance(source, HoldsStudy) and callable(source.to_study))
    name = os.fspath(source).lower()
    return name.endswith(".toml") or (name.replace("_", "-") in presets() and not os.path.exists(source))


def _refuse_flags_for_a_log(sources: list[Any], flags: Mapping[str, Any]) -> None:
    unused = [name for name, value in flags.items() if value is not None]
    if unused or len(sources) > 1:
        problem = f"--{unused[0].replace('_', '-')} is for a log" if unused else "A study is planned alone"
        raise InputError(f"{problem}. Give one study, or the files of one log.")


def _refuse_flags_for_one_site(by: object, have: object, capacity: int | None) -> None:
    if by and capacity is not None:
        raise InputError("--capacity is that of one site. Give --have a table of sites, or choose one with --where.")
    if by and (isinstance(have, Real) or (isinstance(have, str) and have.strip().isdigit())):
        raise InputError("With --by, --have takes a table of sites and their items, and not one number. Name its file.")
