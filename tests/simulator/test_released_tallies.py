"""A seed keeps its requests. These synthetic studies' tallies are from release 2d7fae0: never regenerate them."""

import hashlib
import json
from pathlib import Path

import pytest

import surgesim
from analytic.optimise import study_design
from simulator import tally, world
from simulator.chance.streams import keys_for
from simulator.engines import choose
from simulator.memory import tail_days
from support import as_numbers

SAVED = [json.loads(line) for line in Path(__file__).with_name("released_tallies.jsonl").read_text().splitlines()]


def replication(saved, engine):
    as_released = {"late.duration": 0} if saved["preset"] == "charger-deposit" else {}
    study = surgesim.load(saved["preset"], as_released | saved["settings"], engine=engine)
    design, result = study_design(study), tally.new_tally()
    supply = world.Supply(design.pool, design.prosumers, design.reserve)
    span = world.Span(study.run.warmup_days, study.run.days, tail_days(study))
    list(choose(study, design).run(world.build(study), supply, keys_for(study.run.seed, 0, 0), span, result))
    return result


@pytest.mark.parametrize("engine", ["events", "simpy"])
@pytest.mark.parametrize("saved", SAVED, ids=range(len(SAVED)))
def test_each_request_is_served_as_it_was(saved, engine):
    result = replication(saved, engine)
    assert as_numbers(result.counts)[0][: len(saved["tally"])] == saved["tally"]
    assert hashlib.sha256(json.dumps(result.consumers.tolist()).encode()).hexdigest()[:16] == saved["consumers"]
