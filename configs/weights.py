"""Segments and profiles as the world uses them: whole consumers, and weights of mean 1."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

from configs.calendar import MONTH_DAYS
from configs.study import Study


def _scaled(weights: Sequence[float] | None, sizes: Sequence[int]) -> list[float]:
    total = sum(w * size for w, size in zip(weights, sizes, strict=True)) if weights else 0.0
    if not weights or total == 0 or len(set(weights)) == 1:
        return [1.0] * len(sizes)
    return [weight * sum(sizes) / total for weight in weights]


def segments(study: Study) -> list[tuple[int, float]]:
    """Return each segment's consumers and weight. Segments that round to nobody are left out."""
    given = study.demand.segments
    if given is None:
        return [(study.consumers, 1.0)]
    shares = list(accumulate(segment.share for segment in given))
    edges = [0, *(round(study.consumers * share / shares[-1]) for share in shares)]
    sizes = [end - start for start, end in pairwise(edges)]
    weights = _scaled([segment.weight for segment in given], sizes)
    return [(size, weight) for size, weight in zip(sizes, weights, strict=True) if size]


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
