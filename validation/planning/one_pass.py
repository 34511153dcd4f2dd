"""A log's futures, served by every pool at once. This shortcut knows only the keys that it lists."""

from functools import cached_property

import numpy as np

from configs.assumptions import keys_in_play, uncovered
from configs.errors import InputError
from configs.logged import spell_days
from configs.study import Study
from simulator.arrivals.demand import Flags
from simulator.chance.streams import Floats, Ints
from validation.demand.futures import MOST_STEPS, STEPS, futures_of
from validation.demand.level import YEAR
from validation.demand.needs import Needs
from validation.planning.answer import Demand, Month, Range
from validation.planning.borrowing import Option, Ways
from validation.planning.brief import Brief

_WITH_PROSUMERS = frozenset({"log.data", "surge.calendar", "policy.call_up", "policy.priority"})
"""What it covers, beyond the binomial model. With prosumers, that is only for a table of counts."""
_POOL_ALONE = (
    _WITH_PROSUMERS
    | {"prosumers.exposure", "prosumers.participation", "policy.reserve", "late.correlation", "late.by_month"}
    | {"policy.forecast_above", "policy.forecast_error"}
)
_PRICES = frozenset({"cost.item", "cost.call_up", "cost.years"})

WEEKS = 28
"""The days over which a level is quoted."""
_ALERT_SIGMAS = 2.5  # of four weeks' requests, which a year seldom passes by chance
_RANGE = (0.1, 0.9)


def covers_world(study: Study, rentals: bool, prosumers: bool) -> bool:
    """Say whether the one pass serves a log as a study's world would, with or without ``prosumers``."""
    if study.run.engine in ("events", "simpy"):
        return False
    if not prosumers:
        return not uncovered(study, _POOL_ALONE)
    return not (rentals or study.policy.call_up == "forecast" or uncovered(study, _WITH_PROSUMERS))


def covers_question(study: Study, priced: bool) -> bool:
    """Say whether a study asks for one share over all days, at plain prices, with lending days that are set ahead."""
    targets = study.targets
    shares = [goal for goal in ("served", "days", "normal", "surge") if getattr(targets, goal)]
    other_prices = [key for key in keys_in_play(study) if key.startswith("cost.") and key not in _PRICES]
    return shares in (["served"], ["days"]) and study.policy.call_up != "forecast" and not (priced and other_prices)


class OnePass:
    """``pool`` is the smallest that meets the target alone, with none of the world's other rules."""

    def __init__(self, needs: Needs, known: Flags, brief: Brief) -> None:
        self.needs, self.past, self.known, self.brief = needs, needs.past, known, brief
        self.futures = futures_of(self.past, known, brief)
        if np.mean(self.futures.steps == MOST_STEPS) > 0.05:
            raise InputError(
                f"demand would grow to over {2 ** (MOST_STEPS // STEPS)} times what the log shows, so its days say "
                "little about then. Use a shorter --horizon, or state a lower --growth."
            )
        self.dates = self.past.dates(len(self.past), brief.horizon)
        self.pool = max(self._pool_on(), 1)

    @cached_property
    def has_long_rentals(self) -> bool:
        """Whether rentals reach far into the next week. The one pass then follows each week with the wrong one."""
        return self.past.rentals is not None and spell_days(self.past.rentals.lengths) > 7

    @cached_property
    def ways(self) -> list[Option]:
        """The ways to borrow, the best first."""
        return Ways(self.needs, self.futures, self.dates, self.brief).ranked(self.pool)

    @property
    def way(self) -> Option | None:
        """The best of them. Its days are a plan's lending days, whether or not the plan borrows."""
        return self.ways[0] if self.ways else None

    def _pool_on(self, days: Flags | None = None) -> int:
        return self.needs.pool_for(self.brief.target, *self.futures.on(days))

    def missed(self, kind: str, capacity: Ints) -> tuple[float, Floats]:
        """Return the share that is missed with each day's ``capacity``, and each future's share as a multiple of it."""
        futures = self.futures
        by_day = self.needs.missed(kind, futures.steps, futures.sources, capacity)
        misses, trials = (np.sum(each * futures.counted, axis=1) for each in by_day)
        mean = float(misses.sum() / max(trials.sum(), 1))
        if not mean:
            return mean, np.ones(1)
        return mean, misses[trials > 0] / trials[trials > 0] / mean

    def by_month(self) -> list[Month]:
        months = self.dates.astype("datetime64[M]")
        return [Month(month=str(month), pool=self._pool_on(months == month)) for month in np.unique(months)]

    def pool_range(self) -> Range:
        low, high = np.quantile(self.needs.pools_for(self.brief.target, self.futures), _RANGE, method="inverted_cdf")
        return Range(low=min(low, self.pool), high=max(high, self.pool))

    def demand(self, pool: float, borrowed: Flags) -> Demand:
        """``borrowed`` marks the days of the log and of the horizon on which a plan has more than its ``pool``."""
        recent = np.flatnonzero(self.futures.ordinary)[-WEEKS:]
        last_weeks = np.arange(self.brief.horizon) >= self.brief.horizon - WEEKS
        logged, ahead = np.split(borrowed, [len(self.past)])
        most = self._most_requests(pool, logged)
        return Demand(
            now=float(self.past.requests[recent].mean()),
            mean=self._requests(*self.futures.on()),
            last_weeks=self._requests(*self.futures.on(last_weeks)),
            plan_again_above=most and max(most, self._foreseen_requests(ahead)),
            seasonal=self.futures.outlook.seasonal,
        )

    def _requests(self, steps: Ints, days: Ints) -> float:
        return float(self.needs.denied(steps, days, 0).mean())

    def _foreseen_requests(self, borrowed: Flags) -> float:
        """Return the requests a day that the plan expects in its busiest four weeks with no call-up, luck included."""
        futures = self.futures
        busier = np.arange(len(futures.steps))[:, None] >= len(futures.steps) // 2  # the futures that set the pool
        counted = futures.counted & busier & ~borrowed
        by_day = np.sum(self.needs.denied(futures.steps, futures.sources, 0) * counted, axis=0)
        requests, days = (np.convolve(each, np.ones(WEEKS), "valid") for each in (by_day, counted.sum(axis=0)))
        well_covered = days >= days.max() / 2
        mean = float(np.max(requests[well_covered] / np.maximum(days[well_covered], 1)))
        return mean + _ALERT_SIGMAS * float(np.sqrt(mean / WEEKS))

    def _most_requests(self, pool: float, borrowed: Flags) -> float | None:
        """Return the requests a day at which a pool just meets the target, on days like the busiest lately."""
        days = np.flatnonzero(self.futures.ordinary & ~borrowed)[-YEAR:]
        if not len(days):
            return None
        target, levels = self.brief.target, self.futures.outlook.past
        days = days[levels[days] >= np.sort(levels[days])[-3 * WEEKS :][0]]
        to_the_busiest = np.rint(STEPS * np.log2(levels[days].max() / levels[days]))
        evened = to_the_busiest.clip(max=2 * STEPS).astype(np.int64)
        guess = round(STEPS * np.log2(pool / max(self.needs.pool_for(target, evened, days), 1)))
        around_it = np.arange(min(guess, 0) * 2 - 3, max(guess, 0) * 5 // 4 + 4)
        steps = (evened + around_it[:, None]).clip(-MOST_STEPS, MOST_STEPS)
        days = np.broadcast_to(days, steps.shape)
        misses, trials = self.needs.missed(target.kind, steps, days, round(pool))
        shares = np.maximum.accumulate(misses.sum(axis=1) / np.maximum(trials.sum(axis=1), 1))
        return float(np.interp(target.allowed, shares, self.needs.denied(steps, days, 0).mean(axis=1)))
