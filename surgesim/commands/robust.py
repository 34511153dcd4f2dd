"""``design --robust``: the cheapest design that holds in a study's own world."""

import time

from analytic.cost import Prices
from configs.study import Study
from simulator.replications import Options
from surgesim.results.base import provenance
from surgesim.results.robust import Delivered, RobustResult, reasons
from validation.search.cheapest import priced
from validation.search.effort import longer_runs
from validation.search.robust import Robust, robust
from validation.search.robust_causes import causes
from validation.statistics.findings import run_warnings
from validation.statistics.intervals import ALPHA
from validation.statistics.targets import at_stake
from validation.statistics.verdicts import validated


def robust_design(study: Study, options: Options, warnings: list[str]) -> RobustResult:
    """Search the study's own world. ``warnings`` are those that every method of ``design`` gives."""
    started = time.perf_counter()
    found = robust(study, options)
    winner, binomial = validated(found.confirmed), validated(found.binomial)
    chose, study = study.policy != found.confirmed.study.policy, found.confirmed.study
    return RobustResult(
        **dict(winner),
        binomial=Delivered(design=binomial.design, qos=binomial.qos, cost=binomial.cost, overall=binomial.overall),
        forecast_above=study.policy.forecast_above if chose else None,
        extra_cost=winner.cost.analytic - binomial.cost.analytic,
        pool_alone=priced(study, found.pool_alone),
        reasons=reasons(study, causes(found)),
        candidates=found.candidates,
        attempts=found.attempts,
        study=study,
        warnings=warnings + run_warnings(found.confirmed) + _doubts(found),
        provenance=provenance(started),
    )


def _doubts(found: Robust) -> list[str]:
    """Return a warning for each reason to look again before buying the design."""
    run, study, warnings = found.confirmed, found.confirmed.study, []
    for goal in at_stake(study) if study.run.days else ():
        target, margin = study.target(goal) or 0.0, run.margin(goal, ALPHA / 2 ** (found.attempts - 1))
        allowed = target if goal == "wait" else 1 - target
        if goal in study.targets.overall and margin and margin.estimate - margin.low > allowed / 2:
            warnings.append(
                f"These runs are too short to judge targets.{goal} closely, so a much smaller design may hold too. "
                + longer_runs(study)
            )
            break
    if 0 < run.design.pool == run.design.reserve and Prices(study).premium(run.design.pool) < 0:
        warnings.append(
            f"The whole pool is in reserve, where each {study.items.name} is priced lower, yet it serves consumers on "
            "the days that are not declared. Check cost.reserve_item."
        )
    return warnings
