"""``design --robust``: the cheapest design that holds in a study's own world."""

import time
from typing import Any

from analytic.cost import Prices
from analytic.optimise import minimum_cost
from configs.prices import has_placeholder_prices
from configs.study import Study
from simulator.replications import Options
from surgesim.results.base import provenance
from surgesim.results.robust import RobustResult
from surgesim.words import robust as said
from surgesim.words import scheme, uncertain
from surgesim.words.notice import Notice
from validation.evaluator import run_for
from validation.search.cheapest import priced
from validation.search.effort import longer_runs
from validation.search.robust import Cheapest, Robust, robust
from validation.search.robust_causes import causes
from validation.search.robust_found import Delivered
from validation.statistics.intervals import ALPHA
from validation.statistics.measures import Measures
from validation.statistics.targets import at_stake, is_loose
from validation.statistics.verdicts import validated
from validation.uncertain.confirmed import cheapest_likely
from validation.uncertain.judging import judged_in_its_worlds
from validation.uncertain.search import offer


def robust_design(study: Study, options: Options, notices: list[Notice], details: bool) -> RobustResult:
    """Search the study's own world. ``notices`` are those that every method of ``design`` gives."""
    started = time.perf_counter()
    found = robust(study, options)
    reasons = said.reasons(found.confirmed.study, causes(found), priced=not has_placeholder_prices(study))
    notices = notices + scheme.run_notices(found.confirmed) + _doubts(found)
    fields = _fields(study, found, found.binomial)
    return RobustResult(**fields, reasons=reasons, notices=notices, details=details, provenance=provenance(started))


def likely_design(study: Study, chance: float, options: Options, notices: list[Notice], details: bool) -> RobustResult:
    """Search the study's uncertain worlds for a design that holds with some chance."""
    started = time.perf_counter()
    found = cheapest_likely(study, options, chance)
    own, planned = found.confirmed, minimum_cost(found.confirmed.study)
    binomial = offer(own.study, judged_in_its_worlds(own.study, planned, options))
    summary = found.summary().model_copy(update={"binomial": binomial})
    notices = notices + uncertain.notices(study, summary) + scheme.run_notices(own)
    fields = _fields(study, found, run_for(own.study, planned, own.length, options, found.attempts))
    return RobustResult(
        **fields, uncertain=summary, reasons=[], notices=notices, details=details, provenance=provenance(started)
    )


def _fields(study: Study, found: Cheapest, formula: Measures) -> dict[str, Any]:
    """Return what every search reports of its design, and of the ``formula``'s beside it."""
    winner, binomial = validated(found.confirmed), validated(formula)
    chose, study = study.policy != found.confirmed.study.policy, found.confirmed.study
    return dict(winner) | {
        "binomial": Delivered(design=binomial.design, qos=binomial.qos, cost=binomial.cost, overall=binomial.overall),
        "forecast_above": study.policy.forecast_above if chose else None,
        "extra_cost": winner.cost.analytic - binomial.cost.analytic,
        "pool_alone": priced(study, found.pool_alone),
        "candidates": found.candidates,
        "attempts": found.attempts,
        "study": study,
    }


def _doubts(found: Robust) -> list[Notice]:
    """Return a notice for each reason to look again before buying the design."""
    run, study, notices = found.confirmed, found.confirmed.study, []
    for goal in at_stake(study) if study.run.days else ():
        margin = run.margin(goal, ALPHA / 2 ** (found.attempts - 1))
        if goal in study.targets.overall and is_loose(study, goal, margin):
            notices.append(said.LOOSELY_JUDGED(goal=goal, longer=longer_runs(study)))
            break
    if 0 < run.design.pool == run.design.reserve and Prices(study).premium(run.design.pool) < 0:
        notices.append(said.RESERVE_SERVES(item=study.items.name))
    return notices
