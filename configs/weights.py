"""Segments and profiles as the world uses them: whole consumers, and weights of mean 1."""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from configs.calendar import MONTH_DAYS
from configs.sections.demand import Segment
from configs.study import Study
from configs.values import share_below

EVERYONE = Segment(name="all members", share=1)


class Group(NamedTuple):
    """A segment in whole consumers."""

    name: str
    size: int
    weight: float
    priced_out: float  # the chance that a request is worth less than the surge price


def _scaled(weights: Sequence[float] | None, sizes: Sequence[int]) -> list[float]:
    total = sum(w * size for w, size in zip(weights, sizes, strict=True)) if weights else 0.0
    if not weights or total == 0 or len(set(weights)) == 1:
        return [1.0] * len(sizes)
    return [weight * sum(sizes) / total for weight in weights]


def groups(study: Study) -> list[Group]:
    """Return the segments, without those that round to nobody. A log does not say who asked, so it has one."""
    given = study.demand.segments
    if given is None or study.log:
        given = (EVERYONE,)
    shares = list(accumulate(segment.share for segment in given))
    edges = [0, *(round(study.consumers * share / shares[-1]) for share in shares)]
    sizes = [end - start for start, end in pairwise(edges)]
    weights = _scaled([segment.weight for segment in given], sizes)
    return [
        Group(segment.name or f"segment {place + 1}", sizes[place], weights[place], _priced_out(study, segment))
        for place, segment in enumerate(given)
        if sizes[place]
    ]


def _priced_out(study: Study, segment: Segment) -> float:
    value = study.demand.value if segment.value is None else segment.value
    price = study.policy.surge_price
    return share_below(value, price) if price and value is not None else 0.0


def segments(study: Study) -> list[tuple[int, float]]:
    """Return each segment's consumers and weight."""
    return [(group.size, group.weight) for group in groups(study)]


def by_segment(study: Study) -> bool:
    """Say whether a run counts each segment apart. It does with a surge price, or a segment's own name or value."""
    described = any(each.name or each.value is not None for each in study.demand.segments or ())
    return described or bool(study.policy.surge_price)


def priced_out(study: Study) -> float:
    """Return the share of all requests that are worth less than the surge price."""
    return sum(group.size * group.weight * group.priced_out for group in groups(study)) / study.consumers


def by_period(study: Study) -> list[float]:
    """Return the weight of each period of the day."""
    return _scaled(study.demand.by_period, [1] * study.periods_per_day)


def by_weekday(study: Study) -> list[float]:
    """Return the weight of each weekday, Monday first."""
    return _scaled(study.demand.by_weekday, [1] * 7)


def by_day_of_year(study: Study) -> list[float]:
    """Return the month's weight on demand for each of the 365 days."""
    return _through_the_year(study.demand.by_month)


def late_by_day_of_year(study: Study) -> list[float]:
    """Return the same for lateness."""
    return _through_the_year(study.late.by_month)


def _through_the_year(by_month: Sequence[float] | None) -> list[float]:
    if by_month is None:
        return [1.0] * sum(MONTH_DAYS)
    months = _scaled(by_month, MONTH_DAYS)
    return [weight for weight, days in zip(months, MONTH_DAYS, strict=True) for _ in range(days)]
