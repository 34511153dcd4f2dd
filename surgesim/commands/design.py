"""``design``: the cheapest pool, prosumers and reserve."""

import time
from dataclasses import asdict
from typing import TYPE_CHECKING, Literal, overload

from analytic import optimise
from analytic.cost import planned_cost
from analytic.relaxed import Relaxation, relax, repair
from configs.assumptions import idle_settings, relaxed_keys
from configs.errors import InputError
from configs.study import Design, GivenDesign
from surgesim.results.base import Chart, Rows, StudyResult, Table, provenance
from surgesim.show.words import counted, listed, percent, short_percent, size_cells
from surgesim.studies import StudyLike, load
from validation.statistics.findings import ByScenario, PlannedCost, PlannedQos, planned_qos
from validation.statistics.intervals import Record

if TYPE_CHECKING:
    from surgesim.commands.robust import RobustResult

METHODS = ("exact", "slsqp")


class Alternative(Record):
    design: Design
    cost: PlannedCost


class Alternatives(Record):
    pool_alone: Alternative
    ownership: Alternative


class Gap(Record):
    """A design's sizes and cost, less those of the exact optimum."""

    pool: int
    prosumers: int
    reserve: int
    cost: float


class Slsqp(Record):
    """How SLSQP came to its design, and how far that is from the exact optimum."""

    relaxed: Relaxation
    optimum: Alternative
    gap: Gap


class DesignResult(StudyResult):
    """A design for the binomial model, beside a pool alone and ownership. With ``exact`` it is the cheapest."""

    command: str = "design"
    method: str = "exact"
    design: Design
    cost: PlannedCost
    qos: ByScenario[PlannedQos]
    alternatives: Alternatives
    slsqp: Slsqp | None = None

    def _options(self) -> dict[str, Alternative]:
        found = Alternative(design=self.design, cost=self.cost)
        sourcing = {"SLSQP": found, "Exact optimum": self.slsqp.optimum} if self.slsqp else {"Surge sourcing": found}
        return sourcing | {
            "Pool alone": self.alternatives.pool_alone,
            "Ownership": self.alternatives.ownership,
        }

    def flags(self) -> list[str]:
        return ["--method", self.method] if self.slsqp else []

    def _slsqp_finding(self, slsqp: Slsqp) -> str:
        best, least = slsqp.optimum.design, slsqp.optimum.cost.analytic
        if self.design == best:
            distance = "That is the exact optimum."
        elif slsqp.gap.cost == 0:
            distance = f"The exact optimum, {best}, costs the same."
        else:
            share = f" ({100 * slsqp.gap.cost / least:,.2f}%)" if least and slsqp.gap.cost >= least / 10_000 else ""
            distance = f"That is {self.money(slsqp.gap.cost)}{share} more than the exact optimum, {best}."
        gives = "SLSQP gives" if slsqp.relaxed.converged else "SLSQP did not converge, and its last point gives"
        return (
            f"{gives} {self.design} for {counted(self.study.consumers, 'consumer')}. It meets the targets if "
            f"requests are independent, and costs {self.money(self.cost.analytic)} {self.horizon()}. {distance}"
        )

    def _slsqp_table(self, slsqp: Slsqp) -> Table:
        steps = (
            ("Relaxed, at the smooth discount", slsqp.relaxed, slsqp.relaxed.cost, ",.2f"),
            ("Repaired, at the real discount", self.design, self.cost.analytic, ","),
            ("Repaired less exact optimum", slsqp.gap, slsqp.gap.cost, "+,"),
        )
        rows = [
            {"Step": name}
            | {part.capitalize(): f"{getattr(sizes, part):{style}}" for part in Design.model_fields}
            | {"Cost": self.money(cost)}
            for name, sizes, cost, style in steps
        ]
        return Table("From the relaxed point to a whole design", rows)

    def notes(self) -> list[str]:
        if not self.slsqp:
            return []
        fit = self.slsqp.relaxed.discount
        if not fit.ceiling:
            return ["No pool in this study earns a discount, so there is none to smooth."]
        return [
            f"The smooth discount is A(1 − exp(−BM)) for a pool of M, with A = {fit.ceiling:.4g}, B = {fit.rate:.4g}."
        ]

    def finding(self) -> str:
        if self.slsqp:
            return self._slsqp_finding(self.slsqp)
        alone, cost = self.alternatives.pool_alone, self.cost.analytic
        saving = ""
        if cost < alone.cost.analytic:
            saving = f", {percent(1 - cost / alone.cost.analytic, 0)} less than a pool of {alone.design.pool:,} alone"
        return (
            f"If requests are independent, the cheapest design for {counted(self.study.consumers, 'consumer')} "
            f"is {self.design}. It costs {self.money(cost)} {self.horizon()}{saving}."
        )

    def tables(self) -> list[Table]:
        consumer_years = self.study.consumers * self.study.cost.years
        options = [
            {"Supply": name}
            | size_cells(option.design)
            | {"Cost": self.money(option.cost.analytic)}
            | {"Per consumer a year": self.money(option.cost.analytic / consumer_years)}
            for name, option in self._options().items()
        ]
        promises = [
            {
                "Scenario": scenario,
                "Binomial": percent(qos.binomial),
                "Target": short_percent(self.study.value(f"targets.{scenario}")),
            }
            for scenario, qos in self.qos.items()
        ]
        steps = [self._slsqp_table(self.slsqp)] if self.slsqp else []
        return [Table(f"Cost {self.horizon()}", options), *steps, Table("QoS with surge sourcing", promises)]

    def records(self) -> dict[str, Rows]:
        records: dict[str, Rows] = {
            "designs": [
                {"supply": name.lower(), **dict(option.design), "cost": option.cost.analytic}
                for name, option in self._options().items()
            ],
            "qos": [{"scenario": scenario, **dict(qos)} for scenario, qos in self.qos.items()],
        }
        if self.slsqp:
            point = asdict(self.slsqp.relaxed)
            fit = {f"discount_{name}": value for name, value in point.pop("discount").items()}
            records["relaxed"] = [point | fit]
        return records

    def charts(self) -> list[Chart]:
        from surgesim.show.paper_plots_cost import discount_fit
        from surgesim.show.plots import cost_bars

        costs = {name: option.cost.analytic for name, option in self._options().items()}
        figure = cost_bars(costs, self.study.cost.currency, self.horizon())
        ways = "four" if self.slsqp else "three"
        charts = [Chart("cost", f"What it costs to meet the same targets in {ways} ways.", figure)]
        if self.slsqp and (fit := self.slsqp.relaxed.discount).ceiling:
            caption = "SLSQP sees the smooth discount, so it cannot tell where a slightly larger pool costs less."
            charts.append(Chart("discount", caption, discount_fit(self.study, fit)))
        return charts


@overload
def design(study: StudyLike, *, method: str = "exact", robust: Literal[False] = False) -> DesignResult: ...
@overload
def design(
    study: StudyLike,
    *,
    method: str = "exact",
    robust: bool,
    seed: int | None = None,
    engine: str | None = None,
    workers: int | None = None,
    progress: bool = True,
) -> "DesignResult | RobustResult": ...
def design(
    study: StudyLike,
    *,
    method: str = "exact",
    robust: bool = False,
    seed: int | None = None,
    engine: str | None = None,
    workers: int | None = None,
    progress: bool = True,
) -> "DesignResult | RobustResult":
    """Find the cheapest design that meets the study's targets in the binomial model.

    With ``robust``, find it in the study's own world instead, by simulation. With ``method="slsqp"``, use
    the paper's relaxation, whose design meets the targets but may cost more. Raises InputError.
    """
    if method not in METHODS:
        raise InputError(f"--method {method!r} is not known. Use {listed(METHODS, 'or')}.")
    if robust and method == "slsqp":
        raise InputError("--method slsqp solves the binomial model, and --robust simulates. Leave one of them out.")
    started, study = time.perf_counter(), load(study, seed=seed, engine=engine)

    def priced(design: Design) -> Alternative:
        return Alternative(design=design, cost=PlannedCost(analytic=planned_cost(study, design)))

    warnings = idle_settings(study)
    if study.design != GivenDesign():
        warnings.append("The study's own [design] is set aside here; validate and simulate use it.")
    if robust:
        from surgesim.commands.robust import robust_design
        from surgesim.show.progress import showing_progress

        with showing_progress(workers, progress, open_ended=True) as options:
            return robust_design(study, options, warnings)
    if ignored := relaxed_keys(study):
        warnings.append(f"The binomial model ignores {listed(ignored)}. Use design --robust to allow for this.")
    if study.surge.share == 0:
        warnings.append("With no surge days prosumers cost nothing. Set targets.surge = 0 to leave them out.")
    found = best = priced(optimise.minimum_cost(study))
    slsqp = None
    if method == "slsqp":
        point = relax(study)
        found = priced(repair(study, point.pool))
        sizes = {part: size - getattr(best.design, part) for part, size in found.design}
        slsqp = Slsqp(relaxed=point, optimum=best, gap=Gap(**sizes, cost=found.cost.analytic - best.cost.analytic))
        if not point.converged:
            warnings.append(f"SLSQP did not converge ({point.message}). Use --method exact.")
    return DesignResult(
        **dict(found),
        method=method,
        slsqp=slsqp,
        qos=planned_qos(study, found.design),
        alternatives=Alternatives(
            pool_alone=priced(optimise.pool_alone(study)), ownership=priced(optimise.ownership(study))
        ),
        study=study,
        warnings=warnings,
        provenance=provenance(started),
    )
