"""The result of ``reproduce``: its tables and its charts."""

from typing import Any

from surgesim.results.base import Result
from surgesim.results.split import SplitResult
from surgesim.show.view import Chart, Rows, Section, Table
from surgesim.words.phrases import counted, horizon, percent_within
from surgesim.words.reproduce import ReproduceAnswer, on_targets, on_the_model, worst_of
from validation.paper import figures
from validation.paper import printed as paper
from validation.paper.reproduce import ReproducedRow, as_printed, study_of
from validation.statistics.replications import together

_TITLES = {
    4: "Table 4: minimum-cost designs for car sharing, with their cost for a year",
    5: "Table 5: best-effort reserves for car sharing",
    8: "Table 8: minimum-cost designs for charge points, with their cost over 10 years",
}
_HEADINGS = {
    "pool": "Pool",
    "prosumers": "Lenders",
    "reserve": "Reserve",
    "cost_millions": "Cost (£M)",
    "cost_per_consumer_year": "Per member a year (£)",
    "reserve_percent": "Share of pool (%)",
    "qos_surge_percent": "Surge QoS (%)",
    "qos_reserve_percent": "Reserve QoS (%)",
    "qos_mean_percent": "Mean QoS (%)",
}


class ReproduceResult(ReproduceAnswer, Result):
    """The paper's tables 4, 5 and 8, recomputed and simulated, and its figures redrawn."""

    command: str = "reproduce"

    def flags(self) -> list[str]:
        return ["--seed", str(self.seed)]

    def _gist(self) -> str:
        return counted(len(self.rows), "design")

    def sections(self) -> list[Section]:
        tables, slips = self.tables(), self._slips()
        return [
            Section("Slips in the paper", slips),
            Section("The paper's tables, recomputed", [table for table in tables if not table.detail]),
            Section("The paper's figures, redrawn", self.charts()),
            Section(
                "Details",
                [*(table for table in tables if table.detail), [note for note in self.notes() if note not in slips]],
            ),
        ]

    def _beside_the_paper(self, table: int) -> Table:
        lines = []
        for row in (row for row in self.rows if row.table == table):
            printed = {_HEADINGS[name]: each.published for name, each in row.figures.items()}
            ours = {_HEADINGS[name]: as_printed(each.recomputed, each.published) for name, each in row.figures.items()}
            verdict = worst_of([each.verdict for each in row.figures.values()], "differs", "slip", "agrees")
            lines.append({"Case": row.case, "From": "paper", **printed, "Verdict": ""})
            lines.append({"Case": "", "From": "surgesim", **ours, "Verdict": verdict})
        return Table(_TITLES[table], lines)

    def _simulated(self, table: int) -> Table:
        lines = [
            {"Case": row.case}
            | {f"{name.capitalize()} QoS": percent_within(q.estimate, q.low, q.high) for name, q in row.qos.items()}
            | {"Model": on_the_model(row), "Targets": on_targets(row)}
            for row in self.rows
            if row.table == table
        ]
        return Table(f"The designs of table {table}, simulated", lines, detail=True)

    def first_screen(self) -> list[Table | str]:
        return [*self._slips()]

    def tables(self) -> list[Table]:
        numbers = sorted({row.table for row in self.rows})
        return [*map(self._beside_the_paper, numbers), *map(self._simulated, numbers)]

    def records(self) -> dict[str, Rows]:
        def key(row: ReproducedRow) -> dict[str, object]:
            return {name: getattr(row, name) for name in ("table", "consumers", "target_qos", "goal")}

        records = {
            "published": [key(row) | {"figure": name, **dict(each)} for row, name, each in self._figures()],
            "qos": [
                key(row) | {**dict(row.design), "scenario": scenario, **dict(qos)}
                for row in self.rows
                for scenario, qos in row.qos.items()
            ],
            "cost": [key(row) | dict(row.design) | dict(row.cost) for row in self.rows],
            "replications": together((key(row), row.by_replication) for row in self.rows),
        }
        return {name: rows for name, rows in records.items() if rows}

    def charts(self) -> list[Chart]:
        from surgesim.show import paper_plots_cost as cost
        from surgesim.show import paper_plots_qos as qos
        from surgesim.show.design_plots import cost_bars
        from surgesim.show.split_plots import convergence

        def chart(number: int, caption: str, *drawing: Any) -> Chart:
            return Chart(f"figure-{number:02}", f"After the paper's figure {number}. {caption}", *drawing)

        pool = "The pool grows almost in line with the members, who each ask with chance p."
        surge = (
            "Surge QoS rests on the sum of pool and lenders. N members each ask with chance p, and Q items "
            "are reserved; a pool smaller than Q is left blank."
        )
        reserve = "More lenders, or more late returns, need a larger reserve."
        charts = [
            chart(2, "More demand needs a larger pool for the same normal QoS.", qos.normal_qos, *figures.normal_qos()),
            chart(3, pool, qos.pool_needed, figures.pool_needed()),
            chart(4, surge, qos.surge_qos, figures.surge_qos()),
            chart(5, reserve, qos.reserve_qos, figures.reserve_qos()),
        ]
        discount = "the real discount and its smooth fit, and what a pool costs under each."
        least = "the least cost leaps as the target nears 100%, and each member pays less in a larger community."
        three = "what three ways of meeting targets of 98% cost 50,000 members."
        for name, table, numbers in (("Car sharing", 4, (6, 8, 9)), ("Charge points", 8, (12, 16, 17))):
            study = paper.preset(table)
            units = study.cost.currency, horizon(study.cost.years)
            charts += [
                chart(numbers[0], f"{name}: {discount}", cost.discount_fit, study, figures.discounts(study)),
                chart(numbers[1], f"{name}: {least}", cost.least_cost, study, figures.least_cost(study)),
                chart(numbers[2], f"{name}: {three}", cost_bars, figures.supply_costs(study), *units),
            ]
        for number, row in zip((10, 11), paper.BEST_EFFORT, strict=False):
            study = study_of(row, self.seed)
            run = SplitResult(**dict(figures.aimd_run(study, row.goal)), study=study, provenance=self.provenance)
            charts += [
                chart(
                    number,
                    f"Self-tuning AIMD for {row.consumers:,} members ends at a reserve of {run.design.reserve:,}; "
                    f"the exact answer is {run.exact.reserve:,}.",
                    convergence,
                    study,
                    run,
                )
            ]
        return sorted(charts, key=lambda each: each.name)
