"""The result of ``compare --strategies``: its table and its chart."""

from surgesim.results.compare import ComparisonResult
from surgesim.show.view import Chart, Table
from surgesim.words import scheme, segments
from surgesim.words.phrases import MISSING, capitalised, money, money_within, percent, within
from surgesim.words.strategies import NAMES, StrategiesAnswer, going_without
from validation.search.side_by_side import ComparedCase
from validation.statistics.intervals import Interval

_MOST_SEGMENTS = 2


def _tonnes(case: ComparedCase) -> Interval:
    estimate, low, high = ((each or 0) / 1000 for each in (case.emissions, case.emissions_low, case.emissions_high))
    return Interval(estimate=estimate, low=low, high=high)


class StrategiesResult(StrategiesAnswer, ComparisonResult):
    """Sourcing, a pool alone, surge pricing and rationing: what each owns, costs and emits, and who goes without."""

    command: str = "compare"
    method: str = "strategies"

    def flags(self) -> list[str]:
        return ["--strategies"]

    def _without(self) -> dict[str, list[Interval | None]]:
        """Return who goes without in each case, by segment. Of many, it has the worst and best off under pricing."""
        names = [segment.name for segment in self.cases[0].segments]
        ranked = going_without(self._case("pricing") or self.cases[-1])
        shown = [ranked[0][0], ranked[-1][0]] if len(names) > _MOST_SEGMENTS and ranked else names[:_MOST_SEGMENTS]
        return {name: [case.segments[names.index(name)].went_without for case in self.cases] for name in shown}

    def _strategies_table(self) -> Table:
        cases, currency = self.cases, self.study.cost.currency
        rows = {
            f"{capitalised(scheme.items(self.study))} owned": [f"{case.design.pool:,}" for case in cases],
            "Lenders": [f"{case.design.prosumers:,}" for case in cases],
            "Surge price": [self.money(case.surge_price) if case.surge_price else MISSING for case in cases],
        }
        if self._priced():
            rows[f"Cost {self.horizon()}"] = [money_within(case.cost, currency) for case in cases]
        if self.study.cost.carbon:
            rows[f"Tonnes of CO₂e {self.horizon()}"] = [within(**dict(_tonnes(case))) for case in cases]
        for name, shares in self._without().items():
            rows[f"Go without: {name}"] = list(map(segments.share, shares))
        headings = [NAMES[case.name] for case in cases]
        table = [{"Measure": measure, **dict(zip(headings, cells, strict=True))} for measure, cells in rows.items()]
        return Table("Each strategy, and who goes without on surge days", table)

    def tables(self) -> list[Table]:
        tables = (self._strategies_table(), *self._detail_tables(), self._differences_table(detail=True))
        return [table for table in tables if table.rows]

    def charts(self) -> list[Chart]:
        from surgesim.show import canvas
        from surgesim.show.compare_plots import Panel, side_by_side

        cases = self.cases
        pools = [Interval(estimate=case.design.pool, low=case.design.pool, high=case.design.pool) for case in cases]
        owned = f"{capitalised(scheme.items(self.study))} owned"
        panels = [Panel("owned", owned, pools, [f"{pool.estimate:,.0f}" for pool in pools])]
        if self._priced():
            labels = [money(float(f"{case.cost.estimate:.3g}"), self.study.cost.currency) for case in cases]
            panels.append(Panel("cost", f"Cost {self.horizon()}", [case.cost for case in cases], labels))
        if self.study.cost.carbon:
            tonnes = list(map(_tonnes, cases))
            labels = [f"{float(f'{each.estimate:.3g}'):,g}" for each in tonnes]
            panels.append(Panel("emissions", f"Tonnes of CO₂e {self.horizon()}", tonnes, labels))
        for name, shares in self._without().items():
            labels = [
                percent(each.estimate, 0 if 0.01 <= each.estimate <= 0.99 else 2) if each else MISSING
                for each in shares
            ]
            panels.append(Panel(f"without {name}", f"Go without: {name}", shares, labels, most=1, colour=canvas.PURPLE))
        caption = (
            "What each strategy owns and costs, and the share of those who would ask on surge days who go without. "
            "Black lines are 95% intervals, where those are wide enough to see."
        )
        return [Chart("strategies", caption, side_by_side, [NAMES[case.name] for case in cases], panels)]
