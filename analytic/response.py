"""The late fee, or other lever, that brings lateness down to a given level."""

import math
from collections.abc import Callable

from configs.sections.penalty import Penalty


def least(is_enough: Callable[[float], bool], most: float) -> float | None:
    """Return the least amount from 0 to ``most`` that is enough, to nine digits, or None if none is."""
    if is_enough(0.0):
        return 0.0
    if not is_enough(most):
        return None
    low, high = 1e-20 * most, most
    while high > low * (1 + 1e-9):
        middle = math.sqrt(low * high)
        low, high = (low, middle) if is_enough(middle) else (middle, high)
    return high


def penalty_for(response: Penalty, late: float) -> float | None:
    """Return the smallest amount at which the chance of a late return is at most ``late``, or None if none is."""
    if late >= response.base:
        return 0.0
    if late <= response.floor or response.enforcement == 0:
        return None
    undeterred = (late - response.floor) / (response.base - response.floor)
    return response.value.exceeded_by(undeterred) / response.enforcement
