"""What a robust search reports."""

from configs.study import Design
from validation.search.cheapest import Alternative
from validation.statistics.findings import ByScenario
from validation.statistics.intervals import Record
from validation.statistics.overall import Overall
from validation.statistics.verdicts import Validated, ValidatedCost, ValidatedQos


class Delivered(Record):
    design: Design
    qos: ByScenario[ValidatedQos]
    cost: ValidatedCost
    overall: Overall | None = None


class RobustFound(Validated):
    """The confirmed design's run, beside what the binomial design really delivers."""

    binomial: Delivered
    extra_cost: float
    pool_alone: Alternative
    reasons: list[str]
    candidates: int
    attempts: int
    forecast_above: float | None = None  # if the search chose it
