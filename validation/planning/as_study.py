"""A plan from a log as a study, so that the other commands can stress it."""

from typing import Any

import numpy as np

from configs import loader
from configs.calendar import DAYS_PER_YEAR, MONTHS
from configs.study import Study
from simulator.replications import Options
from validation.planning.from_log import Planner
from validation.statistics.running import measure

_USED = 0.75  # of the misses allowed, so that a run of the usual length can show the target to be met
_SECONDS = 0.1  # of nominal work, for each level that is tried
_ROUNDS = 8


def as_study(fitted: Study, planner: Planner, options: Options) -> Study:
    """Give a fitted study the plan's design, rules and months, and the level of demand that its design just serves.

    A study has one level where a plan has many futures, and that level stands for them all.
    """
    brief, option = planner.brief, planner.chosen
    settings: dict[str, Any] = {
        "targets": dict.fromkeys(("served", "days", "normal", "surge")) | {brief.target.kind: brief.target.share},
        "demand.drift": 0,
        "demand.patience": f"{min(brief.patience, 1000 * fitted.period_seconds):.0f}s" if brief.patience else 0,
        "late.probability": brief.late,
        "prosumers.exposure": "lent" if planner.past.rentals else "offered",
        "policy.call_up": planner.borrowing.calendar if planner.borrowing else "surge",
        "design": option.design,
        "cost.years": brief.horizon / DAYS_PER_YEAR,
        "run.judge": "targets",
    }
    if brief.wait:
        settings["targets"]["wait"] = f"{brief.wait:.0f}s"
    if (months := _months(planner)) is not None:
        settings["demand.by_month"] = months
        if option.calendar:  # what the fit took for surges is in the months
            settings |= {
                "surge.days_per_year": 0,
                "surge.mean_run_days": None,
                "demand.p_surge": fitted.demand.p_normal,
            }
    study = loader.change(fitted, settings)

    def at(doublings: float) -> Study:
        keys = ("demand.p_normal", "demand.p_surge")
        return loader.change(study, {key: float(f"{min(study.value(key) * 2**doublings, 1):.4g}") for key in keys})

    def holds(doublings: float) -> bool:
        run = measure(at(doublings), option.design, options, seconds=_SECONDS)
        met, wait = run.attained("served" if brief.target.kind == "served" else "days"), run.attained("wait")
        waited = wait.estimate * study.period_seconds if wait else 0
        return (met is None or 1 - met.estimate <= _USED * brief.target.allowed) and waited <= _USED * (
            brief.wait or np.inf
        )

    demand = planner.demand()
    middle, reach = float(np.log2(max(demand.last_weeks / max(demand.now, 1e-9), 1))), 2.0
    for _ in range(_ROUNDS):
        reach /= 2
        middle += reach if holds(middle) else -reach
    return at(middle - reach)


def _months(planner: Planner) -> list[float] | None:
    """Return the weight of each month, if the plan sees a season or borrows by the month."""
    by_month = any(name[:3] in planner.chosen.calendar for name in MONTHS)
    if not (by_month or (planner.futures.outlook.seasonal and planner.brief.horizon >= DAYS_PER_YEAR)):
        return None
    months = planner.dates.astype("datetime64[M]").astype(int) % 12
    levels = planner.futures.outlook.paths(np.ones(1))[0]  # a future on the busy side, as those set the design
    means = {month: levels[months == month].mean() for month in np.unique(months)}
    weights = np.array([means.get(month, min(means.values())) for month in range(12)])
    return [round(float(weight), 3) for weight in weights / weights.mean()]
