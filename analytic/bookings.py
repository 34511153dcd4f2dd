"""Bookings: the world that the book believes in, and a chain for the let-downs of one-period rentals."""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, xlog1py, xlogy

from analytic import durations
from analytic.pmf import Floats
from configs.assumptions import uncovered
from configs.sections.rental import Late, Rental
from configs.study import Design, Study
from configs.values import Distribution

_CHAIN = {"demand.booked", "late.duration", "prosumers.exposure", "prosumers.participation", "surge.missed"}
_MOST_ITEMS = 1000


def on_paper(study: Study) -> Study:
    """Return the world in which everyone keeps an item for its slot, exactly. Its denials are the book's refusals."""
    if not study.demand.booked:
        return study
    slot, buffer = study.rental.duration, study.rental.buffer
    if buffer:
        lengths = durations.typical(slot) + buffer
        slot = Distribution.model_construct(kind="empirical", values=tuple(lengths.tolist()))
    changes = {
        "demand": study.demand.model_copy(update={"booked": False, "patience": 0.0}),
        "rental": Rental.model_construct(duration=slot),
        "late": Late(probability=0),
        "penalty": None,
    }
    return study.model_copy(update=changes)


class Shares(NamedTuple):
    refused: float  # of requests
    let_down: float  # of the bookings that were accepted

    @property
    def served(self) -> float:
        return (1 - self.refused) * (1 - self.let_down)


def _binomial(hits: Floats, trials: Floats, chance: float) -> Floats:
    misses = np.maximum(trials - hits, 0)
    ways = gammaln(trials + 1) - gammaln(hits + 1) - gammaln(misses + 1)
    return np.where(hits <= trials, np.exp(np.minimum(ways + xlogy(hits, chance) + xlog1py(misses, -chance), 0)), 0)


def one_period_late(study: Study, design: Design) -> Shares | None:
    """Solve the Markov chain of the items that are late, if rentals last a period and late ones miss the next."""
    pool, delay = design.pool, study.late.duration
    misses_one = not isinstance(delay, Distribution) and 0 < delay <= 1
    if uncovered(study, _CHAIN) or study.surge.share or not misses_one:
        return None
    if not (0 < pool <= min(_MOST_ITEMS, study.consumers) and 0 < study.normal_chance < 1):
        return None
    counts = np.arange(pool + 1.0)
    late, members = counts[:, None], study.consumers - counts  # whoever is late does not ask
    accepted = _binomial(counts, members[:, None], study.normal_chance)
    accepted[:, -1] = np.maximum(1 - accepted[:, :-1].sum(axis=1), 0)
    served = np.minimum(counts, pool - late).astype(int)
    serving = np.array([np.bincount(row, chances, pool + 1) for row, chances in zip(served, accepted, strict=True)])
    steps = serving @ _binomial(counts, late, study.late_probability)
    balance = np.vstack([(steps.T - np.eye(pool + 1))[1:], np.ones(pool + 1)])
    long_run = np.linalg.solve(balance, np.eye(pool + 1)[-1])
    asked = float(long_run @ members) * study.normal_chance
    promised, kept = (float(long_run @ each @ counts) for each in (accepted, serving))
    return Shares(max(1 - promised / asked, 0.0), max(1 - kept / promised, 0.0))
