"""What the binomial model promises for a design, and what a simulation of it found."""

from collections.abc import Callable, Iterator
from typing import Any, Generic, Self, TypeVar

from analytic import binomial
from analytic.cost import planned_cost
from configs.calendar import DAYS_PER_YEAR, weekly
from configs.study import SCENARIOS, Design, Scenario, Study
from simulator.memory import independent, warmup_days
from validation.statistics.intervals import Interval, Record, mean_interval
from validation.statistics.measures import Measures, occurs
from validation.statistics.overall import Overall, overall
from validation.statistics.replications import Replications, by_replication
from validation.statistics.segments import SegmentFound, segments
from validation.statistics.targets import growth_needed

T = TypeVar("T")


class ByScenario(Record, Generic[T]):
    """One value for each scenario, as an attribute or by name."""

    normal: T
    surge: T
    reserve: T

    @classmethod
    def of(cls, value: Callable[[Scenario], T]) -> Self:
        return cls(**{scenario: value(scenario) for scenario in SCENARIOS})

    def __getitem__(self, scenario: Scenario) -> T:
        value: T = getattr(self, scenario)
        return value

    def items(self) -> Iterator[tuple[Scenario, T]]:
        return ((scenario, self[scenario]) for scenario in SCENARIOS)

    def __reduce__(self) -> tuple[Any, ...]:
        # pickle cannot find a class such as ByScenario[PlannedQos] by its name.
        return _by_scenario, (*self.__pydantic_generic_metadata__["args"], dict(self))


def _by_scenario(kind: Any, values: dict[str, Any]) -> Any:
    return ByScenario[kind](**values)


class PlannedQos(Record):
    binomial: float


class PlannedCost(Record):
    analytic: float


class SimulatedQos(PlannedQos):
    """Simulated figures are None for a scenario with no period, and fill rates for one with no request."""

    estimate: float | None
    low: float | None
    high: float | None
    periods: int
    periods_met: int
    requests: int
    denied: int
    fill_rate: float | None
    fill_rate_low: float | None
    fill_rate_high: float | None


class SimulatedCost(PlannedCost, Interval):
    """The estimate is net of ``penalties``, the income from late returns."""

    penalties: Interval | None = None


class Service(Record):
    """How individual consumers fared in one replication, as a mean over the replications.

    The figures therefore depend on the days in a replication.
    """

    worst_fill_rate: Interval
    longest_denial_run: Interval
    share_ever_denied: Interval


class Run(Record):
    """How much was simulated, and what came of it over all days. A figure that an earlier release lacked is None."""

    engine: str
    seed: int
    replications: int
    days: int
    warmup_days: int
    periods: int
    requests: int
    denied: int
    pool_use: Interval | None
    service: Service | None
    overall: Overall | None = None
    declared_days_per_year: float | None = None
    declared_days_per_year_low: float | None = None
    declared_days_per_year_high: float | None = None
    emissions: float | None = None  # kilograms of CO₂e over cost.years
    emissions_low: float | None = None
    emissions_high: float | None = None
    mean_reserve: Interval | None = None  # on declared days, where it can change
    segments: list[SegmentFound] = []  # noqa: RUF012
    by_replication: Replications = []  # noqa: RUF012


class Simulated(Run):
    design: Design
    qos: ByScenario[SimulatedQos]
    cost: SimulatedCost


def planned_qos(study: Study, design: Design) -> ByScenario[PlannedQos]:
    return ByScenario[PlannedQos].of(lambda scenario: PlannedQos(binomial=binomial.qos(study, design, scenario)))


def bounds(interval: Interval | None, estimate: str = "estimate", prefix: str = "") -> dict[str, Any]:
    """Spread an interval over three fields, which are None if it is."""
    names = (estimate, f"{prefix}low", f"{prefix}high")
    values = (interval.estimate, interval.low, interval.high) if interval else (None,) * 3
    return dict(zip(names, values, strict=True))


def simulated_qos(measures: Measures, scenario: Scenario) -> SimulatedQos:
    periods = measures.total("periods", scenario)
    return SimulatedQos(
        binomial=binomial.qos(measures.study, measures.design, scenario),
        periods=periods,
        periods_met=periods - measures.total("failed", scenario),
        requests=measures.total("requests", scenario),
        denied=measures.total("denied", scenario),
        **bounds(measures.qos(scenario)),
        **bounds(measures.fill_rate(scenario), "fill_rate", "fill_rate_"),
    )


def simulated(measures: Measures) -> Simulated:
    """Summarise a run."""
    study, plan = measures.study, measures.length
    return Simulated(
        design=measures.design,
        qos=ByScenario[SimulatedQos].of(lambda scenario: simulated_qos(measures, scenario)),
        cost=SimulatedCost(
            analytic=planned_cost(study, measures.design),
            penalties=measures.penalties() if study.fine else None,
            **dict(measures.cost()),
        ),
        engine=plan.engine.name,
        seed=study.run.seed,
        replications=plan.replications,
        days=plan.span.days,
        warmup_days=plan.span.warmup,
        periods=int(measures.consumers("periods").sum()),
        requests=int(measures.consumers("requests").sum()),
        denied=int(measures.consumers("denied").sum()),
        pool_use=measures.pool_use(),
        service=_service(measures),
        overall=overall(measures),
        mean_reserve=measures.mean_reserve(),
        segments=segments(measures),
        by_replication=by_replication(measures),
        **bounds(measures.declared_days(), "declared_days_per_year", "declared_days_per_year_"),
        **bounds(measures.emissions(), "emissions", "emissions_"),
    )


def _service(measures: Measures) -> Service | None:
    if not measures.tallies.service:
        return None
    worst, longest, ever = zip(*measures.tallies.service, strict=True)
    return Service(
        worst_fill_rate=mean_interval(worst, 0, 1),
        longest_denial_run=mean_interval(longest, 0, measures.length.span.days * measures.study.periods_per_day),
        share_ever_denied=mean_interval(ever, 0, 1),
    )


def part_years(study: Study) -> list[str]:
    """Return a warning if a calendar's dates make the study's own run length a poor sample of the year."""
    days = study.run.days
    if not days or not days % DAYS_PER_YEAR or (weekly(study.surge.calendar) and weekly(study.policy.calendar)):
        return []
    return [
        f"run.days = {days:,} is not whole years, so replications see different parts of the calendar and the "
        f"intervals may be far wider. Use a multiple of {DAYS_PER_YEAR}."
    ]


def run_warnings(measures: Measures) -> list[str]:
    """Return what a reader should know before trusting a run's intervals."""
    study, warnings = measures.study, part_years(measures.study)
    unseen = [s for s in SCENARIOS if occurs(study, s) and not measures.total("periods", s)]
    if unseen == ["reserve"] and study.calls_up_at_will:
        warnings.append("The whole run had no lending day, so lenders were never called up.")
    elif unseen:
        warnings.append(f"The run was too short to see any {' or '.join(unseen)} period. Raise run.days.")
    if growth_needed(measures) > 1:
        warnings.append("run.precision was not reached, because run.days and run.replications fix the length.")
    if measures.length.replications < 10 and not all(independent(study, s) for s in SCENARIOS):
        warnings.append(
            "This world's periods are linked, so its intervals rest on comparing replications. "
            "With fewer than 10 they are rough; raise run.replications."
        )
    if measures.length.span.warmup < (needed := warmup_days(study, measures.length.engine.line_periods)) / 5:
        warnings.append(
            f"run.warmup_days is short for this world, which flatters the design. Leave it out to get {needed:,}."
        )
    return warnings
