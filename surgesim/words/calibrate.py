"""What ``calibrate`` says."""

import math

from surgesim.words import goals, scheme
from surgesim.words.answer import Fact, StudyAnswer, Tone
from surgesim.words.notice import Kind, find, guessed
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
from validation.penalties.calibration import NeededPenalty, PenaltyLevel
from validation.penalties.lateness import Assessed
from validation.penalties.observed import Calibration, Delays
from validation.statistics.targets import worst
from validation.statistics.verdicts import by_goal

ASSUMED = Kind(
    "response-assumed",
    "The response to a late fee is an assumption ({source} [penalty] figures).",
    "Fit it to your own lateness with --data FILE.",
    "told",
)
WHOLE_PERIOD_LOST = Kind(
    "whole-period-lost",
    "Members arrive at the start of each period here, so any {item} that is a minute late misses all the next period.",
    'If they arrive through it, set demand.arrival = "spread".',
)
REPLACED = Kind(
    "design-replaced",
    "In the calibrated study, the cheapest design that holds ({design}) replaces the study's own [design].",
    level="told",
)
FEE_KEPT = Kind("fee-kept", "{file} keeps penalty.amount = {amount:g}, which misses the target p_b.")
NO_FEE_WRITTEN = Kind(
    "no-fee-written", "{file} has no late fee, as none is needed.", "To charge it, set penalty.amount = {amount:g}."
)
NOT_WRITTEN = Kind("not-written", "{file} was not written, since there is no calibrated value to put in it.")

_SMALL_SAVING = 0.05
_MISSES = "But in simulation that design misses a target."


def late_share(share: float) -> str:
    return f"{float(f'{100 * share:.2g}'):g}%" if share < 0.1 else f"{100 * share:.0f}%"


def verdict(level: Assessed) -> str:
    return worst(each.target for each in by_goal(level.qos, level.overall).values())


def _round_fee(amount: float) -> float:
    """Round a late fee up to two digits, so that it still does what the exact one does."""
    if amount <= 0:
        return 0.0
    step = 10.0 ** (math.floor(math.log10(amount)) - 1)
    return float(f"{math.ceil(round(amount / step, 9)) * step:.2g}")


class CalibrationAnswer(Calibration, StudyAnswer):
    def _recommended(self) -> PenaltyLevel | None:
        return self.halving or self.at_target

    def _price(self, level: Assessed) -> str:
        return self.money_within(level.outlay) if level.outlay else self.money(level.cost.analytic)

    def _about(self, amount: float) -> str:
        return f"about {self.money(_round_fee(amount))}"

    def _all_levels(self) -> dict[str, Assessed]:
        """Return every level that is shown, by what sets it apart."""
        graces = self.delays.graces if self.delays else []
        named: dict[str, Assessed] = {f"a grace of {setting(each.grace)} minutes": each for each in graces}
        penalties = filter(None, (self.baseline, *self._shown_levels()))
        return named | {f"a late fee of {self.money(each.penalty)}": each for each in penalties}

    def _shown_levels(self) -> list[PenaltyLevel]:
        by_amount = {level.penalty: level for level in (*self.levels, self.at_target, self.halving) if level}
        return [by_amount[amount] for amount in sorted(by_amount)]

    def title(self) -> str:
        return "What late fee to set" if self.levels else "What late returns cost you"

    def tone(self) -> Tone:
        """A late fee that rests on an assumed response is neither good news nor bad."""
        level = self._recommended() if self.levels else self.delays.chosen if self.delays else None
        if level is None or (verdict(level) == "missed" and not level.unconfirmed):
            return "bad"
        unbounded = self.penalty_for_target and self.penalty_for_target.high is None
        if level.unconfirmed or unbounded or verdict(level) == "undecided":
            return "unsure"
        return "good" if self.data else "plain"

    def facts(self) -> list[Fact]:
        before, after = self.baseline, self._recommended()
        if before and after and after.penalty:
            return self._facts_of_a_fee(before, after)
        if not self.delays:
            return []
        chosen = self.delays.chosen
        facts = [Fact(percent(chosen.late_share.estimate, 1), f"of rentals came back late{self._past_grace()}")]
        if chosen.design.prosumers and not chosen.unconfirmed:
            facts.append(Fact(counted(chosen.design.reserve, self.study.items.name), "to hold in reserve for lenders"))
        return facts

    def _facts_of_a_fee(self, before: PenaltyLevel, after: PenaltyLevel) -> list[Fact]:
        purpose = "as a late fee, if you want to halve late returns" if self.halving else "as a late fee"
        late = f"of returns would be late, against {late_share(before.late_probability)} with no late fee"
        facts = [Fact(self._about(after.penalty), purpose), Fact(late_share(after.late_probability), late)]
        if not after.unconfirmed and (income := after.cost.penalties):
            spread = self.money_within(income).removeprefix(self.money(income.estimate))
            facts.append(Fact(self.money(income.estimate), f"in late fees {self.horizon()}{spread}"))
        return facts

    def _finding(self) -> str:
        on_delays = self._on_delays(self.delays) if self.delays else ""
        on_prices = "" if self._priced() else scheme.DEFAULT_PRICES
        return sentences(self._on_the_bound(), self._on_the_fee(), on_delays, on_prices)

    def advice(self) -> str:
        levels = [self.at_target, self.delays.chosen if self.delays else None]
        if any(level and not level.unconfirmed and verdict(level) == "missed" for level in levels):
            return scheme.FIND_ONE
        if self.response and not self.data:
            return "To use your own count of late returns at each late fee, give --data FILE."
        return ""

    def _past_grace(self) -> str:
        return f" by over {setting(self.delays.grace)} minutes" if self.delays and self.delays.grace else ""

    def _need_the_reserve(self) -> str:
        return f"of lenders need a reserve {self.study.items.name}"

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
        chosen = delays.chosen
        late = (
            f"{chosen.late:,} of {counted(delays.rentals, 'rental')} came back late{self._past_grace()}, which is "
            f"{percent_within(**dict(chosen.late_share), places=1)}. At that rate, "
            f"{percent_within(chosen.p_b, chosen.low, chosen.high, 1)} {self._need_the_reserve()}."
        )
        if chosen.unconfirmed:
            return f"{late} No design could be confirmed for that."
        cheapest = "The cheapest design that holds" if chosen.confirmed else "The cheapest design"
        design = f"{scheme.fleet(self.study, chosen.design)}, at {self._price(chosen)} {self.horizon()}"
        return sentences(late, f"{cheapest} for that is {design}.", _MISSES if verdict(chosen) == "missed" else "")

    def _on_the_fee(self) -> str:
        needed, before, after = self.penalty_for_target, self.baseline, self.at_target
        if not self.levels:
            return ""
        if needed is None or before is None or after is None:
            return self._out_of_reach()
        if needed.estimate == 0:
            return self._none_needed(before)
        return sentences(
            f"{self._on_trust()}, a late fee of {self._fee_needed(needed)} would do.",
            f"It would cut late returns from {late_share(before.late_probability)} to about "
            f"{late_share(after.late_probability)}, so that at most {short_percent(self.target_pb)} "
            f"{self._need_the_reserve()}.",
            self._on_the_saving(before, after),
            self._on_income(after),
        )

    def _on_trust(self) -> str:
        return "If members respond as in your data" if self.data else "If members respond as assumed"

    def _fee_needed(self, needed: NeededPenalty) -> str:
        """Give the interval too, unless the round figure covers it and nothing was fitted."""
        about = self._about(needed.estimate)
        if needed.high is None:
            return f"{about} ({self.money(needed.low)} or more)"
        if self.data or needed.high > _round_fee(needed.estimate):
            return f"{about} ({self.money(needed.low)} to {self.money(needed.high)})"
        return about

    def _out_of_reach(self) -> str:
        if not self.response:
            return f"No late fee is recommended: {self.out_of_reach}."
        aim = f"the aim that at most {short_percent(self.target_pb)} {self._need_the_reserve()}"
        return f"{self._on_trust()}, {aim} is out of reach: {self.out_of_reach}."

    def _none_needed(self, before: PenaltyLevel) -> str:
        safe = (
            f"{self._on_trust()}, no late fee is needed: without one, "
            f"{percent_within(before.p_b, before.low, before.high, 2)} {self._need_the_reserve()}, which is within "
            f"the aim of {short_percent(self.target_pb)}."
        )
        if not (half := self.halving):
            return safe
        halves = (
            f"If you want to halve late returns, from {late_share(before.late_probability)} to "
            f"{late_share(half.late_probability)}, a late fee of {self._about(half.penalty)} would do."
        )
        return sentences(safe, halves, self._on_income(half))

    def _on_the_saving(self, before: Assessed, after: Assessed) -> str:
        if unconfirmed := [name for name, level in (("without it", before), ("with it", after)) if level.unconfirmed]:
            return f"No design could be confirmed {listed(unconfirmed, 'or')}, so the saving is not known."
        saving = before.price - after.price
        cheapest = "The cheapest design that holds" if after.confirmed else "The cheapest design"
        change = f"{cheapest} still costs {self._price(after)} {self.horizon()}."
        if saving > 0:
            share = percent(saving / before.price, 1)
            if after.outlay:
                share = f"about {share}"
            elif saving < _SMALL_SAVING * before.price:
                share = f"only {share}"
            change = (
                f"{cheapest} falls in cost from {self._price(before)} to {self._price(after)} {self.horizon()}, a "
                f"saving of {share}."
            )
        return sentences(change, _MISSES if verdict(after) == "missed" else "")

    def _on_income(self, level: PenaltyLevel) -> str:
        if level.unconfirmed or not (income := level.cost.penalties):
            return ""
        return f"At {self.money(level.penalty)}, late fees would bring in {self.money_within(income)} {self.horizon()}."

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
        return [said]

    def hints(self) -> list[str]:
        hints = super().hints()
        if self.delays:
            hints.append("--period-minutes changes the length of a period.")
        if find(self.notices, REPLACED):
            hints.append("A study written with -o gets the design for its late fee, in place of its own.")
        return hints

    def notes(self) -> list[str]:
        on_p_b = (
            f"The share of lenders who need the reserve is an average over {goals.periods(self.study)} in which they "
            "lend. The JSON calls it p_b."
        )
        return [*self._explanations(), *self._on_the_tables(), *self._on_the_designs(), on_p_b, scheme.BRACKETS]

    def _on_the_tables(self) -> list[str]:
        notes = []
        if delays := self.delays:
            notes += [
                f"Read {counted(delays.rows, 'row')} of {delays.name}, column {delays.column}."
                + skipped_rows(delays.skipped),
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
