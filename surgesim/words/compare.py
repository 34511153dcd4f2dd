"""What ``compare`` says."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Literal

from configs.prices import has_placeholder_prices
from configs.study import SCENARIOS, Goal, Study
from surgesim.words import goals, scheme, segments
from surgesim.words.answer import Fact, StudyAnswer, Tone
from surgesim.words.first import REMEMBERS
from surgesim.words.notice import Kind, Notice, worded
from surgesim.words.phrases import MISSING, a_few, counted, horizon, listed, money_within, sentences
from validation.search.side_by_side import ComparedCase
from validation.statistics.intervals import Interval
from validation.statistics.measures import NAMES, Measures, Name
from validation.statistics.overall import in_its_world
from validation.statistics.paired import same_currency, same_money, same_periods
from validation.statistics.targets import Verdict, too_wide
from validation.statistics.verdicts import by_goal

Measure = Goal | Name
Change = Literal["better", "worse", "no clear difference"]

ONE_RUN = Kind(
    "one-run",
    "The studies' [run] tables differ. The first one's was used for all, so that they share their luck.",
    level="note",
)
_LOWER_IS_BETTER = ("waited", "wait", "refused", "let_down", "priced_out")
_MOST_SPELT_OUT = 2  # cases that get their own sentences in the finding


def notices(runs: Mapping[str, Measures], *, with_prices: bool) -> list[Notice]:
    """Return each case's notices once. One that does not hold for all names its cases."""
    found: dict[str, Notice] = {}
    cases: dict[str, list[str]] = defaultdict(list)
    first = next(iter(runs.values())).study.hooks
    for name, run in runs.items():
        own, hooks = scheme.study_notices(run.study) + scheme.run_notices(run), run.study.hooks
        if hooks.policy is not first.policy and hooks.names:  # the result itself speaks for the first study's
            own.append(scheme.USED_HOOKS(hooks=hooks.names))
            if remembering := hooks.remembering():
                own.append(REMEMBERS(hooks=remembering))
        for notice in own:
            if with_prices or notice.kind != segments.PRICES_OUT.name:
                found[notice.text] = notice
                cases[notice.text].append(name)
    return [each if len(cases[text]) == len(runs) else each.of(a_few(cases[text])) for text, each in found.items()]


def figure_of(case: ComparedCase, measure: Measure) -> goals.Figure:
    return case.qos[measure] if measure in SCENARIOS else case.overall[measure]  # type: ignore[index]


def difference_in(case: ComparedCase, measure: Measure) -> Interval | None:
    if case.difference is None:
        return None
    found: Interval | None = getattr(case.difference.qos if measure in SCENARIOS else case.difference.overall, measure)
    return found


def change(measure: Measure, difference: Interval) -> Change:
    """Judge a difference by whether its interval leaves out 0."""
    if difference.low <= 0 <= difference.high:
        return "no clear difference"
    return "better" if (difference.estimate < 0) == (measure in _LOWER_IS_BETTER) else "worse"


def verdicts(case: ComparedCase) -> dict[Goal, Verdict]:
    """Return the verdict on each target. With no lenders, the reserve has none."""
    judged = by_goal(case.qos, case.overall).items()
    return {goal: each.target for goal, each in judged if each.target and (goal != "reserve" or case.design.prosumers)}


def unit_of(study: Study, measure: Measure, difference: Interval) -> tuple[str, float]:
    """Return the unit of a difference, and how many of it make 1."""
    if measure == "wait":
        return goals.time_unit(study, max(-difference.low, difference.high))
    return "points", 100


def signed(study: Study, measure: Measure, difference: Interval) -> str:
    """Write a difference, to as many places as its interval warrants: "+0.92 points (+0.88 to +0.96)"."""
    unit, scale = unit_of(study, measure, difference)
    estimate, low, high = (scale * value for _, value in difference)
    places = min(max(-math.floor(math.log10((high - low) / 2)), 0), 6) if high > low else 0
    return f"{estimate:+z,.{places}f} {unit} ({low:+z,.{places}f} to {high:+z,.{places}f})"


def more_or_less(study: Study, cost: Interval) -> str:
    """Say what a difference in cost is, to follow "costs": "£9,600 (£9,500 to £9,700) a year more"."""
    currency, over = study.cost.currency, horizon(study.cost.years)
    if math.isclose(cost.low, 0, abs_tol=0.005) and math.isclose(cost.high, 0, abs_tol=0.005):
        return "the same"
    if cost.low <= 0 <= cost.high:
        return f"not clearly more or less: {money_within(cost, currency)} {over}"
    if cost.estimate > 0:
        return f"{money_within(cost, currency)} more {over}"
    return f"{money_within(opposite(cost), currency)} less {over}"


def opposite(difference: Interval) -> Interval:
    return Interval(estimate=-difference.estimate, low=-difference.high, high=-difference.low)


class ComparisonAnswer(StudyAnswer):
    cases: list[ComparedCase]

    def _measures(self, case: ComparedCase) -> list[Measure]:
        """Return the measures that say something about a case and the first, and on which they can be compared."""
        both = self.cases[0], case
        scenarios = [each for each in SCENARIOS if all(each in scheme.scenarios(one.study, one.design) for one in both)]
        overall = [name for name in NAMES if any(name in in_its_world(one.study) for one in both)]
        every: list[Measure] = [*scenarios, *overall]
        return [measure for measure in every if difference_in(case, measure)]

    def _differences(self, case: ComparedCase) -> dict[Measure, Interval]:
        return {measure: found for measure in self._measures(case) if (found := difference_in(case, measure))}

    def _extra_cost(self, case: ComparedCase) -> Interval | None:
        """Return a case's cost less the first's, if both have real prices in the same money."""
        is_priced = self._priced() and not has_placeholder_prices(case.study)
        return case.difference.cost if case.difference and is_priced else None

    def _service(self, case: ComparedCase) -> str:
        changes = {change(*each) for each in self._differences(case).items()} - {"no clear difference"}
        return "mixed" if len(changes) > 1 else next(iter(changes), "no clear difference")

    def _targets(self, case: ComparedCase) -> str:
        found = set(verdicts(case).values())
        return next((verdict for verdict in ("missed", "undecided", "met") if verdict in found), MISSING)

    def title(self) -> str:
        return f"{counted(len(self.cases), 'case')}, side by side"

    def tone(self) -> Tone:
        return "unsure" if self._too_short() else "plain"

    def facts(self) -> list[Fact]:
        shown = self.cases if len(self.cases) <= 3 else []
        return [scheme.fleet_fact(case.study, case.design, f"in {case.name}") for case in shown]

    def _too_short(self) -> bool:
        """Say whether nothing was told apart, and the run could have missed a large difference."""
        every = [each for case in self.cases for each in self._differences(case).items()]
        rough = any(measure != "wait" and too_wide(found.low, found.high) for measure, found in every)
        return rough and all(change(*each) == "no clear difference" for each in every)

    def _finding(self) -> str:
        first, *others = self.cases
        found = map(self._against_the_first, others) if len(others) <= _MOST_SPELT_OUT else [self._in_brief()]
        short = f"The run is too short to tell much. {scheme.longer_run(first.study)}" if self._too_short() else ""
        return sentences(*found, self._on_targets(), *self._not_shared(), short)

    def _against_the_first(self, case: ComparedCase) -> str:
        gain, loss = self._largest(case, "better"), self._largest(case, "worse")
        lead = f"Against {self.cases[0].name}, {case.name}"
        if gain and loss:
            service = f"{lead} is better on {gain}, but worse on {loss}."
        elif gain or loss:
            service = f"{lead} gives {self._service(case)} service, most of all on {gain or loss}."
        else:
            service = f"{lead} makes no clear difference to service."
        cost = self._extra_cost(case)
        return sentences(service, f"It costs {more_or_less(self.study, cost)}." if cost else "")

    def _largest(self, case: ComparedCase, wanted: Change) -> str:
        """Name the measure that changes most in one direction. A wait is named only if no share changes."""
        found = {measure: each for measure, each in self._differences(case).items() if change(measure, each) == wanted}
        if not found:
            return ""
        measure = max(found, key=lambda measure: (measure != "wait", abs(found[measure].estimate)))
        what = {"wait": "the mean wait", "priced_out": "members priced out"}.get(measure)
        return f"{what or goals.share_of(case.study, measure)}, at {signed(case.study, measure, found[measure])}"

    def _in_brief(self) -> str:
        first, *others = self.cases
        services = [self._service(case) for case in others]
        words = {"better": "better", "worse": "worse", "mixed": "mixed", "no clear difference": "not clearly different"}
        parts = [f"{said} in {services.count(each)}" for each, said in words.items() if each in services]
        return f"Of {len(others)} cases against {first.name}, service is {listed(parts)}."

    def _on_targets(self) -> str:
        having = {
            verdict: [case.name for case in self.cases if self._targets(case) == verdict]
            for verdict in ("met", "missed", "undecided")
        }
        if len(having["met"]) == len(self.cases):
            return "Each meets every target."
        templates = {
            "met": "Every target is met by {names:few}.",
            "missed": "A target is missed by {names:few}.",
            "undecided": "It is too close to call whether {names:few} {names:meets|meet} every target.",
        }
        return sentences(*(worded(templates[verdict], names=names) for verdict, names in having.items() if names))

    def _not_shared(self) -> list[str]:
        """Say what is left out of the comparison, and why."""
        first, *others = self.cases
        said: dict[str, list[str]] = defaultdict(list)
        for case in others:
            if not same_periods(case.study, first.study):
                said[
                    "Shares of periods and the mean wait are not compared for {names:few}: the periods differ."
                ].append(case.name)
            if not same_money(case.study, first.study):
                cause = "horizons" if same_currency(case.study, first.study) else "currencies"
                said[f"Cost is not compared for {{names:few}}: the {cause} differ."].append(case.name)
            elif not self._extra_cost(case):
                said["Cost is not compared for {names:few}: it would rest on default prices."].append(case.name)
        return [worded(template, names=names) for template, names in said.items()]

    def _explanations(self) -> list[str]:
        with_segments = [case for case in self.cases if case.segments]
        return list(dict.fromkeys(note for case in with_segments for note in segments.notes(case.study, case.segments)))

    def notes(self) -> list[str]:
        first = self.cases[0]
        template = (
            "{engines:Engine|Engines} {engines:and}, seed {run.seed}: {run.replications:#replication} of "
            "{run.days:#day} for each case{run.warmup_days:?, after {run.warmup_days:#day} of warm-up}."
        )
        engines = list(dict.fromkeys(case.engine for case in self.cases))
        return [
            *self._explanations(),
            f"Each difference is a case less {first.name}, from replications that were paired on the same random "
            "numbers. A point is a percentage point. Each is judged alone, so about one in twenty of those that are "
            "truly nothing may look clear.",
            sentences(worded(template, engines=engines, run=first), scheme.BRACKETS),
        ]
