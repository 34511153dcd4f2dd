"""Fit the response to penalties to observed late returns, and recommend a penalty.

docs/methods/penalties.md has the method.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import chdtrc, chdtri

from analytic.response import penalty_for
from configs.errors import InputError
from configs.sections.penalty import Penalty
from configs.values import Distribution
from simulator.chance.streams import Floats
from validation.penalties.response_fit_region import (
    BASE,
    FLOOR,
    SCALE,
    Likelihood,
    Region,
    best_curve,
    likelihood_region,
)
from validation.penalties.response_fit_trend import clearest_rise, falls
from validation.statistics.intervals import ALPHA, Interval, Record, binomial_interval

MAX_LEVELS = 40
"""More distinct penalties than this are pooled with their neighbours."""

_REACH = float(chdtri(1, ALPHA))
_LOOSE = 3
"""An interval whose ends differ by more than this factor does not pin the penalty down."""


class Observation(Record):
    """The rentals at one penalty. ``share`` is the part of them that were late."""

    penalty: float
    rentals: int
    late: int
    share: Interval


class BandPoint(Record):
    """The fitted chance of a late return at one penalty, and its 95% interval."""

    penalty: float
    estimate: float
    low: float
    high: float


class ResponseFit(Record):
    """Observations and the curve fitted to them. There is no ``response`` unless lateness clearly falls.

    A small ``p_value`` says that the curve does not fit. Intervals are then widened, as if the counts had
    ``dispersion`` times their binomial variance.
    """

    observed: list[Observation]
    response: Penalty | None = None
    p_value: float | None = None
    dispersion: float = 1.0
    band: list[BandPoint] = []  # noqa: RUF012
    warnings: list[str]


class Recommendation(Record):
    """The smallest penalty that reaches a target, and its 95% interval.

    ``estimate`` is None if the fitted curve never reaches the target, ``high`` if some curve that the data
    allow never does, and ``low`` if none does.
    """

    estimate: float | None = None
    low: float | None = None
    high: float | None = None
    warnings: list[str]


def fit_response(totals: Sequence[tuple[float, int, int]], assumed: Penalty) -> ResponseFit:
    """Fit base, floor and value to (penalty, rentals, late) by maximum likelihood.

    The kind of value, the amount and the enforcement are those of ``assumed``, and the rentals are taken
    to have been observed under that enforcement.
    """
    levels, warnings = _levels(totals)
    data = Likelihood(levels, assumed.value.kind)
    _, rentals, late = data.columns
    observed = [
        Observation(penalty=penalty, rentals=count, late=hits, share=binomial_interval(hits, count))
        for penalty, count, hits in levels
    ]

    def without_curve(finding: str) -> ResponseFit:
        return ResponseFit(observed=observed, warnings=[f"{finding}, so no late fee is recommended.", *warnings])

    if rise := clearest_rise(rentals, late):
        return without_curve(f"Lateness rose from {_seen(observed[rise[0]])} to {_seen(observed[rise[1]])}")
    unclear = f"Lateness does not clearly fall as the late fee rises ({_seen(observed[0])}, {_seen(observed[-1])})"
    if not falls(rentals, late):
        return without_curve(unclear)

    region = likelihood_region(data, _REACH)
    best = region.edge[0]
    p_value, dispersion = _goodness(data, best)
    if dispersion > 1:
        if data.deviance_of(np.full(len(levels), late.sum() / rentals.sum())) < region.limit + _REACH * dispersion:
            return without_curve(unclear)
        region = likelihood_region(data, _REACH * dispersion)
        warnings.append(
            f"The {data.kind} curve does not fit the data well ({_chance(p_value or 0)}), so the intervals are "
            f"widened about {math.sqrt(dispersion):.1f} times. Something besides the late fee may differ between "
            "the levels, or another penalty.value.kind may fit better."
        )
    if len(levels) < _parameters(data):
        best, note = _hold_surplus(region, best, assumed)
        warnings.append(note)
    if levels[0][0] > 0:
        warnings.append(
            f"No rentals were observed without a late fee, so the fitted base of {_percent(best[BASE])} "
            "is an extrapolation."
        )
    return ResponseFit(
        observed=observed,
        response=_as_penalty(best, assumed),
        p_value=p_value,
        dispersion=dispersion,
        band=_band(region, best),
        warnings=warnings,
    )


def recommend(fit: ResponseFit, late: float) -> Recommendation:
    """Return the smallest penalty at which the chance of a late return is ``late``, with a profile interval.

    Without a fitted curve everything is None, and the fit's own warnings say why.
    """
    if fit.response is None:
        return Recommendation(warnings=[])
    data = Likelihood(tuple((row.penalty, row.rentals, row.late) for row in fit.observed), fit.response.value.kind)
    low, high = _profile(likelihood_region(data, _REACH * fit.dispersion), late)
    estimate = penalty_for(fit.response, late)
    if estimate is None:
        high = None
    else:
        low, high = estimate if low is None else min(low, estimate), None if high is None else max(high, estimate)

    warnings = []
    first, last = fit.observed[0].penalty, fit.observed[-1].penalty
    if estimate is None:
        hope = "" if low is None else f" The data do not rule out that a late fee of {_amount(low)} or more does."
        warnings.append(
            f"The target of {_percent(late)} late is not above the fitted floor of {_percent(fit.response.floor)}, "
            f"so no late fee reaches it on the fitted curve.{hope}"
        )
    elif not first <= estimate <= last:
        warnings.append(
            f"The late fee of {_amount(estimate)} lies outside the late fees observed ({_amount(first)} to "
            f"{_amount(last)}), so it rests on the shape of the {data.kind} curve. Try it before relying on it."
        )
    if low is not None and high is None:
        warnings.append(
            f"The data cannot pin the curve down: lateness may level off above {_percent(late)}, so they set no "
            "upper bound on the late fee. Observe more rentals at higher late fees."
        )
    elif low is not None and high is not None and high > _LOOSE * low:
        warnings.append(
            f"The data cannot pin the curve down: the late fee could be anything from {_amount(low)} to "
            f"{_amount(high)}. Observe more rentals at late fees in that range."
        )
    return Recommendation(estimate=estimate, low=low, high=high, warnings=warnings)


def _levels(totals: Sequence[tuple[float, int, int]]) -> tuple[tuple[tuple[float, int, int], ...], list[str]]:
    """Return one ascending row for each penalty, or for each group of neighbours if there are too many."""
    table = np.array(totals, float).reshape(-1, 3)
    if not (np.isfinite(table).all() and (table >= 0).all() and (table[:, 2] <= table[:, 1]).all()):
        raise InputError("Late fees and counts must be 0 or more, with no more late than rentals. Correct the data.")
    penalties, rentals, late = table[table[:, 1] > 0].T
    amounts, group = np.unique(penalties, return_inverse=True)
    if len(amounts) < 2:
        raise InputError("A response cannot be fitted to fewer than two late fees. Add rentals at another late fee.")
    warnings = []
    if (distinct := len(amounts)) > MAX_LEVELS:
        # Cuts at equal steps keep groups narrow where penalties are sparse; a penalty of 0 stays apart.
        steps = np.linspace(0, 1, MAX_LEVELS // 2, endpoint=False)
        cuts = np.union1d(np.quantile(amounts, steps[1:]), steps * amounts[-1])
        _, group = np.unique(np.searchsorted(cuts, penalties), return_inverse=True)
        amounts = np.bincount(group, penalties * rentals) / np.bincount(group, rentals)
        warnings.append(f"Pooled {distinct:,} different late fees into {len(amounts)} groups, each at its mean.")
    rows = zip(amounts, np.bincount(group, rentals), np.bincount(group, late), strict=True)
    return tuple((float(amount), int(count), int(hits)) for amount, count, hits in rows), warnings


def _parameters(data: Likelihood) -> int:
    return 3 if data.kind == "exponential" else 4


def _goodness(data: Likelihood, best: Floats) -> tuple[float | None, float]:
    """Return the p-value of the fit, if there is one, and the dispersion that the intervals must allow for."""
    penalties, rentals, late = data.columns
    chances = data.late(best, penalties).clip(1e-12, 1 - 1e-12)
    pearson = np.sum((late - rentals * chances) ** 2 / (rentals * chances * (1 - chances)))
    # Pearson's statistic overstates misfit where lateness is rare, and the deviance where levels are small.
    misfit = max(min(float(pearson), float(data.deviance(best))), 0)
    spare = len(penalties) - _parameters(data)
    # With no level to spare a curve can still miss, since it cannot take every shape.
    p_value = float(chdtrc(max(spare, 1), misfit))
    if p_value < ALPHA:
        return p_value, misfit / max(spare, 1)
    return p_value if spare > 0 else None, 1.0


def _hold_surplus(region: Region, best: Floats, assumed: Penalty) -> tuple[Floats, str]:
    """Refit with the spread, and then the floor, held as assumed, unless the data rule that out."""
    data, value = region.data, assumed.value
    _, rentals, late = data.columns
    steepness = max(value.log_variance, 1e-12) ** -0.5 if value.kind == "lognormal" else value.shape or 1.0
    spread = {"weibull": "the value's shape as assumed", "lognormal": "the value's ratio of sd to mean as assumed"}
    held = [spread[value.kind]] if value.kind in spread else []
    floor = None
    if len(rentals) == 2:
        lowest = float(late[1] / rentals[1])
        floor = assumed.floor if assumed.floor < lowest else lowest / 2
        origin = "the assumed " if floor == assumed.floor else "half the lowest share observed, "
        held.append(f"the floor at {origin}{_percent(floor)}")
    curve = best_curve(data, _REACH, floor, steepness)
    too_few = f"{len(rentals)} late fees cannot fix the curve's {_parameters(data)} parameters"
    if data.deviance(curve) > region.limit:
        return best, f"{too_few}, and they rule out the assumed spread. The estimate is one of many that fit as well."
    them = "them" if len(held) > 1 else "it"
    return curve, f"{too_few}. The estimate holds {' and '.join(held)}; the intervals leave {them} free."


def _as_penalty(curve: Floats, assumed: Penalty) -> Penalty:
    if assumed.enforcement == 0:
        raise InputError(
            "Lateness falls as the late fee rises, but penalty.enforcement = 0 says that nobody pays. "
            "Set it to the share of late members who were made to pay."
        )
    scale, steepness = np.exp(curve[SCALE:]).tolist()
    scale *= assumed.enforcement
    if assumed.value.kind == "lognormal":
        mean = scale * math.exp(steepness**-2 / 2)
        value = {"mean": mean, "sd": mean * math.sqrt(math.expm1(steepness**-2))}
    elif assumed.value.kind == "weibull":
        value = {"mean": scale * math.gamma(1 + 1 / steepness), "shape": steepness}
    else:
        value = {"mean": scale}
    if max(value.values()) > 1e15:
        raise InputError("The fitted value of keeping an item is over 1e15. Give the late fees in a larger unit.")
    return Penalty(
        amount=assumed.amount,
        enforcement=assumed.enforcement,
        base=float(curve[BASE]),
        floor=float(curve[FLOOR]),
        value=Distribution.model_validate({"kind": assumed.value.kind, **value}),
    )


def _band(region: Region, best: Floats) -> list[BandPoint]:
    """Return the envelope of the region's curves, out to four times the highest penalty observed."""
    seen = region.data.columns[0]
    penalties = np.union1d(seen, seen[-1] * np.linspace(0, 2, 61) ** 2)
    chances = region.data.late(np.vstack([best, region.edge]), penalties)
    return [
        BandPoint(penalty=penalty, estimate=estimate, low=low, high=high)
        for penalty, estimate, low, high in zip(penalties, chances[0], chances.min(0), chances.max(0), strict=True)
    ]


def _profile(region: Region, late: float) -> tuple[float | None, float | None]:
    """Return the least and the greatest penalty that the region's curves need to reach ``late``."""
    data = region.data

    def passes(parameter: int, sign: int) -> Floats | None:
        """Return a curve whose floor or base is above (sign 1) or below (sign -1) the target, if there is one."""
        curve = region.edge[np.argmax(sign * region.edge[:, parameter])]
        gap = sign * (late - curve[parameter])
        if 0 <= gap < np.ptp(region.edge[:, parameter]):
            curve = region.least(lambda curves: -sign * curves[..., parameter], region.edge)
        return curve if sign * (curve[parameter] - late) > 0 else None

    if (above := passes(BASE, 1)) is None:
        return 0.0, 0.0
    if (below := passes(FLOOR, -1)) is None:
        return None, None
    curves = np.vstack([region.edge, above, below])
    crossing = curves[(curves[:, FLOOR] < late) & (late < curves[:, BASE])]

    def extreme(sign: int) -> float:
        curve = region.least(lambda curves: sign * data.log_penalty(curves, late), crossing)
        # A scale at the end of its range stands for one that may be as small as you like.
        vanishing = sign > 0 and curve[SCALE] < data.bounds[0, SCALE] + 1e-6
        return 0.0 if vanishing else math.exp(data.log_penalty(curve, late))

    if not len(crossing):
        return 0.0, None
    return extreme(1) if passes(BASE, -1) is None else 0.0, extreme(-1) if passes(FLOOR, 1) is None else None


def _percent(share: float) -> str:
    return f"{100 * share:.3g}%"


def _amount(penalty: float) -> str:
    return f"{penalty:.2g}" if penalty < 0.1 else f"{penalty:,.2f}".removesuffix(".00")


def _chance(p_value: float) -> str:
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.3f}"


def _seen(row: Observation) -> str:
    where = f"at a late fee of {_amount(row.penalty)}" if row.penalty else "with no late fee"
    return f"{_percent(row.share.estimate)} {where}"
