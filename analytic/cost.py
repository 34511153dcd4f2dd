"""The planned cost of a design, in exact arithmetic so that ties are real ties."""

from bisect import bisect_right
from fractions import Fraction

from configs.study import Design, Study


def _as_written(number: float) -> Fraction:
    return Fraction(repr(number))


class Prices:
    """A study's price list over its whole horizon."""

    def __init__(self, study: Study) -> None:
        cost = study.cost
        discounts = {0: 0.0} | dict(cost.discounts)
        self._steps = list(discounts)
        self._unit = [_as_written(cost.item) * (1 - _as_written(d)) for d in discounts.values()]
        self.prosumer = _as_written(cost.call_up) * _as_written(study.surge.days_per_year) * _as_written(cost.years)

    def pool(self, items: int) -> Fraction:
        """Return the cost of a pool. Its discount covers every item."""
        return self._unit[bisect_right(self._steps, items) - 1] * items

    def total(self, design: Design) -> Fraction:
        """Return the cost of the pool and of calling up every prosumer on every surge day."""
        return self.pool(design.pool) + self.prosumer * design.prosumers

    def bands(self, low: int, high: int) -> list[tuple[int, int]]:
        """Cut the pool sizes from ``low`` to ``high`` into ranges that each have one unit price."""
        starts = [low, *(step for step in self._steps if low < step <= high)]
        ends = [*(start - 1 for start in starts[1:]), high]
        return list(zip(starts, ends, strict=True)) if low <= high else []

    def cheapest_pool(self, low: int, high: int) -> int:
        """Return the cheapest pool size from ``low`` to ``high``; of equals, the smallest."""
        return min((start for start, _ in self.bands(low, high)), key=self.pool)


def planned_cost(study: Study, design: Design) -> float:
    """Return what the binomial model says a design costs over ``cost.years``."""
    return float(Prices(study).total(design))
