"""A log's demand as a study holds it: the logged days, and the days to serve, which are made of them.

It holds times and lengths, and nothing about who asked. As text it is a zip of NumPy arrays, in base 64.
"""

import base64
import io
import zipfile
import zlib
from dataclasses import dataclass, fields
from datetime import date, timedelta
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from configs.calendar import DAYS_PER_YEAR, named_days, place_in_cycle
from configs.units import DAY_SECONDS
from configs.values import MAX_CONSUMERS, MAX_DURATION, Distribution

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]

_EPOCH = date(1970, 1, 1)
_MOST_BYTES = 10**9  # unpacked
_MOST_DAYS = 100_000
_MOST_FACTOR = 1000
_AS_STEPS = ("starts", "sources", "dates")  # each is near the one before, so their differences pack well
_RENTALS_IN_A_SPELL = 6
_USUAL_LENGTHS = (np.arange(100) + 0.5) / 100


@dataclass(frozen=True, eq=False)
class LoggedDemand:
    """Days are counted from the log's first, and times are whole seconds."""

    first_date: int  # days since 1970
    counts: Ints  # the requests of each day and period; a log of rentals has one period a day
    starts: Ints  # of each rental, since its midnight; this and the lengths are empty for a table of counts
    lengths: Ints
    asked: Floats  # these two tell which days were closed, for planning again
    recorded: NDArray[np.bool_]

    # Each day to serve is a logged day times a factor, on a date of its own. They come in spells of ``spell_days``,
    # from the quietest spell to the busiest.
    sources: Ints
    factors: Floats
    dates: Ints
    seed: int  # decides which rentals a factor adds or drops
    horizon: int  # the days after the log that those stand for; 0 if they are the log as it happened
    growth: float  # a year, if it was stated; otherwise NaN
    loan_priced: bool  # whether the plan was given cost.call_up, which may equal the default

    # What the study's consumers times its chance came to on each kind of day. A change to those scales the days.
    surge_calendar: tuple[str, ...]
    normal_level: float
    surge_level: float

    @property
    def has_rentals(self) -> bool:
        return len(self.starts) > 0

    @property
    def as_it_happened(self) -> bool:
        return self.horizon == 0

    @cached_property
    def spell(self) -> int:
        return spell_days(self.lengths)

    @cached_property
    def longest(self) -> float:
        """The longest rental, in days."""
        return float(self.lengths.max(initial=0) / DAY_SECONDS)

    @cached_property
    def edges(self) -> Ints:
        """Where each day's rentals begin."""
        return np.append(0, np.cumsum(self.counts.sum(axis=1)))

    def day(self, number: int) -> date:
        return _EPOCH + timedelta(days=self.first_date + number)

    @cached_property
    def places(self) -> Ints:
        """The place in the simulated calendar of each date, from the log's first to the horizon's last."""
        return np.array([place_in_cycle(self.day(number)) for number in range(len(self.counts) + self.horizon)])

    def named(self, calendar: tuple[str, ...] | None) -> NDArray[np.bool_]:
        """Mark the dates that a calendar names."""
        return _named(calendar or (), self.day(0), len(self.places))

    def days_a_year(self, calendar: tuple[str, ...] | None) -> float:
        """Return the days of the horizon that a calendar names, for each 365."""
        return float(self.named(calendar)[-self.horizon :].sum() * DAYS_PER_YEAR / (self.horizon or len(self.counts)))

    @cached_property
    def levels(self) -> Floats:
        """The level that each day to serve stands at."""
        return np.where(self.named(self.surge_calendar)[self.dates], self.surge_level, self.normal_level)

    @cached_property
    def requests(self) -> Floats:
        """The requests of each day to serve."""
        return np.asarray(np.diff(self.edges)[self.sources] * self.factors)

    @cached_property
    def requests_per_level(self) -> float:
        """The requests in a period, for each consumer who asks in the formula."""
        return float(self.requests.mean() / self.counts.shape[1] / self.levels.mean())

    @cached_property
    def duration(self) -> Distribution:
        """The rentals' lengths in days, without the longest few."""
        lengths = np.quantile(self.lengths, _USUAL_LENGTHS) / DAY_SECONDS
        return Distribution(kind="empirical", values=tuple(lengths.tolist()))


@lru_cache(maxsize=64)
def _named(calendar: tuple[str, ...], first: date, days: int) -> NDArray[np.bool_]:
    """Each replication asks again."""
    return np.array(named_days(calendar, (first + timedelta(number) for number in range(days))))


def spell_days(lengths: Ints) -> int:
    """Return how many days stay together when a log's days are reordered: whole weeks, far longer than a rental."""
    usual = np.quantile(lengths[:: len(lengths) // 10_000 + 1], 0.9) if len(lengths) else 0
    return 7 * max(round(_RENTALS_IN_A_SPELL * usual / DAY_SECONDS / 7), 1)


def to_text(demand: LoggedDemand) -> str:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for field in fields(demand):
            values = np.asarray(getattr(demand, field.name))
            if field.name in _AS_STEPS:
                values = np.diff(values, prepend=0)
            if values.ndim and values.dtype == np.int64:
                values = values.astype(np.int32)
            with archive.open(f"{field.name}.npy", "w", force_zip64=True) as file:
                np.save(file, values, allow_pickle=False)
    return base64.b64encode(packed.getbuffer()).decode("ascii")


@lru_cache(maxsize=4)
def from_text(text: str) -> LoggedDemand:
    """Raises ValueError unless the text is whole and sound."""
    try:
        with zipfile.ZipFile(io.BytesIO(base64.b64decode(text))) as archive:
            if sum(each.file_size for each in archive.infolist()) > _MOST_BYTES:
                raise ValueError
            demand = LoggedDemand(
                **{field.name: _read(archive, field.name, field.type) for field in fields(LoggedDemand)}
            )
        if _is_sound(demand):
            return demand
    except (ValueError, TypeError, LookupError, ArithmeticError, EOFError, MemoryError, zipfile.BadZipFile, zlib.error):
        pass
    raise ValueError("is damaged. Use the file as it was written, or run plan on the log again")


def _read(archive: zipfile.ZipFile, name: str, kind: Any) -> Any:
    values = np.load(io.BytesIO(archive.read(f"{name}.npy")), allow_pickle=False)
    if kind in (int, float, bool):
        return kind(values.item())
    if name == "surge_calendar":
        return tuple(map(str, values.tolist()))
    dtype = np.int64 if kind is Ints else np.float64 if kind is Floats else np.bool_
    values = np.ascontiguousarray(values.astype(dtype, casting="safe"))
    if values.ndim != (2 if name == "counts" else 1):
        raise ValueError
    return np.cumsum(values) if name in _AS_STEPS else values


def _is_sound(demand: LoggedDemand) -> bool:
    """Compiled code trusts every index, so each is checked here."""

    def within(values: Any, least: float, most: float) -> bool:
        return bool(np.all((least <= values) & (values <= most)))

    days, periods = demand.counts.shape
    rentals = demand.counts.sum() if demand.has_rentals else 0
    return (
        0 < days <= _MOST_DAYS
        and within(demand.horizon, 0, _MOST_DAYS)
        and within(periods, 1, 1 if demand.has_rentals else 1440)
        and len(demand.asked) == len(demand.recorded) == days
        and len(demand.starts) == len(demand.lengths) == rentals
        and len(demand.sources) == len(demand.factors) == len(demand.dates) > 0
        and within(demand.counts, 0, MAX_CONSUMERS)
        and within(demand.asked, 0, 1e15)
        and within(demand.starts, 0, DAY_SECONDS - 1)
        and within(demand.lengths, 1, MAX_DURATION * DAY_SECONDS)
        and within(demand.sources, 0, days - 1)
        and within(demand.factors, 0, _MOST_FACTOR)
        and within(demand.dates, 0, days + demand.horizon - 1)
        and within(demand.levels, 1e-12, MAX_CONSUMERS)
        and demand.seed >= 0
        and not demand.growth <= -1
    )
