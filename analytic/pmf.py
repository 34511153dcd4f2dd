"""Distributions of a count, held as the probabilities of a window of values."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Pmf:
    lowest: int
    mass: Floats

    @property
    def values(self) -> NDArray[np.int64]:
        return self.lowest + np.arange(len(self.mass))

    def at_least(self, count: ArrayLike) -> Any:
        """Return P(X ≥ count)."""
        return self._from(self._tail, count)

    def at_most(self, count: ArrayLike) -> Any:
        """Return P(X ≤ count)."""
        return 1 - self.at_least(np.add(count, 1))

    def excess(self, count: ArrayLike) -> Any:
        """Return the mean of max(X − count, 0)."""
        above = np.add(count, 1)
        return self._from(self._tail_of_tails, above) + np.maximum(self.lowest - above, 0)

    def within(self, other: "Pmf") -> float:
        """Return the chance of being at most an independent count."""
        return float(other.mass @ self.at_most(other.values))

    def beyond(self, other: "Pmf") -> float:
        """Return the mean excess over an independent count."""
        return float(other.mass @ self.excess(other.values))

    def less(self, count: int) -> "Pmf":
        """Return the distribution of max(X − count, 0)."""
        places = np.maximum(self.values - max(count, self.lowest), 0)
        return Pmf(max(self.lowest - count, 0), np.bincount(places, self.mass).astype(float))

    def plus(self, other: "Pmf") -> "Pmf":
        """Return the distribution of the sum with an independent count."""
        if min(len(self.mass), len(other.mass)) == 1:
            return Pmf(self.lowest + other.lowest, self.mass * other.mass)
        size = len(self.mass) + len(other.mass) - 1
        mass = np.fft.irfft(np.fft.rfft(self.mass, 2 * size) * np.fft.rfft(other.mass, 2 * size))
        return Pmf(self.lowest + other.lowest, np.maximum(mass[:size], 0))

    @cached_property
    def _tail(self) -> Floats:
        return np.append(np.cumsum(self.mass[::-1])[::-1], 0.0)

    @cached_property
    def _tail_of_tails(self) -> Floats:
        return np.cumsum(self._tail[::-1])[::-1]

    def _from(self, tail: Floats, count: ArrayLike) -> Any:
        return tail[np.clip(np.subtract(count, self.lowest), 0, len(self.mass))]


def binomial(trials: int, p: float, correlation: float = 0.0) -> Pmf:
    """Return the binomial distribution, or with a ``correlation`` between trials the beta-binomial."""
    if not 0 < p < 1:
        return Pmf(trials if p else 0, np.ones(1))
    reach = trials if correlation else int(12 * math.sqrt(trials * p * (1 - p)) + 40)
    k = np.arange(max(int(trials * p) - reach, 0), min(int(trials * p) + reach, trials))
    # Each term over the one before, in Pólya's form, which stays accurate as the correlation nears 0.
    urn = correlation / (1 - correlation)
    steps = np.log((trials - k) / (k + 1)) + np.log(p + k * urn) - np.log(1 - p + (trials - k - 1) * urn)
    logs = np.concatenate([[0.0], np.cumsum(steps)])
    mass = np.exp(logs - logs.max())
    return Pmf(int(k[0]) if len(k) else 0, mass / mass.sum())


def mixture(parts: Sequence[tuple[float, Pmf]]) -> Pmf:
    """Return the distribution that follows each part with its probability."""
    lowest = min(part.lowest for _, part in parts)
    mass = np.zeros(max(part.lowest + len(part.mass) for _, part in parts) - lowest)
    for chance, part in parts:
        mass[part.values - lowest] += chance * part.mass
    return Pmf(lowest, mass)


def largest(parts: Sequence[tuple[int, Pmf]]) -> Pmf:
    """Return the distribution of the largest of independent counts, given how many follow each part."""
    values = np.arange(max(part.lowest for _, part in parts), max(part.values[-1] for _, part in parts) + 1)
    at_most = math.prod(np.maximum(part.at_most(values), 0) ** copies for copies, part in parts)
    return Pmf(int(values[0]), np.diff(at_most, prepend=0.0))
