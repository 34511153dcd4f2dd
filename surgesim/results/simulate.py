"""The result of ``simulate``: its tables and its charts."""

from collections.abc import Mapping
from typing import Any

from pydantic import PrivateAttr

from configs import weights
from configs.study import SCENARIOS
from simulator import tally
from simulator.chance.streams import Ints
from surgesim.results.base import StudyResult, flat
from surgesim.show.view import Chart, Rows, Table
from surgesim.words import goals, scheme, segments
from surgesim.words.phrases import MISSING, counted, percent, percent_within, within
from surgesim.words.simulate import RunAnswer, SimulationAnswer
from validation.statistics.findings import bounds
from validation.statistics.overall import Overall, OverallMeasure
from validation.statistics.segments import SegmentFound


def segment_row(segment: SegmentFound) -> dict[str, Any]:
    """Return a segment as a row, with every column even where a share was never seen."""
    row = {"segment": segment.name, "members": segment.members}
    for name in ("served", "priced_out", "went_without", "paid"):
        row |= bounds(getattr(segment, name), f"{name}.estimate", f"{name}.")
    return row


class RunResult(RunAnswer, StudyResult):
    """The tables and the chart that the results of ``simulate``, ``validate`` and ``design --robust`` share."""

    def _qos_chart(self, runs: Mapping[str, Any]) -> Chart:
        from surgesim.show.design_plots import Attained, against_targets

        designs = {
            name: {
                goal: Attained(each, self._verdicts(run).get(goal), each.binomial if goal in SCENARIOS else None)
                for goal, each in self._found(run).items()
            }
            for name, run in runs.items()
        }
        every = list(dict.fromkeys(goal for each in designs.values() for goal in each))
        shown = [goal for goal in every if self.study.target(goal) is not None] or every
        caption = "The simulated service beside each target. Bars are 95% intervals, and each row has its own scale."
        return Chart("qos", caption, against_targets, self.study, shown, designs)

    def _target_rows(self, run: Any) -> list[dict[str, str]]:
        found, verdicts = self._found(run), self._verdicts(run)
        return [
            {
                "Measure": goals.measure(self.study, goal),
                "Simulated": goals.value_within(self.study, goal, found[goal], 2),
                "Target": goals.target(self.study, goal),
                "Verdict": "too short to tell" if scheme.too_short(found, {goal: verdict}) else verdict,
            }
            for goal, verdict in verdicts.items()
        ]

    def _targets_table(self) -> Table:
        title = f"Service for {scheme.community(self.study)}, against the targets"
        return Table(title, self._target_rows(self))

    def _overall_rows(self, overall: Overall | None) -> list[dict[str, str]]:
        study, shown = self.study, self._measures(overall)
        formulas = any(each.formula for each in shown.values())

        def formula(name: str, each: OverallMeasure) -> str:
            if each.exact is not None:
                return f"{goals.value(study, name, each.exact, 2)} (exact)"
            return f"about {goals.value(study, name, each.approximate, 2)}" if each.formula else MISSING

        return [
            {"Measure": goals.label(study, name), "Simulated": goals.value_within(study, name, each, 2)}
            | ({"Calculated": formula(name, each)} if formulas else {})
            for name, each in shown.items()
        ]

    def _overall_records(self) -> dict[str, Rows]:
        return (
            {"overall": [{"measure": name, **dict(each)} for name, each in self.overall.items()]}
            if self.overall
            else {}
        )

    def _segments_table(self) -> Table:
        priced = bool(self.study.policy.surge_price)
        return Table("Each segment", [segments.cells(self.study, each, priced=priced) for each in self.segments])

    def _run_records(self) -> dict[str, Rows]:
        """Return the tables of segments and of replications. An earlier release saved neither."""
        records = {"segments": list(map(segment_row, self.segments)), "replications": self.by_replication}
        return {name: rows for name, rows in records.items() if rows}

    def _operations(self) -> dict[str, str]:
        """Return the figures about lending days, the reserve and emissions that this study gives reason to show."""
        shown = {}
        declared = (self.declared_days_per_year, self.declared_days_per_year_low, self.declared_days_per_year_high)
        if self.study.calls_up_at_will and None not in declared:
            shown["Lending days a year"] = within(*(each or 0.0 for each in declared))
        if self.mean_reserve:
            shown["Mean reserve on lending days"] = within(**dict(self.mean_reserve))
        if self.emissions is not None:
            tonnes = (self.emissions, self.emissions_low, self.emissions_high)
            shown[f"Tonnes of CO₂e {self.horizon()}"] = within(*((each or 0.0) / 1000 for each in tonnes))
        return shown


class SimulationResult(SimulationAnswer, RunResult):
    """Simulated QoS, fill rates, service and cost."""

    command: str = "simulate"
    _consumers: Ints | None = PrivateAttr(None)

    def tables(self) -> list[Table]:
        scenarios = [
            {
                "Scenario": scenario,
                "Periods": f"{qos.periods:,}",
                "Formula": percent(qos.binomial),
                "Fully served": percent_within(qos.estimate, qos.low, qos.high),
                "Requests served": percent_within(qos.fill_rate, qos.fill_rate_low, qos.fill_rate_high),
            }
            for scenario, qos in self.qos.items()
            if scenario in self._found(self)
        ]
        measures = {
            "Requests simulated": f"{self.requests:,}",
            "Turned away": f"{self.denied:,}",
        }
        if self._priced():
            measures[f"Planned cost {self.horizon()}"] = self.money(self.cost.analytic)
            measures[f"Simulated cost {self.horizon()}"] = self.money_within(self.cost)
        if self.cost.penalties:
            measures["Late fees, taken off that cost"] = self.money_within(self.cost.penalties)
        if self.pool_use:
            measures[f"Time for which the {scheme.items(self.study)} are in use"] = percent_within(
                **dict(self.pool_use), places=2
            )
        if self.service:
            run, days = self.service.longest_denial_run, counted(self.days, "day")
            measures |= {
                f"Members turned away at least once in {days}": percent_within(
                    **dict(self.service.share_ever_denied), places=2
                ),
                "Requests served, for the unluckiest member": percent_within(
                    **dict(self.service.worst_fill_rate), places=2
                ),
                "Most times in a row that one is turned away": within(**dict(run)),
            }
        totals = [{"Measure": name, "Value": value} for name, value in (measures | self._operations()).items()]
        tables = (
            self._targets_table(),
            self._segments_table(),
            Table("Service over all days", self._overall_rows(self.overall)),
            Table("Cost and use", totals, detail=True),
            Table("Each scenario, beside the formula", scenarios, detail=True),
        )
        return [table for table in tables if table.rows]

    def records(self) -> dict[str, Rows]:
        records = {
            "qos": [{"scenario": scenario, **dict(qos)} for scenario, qos in self.qos.items()],
            "cost": [flat(self.cost)],
        }
        records |= self._overall_records() | self._run_records()
        if self._consumers is not None:
            places = [number for number, (size, _) in enumerate(weights.segments(self.study)) for _ in range(size)]
            records["consumers"] = [
                {
                    "consumer": consumer,
                    "segment": places[consumer],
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
