"""The line in which consumers wait for an item: first come, first served."""

import simpy

from simulator import instant
from simulator.reference.clock import Clock, Process
from simulator.reference.items import Items


class Line:
    def __init__(self, clock: Clock, items: Items) -> None:
        self.clock, self.items = clock, items
        self.turns: dict[int, simpy.Event] = {}  # by consumer, in order of arrival
        clock.process(self.attend())

    def __len__(self) -> int:
        return len(self.turns)

    def join(self, who: int) -> simpy.Event:
        """Return the event that hands this consumer an item."""
        return self.turns.setdefault(who, self.clock.event())

    def leave(self, who: int) -> None:
        del self.turns[who]

    def attend(self) -> Process:
        """Whenever an item may have come free, let the instant's draws, returns and repairs end, then serve."""
        while True:
            yield self.items.next_change()
            yield self.clock.at(self.clock.tick, instant.SERVE_LINE)
            while self.turns and (item := self.items.take()):
                self.turns.pop(next(iter(self.turns))).succeed(item)
