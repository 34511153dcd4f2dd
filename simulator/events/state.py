"""One replication's state, as named records that compiled code can change in place."""

from typing import Any, NamedTuple

import numpy as np

from configs.values import MAX_DURATION
from simulator.adaptive import Notes, new_notes
from simulator.arrivals.demand import Flags, Requests, new_requests
from simulator.chance.quantities import TICKS
from simulator.chance.streams import Ints, Keys
from simulator.compiled.chain import Chain, new_chain
from simulator.compiled.jit import record
from simulator.tally import Counts, Segments, new_segments
from simulator.world import Supply, World

LONG_AGO, FAR_AHEAD = -(2**62), 2**62
NO_ITEM = LONG_AGO
SLICES = 32  # the fewest into which the shortcut cuts a period
PHASE_BITS = 4
_LONGEST_PAGE = 256  # periods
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
    lent_not_due=0,  # and one more while the reserve is held back for a buffer
    held_until=LONG_AGO,  # the end of that buffer
    pool_slots=0,  # in the book
    bookable=0,  # prosumers' items
    idle_out=0,  # pool items that are out of service, and that nobody holds
    waiting=0,
    turned_away=0,  # on arrival, in this period
    gone_without=0,  # draws, in this period
    shelf_start=0,
    shelf_size=0,
    just_denied=0,
    declared_periods=0,
    draws=0,
    page_start=0,  # the rest is the agenda's
    page_end=LONG_AGO,
    later=0,
    soon=1,  # the last never comes
    queue_start=1,  # before it is a moment long ago, and at its end one that never comes
    queue_end=1,
    returns=0,  # of items that have no number
    loose=0,
)
_CONSUMER = _blank(busy_until=LONG_AGO, asked=0, run=0, refused=0, longest_run=0, denials=0, asked_in=LONG_AGO)
_WAITER = _blank(consumer=0, duration=0, overdue=0, period=0, kind=0, since=0, deadline=LONG_AGO)
_PROSUMER = _blank(
    present=0, item_home=1, reserve_item=NO_ITEM, lent_in=LONG_AGO, drew_in=LONG_AGO, late=0, prompt=0, back=0, booked=0
)
_POOL_ITEM = _blank(out=0, held=0, spell=0)
_FAILED = _blank(consumers=-1, reserve=-1, day=-1)
_EVENT = record(tick=np.int64, phase=np.int64, subject=np.int64)


class State(NamedTuple):
    world: World
    design: Supply
    keys: Keys
    hooks: Any  # see callbacks.py
    # The loop is compiled without the helpers that ask for one of these while it is None.
    waiting: bool | None
    extras: bool | None  # outages, retries, priorities, bookings, a buffer, segments, and a reserve that changes

    now: Records  # a single record
    consumers: Records
    prosumers: Records
    shelf: Ints  # a ring of the prosumers whose item is on offer, the longest first
    bookable: Chain  # likewise those that the book has on offer; empty without bookings
    just_denied: Ints
    waiters: Records  # by consumer; this and the line are empty if nobody waits
    line: Chain
    pool: Records  # this and the free items are empty without outages
    free: Chain
    notes: Notes

    later: Records  # the list of timed events; see agenda.py
    soon: Ints
    queue: Ints
    returns: Ints
    places: Ints  # among the returns; the vacant ones come last
    loose: Ints  # the ticks of the returns that the shortcut has taken over
    subject_bits: int
    page: int  # periods

    measured: int  # periods
    counts: Counts
    segments: Segments
    failed: Records  # a ring of the periods and days that are counted as failed

    merged: Requests  # the rest is room to work in
    order: Ints
    scratch: Ints
    present: Flags
    overdue: Ints
    needs: Flags


def new_state(world: World, supply: Supply, keys: Keys, hooks: Any, measured: int, counts: Counts) -> State:
    consumers, prosumers = world.consumers, supply.prosumers
    may_wait = consumers if world.waiting_room > 0 else 0
    may_fail = supply.pool if world.has_outages else 0
    subject_bits = int(max(consumers, supply.pool, prosumers)).bit_length()
    page = min(2 ** (62 - PHASE_BITS - subject_bits) // TICKS, _LONGEST_PAGE)
    rentals = min(supply.pool, consumers * (page + 1))  # that have not been taken back
    events = 3 * prosumers + may_fail + 6
    if world.booked:
        events += supply.pool + prosumers
    extras = world.has_outages or world.retry > 0 or world.denied_first or world.adaptive or hooks.address
    extras = extras or world.booked or world.buffer or len(world.priced_out)
    now = _NOW.copy()
    now[0].reserve = supply.reserve
    return State(
        world=world,
        design=supply,
        keys=keys,
        hooks=hooks,
        waiting=True if extras or may_wait else None,
        extras=True if extras else None,
        now=now,
        consumers=_CONSUMER.repeat(consumers),
        prosumers=_PROSUMER.repeat(prosumers),
        shelf=np.empty(prosumers, np.int64),
        bookable=new_chain(prosumers if world.booked else 0),
        just_denied=np.empty(consumers + 2 * may_wait, np.int64),
        waiters=_WAITER.repeat(may_wait),
        line=new_chain(may_wait),
        pool=_POOL_ITEM.repeat(may_fail),
        free=new_chain(may_fail),
        notes=new_notes(),
        later=np.empty(events + rentals, _EVENT),
        soon=np.full(events + 2 * may_wait, FAR_AHEAD),
        queue=np.repeat([LONG_AGO, FAR_AHEAD], [1, events + may_wait]),
        returns=np.full(2 << (max(rentals, may_fail, 1) - 1).bit_length(), FAR_AHEAD),
        places=np.arange(rentals),
        loose=np.empty(rentals + consumers, np.int64),
        subject_bits=subject_bits,
        page=page,
        measured=measured,
        counts=counts,
        segments=new_segments(len(world.priced_out)),
        failed=_FAILED.repeat(2 ** min(measured, MAX_DURATION + 2).bit_length()),
        merged=new_requests(2 * consumers + may_wait),
        order=np.empty(max(consumers, SLICES), np.int64),
        scratch=np.empty(max(consumers, SLICES) + 2, np.int64),
        present=np.empty(prosumers, bool),
        overdue=np.empty(prosumers, np.int64),
        needs=np.empty(prosumers, bool),
    )
