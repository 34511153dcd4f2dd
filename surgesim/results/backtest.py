"""The result of ``backtest``."""

from surgesim.read.logs.log import LogSummary
from surgesim.results import track
from surgesim.results.base import Result, flat
from surgesim.show.view import Chart, Fact, Rows, Section, Table, Tone
from surgesim.words import backtest as words
from surgesim.words import track as track_words
from surgesim.words.fit import rounded
from surgesim.words.phrases import MISSING, counted, percent, percent_within, plural, short_percent
from surgesim.words.times import amount, span
from validation.demand.backtest import HORIZON, Backtest, Window
from validation.demand.track import TRAILING_DAYS, TrackRecord
from validation.planning.answer import Need
from validation.statistics.intervals import Interval


class BacktestResult(Backtest, Result):
    """Ways to choose a pool, and a capacity for the requests of a day, each judged on days that it had not seen."""

    command: str = "backtest"
    item: str = "item"
    pools: TrackRecord | None = None
    needs: list[Need] = []  # noqa: RUF012
    log: LogSummary

    def subject(self) -> str:
        return self.log.name

    def flags(self) -> list[str]:
        flags = ["--target", str(self.target)]
        if self.consumers:
            flags += ["--consumers", str(self.consumers)]
        return flags

    def _gist(self) -> str:
        return f"fitted met {self.methods.fitted.days_met:,} of {counted(self.days, 'day')}"

    def title(self) -> str:
        return words.TITLE

    def _judged(self) -> tuple[Interval, float]:
        """Return the service that the plans gave, and the share that they aimed at."""
        if pools := self.pools:
            return track_words.service(pools.plan, pools.target), pools.target.share
        fitted = self.methods.fitted
        return Interval(estimate=fitted.qos, low=fitted.low, high=fitted.high), self.target

    def tone(self) -> Tone:
        service, target = self._judged()
        if not (self.pools or self.windows):
            return "unsure"
        if service.estimate >= target:
            return "good"
        return "bad" if service.high < target else "unsure"

    def facts(self) -> list[Fact]:
        service, target = self._judged()
        pools = self.pools
        if not (pools or self.windows):
            return []
        what = "requests were served" if pools and pools.target.kind == "served" else "days had nobody turned away"
        share = percent(service.estimate, 1)
        interval = percent_within(**dict(service), places=1).removeprefix(share)
        met = Fact(share, f"of {what}{interval}, for a target of {short_percent(target)}")
        if not pools:
            ahead = f"{self.ahead.capacity.fitted:,} requests a day"
            return [met, Fact(ahead, f"to allow for in the next {HORIZON} days")]
        return [
            met,
            Fact(f"{amount(pools.plan.mean_pool)} {plural(self.item)}", "in a plan, on average"),
            Fact(counted(len(pools.windows), "past plan"), f"tested, each for {span(pools.horizon_days)} ahead"),
        ]

    def _finding(self) -> str:
        _, target = self._judged()
        if not (self.pools or self.windows):
            return words.NOTHING_TO_JUDGE
        if self.pools:
            record = track_words.sentence(self.pools, self.item, "made by surgesim")
        else:
            record = words.of_requests(self)
        return f"{words.answer(self.tone(), target)} {record}"

    def first_screen(self) -> list[Table | str]:
        return [*super().first_screen(), *self._about_the_answer()]

    def tables(self) -> list[Table]:
        of_requests = [self._windows_table(), self._methods_table(), self._forecast_table()]
        if not self.windows:
            of_requests = of_requests[-1:]
        if not self.pools:
            return of_requests
        return [track.table(self.pools), self._pools_table(self.pools), *of_requests]

    def _pools_table(self, pools: TrackRecord) -> Table:
        rows = [
            {
                "From": str(window.first_day),
                "Plan": f"{window.plan:,}",
                f"Last {TRAILING_DAYS} days": f"{window.trailing:,}",
                "Hindsight": f"{window.hindsight:,}",
            }
            for window in pools.windows
        ]
        return Table(f"The {plural(self.item)} that each plan chose", rows, detail=True)

    def _busiest(self, window: Window) -> str:
        first = (window.first_day - self.by_day[0].day).days
        requests = [day.requests for day in self.by_day[first : first + HORIZON] if day.requests is not None]
        return f"{max(requests):,}" if requests else MISSING

    def _windows_table(self) -> Table:
        rows = [
            {
                "From": str(window.first_day),
                "Busiest day": self._busiest(window),
                **{words.METHODS[name]: f"{size:,}" for name, size in window.capacity},
                "Change allowed for": percent(window.drift, 1),
            }
            for window in self.windows
        ]
        return Table("Requests a day provided for in each window", rows, detail=True)

    def _methods_table(self) -> Table:
        rows = [
            {
                "Method": words.METHODS[name],
                "Days met": percent_within(score.qos, score.low, score.high, 1),
                "Mean capacity": rounded(score.mean_capacity),
                "Loss": rounded(score.pinball),
                f"Next {HORIZON} days": f"{getattr(self.ahead.capacity, name):,}",
            }
            for name, score in self.methods
        ]
        title = f"Requests a day: {counted(self.days, 'day')} judged at a target of {short_percent(self.target)}"
        return Table(title, rows, detail=bool(self.pools))

    def _forecast_table(self) -> Table:
        ahead = self.ahead
        steps = {
            "Recent level (mean requests a day)": rounded(ahead.level),
            "Capacity if the level stayed there": f"{ahead.without_drift:,}",
            "Change in the level allowed for": percent(ahead.drift, 1),
            "Capacity with that change": f"{ahead.capacity.fitted:,}",
        }
        rows = [{"Step": step, "Value": value} for step, value in steps.items()]
        return Table(f"The forecast for {ahead.first_day} to {ahead.last_day}", rows, detail=True)

    def _about_the_answer(self) -> list[str]:
        notes = [track_words.borrowing(self.pools, self.item) if self.pools else words.only_requests(self.item)]
        if self.left_out:
            notes.append(track_words.left_out(self.left_out))
        if not self.pools or self.pools.target.kind == "days":
            notes.append(words.LOSS)
        return notes

    def notes(self) -> list[str]:
        return [*self._about_the_answer(), words.HOW_TESTED, self.log.sentence()]

    def sections(self) -> list[Section]:
        first_chart, *charts = self.charts()
        tables = self.tables()
        main = [table for table in tables if not table.detail]
        details = [table for table in tables if table.detail]
        said = [self.log.sentence()]
        if self.pools and self.windows:
            said.append(words.requests_instead(self))
        return [
            Section("", [first_chart, *main, *self._about_the_answer(), words.HOW_TESTED]),
            Section("Details", [*said, *charts, words.methods(self), *details]),
        ]

    def records(self) -> dict[str, Rows]:
        records = {
            "methods": [{"method": name, **dict(score)} for name, score in self.methods],
            "windows": [flat(window) for window in self.windows],
            "ahead": [flat(self.ahead)],
            "days": [dict(day) for day in self.by_day],
        }
        if self.pools:
            records["pools"] = [dict(window) for window in self.pools.windows]
        return records

    def charts(self) -> list[Chart]:
        from surgesim.show import backtest_plots, plan_plots

        of_requests = [
            Chart("capacities", words.CAPACITIES_CHART, backtest_plots.capacities, self, words.METHODS),
            Chart("methods", words.METHODS_CHART, backtest_plots.scores, self, words.METHODS),
        ]
        if not self.windows:
            of_requests = of_requests[:1]
        if not self.pools:
            return of_requests
        items = plural(self.item)
        caption = words.POOLS_CHART.format(items=items)
        return [Chart("pools", caption, plan_plots.track, self.pools, self.needs, items), *of_requests]
