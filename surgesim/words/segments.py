"""What is said of a surge price, and of how each segment fared."""

from collections.abc import Sequence

from configs import weights
from configs.study import Study
from surgesim.words.goals import priced_days
from surgesim.words.notice import Kind, Notice
from surgesim.words.phrases import MISSING, horizon, money, money_within, percent_within
from validation.statistics.intervals import Interval
from validation.statistics.segments import SegmentFound

PRICES_OUT = Kind(
    "prices-out",
    "The surge price of {price} keeps about {share:.0%} of those who would ask on {days} from asking. Simulated "
    "service counts only those who still ask.",
)


def price_notices(study: Study) -> list[Notice]:
    """Return a notice if a price keeps anyone from asking, since no figure of service shows them."""
    share, price = weights.priced_out(study), study.policy.surge_price
    if not (price and share and (study.surge.share or study.calls_up_at_will)):
        return []
    return [PRICES_OUT(price=money(price, study.cost.currency), share=share, days=priced_days(study))]


def share(figure: Interval | None) -> str:
    """Write a share and its interval. One that is near 0 or 1 gets another decimal."""
    if figure is None:
        return MISSING
    return percent_within(**dict(figure), places=1 if 0.01 <= figure.estimate <= 0.99 else 2)


def cells(study: Study, segment: SegmentFound, *, priced: bool) -> dict[str, str]:
    """Return a segment's row. ``priced`` adds the columns about a surge price."""
    row = {"Segment": segment.name}
    if priced:
        row["Priced out"] = share(segment.priced_out)
    row |= {"Go without": share(segment.went_without), "Served": share(segment.served)}
    if priced:
        row[f"Pays {horizon(study.cost.years)}"] = money_within(segment.paid, study.cost.currency)
    return row


def notes(study: Study, segments: Sequence[SegmentFound]) -> list[str]:
    if not segments:
        return []
    said = [
        "To go without is to be priced out or turned away, as a share of those who would ask on surge days. Served is "
        "a share of the requests that are made, over all days."
    ]
    if study.policy.surge_price:
        said.append("What a segment pays is the surge price, for all its members. It is not taken off any cost.")
    return said
