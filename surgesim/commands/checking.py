"""The steps of ``replay --plan``: take its question from a saved plan, and set a log beside it."""

import os
from typing import Any

from configs.errors import InputError
from surgesim.read.logs.log import Log
from surgesim.results.plan import PlanResult
from surgesim.results.saved import load_result
from surgesim.words import times
from validation.demand.hidden import with_hidden_demand
from validation.demand.past import demand_of
from validation.demand.question import Target
from validation.planning.answer import Answer
from validation.planning.replay import Replay
from validation.planning.watch import AgainstPlan, against

SavedPlan = PlanResult | str | os.PathLike[str]


def saved_plan(given: SavedPlan) -> PlanResult:
    """Raises InputError for any other result, and for a plan that holds no forecast."""
    is_path = isinstance(given, str | os.PathLike)
    if is_path and str(given).lower().endswith(".toml"):
        raise InputError(
            f"--plan takes a plan's result, and {given} is a study. Save the result with plan --out FOLDER."
        )
    plan = load_result(given) if isinstance(given, str | os.PathLike) else given
    if not isinstance(plan, PlanResult):
        raise InputError("--plan takes the result of plan, and this is another. Save one with plan --out FOLDER.")
    if not plan.weeks:
        raise InputError(
            "--plan holds no forecast by week: it is from a study, for under a week, or from an older surgesim. Plan "
            "again from the log, with --until for the day that it then ended."
        )
    return plan


def flags_of(plan: PlanResult) -> dict[str, Any]:
    """Return the arguments of ``replay`` that a plan stands for."""
    target = "served" if plan.target.kind == "served" else "days_met"
    flags = {target: plan.target.share, "item": plan.item, "by": plan.by}
    if plan.design.prosumers and plan.borrowing and not plan.sites:
        flags |= {"prosumers": plan.design.prosumers, "reserve": plan.design.reserve, "call_up": plan.borrowing.call_up}
    return flags


def pool_by_the_end(plan: Answer, log: Log) -> int:
    """Return the items that a plan would own by a log's last day."""
    if plan.have is None:
        return plan.design.pool
    return plan.have + sum(stage.add for stage in plan.schedule if stage.by and stage.by <= log.summary.last_day)


def beside(plan: Answer, target: Target, log: Log, replayed: Replay, sites: int = 1) -> AgainstPlan | None:
    """Return None if the log holds no whole week of the plan. Demand that a full site hid counts too."""
    past, _ = with_hidden_demand(demand_of(log.history, 1))
    return against(plan.weeks, target, past, replayed.by_day, sites)


def no_overlap(plan: PlanResult, log: Log) -> InputError:
    assert plan.first_day
    assert plan.last_day
    return InputError(
        f"it runs from {times.day(log.summary.first_day)} to {times.day(log.summary.last_day)}, and holds no whole "
        f"week of the plan, which is for {times.day(plan.first_day)} to {times.day(plan.last_day)}. Give a log of "
        "those days."
    )
