"""The result of ``fit``."""

from typing import ClassVar

from surgesim.read.logs.log import LogSummary
from surgesim.results.base import StudyResult
from surgesim.results.fit_words import STATISTICS, TOO_COMMON, closed, far_busier, rounded
from surgesim.results.plan_words import duration
from surgesim.show.view import Chart, Fact, Rows, Section, Table, Tone
from surgesim.show.words import MISSING, counted, listed, percent, plural, short_percent
from validation.demand.fitting.ceiling import CEILING
from validation.demand.fitting.check import Compared, day_target
from validation.demand.fitting.fitted import Fitted
from validation.demand.fitting.usable import RECENT_DAYS
from validation.demand.fitting.users import ACTIVE_DAYS


def _row(heading: str, name: str, each: Compared, scale: float = 1) -> dict[str, str]:
    log, median, low, high = (rounded(scale * value) for value in (each.log, each.median, each.low, each.high))
    return {
        heading: name,
        "Log": log,
        "Simulated": median + f" ({low} to {high})" * (low != high),
        "Match": "agrees" if each.matches else "differs",
    }


class FitResult(Fitted, StudyResult):
    """A study fitted to a log, how far the log is from iid, and how well the study's world reproduces it."""

    command: str = "fit"
    brief: ClassVar[bool] = True
    log: LogSummary

    def _gist(self) -> str:
        return f"{rounded(self.level)} requests on a normal day"

    def title(self) -> str:
        return "What your demand looks like"

    def _checks(self) -> dict[str, str]:
        return {name: words.replace("items", plural(self.study.items.name)) for name, words in STATISTICS.items()}

    def _matched(self) -> int:
        return sum(each.matches for each in self.check.statistics)

    def tone(self) -> Tone:
        """Say how far the description can be trusted."""
        doubtful = self._matched() < len(self.check.statistics) or self.check.beyond or self.closed_since
        return "unsure" if doubtful else "good"

    def facts(self) -> list[Fact]:
        facts = [
            Fact(f"{rounded(self.level)} requests", "on a normal day, at the recent level"),
            Fact(
                f"{self.iid.capacity_needed:,} requests", f"a day cover {short_percent(day_target(self.study))} of days"
            ),
        ]
        if self.rentals and self.rentals.mean_hours:
            held = f"is how long each {self.study.items.name} is kept, on average"
            facts.append(Fact(duration(3600 * self.rentals.mean_hours), held))
        return facts

    def finding(self) -> str:
        demand, surge, iid = self.study.demand, self.study.surge, self.iid
        surges = TOO_COMMON if self.surges_too_common else "No days stand out as surges."
        if surge.share:
            runs = f", in runs of {rounded(surge.mean_run_days)} days" if surge.mean_run_days else ""
            surges = (
                f"It surges to {rounded(demand.p_surge / demand.p_normal)} times that on "
                f"{rounded(surge.days_per_year)} days a year{runs}."
            )
        level = f"{rounded(self.level)} requests on a normal day{', over the seasons' * bool(demand.by_month)}"
        formula = f"A simple formula plans for {counted(iid.capacity, 'request')} a day, which is "
        formula += "enough" if iid.qos >= day_target(self.study) else "too few"
        formula += f" on {percent(iid.qos if iid.qos >= day_target(self.study) else 1 - iid.qos, 1)} of days."
        beyond = f" {far_busier(self.check.beyond)} A design may be too small." if self.check.beyond else ""
        shut = f"{closed(self.closed_since)} " if self.closed_since else ""
        return (
            f"{shut}Demand {'has moved, and is now' if self.level_moves else 'is steady at'} {level}. {surges} "
            f"{formula} A simulation of this demand matches the log on {self._matched()} of "
            f"{len(self.check.statistics)} checks.{beyond}"
        )

    def sections(self) -> list[Section]:
        (log, check, profiles), (compared, *details) = self.charts(), self.tables()
        read, *notes, limits = self.notes()
        return [
            Section("Day by day", [log]),
            Section("When requests come", [profiles]),
            Section("Does the simulation match the log?", [compared]),
            Section("What the log cannot tell", [limits]),
            Section("Details", [read, notes, check, *details, *self._remedies()]),
        ]

    def tables(self) -> list[Table]:
        demand, iid, check = self.study.demand, self.iid, self.check
        basis = {"given": "given", "users": f"users in {ACTIVE_DAYS} days", "stand-in": "a stand-in"}
        values = {"consumers": f"{self.study.consumers:,} ({basis[self.consumers_from]})"}
        for each in self.estimates:
            low, high = (None if end is None else rounded(end) for end in (each.low, each.high))
            if self.study.surge.share or each.key not in ("demand.p_surge", "surge.days_per_year"):
                values[each.key] = rounded(each.estimate) + f" ({low} to {high})" * bool(low and high and low != high)
        values["demand.drift"] = rounded(demand.drift)
        for key in ("by_period", "by_weekday", "by_month"):
            if weights := getattr(demand, key):
                values[f"demand.{key}"] = f"from {min(weights):.2f} to {max(weights):.2f}"
        if demand.segments:
            values["demand.segments"] = ", ".join(
                f"{rounded(100 * s.share)}% at {s.weight:.2f}" for s in demand.segments
            )
        if self.rentals and self.rentals.mean_hours:
            values["rental.duration"] = f"{rounded(self.rentals.mean_hours)} hours on average"
        ratio, linked = (
            MISSING if each is None else rounded(each) for each in (iid.variance_ratio, iid.autocorrelation)
        )
        target = short_percent(day_target(self.study))
        distance = [
            ("Variance, over the binomial's", ratio, "1"),
            ("Correlation of a day with the next", linked, "0"),
            (f"Capacity that meets {target} of days", f"{iid.capacity_needed:,}", f"{iid.capacity:,}"),
            (f"Days that {iid.capacity:,} would meet", percent(iid.qos, 1), f"{target} or more"),
        ]
        tables = [
            Table(
                f"The log beside {check.logs} simulated logs (middle value and range), at the recent level",
                [_row("Check", self._checks()[each.name].capitalize(), each) for each in check.statistics],
            ),
            Table(
                "The fitted study's keys, with 95% intervals",
                [{"Key": key, "Value": text} for key, text in values.items()],
                detail=True,
            ),
            Table(
                "How far requests a day are from the simple formula, at the recent level",
                [dict(zip(("Measure", "Log", "Formula"), row, strict=True)) for row in distance],
                detail=True,
            ),
            Table("Requests by weekday", [_row("Day", each.name, each) for each in check.by_weekday], detail=True),
            Table(
                "Requests by period (% of the day's)",
                [_row("From", each.name, each, 100) for each in check.by_period],
                detail=True,
            ),
        ]
        return [table for table in tables if table.rows]

    def notes(self) -> list[str]:
        notes, drift = [self.log.sentence()], self.study.demand.drift
        if self.left_out:
            days = listed([f"{count:,} ({why})" for why, count in self.left_out.items()])
            dips = " A dip is a day far below the rest; the simulation has none." * ("dip" in self.left_out)
            odd = " An odd day should have been quiet, and was at most as busy as a normal busy day."
            notes.append(f"Days left out of the fit: {days}.{dips}{odd * ('odd' in self.left_out)}")
        if self.rentals and self.rentals.in_bursts:
            notes.append(
                f"Left out {counted(self.rentals.in_bursts, 'rental')} of next to no length that came in bursts, as "
                "failed sessions do."
            )
        if self.swings_kept < 1:
            notes.append(
                f"The swings from day to day were narrowed to {percent(self.swings_kept, 0)} of those fitted, which "
                f"would have given days over {CEILING} times as busy as any in the log."
            )
        if self.rentals and self.rentals.cut and self.rentals.longest_hours:
            longest = rounded(self.rentals.longest_hours)
            notes.append(
                f"Durations were cut to {longest} hours, which shortened {counted(self.rentals.cut, 'rental')}."
            )
        if drift:
            notes.append(
                f"The study adds {percent(drift, 1)} to demand, in case it rises in the next {RECENT_DAYS} days. To "
                "size for the recent level alone, set demand.drift to 0."
            )
        if target := self.study.targets.days:
            notes.append(f"The study's target is that every request is met on {short_percent(target)} of days.")
        return [
            *notes,
            f"The check covers {counted(self.check.days, 'day')}, with nothing added for a rise.",
            "A log cannot tell lateness or costs: put your own in the study. It also "
            "shows only the demand that was served.",
        ]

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

        ranges = f"the whole range of {self.check.logs} logs simulated from the fitted study"
        return [
            Chart("log", "Requests on each day, and the fitted level of a normal day.", fit_plots.history, self),
            Chart(
                "check", f"The log's statistics, against {ranges}.", fit_plots.statistics, self.check, self._checks()
            ),
            Chart("profiles", f"When requests come, against {ranges}.", fit_plots.profiles, self.check),
        ]
