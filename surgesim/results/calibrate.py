"""The result of ``calibrate``: its tables and its charts."""

from typing import Any

from configs.study import Study
from surgesim.results.base import StudyResult, flat
from surgesim.show.view import Chart, Rows, Section, Table
from surgesim.words import goals, scheme
from surgesim.words.calibrate import CalibrationAnswer
from surgesim.words.calibration_terms import verdict
from surgesim.words.delays import time
from surgesim.words.phrases import MISSING, percent, percent_within, setting
from validation.penalties.calibration import BufferLevel, PenaltyLevel
from validation.penalties.lateness import Assessed
from validation.penalties.observed import PenaltyData, Seen
from validation.statistics.replications import together
from validation.statistics.targets import at_stake
from validation.statistics.verdicts import by_goal

_Compared = list[tuple[dict[str, str], Assessed | None]]


def _buffer_cell(minutes: float) -> dict[str, str]:
    return {"Buffer": time(minutes) if minutes else "none"}


def table_of_delays(seen: Seen, detail: bool = False) -> Table:
    """Return what a table of delays shows at each buffer."""
    rows = []
    for each in seen.buffers:
        row = _buffer_cell(each.minutes) | {
            "Later than that": f"{each.late:,} ({percent(each.late / seen.rentals, 1)})"
        }
        if seen.followed:
            row["Bookings displaced"] = f"{each.displaced:,}"
            row["Found it still out"] = f"{each.collisions:,}"
            row["If independent"] = f"{each.independent:,.0f}"
        rows.append(row)
    return Table(f"What each buffer would have done in {seen.name}", rows, detail=detail)


class CalibrationResult(CalibrationAnswer, StudyResult):
    """p_b, the design and its cost against a late fee and a buffer."""

    command: str = "calibrate"

    def flags(self) -> list[str]:
        flags = [part for pair in self.asked.items() for part in pair]
        if self.measured_with is None and self.levels:  # an earlier release did not keep what was asked
            flags += ["--target-pb", repr(self.target_pb)]
            flags += ["--levels", ",".join(setting(level.penalty, exact=True) for level in self.levels)]
        if self.data:
            flags += ["--data", self.data.name]
        if delays := self.delays:
            flags += ["--delays", delays.name, "--grace", setting(delays.grace, exact=True)]
            for role, column in (delays.columns or {"delay": delays.column}).items():
                flags += [f"--{role}", column]
            flags += ["--period-minutes", setting(delays.period_minutes, exact=True)]
            flags += ["--date-format", delays.date_format] if delays.date_format else []
        if (read := self.data or self.delays) and read.sheet:
            flags += ["--sheet", read.sheet]
        return flags

    def to_study(self) -> Study:
        return (self.calibrated or self.study).with_hooks(super().to_study().hooks)

    def _gist(self) -> str:
        if best := self._best():
            return f"a late fee of {self._fee(best.penalty)}"
        return f"a p_b of {percent(self.delays.chosen.p_b, 1)}" if self.delays else "no late fee is recommended"

    def _planned_cells(self, level: Assessed) -> dict[str, str]:
        by_use = any(each.outlay for each in self._all_levels().values())
        cells = scheme.size_cells(level.design) | {"Expected cost" if by_use else "Cost": self._price(level)}
        if self.aim == "let_down":
            del cells["Lenders"], cells["Reserve"]
        if level.unconfirmed:
            cells = dict.fromkeys(cells, MISSING)
        return cells | {"Targets": "none confirmed" if level.unconfirmed else verdict(level)}

    def _simulated_cells(self, level: Assessed) -> dict[str, str]:
        cells = {
            goals.label(self.study, goal): goals.value_within(self.study, goal, found, 2)
            for goal, found in by_goal(level.qos, level.overall).items()
            if goal in at_stake(self.study)
        }
        if isinstance(level, PenaltyLevel):
            cells["Late fees paid"] = self.money_within(income) if (income := level.cost.penalties) else self.money(0)
        return dict.fromkeys(cells, MISSING) if level.unconfirmed else cells

    def _outcome_cells(self, level: Assessed) -> dict[str, str]:
        """Return what a setting does to those whom it protects."""
        if level.let_down and self.measured_with:
            fleet = scheme.fleet(self.study, self.measured_with)
            return {f"Let down with {fleet}": goals.value_within(self.study, "let_down", level.let_down, 2)}
        return {"Need the reserve": percent_within(level.p_b, level.low, level.high, 2)}

    def _compared(self, title: str, rows: _Compared, chosen: Any, detail: bool = False) -> list[Table]:
        """Return the design at each level, and as a detail what it delivers. The first cell names the level."""
        sized = [(cells, level) for cells, level in rows if level]
        blank = dict.fromkeys(self._planned_cells(sized[0][1]), MISSING)
        planned = [cells | (self._planned_cells(level) if level else blank) for cells, level in rows]
        checks = [dict([next(iter(cells.items()))]) | self._simulated_cells(level) for cells, level in sized]
        marked = next((place for place, (_, level) in enumerate(rows) if chosen and level == chosen), None)
        return [
            Table(f"{title}, with costs {self.horizon()}", planned, detail, marked),
            Table(f"{title}: the service of its design, simulated", checks, detail=True),
        ]

    def _fee_tables(self) -> list[Table]:
        def cells(level: PenaltyLevel) -> dict[str, str]:
            is_solved = level.penalty and level not in (*self.levels, self.halving, self.current)
            fee = self._about(level.penalty) if is_solved else self._fee(level.penalty)
            late = "Past grace" if self.response and self.response.grace else "Late"
            return {"Late fee": fee, late: self._late(level)} | self._outcome_cells(level)

        rows: _Compared = [(cells(level), level) for level in self._shown_levels()]
        buffer = f" with a buffer of {time(minutes)}" if (minutes := self._own_minutes()) else ""
        return self._compared(f"What each late fee would do{buffer}", rows, self._recommended())

    def _buffer_tables(self) -> list[Table]:
        """Return each buffer with the late fee that it needs, if any was priced, and with late fees as they are."""

        def needed(row: BufferLevel) -> dict[str, str]:
            fee = "out of reach" if row.penalty is None else self._about(row.penalty) if row.penalty else self._fee(0)
            return {"Late fee needed" if self.levels else "Fee needed (assumed)": fee}

        def lost(row: BufferLevel) -> dict[str, str]:
            return {"Bookings lost a year": self._lost(row)} if row.bookings_lost else {}

        is_priced = any(row.with_penalty for row in self.buffers)
        paired: _Compared = []
        alone: _Compared = []
        for row in self.buffers:
            cells = _buffer_cell(row.minutes)
            paired.append((cells | needed(row) | lost(row), row.with_penalty))
            alone.append((cells | self._outcome_cells(row) | ({} if is_priced else lost(row) or needed(row)), row))
        tables = self._compared("Each buffer with the late fee it needs", paired, self._best()) if is_priced else []
        return tables + self._compared("Each buffer with late fees as they are", alone, None, detail=is_priced)

    def _data_table(self, data: PenaltyData) -> Table:
        observed = [
            {
                "Late fee": self.money(each.penalty),
                "Rentals": f"{each.rentals:,}",
                "Late": f"{each.late:,}",
                "Share late": percent_within(**dict(each.share), places=2),
            }
            | ({"Fitted": percent(self.response.late_probability(each.penalty), 2)} if self.response else {})
            for each in data.fit.observed[:50]
        ]
        part = f", the first {len(observed)} levels" if len(observed) < len(data.fit.observed) else ""
        return Table(f"Lateness in {data.name}{part}", observed)

    def tables(self) -> list[Table]:
        fees = self._fee_tables() if self.levels else []
        buffers = self._buffer_tables() if self.buffers else []
        tables = buffers + fees if len(self.buffers) > 1 or "--buffers" in self.asked else fees + buffers
        if self.data:
            tables.append(self._data_table(self.data))
        if delays := self.delays:
            as_they_are: _Compared = [({"Delays": "as they were"} | self._outcome_cells(delays.chosen), delays.chosen)]
            tables += [table_of_delays(delays), *self._compared("The study with these delays", as_they_are, None, True)]
            if overdue := delays.overdue:
                spread = {f"{share}% within": time(minutes) for share, minutes in overdue.percentiles.items()}
                tables.append(Table("How late the late rentals were", [{"Mean": time(overdue.mean)} | spread], True))
        return [table for table in tables if table.rows]

    def sections(self) -> list[Section]:
        charts, tables = self.charts(), self.tables()
        main, details = ([table for table in tables if table.detail == folded] for folded in (False, True))
        rest = [note for note in self.notes() if note not in self._explanations()]
        return [
            Section("", [*charts[:1], *main, *charts[1:]]),
            Section("What this assumes", self._explanations()),
            Section("Details", [*details, rest]),
        ]

    def records(self) -> dict[str, Rows]:
        records = {"levels": [{"penalty": level.penalty} | flat(level) for level in self.levels]}
        records["replications"] = together(({"penalty": each.penalty}, each.by_replication) for each in self.levels)
        if self.penalty_for_target:
            records["penalty_for_target"] = [{"target_pb": self.target_pb} | flat(self.penalty_for_target)]
        if self.buffers:
            records["buffers"] = [{"minutes": each.minutes} | flat(each) for each in self.buffers]
        if self.delays:
            records["graces"] = [{"grace": each.grace} | flat(each) for each in self.delays.graces]
        if self.delays and self.delays.buffers:
            records["delays"] = [{"minutes": each.minutes} | flat(each) for each in self.delays.buffers]
        if self.data:
            records["observed"] = [flat(each) for each in self.data.fit.observed]
        return records

    def charts(self) -> list[Chart]:
        from surgesim.show.calibration_plots import billed, fee_and_buffer, lateness, pb_reserve_and_cost
        from surgesim.show.response_plots import fit_against_data

        currency, charts = self.study.cost.currency, []
        cost = f"Cost ({currency} {self.horizon()})"
        fee = f"Late fee ({currency}{' an hour' if self.fee == 'per_hour' else ''})"
        if levels := self._shown_levels():
            marked = {"Late fee to set": own.penalty} if (own := self.halving or self.at_target) and own.penalty else {}
            amounts = [level.penalty for level in levels]
            caption = "What each late fee does for lenders, and the reserve and the cost that follow."
            if self.aim == "let_down":
                caption = "The let-downs of one design at each late fee, and the design and the cost that follow."
            labels, aim = (fee, cost, self.study.items.name), self.target_let_down or self.target_pb
            charts += [Chart("penalty", caption, pb_reserve_and_cost, amounts, levels, *labels, marked, aim, self.aim)]
        if self.curves:
            target, what = (
                (self.target_pb, "The share of lenders who need the reserve (p_b)")
                if self.aim == "p_b"
                else (None, "The share of rentals that outlast the buffer")
            )
            source = "fitted" if self.data else "assumed"
            caption = f"{what} at each late fee and buffer, calculated from the {source} response."
            if self.aim == "p_b":
                caption += " Each curve is scaled to pass through one simulated point."
            charts += [Chart("fee-and-buffer", caption, fee_and_buffer, self.curves, fee, target, self._best())]
        if self.data:
            caption = f"The lateness observed at each late fee{', and the fitted response' if self.response else ''}."
            needed = (self.at_target.penalty, self.at_target.late_probability) if self.at_target else None
            charts += [Chart("fit", caption, fit_against_data, self.data.fit, currency, needed)]
        if delays := self.delays:
            graces = [each.grace for each in delays.graces]
            shares = [each.late_share for each in delays.graces]
            caption = "The share of rentals that each grace period would bill. It brings no item back sooner."
            charts += [Chart("grace", caption, billed, graces, shares, delays.grace)]
            if overdue := delays.overdue or delays.lateness:
                charts += [Chart("lateness", "How late the late rentals were.", lateness, overdue.percentiles)]
        return charts
