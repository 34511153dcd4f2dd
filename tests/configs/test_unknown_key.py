"""A key that is added to the schema, and to nothing else, is declined by every faster or more exact path."""

import pytest

import surgesim
from analytic.exact import ClosedForms
from configs.assumptions import carry_over_key, relaxed_keys
from configs.keys import Trait, declare
from configs.sections.cost import Cost
from configs.sections.demand import Demand
from configs.study import SCENARIOS, Design, Study
from simulator import memory, world
from simulator.engines import choose
from simulator.replications import Options
from validation.search.probing import balanced
from validation.search.surface import Surface

DESIGN = Design(pool=120, prosumers=216, reserve=6)


class NewDemand(Demand):
    declared: float = declare(0.0, "a new rule")
    harmless: float = declare(0.0, "one that claims a trait, but is on no list", traits=Trait.AFRESH)
    plain: float = 0.0


class NewCost(Cost):
    tax: float = declare(0.0, "a new price", traits=Trait.PRICE)


class NewStudy(Study):
    demand: NewDemand
    cost: NewCost = NewCost()


def study(cost=None, engine="auto", **demand):
    demand |= {"p_normal": 0.1, "p_surge": 0.3}
    return NewStudy(consumers=1000, demand=demand, cost=cost or {}, run={"engine": engine})


def special_paths(study):
    forms = ClosedForms(study)
    taken = {
        "counts": choose(study, DESIGN).name == "counts",
        "the shortcut": world.build(study).may_cut_short,
        "one run for a curve": Surface(study, DESIGN, Options()).at_once,
        "half the days surge": balanced([study]) != [study],
        "exact cost": forms.cost(DESIGN) is not None,
        "independent call-ups": memory.independent_call_ups(study),
    }
    for scenario in SCENARIOS:
        taken[f"exact {scenario}"] = forms.qos(DESIGN, scenario) is not None
        taken[f"independent {scenario}"] = memory.independent(study, scenario)
    return taken


def test_at_its_neutral_value_it_changes_nothing():
    assert all(special_paths(study()).values())
    assert relaxed_keys(study()) == []


@pytest.mark.parametrize("key", ["declared", "harmless", "plain"])
def test_in_play_it_is_declined_everywhere(key):
    changed = study(**{key: 0.5})
    assert [path for path, taken in special_paths(changed).items() if taken] == []
    assert relaxed_keys(changed) == [f"demand.{key}"]
    assert carry_over_key(changed) == (None if key == "harmless" else f"demand.{key}")
    with pytest.raises(surgesim.InputError, match=f"does not cover this study's demand.{key}"):
        choose(study(engine="counts", **{key: 0.5}), DESIGN)


def test_a_new_price_loses_only_the_exact_cost():
    assert [path for path, taken in special_paths(study({"tax": 1})).items() if not taken] == ["exact cost"]
