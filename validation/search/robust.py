"""The cheapest design that meets the targets in a study's own world: search, then confirm on fresh random numbers."""

import math
from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass, replace

from analytic.ceilings import impossible
from analytic.optimise import minimum_cost
from analytic.start import starting_design
from configs.assumptions import demand_depends_on_supply
from configs.errors import InputError
from configs.sections.targets import AT_MOST
from configs.study import SCENARIOS, Design, Goal, Study
from configs.values import MAX_DURATION, average
from simulator.engines import choose
from simulator.replications import Options
from simulator.run_length import RunLength, length_for
from validation.evaluator import Case, Evaluator
from validation.search.effort import effort, longer_runs
from validation.search.frontier import Frontier, Guesses, without_prosumers
from validation.search.judge import judge_near
from validation.search.probing import FIRST_LOOK, balanced
from validation.search.ranking import Ranking, priced_by_use
from validation.search.thresholds import best_threshold, with_threshold
from validation.statistics.intervals import ALPHA
from validation.statistics.measures import Measures
from validation.statistics.targets import STRICT, at_stake, short_of, verdict

_CONFIRMATION = 4  # times the length of a close call
_ROUGH = 1 / 8  # the same, while forecast thresholds are compared
ASIDE = 1 / 4  # the same, for figures beside the main one
_ATTEMPTS = 8
_FAR = 0.02  # below its target, a measure of the binomial design is known well enough
_LONG = 1.0  # nominal seconds, from which a confirmation gets a first look
_FIRST_PART = 0.23  # of its replications
_FIRST_RISK = 0.2  # that look's share of the risk of passing a wrong design


@dataclass(frozen=True)
class Cheapest:
    """A design that was confirmed to meet every target. Its run's study has any forecast threshold that was chosen."""

    confirmed: Measures
    pool_alone: Design
    candidates: int
    attempts: int
    frontier: Frontier


@dataclass(frozen=True)
class Robust(Cheapest):
    """The same, with the binomial design on the same fresh random numbers."""

    binomial: Measures
    unaided: Measures  # the binomial pool, with no reserve and prosumers to spare


def refuse_the_unanswerable(study: Study) -> None:
    """Raise InputError, with the cause, if no design can be shown to meet the targets, or if any at all does."""
    stake, demand = at_stake(study), study.demand
    if cause := impossible(study):
        raise InputError(f"{study.name}: {cause}")
    for goal in stake:
        if study.target(goal) == (0 if goal in AT_MOST else 1):
            outages = ""
            if study.items.availability < 1:
                outages = " With outages any design does, as all items can be out at once."
            raise InputError(
                f"{study.name}: targets.{goal} = {study.target(goal):g}, and no simulation can show that a design "
                f"never fails.{outages} "
                f"{'Raise' if goal in AT_MOST else 'Lower'} it, or leave out --robust."
            )
    nobody_leaves = demand.waits and demand.waiting_room is None and average(demand.patience) >= MAX_DURATION
    if nobody_leaves and not demand.booked and "wait" not in stake:
        raise InputError(
            f'{study.name}: with demand.patience = "forever" everyone is served in the end, however long the line. '
            'Give targets.wait, such as "10min", or a patience or waiting room that turns some away.'
        )
    wait_alone = set(stake) - {"reserve", "let_down"} == {"wait"}
    may_leave_in_time = demand.waiting_room is not None or average(demand.patience) <= (study.targets.wait or 0)
    if wait_alone and (may_leave_in_time or demand.booked):
        raise InputError(
            f"{study.name}: targets.wait alone can be met by serving nobody, since those who leave wait no longer. "
            "Give targets.served too."
        )
    if set(stake) - {"reserve"} == {"let_down"}:
        raise InputError(
            f"{study.name}: targets.let_down alone can be met by accepting hardly any booking. Give targets.served too."
        )
    if study.targets.overall == ["wait"] and not demand.waits and not {"normal", "surge"} & set(stake):
        raise InputError(
            f"{study.name}: targets.wait is the only target, and nobody waits. Give demand.patience or targets.served."
        )


def _frontier(
    study: Study, evaluator: Evaluator, start: Guesses | None, scale: float = 1.0, pool_alone: int | None = None
) -> Frontier:
    (world,) = [study] if priced_by_use(study) else balanced([study])
    guesses = deepcopy(start) or Guesses(starting_design(study))
    judge = judge_near(evaluator, Case(world, guesses.start), effort(world, guesses.start) * scale)
    return Frontier(judge, guesses, pool_alone)


def smallest_pool_alone(study: Study, options: Options) -> int:
    """Return the smallest pool that seems to hold with no prosumers. It is not confirmed."""
    return _frontier(study, Evaluator(options), None).pool_alone


def likely_pool_alone(study: Study, options: Options, near: int) -> int:
    """Return the same from shorter runs, and by their estimates if even those are slow."""
    frontier = _frontier(study, Evaluator(options), Guesses(without_prosumers(near)), ASIDE)
    return frontier.likely_pool_alone or frontier.pool_alone


def with_best_threshold(study: Study, evaluator: Evaluator, options: Options, start: Guesses | None = None) -> Study:
    """Return the study with the best forecast threshold, if it leaves one to be chosen."""
    if study.policy.call_up != "forecast" or study.policy.forecast_above is not None:
        return study
    pool_alone = None  # the same at every threshold, since it never calls up

    def cost(world: Study, to_beat: float) -> float:
        nonlocal pool_alone
        ranking = Ranking(world, _frontier(world, evaluator, start, _ROUGH, pool_alone))
        cheapest = ranking.cheapest(to_beat)
        pool_alone = ranking.frontier.pool_alone
        if ranking.cost(cheapest) < to_beat:
            options.so_far(world, cheapest)
        return ranking.cost(cheapest)

    return with_threshold(study, best_threshold(study, cost))


def enlarged(study: Study, design: Design, short: Sequence[Goal], attempt: int) -> Design:
    """Return a design with a little more of what fell short, and more again after each failure."""
    doublings = max(attempt - 2, 0)

    def step(size: int) -> int:
        return max(round(math.sqrt(size) / 50), 1) << doublings

    # Prosumers cannot be relied on to mend a surge that is missed, or that items from earlier days spoil.
    surges_are_missed = study.surge.missed > 0 or study.policy.call_up != "surge"
    surges_are_spoilt = attempt > 1 and demand_depends_on_supply(study)
    short_on_other_days = set(short) - {"surge", "reserve"}
    needs_pool = not design.prosumers or surges_are_missed or surges_are_spoilt or short_on_other_days

    more_pool = step(design.pool) if needs_pool else 0
    more_reserve = step(design.reserve) if "reserve" in short else 0
    more_on_surge_days = step(design.surge_items) if "surge" in short else 0
    more_lent = max(more_on_surge_days + more_reserve - more_pool, 0) if design.prosumers else 0
    more_prosumers = math.ceil(more_lent / max(study.prosumers.participation, 0.05))
    pool = design.pool + more_pool
    reserve = min(design.reserve + more_reserve, pool)
    return Design(pool=pool, prosumers=design.prosumers + more_prosumers, reserve=reserve)


def risk_at(attempt: int) -> float:
    """Return the chance that an attempt's intervals miss. Half of it is the chance of passing a wrong design.

    It halves at each attempt, so a wrong design passes any of them with a chance below ALPHA.
    """
    return ALPHA / 2.0 ** (attempt - 1)


def _confirming(case: Case, close_call: float) -> list[RunLength]:
    """Return the run that confirms a design. A long one whose length is left open has a first look before it."""
    study, engine = case.study, choose(*case)
    whole, asked = length_for(study, engine, close_call * _CONFIRMATION), study.run
    if asked.days or asked.replications or asked.precision or not engine.reach or whole.seconds <= _LONG:
        return [whole]
    # The same work in more replications, so that the first few give a narrow interval.
    part = length_for(study, engine, close_call)
    whole = replace(part, replications=round(part.replications * whole.seconds / part.seconds))
    return [replace(whole, replications=max(round(whole.replications * _FIRST_PART), FIRST_LOOK)), whole]


def _confirm(case: Case, lengths: Sequence[RunLength], options: Options, attempt: int) -> tuple[Measures, list[Goal]]:
    """Run a case on an attempt's own random numbers, and list the goals that it is not shown to meet.

    A first look may settle that, at a part of the risk.
    """
    fresh = Evaluator(options, stage=attempt)
    goals, alpha = at_stake(case.study), risk_at(attempt)
    if len(lengths) > 1:
        first = fresh.run_for(case, lengths[0])
        short = short_of(first, goals, alpha * _FIRST_RISK)
        if not short or any(verdict(first, goal) == "missed" for goal in short):
            return first, short_of(first, short, alpha)
        alpha *= 1 - _FIRST_RISK
    whole = fresh.run_for(case, lengths[-1])
    return whole, short_of(whole, goals, alpha)


def cheapest_confirmed(study: Study, options: Options, start: Guesses | None = None, scale: float = 1.0) -> Cheapest:
    """Search from a guess, then confirm the winner. Raises InputError if no run could confirm one.

    ``scale`` multiplies the length of the runs, where ``[run]`` leaves that open.
    """
    refuse_the_unanswerable(study)
    searching = Evaluator(options)
    study = with_best_threshold(study, searching, options, start)
    ranking = Ranking(study, _frontier(study, searching, start, scale), options.so_far)
    design = ranking.cheapest()
    alone = ranking.alone
    lengths = _confirming(Case(study, design), effort(study, ranking.frontier.guesses.start) * scale)

    for attempt in range(1, _ATTEMPTS + 1):
        options.so_far(study, design)
        run, short = _confirm(Case(study, design), lengths, options, attempt)
        if not short:
            return Cheapest(run, alone, searching.cases_tried, attempt, ranking.frontier)
        larger = enlarged(study, design, short, attempt)
        if design == alone:
            alone = larger
        design = min(larger, alone, key=ranking.cost)
    on = " or ".join(f"{goal} periods" if goal in SCENARIOS else f"targets.{goal}" for goal in short)
    raise InputError(f"{study.name}: no design could be confirmed on {on}. {longer_runs(study)}")


def _beside(found: Cheapest, design: Design, options: Options) -> Measures:
    """Run another design on the random numbers that confirmed the winner. A clear miss needs no long run."""
    confirmed, lengths = found.confirmed, found.frontier.judge.lengths
    if design == confirmed.design:
        return confirmed
    case = Case(confirmed.study, design)
    same_luck = Evaluator(options, stage=found.attempts)
    if len(lengths) > 1 and case.study.run.days is None and confirmed.length.seconds > _LONG / 4:
        brief = same_luck.run_for(case, lengths[-2])
        margins = [brief.margin(goal, STRICT) for goal in at_stake(case.study)]
        if any(margin and margin.high < -_FAR for margin in margins):
            return brief
    return same_luck.run_for(case, confirmed.length)


def robust(study: Study, options: Options) -> Robust:
    """Find a design that holds, and what the binomial design delivers beside it."""
    found = cheapest_confirmed(study, options)
    planned = minimum_cost(found.confirmed.study)
    binomial = _beside(found, planned, options)
    spare = Design(pool=planned.pool, prosumers=found.frontier.ample_prosumers, reserve=0)
    return Robust(**vars(found), binomial=binomial, unaided=found.frontier.judge.middling(spare))
