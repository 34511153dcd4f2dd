"""What ``stress`` says."""

from configs.study import Goal
from surgesim.words import goals, ranking, scheme
from surgesim.words.answer import Fact, StudyAnswer, Tone
from surgesim.words.phrases import counted, listed, sentences
from surgesim.words.ranking import Risk, verdict
from surgesim.words.risks import rough_percent
from validation.search.stress import Outcome, Stressed, StressedFactor

_NAMED = 2  # limits in the finding
_DEMAND = {"demand.p_normal": "normal", "demand.p_surge": "surge"}
_ALMOST_NO_ROOM = 0.02  # as a rise in demand


def _rise(factor: StressedFactor, level: float) -> float:
    return float(level / factor.levels[0].value - 1)


class StressAnswer(Stressed, StudyAnswer):
    def _shown(self) -> list[Goal]:
        return ranking.goals_in_play(self.study, self)

    def _factors(self) -> list[StressedFactor]:
        return ranking.factors(self.study, self)

    def _risks(self) -> list[Risk]:
        return [*ranking.ranking(self.study, self), *ranking.together(self.study, self)]

    def _broken(self) -> list[StressedFactor]:
        """Return the factors that break a design which holds without them."""
        return [each for each in self._factors() if each.breaks and not (self.baseline.missed or each.levels[0].missed)]

    def _limits(self) -> list[str]:
        return [ranking.limits(self.study, [each]) for each in self._broken()]

    def _tightest(self) -> StressedFactor | None:
        """Return the kind of day on which the least rise in demand breaks the design."""
        demand = [each for each in self._broken() if each.key in _DEMAND and each.levels[0].value]
        rises = [each for each in demand if _rise(each, each.breaks_at) > 0]
        return min(rises, key=lambda each: _rise(each, each.breaks_at), default=None)

    def _room(self, factor: StressedFactor) -> Fact:
        said = f"more demand on {_DEMAND[factor.key]} days breaks it"
        if factor.breaks_low is not None and factor.breaks_high is not None:
            low, high = (rough_percent(_rise(factor, end)) for end in (factor.breaks_low, factor.breaks_high))
            said += "" if low == high else f" ({low.removesuffix('%')} to {high})"
        return Fact(rough_percent(_rise(factor, factor.breaks_at)), said)

    def title(self) -> str:
        return "What could make this plan fail"

    def tone(self) -> Tone:
        """Most designs break somewhere, which is a caution. Only one that fails as things stand is bad."""
        if self.baseline.missed:
            return "bad"
        verdicts = {verdict(self.baseline), *(risk.verdict for risk in self._risks())}
        return "good" if verdicts == {"met"} else "unsure"

    def facts(self) -> list[Fact]:
        today = {"met": "Holds", "missed": "Fails", "undecided": "Undecided"}[verdict(self.baseline)]
        facts = [
            scheme.fleet_fact(self.study, self.design, "owned"),
            Fact(today, f"as things stand, with {ranking.service(self.study, self.baseline)}"),
        ]
        return [*facts, self._room(tightest)] if (tightest := self._tightest()) else facts

    def advice(self) -> str:
        return scheme.FIND_ONE if self.baseline.missed else ""

    def _finding(self) -> str:
        study, risks = self.study, self._risks()
        design = f"The design of {scheme.fleet(study, self.design)}"
        if missed := self.baseline.missed:
            fails = f"{design} misses {scheme.targets_named(missed)} even if nothing goes wrong."
            return sentences(fails, self._shortfall(self.baseline))
        holds = "holds" if verdict(self.baseline) == "met" else "is too close to its target to call"
        opening = f"{design} {holds} as things stand"
        failing, close = ([risk for risk in risks if risk.verdict == each] for each in ("missed", "undecided"))
        if not failing and not close:
            return f"{opening}, and it holds under every risk that was tried."
        if not failing:
            return f"{opening}. No risk is shown to break it, but {len(close):,} of {len(risks):,} stay undecided."
        tightest = self._tightest()
        others = [each for each in self._broken() if each is not tightest]
        return sentences(f"{opening}.", self._on_room(), ranking.limits(study, others[:_NAMED]), self._on_the_worst())

    def _on_room(self) -> str:
        if not (tightest := self._tightest()):
            return ""
        rise, breaks = self._room(tightest)
        is_tight = _rise(tightest, tightest.breaks_at) < _ALMOST_NO_ROOM
        return f"It has {'almost no' if is_tight else 'some'} room: {rise} {breaks}."

    def _on_the_worst(self) -> str:
        worst = next(risk for risk in self._risks() if risk.verdict == "missed")
        return f'The worst risk tried is "{worst.name}". {self._shortfall(worst.outcome)}'

    def _shortfall(self, outcome: Outcome) -> str:
        goal = outcome.weakest if outcome.weakest in outcome.missed else next(iter(outcome.missed), outcome.weakest)
        return goals.shortfall(self.study, goal, outcome.by_goal()[goal]) if goal else ""

    def _combined(self) -> list[str]:
        return [ranking.spelt_out(self.study, self, each) for each in ranking.combinations(self.study, self)]

    def _how_to_read(self) -> str:
        study, said = self.study, []
        asked = [ranking.attained(study, goal, goals.target(study, goal)) for goal in self._shown()]
        if asked:
            said.append(f"The {'targets are' if len(asked) > 1 else 'target is'} {listed(asked)}.")
        verdicts = [risk.verdict for risk in self._risks()]
        if verdicts and not self.baseline.missed:
            said.append(f"Of {counted(len(verdicts), 'risk')} tried, {verdicts.count('missed'):,} would break it.")
        if "undecided" in (verdict(self.baseline), *verdicts):
            said.append("Undecided means that the simulation is too close to the target to tell.")
        return sentences(*said, scheme.BRACKETS)

    def notes(self) -> list[str]:
        return [*self._limits(), *self._combined(), self._how_to_read()]
