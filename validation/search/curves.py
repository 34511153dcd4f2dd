"""How simulated QoS moves with the pool, the prosumers and the reserve."""

from dataclasses import dataclass
from itertools import pairwise

from analytic import binomial
from analytic.cost import planned_cost
from analytic.exact import ClosedForms
from analytic.optimise import minimum_cost
from analytic.search import smallest
from configs.errors import InputError
from configs.sections.targets import Overall, Targets
from configs.study import SCENARIOS, Design, Scenario, Study
from simulator.replications import Options
from validation.evaluator import Evaluator
from validation.search.limits import enough_to_turn_up
from validation.search.service_curves import ServiceCurve, service_curves
from validation.search.surface import Surface, fewest, grid
from validation.statistics.findings import ByScenario, bounds
from validation.statistics.intervals import ALPHA, Interval, Record, Share
from validation.statistics.measures import occurs
from validation.statistics.targets import at_stake

_POINTS, _POINTS_FROM_ONE_RUN = 41, 201  # on a curve
_CELLS, _CELLS_FROM_ONE_RUN = 9, 15  # along a heat map's side
_SECONDS = {"curves": 12.0, "maps": 4.0, "costs": 2.0}
_LOWEST = 0.3  # of the highest QoS, where a curve starts
_TARGETS = (0.8, 0.9, 0.95, 0.98, 0.99, 0.995, 0.999)


class Estimated(Record):
    """The simulated figures are None if the scenario had no period."""

    binomial: float
    estimate: float | None
    low: float | None
    high: float | None


class Point(Estimated):
    """``low`` and ``high`` bound a band that holds all three curves at once, at 95% confidence."""

    items: int
    exact: float | None


class Cell(Estimated):
    design: Design


class Maps(Record):
    surge: list[Cell]
    reserve: list[Cell]


class CostPoint(Cell):
    """The binomial design for one target, and the QoS of the scenario in which it does worst."""

    target: float
    cost: float
    weakest: Scenario


class Needed(Record):
    """The fewest items that meet a target. ``simulated`` is shown to, and ``at_least`` is not shown to miss it."""

    binomial: int | None  # None for a scenario that has no curve
    simulated: int | None
    at_least: int | None


class Curves(Record):
    """A study with a target over all days has ``overall``, no ``costs``, and curves only for the other targets."""

    design: Design
    engine: str
    one_run: bool
    curves: ByScenario[list[Point]]
    needed: ByScenario[Needed]
    maps: Maps
    costs: list[CostPoint]
    overall: dict[Overall, ServiceCurve] | None = None


class Tradeoff(Record):
    reserve: int
    surge: Interval
    reserve_qos: Interval


@dataclass(frozen=True)
class _Path:
    """The designs along one scenario's curve, which passes through the study's own."""

    surface: Surface
    own: Design
    scenario: Scenario

    def at(self, items: int) -> Design:
        pool, prosumers, reserve = self.own.pool, self.own.prosumers, self.own.reserve
        if self.scenario == "normal":
            return Design(pool=items, prosumers=prosumers, reserve=min(reserve, items))
        if self.scenario == "surge":
            return Design(pool=min(pool, items + reserve), prosumers=max(items - pool + reserve, 0), reserve=reserve)
        return Design(pool=pool, prosumers=prosumers, reserve=items)

    @property
    def items(self) -> int:
        return binomial.terms(self.surface.world, self.own, self.scenario)[0]

    @property
    def most(self) -> int:
        """More items than this can do no good."""
        world = self.surface.world
        if self.scenario == "reserve":
            return max(min(self.own.pool, self.own.prosumers), self.items)
        turn_out = world.prosumers.participation if self.scenario == "surge" else 1
        return max(enough_to_turn_up(world.consumers, turn_out), self.items)

    def binomial_need(self, qos: float) -> int:
        _, trials, p = binomial.terms(self.surface.world, self.own, self.scenario)
        return binomial.items_needed(trials, p, qos)

    def bend(self, lowest: float = _LOWEST) -> tuple[int, int]:
        """Return the items between which the binomial and the simulated curve rise."""
        world = self.surface.world
        target = world.target(self.scenario)
        goal = min(lowest if target is None else target, 1 - 1e-9)
        low, high = self.binomial_need(min(lowest, goal)), self.binomial_need(max(0.9999, goal))
        if occurs(world, self.scenario):

            def reaching(qos: float, guess: int) -> int:
                def enough(items: int) -> bool:
                    return self.surface.rough_qos(self.at(items), self.scenario) >= qos

                return smallest(enough, 0, self.most, guess) or 0

            top = self.surface.rough_qos(self.at(self.most), self.scenario)
            if top > 0:
                first, last = reaching(min(lowest, goal) * top, low), reaching(0.9995 * top, high)
                low, high = min(low, first), max(high, last + (last - first) // 5 + 1)
        return max(min(low - 1, self.items), 0), min(max(high, self.items + 1), self.most)


def _points(path: _Path, low: int, high: int) -> int:
    """Return how many points a stretch of a curve gets."""
    runs = path.surface.runs((path.at(items), path.scenario) for items in (low, high))
    return _POINTS_FROM_ONE_RUN if len(runs) == 1 else _POINTS


def _near_target(met: dict[int, Share], goal: float, points: int) -> list[int]:
    """Return a few more sizes, just below the first that is shown to meet the target."""
    for below, items in pairwise(met):
        if (band := met[items].interval(ALPHA / points)) and band.low >= goal:
            return grid(below, items, below, 9)[1:] if items - below > 1 else []
    return []


def _curves(surface: Surface, bends: dict[_Path, tuple[int, int]], alpha: float) -> ByScenario[list[Point]]:
    study, forms = surface.world, ClosedForms(surface.world)
    designs: dict[Scenario, dict[int, Design]] = {scenario: {} for scenario in SCENARIOS}
    for path, (low, high) in bends.items():
        sizes = grid(low, high, path.items, _points(path, low, high))
        designs[path.scenario] = {items: path.at(items) for items in sizes}
    simulated = [path for path in bends if occurs(study, path.scenario)]
    questions = [(design, path.scenario) for path in simulated for design in designs[path.scenario].values()]
    runs = surface.runs(questions)
    seconds = _SECONDS["curves"] / 3.5 if study.targets.overall else _SECONDS["curves"]
    length = surface.length(len(runs), seconds)
    shares = surface.answer(runs, length)
    if not surface.at_once:
        for path in simulated:
            scenario = path.scenario
            met = {items: shares[design, scenario] for items, design in designs[scenario].items()}
            sizes = _near_target(met, study.target(scenario) or 0, len(questions))
            designs[scenario] |= {items: path.at(items) for items in sizes}
            shares |= surface.answer(surface.runs((path.at(items), scenario) for items in sizes), length)

    def point(items: int, design: Design, scenario: Scenario) -> Point:
        share = shares.get((design, scenario))
        return Point(
            items=items,
            binomial=binomial.qos(study, design, scenario),
            exact=forms.qos(design, scenario) if share else None,
            **bounds(share.interval(alpha / len(shares)) if share else None),
        )

    def curve(scenario: Scenario) -> list[Point]:
        return [point(items, designs[scenario][items], scenario) for items in sorted(designs[scenario])]

    return ByScenario[list[Point]].of(curve)


def _cells(surface: Surface, scenario: Scenario, designs: list[Design]) -> list[Cell]:
    if not designs or not occurs(surface.world, scenario):
        return []
    shares = surface.shares([(design, scenario) for design in designs], _SECONDS["maps"] / 2)
    return [
        Cell(
            design=design,
            binomial=binomial.qos(surface.world, design, scenario),
            **bounds(shares[design, scenario].interval()),
        )
        for design in designs
    ]


def _maps(surface: Surface, own: Design, bends: dict[Scenario, tuple[int, int]]) -> Maps:
    side = _CELLS_FROM_ONE_RUN if surface.at_once else _CELLS
    surge, reserve = [], []
    if "surge" in bends:
        low, high = bends.get("normal") or _Path(surface, own, "normal").bend()
        pools = grid(max(low, own.reserve), high, own.pool, side)
        fewest_items, most_items = bends["surge"]
        unreserved = own.pool - own.reserve
        prosumers = grid(max(fewest_items - unreserved, 0), most_items - unreserved, own.prosumers, side)
        surge = [Design(pool=m, prosumers=t, reserve=own.reserve) for t in prosumers for m in pools]
    if "reserve" in bends:
        lenders = grid(own.prosumers // 2, own.prosumers * 3 // 2 + 1, own.prosumers, side)
        reserves = grid(*bends["reserve"], own.reserve, side)
        reserve = [Design(pool=own.pool, prosumers=t, reserve=q) for t in lenders for q in reserves]
    return Maps(surge=_cells(surface, "surge", surge), reserve=_cells(surface, "reserve", reserve))


def _costs(study: Study, surface: Surface) -> list[CostPoint]:
    def cheapest(goal: float) -> Design:
        return minimum_cost(study.model_copy(update={"targets": Targets(normal=goal, surge=goal, reserve=goal)}))

    own_targets = [target for target in map(study.target, SCENARIOS) if target and target < 1]
    designs = {goal: cheapest(goal) for goal in sorted({*_TARGETS, *own_targets})}
    scenarios = [scenario for scenario in SCENARIOS if occurs(study, scenario)]
    shares = surface.shares([(design, s) for design in designs.values() for s in scenarios], _SECONDS["costs"])

    def point(goal: float, design: Design) -> CostPoint:
        found = {scenario: shares[design, scenario].interval() for scenario in scenarios}
        weakest = min(found, key=lambda scenario: qos.estimate if (qos := found[scenario]) else 2)
        return CostPoint(
            target=goal,
            design=design,
            cost=planned_cost(study, design),
            weakest=weakest,
            binomial=binomial.qos(study, design, weakest),
            **bounds(found[weakest]),
        )

    return [point(goal, design) for goal, design in designs.items()]


def _surface(study: Study, design: Design, evaluator: Evaluator) -> Surface:
    surface = Surface(study, design, evaluator)
    surface.length(3 if surface.at_once else 2 * _CELLS**2, 1.0)  # refuses before any work starts
    return surface


def _scenarios(study: Study, design: Design) -> list[Scenario]:
    """Return the scenarios that get a curve."""
    if not study.targets.overall:
        return [scenario for scenario in SCENARIOS if study.target(scenario) is not None]
    return [s for s in SCENARIOS if s in at_stake(study) and (s != "reserve" or design.prosumers)]


def _margin(point: Point, target: float) -> Interval | None:
    if point.estimate is None or point.low is None or point.high is None:
        return None
    return Interval(estimate=point.estimate - target, low=point.low - target, high=point.high - target)


def drawn(study: Study, design: Design, options: Options, *, curves_only: bool = False) -> Curves:
    """Simulate the curves around a design. Unless ``curves_only``, add the heat maps and the cost of other targets."""
    scenarios, whole = _scenarios(study, design), bool(study.targets.overall)
    alpha = ALPHA / 2 if whole and scenarios else ALPHA
    evaluator = Evaluator(options)
    surface = _surface(study, design, evaluator) if scenarios else Surface(study, design, evaluator)
    paths = {scenario: _Path(surface, design, scenario) for scenario in scenarios}
    bends = {path: path.bend() for path in paths.values()}
    curves = _curves(surface, bends, alpha) if bends else ByScenario[list[Point]].of(lambda _: [])

    def needed(scenario: Scenario) -> Needed:
        if scenario not in paths:
            return Needed(binomial=None, simulated=None, at_least=None)
        goal = study.target(scenario) or 0
        at_least, simulated = fewest({point.items: _margin(point, goal) for point in curves[scenario]})
        return Needed(binomial=paths[scenario].binomial_need(goal), simulated=simulated, at_least=at_least)

    return Curves(
        design=design,
        engine=surface.engine.name,
        one_run=surface.at_once and not whole,
        curves=curves,
        needed=ByScenario[Needed].of(needed),
        maps=_maps(surface, design, {} if curves_only else {path.scenario: bend for path, bend in bends.items()}),
        costs=[] if whole or curves_only else _costs(study, surface),
        overall=service_curves(study, design, evaluator, alpha) if whole else None,
    )


def tradeoff(study: Study, design: Design, options: Options) -> list[Tradeoff]:
    """Simulate surge and reserve QoS as the reserve takes more of a fixed pool.

    The reserves tried are dense where the reserve's own curve rises, and sparse elsewhere.
    """
    if not occurs(study, "reserve"):
        raise InputError(
            f"{study.name} has no surge day with lending, so its reserve cannot be simulated. Raise "
            "surge.days_per_year, lower surge.missed, or use --qos binomial."
        )
    if not occurs(study, "surge"):
        raise InputError(
            f"{study.name} has no surge day, so there is no surge QoS to weigh against the reserve's. "
            "Use design --robust, which sizes the reserve to its target."
        )
    most = min(design.pool, design.prosumers)
    own = design.model_copy(update={"reserve": min(design.reserve, most)})
    surface = _surface(study, own, Evaluator(options))
    path = _Path(surface, own, "reserve")
    low, high = path.bend(0.001)
    points = _points(path, low, high)
    dense = grid(low, high, low, 10 * points if points == _POINTS_FROM_ONE_RUN else points + 20)
    reserves = sorted({*dense, *grid(0, most, 0, points // 4), most})
    shares = surface.shares([(path.at(q), s) for q in reserves for s in SCENARIOS[1:]], _SECONDS["curves"])

    def qos(reserve: int, scenario: Scenario) -> Interval:
        if interval := shares[path.at(reserve), scenario].interval():
            return interval
        remedy = "Raise run.days"
        if study.policy.call_up == "forecast":
            remedy += ", or lower policy.forecast_above"
        raise InputError(f"{study.name}: the run was too short to see a surge day with lending. {remedy}.")

    return [Tradeoff(reserve=q, surge=qos(q, "surge"), reserve_qos=qos(q, "reserve")) for q in reserves]
