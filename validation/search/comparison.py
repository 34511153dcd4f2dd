"""The curves of one study at several values of one key."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from analytic.optimise import study_design
from configs.errors import InputError
from configs.grid import Varied, parse_grid
from configs.loader import change
from configs.sections.targets import Overall
from configs.study import Design, Study
from configs.writer import inline
from simulator.replications import Options
from validation.search.curves import Curves, Needed, Point, drawn
from validation.search.service_curves import ServiceCurve
from validation.statistics.findings import ByScenario
from validation.statistics.intervals import Record

MOST_VALUES = 6
"""More curves than this cannot be told apart in one figure."""

_EXAMPLE = "as in --compare demand.p_surge=0.2,0.3,0.4"
_LABELS = ("name", "description", "format", "items.name", "cost.currency")


class Variant(NamedTuple):
    key: str
    value: Any
    study: Study
    design: Design


class Compared(Record):
    """The curves that the study gives with the key set to ``value``."""

    value: Any
    design: Design
    engine: str
    curves: ByScenario[list[Point]]
    needed: ByScenario[Needed]
    overall: dict[Overall, ServiceCurve] | None


class Comparison(Record):
    key: str
    values: list[Compared]


def variants(study: Study, compare: Varied) -> list[Variant]:
    """Return the study at each value. Raises InputError for any fault, before anything is simulated."""
    named = isinstance(compare, Mapping | Sequence) and all(isinstance(each, str) for each in compare)
    if not named or not compare:
        raise InputError(f"--compare needs a key and its values, {_EXAMPLE}.")
    (key, values), *others = parse_grid(compare, "--compare").items()
    if others:
        raise InputError(f"--compare takes one key, and was given {len(others) + 1}. To vary several, use sweep.")
    if key in _LABELS:
        raise InputError(f"--compare {key} would draw the same curve each time. Name a key that matters, {_EXAMPLE}.")
    if len(values) < 2:
        raise InputError(f"--compare {key} needs at least 2 different values, {_EXAMPLE}. For one, use --set.")
    if len(values) > MOST_VALUES:
        raise InputError(
            f"--compare {key} has {len(values):,} values, and one figure holds {MOST_VALUES}. Give fewer, or use sweep."
        )

    def variant(value: Any) -> Variant:
        try:
            changed = change(study, {key: value})
            return Variant(key, value, changed, study_design(changed))
        except InputError as error:
            raise InputError(f"--compare {key}={inline(value)}: {error}") from None

    return [variant(value) for value in values]


def compared(study: Study, own: Curves, others: Sequence[Variant], options: Options) -> Comparison:
    """Simulate the curves of each variant. One that is the study itself takes the study's ``own``."""

    def at(variant: Variant) -> Compared:
        same = variant.study.model_dump() == study.model_dump()
        found = own if same else drawn(variant.study, variant.design, options, curves_only=True)
        fields = {name: getattr(found, name) for name in Compared.model_fields.keys() - {"value"}}
        return Compared(value=variant.value, **fields)

    return Comparison(key=others[0].key, values=[at(variant) for variant in others])
