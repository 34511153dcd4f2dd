"""The result of ``calibrate``, and how it reads."""

from configs.sections.penalty import Penalty
from configs.study import SCENARIOS, Goal, Study
from surgesim.read import routine
from surgesim.results.base import StudyResult, flat
from surgesim.show import goals
from surgesim.show.view import Chart, Rows, Table
from surgesim.show.words import (
    MISSING,
    counted,
    listed,
    percent,
    percent_within,
    setting,
    short_percent,
    size_cells,
    skipped_rows,
)
from validation.penalties.calibration import Calibrated, PenaltyLevel
from validation.penalties.grace import Grace, Lateness
from validation.penalties.lateness import Assessed
from validation.penalties.response_fit import ResponseFit
from validation.statistics.intervals import Record
from validation.statistics.targets import worst
from validation.statistics.verdicts import by_goal

_SMALL_SAVING = 0.05
_MISSES = "But in simulation that design misses a target; design --robust finds one that holds."
_NONE_FOUND = "none confirmed"
_OVERALL: dict[Goal, str] = {
    "served": "the share of requests that are served",
    "days": "the share of days with every request served",
    "wait": "the mean over all requests",
}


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

    def finding(self) -> str:
        return " ".join([*self._on_the_bound(), *self._on_delays(), *self._on_penalty()])

    def _on_the_bound(self) -> list[str]:
        if not self.penalty_for_target or self.penalty_for_target.high is not None:
            return []
        said = ["The data put no upper bound on the penalty needed."]
        if trial := self.to_bound:
            said.append(
                f"About {counted(trial.rentals, 'more rental')} at a penalty of {self.money(trial.penalty)} would set "
                f"one nine times in ten, if lateness there is {100 * trial.late:.2g}%."
            )
        return said

    def _price(self, level: Assessed) -> str:
        return self.money_within(level.outlay) if level.outlay else self.money(level.cost.analytic)

    def _on_delays(self) -> list[str]:
        if not self.delays:
            return []
        chosen = self.delays.chosen
        design = f"the cheapest design{' that holds' * chosen.confirmed} is {chosen.design}, at {self._price(chosen)}"
        design = "no design could be confirmed" if chosen.unconfirmed else f"{design} {self.horizon()}"
        return [
            f"With a grace of {setting(chosen.grace)} minutes, {chosen.late:,} of "
            f"{counted(self.delays.rentals, 'rental')} are late: "
            f"{percent_within(**dict(chosen.late_share), places=1)}.",
            f"That gives a p_b of {percent_within(chosen.p_b, chosen.low, chosen.high, 1)}, for which {design}.",
            *[_MISSES] * (_verdict(chosen) == "missed" and not chosen.unconfirmed),
        ]

    def _on_penalty(self) -> list[str]:
        needed, before, after = self.penalty_for_target, self.baseline, self.at_target
        goal = short_percent(self.target_pb)
        assumed = ["The response to a penalty is an assumption, not a measurement."] * (self.data is None)
        if not self.levels:
            return []
        if needed is None or before is None or after is None:
            opening = f"A p_b of {goal} is out of reach" if self.response else "No penalty is recommended"
            return [f"{opening}: {self.out_of_reach}.", *assumed]
        if needed.estimate == 0:
            p_b = percent_within(before.p_b, before.low, before.high, 2)
            return [f"No penalty is needed for a p_b of {goal}: without one it is {p_b}.", *assumed]
        top = "or more" if needed.high is None else f"to {self.money(needed.high)}"
        return [
            f"A penalty of {self.money(needed.estimate)} ({self.money(needed.low)} {top}) brings p_b from "
            f"{percent(before.p_b, 1)} down to {goal}.",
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
        return [f"Penalties also bring in {self.money_within(income)} {self.horizon()}."] if income else []

    def _all_levels(self) -> dict[str, Assessed]:
        """Return every level that is shown, by what sets it apart."""
        graces = self.delays.graces if self.delays else []
        named: dict[str, Assessed] = {f"a grace of {setting(each.grace)} minutes": each for each in graces}
        penalties = filter(None, (self.baseline, *self._shown_levels()))
        return named | {f"a penalty of {self.money(each.penalty)}": each for each in penalties}

    def _shown_levels(self) -> list[PenaltyLevel]:
        by_amount = {level.penalty: level for level in (*self.levels, self.at_target) if level}
        return [by_amount[amount] for amount in sorted(by_amount)]

    def _planned_cells(self, level: Assessed) -> dict[str, str]:
        by_use = any(each.outlay for each in self._all_levels().values())
        cells = size_cells(level.design) | {"Expected cost" if by_use else "Planned cost": self._price(level)}
        if isinstance(level, PenaltyLevel):
            income = level.cost.penalties
            cells["Income from penalties"] = self.money_within(income) if income else self.money(0)
        if level.unconfirmed:
            cells = dict.fromkeys(cells, MISSING)
        verdict = _NONE_FOUND if level.unconfirmed else _verdict(level)
        return {"p_b": percent_within(level.p_b, level.low, level.high, 2)} | cells | {"Targets": verdict}

    def _simulated_cells(self, level: Assessed) -> dict[str, str]:
        cells = {
            goal.capitalize(): goals.value_within(self.study, goal, found, 2)
            for goal, found in by_goal(level.qos, level.overall).items()
            if self.study.target(goal) is not None
        }
        cells["Realised cost"] = self.money_within(level.cost)
        return dict.fromkeys(cells, MISSING) if level.unconfirmed else cells

    def tables(self) -> list[Table]:
        tables = []
        if self.delays:
            named = [({"Grace (minutes)": setting(each.grace)}, each) for each in self.delays.graces]
            rows = [name | {"Late": f"{each.late:,}"} | self._planned_cells(each) for name, each in named]
            checks = [name | self._simulated_cells(each) for name, each in named]
            tables += [Table("QoS and cost of each grace period's design, simulated", checks, detail=True)]
            if lateness := self.delays.lateness:
                spread = {f"{share}% within": f"{minutes:,.0f}" for share, minutes in lateness.percentiles.items()}
                tables += [Table("Minutes past the grace period", [{"Mean": f"{lateness.mean:,.0f}"} | spread])]
            tables += [Table(f"The design for each grace period, and its cost {self.horizon()}", rows)]
        if self.data:
            observed = [
                {
                    "Penalty": self.money(each.penalty),
                    "Rentals": f"{each.rentals:,}",
                    "Late": f"{each.late:,}",
                    "Share late": percent_within(**dict(each.share), places=2),
                    "Fitted": percent(self.response.late_probability(each.penalty), 2) if self.response else MISSING,
                }
                for each in self.data.fit.observed[:50]
            ]
            part = f", the first {len(observed)} levels" * (len(observed) < len(self.data.fit.observed))
            tables += [Table(f"Lateness in {self.data.name}{part}", observed)]
        if self.levels:
            levels = [({"Penalty": self.money(level.penalty)}, level) for level in self._shown_levels()]
            rows, checks = (
                [name | cells(level) for name, level in levels]
                for cells in (self._planned_cells, self._simulated_cells)
            )
            tables += [
                Table("QoS and cost of each penalty's design, simulated", checks, detail=True),
                Table(f"The design for each penalty, and its cost {self.horizon()}", rows),
            ]
        return tables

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
                "Each level's p_b has the simulation's interval alone; a recommended penalty's allows for the data.",
            ]
        notes += filter(None, [routine.folded(self.warnings)])
        if response := self.response:
            value = response.value
            shape = f", sd {self.money(value.sd)}" if value.sd else f", shape {value.shape:.3g}" if value.shape else ""
            notes.append(
                f"{'Fitted' if self.data else 'Assumed'} response: {100 * response.base:.3g}% are late with no penalty "
                f"and {100 * response.floor:.3g}% with any. The value of keeping the {self.study.items.name} is "
                f"{value.kind} with mean {self.money(value.average)}{shape}. "
                f"Enforcement is {short_percent(response.enforcement)}."
            )
        return [*notes, *self._on_the_designs(), f"Seed {self.study.run.seed}. Brackets hold 95% intervals."]

    def _on_the_designs(self) -> list[str]:
        study, levels, notes = self.study, self._all_levels(), []
        for reason in dict.fromkeys(each.unconfirmed for each in levels.values() if each.unconfirmed):
            where = [name for name, each in levels.items() if each.unconfirmed == reason]
            notes.append(f"With {'any of these' if len(where) == len(levels) > 1 else listed(where, 'or')}: {reason}")
        if any(each.cost.penalties and not each.unconfirmed for each in levels.values()):
            notes.append("Only the realised cost is net of income from penalties.")
        if any(not each.design.prosumers and not each.unconfirmed for each in levels.values()):
            notes.append("Where a design has no prosumers and no reserve, a pool alone is the cheapest.")
        if self.forecast_above is not None:
            notes.append(f"Every design calls up when more than {self.forecast_above:,g} requests are forecast.")
        if any(each.confirmed for each in levels.values()):
            notes.append("Each design is the cheapest found that simulation shows to meet every target.")
        elif not any(each.unconfirmed for each in levels.values()):
            notes.append(
                "Each design is the binomial optimum for its p_b, and Targets says how it fared in simulation."
            )
        meanings = {each: f"the share of {goals.periods(study, each)} with every request met" for each in SCENARIOS}
        meanings["reserve"] = f"the share of {goals.periods(study, 'reserve')} with every draw met"
        columns = [
            f"{goal.capitalize()} is {meaning}."
            for goal, meaning in (*meanings.items(), *_OVERALL.items())
            if study.target(goal) is not None
        ]
        return [
            *notes,
            " ".join(columns),
            f"p_b is the reserve draws for each prosumer, on average over {goals.periods(study, 'reserve')}.",
        ]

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
            marked = {"Penalty needed": self.at_target.penalty} if self.at_target else {}
            amounts = [level.penalty for level in levels]
            caption = "p_b against the penalty, and the reserve and cost that follow."
            labels = f"Penalty ({currency})", cost, self.study.items.name
            charts += [Chart("penalty", caption, pb_reserve_and_cost, amounts, levels, *labels, marked, self.target_pb)]
        if self.data:
            caption = f"The lateness observed at each penalty{', and the fitted response' * bool(self.response)}."
            needed = (self.at_target.penalty, self.at_target.late_probability) if self.at_target else None
            charts += [Chart("fit", caption, fit_against_data, self.data.fit, currency, needed)]
        if delays := self.delays:
            graces, marked = [each.grace for each in delays.graces], {"Grace chosen": delays.grace}
            caption = "p_b against the grace period, and the reserve and cost that follow."
            labels = "Grace period (minutes)", cost, self.study.items.name
            charts += [Chart("grace", caption, pb_reserve_and_cost, graces, delays.graces, *labels, marked)]
            if delays.lateness:
                charts += [Chart("lateness", "How late the late rentals were.", lateness, delays.lateness.percentiles)]
        return charts
