"""How a pool, and pools of every other size, would have served logged demand."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from analytic.search import smallest
from configs.calendar import named_days
from configs.errors import InputError
from configs.study import Design, Study
from simulator import replayed, tally
from simulator.arrivals.demand import Flags
from simulator.arrivals.logged import DAY
from simulator.chance.streams import Floats, Ints
from simulator.engines import choose
from simulator.replications import Options
from simulator.run_length import RunLength, refuse_too_long
from simulator.world import Span
from validation.demand.history import History
from validation.demand.past import Past, past_of
from validation.demand.question import Target
from validation.evaluator import Case, Evaluator
from validation.planning import one_pass
from validation.planning.saved import as_it_happened
from validation.statistics.intervals import Interval, Record
from validation.statistics.measures import Measures

_MOST_REQUESTS = 12_000_000  # that an engine follows one by one
_REQUESTS_IN_ALL = 1_000_000  # over a pool's replications, if something may be left to chance
_FEWEST_REPLICATIONS, _MOST_REPLICATIONS = 4, 64
_AMPLE = 20  # times the peak: if so many items do not meet the target under the rules, none will

USUAL_TARGET = Target(kind="periods", share=0.98)


class PoolOutcome(Record):
    """What a pool of one size would have done."""

    pool: int
    periods_met: int
    denied: int


class ReplayedDay(Record):
    """``peak`` is the most items wanted at once that any of the day's requests met."""

    day: date
    periods: int
    periods_met: int
    requests: int
    denied: int
    peak: int


class Outcome(Record):
    pool: int
    requests: int
    denied: int
    peak: int
    periods: int
    periods_met: int
    smallest_pool: int


class Replay(Outcome):
    """``smallest_pool`` meets ``target``, with the same prosumers, reserve and rules.

    Where a rule leaves something to chance, the counts are the means of some ``replications``, ``served`` has their
    interval, and ``by_day`` is from the first of them.
    """

    target: Target = USUAL_TARGET
    prosumers: int = 0
    reserve: int = 0
    call_up_days: int = 0
    waited: int | None = None
    mean_wait_minutes: float | None = None
    let_down: int | None = None  # the accepted bookings among the denied
    most_let_down: float | None = None  # as a share of those accepted, if ``smallest_pool`` must meet that too
    replications: int = 1
    served: Interval | None = None
    by_day: list[ReplayedDay]
    by_pool: list[PoolOutcome]


@dataclass(frozen=True)
class Scheme:
    """All but the pool's size. ``rules`` has the world's keys, of which some may be left ``to_chance``."""

    rules: Study
    target: Target = USUAL_TARGET
    prosumers: int = 0
    reserve: int = 0
    to_chance: bool = False

    def declared(self, days: pd.DatetimeIndex) -> Flags:
        calendar = self.rules.policy.calendar
        return np.array(named_days(calendar, days.date)) if calendar else np.zeros(len(days), bool)


class _Totals(NamedTuple):
    requests: float
    denied: float
    failed_periods: float
    failed_days: float
    let_down: float = 0.0


@dataclass(frozen=True)
class _OnePass:
    """A log's periods. Each has its day's place in ``calendar``, and the most items that were wanted at once."""

    calendar: pd.DatetimeIndex
    day: Ints
    requests: Ints
    peaks: Ints
    denied: Callable[[int], Ints]  # in each period, by a pool of some size
    points = 200  # on the curve of pools

    def totals(self, pool: int) -> _Totals:
        denied = self.denied(pool)
        by_day = np.bincount(self.day, denied)
        return _Totals(self.requests.sum(), denied.sum(), int(np.sum(denied > 0)), int(np.sum(by_day > 0)))

    def by_day(self, pool: int) -> tuple[Ints, Ints, Ints]:
        """Return each day's requests, those denied, and the periods in which any was."""
        denied = self.denied(pool)
        requests, lost, failed = (np.bincount(self.day, each) for each in (self.requests, denied, denied > 0))
        return requests, lost, failed

    def more(self, pool: int) -> dict[str, Any]:
        return {}


def _counts(counts: pd.Series, scheme: Scheme) -> _OnePass:
    day, days = pd.factorize(pd.DatetimeIndex(counts.index).tz_localize(None).normalize(), sort=True)
    calendar, requests = pd.DatetimeIndex(days), counts.to_numpy()
    declared = scheme.declared(calendar)[day]

    def denied(pool: int) -> Ints:
        with_loans = max(pool - scheme.reserve, 0) + scheme.prosumers
        return np.asarray(np.maximum(requests - np.where(declared, with_loans, pool), 0))

    return _OnePass(calendar, day, requests, requests, denied)


def _rentals(history: History, starts: Floats, seconds: Floats) -> _OnePass:
    """A period is a day. Each rental's lowest free item says which pools deny it."""
    assert history.rentals is not None
    daily = history.daily
    since_midnight = history.rentals["start"].to_numpy("datetime64[s]") - daily.index[0].to_datetime64()
    days = (since_midnight.astype("timedelta64[s]").view(np.int64) // DAY).astype(np.int32)
    if not (usable := ~np.isnan(seconds)).all():
        days, starts, seconds = days[usable], starts[usable], seconds[usable]
    # A day whose every row was skipped says as little about the pool as an outage does.
    is_quiet = ((daily == 0) & ~history.outages).to_numpy()
    judged = (np.bincount(days, minlength=len(daily)) > 0) | is_quiet
    places = (np.cumsum(judged, dtype=np.int32) - 1)[days]
    day = np.arange(judged.sum())
    requests = np.bincount(places, minlength=len(day))
    needed, wanted = replayed.pools_needed(starts, seconds)
    peaks = np.zeros(len(day), np.int32)
    np.maximum.at(peaks, places, wanted)
    width = int(needed.max()) + 1
    by_day_and_need = places * np.int64(width) + needed
    by_day_and_need.sort()

    def denied(pool: int) -> Ints:
        served_so_far = np.searchsorted(by_day_and_need, day * width + min(pool, width - 1), "right")
        return np.asarray(np.cumsum(requests) - served_so_far)

    return _OnePass(pd.DatetimeIndex(daily.index[judged]), day, requests, peaks.astype(np.int64), denied)


class _ByEngine:
    """Under rules that the one pass does not cover, each pool takes a run of an engine."""

    points = 12

    def __init__(self, past: Past, calendar: pd.DatetimeIndex, scheme: Scheme, options: Options) -> None:
        self._rows = int(past.requests.sum())
        if self._rows > _MOST_REQUESTS:
            raise InputError(
                f"these rules follow each request, and the limit is {_MOST_REQUESTS:,} requests. Choose fewer days "
                "with --since or --until."
            )
        self._study, self._scheme, self._options = as_it_happened(scheme.rules, past), scheme, options
        self._evaluator = Evaluator(options)
        self._judged = np.isin(past.dates(0, len(past)), calendar.to_numpy("datetime64[D]"))
        self._replications = 1
        if scheme.to_chance:
            wanted = _REQUESTS_IN_ALL // max(self._rows, 1)
            self._replications = min(max(wanted, _FEWEST_REPLICATIONS), _MOST_REPLICATIONS)

    def _run(self, pool: int, evaluator: Evaluator, replications: int) -> Measures:
        study, scheme, endless = self._study, self._scheme, _AMPLE * self._rows
        design = Design(
            pool=min(pool, endless + scheme.reserve),
            prosumers=min(scheme.prosumers, endless),
            reserve=min(scheme.reserve, pool),
        )
        length = RunLength(choose(study, design), replications, Span(0, len(self._judged), 0))
        refuse_too_long(study, length, "Choose fewer days with --since or --until")
        return evaluator.run_for(Case(study, design), length)

    def _runs(self, pool: int) -> Measures:
        return self._run(pool, self._evaluator, self._study.run.replications or self._replications)

    def totals(self, pool: int) -> _Totals:
        run = self._runs(pool)
        counts = (*map(run.consumers, ("requests", "denied", "failed")), *map(run.column, ("failed_days", "let_down")))
        return _Totals(*(float(each.mean()) for each in counts))

    def by_day(self, pool: int) -> tuple[Ints, Ints, Ints]:
        assert self._study.log
        counts = self._study.log.demand.counts
        rows = self._run(pool, Evaluator(self._options, by_consumer=True), 1).tallies.consumers
        assert rows is not None
        period_of = np.repeat(np.arange(counts.size), counts.ravel())
        asked, denied = (
            np.bincount(period_of, rows[: len(period_of), column], counts.size).reshape(counts.shape)[self._judged]
            for column in (tally.ASKED, tally.REFUSED)
        )
        return asked.sum(axis=1), denied.sum(axis=1), np.count_nonzero(denied, axis=1)

    def more(self, pool: int) -> dict[str, Any]:
        """Return the fields that only a run can give."""
        run, study = self._runs(pool), self._study
        found: dict[str, Any] = {}
        if study.demand.waits and (wait := run.attained("wait")):
            found["waited"] = round(run.column("waited").mean())
            found["mean_wait_minutes"] = wait.estimate * study.period_seconds / 60
        if study.demand.booked:
            found |= {"let_down": round(run.column("let_down").mean()), "most_let_down": study.targets.let_down}
        if study.policy.call_up == "forecast":
            found["call_up_days"] = round(run.column("periods", "reserve").mean() / study.periods_per_day)
        if np.ptp(run.consumers("denied")) or np.ptp(run.column("wait_ticks")):
            found |= {"replications": run.length.replications, "served": run.attained("served")}
        return found


def needs_an_engine(scheme: Scheme, rentals: bool) -> bool:
    return not one_pass.covers_world(scheme.rules, rentals, scheme.prosumers > 0)


def of_counts(counts: pd.Series, history: History | None, pool: int | None, scheme: Scheme, options: Options) -> Replay:
    """Replay a table, which is indexed by each period's start. No ``pool`` means the smallest that meets the target.

    Only an engine needs the ``history``.
    """
    periods = _counts(counts, scheme)
    if not needs_an_engine(scheme, rentals=False):
        return _summary(periods, periods, pool, scheme)
    assert history
    return _summary(periods, _ByEngine(past_of(history), periods.calendar, scheme, options), pool, scheme)


def of_rentals(
    history: History, starts: Floats, seconds: Floats, pool: int | None, scheme: Scheme, options: Options
) -> Replay:
    """Replay the rentals whose length is known. ``starts`` are on a clock that never changes."""
    periods = _rentals(history, starts, seconds)
    if not needs_an_engine(scheme, rentals=True):
        return _summary(periods, periods, pool, scheme)
    return _summary(periods, _ByEngine(past_of(history), periods.calendar, scheme, options), pool, scheme)


def _smallest_pool(periods: _OnePass, served: _OnePass | _ByEngine, scheme: Scheme) -> int:
    target, most_let_down = scheme.target, scheme.rules.targets.let_down

    def holds(pool: int) -> bool:
        totals = served.totals(pool)
        missed, trials = {
            "served": (totals.denied, totals.requests),
            "days": (totals.failed_days, len(periods.calendar)),
            "periods": (totals.failed_periods, len(periods.day)),
        }[target.kind]
        accepted = totals.requests - totals.denied + totals.let_down
        keeps_bookings = most_let_down is None or totals.let_down <= most_let_down * accepted
        return bool(missed <= target.allowed * trials and keeps_bookings)

    most = _AMPLE * (int(periods.peaks.max()) + 1) + scheme.reserve
    fewest = smallest(holds, scheme.reserve, most, int(np.quantile(periods.peaks, 0.9)))
    if fewest is None:
        raise InputError(f"under these rules even {most:,} items would miss the target. Check them, or ease it.")
    return fewest


def _summary(periods: _OnePass, served: _OnePass | _ByEngine, pool: int | None, scheme: Scheme) -> Replay:
    def outcome(size: int) -> PoolOutcome:
        totals = served.totals(size)
        return PoolOutcome(
            pool=size, periods_met=len(periods.day) - round(totals.failed_periods), denied=round(totals.denied)
        )

    peak, fewest = int(periods.peaks.max()), _smallest_pool(periods, served, scheme)
    pool = fewest if pool is None else pool
    most = max(peak + scheme.reserve, fewest)
    sizes = np.linspace(scheme.reserve, most, min(peak, served.points) + 1).round().astype(np.int64)
    requests, denied, failed = served.by_day(pool)
    each_day = np.bincount(periods.day)
    days = {
        "day": periods.calendar,
        "periods": each_day,
        "periods_met": each_day - failed,
        "requests": requests,
        "denied": denied,
        "peak": pd.Series(periods.peaks).groupby(periods.day).max().to_numpy(),
    }
    fields = {
        "requests": round(served.totals(pool).requests),
        "peak": peak,
        "periods": len(periods.day),
        "smallest_pool": fewest,
        "target": scheme.target,
        "prosumers": scheme.prosumers,
        "reserve": scheme.reserve,
        "call_up_days": int(scheme.declared(periods.calendar).sum()),
        "by_day": pd.DataFrame(days).to_dict("records"),
        "by_pool": [outcome(size) for size in np.union1d(sizes, [pool, fewest]).tolist()],
    }
    return Replay.model_validate(dict(outcome(pool)) | fields | served.more(pool))
