"""A plan from a study: the robust search, told in the same terms as a plan from a log."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, cached_property

import numpy as np

from configs import loader, weights
from configs.calendar import DAYS_PER_YEAR, MONTH_OF_DAY, MONTHS, marked_days
from configs.errors import InputError
from configs.study import Design, Study
from simulator.replications import Options, unwatched
from validation.evaluator import run_for
from validation.planning.answer import Borrowing, Demand, Month, OwnOnly, Planned, Tried
from validation.planning.judging import (
    OWNING,
    Priced,
    as_nearby,
    borrowing_of,
    cost_of,
    expected_of,
    nearby_designs,
    other_targets,
    owned,
    target_of,
    tried_on,
)
from validation.search.robust import ASIDE, likely_pool_alone
from validation.statistics.intervals import Interval
from validation.statistics.replications import by_replication
from validation.statistics.targets import STRICT, against
from validation.uncertain.confirmed import USUAL_CONFIDENCE, Likely, cheapest_that_holds
from validation.uncertain.findings import Confident
from validation.uncertain.judging import Judged, judged_in_its_worlds


class StudyPlanner:
    """Unless both prices are real, it plans to own every item."""

    def __init__(self, study: Study, priced: Priced, options: Options, confidence: float = USUAL_CONFIDENCE) -> None:
        options.step("Searching for the cheapest design that holds", None)
        self._found = cheapest_that_holds(
            study if priced.borrowing else loader.change(study, OWNING), options, confidence
        )
        self._run, self.design = self._found.confirmed, self._found.confirmed.design
        self._study = self._run.study if priced.borrowing else study  # with any forecast threshold that was chosen
        self._priced, self._confidence = priced, confidence
        self._options = replace(options, so_far=unwatched)  # later searches are for other questions
        self.own = self._found.pool_alone.pool if self.design.prosumers else self.design.pool

    def study(self) -> Study:
        return loader.change(self._study, {"design": self.design, "run.judge": "targets"})

    def tried(self, design: Design, call_up: Sequence[str] | None = None) -> Tried:
        """Judge any design on the random numbers that confirmed the plan."""
        if design == self.design and call_up is None:
            holds = self._found.judged.chance() if isinstance(self._found, Likely) else None
            confirmed: dict[str, object] = {"verdict": "met", "missed": [], "holds": holds}
            return tried_on(self._run, self._study, self._priced).model_copy(update=confirmed)
        days = {} if call_up is None else {"policy.call_up": call_up}
        world, prices = (loader.change(each, days) for each in (self._run.study, self._study))
        quietly = replace(self._options, progress=None, step=unwatched)  # since the run that they show may be over
        tried = tried_on(run_for(world, design, self._run.length, quietly, self._found.attempts), prices, self._priced)
        return self._by_chance(tried, judged_in_its_worlds(world, design, quietly)) if world.uncertain else tried

    def _by_chance(self, tried: Tried, judged: Judged) -> Tried:
        verdict = against(self._confidence, judged.chance(), judged.chance(STRICT))
        missed = [goal for goal in judged.goals if verdict == "missed" and judged.short_on(goal, "high").any()]
        return tried.model_copy(update={"verdict": verdict, "missed": missed, "holds": judged.chance()})

    def _uncertain(self) -> Confident | None:
        """Return the plan's chance and the price of others, at the prices that are real."""
        if not isinstance(self._found, Likely):
            return None
        summary = self._found.summary()
        costs = (cost_of(self._study, each.design, None, self._priced) for each in summary.prices)
        prices = [each.model_copy(update={"cost": cost}) for each, cost in zip(summary.prices, costs, strict=True)]
        return summary.model_copy(update={"prices": prices})

    def best_days(self, design: Design) -> Sequence[str]:
        raise InputError("Only a plan from a log can choose its lending days. Name them, as in call_up='sat,sun'.")

    @property
    def cost_interval(self) -> Interval | None:
        """The cost is simulated only if prosumers are paid by use."""
        paid_by_use = self._priced.borrowing and self.design.prosumers and self._study.cost.pay == "use"
        return self._run.outlay() if paid_by_use else None

    @cached_property
    def borrowing(self) -> Borrowing | None:
        """The plan's way to borrow, or else the way that would be best if loans were free."""
        if self.design.prosumers:
            return borrowing_of(self._study, self.design, self._run, self.own, self._priced)
        if not self._priced.owning or (self._priced.borrowing and not self._found.frontier.ample_prosumers):
            return None
        free_loans = loader.change(self._study, {"cost.call_up": 0})
        run = cheapest_that_holds(free_loans, self._options, self._confidence, ASIDE).confirmed
        return borrowing_of(self._study, run.design, run, self.own, self._priced)

    def planned(self) -> Planned:
        study, design, run, priced = self._study, self.design, self._run, self._priced
        self._options.step("Comparing it with others", None)
        at_end = run.requests_a_day()
        return Planned(
            target=target_of(study),
            other_targets=other_targets(study),
            horizon_days=round(study.cost.years * DAYS_PER_YEAR),
            design=design,
            cost=cost_of(study, design, run, priced),
            cost_interval=self.cost_interval,
            own_only=OwnOnly(pool=self.own, cost=cost_of(study, owned(self.own), None, priced)),
            borrowing=self.borrowing,
            expected=expected_of(run),
            by_month=_by_month(study, self.own, self._options),
            nearby=[as_nearby(self.tried(each)) for each in nearby_designs(design)],
            demand=Demand(
                now=at_end * study.demand.p_normal / (study.normal_chance or 1),
                mean=at_end,
                last_weeks=at_end,
                plan_again_above=None if study.uncertain else at_end,
                seasonal=study.demand.by_month is not None,
            )
            if study.log is None
            else None,
            uncertain=self._uncertain(),
            by_replication=by_replication(run),
        )


def _by_month(study: Study, own: int, options: Options) -> list[Month]:
    """Size a world that is like one month all year round."""
    if study.log:  # whose months are not in its keys
        return []
    levels = np.array(weights.by_day_of_year(study))
    surging = np.zeros(DAYS_PER_YEAR)
    if study.surge.calendar:
        surging = np.reshape(marked_days(study.surge.calendar), (7, -1)).mean(axis=0)
    if not (np.ptp(levels) or np.ptp(surging)):
        return [Month(month=name.title(), pool=own) for name in MONTHS]

    if study.uncertain:  # a month's size at the study's own values would not be that of the plan
        return []

    @cache
    def pool(level: float, share: float) -> int:
        chances = {f"demand.{key}": min(study.value(f"demand.{key}") * level, 1) for key in ("p_normal", "p_surge")}
        days = DAYS_PER_YEAR * (share + (1 - share) * study.surge.random_share)
        surge = {"surge.calendar": None, "surge.days_per_year": days, "surge.mean_run_days": None}
        month = loader.change(study, chances | surge | {"demand.by_month": None, "policy.call_up": None})
        return likely_pool_alone(month, options, near=own) if level else 0

    months = []
    for number, name in enumerate(MONTHS, 1):
        days = np.array(MONTH_OF_DAY) == number
        level, share = (round(float(each[days].mean()), 3) for each in (levels, surging))
        months.append(Month(month=name.title(), pool=pool(level, share)))
    return months
