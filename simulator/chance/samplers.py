"""Normal, exponential and binomial draws from one random word.

A binomial draw is the exact quantile of its word's luck. So on the same word, more trials or a higher
probability never give fewer successes, and two worlds that share a seed stay in step.
"""

import math
from typing import Any

import numpy as np

from simulator.chance.streams import Floats, Ints, Keys, fraction, uniform, word
from simulator.compiled.jit import fused, helper, outlined

_LAYERS = 1024
_TAIL = 4.038849846109505  # where the lowest of that many layers of equal area meets the tail
_EXPONENTIAL_LAYERS, _EXPONENTIAL_TAIL = 256, 7.69711747013104972
_LEAST_VARIANCE = 1.5  # below this, summing terms from zero is quicker than the expansion


def _layer_edges() -> Floats:
    """Return the half-widths of the ziggurat's layers (Marsaglia and Tsang, 2000), from the bottom up."""
    height = math.exp(-(_TAIL**2) / 2)
    area = _TAIL * height + math.sqrt(math.pi / 2) * math.erfc(_TAIL / math.sqrt(2))
    edges = [area / height, _TAIL]
    while len(edges) < _LAYERS:
        height += area / edges[-1]
        edges.append(math.sqrt(-2 * math.log(height)))
    return np.array([*edges, 0.0])


_EDGES = _layer_edges()
_SCALED_EDGES = _EDGES / 2**52
_HEIGHTS = np.array([math.exp(-edge * edge / 2) for edge in _EDGES])


@helper
def _signed(bits: Any) -> float:
    """Return the top of a word as a number between −2^52 and 2^52. Its low bits choose the layer."""
    return float(np.int64(bits) >> 11)


@helper
def normal(bits: Any) -> Any:
    """Return a standard normal draw."""
    layer = bits & np.uint64(_LAYERS - 1)
    x = _signed(bits) * _SCALED_EDGES[layer]
    return x if abs(x) < _EDGES[layer + np.uint64(1)] else _normal_at_edge(bits)


@outlined
def _normal_at_edge(bits: Any) -> Any:
    while True:
        layer = np.int64(bits & np.uint64(_LAYERS - 1))
        inner = _EDGES[layer + 1]
        x = _signed(bits) * _SCALED_EDGES[layer]
        if abs(x) < inner:
            return x
        position = 2
        while layer == 0:
            beyond = -math.log(uniform(bits, position)) / _TAIL
            if -2 * math.log(uniform(bits, position + 1)) > beyond * beyond:
                return math.copysign(_TAIL + beyond, x)
            position += 2
        low, high = _HEIGHTS[layer], _HEIGHTS[layer + 1]
        if low + uniform(bits, 2) * (high - low) < math.exp(-x * x / 2):
            return x
        bits = word(bits, 1)


def _exponential_edges() -> Floats:
    """Return the widths of the exponential ziggurat's layers, from the bottom up."""
    height = math.exp(-_EXPONENTIAL_TAIL)
    area = (_EXPONENTIAL_TAIL + 1) * height
    edges = [area / height, _EXPONENTIAL_TAIL]
    while len(edges) < _EXPONENTIAL_LAYERS:
        height += area / edges[-1]
        edges.append(-math.log(height))
    return np.array([*edges, 0.0])


_EXPONENTIAL_EDGES = _exponential_edges()
_EXPONENTIAL_HEIGHTS = np.array([math.exp(-edge) for edge in _EXPONENTIAL_EDGES])


@helper
def exponential(bits: Any) -> Any:
    """Return an exponential draw of mean 1."""
    layer = bits & np.uint64(_EXPONENTIAL_LAYERS - 1)
    x = fraction(bits) * _EXPONENTIAL_EDGES[layer]
    return x if x < _EXPONENTIAL_EDGES[layer + np.uint64(1)] else _exponential_at_edge(bits)


@outlined
def fill_exponentials(words: Keys, draws: Floats) -> None:
    for i in range(len(words)):
        draws[i] = exponential(words[i])


@outlined
def _exponential_at_edge(bits: Any) -> Any:
    while True:
        layer = np.int64(bits & np.uint64(_EXPONENTIAL_LAYERS - 1))
        outer, inner = _EXPONENTIAL_EDGES[layer], _EXPONENTIAL_EDGES[layer + 1]
        x = fraction(bits) * outer
        if x < inner:
            return x
        if layer == 0:
            return _EXPONENTIAL_TAIL - math.log(uniform(bits, 2))
        low, high = _EXPONENTIAL_HEIGHTS[layer], _EXPONENTIAL_HEIGHTS[layer + 1]
        luck = uniform(bits, 2)
        height = low + luck * (high - low)  # the curve runs between its tangent and its chord
        if luck * (outer - inner) < outer - x and (height < high * (1 + inner - x) or height < math.exp(-x)):
            return x
        bits = word(bits, 1)


@outlined
def add_binomials(words: Keys, trials: int, chances: Floats, weight: float, work: Floats, totals: Ints) -> None:
    """Add to each total what ``binomial`` gives for its word and its chance times ``weight``, only faster."""
    for i in range(len(words)):
        work[i] = normal(words[i])
    for i in range(len(words)):  # no branch, so the loop vectorises
        work[i] = sure_count(work[i], 0.0, trials, chances[i] * weight)
    for i in range(len(words)):
        totals[i] += int(work[i]) if work[i] >= 0 else binomial_apart(words[i], trials, chances[i] * weight)


@fused
def sure_count(score: float, reach: float, trials: int, p: float, slack: float = 0.0) -> float:
    """Return the binomial quantile if all scores within ``reach`` of this one surely share it, and else below 0.

    ``slack`` is any further doubt, in successes.
    """
    point, doubt, deviation = _expansion(score, trials, p)
    variance = trials * p * (1 - p)
    doubt += slack + reach * (deviation + 3)  # that is more than the expansion's slope
    count = np.floor(point + doubt)
    return count if (variance >= _LEAST_VARIANCE) & (count <= point - doubt) & (count <= trials) else -1.0


@helper
def normal_between(key: Any, low: float, high: float) -> float:
    """Return a standard normal draw within a narrow range, or beyond a far edge."""
    near, position = min(abs(low), abs(high)), 0
    while True:
        luck, test = uniform(key, position), -2 * math.log(uniform(key, position + 1))
        if math.isinf(high - low):
            beyond = -math.log(luck) / near
            if test > beyond * beyond:
                return math.copysign(near + beyond, low)
        elif test > (low + luck * (high - low)) ** 2 - near * near:
            return low + luck * (high - low)
        position += 2


@helper
def binomial_of_score(score: float, trials: int, p: float) -> int:
    """Return the binomial quantile at a normal score, whatever the variance."""
    if trials * p * (1 - p) >= _LEAST_VARIANCE:
        return binomial_at(score, trials, p)
    if p <= 0.5:
        return _from_zero(math.erfc(-score / math.sqrt(2)) / 2, trials, p)
    return trials - _from_zero(math.erfc(score / math.sqrt(2)) / 2, trials, 1 - p)


@outlined
def binomial_apart(bits: Any, trials: int, p: float) -> int:
    """The same as ``binomial``, for a loop that it should not be compiled into."""
    return binomial(bits, trials, p)


@helper
def binomial(bits: Any, trials: int, p: float) -> int:
    """Return the number of successes in ``trials`` Bernoulli trials, in time that does not grow with them."""
    if trials * p * (1 - p) >= _LEAST_VARIANCE:
        return binomial_at(normal(bits), trials, p)
    if trials <= 0 or p <= 0:
        return 0
    if p >= 1:
        return trials
    chance = fraction(bits)
    if chance < 1 - trials * p:
        return 0
    return _from_zero(chance, trials, p) if p <= 0.5 else trials - _from_zero(1 - chance, trials, 1 - p)


@outlined
def _from_zero(chance: float, trials: int, p: float) -> int:
    mass, odds, count = math.exp(trials * math.log1p(-p)), p / (1 - p), 0
    while chance > mass > 0 and count < trials:
        chance -= mass
        mass *= odds * (trials - count) / (count + 1)
        count += 1
    return count


@fused
def _expansion(score: float, trials: int, p: float) -> tuple[float, float, float]:
    """Return a Cornish–Fisher expansion of the binomial quantile at a normal score, its greatest error, and the sd."""
    both, square = p * (1 - p), score * score
    variance = trials * both
    inverse = 1 / np.sqrt(variance)
    point = trials * p + score * (variance * inverse) + (2 + square + 2 * p * (1 - square)) * (1 / 6)
    point += (both * (14 - 2 * square) - 2 - square) * (score * inverse) * (1 / 72)
    return point, (4 + square * (2 + square)) * inverse * inverse * (1 / 80), variance * inverse


@helper
def binomial_at(score: float, trials: int, p: float) -> int:
    """Return the binomial quantile at a normal score. Terms are summed only if the expansion leaves it in doubt."""
    point, doubt, _ = _expansion(score, trials, p)
    count = int(point + doubt)
    if count <= point - doubt and 0 <= count <= trials:
        return count
    count = min(max(count, 0), trials)
    if trials * p < 20 and p < 0.5 and score < 4:  # a short sum, and a chance that is not lost in rounding
        return _from_zero(math.erfc(-score / math.sqrt(2)) / 2, trials, p)
    if score <= 0:
        return _lower_quantile(score, trials, p, count)
    return trials - _lower_quantile(-score, trials, 1 - p, trials - count)


@outlined
def _lower_quantile(score: float, trials: int, p: float, guess: int) -> int:
    chance, odds = math.erfc(-score / math.sqrt(2)) / 2, p / (1 - p)
    count = min(guess, int(trials * p))
    choices = math.lgamma(trials + 1.0) - math.lgamma(count + 1.0) - math.lgamma(trials - count + 1.0)
    mass = math.exp(choices + count * math.log(p) + (trials - count) * math.log1p(-p))
    while count > 0 and mass > chance:  # so that no sum is much above the chance, and lost in rounding when taken apart
        mass, count = mass * count / (odds * (trials - count + 1)), count - 1
    total, term, lower = mass, mass, count
    while lower > 0 and term > 1e-13 * chance:  # down to where the terms no longer matter
        term *= lower / (odds * (trials - lower + 1))
        total, lower = total + term, lower - 1
    while count > 0 and total - mass >= chance:
        total, mass, count = total - mass, mass * count / (odds * (trials - count + 1)), count - 1
    while chance > total and count < trials:
        mass *= odds * (trials - count) / (count + 1)
        total, count = total + mass, count + 1
    return count
