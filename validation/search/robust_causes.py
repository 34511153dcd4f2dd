"""Why a robust design differs from the binomial one, judged from what the search simulated."""

from dataclasses import dataclass

from configs.assumptions import ignored_keys
from configs.study import Goal
from validation.search.robust import Robust
from validation.statistics.intervals import Interval
from validation.statistics.targets import at_stake


@dataclass(frozen=True)
class Causes:
    binomial_pool: int
    beyond_prosumers: dict[Goal, Interval]  # what that pool attains, where no number of prosumers makes it enough
    pool_is_cheaper: bool  # than the prosumers that it replaces
    ignored_keys: list[str]  # by the binomial model


def causes(found: Robust) -> Causes:
    study, design, planned = found.confirmed.study, found.confirmed.design, found.binomial.design
    grew = design.pool > planned.pool
    short: dict[Goal, Interval] = {
        goal: attained
        for goal in at_stake(study)
        if grew and goal != "reserve" and (attained := found.unaided.attained(goal))
        if (margin := found.unaided.margin(goal)) and margin.high < 0
    }
    cheaper = grew and not short and design.prosumers < planned.prosumers
    return Causes(planned.pool, short, cheaper, ignored_keys(study) if design != planned else [])
