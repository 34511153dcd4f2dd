"""A user's own demand: a multiplier of each day's chance, from a function or from a cycled series."""

import inspect
import math
from datetime import date
from functools import lru_cache
from typing import Any

import numpy as np

from configs.calendar import CYCLE_DAYS, DAYS_PER_YEAR, MONTH_DAYS
from configs.errors import InputError
from configs.hooks import Hooks
from simulator.arrivals.days import first_date
from simulator.chance import streams
from simulator.chance.streams import Floats, Keys, keys_for
from simulator.world import Span

_TRIALS, _TRIAL_DAYS, _TRIAL_STAGE = 24, 10 * DAYS_PER_YEAR, 2**20
_FAR_FROM_ONE = 10


def draw(hooks: Hooks, keys: Keys, span: Span) -> Floats:
    """Return one replication's multipliers, from the first day of its warm-up. They repeat if they run out."""
    rng = np.random.default_rng(int(keys[streams.DEMAND_HOOK]))
    if callable(hooks.demand):
        _check_arguments(hooks.demand)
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
    values, dates = _checked(hooks.demand, "demand= holds"), _dates(getattr(hooks.demand, "index", None))
    if values.mean() > _FAR_FROM_ONE:
        raise InputError(
            f"the values of demand= average {values.mean():.3g}, but they multiply each day's chance, so 1 changes "
            "nothing. If they are counts, divide them by their mean."
        )
    if not dates:
        return values, 0
    if (np.diff([day.toordinal() for day in dates]) != 1).any():
        raise InputError("the dates of demand= must be consecutive days, in order. Use series.resample('D').mean().")
    day = min(sum(MONTH_DAYS[: dates[0].month - 1]) + dates[0].day - 1, DAYS_PER_YEAR - 1)
    return values, next(place for place in range(day, CYCLE_DAYS, DAYS_PER_YEAR) if place % 7 == dates[0].weekday())


def _dates(index: Any) -> list[date]:
    """Return the dates of a Series, however its index holds them, or none if it is numbered."""
    if index is None or callable(index) or index.dtype.kind in "iuf":
        return []
    try:
        return [date.fromisoformat(str(day)[:10]) for day in index]
    except ValueError:
        raise InputError(
            "the index of demand= holds something that is not a date such as 2024-12-31. Give every value a date, "
            "or pass series.to_numpy() to start on a Monday, 1 January."
        ) from None


def _check_arguments(function: Any) -> None:
    try:
        inspect.signature(function).bind(None, 1)
    except TypeError:
        raise InputError("the demand function must take two arguments, as in def weather(rng, days).") from None
    except ValueError:  # a built-in may not say what it takes
        pass


def _checked(given: Any, source: str) -> Floats:
    try:
        times = np.asarray(given).dtype.kind in "mM"
        values = np.empty(0) if times else np.array(np.ma.filled(np.ma.asarray(given, float), np.nan))
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.ndim != 1 or not len(values):
        shown = f"a table of shape {values.shape}" if values.ndim > 1 else " ".join(repr(given).split())[:60]
        raise InputError(f"{source} {shown}. Give a list, array or Series with a number for each day.")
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
