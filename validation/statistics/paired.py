"""The difference between two runs on the same luck, with an interval from their paired replications."""

import math

import numpy as np
from scipy.special import stdtrit

from configs.study import Study
from simulator.chance.streams import Floats
from validation.statistics.findings import ByScenario
from validation.statistics.intervals import ALPHA, NOTHING, Interval, Record, Share
from validation.statistics.measures import NAMES, Measures


class OverallDifference(Record):
    served: Interval | None
    days: Interval | None
    waited: Interval | None
    wait: Interval | None
    refused: Interval | None
    let_down: Interval | None
    priced_out: Interval | None


class Difference(Record):
    """A case's figures less the first case's. One is None if the two do not share it, or if a run never saw it."""

    qos: ByScenario[Interval | None]
    overall: OverallDifference
    cost: Interval | None


def same_periods(one: Study, other: Study) -> bool:
    return one.periods_per_day == other.periods_per_day and math.isclose(one.period_seconds, other.period_seconds)


def same_currency(one: Study, other: Study) -> bool:
    return one.cost.currency.strip().upper() == other.cost.currency.strip().upper()


def same_money(one: Study, other: Study) -> bool:
    return same_currency(one, other) and math.isclose(one.cost.years, other.cost.years)


def difference(run: Measures, first: Measures) -> Difference:
    """Return one run less another, on all that their studies share."""
    in_periods = same_periods(run.study, first.study)
    overall = {name: paired(run.share(name), first.share(name)) for name in NAMES}
    overall["wait"] = paired(run.share("wait"), first.share("wait"), math.inf) if in_periods else None
    return Difference(
        qos=ByScenario[Interval | None].of(lambda each: paired(run.met(each), first.met(each)) if in_periods else None),
        overall=OverallDifference(**overall),
        cost=paired(run.costs(), first.costs(), math.inf) if same_money(run.study, first.study) else None,
    )


def paired(share: Share | None, first: Share | None, most: float = 1.0) -> Interval | None:
    """Return one figure less another, of which None stands for 0. They can differ by ``most``.

    This is Student's interval on the pairs, with each ratio linearised (the delta method). Runs that seldom differ
    may not have in this sample, so the variance allows for one more cluster each way, as Bonett and Price add one pair
    to each discordant cell.
    """
    sides = [(sign, side) for sign, side in ((1, share), (-1, first)) if side]
    if not sides:
        return NOTHING
    if not all(side.trials.any() for _, side in sides):
        return None
    estimate = sum(sign * _figure(side) for sign, side in sides)
    pairs = np.sum([sign * _influence(side) for sign, side in sides], axis=0)
    unseen = max(side.scale * side.cluster / side.trials.sum() for _, side in sides)
    variance = np.var(pairs, ddof=1) / len(pairs) + 2 * unseen**2
    reach = -stdtrit(len(pairs) - 1, ALPHA / 2) * math.sqrt(variance)
    return Interval(estimate=estimate, low=max(estimate - reach, -most), high=min(estimate + reach, most))


def _figure(share: Share) -> float:
    return float(share.scale * share.hits.sum() / share.trials.sum())


def _influence(share: Share) -> Floats:
    """Return how far each replication pulls a figure from its estimate."""
    return np.asarray((share.scale * share.hits - _figure(share) * share.trials) / share.trials.mean())
