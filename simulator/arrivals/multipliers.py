"""A user's own demand: a multiplier of each day's chance, from a function or from a cycled series."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from configs.calendar import CYCLE_DAYS, DAYS_PER_YEAR
from configs.errors import InputError
from configs.hooks import Hooks
from simulator.arrivals.days import first_date
from simulator.chance import streams
from simulator.chance.streams import Floats, Keys, keys_for
from simulator.world import Span

_TRIALS, _TRIAL_DAYS, _TRIAL_STAGE = 24, 10 * DAYS_PER_YEAR, 2**20


def draw(hooks: Hooks, keys: Keys, span: Span) -> Floats:
    """Return one replication's multipliers, from the first day of its warm-up. They repeat if they run out."""
    rng = np.random.default_rng(int(keys[streams.DEMAND_HOOK]))
    if callable(hooks.demand):
        values = _checked(hooks.demand(rng, span.total), "the demand function returned")
        if len(values) != span.total:
            raise InputError(
                f"the demand function returned {len(values):,} multipliers for {span.total:,} days. Return one "
                "for each day, as in lambda rng, days: rng.choice([0.8, 1.2], days)."
            )
        return values
    # A series keeps step with the calendar, and a replication is as likely to start at any of its days.
    values, starts_on = _series(hooks)
    cycles = int(rng.integers(len(values) // math.gcd(len(values), CYCLE_DAYS)))
    return np.roll(values, starts_on + span.warmup - first_date(keys) - cycles * CYCLE_DAYS)


@lru_cache(maxsize=4)
def _series(hooks: Hooks) -> tuple[Floats, int]:
    """Return a series' values, and the place in the calendar of the first: Monday 1 January, unless it has dates."""
    values, dates = _checked(hooks.demand, "demand= holds"), getattr(hooks.demand, "index", None)
    if dates is None or not hasattr(dates, "day_of_week"):
        return values, 0
    if (np.diff([day.toordinal() for day in dates]) != 1).any():
        raise InputError("the dates of demand= must be consecutive days, in order. Use series.resample('D').mean().")
    day = min(dates.day_of_year[0] - 1 - (dates.is_leap_year[0] and dates.month[0] > 2), DAYS_PER_YEAR - 1)
    return values, next(date for date in range(day, CYCLE_DAYS, DAYS_PER_YEAR) if date % 7 == dates.day_of_week[0])


def _checked(given: Any, source: str) -> Floats:
    try:
        values = np.array(given, float)
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.ndim != 1 or not len(values):
        raise InputError(f"{source} {repr(given)[:60]}. Give a list, array or Series with a number for each day.")
    if len(wrong := values[~(values >= 0) | np.isinf(values)]):
        raise InputError(f"{source} {wrong[0]}. A multiplier must be a finite number, 0 or more; 1 changes nothing.")
    return values


@lru_cache(maxsize=32)
def memory_days(hooks: Hooks, days: int) -> float:
    """Return for how many of a replication's days the multipliers stay alike, judged from some trial draws."""
    span = Span(0, min(days, _TRIAL_DAYS), 0)
    drawn = np.array([np.resize(draw(hooks, keys_for(0, _TRIAL_STAGE, n), span), span.days) for n in range(_TRIALS)])
    share = float(drawn.mean(axis=1).var(ddof=1) / drawn.var()) if np.ptp(drawn) else 0.0
    return share * (days if share > 0.1 else span.days)  # what lasts through a long trial may last through any run
