"""Outages: each pool item goes in and out of service on a clock of its own."""

from collections.abc import Callable
from itertools import count

from simulator import instant
from simulator.arrivals import outages
from simulator.chance.streams import Keys
from simulator.reference.clock import Clock, Process
from simulator.reference.items import Item, Items
from simulator.reference.recorder import Recorder
from simulator.world import World


def start(world: World, keys: Keys, clock: Clock, items: Items, record: Recorder, over: Callable[[], bool]) -> None:
    """Start each item's process, which runs until the replication is ``over``."""

    def change(item: Item, out: bool) -> None:
        (items.fail if out else items.repair)(item)
        record.event(clock.period, "outage" if out else "repair", item=item)

    def life(item: Item, out: bool, ticks: int) -> Process:
        for spell in count(1):
            yield clock.at(clock.tick + ticks, instant.OUTAGE, item.number)
            if over():
                return
            out = not out
            change(item, out)
            ticks = outages.next_spell(world, keys, item.number, spell, out)

    for number, (out, ticks) in enumerate(zip(*outages.first_spells(world, keys, items.supply.pool), strict=True)):
        if out:
            change(Item(number), True)
        clock.process(life(Item(number), bool(out), int(ticks)))
