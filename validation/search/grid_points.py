"""What was found at one point of a sweep's grid."""

from typing import Any

from configs.sections.targets import OVERALL
from configs.sections.targets import Overall as OverallGoal
from configs.study import Design
from validation.search.cheapest import BinomialOverall
from validation.statistics.findings import ByScenario, PlannedCost, PlannedQos
from validation.statistics.intervals import Record
from validation.statistics.overall import Overall, OverallMeasure
from validation.statistics.replications import Replications
from validation.statistics.targets import worst
from validation.statistics.verdicts import ValidatedCost, ValidatedQos


class GridPoint(Record):
    """If a point could not be run, ``error`` says why and it has no figures."""

    settings: dict[str, Any]
    error: str | None = None
    design: Design | None = None
    cost: ValidatedCost | PlannedCost | None = None
    qos: ByScenario[ValidatedQos] | ByScenario[PlannedQos] | None = None
    engine: str | None = None
    overall: Overall | BinomialOverall | None = None
    forecast_above: float | None = None  # if a robust search chose it
    by_replication: Replications = []  # noqa: RUF012

    @property
    def simulated(self) -> dict[str, ValidatedQos]:
        """The scenarios that a simulation saw."""
        every = self.qos.items() if self.qos else ()
        return {name: qos for name, qos in every if isinstance(qos, ValidatedQos) and qos.periods}

    @property
    def judged(self) -> dict[OverallGoal, OverallMeasure]:
        """The simulated measures over all days that have a target."""
        if not isinstance(self.overall, Overall):
            return {}
        return {goal: self.overall[goal] for goal in OVERALL if self.overall[goal].target}

    @property
    def lowest(self) -> ValidatedQos | None:
        """The lowest QoS among the scenarios that have a target."""
        targeted = (qos for qos in self.simulated.values() if qos.target_qos is not None)
        return min(targeted, key=lambda qos: qos.estimate or 0, default=None)

    @property
    def verdict(self) -> str | None:
        verdicts = [qos.target for qos in self.simulated.values()] + [each.target for each in self.judged.values()]
        return worst(verdicts) if verdicts else None
