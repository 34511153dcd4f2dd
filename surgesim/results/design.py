"""The result of ``design``: its tables and its charts."""

from dataclasses import asdict

from configs.sections.targets import AT_MOST
from configs.study import Goal
from surgesim.results.base import ChosenDesign
from surgesim.show.view import Chart, Rows, Table
from surgesim.words import goals, scheme
from surgesim.words.design import DesignAnswer
from surgesim.words.phrases import percent
from validation.paper.figures import discounts
from validation.search.cheapest import Alternative, Slsqp


class DesignResult(DesignAnswer, ChosenDesign):
    """A design for the binomial model, beside a pool alone and ownership. With ``exact`` it is the cheapest."""

    command: str = "design"

    def _simulated(self) -> bool:
        return False

    def flags(self) -> list[str]:
        return ["--method", self.method] if self.slsqp else []

    def _slsqp_table(self, slsqp: Slsqp) -> Table:
        steps = (
            ("Relaxed, at the smooth discount", slsqp.relaxed, slsqp.relaxed.cost, ",.2f"),
            ("Repaired, at the real discount", self.design, self.cost.analytic, ","),
            ("Repaired less exact optimum", slsqp.gap, slsqp.gap.cost, "+,"),
        )
        rows = [
            {"Step": name}
            | {heading: f"{getattr(sizes, part):{style}}" for heading, part in scheme.SIZES.items()}
            | ({"Cost": self.money(cost)} if self._priced() else {})
            for name, sizes, cost, style in steps
        ]
        return Table("From the relaxed point to a whole design", rows)

    def _service_table(self) -> Table:
        study = self.study
        promised: dict[Goal, str] = {
            goal: "not modelled" if goal in AT_MOST else percent(getattr(self.overall, goal).binomial, 2)
            for goal in study.targets.overall
            if self.overall
        }
        for scenario in scheme.scenarios(study, self.design):
            if study.target(scenario) is not None:
                promised[scenario] = percent(self.qos[scenario].binomial, 2)
        rows = [
            {"Measure": goals.measure(study, goal), "By the formula": figure, "Target": goals.target(study, goal)}
            for goal, figure in promised.items()
        ]
        doubted = bool(self.caveat())
        return Table("What the formula promises, unchecked" if doubted else "Service to expect", rows, detail=doubted)

    def _option_cells(self, option: Alternative) -> dict[str, str]:
        cells, years = scheme.size_cells(option.design), self.study.cost.years
        if self._priced():
            cells["Cost"] = self.money(option.cost.analytic)
        if self._priced() and not self.study.log:
            each = option.cost.analytic / self.study.consumers
            cells["Per member" if years < 1 else "Per member a year"] = self.money(each / max(years, 1))
        if option.emissions is not None:
            cells["CO₂e"] = self._emitted(option)
        return cells

    def tables(self) -> list[Table]:
        rows = [{"Option": self._name(name)} | self._option_cells(option) for name, option in self._shown().items()]
        title = f"Cost {self.horizon()}" if self._priced() else "Ways to meet the targets"
        if self.caveat():
            title += ", by the formula"
        options = Table(title, rows, chosen=None if self.caveat() or self.slsqp else 0)
        steps = [self._slsqp_table(self.slsqp)] if self.slsqp else []
        return [table for table in (options, *steps, self._service_table()) if table.rows]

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
        from surgesim.show.design_plots import cost_bars, pool_bars
        from surgesim.show.paper_plots_cost import discount_fit

        if not self._priced():
            pools = {self._name(name): option.design.pool for name, option in self._shown().items()}
            caption = "What there is to own in each way of meeting the targets, by the formula."
            return [Chart("cost", caption, pool_bars, pools, goals.size_name(self.study, "normal"))]
        costs = {self._name(name): option.cost.analytic for name, option in self._shown().items()}
        caption = f"The cost of {'four' if self.slsqp else 'three'} ways to meet the same targets, by the formula."
        charts = [Chart("cost", caption, cost_bars, costs, self.study.cost.currency, self.horizon())]
        if self.slsqp and (fit := self.slsqp.relaxed.discount).ceiling:
            caption = "SLSQP sees the smooth discount, so it cannot tell where a slightly larger pool costs less."
            charts.append(Chart("discount", caption, discount_fit, self.study, discounts(self.study, fit)))
        return charts
