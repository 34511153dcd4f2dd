"""How a calibration names its levels, its fees and its aim."""

from surgesim.words import delays as of_delays
from surgesim.words import scheme
from surgesim.words.answer import StudyAnswer
from surgesim.words.phrases import (
    short_percent,
    within,
)
from validation.penalties.calibration import BufferLevel, PenaltyLevel
from validation.penalties.lateness import Assessed
from validation.penalties.needed import round_fee
from validation.penalties.observed import Calibration
from validation.statistics.targets import worst
from validation.statistics.verdicts import by_goal


def late_share(share: float) -> str:
    return f"{float(f'{100 * share:.2g}'):g}%" if share < 0.1 else f"{100 * share:.0f}%"


def verdict(level: Assessed) -> str:
    return worst(each.target for each in by_goal(level.qos, level.overall).values())


class CalibrationTerms(Calibration, StudyAnswer):
    def _best(self) -> PenaltyLevel | None:
        return self.recommended or self.at_target  # an earlier release saved only the second

    def _recommended(self) -> PenaltyLevel | None:
        best = self._best()
        return self.halving if self.halving and best == self.at_target else best

    def _now(self) -> PenaltyLevel | None:
        return self.current or self.baseline

    def _late(self, level: PenaltyLevel) -> str:
        return late_share(level.late_probability if level.past_grace is None else level.past_grace)

    def _late_returns(self) -> str:
        return "returns past the grace period" if self.response and self.response.grace else "late returns"

    def _price(self, level: Assessed) -> str:
        return self.money_within(level.outlay) if level.outlay else self.money(level.cost.analytic)

    def _fee(self, amount: float) -> str:
        return f"{self.money(amount)} an hour" if self.fee == "per_hour" else self.money(amount)

    def _about(self, amount: float) -> str:
        return f"about {self._fee(round_fee(amount))}"

    def _roughly(self, amount: float) -> str:
        return f"about {self.money(float(f'{amount:.2g}'))}"

    def _other_part(self) -> str:
        """Name the part of the fee that stays as it is, if there is one."""
        response = self.response
        if response and self.fee == "amount" and response.per_hour and self._has_length():
            return f"{self.money(response.per_hour)} an hour"
        return self.money(response.amount) if response and self.fee == "per_hour" and response.amount else ""

    def _beside(self, comma: str = "") -> str:
        return f"{comma} beside the {other} that is billed now" if (other := self._other_part()) else ""

    def _a_fee(self) -> str:
        """Name the part of the fee that is being set, to follow "a" or "no"."""
        if not self._other_part():
            return "late fee"
        return "flat late fee" if self.fee == "amount" else "late fee by the hour"

    def _has_length(self) -> bool:
        return bool(self.delays or self.curves or self.study.lateness.has_length)

    def _own_minutes(self) -> float:
        return self.baseline.minutes if self.baseline else 0.0

    def _all_levels(self) -> dict[str, Assessed]:
        """Return every level that is shown, by what sets it apart."""
        named: dict[str, Assessed] = {"the delays as they were": self.delays.chosen} if self.delays else {}
        for each in filter(None, (self.baseline, *self._shown_levels())):
            named[f"a late fee of {self._fee(each.penalty)}"] = each
        for row in self.buffers:
            named[of_delays.buffer(row.minutes)] = row
            if level := row.with_penalty:
                named[f"{of_delays.buffer(row.minutes)} and a late fee of {self._fee(level.penalty)}"] = level
        return named

    def _shown_levels(self) -> list[PenaltyLevel]:
        in_force = self.current if self.current and self.current.penalty else None
        by_amount = {level.penalty: level for level in (*self.levels, in_force, self.at_target, self.halving) if level}
        return [by_amount[amount] for amount in sorted(by_amount)]

    def _need_the_reserve(self) -> str:
        return f"of lenders need a reserve {self.study.items.name}"

    def _aim(self) -> str:
        """Complete "so that ..."."""
        if self.target_let_down is None:
            return f"at most {short_percent(self.target_pb)} {self._need_the_reserve()}"
        assert self.measured_with
        fleet = scheme.fleet(self.study, self.measured_with)
        return f"at most {short_percent(self.target_let_down)} of accepted bookings are let down with {fleet}"

    def _lost(self, row: BufferLevel) -> str:
        lost = row.bookings_lost
        return within(lost.estimate, lost.low, lost.high) if lost else ""
