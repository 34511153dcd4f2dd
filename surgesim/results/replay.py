"""The result of ``replay``, and how it reads."""

from bisect import bisect_left

from surgesim.read.logs.log import LogSummary
from surgesim.results.base import Result
from surgesim.show.view import Chart, Fact, Rows, Section, Table, Tone
from surgesim.words import against_plan
from surgesim.words import replay as words
from surgesim.words.notice import find
from surgesim.words.phrases import capitalised, counted, percent, plural
from validation.demand.hidden import HiddenDemand
from validation.planning.replay import Outcome, Replay
from validation.planning.watch import AgainstPlan


class Site(Outcome):
    name: str
    against_plan: AgainstPlan | None = None


class ReplayResult(Replay, Result):
    """A pool against a log. Counts of what happened have no interval, unless a rule leaves them to chance."""

    command: str = "replay"
    item: str = "item"
    rules: list[str] = []  # noqa: RUF012
    by: str | None = None
    sites: list[Site] = []  # noqa: RUF012
    sites_total: Outcome | None = None
    hidden_demand: HiddenDemand | None = None
    against_plan: AgainstPlan | None = None
    log: LogSummary

    def subject(self) -> str:
        return self.log.name

    def _unit(self) -> str:
        return words.unit_of(self.log.period)

    def _gist(self) -> str:
        return f"a pool of {self.pool:,} denies {self.denied:,} of {counted(self.requests, 'request')}"

    def _goal(self) -> str:
        return words.goal(self.target, self._unit())

    def _items(self, number: int) -> str:
        return counted(number, self.item)

    def title(self) -> str:
        if self.against_plan:
            return "Whether your plan is on track"
        if self.sites_total:
            return f"How many {plural(self.item)} each site would have needed"
        return f"How {self._items(self.pool)} would have served your past demand"

    def tone(self) -> Tone:
        if self.against_plan:
            has_doubts = any(find(self.notices, kind) for kind in against_plan.DOUBTS)
            return "bad" if not self.against_plan.on_track else "unsure" if has_doubts else "good"
        pools: list[Outcome] = [*self.sites] or [self]
        if any(each.pool < each.smallest_pool for each in pools):
            return "bad"
        return "unsure" if self.hidden_demand else "good"

    def facts(self) -> list[Fact]:
        if self.against_plan:
            return against_plan.facts(self.against_plan)
        if total := self.sites_total:
            return [
                Fact(self._items(total.smallest_pool), f"across {counted(len(self.sites), 'site')}, to {self._goal()}"),
                Fact(self._items(self.smallest_pool), "would do if the sites could share them"),
            ]
        return [
            Fact(f"{self.denied:,} turned away", f"of {counted(self.requests, 'request')}"),
            Fact(percent(self.periods_met / self.periods, 1), f"of {self._unit()} had nobody turned away"),
            Fact(self._items(self.smallest_pool), f"would be enough to {self._goal()}"),
        ]

    def _against(self) -> dict[str, AgainstPlan]:
        return {site.name: site.against_plan for site in self.sites if site.against_plan}

    def _finding(self) -> str:
        if self.against_plan:
            items = self._items(self.pool) + f", with {self.prosumers:,} from lenders," * bool(self.prosumers)
            return against_plan.finding(self.against_plan, self._against(), items, self.notices)
        if self.sites_total:
            return words.of_sites(self, [*self.sites], self.sites_total, self.item, self._unit())
        return words.of_one(self, self.item, self._unit())

    def _all_served(self) -> str:
        return f"{capitalised(self._unit())} with nobody turned away"

    def _nearby(self) -> Table:
        """Return the pool beside its neighbours, the smallest for the target, and the one that denies nothing."""
        pools = [each.pool for each in self.by_pool]
        place = bisect_left(pools, self.pool)
        ample = next((each.pool for each in self.by_pool if not each.denied), self.pool)
        near = [each for each in pools[max(place - 2, 0) : place + 3] if each <= ample]
        shown = [each for each in self.by_pool if each.pool in {*near, self.pool, self.smallest_pool, ample}]
        rows = [
            {
                capitalised(plural(self.item)): f"{each.pool:,}",
                "Turned away": f"{each.denied:,}",
                "Requests served": percent(self._fill_rate(each.denied), 2),
                self._all_served(): percent(each.periods_met / self.periods, 1),
                "Target": "met" if each.pool >= self.smallest_pool else "missed",
            }
            for each in shown
        ]
        chosen = next((place for place, each in enumerate(shown) if each.pool == self.pool), None)
        shared = ", shared by all the sites" * bool(self.sites) + ", over the whole log" * bool(self.against_plan)
        return Table(f"With fewer or more {plural(self.item)}{shared}", rows, detail=bool(self.sites), chosen=chosen)

    def tables(self) -> list[Table]:
        if not self.sites_total:
            return [self._nearby()]
        if against := self._against():
            return [
                Table(
                    "Each site against its plan",
                    [against_plan.row(*each) for each in sorted(against.items(), key=lambda each: each[1].on_track)],
                ),
                self._nearby(),
            ]
        named = [(site.name, site) for site in self.sites]
        given = any(site.pool != site.smallest_pool for site in self.sites)
        rows = [
            {"Site": name, "Requests": f"{each.requests:,}"}
            | ({capitalised(plural(self.item)): f"{each.pool:,}"} if given else {})
            | {
                "Needed for the target": f"{each.smallest_pool:,}",
                "Turned away": f"{each.denied:,}",
                self._all_served(): percent(each.periods_met / each.periods, 1),
                "Most at once": f"{each.peak:,}",
            }
            for name, each in [*named, ("Total of the sites", self.sites_total), ("If they could share", self)]
        ]
        return [Table(f"Each {self.by} with its own {plural(self.item)}", rows, chosen=len(named)), self._nearby()]

    def sections(self) -> list[Section]:
        (service, demand), (main, *others) = self.charts(), self.tables()
        read, *rules = self.notes()
        return [
            Section("", [main] if self.sites else [service, main]),
            Section("All the sites together", [service, demand]) if self.sites else Section("Day by day", [demand]),
            Section("What this assumes", rules),
            Section("Details", [read, *others]),
        ]

    def _fill_rate(self, denied: int) -> float | None:
        return 1 - denied / self.requests if self.requests else None

    def notes(self) -> list[str]:
        period = None if self.log.kind == "rentals" else self.log.period
        assumed = words.assumed(self, self.item, period, bool(self.log.outages), self.rules)
        return [self.log.sentence(), assumed, words.LOOKS_BACK]

    def records(self) -> dict[str, Rows]:
        pools = [
            dict(size) | {"qos": size.periods_met / self.periods, "fill_rate": self._fill_rate(size.denied)}
            for size in self.by_pool
        ]
        sites = (
            {"sites": [{"name": site.name} | site.model_dump(exclude={"against_plan"}) for site in self.sites]}
            if self.sites
            else {}
        )
        return {"days": [dict(day) for day in self.by_day], "pools": pools} | sites

    def charts(self) -> list[Chart]:
        from surgesim.show.replay_plots import demand_against_pool, qos_against_pool

        unit = self._unit() if self.log.period.isalpha() else "periods"
        items = plural(self.item)
        rentals = self.log.kind == "rentals"
        measure = f"Most {items} wanted at once" if rentals else f"Most requests per {self.log.period}"
        caption = (
            f"The busiest {'moment' if rentals else 'period'} of each day in the log, against {self._items(self.pool)}."
        )
        return [
            Chart("qos", f"How each number of {items} would have done.", qos_against_pool, self, unit, self.item),
            Chart("demand", caption, demand_against_pool, self, measure, self.item),
        ]
