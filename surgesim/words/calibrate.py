"""What ``calibrate`` says."""

from configs.sections.penalty import Penalty
from surgesim.words import delays as of_delays
from surgesim.words import goals, scheme
from surgesim.words.answer import Fact, Tone
from surgesim.words.calibration_terms import late_share, verdict
from surgesim.words.late_fee import LateFeeAnswer
from surgesim.words.notice import Kind, Notice, find, guessed
from surgesim.words.phrases import (
    counted,
    listed,
    percent,
    percent_within,
    sentences,
    setting,
    short_percent,
    skipped_rows,
)
from validation.penalties.calibration import PenaltyLevel
from validation.penalties.lateness import Assessed
from validation.penalties.observed import Delays
from validation.statistics.targets import allowed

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
FEE_KEPT = Kind("fee-kept", "{file} keeps {key} = {amount:g}, which misses the aim.")
NO_FEE_WRITTEN = Kind(
    "no-fee-written", "{file} has no late fee, as none is needed.", "To charge it, set {key} = {amount:g}."
)
RANGES_DROPPED = Kind(
    "ranges-dropped", "The calibrated study has no range for {keys:and}, since what was calibrated takes its place."
)
STANDS_IN = Kind(
    "range-stands-in",
    "The range of {key} in [uncertain] is a stand-in: it gives lateness at the calibrated late fee the doubt that the "
    "data leave there. It is not the doubt about {key} itself, and it does not suit another fee.",
)
NOT_WRITTEN = Kind("not-written", "{file} was not written, since there is no calibrated value to put in it.")
UNEXPLAINED = Kind(
    "response-contradicted",
    "The assumed response cannot explain these delays under the present late fee: it would deter most of them. So "
    "{floor} of returns are taken to be late whatever the fee, and the other rows rest on that.",
    "Raise penalty.value.mean, or fit the response with --data FILE.",
)
TWO_TABLES = Kind(
    "two-tables",
    "The rows for late fees take their share late from the table of fees, and only lengths from the delays.",
)
_FORGIVEN = (
    "This result was saved by a release that took a delay within the grace period for none, so its design is too "
    "small. Calibrate again."
)


def against_the_delays(given: Penalty | None, used: Penalty | None, *, fitted: bool) -> list[Notice]:
    """Return a notice if the response that is used does not leave the lateness in a table of delays as it was given."""
    if fitted:
        return [TWO_TABLES()]
    return [UNEXPLAINED(floor=late_share(used.floor))] if given and used and used.floor > 1.001 * given.floor else []


class CalibrationAnswer(LateFeeAnswer):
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
        before, after = self._now(), self._recommended()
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
            facts.append(Fact(self._late(after), f"of returns would be late, against {self._late(before)} now"))
        if not after.unconfirmed and (income := after.cost.penalties):
            facts.append(Fact(self._roughly(income.estimate), f"in late fees {self.horizon()}"))
        return facts

    def _fees_matter(self) -> bool:
        return bool(self.levels) and not find(self.notices, NOTHING_TO_PROTECT)

    def _first(self) -> str:
        doubts = super()._first()
        if doubts and self._fees_matter() and not self.data:
            return f"The response to a late fee is assumed, and {doubts[0].lower()}{doubts[1:]}"
        return doubts

    def _finding(self) -> str:
        on_delays = self._on_delays(self.delays) if self.delays else ""
        on_prices = "" if self._priced() else scheme.DEFAULT_PRICES
        unprotected = notice.plain if (notice := find(self.notices, NOTHING_TO_PROTECT)) else ""
        on_the_fee = self._on_the_fee() if self._fees_matter() else ""
        return sentences(self._on_the_bound(), on_the_fee, on_delays, unprotected, self._on_short_runs(), on_prices)

    def _on_short_runs(self) -> str:
        study = self.study
        for level in self._all_levels().values() if study.run.days else ():
            for goal in study.targets.overall if level.confirmed and level.overall else ():
                assert level.overall
                found = level.overall[goal]
                if goal != "wait" and (found.high or 0) - (found.low or 0) > allowed(study, goal) / 2:
                    return (
                        f"These runs are too short to judge {goals.topic(goal)} closely, so smaller designs may hold."
                    )
        return ""

    def advice(self) -> str:
        levels = [self._best(), self.delays.chosen if self.delays else None]
        if any(level and not level.unconfirmed and verdict(level) == "missed" for level in levels):
            return scheme.find_one(self.study)
        if self.levels and self._has_length() and not (self._best() or "--buffers" in self.asked):
            return "To compare buffers, each with the late fee that it needs, give them as in --buffers 30min,1h,2h."
        if self.levels and self.response and not self.data:
            return "To use your own count of late returns at each late fee, give --data FILE."
        if not (self.levels or self.buffers or find(self.notices, NOTHING_TO_PROTECT)):
            return "To see what a buffer or a late fee would save, give --buffers 30min,1h,2h or --fee per-hour."
        return ""

    def _on_delays(self, delays: Delays) -> str:
        shown = of_delays.what_it_shows(delays, self.study.items.name, briefly=self._fees_matter())
        if self.measured_with is None and delays.grace:
            return sentences(shown, _FORGIVEN)
        if self._fees_matter():
            return shown
        return sentences(shown, self._as_they_are(delays.chosen), self._on_a_buffer_alone(), self._on_the_buffers())

    def _as_they_are(self, level: Assessed) -> str:
        """Say what the delays do in the study, which may leave lenders less time than the table's scheme did."""
        study, said = self.study, ""
        if level.p_b and study.rental.buffer:
            needing = percent_within(level.p_b, level.low, level.high, 1)
            said = f"With the study's buffer, {needing} {self._need_the_reserve()}."
        elif level.p_b and level.design.prosumers:
            said = "The study has no buffer, so it takes the worst case: any delay leaves a lender waiting."
        if level.unconfirmed:
            return sentences(said, f"With these delays, {level.unconfirmed}")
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
            "lend."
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
                f"Read {counted(delays.rows, 'row')} of {delays.name}." + skipped_rows(delays.skipped),
                of_delays.what_was_read(delays),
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
