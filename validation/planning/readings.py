"""Other ways to read a log, where it cannot tell them from the plan's own, and the pool that each would take."""

from dataclasses import replace

import numpy as np

from simulator.chance.streams import Ints
from validation.demand.days import before_the_start, runs
from validation.demand.forecast import Forecaster
from validation.demand.futures import Futures, can_foresee, futures_of
from validation.demand.level import RECENT_DAYS, YEAR
from validation.demand.past import Past
from validation.demand.track import as_logged, planned_pool
from validation.planning.answer import BusyDays, Change, OddDays, Strays
from validation.planning.one_pass import OnePass

_RECENT, _BOOKED = 56, YEAR  # days after which a change is settled, and for which people may book ahead
_THIN = 0.25  # of the last year's requests a day


def strays(past: Past) -> list[Strays]:
    """Return the few requests that lie far before or after the rest of a log."""
    days, dates, found = np.flatnonzero(past.asked), past.dates(0, len(past)).tolist(), []
    first, last = before_the_start(past.asked), len(past.without_late_strays()) - 1
    for apart, nearest in ((days[days < first], first), (days[days > last], last)):
        if len(apart):
            gap = min((apart - nearest).tolist(), key=abs)
            requests = round(past.asked[apart].sum())
            found.append(
                Strays(first_day=dates[apart[0]], last_day=dates[apart[-1]], requests=requests, days_apart=gap)
            )
    return found


def odd_days(ahead: OnePass) -> OddDays | None:
    """Return the one-off days that the plan leaves out, with the pool that holds if each comes once more."""
    futures, past = ahead.futures, ahead.past
    if not (odd := futures.peaks.odd).any():
        return None
    due: dict[int, Ints] = {}
    for first, after in runs(odd | past.carried_from(odd)):
        lead = max(due, default=-1) + 1
        lead += (first - len(past) - lead) % 7  # on its own weekday
        due |= {lead + place: np.array([day]) for place, day in enumerate(range(first, after))}
    days = np.flatnonzero(odd)
    busiest = days[np.argmax(past.requests[days])]
    return OddDays(
        days=past.dates(0, len(past))[days].tolist(),
        requests=past.requests[busiest],
        usual=futures.outlook.past[busiest],
        long_rentals=round(past.long_rentals(len(past))[days].sum()),
        need=int(ahead.needs.need(*as_logged(np.concatenate(list(due.values())))).max()),
        if_again=_pool(ahead, futures.with_days({lead % len(ahead.dates): day for lead, day in due.items()})),
    )


def busy_days(ahead: OnePass) -> BusyDays | None:
    """Return the peaks that the plan takes to come again as often as they have, with the pool if none does."""
    frequent, past = ahead.futures.peaks.frequent, ahead.past
    others = ahead.known & ~frequent & ~past.carried_from(frequent)
    if not frequent.any() or not can_foresee(past, others):
        return None
    days = past.dates(0, len(past))[frequent].tolist()
    return BusyDays(days=days, without_them=_pool(ahead, futures_of(past, others, ahead.brief)))


def recent_change(ahead: OnePass) -> Change | None:
    """Return a rise or fall that the forecast did not foresee, and that is too recent to be sure of."""
    futures, past = ahead.futures, ahead.past
    thins_out = bool(past.rentals and past.asked[-RECENT_DAYS:].mean() < _THIN * past.asked[-YEAR:].mean())
    surprise = Forecaster(past.requests, futures.ordinary).surprise(_BOOKED if thins_out else _RECENT)
    if surprise is None or not can_foresee(past, before := ahead.known[: surprise.day]):
        return None
    if surprise.came > surprise.due and futures.outlook.grows_fast:  # which is a doubt of its own
        return None
    lasting = replace(futures, times=futures.times * surprise.came / futures.outlook.centre[0])
    return Change(
        since=past.dates(surprise.day, 1)[0].item(),
        expected=surprise.due,
        requests=surprise.came,
        may_be_bookings=bool(past.rentals) and surprise.came < surprise.due,
        if_it_lasts=_pool(ahead, lasting),
        without_it=_pool(ahead, futures_of(past, before, ahead.brief)),
    )


def _pool(ahead: OnePass, futures: Futures) -> int:
    return planned_pool(ahead.needs, ahead.brief.target, futures)
