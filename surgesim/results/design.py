"""The result of ``design``, and how it reads."""

from dataclasses import asdict

from configs.study import Design, Goal
from surgesim.results import scheme_words as words
from surgesim.results.base import ChosenDesign
from surgesim.show import goals
from surgesim.show.view import Chart, Fact, Rows, Section, Table, Tone
from surgesim.show.words import counted, percent
from validation.paper.figures import discounts
from validation.search.cheapest import Alternative, Designed, Slsqp


def _carbon(kilograms: float, largest: float) -> str:
    """Write emissions in the unit that suits the largest of those beside them."""
    return f"{kilograms / 1000:,.1f} t" if largest >= 10_000 else f"{kilograms:,.0f} kg"


class DesignResult(Designed, ChosenDesign):
    """A design for the binomial model, beside a pool alone and ownership. With ``exact`` it is the cheapest."""

    command: str = "design"

    def _simulated(self) -> bool:
        return False

    def _options(self) -> dict[str, Alternative]:
        found = Alternative(design=self.design, cost=self.cost, emissions=self.emissions)
        sourcing = {"SLSQP": found, "Exact optimum": self.slsqp.optimum} if self.slsqp else {"Surge sourcing": found}
        return sourcing | {
            "Pool alone": self.alternatives.pool_alone,
            "Ownership": self.alternatives.ownership,
        }

    def flags(self) -> list[str]:
        return ["--method", self.method] if self.slsqp else []

    def _slsqp_finding(self, slsqp: Slsqp) -> str:
        best, least = slsqp.optimum.design, slsqp.optimum.cost.analytic
        if self.design == best:
            distance = "That is the exact optimum."
        elif slsqp.gap.cost == 0:
            distance = f"The exact optimum, {best}, costs the same."
        else:
            share = f" ({100 * slsqp.gap.cost / least:,.2f}%)" if least and slsqp.gap.cost >= least / 10_000 else ""
            distance = f"That is {self.money(slsqp.gap.cost)}{share} more than the exact optimum, {best}."
        gives = "SLSQP gives" if slsqp.relaxed.converged else "SLSQP did not converge, and its last point gives"
        return (
            f"{gives} {self.design} for {counted(self.study.consumers, 'consumer')}. It meets the targets if "
            f"requests are independent, and costs {self.money(self.cost.analytic)} {self.horizon()}. {distance}"
        )

    def _slsqp_table(self, slsqp: Slsqp) -> Table:
        steps = (
            ("Relaxed, at the smooth discount", slsqp.relaxed, slsqp.relaxed.cost, ",.2f"),
            ("Repaired, at the real discount", self.design, self.cost.analytic, ","),
            ("Repaired less exact optimum", slsqp.gap, slsqp.gap.cost, "+,"),
        )
        rows = [
            {"Step": name}
            | {part.capitalize(): f"{getattr(sizes, part):{style}}" for part in Design.model_fields}
            | {"Cost": self.money(cost)}
            for name, sizes, cost, style in steps
        ]
        return Table("From the relaxed point to a whole design", rows)

    def _emitted(self, option: Alternative) -> str:
        return _carbon(option.emissions or 0, max(each.emissions or 0 for each in self._options().values()))

    def notes(self) -> list[str]:
        study, notes = self.study, words.reserve_notes(self.study, self.design)
        if self.declared_days_per_year is not None and (study.calls_up_at_will or study.surge.calendar):
            notes.append(f"The cost allows for {round(self.declared_days_per_year, 1):g} lending days a year.")
        if (carbon := study.cost.carbon) and carbon.price:
            notes.append(f"Each cost includes its emissions, at {self.money(carbon.price)} a tonne.")
        return [*notes, words.formula_note(self._ignored()), *self._discount_notes()]

    def _discount_notes(self) -> list[str]:
        if not self.slsqp:
            return []
        fit = self.slsqp.relaxed.discount
        if not fit.ceiling:
            return ["No pool in this study earns a discount, so there is none to smooth."]
        return [
            f"The smooth discount is A(1 − exp(−BM)) for a pool of M, with A = {fit.ceiling:.4g}, B = {fit.rate:.4g}."
        ]

    def _ignored(self) -> list[str]:
        return words.left_out(self.study, self.warnings)

    def caveat(self) -> str:
        return f"{words.FORMULA_ONLY}: for a design to buy, run design --robust." * bool(self._ignored())

    def title(self) -> str:
        items = words.items(self.study)
        return f"A first estimate of the {items} you need" if self.caveat() else f"How many {items} you need"

    def tone(self) -> Tone:
        return "unsure" if self.caveat() or (self.slsqp and not self.slsqp.relaxed.converged) else "good"

    def facts(self) -> list[Fact]:
        """A design that is only the formula's answer gets no headline."""
        if self.caveat():
            return []
        facts = [words.fleet_fact(self.study, self.design), Fact(self.money(self.cost.analytic), self.horizon())]
        alone = self.alternatives.pool_alone
        if (saved := alone.cost.analytic - self.cost.analytic) > 0:
            facts.append(Fact(self.money(saved), f"saved by borrowing, against owning {alone.design.pool:,}"))
        return facts

    def alerts(self) -> list[str]:
        return [warning for warning in super().alerts() if not warning.startswith(words.IGNORES)]

    def sections(self) -> list[Section]:
        return self._notes_last(*words.reserve_notes(self.study, self.design))

    def finding(self) -> str:
        study, alone, cost = self.study, self.alternatives.pool_alone, self.cost.analytic
        fleet = words.fleet(study, self.design)
        if caveat := self.caveat():
            doubt = f"{caveat} The formula leaves out {words.features(self._ignored())}"
            if self.slsqp:
                return f"{doubt}, so its design may miss the targets. {self._slsqp_finding(self.slsqp)}"
            return f"{doubt}. So its design of {fleet}, at {self.money(cost)} {self.horizon()}, may miss the targets."
        if self.slsqp:
            return self._slsqp_finding(self.slsqp)
        saving = ""
        if cost < alone.cost.analytic:
            saving = f", {percent(1 - cost / alone.cost.analytic, 0)} less than owning {alone.design.pool:,} and "
            saving += "borrowing none"
        emits = ""
        if self.emissions is not None:
            found, *others = map(self._emitted, self._options().values())
            emits = f" It emits {found} of CO₂e, against {others[0]} with no borrowing and {others[1]} for one each."
        return (
            f"For {counted(study.consumers, 'consumer')}, the cheapest way to meet every target is {fleet}. It costs "
            f"{self.money(cost)} {self.horizon()}{saving}.{emits} This assumes that people ask independently of one "
            "another."
        )

    def _name(self, option: str) -> str:
        """Return a reader's name for an option, whose own name is in the saved tables."""
        own = "The formula's design" if self.caveat() else "Recommended"
        names = {"Surge sourcing": own, "Pool alone": "No borrowing", "Ownership": "One for each consumer"}
        return names.get(option, option)

    def _service_table(self) -> Table:
        study = self.study
        promised: dict[Goal, str] = {
            goal: "not modelled" if goal == "wait" else percent(getattr(self.overall, goal).binomial, 2)
            for goal in study.targets.overall
            if self.overall
        }
        for scenario in words.scenarios(study, self.design):
            if study.target(scenario) is not None:
                promised[scenario] = percent(self.qos[scenario].binomial, 2)
        rows = [
            {"Measure": goals.measure(study, goal), "By the formula": figure, "Target": goals.target(study, goal)}
            for goal, figure in promised.items()
        ]
        doubted = bool(self.caveat())
        return Table("What the formula promises, unchecked" if doubted else "Service to expect", rows, detail=doubted)

    def tables(self) -> list[Table]:
        consumer_years = self.study.consumers * self.study.cost.years
        options = [
            {"Option": self._name(name)}
            | words.size_cells(option.design)
            | {"Cost": self.money(option.cost.analytic)}
            | {"Per consumer a year": self.money(option.cost.analytic / consumer_years)}
            | ({} if option.emissions is None else {"CO₂e": self._emitted(option)})
            for name, option in self._options().items()
        ]
        steps = [self._slsqp_table(self.slsqp)] if self.slsqp else []
        title = f"Cost {self.horizon()}" + ", by the formula" * bool(self.caveat())
        costs = Table(title, options, chosen=None if self.caveat() or self.slsqp else 0)
        return [table for table in (costs, *steps, self._service_table()) if table.rows]

    def records(self) -> dict[str, Rows]:
        records: dict[str, Rows] = {
            "designs": [
                {"supply": name.lower(), **dict(option.design), "cost": option.cost.analytic}
                | ({} if option.emissions is None else {"emissions": option.emissions})
                for name, option in self._options().items()
            ],
            "qos": [{"scenario": scenario, **dict(qos)} for scenario, qos in self.qos.items()],
        }
        if self.overall and self.study.targets.overall:
            records["overall"] = [{"measure": measure, **dict(value)} for measure, value in self.overall]
        if self.slsqp:
            point = asdict(self.slsqp.relaxed)
            fit = {f"discount_{name}": value for name, value in point.pop("discount").items()}
            records["relaxed"] = [point | fit]
        return records

    def charts(self) -> list[Chart]:
        from surgesim.show.design_plots import cost_bars
        from surgesim.show.paper_plots_cost import discount_fit

        costs = {self._name(name): option.cost.analytic for name, option in self._options().items()}
        caption = f"The cost of {'four' if self.slsqp else 'three'} ways to meet the same targets, by the formula."
        charts = [Chart("cost", caption, cost_bars, costs, self.study.cost.currency, self.horizon())]
        if self.slsqp and (fit := self.slsqp.relaxed.discount).ceiling:
            caption = "SLSQP sees the smooth discount, so it cannot tell where a slightly larger pool costs less."
            charts.append(Chart("discount", caption, discount_fit, self.study, discounts(self.study, fit)))
        return charts
