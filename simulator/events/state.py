"""One replication's state, as named records that compiled code can change in place."""

from typing import Any, NamedTuple

import numpy as np

from configs.values import MAX_DURATION
from simulator.arrivals.demand import Flags, Requests, new_requests
from simulator.chance.streams import Floats, Ints, Keys
from simulator.compiled.jit import record
from simulator.world import Supply, World

LONG_AGO = -(2**62)
SLICES = 32  # the fewest into which the shortcut cuts a period
Records = Any


def _blank(**fields: int) -> Records:
    """Return a record of whole numbers, with each field at the value that it starts from."""
    return np.array([tuple(fields.values())], record(**dict.fromkeys(fields, np.int64)))


_NOW = _blank(
    period=0,
    kind=0,  # of day
    reserve=0,  # today's
    rented=0,  # pool items that consumers hold
    reserve_out=0,
    lent_not_due=0,
    shelf_start=0,
    shelf_size=0,
    just_denied=0,
    declared_periods=0,
    draws=0,
    later=0,
    soon=0,
)
_CONSUMER = _blank(asked=0, refused=0, longest_run=0, run=0, denials=0, busy_until=LONG_AGO, asked_in=LONG_AGO)
_PROSUMER = _blank(present=0, item_home=1, holds_reserve=0, lent_in=LONG_AGO, drew_in=LONG_AGO, late=0, back=0)
_EVENT = record(tick=np.int64, turn=np.int64)


class State(NamedTuple):
    world: World
    design: Supply
    keys: Keys
    hooks: Any  # see callbacks.py

    now: Records  # a single record
    consumers: Records
    prosumers: Records
    shelf: Ints  # a ring of the prosumers whose item is on offer, the longest first
    just_denied: Ints

    later: Records  # the list of timed events; see agenda.py
    soon: Ints

    measured: int  # periods
    counts: Floats
    failed: Ints  # a ring of the periods whose reserve is counted as failed

    merged: Requests  # the rest is room to work in
    order: Ints
    scratch: Ints
    present: Flags
    overdue: Ints
    needs: Flags


def new_state(world: World, supply: Supply, keys: Keys, hooks: Any, measured: int, counts: Floats) -> State:
    consumers, prosumers = world.consumers, supply.prosumers
    events = min(supply.pool, consumers) + 3 * prosumers + 2
    now = _NOW.copy()
    now[0].reserve = supply.reserve
    return State(
        world=world,
        design=supply,
        keys=keys,
        hooks=hooks,
        now=now,
        consumers=_CONSUMER.repeat(consumers),
        prosumers=_PROSUMER.repeat(prosumers),
        shelf=np.empty(prosumers, np.int64),
        just_denied=np.empty(consumers, np.int64),
        later=np.empty(events + consumers, _EVENT),
        soon=np.empty(events, np.int64),
        measured=measured,
        counts=counts,
        failed=np.full(min(measured, MAX_DURATION + 2), -1),
        merged=new_requests(2 * consumers),
        order=np.empty(consumers, np.int64),
        scratch=np.empty(max(consumers, SLICES) + 2, np.int64),
        present=np.empty(prosumers, bool),
        overdue=np.empty(prosumers, np.int64),
        needs=np.empty(prosumers, bool),
    )
