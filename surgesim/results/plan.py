"""The result of ``plan``, and how it reads."""

import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import PrivateAttr

from configs.errors import InputError
from configs.study import Study
from configs.writer import to_toml
from surgesim.read.logs.log import LogSummary
from surgesim.results import plan_report as report
from surgesim.results import track, uncertain
from surgesim.results.base import Result, flat
from surgesim.show.view import Chart, Fact, Rows, Section, Table, Tone
from surgesim.words import assumed
from surgesim.words import plan as words
from surgesim.words.phrases import plural, sentences
from surgesim.write.atomic import write_text
from validation.planning.answer import Tried


class Workings(NamedTuple):
    """What ``plan`` worked from, for the questions that may follow. ``comments`` are for a written study."""

    tried: Callable[[Mapping[str, int], str | Sequence[str] | None], Tried]
    study: Callable[[], Study]
    comments: Mapping[str, str]


class WhatIf(Tried):
    """How a design of your own would do. ``facts`` and ``finding`` say it in words."""

    facts: list[Fact]
    finding: str


class PlanResult(words.Told, Result):
    """How many items to have, and how far to trust that. ``study`` is None unless one was given or written."""

    command: str = "plan"
    log: LogSummary | None = None
    _workings: Workings | None = PrivateAttr(None)

    def __getstate__(self) -> dict[Any, Any]:
        return super().__getstate__() | {"__pydantic_private__": {"_workings": None}}

    def subject(self) -> str:
        return self.log.subject() if self.log else self.to_study().name

    def title(self) -> str:
        return f"How many {plural(self.item)} you need"

    def tone(self) -> Tone:
        doubts = self.doubts, words.pooled_sites(self), words.is_from_an_old_plan(self), report.record_falls_short(self)
        return "unsure" if any(doubts) else "good"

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

    def what_if(
        self,
        pool: int | None = None,
        prosumers: int | None = None,
        reserve: int | None = None,
        call_up: str | Sequence[str] | None = None,
    ) -> WhatIf:
        """Say how another design would do on the plan's own days ahead. It changes only what it is given.

        Args:
            pool: The items to own; the plan's if left out.
            prosumers: The lenders; the plan's if left out.
            reserve: The items of the pool that are held back on lending days; the plan's if left out.
            call_up: The lending days, as a calendar such as "sat,sun"; the plan's if left out. For a plan from a log,
                "best" chooses the fewest days that suit this design.

        Returns:
            Its ``cost``, the service ``expected``, and a ``verdict``: "met", "missed" or "undecided". ``missed`` names
            the targets that it falls short of, and ``call_up`` the days on which lenders lend, or is None if no days
            stand out.

        Raises:
            InputError: If a size is out of range, or the plan is for several sites or was loaded from a file.

        Example:
            >>> found = surgesim.plan("charge-points")
            >>> found.what_if(pool=found.design.pool // 2).verdict
            'missed'
        """
        sizes = {"pool": pool, "prosumers": prosumers, "reserve": reserve}
        given = {name: size for name, size in sizes.items() if size is not None}
        tried = self._kept().tried(dict(self.design) | given, call_up)
        return WhatIf(
            **dict(tried),
            facts=report.facts(self, tried),
            finding=words.verdict(self, tried),
        )

    def facts(self) -> list[Fact]:
        if self.sites:
            return report.facts_of_sites(self)
        return report.facts(self, self)

    def sections(self) -> list[Section]:
        return report.sections(self, {chart.name: chart for chart in self.charts()}, self._read())

    def _read(self) -> str:
        return self.log.sentence() if self.log else ""

    def _finding(self) -> str:
        logged_days = 0
        if self.log:
            logged_days = (self.log.last_day - self.log.first_day).days + 1
        elif self.study and self.study.log:
            logged_days = len(self.study.log.demand.counts)
        return words.finding(self, logged_days)

    def first_screen(self) -> list[Table | str]:
        if self.sites:
            return [report.sites(self)]
        advice = sentences(words.the_reserve(self), words.hardest_month(self))
        parts = [advice, report.chances(self) or report.nearby(self), words.brackets(self), report.record(self)]
        return [part for part in parts if part]

    def tables(self) -> list[Table]:
        if self.sites:
            return [report.sites(self)]
        tables = [report.chances(self), report.months(self), report.nearby(self), report.choices(self)]
        return [table for table in tables if table] + ([track.table(self.track_record)] if self.track_record else [])

    def notes(self) -> list[str]:
        said = [self._read(), words.brackets(self), *(f"Assumed: {each}" for each in self.assumptions)]
        said += [report.record(self), words.cost_range(self), *report.notes_on_chances(self)]
        if not self.sites:
            said += [
                words.the_reserve(self),
                words.turned_away(self),
                words.hardest_month(self),
                words.plan_again(self),
            ]
        return list(filter(None, said))

    def hints(self) -> list[str]:
        return [assumed.TO_CHANGE_THEM if words.is_from_a_log(self) else assumed.TO_CHANGE_A_KEY, *super().hints()]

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
            **uncertain.records(self.uncertain),
            **({"replications": self.by_replication} if self.by_replication else {}),
        }

    def charts(self) -> list[Chart]:
        from surgesim.show import plan_plots

        items, charts = plural(self.item), []
        if self.sites:
            sizes = {site.name: (site.design.pool, site.pool_range) for site in self.sites}
            charts.append(
                Chart("sites", f"The {items} that each site needs, with their range.", plan_plots.sites, sizes, items)
            )
        if words.is_from_a_log(self):
            caption = (
                f"Each dot is the number of {items} that a logged day needed to turn nobody away. The shaded part is "
                "what each month ahead needs to meet the target."
            )
            if self.sites:
                caption += " All of this is for the sites together, as if they could share."
            charts.append(Chart("needs", caption, plan_plots.needs, self, items))
        elif self.by_month:
            charts.append(Chart("months", f"The {items} that each month needs.", plan_plots.months, self, items))
        if self.track_record:
            caption = (
                f"Each line is the number of {items} that was chosen beforehand. On a day whose dot is above it, "
                "someone would have been turned away"
            ) + (", though most were served." if self.target.kind == "served" else ".")
            charts.append(Chart("track", caption, plan_plots.track, self.track_record, self.by_day, items))
        if self.uncertain and self.study:
            charts += uncertain.chance_chart(self.study, self.uncertain.prices, {})
        return charts
