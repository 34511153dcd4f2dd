"""The result of ``calibrate``: its tables and its charts."""

from typing import Any

from configs.study import Study
from surgesim.results.base import StudyResult, flat
from surgesim.show.view import Chart, Rows, Section, Table
from surgesim.words import goals, scheme
from surgesim.words.calibrate import CalibrationAnswer, late_share, verdict
from surgesim.words.phrases import (
    MISSING,
    percent,
    percent_within,
    setting,
)
from validation.penalties.calibration import PenaltyLevel
from validation.penalties.lateness import Assessed
from validation.statistics.targets import at_stake
from validation.statistics.verdicts import by_goal


class CalibrationResult(CalibrationAnswer, StudyResult):
    """p_b, the design and its cost against a late fee or a grace period."""

    command: str = "calibrate"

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
        if (read := self.data or self.delays) and read.sheet:
            flags += ["--sheet", read.sheet]
        return flags

    def to_study(self) -> Study:
        return (self.calibrated or self.study).with_hooks(super().to_study().hooks)

    def _gist(self) -> str:
        if self.penalty_for_target:
            return f"a late fee of {self.money(self.penalty_for_target.estimate)}"
        return f"a p_b of {percent(self.delays.chosen.p_b, 1)}" if self.delays else "no late fee is recommended"

    def _planned_cells(self, level: Assessed) -> dict[str, str]:
        by_use = any(each.outlay for each in self._all_levels().values())
        cells = scheme.size_cells(level.design) | {"Expected cost" if by_use else "Cost": self._price(level)}
        if isinstance(level, PenaltyLevel):
            income = level.cost.penalties
            cells["Income"] = self.money_within(income) if income else self.money(0)
        if level.unconfirmed:
            cells = dict.fromkeys(cells, MISSING)
        return cells | {"Targets": "none confirmed" if level.unconfirmed else verdict(level)}

    def _simulated_cells(self, level: Assessed) -> dict[str, str]:
        cells = {
            goals.label(self.study, goal): goals.value_within(self.study, goal, found, 2)
            for goal, found in by_goal(level.qos, level.overall).items()
            if goal in at_stake(self.study)
        }
        cells["Cost less late fees"] = self.money_within(level.cost)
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
                ({"Late fee": self.money(level.penalty), "Late returns": late_share(level.late_probability)}, level)
                for level in self._shown_levels()
            ]
            tables += self._compared("What each late fee would do", "late fee", fees, self._recommended())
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
            part = f", the first {len(observed)} levels" if len(observed) < len(self.data.fit.observed) else ""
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
        rest = [note for note in self.notes() if note not in self._explanations()]
        return [
            Section("", [*charts[:1], *main, *charts[1:]]),
            Section("What this assumes", self._explanations()),
            Section("Details", [*details, rest]),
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
            marked = {"Late fee to set": fee.penalty} if (fee := self._recommended()) and fee.penalty else {}
            amounts = [level.penalty for level in levels]
            caption = "What each late fee does for lenders, and the reserve and the cost that follow."
            labels = f"Late fee ({currency})", cost, self.study.items.name
            charts += [Chart("penalty", caption, pb_reserve_and_cost, amounts, levels, *labels, marked, self.target_pb)]
        if self.data:
            caption = f"The lateness observed at each late fee{', and the fitted response' if self.response else ''}."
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
