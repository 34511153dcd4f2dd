"""How many more rentals would put an upper bound on the penalty."""

import math

from scipy.special import ndtri

from analytic.response import penalty_for
from validation.penalties.response_fit import ResponseFit
from validation.statistics.intervals import ALPHA, Record

_POWER = 0.9


class MoreRentals(Record):
    """So many ``rentals`` at this ``penalty`` set a bound nine times in ten, if a share ``late`` are late."""

    rentals: int
    penalty: float
    late: float


def more_rentals(fit: ResponseFit, late: float) -> MoreRentals | None:
    """Return a trial that would show that lateness falls below ``late``; None if the fitted curve never does.

    The penalty has a bound once any one level is clearly below ``late``, so this sizes a test of one proportion, on
    the arcsine scale. Sparse data often fit a floor of 0, so it never counts on less than half of ``late``.
    """
    if (response := fit.response) is None or response.floor >= late:
        return None
    penalty = penalty_for(response, response.floor + (min(late, response.base) - response.floor) / 10)
    if not penalty:
        return None
    penalty = _two_digits_up(max(penalty, fit.observed[-1].penalty))
    expected = max(response.late_probability(penalty), late / 2)
    gap = 2 * (math.asin(math.sqrt(late)) - math.asin(math.sqrt(expected)))
    rentals = fit.dispersion * ((ndtri(1 - ALPHA / 2) + ndtri(_POWER)) / gap) ** 2
    return MoreRentals(rentals=math.ceil(_two_digits_up(rentals)), penalty=penalty, late=expected)


def _two_digits_up(number: float) -> float:
    unit = 10.0 ** (math.floor(math.log10(number)) - 1)
    return float(f"{math.ceil(number / unit - 1e-9) * unit:.2g}")
