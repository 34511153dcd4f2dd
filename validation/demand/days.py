"""One status for each of a log's days: open, or the reason why it does not show the demand.

docs/methods/planning.md has the rules.
"""

from enum import StrEnum

import numpy as np
from numpy.typing import NDArray
from scipy.special import betaln, chdtri

from simulator.arrivals.demand import Flags
from simulator.chance.streams import Floats, Ints

_WEEK = 7
_NEARBY_WEEKS = 6  # on each side of a run of zeros, which say what it should have had
_FALSE_ALARMS = 0.01  # the chance of marking any spell in a log that has no outage
_UNLIKELY_ZEROS = 1e-4  # the chance of a week or more of zeros, going by the share of zeros before it
_WEEKS_BEFORE = 13  # of open days before a closure, which say what it should have had
_TRICKLE = 0.1  # of that, the most that a closure has
_OPEN_SHARE = 0.3  # a day with this share of its usual requests is as likely open as shut
_FEWEST_LACKING = 20  # requests that a closure, or the rest of a partial day, should have had
_LONGEST_AT_END = 91  # days, after which a trickle is the new level
_STRAYS = 3  # requests
_PARTIAL_SHARE = 0.25  # of a usual day's requests, in the periods that a partial day lacks


class Status(StrEnum):
    OPEN = "open"
    MISSING = "not in the log"
    OUTAGE = "outage"
    CLOSURE = "closure"
    PARTIAL = "partial"


def statuses(asked: Floats, recorded: Flags) -> NDArray[np.str_]:
    """Return each day's ``Status``, from the requests of each day and whether the log holds its whole record."""
    outage = find_outages(asked, _WEEK)
    not_begun = np.arange(len(asked)) < before_the_start(asked)
    reasons = {
        Status.MISSING: ~recorded & (asked == 0),
        Status.OUTAGE: outage,
        Status.CLOSURE: _with_empty_weeks(asked, outage | _closures(asked) | not_begun),
        Status.PARTIAL: ~recorded,
    }
    return np.select(list(reasons.values()), [status.value for status in reasons], Status.OPEN.value)


def scatter_of(counts: Floats) -> float:
    """Return a day's variance over its mean, from how the last year's weeks differ from their neighbours.

    It is at least 1, as for independent requests.
    """
    weeks = counts[len(counts) % _WEEK :].reshape(-1, _WEEK).sum(axis=1)[-53:]
    if len(weeks) < 3:
        return 1.0
    squares = np.diff(weeks, 2) ** 2 / np.maximum(np.convolve(weeks, [1, 4, 1], "valid"), 1)
    usual = max(float(np.median(squares) / chdtri(1, 0.5)), 1)
    return max(float(np.minimum(squares, 9 * usual).mean()), 1)  # a step is not scatter


def left_out(status: NDArray[np.str_]) -> dict[str, int]:
    """Count the days that are not open, by their reason."""
    counts = {reason.value: int(np.count_nonzero(status == reason)) for reason in Status if reason != Status.OPEN}
    return {reason: days for reason, days in counts.items() if days}


def runs(marked: Flags) -> Ints:
    """Return a row for each run of marked places: its first place, and the one after its last."""
    return np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2)


def partial_days(periods: Floats) -> Flags:
    """Mark the days that lack periods (NaN) which hold much of that weekday's demand, and too much to be zeros."""
    usual = np.nan_to_num(periods)
    for weekday in range(min(_WEEK, len(periods))):
        usual[weekday::_WEEK] = usual[weekday::_WEEK].mean(axis=0)
    lacking = np.where(np.isnan(periods), usual, 0).sum(axis=1)
    return np.asarray(lacking > np.maximum(_PARTIAL_SHARE * usual.sum(axis=1), _FEWEST_LACKING))


def find_outages(counts: Floats, week: int) -> Flags:
    """Mark the improbable runs of zeros in consecutive periods, of which ``week`` make a week.

    A period is expected to be like the same period of the weeks before it or of those after it, whichever
    were quieter, so neither a closed weekend nor a slow launch is marked. Counts are taken as negative
    binomial, with the log's own spread. Where half of those periods were zeros, a zero is at least as likely as that.
    """
    firsts, afters = runs(counts == 0).T
    lengths = afters - firsts
    improbable = np.zeros(len(lengths), bool)
    marked = np.zeros(len(counts), bool)
    # Outages hide their neighbours by lowering the rate, so each pass leaves out those found so far.
    for _ in range(3):
        marked[counts == 0] = np.repeat(improbable | (lengths >= week), lengths)
        before, after = _nearby_means(counts, ~marked, week)
        quieter = np.nan_to_num(np.fmin(before, after))
        usual = (quieter + np.nan_to_num(np.fmax(before, after))) / 2
        used = ~marked & (usual > 0)
        beyond_poisson = ((counts - usual) ** 2 - usual)[used].sum()
        spread = max(beyond_poisson / max((usual[used] ** 2).sum(), 1), 1e-6)
        zeros = np.nan_to_num(np.fmax(*_nearby_means(1.0 * (counts == 0), ~marked, week)))
        chance = np.maximum(-np.log1p(spread * quieter) / spread, np.log(np.where(zeros >= 0.5, zeros, 1e-300)))
        surprise = np.append(0, np.cumsum(-chance))  # −log of the chance of zeros so far
        improbable = surprise[afters] - surprise[firsts] > np.log(len(counts) / _FALSE_ALARMS)
    marked[counts == 0] = np.repeat(improbable, lengths)
    return marked


def _nearby_means(counts: Floats, known: Flags, week: int) -> tuple[Floats, Floats]:
    """Return each period's mean over the nearest known weeks before it and after it; NaN where there are none."""
    before, after = np.full((2, len(counts)), np.nan)
    for phase in range(min(week, len(counts))):
        usable = known[phase::week]
        sums = np.append(0, np.cumsum(counts[phase::week][usable]))
        through = np.cumsum(usable)
        earlier: Ints = through - usable
        for means, low, high in (
            (before, np.maximum(earlier - _NEARBY_WEEKS, 0), earlier),
            (after, through, np.minimum(through + _NEARBY_WEEKS, len(sums) - 1)),
        ):
            means[phase::week] = (sums[high] - sums[low]) / np.where(high > low, high - low, np.nan)
    return before, after


def _with_empty_weeks(counts: Floats, closed: Flags) -> Flags:
    """Also mark any week or more of zeros that the open days before it make unlikely.

    A few days tell little about the share of zeros, so the chance is averaged over all the shares that they allow.
    """
    closed = closed.copy()
    for first, after in runs(counts == 0):
        if after - first >= _WEEK:
            before = counts[:first][~closed[:first]][-_WEEK * _NEARBY_WEEKS :]
            zeros, others = np.count_nonzero(before == 0) + 1, np.count_nonzero(before) + 1
            log_chance = betaln(zeros + after - first, others) - betaln(zeros, others)
            closed[first:after] |= log_chance < np.log(_UNLIKELY_ZEROS)
    return closed


def before_the_start(counts: Floats) -> int:
    """Return the days up to the end of an unlikely gap of a week or more, if they hold only a few stray requests.

    That is three at most, or fewer than one usual day after the gap has.
    """
    start, so_far = 0, np.cumsum(counts)
    for first, after in runs(counts == 0):
        following = counts[after : after + 4 * _WEEK]
        if after - first >= _WEEK and len(following) >= 2 * _WEEK and so_far[first] <= max(following.mean(), _STRAYS):
            lacking = (after - first) * following.mean() / scatter_of(counts[after:])
            start = int(after) if lacking > -np.log(_UNLIKELY_ZEROS) else start
    return start


def _closures(counts: Floats) -> Flags:
    """Mark each spell of a week or more with under a tenth of the requests that the weeks before it had."""
    open_counts = counts.astype(float)
    weeks = np.convolve(counts, np.ones(_WEEK), "valid")
    quiet = weeks <= _OPEN_SHARE * np.maximum.accumulate(weeks)  # no other week can begin one
    day, fewest = 2 * _WEEK, _FEWEST_LACKING * scatter_of(counts)  # requests in bunches tell less
    while day <= len(counts) - _WEEK:
        week = _usual_week(open_counts[:day]) if quiet[day] else None
        days = 0 if week is None else _days_closed(counts[day:], week, fewest)
        open_counts[day : day + days] = np.nan
        day += max(days, 1)
    return np.asarray(np.isnan(open_counts))


def _usual_week(before: Floats) -> Floats | None:
    """Return the requests due on each of the next seven days, from the median week; None without two whole weeks."""
    weeks = before[len(before) % _WEEK :].reshape(-1, _WEEK)
    weeks = weeks[np.isfinite(weeks).all(axis=1)][-_WEEKS_BEFORE:]
    if len(weeks) < 2 or not weeks.any():
        return None
    shares = weeks.sum(axis=0) / weeks.sum()
    return np.asarray(shares * np.quantile(weeks.sum(axis=1), 0.5, method="lower"))


def _days_closed(counts: Floats, week: Floats, fewest: float) -> int:
    """Return the days of the closure with which ``counts`` begin, or 0 if none lacks the ``fewest`` requests."""
    due = np.resize(week, len(counts))
    if counts[0] >= _OPEN_SHARE * due[0] or counts[:_WEEK].sum() > _OPEN_SHARE * due[:_WEEK].sum():
        return 0
    lacking = np.cumsum(_OPEN_SHARE * due - counts)
    made_up = np.maximum.accumulate(lacking) - lacking
    reopened = np.flatnonzero(made_up > week.sum() / 2)
    if len(reopened):
        lacking = lacking[: reopened[0]]
    days = int(np.argmax(lacking)) + 1
    if len(counts) - days < _WEEK and counts[days:].sum() < week.max() / 2:  # too little to show that it reopened
        days = len(counts)
    is_new_level = days == len(counts) and days > _LONGEST_AT_END
    is_trickle = due[:days].sum() >= max(fewest, counts[:days].sum() / _TRICKLE)
    return days if days >= _WEEK and is_trickle and not is_new_level else 0
