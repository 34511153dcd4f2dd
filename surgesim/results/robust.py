"""The result of ``design --robust``, and how it reads."""

from analytic.cost import planned_emissions
from configs.loader import change
from configs.study import SCENARIOS, Design, Study
from surgesim.results.base import ChosenDesign, flat
from surgesim.results.simulate import RunResult
from surgesim.show import goals
from surgesim.show.view import Chart, Rows, Table
from surgesim.show.words import MISSING, counted, listed, percent, percent_within, short_percent, size_cells
from validation.search.cheapest import Alternative
from validation.search.ranking import priced_by_use
from validation.search.robust_causes import Causes
from validation.statistics.findings import ByScenario
from validation.statistics.intervals import Record
from validation.statistics.measures import occurs
from validation.statistics.overall import Overall
from validation.statistics.verdicts import Validated, ValidatedCost, ValidatedQos, by_goal


class Delivered(Record):
    design: Design
    qos: ByScenario[ValidatedQos]
    cost: ValidatedCost
    overall: Overall | None = None


class RobustResult(Validated, RunResult, ChosenDesign):
    """A design found and confirmed by simulation, beside what the binomial design really delivers."""

    command: str = "design"
    method: str = "robust"
    binomial: Delivered
    extra_cost: float
    pool_alone: Alternative
    reasons: list[str]
    candidates: int
    attempts: int
    forecast_above: float | None = None  # if the search chose it

    def _designs(self) -> dict[str, Delivered]:
        own = Delivered(design=self.design, qos=self.qos, cost=self.cost, overall=self.overall)
        return {"Robust": own, "Binomial": self.binomial}

    def _shows_overall(self) -> bool:
        return bool(self.study.targets.overall) or self.study.demand.waits

    def to_study(self) -> Study:
        # The binomial model is known not to describe this world, so a difference from it is no failure.
        return change(super().to_study(), {"run.judge": "targets"})

    def flags(self) -> list[str]:
        return ["--robust"]

    def finding(self) -> str:
        study, by_use = self.study, priced_by_use(self.study)
        cost = f"an expected {self.money_within(self.cost)}" if by_use else self.money(self.cost.analytic)
        found = f"The cheapest design shown to meet every target in this world is {self.design}, at {cost} "
        found += f"{self.horizon()}."
        if self.overall and study.demand.waits and study.targets.wait is None and self.overall.wait.estimate:
            found += f" It {goals.delivered(study, 'wait', self.overall.wait)}, which targets.wait can limit."
        if self.forecast_above is not None and self.design.prosumers:
            found += f" Call up the prosumers when more than {self.forecast_above:,g} requests are forecast for "
            found += "the day's busiest period." if study.periods_per_day > 1 else "the day."
        if self.design == self.binomial.design:
            return f"{found} That is the binomial design."
        before = self.binomial.cost.estimate if by_use else self.binomial.cost.analytic
        extra = self.cost.estimate - before if by_use else self.extra_cost
        change = (
            "about " * by_use + self.money(abs(extra)) + (f" ({percent(abs(extra) / before, 1)})" if before > 0 else "")
        )
        delivered = by_goal(self.binomial.qos, self.binomial.overall)
        if missed := [goal for goal, each in delivered.items() if each.target == "missed"]:
            goal = min(missed, key=lambda goal: 1 if goal == "wait" else delivered[goal].estimate or 0)
            promise = (
                f"promises {percent(each.binomial, 1)} {goal} QoS, but "
                if isinstance(each := delivered[goal], ValidatedQos)
                else ""
            )
            return (
                f"{found} The binomial design ({self.binomial.design}) {promise}"
                f"{goals.delivered(study, goal, each, 1)}. "
                f"Putting that right {'costs' if extra >= 0 else 'saves'} {change}."
            )
        return (
            f"{found} That is {change} {'more' if extra >= 0 else 'less'} than the binomial design "
            f"({self.binomial.design}), which is not shown to miss a target."
        )

    def tables(self) -> list[Table]:
        sizes = [
            {"Design": name}
            | size_cells(each.design)
            | {"Planned cost": self.money(each.cost.analytic), "Simulated cost": self.money_within(each.cost)}
            for name, each in self._designs().items()
        ]
        closed = any(qos.exact is not None for _, qos in self.qos.items())
        delivered = [
            {"Design": name, "Scenario": scenario, "Promised": percent(qos.binomial, 2)}
            | ({"Exact": percent(qos.exact, 2)} if closed else {})
            | {
                "Simulated": percent_within(qos.estimate, qos.low, qos.high, 2),
                "Target": goals.target(self.study, scenario),
                "Verdict": qos.target or "never occurs",
            }
            for name, each in self._designs().items()
            for scenario, qos in each.qos.items()
            if qos.target_qos is not None and (qos.target or not self.study.targets.overall)
        ]
        rows = [
            {"Design": name} | row for name, each in self._designs().items() for row in self._overall_rows(each.overall)
        ]
        overall = [{heading: row.get(heading, MISSING) for heading in max(rows, key=len)} for row in rows]
        operations = [{"Measure": name, "Value": value} for name, value in self._operations().items()]
        tables = (
            (f"Designs, and their cost {self.horizon()}", sizes),
            ("Service over all days", overall if self._shows_overall() else []),
            ("What each delivers", delivered),
            ("Running the robust design", operations),
        )
        return [Table(title, rows) for title, rows in tables if rows]

    def notes(self) -> list[str]:
        emitted = planned_emissions(self.study, self.pool_alone.design)
        tonnes = "" if emitted is None else f" and {emitted / 1000:,.1f} tonnes of CO₂e"
        return [
            *self.reasons,
            f"With no prosumers, this world needs a pool of about {self.pool_alone.design.pool:,}, at "
            f"{self.money(self.pool_alone.cost.analytic)}{tonnes}.",
            f"{counted(self.candidates, 'design')} were simulated, and the winner was confirmed on fresh random "
            "numbers at 95% confidence."
            + " Promised is the binomial model's figure."
            * any(qos.target for _, qos in self.qos.items()),
            *(self._formula_notes(self.overall, self.binomial.overall) if self._shows_overall() else []),
            *super().notes(),
        ]

    def records(self) -> dict[str, Rows]:
        designs = {name.lower(): each for name, each in self._designs().items()}
        overall = [
            {"design": name, "measure": measure, **dict(found)}
            for name, each in designs.items()
            for measure, found in (each.overall.items() if each.overall else ())
        ]
        return {
            "designs": [{"design": name, **dict(each.design), **flat(each.cost)} for name, each in designs.items()],
            "qos": [
                {"design": name, "scenario": scenario, **dict(qos)}
                for name, each in designs.items()
                for scenario, qos in each.qos.items()
            ],
        } | ({"overall": overall} if overall else {})

    def charts(self) -> list[Chart]:
        from surgesim.show.design_plots import cost_bars

        costs = {f"{name} design": each.cost.analytic for name, each in self._designs().items()}
        costs["Pool alone"] = self.pool_alone.cost.analytic
        caption = "The planned cost of each design, and of a pool that needs no prosumers."
        return [
            self._qos_chart(self._designs()),
            Chart("cost", caption, cost_bars, costs, self.study.cost.currency, self.horizon()),
        ]


def reasons(study: Study, causes: Causes) -> list[str]:
    """Say why the design differs from the binomial one."""
    said: list[str] = []
    never_called = not occurs(study, "reserve") and not study.surge.share and study.targets.overall
    for goal, attained in () if never_called else causes.beyond_prosumers.items():
        if said and goal not in SCENARIOS:
            continue
        why = "they are not called up on normal days"
        if study.calls_up_at_will or goal not in SCENARIOS:
            why = "they lend only on the days when they are called up"
        elif goal == "surge":
            why = "too few turn up, or their items are still out"
            if study.surge.missed:
                why = (
                    f"{short_percent(study.surge.missed)} of surges are missed, and on those days only the pool serves"
                )
        said.append(
            f"The pool must grow because prosumers cannot help: {why}. With as many prosumers as could be used, a pool "
            f"of {causes.binomial_pool:,} {goals.delivered(study, goal, attained, 1)}."
        )
    if causes.pool_is_cheaper:
        said.append("In this world a larger pool costs less than the prosumers that it replaces.")
    if causes.ignored_keys:
        said.append(f"The binomial model ignores {listed(causes.ignored_keys)}.")
    return said
