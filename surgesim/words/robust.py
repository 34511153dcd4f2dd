"""What ``design --robust`` says."""

from analytic.cost import planned_emissions
from configs.study import SCENARIOS, Goal, Study
from surgesim.words import goals, scheme, uncertain
from surgesim.words.answer import Fact, Tone
from surgesim.words.design import UNPRICED, for_how_long, how_long
from surgesim.words.notice import Kind
from surgesim.words.phrases import counted, sentences, short_percent
from surgesim.words.simulate import RunAnswer
from validation.search.ranking import priced_by_use
from validation.search.robust_causes import Causes
from validation.search.robust_found import RobustFound
from validation.statistics.measures import occurs
from validation.uncertain.findings import Confident

LOOSELY_JUDGED = Kind(
    "loosely-judged",
    "These runs are too short to judge targets.{goal} closely, so a much smaller design may hold too.",
    "{longer}",
)
RESERVE_SERVES = Kind(
    "reserve-serves",
    "The whole pool is in reserve, where each {item} is priced lower, yet it serves members when nobody lends.",
    "Check cost.reserve_item.",
)


class RobustAnswer(RobustFound, RunAnswer):
    uncertain: Confident | None = None

    def _shows_overall(self) -> bool:
        return bool(self.study.targets.overall) or self.study.demand.waits or self.study.demand.booked

    def title(self) -> str:
        return f"How many {scheme.items(self.study)} you need"

    def facts(self) -> list[Fact]:
        cost = Fact(self.money(self.cost.analytic), self.horizon())
        if priced_by_use(self.study):
            _, bracket, spread = self.money_within(self.cost).partition(" (")
            cost = Fact(self.money(self.cost.estimate), f"expected {self.horizon()}{bracket}{spread}")
        facts = self._facts("to own", cost)
        return [*facts[: 1 + self._priced()], uncertain.chance_fact(self.uncertain.holds)] if self.uncertain else facts

    def tone(self) -> Tone:
        return "good" if self.uncertain else super().tone()

    def _finding(self) -> str:
        found = sentences(self._needed(), self._on_the_wait(), self._when_to_lend(), self._beside_the_formula())
        return found if self._priced() else f"{found} {UNPRICED}"

    def _needed(self) -> str:
        study, fleet = self.study, scheme.fleet(self.study, self.design)
        chance, how_sure = "", ""
        if self.uncertain:
            chance = f" with a chance of at least {short_percent(self.uncertain.confidence)}"
            how_sure = uncertain.how_sure(self.uncertain)
        if not self._priced():
            shown = f"Simulation shows that a design of {fleet} meets every target{for_how_long(study)}{chance}."
            return sentences(shown, how_sure)
        cost = f"an expected {self.money_within(self.cost)}" if priced_by_use(study) else self.money(self.cost.analytic)
        shown = f"That is the cheapest design shown by simulation to meet every target{chance}."
        return sentences(f"You need {fleet}, at {cost} {self.horizon()}.", shown, how_sure, how_long(study))

    def _on_the_wait(self) -> str:
        study = self.study
        if self.overall and study.demand.waits and study.targets.wait is None and self.overall.wait.estimate:
            wait = goals.value_within(study, "wait", self.overall.wait)
            return f"The mean wait is {wait}, which targets.wait can limit."
        return ""

    def _when_to_lend(self) -> str:
        if self.forecast_above is None or not self.design.prosumers:
            return ""
        period = "the day's busiest period" if self.study.periods_per_day > 1 else "the day"
        return f"Call on lenders when more than {self.forecast_above:,g} requests are forecast for {period}."

    def _beside_the_formula(self) -> str:
        study, other = self.study, self.binomial
        if self.design == other.design:
            return "The formula gives the same design."
        gives = sentences(f"The formula gives {scheme.fleet(study, other.design)}", self._price_of_the_formula())
        if self.uncertain and self.uncertain.binomial:
            return f"{gives}, with a chance of {uncertain.chance(self.uncertain.binomial.holds)}."
        found, verdicts = self._found(other), self._verdicts(other)
        if "missed" in verdicts.values() and (goal := scheme.weakest(study, found, verdicts)):
            return f"{gives}, but then {goals.outcome(study, goal, found[goal], 1)}. {goals.allowed(study, goal)}"
        also = "also" if scheme.tone(verdicts.values()) == "good" else "not"
        return f"{gives}, which is {also} shown to meet the targets."

    def _price_of_the_formula(self) -> str:
        by_use = priced_by_use(self.study)
        extra = self.cost.estimate - self.binomial.cost.estimate if by_use else self.extra_cost
        if not self._priced():
            return ""
        if not extra:
            return "at the same cost"
        return f"for {'about ' if by_use else ''}{self.money(abs(extra))} {'less' if extra > 0 else 'more'}"

    def _explanations(self) -> list[str]:
        return [*self.reasons, *self._with_no_lenders(), *super()._explanations()]

    def _with_no_lenders(self) -> list[str]:
        if not self.design.prosumers:
            return []
        alone = f"With no lenders, it would take about {counted(self.pool_alone.design.pool, self.study.items.name)}"
        if self._priced():
            alone += f", at {self.money(self.pool_alone.cost.analytic)}"
        if (emitted := planned_emissions(self.study, self.pool_alone.design)) is not None:
            alone += f" and {emitted / 1000:,.1f} tonnes of CO₂e"
        return [f"{alone}."]

    def notes(self) -> list[str]:
        searched = [
            f"The search simulated {counted(self.candidates, 'design')}, and the winner was confirmed on fresh random "
            "numbers at 95% confidence."
        ]
        if self.uncertain:
            searched = uncertain.notes(self.study, self.uncertain)
        notes = [*super().notes(), *searched, scheme.formula_note()]
        if self._shows_overall():
            notes += self._formula_notes(self.overall, self.binomial.overall)
        return notes


def _why_lenders_cannot_help(study: Study, goal: Goal) -> str:
    if study.calls_up_at_will or goal not in SCENARIOS:
        return "they lend only on lending days"
    if goal != "surge":
        return "they do not lend on normal days"
    if study.surge.missed:
        return f"{short_percent(study.surge.missed)} of surges are missed, and on those days only the pool serves"
    return f"too few of them turn up, or their {scheme.items(study)} are still out"


def reasons(study: Study, causes: Causes, priced: bool) -> list[str]:
    """Say why the design differs from the binomial one."""
    said: list[str] = []
    never_called = not occurs(study, "reserve") and not study.surge.share and study.targets.overall
    for goal, attained in () if never_called else causes.beyond_prosumers.items():
        if not said or goal in SCENARIOS:
            said.append(
                f"The pool must grow because lenders cannot help: {_why_lenders_cannot_help(study, goal)}. With a "
                f"pool of {causes.binomial_pool:,} and any number of them, {goals.outcome(study, goal, attained, 1)}."
            )
    if causes.pool_is_cheaper and priced:
        said.append(f"Here, owning more {scheme.items(study)} costs less than having more lenders.")
    if causes.ignored_keys:
        said.append(scheme.IGNORES(keys=list(causes.ignored_keys), instead="").plain)
    return said
