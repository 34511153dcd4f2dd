"""What ``split`` says."""

from typing import Literal

from configs.study import Goal
from surgesim.words import goals, scheme
from surgesim.words.answer import Fact, StudyAnswer, Tone
from surgesim.words.notice import Kind, Notice
from surgesim.words.phrases import counted, sentences
from surgesim.words.simulate import how_it_ran
from validation.search.best_split import Split
from validation.search.splitting import Aimd, Method, Share
from validation.statistics.findings import PlannedQos, SimulatedQos
from validation.statistics.measures import occurs
from validation.statistics.targets import Verdict, from_interval

RESERVE_SET_ASIDE = Kind(
    "reserve-set-aside", "split chooses the reserve, so design.reserve = {reserve} is set aside.", level="note"
)
ADAPTIVE_SET_ASIDE = Kind(
    "adaptive-set-aside",
    'split compares fixed reserves, so policy.reserve = "adaptive" is set aside. The answer is a size for the adaptive '
    "reserve to start from.",
)
OTHER_TARGETS = Kind(
    "other-targets",
    "split weighs only surge days and the reserve, so it does not aim at {keys:or}.",
    "design --robust chooses a reserve for {keys:it|them}.",
)
_NOT_CONVERGED = Kind("not-converged", "{method} has not converged: {cause}.", "{remedy}.")
_AIMS = {
    "sum": "gives the best service to members and lenders together",
    "equal": "serves members and lenders most evenly",
}


def not_converged(method: Method, aimd: Aimd, pool: int) -> Notice:
    last = aimd.history[-1]
    held = last.mean_consumers + last.mean_reserve
    if aimd.settled:
        cause = "its shares are at rest away from the best split"
        remedy = "Use --method exact" if method == "aimd" else "Change --gamma or --start"
    elif held > pool + 1:
        cause, remedy = f"its shares have grown to {held:,.0f}, past the pool of {pool:,}", "Lower --alpha"
    else:
        cause, remedy = "its shares had not come to rest", "Raise --events"
    if method != "aimd":
        remedy += ", or use --method aimd"
    return _NOT_CONVERGED(method=method, cause=cause, remedy=remedy)


class SplitAnswer(Split, StudyAnswer):
    def _ignored(self) -> list[str]:
        """Return the keys that the curves leave out. ``split`` sets an adaptive reserve aside."""
        keys = [] if self.simulation else scheme.left_out(self.study, self.notices)
        return [key for key in keys if key != "policy.reserve"]

    def _judged(self, goal: Goal, share: Share | SimulatedQos | PlannedQos) -> Verdict:
        if isinstance(share, Share | SimulatedQos) and self.simulation:
            return from_interval(self.study, goal, share.estimate, share.low, share.high)
        figure = share.estimate if isinstance(share, Share) else share.binomial
        return from_interval(self.study, goal, figure, figure, figure)

    def _verdicts(self) -> dict[Goal, Verdict]:
        study, overall = self.study, self.simulation and self.simulation.overall
        whole: dict[Goal, Verdict] = {
            goal: verdict for goal in study.targets.overall if overall and (verdict := overall[goal].target)
        }
        shown = (each for each in scheme.scenarios(study, self.design) if study.target(each) is not None)
        return {**whole, **{each: self._judged(each, self.qos[each]) for each in shown}}

    def _too_short(self) -> bool:
        found: dict[Goal, goals.Figure] = {s: qos for s, qos in self.qos.items() if isinstance(qos, SimulatedQos)}
        return scheme.too_short(found, {goal: each for goal, each in self._verdicts().items() if goal in found})

    def _lends(self) -> bool:
        return "reserve" in scheme.scenarios(self.study, self.design)

    def _figure(self, scenario: Literal["normal", "surge", "reserve"]) -> goals.Figure:
        qos = self.qos[scenario]
        return (
            qos if isinstance(qos, SimulatedQos) and qos.periods else Share(estimate=qos.binomial, low=None, high=None)
        )

    def caveat(self) -> str:
        return self._formula_only() or super().caveat()

    def _formula_only(self) -> str:
        return scheme.FORMULA_ONLY if self._ignored() else ""

    def title(self) -> str:
        return f"How many {scheme.items(self.study)} to keep in reserve"

    def tone(self) -> Tone:
        if self._formula_only() or not self.converged:
            return "unsure"
        tone = scheme.tone(self._verdicts().values())
        unjudged = not self._lends() or (self.study.targets.overall and not self.simulation)
        return "plain" if tone == "good" and unjudged else tone

    def facts(self) -> list[Fact]:
        if self._formula_only() or not self.converged or not self._lends() or self._too_short():
            return []
        study, design = self.study, self.design
        reserve = Fact(counted(design.reserve, study.items.name), f"in reserve, of {design.pool:,} owned")
        shown = [scenario for scenario in scheme.scenarios(study, design) if scenario != "normal"]
        return [reserve, *(scheme.service_fact(study, scenario, self._figure(scenario)) for scenario in shown)]

    def advice(self) -> str:
        if self._formula_only():
            return "For a reserve to use, run split --qos simulated."
        return scheme.find_one(self.study) if self._beyond_a_reserve() else ""

    def _beyond_a_reserve(self) -> bool:
        """Say whether a target is missed that no choice of reserve bears on."""
        missed = set(scheme.having(self._verdicts(), "missed"))
        return bool(missed - {"surge", "reserve"} if self._lends() else missed)

    def _finding(self) -> str:
        doubt = ""
        if self._formula_only():
            doubt = f"{self._formula_only()} The formula leaves out {scheme.features(self.study, self._ignored())}."
        if self.aimd and not self.converged:
            return sentences(doubt, self._unconverged(self.aimd))
        if not self._lends():
            missed = "The design misses a target." if self.tone() == "bad" else ""
            return sentences(doubt, "Nobody ever lends in this study, so no reserve is needed.", missed)
        return sentences(doubt, self._best(), self._on_the_agents())

    def _supply(self) -> str:
        return f"With {counted(self.design.pool, self.study.items.name)} and {counted(self.design.prosumers, 'lender')}"

    def _unconverged(self, aimd: Aimd) -> str:
        return (
            f"{self.method} has not converged: after {counted(aimd.events, 'capacity event')} it stands at a reserve "
            f"of {self.design.reserve:,}. {self._supply()}, a reserve of {self.exact.reserve:,} {_AIMS[self.goal]}."
        )

    def _best(self) -> str:
        study, reserve = self.study, f"{self.design.reserve:,}"
        if self._too_short() and "missed" not in self._verdicts().values():
            return (
                f"This run is too short to tell how many {scheme.items(study)} to keep in reserve. {self._supply()}, "
                f"its best guess is {reserve}. {scheme.longer_run(study)}"
            )
        if self._formula_only():
            return f"{self._supply()}, it puts {reserve} in reserve, which may miss the targets."
        service = self._outcome("reserve")
        if occurs(study, "surge"):
            service = f"{self._outcome('surge')}, and {service}"
        best = f"{self._supply()}, a reserve of {reserve} {_AIMS[self.goal]}."
        return sentences(best, f"Then {service}.", self._on_targets())

    def _outcome(self, scenario: Literal["surge", "reserve"]) -> str:
        figure = self._figure(scenario)
        said = goals.outcome(self.study, scenario, figure)
        return f"{said} (by the formula)" if self.simulation and isinstance(figure, Share) else said

    def _on_targets(self) -> str:
        verdicts = self._verdicts()
        if set(verdicts.values()) <= {"met"} and self.tone() != "good":
            return ""
        said = scheme.judged(verdicts)
        if "missed" not in verdicts.values() or self._beyond_a_reserve():
            return said
        both = [
            point.reserve
            for point in self.tradeoff
            if self._judged("surge", point.surge) == self._judged("reserve", point.reserve_qos) == "met"
            and point.reserve != self.design.reserve
        ]
        if not both:
            more = f"own more {scheme.items(self.study)} or find more lenders"
            return f"{said} No reserve is shown to meet both targets, so {more}."
        nearest = min(both, key=lambda reserve: abs(reserve - self.design.reserve))
        return f"{said} A reserve of {nearest:,} would meet both targets."

    def _on_the_agents(self) -> str:
        if not self.aimd:
            return ""
        exact = "the same" if self.exact.reserve == self.design.reserve else f"{self.exact.reserve:,}"
        events = counted(self.aimd.events, "capacity event")
        return f"The AIMD agents converged within {events}; the exact answer is {exact}."

    def _explanations(self) -> list[str]:
        return scheme.reserve_notes(self.study, self.design)

    def notes(self) -> list[str]:
        study = self.study
        notes = [*self._explanations(), scheme.formula_note(self._ignored())]
        if self._priced():
            varies = "with this" if study.cost.reserve_item not in (None, study.cost.item) else "whatever the"
            notes.append(f"The planned cost is {self.money(self.cost.analytic)} {self.horizon()}, {varies} reserve.")
        if aimd := self.aimd:
            tuning = f", with α = {aimd.alpha:g}, β = {aimd.beta:g} and Γ = {aimd.gamma:g}" if aimd.alpha else ""
            notes.append(f"The agents started from a reserve of {aimd.start:,.10g}{tuning}. Seed {study.run.seed}.")
        if self.simulation:
            notes.append(
                f"The chosen design was simulated again on fresh random numbers. {how_it_ran(self.simulation)}"
            )
        return notes
