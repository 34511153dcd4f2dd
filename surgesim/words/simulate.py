"""What ``simulate`` says, and what the other commands that run one design share with it."""

from typing import Any

from configs.study import Design, Goal
from surgesim.words import goals, scheme, segments
from surgesim.words.answer import Fact, StudyAnswer, Tone
from surgesim.words.notice import find, worded
from surgesim.words.phrases import counted, listed, sentences
from validation.statistics.findings import Run, Simulated
from validation.statistics.overall import Name, Overall, OverallMeasure, in_its_world
from validation.statistics.targets import Verdict, from_interval, too_wide


class RunAnswer(Run, StudyAnswer):
    """A ``run`` is anything with a ``design``, its ``qos`` and its ``overall`` measures, such as the result itself."""

    design: Design

    def _found(self, run: Any) -> dict[Goal, Any]:
        """Return the figures for the targets over all days, and for each scenario that occurs."""
        overall: dict[Goal, Any] = {goal: run.overall[goal] for goal in self.study.targets.overall if run.overall}
        return {**overall, **{each: run.qos[each] for each in scheme.scenarios(self.study, run.design)}}

    def _verdicts(self, run: Any) -> dict[Goal, Verdict]:
        """Return the verdict on each target. ``simulate`` keeps none for a scenario, so its interval stands in."""
        return {
            goal: getattr(each, "target", None) or from_interval(self.study, goal, each.estimate, each.low, each.high)
            for goal, each in self._found(run).items()
            if self.study.target(goal) is not None
        }

    def _measures(self, overall: Overall | None) -> dict[Name, OverallMeasure]:
        """Return each measure over all days that this world has."""
        return {name: overall[name] for name in in_its_world(self.study)} if overall else {}

    def _priced_out(self) -> str:
        found = self.overall.priced_out if self.overall and self.study.policy.surge_price else None
        if not (found and found.estimate):
            return ""
        return (
            f"On {goals.priced_days(self.study)}, {goals.value_within(self.study, 'priced_out', found, 1)} of those "
            "who would ask are priced out, and no target counts them."
        )

    def finding(self) -> str:
        return sentences(super().finding(), self._priced_out())

    def alerts(self) -> list[str]:
        told = find(self.notices, segments.PRICES_OUT) if self._priced_out() else None
        return [alert for alert in super().alerts() if not (told and alert == told.text)]

    def _too_short(self) -> bool:
        return scheme.too_short(self._found(self), self._verdicts(self))

    def tone(self) -> Tone:
        return scheme.tone(self._verdicts(self).values())

    def _as_owned(self, cost: float) -> list[Fact]:
        return self._facts("owned", Fact(self.money(cost), f"planned cost {self.horizon()}"))

    def _facts(self, lead: str, cost: Fact) -> list[Fact]:
        """Return the design, its cost and its weakest service. A run that is too short has no service to quote."""
        found, verdicts = self._found(self), self._verdicts(self)
        facts = [scheme.fleet_fact(self.study, self.design, lead)]
        if self._priced():
            facts.append(cost)
        if self._too_short() and "missed" not in verdicts.values():
            facts.append(Fact("Too short to tell", f"only {counted(self.days * self.replications, 'day')} simulated"))
        elif goal := scheme.weakest(self.study, found, verdicts):
            facts.append(scheme.service_fact(self.study, goal, found[goal]))
        return facts

    def _explanations(self) -> list[str]:
        return scheme.reserve_notes(self.study, self.design) + segments.notes(self.study, self.segments)

    def _formula_notes(self, *overalls: Overall | None) -> list[str]:
        """Name the formulas behind the service over all days. In a table, their names would be too wide."""
        every = (each for overall in overalls for each in self._measures(overall).values())
        names = dict.fromkeys(each.formula for each in every if each.formula)
        return [f"The calculated service over all days comes from: {'; '.join(names)}."] if names else []

    def notes(self) -> list[str]:
        return [*self._explanations(), how_it_ran(self)]


def how_it_ran(run: Run) -> str:
    template = (
        "Engine {run.engine}, seed {run.seed}: {run.replications:#replication} of {run.days:#day}"
        "{run.warmup_days:? after {run.warmup_days:#day} of warm-up}."
    )
    return sentences(worded(template, run=run), scheme.BRACKETS)


class SimulationAnswer(Simulated, RunAnswer):
    def title(self) -> str:
        return f"What happens with {counted(self.design.pool, self.study.items.name)}"

    def facts(self) -> list[Fact]:
        return self._as_owned(self.cost.analytic)

    def _too_short(self) -> bool:
        rough = self.overall is not None and too_wide(self.overall.days.low, self.overall.days.high)
        return super()._too_short() if self._verdicts(self) else rough

    def _finding(self) -> str:
        study, fleet, verdicts = self.study, scheme.fleet(self.study, self.design), self._verdicts(self)
        if self._too_short() and "missed" not in verdicts.values():
            return (
                f"This run is too short to tell what service to expect from {fleet}. It saw "
                f"{counted(self.requests, 'request')}, and turned away {self.denied:,}. {scheme.longer_run(study)}"
            )
        if self.overall and (study.targets.overall or study.demand.waits or study.demand.booked):
            names: list[Name] = ["served", "refused", "let_down"] if study.demand.booked else ["served", "days"]
            if study.demand.waits:
                names.append("wait")
            service = listed([goals.outcome(study, name, self.overall[name]) for name in names])
        else:
            seen = [(scenario, qos) for scenario, qos in self.qos.items() if qos.periods and scenario != "reserve"]
            service = f"someone is turned away {listed([goals.how_often(study, *each) for each in seen])}"
        return sentences(f"With {fleet}, {service}.", scheme.judged(verdicts))

    def notes(self) -> list[str]:
        return [*super().notes(), scheme.formula_note(), *self._formula_notes(self.overall)]

    def hints(self) -> list[str]:
        return [] if self.service or self.study.log else ["For each member's own service, use --engine events."]
