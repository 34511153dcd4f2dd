"""Service and spending by segment."""

from functools import partial

from configs import weights
from configs.calendar import DAYS_PER_YEAR
from simulator.arrivals.days import DECLARED, SURGING
from simulator.chance.streams import Floats
from validation.statistics.intervals import NOTHING, Interval, Record, Share
from validation.statistics.measures import Measures


class SegmentFound(Record):
    """A share is None if there was no such request."""

    name: str
    members: int
    served: Interval | None  # of its requests, over all days
    priced_out: Interval | None  # of those that it would have made on declared days
    went_without: Interval | None  # priced out or denied, of those that it would have made on surge days
    paid: Interval  # in surge prices, by all its members over cost.years


def segments(measures: Measures) -> list[SegmentFound]:
    """Return how each segment fared, if the run counted them apart."""
    groups = weights.groups(measures.study) if measures.tallies.segments else []
    return [_found(measures, place, group) for place, group in enumerate(groups)]


def _found(measures: Measures, place: int, group: weights.Group) -> SegmentFound:
    count, at_once = partial(measures.of_segments, segment=place), measures.denials_at_once()

    def wanted(kind: int) -> Floats:
        return count("asked", kind) + count("priced_out", kind)

    priced_out = Share(count("priced_out", DECLARED), wanted(DECLARED))
    went_without = Share(count("priced_out", SURGING) + count("denied", SURGING), wanted(SURGING), at_once)
    return SegmentFound(
        name=group.name,
        members=group.size,
        served=Share(count("denied"), count("asked"), at_once).complement().interval(),
        priced_out=priced_out.interval() if group.priced_out else NOTHING,
        went_without=went_without.interval(),
        paid=_paid(measures, count("asked", DECLARED) - count("denied", DECLARED)),
    )


def _paid(measures: Measures, rentals: Floats) -> Interval:
    """Count the spending in typical declared days. A run has the final demand, and earlier years less."""
    study = measures.study
    if not study.policy.surge_price:
        return NOTHING
    declared_days = measures.total("periods", "reserve") / study.periods_per_day
    in_a_day = max(rentals.sum() / max(declared_days, 1), 1)
    days = DAYS_PER_YEAR * study.cost.years * study.mean_of_final_demand
    unit = in_a_day * study.policy.surge_price * days
    return Share.of_counts(rentals / in_a_day, measures.column("days"), 1, unit).interval() or NOTHING
