"""What consumers need in the binomial model. With ``served`` or ``days``, the surge need depends on the pool."""

from analytic.binomial import consumer_needs, shortfall
from analytic.search import smallest
from configs.study import Study


class Needs:
    """The smallest sizes that meet every target but the reserve's. Nobody waits, so ``targets.wait`` is met."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self._targets = {name: target for name in ("served", "days") if (target := getattr(study.targets, name))}
        self._known: dict[int, int] = {}
        normal, self._surge = consumer_needs(study)
        self._last, everyone = self._surge, study.consumers
        self.pool, self.alone = normal, max(normal, self._surge)
        if self._targets:
            self.pool = smallest(lambda pool: self._meets(pool, everyone), normal, everyone) or 0
            self.alone = smallest(lambda pool: self._meets(pool, pool), max(self.pool, self.alone), everyone) or 0

    def surge_items(self, pool: int) -> int:
        """Return the fewest items on a surge day beside a pool. If no number will do, those of a pool alone."""
        if not self._targets:
            return self._surge
        if pool < self.pool:
            return self.alone if self._study.surge.share else self._surge
        if pool not in self._known:
            found = smallest(lambda items: self._meets(pool, items), self._surge, self._study.consumers, self._last)
            self._last = self._known[pool] = found or 0
        return self._known[pool]

    def gap(self, pool: int) -> int:
        """Return what prosumers must add to a pool, net of the reserve. It never grows with the pool."""
        return max(self.surge_items(pool) - pool, 0)

    def _meets(self, pool: int, surge_items: int) -> bool:
        study = self._study
        days = (
            (1 - study.surge.share, study.normal_chance, pool),
            (study.surge.share, study.surge_chance, surge_items),
        )
        if all(items >= study.consumers or not share * chance for share, chance, items in days):
            return True
        # A value that equals its target on paper must not miss it by a rounding error.
        return all(
            target < 1 and shortfall(study, pool, surge_items, name) <= (1 - target) * (1 + 1e-12) + 2**-53
            for name, target in self._targets.items()
        )
