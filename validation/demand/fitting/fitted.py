"""The whole fit, from a history to a checked study."""

from datetime import date
from typing import NamedTuple

import numpy as np

from configs import loader
from configs.assumptions import carry_over_key
from configs.calendar import DAYS_PER_YEAR
from configs.errors import InputError
from configs.study import Study
from configs.values import average
from simulator.chance.streams import Floats
from simulator.replications import Options
from validation.demand.backtest import HORIZON
from validation.demand.fitting import community
from validation.demand.fitting.ceiling import shown_ratio, swings_kept
from validation.demand.fitting.chances import Chances, corrected, rounded
from validation.demand.fitting.check import DAY_TARGET, Check, Iid, against_iid, check, compared_days, day_target
from validation.demand.fitting.community import Basis, Community
from validation.demand.fitting.days import Days, fit_days
from validation.demand.fitting.drift import days_allowed_for, drift_to, forecast_capacity
from validation.demand.fitting.estimates import Estimate, estimates
from validation.demand.fitting.rentals import Durations, daily_peaks, fit_durations
from validation.demand.fitting.usable import Usable, period_shares, usable
from validation.demand.fitting.users import ACTIVE_DAYS, Users, fit_users
from validation.demand.history import History
from validation.statistics.intervals import Record

_DOUBT = 0.05  # in a simulated variance; erring upward keeps chance from passing for correlation
_ENDED = 0.02  # a recent level below this share of the log's mean is no demand to speak of


class FittedDay(Record):
    """``requests`` leaves out bursts. ``kind`` is "normal", "surge", "dip", "odd" or "left out"."""

    day: date
    requests: int | None  # null if the day is left out
    level: float  # with the month's weight, but not the weekday's
    kind: str


class FittedRentals(Record):
    """So many rentals were ``cut`` to ``longest_hours``, and so many were left out as ``in_bursts``."""

    mean_hours: float | None  # null if no rental has an end
    longest_hours: float | None
    cut: int
    active_users: int | None
    in_bursts: int = 0


class Fitted(Record):
    level: float
    level_moves: bool
    surges_too_common: bool
    consumers_from: Basis
    estimates: list[Estimate]
    rentals: FittedRentals | None
    iid: Iid
    check: Check
    left_out: dict[str, int]
    by_day: list[FittedDay]
    closed_since: date | None = None
    swings_kept: float = 1.0
    allowance_days: int = HORIZON  # for which the study's drift is enough


def _month_weights(log: Usable, days: Days) -> Floats | int:
    months = days.baseline.months
    return 1 if months is None else months[log.dates.month.to_numpy() - 1]


class _World(NamedTuple):
    study: Study  # without its chances
    days: Days
    rates: Chances
    chances: Chances | None  # None if the community is too small to make the log's requests
    sampling: float | None  # as ``corrected`` measured it
    drift: float
    kept: float  # of the days' swings


def _attempt(study: Study, log: Usable, people: Community, shares: Floats | None, crowding: float) -> _World:
    days = fit_days(log, crowding)
    baseline, surges = days.baseline, days.surges
    if baseline.recent < _ENDED * np.nanmean(log.counts) or not log.counts[log.recent].any():
        raise InputError(
            "this log ends with next to no requests, so it has no recent level to fit. Remove the days after "
            "the service or its record stopped."
        )
    settings = {
        "consumers": people.consumers,
        "demand.persistence": round(baseline.noise.persistence, 3),
        "surge.days_per_year": rounded(surges.share * DAYS_PER_YEAR, 3) if surges else 0,
        "surge.mean_run_days": rounded(surges.run, 3) if surges and surges.run else None,
        "demand.drift_days": days_allowed_for(days),
    }
    study = loader.change(study, settings)
    share = day_target(study)
    capacity = forecast_capacity(log, days, share, study.run.seed)
    kept = swings_kept(days, float(np.nanmax(log.counts)), drift_to(capacity, days, share, 1.0))
    drift = drift_to(capacity, days, share, kept)
    rates = Chances(
        normal=baseline.recent / people.consumers / log.periods_per_day,
        ratio=1 + (shown_ratio(days) - 1) * kept,
        spread=baseline.noise.spread * kept**2,
        sizes=people.sizes,
        weights=people.weights,
        periods=shares,
        weekdays=baseline.weekdays,
        months=baseline.months,
    )
    if carry_over_key(study) is None:
        return _World(study, days, rates, rates, None, drift, kept)
    chances, sampling = corrected(study, rates) or (None, None)
    return _World(study, days, rates, chances, sampling, drift, kept)


def _world(study: Study, log: Usable, people: Community, shares: Floats | None, at_once: Floats) -> _World:
    """Fit the days for one community; twice, if held items make its days steadier than binomial ones."""
    crowding = people.crowding * (1 / log.periods_per_day if shares is None else float(shares @ shares))
    shrunk = 1.0
    if people.basis == "users":  # a log that was busier once had more users then
        shrunk = float(at_once[-ACTIVE_DAYS:].max() / at_once.max())
    world = _attempt(study, log, people, shares, crowding * shrunk)
    if world.sampling is not None:
        baseline = world.days.baseline
        busy = baseline.recent * float(np.mean(baseline.shape**2) / np.mean(baseline.shape))
        steadier = 1 - world.sampling * (1 + _DOUBT)
        if steadier - crowding * busy > _DOUBT:
            return _attempt(study, log, people, shares, steadier / busy * shrunk)
    return world


def _by_day(log: Usable, days: Days) -> list[FittedDay]:
    levels = days.baseline.level * _month_weights(log, days)
    marks = {"left out": ~log.seen, "dip": days.dips, "odd": days.odd, "surge": days.series.surging > 0.5}
    kinds = np.select(list(marks.values()), list(marks), "normal")
    return [
        FittedDay(day=day, requests=None if np.isnan(count) else round(count), level=rounded(level, 6), kind=str(kind))
        for day, count, level, kind in zip(log.dates.date, log.counts, levels, kinds, strict=True)
    ]


class _Fit(NamedTuple):
    world: _World
    chances: Chances
    log: Usable
    people: Community
    at_once: Floats
    durations: Durations | None
    users: Users | None


def _fit(history: History, blank: Study, consumers: int | None) -> _Fit:
    log = usable(history)
    durations, users, shares = fit_durations(log), fit_users(log), period_shares(log)
    rentals, per_day = log.rentals is not None, log.periods_per_day
    settings = {
        "periods_per_day": per_day,
        "demand.arrival": "spread" if rentals and per_day > 1 else "start",
        "rental.duration": durations.duration if durations else 1,
    }
    if per_day > 1 and not blank.targets.overall:  # a share of hours would count the empty nights as met
        settings["targets.days"] = DAY_TARGET
    blank = loader.change(blank, settings)
    individuals = carry_over_key(blank) is not None
    at_once = daily_peaks(log, durations) if rentals else np.where(log.seen, log.periods.max(axis=1), 0)

    people = community.choose(log, at_once, users, consumers, individuals)
    world = _world(blank, log, people, shares, at_once)
    if world.chances is None and people.basis == "users":
        people = community.stand_in(log, at_once, individuals)
        world = _world(blank, log, people, shares, at_once)
    if world.chances is None:
        raise InputError(
            f"{people.consumers:,} members who hold one item at a time are too few to make this log's "
            f"{world.days.baseline.recent:,.0f} requests a day. Give a larger --consumers."
        )
    return _Fit(world, world.chances, log, people, at_once, durations, users)


def unchecked(history: History, blank: Study, consumers: int | None) -> Study:
    """Return the study that ``fitted`` does, without the time that its check takes."""
    world, chances, *_ = _fit(history, blank, consumers)
    return loader.change(chances.applied(world.study), {"demand.drift": world.drift})


def fitted(history: History, blank: Study, consumers: int | None, options: Options) -> tuple[Study, Fitted]:
    """Fill in the demand, surges and rentals of a ``blank`` study. Raises InputError if the log cannot be fitted."""
    world, chances, log, people, at_once, durations, users = _fit(history, blank, consumers)
    study, days = chances.applied(world.study), world.days
    compared, hours = compared_days(log, days, carry_over_key(study) is not None), 24 / log.periods_per_day
    about_rentals = FittedRentals(
        mean_hours=average(durations.duration) * hours if durations else None,
        longest_hours=durations.longest * hours if durations else None,
        cut=durations.cut if durations else 0,
        active_users=users.active if users else None,
        in_bursts=log.in_bursts,
    )
    aside = {"dip": days.dips, "odd": days.odd}
    found = Fitted(
        level=days.baseline.recent,
        level_moves=days.baseline.moves,
        surges_too_common=days.too_common,
        consumers_from=people.basis,
        estimates=estimates(study, days, world.rates, chances),
        rentals=None if log.rentals is None else about_rentals,
        iid=against_iid(study, np.where(compared_days(log, days, False), days.at_recent_level(log.counts), np.nan)),
        check=check(study, log, days, at_once, compared, options),
        left_out=log.left_out | {why: int(marked.sum()) for why, marked in aside.items() if marked.any()},
        by_day=_by_day(log, days),
        closed_since=log.closed_since,
        swings_kept=world.kept,
        allowance_days=days_allowed_for(days),
    )
    return loader.change(study, {"demand.drift": world.drift}), found
