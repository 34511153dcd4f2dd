"""The regular period that a table's times follow, and the periods that it lacks."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from surgesim.read.tables.times import to_stamps
from surgesim.read.values.clocks import DAY, HOUR
from surgesim.read.values.dates import Seconds
from surgesim.words import reading as said
from surgesim.words.notice import Notice


@dataclass(frozen=True)
class Period:
    """A period's name and its length in seconds, which for a month is nominal."""

    name: str
    seconds: int

    def number(self, times: Seconds) -> NDArray[np.int64]:
        """Number times that are a whole number of periods apart, so that neighbours differ by one."""
        if self.name == "month":
            return times.astype("datetime64[s]").astype("datetime64[M]").astype(np.int64)
        return np.asarray(np.rint((times - times.min()) / self.seconds), np.int64)

    def show(self, local: float) -> str:
        """Return a wall-clock time as a date, with the time of day if periods are shorter than a day."""
        text = str(np.datetime64(int(local), "s"))
        return text[:16].replace("T", " ") if self.seconds < DAY else text[:10]


def find_period(local: Seconds) -> Period | None:
    """Return the period of wall-clock times, or None if no step between them is common."""
    distinct = np.unique(local)
    days = np.unique(distinct // DAY)
    if len(days) == len(distinct):
        gaps = np.diff(days)
        if len(gaps) > 1 and 28 <= gaps.min() <= 31:
            stamps = to_stamps(days * DAY)
            if stamps.day.nunique() == 1 or stamps.is_month_end.all():
                return Period("month", 30 * DAY)
        if len(gaps) > 1 and gaps.min() == 7 and not (gaps % 7).any():
            return Period("week", 7 * DAY)
        if len(gaps) > 1 and gaps.min() > 1 and np.ptp(gaps) <= gaps.min() // 20:
            return Period(f"{np.median(gaps):.0f} days", int(np.median(gaps)) * DAY)
        return Period("day", DAY)
    steps, uses = np.unique(np.diff(distinct), return_counts=True)
    if 4 * uses.max() < uses.sum():
        return None
    step = int(steps[4 * uses > uses.max()][0])
    if step >= DAY:
        return Period("day", DAY)
    unit, length = next(pair for pair in (("hour", HOUR), ("minute", 60), ("second", 1)) if step % pair[1] == 0)
    return Period(unit if step == length else f"{step // length} {unit}s", step)


def describe_gaps(period: Period, times: Seconds, local: Seconds) -> Notice | None:
    """Warn of the periods missing from sorted ``times``, whose wall-clock times are ``local``."""
    gaps = np.maximum(np.diff(period.number(times)) - 1, 0)
    if not gaps.any():
        return None
    noun = period.name if period.name.isalpha() else "period"
    missing, longest = int(gaps.sum()), int(gaps.argmax())
    return said.MISSING_PERIODS(count=missing, period=noun, longest=int(gaps[longest]), day=period.show(local[longest]))
