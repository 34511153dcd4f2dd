"""Spells in which a service was shut, though a few requests may have got through."""

import numpy as np
from numpy.typing import NDArray

from simulator.chance.streams import Floats

_WEEK = 7
_WEEKS = 13  # of open days before a spell, which say what it should have had
_TRICKLE = 0.1  # of that, the most that a closure has
_OPEN = 0.3  # a day with this share of its usual requests is as likely open as shut
_EVIDENCE = 20  # requests that the spell should have had
_LONGEST_AT_END = 91  # days, after which a trickle is the new level


def _usual_week(before: Floats) -> Floats | None:
    """Return the requests due on each of the next seven days, from the median week; None without two whole weeks."""
    weeks = before[len(before) % _WEEK :].reshape(-1, _WEEK)
    weeks = weeks[np.isfinite(weeks).all(axis=1)][-_WEEKS:]
    if len(weeks) < 2 or not weeks.any():
        return None
    return np.asarray(weeks.sum(axis=0) / weeks.sum() * np.quantile(weeks.sum(axis=1), 0.5, method="lower"))


def _length(counts: Floats, week: Floats) -> int:
    """Return the days of the closure with which ``counts`` begin, or 0 if they begin with none."""
    due, counts = np.resize(week, len(counts)) * np.isfinite(counts), np.nan_to_num(counts)
    if counts[0] >= _OPEN * due[0] or counts[:_WEEK].sum() > _OPEN * due[:_WEEK].sum():
        return 0
    lacking = np.cumsum(_OPEN * due - counts)
    reopened = np.flatnonzero(np.maximum.accumulate(lacking) - lacking > week.sum() / 2)
    days = int(np.argmax(lacking[: reopened[0] if len(reopened) else None])) + 1
    if len(counts) - days < _WEEK and counts[days:].sum() < week.max() / 2:  # too little to show that it reopened
        days = len(counts)
    if days < _WEEK or (days == len(counts) and days > _LONGEST_AT_END):
        return 0
    return days if due[:days].sum() >= max(_EVIDENCE, counts[:days].sum() / _TRICKLE) else 0


def closures(counts: Floats) -> NDArray[np.bool_]:
    """Mark each spell of a week or more with under a tenth of the requests that the weeks before it had."""
    counts, closed, day = counts.copy(), np.zeros(len(counts), bool), 2 * _WEEK
    weeks = np.convolve(np.nan_to_num(counts), np.ones(_WEEK), "valid")
    quiet = weeks <= _OPEN * np.maximum.accumulate(weeks)  # no other week can begin one
    while day <= len(counts) - _WEEK:
        week = _usual_week(counts[:day]) if quiet[day] else None
        days = 0 if week is None else _length(counts[day:], week)
        closed[day : day + days], counts[day : day + days] = True, np.nan
        day += max(days, 1)
    return closed
