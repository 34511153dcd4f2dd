"""The result of ``simulate``, and how it reads."""

from collections.abc import Mapping
from typing import Any

from pydantic import PrivateAttr

from configs import weights
from configs.study import SCENARIOS, Design, Goal
from simulator import tally
from simulator.chance.streams import Ints
from surgesim.results import scheme_words as words
from surgesim.results.base import StudyResult, flat
from surgesim.show import goals
from surgesim.show.view import Chart, Fact, Rows, Section, Table, Tone
from surgesim.show.words import MISSING, counted, listed, percent, percent_within, within
from validation.statistics.findings import Run, Simulated
from validation.statistics.overall import Name, Overall, OverallMeasure
from validation.statistics.targets import Verdict, from_interval, too_wide


class RunResult(Run, StudyResult):
    """What the results of ``simulate``, ``validate`` and ``design --robust`` share.

    A ``run`` is anything with a ``design``, its ``qos`` and its ``overall`` measures, such as the result itself.
    """

    design: Design

    def _found(self, run: Any) -> dict[Goal, Any]:
        """Return the figures for the targets over all days, and for each scenario that occurs."""
        overall: dict[Goal, Any] = {goal: run.overall[goal] for goal in self.study.targets.overall if run.overall}
        return {**overall, **{each: run.qos[each] for each in words.scenarios(self.study, run.design)}}

    def _verdicts(self, run: Any) -> dict[Goal, Verdict]:
        """Return the verdict on each target. ``simulate`` keeps none for a scenario, so its interval stands in."""
        return {
            goal: getattr(each, "target", None) or from_interval(self.study, goal, each.estimate, each.low, each.high)
            for goal, each in self._found(run).items()
            if self.study.target(goal) is not None
        }

    def _too_short(self) -> bool:
        return words.too_short(self._found(self), self._verdicts(self))

    def tone(self) -> Tone:
        return words.tone(self._verdicts(self).values())

    def _facts(self, lead: str, cost: Fact) -> list[Fact]:
        """Return the design, its cost and its weakest service. A run that is too short has no service to quote."""
        found, verdicts = self._found(self), self._verdicts(self)
        facts = [words.fleet_fact(self.study, self.design, lead), cost]
        if self._too_short() and "missed" not in verdicts.values():
            return [
                *facts,
                Fact("Too short to tell", f"only {counted(self.days * self.replications, 'day')} simulated"),
            ]
        goal = words.weakest(self.study, found, verdicts)
        return [*facts, words.service_fact(self.study, goal, found[goal])] if goal else facts

    def sections(self) -> list[Section]:
        return self._notes_last(*words.reserve_notes(self.study, self.design))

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

    def _measures(self, overall: Overall | None) -> dict[Name, OverallMeasure]:
        """Return each measure over all days that this world has."""
        every = overall.items() if overall else ()
        return {name: each for name, each in every if self.study.demand.waits or name in ("served", "days")}

    def _target_rows(self, run: Any) -> list[dict[str, str]]:
        found, verdicts = self._found(run), self._verdicts(run)
        return [
            {
                "Measure": goals.measure(self.study, goal),
                "Simulated": goals.value_within(self.study, goal, found[goal], 2),
                "Target": goals.target(self.study, goal),
                "Verdict": "too short to tell" if words.too_short(found, {goal: verdict}) else verdict,
            }
            for goal, verdict in verdicts.items()
        ]

    def _targets_table(self) -> Table:
        title = f"Service for {counted(self.study.consumers, 'consumer')}, against the targets"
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

    def _formula_notes(self, *overalls: Overall | None) -> list[str]:
        """Name the formulas behind ``_overall_rows``. In each row, a name would be too wide for a terminal."""
        every = (each for overall in overalls for each in self._measures(overall).values())
        names = dict.fromkeys(each.formula for each in every if each.formula)
        return [f"The calculated service over all days comes from: {'; '.join(names)}."] if names else []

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
            shown["Lending days a year"] = within(*(each or 0.0 for each in declared))
        if self.mean_reserve:
            shown["Mean reserve on lending days"] = within(**dict(self.mean_reserve))
        if self.emissions is not None:
            tonnes = (self.emissions, self.emissions_low, self.emissions_high)
            shown[f"Tonnes of CO₂e {self.horizon()}"] = within(*((each or 0.0) / 1000 for each in tonnes))
        return shown

    def notes(self) -> list[str]:
        warmup = f" after {counted(self.warmup_days, 'day')} of warm-up" if self.warmup_days else ""
        return [
            *words.reserve_notes(self.study, self.design),
            f"Engine {self.engine}, seed {self.seed}: {counted(self.replications, 'replication')} of "
            f"{counted(self.days, 'day')}{warmup}. Brackets hold 95% intervals.",
        ]


class SimulationResult(Simulated, RunResult):
    """Simulated QoS, fill rates, service and cost."""

    command: str = "simulate"
    _consumers: Ints | None = PrivateAttr(None)

    def title(self) -> str:
        return f"What happens with {counted(self.design.pool, self.study.items.name)}"

    def facts(self) -> list[Fact]:
        return self._facts("owned", Fact(self.money(self.cost.analytic), f"planned cost {self.horizon()}"))

    def _too_short(self) -> bool:
        rough = self.overall is not None and too_wide(self.overall.days.low, self.overall.days.high)
        return super()._too_short() if self._verdicts(self) else rough

    def finding(self) -> str:
        study, fleet, verdicts = self.study, words.fleet(self.study, self.design), self._verdicts(self)
        missed = words.having(verdicts, "missed")
        if self._too_short() and not missed:
            return (
                f"This run is too short to tell what service to expect from {fleet}. It saw "
                f"{counted(self.requests, 'request')}, and turned away {self.denied:,}. {words.longer_run(study)}"
            )
        if self.overall and (study.targets.overall or study.demand.waits):
            names: list[Name] = ["served", "days", "wait"] if study.demand.waits else ["served", "days"]
            service = f"the scheme {listed([goals.delivered(study, name, self.overall[name]) for name in names])}"
        else:
            shares = [
                f"{percent_within(qos.estimate, qos.low, qos.high, 2)} of {goals.periods(study, scenario)}"
                for scenario, qos in self.qos.items()
                if qos.periods and scenario != "reserve"
            ]
            service = f"every request is met on {listed(shares)}"
        judged = " That meets every target." * bool(verdicts)
        if missed:
            judged = f" That misses {words.targets_named(missed)}."
        elif close := words.having(verdicts, "undecided"):
            judged = f" It is too close to call on {words.targets_named(close)}."
        return f"With {fleet}, {service}.{judged}"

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
            f"Planned cost {self.horizon()}": self.money(self.cost.analytic),
            f"Simulated cost {self.horizon()}": self.money_within(self.cost),
        }
        if self.cost.penalties:
            measures["Penalties, taken off that cost"] = self.money_within(self.cost.penalties)
        if self.pool_use:
            measures[f"Time for which the {words.items(self.study)} are in use"] = percent_within(
                **dict(self.pool_use), places=2
            )
        if self.service:
            run, days = self.service.longest_denial_run, counted(self.days, "day")
            measures |= {
                f"Consumers turned away at least once in {days}": percent_within(
                    **dict(self.service.share_ever_denied), places=2
                ),
                "Requests served, for the unluckiest consumer": percent_within(
                    **dict(self.service.worst_fill_rate), places=2
                ),
                "Most times in a row that one is turned away": within(**dict(run)),
            }
        totals = [{"Measure": name, "Value": value} for name, value in (measures | self._operations()).items()]
        tables = (
            self._targets_table(),
            Table("Service over all days", self._overall_rows(self.overall)),
            Table("Cost and use", totals, detail=True),
            Table("Each scenario, beside the formula", scenarios, detail=True),
        )
        return [table for table in tables if table.rows]

    def notes(self) -> list[str]:
        hint = [] if self.service else ["For each consumer's own service, use --engine events."]
        return [*super().notes(), words.formula_note(), *self._formula_notes(self.overall), *hint]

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
