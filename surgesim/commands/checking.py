"""The steps of ``replay --plan``: take its question from a saved plan, and set a log beside it."""

import os
from collections.abc import Mapping
from dataclasses import replace

from configs.errors import InputError
from configs.loader import change
from surgesim.read.logs.log import Log, LogSummary
from surgesim.read.logs.sites import nearest
from surgesim.read.tables.conditions import label
from surgesim.results.plan import PlanResult
from surgesim.words import times
from surgesim.words.against_plan import NO_WHOLE_WEEK, NOT_LOGGED, NOT_PLANNED, OTHER_ROWS
from surgesim.words.notice import Notice
from surgesim.words.phrases import a_few, listed
from validation.demand.hidden import with_hidden_demand
from validation.demand.past import demand_of
from validation.planning import watch
from validation.planning.answer import Answer
from validation.planning.replay import Replay, Scheme
from validation.planning.watch import AgainstPlan

SavedPlan = PlanResult | str | os.PathLike[str]


def saved_plan(given: SavedPlan) -> PlanResult:
    """Raises InputError for any other result, and for a plan that holds no forecast."""
    from surgesim.results.saved import load_result  # which loads every kind of result, and is slow to import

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


def lending(plan: Answer, scheme: Scheme) -> Scheme:
    """Return the scheme with a plan's lenders."""
    if not (plan.design.prosumers and plan.borrowing):
        return scheme
    rules = change(scheme.rules, {"policy.call_up": plan.borrowing.call_up})
    return replace(scheme, rules=rules, prosumers=plan.design.prosumers, reserve=plan.design.reserve)


def doubts_about(plan: PlanResult, log: LogSummary) -> list[Notice]:
    """Say if other rows were chosen. Raises InputError if they are of another kind, and so need other items."""
    if plan.log is None:
        return []
    then, now = (f"a row for each {'rental' if each.kind == 'rentals' else each.period}" for each in (plan.log, log))
    if then != now:
        raise InputError(f"it has {now}, and the plan was made from {then}. Export it in the same way.")
    then, now = (f"the rows where {listed(each.chosen)}" if each.chosen else "every row" for each in (plan.log, log))
    return [] if set(map(label, plan.log.chosen)) <= set(map(label, log.chosen)) else [OTHER_ROWS(then=then, now=now)]


def of_sites(
    plan: PlanResult, shared: AgainstPlan, log: Log, checked: Mapping[str, AgainstPlan]
) -> tuple[AgainstPlan, list[Notice]]:
    """Return the verdict on the sites that could be ``checked``, and name the others."""
    planned, logged = {label(site.name): site for site in plan.sites}, set(map(label, log.sites))
    if not checked:
        raise InputError(
            f"it holds no whole week of any site of the plan, which has {a_few([site.name for site in plan.sites])}. "
            "Check --by, and how the sites are spelt."
        )
    absent = [site for name, site in planned.items() if name not in logged]
    lacking = [site.name for site in absent]
    new = [name for name in log.sites if label(name) not in planned]
    short = [name for name in log.sites if name not in checked and name not in new]
    notices = [NOT_LOGGED(sites=lacking)] if lacking else []
    notices += [NOT_PLANNED(sites=new, nearest=nearest(new[0], lacking))] if new else []
    notices += [NO_WHOLE_WEEK(sites=short)] if short else []
    is_whole = not new and all("closure" in site.doubts for site in absent)
    return watch.of_sites(shared if is_whole else None, list(checked.values())), notices


def pool_by_the_end(plan: Answer, log: Log) -> int:
    """Return the items that a plan would own by a log's last day."""
    if plan.have is None:
        return plan.design.pool
    return plan.have + sum(stage.add for stage in plan.schedule if stage.by and stage.by <= log.summary.last_day)


def beside(plan: Answer, whole: PlanResult, log: Log, replayed: Replay, sites: int) -> AgainstPlan | None:
    """Return None if the log holds no whole week of the plan. Demand that a full site hid counts too.

    A site's weeks begin at its own last rental, which may be long before the ``whole`` plan's first day.
    """
    past, _ = with_hidden_demand(demand_of(log.history, 1))
    weeks = [week for week in plan.weeks if (whole.weeks[0].first_day - week.first_day).days < 7]
    return watch.against(weeks, whole.target, past, replayed.by_day, sites, "closure" in plan.doubts)


def no_overlap(plan: PlanResult, log: Log) -> InputError:
    assert plan.first_day
    assert plan.last_day
    return InputError(
        f"it runs from {times.day(log.summary.first_day)} to {times.day(log.summary.last_day)}, and holds no whole "
        f"week of the plan, which is for {times.day(plan.first_day)} to {times.day(plan.last_day)}. Give a log of "
        "those days."
    )
