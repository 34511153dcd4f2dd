"""The engines: which worlds each covers, what it costs, and which one ``auto`` takes."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from configs import weights
from configs.assumptions import carry_over_key, demand_depends_on_supply, relaxed_keys
from configs.errors import InputError
from configs.study import Design, Study
from configs.values import Distribution
from simulator import events, simpy_world
from simulator.chance.streams import Keys
from simulator.counts import carried, fresh, tabulated
from simulator.tally import Tally
from simulator.world import Span, Supply, World

MAX_INDIVIDUALS = {"events": 5_000_000, "simpy": 1_000_000}
"""The most consumers, prosumers or pool items for the engines that keep a record of each."""


@dataclass(frozen=True)
class Engine:
    name: str
    run: Callable[[World, Supply, Keys, Span, Tally], Iterator[float]]
    seconds_per_day: float  # nominal and the same on every machine, so that run lengths are too
    seconds_to_start: float  # each replication
    default_seconds: float  # the work in a run whose length is left open

    @property
    def reach(self) -> int:
        """An engine covers every world that those of a lower reach do."""
        return (tabulated.run, fresh.run, carried.run, events.run, simpy_world.run).index(self.run)


def choose(study: Study, design: Design) -> Engine:
    """Return the study's engine, or for ``auto`` the fastest that covers it."""
    name = study.run.engine
    obstacle = beyond_counts(study)
    if name == "counts" and obstacle:
        raise InputError(
            f"the counts engine does not cover this study's {obstacle}, where it matters who asked "
            "and when. Use --engine events or auto."
        )
    if name in ("auto", "counts") and not obstacle:
        if _has_fixed_distributions(study):
            return Engine("counts", tabulated.run, 3e-9 * study.periods_per_day, 1e-4, 0.4)
        if demand_depends_on_supply(study):
            return Engine("counts", carried.run, 120e-9 * study.periods_per_day, 1e-4, 2.0)
        return fresh_counts(study)

    name = "events" if name == "auto" else name
    individuals = max(study.consumers, design.pool, design.prosumers)
    if individuals > MAX_INDIVIDUALS[name]:
        remedy = f"Use fewer, or drop {obstacle} so that counts applies" if obstacle else "Use --engine counts"
        raise InputError(
            f"the {name} engine takes at most {MAX_INDIVIDUALS[name]:,} consumers, prosumers or items, "
            f"and this study has {individuals:,}. {remedy}."
        )
    steps = _steps_per_day(study, design)
    if name == "events":
        return Engine(name, events.run, 40e-9 * steps, 3e-4 + 5e-8 * individuals, 4.0)
    return Engine(name, simpy_world.run, 20e-6 * steps, 1e-3 + 1e-6 * individuals, 10.0)


def fresh_counts(study: Study) -> Engine:
    """Return the path of ``counts`` that draws demand apart from serving it."""
    draws = len(weights.segments(study)) + 1 + 4 * study.surge.share
    return Engine("counts", fresh.run, 15e-9 * draws * study.periods_per_day, 1e-4, 1.0)


def beyond_counts(study: Study) -> str | None:
    """Return the key that counts alone cannot follow, or None if they suffice."""
    if study.demand.arrival != "start":
        return "demand.arrival"
    if study.policy.priority != "random":
        return "policy.priority"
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


def _has_fixed_distributions(study: Study) -> bool:
    return not study.surge.mean_run_days and set(relaxed_keys(study)) <= {
        "surge.missed",
        "prosumers.exposure",
    }


def _steps_per_day(study: Study, design: Design) -> float:
    """Return the requests of an average day, plus an allowance for each period and each prosumer."""
    share, demand = study.surge.share, study.demand
    steps = 1 + len(weights.segments(study)) + share * design.prosumers / 10
    for weight, p, items in (
        (1 - share, demand.normal_chance, design.pool),
        (share, demand.surge_chance, design.surge_items),
    ):
        asking = study.consumers * p
        backlog = max(asking - items, 0) * demand.retry / max(1 - demand.retry, 1e-9)
        steps += weight * min(asking + backlog, study.consumers)
    return steps * study.periods_per_day
