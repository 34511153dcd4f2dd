"""The result of ``plan``, and how it reads."""

from configs.errors import InputError
from configs.study import Study
from surgesim.read.logs.log import LogSummary
from surgesim.results import plan_words as words
from surgesim.results import track
from surgesim.results.base import Result, flat
from surgesim.show.view import Chart, Rows, Table
from surgesim.show.words import MISSING, counted, money, percent_within, plural, short_percent
from validation.planning.answer import Answer, Expected, Planned

_DOUBTS = {"too short": "too few days: its peak", "closure": "closed lately", "short log": "untested"}


class Site(Answer):
    name: str


class PlanResult(Planned, Result):
    """How many items to have, and how far to trust that. ``study`` is None unless one was given or written."""

    command: str = "plan"
    item: str
    currency: str
    call_up_cost: float | None = None
    assumptions: list[str]
    by: str | None = None
    sites: list[Site] = []  # noqa: RUF012
    log: LogSummary | None = None
    study: Study | None = None

    def subject(self) -> str:
        return self.log.name if self.log else self.to_study().name

    def to_study(self) -> Study:
        if self.study is None:
            raise InputError("This plan holds no study. Pass output= to plan, or -o, to make one.")
        return self.study

    def _money(self, amount: float | None) -> str:
        return MISSING if amount is None else money(round(amount, 2), self.currency)

    def _until(self) -> str:
        return f"until {words.day(self.last_day)}" if self.last_day else f"for {words.span(self.horizon_days)}"

    def finding(self) -> str:
        logged = (self.log.last_day - self.log.first_day).days + 1 if self.log else 0
        if self.sites:
            answer, doubt = (
                self._for_sites(),
                words.doubt(self.model_copy(update={"pool_range": None}), self.horizon_days, logged, self.item),
            )
        else:
            answer, doubt = self._for_one(), words.doubt(self, self.horizon_days, logged, self.item)
        return " ".join(filter(None, [doubt, *answer]))

    def _for_sites(self) -> list[str]:
        total = sum(site.design.pool for site in self.sites)
        lenders, costs = sum(site.design.prosumers for site in self.sites), [site.cost for site in self.sites]
        closed = [site.design.pool for site in self.sites if "closure" in site.doubts]
        return [
            f"The {counted(len(self.sites), 'site')} need {counted(total, self.item)} in all"
            + f", and {counted(lenders, 'prosumer')} on their busy days," * bool(lenders)
            + f" to {words.goal(self.target)} at each {self._until()}.",
            "" if None in costs else f"That costs {self._money(sum(cost or 0 for cost in costs))}.",
            f"If they could share one pool, {self.own_only.pool:,} would do{' with no borrowing' * bool(lenders)}.",
            f"The total includes {sum(closed):,} for {counted(len(closed), 'site')} with no demand lately."
            * bool(closed),
        ]

    def _for_one(self) -> list[str]:
        design, borrowing, own = self.design, self.borrowing, self.own_only
        need = f"You need {counted(design.pool, self.item)}"
        if design.prosumers and borrowing:
            need += (
                f", and {counted(design.prosumers, 'prosumer')} to lend theirs {words.call_up_days(borrowing.call_up)},"
            )
        said = [f"{need} to {words.goal(self.target)} {self._until()}."]
        if self.expected and (wait := self.expected.wait_minutes):
            said.append(f"The mean wait would be {words.duration(60 * wait.estimate)}.")
        if self.hidden_demand:
            said.append(f"{words.often_full(self.hidden_demand, self.item)} The plan allows for that.")
        if design.prosumers and borrowing:
            said.append(
                f"That costs {self._money(self.cost)}, against {self._money(own.cost)} for owning {own.pool:,}. "
                f"Borrowing stops paying if a call-up costs over {self._money(borrowing.break_even)}."
            )
        elif borrowing and borrowing.break_even:
            said.append(
                f"That costs {self._money(self.cost)}. Own them all, unless a call-up costs under "
                f"{self._money(borrowing.break_even)}: then own {borrowing.pool:,}, and borrow {borrowing.prosumers:,} "
                f"{words.call_up_days(borrowing.call_up)}."
            )
        elif self.cost is not None:
            said.append(
                f"That costs {self._money(self.cost)}. Own them all: no way to borrow was found that would pay."
            )
        return said

    def _service(self, expected: Expected) -> dict[str, str]:
        places = 1 if self.log else 2
        cells = {
            "Requests served": percent_within(**dict(expected.served), places=places),
            "Days with nobody turned away": percent_within(**dict(expected.days), places=places),
        }
        if wait := expected.wait_minutes:
            cells["Mean wait in minutes"] = (
                f"{wait.estimate:,.{places}f} ({wait.low:,.{places}f} to {wait.high:,.{places}f})"
            )
        return cells

    def tables(self) -> list[Table]:
        items = plural(self.item)
        heading = items[0].upper() + items[1:]
        if self.sites:
            return [Table(f"Each {self.by} with its own {items}", self._site_rows(heading))]
        months = [{"Month": words.month(each.month), heading: f"{each.pool:,}"} for each in self.by_month]
        nearby = [
            {heading: f"{each.pool:,}{' (the plan)' * (each.pool == self.design.pool)}"} | self._service(each)
            for each in self.nearby
        ]
        tables = [Table("What each month would need alone", months), Table(f"With fewer or more {items}", nearby)]
        if borrowing := self.borrowing:
            columns = ("Choice", heading, "In reserve", "Prosumers", "Call-up days", "Cost")
            sizes = (
                f"{size:,.0f}"
                for size in (borrowing.pool, borrowing.reserve, borrowing.prosumers, borrowing.call_up_days)
            )
            rows = (
                ("Own them all", f"{self.own_only.pool:,}", "0", "0", "0", self._money(self.own_only.cost)),
                (f"Borrow {words.call_up_days(borrowing.call_up)}", *sizes, self._money(borrowing.cost)),
            )
            tables.append(Table("Own or borrow", [dict(zip(columns, row, strict=True)) for row in rows]))
        return tables + ([track.table(self.track_record)] if self.track_record else [])

    def _site_rows(self, heading: str) -> list[dict[str, str]]:
        borrows = any(each.design.prosumers for each in (*self.sites, self))

        def row(name: str, site: Answer) -> dict[str, str]:
            remarks = [
                _DOUBTS.get(doubt, doubt) for doubt in site.doubts if doubt != "short log" or doubt not in self.doubts
            ]
            remarks += [f"often full at {site.hidden_demand.capacity:,}"] if site.hidden_demand else []
            if site.design.prosumers and site.borrowing:
                remarks.append(f"borrows {site.design.prosumers:,} {words.call_up_days(site.borrowing.call_up)}")
            return {
                "Site": name,
                heading: f"{site.design.pool:,}",
                "Range if all are owned" if borrows else "Range": f"{site.pool_range.low:,} to {site.pool_range.high:,}"
                if site.pool_range
                else MISSING,
                "Requests served": percent_within(**dict(site.expected.served), places=1) if site.expected else MISSING,
                **({} if site.cost is None else {"Cost": self._money(site.cost)}),
                "Remarks": ", ".join(remarks),
            }

        rows = [row(site.name, site) for site in self.sites]
        total = {"Site": "Total of the sites", heading: f"{sum(site.design.pool for site in self.sites):,}"}
        return [*rows, dict.fromkeys(rows[0], "") | total, row("As one pool", self)]

    def notes(self) -> list[str]:
        said = [self.log.sentence()] if self.log else []
        brackets = "95% of the futures that were simulated" if self.log else "95% intervals"
        said.append(f"Brackets beside the service to expect hold {brackets}.")
        said += [f"Assumed: {assumption}" for assumption in self.assumptions]
        if self.track_record:
            blind = " That is the demand that was logged, with nobody waiting." * bool(
                self.hidden_demand or (self.expected and self.expected.wait_minutes)
            )
            said.append(track.sentence(self.track_record, self.item) + blind)
        if paid := self.cost_interval:
            said.append(
                f"Prosumers are paid by use, so the cost lies between {self._money(paid.low)} and "
                f"{self._money(paid.high)}."
            )
        return said if self.sites else said + self._signs()

    def _signs(self) -> list[str]:
        """Say which month is the hardest, and what shows that it is time to plan again."""
        said, demand, busiest = [], self.demand, max(self.by_month, key=lambda month: month.pool)
        if short := busiest.pool > self.design.surge_items and not self.design.prosumers:
            said.append(
                f"The target is met over the whole time, not in every month: {words.month(busiest.month)} alone would "
                f"need {busiest.pool:,}."
            )
        if demand is None:
            return said
        now, later = words.amount(demand.now), words.amount(demand.last_weeks)
        said.append(
            f"There are {now} requests a day now" + f", and {later} are expected by the end" * (now != later) + "."
        )
        if demand.plan_again_above is not None:
            when = " without a call-up" * bool(self.design.prosumers and self.log)
            misses = f"have over {1 + round(2 * 28 * self.target.allowed)} days with someone turned away"
            if self.target.kind == "served":
                misses = f"turn away over {short_percent(round(2 * self.target.allowed, 6))} of requests"
            most = words.amount(demand.plan_again_above)
            misses += f" in a month that needs no more than {self.design.pool:,}" * short
            also = f", or {misses}" * (self.target.kind != "periods" and self.target.share > 0.6)
            said[-1] += f" Plan again if any four weeks{when} average over {most} requests a day{also}."
        return said

    def records(self) -> dict[str, Rows]:
        sites = [
            {
                "name": site.name,
                **dict(site.design),
                "cost": site.cost,
                "own_only": site.own_only.pool,
                "doubts": ", ".join(site.doubts),
            }
            for site in self.sites
        ]
        return {
            **({"sites": sites} if sites else {}),
            "months": [dict(month) for month in self.by_month],
            "nearby": [flat(each) for each in self.nearby],
            "windows": [dict(window) for window in self.track_record.windows] if self.track_record else [],
            "days": [dict(day) for day in self.by_day],
        }

    def charts(self) -> list[Chart]:
        from surgesim.show import plan_plots

        items, charts = plural(self.item), []
        if self.sites:
            sizes = {site.name: (site.design.pool, site.pool_range) for site in self.sites}
            charts.append(
                Chart("sites", f"The {items} that each site needs, with their range.", plan_plots.sites, sizes, items)
            )
        if self.log:
            caption = f"The {items} that each logged day needed, and then each month of the plan."
            charts.append(Chart("needs", caption, plan_plots.needs, self, items))
        else:
            charts.append(Chart("months", f"The {items} that each month needs.", plan_plots.months, self, items))
        if self.track_record:
            caption = "The pools that were chosen beforehand, against what each day then needed."
            charts.append(Chart("track", caption, plan_plots.track, self.track_record, self.by_day, items))
        return charts
