"""What ``curves`` says."""

from analytic.binomial import terms
from configs.sections.targets import AT_MOST
from configs.study import SCENARIOS, Goal, Scenario
from surgesim.words import scheme
from surgesim.words.answer import Fact, StudyAnswer, Tone
from surgesim.words.curve_comparison import ComparisonWords, needed_range, needs, points, purpose, too_rough
from surgesim.words.notice import Kind
from surgesim.words.phrases import listed
from validation.search.comparison import Compared, Comparison
from validation.search.curves import Curves
from validation.statistics.targets import Verdict

UNSEEN = Kind("unseen", "The run was too short to see any {scenarios:or} period.", "Raise run.days.")
ADAPTIVE = Kind(
    "adaptive-curve", "The reserve is adaptive, so its curve and heat map move only the size at which it starts."
)
PRECISION_UNUSED = Kind(
    "precision-unused", "curves does not use run.precision.", "Set run.days and run.replications for narrower bands."
)


class CurvesAnswer(Curves, StudyAnswer):
    comparison: Comparison | None = None

    def _scenarios(self) -> list[Scenario]:
        return [scenario for scenario in scheme.scenarios(self.study, self.design) if self.curves[scenario]]

    def _own_items(self, goal: Goal) -> int:
        return terms(self.study, self.design, goal)[0] if goal in SCENARIOS else self.design.pool

    def _compared(self) -> ComparisonWords | None:
        return ComparisonWords(self.study, self.comparison) if self.comparison else None

    def _verdict(self, goal: Goal) -> Verdict:
        """Judge the study's own size by the bands. They hold at every size at once, so one side of it is enough."""
        study, own, target = self.study, self._own_items(goal), self.study.target(goal) or 0
        need = needs(study, self)[goal]
        if need.simulated is not None and own >= need.simulated:
            return "met"
        larger = [point for point in points(self, goal) if point.items >= own and point.estimate is not None]
        short = ((point.low or 0) > target if goal in AT_MOST else (point.high or 0) < target for point in larger)
        return "missed" if any(short) else "undecided"

    def _verdicts(self) -> dict[Goal, Verdict]:
        return {goal: self._verdict(goal) for goal in needs(self.study, self)}

    def _unmet(self, *, rough: bool) -> list[Goal]:
        """Return the goals for which no size is shown to be enough: for want of a longer run, or else not."""
        unmet = (goal for goal, need in needs(self.study, self).items() if need.simulated is None)
        return [goal for goal in unmet if too_rough(self.study, self, goal) == rough]

    def _seems_met(self, goal: Goal) -> bool:
        target, found = self.study.target(goal) or 0, points(self, goal)[-1].estimate
        return found is not None and (found < target if goal in AT_MOST else found > target)

    def title(self) -> str:
        if self.comparison:
            key = scheme.key_name(self.study, self.comparison.key)
            return f"How the {scheme.items(self.study)} you need change with {key}"
        return f"How service changes with the number of {scheme.items(self.study)}"

    def tone(self) -> Tone:
        return compared.tone() if (compared := self._compared()) else scheme.tone(self._verdicts().values())

    def facts(self) -> list[Fact]:
        study = self.study
        return [
            Fact(
                f"{needed_range(need)} {study.items.name if need.simulated == 1 else scheme.items(study)}",
                f"needed {purpose(study, goal)}; the design has {self._own_items(goal):,}",
            )
            for goal, need in needs(study, self).items()
            if need.simulated is not None and not self.comparison
        ]

    def _sizes_needed(self) -> list[str]:
        study = self.study
        shown = {goal: need for goal, need in needs(study, self).items() if need.simulated is not None}
        if not shown:
            return []
        noun = study.items.name if next(iter(shown.values())).simulated == 1 else scheme.items(study)
        sizes = [
            f"{needed_range(need)} {purpose(study, goal)}"
            if place
            else f"{needed_range(need)} {noun} {purpose(study, goal)}"
            for place, (goal, need) in enumerate(shown.items())
        ]
        sentences = [f"It takes {listed(sizes)}."]
        if planned := [self.needed[scenario] for scenario in SCENARIOS if scenario in shown and not self.overall]:
            agrees = all((need.at_least or 0) <= (need.binomial or 0) <= (need.simulated or 0) for need in planned)
            figures = listed([f"{need.binomial:,}" for need in planned])
            sentences.append(f"That agrees with the formula's {figures}." if agrees else f"The formula says {figures}.")
        return sentences

    def _finding(self) -> str:
        if compared := self._compared():
            return compared.finding()
        study = self.study
        short = f"This run is too short to tell how many {scheme.items(study)} it takes. {scheme.longer_run(study)}"
        sentences, verdicts = self._sizes_needed(), self._verdicts()
        rough, unmet = self._unmet(rough=True), self._unmet(rough=False)
        if rough and not sentences and "missed" not in verdicts.values():
            return short
        if rough:
            sentences.append(f"This run is too short to tell what meets {scheme.targets_named(rough)}.")
        if unmet:
            sentences.append(
                f"No number of {scheme.items(study)} on the curve is shown to meet {scheme.targets_named(unmet, 'or')} "
                "while the rest of the design stays as it is."
            )
        design = f"The design of {scheme.fleet(study, self.design)}"
        missed, undecided = scheme.having(verdicts, "missed"), scheme.having(verdicts, "undecided")
        if missed:
            sentences.append(f"{design} misses {scheme.targets_named(missed)}.")
        elif undecided:
            sentences.append(f"{design} is undecided on {scheme.targets_named(undecided)}.")
        else:
            sentences.append(f"{design} {'meets every target' if verdicts else 'has no target to meet'}.")
        if rough or any(map(self._seems_met, unmet)):
            sentences.append(scheme.longer_run(study))
        return " ".join(sentences)

    def _explanations(self) -> list[str]:
        every: list[Curves | Compared] = [self, *(self.comparison.values if self.comparison else ())]
        sizes = [need for each in every for need in (*dict(each.needed).values(), *(each.overall or {}).values())]
        notes = scheme.reserve_notes(self.study, self.design)
        if any(need.at_least != need.simulated for need in sizes):
            notes.insert(
                0, "Where the number needed is a range, its top is shown to be enough. A longer run may narrow it."
            )
        return notes

    def _service_notes(self) -> list[str]:
        if not self.overall:
            return []
        formulas = {point.formula: None for curve in self.overall.values() for point in curve.points if point.formula}
        notes = [f"The calculated service comes from: {'; '.join(formulas)}."] if formulas else []
        if not self.maps.surge:
            notes.append("The surge heat map is left out, since no surge target is at stake.")
        return [*notes, "Cost against target is left out, since it prices binomial designs for a share of periods."]

    def hints(self) -> list[str]:
        if not self.overall:
            return []
        return [
            f"To price this study's targets, use sweep --run robust and vary targets.{self.study.targets.overall[0]}."
        ]

    def notes(self) -> list[str]:
        notes = self._explanations()
        if self._scenarios():
            notes.append(scheme.formula_note())
        if self.comparison:
            notes.append(
                "Each value has its own design, unless the study gives one. The rest describes the study as it stands."
            )
        how = "read from one run where demand allows" if self.one_run else "simulated on the same random numbers"
        return [
            *notes,
            *self._service_notes(),
            "Each curve changes one size of the design, and keeps the rest.",
            f"Engine {self.engine}, seed {self.study.run.seed}; capacities are {how}. The bands hold all the curves "
            "at once with 95% confidence, and other brackets hold 95% intervals.",
        ]
