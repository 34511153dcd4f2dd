"""The result of ``plan``, and how it reads."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import PrivateAttr

from configs.errors import InputError
from configs.loader import preset_names
from configs.study import Study
from configs.writer import to_toml
from surgesim.read.logs.log import LogSummary
from surgesim.read.logs.sites import pooled_sites
from surgesim.results import plan_report as report
from surgesim.results import plan_words as words
from surgesim.results import track
from surgesim.results.base import Result, flat
from surgesim.show.view import Chart, Fact, Rows, Section, Table, Tone
from surgesim.show.words import a_few, counted, plural
from surgesim.write.atomic import write_text
from validation.planning.answer import Answer, Planned, Tried


class Site(Answer):
    name: str


class Workings(NamedTuple):
    """What ``plan`` worked from, for the questions that may follow. ``comments`` are for a written study."""

    tried: Callable[[Mapping[str, int]], Tried]
    study: Callable[[], Study]
    comments: Mapping[str, str]


class WhatIf(Tried):
    """How a design of your own would do. ``facts`` and ``finding`` say it in words."""

    facts: list[Fact]
    finding: str


class PlanResult(Planned, Result):
    """How many items to have, and how far to trust that. ``study`` is None unless one was given or written."""

    command: str = "plan"
    item: str
    currency: str
    most_wait_minutes: float | None = None
    item_cost: float | None = None
    call_up_cost: float | None = None
    assumptions: list[str]
    by: str | None = None
    sites: list[Site] = []  # noqa: RUF012
    log: LogSummary | None = None
    study: Study | None = None
    _workings: Workings | None = PrivateAttr(None)

    def __getstate__(self) -> dict[Any, Any]:
        return super().__getstate__() | {"__pydantic_private__": {"_workings": None}}

    def subject(self) -> str:
        return self.log.subject() if self.log else self.to_study().name

    def title(self) -> str:
        return f"How many {plural(self.item)} you need"

    def tone(self) -> Tone:
        return (
            "unsure"
            if self.doubts
            or self._pooled
            or (not self.log and words.was_planned(self.to_study()))
            or report.record_falls_short(self)
            else "good"
        )

    def to_study(self) -> Study:
        if self.study is None and self._workings is None:
            raise InputError("This plan holds no study. Pass output= to plan, or -o, to make one.")
        return self.study or self._kept().study()

    def _kept(self) -> Workings:
        if self.sites:
            raise InputError("This plan is for several sites. Leave out --by, and choose one site with --where.")
        if self._workings is None:
            raise InputError("A plan that was saved no longer holds what it was worked out from. Run plan again.")
        return self._workings

    def write_study(self, file: str | os.PathLike[str]) -> None:
        """Write the plan as a study, as ``-o`` does.

        Args:
            file: Where to write it. It must not exist yet.

        Raises:
            InputError: If the file exists or cannot be written, or the plan is for several sites.

        Example:
            >>> surgesim.plan("charge-points").write_study("planned.toml")
            >>> surgesim.load("planned.toml").name
            'charge-points'
        """
        if os.path.isfile(file):
            raise InputError(f"{file} already exists. Choose another name.")
        write_text(Path(file), to_toml(self.to_study(), self._workings.comments if self._workings else None))

    def what_if(self, pool: int | None = None, prosumers: int | None = None, reserve: int | None = None) -> WhatIf:
        """Say how another design would do, judged on the same days ahead as the plan's own.

        Args:
            pool: The items to own; the plan's if left out.
            prosumers: The private owners who lend on the busy days; the plan's if left out.
            reserve: The items of the pool that are held back on those days; the plan's if left out.

        Returns:
            Its ``cost``, the service ``expected``, and a ``verdict``: "met", "missed" or "undecided". ``missed`` names
            the targets that it falls short of, and ``call_up`` the days on which prosumers lend, or is None if no days
            stand out.

        Raises:
            InputError: If a size is out of range, or the plan is for several sites or was loaded from a file.

        Example:
            >>> found = surgesim.plan("charge-points")
            >>> found.what_if(pool=found.design.pool // 2).verdict
            'missed'
        """
        sizes = {"pool": pool, "prosumers": prosumers, "reserve": reserve}
        tried = self._kept().tried(dict(self.design) | {name: size for name, size in sizes.items() if size is not None})
        return WhatIf(
            **dict(tried),
            facts=report.facts(self, tried),
            finding=report.verdict(self, tried),
        )

    def _money(self, amount: float | None) -> str:
        return report.priced(self, amount)

    def _until(self) -> str:
        return f"until {words.day(self.last_day)}" if self.last_day else f"for {words.span(self.horizon_days)}"

    def facts(self) -> list[Fact]:
        if self.sites:
            return report.facts_of_sites(self)
        return report.facts(self, self)

    def sections(self) -> list[Section]:
        return report.sections(self, {chart.name: chart for chart in self.charts()}, self._remedies())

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
        closed = {site.name: site.design.pool for site in self.sites if "closure" in site.doubts}
        return [
            f"The {counted(len(self.sites), 'site')} need {counted(total, self.item)} in all"
            + f", and {counted(lenders, 'private owner')} to lend on their busy days," * bool(lenders)
            + f" to {words.goal(self.target)} at each {self._until()}.",
            "" if None in costs else f"That costs {self._money(sum(cost or 0 for cost in costs))}.",
            f"If they could share their {plural(self.item)}, {self.own_only.pool:,} would do"
            + " with no borrowing" * bool(lenders)
            + ".",
            f"The total includes {sum(closed.values()):,} for {counted(len(closed), 'site')} with no demand lately: "
            f"{a_few(list(closed))}. Leave out any that has closed or been renamed." * bool(closed),
        ]

    def _for_one(self) -> list[str]:
        design, borrowing = self.design, self.borrowing
        need = f"You need {counted(design.pool, self.item)}"
        if design.prosumers and borrowing:
            lenders = counted(design.prosumers, "private owner")
            need += f", and {lenders} to lend theirs {report.busy_days(self, borrowing.call_up)},"
        said = [f"{need} to {words.goal(self.target)} {self._until()}."]
        if self._pooled:
            said.append(
                f"That is only if the log's {self._pooled} sites can share them. If they cannot, plan each site apart, "
                "as they will need more."
            )
        if self.expected and (wait := self.expected.wait_minutes):
            most = self.most_wait_minutes
            limit = f", within the {words.duration(60 * most)} allowed" if most else ""
            said.append(f"The mean wait would be {words.duration(60 * wait.estimate)}{limit}.")
        if self.hidden_demand:
            said.append(f"{words.often_full(self.hidden_demand, self.item)} The plan allows for that.")
        if self.cost is not None:
            said += [f"That costs {self._money(self.cost)}.", report.own_or_borrow(self)]
        if not self.log and self.subject() in preset_names():
            said.append("The demand and prices are those of an example, so put in your own before you buy.")
        return said

    @property
    def _pooled(self) -> str | None:
        return pooled_sites(self.warnings)

    def tables(self) -> list[Table]:
        if self.sites:
            return [report.sites(self)]
        tables = [report.months(self), report.nearby(self), report.choices(self)]
        return [table for table in tables if table] + ([track.table(self.track_record)] if self.track_record else [])

    def notes(self) -> list[str]:
        said = [*([self.log.sentence()] if self.log else []), report.brackets(self)]
        said += [f"Assumed: {assumption}" for assumption in self.assumptions]
        said += [report.record(self), report.cost_range(self)]
        if not self.sites:
            said += [report.turned_away(self), report.hardest_month(self), report.plan_again(self)]
        return list(filter(None, said))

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
            caption = (
                f"Each dot is the number of {items} that a logged day needed to turn nobody away. The shaded part is "
                "what each month ahead needs to meet the target."
            ) + " All of this is for the sites together, as if they could share." * bool(self.sites)
            charts.append(Chart("needs", caption, plan_plots.needs, self, items))
        else:
            charts.append(Chart("months", f"The {items} that each month needs.", plan_plots.months, self, items))
        if self.track_record:
            caption = (
                f"Each line is the number of {items} that was chosen beforehand. On a day whose dot is above it, "
                "someone would have been turned away"
            ) + (", though most were served." if self.target.kind == "served" else ".")
            charts.append(Chart("track", caption, plan_plots.track, self.track_record, self.by_day, items))
        return charts
