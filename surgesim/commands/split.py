"""``split``: how much of a fixed pool should be reserve?"""

import math
import time
from collections.abc import Callable
from numbers import Real
from typing import Any, Literal, TypeVar, get_args

import numpy as np

from analytic import aimd_paper, aimd_tuned
from analytic.aimd import Goal
from analytic.binomial import items_needed
from analytic.cost import planned_cost
from analytic.optimise import study_design
from analytic.split import Sides, best_reserve, is_better
from configs.assumptions import idle_settings, relaxed_keys
from configs.errors import InputError, suggest
from configs.study import Design, Study
from surgesim.results import Chart, Rows, StudyResult, Table, provenance
from surgesim.show.progress import watched
from surgesim.show.words import counted, listed, percent, percent_within, short_percent
from surgesim.studies import StudyLike, load
from validation.curves import Tradeoff, tradeoff
from validation.findings import (
    ByScenario,
    PlannedCost,
    PlannedQos,
    Run,
    SimulatedCost,
    SimulatedQos,
    planned_qos,
    run_warnings,
    simulated,
)
from validation.intervals import Interval, Record
from validation.running import measure

Method = Literal["exact", "aimd", "aimd-paper"]
Source = Literal["binomial", "simulated"]
Word = TypeVar("Word", bound=str)

MAX_EVENTS = 5_000_000

_AIMS = {"sum": "the highest sum of surge and reserve QoS", "equal": "the closest surge and reserve QoS"}
_POINTS = 60  # for each stretch of the binomial trade-off
_NEIGHBOURS = 3  # reserves shown on each side of the answer


class Share(Record):
    """One side's QoS on the curve that the split worked from. Only a simulated one has an interval."""

    estimate: float
    low: float | None = None
    high: float | None = None

    def __str__(self) -> str:
        return percent(self.estimate, 2) if self.low is None else percent_within(self.estimate, self.low, self.high, 2)


class SplitPoint(Record):
    reserve: int
    surge: Share
    reserve_qos: Share


class Step(Record):
    """The two shares at a capacity event, their means, and each side's QoS and its slope at its mean."""

    event: int
    consumers: float
    reserve: float
    mean_consumers: float
    mean_reserve: float
    surge_qos: float
    reserve_qos: float
    surge_slope: float
    reserve_slope: float


class Aimd(Record):
    """How the agents were run. Those of ``aimd`` choose their own α, β and Γ, which are then None."""

    start: float
    events: int
    alpha: float | None = None
    beta: float | None = None
    gamma: float | None = None
    settled: bool
    history: list[Step]


class SplitResult(StudyResult):
    """A fixed pool split between consumers and the reserve, beside the exact answer."""

    command: str = "split"
    goal: Goal
    method: Method
    qos_source: Source
    design: Design
    cost: SimulatedCost | PlannedCost
    qos: ByScenario[SimulatedQos] | ByScenario[PlannedQos]
    exact: SplitPoint
    converged: bool
    aimd: Aimd | None
    simulation: Run | None
    tradeoff: list[SplitPoint]

    def _delivered(self, scenario: Literal["surge", "reserve"]) -> str:
        qos = self.qos[scenario]
        if isinstance(qos, SimulatedQos) and qos.periods:
            return percent_within(qos.estimate, qos.low, qos.high, 2)
        return percent(qos.binomial, 2) + (" in the binomial model" if self.simulation else "")

    def finding(self) -> str:
        design, aim = self.design, _AIMS[self.goal]
        pool = f"a pool of {design.pool:,} with {counted(design.prosumers, 'prosumer')}"
        if self.aimd and not self.converged:
            return (
                f"{self.method} has not converged: after {counted(self.aimd.events, 'capacity event')} it stands "
                f"at a reserve of {design.reserve:,}. For {aim}, {pool} needs a reserve of {self.exact.reserve:,}."
            )
        finding = (
            f"For {aim}, {pool} should keep {design.reserve:,} in reserve. Surge QoS is then "
            f"{self._delivered('surge')} and reserve QoS {self._delivered('reserve')}."
        )
        if self.aimd:
            exact = "the same" if self.exact.reserve == design.reserve else f"{self.exact.reserve:,}"
            finding += (
                f" The AIMD agents converged within {counted(self.aimd.events, 'capacity event')}; "
                f"the exact answer is {exact}."
            )
        return finding

    def tables(self) -> list[Table]:
        scenarios = []
        for scenario, qos in self.qos.items():
            row = {"Scenario": scenario, "Binomial": percent(qos.binomial)}
            if isinstance(qos, SimulatedQos):
                row["Simulated"] = percent_within(qos.estimate, qos.low, qos.high)
            scenarios.append(row | {"Target": short_percent(self.study.value(f"targets.{scenario}"))})
        found = {self.method: self.design.reserve, "exact": self.exact.reserve}
        best = self.tradeoff.index(self.exact)
        nearby = [
            {
                "Reserve": f"{point.reserve:,}",
                "Surge QoS": str(point.surge),
                "Reserve QoS": str(point.reserve_qos),
                "Found by": ", ".join(method for method, reserve in found.items() if reserve == point.reserve),
            }
            for place, point in enumerate(self.tradeoff)
            if abs(place - best) <= _NEIGHBOURS or point.reserve == self.design.reserve
        ]
        return [Table(f"QoS of {self.design}", scenarios), Table(f"The {self.qos_source} trade-off", nearby)]

    def notes(self) -> list[str]:
        notes = [f"The planned cost is {self.money(self.cost.analytic)} {self.horizon()}, whatever the reserve."]
        if aimd := self.aimd:
            tuning = f", with α = {aimd.alpha:g}, β = {aimd.beta:g} and Γ = {aimd.gamma:g}" if aimd.alpha else ""
            notes.append(
                f"The agents started from a reserve of {aimd.start:,.10g}{tuning}. Seed {self.study.run.seed}."
            )
        if run := self.simulation:
            notes.append(
                f"The chosen design was simulated again on fresh random numbers. Engine {run.engine}, seed "
                f"{run.seed}: {counted(run.replications, 'replication')} of {counted(run.days, 'day')}. "
                "Brackets hold 95% intervals."
            )
        return notes

    def flags(self) -> list[str]:
        given: dict[str, Any] = {"goal": self.goal, "method": self.method, "qos": self.qos_source}
        if self.aimd:
            given |= self.aimd.model_dump(include={"start", "alpha", "beta", "gamma", "events"}, exclude_none=True)
        return [word for name, value in given.items() for word in (f"--{name}", str(value))]

    def records(self) -> dict[str, Rows]:
        def spread(name: str, share: Share) -> dict[str, float | None]:
            interval = {f"{name}_low": share.low, f"{name}_high": share.high} if self.simulation else {}
            return {name: share.estimate, **interval}

        answer = {"goal": self.goal, "method": self.method, **dict(self.design)}
        records = {
            "split": [answer | {"exact_reserve": self.exact.reserve, "converged": self.converged}],
            "qos": [{"scenario": scenario, **dict(qos)} for scenario, qos in self.qos.items()],
            "tradeoff": [
                {"reserve": point.reserve} | spread("surge_qos", point.surge) | spread("reserve_qos", point.reserve_qos)
                for point in self.tradeoff
            ],
        }
        return records | ({"history": [dict(step) for step in self.aimd.history]} if self.aimd else {})

    def charts(self) -> list[Chart]:
        from surgesim.show import split_plots

        bands = " Bands hold 95% intervals." if self.simulation else ""
        caption = f"Each item held in reserve raises reserve QoS and lowers surge QoS.{bands}"
        charts = [Chart("tradeoff", caption, split_plots.tradeoff(self))]
        if self.aimd:
            balance = "gain as much from an item" if self.goal == "sum" else "have the same QoS"
            caption = f"The two agents' shares of the pool. At the best split, the two sides {balance}."
            charts.insert(0, Chart("convergence", caption, split_plots.convergence(self)))
        return charts


def split(
    study: StudyLike,
    goal: str = "sum",
    *,
    method: str = "exact",
    qos: str = "binomial",
    start: float | None = None,
    alpha: float | None = None,
    beta: float | None = None,
    gamma: float | None = None,
    events: int | None = None,
    seed: int | None = None,
    engine: str | None = None,
    workers: int | None = None,
    progress: bool = True,
) -> SplitResult:
    """Choose the reserve for the study's pool and prosumers, or for those of its minimum-cost design.

    The ``goal`` is the highest ``sum`` of surge and reserve QoS, or the two as near ``equal`` as they can be.
    The ``method`` is ``exact``, ``aimd`` or ``aimd-paper``, and ``qos`` is ``binomial`` or ``simulated``.
    The AIMD agents start from a reserve of ``start`` (half the pool) and run for ``events`` capacity events.
    ``alpha``, ``beta`` and ``gamma`` tune ``aimd-paper``.
    """
    started, study = time.perf_counter(), load(study, seed=seed, engine=engine)
    aim: Goal = _one_of("goal", goal, get_args(Goal))
    way: Method = _one_of("method", method, get_args(Method))
    source: Source = _one_of("qos", qos, get_args(Source))
    fixed = study_design(study)
    given = _checked(way, fixed.pool, start=start, events=events, alpha=alpha, beta=beta, gamma=gamma)

    with watched(workers, progress and source == "simulated", open_ended=True) as options:
        measured = tradeoff(study, fixed, options) if source == "simulated" else []
        sides = _measured_sides(fixed.pool, measured) if measured else Sides.binomial(study, fixed)
        reserve = exact = best_reserve(sides, aim)
        aimd = None if way == "exact" else _run_agents(sides, aim, way, study.run.seed, given)
        if aimd:
            reserve = min(round(aimd.history[-1].mean_reserve), sides.reserve.most)
        design = Design(pool=fixed.pool, prosumers=fixed.prosumers, reserve=reserve)
        # The curves chose this design, and so would flatter it. Stage 1 has random numbers of its own.
        measures = measure(study, design, options, stage=1) if measured else None

    found = simulated(measures) if measures else None
    points = _measured_points(measured, {exact, reserve}) if measured else _binomial_points(study, design, sides, exact)
    converged = aimd is None or (aimd.settled and _as_good(sides, aim, reserve, points[exact]))
    warnings = idle_settings(study) + (run_warnings(measures) if measures else [])
    if study.design.reserve is not None:
        warnings.append(f"split chooses the reserve, so design.reserve = {study.design.reserve} is set aside.")
    if not measured and (relaxed := relaxed_keys(study)):
        warnings.append(f"The binomial model ignores {listed(relaxed)}. Use --qos simulated to allow for this.")
    if measured:
        warnings += _doubts(measured, exact)
    if aimd and not converged:
        warnings.append(_not_converged(way, aimd, design.pool))
    return SplitResult(
        goal=aim,
        method=way,
        qos_source=source,
        design=design,
        cost=found.cost if found else PlannedCost(analytic=planned_cost(study, design)),
        qos=found.qos if found else planned_qos(study, design),
        exact=points[exact],
        converged=converged,
        aimd=aimd,
        simulation=Run(**{name: getattr(found, name) for name in Run.model_fields}) if found else None,
        tradeoff=list(points.values()),
        study=study,
        warnings=warnings,
        provenance=provenance(started),
    )


def _one_of(name: str, word: object, choices: tuple[Word, ...]) -> Word:
    spelt = str(word).strip().lower().replace("_", "-")
    if spelt not in choices:
        raise InputError(f"--{name} cannot be {word!r}. {suggest(spelt, choices)}")
    return choices[choices.index(spelt)]


def _checked(method: Method, pool: int, **settings: Any) -> dict[str, float]:
    """Return the agents' settings that were given, and refuse any that is out of range or would have no effect."""
    largest = max(pool, 1)
    rules: dict[str, tuple[Callable[[Any], bool], str]] = {
        "start": (lambda x: 0 <= x <= pool, f"a reserve from 0 to the whole pool, {pool:,}"),
        "events": (lambda x: 1 <= x <= MAX_EVENTS and x % 1 == 0, f"a whole number from 1 to {MAX_EVENTS:,}"),
        "alpha": (lambda x: 1e-9 <= x <= largest, f"a number of items from 1e-9 to {largest:,}"),
        "beta": (lambda x: 0 < x < 1, "a number above 0 and below 1"),
        "gamma": (lambda x: 0 < x <= 1e300, "a number above 0, up to 1e300"),
    }
    given = {name: value for name, value in settings.items() if value is not None}
    for name, value in given.items():
        methods = ["aimd-paper"] if name in aimd_paper.Tuning._fields else ["aimd", "aimd-paper"]
        if method not in methods:
            raise InputError(
                f"--{name} has no effect with --method {method}. Leave it out, or use --method {listed(methods, 'or')}."
            )
        allowed, wanted = rules[name]
        if isinstance(value, bool) or not isinstance(value, Real) or not allowed(value):
            raise InputError(f"--{name} cannot be {value!r}. Give {wanted}.")
    return {name: float(value) for name, value in given.items()}


def _measured_sides(pool: int, measured: list[Tradeoff]) -> Sides:
    surge, reserve = [point.surge.estimate for point in measured], [point.reserve_qos.estimate for point in measured]
    return Sides.measured(pool, [point.reserve for point in measured], surge, reserve)


def _run_agents(sides: Sides, goal: Goal, method: Method, seed: int, given: dict[str, float]) -> Aimd:
    start, events = given.get("start", sides.pool / 2), int(given["events"]) if "events" in given else None
    tuning: dict[str, float] = {}
    if method == "aimd":
        course = aimd_tuned.run(sides.pool, sides.surge, sides.reserve, goal, start, seed, events)
    else:
        tuning = aimd_paper.DEFAULTS[goal]._asdict() | {
            name: given[name] for name in given.keys() - {"start", "events"}
        }
        chosen = aimd_paper.Tuning(**tuning)
        course = aimd_paper.run(sides.pool, sides.surge, sides.reserve, goal, start, seed, events, chosen)
    history = [
        Step(
            **moment._asdict(),
            surge_qos=sides.surge.qos(moment.mean_consumers),
            reserve_qos=sides.reserve.qos(moment.mean_reserve),
            surge_slope=sides.surge.slope(moment.mean_consumers),
            reserve_slope=sides.reserve.slope(moment.mean_reserve),
        )
        for moment in course.history
    ]
    return Aimd(start=start, events=history[-1].event, settled=course.settled, history=history, **tuning)


def _as_good(sides: Sides, goal: Goal, reserve: int, exact: SplitPoint) -> bool:
    """Say whether a reserve is within an item of the exact one, ties with it, or trails it by less than the noise."""

    def merit(held: int) -> float:
        surge, own = sides.qos(held)
        return surge + own if goal == "sum" else -abs(surge - own)

    if abs(reserve - exact.reserve) <= 1 or not is_better(sides, goal, exact.reserve, reserve):
        return True
    reaches = [((share.high or 0) - (share.low or 0)) / 2 for share in (exact.surge, exact.reserve_qos)]
    return merit(exact.reserve) - merit(reserve) < math.hypot(*reaches) if any(reaches) else False


def _doubts(measured: list[Tradeoff], exact: int) -> list[str]:
    """Return what the simulated curves leave open about their best reserve."""
    flawless = [point.reserve for point in measured if point.surge.estimate == point.reserve_qos.estimate == 1]
    if len(flawless) > 1:
        return [
            f"The run saw no failure with any reserve from {flawless[0]:,} to {flawless[-1]:,}, so it cannot "
            "choose among them. Raise run.days, or use --qos binomial."
        ]
    tried = [point.reserve for point in measured]
    below = max((reserve for reserve in tried if reserve < exact), default=exact)
    above = min((reserve for reserve in tried if reserve > exact), default=exact)
    if max(exact - below, above - exact) > 1:
        return [f"Not every reserve from {below:,} to {above:,} was simulated, and the best may be any of them."]
    return []


def _not_converged(method: Method, aimd: Aimd, pool: int) -> str:
    last = aimd.history[-1]
    held = last.mean_consumers + last.mean_reserve
    if aimd.settled:
        cause = "its shares are at rest away from the best split"
        remedy = "Use --method exact" if method == "aimd" else "Change --gamma or --start"
    elif held > pool + 1:
        cause, remedy = f"its shares have grown to {held:,.0f}, past the pool of {pool:,}", "Lower --alpha"
    else:
        cause, remedy = "its shares had not come to rest", "Raise --events"
    return f"{method} has not converged: {cause}. {remedy}{', or use --method aimd' * (method != 'aimd')}."


def _binomial_points(study: Study, design: Design, sides: Sides, exact: int) -> dict[int, SplitPoint]:
    """Return points over the whole range, and closer together round the answer and where either curve bends."""
    most, prosumers = sides.reserve.most, design.prosumers
    levels = (1e-3, 1 - 1e-6)
    stretches = [
        [0, most],
        [items_needed(prosumers, study.p_b, level) for level in levels],
        [sides.pool + prosumers - items_needed(study.consumers, study.demand.p_surge, level) for level in levels],
    ]
    reserves = {design.reserve, *range(max(exact - _NEIGHBOURS, 0), min(exact + _NEIGHBOURS, most) + 1)}
    for first, last in np.clip(stretches, 0, most):
        reserves.update(map(math.floor, np.linspace(first, last, _POINTS)))
    points = {}
    for reserve in sorted(reserves):
        surge, own = sides.qos(reserve)
        points[reserve] = SplitPoint(reserve=reserve, surge=Share(estimate=surge), reserve_qos=Share(estimate=own))
    return points


def _measured_points(measured: list[Tradeoff], answers: set[int]) -> dict[int, SplitPoint]:
    """Return the simulated points, and the answers, which may lie on the lines between them."""
    known = [point.reserve for point in measured]
    reserves = sorted({*known, *answers})

    def shares(intervals: list[Interval]) -> list[Share]:
        columns = {
            name: np.interp(reserves, known, [getattr(each, name) for each in intervals]) for name in Share.model_fields
        }
        return [Share(**{name: column[row] for name, column in columns.items()}) for row in range(len(reserves))]

    surge, own = shares([point.surge for point in measured]), shares([point.reserve_qos for point in measured])
    return {q: SplitPoint(reserve=q, surge=s, reserve_qos=r) for q, s, r in zip(reserves, surge, own, strict=True)}
