"""``design``: the cheapest pool, prosumers and reserve."""

import time
from typing import TYPE_CHECKING, Literal, overload

from analytic import optimise
from analytic.cost import planned_cost
from configs.assumptions import idle_settings, relaxed_keys
from configs.study import Design, GivenDesign
from surgesim.results import Chart, Rows, StudyResult, Table, provenance
from surgesim.show.words import counted, listed, percent, short_percent
from surgesim.studies import StudyLike, load
from validation.findings import ByScenario, PlannedCost, PlannedQos, planned_qos
from validation.intervals import Record

if TYPE_CHECKING:
    from surgesim.commands.robust import RobustResult


class Alternative(Record):
    design: Design
    cost: PlannedCost


class Alternatives(Record):
    pool_alone: Alternative
    ownership: Alternative


class DesignResult(StudyResult):
    """The cheapest design in the binomial model, beside a pool alone and ownership."""

    command: str = "design"
    method: str = "exact"
    design: Design
    cost: PlannedCost
    qos: ByScenario[PlannedQos]
    alternatives: Alternatives

    def _options(self) -> dict[str, Alternative]:
        return {
            "Surge sourcing": Alternative(design=self.design, cost=self.cost),
            "Pool alone": self.alternatives.pool_alone,
            "Ownership": self.alternatives.ownership,
        }

    def finding(self) -> str:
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
            | {part.capitalize(): f"{size:,}" for part, size in option.design}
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
        return [Table(f"Cost {self.horizon()}", options), Table("QoS with surge sourcing", promises)]

    def records(self) -> dict[str, Rows]:
        return {
            "designs": [
                {"supply": name.lower(), **dict(option.design), "cost": option.cost.analytic}
                for name, option in self._options().items()
            ],
            "qos": [{"scenario": scenario, **dict(qos)} for scenario, qos in self.qos.items()],
        }

    def charts(self) -> list[Chart]:
        from surgesim.show.plots import cost_bars

        costs = {name: option.cost.analytic for name, option in self._options().items()}
        figure = cost_bars(costs, self.study.cost.currency, self.horizon())
        return [Chart("cost", "What it costs to meet the same targets in three ways.", figure)]


@overload
def design(study: StudyLike, *, robust: Literal[False] = False) -> DesignResult: ...
@overload
def design(
    study: StudyLike,
    *,
    robust: bool,
    seed: int | None = None,
    engine: str | None = None,
    workers: int | None = None,
    progress: bool = True,
) -> "DesignResult | RobustResult": ...
def design(
    study: StudyLike,
    *,
    robust: bool = False,
    seed: int | None = None,
    engine: str | None = None,
    workers: int | None = None,
    progress: bool = True,
) -> "DesignResult | RobustResult":
    """Find the cheapest design that meets the study's targets in the binomial model.

    With ``robust``, find it in the study's own world instead, by simulation.
    """
    started, study = time.perf_counter(), load(study, seed=seed, engine=engine)

    def priced(design: Design) -> Alternative:
        return Alternative(design=design, cost=PlannedCost(analytic=planned_cost(study, design)))

    warnings = idle_settings(study)
    if study.design != GivenDesign():
        warnings.append("The study's own [design] is set aside here; validate and simulate use it.")
    if robust:
        from surgesim.commands.robust import robust_design
        from surgesim.show.progress import watched

        with watched(workers, progress, open_ended=True) as options:
            return robust_design(study, options, warnings)
    if relaxed := relaxed_keys(study):
        warnings.append(f"The binomial model ignores {listed(relaxed)}. Use design --robust to allow for this.")
    if study.surge.share == 0:
        warnings.append("With no surge days prosumers cost nothing. Set targets.surge = 0 to leave them out.")
    best = optimise.minimum_cost(study)
    return DesignResult(
        **dict(priced(best)),
        qos=planned_qos(study, best),
        alternatives=Alternatives(
            pool_alone=priced(optimise.pool_alone(study)), ownership=priced(optimise.ownership(study))
        ),
        study=study,
        warnings=warnings,
        provenance=provenance(started),
    )
