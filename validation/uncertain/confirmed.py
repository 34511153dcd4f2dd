"""The cheapest design that holds with a given chance: search one sample of worlds, then confirm on a fresh one."""

from dataclasses import dataclass, replace

from analytic.cost import planned_cost
from configs.errors import InputError
from configs.study import Study
from configs.writer import inline
from simulator.engines import choose
from simulator.replications import Options
from simulator.run_length import length_for
from validation.evaluator import Evaluator, run_for
from validation.search.effort import effort, longer_runs
from validation.search.frontier import without_prosumers
from validation.search.robust import (
    Cheapest,
    cheapest_confirmed,
    enlarged,
    refuse_the_unanswerable,
    risk_at,
    with_best_threshold,
)
from validation.statistics.targets import at_stake, verdict
from validation.uncertain.findings import Confident, counts
from validation.uncertain.importance import importance
from validation.uncertain.judging import Bench, Judged
from validation.uncertain.rule import rule
from validation.uncertain.search import Candidate, Search, offer
from validation.uncertain.worlds import sample

USUAL_CONFIDENCE = 0.9
MOST_CONFIDENCE = 0.999
_ATTEMPTS = 6
_SPARE = 0.9  # after a failure, the search aims for this share of the risk that would just have passed


@dataclass(frozen=True)
class Likely(Cheapest):
    """``confirmed`` is its run at the study's own values, and ``judged`` has the fresh worlds that confirmed it."""

    confidence: float
    judged: Judged
    search: Search

    def summary(self) -> Confident:
        """Return its chance, beside the price of other chances."""
        own = offer(self.search.study, self.judged, self.confidence)
        others = [each for each in self.search.prices if each.confidence != self.confidence]
        prices = sorted([own, *others], key=lambda each: each.confidence or 0)
        study = self.confirmed.study
        return Confident(
            **counts(self.judged),
            confidence=self.confidence,
            prices=prices,
            loosely_judged=self.judged.loosely_judged() if study.run.days or study.run.replications else [],
            missed_at_own_values=[goal for goal in at_stake(study) if verdict(self.confirmed, goal) == "missed"],
        )


def longer_runs_of_worlds(study: Study) -> str:
    """Say how to give each world a longer run."""
    is_set = study.run.days or study.run.replications
    return longer_runs(study) if is_set else "For longer runs, set run.days and run.replications."


def cheapest_that_holds(study: Study, options: Options, confidence: float, scale: float = 1.0) -> Cheapest:
    """Return the design for a study's own values, or for its uncertain worlds if it has any."""
    return (
        cheapest_likely(study, options, confidence)
        if study.uncertain
        else cheapest_confirmed(study, options, scale=scale)
    )


def cheapest_likely(study: Study, options: Options, confidence: float) -> Likely:
    """Raises InputError if no design can be shown to hold with that chance."""
    refuse_the_unanswerable(study)
    search = Search(with_best_threshold(study, Evaluator(options), options), options, confidence)
    try:
        found, judged, attempts = _confirmed(search, options, confidence)
    except InputError:
        _refuse_if_out_of_reach(search, confidence)
        raise
    study, design = search.study, found.design
    run = run_for(study, design, length_for(study, choose(study, design), effort(study, design)), options, attempts)
    tried = search.evaluator.cases_tried
    return Likely(run, found.pool_alone, tried, attempts, found.frontier, confidence, judged, search)


def _confirmed(search: Search, options: Options, confidence: float) -> tuple[Candidate, Judged, int]:
    """Return a design, the fresh worlds that show its chance, and the attempts that it took."""
    study, found, aim = search.study, search.candidate(confidence), search.aim(confidence)
    for attempt in range(1, _ATTEMPTS + 1):
        options.so_far(study, found.design)
        options.step("Confirming it in fresh worlds", None)
        fresh = sample(study, search.fresh_worlds(confidence), stage=attempt)
        judged = Bench(fresh, found.design).judge(found.design, options, fresh.drawn, stage=attempt)
        if judged.chance(risk_at(attempt)).low >= confidence:
            return found, judged, attempt
        risk = 1 - judged.chance(risk_at(attempt + 1)).low
        aim = 1 - (1 - aim) * _SPARE * (1 - confidence) / risk
        search.learn_from(judged)
        found = _larger(search, found, search.cheapest(confidence, aim, found.design), judged, attempt)
    raise InputError(
        f"{study.name}: no design could be shown to hold with a chance of {100 * confidence:g}%. Ask for less, or "
        f"narrow the ranges in [uncertain]. {longer_runs_of_worlds(study)}"
    )


def _larger(search: Search, failed: Candidate, next_found: Candidate, judged: Judged, attempt: int) -> Candidate:
    """Return what a higher aim found. If that is no dearer, add a little of what fell short instead."""
    if planned_cost(search.study, next_found.design) > planned_cost(search.study, failed.design):
        return next_found
    short = [goal for goal in judged.goals if judged.short_on(goal, "low").any()]
    design = enlarged(search.typical, failed.design, short, attempt)
    return replace(failed, design=design, pool_alone=failed.pool_alone if design.prosumers else design)


def _refuse_if_out_of_reach(search: Search, confidence: float) -> None:
    """Name the assumption in the way, if even an item for each member is not shown to have the chance."""
    study, one_each = search.study, search.glance(without_prosumers(search.most_members))
    if one_each.met.mean() >= search.aim(confidence):
        return
    fails = one_each.missed.mean() > 1 - search.aim(confidence)  # or else close calls are in the way
    if found := rule(one_each.sample, one_each.missed if fails else ~one_each.met):
        joined = " or " if found.joined == "any" else " and "
        where = joined.join(f"{each.key} {each.verb} {inline(each.value)}" for each in found.conditions)
        cause = f"It {'falls short' if fails else 'is not shown to hold'} where {where}"
    elif fails and (most := importance(study, one_each)[0]).total:
        cause = f"The range of {most.key} stands most in the way"
    else:
        return
    seen = f"fails in {one_each.missed.sum():,} of {len(one_each.missed):,} worlds"
    remedy = "Narrow that in [uncertain], ease the targets, or ask for a lower --confidence."
    if undecided := one_each.undecided.sum():
        seen += f", and {undecided:,} are too close to call"
        remedy += f" {longer_runs_of_worlds(study)}"
    raise InputError(
        f"{study.name}: no design can be shown to hold with a chance of {100 * confidence:g}%. Even one "
        f"{study.items.name} for each member {seen}. {cause}. {remedy}"
    )
