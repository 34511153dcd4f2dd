"""What ``reproduce`` says."""

from collections import Counter
from collections.abc import Iterator

from surgesim.words.answer import Answer, Fact, Tone
from surgesim.words.phrases import a_few, counted, listed, short_percent
from validation.paper import printed as paper
from validation.paper.reproduce import Comparison, ReproducedRow, as_printed


def worst_of(verdicts: list[str | None], *worst_first: str) -> str:
    return next((verdict for verdict in worst_first if verdict in verdicts), "none")


def on_the_model(row: ReproducedRow) -> str:
    return worst_of([row.cost.model, *(qos.model for _, qos in row.qos.items())], "differs", "agrees")


def on_targets(row: ReproducedRow) -> str:
    return worst_of([qos.target for _, qos in row.qos.items()], "missed", "undecided", "met")


def _place(row: ReproducedRow) -> str:
    return f"table {row.table} ({row.case})"


class ReproduceAnswer(Answer):
    seed: int
    false_alarm: float
    rows: list[ReproducedRow]

    @property
    def ok(self) -> bool:
        return not self._faults()

    def subject(self) -> str:
        return "Surge sourcing via hybrid supply in a sharing economy"

    def _figures(self, verdict: str | None = None) -> Iterator[tuple[ReproducedRow, str, Comparison]]:
        for row in self.rows:
            yield from ((row, name, each) for name, each in row.figures.items() if verdict in (None, each.verdict))

    def _faults(self) -> list[str]:
        differing = [f"{name} in {_place(row)}" for row, name, _ in self._figures("differs")]
        faults = {
            "The recomputed figure differs from the published one for {}.": differing,
            "The simulation differs from the model in {}.": [
                _place(r) for r in self.rows if on_the_model(r) == "differs"
            ],
            "The design misses a target in {}.": [_place(r) for r in self.rows if on_targets(r) == "missed"],
        }
        return [sentence.format(a_few(places)) for sentence, places in faults.items() if places]

    def title(self) -> str:
        return "Do the paper's results come out?"

    def tone(self) -> Tone:
        return "good" if self.ok else "bad"

    def facts(self) -> list[Fact]:
        count = Counter(each.verdict for _, _, each in self._figures())
        agreeing = sum(on_the_model(row) == "agrees" for row in self.rows)
        facts = [Fact(f"{count['agrees']} of {count.total()}", "published figures agree to the last digit")]
        if count["slip"]:
            facts.append(Fact(counted(count["slip"], "slip"), "in the paper, each explained below"))
        return [*facts, Fact(f"{agreeing} of {len(self.rows)}", "designs behave in simulation as the formula says")]

    def _finding(self) -> str:
        if faults := self._faults():
            return " ".join(["No, the paper is not reproduced.", *faults])
        count = Counter(each.verdict for _, _, each in self._figures())
        slips = f", and the rest are {counted(count['slip'], 'known slip')} in the paper" if count["slip"] else ""
        return (
            f"Yes, the paper's tables come out: {count['agrees']} of {count.total()} published figures agree to the "
            f"last digit printed{slips}. In simulation all {len(self.rows)} designs agree with the binomial model, "
            "and none is shown to miss a target."
        )

    def _slips(self) -> list[str]:
        slips: dict[str | None, list[str]] = {}
        for row, _, each in self._figures("slip"):
            ours = as_printed(each.recomputed, each.published)
            slips.setdefault(each.reason, []).append(f"{each.published} for {ours} in {_place(row)}")
        return [f"Known slip: the paper prints {listed(places)}. {reason}" for reason, places in slips.items()]

    def notes(self) -> list[str]:
        undecided = sum(on_targets(row) == "undecided" for row in self.rows)
        close = f"In {counted(undecided, 'design')} a QoS is too close to its target for this run to tell them apart."
        return [
            f"The published figures are from {paper.CREDIT}.",
            *self._slips(),
            f"Seed {self.seed}: each design ran for {min(row.periods for row in self.rows):,} periods or more. "
            f"Brackets hold 95% intervals. The false-alarm rate of the whole command is at most "
            f"{short_percent(self.false_alarm)}.",
            "The designs of table 5 are best-effort, so they have no target to miss.",
            *([close] if undecided else []),
        ]
