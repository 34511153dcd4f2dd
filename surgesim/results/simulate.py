"""The result of ``simulate``, and how it reads."""

from typing import Any

from pydantic import PrivateAttr

from configs import weights
from configs.study import Design
from simulator import tally
from simulator.chance.streams import Ints
from surgesim.results.base import StudyResult, flat
from surgesim.show import goals
from surgesim.show.view import Chart, Rows, Table
from surgesim.show.words import MISSING, counted, listed, percent, percent_within, within
from validation.statistics.findings import Run, Simulated
from validation.statistics.overall import Name, Overall, OverallMeasure


class RunResult(Run, StudyResult):
    """What the results of ``simulate`` and ``validate`` share."""

    def _heading(self, design: Design) -> str:
        return f"QoS of {design} for {counted(self.study.consumers, 'consumer')}"

    def _qos_chart(self, runs: dict[str, Any]) -> Chart:
        from surgesim.show.design_plots import against_targets

        caption = "What was simulated, beside each target and the binomial model's promise. Each has its own scale."
        return Chart("qos", caption, against_targets, self.study, runs)

    def _overall_rows(self, overall: Overall | None) -> list[dict[str, str]]:
        """Return a row for each measure over all days that this world has."""
        study = self.study
        shown = (
            {name: each for name, each in overall.items() if study.demand.waits or name in ("served", "days")}
            if overall
            else {}
        )
        formulas = any(each.formula for each in shown.values())

        def formula(name: str, each: OverallMeasure) -> str:
            if each.exact is not None:
                return f"{goals.value(study, name, each.exact)} (exact)"
            return f"about {goals.value(study, name, each.approximate, 2)}" if each.formula else MISSING

        return [
            {"Measure": goals.label(study, name), "Simulated": goals.value_within(study, name, each)}
            | ({"Formula": formula(name, each)} if formulas else {})
            | (
                {"Target": goals.target(study, name), "Verdict": each.target or MISSING}
                if study.targets.overall
                else {}
            )
            for name, each in shown.items()
        ]

    def _formula_notes(self, *overalls: Overall | None) -> list[str]:
        """Name the formulas behind ``_overall_rows``. In each row, a name would be too wide for a terminal."""
        names = dict.fromkeys(
            each.formula
            for overall in overalls
            for name, each in (overall.items() if overall else ())
            if each.formula and (self.study.demand.waits or name in ("served", "days"))
        )
        return [f"Formula: {'; '.join(names)}."] if names else []

    def _with_overall(self, *tables: Table) -> list[Table]:
        """Add the service over all days to some tables: first, if the study's targets are about it."""
        added = [Table("Service over all days", rows) for rows in [self._overall_rows(self.overall)] if rows]
        return [*added, *tables] if self.study.targets.overall else [*tables, *added]

    def _overall_records(self) -> dict[str, Rows]:
        return (
            {"overall": [{"measure": name, **dict(each)} for name, each in self.overall.items()]}
            if self.overall
            else {}
        )

    def _operations(self) -> dict[str, str]:
        """Return the figures about call-ups, the reserve and emissions that this study gives reason to show."""
        shown, declared = (
            {},
            (self.declared_days_per_year, self.declared_days_per_year_low, self.declared_days_per_year_high),
        )
        if self.study.calls_up_at_will and None not in declared:
            shown["Declared days a year"] = within(*(each or 0.0 for each in declared))
        if self.mean_reserve:
            shown["Mean reserve on declared days"] = within(**dict(self.mean_reserve))
        if self.emissions is not None:
            tonnes = (self.emissions, self.emissions_low, self.emissions_high)
            shown[f"Tonnes of CO₂e {self.horizon()}"] = within(*((each or 0.0) / 1000 for each in tonnes))
        return shown

    def notes(self) -> list[str]:
        warmup = f" after {counted(self.warmup_days, 'day')} of warm-up" if self.warmup_days else ""
        return [
            goals.qos_note(self.study),
            f"Engine {self.engine}, seed {self.seed}: {counted(self.replications, 'replication')} of "
            f"{counted(self.days, 'day')}{warmup}. Brackets hold 95% intervals.",
        ]


class SimulationResult(Simulated, RunResult):
    """Simulated QoS, fill rates, service and cost."""

    command: str = "simulate"
    _consumers: Ints | None = PrivateAttr(None)

    def finding(self) -> str:
        shares = [
            f"{percent_within(qos.estimate, qos.low, qos.high, 2)} of {goals.periods(self.study, scenario)}"
            for scenario, qos in self.qos.items()
            if qos.periods and scenario != "reserve"
        ]
        if self.overall and (self.study.targets.overall or self.study.demand.waits):
            names: list[Name] = ["served", "days", "wait"] if self.study.demand.waits else ["served", "days"]
            delivered = [goals.delivered(self.study, name, self.overall[name]) for name in names]
            return f"With {self.design}, the scheme {listed(delivered)}."
        return f"With {self.design}, every consumer's request was met in {listed(shares)}."

    def tables(self) -> list[Table]:
        scenarios = [
            {
                "Scenario": scenario,
                "Periods": f"{qos.periods:,}",
                "Binomial": percent(qos.binomial),
                "Simulated": percent_within(qos.estimate, qos.low, qos.high),
                "Fill rate": percent_within(qos.fill_rate, qos.fill_rate_low, qos.fill_rate_high),
            }
            for scenario, qos in self.qos.items()
        ]
        measures = {
            "Requests": f"{self.requests:,}",
            "Denied": f"{self.denied:,}",
            f"Analytic cost {self.horizon()}": self.money(self.cost.analytic),
            f"Simulated cost {self.horizon()}": self.money_within(self.cost),
        }
        if self.cost.penalties:
            measures["Penalties, taken off that cost"] = self.money_within(self.cost.penalties)
        if self.pool_use:
            measures["Use of the pool"] = percent_within(**dict(self.pool_use), places=2)
        if self.service:
            run, days = self.service.longest_denial_run, counted(self.days, "day")
            measures |= {
                f"Consumers denied at least once in {days}": percent_within(
                    **dict(self.service.share_ever_denied), places=2
                ),
                "Worst consumer's fill rate": percent_within(**dict(self.service.worst_fill_rate), places=2),
                "Longest run of denials": f"{run.estimate:.1f} ({run.low:.1f} to {run.high:.1f})",
            }
        totals = [{"Measure": name, "Value": value} for name, value in (measures | self._operations()).items()]
        return self._with_overall(Table(self._heading(self.design), scenarios), Table("Overall", totals))

    def notes(self) -> list[str]:
        hint = [] if self.service else ["For each consumer's own service, use --engine events."]
        return self._formula_notes(self.overall) + super().notes() + hint

    def records(self) -> dict[str, Rows]:
        records = {
            "qos": [{"scenario": scenario, **dict(qos)} for scenario, qos in self.qos.items()],
            "cost": [flat(self.cost)],
        } | self._overall_records()
        if self._consumers is not None:
            segments = [number for number, (size, _) in enumerate(weights.segments(self.study)) for _ in range(size)]
            records["consumers"] = [
                {
                    "consumer": consumer,
                    "segment": segments[consumer],
                    "requests": row[tally.ASKED],
                    "denied": row[tally.REFUSED],
                    "fill_rate": 1 - row[tally.REFUSED] / row[tally.ASKED] if row[tally.ASKED] else None,
                    "longest_denial_run": row[tally.LONGEST_RUN],
                }
                for consumer, row in enumerate(self._consumers.tolist())
            ]
        return records

    def charts(self) -> list[Chart]:
        return [self._qos_chart({"": self})]
