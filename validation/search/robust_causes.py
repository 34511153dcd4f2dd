"""Why a robust design differs from the binomial one, judged from what the search simulated."""

from dataclasses import dataclass

from configs.assumptions import relaxed_keys
from configs.study import Scenario
from validation.search.probing import at_stake, target
from validation.search.robust import Robust
from validation.statistics.intervals import Interval


@dataclass(frozen=True)
class Causes:
    binomial_pool: int
    beyond_prosumers: dict[Scenario, Interval]  # the QoS of that pool, where no number of prosumers makes it enough
    pool_is_cheaper: bool  # than the prosumers that it replaces
    ignored_keys: list[str]  # by the binomial model


def causes(found: Robust) -> Causes:
    study, design, planned = found.confirmed.study, found.confirmed.design, found.binomial.design
    grew = design.pool > planned.pool
    unaided = {scenario: found.unaided.qos(scenario) for scenario in at_stake(study) if grew and scenario != "reserve"}
    short: dict[Scenario, Interval] = {s: qos for s, qos in unaided.items() if qos and qos.high < target(study, s)}
    cheaper = grew and not short and design.prosumers < planned.prosumers
    return Causes(planned.pool, short, cheaper, relaxed_keys(study) if design != planned else [])
