"""The result of ``calibrate``, and how it reads."""

from typing import Any, ClassVar

from configs.sections.penalty import Penalty
from configs.study import Study
from surgesim.results.base import StudyResult, flat
from surgesim.show import goals
from surgesim.show.risk_words import design_in_words, goal_heading
from surgesim.show.view import Chart, Fact, Rows, Section, Table, Tone
from surgesim.show.words import (
    MISSING,
    capitalised,
    counted,
    listed,
    percent,
    percent_within,
    plural,
    setting,
    short_percent,
    skipped_rows,
    without_flags,
)
from surgesim.words.notice import guessed
from validation.penalties.calibration import Calibrated, PenaltyLevel
from validation.penalties.grace import Grace, Lateness
from validation.penalties.lateness import Assessed
from validation.penalties.response_fit import ResponseFit
from validation.statistics.intervals import Record
from validation.statistics.targets import at_stake, worst
from validation.statistics.verdicts import by_goal

_SMALL_SAVING = 0.05
_MISSES = "But in simulation that design misses a target; design --robust finds one that holds."
_NONE_FOUND = "none confirmed"
_ASSUMED = "The response to a penalty is an assumption"
_REPLACED = "In the calibrated study, the cheapest design"


def _share(share: float) -> str:
    return f"{float(f'{100 * share:.2g}'):g}%" if share < 0.1 else f"{100 * share:.0f}%"


class TableRead(Record):
    """What was read from a user's table."""

    name: str
    sheet: str | None
    rows: int
    skipped: dict[str, int]


class PenaltyData(TableRead):
    columns: dict[str, str]
    fit: ResponseFit


class Delays(TableRead):
    """``rentals`` had a usable delay, and ``late`` of them came back after the grace period."""

    column: str
    grace: float
    period_minutes: float
    rentals: int
    late: int
    lateness: Lateness | None
    graces: list[Grace]

    @property
    def chosen(self) -> Grace:
        return next(each for each in self.graces if each.grace == self.grace)


def _verdict(level: Assessed) -> str:
    return worst(each.target for each in by_goal(level.qos, level.overall).values())


class CalibrationResult(Calibrated, StudyResult):
    """p_b, the design and its cost against a penalty or a grace period."""

    command: str = "calibrate"
    brief: ClassVar[bool] = True
    target_pb: float
    response: Penalty | None
    data: PenaltyData | None
    delays: Delays | None
    calibrated: Study | None
    forecast_above: float | None = None  # if the search chose it

    def flags(self) -> list[str]:
        flags = []
        if self.levels:
            flags += ["--target-pb", repr(self.target_pb)]
        if self.response:
            flags += ["--levels", ",".join(setting(level.penalty, exact=True) for level in self.levels)]
        if self.data:
            flags += ["--data", self.data.name]
        if delays := self.delays:
            flags += ["--delays", delays.name, "--delay", delays.column, "--grace", setting(delays.grace, exact=True)]
            flags += ["--period-minutes", setting(delays.period_minutes, exact=True)]
        return flags + [
            word for read in (self.data or self.delays,) if read and read.sheet for word in ("--sheet", read.sheet)
        ]

    def to_study(self) -> Study:
        return (self.calibrated or self.study).with_hooks(super().to_study().hooks)

    def _gist(self) -> str:
        if self.penalty_for_target:
            return f"a penalty of {self.money(self.penalty_for_target.estimate)}"
        return f"a p_b of {percent(self.delays.chosen.p_b, 1)}" if self.delays else "no penalty is recommended"

    def title(self) -> str:
        return "What late fee to set" if self.levels else "What late returns cost you"

    def _recommended(self) -> PenaltyLevel | None:
        return self.halving or self.at_target

    def tone(self) -> Tone:
        """A fee that rests on an assumed response is neither good news nor bad."""
        level = self._recommended() if self.levels else self.delays.chosen if self.delays else None
        if level is None or (_verdict(level) == "missed" and not level.unconfirmed):
            return "bad"
        unbounded = self.penalty_for_target and self.penalty_for_target.high is None
        if level.unconfirmed or unbounded or _verdict(level) == "undecided":
            return "unsure"
        return "good" if self.data else "plain"

    def facts(self) -> list[Fact]:
        before, after = self.baseline, self._recommended()
        if before and after and after.penalty:
            fee = "late fee, if you want to halve late returns" if self.halving else "late fee"
            late = f"of returns would be late, against {_share(before.late_probability)} with no fee"
            income = None if after.unconfirmed else after.cost.penalties
            facts = [Fact(self.money(after.penalty), fee), Fact(_share(after.late_probability), late)]
            if income:
                spread = self.money_within(income).removeprefix(self.money(income.estimate))
                facts.append(Fact(self.money(income.estimate), f"in fees {self.horizon()}{spread}"))
            return facts
        if not self.delays:
            return []
        chosen = self.delays.chosen
        late_share = Fact(percent(chosen.late_share.estimate, 1), f"of rentals came back late{self._past_grace()}")
        reserve = Fact(counted(chosen.design.reserve, self.study.items.name), "to hold in reserve for lenders")
        return [late_share, *[reserve] * bool(chosen.design.prosumers and not chosen.unconfirmed)]

    def alerts(self) -> list[str]:
        """Leave out what the finding says itself, and what concerns only the study that is written."""
        return [warning for warning in super().alerts() if not warning.startswith((_ASSUMED, _REPLACED))]

    def finding(self) -> str:
        return " ".join([*self._on_the_bound(), *self._on_penalty(), *self._on_delays()])

    def _past_grace(self) -> str:
        return f" by over {setting(self.delays.grace)} minutes" if self.delays and self.delays.grace else ""

    def _need_the_reserve(self) -> str:
        return f"of lenders need a reserve {self.study.items.name}"

    def _on_the_bound(self) -> list[str]:
        if not self.penalty_for_target or self.penalty_for_target.high is not None:
            return []
        said = ["The data put no upper bound on the fee needed."]
        if trial := self.to_bound:
            said.append(
                f"About {counted(trial.rentals, 'more rental')} at a fee of {self.money(trial.penalty)} would set "
                f"one nine times in ten, if lateness there is {100 * trial.late:.2g}%."
            )
        return said

    def _price(self, level: Assessed) -> str:
        return self.money_within(level.outlay) if level.outlay else self.money(level.cost.analytic)

    def _on_delays(self) -> list[str]:
        if not self.delays:
            return []
        chosen = self.delays.chosen
        design = f"The cheapest design{' that holds' * chosen.confirmed} for that is {self._sizes(chosen)}"
        return [
            f"{chosen.late:,} of {counted(self.delays.rentals, 'rental')} came back late{self._past_grace()}, which "
            f"is {percent_within(**dict(chosen.late_share), places=1)}.",
            f"At that rate, {percent_within(chosen.p_b, chosen.low, chosen.high, 1)} {self._need_the_reserve()}.",
            "No design could be confirmed for that."
            if chosen.unconfirmed
            else f"{design}, at {self._price(chosen)} {self.horizon()}.",
            *[_MISSES] * (_verdict(chosen) == "missed" and not chosen.unconfirmed),
        ]

    def _sizes(self, level: Assessed) -> str:
        return design_in_words(level.design, self.study.items.name)

    def _on_penalty(self) -> list[str]:
        needed, before, after = self.penalty_for_target, self.baseline, self.at_target
        goal, need = short_percent(self.target_pb), self._need_the_reserve()
        assumed = ["How people respond to a fee is an assumption, so these figures are illustrative."] * (not self.data)
        if not self.levels:
            return []
        if needed is None or before is None or after is None:
            opening = (
                f"The aim that at most {goal} {need} is out of reach" if self.response else "No fee is recommended"
            )
            return [f"{opening}: {(self.out_of_reach or '').replace('penalty ', 'fee ')}.", *assumed]
        if needed.estimate == 0:
            p_b = percent_within(before.p_b, before.low, before.high, 2)
            safe = f"with no fee, {p_b} {need}, which is within the aim of {goal}."
            if not (half := self.halving):
                return [f"No late fee is needed: {safe}", *assumed]
            return [
                f"Set a late fee of {self.money(half.penalty)} to halve late returns, from "
                f"{_share(before.late_probability)} to {_share(half.late_probability)}.",
                *self._on_income(half),
                f"It is your choice, since owners are safe without it: {safe}",
                *assumed,
            ]
        low, high = self.money(needed.low), "or more" if needed.high is None else f"to {self.money(needed.high)}"
        spread = f" ({low} {high})" * (high != f"to {low}")
        return [
            f"Set a late fee of {self.money(needed.estimate)}{spread}. It cuts late returns from "
            f"{_share(before.late_probability)} to {_share(after.late_probability)}, so that only {goal} {need}.",
            *self._on_the_saving(before, after),
            *assumed,
        ]

    def _on_the_saving(self, before: Assessed, after: Assessed) -> list[str]:
        if before.unconfirmed or after.unconfirmed:
            where = listed(["without it"] * bool(before.unconfirmed) + ["with it"] * bool(after.unconfirmed), "or")
            return [f"No design could be confirmed {where}, so the saving is not known.", *self._on_income(after)]
        saving, holds = before.price - after.price, " that holds" * after.confirmed
        change = f"The cheapest design{holds} still costs {self._price(after)} {self.horizon()}."
        if saving > 0:
            size = "about " if after.outlay else "only " * (saving < _SMALL_SAVING * before.price)
            change = (
                f"The cost{' of a design that holds' * after.confirmed} falls from {self._price(before)} to "
                f"{self._price(after)} {self.horizon()}, a saving of {size}{percent(saving / before.price, 1)}."
            )
        return [change, *self._on_income(after), *[_MISSES] * (_verdict(after) == "missed")]

    def _on_income(self, level: Assessed) -> list[str]:
        income = None if level.unconfirmed else level.cost.penalties
        return [f"The fees would bring in {self.money_within(income)} {self.horizon()}."] if income else []

    def _all_levels(self) -> dict[str, Assessed]:
        """Return every level that is shown, by what sets it apart."""
        graces = self.delays.graces if self.delays else []
        named: dict[str, Assessed] = {f"a grace of {setting(each.grace)} minutes": each for each in graces}
        penalties = filter(None, (self.baseline, *self._shown_levels()))
        return named | {f"a fee of {self.money(each.penalty)}": each for each in penalties}

    def _shown_levels(self) -> list[PenaltyLevel]:
        by_amount = {level.penalty: level for level in (*self.levels, self.at_target, self.halving) if level}
        return [by_amount[amount] for amount in sorted(by_amount)]

    def _planned_cells(self, level: Assessed) -> dict[str, str]:
        by_use = any(each.outlay for each in self._all_levels().values())
        sizes = level.design
        cells = {
            capitalised(plural(self.study.items.name)): f"{sizes.pool:,}",
            "Lenders": f"{sizes.prosumers:,}",
            "Reserve": f"{sizes.reserve:,}",
            "Expected cost" if by_use else "Cost": self._price(level),
        }
        if isinstance(level, PenaltyLevel):
            income = level.cost.penalties
            cells["Income from fees"] = self.money_within(income) if income else self.money(0)
        if level.unconfirmed:
            cells = dict.fromkeys(cells, MISSING)
        verdict = _NONE_FOUND if level.unconfirmed else _verdict(level)
        return cells | {"Targets": verdict}

    def _simulated_cells(self, level: Assessed) -> dict[str, str]:
        cells = {
            goal_heading(self.study, goal): goals.value_within(self.study, goal, found, 2)
            for goal, found in by_goal(level.qos, level.overall).items()
            if goal in at_stake(self.study)
        }
        cells["Cost less fees"] = self.money_within(level.cost)
        needing = {"Lenders who need the reserve": percent_within(level.p_b, level.low, level.high, 2)}
        return needing | (dict.fromkeys(cells, MISSING) if level.unconfirmed else cells)

    def _compared(self, title: str, what: str, rows: list[tuple[dict[str, str], Assessed]], chosen: Any) -> list[Table]:
        """Return the design at each level, and as a detail what it delivers. The first cell names the level."""
        planned = [cells | self._planned_cells(level) for cells, level in rows]
        checks = [dict([next(iter(cells.items()))]) | self._simulated_cells(level) for cells, level in rows]
        marked = next((place for place, (_, level) in enumerate(rows) if level == chosen), None)
        return [
            Table(f"{title}, with costs {self.horizon()}", planned, chosen=marked),
            Table(f"Service and cost of each {what}'s design, simulated", checks, detail=True),
        ]

    def tables(self) -> list[Table]:
        tables = []
        if self.levels:
            fees: list[tuple[dict[str, str], Assessed]] = [
                ({"Late fee": self.money(level.penalty), "Late returns": _share(level.late_probability)}, level)
                for level in self._shown_levels()
            ]
            tables += self._compared("What each fee would do", "fee", fees, self._recommended())
        if self.data:
            observed = [
                {
                    "Late fee": self.money(each.penalty),
                    "Rentals": f"{each.rentals:,}",
                    "Late": f"{each.late:,}",
                    "Share late": percent_within(**dict(each.share), places=2),
                }
                | ({"Fitted": percent(self.response.late_probability(each.penalty), 2)} if self.response else {})
                for each in self.data.fit.observed[:50]
            ]
            part = f", the first {len(observed)} levels" * (len(observed) < len(self.data.fit.observed))
            tables += [Table(f"Lateness in {self.data.name}{part}", observed)]
        if delays := self.delays:
            graces: list[tuple[dict[str, str], Assessed]] = [
                ({"Grace (minutes)": setting(each.grace), "Late": f"{each.late:,}"}, each) for each in delays.graces
            ]
            tables += self._compared("What each grace period would do", "grace period", graces, delays.chosen)
            if lateness := delays.lateness:
                spread = {f"{share}% within": f"{minutes:,.0f}" for share, minutes in lateness.percentiles.items()}
                tables += [Table("Minutes past the grace period", [{"Mean": f"{lateness.mean:,.0f}"} | spread])]
        return tables

    def sections(self) -> list[Section]:
        charts, tables = self.charts(), self.tables()
        main, details = ([table for table in tables if table.detail == folded] for folded in (False, True))
        assumed = [without_flags(each) for each in self._on_the_response()]
        rest = [note for note in self.notes() if note not in self._on_the_response()]
        return [
            Section("", [*charts[:1], *main, *charts[1:]]),
            Section("What this assumes", assumed),
            Section("Details", [*details, *rest, self._on_the_columns(), *self._remedies()]),
        ]

    def _on_the_response(self) -> list[str]:
        if not (response := self.response):
            return []
        value = response.value
        shape = f", sd {self.money(value.sd)}" if value.sd else f", shape {value.shape:.3g}" if value.shape else ""
        collected = f" Only {short_percent(response.enforcement)} of fees are collected." * (response.enforcement < 1)
        return [
            f"{'Fitted to your data' if self.data else 'Illustrative, not measured'}: {_share(response.base)} are late "
            f"with no fee, and {_share(response.floor)} however high the fee. The others are late only if keeping the "
            f"{self.study.items.name} is worth more to them than the fee, and on average it is worth "
            f"{self.money(value.average)} ({value.kind}{shape}).{collected}"
            + " To use your own count of late returns at each fee, give --data FILE."
            * (not self.data)
        ]

    def notes(self) -> list[str]:
        notes = []
        if delays := self.delays:
            notes += [
                f"Read {counted(delays.rows, 'row')} of {delays.name}, column {delays.column}."
                + skipped_rows(delays.skipped),
                f"A period is taken to last {setting(delays.period_minutes)} minutes; --period-minutes changes that.",
            ]
        if data := self.data:
            columns = listed([f"{role} from {name}" for role, name in data.columns.items()])
            notes += [
                f"Read {counted(data.rows, 'row')} of {data.name}: {columns}.{skipped_rows(data.skipped)}",
                "The interval of a recommended fee allows for the data. Those in the tables do not.",
            ]
        notes += filter(None, [guessed(self.notices)])
        replaced = ["A study written with -o gets the design for its fee, in place of its own."] * any(
            warning.startswith(_REPLACED) for warning in self.warnings
        )
        return [*self._on_the_response(), *notes, *self._on_the_designs(), *replaced, "Brackets hold 95% intervals."]

    def _on_the_designs(self) -> list[str]:
        levels, notes = self._all_levels(), []
        for reason in dict.fromkeys(each.unconfirmed for each in levels.values() if each.unconfirmed):
            where = [name for name, each in levels.items() if each.unconfirmed == reason]
            notes.append(f"With {'any of these' if len(where) == len(levels) > 1 else listed(where, 'or')}: {reason}")
        if any(each.cost.penalties and not each.unconfirmed for each in levels.values()):
            notes.append("The cost does not count the income from fees.")
        if any(not each.design.prosumers and not each.unconfirmed for each in levels.values()):
            notes.append("Where a design has no lenders and no reserve, it is cheapest to own them all.")
        if self.forecast_above is not None:
            notes.append(f"Every design calls up when more than {self.forecast_above:,g} requests are forecast.")
        if any(each.confirmed for each in levels.values()):
            notes.append(
                "Each design is the cheapest that a quick search showed to meet every target, so it may differ a "
                "little from that of surgesim plan."
            )
        elif not any(each.unconfirmed for each in levels.values()):
            notes.append("Each design is the formula's cheapest, and Targets says how it fared in simulation.")
        return notes

    def _on_the_columns(self) -> str:
        return (
            f"The share of lenders who need the reserve is an average over {goals.periods(self.study)} in which they "
            "lend. The JSON and the flags call it p_b."
        )

    def records(self) -> dict[str, Rows]:
        records = {"levels": [{"penalty": level.penalty} | flat(level) for level in self.levels]}
        if self.penalty_for_target:
            records["penalty_for_target"] = [{"target_pb": self.target_pb} | flat(self.penalty_for_target)]
        if self.delays:
            records["graces"] = [{"grace": each.grace} | flat(each) for each in self.delays.graces]
        if self.data:
            records["observed"] = [flat(each) for each in self.data.fit.observed]
        return records

    def charts(self) -> list[Chart]:
        from surgesim.show.calibration_plots import lateness, pb_reserve_and_cost
        from surgesim.show.response_plots import fit_against_data

        currency, charts = self.study.cost.currency, []
        cost = f"Cost ({currency} {self.horizon()})"
        if levels := self._shown_levels():
            marked = {"Fee to set": fee.penalty} if (fee := self._recommended()) and fee.penalty else {}
            amounts = [level.penalty for level in levels]
            caption = "What each late fee does for lenders, and the reserve and the cost that follow."
            labels = f"Late fee ({currency})", cost, self.study.items.name
            charts += [Chart("penalty", caption, pb_reserve_and_cost, amounts, levels, *labels, marked, self.target_pb)]
        if self.data:
            caption = f"The lateness observed at each fee{', and the fitted response' * bool(self.response)}."
            needed = (self.at_target.penalty, self.at_target.late_probability) if self.at_target else None
            charts += [Chart("fit", caption, fit_against_data, self.data.fit, currency, needed)]
        if delays := self.delays:
            graces, marked = [each.grace for each in delays.graces], {"Grace chosen": delays.grace}
            caption = "What each grace period does for lenders, and the reserve and cost that follow."
            labels = "Grace period (minutes)", cost, self.study.items.name
            charts += [Chart("grace", caption, pb_reserve_and_cost, graces, delays.graces, *labels, marked)]
            if delays.lateness:
                charts += [Chart("lateness", "How late the late rentals were.", lateness, delays.lateness.percentiles)]
        return charts
