"""A log beside the logs that its fitted world would leave, and beside the iid model."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy.stats import binom

from configs.study import Study
from simulator.arrivals.demand import Flags
from simulator.chance.streams import Floats
from simulator.replications import Options, cores
from validation.demand.fitting.baseline import comparable
from validation.demand.fitting.days import Days
from validation.demand.fitting.synthetic import SyntheticLogs
from validation.demand.fitting.usable import MIN_DAYS, Usable
from validation.demand.level import RECENT_DAYS
from validation.statistics.intervals import Record

DAY_TARGET = 0.98
"""The share of days to meet, where a study names none."""

_STAGE = 0
_LOGS, _FEWER_LOGS = 99, 39
_WORK = 100_000  # requests, or periods of a table of counts, in one simulated log
_YEAR, _FAR = 365, 1.2  # days held against the busiest simulated one, and the factor by which they must pass it


class Compared(Record):
    """A figure of the log, and its median and whole range over the simulated logs."""

    name: str
    log: float
    median: float
    low: float
    high: float
    matches: bool


class Beyond(Record):
    """Days of the log's last year, as they were, that are far busier than any day of the fitted world."""

    days: int
    log: int  # requests on the busiest of them
    world: int  # and on the busiest simulated day


class Check(Record):
    """So many ``days`` of the log beside so many simulated ``logs``. ``by_period`` holds shares of a day's requests.

    The ``statistics`` are at the recent level, but those named ``recent_`` take the last 28 days as they were. Of them,
    ``busy_day`` is the 98th percentile, and a ``peak`` is the most items out at once.
    """

    logs: int
    days: int
    statistics: list[Compared]
    by_weekday: list[Compared]
    by_period: list[Compared]
    beyond: Beyond | None


class Iid(Record):
    """How far the requests of a day are from independent trials with one chance.

    ``variance_ratio`` is over the binomial's. ``capacity`` is the binomial's requests a day at 98%, ``qos`` the share
    of days within that, and ``capacity_needed`` the log's own 98th percentile.
    """

    variance_ratio: float | None
    autocorrelation: float | None
    capacity: int
    qos: float
    capacity_needed: int


def day_target(study: Study) -> float:
    """Return the share of days that a fitted study is to meet."""
    return study.targets.days or study.targets.normal or DAY_TARGET


def _autocorrelation(counts: Floats) -> float | None:
    """Return the correlation of each day with the next, where NaN marks a day that is left out."""
    deviations = counts - np.nanmean(counts)
    products, variance = deviations[1:] * deviations[:-1], np.nanmean(deviations**2)
    return float(np.clip(np.nanmean(products) / variance, -1, 1)) if variance and np.isfinite(products).any() else None


def compared_days(log: Usable, days: Days, individuals: bool) -> Flags:
    """Mark the days to compare: the latest whose level was near the recent one, as many as are quick to simulate."""
    baseline = days.baseline
    work_a_day = log.periods_per_day + (baseline.recent if individuals else 0)
    most = max(int(_WORK / work_a_day), RECENT_DAYS)
    near = log.seen & comparable(baseline.level)
    for chosen in (near, log.seen):
        chosen = chosen & (np.cumsum(chosen[::-1])[::-1] <= most)
        if np.sum(chosen & ~days.set_aside) >= MIN_DAYS:
            return np.asarray(chosen)
    return log.seen


def against_iid(study: Study, counts: Floats) -> Iid:
    """Compare daily requests at the recent level with the binomial of their mean. NaN marks a day that is left out."""
    known, trials, target = counts[np.isfinite(counts)], study.consumers * study.periods_per_day, day_target(study)
    chance = min(known.mean() / trials, 1.0)
    capacity, variance = max(int(binom.ppf(target, trials, chance)), 0), trials * chance * (1 - chance)
    return Iid(
        variance_ratio=float(known.var(ddof=1) / variance) if variance else None,
        autocorrelation=_autocorrelation(counts),
        capacity=capacity,
        qos=float(np.mean(known <= capacity)),
        capacity_needed=int(np.quantile(known, target, method="inverted_cdf")),
    )


def _beside(figures: list[dict[str, float]]) -> list[Compared]:
    """Compare the first set of figures with those of the rest that have each."""
    compared = []
    for name, value in figures[0].items():
        if not (simulated := [each[name] for each in figures[1:] if name in each]):
            continue
        low, median, high = np.quantile(simulated, [0, 0.5, 1])
        matches = bool(low - 1e-9 <= value <= high + 1e-9)
        compared.append(Compared(name=name, log=value, median=median, low=low, high=high, matches=matches))
    return compared


def _beyond(study: Study, log: Usable, simulated: Flags, busiest: float) -> Beyond | None:
    """Hold raw days against the ``busiest`` simulated one, so that nothing the fit decided about them can hide them."""
    if study.demand.by_month:  # the dates that were simulated may lack the busiest month
        months = np.array(study.demand.by_month)
        busiest *= months.max() / months[log.dates.month[simulated] - 1].max()
    year = log.counts[-_YEAR:]
    far = year[year > _FAR * busiest + 1]
    return Beyond(days=len(far), log=round(far.max()), world=round(busiest)) if len(far) else None


def _surge_peaks(log: Usable, days: Days, peaks: Floats, compared: Flags) -> Floats:
    """Return the most items out on each of the log's surge days, at the recent level: the compared ones, if any is."""
    surging = days.series.seen & (days.series.surging > 0.5)
    surging = surging & compared if (surging & compared).any() else surging
    moved = days.at_recent_level(log.counts)[surging] / np.maximum(log.counts[surging], 1)
    return np.asarray(np.rint(peaks[surging] * moved))


def check(study: Study, log: Usable, days: Days, peaks: Floats, compared: Flags, options: Options) -> Check:
    """Simulate the study on the log's own dates. ``peaks`` holds the most items out on each of them."""
    span = slice(int(np.argmax(compared)), None)
    dates = log.dates[span]
    every = compared[span]
    ordinary = (compared & ~days.set_aside)[span]
    recent = log.recent[span]
    weekday, names = dates.day_of_week.to_numpy(), ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")

    def figures(daily: Floats, periods: Floats, at_once: Floats, in_surges: Floats) -> tuple[dict[str, float], ...]:
        usual, totals = daily[ordinary], periods[ordinary].sum(axis=0)
        statistics = {
            "mean": usual.mean(),
            "sd": usual.std(ddof=1),
            "autocorrelation": _autocorrelation(np.where(ordinary, daily, np.nan)) or 0.0,
            "quietest_day": daily[every].min(),
            "busy_day": np.quantile(usual, 0.98),
            "busiest_day": usual.max(),
            "recent_mean": periods[recent].sum(axis=1).mean(),
        }
        if log.periods_per_day > 1:
            statistics["recent_busiest_period"] = periods[recent].max()
        if log.rentals is not None:
            statistics["recent_peak"] = at_once[recent].max()
        if len(in_surges) and (log.rentals is not None or log.periods_per_day > 1):
            statistics["surge_peak"] = in_surges.max()
        week = {names[day]: usual[weekday[ordinary] == day].mean() for day in np.unique(weekday[ordinary])}
        minutes = np.arange(len(totals)) * 1440 // len(totals)
        shares = {
            f"{at // 60:02}:{at % 60:02}": n / max(totals.sum(), 1) for at, n in zip(minutes, totals, strict=True)
        }
        return statistics, week, shares if len(shares) > 1 else {}

    world = SyntheticLogs(study, dates, _STAGE)

    def simulated(replication: int) -> tuple[dict[str, float], ...]:
        drawn = world.draw(replication)
        return figures(drawn.periods.sum(axis=1), drawn.periods, drawn.peaks, drawn.peaks[drawn.surging & every])

    heavy = log.rentals is not None and days.baseline.recent * world.span.total > 2 * _WORK
    logs = _FEWER_LOGS if heavy else _LOGS
    with ThreadPoolExecutor(options.workers or cores()) as pool:
        in_surges = _surge_peaks(log, days, peaks, compared)
        sets = [figures(days.at_recent_level(log.counts)[span], log.periods[span], peaks[span], in_surges)]
        sets += pool.map(simulated, range(logs))
    statistics, by_weekday, by_period = (_beside(list(each)) for each in zip(*sets, strict=True))
    busiest = next(each.high for each in statistics if each.name == "busiest_day")
    return Check(
        logs=logs,
        days=int(every.sum()),
        statistics=statistics,
        by_weekday=by_weekday,
        by_period=by_period,
        beyond=_beyond(study, log, compared & ~days.set_aside, busiest),
    )
