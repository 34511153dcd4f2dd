"""The result of ``simulate``, and how it reads."""

from typing import Any

from pydantic import PrivateAttr

from configs import weights
from configs.study import Design
from simulator import tally
from simulator.chance.streams import Ints
from surgesim.results.base import StudyResult, flat
from surgesim.show.view import Chart, Rows, Table
from surgesim.show.words import counted, listed, percent, percent_within
from validation.statistics.findings import ByScenario, Run, Simulated


class RunResult(Run, StudyResult):
    """What the results of ``simulate`` and ``validate`` share."""

    def _heading(self, design: Design) -> str:
        return f"QoS of {design} for {counted(self.study.consumers, 'consumer')}"

    def _qos_chart(self, designs: dict[str, ByScenario[Any]]) -> Chart:
        from surgesim.show.design_plots import qos_against_promise

        caption = "Simulated QoS beside the binomial model's promise. Each scenario has its own scale."
        return Chart("qos", caption, qos_against_promise, self.study, designs)

    def notes(self) -> list[str]:
        warmup = f" after {counted(self.warmup_days, 'day')} of warm-up" if self.warmup_days else ""
        return [
            f"Engine {self.engine}, seed {self.seed}: {counted(self.replications, 'replication')} of "
            f"{counted(self.days, 'day')}{warmup}. Brackets hold 95% intervals."
        ]


class SimulationResult(Simulated, RunResult):
    """Simulated QoS, fill rates, service and cost."""

    command: str = "simulate"
    _consumers: Ints | None = PrivateAttr(None)

    def finding(self) -> str:
        shares = [
            f"{percent_within(qos.estimate, qos.low, qos.high, 2)} of {scenario} periods"
            for scenario, qos in self.qos.items()
            if qos.periods and scenario != "reserve"
        ]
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
        overall = [{"Measure": name, "Value": value} for name, value in measures.items()]
        return [Table(self._heading(self.design), scenarios), Table("Overall", overall)]

    def notes(self) -> list[str]:
        hint = [] if self.service else ["For each consumer's own service, use --engine events."]
        return super().notes() + hint

    def records(self) -> dict[str, Rows]:
        records = {
            "qos": [{"scenario": scenario, **dict(qos)} for scenario, qos in self.qos.items()],
            "cost": [flat(self.cost)],
        }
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
        return [self._qos_chart({"": self.qos})]
