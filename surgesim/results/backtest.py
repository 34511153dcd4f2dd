"""The result of ``backtest``, and how it reads."""

from surgesim.read.logs.log import LogSummary
from surgesim.results import track
from surgesim.results.base import Result, flat
from surgesim.results.plan_words import achieved, amount
from surgesim.show.view import Chart, Rows, Table
from surgesim.show.words import MISSING, counted, percent, percent_within, short_percent, size_cells
from validation.logs.backtest import HISTORY, Backtest, Score, Window
from validation.logs.backtest_doubts import Doubts
from validation.logs.drift import HORIZON
from validation.planning.answer import Need
from validation.planning.track import TrackRecord

_CLEARLY_LOWER = 0.95  # of fitted's loss, before another method is offered in its place


def _amount(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.1f}" if value >= 10 else f"{value:.3g}"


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
        return ["--target", str(self.target), *(["--consumers", str(self.consumers)] if self.consumers else [])]

    def _verdict(self) -> str:
        fitted, target = self.methods.fitted, f"the {short_percent(self.target)} target"
        if fitted.qos >= self.target:
            return f"which reaches {target}"
        return f"short of {target}" + (" by no more than chance could explain" if fitted.high >= self.target else "")

    def _advice(self) -> str:
        ahead, fitted = self.ahead, self.methods.fitted
        size = f"{counted(ahead.capacity.fitted, 'request')} a day"
        advice = f"For the {HORIZON} days from {ahead.first_day}, " + (
            f"treat its {size} as the least to provide for." if fitted.high < self.target else f"provide for {size}."
        )
        name, rival = min(self.methods, key=lambda method: method[1].pinball)
        if rival.pinball >= fitted.pinball:
            return advice
        if rival.pinball > _CLEARLY_LOWER * fitted.pinball:
            return f"{advice} On this log {name} did slightly better."
        return (
            f"{advice} But on this log {name} struck the better balance between shortage and spare capacity (a loss "
            f"of {_amount(rival.pinball)} against {_amount(fitted.pinball)}), and it would choose "
            f"{dict(ahead.capacity)[name]:,}."
        )

    def _gist(self) -> str:
        return f"fitted met {self.methods.fitted.days_met:,} of {counted(self.days, 'day')}"

    def finding(self) -> str:
        if not self.pools:
            return self._of_requests()
        pools, said = self.pools, track.sentence(self.pools)
        if not (borrowing := pools.borrowing):
            return f"{said} No plan found days on which to borrow."
        said += (
            f" With borrowing in {borrowing.windows:,} of them, plans {achieved(borrowing, pools.target)} with "
            f"{amount(borrowing.mean_pool)} items and {amount(borrowing.mean_call_ups)} call-ups each"
        )
        if borrowing.mean_cost is None or borrowing.mean_own_cost is None:
            return f"{said}."
        return f"{said}, at a mean cost of {amount(borrowing.mean_cost)} against {amount(borrowing.mean_own_cost)}."

    def _of_requests(self) -> str:
        fitted = self.methods.fitted
        return (
            f"Sizing from the past with an allowance for drift (fitted) would have met every request on "
            f"{fitted.days_met:,} of {counted(self.days, 'day')} ({percent(fitted.qos, 1)}), {self._verdict()}. "
            f"Assuming independent requests (binomial) met {percent(self.methods.binomial.qos, 1)}, and going by "
            f"past days alone (quantile) {percent(self.methods.quantile.qos, 1)}. {self._advice()}"
        )

    def _requests(self, window: Window) -> list[int]:
        start = (window.first_day - self.by_day[0].day).days
        return [day.requests for day in self.by_day[start : start + HORIZON] if day.requests is not None]

    def tables(self) -> list[Table]:
        def judged(name: str, score: Score) -> dict[str, str]:
            return {
                "Method": name,
                "Days met": percent_within(score.qos, score.low, score.high, 1),
                "Mean capacity": _amount(score.mean_capacity),
                "Pinball loss": _amount(score.pinball),
                f"Next {HORIZON} days": f"{dict(self.ahead.capacity)[name]:,}",
            }

        def chosen(window: Window) -> dict[str, str]:
            requests = self._requests(window)
            return (
                {"From": str(window.first_day), "Busiest day": f"{max(requests):,}" if requests else MISSING}
                | size_cells(window.capacity)
                | {"Drift": percent(window.drift, 1)}
            )

        steps = {
            "Recent level (mean requests a day)": _amount(self.ahead.level),
            "Capacity for the spread of days alone": f"{self.ahead.without_drift:,}",
            "Allowance for drift (demand.drift)": percent(self.ahead.drift, 1),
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
            pools = [track.table(self.pools), Table("Pool chosen for each window", sizes, detail=True)]
        return [
            *pools,
            Table(
                "Requests a day provided for in each window", [chosen(window) for window in self.windows], detail=True
            ),
            Table(
                f"Requests a day: {counted(self.days, 'day')} judged at a target of {short_percent(self.target)}",
                [judged(name, score) for name, score in self.methods],
            ),
            Table(
                f"Fitted, for {self.ahead.first_day} to {self.ahead.last_day}",
                [{"Step": step, "Value": value} for step, value in steps.items()],
            ),
        ]

    def notes(self) -> list[str]:
        model = f"has {counted(self.consumers, 'consumer')}" if self.consumers else "is its Poisson limit"
        return [
            self.log.sentence(),
            *([f"For requests a day, rather than items: {self._of_requests()}"] if self.pools else []),
            f"After {HISTORY} days of history, each method chose one capacity for each {HORIZON} days, from earlier "
            f"days alone. The binomial model {model}. Brackets hold 95% intervals.",
            f"Pinball loss charges {self.target:.10g} for each request over capacity and {1 - self.target:.10g} for "
            "each place unused, averaged over days; lower is better.",
            "Capacity counts requests a day, not items in use at once. A log shows only the demand that was served, "
            "so the true demand may be higher.",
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

        caption = "The pools that were chosen beforehand, against what each day then needed."
        return [
            *([Chart("pools", caption, plan_plots.track, self.pools, self.needs, "items")] if self.pools else []),
            Chart(
                "capacities",
                f"Each day's requests, and the capacity that each method chose beforehand. The shaded {HORIZON} days "
                "follow the log.",
                backtest_plots.capacities,
                self,
            ),
            Chart(
                "methods",
                "The share of days that each method met, with its 95% interval, and its pinball loss.",
                backtest_plots.scores,
                self,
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
            "of those judged. Such days are easily met, which flatters every method. binomial and quantile take "
            "them for low demand; fitted leaves out those that it could tell at the time."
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
