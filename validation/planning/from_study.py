"""A plan from a study: the robust search, told in the same terms as a plan from a log."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from analytic.call_ups import declared_in_the_world
from analytic.cost import Prices
from configs import loader, weights
from configs.calendar import DAYS_PER_YEAR, MONTH_OF_DAY, MONTHS, marked_days
from configs.study import Design, Study
from simulator.replications import Options, unwatched
from validation.planning.answer import Borrowing, Demand, Expected, Month, Nearby, OwnOnly, Planned, Tried
from validation.planning.brief import Target
from validation.search.robust import holding, smallest_pool_alone
from validation.statistics.intervals import Interval
from validation.statistics.measures import Measures, occurs
from validation.statistics.running import follow
from validation.statistics.targets import at_stake, verdict, worst

_ROUGH = 1 / 4  # times the length of a close call, for figures beside the main one
_ALL = Interval(estimate=1, low=0, high=1)  # if nobody asked


def target_of(study: Study) -> Target:
    targets = study.targets
    if targets.served is not None:
        return Target(kind="served", share=targets.served)
    if targets.days is not None:
        return Target(kind="days", share=targets.days)
    return Target(kind="days" if study.periods_per_day == 1 else "periods", share=targets.normal or targets.surge or 0)


def _expected(run: Measures) -> Expected:
    wait, minutes = run.attained("wait") if run.study.demand.waits else None, run.study.period_seconds / 60
    return Expected(
        served=run.attained("served") or _ALL,
        days=run.attained("days") or _ALL,
        wait_minutes=wait and Interval(**{name: value * minutes for name, value in wait}),
    )


def _call_ups(run: Measures, study: Study) -> float:
    """Return how many are paid for over the horizon."""
    if study.cost.pay == "use" and run.design.prosumers:
        return max(run.lent_a_day() * DAYS_PER_YEAR * study.cost.years, 1e-9)
    return run.design.prosumers * study.prosumers.participation * declared_in_the_world(run.study) * study.cost.years


def _cost(run: Measures, study: Study) -> float:
    prices = Prices(study)
    return float(prices.fixed(run.design)) + float(prices.call_up) * _call_ups(run, study)


def _rule(study: Study) -> list[str] | str:
    rule = study.policy.call_up
    return rule if isinstance(rule, str) else list(rule)


def _borrowing(run: Measures, study: Study, own_cost: float) -> Borrowing | None:
    design, prices, days = run.design, Prices(study), declared_in_the_world(run.study) * study.cost.years
    call_ups, fixed = _call_ups(run, study), float(prices.fixed(design))
    if not (design.prosumers and study.prosumers.participation and days) or fixed >= own_cost:
        return None
    return Borrowing(
        **dict(design),
        cost=_cost(run, study),
        call_up=_rule(study),
        call_up_days=days,
        break_even=(own_cost - fixed) / call_ups - float(prices.call_up) + study.cost.call_up,
    )


def _by_month(study: Study, own: int, options: Options) -> list[Month]:
    """Size a world that is like one month all year round."""
    month_of, levels = np.array(MONTH_OF_DAY), np.array(weights.by_day_of_year(study))
    surging = (
        np.reshape(marked_days(study.surge.calendar), (7, -1)).mean(axis=0) if study.surge.calendar else 0 * levels
    )
    if not (np.ptp(levels) or np.ptp(surging)):
        return [Month(month=name.title(), pool=own) for name in MONTHS]

    @cache
    def pool(level: float, share: float) -> int:
        chances = {f"demand.{key}": min(study.value(f"demand.{key}") * level, 1) for key in ("p_normal", "p_surge")}
        days = DAYS_PER_YEAR * (share + (1 - share) * study.surge.random_share)
        surge = {"surge.calendar": None, "surge.days_per_year": days, "surge.mean_run_days": None}
        month = loader.change(study, chances | surge | {"demand.by_month": None, "policy.call_up": None})
        return smallest_pool_alone(month, options, _ROUGH) if level else 0

    return [
        Month(
            month=name.title(),
            pool=pool(*(round(float(each[month_of == number].mean()), 3) for each in (levels, surging))),
        )
        for number, name in enumerate(MONTHS, 1)
    ]


def planned_for(
    study: Study, priced: bool, call_up_priced: bool, options: Options
) -> tuple[Planned, Study, Callable[[Design], Tried]]:
    """Return the plan, the study with its design, and what judges any other design on the same random numbers.

    Unless both prices are real, it plans to own every item.
    """
    options.step("Searching for the cheapest design that holds", None)
    owning = {"cost.retainer": 1e15, "cost.discounts": (), "cost.denial": 0}
    may_borrow = priced and call_up_priced
    found = holding(study if may_borrow else loader.change(study, owning), options)
    run, design = found.confirmed, found.confirmed.design
    if may_borrow:
        study = run.study  # with any forecast threshold that was chosen
    options.step("Comparing it with others", None)
    own = found.pool_alone.pool if design.prosumers else design.pool
    own_cost, borrowing = float(Prices(study).pool(own)), None
    if priced and (design.prosumers or found.frontier.plenty or not may_borrow):
        free = (
            run
            if design.prosumers
            else holding(loader.change(study, {"cost.call_up": 0}), options, scale=_ROUGH).confirmed
        )
        borrowing = _borrowing(free, study, own_cost)
        if borrowing and not may_borrow:
            borrowing = borrowing.model_copy(update={"cost": None})
    step = max(round(design.pool / 50), 1)
    pools = [pool for pool in (design.pool - step, design.pool, design.pool + step) if pool >= max(design.reserve, 1)]

    def tried(other: Design) -> Tried:
        quietly = replace(options, progress=None, step=unwatched)  # since the run that they show may be over
        its = run if other == design else follow(run.study, other, run.plan, quietly, found.attempts)
        verdicts = {goal: verdict(its, goal) for goal in at_stake(run.study)}
        return Tried(
            design=other,
            cost=_cost(its, study) if may_borrow or (priced and not other.prosumers) else None,
            item_cost=float(Prices(study).pool(other.pool)) / other.pool if priced and other.pool else None,
            expected=_expected(its),
            verdict="met" if other == design else worst(verdicts.values()),
            missed=[goal for goal, said in verdicts.items() if said == "missed"],
            call_up=_rule(study) if occurs(study, "reserve") else None,
        )

    near = [tried(Design(**dict(design) | {"pool": pool})) for pool in pools]
    at_end = run.requests_a_day()
    planned = Planned(
        target=target_of(study),
        horizon_days=round(study.cost.years * DAYS_PER_YEAR),
        design=design,
        cost=(borrowing.cost if borrowing and design.prosumers else own_cost) if priced else None,
        cost_interval=run.outlay() if priced and design.prosumers and study.cost.pay == "use" else None,
        own_only=OwnOnly(pool=own, cost=own_cost if priced else None),
        borrowing=borrowing,
        expected=_expected(run),
        by_month=_by_month(study, own, options),
        nearby=[
            Nearby(pool=each.design.pool, cost=each.cost, verdict=each.verdict, **dict(each.expected)) for each in near
        ],
        demand=Demand(
            now=at_end * study.demand.p_normal / (study.normal_chance or 1),
            mean=at_end,
            last_weeks=at_end,
            plan_again_above=at_end,
            seasonal=study.demand.by_month is not None,
        ),
    )
    return planned, loader.change(study, {"design": design, "run.judge": "targets"}), tried
