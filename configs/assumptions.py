"""What may be assumed of a study's world. Every answer is the careful one for a key that makes no promise."""

import math
from collections import deque
from collections.abc import Set

from configs import keys
from configs.calendar import DAYS_PER_YEAR
from configs.keys import Trait
from configs.prices import has_default_prices, has_loan_price, is_from_a_log
from configs.sections.cost import Cost
from configs.sections.rental import Late
from configs.study import Study
from configs.units import DAY_SECONDS
from configs.values import average
from configs.weights import EVERYONE

BINOMIAL_MODEL = frozenset(
    {"consumers", "periods_per_day", "demand.p_normal", "demand.p_surge", "demand.drift", "demand.growth"}
    | {"surge.days_per_year", "late.probability", "prosumers.p_need"}
    | {"penalty.amount", "penalty.enforcement", "penalty.base", "penalty.floor", "penalty.value", "penalty.cap"}
)
"""The keys that the binomial model takes in."""

UNEVEN_DAYS = frozenset(
    {"demand.correlation", "demand.persistence", "demand.segments", "demand.by_period", "demand.by_weekday"}
    | {"demand.by_month", "surge.missed", "surge.mean_run_days", "late.correlation", "late.on_surge"}
    | {"prosumers.exposure", "prosumers.participation"}
)
"""The keys that only change a period's chances. Several lists of what is covered start from these."""

DATED_DAYS = frozenset({"surge.calendar", "late.by_month"})
"""The keys that tie surges and lateness to the date."""

SCHEDULE = frozenset({"penalty.per_hour", "penalty.grace"})
"""The keys that make a late fee depend on the delay."""

CALLING_UP = frozenset({"policy.call_up", "policy.forecast_above", "policy.forecast_error"})
"""The keys that let a day be declared whether or not it surges."""

PRICING = frozenset({"policy.surge_price", "demand.value"})
"""The keys that keep some from asking on a declared day."""


def _keys_in_play(study: Study) -> list[tuple[str, Trait]]:
    """A search asks this of a few studies thousands of times, so the last answers are kept."""
    for asked, found in tuple(_lately):
        if asked is study:
            return found
    _lately.appendleft((study, found := list(keys.in_play(study, study))))
    return found


_lately: deque[tuple[Study, list[tuple[str, Trait]]]] = deque(maxlen=16)


def keys_in_play(study: Study) -> list[str]:
    """Return the keys that are away from their neutral values, and change what happens or what it costs."""
    return [key for key, _ in _keys_in_play(study)]


def _lacking(study: Study, trait: Trait) -> list[str]:
    """Return the keys and hooks in play that do not have a trait."""
    return [key for key, traits in (*_keys_in_play(study), *study.hooks.in_play()) if trait not in traits]


def uncovered(study: Study, covered: Set[str], *, prices: bool = False) -> list[str]:
    """Return the keys in play that are neither ``covered`` nor in the binomial model. Prices count only if asked."""
    in_play = _lacking(study, Trait.OUTSIDE_WORLD if prices else Trait.PRICE)
    return [key for key in in_play if key not in covered and key not in BINOMIAL_MODEL]


def relaxed_keys(study: Study) -> list[str]:
    """Return the keys that can move this world's QoS away from the binomial model's."""
    return [key for key in _lacking(study, Trait.SAME_QOS) if key not in BINOMIAL_MODEL]


def ignored_keys(study: Study) -> list[str]:
    """Return the relaxed keys to name to a user. The binomial model does count surge days, and has the right p_b."""
    return [key for key in relaxed_keys(study) if key not in {"surge.calendar", *SCHEDULE}]


def carry_over_key(study: Study) -> str | None:
    """Return a key that may make rentals differ from "one whole period, then back", or None."""
    return next(iter(_lacking(study, Trait.BACK_IN_TIME)), None)


def demand_depends_on_supply(study: Study) -> bool:
    """Say whether what was served earlier may change who asks, or what is left to serve them."""
    return bool(_lacking(study, Trait.AFRESH))


def idle_settings(study: Study) -> list[str]:
    """Return a warning for each setting that does not do what it seems to."""
    demand, policy, short_day = study.demand, study.policy, study.period_seconds < DAY_SECONDS
    lost = [name for name in study.hooks.lost if name not in study.hooks.names]
    hooks = "hooks, which were" if len(lost) > 1 else "hook, which was"
    in_service = study.items.availability
    until_failure = average(study.outage) * in_service / (1 - in_service) if in_service < 1 else math.inf
    spread = demand.arrival == "spread" or study.has_logged_rentals
    may_lend = study.surge.share > 0 or study.calls_up_at_will
    saved_days = study.log.demand.horizon if study.log else 0
    instant = study.lateness.would_be > 0 and not study.lateness.has_length
    give_length = 'Give them a length with late.duration, such as "30min".'
    checks = (
        (
            instant and study.rental.buffer > 0,
            f"Late returns take no time in this study, so any rental.buffer absorbs them all. {give_length}",
        ),
        (
            instant and bool(study.value("penalty.per_hour")),
            f"Late returns take no time in this study, so penalty.per_hour bills nothing. {give_length}",
        ),
        (
            instant and bool(study.value("penalty.grace")),
            f"Late returns take no time in this study, so penalty.grace forgives them all. {give_length}",
        ),
        (
            instant and demand.booked,
            f"Late returns take no time in this study, so none of them lets a booking down. {give_length}",
        ),
        (
            study.rental.buffer % 1 > 0 and not spread and may_lend and bool(study.design.reserve or study.p_b),
            "Requests arrive only as a period starts, so the reserve that is held back for rental.buffer is lost to "
            'members for a whole period. If they arrive at any time, set demand.arrival = "spread".',
        ),
        (
            study.targets.let_down is not None and not demand.booked,
            "targets.let_down is always met, since nobody books. Set demand.booked = true.",
        ),
        (
            study.late_on_surge < study.late.on_surge,
            f"late.on_surge acts as {study.late_on_surge:.3g}, at which everyone would be late on surge days.",
        ),
        (
            bool(policy.surge_price) and not may_lend,
            "policy.surge_price has no effect, since there are no surge days.",
        ),
        (
            study.late.on_surge != 1 and not study.surge.share,
            "late.on_surge has no effect, since there are no surge days.",
        ),
        (
            study.penalty is not None and study.penalty.cap is not None and study.penalty.cap < study.penalty.amount,
            "penalty.cap is below penalty.amount, so every late fee is the cap.",
        ),
        (
            bool(lost),
            f"The earlier result used your own {' and '.join(lost)} {hooks} not saved with it, so this one does not. "
            f"Pass {'them' if len(lost) > 1 else 'it'} again.",
        ),
        (
            demand.persistence > 0 and demand.correlation == 0,
            "demand.persistence has no effect while demand.correlation is 0.",
        ),
        (
            study.policy.priority == "denied-first" and spread,
            "policy.priority has no effect: with spread arrivals no two requests are simultaneous.",
        ),
        (
            study.hooks.has("priority") and spread,
            "The priority hook has no effect: with spread arrivals no two requests are simultaneous.",
        ),
        (
            study.hooks.has("call_up") and study.surge.missed > 0,
            "surge.missed has an effect only if the call_up hook reads day.declared.",
        ),
        (
            study.period is not None and "periods_per_day" not in study.model_fields_set and short_day,
            f"A day has only one period of {study.period}, since periods_per_day is not given. Set it to the number "
            "for which the scheme is open each day.",
        ),
        (
            demand.waiting_room is not None and average(demand.patience) == 0,
            "demand.waiting_room has no effect while demand.patience is 0, since nobody waits.",
        ),
        (
            study.targets.wait is not None and not demand.waits,
            "targets.wait is always met, since nobody waits. Give demand.patience.",
        ),
        (
            study.items.outage is not None and study.items.availability == 1,
            "items.outage has no effect while items.availability is 1.",
        ),
        (
            demand.waits and until_failure < average(study.rental_duration),
            "Items fail sooner than a rental ends, and a failure never cuts a rental short. So more are in use "
            "than items.availability suggests. Check it and items.outage.",
        ),
        (
            policy.call_up != "forecast" and (policy.forecast_above is not None or policy.forecast_error > 0),
            'The forecast has no effect unless policy.call_up = "forecast".',
        ),
        (
            demand.growth > 1,
            f"demand.growth = {demand.growth:g} multiplies demand by {1 + demand.growth:g} each year. "
            'For a rise of 15%, write 0.15 or "15%".',
        ),
        (
            policy.call_up == "forecast" and policy.forecast_error > 1,
            f"policy.forecast_error = {policy.forecast_error:g} is {policy.forecast_error:,.0%} of the forecast. "
            'For 10%, write 0.1 or "10%".',
        ),
        (
            study.surge.missed > 0 and policy.call_up != "surge",
            "surge.missed has no effect: policy.call_up decides which days are declared.",
        ),
        (
            study.penalty is not None and study.late.probability != Late().probability,
            f"late.probability has no effect: the [penalty] section makes it {study.late_probability:.4g}.",
        ),
        (
            demand.p_surge < demand.p_normal and study.surge.share > 0,
            "demand.p_surge is below demand.p_normal, so surge days are the quiet ones.",
        ),
        (
            is_from_a_log(study) and not has_default_prices(study) and not has_loan_price(study) and may_lend,
            f"cost.call_up is still the placeholder of {study.cost.call_up:g}. Set it to the price of a day's loan.",
        ),
        (
            is_from_a_log(study) and not has_default_prices(study) and study.cost.discounts == Cost().discounts,
            "cost.discounts is still the placeholder, which cuts the price of large pools. For none, set it to [].",
        ),
        (
            study.has_logged_rentals and (study.rental.duration != 1 or demand.arrival != "start"),
            "rental.duration and demand.arrival have no effect: the log has each rental's own start and length.",
        ),
        (
            study.log is not None and (study.surge.calendar or ()) != study.log.demand.surge_calendar,
            "surge.calendar is not the one that the log was saved with, so the days that it adds are made busier, and "
            "those that it drops quieter. To change only the lending days, set policy.call_up instead.",
        ),
        (
            study.log is not None and demand.segments not in (None, (EVERYONE,)),
            "demand.segments has no effect: the log's days do not say who asked.",
        ),
        (
            saved_days not in (0, round(study.cost.years * DAYS_PER_YEAR)),
            f"The demand is that of the {saved_days:,} days that were planned, whatever cost.years says. For another "
            "horizon, plan again.",
        ),
        (
            study.log is not None and policy.call_up == "forecast" and policy.forecast_error == 0,
            "With policy.forecast_error = 0, the forecast knows each logged day's requests beforehand, as no real one "
            "can. Set it to the error that you expect.",
        ),
    )
    return [warning for applies, warning in checks if applies]
