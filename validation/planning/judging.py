"""What a plan says of any one design: its cost, its service and its verdict."""

from typing import NamedTuple

from analytic.call_ups import declared_in_the_world
from analytic.cost import Prices
from configs.calendar import DAYS_PER_YEAR
from configs.study import Design, Study
from validation.demand.question import Target
from validation.planning.answer import Borrowing, Expected, Nearby, Tried
from validation.statistics.intervals import Interval
from validation.statistics.measures import Measures, occurs
from validation.statistics.targets import at_stake, verdict, worst

OWNING = {"cost.retainer": 1e15, "cost.discounts": (), "cost.denial": 0}
"""The prices at which a search finds the smallest pool that holds alone."""
_ALL = Interval(estimate=1, low=0, high=1)  # if nobody asked


class Priced(NamedTuple):
    """Which of a study's prices are real. The second is never real without the first."""

    owning: bool
    borrowing: bool


def owned(pool: int) -> Design:
    return Design(pool=pool, prosumers=0, reserve=0)


def target_of(study: Study) -> Target:
    targets = study.targets
    if targets.served is not None:
        return Target(kind="served", share=targets.served)
    if targets.days is not None:
        return Target(kind="days", share=targets.days)
    return Target(kind="days" if study.periods_per_day == 1 else "periods", share=targets.normal or targets.surge or 0)


def other_targets(study: Study) -> dict[str, float]:
    """Return the shares that a design must reach besides that of ``target_of``."""
    named = target_of(study)
    shares = {goal: study.target(goal) for goal in at_stake(study) if goal in ("days", "normal", "surge")}
    if study.targets.served is None and study.targets.days is None:  # one share may stand for both kinds of day
        return {goal: share for goal, share in shares.items() if share and share != named.share}
    return {goal: share for goal, share in shares.items() if share and goal != named.kind}


def call_up_rule(study: Study) -> list[str] | str | None:
    """Return the days on which prosumers lend, or None if there are none. A log's surge days have names."""
    rule = study.policy.call_up
    if not occurs(study, "reserve"):
        return None
    if rule == "surge" and study.log and study.surge.calendar and not study.surge.days_per_year:
        return list(study.surge.calendar)
    return rule if isinstance(rule, str) else list(rule)


def _declared_days(study: Study, run: Measures | None) -> float:
    """Return the days of the horizon on which prosumers are called up. No formula knows what a log's forecasts say."""
    if run and study.log and study.policy.call_up == "forecast":
        return run.declared_days().estimate * study.cost.years
    return round(declared_in_the_world(run.study if run else study) * study.cost.years, 9)


def _call_ups(study: Study, design: Design, run: Measures | None) -> float:
    """Return how many are paid for over the horizon."""
    if run and study.cost.pay == "use" and design.prosumers:
        return max(run.lent_a_day() * DAYS_PER_YEAR * study.cost.years, 1e-9)
    return design.prosumers * study.prosumers.participation * _declared_days(study, run)


def cost_of(study: Study, design: Design, run: Measures | None, priced: Priced) -> float | None:
    """Return None if a price that it needs is not real."""
    if not (priced.borrowing if design.prosumers else priced.owning):
        return None
    prices = Prices(study)
    return float(prices.fixed(design)) + float(prices.call_up) * _call_ups(study, design, run)


def borrowing_of(study: Study, design: Design, run: Measures | None, own: int, priced: Priced) -> Borrowing | None:
    """Return None unless the design borrows, and would beat a pool of ``own`` if loans were free."""
    prices, call_ups = Prices(study), _call_ups(study, design, run)
    saved = float(prices.pool(own) - prices.fixed(design))
    rule = call_up_rule(study)
    if not call_ups or saved <= 0 or rule is None:
        return None
    carbon = float(prices.call_up) - study.cost.call_up
    return Borrowing(
        **dict(design),
        cost=cost_of(study, design, run, priced),
        call_up=rule,
        call_up_days=_declared_days(study, run),
        break_even=saved / call_ups - carbon,
    )


def price_of_one(study: Study, pool: int, priced: Priced) -> float | None:
    return float(Prices(study).pool(pool)) / pool if priced.owning and pool else None


def expected_of(run: Measures) -> Expected:
    wait = run.attained("wait") if run.study.demand.waits else None
    minutes = run.study.period_seconds / 60
    return Expected(
        served=run.attained("served") or _ALL,
        days=run.attained("days") or _ALL,
        wait_minutes=wait and Interval(**{name: value * minutes for name, value in wait}),
        let_down=run.attained("let_down") if run.study.demand.booked else None,
    )


def tried_on(run: Measures, study: Study, priced: Priced) -> Tried:
    """Judge a run's design at a study's prices."""
    verdicts = {goal: verdict(run, goal) for goal in at_stake(run.study)}
    return Tried(
        design=run.design,
        cost=cost_of(study, run.design, run, priced),
        item_cost=price_of_one(study, run.design.pool, priced),
        expected=expected_of(run),
        verdict=worst(verdicts.values()),
        missed=[goal for goal, said in verdicts.items() if said == "missed"],
        call_up=call_up_rule(run.study),
    )


def nearby_designs(design: Design) -> list[Design]:
    """Return a design with one item fewer, as it is, and with one more; or with a like step for a large pool."""
    step = max(round(design.pool / 50), 1)
    pools = (design.pool - step, design.pool, design.pool + step)
    return [design.model_copy(update={"pool": pool}) for pool in pools if pool >= max(design.reserve, 1)]


def as_nearby(tried: Tried) -> Nearby:
    return Nearby(
        pool=tried.design.pool, cost=tried.cost, verdict=tried.verdict, holds=tried.holds, **dict(tried.expected)
    )
