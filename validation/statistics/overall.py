"""The service that consumers feel, over all days together."""

from collections.abc import Iterator
from typing import Any

from analytic.exact import ClosedForms
from configs.sections.targets import OVERALL
from configs.study import Design, Study
from validation.statistics.intervals import Record
from validation.statistics.measures import NAMES, Measures
from validation.statistics.measures import Name as Name
from validation.statistics.targets import Verdict, verdict


class OverallMeasure(Record):
    """A simulated figure is None if nobody asked. ``formula`` names where ``exact`` or ``approximate`` comes from."""

    estimate: float | None
    low: float | None
    high: float | None
    exact: float | None = None
    approximate: float | None = None
    formula: str | None = None
    target: Verdict | None = None
    target_value: float | None = None


_NOT_SAVED = OverallMeasure(estimate=None, low=None, high=None)


class Overall(Record):
    served: OverallMeasure  # the share of requests that got an item
    days: OverallMeasure  # the share of days on which every request did
    waited: OverallMeasure  # the share of requests that joined the line
    wait: OverallMeasure  # the mean over all requests, in periods
    refused: OverallMeasure = _NOT_SAVED  # the share of requests that were turned away with no promise of an item
    let_down: OverallMeasure = _NOT_SAVED  # the share of accepted bookings that got none
    priced_out: OverallMeasure = _NOT_SAVED  # the share of those who would have asked on declared days, and did not

    def __getitem__(self, name: Name) -> OverallMeasure:
        measure: OverallMeasure = getattr(self, name)
        return measure

    def items(self) -> Iterator[tuple[Name, OverallMeasure]]:
        return ((name, self[name]) for name in NAMES)


def in_its_world(study: Study) -> list[Name]:
    """Return the measures that say something about a study's world."""
    waits, booked, priced = study.demand.waits, study.demand.booked, bool(study.policy.surge_price)
    has = {"waited": waits, "wait": waits, "refused": booked, "let_down": booked, "priced_out": priced}
    return [name for name in NAMES if has.get(name, True)]


def formula_fields(forms: ClosedForms, design: Design, name: Name) -> dict[str, Any]:
    """Return what a formula gives for a measure, if there is one, under the names of a record's fields."""
    formula = forms.overall(design, name)
    if formula is None:
        return {}
    return {"exact" if formula.exact else "approximate": formula.value, "formula": formula.name}


def overall(measures: Measures) -> Overall:
    """Summarise a run, and judge it."""
    forms = ClosedForms(measures.study)

    def one(name: Name) -> OverallMeasure:
        found = measures.attained(name)
        fields: dict[str, object] = dict(found) if found else dict.fromkeys(("estimate", "low", "high"))
        if found:
            fields |= formula_fields(forms, measures.design, name)
        if name in OVERALL:
            fields |= {"target": verdict(measures, name), "target_value": measures.study.target(name)}
        return OverallMeasure.model_validate(fields)

    return Overall(**{name: one(name) for name in NAMES})
