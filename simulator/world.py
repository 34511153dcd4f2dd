"""A study's world as the numbers and arrays that every engine reads."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import betainccinv, betaincinv, expit, logit, ndtr

from configs import hooks, weights
from configs.assumptions import CALLING_UP, DATED_DAYS, PRICING, UNEVEN_DAYS, uncovered
from configs.calendar import marked_days
from configs.errors import InputError
from configs.study import Study
from configs.values import average
from simulator.chance.quantities import TICKS, encode, nearly_longest, to_ticks
from simulator.chance.streams import Floats, Ints

SCORE_LIMIT = 6.5
"""A day's normal score is tabulated within this many standard deviations."""

_SHORTCUT = (
    UNEVEN_DAYS
    | {"demand.arrival", "demand.retry", "rental.duration", "late.duration", "policy.priority"}
    | {"demand.patience", "demand.waiting_room", "policy.reserve", "log.data", "rental.buffer"}
    | {"items.availability", "items.outage"}
    | DATED_DAYS
    | CALLING_UP
    | PRICING
    | {hooks.DEMAND, hooks.CALL_UP, hooks.RESERVE, hooks.PRIORITY}
)


class World(NamedTuple):
    consumers: int
    periods_per_day: int
    surge_share: float  # among the days outside the calendar
    surge_starts: float  # chance of a surge day after a normal one
    surge_stays: float  # chance of a surge day after a surge day
    missed: float
    surge_calendar: NDArray[np.bool_]  # these two are over the calendar's cycle, or over any ``dates``, or empty
    call_up_calendar: NDArray[np.bool_]
    forecast_above: float  # NaN if no forecast is made
    forecast_spread: float  # the standard deviation of the error's logarithm
    persistence: float
    normal_levels: Floats  # the day's probability against its normal score; one entry if it is constant
    surge_levels: Floats
    late_levels: Floats  # of being late; or, if the fee depends on the delay, of being tempted to
    late_on_surge: float
    segment_sizes: Ints
    segment_weights: Floats
    priced_out: Floats  # each segment's chance of it on a declared day; empty unless segments are counted apart
    by_period: Floats
    by_day: Floats  # weekday times month, over the days until both repeat
    late_by_day: Floats  # over a year, or empty
    spread: bool
    retry: float
    denied_first: bool
    patience: Floats
    waiting_room: int  # 0 if nobody waits
    has_outages: bool
    availability: float
    mean_service: float  # periods from a repair to the next outage
    outage_duration: Floats
    longest_outage: float
    adaptive: bool
    rental_duration: Floats
    late_duration: Floats
    buffer: int  # in ticks
    booked: bool
    offered: bool
    participation: float
    p_need: float
    fine: float  # the flat part of the fee that a late borrower expects to pay
    fine_per_tick: float  # and the rest, for each tick past the grace period
    grace: int  # in ticks
    most_billed: int  # the ticks after which the fee has reached its cap
    tempted: float  # the chance of being late or tempted, as a multiple of the day's level of lateness
    unavoidable: float  # likewise the chance of being late whatever the fee
    private_value: Floats
    may_cut_short: bool  # whether the shortcut of ``events`` covers every key in play
    # What a log and a user's hooks made of one replication: an entry for each day from ``given_from`` on, or none.
    dates: Ints = np.empty(0, np.int64)  # places in the calendar
    busiest: Floats = np.empty(0)  # a logged day's requests in its busiest period, for each one that its level gives
    multipliers: Floats = np.empty(0)
    call_ups: NDArray[np.bool_] = np.empty(0, bool)
    given_from: int = 0


class Supply(NamedTuple):
    """A design, in a form that kernels accept."""

    pool: int
    prosumers: int
    reserve: int


class Span(NamedTuple):
    """The days of one replication. Day 0 is the first one measured."""

    warmup: int
    days: int
    tail: int  # run after the last measured day, until its rentals are due

    @property
    def total(self) -> int:
        return self.warmup + self.days + self.tail


def build(study: Study) -> World:
    """Return the world that a study describes."""
    demand, policy, share, run = study.demand, study.policy, study.surge.random_share, study.surge.mean_run_days
    availability, room = study.items.availability, demand.waiting_room
    starts = stays = share
    if run is not None and 0 < share < 1:
        starts, stays = share / (1 - share) / run, 1 - 1 / run
    spread = demand.arrival == "spread" or study.has_logged_rentals
    _, sizes, segment_weights, priced_out = zip(*weights.groups(study), strict=True)
    by_day = np.tile(weights.by_weekday(study), 365) * np.tile(weights.by_day_of_year(study), 7)
    late_by_day = np.array(weights.late_by_day_of_year(study))
    lateness = study.lateness
    late = lateness.would_be if lateness.is_scheduled else study.late_probability
    # Where the fee is flat, a day's own level of lateness can replace each borrower's choice.
    varies = study.late.correlation or np.ptp(late_by_day)
    choice = study.penalty if late > 1e-300 and (lateness.is_scheduled or not varies) else None
    return World(
        consumers=study.consumers,
        periods_per_day=study.periods_per_day,
        surge_share=share,
        surge_starts=starts,
        surge_stays=stays,
        missed=study.surge.missed,
        surge_calendar=_marks(study.surge.calendar),
        call_up_calendar=_marks(policy.calendar),
        forecast_above=_threshold(study),
        forecast_spread=math.sqrt(math.log1p(policy.forecast_error**2)) * (policy.call_up == "forecast"),
        persistence=demand.persistence,
        normal_levels=_levels(study.normal_chance, demand.correlation),
        surge_levels=_levels(study.surge_chance, demand.correlation),
        late_levels=_levels(late, study.late.correlation),
        late_on_surge=study.late_on_surge,
        segment_sizes=np.array(sizes, np.int64),
        segment_weights=np.array(segment_weights),
        priced_out=np.array(priced_out if weights.by_segment(study) else (), float),
        by_period=np.array(weights.by_period(study)),
        by_day=by_day if np.ptp(by_day) else np.ones(1),
        late_by_day=late_by_day if np.ptp(late_by_day) else np.empty(0),
        spread=spread,
        retry=demand.retry,
        denied_first=study.policy.priority == "denied-first" and not spread,
        patience=encode(demand.patience),
        waiting_room=(study.consumers if room is None else room) if demand.waits else 0,
        has_outages=availability < 1,
        availability=availability,
        mean_service=average(study.outage) * availability / (1 - availability) if availability < 1 else math.inf,
        outage_duration=encode(study.outage),
        longest_outage=nearly_longest(study.outage),
        adaptive=policy.reserve == "adaptive" and not study.hooks.has("reserve"),
        rental_duration=encode(study.rental_duration),
        late_duration=encode(study.late.duration),
        buffer=to_ticks(study.rental.buffer),
        booked=demand.booked,
        offered=study.prosumers.exposure == "offered",
        participation=study.prosumers.participation,
        p_need=study.prosumers.p_need,
        **tariff(study)._asdict(),
        tempted=choice.base / late if choice else 1.0,
        unavoidable=choice.floor / late if choice else 1.0,
        private_value=encode(choice.value if choice else 0.0),
        may_cut_short=not uncovered(study, _SHORTCUT),
    )


class Tariff(NamedTuple):
    """The fields of a ``World`` that say what a late return brings in."""

    fine: float
    fine_per_tick: float = 0.0
    grace: int = 0
    most_billed: int = 0


def tariff(study: Study) -> Tariff:
    penalty = study.penalty
    if penalty is None or not study.lateness.is_scheduled:
        return Tariff(study.fine)
    cap = math.inf if penalty.cap is None else penalty.cap
    flat, per_period = min(penalty.amount, cap), penalty.per_hour * study.period_seconds / 3600
    most_billed = to_ticks((cap - flat) / per_period) if per_period else 0
    collected = penalty.enforcement
    return Tariff(collected * flat, collected * per_period / TICKS, to_ticks(penalty.grace), most_billed)


def _marks(calendar: tuple[str, ...] | None) -> NDArray[np.bool_]:
    return np.array(marked_days(calendar) if calendar else (), bool)


def _threshold(study: Study) -> float:
    if study.policy.call_up != "forecast":
        return math.nan
    if study.policy.forecast_above is None:
        raise InputError(
            f'{study.name}: policy.call_up = "forecast" needs policy.forecast_above, the forecast of requests above '
            "which lenders are called up. Give it, or let design --robust choose it."
        )
    return study.policy.forecast_above


@lru_cache(maxsize=512)
def _levels(mean: float, correlation: float) -> Floats:
    """Tabulate the beta quantiles of a day's probability at evenly spaced normal scores."""
    if correlation < 1e-30 or not 0 < mean < 1:
        return np.array([mean])
    # A strong correlation makes the quantiles steep, so it gets a finer table.
    scores = np.linspace(-SCORE_LIMIT, SCORE_LIMIT, 4097 if correlation < 0.5 else 65537)
    a, b = mean * (1 / correlation - 1), (1 - mean) * (1 / correlation - 1)
    if min(a, b) > 1e7:  # normal to within the table's own error, and far quicker to invert
        return np.asarray(mean + scores * np.sqrt(correlation * mean * (1 - mean)))

    def quantiles(at: Floats) -> Floats:
        low, high = at[at <= 0], at[at > 0]
        return np.concatenate([betaincinv(a, b, ndtr(low)), betainccinv(a, b, ndtr(-high))])

    if min(a, b) > 2 and mean < 0.999:  # slow to invert, and so smooth that a polynomial is as good to within 1e-12
        odds = np.polynomial.Chebyshev.interpolate(lambda at: logit(quantiles(at)), 48, [-SCORE_LIMIT, SCORE_LIMIT])
        return np.asarray(expit(odds(scores)))
    return np.asarray(np.maximum.accumulate(np.nan_to_num(quantiles(scores))))
