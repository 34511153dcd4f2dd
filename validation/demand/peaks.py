"""Days far busier than the weeks around them: those that come every year, and odd ones that do not."""

from dataclasses import dataclass

import numpy as np
from dateutil.easter import easter
from scipy.ndimage import median_filter, uniform_filter1d

from simulator.arrivals.demand import Flags
from simulator.chance.streams import Floats, Ints
from validation.demand.level import YEAR

_AROUND = 63  # days, among which a fortnight's peak does not move the median
_MOST_ODD = 3  # days; any more are the way that the site is
_ODD = 1.5  # times as far above its weeks as the other busy days are
_YEARS = 4  # that are compared
_ALIKE = 2  # times, at most, between one year's peak and another's
_FALSE_PEAKS = 0.2  # that a calendar finds by chance in a log with none
_EASTER_DAYS = 60  # on each side, which reach from Carnival to Corpus Christi


@dataclass(frozen=True)
class Peaks:
    """``odd`` and ``yearly`` mark days of the log. ``due`` gives, for some days ahead, the same peak in past years."""

    odd: Flags
    yearly: Flags
    due: dict[int, Ints]


def peaks_of(busyness: Floats, known: Flags, first_date: int, horizon: int) -> Peaks:
    """Find the peaks among the ``known`` days, and when they are due in the ``horizon`` after them."""
    today, heights = len(known), _heights(busyness, known)
    ahead = (first_date + today + np.arange(max(horizon, YEAR))).astype("datetime64[D]")
    yearly, due = np.zeros(today, bool), {}
    for dates, tries in _anniversaries(ahead) if today > YEAR else ():
        for lead, days in _repeats(dates.astype(int) - first_date, tries, heights, known).items():
            yearly[days] = True
            if lead < horizon:
                due[lead] = days
    heights[yearly] = 0
    most = np.clip(known.sum() // 21, 1, _MOST_ODD)  # fewer than any weekday's, even in a short log
    return Peaks(heights > _ODD * max(np.sort(heights)[-most - 1], 1), yearly, due)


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
