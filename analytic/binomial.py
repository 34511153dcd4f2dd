"""The binomial model: the three QoS functions, and the sizes that reach a target."""

import math

from scipy.special import betainc, betaincc

from analytic.search import smallest
from configs.study import Design, Scenario, Study

# A QoS that equals its target on paper must not miss it by a rounding error.
_ROUNDING = 1e-12


def cdf(items: float, trials: int, p: float) -> float:
    """Return P(Bin(trials, p) ≤ items), continued smoothly between whole numbers."""
    if items <= -1:
        return 0.0
    if items >= trials or p == 0:
        return 1.0
    return float(betaincc(items + 1, trials - items, p))


def reaches(items: int, trials: int, p: float, target: float) -> bool:
    """Say whether ``items`` cover Bin(trials, p) requests with probability ``target`` or more."""
    if items >= trials or p == 0:
        return True
    if target == 1:
        return False
    if target < 0.5:
        return cdf(items, trials, p) >= target * (1 - _ROUNDING)
    return bool(betainc(items + 1, trials - items, p) <= (1 - target) * (1 + _ROUNDING) + 2**-53)


def items_needed(trials: int, p: float, target: float) -> int:
    """Return the fewest items that cover Bin(trials, p) requests with probability ``target``."""
    fewest = smallest(lambda items: reaches(items, trials, p, target), 0, trials, round(trials * p))
    return trials if fewest is None else fewest


def consumer_needs(study: Study) -> tuple[int, int]:
    """Return the items that consumers need on a normal day and on a surge day."""
    return (
        items_needed(study.consumers, study.normal_chance, study.targets.normal or 0),
        items_needed(study.consumers, study.surge_chance, study.targets.surge or 0),
    )


def terms(study: Study, design: Design, scenario: Scenario) -> tuple[int, int, float]:
    """Return a scenario's items, the number who may ask, and the chance that each does."""
    if scenario == "normal":
        return design.pool, study.consumers, study.normal_chance
    if scenario == "surge":
        return design.surge_items, study.consumers, study.surge_chance
    return design.reserve, design.prosumers, study.p_b


def qos(study: Study, design: Design, scenario: Scenario) -> float:
    """Return the chance that every request of a period is met, if requests are independent."""
    return cdf(*terms(study, design, scenario))


def _above(items: int, trials: int, p: float) -> float:
    """Return P(Bin(trials, p) > items), which stays accurate when it is tiny."""
    return 1.0 if items < 0 else 0.0 if items >= trials or p == 0 else float(betainc(items + 1, trials - items, p))


def excess(items: int, trials: int, p: float) -> float:
    """Return the mean number of Bin(trials, p) requests that find no item."""
    return max(trials * p * _above(items - 1, trials - 1, p) - items * _above(items, trials, p), 0.0)


def shortfall(study: Study, pool: int, surge_items: int, measure: str) -> float:
    """Return the share of all requests that are denied ("served"), or of all days with a denial ("days")."""
    n, surge_share, short, total = study.consumers, study.surge.share, 0.0, 0.0
    for share, p, items in (
        (1 - surge_share, study.normal_chance, pool),
        (surge_share, study.surge_chance, surge_items),
    ):
        if measure == "served":
            short += share * excess(items, n, p)
            total += share * n * p
        else:
            failing = _above(items, n, p)
            short += share * (-math.expm1(study.periods_per_day * math.log1p(-failing)) if failing < 1 else 1)
            total += share
    return min(short / total, 1.0) if total else 0.0


def overall(study: Study, design: Design, measure: str) -> float:
    """Return a measure over all days in the binomial model, where periods are independent."""
    return 1 - shortfall(study, design.pool, design.surge_items, measure) if measure in ("served", "days") else 0.0
