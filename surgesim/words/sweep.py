"""What ``sweep`` says."""

from collections import Counter
from collections.abc import Iterable, Sequence

from configs.assumptions import ignored_keys
from configs.grid import Grid
from configs.loader import change
from configs.sections.targets import AT_MOST, OVERALL
from configs.sections.targets import Overall as OverallGoal
from configs.study import Design, Study
from surgesim.words import goals, scheme
from surgesim.words.answer import Fact, StudyAnswer, Tone
from surgesim.words.first import FIRST
from surgesim.words.notice import Kind, Notice, distinct, find
from surgesim.words.phrases import a_few, counted, listed, sentences, setting, short_percent
from validation.search.grid_points import GridPoint
from validation.statistics.overall import Overall, OverallMeasure
from validation.statistics.targets import too_wide
from validation.statistics.verdicts import ValidatedQos
from validation.uncertain.confirmed import USUAL_CONFIDENCE

FAILED = Kind("cases-failed", "{count:#case} could not be run; the error column of results.csv says why.")
STALE = Kind(
    "stale-points",
    "This result reuses {count:#point} saved by other code ({makers}), whose figures may differ.",
    "To run them again, delete the points folder in --out, or use a new --out.",
)
_CLOCK = {"period", "periods_per_day"}
_COMMONEST = 5  # notices of the points that the whole sweep repeats


def commonest(notices: Iterable[Notice]) -> list[Notice]:
    """Return the notices that most points have, and any that the finding rests on, each with its number of cases."""
    every = list(notices)
    times = Counter(notice.text for notice in every)
    ranked = sorted(distinct(every), key=lambda notice: -times[notice.text])
    kept = ranked[:_COMMONEST]
    kept = distinct([*kept, *filter(None, (find(ranked, kind) for kind in (scheme.IGNORES, *FIRST)))])
    return [notice.of(f"In {counted(times[notice.text], 'case')}") for notice in kept]


def place(point: GridPoint) -> str:
    return ", ".join(f"{key} = {setting(value)}" for key, value in point.settings.items())


class SweepAnswer(StudyAnswer):
    run: str
    vary: Grid
    points: Sequence[GridPoint]

    def _goals(self) -> list[OverallGoal]:
        """Return the goals over all days that have a target at any point."""
        return [goal for goal in OVERALL if goal in self.study.targets.overall or f"targets.{goal}" in self.vary]

    def _clock(self, point: GridPoint) -> Study:
        """Return a study whose periods are as long as those of a point that was run."""
        return change(self.study, point.settings) if _CLOCK & self.vary.keys() else self.study

    def _periods(self) -> str:
        return "periods" if _CLOCK & self.vary.keys() else goals.periods(self.study)

    def _measured(self, goal: OverallGoal) -> list[tuple[GridPoint, OverallMeasure]]:
        found = ((at, at.overall[goal]) for at in self.points if isinstance(at.overall, Overall))
        return [(at, each) for at, each in found if each.estimate is not None]

    def _worst_point(self) -> str:
        """Say where a design does worst, on the goal over all days that most points miss, or else on QoS."""
        if measured := {goal: found for goal in self._goals() if (found := self._measured(goal))}:
            goal = max(measured, key=lambda goal: sum(each.target == "missed" for _, each in measured[goal]))

            def badness(pair: tuple[GridPoint, OverallMeasure]) -> float:
                figure = (pair[1].estimate or 0) * (self._clock(pair[0]).period_seconds if goal == "wait" else 1)
                return figure if goal in AT_MOST else -figure

            at, figure = max(measured[goal], key=badness)
            return f" At worst, where {place(at)}, {goals.outcome(self._clock(at), goal, figure, 1)}."
        if not (lowest := [(qos, at) for at in self.points if (qos := at.lowest)]):
            return ""
        qos, at = min(lowest, key=lambda each: each[0].estimate or 0)
        scenario = next(name for name, each in at.simulated.items() if each is qos)
        return f" At worst, where {place(at)}, {goals.outcome(self._clock(at), scenario, qos, 1)}."

    def _verdicts(self) -> list[str]:
        return [point.verdict for point in self.points if point.verdict]

    def _too_short(self) -> bool:
        """Say whether nothing is decided at any point, for want of longer runs."""
        figures: list[ValidatedQos | OverallMeasure] = [each for at in self.points for each in at.simulated.values()]
        figures += [each for at in self.points for goal, each in at.judged.items() if goal != "wait"]
        rough = any(each.target == "undecided" and too_wide(each.low, each.high) for each in figures)
        return rough and set(self._verdicts()) == {"undecided"}

    def caveat(self) -> str:
        return self._formula_only() or super().caveat()

    def _formula_only(self) -> str:
        return scheme.FORMULA_ONLY if self.run == "design" and find(self.notices, scheme.IGNORES) else ""

    def advice(self) -> str:
        if self._designed_afresh():
            return "To test one design in every case, give its pool, lenders and reserve in [design]."
        return "For designs to buy, run sweep --run robust." if self._formula_only() else ""

    def _designed_afresh(self) -> str:
        """Say so if the cases that were checked differ in a size that was not varied."""
        designs = [point.design for point in self.points if point.design]
        unvaried = [size for size in Design.model_fields if not {"design", f"design.{size}"} & self.vary.keys()]
        differ = any(len({getattr(design, size) for design in designs}) > 1 for size in unvaried)
        if self.run != "validate" or not differ:
            return ""
        return "The formula designed each case afresh, so this does not show how one design fares."

    def title(self) -> str:
        keys, items = a_few([scheme.key_name(self.study, key) for key in self.vary]), scheme.items(self.study)
        if self.run == "validate":
            return f"Are there enough {items}, as {keys} {'changes' if len(self.vary) == 1 else 'change'}?"
        return f"How the {items} you need change with {keys}"

    def tone(self) -> Tone:
        """A sweep that finds both designs that hold and designs that miss has only mapped the ground."""
        verdicts, failed = set(self._verdicts()), [point.error is not None for point in self.points]
        if all(failed) or verdicts == {"missed"}:
            return "bad"
        if verdicts >= {"met", "missed"} and not any(failed):
            return "plain"
        return "unsure" if self.caveat() or any(failed) or "undecided" in verdicts else "good"

    def facts(self) -> list[Fact]:
        verdicts, costs = self._verdicts(), [point.cost.analytic for point in self.points if point.cost]
        if self._formula_only() or self._too_short() or not costs:
            return []

        def span(low: str, high: str) -> str:
            return low if low == high else f"{low} to {high}"

        pools = [point.design.pool for point in self.points if point.design]
        facts = [
            Fact(span(f"{min(pools):,}", f"{max(pools):,}"), f"{scheme.items(self.study)} owned"),
            Fact(span(self.money(min(costs)), self.money(max(costs))), f"planned cost {self._horizon()}"),
        ]
        met = Fact(f"{verdicts.count('met'):,} of {len(self.points):,}", "cases meet every target")
        return [met, *facts] if self.run == "validate" and verdicts else facts

    def _horizon(self) -> str:
        return "over each case's own years" if "cost.years" in self.vary else self.horizon()

    def _on_targets(self) -> str:
        verdicts, cases = self._verdicts(), counted(len(self.points), "case")
        if self._too_short():
            return (
                f"These runs are too short to tell whether any case meets its targets. {scheme.longer_run(self.study)}"
            )
        met, missed, undecided = (verdicts.count(each) for each in ("met", "missed", "undecided"))
        every = {1: "the one case", 2: "both cases"}.get(len(self.points), f"all {cases}")
        if len(self.points) in (met, missed):
            said = f"The design {'meets every target' if met else 'misses a target'} in {every}."
        else:
            parts = {"meets every target": met, "misses a target": missed, "is undecided": undecided}
            said = (
                f"Of {cases}, the design {listed([f'{does} in {count:,}' for does, count in parts.items() if count])}."
            )
        holding = [(at.cost.analytic, place(at)) for at in self.points if at.cost and at.verdict == "met"]
        if holding and met < len(verdicts) and all(key.startswith("design.") for key in self.vary):
            cost, where = min(holding)
            said += f" The cheapest that is shown to hold has {where}, at {self.money(cost)} {self.horizon()}."
        return said + self._worst_point()

    def _finding(self) -> str:
        failed = sum(point.error is not None for point in self.points)
        if failed == len(self.points):
            return f"None of the {counted(failed, 'case')} could be run."
        found = self._on_targets() if self.run == "validate" and self._verdicts() else self._on_costs()
        on_prices = "" if self._priced() or "cost.item" in self.vary else scheme.DEFAULT_PRICES
        not_run = f"{counted(failed, 'case')} could not be run." if failed else ""
        return sentences(found, self._designed_afresh(), self._for_a_chance(), not_run, on_prices)

    def _for_a_chance(self) -> str:
        if self.run != "robust" or not self.study.uncertain:
            return ""
        return f"Each design holds with a chance of at least {short_percent(USUAL_CONFIDENCE)}, given [uncertain]."

    def _on_costs(self) -> str:
        sized = [(at.cost.analytic, at.design.pool, place(at)) for at in self.points if at.cost and at.design]
        ends = [
            f"{self.money(cost)} for {counted(pool, self.study.items.name)} ({where})"
            for cost, pool, where in (min(sized), max(sized))
        ]
        costs = ends[0] if len(sized) == 1 else f"from {ends[0]} to {ends[1]}"
        cases = counted(len(self.points), "case")
        if caveat := self._formula_only():
            return f"{caveat} Its designs may miss the targets. Their cost {self._horizon()} is {costs}."
        return f"Across {cases}, the cost {self._horizon()} of meeting every target is {costs}."

    def notes(self) -> list[str]:
        notes = []
        if self.run == "design" or any(point.lowest for point in self.points):
            notes.append(
                f"The weakest service is the lowest share of {self._periods()} fully served: on normal days, on surge "
                "days or from the reserve, wherever there is a target."
            )
        if self.run != "validate":
            notes.append("Each case is designed afresh.")
        if self.run == "design":
            notes.append(scheme.formula_note(ignored_keys(self.study)))
        varied = listed([f"{key} ({counted(len(values), 'value')})" for key, values in self.vary.items()])
        seed = "" if self.run == "design" else f"Seed {self.study.run.seed}. {scheme.BRACKETS}"
        return [*notes, sentences(f"Varied {varied}. results.csv has every figure of every case.", seed)]
