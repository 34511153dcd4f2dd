"""Demand that a full site never logged: noticing it, and putting it back."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.special import ndtr, ndtri

from simulator.arrivals.demand import Flags
from simulator.arrivals.logged import DAY
from simulator.chance.streams import Floats, Ints
from validation.demand.history import History
from validation.demand.level import YEAR
from validation.demand.past import Past, logged_days, past_of
from validation.statistics.intervals import Record

_WINDOW = 91  # days over which a site's capacity is taken to stay the same
_ENOUGH = 500_000  # rentals, for a warning
_HOUR = 3600
_SLOT = 900  # seconds; rentals that start on these are booked, so their arrivals say nothing
_TOO_QUIET = 15  # arrivals that were due while the site was at its peak and never came, if that is no chance
_FEWEST_REFILLS = 10
_HANDOVER = 300  # seconds, at most, in which someone who was queueing takes an item that has come back
_FEWEST_DAYS = 14  # at one capacity
_SLOPPY = 0.05  # the share of requests that may seem to pass a stated capacity before the log is believed instead
_SELDOM = 0.005  # a share of demand too small to speak of


class HiddenDemand(Record):
    """The site had ``capacity`` items, and turned away an estimated ``share`` of its last year's demand."""

    capacity: int
    share: float


def hidden_demand(history: History) -> HiddenDemand | None:
    """Say whether a log's site was often full in its last year, or for a very large log its last months."""
    days = YEAR if history.rentals is None else int(np.clip(_ENOUGH / history.daily.iloc[-YEAR:].mean(), _WINDOW, YEAR))
    return with_hidden_demand(past_of(history.last(days)))[1]


def with_hidden_demand(past: Past, capacity: int | None = None, seed: int = 1) -> tuple[Past, HiddenDemand | None]:
    """Return the log as it might have been with items to spare. ``capacity`` is found from the log if left out."""
    rng, count = np.random.default_rng(seed), max(len(past) // _WINDOW, 1)
    windows = [days for days in np.array_split(np.arange(len(past)), count) if past.requests[days].any()]
    if not windows:
        return past, None
    if past.rentals and np.mean(past.rentals.starts % _SLOT == 0) < 0.9:
        whole, capacities = _with_arrivals(past, windows, capacity, rng)
    else:
        whole, capacities = _with_periods(past, windows, capacity, rng)
    if not capacities:
        return past, None
    share = 1 - past.requests[-YEAR:].sum() / whole.requests[-YEAR:].sum()
    return (whole, HiddenDemand(capacity=capacities[-1], share=share)) if share >= _SELDOM else (past, None)


def _with_rentals(past: Past, starts: Ints, lengths: Ints) -> Past:
    assert past.rentals
    starts, lengths = np.append(past.starts, starts), np.append(past.rentals.lengths, lengths)
    return replace(past, rentals=logged_days(past.first_date, len(past), starts, lengths))


class _Site:
    """The items in use over some days. Spell ``i`` lasts from ``times[i]`` to the next, with ``in_use[i]`` out."""

    def __init__(self, starts: Ints, ends: Ints, days: Ints) -> None:
        self.hours = np.arange(24 * days[0], 24 * days[-1] + 25) * _HOUR
        begin, end = self.hours[[0, -1]]
        (first, last), (returned, gone) = (np.searchsorted(times, [begin, end]) for times in (starts, ends))
        events = np.sort(np.concatenate([2 * starts[first:last] + 1, 2 * ends[returned:gone]]))  # returns go first
        self.times = np.concatenate([[begin], events >> 1, [end]])
        self.in_use = np.cumsum(np.append(first - returned, 2 * (events & 1) - 1))

    def beyond(self, capacity: int) -> int:
        """Count the arrivals that came with this many in use already."""
        return int(np.count_nonzero((np.diff(self.in_use) > 0) & (self.in_use[:-1] >= capacity)))

    def daily_peaks(self) -> Ints:
        firsts = np.searchsorted(self.times[:-1], self.hours[::24], "right") - 1
        return np.asarray(np.maximum(np.maximum.reduceat(self.in_use, firsts[:-1]), self.in_use[firsts[1:]]))

    def _blocked(self, capacity: int, handover: float) -> tuple[Ints, Ints, Flags]:
        """Return when the site was full or handing over to a queue, and mark the events that fell in those times."""
        full = self.in_use >= capacity
        until = np.maximum.accumulate(np.where(full, self.times[1:] + int(handover), -1))
        ends = np.clip(until, self.times[:-1], self.times[1:])
        return self.times[:-1], ends, (self.times[1:-1] <= until[:-1]) & (handover > 0)

    def rates(self, capacity: int, handover: float = 0) -> Floats:
        """Return the arrivals due by each hour's start, from those that came while an item was free."""
        _, ends, queued = self._blocked(capacity, handover)
        free = np.append(0, np.cumsum(self.times[1:] - ends))
        free = np.diff(np.interp(self.hours, self.times, free)).reshape(-1, 24) / _HOUR
        arrivals = self.times[1:-1][(np.diff(self.in_use) > 0) & ~queued]
        arrived = np.bincount((arrivals - self.hours[0]) // _HOUR, minlength=free.size).reshape(-1, 24)
        busy, weekday = np.ones((len(free), 1)), np.arange(len(free)) % 7
        for _ in range(4):
            came, open_for = (
                np.array([each[weekday == day].sum(axis=0) for day in range(7)]) for each in (arrived, free * busy)
            )
            any_day = came.sum(axis=0) / np.maximum(open_for.sum(axis=0), 0.02 * len(free))
            any_day = any_day * came.sum(axis=1, keepdims=True) / max(came.sum() / 7, 1)
            profile = ((came + any_day / 2) / (open_for + 0.5))[weekday]
            logged, due = arrived.sum(axis=1).astype(float), (free * profile).sum(axis=1)
            around = uniform_filter1d(logged, 29) / np.maximum(uniform_filter1d(due, 29), 1e-9)
            due *= around
            varies = max(np.sum((logged - due) ** 2 - due) / max(np.sum(due**2), 1e-9), 1e-9)  # beyond chance
            busy = (around * (1 + varies * logged) / (1 + varies * due))[:, None]
        return np.append(0, np.cumsum(profile * busy))

    def due(self, rates: Floats, begins: Ints, ends: Ints) -> Floats:
        return np.asarray(np.interp(ends, self.hours, rates) - np.interp(begins, self.hours, rates))

    def full(self, capacity: int) -> tuple[Ints, Ints]:
        spells = np.flatnonzero(self.in_use >= capacity)
        return self.times[spells], self.times[spells + 1]

    def handover(self, capacity: int, soon: float) -> float:
        """Return the seconds in which a queue takes an item that comes back, or 0 if the site has no queue.

        A queue takes items at once when the site was full, and only then.
        """
        steps, within = np.diff(self.in_use), min(_HANDOVER, soon / 4)
        returns = np.flatnonzero(steps[:-1] < 0)
        at_once = (steps[returns + 1] > 0) & (self.times[returns + 2] - self.times[returns + 1] <= within)
        full, nearly = (at_once[self.in_use[returns] == size] for size in (capacity, capacity - 1))
        if full.sum() < _TOO_QUIET or 5 * self.beyond(capacity) > full.sum():
            return 0
        by_chance = (nearly.sum() + 1) / (len(nearly) + 2) if capacity > 1 else 0.25
        return within if full.mean() > by_chance + max(0.2, 4 * np.sqrt(0.25 / len(full))) else 0

    def came_when_full(self, capacity: int, handover: float, rng: np.random.Generator) -> tuple[Ints, Ints]:
        """Draw the times at which people came to a full site. Also return the logged starts of those who queued."""
        begins, ends, queued = self._blocked(capacity, handover)
        begins, ends = begins[ends > begins], ends[ends > begins]
        due = self.due(self.rates(capacity, handover), begins, ends)
        logged = self.times[1:-1][queued & (np.diff(self.in_use) > 0)]
        due *= max(len(logged) / max(due.sum(), 1e-9), 1)
        spells = np.repeat(np.arange(len(begins)), rng.poisson(due))
        return np.asarray(begins[spells] + rng.random(len(spells)) * (ends - begins)[spells], np.int64), logged

    def ceiling(self, soon: float) -> int | None:
        """Return the capacity, if the site was often full. Sloppy times can make a few rentals seem to overlap."""
        peak = int(self.in_use.max())
        sizes = range(max(peak - 3, 1), peak + 1)
        return next((size for size in sizes if self.handover(size, soon) or self.is_ceiling(size, soon)), None)

    def is_ceiling(self, capacity: int, soon: float) -> bool:
        """Tell whether arrivals stop at this many in use, yet take an item soon after one comes back.

        The second sets a full site apart from a timetable, and from a few users who are all there already.
        """
        steps = np.diff(self.in_use)
        beyond = self.beyond(capacity)
        freed = np.flatnonzero((steps[:-1] < 0) & (self.in_use[:-2] == capacity)) + 1
        waits = self.times[freed + 1] - self.times[freed]
        refills = np.count_nonzero((steps[freed] > 0) & (waits <= soon))
        if refills < _FEWEST_REFILLS or 5 * beyond > refills or np.median(waits) == 0:
            return False
        rates = self.rates(capacity)
        keenness = refills / max(self.due(rates, self.times[freed], self.times[freed] + waits.clip(max=soon)).sum(), 1)
        missing = self.due(rates, *self.full(capacity)).sum() * min(keenness, 1)
        due = self.due(rates, self.times[freed], self.times[freed + 1])
        at_random = np.mean(due < 0.3) > 0.1 and np.mean(due[steps[freed] > 0] > 1.5) > 0.01  # 26% and 22% by chance
        return bool(at_random and 0.6 < keenness < 10 and missing >= _TOO_QUIET and 20 * beyond <= missing)


def _at_one_size(site: _Site, starts: Ints, ends: Ints, days: Ints, soon: float) -> Iterator[tuple[_Site, int]]:
    """Yield the parts of some days in which the site was often full. It may have been smaller at first, or at last."""
    peaks = site.daily_peaks()
    for way in (1, -1):
        top = peaks[::way][:_FEWEST_DAYS].max()
        length = int(np.argmax(peaks[::way] > top))
        if top and length and np.mean(peaks[::way][:length] == top) > 0.4:
            part, rest = _Site(starts, ends, days[::way][:length][::way]), days[::way][length:][::way]
            if capacity := part.ceiling(soon):
                others = list(_at_one_size(_Site(starts, ends, rest), starts, ends, rest, soon))
                yield from [(part, capacity), *others] if way == 1 else [*others, (part, capacity)]
                return
    if capacity := site.ceiling(soon):
        yield site, capacity


def _with_arrivals(
    past: Past, windows: list[Ints], given: int | None, rng: np.random.Generator
) -> tuple[Past, list[int]]:
    """Arrivals go on at their usual rate while the site is full. Each stays as long as one who came at that hour."""
    assert past.rentals
    starts, lengths = past.starts, past.rentals.lengths
    ends, kept, capacities, added = np.sort(starts + lengths), np.ones(len(starts), bool), [], []
    for days in windows:
        rows = np.arange(*past.rentals.edges[[days[0], days[-1] + 1]])
        soon = float(np.median(lengths[rows])) / 4
        whole = _Site(starts, ends, days)
        as_given = given and whole.beyond(given) <= _SLOPPY * len(rows)
        for site, capacity in [(whole, given)] if given and as_given else _at_one_size(whole, starts, ends, days, soon):
            times, late = site.came_when_full(capacity, site.handover(capacity, soon), rng)
            by_time = rows[np.argsort(past.rentals.starts[rows], kind="stable")]
            near = np.searchsorted(past.rentals.starts[by_time], times % DAY)
            near = (near + rng.normal(0, len(rows) / 100, len(times))).astype(int)
            added.append((times, lengths[by_time[near % len(rows)]]))
            kept[rows[np.isin(starts[rows], late)]] = False  # they are among those drawn, at the times they came
            capacities.append(capacity)
    starts, lengths = map(np.concatenate, zip((starts[kept], lengths[kept]), *added, strict=True))
    return (
        replace(past, rentals=logged_days(past.first_date, len(past), starts, lengths)) if added else past
    ), capacities


def _with_periods(
    past: Past, windows: list[Ints], given: int | None, rng: np.random.Generator
) -> tuple[Past, list[int]]:
    """For counts, or rentals by the hour or day: a period at capacity gets a draw from the tail that was cut off."""
    if past.rentals:
        period = DAY if np.mean(past.rentals.starts == 0) >= 0.9 else _HOUR
        begins, ends = np.arange(0, len(past) * DAY, period), np.sort(past.starts + past.rentals.lengths)
        in_use = np.searchsorted(past.starts, begins, "right") - np.searchsorted(ends, begins, "right")
        counts = in_use.reshape(len(past), -1).astype(float)
    else:
        counts = past.counts
    extra, capacities = np.zeros(counts.shape), []
    for window in windows:
        days = window[past.recorded[window]]
        as_given = given and np.count_nonzero(counts[days] > given) <= _SLOPPY * np.count_nonzero(counts[days])
        if len(days) and (capacity := given if as_given else _piled_up(counts[days])):
            for alike in (days[(days + past.first_date + 3) % 7 < 5], days[(days + past.first_date + 3) % 7 >= 5]):
                extra[alike] = _cut_off(counts[alike], capacity, rng) if len(alike) else 0
            capacities.append(capacity)
    if not past.rentals:
        return replace(past, periods=counts + extra), capacities
    starts = np.repeat(begins, extra.ravel().astype(int))
    return _with_rentals(past, starts, np.full(len(starts), period)), capacities


def _piled_up(counts: Floats) -> int | None:
    """Return the highest count, if it is far more common than those just below it."""
    top = counts.max()
    reach = max(round(top / 20), 3)
    at_top, below = np.count_nonzero(counts == top), np.count_nonzero((counts >= top - reach) & (counts < top)) / reach
    varied = top > reach and len(np.unique(counts[counts >= top - 2 * reach])) >= 4
    often = np.count_nonzero(counts.max(axis=1) == top) >= 8
    return int(top) if varied and often and at_top >= below + 5 * np.sqrt(below) and below else None


def _cut_off(counts: Floats, capacity: int, rng: np.random.Generator) -> Floats:
    """Fit a normal distribution to the square roots of each column, by expectation and maximisation."""
    roots, cut, edge = np.sqrt(counts), counts >= capacity, np.sqrt(capacity - 0.5)
    mean, variance = roots.mean(axis=0), np.maximum(roots.var(axis=0), 0.25)  # a Poisson count's is a quarter
    for _ in range(30):
        deviation = np.sqrt(variance)
        score = ((edge - mean) / deviation).clip(-6, 6)
        hazard = np.exp(-(score**2) / 2) / np.sqrt(2 * np.pi) / ndtr(-score)
        filled = np.where(cut, mean + deviation * hazard, roots)
        mean = filled.mean(axis=0)
        variance = np.maximum(filled.var(axis=0) + cut.mean(axis=0) * variance * (1 + score * hazard - hazard**2), 0.25)
    drawn = mean - deviation * ndtri((1 - rng.random(counts.shape)) * ndtr(-score))
    return np.asarray(np.where(cut, np.maximum(np.rint(drawn**2) - counts, 0), 0))
