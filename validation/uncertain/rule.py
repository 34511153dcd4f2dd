"""Analyse: the simplest rule on the uncertain keys that tells where a design breaks.

This is scenario discovery (Bryant and Lempert, 2010). A rule is a box around the failures, or all that lies outside a
box around the worlds that hold.
"""

from collections.abc import Iterator, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from configs.uncertain import Assumption, Choice
from validation.statistics.intervals import Record, binomial_interval
from validation.uncertain.worlds import Sample

Marks = NDArray[np.bool_]
Joined = Literal["any", "all"]
_MOST_KEYS = 3
_FEWEST = 5  # worlds of each verdict; a rule from fewer is noise
_WORTH_A_KEY = 0.02  # the gain in fit for which a rule may be longer
_ROUNDS = 2  # of moving each threshold in turn


class Condition(Record):
    key: str
    relation: Literal["above", "below", "is", "is not"]
    value: Any

    @property
    def verb(self) -> str:
        return f"is {self.relation}" if self.relation in ("above", "below") else self.relation


class Rule(Record):
    """It takes in a share ``coverage`` of the failures, and a share ``density`` of its worlds fail.

    ``joined`` says whether any of the ``conditions`` must be true, or all.
    """

    conditions: list[Condition]
    joined: Joined
    coverage: float
    coverage_low: float
    coverage_high: float
    density: float
    density_low: float
    density_high: float


def rule(drawn: Sample, fails: Marks) -> Rule | None:
    """Return the rule that fits best, less a little for each key. None if nearly all worlds have one verdict."""
    if min(fails.sum(), (~fails).sum()) < _FEWEST:
        return None
    growths = [_Growth(drawn, fails, joined) for joined in ("any", "all")]
    rules = [(growth, conditions) for growth in growths for conditions in growth.ever_longer()]
    if not rules:
        return None
    growth, conditions = max(rules, key=lambda each: each[0].fit(each[1]) - _WORTH_A_KEY * len(each[1]))
    taken = growth.takes_in(conditions)
    fields: dict[str, Any] = {}
    for name, among in (("coverage", fails), ("density", taken)):
        share = binomial_interval(int((taken & fails).sum()), int(among.sum()))
        fields |= {name: share.estimate, f"{name}_low": share.low, f"{name}_high": share.high}
    return Rule(conditions=conditions, joined=growth.joined, **fields)


class _Growth:
    """Rules whose conditions are joined in one way."""

    def __init__(self, drawn: Sample, fails: Marks, joined: Joined) -> None:
        self.joined: Joined = joined
        self._fails = fails
        self._offers = {each.key: _offers(each, drawn) for each in drawn.assumptions}
        self._marks = {
            id(condition): row
            for conditions, marks in self._offers.values()
            for condition, row in zip(conditions, marks, strict=True)
        }

    def takes_in(self, conditions: Sequence[Condition]) -> Marks:
        marks = np.array([self._marks[id(each)] for each in conditions], bool).reshape(-1, len(self._fails))
        return np.asarray(marks.any(axis=0) if self.joined == "any" else marks.all(axis=0))

    def fit(self, conditions: Sequence[Condition]) -> float:
        return float(self._fits(self.takes_in(conditions)))

    def _fits(self, taken: Marks) -> Any:
        """Return the mean F1 score of both verdicts, so that "always" is no rule for a design that is weak."""
        right, wrong = taken == self._fails, (taken != self._fails).sum(axis=-1)
        hits, clears = (right & self._fails).sum(axis=-1), (right & ~self._fails).sum(axis=-1)
        return hits / (2 * hits + wrong) + clears / (2 * clears + wrong)

    def _with_best(self, conditions: Sequence[Condition], key: str) -> list[Condition]:
        """Return the conditions with the best one on a key, in place of any that they have on it."""
        others = self.takes_in([each for each in conditions if each.key != key])
        offered, marks = self._offers[key]
        best = offered[int(self._fits(marks | others if self.joined == "any" else marks & others).argmax())]
        return list(({each.key: each for each in conditions} | {key: best}).values())

    def ever_longer(self) -> Iterator[list[Condition]]:
        conditions: list[Condition] = []
        unused = [key for key, (offered, _) in self._offers.items() if offered]
        while unused and len(conditions) < _MOST_KEYS:
            conditions = max((self._with_best(conditions, key) for key in unused), key=self.fit)
            unused.remove(conditions[-1].key)
            for key in [each.key for each in conditions] * _ROUNDS:
                conditions = self._with_best(conditions, key)
            yield conditions


def _offers(assumption: Assumption, drawn: Sample) -> tuple[list[Condition], Marks]:
    """Return every condition on a key, and the worlds that meet each."""
    key, values = assumption.key, [world.values[assumption.key] for world in drawn.worlds]
    if isinstance(assumption, Choice):
        marks = np.array([[each == value for each in values] for value in assumption.values])
        offered = [Condition(key=key, relation=each, value=v) for each in ("is", "is not") for v in assumption.values]
        return offered, np.vstack([marks, ~marks])
    cuts = sorted({assumption.rounded(value) for value in values})
    offered = [Condition(key=key, relation=each, value=cut) for each in ("above", "below") for cut in cuts]
    return offered, np.vstack([np.less.outer(cuts, values), np.greater.outer(cuts, values)])
