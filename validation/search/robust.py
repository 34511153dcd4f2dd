"""The cheapest design that meets the targets in a study's own world: search, then confirm on fresh random numbers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from analytic.ceilings import impossible
from analytic.optimise import minimum_cost
from analytic.start import starting_design
from configs.assumptions import demand_depends_on_supply
from configs.errors import InputError
from configs.study import SCENARIOS, Design, Goal, Study
from configs.values import MAX_DURATION, average
from simulator.engines import choose
from simulator.plan import Plan, plan
from simulator.replications import Options
from validation.search.effort import effort, longer_runs
from validation.search.frontier import Frontier, short_of
from validation.search.probing import FIRST_LOOK, balanced
from validation.search.ranking import Ranking, priced_by_use
from validation.search.thresholds import best_threshold, with_threshold
from validation.statistics.intervals import ALPHA
from validation.statistics.measures import Measures
from validation.statistics.running import follow
from validation.statistics.targets import STRICT, at_stake, verdict

_CONFIRMATION = 4  # times the length of a close call
_ROUGH = 1 / 8  # the same, while forecast thresholds are compared
_ATTEMPTS = 8
_FAR = 0.02  # below its target, a measure of the binomial design is known well enough
_LONG = 1.0  # nominal seconds, from which a confirmation gets a first look
_FIRST_RISK = 0.2  # that look's share of the risk of passing a wrong design


@dataclass(frozen=True)
class Holding:
    """A design that was confirmed to meet every target. Its run's study has any forecast threshold that was chosen."""

    confirmed: Measures
    pool_alone: Design
    candidates: int
    attempts: int
    frontier: Frontier


@dataclass(frozen=True)
class Robust(Holding):
    """The same, with the binomial design on the same fresh random numbers."""

    binomial: Measures
    unaided: Measures  # the binomial pool, with no reserve and prosumers to spare


def refuse_the_unanswerable(study: Study) -> None:
    """Raise InputError, with the cause, if no design can be shown to meet the targets, or if any at all does."""
    stake, demand = at_stake(study), study.demand
    if cause := impossible(study):
        raise InputError(f"{study.name}: {cause}")
    for goal in stake:
        if study.target(goal) == (0 if goal == "wait" else 1):
            outages = " With outages any design does, as all items can be out at once." * (study.items.availability < 1)
            raise InputError(
                f"{study.name}: targets.{goal} = {study.target(goal):g}, and no simulation can show that a design "
                f"never fails.{outages} "
                f"{'Raise' if goal == 'wait' else 'Lower'} it, or leave out --robust."
            )
    if (
        demand.waits
        and demand.waiting_room is None
        and average(demand.patience) >= MAX_DURATION
        and "wait" not in stake
    ):
        raise InputError(
            f'{study.name}: with demand.patience = "forever" everyone is served in the end, however long the line. '
            'Give targets.wait, such as "10min", or a patience or waiting room that turns some away.'
        )
    if [goal for goal in stake if goal != "reserve"] == ["wait"] and (
        demand.waiting_room is not None or average(demand.patience) <= (study.targets.wait or 0)
    ):
        raise InputError(
            f"{study.name}: targets.wait alone can be met by serving nobody, since those who leave wait no longer. "
            "Give targets.served too."
        )
    if study.targets.overall == ["wait"] and not demand.waits and not {"normal", "surge"} & set(stake):
        raise InputError(
            f"{study.name}: targets.wait is the only target, and nobody waits. Give demand.patience or targets.served."
        )


def _ranking(study: Study, options: Options, start: Design | None, scale: float = 1.0) -> Ranking:
    (world,) = [study] if priced_by_use(study) else balanced([study])
    start = start or starting_design(study)
    return Ranking(study, Frontier(world, options, start, effort(world, start) * scale))


def smallest_pool_alone(study: Study, options: Options, scale: float = 1.0) -> int:
    """Return the smallest pool that seems to hold with no prosumers. It is not confirmed."""
    return _ranking(study, options, None, scale).frontier.top


def _choose_threshold(study: Study, options: Options, start: Design | None) -> tuple[Study, int]:
    """Return the study with the best forecast threshold, and how many designs that took."""
    tried: list[Frontier] = []

    def cost(world: Study, to_beat: float) -> float:
        ranking = _ranking(world, options, start, _ROUGH)
        if tried:  # a pool alone never calls up
            ranking.frontier.top = tried[0].top
        tried.append(ranking.frontier)
        return ranking.cost(ranking.cheapest(to_beat))

    return with_threshold(study, best_threshold(study, cost)), sum(len(each.runs) for each in tried)


def _enlarged(study: Study, design: Design, short: Sequence[Goal], attempt: int) -> Design:
    """Return a design with a little more of what fell short, and more again after each failure."""

    def step(size: int) -> int:
        return max(round(math.sqrt(size) / 50), 1) << max(attempt - 2, 0)

    reserve = step(design.reserve) * ("reserve" in short)
    # Prosumers cannot be relied on to mend a surge that is missed, or that items from earlier days spoil.
    unreliable = not design.prosumers or study.surge.missed > 0 or study.policy.call_up != "surge"
    unreliable |= attempt > 1 and demand_depends_on_supply(study)
    pool = step(design.pool) * bool(unreliable or set(short) - {"surge", "reserve"})
    more = max(step(design.surge_items) * ("surge" in short) + reserve - pool, 0) * (design.prosumers > 0)
    pool += design.pool
    return Design(
        pool=pool,
        prosumers=design.prosumers + math.ceil(more / max(study.prosumers.participation, 0.05)),
        reserve=min(design.reserve + reserve, pool),
    )


def _judged(study: Study, design: Design, final: Plan, options: Options, attempt: int) -> tuple[Measures, list[Goal]]:
    """Run a design on an attempt's fresh numbers, and list the goals that it is not shown to meet.

    Where the run's length is left open, a first look at a part of it may settle that, at a part of the risk.
    """
    goals, alpha, run, first = at_stake(study), ALPHA / 2 ** (attempt - 1), study.run, None
    if final.engine.reach and final.seconds > _LONG and run.days is run.replications is run.precision is None:
        first = follow(study, design, replace(final, replications=FIRST_LOOK), options, attempt)
        short = short_of(first, goals, alpha * _FIRST_RISK)
        if not short or any(verdict(first, goal) == "missed" for goal in short):
            return first, short_of(first, short, alpha)
        alpha *= 1 - _FIRST_RISK
    whole = follow(study, design, final, options, attempt, after=first)
    return whole, short_of(whole, goals, alpha)


def holding(study: Study, options: Options, start: Design | None = None, scale: float = 1.0) -> Holding:
    """Search from a guess, then confirm the winner. Raises InputError if no run could confirm one.

    ``scale`` multiplies the length of the runs, where ``[run]`` leaves that open.
    """
    refuse_the_unanswerable(study)
    candidates = 0
    if study.policy.call_up == "forecast" and study.policy.forecast_above is None:
        study, candidates = _choose_threshold(study, options, start)
    ranking = _ranking(study, options, start, scale)
    design, alone = ranking.cheapest(), ranking.alone
    final = plan(study, choose(study, design), effort(study, ranking.frontier.start) * scale * _CONFIRMATION)

    # A wrong design passes attempt k with a chance below 2.5% / 2^(k − 1), and so passes any below 5%.
    for attempt in range(1, _ATTEMPTS + 1):
        confirmed, short = _judged(study, design, final, options, attempt)
        if not short:
            return Holding(confirmed, alone, candidates + len(ranking.frontier.runs), attempt, ranking.frontier)
        larger = _enlarged(study, design, short, attempt)
        if design == alone:
            alone = larger
        design = min(larger, alone, key=ranking.cost)
    on = " or ".join(f"{goal} periods" if goal in SCENARIOS else f"targets.{goal}" for goal in short)
    raise InputError(f"{study.name}: no design could be confirmed on {on}. {longer_runs(study)}")


def robust(study: Study, options: Options) -> Robust:
    """Find a design that holds, and what the binomial design delivers beside it."""
    found = holding(study, options)
    confirmed, frontier, planned = found.confirmed, found.frontier, minimum_cost(found.confirmed.study)
    binomial = confirmed
    if planned != confirmed.design:
        plans = [
            *frontier.plans[-2:-1] * (study.run.days is None and confirmed.plan.seconds > _LONG / 4),
            confirmed.plan,
        ]
        for each in plans:  # a clear miss needs no long run
            binomial = follow(confirmed.study, planned, each, options, found.attempts)
            if any((margin := binomial.margin(goal, STRICT)) and margin.high < -_FAR for goal in at_stake(study)):
                break
    spare = Design(pool=planned.pool, prosumers=frontier.plenty, reserve=0)
    unaided = frontier.middling(spare)
    return Robust(**vars(found), binomial=binomial, unaided=unaided)
