"""How many consumers a log's users make, and whether some ask more often than others."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import xlogy

from simulator.chance.streams import Floats
from validation.demand.fitting.usable import Usable

ACTIVE_DAYS = 91
_KNOWN = 0.8  # the share of requests that must name their user
_MAX_SEGMENTS, _MIN_USERS = 4, 8


@dataclass(frozen=True)
class Users:
    active: int  # scaled up for any requests that name no user
    shares: Floats  # of each segment, heaviest first
    requests: Floats  # from one of its users, in the days looked at

    def among(self, consumers: int) -> tuple[Floats, Floats]:
        """Return shares and requests for a community that also has members who were not seen."""
        sizes = self.active * self.shares / np.maximum(-np.expm1(-self.requests), 0.1)
        idle = consumers - sizes.sum()
        if idle > 4 * math.sqrt(np.sum(sizes * np.expm1(np.minimum(self.requests, 30)) ** -1.0) + 1):
            return np.append(sizes, idle) / consumers, np.append(self.requests, 0.0)
        return sizes / sizes.sum(), self.requests


def _mixture(counts: Floats, exposure: Floats, users: Floats, parts: int) -> tuple[float, Floats, Floats]:
    """Fit a mixture of Poisson rates by EM, and return its log likelihood, shares and rates."""
    rough = (counts + 0.5) / (exposure + 0.02)
    rates = np.quantile(rough, (np.arange(parts) + 0.5) / parts, weights=users, method="inverted_cdf")
    rates, shares, last = rates * np.geomspace(0.7, 1.4, parts), np.full(parts, 1 / parts), -math.inf
    for _ in range(300):
        logs = np.log(shares) + xlogy(counts[:, None], rates) - exposure[:, None] * rates
        top = logs.max(axis=1, keepdims=True)
        chances = np.exp(logs - top)
        likelihood = float(users @ (np.log(chances.sum(axis=1)) + top[:, 0]))
        chances *= (users / chances.sum(axis=1))[:, None]
        shares = np.maximum(chances.sum(axis=0) / users.sum(), 1e-12)
        rates = np.maximum(counts @ chances / np.maximum(exposure @ chances, 1e-12), 1e-6)
        if likelihood - last < 1e-3:
            break
        last = likelihood
    return likelihood, shares, rates


def fit_users(log: Usable) -> Users | None:
    """Describe the recently active users, or return None if too few requests name one."""
    ids = np.empty(0, int) if log.rentals is None else log.since(ACTIVE_DAYS)["user"].to_numpy()
    known = ids[ids >= 0]
    if not len(known) or len(known) < _KNOWN * len(ids):
        return None
    _, first, counts = np.unique(known, return_index=True, return_counts=True)
    # Count from each user's first request, so that a newcomer is not taken for a light user.
    steps = np.ceil(100 * (1 - first / len(known))).astype(int)
    kinds, users = np.unique((counts - 1) * 101 + steps, return_counts=True)
    observed = (kinds // 101).astype(float), (kinds % 101 - 0.5) / 100, users.astype(float)
    most = min(max(len(counts) // _MIN_USERS, 1), _MAX_SEGMENTS)
    fits = [_mixture(*observed, parts) for parts in range(1, most + 1)]
    price = max(math.log(len(counts)), 5.0)  # of a segment's two numbers, in log likelihood
    _, shares, rates = max(fits, key=lambda fit: fit[0] - price * len(fit[1]))
    order = [part for part in np.argsort(-rates) if shares[part] * len(counts) >= 0.5]
    return Users(round(len(counts) * len(ids) / len(known)), shares[order] / shares[order].sum(), rates[order])
