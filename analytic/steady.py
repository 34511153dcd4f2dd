"""A world whose level and supply never change, as a queue or as periods that start afresh."""

import math
from dataclasses import replace

import numpy as np

from analytic import binomial, durations
from analytic.pmf import Floats
from analytic.queues import Outcome, Queue
from configs import weights
from configs.study import Study
from configs.values import MAX_DURATION, average


class Steady:
    """The textbook model nearest to a study. A level is the mean chance that an idle consumer asks in a period."""

    def __init__(self, study: Study) -> None:
        demand, self._study = study.demand, study
        self.lengths = durations.typical(study.rental.duration)
        overdue = study.lateness.mean_delay
        if demand.arrival == "start":  # an item that comes back within a period is idle until the next
            self.lengths = np.maximum(np.ceil(self.lengths - 1e-9), 1)
        self.hold = max(float(self.lengths.mean()) + overdue, 1e-9)
        self._patience = average(demand.patience) if demand.waits else 0.0
        self.afresh = demand.arrival == "start" and self.hold < 1.5 and self._patience < 1
        self._segments = weights.segments(study)
        # Waits grow with the variability of rentals, by the factor of Allen and Cunneen. It fades with
        # patience, since the law of a rental does not matter when nobody waits.
        felt = self._patience / (self._patience + self.hold / 2)
        self._stretch = float(((1 + durations.variability(study.rental.duration)) / 2) ** felt)
        self._fixed_patience = durations.variability(demand.patience) < 0.25

    def name(self, *, poisson: bool) -> str:
        """Return what the model is called."""
        demand = self._study.demand
        if self.afresh:
            return "Binomial"
        if not demand.waits:
            return "Erlang B" if poisson else "Engset"
        if self._patience >= MAX_DURATION:
            name, details = "Erlang C" if demand.waiting_room is None else "M/M/c/K", []
        else:
            name = "Erlang A"
            details = ["a fixed patience"] * self._fixed_patience + ["a waiting room"] * bool(demand.waiting_room)
        details += ["a finite community"] * (not poisson)
        if not details:
            return name
        return f"{name} with {', '.join(details[:-1])}{' and ' * (len(details) > 1)}{details[-1]}"

    def outcome(self, level: float, items: int, *, poisson: bool = False) -> Outcome:
        """Return what happens to requests, with the wait in periods."""
        sources, busy = self._equals(level)
        if self.afresh:
            lost = binomial.excess(items, sources, busy) / (sources * busy or 1)
            return Outcome(lost, lost * bool(self._patience), lost * self._patience)
        queue = (
            Queue(self.load(level), items) if poisson else Queue(sources * busy / max(1 - busy, 1e-9), items, sources)
        )
        unit = self.hold * self._stretch
        if self._patience:
            room = self._study.demand.waiting_room or math.inf
            forever = poisson and self._patience >= MAX_DURATION
            patience = math.inf if forever else max(self._patience / unit, 1e-12)
            queue = replace(queue, room=room, patience=patience, fixed=self._fixed_patience)
        found = queue.outcome()
        return found._replace(wait=found.wait * unit)

    def load(self, level: float) -> float:
        """Return the erlangs that are offered while every consumer is idle."""
        return self._study.consumers * level * self.hold

    def level_that_fills(self, items: Floats) -> Floats:
        """Return the levels at which consumers would hold so many items on average, if there were no shortage."""
        idle = 1 if self.afresh else np.maximum(1 - items / self._study.consumers, 1e-3)
        return np.asarray(items / idle / self.load(1))

    def hazard(self, level: float, items: int, lost: float, span: int) -> float:
        """Return, roughly, minus the logarithm of the chance of no denial, for each period of a ``span``."""
        sources, busy = self._equals(level)
        if self.afresh:
            return -math.log(max(binomial.cdf(items, sources, busy), 1e-12))
        load = sources * busy
        if load < 1e-12:
            return 0.0
        # Denials come in bursts, which grow as the items fill and as the span lengthens.
        asking = load * span / self.hold
        further = 1 / (max(items - load, math.sqrt(load)) / load + (2 + math.sqrt(asking)) / asking)
        return lost * load / self.hold / (1 + further)

    def _equals(self, level: float) -> tuple[int, float]:
        """Return a number of equal consumers, and the chance that each holds an item if there is no shortage.

        Together they hold as many as the study's segments would, with the same variance.
        """
        loads = ((size, level * weight * self.hold) for size, weight in self._segments)
        busy = [(size, min(load, 1) if self.afresh else load / (1 + load)) for size, load in loads]
        mean, squares = (sum(size * share**power for size, share in busy) for power in (1, 2))
        sources = max(round(mean**2 / squares), 1) if squares > 1e-200 else self._study.consumers
        return sources, min(mean / sources, 1.0)
