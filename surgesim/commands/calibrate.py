"""``calibrate``: what late fee and buffer to set, and what follows from them."""

import os
import time
from collections.abc import Sequence
from typing import Any, NamedTuple

from analytic.optimise import study_design
from configs.errors import InputError, one_of
from configs.loader import change
from configs.sections.penalty import Penalty
from configs.study import Study
from simulator.replications import Options, Watcher
from surgesim.commands import calibrating
from surgesim.read.lateness.delays import DelayLog, read_delays
from surgesim.read.lateness.penalties import read_penalties
from surgesim.read.tables.reading import Source, source_name
from surgesim.results.base import provenance
from surgesim.results.calibrate import CalibrationResult
from surgesim.show.progress import showing_progress
from surgesim.studies import StudyLike, check_output, load, write_study
from surgesim.words import calibrate as said
from surgesim.words import scheme
from surgesim.words.notice import Notice, distinct, find, passed_on
from validation.penalties.calibrated_study import as_uncertain, to_the_penny, with_design
from validation.penalties.calibration import (
    Calibrated,
    Calibrator,
    Question,
    as_observed,
)
from validation.penalties.delays import Collisions, graces
from validation.penalties.lateness import Assessed
from validation.penalties.levers import Aim, Part, with_buffer
from validation.penalties.observed import Delays, PenaltyData, Seen
from validation.penalties.pricing import Pricing
from validation.penalties.response_fit import ResponseFit, fit_response
from validation.penalties.worlds import Worlds, near_target, worlds_for

_USUAL_PB, _USUAL_LET_DOWN = 0.01, 0.005


def calibrate(
    study: StudyLike,
    *,
    fee: str | None = None,
    levels: str | Sequence[float] | None = None,
    buffers: str | Sequence[str | float] | None = None,
    target_pb: float | str | None = None,
    data: Source | None = None,
    delays: Source | None = None,
    delay: str | None = None,
    due: str | None = None,
    returned: str | None = None,
    date_format: str | None = None,
    grace: float | str | None = None,
    period_minutes: float | None = None,
    sheet: str | None = None,
    output: str | os.PathLike[str] | None = None,
    uncertain: bool = False,
    force: bool = False,
    seed: int | None = None,
    engine: str | None = None,
    workers: int | None = None,
    progress: bool | Watcher = True,
    details: bool = False,
) -> CalibrationResult:
    """Find the late fee and the buffer that hold down p_b: the chance that a lender needs the reserve.

    In a study with bookings and no lenders, they hold down the let-downs instead.

    Args:
        study: A Study, a TOML file, a preset's name, a nested dict, or an earlier result.
        fee: The part of the late fee to find: "amount" or "per-hour". The first if left out.
        levels: The late fees to simulate; round amounts from 0 to past the answer if left out.
        buffers: The buffers to compare, as in "0,30min,2h". A bare number is in minutes.
        target_pb: The p_b to reach, as in 0.005 or "0.5%"; 0.01 if left out.
        data: A file or DataFrame of lateness observed at several late fees, to fit the response to.
        delays: A file or DataFrame with each rental's delay in minutes, or with when it was due and returned.
        delay: The column of ``delays`` that holds them; guessed if left out.
        due: The column of ``delays`` with each due time, or "Date+Time"; guessed if left out.
        returned: Likewise each time of return.
        date_format: How those dates are written, as in "%d/%m/%Y", if that is in doubt.
        grace: The minutes of delay that are not billed; the study's own if left out. It shortens no delay.
        period_minutes: The length of a period; the study's own, or else a day or an hour, if left out.
        sheet: The sheet to read, in a workbook with several tables.
        output: A file to write the calibrated study to.
        uncertain: Whether that study gets the doubt in ``data`` as ``[uncertain]``, so that a design allows for it.
        force: Whether to replace that file if it exists.
        seed: Replaces ``run.seed``. The same seed gives the same result.
        engine: Replaces ``run.engine``: "auto", "counts", "events" or "simpy".
        workers: The threads to use; all cores if left out. Never changes a result.
        progress: Whether standard error gets what ``delays`` shows at once, and the progress of a long run; or a
            function to call with what it is doing and the share that is done, which may be None.
        details: Whether ``print`` shows every table, note and warning, and not only the first screen.

    Returns:
        The ``levels``, each with its ``penalty``, ``p_b``, ``design`` and ``cost``; the ``penalty_for_target``, or
        None and why it is ``out_of_reach``; if none is needed, the level whose late fee is ``halving`` late returns;
        the ``buffers``, each with its ``minutes``, ``p_b``, ``design``, ``cost`` and the ``penalty`` still needed; the
        ``recommended`` fee and buffer; what the ``data`` and ``delays`` showed; and the ``calibrated`` study, which
        has a design that holds and is the one that another command takes from this result.

    Raises:
        InputError: If the study, a table or an argument is not valid, or ``output`` exists without ``force``.

    Example:
        >>> import surgesim
        >>> brief = surgesim.load("car-sharing", {"late.probability": 0.15, "run.days": 2000, "run.replications": 4})
        >>> free, fined = surgesim.calibrate(brief, levels=[0, 50]).levels
        >>> fined.design.reserve < free.design.reserve
        True
    """
    started, inputs, study = time.perf_counter(), (study, data, delays), load(study, seed=seed, engine=engine)
    if delays is None and any(each is not None for each in (delay, due, returned, date_format, grace, period_minutes)):
        raise InputError(
            "--delay, --due, --returned, --date-format, --grace and --period-minutes describe a table of delays. Name "
            "it with --delays FILE. For a grace period without one, give --set penalty.grace=15min."
        )
    if uncertain and data is None:
        raise InputError("--uncertain writes the doubt in your own counts of late returns. Give them with --data FILE.")
    target = _USUAL_PB if target_pb is None else calibrating.share("--target-pb", target_pb)
    period = calibrating.period_minutes(study, period_minutes, with_delays=delays is not None)
    world = calibrating.with_clock(change(study, {"uncertain": None}), period)
    question = Question(
        part="per_hour" if one_of("--fee", fee or "amount", ("amount", "per-hour")) == "per-hour" else "amount",
        amounts=calibrating.fees(levels),
        buffers=calibrating.buffers(buffers, world, period),
        period_minutes=period,
        about_fees=delays is None or any(each is not None for each in (fee, data, levels, target_pb, study.penalty)),
    )
    forgiven = (world.value("penalty.grace") or 0) * period
    forgiven = forgiven if grace is None else calibrating.minutes("--grace", grace, world, period)
    check_output(output, force, inputs)

    notices: list[Notice] = []
    log = seen = from_data = fit = None
    if delays is not None:
        log = read_delays(delays, delay, due=due, returned=returned, sheet=sheet, date_format=date_format)
        read = {"name": source_name(delays), "sheet": sheet, "date_format": date_format}
        seen = calibrating.seen_in(log, question.buffers or (), grace=forgiven, period_minutes=period, **read)
        notices += log.notices
    worlds = worlds_for(world, log.minutes if log else None, forgiven / period, period)
    if data is not None:
        calibrating.refuse_to_fit_by_the_hour(world, question)
        from_data, more = _fitted(data, sheet, study)
        fit = from_data.fit
        worlds, notices = worlds.with_fit(fit), notices + more
    elif question.about_fees:
        notices.append(said.ASSUMED(source="the given" if study.penalty else "the default"))
    calibrating.refuse_the_senseless(worlds.responding, question, with_delays=log is not None)
    if log and question.about_fees:
        notices += said.against_the_delays(study.penalty, worlds.responding.penalty, fitted=fit is not None)
    if seen and progress and not callable(progress):
        calibrating.show_first(seen, study)

    with showing_progress(workers, progress, open_ended=True) as options:
        found = _found(worlds, question, target, fit, log, seen, options)
    learnt, more = _learnt(study, worlds, question, found, fit)
    notices = scheme.study_notices(worlds.as_it_is) + notices + found.notices + more
    if study.uncertain:
        notices.append(scheme.IGNORES_UNCERTAIN(keys=list(study.uncertain)))
    if learnt:
        learnt, more = _with_ranges(learnt, study, fit if uncertain else None)
        notices += more
    asked = {"--fee": fee, "--levels": levels, "--buffers": buffers, "--target-pb": target_pb}
    return CalibrationResult(
        **dict(found.calibrated),
        target_pb=target,
        target_let_down=found.aim.target if found.aim.measure == "let_down" else None,
        measured_with=found.pricing.measuring,
        asked={flag: _as_text(given) for flag, given in asked.items() if given is not None},
        response=worlds.responding.penalty if found.calibrated.baseline or found.calibrated.buffers else None,
        data=from_data,
        delays=found.delays,
        calibrated=learnt,
        forecast_above=found.pricing.forecast_above,
        study=study,
        notices=distinct(notices + _written(learnt, found.calibrated, output, find(notices, said.STANDS_IN))),
        details=details,
        provenance=provenance(started),
    )


def _as_text(given: Any) -> str:
    return str(given) if isinstance(given, str | int | float) else ",".join(map(str, given))


def _fitted(data: Source, sheet: str | None, study: Study) -> tuple[PenaltyData, list[Notice]]:
    observed = read_penalties(data, sheet=sheet)
    fit = fit_response(observed.totals, study.penalty or Penalty())
    read: dict[str, Any] = {"rows": observed.rows, "skipped": observed.skipped, "columns": observed.columns}
    found = PenaltyData(name=source_name(data), sheet=sheet, fit=fit, **read)
    return found, observed.notices + passed_on("fitted-response", fit.warnings)


class _Found(NamedTuple):
    calibrated: Calibrated
    delays: Delays | None
    pricing: Pricing
    aim: Aim
    notices: list[Notice]


def _aim(world: Study, target_pb: float, pricing: Pricing) -> Aim:
    if pricing.lends or not world.demand.booked:
        return Aim("p_b", target_pb, pricing.measuring, pricing.evaluator)
    target = _USUAL_LET_DOWN if world.targets.let_down is None else world.targets.let_down
    return Aim("let_down", target, pricing.measuring, pricing.evaluator)


def _found(
    worlds: Worlds,
    question: Question,
    target_pb: float,
    fit: ResponseFit | None,
    log: DelayLog | None,
    seen: Seen | None,
    options: Options,
) -> _Found:
    """Run the searches that were asked for."""
    world, as_it_is = worlds
    pricing = Pricing(near_target(world, target_pb) if question.about_fees else as_it_is, options)
    aim, calibrated, delays, notices = _aim(world, target_pb, pricing), Calibrated(), None, []
    protects = pricing.lends or world.demand.booked
    if log and seen:
        (level,) = pricing.assess([as_it_is])
        buffer = as_it_is.rental.buffer * question.period_minutes
        delays = Delays(**dict(seen), graces=graces(level, log.minutes, seen.grace, buffer))
    elif not pricing.lends:
        calibrating.refuse_nothing_to_protect(world)
    if fit and not fit.response:
        calibrated = as_observed(world, fit, question.period_minutes, pricing)
    elif protects or question.buffers:
        calibrated, warnings = Calibrator(world, as_it_is, fit, question, aim, pricing).result()
        notices = passed_on("fitted-response", warnings)
    if not protects:
        notices.append(said.NOTHING_TO_PROTECT())
    if seen:
        real = {each.minutes: each.model_dump(include=set(Collisions.model_fields)) for each in seen.buffers}
        rows = [each.model_copy(update=real.get(each.minutes, {})) for each in calibrated.buffers]
        calibrated = calibrated.model_copy(update={"buffers": rows})
    return _Found(calibrated, delays, pricing, aim, notices)


def _learnt(
    study: Study, worlds: Worlds, question: Question, found: _Found, fit: ResponseFit | None
) -> tuple[Study | None, list[Notice]]:
    """Return the study with all that was learnt, if anything was."""
    calibrated, part = found.calibrated, question.part
    level: Assessed | None = calibrated.recommended
    if best := calibrated.recommended:
        world = with_buffer(worlds.responding, best.minutes, question.period_minutes)
        world = change(world, {f"penalty.{part}": to_the_penny(best.penalty)})
    elif calibrated.in_force and (fit or found.delays):
        level, world = calibrated.in_force, worlds.responding
    elif found.delays and not fit:
        level, world = found.delays.chosen, worlds.as_it_is
    if level is None:
        return None, []
    learnt, more = with_design(found.pricing.settled(world), level)
    if learnt.design != world.design and more:
        return learnt, [said.REPLACED(design=scheme.fleet(study, study_design(learnt)))]
    return learnt, passed_on("no-design", more, "note")


def _with_ranges(learnt: Study, own: Study, fit: ResponseFit | None) -> tuple[Study, list[Notice]]:
    """Give the calibrated study each of the study's own ranges that still applies, and any doubt in a ``fit``."""
    fitted = as_uncertain(learnt, fit) if fit and fit.response else {}
    ranges = (own.uncertain or {}) | fitted
    dropped = []
    for key, entry in ranges.items():
        try:
            learnt = change(learnt, {f"uncertain.{key}": entry})
        except InputError:
            dropped.append(key)
    notices = [said.STANDS_IN(key=key) for key in fitted]
    return learnt, notices + ([said.RANGES_DROPPED(keys=dropped)] if dropped else [])


def _written(
    learnt: Study | None, found: Calibrated, output: str | os.PathLike[str] | None, stand_in: Notice | None
) -> list[Notice]:
    """Write the calibrated study, if that was asked for."""
    if output is None:
        return []
    if learnt is None:
        return [said.NOT_WRITTEN(file=str(output))]
    write_study(learnt, output, {"uncertain": stand_in.plain} if stand_in else None)
    part: Part = found.fee
    if learnt.penalty and not found.recommended:
        return [said.FEE_KEPT(file=str(output), key=f"penalty.{part}", amount=getattr(learnt.penalty, part))]
    if found.halving:
        return [said.NO_FEE_WRITTEN(file=str(output), key=f"penalty.{part}", amount=found.halving.penalty)]
    return []
