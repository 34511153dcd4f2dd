"""Days far busier than the weeks around them: those that come every year, and odd ones that do not."""

from dataclasses import dataclass

import numpy as np
from dateutil.easter import easter
from scipy.ndimage import median_filter, uniform_filter1d

from simulator.arrivals.demand import Flags
from simulator.chance.streams import Floats, Ints
from validation.demand.days import runs
from validation.demand.level import YEAR
from validation.demand.past import Past

_AROUND = 63  # days, among which a fortnight's peak does not move the median
_MOST_ODD = 3  # spells; any more are the way that the site is
_LONGEST_ODD = 9  # days in a spell; a longer one is a season
_FEWEST_LONG = 3  # times the usual number of very long rentals, below which a day is not odd for them
_ODD = 1.5  # times as far above its weeks as the other busy days are
_YEARS = 4  # that are compared
_ALIKE = 3  # times, at most, between one year's peak and another's
_FALSE_PEAKS = 0.2  # that a calendar finds by chance in a log with none
_EASTER_DAYS = 60  # on each side, which reach from Carnival to Corpus Christi


@dataclass(frozen=True)
class Peaks:
    """``odd`` and ``yearly`` mark days of the log, and ``frequent`` the other peaks, which are too many to be odd.

    ``due`` gives, for some days ahead, the same peak in past years.
    """

    odd: Flags
    yearly: Flags
    frequent: Flags
    due: dict[int, Ints]


def peaks_of(past: Past, known: Flags, horizon: int) -> Peaks:
    """Find the peaks among the ``known`` days, and when they are due in the ``horizon`` after them."""
    today = len(known)
    busyness = past.busiest[:today]
    heights = _heights(busyness, known)
    ahead = past.dates(today, max(horizon, YEAR))
    yearly, due = np.zeros(today, bool), {}
    for dates, tries in _anniversaries(ahead) if today > YEAR else ():
        for lead, days in _repeats(dates.astype(int) - past.first_date, tries, heights, known).items():
            yearly[days] = True
            if lead < horizon:
                due[lead] = days
    high, odd = _highest(np.where(yearly, 0, heights), known)
    if odd[-1] and today > YEAR + 7 and _ALIKE * busyness[-YEAR - 1 :][:7].mean() > busyness[-1]:
        opening = np.arange(today) >= runs(odd)[-1, 0]  # of a season that last year had too
        yearly, odd = yearly | opening, odd & ~opening
    _, too_long = _highest(_heights(past.long_rentals(today), known) / _FEWEST_LONG, known)
    return Peaks(odd | too_long, yearly, high & ~odd & ~yearly, due)


def _highest(heights: Floats, known: Flags) -> tuple[Flags, Flags]:
    """Mark the days far above the usual busy ones, and among them the few spells that are far above the rest."""
    usual = max(np.quantile(heights[known], 0.9, method="lower"), 1)
    high, odd = heights > _ODD * usual, np.zeros(len(known), bool)
    spells = runs(heights > usual)
    tops = np.array([heights[first:after].max() for first, after in spells])
    most = np.clip(known.sum() // 21, 1, _MOST_ODD)  # fewer than any weekday's, even in a short log
    limit = _ODD * np.sort(np.append(tops, np.full(most + 1, usual)))[-most - 1]
    for first, after in runs(heights > limit):
        is_a_step = after == len(known) and after - first >= 7
        odd[first:after] = after - first <= _LONGEST_ODD and not is_a_step
    return high, odd


def _heights(busyness: Floats, known: Flags) -> Floats:
    """Return each known day over the most that luck alone would give in the weeks around it."""
    weeks = uniform_filter1d(busyness[known], 7)
    usual = median_filter(weeks, min(_AROUND, len(weeks))).clip(min=0)
    heights = np.zeros(len(known))
    heights[known] = busyness[known] / (usual + 3 * np.sqrt(usual) + 1)
    return heights


def _anniversaries(dates: np.ndarray) -> list[tuple[np.ndarray, Floats | int]]:
    """Return each date in earlier years (the rows), by three calendars, and how many dates each has to choose from.

    The calendars keep the place of the weekday in its month, the date, or the distance from Easter.
    """
    back = np.arange(1, _YEARS + len(dates) // YEAR + 2)[:, None]
    month = dates.astype("datetime64[M]")
    of_month = (dates - month).astype(int)
    first = (month - 12 * back).astype("datetime64[D]")
    same_weekday = first + (dates - first).astype(int) % 7 + of_month // 7 * 7

    years = dates.astype("datetime64[Y]").astype(int) + 1970
    earliest = years[0] - len(back)
    easters = np.array([easter(year) for year in range(earliest, years[-1] + 1)], "datetime64[D]")
    from_easter = (dates - easters[years - earliest]).astype(int)
    as_near = np.where(abs(from_easter) <= _EASTER_DAYS, 1 + 2 * abs(from_easter), np.inf)
    return [(same_weekday, YEAR), (first + of_month, YEAR), (easters[years - earliest - back] + from_easter, as_near)]


def _repeats(days: Ints, tries: Floats | int, heights: Floats, known: Flags) -> dict[int, Ints]:
    """Return the columns whose latest two or more days in the log were all higher than chance explains."""
    latest_first = np.argsort(days >= len(known), axis=0, kind="stable")
    days = np.take_along_axis(days, latest_first[:_YEARS], axis=0)
    high = np.where(days >= 0, heights[days.clip(0)], 0)
    lowest, highest = np.minimum.accumulate(high), np.maximum.accumulate(high)
    as_high = 1 - np.searchsorted(np.sort(heights[known]), lowest) / known.sum()
    years = np.arange(1, _YEARS + 1)[:, None]
    repeats = (years > 1) & (lowest > 1) & (highest < _ALIKE * lowest) & (as_high**years < _FALSE_PEAKS / tries)
    spans = (years * repeats).max(axis=0)
    return {int(lead): days[: spans[lead], lead] for lead in np.flatnonzero(spans)}
