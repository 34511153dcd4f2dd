"""From a world's lateness to its p_b, the design that follows, and what that design delivers."""

from analytic.optimise import minimum_cost
from configs.errors import InputError
from configs.loader import change
from configs.study import Design, Study
from simulator.engines import choose
from simulator.memory import declared_share
from simulator.replications import Options
from validation.evaluator import Case, Evaluator
from validation.search.probing import balanced
from validation.search.ranking import priced_by_use
from validation.statistics.findings import ByScenario
from validation.statistics.intervals import Interval, Record
from validation.statistics.measures import Measures, occurs
from validation.statistics.overall import Overall
from validation.statistics.replications import Replications
from validation.statistics.verdicts import ValidatedCost, ValidatedQos, validated

_DRAWS = 10**6  # enough to give p_b to about 0.2% of itself
_MOST_SECONDS = 0.42  # for each of the two runs that a world gets


class Assessed(Record):
    """One world's measured p_b with its 95% interval, the cheapest design for it, and that design simulated there.

    A design is ``confirmed`` if a search by simulation found it, and is otherwise the binomial optimum for that p_b.
    ``unconfirmed`` says why a search found none. ``outlay`` is given where the search ranked by it: it is the
    expected cost, before any income from penalties. Where nobody lends, ``let_down`` is measured in place of p_b, and
    like it with one design for every world. ``own_p_b`` is p_b with this world's own design, if that has lenders.
    """

    late_probability: float
    p_b: float
    low: float
    high: float
    design: Design
    cost: ValidatedCost
    qos: ByScenario[ValidatedQos]
    overall: Overall | None = None
    confirmed: bool = False
    unconfirmed: str | None = None
    outlay: Interval | None = None
    let_down: Interval | None = None
    own_p_b: Interval | None = None
    by_replication: Replications = []  # noqa: RUF012

    @property
    def price(self) -> float:
        """The cost by which designs are compared."""
        return self.outlay.estimate if self.outlay else self.cost.analytic


def measured_pb(study: Study, design: Design, evaluator: Evaluator, part: float = 1.0) -> Interval:
    """Return the reserve draws for each prosumer in each declared surge period, from a ``part`` of the usual run."""
    if not (design.prosumers and occurs(study, "reserve")):
        return Interval(estimate=0, low=0, high=0)
    (world,) = balanced([study])
    daily = design.prosumers * max(world.p_b, 1e-9) * declared_share(world) * world.periods_per_day
    seconds = min(_DRAWS / max(daily, 1e-30) * choose(world, design).seconds_per_day, _MOST_SECONDS)
    found = evaluator.measure(Case(world, design), part * seconds).p_b()
    if found is None:
        raise InputError(f"{study.name}: the run was too short to see a surge day with lending. Raise run.days.")
    return found


def measured_let_down(study: Study, design: Design, evaluator: Evaluator) -> Interval:
    """Return the share of accepted bookings that get no item."""
    found = evaluator.measure(Case(study, design), _MOST_SECONDS).attained("let_down")
    if found is None:
        raise InputError(f"{study.name}: no booking was accepted in the whole run. Raise run.days or design.pool.")
    return found


def with_pb(study: Study, p_b: float) -> Study:
    """Return the study that gives the optimiser this p_b."""
    taken_in = {"penalty": None, "prosumers.p_need": None, "late.on_surge": None, "rental.buffer": None}
    return change(study, taken_in | {"late.probability": p_b})


def binomial_run(study: Study, p_b: float, options: Options) -> Measures:
    """Simulate the cheapest binomial design for a p_b, on fresh random numbers."""
    design = minimum_cost(with_pb(study, p_b))
    seconds = min(choose(study, design).default_seconds / 4, _MOST_SECONDS)
    return Evaluator(options, stage=1).measure(Case(study, design), seconds)


def assessed(run: Measures, p_b: Interval, *, confirmed: bool = False, unconfirmed: str | None = None) -> Assessed:
    checked = validated(run)
    return Assessed(
        late_probability=run.study.late_probability,
        p_b=p_b.estimate,
        low=p_b.low,
        high=p_b.high,
        design=run.design,
        cost=checked.cost,
        qos=checked.qos,
        overall=checked.overall,
        own_p_b=run.p_b(),
        by_replication=checked.by_replication,
        confirmed=confirmed,
        unconfirmed=unconfirmed,
        outlay=run.outlay() if confirmed and priced_by_use(run.study) else None,
    )
