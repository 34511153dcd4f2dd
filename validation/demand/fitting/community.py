"""Who makes a log's requests: N, and its segments."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from configs.errors import InputError
from configs.values import MAX_CONSUMERS
from simulator.chance.streams import Floats
from simulator.engines import MAX_INDIVIDUALS
from validation.demand.fitting.usable import Usable
from validation.demand.fitting.users import ACTIVE_DAYS, Users
from validation.demand.level import RECENT_DAYS

Basis = Literal["given", "users", "stand-in"]


@dataclass(frozen=True)
class Community:
    consumers: int
    basis: Basis
    sizes: Floats  # of the segments
    weights: Floats  # their rates in the log, with mean 1

    @property
    def crowding(self) -> float:
        """A period's variance is its mean × (1 − crowding × mean)."""
        return float(self.sizes @ self.weights**2) / self.consumers**2


def _segmented(consumers: int, basis: Basis, shares: Floats, rates: Floats) -> Community:
    sizes = np.diff(np.rint(consumers * np.cumsum(shares)), prepend=0)
    sizes, rates = sizes[sizes > 0], rates[sizes > 0]
    if len(sizes) == 1:
        return Community(consumers, basis, sizes, np.ones(1))
    return Community(consumers, basis, sizes, rates / np.average(rates, weights=sizes))


def _most(individuals: bool) -> int:
    return MAX_INDIVIDUALS["events"] if individuals else MAX_CONSUMERS


def stand_in(log: Usable, at_once: Floats, individuals: bool) -> Community:
    """Return a round N so large that requests are close to Poisson. ``at_once`` is each day's peak."""
    peak, most = float(at_once.max()), _most(individuals)
    if peak > most / 2:
        raise InputError(
            f"this log has {peak:,.0f} requests at once, and a study of it takes at most {most:,} members. "
            "Check that --count names a column of requests, or fit one site at a time."
        )
    wanted = max(peak * (20 if log.rentals is not None else 100), 100)
    unit = 10 ** math.floor(math.log10(wanted))
    return _segmented(min(math.ceil(wanted / unit) * unit, most), "stand-in", np.ones(1), np.ones(1))


def choose(log: Usable, at_once: Floats, users: Users | None, consumers: int | None, individuals: bool) -> Community:
    """Return the community. ``individuals`` says that its world needs an engine that follows each consumer."""
    if consumers is None:
        if users and at_once[-ACTIVE_DAYS:].max() <= users.active <= _most(individuals):
            return _segmented(users.active, "users", users.shares, users.requests)
        return stand_in(log, at_once, individuals)
    if consumers > _most(individuals):
        raise InputError(
            f"--consumers {consumers:,} is past the limit of {_most(individuals):,} for a study of this log. Lower "
            "it, or leave it out."
        )
    needs = {"requests at once": int(at_once.max())}
    if users:
        needs[f"users in its last {RECENT_DAYS} days"] = int(np.sum(log.since(RECENT_DAYS)["user"].unique() >= 0))
    what = max(needs, key=needs.__getitem__)
    if consumers < needs[what]:
        raise InputError(
            f"--consumers {consumers:,} is too few for this log, which has {needs[what]:,} {what}. Raise it, or "
            "leave it out."
        )
    segmented = users is not None and users.active >= at_once[-ACTIVE_DAYS:].max()
    shares, rates = users.among(consumers) if users and segmented else (np.ones(1), np.ones(1))
    return _segmented(consumers, "given", shares, rates)
