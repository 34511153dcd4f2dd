"""The result of ``backtest``, and how it reads."""

from typing import ClassVar

from surgesim.read.logs.log import LogSummary
from surgesim.results import track
from surgesim.results.base import Result, flat
from surgesim.results.plan_words import achieved, amount, span
from surgesim.show.view import Chart, Fact, Rows, Section, Table, Tone
from surgesim.show.words import MISSING, counted, percent, percent_within, plural, short_percent
from validation.demand.backtest import HISTORY, Backtest, Score, Window
from validation.demand.backtest_doubts import Doubts
from validation.demand.drift import HORIZON
from validation.demand.track import TrackRecord
from validation.planning.answer import Need
from validation.statistics.intervals import Interval

_CLEARLY_LOWER = 0.95  # of fitted's loss, before another method is offered in its place
_METHODS = {"binomial": "Simple formula", "quantile": "Past days alone", "fitted": "surgesim"}
_IN_A_SENTENCE = {"binomial": "the simple formula", "quantile": "going by past days"}


def _amount(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.1f}" if value >= 10 else f"{value:.3g}"


class BacktestResult(Backtest, Result):
    """Ways to choose a pool, and a capacity for the requests of a day, each judged on days that it had not seen."""

    command: str = "backtest"
    brief: ClassVar[bool] = True
    item: str = "item"
    pools: TrackRecord | None = None
    needs: list[Need] = []  # noqa: RUF012
    log: LogSummary

    def subject(self) -> str:
        return self.log.name

    def flags(self) -> list[str]:
        return ["--target", str(self.target), *(["--consumers", str(self.consumers)] if self.consumers else [])]

    def _advice(self) -> str:
        ahead, fitted = self.ahead, self.methods.fitted
        size = f"{counted(ahead.capacity.fitted, 'request')} a day"
        advice = f"For the {HORIZON} days from {ahead.first_day}, " + (
            f"treat {size} as the least to provide for." if fitted.high < self.target else f"provide for {size}."
        )
        name, rival = min(self.methods, key=lambda method: method[1].pinball)
        if rival.pinball >= fitted.pinball:
            return advice
        if rival.pinball > _CLEARLY_LOWER * fitted.pinball:
            return f"{advice} On this log {_IN_A_SENTENCE[name]} did slightly better."
        return (
            f"{advice} But on this log {_IN_A_SENTENCE[name]} struck the better balance between shortage and spare "
            f"capacity, and would choose {dict(ahead.capacity)[name]:,}."
        )

    def _gist(self) -> str:
        return f"fitted met {self.methods.fitted.days_met:,} of {counted(self.days, 'day')}"

    def title(self) -> str:
        return "Would plans from your past have held?"

    def _judged(self) -> tuple[Interval, float]:
        """Return the service that the plans gave, and the share that they aimed at."""
        if not (pools := self.pools):
            fitted = self.methods.fitted
            return Interval(estimate=fitted.qos, low=fitted.low, high=fitted.high), self.target
        return pools.plan.served if pools.target.kind == "served" else pools.plan.days, pools.target.share

    def tone(self) -> Tone:
        service, target = self._judged()
        return "good" if service.estimate >= target else "bad" if service.high < target else "unsure"

    def facts(self) -> list[Fact]:
        (service, target), pools = self._judged(), self.pools
        what = "requests were served" if pools and pools.target.kind == "served" else "days had nobody turned away"
        spread = percent_within(**dict(service), places=1).removeprefix(percent(service.estimate, 1))
        met = Fact(percent(service.estimate, 1), f"of {what}{spread}, for a target of {short_percent(target)}")
        if not pools:
            return [
                met,
                Fact(f"{self.ahead.capacity.fitted:,} requests a day", f"to allow for in the next {HORIZON} days"),
            ]
        return [
            met,
            Fact(f"{amount(pools.plan.mean_pool)} {plural(self.item)}", "in a plan, on average"),
            Fact(counted(len(pools.windows), "past plan"), f"tested, each for {span(pools.horizon_days)} ahead"),
        ]

    def finding(self) -> str:
        answer = {
            "good": f"Yes, the {short_percent(self._judged()[1])} target was reached.",
            "bad": f"No, the {short_percent(self._judged()[1])} target was missed.",
        }.get(self.tone(), "Nearly: the target was missed, but by no more than chance could explain.")
        record = track.sentence(self.pools, self.item, "made by surgesim") if self.pools else self._of_requests()
        return f"{answer} {record}"

    def _of_borrowing(self) -> list[str]:
        if not self.pools:
            return []
        if not (borrowing := self.pools.borrowing):
            return ["No plan found days on which to borrow."]
        said = (
            f"Plans that may borrow on busy days, as {borrowing.windows:,} of them did, "
            f"{achieved(borrowing, self.pools.target)} with {amount(borrowing.mean_pool)} {plural(self.item)} and "
            f"{amount(borrowing.mean_call_ups)} one-day loans on average."
        )
        if borrowing.mean_cost is None or borrowing.mean_own_cost is None:
            return [said]
        return [
            f"{said} They cost {amount(borrowing.mean_cost)}, against {amount(borrowing.mean_own_cost)} to own all."
        ]

    def _of_requests(self) -> str:
        fitted = self.methods.fitted
        return (
            f"surgesim's forecast of requests a day was high enough on {fitted.days_met:,} of "
            f"{counted(self.days, 'day')} ({percent(fitted.qos, 1)}). The simple formula was enough on "
            f"{percent(self.methods.binomial.qos, 1)} of days, and going by past days alone on "
            f"{percent(self.methods.quantile.qos, 1)}. {self._advice()}"
        )

    def _requests(self, window: Window) -> list[int]:
        start = (window.first_day - self.by_day[0].day).days
        return [day.requests for day in self.by_day[start : start + HORIZON] if day.requests is not None]

    def tables(self) -> list[Table]:
        def judged(name: str, score: Score) -> dict[str, str]:
            return {
                "Method": _METHODS[name],
                "Days met": percent_within(score.qos, score.low, score.high, 1),
                "Mean capacity": _amount(score.mean_capacity),
                "Loss": _amount(score.pinball),
                f"Next {HORIZON} days": f"{dict(self.ahead.capacity)[name]:,}",
            }

        def chosen(window: Window) -> dict[str, str]:
            requests = self._requests(window)
            return (
                {"From": str(window.first_day), "Busiest day": f"{max(requests):,}" if requests else MISSING}
                | {_METHODS[name]: f"{size:,}" for name, size in window.capacity}
                | {"Allowance for a rise": percent(window.drift, 1)}
            )

        steps = {
            "Recent level (mean requests a day)": _amount(self.ahead.level),
            "Capacity for the spread of days alone": f"{self.ahead.without_drift:,}",
            "Allowance for a rise (demand.drift)": percent(self.ahead.drift, 1),
            "Capacity with the allowance": f"{self.ahead.capacity.fitted:,}",
        }
        pools = []
        if self.pools:
            sizes = [
                {
                    "From": str(each.first_day),
                    "Plan": f"{each.plan:,}",
                    "Last 91 days": f"{each.trailing:,}",
                    "Hindsight": f"{each.hindsight:,}",
                }
                for each in self.pools.windows
            ]
            pools = [
                track.table(self.pools),
                Table(f"The {plural(self.item)} that each plan chose", sizes, detail=True),
            ]
        return [
            *pools,
            Table(
                "Requests a day provided for in each window", [chosen(window) for window in self.windows], detail=True
            ),
            Table(
                f"Requests a day: {counted(self.days, 'day')} judged at a target of {short_percent(self.target)}",
                [judged(name, score) for name, score in self.methods],
                detail=bool(self.pools),
            ),
            Table(
                f"The forecast for {self.ahead.first_day} to {self.ahead.last_day}",
                [{"Step": step, "Value": value} for step, value in steps.items()],
                detail=True,
            ),
        ]

    def _how_tested(self) -> str:
        return (
            f"Every {HORIZON} days, a plan was made from the earlier days alone, and judged on the days that followed. "
            "Brackets hold 95% intervals. A log shows only the demand that was served, so true demand may be higher."
        )

    def _on_the_loss(self) -> str:
        return "Loss weighs each shortage against spare capacity, as the target does. Lower is better."

    def notes(self) -> list[str]:
        counts = [] if self.pools else [f"These figures count requests a day, not {plural(self.item)} in use at once."]
        has_loss = not self.pools or self.pools.target.kind == "days"
        return [
            *self._of_borrowing(),
            *counts,
            self._how_tested(),
            *[self._on_the_loss()] * has_loss,
            self.log.sentence(),
        ]

    def sections(self) -> list[Section]:
        (first, *charts), tables = self.charts(), self.tables()
        main, details = ([table for table in tables if table.detail == folded] for folded in (False, True))
        model = f"has {counted(self.consumers, 'consumer')}" if self.consumers else "is its Poisson limit"
        methods = (
            f"Each forecast of requests a day starts after {HISTORY} days of history. In the JSON, surgesim's is "
            f"called fitted, going by past days is quantile, and the simple formula is binomial, which here {model}. "
            f"Their loss is the pinball loss: {self.target:.10g} for each request over capacity and "
            f"{1 - self.target:.10g} for each place unused, averaged over days."
        )
        *notes, read = self.notes()
        requests = [f"Counting requests a day instead, {self._of_requests()}"] * bool(self.pools)
        return [
            Section("", [first, *main, *notes]),
            Section("Details", [read, *requests, *charts, methods, *details, *self._remedies()]),
        ]

    def records(self) -> dict[str, Rows]:
        return {
            "methods": [{"method": name, **dict(score)} for name, score in self.methods],
            "windows": [flat(window) for window in self.windows],
            "ahead": [flat(self.ahead)],
            "days": [dict(day) for day in self.by_day],
        } | ({"pools": [dict(window) for window in self.pools.windows]} if self.pools else {})

    def charts(self) -> list[Chart]:
        from surgesim.show import backtest_plots, plan_plots

        items = plural(self.item)
        caption = f"The {items} that were planned beforehand, against what each day then needed."
        return [
            *([Chart("pools", caption, plan_plots.track, self.pools, self.needs, items)] if self.pools else []),
            Chart(
                "capacities",
                f"Each day's requests, and the capacity that each method chose beforehand. The shaded {HORIZON} days "
                "follow the log.",
                backtest_plots.capacities,
                self,
                _METHODS,
            ),
            Chart(
                "methods",
                "The share of days that each method met, with its 95% interval, and its loss.",
                backtest_plots.scores,
                self,
                _METHODS,
            ),
        ]


def doubt_warnings(found: Backtest, doubts: Doubts) -> list[str]:
    """Say what makes the scores weaker evidence than they look."""
    said = []
    if doubts.days_not_judged:
        said.append(
            f"Not judged: {counted(doubts.days_not_judged, 'day')} that the table lacks, or with no count in the "
            f"{HISTORY} days before their window. A missing day is not taken for zero demand."
        )
    if doubts.outage_days:
        said.append(
            f"Likely outages cover {counted(doubts.outage_days, 'day')} of the log, and {doubts.outage_days_judged:,} "
            "of those judged. Such days are easily met, which flatters every method."
        )
    if doubts.few_windows:
        said.append(f"The log holds only {counted(len(found.windows), 'window')}, too few to rank the methods.")
    elif doubts.few_days:
        said.append(f"{found.days:,} days are too few to show that a target of {short_percent(found.target)} holds.")
    if doubts.beyond_consumers and found.consumers:
        said.append(
            f"The busiest day has {doubts.beyond_consumers:,.0f} requests, but binomial allows one a day for each of "
            f"{counted(found.consumers, 'consumer')}. Check --consumers, or leave it out."
        )
    return said
