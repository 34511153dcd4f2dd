"""The result of ``reproduce``, and how it reads."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from surgesim.results.base import Result
from surgesim.results.split import SplitResult
from surgesim.show.view import Chart, Fact, Rows, Section, Table, Tone
from surgesim.show.words import counted, horizon, listed, percent_within, short_percent
from validation.paper import figures
from validation.paper import printed as paper
from validation.paper.reproduce import Comparison, ReproducedRow, as_printed, study_of

_TITLES = {
    4: "Table 4: minimum-cost designs for car sharing, with their cost for a year",
    5: "Table 5: best-effort reserves for car sharing",
    8: "Table 8: minimum-cost designs for charge points, with their cost over 10 years",
}
_HEADINGS = {
    "pool": "Pool",
    "prosumers": "Prosumers",
    "reserve": "Reserve",
    "cost_millions": "Cost (£M)",
    "cost_per_consumer_year": "Per consumer a year (£)",
    "reserve_percent": "Share of pool (%)",
    "qos_surge_percent": "Surge QoS (%)",
    "qos_reserve_percent": "Reserve QoS (%)",
    "qos_mean_percent": "Mean QoS (%)",
}


def _worst(verdicts: list[str | None], *worst_first: str) -> str:
    return next((verdict for verdict in worst_first if verdict in verdicts), "none")


def _model(row: ReproducedRow) -> str:
    return _worst([row.cost.model, *(qos.model for _, qos in row.qos.items())], "differs", "agrees")


def _target(row: ReproducedRow) -> str:
    return _worst([qos.target for _, qos in row.qos.items()], "missed", "undecided", "met")


def _place(row: ReproducedRow) -> str:
    return f"table {row.table} ({row.case})"


def _first_few(places: list[str]) -> str:
    return listed(places if len(places) <= 3 else [*places[:2], f"{len(places) - 2} more"])


class ReproduceResult(Result):
    """The paper's tables 4, 5 and 8, recomputed and simulated, and its figures redrawn."""

    command: str = "reproduce"
    seed: int
    false_alarm: float
    rows: list[ReproducedRow]

    @property
    def ok(self) -> bool:
        return not self._faults()

    def subject(self) -> str:
        return "Surge sourcing via hybrid supply in a sharing economy"

    def flags(self) -> list[str]:
        return ["--seed", str(self.seed)]

    def _figures(self, verdict: str | None = None) -> Iterator[tuple[ReproducedRow, str, Comparison]]:
        for row in self.rows:
            yield from ((row, name, each) for name, each in row.figures.items() if verdict in (None, each.verdict))

    def _faults(self) -> list[str]:
        differing = [f"{name} in {_place(row)}" for row, name, _ in self._figures("differs")]
        faults = {
            "The recomputed figure differs from the published one for {}.": differing,
            "The simulation differs from the model in {}.": [_place(r) for r in self.rows if _model(r) == "differs"],
            "The design misses a target in {}.": [_place(r) for r in self.rows if _target(r) == "missed"],
        }
        return [sentence.format(_first_few(places)) for sentence, places in faults.items() if places]

    def _gist(self) -> str:
        return counted(len(self.rows), "design")

    def title(self) -> str:
        return "Do the paper's results come out?"

    def tone(self) -> Tone:
        return "good" if self.ok else "bad"

    def facts(self) -> list[Fact]:
        count = Counter(each.verdict for _, _, each in self._figures())
        agreeing = sum(_model(row) == "agrees" for row in self.rows)
        return [
            Fact(f"{count['agrees']} of {count.total()}", "published figures agree to the last digit"),
            *[Fact(counted(count["slip"], "slip"), "in the paper, each explained below")] * bool(count["slip"]),
            Fact(f"{agreeing} of {len(self.rows)}", "designs behave in simulation as the formula says"),
        ]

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

    def finding(self) -> str:
        if faults := self._faults():
            return " ".join(["No, the paper is not reproduced.", *faults])
        count = Counter(each.verdict for _, _, each in self._figures())
        slips = f", and the rest are {counted(count['slip'], 'known slip')} in the paper" if count["slip"] else ""
        return (
            f"Yes, the paper's tables come out: {count['agrees']} of {count.total()} published figures agree to the "
            f"last digit printed{slips}. In simulation all {len(self.rows)} designs agree with the binomial model, "
            "and none is shown to miss a target."
        )

    def _beside_the_paper(self, table: int) -> Table:
        lines = []
        for row in (row for row in self.rows if row.table == table):
            printed = {_HEADINGS[name]: each.published for name, each in row.figures.items()}
            ours = {_HEADINGS[name]: as_printed(each.recomputed, each.published) for name, each in row.figures.items()}
            verdict = _worst([each.verdict for each in row.figures.values()], "differs", "slip", "agrees")
            lines.append({"Case": row.case, "From": "paper", **printed, "Verdict": ""})
            lines.append({"Case": "", "From": "surgesim", **ours, "Verdict": verdict})
        return Table(_TITLES[table], lines)

    def _simulated(self, table: int) -> Table:
        lines = [
            {"Case": row.case}
            | {f"{name.capitalize()} QoS": percent_within(q.estimate, q.low, q.high) for name, q in row.qos.items()}
            | {"Model": _model(row), "Targets": _target(row)}
            for row in self.rows
            if row.table == table
        ]
        return Table(f"The designs of table {table}, simulated", lines, detail=True)

    def tables(self) -> list[Table]:
        numbers = sorted({row.table for row in self.rows})
        return [*map(self._beside_the_paper, numbers), *map(self._simulated, numbers)]

    def _slips(self) -> list[str]:
        slips: dict[str | None, list[str]] = {}
        for row, _, each in self._figures("slip"):
            ours = as_printed(each.recomputed, each.published)
            slips.setdefault(each.reason, []).append(f"{each.published} for {ours} in {_place(row)}")
        return [f"Known slip: the paper prints {listed(places)}. {reason}" for reason, places in slips.items()]

    def notes(self) -> list[str]:
        undecided = sum(_target(row) == "undecided" for row in self.rows)
        close = f"In {counted(undecided, 'design')} a QoS is too close to its target for this run to tell them apart."
        return [
            f"The published figures are from {paper.CREDIT}.",
            *self._slips(),
            f"Seed {self.seed}: each design ran for {min(row.periods for row in self.rows):,} periods or more. "
            f"Brackets hold 95% intervals. The false-alarm rate of the whole command is at most "
            f"{short_percent(self.false_alarm)}.",
            "The designs of table 5 are best-effort, so they have no target to miss.",
            *[close] * bool(undecided),
        ]

    def records(self) -> dict[str, Rows]:
        def key(row: ReproducedRow) -> dict[str, object]:
            return {name: getattr(row, name) for name in ("table", "consumers", "target_qos", "goal")}

        return {
            "published": [key(row) | {"figure": name, **dict(each)} for row, name, each in self._figures()],
            "qos": [
                key(row) | {**dict(row.design), "scenario": scenario, **dict(qos)}
                for row in self.rows
                for scenario, qos in row.qos.items()
            ],
            "cost": [key(row) | dict(row.design) | dict(row.cost) for row in self.rows],
        }

    def charts(self) -> list[Chart]:
        from surgesim.show import paper_plots_cost as cost
        from surgesim.show import paper_plots_qos as qos
        from surgesim.show.design_plots import cost_bars
        from surgesim.show.split_plots import convergence

        def chart(number: int, caption: str, *drawing: Any) -> Chart:
            return Chart(f"figure-{number:02}", f"After the paper's figure {number}. {caption}", *drawing)

        pool = "The pool grows almost in line with the consumers, who each ask with chance p."
        surge = (
            "Surge QoS rests on the sum of pool and prosumers. N consumers each ask with chance p, and Q items "
            "are reserved; a pool smaller than Q is left blank."
        )
        reserve = "More prosumers, or more late returns, need a larger reserve."
        charts = [
            chart(2, "More demand needs a larger pool for the same normal QoS.", qos.normal_qos, *figures.normal_qos()),
            chart(3, pool, qos.pool_needed, figures.pool_needed()),
            chart(4, surge, qos.surge_qos, figures.surge_qos()),
            chart(5, reserve, qos.reserve_qos, figures.reserve_qos()),
        ]
        discount = "the real discount and its smooth fit, and what a pool costs under each."
        least = "the least cost leaps as the target nears 100%, and each consumer pays less in a larger community."
        three = "what three ways of meeting targets of 98% cost 50,000 consumers."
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
            run = SplitResult(
                **dict(figures.aimd_run(study, row.goal)), study=study, warnings=[], provenance=self.provenance
            )
            charts += [
                chart(
                    number,
                    f"Self-tuning AIMD for {row.consumers:,} consumers ends at a reserve of {run.design.reserve:,}; "
                    f"the exact answer is {run.exact.reserve:,}.",
                    convergence,
                    study,
                    run,
                )
            ]
        return sorted(charts, key=lambda each: each.name)
