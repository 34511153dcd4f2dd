"""How a track record reads, in ``plan`` and in ``backtest``."""

from surgesim.results.plan_words import achieved, amount, span
from surgesim.show.view import Table
from surgesim.show.words import counted, percent_within, plural
from validation.demand.track import TRAILING_DAYS, Judged, TrackRecord

TRAILING = f"Owning what was enough over the last {TRAILING_DAYS} days"


def sentence(record: TrackRecord, item: str = "item", made: str = "made this way") -> str:
    plan, trailing, target = record.plan, record.trailing, record.target
    met = plan.served if target.kind == "served" else plan.days
    short = ", which is short of the target," * (met.high < target.share)
    return (
        f"On this log's own past, {counted(len(record.windows), 'plan')} {made} for {span(record.horizon_days)} "
        f"ahead {achieved(plan, target)}{short} with {amount(plan.mean_pool)} {plural(item)} on average. {TRAILING}, "
        f"a common rule of thumb, {achieved(trailing, target).partition(' of ')[0]} with {amount(trailing.mean_pool)}."
    )


def table(record: TrackRecord) -> Table:
    def row(name: str, judged: Judged) -> dict[str, str]:
        return {
            "Sized by": name,
            "Mean owned": amount(judged.mean_pool),
            "Days met": percent_within(**dict(judged.days), places=1),
            "Requests served": percent_within(**dict(judged.served), places=1),
        } | (
            {"Loss": f"{judged.loss:,.0f}" if judged.loss >= 100 else f"{judged.loss:.3g}"}
            if record.target.kind == "days"
            else {}
        )

    rows = [row("plan", record.plan), row(f"the last {TRAILING_DAYS} days", record.trailing)]
    rows += [row("plan, borrowing", record.borrowing)] if record.borrowing else []
    return Table(
        f"Track record: {counted(len(record.windows), 'past plan')}, each for {span(record.horizon_days)}", rows
    )
