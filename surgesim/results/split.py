"""The result of ``split``: its tables and its charts."""

from typing import Any, ClassVar

from surgesim.results.base import ChosenDesign
from surgesim.show.view import Chart, Rows, Table
from surgesim.words import goals, scheme
from surgesim.words.phrases import MISSING, percent, percent_within
from surgesim.words.split import SplitAnswer
from validation.search.splitting import NEIGHBOURS, Share
from validation.statistics.findings import SimulatedQos


def _share_cell(share: Share) -> str:
    return percent(share.estimate, 2) if share.low is None else percent_within(share.estimate, share.low, share.high, 2)


class SplitResult(SplitAnswer, ChosenDesign):
    """A fixed pool split between members and the reserve, beside the exact answer."""

    command: str = "split"
    _lead_chart: ClassVar[str] = "tradeoff"

    def _simulated(self) -> bool:
        return self.qos_source == "simulated"

    def tables(self) -> list[Table]:
        study, verdicts, scenarios = self.study, self._verdicts(), []
        for scenario in scheme.scenarios(study, self.design):
            qos = self.qos[scenario]
            row = {"Measure": goals.measure(study, scenario), "By the formula": percent(qos.binomial, 2)}
            if isinstance(qos, SimulatedQos):
                row["Simulated"] = percent_within(qos.estimate, qos.low, qos.high, 2)
            row["Target"] = goals.target(study, scenario)
            scenarios.append(row if self._formula_only() else row | {"Verdict": verdicts.get(scenario, MISSING)})
        found = {self.method: self.design.reserve, "exact": self.exact.reserve}
        best = self.tradeoff.index(self.exact)
        nearby = [
            {
                "In reserve": f"{point.reserve:,}",
                "Fully served": _share_cell(point.surge),
                "Enough reserve": _share_cell(point.reserve_qos),
            }
            | ({"Found by": ", ".join(way for way in found if found[way] == point.reserve)} if self.aimd else {})
            for place, point in enumerate(self.tradeoff)
            if abs(place - best) <= NEIGHBOURS or point.reserve == self.design.reserve
        ]
        chosen = next(
            (place for place, row in enumerate(nearby) if row["In reserve"] == f"{self.design.reserve:,}"), None
        )
        source = "simulated" if self.simulation else "by the formula"
        others = Table(f"Other reserves, {source} (% of {goals.periods(study)})", nearby, chosen=chosen)
        tables = [Table(f"Service with {scheme.fleet(study, self.design)}", scenarios), *self._overall_table()]
        return [*tables, others] if self._lends() else tables

    def _overall_table(self) -> list[Table]:
        study, overall = self.study, self.simulation and self.simulation.overall
        if not overall or not study.targets.overall:
            return []
        rows = [
            {
                "Measure": goals.label(study, goal),
                "Simulated": goals.value_within(study, goal, overall[goal]),
                "Target": goals.target(study, goal),
                "Verdict": overall[goal].target or MISSING,
            }
            for goal in study.targets.overall
        ]
        return [Table("Service over all days", rows)]

    def flags(self) -> list[str]:
        given: dict[str, Any] = {"goal": self.goal, "method": self.method, "qos": self.qos_source}
        if self.aimd:
            given |= self.aimd.model_dump(include={"start", "alpha", "beta", "gamma", "events"}, exclude_none=True)
        return [word for name, value in given.items() for word in (f"--{name}", str(value))]

    def records(self) -> dict[str, Rows]:
        def spread(name: str, share: Share) -> dict[str, float | None]:
            interval = {f"{name}_low": share.low, f"{name}_high": share.high} if self.simulation else {}
            return {name: share.estimate, **interval}

        answer = {"goal": self.goal, "method": self.method, **dict(self.design)}
        records = {
            "split": [answer | {"exact_reserve": self.exact.reserve, "converged": self.converged}],
            "qos": [{"scenario": scenario, **dict(qos)} for scenario, qos in self.qos.items()],
            "tradeoff": [
                {"reserve": point.reserve} | spread("surge_qos", point.surge) | spread("reserve_qos", point.reserve_qos)
                for point in self.tradeoff
            ],
        }
        if self.simulation:
            records["replications"] = self.simulation.by_replication
        return records | ({"history": [dict(step) for step in self.aimd.history]} if self.aimd else {})

    def charts(self) -> list[Chart]:
        from surgesim.show import split_plots

        bands = " Bands hold 95% intervals." if self.simulation else ""
        item = self.study.items.name
        caption = f"Each {item} held in reserve covers more lenders, and leaves one fewer for members.{bands}"
        charts = [Chart("tradeoff", caption, split_plots.tradeoff, self.study, self)]
        if self.aimd:
            balance = (
                f"gain as much from one more {self.study.items.name}"
                if self.goal == "sum"
                else "are served equally well"
            )
            caption = f"The two agents' shares of the pool. At the best split, the two sides {balance}."
            charts.insert(0, Chart("convergence", caption, split_plots.convergence, self.study, self))
        return charts
