"""What a plan expects of each week, and whether a later log keeps to that."""

import datetime as dt
from collections.abc import Sequence
from typing import Literal

import numpy as np
from scipy.special import ndtri

from simulator.chance.streams import Ints
from validation.demand.past import Past
from validation.demand.question import Target
from validation.planning.answer import Week
from validation.planning.one_pass import OnePass
from validation.planning.replay import ReplayedDay
from validation.statistics.intervals import Interval, Record

FALSE_ALARMS = 0.025
"""The share of a plan's own futures that lie beyond each end of a range."""

_TWICE = 2  # times the requests that a plan allows to be turned away
_BUNCHED = 3  # times the luck of independent refusals, or of one day's requests


class AgainstPlan(Record):
    """So many ``requests`` came a day in the plan's whole weeks from ``first_day`` to ``last_day``.

    The plan ``expected`` others. ``reasons`` has any why it is not ``on_track``; "sites" is that one of them is not.
    """

    first_day: dt.date
    last_day: dt.date
    requests: float
    expected: Interval
    served: float
    expected_served: float
    on_track: bool
    reasons: list[Literal["busier", "quieter", "service", "sites"]]


def weeks_of(ahead: OnePass, capacity: Ints) -> list[Week]:
    """Return each whole week of a plan, with each day's ``capacity`` in the one pass's items."""
    futures, whole = ahead.futures, len(ahead.dates) // 7 * 7

    def weekly(daily: np.ndarray) -> np.ndarray:
        """Return each future's weeks. A day that fell on a closure stands as that day's mean."""
        mean = np.sum(daily * futures.counted, axis=0) / np.maximum(futures.counted.sum(axis=0), 1)
        return np.asarray(np.where(futures.counted, daily, mean)[:, :whole].reshape(len(daily), -1, 7).mean(axis=2))

    if not whole:
        return []
    denied, requests = map(weekly, ahead.needs.missed("served", futures.steps, futures.sources, capacity))
    mean = requests.mean(axis=0)
    drift = np.minimum(futures.outlook.doubt[3:whole:7] * mean, requests.std(axis=0))
    luck = np.sqrt(np.maximum(requests.var(axis=0) - drift**2, mean / 7))
    rows = zip(ahead.dates[:whole:7].tolist(), mean, drift, luck, denied.mean(axis=0), strict=True)
    return [Week(**dict(zip(Week.model_fields, row, strict=True))) for row in rows]


def expected_over(weeks: Sequence[Week], sites: int = 1) -> Interval:
    """Return the requests a day over some weeks. The range is wider if several ``sites`` each have one to pass."""
    mean, drift, luck = np.array([(week.requests, week.drift, week.luck) for week in weeks]).T
    spread = np.hypot(drift.mean(), np.linalg.norm(luck) / len(weeks)) * -ndtri(FALSE_ALARMS / sites)
    root = np.sqrt(mean.mean()) + 1e-9
    low, high = np.maximum(root + np.array([-0.5, 0.5]) * spread / root, 0) ** 2
    return Interval(estimate=mean.mean(), low=low, high=high)


def against(
    weeks: Sequence[Week], target: Target, past: Past, replayed: Sequence[ReplayedDay], sites: int, was_closed: bool
) -> AgainstPlan | None:
    """Compare the plan's weeks that a log holds whole, or return None if there are none."""
    dates = past.dates(0, len(past)).tolist()
    is_open = past.open_days(len(past)) | (past.recorded & (past.asked > 0))  # a fall is news here, and no closure
    if sites > 1 and not was_closed:  # the other sites show that the log goes on
        is_open[len(past.to_last_rental()) :] = True
    logged = {day: requests for day, requests, known in zip(dates, past.requests, is_open, strict=True) if known}
    days_of = {week.first_day: [week.first_day + dt.timedelta(day) for day in range(7)] for week in weeks}
    seen = [week for week in weeks if all(day in logged for day in days_of[week.first_day])]
    if not seen:
        return None
    days = {day for week in seen for day in days_of[week.first_day]}
    requests, expected = float(np.mean([logged[day] for day in days])), expected_over(seen, sites)
    asked, denied = (
        sum(getattr(each, count) for each in replayed if each.day in days) for count in ("requests", "denied")
    )
    foreseen = float(np.mean([week.denied for week in seen])) / max(expected.estimate, 1e-9)
    allowed = asked * max(foreseen, target.allowed if target.kind == "served" else 0)
    found = {
        "busier": requests > expected.high,
        "quieter": requests < expected.low,
        "service": denied > _TWICE * allowed + _BUNCHED * np.sqrt(allowed + requests),
    }
    return AgainstPlan.model_validate(
        {
            "first_day": min(days),
            "last_day": max(days),
            "requests": requests,
            "expected": expected,
            "served": 1 - denied / max(asked, 1),
            "expected_served": 1 - foreseen,
            "on_track": not any(found.values()),
            "reasons": [reason for reason, holds in found.items() if holds],
        }
    )


def of_sites(shared: AgainstPlan | None, sites: Sequence[AgainstPlan]) -> AgainstPlan:
    """Return the verdict on several sites. Only the demand counts of their ``shared`` pool, if they are all there."""
    requests, expected = np.array([(site.requests, site.expected.estimate) for site in sites]).T + 1e-9
    reasons = [reason for reason in shared.reasons if reason != "service"] if shared else []
    summed = {
        "first_day": min(site.first_day for site in sites),
        "last_day": max(site.last_day for site in sites),
        "requests": sum(site.requests for site in sites),
        "expected": {end: sum(getattr(site.expected, end) for site in sites) for end in Interval.model_fields},
    }
    are_on_track = all(site.on_track for site in sites)
    return AgainstPlan.model_validate(
        (dict(shared) if shared else summed)
        | {
            "served": np.average([site.served for site in sites], weights=requests),
            "expected_served": np.average([site.expected_served for site in sites], weights=expected),
            "on_track": are_on_track and not reasons,
            "reasons": reasons if are_on_track else [*reasons, "sites"],
        }
    )
