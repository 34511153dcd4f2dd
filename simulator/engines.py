"""The engines: which worlds each covers, what it costs, and which one ``auto`` takes."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from configs import hooks, weights
from configs.assumptions import CALLING_UP, DATED_DAYS, UNEVEN_DAYS, carry_over_key, demand_depends_on_supply, uncovered
from configs.errors import InputError
from configs.study import Design, Study
from configs.values import Distribution, average
from simulator.counts import carried, correlated, fresh, tabulated
from simulator.events import loop
from simulator.memory import line_periods
from simulator.reference import scheme

# What each path of ``counts`` covers, beyond the binomial model. ``events`` and ``simpy`` cover every world.
_TABULATED = frozenset({"surge.missed", "prosumers.exposure"})
_CORRELATED = _TABULATED | {"demand.correlation", "demand.persistence"}
_FRESH = _TABULATED | UNEVEN_DAYS | DATED_DAYS | {hooks.DEMAND}
_CARRIED = _FRESH | CALLING_UP | {"demand.retry", "rental.duration", "late.duration", hooks.CALL_UP}

MAX_INDIVIDUALS = {"events": 5_000_000, "simpy": 1_000_000}
"""The most consumers, prosumers or pool items for the engines that keep a record of each."""


@dataclass(frozen=True)
class Engine:
    name: str
    run: Callable[..., Iterator[float]]  # takes a world, a supply, keys, a span and a tally; see loop.run
    seconds_per_day: float  # nominal and the same on every machine, so that run lengths are too
    seconds_to_start: float  # each replication
    default_seconds: float  # the work in a run whose length is left open
    line_periods: float = 0.0  # for the design that it was chosen for; see memory.py

    @property
    def reach(self) -> int:
        """An engine covers every world that those of a lower reach do."""
        return (tabulated.run, correlated.run, fresh.run, carried.run, loop.run, scheme.run).index(self.run)


def choose(study: Study, design: Design) -> Engine:
    """Return the study's engine, or for ``auto`` the fastest that covers it."""
    engine, has = _without_hooks(study, design), study.hooks.has
    in_python = 1e-7 * callable(study.hooks.demand) + 2e-6 * has("call_up") + 1e-5 * has("reserve")
    in_python += 2e-6 * _steps_per_day(study, design) if has("priority") else 0.0
    return replace(engine, seconds_per_day=engine.seconds_per_day + in_python, line_periods=line_periods(study, design))


def _without_hooks(study: Study, design: Design) -> Engine:
    name = study.run.engine
    if study.hooks.has_operator:
        if name not in ("auto", "simpy"):
            raise InputError(f"an Operator runs on the simpy engine, not on {name}. Leave out the engine.")
        name = "simpy"
    obstacle = beyond_counts(study)
    if name == "counts" and obstacle:
        raise InputError(
            f"the counts engine does not cover this study's {obstacle.removeprefix('the ')}, since it cannot follow "
            "individuals. Use --engine events or auto."
        )
    if name in ("auto", "counts") and not obstacle:
        if not uncovered(study, _TABULATED):
            return Engine("counts", tabulated.run, 3e-9 * study.periods_per_day, 1e-4, 0.4)
        if not starts_afresh(study):
            return Engine("counts", carried.run, 120e-9 * study.periods_per_day, 1e-4, 2.0)
        if (
            study.periods_per_day == 1
            and not uncovered(study, _CORRELATED)
            and study.consumers * study.normal_chance > 10
        ):
            return replace(fresh_counts(study), run=correlated.run)
        return fresh_counts(study)

    name = "events" if name == "auto" else name
    individuals = max(_consumers(study), design.pool, design.prosumers)
    if individuals > MAX_INDIVIDUALS[name]:
        remedy = f"Use fewer, or drop {obstacle} so that counts applies" if obstacle else "Use --engine counts"
        if study.log:
            remedy = "Each request of a log's busiest days counts as one. Take one site at a time"
        raise InputError(
            f"the {name} engine takes at most {MAX_INDIVIDUALS[name]:,} members, lenders or items, "
            f"and this study has {individuals:,}. {remedy}."
        )
    steps = _steps_per_day(study, design)
    if name == "events":
        return Engine(name, loop.run, 40e-9 * steps, 3e-4 + 5e-8 * individuals, 4.0)
    return Engine(name, scheme.run, 20e-6 * steps, 1e-3 + 1e-6 * individuals, 10.0)


def _consumers(study: Study) -> int:
    """Return about how many consumers an engine keeps a record of. A log's requests each take a turn as one."""
    if study.log is None:
        return study.consumers
    log = study.log.demand
    scale = study.consumers * max(study.normal_chance / log.normal_level, study.surge_chance / log.surge_level)
    return round(2 * scale * float(log.requests.max()))


def fresh_counts(study: Study) -> Engine:
    """Return the path of ``counts`` that draws demand apart from serving it."""
    draws = len(weights.segments(study)) + 1 + 4 * study.surge.share
    return Engine("counts", fresh.run, 15e-9 * draws * study.periods_per_day, 1e-4, 1.0)


def starts_afresh(study: Study) -> bool:
    """Say whether ``fresh_counts`` covers a study."""
    return not uncovered(study, _FRESH)


def beyond_counts(study: Study) -> str | None:
    """Return the key that counts alone cannot follow, or None if they suffice."""
    if study.log:
        return "the log"
    if beyond := uncovered(study, _CARRIED):
        return beyond[0]
    if weights.by_segment(study):
        return "the names or values of demand.segments"
    for key in ("rental.duration", "late.duration"):
        duration = study.value(key)
        if isinstance(duration, Distribution) or duration % 1:
            return key
    carried = carry_over_key(study)
    if len(weights.segments(study)) > 1 and demand_depends_on_supply(study):
        return f"demand.segments with {carried or 'demand.retry'}"
    if carried and study.prosumers.participation < 1:
        return f"prosumers.participation with {carried}"
    if carried and study.prosumers.p_need > 0:
        return f"prosumers.p_need with {carried}"
    return None


def _steps_per_day(study: Study, design: Design) -> float:
    """Return the requests of an average day, plus an allowance for each period, prosumer and outage."""
    share, demand = study.surge.share, study.demand
    declared = 1.0 if study.policy.call_up != "surge" else share
    outages = design.pool * (1 - study.items.availability) / average(study.outage)
    steps = 1 + len(weights.segments(study)) + declared * design.prosumers / 10 + 2 * outages
    steps += design.pool / 10 * (outages > 0)
    for weight, p, items in (
        (1 - share, study.normal_chance, design.pool),
        (share, study.surge_chance, design.surge_items),
    ):
        asking = study.requests(p)
        backlog = max(asking - items, 0) * demand.retry / max(1 - demand.retry, 1e-9)
        steps += weight * min(asking + backlog, study.consumers)
    return steps * study.periods_per_day
