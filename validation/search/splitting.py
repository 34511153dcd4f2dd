"""The best-effort split on binomial or simulated curves: the agents' course, and the trade-off around it."""

import math
from typing import Literal

import numpy as np

from analytic.binomial import items_needed
from analytic.splitting import aimd_paper, aimd_tuned
from analytic.splitting.aimd import Goal
from analytic.splitting.split import Sides, is_better
from configs.study import Design, Study
from validation.search.curves import Tradeoff
from validation.statistics.intervals import Interval, Record

Method = Literal["exact", "aimd", "aimd-paper"]
Source = Literal["binomial", "simulated"]

_POINTS = 60  # for each stretch of the binomial trade-off
NEIGHBOURS = 3  # reserves shown on each side of the answer


class Share(Record):
    """One side's QoS on the curve that the split worked from. Only a simulated one has an interval."""

    estimate: float
    low: float | None = None
    high: float | None = None


class SplitPoint(Record):
    """The ``surge`` QoS and the ``reserve_qos`` with so many items in ``reserve``, before any noise is levelled."""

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
    """How the agents were run. Those of ``aimd`` choose their own α, β and Γ, which are then None.

    ``settled`` says whether they came to rest. The steps of the ``history`` are at events about 3% apart.
    """

    start: float
    events: int
    alpha: float | None = None
    beta: float | None = None
    gamma: float | None = None
    settled: bool
    history: list[Step]


def measured_sides(pool: int, measured: list[Tradeoff]) -> Sides:
    surge, reserve = [point.surge.estimate for point in measured], [point.reserve_qos.estimate for point in measured]
    return Sides.measured(pool, [point.reserve for point in measured], surge, reserve)


def run_agents(sides: Sides, goal: Goal, method: Method, seed: int, given: dict[str, float]) -> Aimd:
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


def as_good(sides: Sides, goal: Goal, reserve: int, exact: SplitPoint) -> bool:
    """Say whether a reserve is within an item of the exact one, ties with it, or trails it by less than the noise."""

    def merit(held: int) -> float:
        surge, own = sides.qos(held)
        return surge + own if goal == "sum" else -abs(surge - own)

    if abs(reserve - exact.reserve) <= 1 or not is_better(sides, goal, exact.reserve, reserve):
        return True
    reaches = [((share.high or 0) - (share.low or 0)) / 2 for share in (exact.surge, exact.reserve_qos)]
    return merit(exact.reserve) - merit(reserve) < math.hypot(*reaches) if any(reaches) else False


def doubts(measured: list[Tradeoff], exact: int) -> list[str]:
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


def binomial_points(study: Study, design: Design, sides: Sides, exact: int) -> dict[int, SplitPoint]:
    """Return points over the whole range, and closer together round the answer and where either curve bends."""
    most, prosumers = sides.reserve.most, design.prosumers
    levels = (1e-3, 1 - 1e-6)
    stretches = [
        [0, most],
        [items_needed(prosumers, study.p_b, level) for level in levels],
        [sides.pool + prosumers - items_needed(study.consumers, study.surge_chance, level) for level in levels],
    ]
    reserves = {design.reserve, *range(max(exact - NEIGHBOURS, 0), min(exact + NEIGHBOURS, most) + 1)}
    for first, last in np.clip(stretches, 0, most):
        reserves.update(map(math.floor, np.linspace(first, last, _POINTS)))
    points = {}
    for reserve in sorted(reserves):
        surge, own = sides.qos(reserve)
        points[reserve] = SplitPoint(reserve=reserve, surge=Share(estimate=surge), reserve_qos=Share(estimate=own))
    return points


def measured_points(measured: list[Tradeoff], answers: set[int]) -> dict[int, SplitPoint]:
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
