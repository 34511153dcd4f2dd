"""The result of ``plan``, and how it reads."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import PrivateAttr

from configs.calendar import DAYS_PER_YEAR
from configs.errors import InputError, suggest
from configs.study import Study
from configs.writer import to_toml
from surgesim.read.logs.log import LogSummary
from surgesim.read.tables.conditions import label
from surgesim.results import plan_report as report
from surgesim.results import purchase, track, uncertain
from surgesim.results.base import Result, flat
from surgesim.show.view import Chart, Fact, Rows, Section, Table, Tone
from surgesim.words import assumed, buying
from surgesim.words import plan as words
from surgesim.words.phrases import plural, sentences
from surgesim.write.atomic import write_text
from validation.planning.answer import Answer, Tried


class Workings(NamedTuple):
    """What ``plan`` worked from, for the questions that may follow. ``comments`` are for a written study."""

    tried: Callable[[Mapping[str, int], str | Sequence[str] | None], Tried]
    study: Callable[[], Study]
    comments: Mapping[str, str]
    of_site: "Callable[[str], Workings | None]" = lambda _: None


def files_for(output: str | os.PathLike[str], sites: Sequence[str]) -> dict[str, Path]:
    """Return a file for each site, named after ``output``."""
    file = Path(output)
    files: dict[str, Path] = {}
    for number, site in enumerate(sites, 1):
        name = re.sub(r"\W+", "-", site.casefold()).strip("-")[:60]
        plain, numbered = (
            file.with_name(f"{file.stem}-{each}{file.suffix or '.toml'}") for each in (name, f"{name}_{number}")
        )
        files[site] = numbered if plain in files.values() else plain
    return files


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

    def to_study(self, site: str | None = None) -> Study:
        if self.study is None and self._workings is None:
            raise InputError("This plan holds no study. Pass output= to plan, or -o, to make one.")
        return self.study or self._kept(site).study()

    def study_files(self, output: str | os.PathLike[str]) -> dict[str, Path]:
        """Return the file that ``output`` stands for at each site with enough days for a study.

        Args:
            output: The file that was given to ``plan``.

        Returns:
            Each site's file, by the site's name.

        Example:
            >>> surgesim.plan("charge-points").study_files("planned.toml")
            {}
        """
        files = files_for(output, [site.name for site in self.sites])
        return {site.name: files[site.name] for site in self.sites if "too short" not in site.doubts}

    def _site(self, name: str | None) -> Answer:
        sites = {label(site.name): site for site in self.sites}
        if name is None and not sites:
            return self
        if not sites:
            raise InputError("This plan has no sites. Leave out site, or plan with by.")
        if name is None:
            raise InputError(f"This plan is for several sites. Name one, as in site={self.sites[0].name!r}.")
        if label(name) not in sites:
            raise InputError(
                f"This plan has no site {name!r}. {suggest(str(name), [site.name for site in self.sites])}"
            )
        return sites[label(name)]

    def _kept(self, site: str | None = None) -> Workings:
        chosen = self._site(site)
        if self._workings is None:
            raise InputError("A plan that was saved no longer holds what it was worked out from. Run plan again.")
        if not isinstance(chosen, words.Site):
            return self._workings
        if (workings := self._workings.of_site(chosen.name)) is None:
            raise InputError(f"{chosen.name} has too few days with demand to plan from. See it with replay.")
        return workings

    def write_study(self, file: str | os.PathLike[str], site: str | None = None) -> None:
        """Write the plan as a study, as ``-o`` does.

        Args:
            file: Where to write it. It must not exist yet.
            site: Which site's study to write, if the plan is for several.

        Raises:
            InputError: If the file exists or cannot be written, or a site is needed and not named.

        Example:
            >>> surgesim.plan("charge-points").write_study("planned.toml")
            >>> surgesim.load("planned.toml").name
            'charge-points'
        """
        if os.path.isfile(file):
            raise InputError(f"{file} already exists. Choose another name.")
        write_text(Path(file), to_toml(self.to_study(site), self._workings.comments if self._workings else None))

    def what_if(
        self,
        pool: int | None = None,
        prosumers: int | None = None,
        reserve: int | None = None,
        call_up: str | Sequence[str] | None = None,
        site: str | None = None,
    ) -> WhatIf:
        """Say how another design would do on the plan's own days ahead. It changes only what it is given.

        Args:
            pool: The items to own; the plan's if left out.
            prosumers: The lenders; the plan's if left out.
            reserve: The items of the pool that are held back on lending days; the plan's if left out.
            call_up: The lending days, as a calendar such as "sat,sun"; the plan's if left out. For a plan from a log,
                "best" chooses the fewest days that suit this design.
            site: Which site to try it at, if the plan is for several.

        Returns:
            Its ``cost``, the service ``expected``, and a ``verdict``: "met", "missed" or "undecided". ``missed`` names
            the targets that it falls short of, and ``call_up`` the days on which lenders lend, or is None if no days
            stand out.

        Raises:
            InputError: If a size is out of range, a site is needed and not named, or the plan was loaded from a file.

        Example:
            >>> found = surgesim.plan("charge-points")
            >>> found.what_if(pool=found.design.pool // 2).verdict
            'missed'
        """
        sizes = {"pool": pool, "prosumers": prosumers, "reserve": reserve}
        given = {name: size for name, size in sizes.items() if size is not None}
        own = self._site(site)
        tried = self._kept(site).tried(dict(own.design) | given, call_up)
        plan = self.model_copy(update={field: getattr(own, field) for field in Answer.model_fields})
        return WhatIf(
            **dict(tried),
            facts=report.facts(plan, tried),
            finding=words.verdict(plan, tried),
        )

    def facts(self) -> list[Fact]:
        if self.have is not None:
            return purchase.facts(self)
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
        return words.finding(self, logged_days, buying.to_add(self))

    def first_screen(self) -> list[Table | str]:
        if self.sites:
            return [purchase.on_one_screen(self)]
        advice = sentences(
            words.the_reserve(self) * buying.borrows(self), words.hardest_month(self) if self.have is None else ""
        )
        stages = purchase.schedule(self) if self.have is not None or self.horizon_days > DAYS_PER_YEAR else None
        others = report.chances(self) or (report.nearby(self) if self.have is None else None)
        costs = buying.yearly_costs(self) if stages else ""
        parts = [advice, stages or others, costs, words.brackets(self), report.record(self)]
        return [part for part in parts if part]

    def tables(self) -> list[Table]:
        if self.sites:
            return list(filter(None, [purchase.sites(self), purchase.schedule(self)]))
        tables = [
            report.chances(self),
            purchase.schedule(self),
            report.months(self),
            report.nearby(self),
            report.choices(self),
        ]
        return [table for table in tables if table] + ([track.table(self.track_record)] if self.track_record else [])

    def notes(self) -> list[str]:
        said = [self._read(), words.brackets(self), *(f"Assumed: {each}" for each in self.assumptions)]
        said += [report.record(self), words.cost_range(self), *report.notes_on_chances(self)]
        said += [buying.yearly_costs(self), buying.what_need_means(self), words.if_shared(self)]
        if not self.sites:
            said += [
                "" if self.have is None else buying.from_nothing(self),
                words.the_reserve(self),
                words.turned_away(self),
                words.hardest_month(self),
                words.plan_again(self),
            ]
        return list(filter(None, said))

    def hints(self) -> list[str]:
        own = [assumed.TO_CHANGE_THEM, words.TO_CHECK_LATER] if words.is_from_a_log(self) else [assumed.TO_CHANGE_A_KEY]
        return [*own, *super().hints()]

    def records(self) -> dict[str, Rows]:
        sites = [
            {
                "name": site.name,
                **dict(site.design),
                "cost": site.cost,
                "own_only": site.own_only.pool,
                **{field: getattr(site, field) for field in ("have", "need", "add")},
                "doubts": ", ".join(site.doubts),
            }
            for site in self.sites
        ]
        return {
            **({"sites": sites} if sites else {}),
            "schedule": [dict(stage) for stage in self.schedule],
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
            caption = f"The {items} that each site needs, with their range."
            if self.have is not None:
                sizes = {site.name: (site.need or 0, None) for site in self.sites}
                caption = f"The {items} that each site needs, counting those that it has."
            charts.append(Chart("sites", caption, plan_plots.sites, sizes, items))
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
