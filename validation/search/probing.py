"""Ask many times whether a design meets its targets, and spend effort only on the close calls."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from configs import hooks
from configs.assumptions import UNEVEN_DAYS, uncovered
from configs.calendar import DAYS_PER_YEAR
from configs.study import Design, Goal, Study
from simulator.engines import choose
from simulator.memory import cuts_seasons
from simulator.plan import Plan, common_plan, plan
from simulator.replications import Options
from validation.statistics.measures import Measures
from validation.statistics.running import follow
from validation.statistics.targets import at_stake

CLEAR = 0.002
"""A short run settles a question only if the interval with this chance of missing does."""
_STEP = 8  # each rung of a ladder is this many times the work of the last
FIRST_LOOK = 10
"""The fewest replications that a verdict may rest on, if more were planned."""
_WORTH_A_LOOK = 0.2  # nominal seconds
_BALANCEABLE = UNEVEN_DAYS | {"policy.priority", hooks.DEMAND}


def balanced(studies: Sequence[Study]) -> list[Study]:
    """Return the worlds with half their days surging, if that leaves each scenario's QoS as it is.

    It does unless one day can affect the next, or a target is over all days.
    Surge days are rare, so this saves most of the work.
    """

    def half(study: Study) -> Study:
        surge = study.surge.model_copy(update={"days_per_year": DAYS_PER_YEAR / 2, "mean_run_days": None})
        return study.model_copy(update={"surge": surge}) if 0 < study.surge.share < 1 else study

    as_given = any(uncovered(study, _BALANCEABLE) or study.targets.overall for study in studies)
    return list(studies) if as_given else list(map(half, studies))


def ladder(cases: Sequence[tuple[Study, Design]], seconds: float, rungs: int) -> list[Plan]:
    """Return ever longer plans that suit all the cases. The last is ``seconds`` of work, or what ``[run]`` fixes."""
    plans = [
        common_plan([plan(study, choose(study, design), seconds / _STEP**rung) for study, design in cases])
        for rung in reversed(range(rungs))
    ]
    # Fewer days may be tried, but never fewer replications: a longer run then extends a shorter one.
    plans = [replace(each, replications=plans[-1].replications) for each in plans]
    return list({each.span.days: each for each in plans}.values())


def looks(study: Study, whole: Plan) -> list[Plan]:
    """Return the parts of a long run after which it may stop, and then the whole. Each extends the one before."""
    part_years = cuts_seasons(study, whole.span.days)  # a few replications could all miss the peak
    worth_it = whole.engine.reach and whole.seconds > _WORTH_A_LOOK and not part_years
    parts = (FIRST_LOOK, 2 * FIRST_LOOK) if worth_it else ()
    return [replace(whole, replications=part) for part in parts if 1.5 * part <= whole.replications] + [whole]


def settle(runs: Iterable[Measures], goals: Sequence[Goal]) -> Measures:
    """Take ever longer runs, until a goal clearly misses its target or all clearly meet theirs."""
    for measures in runs:
        margins = [measures.margin(goal, CLEAR) for goal in goals]
        if any(each and each.high < 0 for each in margins) or all(each and each.low >= 0 for each in margins):
            break
    return measures


def probe(study: Study, design: Design, plans: Sequence[Plan], options: Options, goals: Sequence[Goal]) -> Measures:
    """Run a design for as long as it takes to judge these goals' targets."""
    judged = [goal for goal in at_stake(study) if goal in goals]
    return settle((follow(study, design, each, options) for each in plans), judged)
