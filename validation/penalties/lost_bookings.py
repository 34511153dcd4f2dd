"""What a buffer costs in bookings."""

from configs.calendar import DAYS_PER_YEAR
from configs.loader import change
from configs.study import Design, Study
from validation.evaluator import Case, Evaluator
from validation.search.probing import ladder
from validation.statistics.intervals import Interval, mean_interval

_SECONDS = 0.25


def bookings_lost(world: Study, design: Design, evaluator: Evaluator) -> Interval | None:
    """Return how many more bookings a year a design refuses than with no buffer, from runs on the same requests."""
    if not world.demand.booked:
        return None
    if not world.rental.buffer:
        return Interval(estimate=0, low=0, high=0)
    cases = [Case(world, design), Case(change(world, {"rental.buffer": None}), design)]
    (length,) = ladder(cases, _SECONDS, rungs=1)
    buffered, plain = evaluator.run_all(cases, length)
    a_year = DAYS_PER_YEAR / length.span.days
    asked = float(plain.consumers("requests").max()) * a_year
    return mean_interval(((buffered.refusals() - plain.refusals()) * a_year).tolist(), -asked, asked)
