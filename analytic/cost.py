"""The planned cost of a design, in exact arithmetic so that ties are real ties, and its emissions."""

from bisect import bisect_right
from fractions import Fraction

from analytic.call_ups import declared_days
from configs.study import Design, Study


def _as_written(number: float) -> Fraction:
    return Fraction(repr(float(number)))


class Prices:
    """A study's price list over its whole horizon, with any price of carbon. This is f(M − Q) + g(Q) + h(T)."""

    def __init__(self, study: Study) -> None:
        cost, carbon = study.cost, study.cost.carbon
        discounts = {0: 0.0} | dict(cost.discounts)
        item = _as_written(cost.item)
        reserve_item = item if cost.reserve_item is None else _as_written(cost.reserve_item)
        item_carbon, call_up_carbon = (
            _as_written(carbon.price) * _as_written(getattr(carbon, name)) / 1000 if carbon else Fraction()
            for name in ("item", "call_up")
        )
        self._steps = list(discounts)
        self._unit = [item * (1 - _as_written(d)) + item_carbon for d in discounts.values()]
        self._premium = [(reserve_item - item) * (1 - _as_written(d)) for d in discounts.values()]
        self.item_carbon = item_carbon
        self.retainer = _as_written(cost.retainer)
        self.call_up = _as_written(cost.call_up) + call_up_carbon
        self.prosumer = self.retainer + self.call_up * _as_written(declared_days(study)) * _as_written(cost.years)

    def pool(self, items: int) -> Fraction:
        """Return the cost of a pool with no reserve. Its discount covers every item."""
        return self._unit[bisect_right(self._steps, items) - 1] * items

    def premium(self, pool: int) -> Fraction:
        """Return how much more a reserve item costs than any other in a pool. It may be negative."""
        return self._premium[bisect_right(self._steps, pool) - 1]

    def reserving(self, pool: int) -> Fraction:
        """Return the cost of moving one item into the reserve, and taking on a prosumer in its place."""
        return self.premium(pool) + self.prosumer

    def fixed(self, design: Design) -> Fraction:
        """Return what is paid whatever happens: the pool, its reserve and the retainers."""
        return self.pool(design.pool) + self.premium(design.pool) * design.reserve + self.retainer * design.prosumers

    def total(self, design: Design) -> Fraction:
        """Return the fixed cost, and that of calling up every prosumer on every declared day."""
        return self.fixed(design) + (self.prosumer - self.retainer) * design.prosumers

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


def planned_emissions(study: Study, design: Design) -> float | None:
    """Return the same design's kilograms of CO₂e, or None if the study gives no carbon."""
    if (carbon := study.cost.carbon) is None:
        return None
    return carbon.item * design.pool + carbon.call_up * design.prosumers * declared_days(study) * study.cost.years
