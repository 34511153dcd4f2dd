"""A formula for each target's margin, fitted to the worlds that were simulated, which speaks for all the others.

It is a sparse polynomial, found by forward selection (Blatman and Sudret, 2010). Its outcome is a *score*: the normal
quantile of the failures less that of those allowed, or for a wait the logarithm of their ratio. Above 0 is a miss.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.special import ndtr, ndtri

from configs.study import Goal, Study
from configs.uncertain import Assumption, Choice
from simulator.chance.streams import Floats
from validation.statistics.intervals import Interval
from validation.statistics.targets import allowed
from validation.uncertain.judging import Judged

_Term = tuple[int, ...]  # the columns that are multiplied
_EVIDENCE = 12  # a term must explain this many times what noise would
_WORLDS_A_TERM = 5
_ROUNDS = 4
_UNSEEN = 8  # a share that a run never saw is taken as its upper bound over this
_TINY = 1e-9
_GRID = np.linspace(0, 1, 1025)


def _columns(assumption: Assumption, shares: Floats) -> list[Floats]:
    """Return the shapes that one key can take. The first of a range's are those that may act with other keys."""
    if isinstance(assumption, Choice):
        chosen = (shares * len(assumption.values)).astype(int)
        return [(chosen == place) - 0.5 for place in range(len(assumption.values))]
    values = np.interp(shares, _GRID, list(map(assumption.at, _GRID.tolist())))
    part = (values - assumption.low) / (assumption.high - assumption.low or 1)
    centred = 2 * part - 1
    return [centred, np.sqrt(part) - 2 / 3, centred**2, centred**3]


class Shapes:
    """The columns of some worlds, and the products of them that a formula may use."""

    def __init__(self, assumptions: Sequence[Assumption], shares: Floats) -> None:
        by_key = [_columns(each, column) for each, column in zip(assumptions, shares.T, strict=True)]
        self._columns = np.array([column for columns in by_key for column in columns])
        starts = np.cumsum([0, *map(len, by_key)])
        self._joining = [
            range(start, end if isinstance(each, Choice) else start + 2)
            for each, start, end in zip(assumptions, starts, starts[1:], strict=False)
        ]

    def terms(self) -> list[_Term]:
        pairs = [(i, j) for one, other in combinations(self._joining, 2) for i in one for j in other]
        return [(), *((column,) for column in range(len(self._columns))), *pairs]

    def of(self, terms: Sequence[_Term]) -> Floats:
        return np.array([self._columns[list(term)].prod(axis=0) for term in terms]).T


@dataclass(frozen=True)
class Emulator:
    assumptions: Sequence[Assumption]
    formulas: dict[Goal, tuple[list[_Term], Floats]]

    def scores(self, shares: Floats) -> dict[Goal, Floats]:
        shapes = Shapes(self.assumptions, shares)
        return {goal: shapes.of(terms) @ weights for goal, (terms, weights) in self.formulas.items()}


def emulator(judged: Judged) -> Emulator:
    drawn = judged.sample
    shapes = Shapes(drawn.assumptions, drawn.shares)
    terms = shapes.terms()
    candidates, formulas = shapes.of(terms), {}
    for goal in judged.goals:
        worlds = zip(drawn.worlds, judged.margins, strict=True)
        scores, beyond = np.array([_score(world.study, goal, margins.get(goal)) for world, margins in worlds]).T
        chosen, weights = _fit(candidates, scores, beyond)
        formulas[goal] = [terms[place] for place in chosen], weights
    return Emulator(drawn.assumptions, formulas)


def failures(study: Study, goal: Goal, scores: Floats) -> Floats:
    """Return the share of failures, or the wait, that scores stand for."""
    most = allowed(study, goal)
    return np.asarray(most * np.exp(np.minimum(scores, 50)) if goal == "wait" else ndtr(ndtri(most) + scores))


def _score(study: Study, goal: Goal, margin: Interval | None) -> tuple[float, int]:
    """Return a world's score, and the side on which the truth may lie beyond it, if the run saw only one outcome."""
    if margin is None:
        return -1.0, -1
    most = allowed(study, goal)
    fewest, failed, at_most = (most - edge for edge in (margin.high, margin.estimate, margin.low))
    beyond = 0
    if failed < at_most / _UNSEEN / 2 + _TINY:
        failed, beyond = max(at_most / _UNSEEN, _TINY), -1
    if goal == "wait":
        return float(np.log(failed / most)), beyond
    if failed > 1 - _TINY:
        failed, beyond = 1 - max((1 - fewest) / _UNSEEN, _TINY), 1
    return float(ndtri(failed) - ndtri(min(most, 1 - _TINY))), beyond


def _fit(candidates: Floats, scores: Floats, beyond: Floats) -> tuple[list[int], Floats]:
    """Fit most closely where a verdict turns. A score that is only a bound gives way to the fit (Schmee and Hahn)."""
    closeness = np.where(beyond, 0.2, 1) / (0.2 + np.abs(scores))
    weighted, aims = candidates * closeness[:, None], scores
    for _ in range(_ROUNDS if beyond.any() else 1):
        chosen = _selected(weighted, aims * closeness)
        weights = np.linalg.lstsq(weighted[:, chosen], aims * closeness)[0]
        fitted = candidates[:, chosen] @ weights
        aims = np.where(beyond * (fitted - scores) > 0, fitted, scores)
    return chosen, np.asarray(weights, float)


def _selected(columns: Floats, aims: Floats) -> list[int]:
    """Start from the first column, and add the one that explains most, for as long as that is more than noise."""
    chosen, best, count = [], 0, len(aims)
    negligible = _TINY * np.square(columns).sum(axis=0) + _TINY
    while True:
        chosen.append(best)
        direction = columns[:, best] / np.linalg.norm(columns[:, best])
        aims = aims - direction * (direction @ aims)
        columns = columns - np.outer(direction, direction @ columns)
        sizes = np.square(columns).sum(axis=0)
        explained = np.where(sizes > negligible, np.square(aims @ columns), 0) / np.maximum(sizes, negligible)
        best = int(explained.argmax())
        if explained[best] <= _EVIDENCE * (aims @ aims) / count + _TINY or len(chosen) * _WORLDS_A_TERM >= count:
            return chosen
