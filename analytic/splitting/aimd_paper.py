"""Algorithms 1 and 2 of the paper, as printed."""

from random import Random
from typing import NamedTuple

from analytic.splitting.aimd import Course, Goal, share_pool, streams
from analytic.splitting.aimd_curves import Curve

EVENTS = 200_000
_FEWEST_EVENTS = 100  # a shorter run cannot show that its means are at rest


class Tuning(NamedTuple):
    """The increase α in items, the decrease factor β, and the scale Γ of the chance of a decrease."""

    alpha: float
    beta: float
    gamma: float


# The paper gives no values. These keep both chances below 1 at the optimum of its smallest car-sharing case.
DEFAULTS: dict[Goal, Tuning] = {"sum": Tuning(0.01, 0.85, 0.01), "equal": Tuning(0.01, 0.85, 4.0)}


class PaperAgent:
    """Cuts its share by β with a chance set by its mean share over every capacity event so far."""

    finished = False  # the printed loop has no end

    def __init__(self, curve: Curve, goal: Goal, share: float, tuning: Tuning, random: Random) -> None:
        self.share = self.mean = share
        self.alpha, self._beta, self._gamma = tuning
        self._curve, self._goal, self._random, self._events = curve, goal, random, 0

    def grow(self, time: float) -> None:
        self.share += self.alpha * time

    def full(self) -> None:
        self._events += 1
        self.mean += (self.share - self.mean) / self._events
        if self._goal == "sum":
            above, below = self._gamma, self.mean * self._curve.slope(self.mean)
        else:
            above, below = self._gamma * self._curve.qos(self.mean), self.mean
        # The chance is above / below. One past 1, or a division by 0, is a certainty.
        if self._random.random() * below <= above:
            self.share *= self._beta
        else:
            self.share += self.alpha


def run(
    pool: int, surge: Curve, reserve: Curve, goal: Goal, start: float, seed: int, events: int | None, tuning: Tuning
) -> Course:
    """Run the printed algorithm from a reserve of ``start``.

    It has settled if the mean reserve stayed within an item over the second half of the run, and the two
    means have not outgrown the pool.
    """
    first, second = streams(seed)
    agents = PaperAgent(surge, goal, pool - start, tuning, first), PaperAgent(reserve, goal, start, tuning, second)
    history = share_pool(pool, *agents, events or EVENTS, whole_steps=True)
    last = history[-1]
    late = [moment.mean_reserve for moment in history if 2 * moment.event >= last.event]
    fits = last.mean_consumers + last.mean_reserve <= pool + 1 + 2 * tuning.alpha
    return Course(history, last.event >= _FEWEST_EVENTS and max(late) - min(late) <= 1 and fits)
