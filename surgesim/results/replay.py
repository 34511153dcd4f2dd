"""The result of ``replay``, and how it reads."""

from surgesim.read.logs.log import LogSummary
from surgesim.results.base import Result
from surgesim.show.view import Chart, Rows, Table
from surgesim.show.words import counted, percent, short_percent
from validation.logs.replay import Outcome, Replay
from validation.planning.hidden import HiddenDemand


class Site(Outcome):
    name: str


class ReplayResult(Replay, Result):
    """A pool against a log. These are counts of what happened, so they have no interval."""

    command: str = "replay"
    item: str = "item"
    by: str | None = None
    sites: list[Site] = []  # noqa: RUF012
    sites_total: Outcome | None = None
    hidden_demand: HiddenDemand | None = None
    log: LogSummary

    def subject(self) -> str:
        return self.log.name

    def _unit(self) -> str:
        return f"{self.log.period}s" if self.log.period.isalpha() else f"periods of {self.log.period}"

    def _gist(self) -> str:
        return f"a pool of {self.pool:,} denies {self.denied:,} of {counted(self.requests, 'request')}"

    def _goal(self) -> str:
        share, kind = short_percent(self.target.share), self.target.kind
        return (
            f"serve {share} of requests"
            if kind == "served"
            else f"meet {share} of {'days' if kind == 'days' else self._unit()}"
        )

    def finding(self) -> str:
        if total := self.sites_total:
            return (
                f"Kept apart, the {counted(len(self.sites), 'site')} need {counted(total.smallest_pool, 'item')} in "
                f"all to {self._goal()} at each, and {total.peak:,} to deny nothing. "
                f"If they could share one pool, {self.smallest_pool:,} and {self.peak:,} would do."
            )
        lending = f" with {counted(self.prosumers, 'prosumer')} on {counted(self.call_up_days, 'day')}" * bool(
            self.prosumers
        )
        waits = ""
        if self.waited is not None:
            waits = (
                f" {self.waited:,} waited, and the mean wait over all requests was {self.mean_wait_minutes:,.1f} "
                "minutes."
            )
        return (
            f"A pool of {self.pool:,}{lending} would have met every request in {self.periods_met:,} of "
            f"{self.periods:,} "
            f"{self._unit()} ({percent(self.periods_met / self.periods, 1)}), and denied {self.denied:,} of "
            f"{counted(self.requests, 'request')}.{waits} The smallest pool to {self._goal()} is "
            f"{self.smallest_pool:,}."
        )

    def tables(self) -> list[Table]:
        measures = {
            "Periods": f"{self.periods:,}",
            "Periods met": f"{self.periods_met:,}",
            "QoS": percent(self.periods_met / self.periods, 2),
            "Requests": f"{self.requests:,}",
            "Denied": f"{self.denied:,}",
            "Fill rate": percent(self._fill_rate(self.denied), 2),
            "Most wanted at once": f"{self.peak:,}",
            f"Smallest pool to {self._goal()}": f"{self.smallest_pool:,}",
        }
        whole = [{"Measure": name, "Value": value} for name, value in measures.items()]
        if not self.sites_total:
            return [Table(f"A pool of {self.pool:,}", whole)]
        named = [(site.name, site) for site in self.sites]
        rows = [
            {
                "Site": name,
                "Requests": f"{each.requests:,}",
                "Pool": f"{each.pool:,}",
                "Denied": f"{each.denied:,}",
                "QoS": percent(each.periods_met / each.periods, 1),
                "Most at once": f"{each.peak:,}",
                "Smallest for the target": f"{each.smallest_pool:,}",
            }
            for name, each in [*named, ("Total of the sites", self.sites_total), ("As one pool", self)]
        ]
        return [
            Table(f"Each {self.by} with its own pool", rows),
            Table(f"One pool of {self.pool:,}", whole, detail=True),
        ]

    def _fill_rate(self, denied: int) -> float | None:
        return 1 - denied / self.requests if self.requests else None

    def notes(self) -> list[str]:
        rule = "Each request holds an item for one period."
        if self.log.kind == "rentals":
            rule = (
                "Each rental holds an item from its start to its end, and a denied one is lost. A day is met if no "
                "rental that starts in it is denied."
                + (" Days that look like outages are left out." if self.log.outages else "")
            )
        return [
            self.log.sentence(),
            f"{rule} A log shows only the demand that was served, so the true demand may be higher.",
        ]

    def records(self) -> dict[str, Rows]:
        pools = [
            dict(size) | {"qos": size.periods_met / self.periods, "fill_rate": self._fill_rate(size.denied)}
            for size in self.by_pool
        ]
        sites = {"sites": [{"name": site.name} | dict(site) for site in self.sites]} if self.sites else {}
        return {"days": [dict(day) for day in self.by_day], "pools": pools} | sites

    def charts(self) -> list[Chart]:
        from surgesim.show.replay_plots import demand_against_pool, qos_against_pool

        unit = self._unit() if self.log.period.isalpha() else "periods"
        rentals = self.log.kind == "rentals"
        measure = "Most items wanted at once" if rentals else f"Most requests per {self.log.period}"
        caption = f"The busiest {'moment' if rentals else 'period'} of each day in the log, against the pool."
        return [
            Chart("qos", "How pools of each size would have served the log.", qos_against_pool, self, unit),
            Chart("demand", caption, demand_against_pool, self, measure),
        ]
