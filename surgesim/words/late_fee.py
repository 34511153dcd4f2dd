"""The sentences on which late fee and buffer to set, and what follows from them."""

import math

from surgesim.words import delays as of_delays
from surgesim.words import goals, scheme
from surgesim.words.calibration_terms import CalibrationTerms, late_share, verdict
from surgesim.words.phrases import (
    capitalised,
    counted,
    listed,
    percent,
    percent_within,
    sentences,
    short_percent,
)
from validation.penalties.calibration import PenaltyLevel
from validation.penalties.lateness import Assessed
from validation.penalties.needed import NeededPenalty
from validation.penalties.pricing import SAME_COST

_SMALL_SAVING = 0.05
_NEARLY = 1.1
_MISSES = "But in simulation that design misses a target."


class LateFeeAnswer(CalibrationTerms):
    def _on_the_fee(self) -> str:
        before, after = self._now(), self._best()
        if before is None or after is None:
            return self._out_of_reach()
        if not after.penalty and after.minutes == before.minutes:
            return self._none_needed(after)
        return sentences(
            f"{self._on_trust()}, {self._setting(after)}.",
            self._on_lateness(before, after),
            self._on_the_saving(before, after),
            self._on_service(after),
            self._on_income(after),
            self._on_the_price_of_a_buffer(after.minutes),
            self._on_keeping_the_buffer(after),
            "" if len(self.buffers) > 1 or after.minutes == self.buffer_for_target else self._on_a_buffer_alone(),
        )

    def _on_keeping_the_buffer(self, after: PenaltyLevel) -> str:
        """The buffers that were asked about may leave out the study's own."""
        own = self.at_target
        if not own or own.unconfirmed or after.unconfirmed or own.price * (1 + SAME_COST) >= after.price:
            return ""
        fee = f"a {self._a_fee()} of {self._about(own.penalty)}" if own.penalty else f"no {self._a_fee()}"
        return f"It is cheaper to keep {of_delays.buffer(own.minutes)}, with {fee}: {self._price(own)}."

    def _on_the_bound(self) -> str:
        if not self.penalty_for_target or self.penalty_for_target.high is not None:
            return ""
        said = "The data put no upper bound on the late fee needed."
        if trial := self.to_bound:
            said += (
                f" About {counted(trial.rentals, 'more rental')} at a late fee of {self.money(trial.penalty)} would "
                f"set one nine times in ten, if lateness there is {100 * trial.late:.2g}%."
            )
        return said

    def _on_trust(self) -> str:
        return "If members respond as in your data" if self.data else "If members respond as assumed"

    def _setting(self, level: PenaltyLevel) -> str:
        """Complete "If members respond as assumed, ..."."""
        buffer = of_delays.buffer(level.minutes)
        if not (level.penalty or level.minutes):
            return f"you need neither a buffer nor a {self._a_fee()}{self._beside()}"
        if not level.penalty:
            return f"{buffer} would do, with no {self._a_fee()}{self._beside()}"
        amount = self._about(level.penalty)
        if self.penalty_for_target and level.minutes == self._own_minutes():
            amount = self._fee_needed(self.penalty_for_target)
        fee = f"a {self._a_fee()} of {amount} would do{self._beside(',')}"
        return f"{fee}, with {buffer}" if level.minutes or self.buffers else fee

    def _fee_needed(self, needed: NeededPenalty) -> str:
        """Only data give an interval. That of an assumed response would show nothing but the simulation's noise."""
        about = self._about(needed.estimate)
        if needed.high is None:
            return f"{about} ({self.money(needed.low)} or more)"
        return f"{about} ({self.money(needed.low)} to {self.money(needed.high)})" if self.data else about

    def _on_lateness(self, before: PenaltyLevel, after: PenaltyLevel) -> str:
        now, then = self._late(before), self._late(after)
        said = f"Then {self._aim()}"
        if now != then and after.penalty > before.penalty:
            said = f"It would cut {self._late_returns()} from {now} to about {then}, so that {self._aim()}"
        elif now != then:
            less = f"{'With less than' if after.penalty else 'Without'} the {self._fee(before.penalty)} billed now"
            said = f"{less}, {self._late_returns()} would rise from {now} to about {then}, but {self._aim()}"
        return f"{said}{self._with_other_lenders(after)}."

    def _with_other_lenders(self, level: Assessed) -> str:
        """Qualify the aim, since fewer lenders each lend more often than those with whom it was measured."""
        if self.aim != "p_b" or self.measured_with is None or level.unconfirmed:
            return ""
        lenders = f" if you have {scheme.fleet(self.study, self.measured_with)}"
        if not (own := level.own_p_b):
            return f"{lenders}. But it is cheapest to have no lenders"
        if own.low <= _NEARLY * self.target_pb:
            return ""
        return (
            f"{lenders}. With the cheapest design it is {percent_within(**dict(own), places=1)}, as each lends more "
            "often, and its reserve allows for that"
        )

    def _out_of_reach(self) -> str:
        if not self.response:
            return f"No late fee is recommended: {self.out_of_reach}."
        said = f"{self._on_trust()}, the aim that {self._aim()} is out of reach of any late fee: {self.out_of_reach}."
        if not self._has_length() and "own need" not in str(self.out_of_reach):
            return f"{said} A buffer might reach it, but late returns take no time in this study: set late.duration."
        return sentences(said, self._on_a_buffer_alone())

    def _on_a_buffer_alone(self) -> str:
        if not (minutes := self.buffer_for_target):
            return ""
        buffer = capitalised(of_delays.buffer(minutes))
        waiting = ", if lenders agree to wait that long" if self.aim == "p_b" else ""
        if not self.levels:
            return f"{buffer} would mean that {self._aim()}{waiting}."
        return f"{buffer} would {'do it too' if self._best() else 'reach it'} with late fees as they are{waiting}."

    def _none_needed(self, before: PenaltyLevel) -> str:
        none = f"{self._on_trust()}, no {self._a_fee()} is needed{self._beside()}"
        safe = f"{none}: as it is, {self._aim()}."
        if self.aim == "p_b":
            standing = "within" if round(before.p_b, 4) <= self.target_pb else "too close to tell from"
            needing = f"{percent_within(before.p_b, before.low, before.high, 2)} {self._need_the_reserve()}"
            aim = f"the aim of {short_percent(self.target_pb)}"
            safe = f"{none}: without one, {needing}, which is {standing} {aim}."
            if min(before.high, before.late_probability) > _NEARLY * self.target_pb:
                safe = (
                    f"These runs are too short to tell whether a {self._a_fee()} is needed: without one, {needing}, "
                    f"against {aim}. Raise run.days."
                )
        if not (half := self.halving):
            return sentences(
                safe, self._on_the_price_of_a_buffer(before.minutes), self._only_the_reserve("of any late fee ")
            )
        halves = (
            f"If you want to halve late returns, from {self._late(before)} to "
            f"{self._late(half)}, a {self._a_fee()} of {self._about(half.penalty)} would do."
        )
        return sentences(safe, halves, self._on_income(half), self._only_the_reserve("of any late fee "))

    def _on_the_saving(self, before: PenaltyLevel, after: PenaltyLevel) -> str:
        if unconfirmed := [name for name, level in (("without it", before), ("with it", after)) if level.unconfirmed]:
            return f"No design could be confirmed {listed(unconfirmed, 'or')}, so the saving is not known."
        saving = before.price - after.price
        cheapest = "The cheapest design that holds" if after.confirmed else "The cheapest design"
        fleet = scheme.fleet(self.study, after.design)
        change = f"{cheapest} still costs {self._price(after)} {self.horizon()}, with {fleet}."
        if saving:
            share = percent(abs(saving) / (before.price or after.price), 1)
            if after.outlay:
                share = f"about {share}"
            elif 0 < saving < _SMALL_SAVING * before.price:
                share = f"only {share}"
            moves, outcome = ("falls", f"a saving of {share}") if saving > 0 else ("rises", f"which is {share} more")
            change = (
                f"{cheapest} {moves} in cost from {self._price(before)} to {self._price(after)} {self.horizon()}, "
                f"{outcome}. It has {fleet}."
            )
        return sentences(change, self._only_the_reserve())

    def _only_the_reserve(self, which: str = "") -> str:
        if self._has_length() or not (self.baseline and self.baseline.late_probability):
            return ""
        return f"Late returns take no time in this study, so the saving {which}counts only the reserve."

    def _on_service(self, level: Assessed) -> str:
        if level.unconfirmed:
            return ""
        if verdict(level) == "missed":
            return _MISSES
        if not (self.study.demand.booked and level.overall):
            return ""
        return f"With that design, {goals.outcome(self.study, 'let_down', level.overall.let_down)}."

    def _on_income(self, level: PenaltyLevel) -> str:
        if level.unconfirmed or not (income := level.cost.penalties):
            return ""
        paid = f"Members would pay {self._roughly(income.estimate)} in late fees {self.horizon()}"
        if not (level.billed and level.mean_fee):
            return f"{paid}."
        is_flat = math.isclose(level.mean_fee, level.penalty)
        each = "" if is_flat else f", {self._roughly(level.mean_fee)} each on average"
        return f"{paid}: {late_share(level.billed)} of rentals are billed{each}."

    def _on_the_price_of_a_buffer(self, minutes: float) -> str:
        row = next((each for each in self.buffers if each.minutes == minutes), None)
        if not (minutes and row):
            return ""
        if not (row.bookings_lost and self.measured_with):
            return "Nobody books, so the buffer costs no bookings, but lenders must agree to wait that long."
        fleet = scheme.fleet(self.study, self.measured_with)
        fleet = f"the study's {fleet}" if self.study.design.pool is not None else fleet
        return f"{capitalised(of_delays.buffer(minutes))} costs {self._lost(row)} bookings a year with {fleet}."
