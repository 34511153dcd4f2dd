"""The path of ``counts`` for daily periods that differ only by their day's level.

Only the levels are linked from day to day. Once they are drawn, each kind of day is served apart, in loops with no
branch. One random word makes a day: 48 bits its level, and 16 its requests. Where those 16 leave the count in doubt,
more are drawn. Likewise a polynomial stands in for the table of levels only where its error cannot change the count. So
the result is exact.
"""

import math
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from simulator import policies, tally
from simulator.arrivals.days import DECLARED, DECLARED_SURGE, MISSED_DAY, NORMAL_DAY, level_at
from simulator.chance import streams
from simulator.chance.quantities import TICKS
from simulator.chance.samplers import binomial_apart, binomial_of_score, exponential, normal, normal_between, sure_count
from simulator.chance.streams import Floats, Keys, fill_words, word
from simulator.chance.tables import Thinning, thin, thinning
from simulator.compiled.jit import fused, helper, kernel, outlined
from simulator.counts import fresh
from simulator.tally import Counts, Tally
from simulator.world import SCORE_LIMIT, Span, Supply, World

_CHUNK = 1024  # days whose scratch arrays stay in the cache
_DEGREE, _MOST_DOUBT = 6, 0.002
_FAR_SCORE, _FAR_LUCK = 4.0, 3.5  # days beyond these are always settled apart
_BLOCK = 32  # days among which one in doubt is looked for at once
_STEP = 2**22  # days between two reports of progress
_LUCK_AT, _CELLS = 11, 2**16  # the bits of a word that ``normal`` can spare


class _Room(NamedTuple):
    edges: Floats  # of the equally likely cells of a standard normal
    middles: Any  # of those cells, or NaN for the outermost
    curves: Floats  # for normal and surge days: a polynomial for the level, and last its greatest error
    lateness: Thinning
    words: Keys  # a row for each of normal, declared and missed days
    scores: Floats
    luck: Any
    asked: Floats
    last_score: Floats


@cache
def _cells() -> tuple[Floats, Any]:
    edges = ndtri(np.arange(_CELLS + 1) / _CELLS)
    middles = (edges[1:] + edges[:-1]) / 2
    return edges, np.where(np.abs(middles) < _FAR_LUCK, middles, np.nan).astype(np.float32)


@lru_cache(maxsize=64)
def _curve(table: bytes) -> Floats:
    levels = np.frombuffer(table)
    if len(levels) == 1:
        return np.append(levels, np.zeros(_DEGREE + 1))
    scores = np.linspace(-SCORE_LIMIT, SCORE_LIMIT, 2 * len(levels) - 1)  # a line strays most halfway along
    levels, near = np.interp(scores, scores[::2], levels), np.abs(scores) < _FAR_SCORE + 0.01
    terms = np.polynomial.polynomial.polyfit(scores[near][::8], levels[near][::8], _DEGREE)
    return np.append(terms, 2 * np.abs(np.polynomial.polynomial.polyval(scores, terms) - levels)[near].max() + 1e-15)


def run(world: World, supply: Supply, keys: Keys, span: Span, result: Tally) -> Iterator[float]:
    """Run one replication into ``result``, yielding the days done at each step."""
    curves = np.array([_curve(levels.tobytes()) for levels in (world.normal_levels, world.surge_levels)])
    # An hourly world may share its plan with daily ones, and a strong correlation would leave most counts in doubt.
    if world.periods_per_day > 1 or world.consumers * curves[:, -1].max() > _MOST_DOUBT:
        yield from fresh.run(world, supply, keys, span, result)
        return
    room = _Room(
        *_cells(),
        curves=curves,
        lateness=thinning(world.late_levels[0], supply.prosumers),
        words=np.empty((3, _CHUNK), np.uint64),
        scores=np.empty((3, _CHUNK)),
        luck=np.empty(_CHUNK, np.float32),
        asked=np.empty(_CHUNK),
        last_score=np.full(1, np.nan),
    )
    for first in range(0, span.days, _STEP):
        days = min(_STEP, span.days - first)
        _run_days(world, supply, keys, room, first, days, result.counts)
        yield days
    yield span.warmup + span.tail  # nothing carries over, so these days would change nothing


@kernel
def _run_days(world: World, supply: Supply, keys: Keys, room: _Room, first: int, days: int, counts: Counts) -> None:
    rentals = 0
    for start in range(first, first + days, _CHUNK):
        size = min(_CHUNK, first + days - start)
        _draw_scores(
            world.persistence, word(keys[streams.LEVEL], start), room.words[0][:size], room.scores[0], room.last_score
        )
        surges = _move_some(word(keys[streams.SURGE], start), world.surge_share, room.words, room.scores, 0, size)
        missed = _move_some(word(keys[streams.MISSED], start), world.missed, room.words, room.scores, 1, surges)
        for row, kind, some in (
            (0, NORMAL_DAY, size - surges),
            (2, MISSED_DAY, missed),
            (1, DECLARED_SURGE, surges - missed),
        ):
            levels = world.surge_levels if row else world.normal_levels
            _draw_requests(
                world.consumers, levels, room.curves[min(row, 1)], room, room.words[row][:some], room.scores[row]
            )
            rentals += _serve(supply, kind, room.asked[:some], counts)
        _draw_on_reserve(world, supply, word(keys[streams.LATE_LENT], start), room, surges - missed, counts)
    counts[0].days += days
    if world.fine > 0:  # no tally but the reserve's depends on which rentals were late, so one draw does for all
        counts[0].fined += binomial_apart(word(keys[streams.LATE_POOL], first), rentals, world.late_levels[0])


@outlined
def _draw_scores(kept: float, key: Any, words: Keys, scores: Floats, last: Floats) -> None:
    fill_words(key, 0, words)
    fresh_part, score = math.sqrt(1 - kept * kept), normal(word(key, -1)) if math.isnan(last[0]) else last[0]
    for i in range(len(words)):
        scores[i] = score = _follow(kept, score, fresh_part * normal(words[i] & ~np.uint64((_CELLS - 1) << _LUCK_AT)))
    last[0] = score


@fused
def _follow(kept: float, score: float, news: float) -> float:
    return kept * score + news


@helper
def _move_some(key: Any, share: float, words: Keys, scores: Floats, row: int, size: int) -> int:
    """Move each of a row's days to the next row with this chance, and return how many. The last fill their places."""
    if share <= 0:
        return 0
    gap, place, moved = -1 / math.log1p(-share) if share < 1 else 0.0, size, 0
    while True:
        place -= 1 + int(min(exponential(word(key, moved)) * gap, size))
        if place < 0:
            return moved
        here, there, last = np.uint64(place), np.uint64(moved), np.uint64(size - moved - 1)
        words[row + 1, there], scores[row + 1, there] = words[row, here], scores[row, here]
        words[row, here], scores[row, here] = words[row, last], scores[row, last]
        moved += 1


@helper
def _cell(bits: Any) -> Any:
    return (bits >> np.uint64(_LUCK_AT)) & np.uint64(_CELLS - 1)


@outlined
def _draw_requests(consumers: int, levels: Floats, curve: Floats, room: _Room, words: Keys, scores: Floats) -> None:
    asked, luck, size = room.asked, room.luck, len(words)
    for i in range(size):
        luck[i] = room.middles[_cell(words[i])]
    _likely_counts(consumers, curve, scores, luck, asked[:size])
    for first in range(0, size, _BLOCK):
        some, doubts = asked[first : min(first + _BLOCK, size)], 0
        for i in range(len(some)):
            doubts += some[i] < 0
        for i in range(len(some) if doubts else 0):
            if some[i] < 0:
                some[i] = _settle(room.edges, words[first + i], consumers, level_at(levels, scores[first + i]))


@fused
def _likely_counts(consumers: int, curve: Floats, scores: Floats, luck: Any, asked: Floats) -> None:
    """Write each day's requests, or a negative number where they are in doubt. No branch, so the loops vectorise."""
    a, b, c, d, e, f, g, error = curve[0], curve[1], curve[2], curve[3], curve[4], curve[5], curve[6], curve[7]
    for i in range(len(asked)):
        x = scores[i]
        asked[i] = a + x * (b + x * (c + x * (d + x * (e + x * (f + x * g))))) if abs(x) < _FAR_SCORE else 0.0
    slack = 3 * consumers * error  # the count moves by less than this, for luck that is not far out
    for i in range(len(asked)):
        middle = np.float64(luck[i])
        asked[i] = sure_count(middle, half_width(middle), consumers, asked[i], slack)


@fused
def half_width(middle: float) -> float:
    """Return more than half the width of the cell with this middle."""
    square = middle * middle
    growth = 1 + square * (1 / 8 + square * (1 / 70))
    return growth * growth * (growth * growth) * (1.3 / _CELLS) + 1e-6


@outlined
def _settle(edges: Floats, bits: Any, consumers: int, chance: float) -> int:
    cell = np.int64(_cell(bits))
    return binomial_of_score(normal_between(bits, edges[cell], edges[cell + 1]), consumers, chance)


@helper
def _serve(supply: Supply, kind: int, requests: Floats, counts: Counts) -> int:
    """Count days of one kind, and return their rentals."""
    declared = kind & DECLARED != 0
    own, lendable = policies.share_out_afresh(supply, declared, 2**30, supply.prosumers)
    failed = asked = pool_rentals = rentals = 0
    for i in range(len(requests)):
        wanted = int(np.int32(requests[i]))
        asked, failed = asked + wanted, failed + (wanted > own + lendable)
        pool_rentals, rentals = pool_rentals + min(wanted, own), rentals + min(wanted, own + lendable)
    tally.add(counts, tally.scenario_of(kind), (len(requests), failed, asked, asked - rentals))
    counts[0].failed_days += failed
    counts[0].lent += rentals - pool_rentals
    counts[0].pool_ticks += pool_rentals * float(TICKS)
    return rentals


@helper
def _draw_on_reserve(world: World, supply: Supply, key: Any, room: _Room, days: int, counts: Counts) -> None:
    """``room.asked`` holds the requests of the declared days."""
    failed = draws = unmet = 0
    for i in range(days):
        _, lent = policies.share_out_afresh(supply, True, int(room.asked[i]), supply.prosumers)
        late = thin(room.lateness, word(key, i), supply.prosumers if world.offered else lent, world.late_levels[0])
        if world.p_need > 0:
            late += binomial_apart(word(key, ~i), supply.prosumers - late, world.p_need)
        short = max(late - policies.reserve_on_offer(supply, 0, 0), 0)
        failed, draws, unmet = failed + (short > 0), draws + late, unmet + short
    tally.add(counts, tally.RESERVE, (days, failed, draws, unmet))
    counts[0].call_ups += days * supply.prosumers
