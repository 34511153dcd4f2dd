"""The worlds and the lengths of run in which a search probes its cases."""

import math
from collections.abc import Sequence
from dataclasses import replace

from configs import hooks
from configs.assumptions import PRICING, UNEVEN_DAYS, uncovered
from configs.calendar import DAYS_PER_YEAR
from configs.study import Study
from simulator import memory
from simulator.engines import Engine, choose
from simulator.run_length import RunLength, common_length, length_for
from simulator.world import Span
from validation.evaluator import Case

STEP = 8
"""Each rung of a ladder is this many times the work of the last."""
FIRST_LOOK = 10
"""The fewest replications that a verdict may rest on, if more were planned."""
_FEW = 4  # replications
_WORTH_A_LOOK = 0.075  # nominal seconds
_GLANCE_SECONDS = 0.02
_GLANCE_REPLICATIONS = 4
_BALANCEABLE = UNEVEN_DAYS | PRICING | {"policy.priority", hooks.DEMAND}


def balanced(studies: Sequence[Study]) -> list[Study]:
    """Return the worlds with half their days surging, if that leaves each scenario's QoS as it is.

    It does unless one day can affect the next, or a target is over all days.
    Surge days are rare, so this saves most of the work.
    """

    def half(study: Study) -> Study:
        if not 0 < study.surge.share < 1:
            return study
        surge = study.surge.model_copy(update={"days_per_year": DAYS_PER_YEAR / 2, "mean_run_days": None})
        return study.model_copy(update={"surge": surge})

    as_given = any(uncovered(study, _BALANCEABLE) or study.targets.overall for study in studies)
    return list(studies) if as_given else list(map(half, studies))


def ladder(cases: Sequence[Case], seconds: float, rungs: int) -> list[RunLength]:
    """Return ever longer runs that suit all the cases. The last is ``seconds`` of work, or what ``[run]`` fixes."""
    engines = [choose(*case) for case in cases]

    def for_all(work: float) -> RunLength:
        return common_length(
            [length_for(case.study, engine, work) for case, engine in zip(cases, engines, strict=True)]
        )

    lengths = [for_all(seconds / STEP**rung) for rung in reversed(range(rungs))]
    # Fewer days may be tried, but never fewer replications, on whose spread the intervals rest.
    replications = lengths[-1].replications
    by_days = {length.span.days: replace(length, replications=replications) for length in lengths}
    return list(by_days.values())


def part_of(whole: RunLength, seconds: float) -> RunLength:
    """Return the first replications of a run that make about ``seconds`` of work, or the few that show any spread."""
    replications = max(round(whole.replications * seconds / whole.seconds), _FEW)
    return replace(whole, replications=min(replications, whole.replications))


def trimmed(study: Study, whole: RunLength) -> RunLength:
    """Return four fifths of a run, for one of many points, unless ``[run]`` asks for a length."""
    run = study.run
    return whole if run.days or run.replications or run.precision else part_of(whole, whole.seconds * 4 / 5)


def looks(study: Study, whole: RunLength) -> list[RunLength]:
    """Return the parts of a long run after which it may stop, and then the whole. Each extends the one before."""
    part_years = memory.cuts_seasons(study, whole.span.days)  # a few replications could all miss the peak
    if part_years or not whole.engine.reach or whole.seconds <= _WORTH_A_LOOK:
        return [whole]
    parts = [part for part in (FIRST_LOOK, 2 * FIRST_LOOK) if 1.5 * part <= whole.replications]
    return [*(replace(whole, replications=part) for part in parts), whole]


def glance(study: Study, engine: Engine) -> RunLength:
    """Return a run that is too short for any interval, and only shows where a curve bends."""
    replications = min(study.run.replications or _GLANCE_REPLICATIONS, _GLANCE_REPLICATIONS)
    affordable = _GLANCE_SECONDS / engine.seconds_per_day / replications
    fewest = DAYS_PER_YEAR if memory.seasonal(study) else DAYS_PER_YEAR / replications
    days = math.ceil(max(affordable, fewest))
    days = min(days, study.run.days or days)
    warmup = min(memory.warmup_days(study, engine.line_periods), days)
    return RunLength(engine, replications, Span(warmup, days, memory.tail_days(study)))
