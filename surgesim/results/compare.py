"""The result of ``compare``: its tables and its charts."""

from typing import Any

from configs.prices import has_placeholder_prices
from surgesim.results.base import StudyResult
from surgesim.results.simulate import segment_row
from surgesim.show.view import Chart, Rows, Table
from surgesim.words import compare as said
from surgesim.words import goals, scheme, segments
from surgesim.words.phrases import MISSING, counted, horizon, money, money_within
from validation.search.side_by_side import ComparedCase
from validation.statistics.intervals import Interval
from validation.statistics.overall import in_its_world
from validation.statistics.replications import together

_MOST_PANELS = 3  # of service, beside that of cost


def _signed(number: float) -> str:
    return f"{float(f'{number:.2g}'):+,g}" if number else "0"


class ComparisonResult(said.ComparisonAnswer, StudyResult):
    """Several cases on the same luck, and how each differs from the first."""

    command: str = "compare"
    arguments: list[str] = []  # noqa: RUF012

    def flags(self) -> list[str]:
        return self.arguments

    def _gist(self) -> str:
        return counted(len(self.cases), "case")

    def _cases_table(self) -> Table:
        first, currency = self.cases[0], self.study.cost.currency
        rows = []
        for case in self.cases:
            row = {"Case": case.name, **scheme.size_cells(case.design), "Targets": self._targets(case)}
            row["Service"] = self._service(case) if case.difference else MISSING
            if any(map(self._extra_cost, self.cases)):
                extra = self._extra_cost(case)
                row[f"Extra cost {self.horizon()}"] = money_within(extra, currency) if extra else MISSING
            rows.append(row)
        return Table(f"Each case, against {first.name}", rows)

    def _differences_table(self, *, detail: bool = False) -> Table:
        """The clear differences come first, so that a short screen has them."""
        first, *others = self.cases
        rows = [
            ({"Case": case.name} if len(others) > 1 else {})
            | {
                "Measure": goals.measure(case.study, measure),
                "Difference": said.signed(case.study, measure, difference),
                "Verdict": said.change(measure, difference),
            }
            for case in others
            for measure, difference in self._differences(case).items()
        ]
        rows.sort(key=lambda row: row["Verdict"] == "no clear difference")
        return Table(f"Differences in service from {first.name}", rows, detail)

    def _detail_tables(self) -> list[Table]:
        costs = [
            {
                "Case": case.name,
                "Cost": f"{money_within(case.cost, case.study.cost.currency)} {horizon(case.study.cost.years)}",
            }
            for case in self.cases
            if not has_placeholder_prices(case.study)
        ]
        service = [
            {
                "Case": case.name,
                "Measure": goals.measure(case.study, measure),
                "Simulated": goals.value_within(case.study, measure, said.figure_of(case, measure), 2),
                "Target": goals.target(case.study, measure),
            }
            for case in self.cases
            for measure in (*scheme.scenarios(case.study, case.design), *in_its_world(case.study))
        ]
        priced = any(case.surge_price for case in self.cases)
        by_segment = [
            {"Case": case.name} | segments.cells(case.study, segment, priced=priced)
            for case in self.cases
            for segment in case.segments
        ]
        return [
            Table("Each case's cost", costs, detail=True),
            Table("Each segment", by_segment, detail=True),
            Table("Each case's service", service, detail=True),
        ]

    def tables(self) -> list[Table]:
        tables = (self._cases_table(), self._differences_table(), *self._detail_tables())
        return [table for table in tables if table.rows]

    def records(self) -> dict[str, Rows]:
        def figures(case: ComparedCase) -> dict[str, Any]:
            measures = {f"qos.{name}": each for name, each in case.qos.items()}
            overall = {f"overall.{name}": each for name, each in case.overall.items()} if case.overall else {}
            return {
                f"{name}.{edge}": getattr(each, edge)
                for name, each in (measures | overall | {"cost": case.cost}).items()
                for edge in Interval.model_fields
            }

        def differences(case: ComparedCase) -> dict[str, Interval | None]:
            if case.difference is None:
                return {}
            qos = {f"qos.{name}": each for name, each in case.difference.qos.items()}
            overall = {f"overall.{name}": each for name, each in case.difference.overall}
            return qos | overall | {"cost": case.difference.cost}

        others = ("surge_price", "emissions", "emissions_low", "emissions_high")
        records = {
            "cases": [
                {"case": case.name, **dict(case.design)}
                | {name: getattr(case, name) for name in others}
                | figures(case)
                for case in self.cases
            ],
            "differences": [
                {"case": case.name, "measure": name, **dict(each)}
                for case in self.cases
                for name, each in differences(case).items()
                if each
            ],
            "segments": [{"case": case.name} | segment_row(each) for case in self.cases for each in case.segments],
            "replications": together(({"case": case.name}, case.by_replication) for case in self.cases),
        }
        return {name: rows for name, rows in records.items() if rows}

    def charts(self) -> list[Chart]:
        from surgesim.show.compare_plots import Panel, side_by_side

        first, *others = self.cases
        found = [self._differences(case) for case in others]
        every = list(dict.fromkeys(measure for each in found for measure in each))
        clear = {
            measure
            for each in found
            for measure in each
            if said.change(measure, each[measure]) != "no clear difference"
        }
        panels = []
        for measure in sorted(every, key=lambda measure: measure not in clear)[:_MOST_PANELS]:
            bars = [each.get(measure) for each in found]
            widest = max(filter(None, bars), key=lambda bar: max(-bar.low, bar.high))
            unit, scale = said.unit_of(first.study, measure, widest)
            labels = [_signed(scale * bar.estimate) if bar else MISSING for bar in bars]
            panels.append(Panel(measure, f"{goals.label(first.study, measure)} ({unit})", bars, labels))
        if any(costs := [self._extra_cost(case) for case in others]):
            labels = [money(round(cost.estimate), self.study.cost.currency) if cost else MISSING for cost in costs]
            panels.append(Panel("cost", f"Extra cost {self.horizon()}", costs, labels))
        caption = f"Each case less {first.name}, with 95% intervals. Each panel has its own scale."
        return [Chart("differences", caption, side_by_side, [case.name for case in others], panels)]
