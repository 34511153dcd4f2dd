"""What ``calibrate`` is given, checked: its flags, its study, and any table of delays."""

import math
import sys
from collections.abc import Sequence
from typing import Any

from configs import units
from configs.errors import InputError
from configs.loader import change
from configs.sections.rental import MAX_BUFFER
from configs.study import Study
from configs.values import Distribution
from surgesim.read.lateness.delays import DelayLog
from surgesim.results.calibrate import table_of_delays
from surgesim.show import terminal
from surgesim.words import delays as said
from validation.penalties import delays
from validation.penalties.calibration import Question
from validation.penalties.observed import Seen
from validation.penalties.pricing import may_lend
from validation.search.factors import DURATIONS
from validation.statistics.measures import occurs

MAX_LEVELS, MAX_BUFFERS = 50, 12
_GIVE_A_LENGTH = "Give them a length, as in --set late.duration=30min, or give your own with --delays FILE."


def number_within(flag: str, given: Any, low: float, high: float, rule: str) -> float:
    try:
        if low <= float(given) <= high:
            return float(given) + 0.0
    except (TypeError, ValueError):
        pass
    raise InputError(f"{flag} {str(given).strip() or 'with a blank'} must be {rule}.")


def share(flag: str, given: str | float) -> float:
    rule = "above 0 and at most 1, as in 0.01 or 1%"
    if str(given).strip().endswith("%"):
        return number_within(flag, str(given).strip()[:-1], 1e-7, 100, rule) / 100
    return number_within(flag, given, 1e-9, 1, rule)


def _listed(flag: str, given: Any, most: int, what: str) -> list[Any]:
    values = given.split(",") if isinstance(given, str) else [given] if isinstance(given, int | float) else list(given)
    if not 0 < len(values) <= most:
        raise InputError(f"{flag} takes 1 to {most} {what}, not {len(values)}.")
    return values


def fees(levels: str | Sequence[float] | None) -> list[float] | None:
    if levels is None:
        return None
    given = _listed("--levels", levels, MAX_LEVELS, "late fees")
    if any(isinstance(each, str) and len(each) == 3 and each.isdigit() and each[0] == "0" for each in given):
        raise InputError(f"--levels {levels} seems to hold a thousands mark. Write late fees as in 0,500,1000.")
    rule = "a late fee of 0 or more. Write them as in 0,10,12.5"
    return sorted({number_within("--levels:", each, 0, 1e15, rule) for each in given})


def minutes(flag: str, given: str | float, study: Study, period_minutes: float) -> float:
    """Read a time. A bare number is in minutes, and a day is all the periods of the study's."""
    rule = "a time of 0 or more, as in 30min or 2h"
    if not units.has_unit(given):
        return number_within(flag, given, 0, 1e9, rule)
    try:
        days, seconds = units.days_and_seconds(str(given))
    except ValueError:
        raise InputError(f"{flag} {str(given).strip() or 'with a blank'} must be {rule}.") from None
    return days * study.periods_per_day * period_minutes + seconds / 60


def buffers(given: str | Sequence[str | float] | None, study: Study, period_minutes: float) -> list[float] | None:
    if given is None:
        return None
    found = [
        minutes("--buffers:", each, study, period_minutes)
        for each in _listed("--buffers", given, MAX_BUFFERS, "buffers")
    ]
    if max(found) > MAX_BUFFER * period_minutes:
        raise InputError(f"--buffers must each be at most {MAX_BUFFER:,} periods. Give shorter ones.")
    return found


def period_minutes(study: Study, given: float | None, with_delays: bool) -> float:
    """Return a period's length. For a table of delays, 8 to 24 periods a day are hours unless the study says."""
    if given is not None:
        return number_within("--period-minutes", given, 1e-3, 1e9, "above 0")
    lengths = [study.value(key) for key in DURATIONS]
    has_clock = study.period or any(
        isinstance(each.mean if isinstance(each, Distribution) else each, units.Timed) for each in lengths
    )
    if with_delays and not has_clock and 8 <= study.periods_per_day <= 24 and not study.log:
        return 60.0
    return study.period_seconds / 60


def with_clock(study: Study, period: float) -> Study:
    """Return the study with periods of so many minutes, so that a fee by the hour bills the table's hours."""
    fits = 60 * period * study.periods_per_day <= units.DAY_SECONDS and not study.log
    if math.isclose(60 * period, study.period_seconds) or not fits:
        return study
    return change(study, {"period": f"{period:.10f}".rstrip("0").rstrip(".") + "min"})


def refuse_to_fit_by_the_hour(world: Study, question: Question) -> None:
    if question.part == "per_hour" or world.value("penalty.per_hour"):
        raise InputError(
            "--data holds flat late fees, so it cannot be fitted to a fee by the hour. Fit it with no penalty.per_hour "
            "and with -o FILE, then calibrate that study with --fee per-hour."
        )


def refuse_the_senseless(world: Study, question: Question, *, with_delays: bool) -> None:
    """Raise InputError if a lever that was asked about has nothing to act on."""
    lateness, name = world.lateness, world.name
    if lateness.would_be and not lateness.has_length:
        if question.part == "per_hour":
            raise InputError(f"{name}: late returns take no time, so a fee by the hour bills nothing. {_GIVE_A_LENGTH}")
        if any(question.buffers or ()):
            raise InputError(f"{name}: late returns take no time, so any buffer absorbs them all. {_GIVE_A_LENGTH}")
    if not (may_lend(world) or with_delays):
        refuse_nothing_to_protect(world)


def refuse_nothing_to_protect(world: Study) -> None:
    """Raise InputError unless a study with no lenders has bookings that lateness could let down."""
    lenders = "no lenders" if occurs(world, "reserve") else "no surge day with lending"
    if not world.demand.booked:
        raise InputError(
            f"{world.name} has {lenders} and takes no bookings, so there is nothing for a late fee or a buffer to "
            "protect. Give it lenders with design.prosumers and surge days, or bookings with demand.booked = true."
        )
    if world.lateness.would_be and not world.lateness.has_length:
        raise InputError(
            f"{world.name} has {lenders}, and its late returns take no time, so they let no booking down and there is "
            f"nothing to protect. {_GIVE_A_LENGTH}"
        )


def seen_in(log: DelayLog, asked: Sequence[float], **read: Any) -> Seen:
    """Count a table of delays at the usual buffers and those ``asked`` for."""
    grace = read["grace"]
    usual = (0, 1440, 2880, 10080) if log.by_day else delays.USUAL_MINUTES
    return Seen(
        **read,
        rows=log.rows,
        skipped=log.skipped,
        column=" and ".join(log.columns.values()),
        columns=log.columns,
        by_day=log.by_day,
        rentals=len(log.minutes),
        late=int((log.minutes > grace).sum()),
        lateness=delays.lateness(log.minutes, grace),
        overdue=delays.lateness(log.minutes),
        following=log.following,
        followed=len(log.gaps),
        buffers=delays.counted(log.minutes, log.gaps, log.delays_before, sorted({*usual, *asked})),
    )


def show_first(seen: Seen, study: Study) -> None:
    """Print what a table shows, since the search that follows may take minutes."""
    if sys.stderr:
        item = study.items.name
        terminal.meanwhile(
            [said.what_it_shows(seen, item), said.what_was_read(seen), table_of_delays(seen), said.NOW_SEARCHING]
        )
