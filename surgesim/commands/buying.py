"""The steps of ``plan`` for several sites: each one's own plan, their totals, and where a budget goes."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

import numpy as np

from configs.calendar import DAYS_PER_YEAR
from configs.errors import InputError
from configs.study import Study
from simulator.replications import Options, unwatched
from surgesim.read.logs.log import Log
from surgesim.studies import load
from surgesim.words.phrases import shortened
from surgesim.words.plan import Site
from validation.demand.past import Past, demand_of
from validation.planning import stages
from validation.planning.answer import Answer, Budget, Expected, Stage, Year
from validation.planning.brief import Brief
from validation.planning.from_log import LogPlanner, ends_closed, is_long_enough, peak_only
from validation.statistics.intervals import Interval


class Sites:
    """Plans each site of a log. A planner is large, so it is made again whenever one is asked for."""

    def __init__(self, log: Log, rules: Study, brief: Brief, options: Options, have: Mapping[str, int]) -> None:
        self._log, self._rules, self._brief, self._have = log, rules, brief, have
        self._step, self._options = options.step, replace(options, progress=None, step=unwatched)

    def planner(self, name: str) -> LogPlanner | None:
        """Return None for a site with too few days."""
        past, rules = self._demand(name).to_last_rental(), load(self._rules, {"name": shortened(name, 200)})
        return LogPlanner(past, rules, self._brief_of(name), self._options) if is_long_enough(past) else None

    def _demand(self, name: str) -> Past:
        return demand_of(self._log.sites[name].history, self._brief.seed)

    def _brief_of(self, name: str) -> Brief:
        return replace(self._brief, have=self._have.get(name))

    def planned(self, budget: int | None) -> tuple[list[Site], Budget | None]:
        """With a ``budget``, so many items go to the sites that are open and could be planned."""
        sites: list[Site] = []
        denied = {}
        for name in self._log.sites:
            self._step("Planning each site", len(sites) / len(self._log.sites))
            planner, to_the_end = self.planner(name), self._demand(name)
            found = planner.planned() if planner else peak_only(to_the_end, self._brief_of(name))
            fields = {field: getattr(found, field) for field in Answer.model_fields}
            if planner and ends_closed(to_the_end.open_days(len(to_the_end))):
                fields["doubts"] = list(dict.fromkeys(["closure", *found.doubts]))
            if planner and budget and "closure" not in fields["doubts"]:
                denied[name] = planner.denied_with_more(budget + 1)
            if budget:
                fields |= planner.with_more(0) if planner else {"add": 0, "schedule": [], "years": []}
            sites.append(Site(name=name, **fields))
        return self._placed(sites, denied, budget) if budget else (sites, None)

    def _placed(self, sites: list[Site], denied: dict[str, list[float]], items: int) -> tuple[list[Site], Budget]:
        if not (names := list(denied)):
            raise InputError("no site is open and has two weeks of demand, so --add has nowhere to place items.")
        have = [self._have[name] for name in names]
        *order, (next_site, next_serves) = stages.placed(list(denied.values()), have, items + 1)
        added, placed = Counter(names[site] for site, _ in order), []
        for site in sites:
            planner = self.planner(site.name) if added[site.name] else None
            placed.append(site.model_copy(update=planner.with_more(added[site.name])) if planner else site)
        return placed, Budget(
            serves=sum(serves for _, serves in order),
            idle=sum(serves < 0.5 for _, serves in order),
            next_site=names[next_site],
            next_serves=next_serves,
        )


def totals(sites: list[Site], first_day: date) -> dict[str, Any]:
    """Return what the sites have and add in all. Their plans may begin a little before the whole log's."""
    have = sum(site.have or 0 for site in sites)
    schedules = [[_no_earlier(stage, first_day) for stage in site.schedule] for site in sites]
    costs = [[year.cost for year in site.years] for site in sites if site.years]
    years = [first_day + timedelta(DAYS_PER_YEAR * year) for year in range(max(map(len, costs), default=0))]
    found = {
        "need": sum(site.need or 0 for site in sites),
        "schedule": stages.together(schedules, have),
        "years": [Year(first_day=day, cost=sum(each[year] for each in costs)) for year, day in enumerate(years)],
    }
    if sites[0].have is None:
        return found
    add = sum(site.add or 0 for site in sites)
    service = {field: _served_together(sites, field) for field in ("expected_now", "expected_then")}
    return found | {"have": have, "add": add} | service


def _no_earlier(stage: Stage, day: date) -> Stage:
    return stage.model_copy(update={"by": max(stage.by or day, day)})


def _served_together(sites: list[Site], field: str) -> Expected | None:
    """Weigh the open sites by their requests. The brackets are those of sites that all turn out high or low at once."""
    open_sites = [site for site in sites if getattr(site, field) and "closure" not in site.doubts]
    if not open_sites:
        return None
    weights = [site.demand.mean or 0.0 if site.demand else 0.0 for site in open_sites]

    def mean(measure: str) -> Interval:
        shares = [list(dict(getattr(getattr(site, field), measure)).values()) for site in open_sites]
        return Interval(**dict(zip(Interval.model_fields, np.average(shares, 0, weights), strict=True)))

    return Expected(served=mean("served"), days=mean("days"))
