"""The result of ``design``, and how it reads."""

from dataclasses import asdict

from configs.assumptions import ignored_keys
from configs.study import Design
from surgesim.results.base import ChosenDesign
from surgesim.show import goals
from surgesim.show.view import Chart, Rows, Table
from surgesim.show.words import MISSING, counted, percent, short_percent, size_cells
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

    def _overall_table(self) -> list[Table]:
        if not self.overall or not self.study.targets.overall:
            return []
        names = {
            "served": f"Requests that get their {self.study.items.name}",
            "days": "Days with every request met",
            "wait": "Mean wait",
        }
        rows = []
        for goal in self.study.targets.overall:
            shown = "not modelled" if goal == "wait" else percent(getattr(self.overall, goal).binomial)
            rows.append({"Measure": names[goal], "Binomial": shown, "Target": goals.target(self.study, goal)})
        return [Table("Over all days", rows)]

    def notes(self) -> list[str]:
        study, notes = self.study, []
        if self.declared_days_per_year is not None and (study.calls_up_at_will or study.surge.calendar):
            notes.append(f"The cost allows for {round(self.declared_days_per_year, 1):g} declared days a year.")
        if (carbon := study.cost.carbon) and carbon.price:
            notes.append(f"Each cost includes its emissions, at {self.money(carbon.price)} a tonne.")
        return notes + self._discount_notes()

    def _discount_notes(self) -> list[str]:
        if not self.slsqp:
            return []
        fit = self.slsqp.relaxed.discount
        if not fit.ceiling:
            return ["No pool in this study earns a discount, so there is none to smooth."]
        return [
            f"The smooth discount is A(1 − exp(−BM)) for a pool of M, with A = {fit.ceiling:.4g}, B = {fit.rate:.4g}."
        ]

    def finding(self) -> str:
        if self.slsqp:
            return self._slsqp_finding(self.slsqp)
        alone, cost = self.alternatives.pool_alone, self.cost.analytic
        saving = ""
        if cost < alone.cost.analytic:
            saving = f", {percent(1 - cost / alone.cost.analytic, 0)} less than a pool of {alone.design.pool:,} alone"
        emits = ""
        if self.emissions is not None:
            found, *others = map(self._emitted, self._options().values())
            emits = f" It emits {found} of CO₂e, against {others[0]} for a pool alone and {others[1]} for ownership."
        premise, caution = "If requests are independent", ""
        if self.study.targets.overall and ignored_keys(self.study):
            premise = "In the binomial model, which leaves out part of this study"
            caution = " It may be far from what this scheme needs: size that with design --robust."
        return (
            f"{premise}, the cheapest design for {counted(self.study.consumers, 'consumer')} "
            f"is {self.design}. It costs {self.money(cost)} {self.horizon()}{saving}.{emits}{caution}"
        )

    def tables(self) -> list[Table]:
        consumer_years = self.study.consumers * self.study.cost.years
        options = [
            {"Supply": name}
            | size_cells(option.design)
            | {"Cost": self.money(option.cost.analytic)}
            | {"Per consumer a year": self.money(option.cost.analytic / consumer_years)}
            | ({} if option.emissions is None else {"CO₂e": self._emitted(option)})
            for name, option in self._options().items()
        ]
        promises = [
            {
                "Scenario": scenario,
                "Binomial": percent(qos.binomial),
                "Target": MISSING if (target := self.study.target(scenario)) is None else short_percent(target),
            }
            for scenario, qos in self.qos.items()
        ]
        steps = [self._slsqp_table(self.slsqp)] if self.slsqp else []
        costs = Table(f"Cost {self.horizon()}", options)
        return [costs, *steps, *self._overall_table(), Table("QoS with surge sourcing", promises)]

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

        costs = {name: option.cost.analytic for name, option in self._options().items()}
        caption = f"What it costs to meet the same targets in {'four' if self.slsqp else 'three'} ways."
        charts = [Chart("cost", caption, cost_bars, costs, self.study.cost.currency, self.horizon())]
        if self.slsqp and (fit := self.slsqp.relaxed.discount).ceiling:
            caption = "SLSQP sees the smooth discount, so it cannot tell where a slightly larger pool costs less."
            charts.append(Chart("discount", caption, discount_fit, self.study, discounts(self.study, fit)))
        return charts
