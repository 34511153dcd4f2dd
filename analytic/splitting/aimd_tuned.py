"""AIMD agents that tune themselves. docs/guides/split.md describes the printed algorithms.

Unlike those, these stop growing at M, take a mean over only the last few events, and free about α items at a decrease.

Each agent turns its own curve into a *plenty*: how well off it is at its mean share. The better off
backs off more often, so the shares rest where the two plenties are equal. That is the paper's fixed
point: equal QoS for ``equal``, and equal gains from one more item for ``sum``.

The agents never exchange α or Γ, yet always hold the same values. They set Γ by how long the signal
stays off, which both hear, and α by how far their own share moves, which is as far as the other's.
"""

import math
from collections.abc import Callable, Iterator
from functools import cache
from random import Random

from analytic.splitting.aimd import Course, Goal, share_pool, streams
from analytic.splitting.aimd_curves import Curve, log, log_sum

MOST_EVENTS = 200_000  # if the user sets no number, and the agents have not finished sooner

_WINDOW = 3  # capacity events in the mean share
_ROUND = 30  # events at which just one agent backs off, between changes of α
_FINEST = 0.004  # α in items, once the shares are at rest
_QUIET_ROUNDS = 3  # at the finest α, before a stage ends
_EXTREME = 30.0  # a plenty beyond that of any chance above 0

Plenty = Callable[[float], float]


def _squashed(log_odds: float, yields: bool) -> float:
    """Bring log odds of any size within ±30. The agent that ``yields`` gives way in a tie."""
    if math.isinf(log_odds):
        return math.copysign(_EXTREME, log_odds) + 0.5 * yields
    return math.asinh(log_odds) + 1e-10 * yields


def _within(low: int, high: int, plenty: Plenty) -> Plenty:
    """Make an agent want every item up to ``low``, and none past ``high``."""
    return lambda share: -_EXTREME - 1 if share <= low else _EXTREME + 1 if share >= high else plenty(share)


def _by_qos(curve: Curve, yields: bool) -> Plenty:
    """Judge a share by its QoS. That is taken as straight between whole shares, so the nearest is the best."""
    tails = cache(curve.log_tails)

    def plenty(share: float) -> float:
        whole, part = divmod(share, 1)
        met, missed = (
            log_sum(log(1 - part) + below, log(part) + above)
            for below, above in zip(tails(int(whole)), tails(int(whole) + 1), strict=True)
        )
        return _squashed(met - missed, yields)

    return _within(curve.least, curve.most, plenty)


def _by_gain(curve: Curve, span: Callable[[int], tuple[int, int]], yields: bool) -> Plenty:
    """Judge a share by how little QoS an item adds there, as a mean over the item's ``span``."""

    @cache
    def over(low: int, high: int) -> float:
        return _squashed(math.log(high - low) - curve.log_rise(low, high), yields)

    return _within(curve.least, curve.most, lambda share: over(*span(int(share))))


def _by_leap(curve: Curve, here: int, there: int, yields: bool) -> Plenty:
    """Judge every share between two alike, by how little QoS they differ. The better of the two then wins."""
    low, high = sorted((here, there))
    rest = log_sum(curve.log_tails(low)[0], curve.log_tails(high)[1])
    plenty = _squashed(rest - curve.log_rise(low, high), yields)
    return _within(low, high, lambda _: plenty)


class TunedAgent:
    """One side of the split. The reserve's agent ``yields``, so that ties go to the smaller reserve."""

    def __init__(self, curve: Curve, goal: Goal, share: float, yields: bool, random: Random) -> None:
        self.share = self.mean = share
        self.alpha = max((curve.most - curve.least) / 100, _FINEST)
        self.finished = False
        self._curve, self._yields, self._random = curve, yields, random
        self._stages = self._plan(goal)
        self._plenty = next(self._stages)
        # The odds of backing off are exp((plenty − bar) / width), so Γ is exp(−bar / width).
        self._bar, self._width, self._last_move = 0.0, 1.0, 0
        self._origin, self._contests, self._quiet_rounds = share, 0, 0

    def grow(self, time: float) -> None:
        self.share += self.alpha * time
        backed_off = round(2 * time)  # each agent that did freed about α, which the two refill in half a unit
        if backed_off == 1:
            self._width = max(0.9 * self._width, 1e-13)
            self._contests += 1
        else:
            move = 1 if backed_off else -1
            self._width = min(max(self._width * (1.6 if move == self._last_move else 0.6), 1e-13), 4)
            self._bar, self._last_move = self._bar + move * self._width, move

    def full(self) -> None:
        self.mean += (self.share - self.mean) / _WINDOW
        if self._contests == _ROUND:
            self._end_round()
        chance = (1 + math.tanh((self._plenty(self.mean) - self._bar) / self._width / 2)) / 2
        if self._random.random() < chance:
            self.share *= 1 - self.alpha / max(self.mean, self.alpha)

    def _end_round(self) -> None:
        """Double α if the share is on its way somewhere and halve it if not. Once at rest, take the next stage."""
        travelling = abs(self.share - self._origin) > 0.31 * _ROUND * self.alpha  # at most 0.5
        self._quiet_rounds = self._quiet_rounds + 1 if self.alpha == _FINEST and not travelling else 0
        self.alpha = 2 * self.alpha if travelling else max(self.alpha / 2, _FINEST)
        self._origin, self._contests = self.share, 0
        if self._quiet_rounds == _QUIET_ROUNDS:
            stage = next(self._stages, None)
            self._plenty, self.finished, self._quiet_rounds = stage or self._plenty, stage is None, 0

    def _plan(self, goal: Goal) -> Iterator[Plenty]:
        """Yield the way to judge a share in each stage of the run.

        A QoS curve is S-shaped, so the sum can have several peaks. On the curves' concave majorants it
        has one, which the agents reach from any start. That is the answer unless it leaves one side short
        of its bend, where curve and majorant differ. So the agents climb the true curves from there, and
        again once each side in turn has been let past its bend, keeping the best peak. Last they try the
        smallest reserve and the largest.
        """
        curve, yields = self._curve, self._yields
        if goal == "equal":
            yield _by_qos(curve, yields)
            return
        smooth, climb = _by_gain(curve, curve.bridge, yields), _by_gain(curve, lambda share: (share, share + 1), yields)
        yield smooth
        bend = curve.bridge(self._whole() - 1)[1] if self._whole() > curve.least else curve.least
        yield climb
        for its_turn in (yields, not yields):
            best = self._whole()
            yield _within(bend, curve.most, smooth) if its_turn else smooth
            yield climb
            yield _by_leap(curve, self._whole(), best, yields)
        for end in (curve.least, curve.most) if yields else (curve.most, curve.least):
            yield _by_leap(curve, self._whole(), end, yields)
        yield climb

    def _whole(self) -> int:
        return min(max(round(self.mean), self._curve.least), self._curve.most)


def run(pool: int, surge: Curve, reserve: Curve, goal: Goal, start: float, seed: int, events: int | None) -> Course:
    """Run the two agents from a reserve of ``start``, for ``events`` or else until both have finished."""
    first, second = streams(seed)
    agents = TunedAgent(surge, goal, pool - start, False, first), TunedAgent(reserve, goal, start, True, second)
    if pool == 0:  # nothing to back off from, and so nothing to hear
        return Course(share_pool(pool, *agents, events or 1), settled=True)
    history = share_pool(pool, *agents, events or MOST_EVENTS, stop_early=events is None)
    return Course(history, all(agent.finished for agent in agents))
