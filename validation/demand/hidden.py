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

_STRETCH_DAYS = 91  # days over which a site's capacity is taken to stay the same
_RENTALS_TO_SEE = 500_000  # that are enough for a warning
_HOUR = 3600
_SLOT = 900  # seconds; rentals that start on these are booked, so their arrivals say nothing
_FEWEST_MISSING = 15  # arrivals that were due while the site was at its peak and never came, if that is no chance
_FEWEST_REFILLS = 10
_HANDOVER = 300  # seconds, at most, in which someone who was queueing takes an item that has come back
_FEWEST_DAYS = 14  # at one capacity
_OVERLAP_SHARE = 0.05  # of requests, that may seem to pass a stated capacity before the log is believed instead
_NEGLIGIBLE_SHARE = 0.005  # a share of demand too small to speak of


class HiddenDemand(Record):
    """The site had ``capacity`` items, and turned away an estimated ``share`` of its last year's demand."""

    capacity: int
    share: float


def hidden_demand(history: History) -> HiddenDemand | None:
    """Say whether a log's site was often full in its last year, or for a very large log its last months."""
    days = YEAR
    if history.rentals is not None:
        a_day = history.daily.iloc[-YEAR:].mean()
        days = int(np.clip(_RENTALS_TO_SEE / a_day, _STRETCH_DAYS, YEAR))
    _, hidden = with_hidden_demand(past_of(history.last(days)))
    return hidden


def with_hidden_demand(past: Past, capacity: int | None = None, seed: int = 1) -> tuple[Past, HiddenDemand | None]:
    """Return the log as it might have been with items to spare. ``capacity`` is found from the log if left out."""
    rng = np.random.default_rng(seed)
    count = max(len(past) // _STRETCH_DAYS, 1)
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
    if share < _NEGLIGIBLE_SHARE:
        return past, None
    return whole, HiddenDemand(capacity=capacities[-1], share=share)


def _with_rentals(past: Past, starts: Ints, lengths: Ints) -> Past:
    assert past.rentals
    starts, lengths = np.append(past.starts, starts), np.append(past.rentals.lengths, lengths)
    return replace(past, rentals=logged_days(past.first_date, len(past), starts, lengths))


class _Site:
    """The items in use over some days. Spell ``i`` lasts from ``times[i]`` to the next, with ``in_use[i]`` out."""

    def __init__(self, starts: Ints, ends: Ints, days: Ints) -> None:
        self.hours = np.arange(24 * days[0], 24 * days[-1] + 25) * _HOUR
        begin, end = self.hours[[0, -1]]
        first_start, last_start = np.searchsorted(starts, [begin, end])
        first_end, last_end = np.searchsorted(ends, [begin, end])
        # An event is twice its time, plus 1 for a start, so that returns sort first.
        events = np.sort(np.concatenate([2 * starts[first_start:last_start] + 1, 2 * ends[first_end:last_end]]))
        times, is_start = np.divmod(events, 2)
        self.times = np.concatenate([[begin], times, [end]])
        self.in_use = np.cumsum(np.append(first_start - first_end, np.where(is_start, 1, -1)))

    def beyond(self, capacity: int) -> int:
        """Count the arrivals that came with this many in use already."""
        return int(np.count_nonzero((np.diff(self.in_use) > 0) & (self.in_use[:-1] >= capacity)))

    def daily_peaks(self) -> Ints:
        firsts = np.searchsorted(self.times[:-1], self.hours[::24], "right") - 1
        before_last_spell = np.maximum.reduceat(self.in_use, firsts[:-1])
        return np.asarray(np.maximum(before_last_spell, self.in_use[firsts[1:]]))

    def _blocked(self, capacity: int, handover: float) -> tuple[Ints, Ints, Flags]:
        """Return when the site was full or handing over to a queue, and mark the events that fell in those times."""
        full = self.in_use >= capacity
        until = np.maximum.accumulate(np.where(full, self.times[1:] + int(handover), -1))
        ends = np.clip(until, self.times[:-1], self.times[1:])
        return self.times[:-1], ends, (self.times[1:-1] <= until[:-1]) & (handover > 0)

    def rates(self, capacity: int, handover: float = 0) -> Floats:
        """Return the arrivals due by each hour's start, from those that came while an item was free."""
        _, ends, queued = self._blocked(capacity, handover)
        free_so_far = np.append(0, np.cumsum(self.times[1:] - ends))
        free = np.diff(np.interp(self.hours, self.times, free_so_far)).reshape(-1, 24) / _HOUR
        arrivals = self.times[1:-1][(np.diff(self.in_use) > 0) & ~queued]
        arrived = np.bincount((arrivals - self.hours[0]) // _HOUR, minlength=free.size).reshape(-1, 24)
        return np.append(0, np.cumsum(_hourly_rates(arrived, free)))

    def due(self, rates: Floats, begins: Ints, ends: Ints) -> Floats:
        return np.asarray(np.interp(ends, self.hours, rates) - np.interp(begins, self.hours, rates))

    def full(self, capacity: int) -> tuple[Ints, Ints]:
        spells = np.flatnonzero(self.in_use >= capacity)
        return self.times[spells], self.times[spells + 1]

    def handover(self, capacity: int, soon: float) -> float:
        """Return the seconds in which a queue takes an item that comes back, or 0 if the site has no queue.

        A queue takes items at once when the site was full, and only then.
        """
        steps = np.diff(self.in_use)
        within = min(_HANDOVER, soon / 4)
        returns = np.flatnonzero(steps[:-1] < 0)
        at_once = (steps[returns + 1] > 0) & (self.times[returns + 2] - self.times[returns + 1] <= within)
        full = at_once[self.in_use[returns] == capacity]
        nearly = at_once[self.in_use[returns] == capacity - 1]
        if full.sum() < _FEWEST_MISSING or 5 * self.beyond(capacity) > full.sum():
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
        times = begins[spells] + rng.random(len(spells)) * (ends - begins)[spells]
        return times.astype(np.int64), logged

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
        refills_due = self.due(rates, self.times[freed], self.times[freed] + waits.clip(max=soon)).sum()
        keenness = refills / max(refills_due, 1)
        missing = self.due(rates, *self.full(capacity)).sum() * min(keenness, 1)
        due = self.due(rates, self.times[freed], self.times[freed + 1])
        at_random = np.mean(due < 0.3) > 0.1 and np.mean(due[steps[freed] > 0] > 1.5) > 0.01  # 26% and 22% by chance
        arrivals_stop = missing >= _FEWEST_MISSING and 20 * beyond <= missing
        return bool(at_random and arrivals_stop and 0.6 < keenness < 10)


def _hourly_rates(arrived: Ints, free: Floats) -> Floats:
    """Return each hour's rate, from its arrivals and the share of it for which an item was free. A row is a day.

    A rate is a profile of the week times how busy the day was, and each is fitted in turn from the other.
    """
    weekday = np.arange(len(free)) % 7

    def by_weekday(values: Ints | Floats) -> Floats:
        return np.array([values[weekday == day].sum(axis=0) for day in range(7)])

    came = by_weekday(arrived)
    logged = arrived.sum(axis=1).astype(float)
    busy = np.ones((len(free), 1))
    for _ in range(4):
        open_for = by_weekday(free * busy)
        any_day = came.sum(axis=0) / np.maximum(open_for.sum(axis=0), 0.02 * len(free))
        prior = any_day * came.sum(axis=1, keepdims=True) / max(came.sum() / 7, 1)
        profile = ((came + prior / 2) / (open_for + 0.5))[weekday]
        due = (free * profile).sum(axis=1)
        level = uniform_filter1d(logged, 29) / np.maximum(uniform_filter1d(due, 29), 1e-9)
        due *= level
        spread = max(np.sum((logged - due) ** 2 - due) / max(np.sum(due**2), 1e-9), 1e-9)  # of days, beyond chance
        busy = (level * (1 + spread * logged) / (1 + spread * due))[:, None]
    return np.asarray(profile * busy)


def _at_one_size(site: _Site, starts: Ints, ends: Ints, days: Ints, soon: float) -> Iterator[tuple[_Site, int]]:
    """Yield the parts of some days in which the site was often full. It may have been smaller at first, or at last."""
    for way in (1, -1):
        peaks, in_order = site.daily_peaks()[::way], days[::way]
        top = peaks[:_FEWEST_DAYS].max()
        length = int(np.argmax(peaks > top))
        if top and length and np.mean(peaks[:length] == top) > 0.4:
            part = _Site(starts, ends, np.sort(in_order[:length]))
            rest = np.sort(in_order[length:])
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
    ends = np.sort(starts + lengths)
    kept = np.ones(len(starts), bool)
    capacities, new_starts, new_lengths = [], [], []
    for days in windows:
        rows = np.arange(*past.rentals.edges[[days[0], days[-1] + 1]])
        soon = float(np.median(lengths[rows])) / 4
        whole = _Site(starts, ends, days)
        if given and whole.beyond(given) <= _OVERLAP_SHARE * len(rows):
            full_parts = [(whole, given)]
        else:
            full_parts = list(_at_one_size(whole, starts, ends, days, soon))
        for site, capacity in full_parts:
            times, queued = site.came_when_full(capacity, site.handover(capacity, soon), rng)
            by_clock = rows[np.argsort(past.rentals.starts[rows], kind="stable")]
            nearest = np.searchsorted(past.rentals.starts[by_clock], times % DAY)
            near = (nearest + rng.normal(0, len(rows) / 100, len(times))).astype(int)
            new_starts.append(times)
            new_lengths.append(lengths[by_clock[near % len(rows)]])
            kept[rows[np.isin(starts[rows], queued)]] = False  # they are among those drawn, at the times they came
            capacities.append(capacity)
    if not capacities:
        return past, capacities
    starts = np.concatenate([starts[kept], *new_starts])
    lengths = np.concatenate([lengths[kept], *new_lengths])
    return replace(past, rentals=logged_days(past.first_date, len(past), starts, lengths)), capacities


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
        as_given = given and np.count_nonzero(counts[days] > given) <= _OVERLAP_SHARE * np.count_nonzero(counts[days])
        if len(days) and (capacity := given if as_given else _piled_up(counts[days])):
            weekend = (days + past.first_date + 3) % 7 >= 5  # 1970 began on a Thursday
            for alike in (days[~weekend], days[weekend]):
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
    at_top = np.count_nonzero(counts == top)
    below = np.count_nonzero((counts >= top - reach) & (counts < top)) / reach
    varied = top > reach and len(np.unique(counts[counts >= top - 2 * reach])) >= 4
    often = np.count_nonzero(counts.max(axis=1) == top) >= 8
    return int(top) if varied and often and at_top >= below + 5 * np.sqrt(below) and below else None


def _cut_off(counts: Floats, capacity: int, rng: np.random.Generator) -> Floats:
    """Fit a normal distribution to the square roots of each column, by expectation and maximisation."""
    roots = np.sqrt(counts)
    cut = counts >= capacity
    edge = np.sqrt(capacity - 0.5)
    mean = roots.mean(axis=0)
    variance = np.maximum(roots.var(axis=0), 0.25)  # a Poisson count's is a quarter
    for _ in range(30):
        deviation = np.sqrt(variance)
        score = ((edge - mean) / deviation).clip(-6, 6)
        hazard = np.exp(-(score**2) / 2) / np.sqrt(2 * np.pi) / ndtr(-score)
        filled = np.where(cut, mean + deviation * hazard, roots)
        mean = filled.mean(axis=0)
        within_tail = cut.mean(axis=0) * variance * (1 + score * hazard - hazard**2)
        variance = np.maximum(filled.var(axis=0) + within_tail, 0.25)
    drawn = mean - deviation * ndtri((1 - rng.random(counts.shape)) * ndtr(-score))
    return np.asarray(np.where(cut, np.maximum(np.rint(drawn**2) - counts, 0), 0))
