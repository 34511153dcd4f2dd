"""What ``stress`` says."""

from configs.study import Goal
from surgesim.words import goals, ranking, scheme, uncertain
from surgesim.words.answer import Fact, StudyAnswer, Tone
from surgesim.words.phrases import capitalised, counted, listed, sentences
from surgesim.words.ranking import Risk, verdict
from surgesim.words.risks import rough_percent
from validation.search.stress import Outcome, Stressed, StressedFactor
from validation.uncertain.findings import Uncertain

_NAMED = 2  # further targets whose limits the finding gives
_DEMAND = {"demand.p_normal": "normal", "demand.p_surge": "surge"}
_ALMOST_NO_ROOM = 0.02  # as a rise in demand


def _rise(factor: StressedFactor, level: float) -> float:
    return float(level / factor.levels[0].value - 1)


def _least_rise(factor: StressedFactor) -> float:
    return _rise(factor, ranking.breaking_level(factor))


class StressAnswer(Stressed, StudyAnswer):
    uncertain: Uncertain | None = None

    def _shown(self) -> list[Goal]:
        return ranking.goals_in_play(self.study, self)

    def _factors(self) -> list[StressedFactor]:
        return ranking.factors(self.study, self)

    def _risks(self) -> list[Risk]:
        return ranking.most_harmful_first(self.study, self)

    def _breaking(self) -> list[StressedFactor]:
        """Return the factors that break the design: the one in the headline, and then the most harmful."""
        tightest = self._tightest()
        return sorted(ranking.broken(self), key=lambda each: each is not tightest)

    def _limits(self) -> list[str]:
        return [ranking.limits(self.study, [each]) for each in self._breaking()]

    def _tightest(self) -> StressedFactor | None:
        """Return the kind of day on which the least rise in demand breaks the design."""
        demand = [each for each in ranking.broken(self) if each.key in _DEMAND and each.levels[0].value]
        return min((each for each in demand if _least_rise(each) > 0), key=_least_rise, default=None)

    def _room(self, factor: StressedFactor) -> Fact:
        said = f"more demand on {_DEMAND[factor.key]} days breaks it"
        if ranking.is_vague(factor):
            said += ", and less may do"
        elif factor.breaks_low is not None and factor.breaks_high is not None:
            low, high = (rough_percent(_rise(factor, end)) for end in (factor.breaks_low, factor.breaks_high))
            said += "" if low == high else f" ({low.removesuffix('%')} to {high})"
        return Fact(rough_percent(_least_rise(factor)), said)

    def title(self) -> str:
        return "What could make this plan fail"

    def tone(self) -> Tone:
        """Most designs break somewhere, which is a caution. Only one that fails as things stand is bad."""
        if self.uncertain:
            return uncertain.tone(self.uncertain)
        if self.baseline.missed:
            return "bad"
        verdicts = {verdict(self.baseline), *(risk.verdict for risk in self._risks())}
        return "good" if verdicts == {"met"} else "unsure"

    def facts(self) -> list[Fact]:
        today = {"met": "Holds", "missed": "Fails", "undecided": "Undecided"}[verdict(self.baseline)]
        service = ranking.service(self.study, self.baseline)
        if requests := ranking.requests_served(self.baseline, self.baseline.weakest):
            service += f", and {requests[1]} of {requests[0]} served"
        facts = [scheme.fleet_fact(self.study, self.design, "owned"), Fact(today, f"as things stand, with {service}")]
        if self.uncertain:
            return [facts[0], uncertain.chance_fact(self.uncertain.holds), facts[1]]
        return [*facts, self._room(tightest)] if (tightest := self._tightest()) else facts

    def advice(self) -> str:
        if self.uncertain:
            return "" if self.tone() == "good" else uncertain.FIND_ONE
        return scheme.find_one(self.study) if self.baseline.missed else ""

    def _finding(self) -> str:
        return uncertain.finding(self.study, self.design, self.uncertain) if self.uncertain else self._at_own_values()

    def _at_own_values(self) -> str:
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
        return sentences(f"{opening}.", self._on_room(), self._on_other_targets(), self._on_the_worst())

    def _on_other_targets(self) -> str:
        """Give the limit of the most harmful factor for each target, but that which a rise in demand breaks first."""
        tightest = self._tightest()
        limits: dict[Goal | None, StressedFactor] = {}
        for factor in ranking.broken(self):
            if not (tightest and factor.breaks == tightest.breaks):
                limits.setdefault(factor.breaks, factor)
        return ranking.limits(self.study, list(limits.values())[:_NAMED])

    def _on_room(self) -> str:
        if not (tightest := self._tightest()):
            return ""
        rise, breaks = self._room(tightest)
        if _least_rise(tightest) < _ALMOST_NO_ROOM:
            return f"It has almost no room: {rise} {breaks}."
        return f"{'Its room is in doubt' if ranking.is_vague(tightest) else 'It has some room'}: {rise} {breaks}."

    def _on_the_worst(self) -> str:
        worst = next(risk for risk in self._risks() if risk.verdict == "missed")
        return f'The worst risk tried is "{worst.name}". {self._shortfall(worst.outcome)}'

    def _shortfall(self, outcome: Outcome) -> str:
        if (goal := ranking.goal_missed(outcome)) is None:
            return ""
        said = capitalised(goals.outcome(self.study, goal, outcome.by_goal()[goal], 1))
        if requests := ranking.requests_served(outcome, goal):
            said += f", and {requests[1]} of all {requests[0]} are served"
        return f"{said}. {goals.allowed(self.study, goal)}"

    def _combined(self) -> list[str]:
        return [ranking.spelt_out(self.study, self, each) for each in self.combinations]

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
        chances = [*uncertain.notes(self.study, self.uncertain), self._at_own_values()] if self.uncertain else []
        return [*chances, *self._limits(), *self._combined(), self._how_to_read()]
