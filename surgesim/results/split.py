"""The result of ``split``, and how it reads."""

from typing import Any, Literal

from configs.study import Goal
from surgesim.results import scheme_words as words
from surgesim.results.base import ChosenDesign
from surgesim.show import goals
from surgesim.show.view import Chart, Fact, Rows, Section, Table, Tone
from surgesim.show.words import MISSING, counted, percent, percent_within
from validation.search.best_split import Split
from validation.search.splitting import NEIGHBOURS, Aimd, Method, Share
from validation.statistics.findings import PlannedQos, SimulatedQos
from validation.statistics.measures import occurs
from validation.statistics.targets import Verdict, from_interval

_AIMS = {
    "sum": "gives the best service to consumers and owners together",
    "equal": "serves consumers and owners most evenly",
}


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
        return percent(qos.binomial, 2) + (" (by the formula)" if self.simulation else "")

    def _ignored(self) -> list[str]:
        """Return the keys that the curves leave out. ``split`` sets an adaptive reserve aside."""
        keys = [] if self.simulation else words.left_out(self.study, self.warnings)
        return [key for key in keys if key != "policy.reserve"]

    def _judged(self, goal: Goal, share: Share | SimulatedQos | PlannedQos) -> Verdict:
        if isinstance(share, Share | SimulatedQos) and self.simulation:
            return from_interval(self.study, goal, share.estimate, share.low, share.high)
        figure = share.estimate if isinstance(share, Share) else share.binomial
        return from_interval(self.study, goal, figure, figure, figure)

    def _verdicts(self) -> dict[Goal, Verdict]:
        study, overall = self.study, self.simulation and self.simulation.overall
        whole: dict[Goal, Verdict] = {
            goal: verdict for goal in study.targets.overall if overall and (verdict := overall[goal].target)
        }
        shown = (each for each in words.scenarios(study, self.design) if study.target(each) is not None)
        return {**whole, **{each: self._judged(each, self.qos[each]) for each in shown}}

    def _too_short(self) -> bool:
        found: dict[Goal, goals.Figure] = {s: qos for s, qos in self.qos.items() if isinstance(qos, SimulatedQos)}
        return words.too_short(found, {goal: each for goal, each in self._verdicts().items() if goal in found})

    def _lends(self) -> bool:
        return "reserve" in words.scenarios(self.study, self.design)

    def caveat(self) -> str:
        return f"{words.FORMULA_ONLY}: for a reserve to use, run split --qos simulated." * bool(self._ignored())

    def title(self) -> str:
        return f"How many {words.items(self.study)} to keep in reserve"

    def tone(self) -> Tone:
        if self.caveat() or not self.converged:
            return "unsure"
        tone = words.tone(self._verdicts().values())
        unjudged = not self._lends() or (self.study.targets.overall and not self.simulation)
        return "plain" if tone == "good" and unjudged else tone

    def facts(self) -> list[Fact]:
        if self.caveat() or not self.converged or not self._lends() or self._too_short():
            return []
        study, design = self.study, self.design
        facts = [Fact(counted(design.reserve, study.items.name), f"in reserve, of {design.pool:,} owned")]
        for scenario in words.scenarios(study, design):
            qos = self.qos[scenario]
            figure = qos if isinstance(qos, SimulatedQos) else Share(estimate=qos.binomial, low=None, high=None)
            facts += [words.service_fact(study, scenario, figure)] * (scenario != "normal")
        return facts

    def alerts(self) -> list[str]:
        return [warning for warning in super().alerts() if not (self.caveat() and warning.startswith(words.IGNORES))]

    def sections(self) -> list[Section]:
        return self._notes_last(*words.reserve_notes(self.study, self.design), lead="tradeoff")

    def _on_targets(self) -> str:
        verdicts = self._verdicts()
        missed, undecided = words.having(verdicts, "missed"), words.having(verdicts, "undecided")
        if not missed:
            if undecided:
                return f" It is too close to call on {words.targets_named(undecided)}."
            return " That meets every target." * (self.tone() == "good")
        said = f" That misses {words.targets_named(missed)}."
        if not {"surge", "reserve"}.issuperset(missed):
            return f"{said} To find a design that holds, run design --robust."
        both = [
            point.reserve
            for point in self.tradeoff
            if self._judged("surge", point.surge) == self._judged("reserve", point.reserve_qos) == "met"
            and point.reserve != self.design.reserve
        ]
        if not both:
            return f"{said} No reserve is shown to meet both targets, so own or borrow more {words.items(self.study)}."
        nearest = min(both, key=lambda reserve: abs(reserve - self.design.reserve))
        return f"{said} A reserve of {nearest:,} would meet both targets."

    def finding(self) -> str:
        study, design, aim = self.study, self.design, _AIMS[self.goal]
        pool = f"{counted(design.pool, study.items.name)} owned and {design.prosumers:,} borrowed"
        caveat = f"{self.caveat()} The formula leaves out {words.features(self._ignored())}. " * bool(self.caveat())
        if self.aimd and not self.converged:
            return (
                f"{caveat}{self.method} has not converged: after {counted(self.aimd.events, 'capacity event')} it "
                f"stands at a reserve of {design.reserve:,}. With {pool}, a reserve of {self.exact.reserve:,} {aim}."
            )
        if not self._lends():
            judged = "" if caveat or self.tone() != "bad" else " The design misses a target: run design --robust."
            return f"{caveat}Nothing is ever borrowed in this study, so no owner needs a reserve.{judged}"
        if self._too_short() and "missed" not in self._verdicts().values():
            finding = (
                f"This run is too short to tell how many {words.items(study)} to keep in reserve. With {pool}, its "
                f"best guess is {design.reserve:,}. {words.longer_run(study)}"
            )
        elif caveat:
            finding = f"{caveat}With {pool}, it puts {design.reserve:,} in reserve, which may miss the targets."
        else:
            surges = f"every request is met on {self._delivered('surge')} of {goals.periods(study, 'surge')}, and "
            finding = (
                f"With {pool}, a reserve of {design.reserve:,} {aim}. Then {surges * occurs(study, 'surge')}every "
                f"owner is covered on {self._delivered('reserve')} of lending {goals.periods(study)}."
                f"{self._on_targets()}"
            )
        if self.aimd:
            exact = "the same" if self.exact.reserve == design.reserve else f"{self.exact.reserve:,}"
            finding += (
                f" The AIMD agents converged within {counted(self.aimd.events, 'capacity event')}; "
                f"the exact answer is {exact}."
            )
        return finding

    def tables(self) -> list[Table]:
        study, verdicts, scenarios = self.study, self._verdicts(), []
        for scenario in words.scenarios(study, self.design):
            qos = self.qos[scenario]
            row = {"Measure": goals.measure(study, scenario), "By the formula": percent(qos.binomial, 2)}
            if isinstance(qos, SimulatedQos):
                row["Simulated"] = percent_within(qos.estimate, qos.low, qos.high, 2)
            row["Target"] = goals.target(study, scenario)
            scenarios.append(row if self.caveat() else row | {"Verdict": verdicts.get(scenario, MISSING)})
        found = {self.method: self.design.reserve, "exact": self.exact.reserve}
        best = self.tradeoff.index(self.exact)
        nearby = [
            {
                "In reserve": f"{point.reserve:,}",
                "Every request met": _share_cell(point.surge),
                "Every owner covered": _share_cell(point.reserve_qos),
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
        return [
            Table(f"Service with {words.fleet(study, self.design)}", scenarios),
            *self._overall_table(),
            *[others] * self._lends(),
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
            *words.reserve_notes(self.study, self.design),
            words.formula_note(self._ignored()),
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
        item = self.study.items.name
        caption = f"Each {item} held in reserve covers more owners, and leaves one fewer for consumers.{bands}"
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
