"""The calendar: which days surge, and how busy and how late each day is."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from configs.calendar import CYCLE_DAYS, DAYS_PER_YEAR
from simulator import policies
from simulator.chance import streams
from simulator.chance.samplers import normal
from simulator.chance.streams import Floats, Keys, below, fill_words, top, uniform, word
from simulator.compiled.jit import helper, kernel, only_with, outlined, record
from simulator.world import SCORE_LIMIT, World

SURGING, DECLARED = 1, 2
"""The two bits of a day's kind."""
NORMAL_DAY, MISSED_DAY, DECLARED_SURGE = 0, SURGING, SURGING | DECLARED
Kinds = NDArray[np.uint8]
Places = NDArray[np.uint32]

CHUNK = 512
"""The most days drawn at once. Each step runs over all of them, so that most loops vectorise."""

_LINK = record(surging=float, score=float, first=float)
_DE_BRUIJN = 0x03F79D71B4CB0A89  # times a power of two, its top six bits tell which
_BIT_PLACES = np.argsort([(_DE_BRUIJN << place) % 2**64 >> 58 for place in range(64)])


class Day(NamedTuple):
    kind: int
    level: float  # chance that a consumer of weight 1 asks in a period of weight 1
    late: float


class Calendar(NamedTuple):
    """The days drawn last, and what links them to the next."""

    kinds: Kinds
    levels: Floats
    late: Floats
    dates: Places  # in the calendar, if any key depends on them
    surges: Places  # where the surge days are; draw_days says how many
    words: Keys
    link: Any  # one record, of NaN until a day is drawn
    uneven: bool | None  # None if days differ only by surging at random, so that less need be compiled


def new_calendar(world: World | None = None) -> Calendar:
    """Given its ``world``, the calendar leaves out what that does not use."""
    levels, late = np.empty((2, CHUNK))
    dates, surges = np.empty((2, CHUNK), np.uint32)
    kinds, words = np.empty(CHUNK, np.uint8), np.empty(CHUNK, np.uint64)
    return Calendar(
        kinds,
        levels,
        late,
        dates,
        surges,
        words,
        np.full(1, np.nan, _LINK),
        True if world is None or _is_uneven(world) else None,
    )


def _is_uneven(world: World) -> bool:
    levels = world.normal_levels, world.surge_levels, world.late_levels, world.by_day
    dated = world.surge_calendar, world.call_up_calendar, world.late_by_day
    given = world.dates, world.multipliers, world.call_ups
    runs, forecast = world.surge_starts != world.surge_stays, not math.isnan(world.forecast_above)
    return max(map(len, levels)) > 1 or any(map(len, dated + given)) or runs or forecast or world.late_on_surge != 1


@helper
def draw_independent_kinds(world: World, keys: Keys, first: int, kinds: Kinds) -> None:
    """Fill ``kinds`` for a world whose surge days do not come in runs."""
    key, share = keys[streams.SURGE], below(world.surge_share)
    for i in range(len(kinds)):
        kinds[i] = DECLARED_SURGE * (top(word(key, first + i)) < share)
    _miss_some(world, keys, first, kinds)


@helper
def _miss_some(world: World, keys: Keys, first: int, kinds: Kinds) -> None:
    key, missed = keys[streams.MISSED], world.missed
    for i in range(len(kinds) if missed else 0):
        surging = kinds[i] != NORMAL_DAY
        kinds[i] = SURGING * surging + DECLARED * policies.calls_up(surging, uniform(key, first + i) < missed)


@helper
def _draw_kinds(world: World, keys: Keys, link: Any, first: int, kinds: Kinds) -> None:
    if world.surge_starts == world.surge_stays:
        draw_independent_kinds(world, keys, first, kinds)
        return
    key, after = keys[streams.SURGE], world.surge_stays if link.surging == 1 else world.surge_starts
    chance = world.surge_share if math.isnan(link.surging) else after
    for i in range(len(kinds)):
        surging = uniform(key, first + i) < chance
        kinds[i], chance = DECLARED_SURGE * surging, world.surge_stays if surging else world.surge_starts
    link.surging = kinds[-1] != NORMAL_DAY
    _miss_some(world, keys, first, kinds)


@helper
def find_surges(kinds: Kinds, days: int, places: Places) -> int:
    """List where the surge days are among the first ``days``, and return how many. It looks at 64 days at a time."""
    found = 0
    for first in range(0, days, 64):
        some, marks = kinds[first : min(first + 64, days)], np.uint64(0)
        for i in range(len(some)):
            marks |= np.uint64(some[i] != NORMAL_DAY) << np.uint64(i)
        while marks:
            rest = marks & (marks - np.uint64(1))
            places[found] = first + _BIT_PLACES[np.multiply(marks ^ rest, np.uint64(_DE_BRUIJN)) >> np.uint64(58)]
            marks = rest
            found += 1
    return found


@helper
def _draw_levels(world: World, keys: Keys, calendar: Calendar, first: int, days: int, surges: int) -> None:
    levels, words, scores = calendar.levels, calendar.words[:days], calendar.late  # which is filled afterwards
    if len(world.normal_levels) > 1 or len(world.surge_levels) > 1:
        fill_words(keys[streams.LEVEL], first, words)
        kept, fresh = world.persistence, math.sqrt(1 - world.persistence**2)
        score, news = calendar.link[0].score, normal(words[0])
        scores[0] = score = news if math.isnan(score) else kept * score + fresh * news
        for i in range(days - 1):
            scores[i + 1] = score = kept * score + fresh * normal(words[i + 1])
        calendar.link[0].score = score
    for i in range(days):  # without a branch; the few surge days are done again
        levels[i] = level_at(world.normal_levels, scores[i])
    for i in calendar.surges[:surges]:
        levels[i] = level_at(world.surge_levels, scores[i])


@outlined
def draw_days(world: World, keys: Keys, calendar: Calendar, first: int, days: int) -> int:
    """Draw the next days, and return how many surge. The very first comes from the long-run distribution."""
    calendar.link[0].first = first
    if calendar.uneven is not None:
        return _draw_uneven_days(calendar, world, keys, first, days)
    draw_independent_kinds(world, keys, first, calendar.kinds[:days])
    surges = 0
    for i in range(days):
        surging = calendar.kinds[i] != NORMAL_DAY
        calendar.levels[i] = world.surge_levels[0] if surging else world.normal_levels[0]
        calendar.late[i], calendar.surges[np.uint64(surges)] = world.late_levels[0], i
        surges += surging
    return surges


@only_with("uneven")
def _draw_uneven_days(calendar: Calendar, world: World, keys: Keys, first: int, days: int) -> int:
    _draw_kinds(world, keys, calendar.link[0], first, calendar.kinds[:days])
    dates = calendar.dates
    _fill_dates(world, keys, first, dates[:days])
    for i in range(days if len(world.surge_calendar) else 0):
        calendar.kinds[i] |= DECLARED_SURGE * _is_marked(world, world.surge_calendar, first + i, dates[i])
    surges = find_surges(calendar.kinds, days, calendar.surges)
    _draw_levels(world, keys, calendar, first, days, surges)
    for i in range(days if len(world.by_day) > 1 else 0):
        calendar.levels[i] *= world.by_day[dates[i]]
    if len(world.late_levels) > 1:
        for i in range(days):
            calendar.late[i] = level_at(world.late_levels, normal(word(keys[streams.LATE_LEVEL], first + i)))
    else:
        calendar.late[:days] = world.late_levels[0]
    for i in range(days if len(world.late_by_day) else 0):
        calendar.late[i] = min(calendar.late[i] * world.late_by_day[dates[i] % DAYS_PER_YEAR], 1.0)
    for i in calendar.surges[: surges if world.late_on_surge != 1 else 0]:
        calendar.late[i] = min(calendar.late[i] * world.late_on_surge, 1.0)
    for i in range(days if len(world.multipliers) else 0):
        calendar.levels[i] *= world.multipliers[(first + i - world.given_from) % len(world.multipliers)]
    _declare(world, keys, calendar, first, days)
    return surges


@helper
def _fill_dates(world: World, keys: Keys, first: int, dates: Places) -> None:
    """Give some days their places in the calendar. A log's days bring their own."""
    if len(world.dates):
        for i in range(len(dates)):
            dates[i] = world.dates[(first + i - world.given_from) % len(world.dates)]
    elif len(world.by_day) > 1 or len(world.surge_calendar) or len(world.call_up_calendar) or len(world.late_by_day):
        date = (first + first_date(keys)) % CYCLE_DAYS
        for i in range(len(dates)):
            dates[i] = date
            date = date + 1 if date + 1 < CYCLE_DAYS else 0


@helper
def _is_marked(world: World, marks: NDArray[np.bool_], day: int, date: int) -> Any:
    """Say whether a calendar names a day. A log's days have a mark each, since a date does not tell when Easter is."""
    return marks[(day - world.given_from) % len(marks)] if len(world.dates) else marks[date]


@helper
def _declare(world: World, keys: Keys, calendar: Calendar, first: int, days: int) -> None:
    """Decide afresh which days are declared, if that follows a user's hook, a calendar or a forecast."""
    if len(world.call_ups) == len(world.call_up_calendar) == 0 and math.isnan(world.forecast_above):
        return
    busiest = 0.0
    for weight in world.by_period:
        busiest = max(busiest, weight)
    for i in range(days):
        if len(world.call_ups):
            declared = world.call_ups[(first + i - world.given_from) % len(world.call_ups)]
        elif len(world.call_up_calendar):
            declared = _is_marked(world, world.call_up_calendar, first + i, calendar.dates[i])
        else:
            forecast = _forecast(world, keys, first + i, calendar.levels[i] * busiest)
            declared = policies.calls_up_on(forecast, world.forecast_above)
        calendar.kinds[i] = calendar.kinds[i] & SURGING | DECLARED * declared


@helper
def _forecast(world: World, keys: Keys, day: int, chance: float) -> float:
    """Return the requests expected in a period of this chance, times the day's error, which has a mean of 1."""
    expected, spread = 0.0, world.forecast_spread
    for segment in range(len(world.segment_sizes)):
        expected += world.segment_sizes[segment] * min(chance * world.segment_weights[segment], 1.0)
    if len(world.busiest):
        expected *= world.busiest[(day - world.given_from) % len(world.busiest)]
    return expected * math.exp(spread * (normal(word(keys[streams.FORECAST], day)) - spread / 2))


@helper
def first_date(keys: Keys) -> int:
    """Return day 0's place in the calendar. It is random, so that a run of any length is a fair sample of the year."""
    return int(uniform(keys[streams.CALENDAR], 0) * CYCLE_DAYS)


class Outlook(NamedTuple):
    """Some days in a row."""

    kinds: Kinds
    forecasts: Floats  # of the requests in the busiest period
    levels: Floats
    late: Floats


def outlook(world: World, keys: Keys, first: int, days: int) -> Outlook:
    ahead = Outlook(np.empty(days, np.uint8), *np.empty((3, days)))
    _look_ahead(world, keys, new_calendar(), first, world.by_period.max(), ahead)
    return ahead


@kernel
def _look_ahead(world: World, keys: Keys, calendar: Calendar, first: int, busiest: float, ahead: Outlook) -> None:
    for i in range(len(ahead.kinds)):
        day = day_on(world, keys, calendar, first + i)
        ahead.kinds[i], ahead.levels[i], ahead.late[i] = day.kind, day.level, day.late
        ahead.forecasts[i] = _forecast(world, keys, first + i, day.level * busiest)


@helper
def day_on(world: World, keys: Keys, calendar: Calendar, date: int) -> Day:
    """Return a day, for a caller that goes through them in order."""
    if not date < calendar.link[0].first + CHUNK:
        draw_days(world, keys, calendar, date, CHUNK)
    i = date - int(calendar.link[0].first)
    return Day(int(calendar.kinds[i]), calendar.levels[i], calendar.late[i])


@helper
def level_at(levels: Floats, score: float) -> Any:
    """Return the probability on a day with this normal score."""
    if len(levels) == 1:
        return levels[0]
    place = place_of(levels, score)
    step = np.int32(place)
    low = levels[np.uint64(step)]  # unsigned, so that no negative index is looked for
    return low + (place - step) * (levels[np.uint64(step) + np.uint64(1)] - low)


@helper
def place_of(levels: Floats, score: float) -> float:
    """Return where a score lies among the tabulated levels."""
    steps = len(levels) - 1
    return min(max((score + SCORE_LIMIT) * (steps / (2 * SCORE_LIMIT)), 0.0), steps - 1e-9)
