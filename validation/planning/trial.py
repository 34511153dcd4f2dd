"""A design's trial on the ``events`` engine, where waiting, lateness, prosumers and the reserve all apply."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from analytic.search import smallest
from configs.study import Design, Study
from configs.values import MAX_DURATION
from simulator import replayed, tally
from simulator.arrivals.days import DECLARED_SURGE
from simulator.arrivals.logged import DAY, resampled
from simulator.chance.streams import keys_for
from simulator.world import Supply, World, build
from validation.planning.borrowing import Option, owning, with_prosumers
from validation.planning.brief import RESERVE_TARGET, Brief
from validation.planning.futures import Futures, factor
from validation.planning.needs import Needs

_REQUESTS = 1_000_000
_FEWEST_WEEKS, _MOST_WEEKS = 20, 1500
_STEPS = 12  # by which a design that borrows may be enlarged


def world_of(patience: float, late: float) -> World:
    """Return a world for real rentals. Its period is a day, and ``patience`` is in seconds."""
    demand = {"p_normal": 0, "p_surge": 0, "arrival": "spread", "patience": min(patience / DAY, MAX_DURATION)}
    keys = {"demand": demand, "late": {"probability": late}, "prosumers": {"exposure": "lent"}}
    return build(Study.model_validate({"consumers": 1} | keys))


@dataclass(frozen=True)
class Outcome:
    """``missed`` is the share by each kind of target, and ``wait`` the mean in seconds."""

    missed: dict[str, float]
    wait: float
    worse_when_declared: bool
    reserve_met: float


class Trial:
    """A sample of the futures' weeks, spread evenly from the quietest to the busiest, run one after another.

    The sample is too small to judge a design alone. So its misses are scaled by how far it errs where nobody waits or
    borrows, which is known from all the futures.
    """

    def __init__(self, needs: Needs, futures: Futures, brief: Brief, own: int) -> None:
        assert needs.past.rentals
        self.brief, self._keys = brief, keys_for(brief.seed, 0, 0)
        weeks = np.add.outer(np.arange(len(futures.steps)) * brief.horizon, np.arange(brief.horizon) // 7)
        need, counted = needs.need(futures.steps, futures.sources), futures.counted
        names, week_of = np.unique(weeks[counted], return_inverse=True)
        order = np.argsort(np.bincount(week_of, need[counted].astype(float) ** 6), kind="stable")
        size = int(np.clip(_REQUESTS / 7 / max(needs.denied(*futures.on(), 0).mean(), 1), _FEWEST_WEEKS, _MOST_WEEKS))
        chosen = counted & np.isin(weeks, names[order[((np.arange(size) + 0.5) / size * len(order)).astype(int)]])
        self._days = np.nonzero(chosen)[1]
        self._rentals = resampled(
            needs.past.rentals, self._keys, futures.sources[chosen], factor(futures.steps[chosen])
        )
        (alone,) = replayed.losses(self._rentals, len(self._days), np.array([np.inf]))
        lost = alone.lost[alone.places + np.minimum(alone.needs, own)]
        self._scale = {}
        for kind, sample in (("served", lost.sum() / max(len(self._rentals.starts), 1)), ("days", np.mean(lost > 0))):
            misses, trials = needs.missed(kind, *futures.on(), own)
            self._scale[kind] = float(np.clip(misses.sum() / trials.sum() / sample, 0.5, 2)) if sample else 1.0
        self._world, self._own = world_of(brief.patience, brief.late), own
        self._run = cache(self._run_once)

    def outcome(self, option: Option) -> Outcome:
        return self._run(option.design, option.declared.tobytes())

    def _run_once(self, design: Design, declared: bytes) -> Outcome:
        kinds = DECLARED_SURGE * np.frombuffer(declared, bool)[self._days].astype(np.int64)
        supply = Supply(design.pool, design.prosumers, design.reserve)
        counts = replayed.served(
            self._world, supply, self._keys, self._rentals.starts, self._rentals.lengths, kinds
        ).counts
        normal, surge, reserve = (counts[offset : offset + 4] for offset in tally.OFFSET.values())
        measures = {"served": (tally.DENIED, tally.REQUESTS), "days": (tally.FAILED, tally.PERIODS)}
        both, (bad, all_) = normal + surge, measures[self.brief.target.kind]
        return Outcome(
            missed={kind: min(self._scale[kind] * both[a] / max(both[b], 1), 1) for kind, (a, b) in measures.items()},
            wait=counts[tally.WAIT_TICKS] / 1000 / max(both[tally.REQUESTS], 1),
            worse_when_declared=bool(surge[bad] * normal[all_] >= normal[bad] * surge[all_]),
            reserve_met=1 - reserve[tally.FAILED] / max(reserve[tally.PERIODS], 1),
        )

    def holds(self, option: Option) -> bool:
        outcome, brief = self.outcome(option), self.brief
        return outcome.missed[brief.target.kind] <= brief.target.allowed and outcome.wait <= (brief.wait or np.inf)

    def smallest_pool(self) -> int:
        """Return the smallest pool that holds with no prosumers."""
        most = max(len(self._rentals.starts), self._own)
        return smallest(lambda pool: self.holds(owning(pool, self.brief.horizon)), 1, most, self._own) or most

    def mended(self, option: Option, own: int) -> Option | None:
        """Return a design that borrows, fitted to a pool of ``own`` alone and enlarged until it holds; or None."""
        pool, capacity = (
            max(round(size * own / self._own), 1) for size in (option.design.pool, option.design.surge_items)
        )
        reserve, step = 0, max(own // 50, 1)
        for _ in range(_STEPS):
            option = replace(option, design=with_prosumers(pool, max(capacity, pool), self.brief.late, reserve))
            if option.design.pool >= own or not option.design.prosumers:
                break
            outcome = self.outcome(option)
            if outcome.reserve_met < RESERVE_TARGET:
                reserve = option.design.reserve + 1
            elif self.holds(option):
                return option
            elif outcome.worse_when_declared:
                capacity += step
            else:
                pool += step
        return None
