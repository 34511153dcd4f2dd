"""The result of ``split``, and how it reads."""

from typing import Any, Literal

from surgesim.results.base import ChosenDesign
from surgesim.show import goals
from surgesim.show.view import Chart, Rows, Table
from surgesim.show.words import MISSING, counted, percent, percent_within
from validation.search.best_split import Split
from validation.search.splitting import NEIGHBOURS, Aimd, Method, Share
from validation.statistics.findings import SimulatedQos

_AIMS = {"sum": "the highest sum of surge and reserve QoS", "equal": "the closest surge and reserve QoS"}


def _share_cell(share: Share) -> str:
    return percent(share.estimate, 2) if share.low is None else percent_within(share.estimate, share.low, share.high, 2)


class SplitResult(Split, ChosenDesign):
    """A fixed pool split between consumers and the reserve, beside the exact answer."""

    command: str = "split"

    def _simulated(self) -> bool:
        return self.qos_source == "simulated"

    def _delivered(self, scenario: Literal["surge", "reserve"]) -> str:
        qos = self.qos[scenario]
        if isinstance(qos, SimulatedQos) and qos.periods:
            return percent_within(qos.estimate, qos.low, qos.high, 2)
        return percent(qos.binomial, 2) + (" in the binomial model" if self.simulation else "")

    def finding(self) -> str:
        design, aim = self.design, _AIMS[self.goal]
        pool = f"a pool of {design.pool:,} with {counted(design.prosumers, 'prosumer')}"
        if self.aimd and not self.converged:
            return (
                f"{self.method} has not converged: after {counted(self.aimd.events, 'capacity event')} it stands "
                f"at a reserve of {design.reserve:,}. For {aim}, {pool} needs a reserve of {self.exact.reserve:,}."
            )
        finding = (
            f"For {aim}, {pool} should keep {design.reserve:,} in reserve. Surge QoS is then "
            f"{self._delivered('surge')} and reserve QoS {self._delivered('reserve')}."
        )
        if self.aimd:
            exact = "the same" if self.exact.reserve == design.reserve else f"{self.exact.reserve:,}"
            finding += (
                f" The AIMD agents converged within {counted(self.aimd.events, 'capacity event')}; "
                f"the exact answer is {exact}."
            )
        return finding

    def tables(self) -> list[Table]:
        scenarios = []
        for scenario, qos in self.qos.items():
            row = {"Scenario": scenario, "Binomial": percent(qos.binomial)}
            if isinstance(qos, SimulatedQos):
                row["Simulated"] = percent_within(qos.estimate, qos.low, qos.high)
            scenarios.append(row | {"Target": goals.target(self.study, scenario)})
        found = {self.method: self.design.reserve, "exact": self.exact.reserve}
        best = self.tradeoff.index(self.exact)
        nearby = [
            {
                "Reserve": f"{point.reserve:,}",
                "Surge QoS": _share_cell(point.surge),
                "Reserve QoS": _share_cell(point.reserve_qos),
                "Found by": ", ".join(method for method, reserve in found.items() if reserve == point.reserve),
            }
            for place, point in enumerate(self.tradeoff)
            if abs(place - best) <= NEIGHBOURS or point.reserve == self.design.reserve
        ]
        return [
            Table(f"QoS of {self.design}", scenarios),
            *self._overall_table(),
            Table(f"The {self.qos_source} trade-off", nearby),
        ]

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

    def notes(self) -> list[str]:
        cost = self.study.cost
        varies = "with this" if cost.reserve_item not in (None, cost.item) else "whatever the"
        notes = [
            goals.qos_note(self.study),
            f"The planned cost is {self.money(self.cost.analytic)} {self.horizon()}, {varies} reserve.",
        ]
        if aimd := self.aimd:
            tuning = f", with α = {aimd.alpha:g}, β = {aimd.beta:g} and Γ = {aimd.gamma:g}" if aimd.alpha else ""
            notes.append(
                f"The agents started from a reserve of {aimd.start:,.10g}{tuning}. Seed {self.study.run.seed}."
            )
        if run := self.simulation:
            notes.append(
                f"The chosen design was simulated again on fresh random numbers. Engine {run.engine}, seed "
                f"{run.seed}: {counted(run.replications, 'replication')} of {counted(run.days, 'day')}. "
                "Brackets hold 95% intervals."
            )
        return notes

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
        return records | ({"history": [dict(step) for step in self.aimd.history]} if self.aimd else {})

    def charts(self) -> list[Chart]:
        from surgesim.show import split_plots

        bands = " Bands hold 95% intervals." if self.simulation else ""
        caption = f"Each {self.study.items.name} held in reserve raises reserve QoS and lowers surge QoS.{bands}"
        charts = [Chart("tradeoff", caption, split_plots.tradeoff, self.study, self)]
        if self.aimd:
            balance = (
                f"gain as much from one more {self.study.items.name}" if self.goal == "sum" else "have the same QoS"
            )
            caption = f"The two agents' shares of the pool. At the best split, the two sides {balance}."
            charts.insert(0, Chart("convergence", caption, split_plots.convergence, self.study, self))
        return charts


def not_converged(method: Method, aimd: Aimd, pool: int) -> str:
    last = aimd.history[-1]
    held = last.mean_consumers + last.mean_reserve
    if aimd.settled:
        cause = "its shares are at rest away from the best split"
        remedy = "Use --method exact" if method == "aimd" else "Change --gamma or --start"
    elif held > pool + 1:
        cause, remedy = f"its shares have grown to {held:,.0f}, past the pool of {pool:,}", "Lower --alpha"
    else:
        cause, remedy = "its shares had not come to rest", "Raise --events"
    return f"{method} has not converged: {cause}. {remedy}{', or use --method aimd' * (method != 'aimd')}."
