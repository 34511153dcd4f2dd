"""The pool that two AIMD agents share, and a record of their run.

An agent is built from one curve and its own random numbers. All that reaches it afterwards is the signal:
``grow`` while the pool has room, and ``full`` when it has none. The record goes to the caller alone.
"""

import math
from dataclasses import dataclass
from random import Random
from typing import Literal, NamedTuple, Protocol

import numpy as np

Goal = Literal["sum", "equal"]

_THINNING = 1.03  # each recorded event is this much later than the last


class Agent(Protocol):
    """One side of a split. ``mean`` is its mean share at capacity events, and ``alpha`` its growth in unit time."""

    share: float
    mean: float
    alpha: float
    finished: bool

    def grow(self, time: float) -> None:
        """Hear that the pool had room for this long."""

    def full(self) -> None:
        """Hear of a capacity event."""


class Moment(NamedTuple):
    """Both shares at one capacity event, and their means."""

    event: int
    consumers: float
    reserve: float
    mean_consumers: float
    mean_reserve: float


@dataclass(frozen=True)
class Course:
    """A thinned history that ends at the last event, and whether the shares had come to rest by then."""

    history: list[Moment]
    settled: bool


def streams(seed: int) -> tuple[Random, Random]:
    """Return independent random numbers for the consumers' agent and the reserve's."""
    first, second = np.random.SeedSequence(seed).generate_state(2, np.uint64).tolist()
    return Random(first), Random(second)


def share_pool(
    pool: int, consumers: Agent, reserve: Agent, events: int, *, whole_steps: bool = False, stop_early: bool = False
) -> list[Moment]:
    """Run ``events`` capacity events, or with ``stop_early`` until both agents have finished.

    Growth stops when the pool is exactly full. With ``whole_steps`` it comes in steps of α, and can pass that.
    """
    history: list[Moment] = []
    due = 1.0
    for event in range(1, events + 1):
        time = max(pool - consumers.share - reserve.share, 0) / (consumers.alpha + reserve.alpha)
        for agent in (consumers, reserve):
            agent.grow(math.ceil(time) if whole_steps else time)
        shares = consumers.share, reserve.share
        consumers.full()
        reserve.full()
        last = event == events or (stop_early and consumers.finished and reserve.finished)
        if last or event >= due:
            history.append(Moment(event, *shares, consumers.mean, reserve.mean))
            due = event * _THINNING
        if last:
            break
    return history
