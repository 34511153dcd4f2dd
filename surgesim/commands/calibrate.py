"""``calibrate``: what p_b does a late fee buy, and what late fee is needed?"""

import os
import time
from collections.abc import Sequence
from typing import Any

from analytic.optimise import study_design
from configs.errors import InputError
from configs.study import Study
from surgesim.read.lateness.delays import DelayLog, read_delays
from surgesim.read.lateness.penalties import read_penalties
from surgesim.read.tables.reading import Source, source_name
from surgesim.results.base import provenance
from surgesim.results.calibrate import CalibrationResult
from surgesim.show.progress import showing_progress
from surgesim.studies import StudyLike, check_output, load, write_study
from surgesim.words import calibrate as said
from surgesim.words import scheme
from surgesim.words.notice import distinct, passed_on
from validation.penalties import grace as graces
from validation.penalties.calibrated_study import with_delays, with_design, with_penalty
from validation.penalties.calibration import Calibrated, as_observed, calibrated, illustrative_response, near_target
from validation.penalties.observed import Delays, PenaltyData
from validation.penalties.pricing import Pricing
from validation.penalties.response_fit import fit_response

MAX_LEVELS = 50


def _number_within(flag: str, given: Any, low: float, high: float, rule: str) -> float:
    try:
        if low <= float(given) <= high:
            return float(given) + 0.0
    except (TypeError, ValueError):
        pass
    raise InputError(f"{flag} {str(given).strip() or 'with a blank'} must be {rule}.")


def _penalty_levels(levels: str | Sequence[float] | None) -> list[float] | None:
    if levels is None:
        return None
    given = levels.split(",") if isinstance(levels, str) else list(levels)
    if not 0 < len(given) <= MAX_LEVELS:
        raise InputError(f"--levels takes 1 to {MAX_LEVELS} late fees, not {len(given)}.")
    if any(isinstance(each, str) and len(each) == 3 and each.isdigit() and each[0] == "0" for each in given):
        raise InputError(f"--levels {levels} seems to hold a thousands mark. Write late fees as in 0,500,1000.")
    rule = "a late fee of 0 or more. Write them as in 0,10,12.5"
    return sorted({_number_within("--levels:", each, 0, 1e15, rule) for each in given})


def _assessed_delays(study: Study, log: DelayLog, grace: float, period: float, pricing: Pricing, **read: Any) -> Delays:
    return Delays(
        **read,
        rows=log.rows,
        skipped=log.skipped,
        column=log.column,
        grace=grace,
        period_minutes=period,
        rentals=len(log.minutes),
        late=int((log.minutes > grace).sum()),
        lateness=graces.lateness(log.minutes, grace),
        graces=graces.graces(study, log.minutes, grace, period, pricing),
    )


def calibrate(
    study: StudyLike,
    *,
    levels: str | Sequence[float] | None = None,
    target_pb: float | None = None,
    data: Source | None = None,
    delays: Source | None = None,
    delay: str | None = None,
    grace: float | None = None,
    period_minutes: float | None = None,
    sheet: str | None = None,
    output: str | os.PathLike[str] | None = None,
    force: bool = False,
    seed: int | None = None,
    engine: str | None = None,
    workers: int | None = None,
    progress: bool = True,
    details: bool = False,
) -> CalibrationResult:
    """Find the late fee that holds down p_b: the chance that a lender needs the reserve.

    Args:
        study: A Study, a TOML file, a preset's name, a nested dict, or an earlier result.
        levels: The late fees to simulate; round amounts from 0 to past the answer if left out.
        target_pb: The p_b to reach; 0.01 if left out.
        data: A file or DataFrame of lateness observed at several late fees, to fit the response to.
        delays: A file or DataFrame with each rental's delay, in minutes.
        delay: The column of ``delays`` that holds them; guessed if left out.
        grace: The minutes of delay that do not count as late; 0 if left out.
        period_minutes: The length of a period; a day or an hour if left out.
        sheet: The sheet to read, in a workbook with several tables.
        output: A file to write the calibrated study to.
        force: Whether to replace that file if it exists.
        seed: Replaces ``run.seed``. The same seed gives the same result.
        engine: Replaces ``run.engine``: "auto", "counts", "events" or "simpy".
        workers: The threads to use; all cores if left out. Never changes a result.
        progress: Whether a long run shows its progress on standard error.
        details: Whether ``print`` shows every table, note and warning, and not only the first screen.

    Returns:
        The ``levels``, each with its ``penalty``, ``p_b``, ``design`` and ``cost``; the ``penalty_for_target``, or
        None and why it is ``out_of_reach``; if none is needed, the level whose late fee is ``halving`` late returns;
        what the ``data`` and ``delays`` showed; and the ``calibrated`` study, which has a design that holds and
        is the one that another command takes from this result.

    Raises:
        InputError: If the study, a table or an argument is not valid, or ``output`` exists without ``force``.

    Example:
        >>> import surgesim
        >>> brief = surgesim.load("car-sharing", {"run.days": 2000, "run.replications": 4})
        >>> free, fined = surgesim.calibrate(brief, levels=[0, 50]).levels
        >>> fined.design.reserve < free.design.reserve
        True
    """
    started, inputs, study = time.perf_counter(), (study, data, delays), load(study, seed=seed, engine=engine)
    amounts = _penalty_levels(levels)
    target = _number_within(
        "--target-pb", 0.01 if target_pb is None else target_pb, 1e-9, 1, "above 0 and at most 1, as in 0.01"
    )
    if delays is None and (delay, grace, period_minutes) != (None, None, None):
        raise InputError(
            "--delay, --grace and --period-minutes describe a table of delays. Name it with --delays FILE."
        )
    grace = _number_within("--grace", grace or 0, 0, 1e9, "a number of minutes, 0 or more")
    usual = graces.usual_period_minutes(study)
    period = _number_within(
        "--period-minutes", usual if period_minutes is None else period_minutes, 1e-3, 1e9, "above 0"
    )
    check_output(output, force, inputs)
    observed = None if data is None else read_penalties(data, sheet=sheet)
    log = None if delays is None else read_delays(delays, delay, sheet=sheet)

    penalised = log is None or any(each is not None for each in (data, amounts, target_pb, study.penalty))
    assumed = {"penalty": illustrative_response(study), "late.probability": None}
    world = load(study, assumed) if penalised and not study.penalty else study
    notices = scheme.study_notices(study) + [each for read in (observed, log) if read for each in read.notices]
    found, from_data, from_delays = Calibrated(), None, None
    if log:
        world = with_delays(world, graces.late_settings(log.minutes, grace, period))
        if (log.minutes > grace).any() and study.demand.arrival == "start":
            notices.append(said.WHOLE_PERIOD_LOST(item=study.items.name))
    response, fit = world.penalty, None
    if observed and response and data is not None:
        fit = fit_response(observed.totals, response)
        read: dict[str, Any] = {"rows": observed.rows, "skipped": observed.skipped, "columns": observed.columns}
        from_data, response = PenaltyData(name=source_name(data), sheet=sheet, fit=fit, **read), fit.response
        notices += passed_on("fitted-response", fit.warnings)
    elif response:
        notices.append(said.ASSUMED(source="the given" if study.penalty else "the default"))
    world = load(world, {"penalty": response}) if response else world
    with showing_progress(workers, progress, open_ended=True) as options:
        pricing = Pricing(near_target(world, target), options)
        if log and delays is not None:
            from_delays = _assessed_delays(study, log, grace, period, pricing, name=source_name(delays), sheet=sheet)
        if response:
            found, more = calibrated(world, response, fit, amounts, target, pricing)
            notices += passed_on("fitted-response", more)
            world = with_penalty(world, response, found.penalty_for_target)
        elif fit:
            found = as_observed(world, fit, pricing)
    learnt, level = None, found.at_target or found.in_force or (from_delays.chosen if from_delays else None)
    if level and (found.penalty_for_target or (response and fit) or (log and not fit)):
        learnt, more = with_design(pricing.settled(world), level)
        if learnt.design != world.design and more:
            notices.append(said.REPLACED(design=scheme.fleet(study, study_design(learnt))))
        else:
            notices += passed_on("no-design", more)
    if output is not None and learnt:
        write_study(learnt, output)
        if learnt.penalty and not found.penalty_for_target:
            notices.append(said.FEE_KEPT(file=str(output), amount=learnt.penalty.amount))
        elif found.halving:
            notices.append(said.NO_FEE_WRITTEN(file=str(output), amount=found.halving.penalty))
    elif output is not None:
        notices.append(said.NOT_WRITTEN(file=str(output)))
    return CalibrationResult(
        **dict(found),
        target_pb=target,
        response=response,
        data=from_data,
        delays=from_delays,
        calibrated=learnt,
        forecast_above=pricing.forecast_above,
        study=study,
        notices=distinct(notices),
        details=details,
        provenance=provenance(started),
    )
