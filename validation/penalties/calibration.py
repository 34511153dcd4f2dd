"""What each late fee and each buffer buys, and the pair that reaches an aim most cheaply."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from configs.loader import change
from configs.sections.penalty import Penalty
from configs.study import Study
from validation.penalties.delays import Collisions
from validation.penalties.lateness import Assessed, measured_pb
from validation.penalties.levers import (
    Aim,
    Measure,
    Part,
    buffer_lever,
    fee_lever,
    round_minutes,
    with_buffer,
    with_fee,
)
from validation.penalties.lost_bookings import bookings_lost
from validation.penalties.more_rentals import MoreRentals
from validation.penalties.needed import Needed, NeededPenalty, needed_fee, round_fee
from validation.penalties.pricing import SAME_COST, Pricing
from validation.penalties.response_fit import ResponseFit
from validation.statistics.intervals import Interval, Record

_AROUND = (0, 0.5, 1, 2)  # times the penalty that halves late returns
_CURVES, _POINTS = 6, 41
_SKETCH = 1 / 8  # of the usual run, for a curve that no figure in the answer has to lie on


class PenaltyLevel(Assessed):
    """A late fee, with a buffer of so many ``minutes``.

    Over all days, a share of rentals is ``past_grace``, and a share is ``billed``, ``mean_fee`` on average.
    """

    penalty: float
    minutes: float = 0.0
    past_grace: float | None = None
    billed: float | None = None
    mean_fee: float | None = None


class BufferLevel(Assessed, Collisions):
    """A buffer with the fee as it is, and ``with_penalty`` the same with the ``penalty`` that is still needed.

    ``bookings_lost`` is how many more bookings a year the present design refuses than it would with no buffer.
    """

    minutes: float
    penalty: float | None
    with_penalty: PenaltyLevel | None = None
    bookings_lost: Interval | None = None


class Curve(Record):
    """p_b at each of some late fees, with one buffer. Where nobody lends, it is the share later than the buffer."""

    minutes: float
    penalties: list[float]
    shares: list[float]


class Calibrated(Record):
    """``out_of_reach`` says why ``penalty_for_target`` is None. ``baseline`` is the level with no penalty.

    ``current`` has the study's own, and so has ``in_force``, where no other is recommended. ``to_bound`` is the trial
    that would give ``penalty_for_target`` the upper bound that it lacks. ``halving`` is given where no penalty is
    needed: it is the level with a round penalty that would halve late returns. All those have the study's own buffer.

    ``recommended`` is the cheapest setting that reaches the aim, of all the ``buffers``. ``buffer_for_target`` is the
    minutes of buffer that would reach it with the fee as it is, if the study's own do not.
    """

    fee: Part = "amount"
    aim: Measure = "p_b"
    levels: list[PenaltyLevel] = []  # noqa: RUF012
    penalty_for_target: NeededPenalty | None = None
    out_of_reach: str | None = None
    baseline: PenaltyLevel | None = None
    current: PenaltyLevel | None = None
    at_target: PenaltyLevel | None = None
    in_force: PenaltyLevel | None = None
    to_bound: MoreRentals | None = None
    halving: PenaltyLevel | None = None
    buffers: list[BufferLevel] = []  # noqa: RUF012
    buffer_for_target: float | None = None
    recommended: PenaltyLevel | None = None
    curves: list[Curve] = []  # noqa: RUF012


class Question(NamedTuple):
    """``amounts`` and ``buffers`` are None where they were left open. Buffers are in minutes."""

    part: Part
    amounts: Sequence[float] | None
    buffers: Sequence[float] | None
    period_minutes: float
    about_fees: bool  # False if only the buffers were asked about


class Calibrator:
    """``world`` has a response to late fees. ``as_it_is`` has the fee in force, or else the very delays of a table."""

    def __init__(
        self, world: Study, as_it_is: Study, fit: ResponseFit | None, question: Question, aim: Aim, pricing: Pricing
    ) -> None:
        self._world, self._as_it_is = pricing.settled(world), pricing.settled(as_it_is)
        self._fit, self._question, self._aim, self._pricing = fit, question, aim, pricing
        self._own_minutes = round(world.rental.buffer * question.period_minutes, 6)
        self._own_fee: float = world.value(f"penalty.{question.part}")
        self._needed: dict[float, Needed] = {}
        self._levels: dict[tuple[float, float], PenaltyLevel] = {}

    def at(self, fee: float, minutes: float) -> Study:
        """Return the world with a late fee and a buffer."""
        return with_fee(with_buffer(self._world, minutes, self._question.period_minutes), self._question.part, fee)

    def needed(self, minutes: float) -> Needed:
        if minutes not in self._needed:
            self._needed[minutes] = needed_fee(
                self.at(self._own_fee, minutes), self._question.part, self._fit, self._aim
            )
        return self._needed[minutes]

    def result(self) -> tuple[Calibrated, list[str]]:
        """Also return any warnings about a fitted response."""
        question = self._question
        found = Calibrated(fee=question.part, aim=self._aim.measure)
        buffer_alone = self._buffer_alone()
        if question.about_fees:
            found = self._with_fees(found)
        buffers = [self._buffer(minutes) for minutes in question.buffers or self._usual_buffers(buffer_alone)]
        settings = [each.with_penalty for each in buffers if each.with_penalty]
        if found.at_target and not settings:
            settings = [found.at_target]
        more = {
            "buffers": buffers,
            "buffer_for_target": buffer_alone,
            "recommended": _cheapest(settings),
            "curves": self._curves(found, buffers, buffer_alone),
        }
        return found.model_copy(update=more), self.needed(self._own_minutes).warnings if question.about_fees else []

    def _with_fees(self, found: Calibrated) -> Calibrated:
        own = self.needed(self._own_minutes)
        needed = own.penalty
        halving = self._halving() if needed and not needed.estimate and not self._fit else None
        amounts = self._question.amounts
        if amounts is None:
            amounts = [halving * times for times in _AROUND] if halving else self._usual_fees(needed)
        chosen = needed.estimate if needed else self._own_fee
        levels = self._assess({0.0, self._own_fee, chosen, halving or 0.0, *amounts}, self._own_minutes)
        fields = {
            "levels": [levels[amount] for amount in amounts],
            "penalty_for_target": needed,
            "out_of_reach": own.out_of_reach,
            "baseline": levels[0.0],
            "current": levels[self._own_fee],
            "at_target": levels[chosen] if needed else None,
            "in_force": None if needed else levels[chosen],
            "to_bound": own.to_bound,
            "halving": levels[halving] if halving else None,
        }
        return found.model_copy(update=fields)

    def _assess(self, fees: set[float], minutes: float) -> dict[float, PenaltyLevel]:
        new = {fee: self.at(fee, minutes) for fee in sorted(fees) if (fee, minutes) not in self._levels}
        self._levels |= {(fee, minutes): level for fee, level in _levels(new, minutes, self._pricing).items()}
        return {fee: self._levels[fee, minutes] for fee in fees}

    def _buffer(self, minutes: float) -> BufferLevel:
        needed = self.needed(minutes).penalty
        as_it_is = with_buffer(self._as_it_is, minutes, self._question.period_minutes)
        fees = {needed.estimate} if needed and self._question.about_fees else set()
        is_a_level = as_it_is == self.at(self._own_fee, minutes)
        levels = self._assess(fees | {self._own_fee} if is_a_level else fees, minutes)
        now = levels[self._own_fee] if is_a_level else self._pricing.assess([as_it_is])[0]
        return BufferLevel(
            **{name: getattr(now, name) for name in Assessed.model_fields},
            minutes=minutes,
            penalty=needed.estimate if needed else None,
            with_penalty=levels[fees.pop()] if fees else None,
            bookings_lost=bookings_lost(as_it_is, self._aim.design, self._aim.evaluator),
        )

    def _buffer_alone(self) -> float | None:
        """Return the minutes of buffer that would reach the aim with the fee as it is, if it takes more than now."""
        if not self._as_it_is.lateness.has_length or self._aim.simulated(self._as_it_is).estimate <= self._aim.target:
            return None
        lever = buffer_lever(self._as_it_is, self._question.period_minutes)
        allowed = self._aim.allowed(lever)
        minutes = None if allowed is None else self._aim.setting(lever, allowed.low)
        return None if minutes is None or round_minutes(minutes) <= self._own_minutes else round_minutes(minutes)

    def _usual_buffers(self, buffer_alone: float | None) -> list[float]:
        """Only where members book does a buffer have a price, to set against what it saves."""
        if not (self._world.demand.booked and self._world.lateness.has_length and self._question.about_fees):
            return []
        if self._question.amounts is not None or self._as_it_is != self._world:
            return [self._own_minutes] if self._own_minutes else []
        longest = buffer_alone or 2 * self._own_minutes
        return sorted({0.0, self._own_minutes, round_minutes(longest / 2), longest})

    def _lowest_fee_for(self, share: float) -> float | None:
        """Return the late fee that removes this share of the lateness that a fee can."""
        lever = fee_lever(self._world, self._question.part)
        most, fewest = (self._aim.lateness(lever.world(fee)) for fee in (0.0, lever.most))
        return self._aim.setting(lever, most - share * (most - fewest))

    def _halving(self) -> float | None:
        """Return a fee that at least halves late returns, in whole units of money where it can be."""
        lever = fee_lever(self._world, self._question.part)
        if self._aim.measure != "p_b" or self._world.value("penalty.grace") or self._own_minutes:
            return None
        amount = self._aim.setting(lever, lever.world(0.0).overrun / 2 * (1 - 1e-9))
        if not amount:
            return None
        unit = 1 if amount >= 1 else 10 ** math.floor(math.log10(amount))
        return float(f"{unit * math.ceil(amount / unit):.12g}")

    def _usual_fees(self, needed: NeededPenalty | None) -> list[float]:
        """Return round amounts from 0 to past the answer, and past all that were observed."""
        assert self._world.penalty
        most_of_it = self._lowest_fee_for(0.995 if self._question.part == "amount" else 0.9)
        top = (needed and 1.3 * needed.estimate) or most_of_it or 5 * self._world.penalty.value.average
        top = min(max([top, *(each.penalty for each in (self._fit.observed if self._fit else ()))]), 5e14)
        steps = 5 if self._world.lateness.has_length else 10  # each then takes a search
        unit = 10 ** math.floor(math.log10(top / steps))
        step = next(size * unit for size in (1, 2, 2.5, 5, 10) if top <= steps * size * unit * (1 + 1e-9))
        return [float(f"{step * i:.6g}") for i in range(math.ceil(top / step) + 1)]

    def _curves(self, found: Calibrated, buffers: Sequence[BufferLevel], buffer_alone: float | None) -> list[Curve]:
        world = self._world
        if not world.lateness.has_length:
            return []
        minutes = {self._own_minutes, *(each.minutes for each in buffers)}
        if len(minutes) < 3:
            typical = world.lateness.mean_delay / (world.late_probability or 1) * self._question.period_minutes
            longest = buffer_alone or 2 * typical
            minutes |= {0.0, *(round_minutes(longest * share) for share in (0.25, 0.5, 1))}
        fees = [each.penalty for each in (*found.levels, found.at_target) if each]
        top = max([*fees, *(round_fee(each.penalty or 0) for each in buffers)], default=0) or self._usual_fees(None)[-1]
        penalties = [top * (place / (_POINTS - 1)) ** 2 for place in range(_POINTS)]  # closer where curves are steep
        return [self._curve(penalties, each) for each in sorted(minutes)[:: math.ceil(len(minutes) / _CURVES)]]

    def _curve(self, penalties: list[float], minutes: float) -> Curve:
        """The formula has every lender at risk. One run, at the fee needed if that is known, says how many are."""
        worlds = [self.at(fee, minutes) for fee in penalties]
        if self._aim.measure == "let_down":
            return Curve(minutes=minutes, penalties=penalties, shares=[world.overrun for world in worlds])
        needed = self._needed.get(minutes, Needed()).penalty
        anchor = self.at(needed.estimate if needed else self._own_fee, minutes)
        part = 1.0 if needed else _SKETCH
        measured = measured_pb(anchor, self._aim.design, self._aim.evaluator, part)
        at_risk = measured.estimate / anchor.p_b if anchor.p_b else 1.0
        return Curve(minutes=minutes, penalties=penalties, shares=[min(at_risk * world.p_b, 1) for world in worlds])


def _cheapest(settings: Sequence[PenaltyLevel]) -> PenaltyLevel | None:
    """Of two settings that cost about the same, the one with the lower fee wins."""
    sized = [each for each in settings if not each.unconfirmed]
    if not sized:
        return next(iter(settings), None)
    least = min(each.price for each in sized)
    cheap = [each for each in sized if each.price <= least * (1 + SAME_COST)]
    return min(cheap, key=lambda each: (each.penalty, each.minutes))


def _levels(worlds: dict[float, Study], minutes: float, pricing: Pricing) -> dict[float, PenaltyLevel]:
    def level(fee: float, found: Assessed) -> PenaltyLevel:
        world = worlds[fee]
        lateness = world.lateness
        mean_fee = lateness.mean_fee * lateness.chance / lateness.billed if lateness.billed else 0.0
        normal_days = {"past_grace": lateness.beyond(world.value("penalty.grace")), "billed": lateness.billed}
        shares: dict[str, Any] = {
            name: min(share * world.mean_rise_in_lateness, 1.0) for name, share in normal_days.items()
        }
        return PenaltyLevel(**dict(found), **shares, penalty=fee, minutes=minutes, mean_fee=mean_fee)

    return {fee: level(fee, found) for fee, found in zip(worlds, pricing.assess(list(worlds.values())), strict=True)}


def as_observed(study: Study, fit: ResponseFit, period_minutes: float, pricing: Pricing) -> Calibrated:
    """Simulate the lateness seen at each penalty, for data that no falling response describes."""
    spread = fit.observed[:: math.ceil(len(fit.observed) / 12)]

    def world(penalty: float, late: float) -> Study:
        seen = change(study, {"penalty": None})
        seen = change(seen, {"penalty": Penalty(amount=penalty, base=late, floor=late)})
        return change(seen, {"penalty.enforcement": study.penalty.enforcement}) if study.penalty else seen

    worlds = {each.penalty: world(each.penalty, each.late / each.rentals) for each in spread}
    return Calibrated(
        levels=list(_levels(worlds, study.rental.buffer * period_minutes, pricing).values()),
        out_of_reach="in the data, lateness does not fall as the late fee rises",
    )
