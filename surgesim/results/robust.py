"""The result of ``design --robust``, and how it reads."""

from analytic.cost import planned_emissions
from configs.assumptions import ignored_keys
from configs.loader import change
from configs.study import SCENARIOS, Design, Study
from surgesim.results import scheme_words as words
from surgesim.results.base import ChosenDesign, flat
from surgesim.results.simulate import RunResult
from surgesim.show import goals
from surgesim.show.view import Chart, Fact, Rows, Section, Table
from surgesim.show.words import MISSING, counted, listed, percent, percent_within, short_percent
from validation.search.cheapest import Alternative
from validation.search.ranking import priced_by_use
from validation.search.robust_causes import Causes
from validation.statistics.findings import ByScenario
from validation.statistics.intervals import Record
from validation.statistics.measures import occurs
from validation.statistics.overall import Overall
from validation.statistics.verdicts import Validated, ValidatedCost, ValidatedQos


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

    def _shown(self) -> dict[str, Delivered]:
        """Return the designs by their names for a reader. The formula's is left out if it is the same."""
        own, binomial = self._designs().values()
        return {"Recommended": own} | ({} if own.design == binomial.design else {"Simple formula": binomial})

    def title(self) -> str:
        return f"How many {words.items(self.study)} you need"

    def facts(self) -> list[Fact]:
        cost = Fact(self.money(self.cost.analytic), self.horizon())
        if priced_by_use(self.study):
            _, bracket, spread = self.money_within(self.cost).partition(" (")
            cost = Fact(self.money(self.cost.estimate), f"expected {self.horizon()}{bracket}{spread}")
        return self._facts("to own", cost)

    def finding(self) -> str:
        study, by_use = self.study, priced_by_use(self.study)
        cost = f"an expected {self.money_within(self.cost)}" if by_use else self.money(self.cost.analytic)
        found = (
            f"You need {words.fleet(study, self.design)}, at {cost} {self.horizon()}. That is the cheapest design "
            "shown by simulation to meet every target."
        )
        if self.overall and study.demand.waits and study.targets.wait is None and self.overall.wait.estimate:
            found += f" It {goals.delivered(study, 'wait', self.overall.wait)}, which targets.wait can limit."
        if self.forecast_above is not None and self.design.prosumers:
            found += f" Borrow when more than {self.forecast_above:,g} requests are forecast for "
            found += "the day's busiest period." if study.periods_per_day > 1 else "the day."
        return f"{found} {self._beside_the_formula()}"

    def _beside_the_formula(self) -> str:
        study, other = self.study, self.binomial
        if self.design == other.design:
            return "The simple formula gives the same design."
        by_use = priced_by_use(study)
        extra = self.cost.estimate - other.cost.estimate if by_use else self.extra_cost
        price = f"{'about ' * by_use}{self.money(abs(extra))} {'less' if extra > 0 else 'more'}"
        gives = f"The simple formula gives {words.fleet(study, other.design)}"
        gives += f" for {price}" if extra else " at the same cost"
        found, verdicts = self._found(other), self._verdicts(other)
        if "missed" in verdicts.values() and (goal := words.weakest(study, found, verdicts)):
            return (
                f"{gives}, but that {goals.delivered(study, goal, found[goal], 1)}, where the target is "
                f"{goals.target(study, goal)}."
            )
        return f"{gives}, which is {'also' if words.tone(verdicts.values()) == 'good' else 'not'} shown to meet them."

    def tables(self) -> list[Table]:
        shown = self._shown()

        def named(name: str) -> dict[str, str]:
            return {"Design": name} if len(shown) > 1 else {}

        sizes = [
            {"Design": name}
            | words.size_cells(each.design)
            | {"Planned cost": self.money(each.cost.analytic), "Simulated cost": self.money_within(each.cost)}
            for name, each in shown.items()
        ]
        delivered = [named(name) | row for name, each in shown.items() for row in self._target_rows(each)]
        closed = any(qos.exact is not None for _, qos in self.qos.items())
        promised = [
            named(name)
            | {"Scenario": scenario, "Formula": percent(qos.binomial, 2)}
            | ({"Exact": percent(qos.exact, 2)} if closed else {})
            | {"Simulated": percent_within(qos.estimate, qos.low, qos.high, 2)}
            for name, each in shown.items()
            for scenario, qos in each.qos.items()
            if scenario in self._verdicts(each)
        ]
        rows = [named(name) | row for name, each in shown.items() for row in self._overall_rows(each.overall)]
        overall = [{heading: row.get(heading, MISSING) for heading in max(rows, key=len)} for row in rows]
        operations = [{"Measure": name, "Value": value} for name, value in self._operations().items()]
        tables = (
            Table(f"What to buy, and its cost {self.horizon()}", sizes, chosen=0 if len(shown) > 1 else None),
            Table("Service against the targets", delivered),
            Table("Service over all days", overall if self._shows_overall() else [], detail=True),
            Table(f"Fully served {goals.periods(self.study)}, beside the formula", promised, detail=True),
            Table("Running the recommended design", operations, detail=True),
        )
        return [table for table in tables if table.rows]

    def _explanations(self) -> list[str]:
        emitted = planned_emissions(self.study, self.pool_alone.design)
        tonnes = "" if emitted is None else f" and {emitted / 1000:,.1f} tonnes of CO₂e"
        alone = (
            f"With no borrowing, it would take about {counted(self.pool_alone.design.pool, self.study.items.name)}, at "
            f"{self.money(self.pool_alone.cost.analytic)}{tonnes}."
        )
        why = [reason for reason in self.reasons if not reason.startswith(words.IGNORES)]
        return why + [alone] * bool(self.design.prosumers)

    def sections(self) -> list[Section]:
        return self._notes_last(*self._explanations(), *words.reserve_notes(self.study, self.design))

    def notes(self) -> list[str]:
        return [
            *self._explanations(),
            *super().notes(),
            f"The search simulated {counted(self.candidates, 'design')}, and the winner was confirmed on fresh random "
            "numbers at 95% confidence.",
            words.formula_note(ignored_keys(self.study)),
            *(self._formula_notes(self.overall, self.binomial.overall) if self._shows_overall() else []),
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

        shown = self._shown()
        costs = {name: each.cost.analytic for name, each in shown.items()}
        if self.design.prosumers:
            costs["No borrowing"] = self.pool_alone.cost.analytic
        caption = "The planned cost of each design."
        return [
            self._qos_chart(shown if len(shown) > 1 else {"": self}),
            Chart("cost", caption, cost_bars, costs, self.study.cost.currency, self.horizon()),
        ]


def reasons(study: Study, causes: Causes) -> list[str]:
    """Say why the design differs from the binomial one."""
    said: list[str] = []
    never_called = not occurs(study, "reserve") and not study.surge.share and study.targets.overall
    for goal, attained in () if never_called else causes.beyond_prosumers.items():
        if said and goal not in SCENARIOS:
            continue
        why = "owners do not lend on normal days"
        if study.calls_up_at_will or goal not in SCENARIOS:
            why = "owners lend only on the days when they are called up"
        elif goal == "surge":
            why = f"too few owners turn up, or their {words.items(study)} are still out"
            if study.surge.missed:
                why = (
                    f"{short_percent(study.surge.missed)} of surges are missed, and on those days only the pool serves"
                )
        said.append(
            f"The pool must grow because borrowing cannot help: {why}. However many are borrowed, a pool "
            f"of {causes.binomial_pool:,} {goals.delivered(study, goal, attained, 1)}."
        )
    if causes.pool_is_cheaper:
        said.append(f"Here, owning more {words.items(study)} costs less than borrowing them.")
    if causes.ignored_keys:
        said.append(f"{words.IGNORES}{listed(causes.ignored_keys)}.")
    return said
