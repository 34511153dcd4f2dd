"""The result of ``fit``."""

from surgesim.read.logs.log import LogSummary
from surgesim.results.base import StudyResult
from surgesim.show.view import Chart, Fact, Rows, Section, Table, Tone
from surgesim.words import fit as words
from surgesim.words import track
from surgesim.words.fit import rounded
from surgesim.words.phrases import MISSING, percent, plural, short_percent
from surgesim.words.times import duration
from validation.demand.fitting.check import Compared, day_target
from validation.demand.fitting.fitted import Fitted
from validation.demand.fitting.users import ACTIVE_DAYS


def _within(value: float, low: float | None, high: float | None) -> str:
    if low is None or high is None or rounded(low) == rounded(high):
        return rounded(value)
    return f"{rounded(value)} ({rounded(low)} to {rounded(high)})"


def _row(heading: str, name: str, each: Compared, scale: float = 1) -> dict[str, str]:
    return {
        heading: name,
        "Log": rounded(scale * each.log),
        "Simulated": _within(scale * each.median, scale * each.low, scale * each.high),
        "Match": "agrees" if each.matches else "differs",
    }


class FitResult(Fitted, StudyResult):
    """A study fitted to a log, how far the log is from iid, and how well the study's world reproduces it."""

    command: str = "fit"
    log: LogSummary

    def _gist(self) -> str:
        return f"{rounded(self.level)} requests on a normal day"

    def title(self) -> str:
        return words.TITLE

    def _checks(self) -> dict[str, str]:
        items = plural(self.study.items.name)
        return {name: label.replace("items", items) for name, label in words.STATISTICS.items()}

    def tone(self) -> Tone:
        """Say how far the description can be trusted."""
        matches = all(each.matches for each in self.check.statistics)
        return "good" if matches and not self.check.beyond and not self.closed_since else "unsure"

    def facts(self) -> list[Fact]:
        target = short_percent(day_target(self.study))
        facts = [
            Fact(f"{rounded(self.level)} requests", "on a normal day, at the recent level"),
            Fact(f"{self.iid.capacity_needed:,} requests", f"a day cover {target} of days, at that level"),
        ]
        if self.rentals and self.rentals.mean_hours:
            held = f"is how long each {self.study.items.name} is kept, on average"
            facts.append(Fact(duration(3600 * self.rentals.mean_hours), held))
        return facts

    def _finding(self) -> str:
        return words.finding(self.study, self)

    def alerts(self) -> list[str]:
        in_the_finding = (words.ENDS_IN_CLOSURE.name, words.FAR_BUSIER_DAYS.name)
        said = [notice.text for notice in self.notices if notice.kind in in_the_finding]
        return [alert for alert in super().alerts() if alert not in said]

    def first_screen(self) -> list[Table | str]:
        after = [track.left_out(self.left_out), words.simple_formula(self.study, self)]
        return [self._check_table(), *filter(None, after)]

    def sections(self) -> list[Section]:
        log, check, profiles = self.charts()
        compared, *details = self.tables()
        return [
            Section("Day by day", [log, words.simple_formula(self.study, self)]),
            Section("When requests come", [profiles]),
            Section("Does the simulation match the log?", [compared]),
            Section("What the log cannot tell", [words.LIMITS]),
            Section("Details", [self.log.sentence(), words.notes(self.study, self), check, *details]),
        ]

    def tables(self) -> list[Table]:
        weekdays = [_row("Day", each.name, each) for each in self.check.by_weekday]
        periods = [_row("From", each.name, each, 100) for each in self.check.by_period]
        tables = [
            self._check_table(),
            self._keys_table(),
            self._formula_table(),
            Table("Requests by weekday", weekdays, detail=True),
            Table("Requests by period (% of the day's)", periods, detail=True),
        ]
        return [table for table in tables if table.rows]

    def _check_table(self) -> Table:
        labels = self._checks()
        rows = [_row("Check", labels[each.name].capitalize(), each) for each in self.check.statistics]
        title = f"The log beside {self.check.logs} simulated logs (middle value and range), at the recent level"
        return Table(title, rows)

    def _keys_table(self) -> Table:
        demand = self.study.demand
        basis = {"given": "given", "users": f"members seen in {ACTIVE_DAYS} days", "stand-in": "a stand-in"}
        values = {"consumers": f"{self.study.consumers:,} ({basis[self.consumers_from]})"}
        for each in self.estimates:
            if self.study.surge.share or each.key not in ("demand.p_surge", "surge.days_per_year"):
                values[each.key] = _within(each.estimate, each.low, each.high)
        values["demand.drift"] = rounded(demand.drift)
        for key in ("by_period", "by_weekday", "by_month"):
            if weights := getattr(demand, key):
                values[f"demand.{key}"] = f"from {min(weights):.2f} to {max(weights):.2f}"
        if demand.segments:
            segments = [f"{rounded(100 * each.share)}% at {each.weight:.2f}" for each in demand.segments]
            values["demand.segments"] = ", ".join(segments)
        if self.rentals and self.rentals.mean_hours:
            values["rental.duration"] = f"{rounded(self.rentals.mean_hours)} hours on average"
        rows = [{"Key": key, "Value": value} for key, value in values.items()]
        return Table("The fitted study's keys, with 95% intervals", rows, detail=True)

    def _formula_table(self) -> Table:
        iid, target = self.iid, short_percent(day_target(self.study))
        variance = MISSING if iid.variance_ratio is None else rounded(iid.variance_ratio)
        correlation = MISSING if iid.autocorrelation is None else rounded(iid.autocorrelation)
        measures = [
            ("Variance, over the binomial's", variance, "1"),
            ("Correlation of a day with the next", correlation, "0"),
            (f"Capacity that meets {target} of days", f"{iid.capacity_needed:,}", f"{iid.capacity:,}"),
            (f"Days that {iid.capacity:,} would meet", percent(iid.qos, 1), f"{target} or more"),
        ]
        rows = [{"Measure": measure, "Log": log, "Formula": formula} for measure, log, formula in measures]
        return Table("How far requests a day are from the simple formula, at the recent level", rows, detail=True)

    def notes(self) -> list[str]:
        formula = words.simple_formula(self.study, self)
        return [self.log.sentence(), formula, *words.notes(self.study, self), words.LIMITS]

    def records(self) -> dict[str, Rows]:
        return {
            "estimates": [dict(each) for each in self.estimates],
            "check": [dict(each) for each in self.check.statistics],
            "by_weekday": [dict(each) for each in self.check.by_weekday],
            "by_period": [dict(each) for each in self.check.by_period],
            "iid": [dict(self.iid)],
            "by_day": [dict(each) for each in self.by_day],
        }

    def charts(self) -> list[Chart]:
        from surgesim.show import fit_plots

        check = self.check
        return [
            Chart("log", words.LOG_CHART, fit_plots.history, self),
            Chart("check", words.CHECK_CHART.format(logs=check.logs), fit_plots.statistics, check, self._checks()),
            Chart("profiles", words.PROFILES_CHART.format(logs=check.logs), fit_plots.profiles, check),
        ]
