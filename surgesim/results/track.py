"""The table of a track record, in ``plan`` and in ``backtest``."""

from surgesim.show.view import Table
from surgesim.words.phrases import counted, percent_within
from surgesim.words.times import amount, span
from validation.demand.track import TRAILING_DAYS, Judged, TrackRecord


def table(record: TrackRecord) -> Table:
    def row(name: str, judged: Judged) -> dict[str, str]:
        cells = {
            "Sized by": name,
            "Mean owned": amount(judged.mean_pool),
            "Days met": percent_within(**dict(judged.days), places=1),
            "Requests served": percent_within(**dict(judged.served), places=1),
        }
        if record.target.kind == "days":
            cells["Loss"] = f"{judged.loss:,.0f}" if judged.loss >= 100 else f"{judged.loss:.3g}"
        return cells

    rows = [row("plan", record.plan), row(f"the last {TRAILING_DAYS} days", record.trailing)]
    if record.borrowing:
        rows.append(row("plan, borrowing", record.borrowing))
    plans = counted(len(record.windows), "past plan")
    return Table(f"Track record: {plans}, each for {span(record.horizon_days)}", rows)
