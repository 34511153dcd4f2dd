"""How long to run: replications, days and warm-up, within the limits on work."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from configs.calendar import DAYS_PER_YEAR
from configs.errors import InputError
from configs.sections.run import MAX_REPLICATIONS
from configs.study import Study
from simulator.engines import Engine
from simulator.memory import memory_days, seasonal, tail_days, warmup_days
from simulator.world import Span

MAX_SECONDS = 4 * 3600
"""The most work in one run, in nominal seconds on one core."""
MAX_UNASKED_SECONDS = 300
"""The same for a run whose length was left open."""
_MAX_PERIODS = 10**10  # in one replication, so that its ticks fit in 64 bits
_MAX_GIVEN_DAYS = 20_000_000  # in one replication, since what a hook or a log gives for each day is held in memory
_REPLICATIONS = 32


@dataclass(frozen=True)
class RunLength:
    engine: Engine
    replications: int
    span: Span

    @property
    def seconds(self) -> float:
        """The nominal work on one core."""
        return self.replications * (self.engine.seconds_to_start + self.span.total * self.engine.seconds_per_day)


def length_for(study: Study, engine: Engine, seconds: float | None = None) -> RunLength:
    """Fill in what ``[run]`` leaves open, to make about ``seconds`` of work. Refuse what is too long."""
    run = study.run
    warmup = warmup_days(study, engine.line_periods) if run.warmup_days is None else run.warmup_days
    budget = (seconds or engine.default_seconds) / engine.seconds_per_day
    replications, days = run.replications, run.days
    if days is None:
        replications = replications or _REPLICATIONS
        shortest = max(4 * warmup, 10 * memory_days(study, engine.line_periods), 2 * DAYS_PER_YEAR / replications)
        days = math.ceil(max(budget / replications, shortest))
        if days > DAYS_PER_YEAR or seasonal(study):
            days = max(round(days / DAYS_PER_YEAR), 1) * DAYS_PER_YEAR
    elif replications is None:
        each = days + warmup + engine.seconds_to_start / engine.seconds_per_day
        replications = min(max(round(budget / each), 10), 1000)
    chosen = RunLength(engine, replications, Span(warmup, days, tail_days(study)))
    limit = MAX_UNASKED_SECONDS if run.days is None and run.replications is None else MAX_SECONDS
    remedy = "Set a lower run.days and run.replications"
    if run.days is None and run.replications is None:
        remedy = "This world needs long runs to settle. To make do with shorter ones, set run.days and run.replications"
    refuse_too_long(study, chosen, remedy, limit)
    return chosen


def common_length(lengths: Sequence[RunLength]) -> RunLength:
    """Return one length for several worlds, so that they all run on the same random numbers."""
    slowest = max(lengths, key=lambda length: (length.engine.reach, length.engine.seconds_per_day))
    warmup, tail = max(length.span.warmup for length in lengths), max(length.span.tail for length in lengths)
    return replace(slowest, span=Span(warmup, slowest.span.days, tail))


def refuse_too_long(study: Study, chosen: RunLength, remedy: str, limit: float = MAX_SECONDS) -> None:
    """Raise InputError if a run is more than ``limit`` nominal seconds of work, or past another limit."""
    size = f"{chosen.replications:,} replications of {chosen.span.total:,} days"
    if chosen.seconds > limit:
        faster = ", or use --engine auto" if chosen.engine.name == "simpy" else ""
        raise InputError(
            f"{size} would take the {chosen.engine.name} engine about {spoken(chosen.seconds)} on one core, "
            f"and the limit is {spoken(limit)}. {remedy}{faster}."
        )
    if chosen.replications > MAX_REPLICATIONS or chosen.span.total * study.periods_per_day > _MAX_PERIODS:
        raise InputError(
            f"{size} are past the limit of {MAX_REPLICATIONS:,} replications of {_MAX_PERIODS:,} periods "
            f"each. {remedy}."
        )
    if (study.hooks.names or study.log) and chosen.span.total > _MAX_GIVEN_DAYS:
        source = "a log" if study.log else "hooks"
        raise InputError(f"{size} are past the limit of {_MAX_GIVEN_DAYS:,} days each with {source}. {remedy}.")


def spoken(seconds: float) -> str:
    """Write a long time in its largest fitting unit."""
    for unit, size in (("years", 365 * 86400), ("days", 86400), ("hours", 3600)):
        if seconds >= 2 * size:
            return f"{seconds / size:,.0f} {unit}"
    return f"{seconds / 60:.0f} minutes"
