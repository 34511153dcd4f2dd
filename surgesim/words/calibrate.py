"""What ``calibrate`` says."""

from surgesim.words import delays as of_delays
from surgesim.words import goals, scheme
from surgesim.words.answer import Fact, StudyAnswer, Tone
from surgesim.words.notice import Kind, find, guessed
from surgesim.words.phrases import (
    capitalised,
    counted,
    listed,
    percent,
    percent_within,
    sentences,
    setting,
    short_percent,
    skipped_rows,
    within,
)
from validation.penalties.calibration import BufferLevel, PenaltyLevel
from validation.penalties.lateness import Assessed
from validation.penalties.needed import NeededPenalty, round_fee
from validation.penalties.observed import Calibration, Delays
from validation.statistics.targets import worst
from validation.statistics.verdicts import by_goal

ASSUMED = Kind(
    "response-assumed",
    "The response to a late fee is an assumption ({source} [penalty] figures).",
    "Fit it to your own lateness with --data FILE.",
    "told",
)
NOTHING_TO_PROTECT = Kind(
    "nothing-to-protect",
    "The study has no lenders and takes no bookings, so there is nothing for a late fee or a buffer to protect.",
    level="told",
)
REPLACED = Kind(
    "design-replaced",
    "In the calibrated study, the cheapest design that holds ({design}) replaces the study's own [design].",
    level="told",
)
FEE_KEPT = Kind("fee-kept", "{file} keeps penalty.{key} = {amount:g}, which misses the aim.")
NO_FEE_WRITTEN = Kind(
    "no-fee-written", "{file} has no late fee, as none is needed.", "To charge it, set penalty.{key} = {amount:g}."
)
NOT_WRITTEN = Kind("not-written", "{file} was not written, since there is no calibrated value to put in it.")

_SMALL_SAVING = 0.05
_MISSES = "But in simulation that design misses a target."


def late_share(share: float) -> str:
    return f"{float(f'{100 * share:.2g}'):g}%" if share < 0.1 else f"{100 * share:.0f}%"


def verdict(level: Assessed) -> str:
    return worst(each.target for each in by_goal(level.qos, level.overall).values())


class CalibrationAnswer(Calibration, StudyAnswer):
    def _best(self) -> PenaltyLevel | None:
        return self.recommended or self.at_target  # an earlier release saved only the second

    def _recommended(self) -> PenaltyLevel | None:
        return self.halving or self._best()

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
        by_amount = {level.penalty: level for level in (*self.levels, self.at_target, self.halving) if level}
        return [by_amount[amount] for amount in sorted(by_amount)]

    def title(self) -> str:
        if not self.levels:
            return "What late returns cost you"
        return "What late fee and buffer to set" if len(self.buffers) > 1 else "What late fee to set"

    def tone(self) -> Tone:
        """A late fee that rests on an assumed response is neither good news nor bad."""
        level = self._recommended() if self.levels else self.delays.chosen if self.delays else None
        if level is None or (verdict(level) == "missed" and not level.unconfirmed):
            return "bad"
        unbounded = self.penalty_for_target and self.penalty_for_target.high is None
        if level.unconfirmed or unbounded or verdict(level) == "undecided" or self.caveat():
            return "unsure"
        return "good" if self.data else "plain"

    def facts(self) -> list[Fact]:
        before, after = self.baseline, self._recommended()
        if before and after and (after.penalty or after.minutes != before.minutes):
            return self._facts_of_a_fee(before, after)
        if not (delays := self.delays):
            return []
        facts = [Fact(percent(delays.graces[0].late_share.estimate, 1), "of rentals came back late")]
        if delays.followed:
            collided = percent((delays.buffers[0].collisions or 0) / delays.followed, 1)
            facts.append(Fact(collided, f"of those that followed another found the {self.study.items.name} still out"))
        if delays.chosen.design.prosumers and not delays.chosen.unconfirmed:
            reserve = counted(delays.chosen.design.reserve, self.study.items.name)
            facts.append(Fact(reserve, "to hold in reserve for lenders"))
        return facts

    def _facts_of_a_fee(self, before: PenaltyLevel, after: PenaltyLevel) -> list[Fact]:
        purpose = f"as a {self._a_fee()}" + (", if you want to halve late returns" if self.halving else "")
        facts = [Fact(self._about(after.penalty) if after.penalty else "Nothing", purpose)]
        if after.minutes or before.minutes:
            facts.append(Fact(of_delays.time(after.minutes) if after.minutes else "Nothing", "as a buffer"))
        else:
            late = f"of returns would be late, against {late_share(before.late_probability)} with no {self._a_fee()}"
            facts.append(Fact(late_share(after.late_probability), late))
        if not after.unconfirmed and (income := after.cost.penalties):
            facts.append(Fact(self._roughly(income.estimate), f"in late fees {self.horizon()}"))
        return facts

    def _first(self) -> str:
        doubts = super()._first()
        if doubts and self.levels and not self.data:
            return f"The response to a late fee is assumed, and {doubts[0].lower()}{doubts[1:]}"
        return doubts

    def _finding(self) -> str:
        on_delays = self._on_delays(self.delays) if self.delays else ""
        on_prices = "" if self._priced() else scheme.DEFAULT_PRICES
        unprotected = notice.plain if (notice := find(self.notices, NOTHING_TO_PROTECT)) else ""
        on_the_fee = "" if unprotected else self._on_the_fee()
        return sentences(self._on_the_bound(), on_the_fee, on_delays, unprotected, on_prices)

    def advice(self) -> str:
        levels = [self._best(), self.delays.chosen if self.delays else None]
        if any(level and not level.unconfirmed and verdict(level) == "missed" for level in levels):
            return scheme.FIND_ONE
        if self.levels and self._has_length() and not self._best():
            return "To compare buffers, each with the late fee that it needs, give them as in --buffers 30min,1h,2h."
        if self.levels and self.response and not self.data:
            return "To use your own count of late returns at each late fee, give --data FILE."
        if not (self.levels or self.buffers or find(self.notices, NOTHING_TO_PROTECT)):
            return "To see what a buffer or a late fee would save, give --buffers 30min,1h,2h or --fee per-hour."
        return ""

    def _need_the_reserve(self) -> str:
        return f"of lenders need a reserve {self.study.items.name}"

    def _aim(self) -> str:
        """Complete "so that ..."."""
        if self.target_let_down is None:
            return f"at most {short_percent(self.target_pb)} {self._need_the_reserve()}"
        assert self.measured_with
        fleet = scheme.fleet(self.study, self.measured_with)
        return f"at most {short_percent(self.target_let_down)} of accepted bookings are let down with {fleet}"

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

    def _on_delays(self, delays: Delays) -> str:
        shown = of_delays.what_it_shows(delays, self.study.items.name)
        if self.levels:
            return shown
        return sentences(shown, self._as_they_are(delays.chosen), self._on_a_buffer_alone(), self._on_the_buffers())

    def _as_they_are(self, level: Assessed) -> str:
        """Say what the delays do in the study, which may leave lenders less time than the table's scheme did."""
        study, said = self.study, ""
        if level.p_b and study.rental.buffer:
            needing = percent_within(level.p_b, level.low, level.high, 1)
            said = f"With the study's buffer, {needing} {self._need_the_reserve()}."
        elif level.p_b:
            said = "The study has no buffer, so it takes the worst case: any delay leaves a lender waiting."
        if level.unconfirmed:
            return sentences(said, "No design could be confirmed for these delays.")
        cheapest = "The cheapest design that holds" if level.confirmed else "The cheapest design"
        design = f"{scheme.fleet(study, level.design)}, at {self._price(level)} {self.horizon()}"
        return sentences(said, f"{cheapest} with these delays is {design}.", self._on_service(level))

    def _on_the_buffers(self) -> str:
        sized = [each for each in self.buffers if not each.unconfirmed]
        if len(sized) < 2:
            return ""
        best = min(sized, key=lambda each: (each.price, each.minutes))
        cheapest = f"Of those compared, {of_delays.buffer(best.minutes)} costs least: {self._price(best)}."
        return sentences(cheapest, self._on_the_price_of_a_buffer(best.minutes))

    def _on_the_fee(self) -> str:
        before, after = self.baseline, self._best()
        if not self.levels:
            return ""
        if before is None or after is None:
            return self._out_of_reach()
        if not after.penalty and after.minutes == before.minutes:
            return self._none_needed(before)
        return sentences(
            f"{self._on_trust()}, {self._setting(after)}.",
            self._on_lateness(before, after),
            self._on_the_saving(before, after),
            self._on_service(after),
            self._on_income(after),
            self._on_the_price_of_a_buffer(after.minutes),
            "" if len(self.buffers) > 1 else self._on_a_buffer_alone(),
        )

    def _on_trust(self) -> str:
        return "If members respond as in your data" if self.data else "If members respond as assumed"

    def _setting(self, level: PenaltyLevel) -> str:
        """Complete "If members respond as assumed, ..."."""
        buffer = of_delays.buffer(level.minutes)
        if not level.penalty:
            return f"{buffer} would do, with no {self._a_fee()}{self._beside()}"
        amount = self._about(level.penalty)
        if self.penalty_for_target and level.minutes == self._own_minutes():
            amount = self._fee_needed(self.penalty_for_target)
        fee = f"a {self._a_fee()} of {amount} would do{self._beside(',')}"
        return f"{fee}, with {buffer}" if level.minutes or self.buffers else fee

    def _beside(self, comma: str = "") -> str:
        return f"{comma} beside the {other} that is billed now" if (other := self._other_part()) else ""

    def _fee_needed(self, needed: NeededPenalty) -> str:
        """Only data give an interval. That of an assumed response would show nothing but the simulation's noise."""
        about = self._about(needed.estimate)
        if needed.high is None:
            return f"{about} ({self.money(needed.low)} or more)"
        return f"{about} ({self.money(needed.low)} to {self.money(needed.high)})" if self.data else about

    def _on_lateness(self, before: PenaltyLevel, after: PenaltyLevel) -> str:
        most, fewer = late_share(before.late_probability), late_share(after.late_probability)
        if most == fewer or after.minutes != before.minutes:
            return f"Then {self._aim()}."
        return f"It would cut late returns from {most} to about {fewer}, so that {self._aim()}."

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
            safe = (
                f"{none}: without one, {percent_within(before.p_b, before.low, before.high, 2)} "
                f"{self._need_the_reserve()}, which is {standing} the aim of {short_percent(self.target_pb)}."
            )
        if not (half := self.halving):
            return sentences(safe, self._on_service(before), self._on_the_price_of_a_buffer(before.minutes))
        halves = (
            f"If you want to halve late returns, from {late_share(before.late_probability)} to "
            f"{late_share(half.late_probability)}, a {self._a_fee()} of {self._about(half.penalty)} would do."
        )
        return sentences(safe, halves, self._on_income(half))

    def _on_the_saving(self, before: PenaltyLevel, after: PenaltyLevel) -> str:
        if unconfirmed := [name for name, level in (("without it", before), ("with it", after)) if level.unconfirmed]:
            return f"No design could be confirmed {listed(unconfirmed, 'or')}, so the saving is not known."
        saving = before.price - after.price
        cheapest = "The cheapest design that holds" if after.confirmed else "The cheapest design"
        change = f"{cheapest} still costs {self._price(after)} {self.horizon()}."
        if saving:
            share = percent(abs(saving) / (before.price or after.price), 1)
            if after.outlay:
                share = f"about {share}"
            elif 0 < saving < _SMALL_SAVING * before.price:
                share = f"only {share}"
            moves, outcome = ("falls", f"a saving of {share}") if saving > 0 else ("rises", f"which is {share} more")
            change = (
                f"{cheapest} {moves} in cost from {self._price(before)} to {self._price(after)} {self.horizon()}, "
                f"{outcome}."
            )
        if not self._has_length():
            change += " Late returns take no time in this study, so the saving counts only the reserve."
        return change

    def _on_service(self, level: Assessed) -> str:
        if level.unconfirmed:
            return ""
        if verdict(level) == "missed":
            return _MISSES
        if not (self.study.demand.booked and level.overall):
            return ""
        let_down = goals.outcome(self.study, "let_down", level.overall.let_down)
        return f"With its {scheme.fleet(self.study, level.design)}, {let_down}." if self.levels else f"Then {let_down}."

    def _on_income(self, level: PenaltyLevel) -> str:
        if level.unconfirmed or not (income := level.cost.penalties):
            return ""
        paid = f"Members would pay {self._roughly(income.estimate)} in late fees {self.horizon()}"
        if not (level.billed and level.mean_fee):
            return f"{paid}."
        each = "" if level.mean_fee == level.penalty else f", {self._roughly(level.mean_fee)} each on average"
        return f"{paid}: {late_share(level.billed)} of rentals are billed{each}."

    def _lost(self, row: BufferLevel) -> str:
        lost = row.bookings_lost
        return within(lost.estimate, lost.low, lost.high) if lost else ""

    def _on_the_price_of_a_buffer(self, minutes: float) -> str:
        row = next((each for each in self.buffers if each.minutes == minutes), None)
        if not (minutes and row):
            return ""
        if not (row.bookings_lost and self.measured_with):
            return "Nobody books, so the buffer costs no bookings, but lenders must agree to wait that long."
        fleet = scheme.fleet(self.study, self.measured_with)
        return f"If you had {fleet}, that buffer would refuse {self._lost(row)} more bookings a year than none."

    def _explanations(self) -> list[str]:
        """Say how members are taken to respond."""
        if not (response := self.response):
            return []
        value, shape = response.value, response.value.kind
        details = f", sd {self.money(value.sd)}" if value.sd else f", shape {value.shape:.3g}" if value.shape else ""
        said = (
            f"{'Fitted to your data' if self.data else 'Illustrative, not measured'}: {late_share(response.base)} are "
            f"late with no late fee, and {late_share(response.floor)} however high it is. The others are late only if "
            f"keeping the {self.study.items.name} is worth more to them than the late fee, and on average it is worth "
            f"{self.money(value.average)} ({shape}{details})."
        )
        if response.enforcement < 1:
            said += f" Only {short_percent(response.enforcement)} of late fees are collected."
        if response.grace:
            said += " Those whom the fee deters come back as the grace period ends."
        return [said]

    def hints(self) -> list[str]:
        hints = super().hints()
        if self.delays:
            hints.append("--period-minutes changes the length of a period.")
        if find(self.notices, REPLACED):
            hints.append("A study written with -o gets the design for its late fee, in place of its own.")
        if self.levels and self._has_length() and not self.buffers:
            hints.append("--buffers 0,30min,2h compares buffers, and --fee per-hour finds a fee by the hour.")
        return hints

    def notes(self) -> list[str]:
        on_p_b = (
            f"The share of lenders who need the reserve is an average over {goals.periods(self.study)} in which they "
            "lend. The JSON calls it p_b."
        )
        if self.measured_with:
            on_p_b += f" It is measured with {scheme.fleet(self.study, self.measured_with)}."
        if self.aim == "let_down":
            on_p_b = "The study has no lenders, so the aim is for its let-downs."
        return [*self._explanations(), *self._on_the_tables(), *self._on_the_designs(), on_p_b, scheme.BRACKETS]

    def _on_the_tables(self) -> list[str]:
        notes = []
        if delays := self.delays:
            notes += [
                f"Read {counted(delays.rows, 'row')} of {delays.name}: {delays.column}." + skipped_rows(delays.skipped),
                f"A period is taken to last {setting(delays.period_minutes)} minutes.",
            ]
        if data := self.data:
            columns = listed([f"{role} from {name}" for role, name in data.columns.items()])
            notes += [
                f"Read {counted(data.rows, 'row')} of {data.name}: {columns}.{skipped_rows(data.skipped)}",
                "The interval of a recommended late fee allows for the data. Those in the tables do not.",
            ]
        return [*notes, guesses] if (guesses := guessed(self.notices)) else notes

    def _on_the_designs(self) -> list[str]:
        levels, notes = self._all_levels(), []
        for reason in dict.fromkeys(each.unconfirmed for each in levels.values() if each.unconfirmed):
            where = [name for name, each in levels.items() if each.unconfirmed == reason]
            notes.append(f"With {'any of these' if len(where) == len(levels) > 1 else listed(where, 'or')}: {reason}")
        if any(each.cost.penalties and not each.unconfirmed for each in levels.values()):
            notes.append("The cost does not count the income from late fees.")
        if any(not each.design.prosumers and not each.unconfirmed for each in levels.values()):
            notes.append("Where a design has no lenders and no reserve, it is cheapest to own them all.")
        if self.forecast_above is not None:
            notes.append(
                f"Every design calls on lenders when more than {self.forecast_above:,g} requests are forecast."
            )
        if any(each.confirmed for each in levels.values()):
            notes.append(
                "Each design is the cheapest that a quick search showed to meet every target, so it may differ a "
                "little from that of surgesim plan."
            )
        elif not any(each.unconfirmed for each in levels.values()):
            notes.append("Each design is the formula's cheapest, and Targets says how it fared in simulation.")
        return notes
