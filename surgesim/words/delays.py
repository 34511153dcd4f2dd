"""What a table of delays shows, before anything is simulated."""

import math

from surgesim.words.phrases import counted, listed, percent, sentences
from validation.penalties.observed import Seen

NOW_SEARCHING = "Now simulating the study with these delays."
_APART = 2  # standard deviations of a count


def time(minutes: float) -> str:
    """Write a delay or a buffer: "45 min", "2 h", "2 h 15 min" or "3 days"."""
    if minutes >= 2880 or minutes == 1440:
        days = round(minutes / 1440, 1)
        return f"{days:,g} {'day' if days == 1 else 'days'}"
    if minutes < 10:
        return f"{minutes:.2g} min"
    hours, rest = divmod(round(minutes), 60)
    return sentences(f"{hours} h" if hours else "", f"{rest} min" if rest else "")


def buffer(minutes: float) -> str:
    return f"a buffer of {time(minutes)}" if minutes else "no buffer"


def what_it_shows(seen: Seen, item: str, *, briefly: bool = False) -> str:
    return sentences(_how_many(seen), "" if briefly else _how_late(seen), _collisions(seen, item))


def what_was_read(seen: Seen) -> str:
    said = f"The delays come from {seen.column}."
    if not seen.followed:
        return said
    return (
        f"{said} Which rental followed which comes from {listed(seen.following)}. A buffer displaces each booking that "
        'began sooner than that after the last was due. "If independent" pairs the same gaps with delays at random.'
    )


def _how_many(seen: Seen) -> str:
    late, when = seen.late, "after their due day" if seen.by_day else "late"
    if seen.buffers:
        late = seen.buffers[0].late
    elif seen.grace:  # all that an earlier release saved
        when = f"over {time(seen.grace)} late"
    return (
        f"{late:,} of {counted(seen.rentals, 'rental')} came back {when}, which is {percent(late / seen.rentals, 1)}."
    )


def _how_late(seen: Seen) -> str:
    if not (overdue := seen.overdue):
        return ""
    half, most = (time(overdue.percentiles[share]) for share in (50, 90))
    said = f"Half of those were back within {half}, and nine in ten within {most}."
    if time(overdue.percentiles[10]) == most:
        said = f"They were typically {half} late."
    if not seen.grace:
        return said
    return (
        f"{said} With a grace period of {time(seen.grace)}, {seen.late:,} would be billed. That makes no delay shorter."
    )


def _collisions(seen: Seen, item: str) -> str:
    if not seen.followed:
        return ""
    real, by_chance = seen.buffers[0].collisions or 0, seen.buffers[0].independent or 0.0
    said = (
        f"Of the {seen.followed:,} that followed another rental, {real:,} found the {item} still out, which is "
        f"{percent(real / seen.followed, 1)}."
    )
    if abs(real - by_chance) <= _APART * math.sqrt(max(real, by_chance)):
        return said
    errs = "overstates" if real < by_chance else "understates"
    return (
        f"{said} If delays were independent of the next booking it would be {by_chance:,.0f}, so the simulation, which "
        f"assumes that, {errs} the harm."
    )
